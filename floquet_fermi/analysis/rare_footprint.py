"""The sites and the spacetime volume that a target error rate would need, from estimates by splitting."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floquet_fermi.analysis.decay import Line
from floquet_fermi.analysis.estimates import Estimate, distinct_caveats
from floquet_fermi.analysis.families import Point, caveats_on_sources, require_one_extent_per_distance
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.footprint import Footprint, NeededDistances, distances_for, extended, footprint_on
from floquet_fermi.analysis.labels import count
from floquet_fermi.analysis.rare_rate import RareRate, point_of_rate
from floquet_fermi.errors import InputError

_DEVIATIONS_IN_A_MARGIN = 1.96
# No estimate is taken to be better than this, lest runs that agree by chance get all the weight.
_LEAST_RELATIVE_ERROR = 0.01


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


def footprint_of_rates(title: str, rates: Sequence[RareRate], target: float) -> RareFootprint:
    """Follow the line through rates that differ only in size, given from the smallest, to the target."""
    points = [point_of_rate(rate) for rate in rates]
    try:
        line = _line_through(rates, points)
        sites = footprint_on(line, points, target)
    except InputError as refusal:
        return RareFootprint(title=title, p=points[0].p, refused=str(refusal))
    volume = _volume(rates, sites, distances_for(line, points, target))
    return RareFootprint(title=title, p=points[0].p, sites=sites, volume=volume)


def _volume(rates: Sequence[RareRate], sites: Footprint, needed: NeededDistances) -> Estimate | None:
    """The layers of an experiment grow with the distance as those of the given ones do."""
    layers_at = {}
    for rate in rates:
        layers, periods = count(rate.labels.get("layers")), count(rate.labels.get("periods"))
        if not layers or not periods:
            return None
        layers_at[point_of_rate(rate).extent.distance] = layers * periods
    return Estimate(
        value=sites.value * round(extended(needed.likeliest, layers_at)),
        low=sites.low * round(extended(needed.at_best, layers_at)),
        high=sites.high * round(extended(needed.at_worst, layers_at)),
        caveats=sites.caveats,
        basis=sites.basis,
    )


def _line_through(rates: Sequence[RareRate], points: Sequence[Point]) -> Line:
    """The exponential fall of the error per period with the distance; for a computation, of that per shot."""
    require_one_extent_per_distance(points)
    distances = [point.extent.distance for point in points]
    if len(distances) < 3 or len(set(distances)) < len(distances):
        raise InputError("This needs three or more distances, with one experiment for each.")
    errors = []
    for rate, point in zip(rates, points, strict=True):
        error = rate.per_shot if point.is_computation else rate.per_period
        if error is None:
            raise InputError(
                "This needs an error per period at every distance. Use a smaller p, or give periods."
            )
        errors.append(error)
    return Line(
        _least_squares(distances, errors),
        distances,
        falls_per_shot=rates[-1].per_shot.high < rates[0].per_shot.low,
        notes=(*distinct_caveats(errors), *caveats_on_sources(points)),
    )


def _least_squares(distances: Sequence[int], errors: Sequence[Estimate]) -> Fit:
    """Fit ln(error) = height - fall × distance / 2, with each equation divided by its standard deviation."""
    margins = np.array([math.log(error.value / error.low) for error in errors])
    deviations = np.maximum(margins / _DEVIATIONS_IN_A_MARGIN, _LEAST_RELATIVE_ERROR)
    # The axes are the distance, and the parameter.
    design = np.column_stack([np.ones(len(distances)), -np.array(distances) / 2]) / deviations[:, None]
    logarithms = np.log([error.value for error in errors]) / deviations
    covariance = np.linalg.inv(design.T @ design).astype(np.float64)
    parameters = covariance @ design.T @ logarithms
    misfits = design @ parameters - logarithms
    return Fit(
        parameters=parameters,
        covariance=covariance,
        deviance=float(misfits @ misfits),
        freedom=len(distances) - len(parameters),
    )
