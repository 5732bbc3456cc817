"""Everything that a list of statistics supports, as text and as JSON, with the reason for each gap."""

from __future__ import annotations

import copy
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.analysis.estimates import Estimate, attempt, of_one_basis, rate_per_shot, scientific
from floquet_fermi.analysis.families import Family, Point, families_of
from floquet_fermi.analysis.periods import ENDS_ARE_SHARED, ONE_OBSERVABLE, rates_per_period
from floquet_fermi.analysis.suppression import Footprint, check_target, footprint_of, suppression_of
from floquet_fermi.analysis.threshold import Threshold, threshold_of
from floquet_fermi.progress import counted

if TYPE_CHECKING:
    import sinter

_WIDTH = 100

# An estimate, or the reason why there is none.
_Result = Estimate | str


class _Rates(NamedTuple):
    point: Point
    per_shot: _Result
    per_period: _Result


class _Scaling(NamedTuple):
    p: float | None
    suppression: _Result
    sites_needed: _Result


@dataclass(frozen=True, kw_only=True)
class _Findings:
    family: Family
    threshold: _Result
    rates: list[_Rates]
    scaling: list[_Scaling]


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
                    _labels(point) | _entries(error_per_shot=shot, error_per_period=period)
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
    rate = check_target(target)
    return Summary([_examine(family, rate) for family in counted(families_of(stats), "Fitting")], rate)


def _examine(family: Family, target: float) -> _Findings:
    per_period = rates_per_period(family.points)
    scaling = []
    for p in sorted({point.p for point in family.points}, key=lambda p: -1 if p is None else p):
        points = [point for point in family.points if point.p == p]
        scaling.append(_Scaling(p, attempt(suppression_of, points), attempt(footprint_of, points, target)))
    return _Findings(
        family=family,
        threshold=attempt(threshold_of, family),
        rates=[_Rates(point, attempt(rate_per_shot, point), per_period[point]) for point in family.points],
        scaling=scaling,
    )


def _labels(point: Point) -> dict[str, Any]:
    """A task's labels and counts, under the names that the metadata has for them."""
    copied = ("shots", "errors", "discards", "p", "shear", "periods", "sites", "observables", "circuit")
    return {name: getattr(point, name) for name in (*copied, "strong_id")} | {
        "distance": point.code_distance,
        "basis_distance": None if point.distance_is_doubtful else point.distance,
        "size": None if point.size is None else list(point.size),
        "errors_by_observables": dict(point.mistakes),
    }


def _entries(**results: _Result) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, result in results.items():
        entries[name] = None if isinstance(result, str) else fields_of(result)
        entries[f"{name}_refused"] = result if isinstance(result, str) else None
    return entries


def fields_of(estimate: Estimate) -> dict[str, Any]:
    return {key: list(item) if isinstance(item, tuple) else item for key, item in asdict(estimate).items()}


def _section(found: _Findings, target: float) -> Iterator[str]:
    first = found.family.points[0]
    yield found.family.title
    yield ""
    yield from aligned(_columns(found.rates))
    yield from map(_wrap, _notes_on_the_table(found.rates))
    yield ""
    if isinstance(found.threshold, Threshold):
        distances = ", ".join(map(str, found.threshold.distances))
        yield _wrap(f"Threshold from the distances {distances}: p = {found.threshold}")
    else:
        yield _wrap(f"No threshold. {found.threshold}")
    yield from _by_p(
        "Suppression factor for two more in distance", {row.p: row.suppression for row in found.scaling}
    )
    yield from _by_p(
        f"Sites for an error of {target:g} per {'shot' if first.is_computation else 'period'}",
        {row.p: row.sites_needed for row in found.scaling},
    )


def _columns(rates: Sequence[_Rates]) -> dict[str, list[object]]:
    """The table by its headings. Columns that have nothing to say are left out."""
    points = [row.point for row in rates]
    differs = any(point.distance != point.code_distance for point in points)
    columns: dict[str, list[object]] = {
        "circuit": [point.circuit for point in points],
        "distance": [point.code_distance for point in points],
        f"in {points[0].basis or 'this basis'}": [point.distance for point in points if differs],
        "size": [point.size and ",".join(map(str, point.size)) for point in points],
        "shear": [point.shear or None for point in points],
        "periods": [point.periods for point in points],
        "p": [None if point.p is None else f"{point.p:g}" for point in points],
        "shots": [f"{point.shots:,}" for point in points],
        "discarded": [f"{point.discards:,}" if point.discards else None for point in points],
        "errors": [f"{point.errors:,}" for point in points],
        "by observable": [_errors_of_each_observable(point) for point in points],
        "error per shot": [_cell(row.per_shot) for row in rates],
        "error per period": [_cell(row.per_period) for row in rates],
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def _cell(rate: _Result) -> str | None:
    return None if isinstance(rate, str) else scientific(rate, 2)


def _errors_of_each_observable(point: Point) -> str | None:
    if not point.mistakes:
        return None
    totals = [
        sum(errors for marks, errors in point.mistakes.items() if marks[observable : observable + 1] == "E")
        for observable in range(max(map(len, point.mistakes)))
    ]
    return " ".join(map(str, totals))


def aligned(columns: dict[str, list[object]]) -> Iterator[str]:
    """The lines of an indented table, given its cells under each heading. None is shown as a dash."""
    texts = [[heading, *("-" if c is None else str(c) for c in cells)] for heading, cells in columns.items()]
    widths = [max(map(len, column)) for column in texts]
    return ("  " + "  ".join(map(str.rjust, row, widths)) for row in zip(*texts, strict=True))


def _notes_on_the_table(rates: Sequence[_Rates]) -> Iterator[str]:
    if basis := rates[0].point.basis:
        yield f"All figures are{of_one_basis(basis)}. Observables of other bases may fail more often."
    if any(row.point.discards for row in rates):
        yield "Shots and rates leave out the shots that the decoder discarded."
    if any(0 < sum(row.point.mistakes.values()) < row.point.errors for row in rates):
        yield "Only some of the errors were counted by observable."
    estimates = [row.per_period for row in rates if isinstance(row.per_period, Estimate)]
    if len(set(map(id, estimates))) < len(estimates):
        yield "Rows that differ only in the periods share one error per period, fitted over their lengths."
    for caveat in dict.fromkeys(caveat for estimate in estimates for caveat in estimate.caveats):
        yield f"Error per period: {caveat}"


def _by_p(heading: str, results: dict[float | None, _Result]) -> Iterator[str]:
    """One line for each estimate, and one for all the values of p that were refused for the same reason."""
    yield f"  {heading}:"
    refused: dict[str, list[str]] = {}
    said = {ENDS_ARE_SHARED, ONE_OBSERVABLE}  # They stand under the table.
    for p, result in results.items():
        value = "unknown" if p is None else f"{p:g}"
        if isinstance(result, str):
            refused.setdefault(result, []).append(value)
            continue
        brief = replace(result, caveats=tuple(caveat for caveat in result.caveats if caveat not in said))
        distance = f"distance {result.distance}, sites " if isinstance(result, Footprint) else ""
        yield _wrap(f"p = {value}: {distance}{brief}", depth=2)
    for reason, values in refused.items():
        yield _wrap(f"p = {', '.join(values)}: none. {reason}", depth=2)


def _wrap(text: str, depth: int = 1) -> str:
    indent = "  " * depth
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
