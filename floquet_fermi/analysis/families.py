"""Sorting statistics into families: tasks that differ only in their size, their periods and p."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.analysis.labels import Labels, count, labels_of, lacks_basis_distance, strength
from floquet_fermi.analysis.titles import printable, title_of, told_apart
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.sampling.batches import mistakes_in
from floquet_fermi.validation import as_integer, as_list

if TYPE_CHECKING:
    import sinter

OF_THE_SIZE = frozenset(
    ["distance", "basis_distance", "size", "shear", "sites", "qubits", "modes", "layers", "widest"]
)
"""The labels that change with the size of a code."""
# Any other key, known or not, parts two families.
_WITHIN_FAMILY = OF_THE_SIZE | {"p", "periods", "detectors", "num_detectors"}
_SINGLE_BASES = ("x", "y", "z", "h", "v")


class Extent(NamedTuple):
    """How large a task is in space. A label that is unknown is 0 or empty, so that extents can be sorted."""

    distance: int
    size: tuple[int, ...]
    shear: int


class Curve(NamedTuple):
    """What the points of one line in a plot share."""

    extent: Extent
    periods: int


@dataclass(frozen=True, kw_only=True)
class Point:
    """One task's counts. A label that its metadata lacks, or that is no valid number, is None."""

    shots: int
    """Without those that the decoder discarded."""
    errors: int
    discards: int
    mistakes: dict[str, int] = field(compare=False)
    """The errors by the observables that were wrong, if they were counted so."""
    p: float | None
    distance: int | None
    """Of what was sampled. Fits use this one."""
    code_distance: int | None
    """The label ``distance``: in our tasks, that of the weakest basis."""
    distance_is_doubtful: bool
    """Whether the distance of the weakest basis has to stand in for that of the sampled one."""
    basis: str | None
    """The basis, if the task tests one alone."""
    size: tuple[int, ...] | None
    shear: int
    periods: int | None
    has_noisy_rounds: bool
    """False under code-capacity noise, where a shot is one dose of noise."""
    is_computation: bool
    sites: int | None
    observables: int | None
    circuit: str | None
    strong_id: str

    @property
    def extent(self) -> Extent:
        return Extent(self.distance or 0, self.size or (), self.shear)

    @property
    def curve(self) -> Curve:
        return Curve(self.extent, self.periods or 0)


@dataclass(frozen=True, kw_only=True)
class Family:
    """Tasks that may be fitted together. ``metadata`` holds the labels that they share."""

    title: str
    decoder: str
    metadata: Labels
    points: tuple[Point, ...]


def point_of(stat: sinter.TaskStats) -> Point:
    labels = labels_of(stat)
    basis, size = labels.get("basis"), labels.get("size")
    lengths = [count(length) for length in (size if isinstance(size, list) else [size])]
    is_computation = bool(labels.get("blocks"))
    return Point(
        shots=int(stat.shots - stat.discards),
        errors=int(stat.errors),
        discards=int(stat.discards),
        mistakes=mistakes_in(getattr(stat, "custom_counts", {})),
        p=strength(labels.get("p")),
        distance=count(labels.get("basis_distance", labels.get("distance"))),
        code_distance=count(labels.get("distance")),
        distance_is_doubtful=lacks_basis_distance(labels),
        basis=basis if isinstance(basis, str) and basis.casefold() in _SINGLE_BASES else None,
        size=tuple(filter(None, lengths)) if all(lengths) else None,
        shear=as_integer(labels.get("shear")) or 0,
        periods=None if is_computation else count(labels.get("periods")),
        has_noisy_rounds=labels.get("noise") != "code-capacity",
        is_computation=is_computation,
        sites=count(labels.get("sites")),
        observables=count(labels.get("observables")),
        circuit=printable(str(labels["circuit"])) if _names_a_file(labels) else None,
        strong_id=stat.strong_id,
    )


def listed(stats: Iterable[sinter.TaskStats] | sinter.TaskStats) -> list[sinter.TaskStats]:
    """One task's statistics, or any collection of them, as a list."""
    tasks = [stats] if hasattr(stats, "json_metadata") else as_list(stats)
    if tasks is None:
        raise InputError(
            f"Expected a list of sinter.TaskStats, not {quote(stats)}. Read a folder with read_results."
        )
    return tasks


class _Membership(NamedTuple):
    """A family that a task may belong to."""

    decoder: str
    shared: Labels

    @property
    def key(self) -> str:
        """The same for labels that differ only in their order, or as 0 and 0.0 do."""
        labels = json.loads(json.dumps(self.shared), parse_float=_whole_if_possible)
        return json.dumps([self.decoder, labels], sort_keys=True)


def _whole_if_possible(text: str) -> float:
    number = float(text)
    return int(number) if math.isfinite(number) and number.is_integer() else number


def families_of(stats: Iterable[sinter.TaskStats]) -> list[Family]:
    """The families in order of their titles, which all differ, each with its points in order."""
    memberships: dict[str, _Membership] = {}
    points: dict[str, list[Point]] = defaultdict(list)
    for point, membership in _memberships(listed(stats)):
        memberships.setdefault(membership.key, membership)
        points[membership.key].append(point)
    for members in points.values():
        members.sort(key=lambda point: (point.curve, point.p or 0, point.strong_id))
    titles = told_apart(
        [title_of(one.shared, one.decoder, circuits_of(points[key])) for key, one in memberships.items()],
        [one.shared for one in memberships.values()],
    )
    families = [
        Family(title=title, decoder=one.decoder, metadata=one.shared, points=tuple(points[key]))
        for title, (key, one) in zip(titles, memberships.items(), strict=True)
    ]
    return sorted(families, key=lambda family: family.title)


def _memberships(stats: list[sinter.TaskStats]) -> Iterator[tuple[Point, _Membership]]:
    """Each task with each family that it belongs to.

    That is one family, unless the task's poisoning equals its p. It may then lie on a sweep of p at that
    fixed poisoning, on a sweep in which the poisoning follows p, or on both. A fixed sweep exists if it has
    several values of p. A following sweep exists if it has several, and one of them is on no fixed sweep.
    """
    points = [point_of(stat) for stat in stats]
    fixed = [_Membership(stat.decoder, _shared_labels(stat)) for stat in stats]
    following = {
        number: _with_poisoning_following_p(fixed[number])
        for number, point in enumerate(points)
        if point.p and fixed[number].shared.get("poisoning") == point.p
    }
    values_of_p: dict[str, set[float | None]] = defaultdict(set)
    for number, membership in [*enumerate(fixed), *following.items()]:
        values_of_p[membership.key].add(points[number].p)

    def is_swept(membership: _Membership) -> bool:
        return len(values_of_p[membership.key]) > 1

    following_sweeps = {
        membership.key
        for number, membership in following.items()
        if is_swept(membership) and not is_swept(fixed[number])
    }
    for number, point in enumerate(points):
        follows = number in following and following[number].key in following_sweeps
        if follows:
            yield point, following[number]
        if not follows or is_swept(fixed[number]):
            yield point, fixed[number]


def _names_a_file(labels: Labels) -> bool:
    """In other people's tables, ``circuit`` often names a kind of circuit, which must part families."""
    return all(key in labels for key in ("circuit", "code", "format"))


def _shared_labels(stat: sinter.TaskStats) -> Labels:
    labels = labels_of(stat)
    free = _WITHIN_FAMILY | {"circuit"} if _names_a_file(labels) else _WITHIN_FAMILY
    return {key: value for key, value in labels.items() if key not in free}


def _with_poisoning_following_p(fixed: _Membership) -> _Membership:
    others = {key: value for key, value in fixed.shared.items() if key != "poisoning"}
    return _Membership(fixed.decoder, others | {"poisoning_follows_p": True})


def circuits_of(points: Iterable[Point]) -> list[str]:
    """The names of the circuit files that the points come from."""
    return list(dict.fromkeys(point.circuit for point in points if point.circuit))


def one_family(stats: Iterable[sinter.TaskStats]) -> Family:
    families = families_of(stats)
    if not families:
        raise InputError("There are no statistics to fit. Sample some first.")
    if len(families) > 1:
        raise InputError(
            f'The statistics mix {len(families)} families, such as "{families[0].title}" and '
            f'"{families[1].title}". Select one by its json_metadata and decoder, or use summarise.'
        )
    return families[0]


def require_one_extent_per_distance(points: Sequence[Point]) -> None:
    """A fit over distances has no place for two codes of one distance, or for a task given twice."""
    if any(point.distance is None for point in points):
        raise InputError('A fit needs a number "distance" or "d" in the metadata of every task.')
    if len({point.distance_is_doubtful for point in points}) > 1:
        raise InputError(
            "Some tasks hold the distance of the sampled basis, and others only that of the weakest basis. "
            f"{HOW_TO_FIND_THE_DISTANCE}"
        )
    extents: dict[int | None, Extent] = {}
    for point in points:
        if extents.setdefault(point.distance, point.extent) != point.extent:
            raise InputError(
                f"Distance {point.distance} was run with several sizes. Select one for each distance."
            )
    require_distinct(points)


def require_distinct(points: Sequence[Point]) -> None:
    """Refuse two tasks that claim to be the same experiment."""
    seen: dict[tuple[Curve, float | None], Point] = {}
    for point in points:
        twin = seen.setdefault((point.curve, point.p), point)
        if twin is point:
            continue
        place = f"distance {point.distance}" + ("" if point.p is None else f" and p = {point.p:g}")
        if twin.circuit != point.circuit:
            raise InputError(
                f"The circuits {twin.circuit} and {point.circuit} both have {place}. Select one of them."
            )
        raise InputError(
            f"Two tasks have {place}: one is listed twice, or their error models or decoder settings "
            "differ. Select one by its strong_id."
        )


def caveats_on_sources(points: Sequence[Point]) -> tuple[str, ...]:
    """What a fit over these points takes on trust."""
    names = circuits_of(points)
    if len(names) < 2:
        return ()
    shown = ", ".join(names) if len(names) <= 4 else f"{names[0]}, {names[-1]} and {len(names) - 2} more"
    return (f"This takes the circuits {shown} to be one code under one noise model.",)


HOW_TO_FIND_THE_DISTANCE = (
    "To have it worked out, save their lattice as plotted-lattice.toml beside the table and use "
    'read_results, or add the label "basis_distance".'
)
