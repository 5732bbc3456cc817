"""Error rates that were estimated by splitting, and the size of code that a target rate would need.

These are no counts of shots, so they have types of their own, which no fit of counts accepts.
"""

from __future__ import annotations

import math
import statistics
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from floquet_fermi.analysis.estimates import TAIL, Estimate, guessing_rate, scientific
from floquet_fermi.analysis.families import (
    Point,
    caveats_on_sources,
    families_of,
    point_of,
    require_one_extent_per_distance,
)
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.labels import Labels, count
from floquet_fermi.analysis.periods import caveats_on_one_length, rate_of, weight_of
from floquet_fermi.analysis.summary import aligned, fields_of
from floquet_fermi.analysis.suppression import Footprint, Line, distances_for, extended, footprint_on
from floquet_fermi.errors import InputError

BY_SPLITTING = "This is estimated by splitting, not counted."
_WIDEST_TRUSTED_SPREAD = 30


@dataclass(frozen=True, kw_only=True)
class RareRate:
    """The logical error of one experiment. Each interval comes from the scatter of the runs.

    Attributes:
        labels: What the experiment is, under the keys of a results table.
        decoder: The decoder's name.
        runs: Each independent run's chance that a shot fails.
        seconds: The processor time of all the runs.
    """

    labels: Labels
    decoder: str
    runs: tuple[float, ...]
    seconds: float

    @property
    def per_shot(self) -> Estimate:
        """The mean of the runs. They scatter by factors, so Student's interval is taken on its logarithm."""
        from scipy.special import stdtrit

        mean = statistics.fmean(self.runs)
        relative_error = statistics.stdev(self.runs) / mean / math.sqrt(len(self.runs))
        factor = math.exp(stdtrit(len(self.runs) - 1, 1 - TAIL) * relative_error)
        caveats = [BY_SPLITTING]
        if max(self.runs) > _WIDEST_TRUSTED_SPREAD * min(self.runs):
            caveats.append("The runs differ so much that the rate may lie above its interval: add chains.")
        return Estimate(
            value=mean,
            low=mean / factor,
            high=min(mean * factor, 1.0),
            caveats=tuple(caveats),
            basis=_point_of(self).basis,
        )

    @property
    def per_period(self) -> Estimate | None:
        """None for a computation, for an unknown number of periods, or if the shots are mere guesses."""
        return self._shared_among(_point_of(self).periods)

    @property
    def per_layer(self) -> Estimate | None:
        """The same for one layer of a period."""
        periods, layers = _point_of(self).periods, count(self.labels.get("layers"))
        return self._shared_among(periods * layers if periods and layers else None)

    def _shared_among(self, steps: int | None) -> Estimate | None:
        shot, point = self.per_shot, _point_of(self)
        observables = point.observables or 1
        if steps is None or shot.high >= guessing_rate(observables):
            return None
        weights = weight_of([shot.value, shot.low, shot.high], observables) / steps
        value, low, high = rate_of(weights, observables).tolist()
        return replace(
            shot, value=value, low=low, high=high, caveats=shot.caveats + caveats_on_one_length(point)
        )


@dataclass(frozen=True, kw_only=True)
class RareFootprint:
    """What one family needs at one p to reach the target. Either both estimates are None, or ``refused`` is.

    Attributes:
        title: What the family's experiments share.
        p: The strength of their noise.
        sites: The qubits and modes, and their ``distance``.
        volume: The sites times the layers of an experiment like the given ones, at that distance.
        refused: Why the rates allow no answer.
    """

    title: str
    p: float | None
    sites: Footprint | None = None
    volume: Estimate | None = None
    refused: str | None = None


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
        return tuple(_footprint(title, rates, self.target) for title, rates in self._series())

    def _series(self) -> Iterator[tuple[str, list[RareRate]]]:
        """The rates that differ only in their size, from the smallest, with the title of their family."""
        for family in families_of([_labels_as_stats(rate, str(k)) for k, rate in enumerate(self.rates)]):
            for p in dict.fromkeys(point.p for point in family.points):
                yield family.title, [self.rates[int(one.strong_id)] for one in family.points if one.p == p]

    def to_dict(self) -> dict[str, Any]:
        def plain(estimate: Estimate | None) -> dict[str, Any] | None:
            return None if estimate is None else fields_of(estimate)

        return {
            "method": "splitting",
            "confidence": 0.95,
            "target": self.target,
            "seed": self.seed,
            "rates": [
                {"labels": dict(rate.labels), "decoder": rate.decoder, "runs": list(rate.runs)}
                | {
                    f"error_{name}": plain(getattr(rate, name))
                    for name in ("per_shot", "per_period", "per_layer")
                }
                for rate in self.rates
            ],
            "footprints": [
                vars(found) | {"sites": plain(found.sites), "volume": plain(found.volume)}
                for found in self.footprints
            ],
        }

    def __str__(self) -> str:
        sections = ["\n".join(_section(title, rates, self.target)) for title, rates in self._series()]
        note = (
            "These are estimates by splitting, not counted shots. Brackets give 95% intervals from the runs."
        )
        return "\n\n".join([*sections, note])


def _labels_as_stats(rate: RareRate, name: str = "") -> Any:
    """A task without shots, by which labels are read and sorted into families as those of counts are."""
    import sinter

    return sinter.TaskStats(strong_id=name, decoder=rate.decoder, json_metadata=rate.labels)


def _point_of(rate: RareRate) -> Point:
    return point_of(_labels_as_stats(rate))


def _footprint(title: str, rates: Sequence[RareRate], target: float) -> RareFootprint:
    points = [_point_of(rate) for rate in rates]
    try:
        line = _line_through(rates, points)
        sites = footprint_on(line, points, target)
    except InputError as refusal:
        return RareFootprint(title=title, p=points[0].p, refused=str(refusal))
    layers = {
        point.extent.distance: rate.labels.get("layers", 0) * rate.labels.get("periods", 0)
        for rate, point in zip(rates, points, strict=True)
    }
    volume = None
    if all(layers.values()):
        low, value, high = (
            number * round(extended(distance, layers))
            for number, distance in zip(
                (sites.low, sites.value, sites.high), distances_for(line, points, target), strict=True
            )
        )
        volume = Estimate(value=value, low=low, high=high, caveats=sites.caveats, basis=sites.basis)
    return RareFootprint(title=title, p=points[0].p, sites=sites, volume=volume)


def _line_through(rates: Sequence[RareRate], points: Sequence[Point]) -> Line:
    """Weighted least squares for ln(error) against the distance."""
    require_one_extent_per_distance(points)
    distances = [point.extent.distance for point in points]
    if len(set(distances)) < max(3, len(distances)):
        raise InputError("This needs three or more distances, with one experiment for each.")
    estimates = [
        rate.per_shot if one.is_computation else rate.per_period
        for rate, one in zip(rates, points, strict=True)
    ]
    known = [estimate for estimate in estimates if estimate is not None]
    if len(known) < len(estimates):
        raise InputError(
            "This needs an error per period at every distance. Use a smaller p, or give periods."
        )
    # Half the width of a 95% interval is two standard deviations. No run is taken to be better than 1%.
    errors = np.maximum([math.log(one.value / one.low) / 1.96 for one in known], 0.01)
    design = np.column_stack([np.ones(len(known)), -np.array(distances) / 2]) / errors[:, None]
    logarithms = np.log([one.value for one in known]) / errors
    covariance = np.linalg.inv(design.T @ design).astype(np.float64)
    parameters = covariance @ design.T @ logarithms
    misfit = float(((design @ parameters - logarithms) ** 2).sum())
    fit = Fit(parameters=parameters, covariance=covariance, deviance=misfit, freedom=len(known) - 2)

    caveats = [*dict.fromkeys(caveat for one in known for caveat in one.caveats), *caveats_on_sources(points)]
    return Line(
        fit, distances, falls_per_shot=rates[-1].per_shot.high < rates[0].per_shot.low, notes=tuple(caveats)
    )


def _section(title: str, rates: Sequence[RareRate], target: float) -> Iterator[str]:
    points, found = [_point_of(rate) for rate in rates], _footprint(title, rates, target)
    yield title + ("" if found.p is None else f", p = {found.p:g}")
    yield ""
    columns: dict[str, list[object]] = {
        "circuit": [point.circuit for point in points],
        "distance": [point.distance for point in points],
        "sites": [point.sites for point in points],
        "periods": [point.periods for point in points],
        "runs": [len(rate.runs) for rate in rates],
    }
    for name in ("shot", "period", "layer"):
        estimates = [getattr(rate, f"per_{name}") for rate in rates]
        columns[f"error per {name}"] = [estimate and scientific(estimate, 1) for estimate in estimates]
    yield from aligned({heading: cells for heading, cells in columns.items() if any(cells)})

    said = dict.fromkeys(caveat for rate in rates for caveat in (rate.per_period or rate.per_shot).caveats)
    notes = [f"All figures are in the basis {points[0].basis} alone."] if points[0].basis else []
    notes += [caveat for caveat in said if caveat != BY_SPLITTING]
    goal = f"For an error of {target:g} per {'shot' if points[0].is_computation else 'period'}"
    if found.sites is None:
        notes.append(f"{goal}: no answer. {found.refused}")
    else:
        volume = "" if found.volume is None else f", volume {found.volume.figures()} in sites times layers"
        answer = f"{goal}: distance {found.sites.distance}, sites {found.sites.figures()}{volume}."
        notes.append(" ".join([answer, *(caveat for caveat in found.sites.caveats if caveat not in said)]))
    for note in notes:
        yield textwrap.fill(note, 100, initial_indent="  ", subsequent_indent="    ")
