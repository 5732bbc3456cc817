"""Everything that a list of statistics supports, as text and as JSON, with the reason for each gap."""

from __future__ import annotations

import copy
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.analysis.estimates import (
    Estimate,
    attempt,
    distinct_caveats,
    of_one_basis,
    rate_per_shot,
    scientific,
)
from floquet_fermi.analysis.families import DISCARDS_ARE_LEFT_OUT, OWN_OBSERVABLES, Family, Point, families_of
from floquet_fermi.analysis.footprint import Footprint, check_target, footprint_of
from floquet_fermi.analysis.periods import ENDS_ARE_SHARED, ONE_OBSERVABLE, any_is_fitted, rates_per_period
from floquet_fermi.analysis.suppression import suppression_of
from floquet_fermi.analysis.threshold import Threshold, threshold_of
from floquet_fermi.progress import counted

if TYPE_CHECKING:
    import sinter

_WIDTH = 100
# Caveats that hold for a whole family stand once, under its table.
_ON_THE_SHOTS = (DISCARDS_ARE_LEFT_OUT, OWN_OBSERVABLES)
_UNDER_THE_TABLE = (*_ON_THE_SHOTS, ENDS_ARE_SHARED, ONE_OBSERVABLE)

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
        families = [_as_dict(found) for found in self._findings]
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
    """Try every estimate on one family."""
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


def _as_dict(found: _Findings) -> dict[str, Any]:
    tasks = [
        _labels(row.point) | _entries(error_per_shot=row.per_shot, error_per_period=row.per_period)
        for row in found.rates
    ]
    scaling = [
        {"p": row.p} | _entries(suppression=row.suppression, sites_needed=row.sites_needed)
        for row in found.scaling
    ]
    return {
        "title": found.family.title,
        "decoder": found.family.decoder,
        "metadata": copy.deepcopy(found.family.metadata),
        **_entries(threshold=found.threshold),
        "tasks": tasks,
        "scaling": scaling,
    }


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
    """The lines on one family: its title, its table, and then each fit."""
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
    yield "  Suppression factor for two more in distance:"
    yield from _by_p({row.p: row.suppression for row in found.scaling})
    unit = "shot" if found.family.points[0].is_computation else "period"
    yield f"  Sites for an error of {target:g} per {unit}:"
    yield from _by_p({row.p: row.sites_needed for row in found.scaling})


def _columns(rates: Sequence[_Rates]) -> dict[str, list[object]]:
    """The table by its headings. Columns that have nothing to say are left out."""
    has_two_distances = any(row.point.distance != row.point.code_distance for row in rates)
    # The sites are shown where nothing else tells two codes apart.
    extents = {row.point.extent for row in rates}
    needs_sites = len({extent._replace(sites=0) for extent in extents}) < len(extents)
    columns: dict[str, list[object]] = defaultdict(list)
    for point, per_shot, per_period in rates:
        cells = {
            "circuit": point.circuit,
            "distance": point.code_distance,
            f"in {point.basis or 'this basis'}": point.distance if has_two_distances else None,
            "size": ",".join(map(str, point.size)) if point.size else None,
            "shear": point.shear or None,
            "sites": point.sites if needs_sites else None,
            "periods": point.periods,
            "p": None if point.p is None else f"{point.p:g}",
            "shots": f"{point.shots:,}",
            "discarded": f"{point.discards:,}" if point.discards else None,
            "errors": f"{point.errors:,}",
            "by observable": _errors_of_each_observable(point) or None,
            "error per shot": _cell(per_shot),
            "error per period": _cell(per_period),
        }
        for heading, cell in cells.items():
            columns[heading].append(cell)
    return {heading: column for heading, column in columns.items() if any(column)}


def _cell(rate: _Result) -> str | None:
    return None if isinstance(rate, str) else scientific(rate, 2)


def _errors_of_each_observable(point: Point) -> str:
    """The counts are by pattern, such as ``E_`` for shots in which only the first of two was wrong."""
    totals: dict[int, int] = defaultdict(int)
    for pattern, errors in point.mistakes.items():
        for observable, mark in enumerate(pattern):
            totals[observable] += errors if mark == "E" else 0
    return " ".join(map(str, totals.values()))


def aligned(columns: dict[str, list[object]]) -> Iterator[str]:
    """The lines of an indented table, given its cells under each heading. None is shown as a dash."""
    padded = []
    for heading, cells in columns.items():
        texts = [heading, *("-" if cell is None else str(cell) for cell in cells)]
        width = max(map(len, texts))
        padded.append([text.rjust(width) for text in texts])
    for row in zip(*padded, strict=True):
        yield "  " + "  ".join(row)


def _notes_on_the_table(rates: Sequence[_Rates]) -> Iterator[str]:
    points = [row.point for row in rates]
    if basis := points[0].basis:
        yield f"All figures are{of_one_basis(basis)}. Observables of other bases may fail more often."
    elif points[0].circuit:
        yield OWN_OBSERVABLES
    if any(point.discards for point in points):
        yield DISCARDS_ARE_LEFT_OUT
    if any(0 < sum(point.mistakes.values()) < point.errors for point in points):
        yield "Only some of the errors were counted by observable."
    estimates = [row.per_period for row in rates if isinstance(row.per_period, Estimate)]
    if any_is_fitted(estimates):
        yield "Rows that differ only in the periods share one error per period, fitted over their lengths."
    for caveat in distinct_caveats(estimates):
        if caveat not in _ON_THE_SHOTS:
            yield f"Error per period: {caveat}"


def _by_p(results: dict[float | None, _Result]) -> Iterator[str]:
    """One line for each estimate, and one for all the values of p that were refused for the same reason."""
    refused = defaultdict(list)
    for p, result in results.items():
        value = "unknown" if p is None else f"{p:g}"
        if isinstance(result, str):
            refused[result].append(value)
        else:
            yield _wrap(f"p = {value}: {_briefly(result)}", depth=2)
    for reason, values in refused.items():
        yield _wrap(f"p = {', '.join(values)}: none. {reason}", depth=2)


def _briefly(estimate: Estimate) -> str:
    """Without the caveats that stand under the table."""
    caveats = tuple(caveat for caveat in estimate.caveats if caveat not in _UNDER_THE_TABLE)
    text = str(replace(estimate, caveats=caveats))
    return f"distance {estimate.distance}, sites {text}" if isinstance(estimate, Footprint) else text


def _wrap(text: str, depth: int = 1) -> str:
    indent = "  " * depth
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
