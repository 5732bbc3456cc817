"""Everything that a list of statistics supports, as text and as JSON, with the reason for each gap."""

from __future__ import annotations

import copy
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from floquet_fermi.analysis.estimates import Estimate, rate_per_period, rate_per_shot, scientific
from floquet_fermi.analysis.families import Family, Point, families_of
from floquet_fermi.analysis.suppression import Footprint, check_target, footprint_of, suppression_of
from floquet_fermi.analysis.threshold import Threshold, threshold_of
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

_WIDTH = 100

# An estimate, or the reason why there is none.
_Result = Estimate | str


@dataclass(frozen=True, kw_only=True)
class _Findings:
    family: Family
    threshold: _Result
    rates: list[tuple[Point, _Result, _Result]]
    scaling: list[tuple[float, _Result, _Result]]


class Summary:
    """What ``summarise`` found. ``str`` gives the report, and ``to_dict`` the same as JSON values."""

    def __init__(self, findings: list[_Findings], target: float) -> None:
        self._findings, self._target = findings, target

    def __repr__(self) -> str:
        return f"<Summary of {sum(len(found.rates) for found in self._findings)} tasks>"

    def __str__(self) -> str:
        if not self._findings:
            return "There are no statistics."
        sections = ["\n".join(_section(found, self._target)) for found in self._findings]
        return "\n\n".join([*sections, "Brackets and limits give 95% intervals."])

    def to_dict(self) -> dict[str, Any]:
        """Each estimate is an object, or null with the reason beside it under ``<name>_refused``."""
        families = [
            {
                "title": found.family.title,
                "decoder": found.family.decoder,
                "metadata": copy.deepcopy(found.family.metadata),
                **_entries(threshold=found.threshold),
                "tasks": [
                    _fields(point) | _entries(error_per_shot=shot, error_per_period=period)
                    for point, shot, period in found.rates
                ],
                "scaling": [
                    {"p": p} | _entries(suppression=factor, sites_needed=sites)
                    for p, factor, sites in found.scaling
                ],
            }
            for found in self._findings
        ]
        return {"confidence": 0.95, "target": self._target, "families": families}


def summarise(stats: Iterable[sinter.TaskStats], *, target: float = 1e-9) -> Summary:
    """Sort any statistics into families, and give each its error rates and every fit that it supports.

    Args:
        stats: Tasks of any lattices, directions, bases, noise models and decoders.
        target: The logical error per period for which sites are counted.
    """
    check_target(target)
    return Summary([_examine(family, float(target)) for family in families_of(stats)], float(target))


def _examine(family: Family, target: float) -> _Findings:
    points = family.points
    at = {p: [q for q in points if q.p == p] for p in sorted({q.p for q in points if q.p is not None})}
    return _Findings(
        family=family,
        threshold=_attempt(partial(threshold_of, family)),
        rates=[
            (q, _attempt(partial(rate_per_shot, q)), _attempt(partial(rate_per_period, q))) for q in points
        ],
        scaling=[
            (p, _attempt(partial(suppression_of, some)), _attempt(partial(footprint_of, some, target)))
            for p, some in at.items()
        ],
    )


def _attempt(estimate: Callable[[], Estimate]) -> _Result:
    try:
        return estimate()
    except InputError as refusal:
        return str(refusal)


def _fields(value: Point | Estimate) -> dict[str, Any]:
    return {key: list(item) if isinstance(item, tuple) else item for key, item in asdict(value).items()}


def _entries(**results: _Result) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, result in results.items():
        entries[name] = None if isinstance(result, str) else _fields(result)
        entries[f"{name}_refused"] = result if isinstance(result, str) else None
    return entries


def _section(found: _Findings, target: float) -> Iterator[str]:
    yield found.family.title
    yield ""
    yield from _table(found)
    yield ""
    if isinstance(found.threshold, Threshold):
        distances = ", ".join(map(str, found.threshold.distances))
        text = f"Threshold from the distances {distances}: p = {found.threshold}"
    else:
        text = f"No threshold. {found.threshold}"
    yield _wrap(text)
    yield from _by_p(
        "Suppression factor for two more in distance", [(p, factor) for p, factor, _ in found.scaling]
    )
    yield from _by_p(
        f"Sites for an error of {target:g} per period", [(p, sites) for p, _, sites in found.scaling]
    )


def _table(found: _Findings) -> Iterator[str]:
    rows = [["distance", "size", "periods", "p", "shots", "errors", "error per shot", "error per period"]]
    for point, shot, period in found.rates:
        size = point.size and ",".join(map(str, point.size))
        labels = [point.distance, size, point.periods, None if point.p is None else f"{point.p:g}"]
        rows.append(
            ["-" if label is None else str(label) for label in labels]
            + [f"{point.shots:,}", f"{point.errors:,}"]
            + ["-" if isinstance(rate, str) else scientific(rate, 2) for rate in (shot, period)]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))


def _by_p(heading: str, results: list[tuple[float, _Result]]) -> Iterator[str]:
    """One line for each estimate, and one for all the values of p that were refused for the same reason."""
    refused: dict[str, list[str]] = {}
    if results:
        yield f"  {heading}:"
    for p, result in results:
        if isinstance(result, str):
            refused.setdefault(result, []).append(f"{p:g}")
        else:
            torus = f"distance {result.distance}, sites " if isinstance(result, Footprint) else ""
            yield _wrap(f"p = {p:g}: {torus}{result}", depth=2)
    for reason, values in refused.items():
        yield _wrap(f"p = {', '.join(values)}: none. {reason}", depth=2)


def _wrap(text: str, depth: int = 1) -> str:
    indent = "  " * depth
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
