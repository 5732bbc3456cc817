"""Sorting statistics into families: tasks that differ only in their size, their periods and p."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.analysis.labels import (
    Labels,
    count,
    labels_of,
    lacks_basis_distance,
    names_a_file,
    single_basis,
    size_in,
    strength,
)
from floquet_fermi.analysis.membership import Membership, memberships_of, options_of
from floquet_fermi.analysis.titles import printable, title_of, told_apart
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.sampling.batches import mistakes_in
from floquet_fermi.validation import as_integer, as_list, as_real

if TYPE_CHECKING:
    import sinter

HOW_TO_FIND_THE_DISTANCE = (
    "To have it worked out, save their lattice as plotted-lattice.toml beside the table and use "
    'read_results, or add the label "basis_distance".'
)
HOW_TO_GIVE_THE_PERIODS = (
    'Give a number "periods" or "r" in the metadata, or name a circuit file like r=5.stim.'
)
DISCARDS_ARE_LEFT_OUT = "Shots and rates leave out the shots that the decoder discarded."
OWN_OBSERVABLES = (
    "Only the observables that the circuits declare are tested: another basis may fail more often."
)

# A float32 is right to seven digits.
_SAME_P = 2e-7
_MOST_CIRCUITS_NAMED = 4


class Extent(NamedTuple):
    """How large a task is in space. A label that is unknown is 0 or empty, so that extents can be sorted."""

    distance: int
    size: tuple[int, ...]
    shear: int
    sites: int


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
        return Extent(self.distance or 0, self.size or (), self.shear, self.sites or 0)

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

    def points_at(self, p: float | None) -> list[Point]:
        """The points at the p that a user asks for, who need not name it if there is only one."""
        values = {point.p for point in self.points}
        if p is None and len(values) == 1:
            return list(self.points)
        sampled = sorted(value for value in values if value is not None)
        wanted = as_real(p)
        close = [one for one in sampled if wanted is not None and math.isclose(one, wanted, rel_tol=_SAME_P)]
        if not close:
            choices = ", ".join(f"{value:.10g}" for value in sampled) or "the metadata has none"
            raise InputError(f"Set p to one of the values that were sampled: {choices}.")
        return [point for point in self.points if point.p in close]


def distances_of(points: Iterable[Point]) -> list[int]:
    """Those that are known, each once and in order."""
    return sorted({point.distance for point in points if point.distance})


def values_of_p(points: Iterable[Point]) -> list[float]:
    """Those above 0, each once and in order."""
    return sorted({point.p for point in points if point.p})


def point_of(stat: sinter.TaskStats) -> Point:
    """Read a task's counts, and each label that an estimate may need."""
    labels = labels_of(stat)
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
        basis=single_basis(labels.get("basis")),
        size=size_in(labels.get("size")),
        shear=as_integer(labels.get("shear")) or 0,
        periods=None if is_computation else count(labels.get("periods")),
        has_noisy_rounds=labels.get("noise") != "code-capacity",
        is_computation=is_computation,
        sites=count(labels.get("sites")),
        observables=count(labels.get("observables")),
        circuit=printable(str(labels["circuit"])) if names_a_file(labels) else None,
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


def families_of(stats: Iterable[sinter.TaskStats]) -> list[Family]:
    """The families in order of their titles, which all differ, each with its points in order."""
    tasks = listed(stats)
    labels = [labels_of(stat) for stat in tasks]
    options = [options_of(stat.decoder, own) for stat, own in zip(tasks, labels, strict=True)]
    memberships: dict[str, Membership] = {}
    points: dict[str, list[Point]] = defaultdict(list)
    for stat, own_memberships in zip(tasks, memberships_of(options), strict=True):
        for membership in own_memberships:
            memberships.setdefault(membership.key, membership)
            points[membership.key].append(point_of(stat))

    families = [_family(membership, points[key]) for key, membership in memberships.items()]
    titles = told_apart([family.title for family in families], [family.metadata for family in families])
    families = [replace(family, title=title) for family, title in zip(families, titles, strict=True)]
    return sorted(families, key=lambda family: family.title)


def _family(membership: Membership, points: Iterable[Point]) -> Family:
    """Its title may still be that of another family too."""
    in_order = tuple(sorted(points, key=lambda point: (point.curve, point.p or 0, point.strong_id)))
    title = title_of(membership.shared, membership.decoder, circuits_of(in_order))
    return Family(title=title, decoder=membership.decoder, metadata=membership.shared, points=in_order)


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
    """What a figure from these points takes on trust, or leaves out."""
    caveats = []
    names = circuits_of(points)
    if len(names) > _MOST_CIRCUITS_NAMED:
        first, *others, last = names
        names = [first, f"{last} and {len(others)} more"]
    if len(names) > 1:
        caveats.append(f"This takes the circuits {', '.join(names)} to be one code under one noise model.")
        if not points[0].basis:
            caveats.append(OWN_OBSERVABLES)
    if any(point.discards for point in points):
        caveats.append(DISCARDS_ARE_LEFT_OUT)
    return tuple(caveats)
