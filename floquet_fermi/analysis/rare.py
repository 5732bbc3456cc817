"""The report on error rates that were estimated by splitting, as text and as JSON."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from floquet_fermi.analysis.estimates import Estimate, distinct_caveats, scientific
from floquet_fermi.analysis.families import families_of
from floquet_fermi.analysis.rare_footprint import RareFootprint, footprint_of_rates
from floquet_fermi.analysis.rare_rate import BY_SPLITTING, RareRate, point_of_rate, stats_without_shots
from floquet_fermi.analysis.summary import aligned, fields_of

_LAST_NOTE = "These are estimates by splitting, not counted shots. Brackets give 95% intervals from the runs."


class _Series(NamedTuple):
    """Rates that differ only in their size, from the smallest."""

    title: str
    rates: list[RareRate]


@dataclass(frozen=True)
class RareErrors:
    """The result of `rare_errors`. ``str`` gives the report, and ``to_dict`` the same as JSON values.

    Attributes:
        rates: One for each distinct experiment, in order.
        target: The logical error per period, or for a computation per shot, that the footprints reach.
        seed: It gives the same estimates again.
    """

    rates: tuple[RareRate, ...]
    target: float
    seed: int

    @property
    def footprints(self) -> tuple[RareFootprint, ...]:
        """One for each family and each p."""
        return tuple(footprint_of_rates(title, rates, self.target) for title, rates in self._series())

    def to_dict(self) -> dict[str, Any]:
        """Every run, estimate and footprint, as JSON values."""
        return {
            "method": "splitting",
            "confidence": 0.95,
            "target": self.target,
            "seed": self.seed,
            "rates": [_rate_as_json(rate) for rate in self.rates],
            "footprints": [_footprint_as_json(footprint) for footprint in self.footprints],
        }

    def __str__(self) -> str:
        sections = ["\n".join(_section(series, self.target)) for series in self._series()]
        return "\n\n".join([*sections, _LAST_NOTE])

    def _series(self) -> Iterator[_Series]:
        rate_named = {str(number): rate for number, rate in enumerate(self.rates)}
        stats = [stats_without_shots(rate, name) for name, rate in rate_named.items()]
        for family in families_of(stats):
            for p in dict.fromkeys(point.p for point in family.points):
                rates = [rate_named[point.strong_id] for point in family.points if point.p == p]
                yield _Series(family.title, rates)


def _as_json(estimate: Estimate | None) -> dict[str, Any] | None:
    return None if estimate is None else fields_of(estimate)


def _rate_as_json(rate: RareRate) -> dict[str, Any]:
    return {
        "labels": dict(rate.labels),
        "decoder": rate.decoder,
        "runs": list(rate.runs),
        "error_per_shot": _as_json(rate.per_shot),
        "error_per_period": _as_json(rate.per_period),
        "error_per_layer": _as_json(rate.per_layer),
    }


def _footprint_as_json(footprint: RareFootprint) -> dict[str, Any]:
    return vars(footprint) | {"sites": _as_json(footprint.sites), "volume": _as_json(footprint.volume)}


def _section(series: _Series, target: float) -> Iterator[str]:
    """The lines for one series: its title, a table, and notes that end with the footprint."""
    footprint = footprint_of_rates(series.title, series.rates, target)
    yield series.title if footprint.p is None else f"{series.title}, p = {footprint.p:g}"
    yield ""
    yield from _table(series.rates)
    for note in _notes(series.rates, footprint, target):
        yield textwrap.fill(note, 100, initial_indent="  ", subsequent_indent="    ")


def _table(rates: Sequence[RareRate]) -> Iterator[str]:
    """A row for each rate. Columns that are empty throughout are left out."""

    def cell(estimate: Estimate | None) -> str | None:
        return None if estimate is None else scientific(estimate, 1)

    points = [point_of_rate(rate) for rate in rates]
    columns: dict[str, list[object]] = {
        "circuit": [point.circuit for point in points],
        "distance": [point.distance for point in points],
        "sites": [point.sites for point in points],
        "periods": [point.periods for point in points],
        "runs": [len(rate.runs) for rate in rates],
        "error per shot": [cell(rate.per_shot) for rate in rates],
        "error per period": [cell(rate.per_period) for rate in rates],
        "error per layer": [cell(rate.per_layer) for rate in rates],
    }
    yield from aligned({heading: cells for heading, cells in columns.items() if any(cells)})


def _notes(rates: Sequence[RareRate], footprint: RareFootprint, target: float) -> Iterator[str]:
    """Each caveat is said once: with the rates if it is theirs, and otherwise with the footprint."""
    first = point_of_rate(rates[0])
    if first.basis:
        yield f"All figures are in the basis {first.basis} alone."
    said = distinct_caveats(rate.per_period or rate.per_shot for rate in rates)
    yield from (caveat for caveat in said if caveat != BY_SPLITTING)

    goal = f"For an error of {target:g} per {'shot' if first.is_computation else 'period'}"
    if footprint.sites is None:
        yield f"{goal}: no answer. {footprint.refused}"
        return
    answer = f"{goal}: distance {footprint.sites.distance}, sites {footprint.sites.figures()}"
    if footprint.volume is not None:
        answer += f", volume {footprint.volume.figures()} in sites times layers"
    unsaid = [caveat for caveat in footprint.sites.caveats if caveat not in said]
    yield " ".join([f"{answer}.", *unsaid])
