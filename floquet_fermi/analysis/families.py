"""Sorting statistics into families: tasks that differ only in the torus, the periods and p."""

from __future__ import annotations

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote

if TYPE_CHECKING:
    import sinter

# Any other key, known or not, parts two families.
_WITHIN_FAMILY = frozenset(
    ["p", "distance", "size", "periods", "sites", "qubits", "modes", "layers", "widest"]
)
_IN_EVERY_TITLE = frozenset(["lattice", "direction", "basis", "noise", "poisoning", "poisoning_follows_p"])


@dataclass(frozen=True, kw_only=True)
class Point:
    """One task's counts. A label that its metadata lacks, or that is no valid number, is None."""

    shots: int
    errors: int
    p: float | None
    distance: int | None
    size: tuple[int, ...] | None
    periods: int | None
    sites: int | None
    observables: int | None
    strong_id: str

    @property
    def curve(self) -> tuple[int, tuple[int, ...], int]:
        """What the points of one line in a plot share."""
        return self.distance or 0, self.size or (), self.periods or 0


@dataclass(frozen=True, kw_only=True)
class Family:
    title: str
    decoder: str
    metadata: dict[str, Any]
    points: tuple[Point, ...]


def point_of(stat: sinter.TaskStats) -> Point:
    metadata = _metadata(stat)
    p, size = metadata.get("p"), metadata.get("size")
    lengths = [_positive(length) for length in size] if isinstance(size, list) else [None]
    return Point(
        shots=int(stat.shots - stat.discards),
        errors=int(stat.errors),
        p=float(p) if isinstance(p, Real) and not isinstance(p, bool) and 0 <= float(p) <= 1 else None,
        distance=_positive(metadata.get("distance")),
        size=tuple(filter(None, lengths)) if all(lengths) else None,
        periods=_positive(metadata.get("periods")),
        sites=_positive(metadata.get("sites")),
        observables=_positive(metadata.get("observables")),
        strong_id=stat.strong_id,
    )


def families_of(stats: Iterable[sinter.TaskStats]) -> list[Family]:
    """The families in order of their titles, which all differ, each with its points in order."""
    if isinstance(stats, str | bytes) or not isinstance(stats, Iterable):
        raise InputError(
            f"Expected a list of sinter.TaskStats, not {quote(stats)}. Read a folder with read_results."
        )
    labels: dict[tuple[str, str], dict[str, Any]] = {}
    points: dict[tuple[str, str], list[Point]] = {}
    for stat, shared in _memberships(list(stats)):
        key = stat.decoder, _canonical(shared)
        labels.setdefault(key, shared)
        points.setdefault(key, []).append(point_of(stat))
    titles = {key: _title(shared, key[0]) for key, shared in labels.items()}
    families = [
        Family(
            title=_printable(titles[key] + _differences(shared, labels, titles, titles[key])),
            decoder=key[0],
            metadata=shared,
            points=tuple(sorted(points[key], key=lambda q: (q.curve, q.p or 0, q.strong_id))),
        )
        for key, shared in labels.items()
    ]
    return sorted(families, key=lambda family: family.title)


def _memberships(stats: list[sinter.TaskStats]) -> Iterator[tuple[sinter.TaskStats, dict[str, Any]]]:
    """Each task with what its family shares.

    A task whose poisoning equals p may belong to a sweep at that poisoning, to one in which the
    poisoning follows p, or to both. The other tasks tell which sweeps there are.
    """
    strengths: dict[tuple[str, str], set[float | None]] = defaultdict(set)
    entries = []
    for stat in stats:
        fixed = {key: value for key, value in _metadata(stat).items() if key not in _WITHIN_FAMILY}
        p = point_of(stat).p
        options = [fixed]
        if p and fixed.get("poisoning") == p:
            options.append(
                {k: v for k, v in fixed.items() if k != "poisoning"} | {"poisoning_follows_p": True}
            )
        keys = [(stat.decoder, _canonical(option)) for option in options]
        for key in keys:
            strengths[key].add(p)
        entries.append((stat, options, keys))
    following = {
        keys[1] for *_, keys in entries if keys[1:] and len(strengths[keys[0]]) == 1 < len(strengths[keys[1]])
    }
    for stat, options, keys in entries:
        follows = bool(keys[1:]) and keys[1] in following
        if follows:
            yield stat, options[1]
        if not follows or len(strengths[keys[0]]) > 1:
            yield stat, options[0]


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


def require_one_curve_per_distance(points: Iterable[Point]) -> None:
    """A fit over distances has no place for two experiments of one distance, or for a task given twice."""
    curves: dict[int, object] = {}
    seen: Counter[object] = Counter()
    for point in points:
        if point.distance is None or point.p is None:
            raise InputError('A fit needs numbers "distance" and "p" in the metadata of every task.')
        if curves.setdefault(point.distance, point.curve) != point.curve:
            raise InputError(
                f"Distance {point.distance} was run with several sizes or numbers of periods. "
                "Select one for each distance."
            )
        seen[point.distance, point.p] += 1
        if seen[point.distance, point.p] > 1:
            raise InputError(
                f"Two tasks have distance {point.distance} and p = {point.p:g}: one is listed twice, or "
                "their error models or decoder settings differ. Select one by its strong_id."
            )


def _metadata(stat: sinter.TaskStats) -> dict[str, Any]:
    """The metadata as plain JSON."""
    if not all(hasattr(stat, name) for name in ("json_metadata", "shots", "errors", "discards")):
        raise InputError(f"Expected a sinter.TaskStats, not {quote(stat)}. Read a folder with read_results.")
    given = stat.json_metadata
    if not isinstance(given, Mapping):
        given = {} if given is None else {"metadata": given}
    text = json.dumps(dict(given), default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v))
    plain: dict[str, Any] = json.loads(text, parse_constant=str)
    return plain


def _canonical(value: object) -> str:
    """The same text for 0 and 0.0."""
    return json.dumps(json.loads(json.dumps(value), parse_float=_whole_if_possible), sort_keys=True)


def _whole_if_possible(text: str) -> float:
    number = float(text)
    return int(number) if math.isfinite(number) and number.is_integer() else number


def _positive(value: object) -> int | None:
    if isinstance(value, int | float) and not isinstance(value, bool) and 1 <= value < 2**53:
        return int(value) if value == int(value) else None
    return None


def _title(shared: dict[str, Any], decoder: str) -> str:
    code = [_show(shared["lattice"])] if "lattice" in shared else []
    code += [f"along {_show(shared['direction'])}"] if "direction" in shared else []
    parts = [
        " ".join(code),
        "basis" in shared and f"basis {_show(shared['basis'])}",
        "noise" in shared and f"{_show(shared['noise'])} noise",
        shared.get("rates") and f"rates {_show(shared['rates'])}",
        shared.get("poisoning_follows_p") and "poisoning = p",
        shared.get("poisoning") and f"poisoning {_show(shared['poisoning'])}",
        *(
            key.replace("_", " ")
            for key in sorted(shared)
            if shared[key] is True and key not in _IN_EVERY_TITLE
        ),
        decoder,
    ]
    return ", ".join(part for part in parts if part)


def _differences(
    shared: dict[str, Any],
    labels: dict[tuple[str, str], dict[str, Any]],
    titles: dict[tuple[str, str], str],
    title: str,
) -> str:
    """What tells a family from the others that have its title."""
    namesakes = [other for key, other in labels.items() if titles[key] == title]
    return "".join(
        f", {key} {_show(shared[key])}"
        for key in sorted(shared)
        if any(key not in other or other[key] != shared[key] for other in namesakes)
    )


def _show(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_show, value))
    if isinstance(value, dict):
        return " ".join(f"{key}={_show(value[key])}" for key in sorted(value))
    return str(value)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
