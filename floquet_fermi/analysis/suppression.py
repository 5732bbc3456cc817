"""How fast the error per period falls with the distance, and what a target rate would cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from floquet_fermi.analysis.estimates import (
    SIGNIFICANCE,
    Estimate,
    Fit,
    Floats,
    excess_errors,
    fit_counts,
    guessing_rate,
    rate_per_period,
    repeated,
)
from floquet_fermi.analysis.families import Point, one_family, require_one_curve_per_distance
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote

if TYPE_CHECKING:
    import sinter

_LEAST_ERRORS = 10
# No line is followed further than this many times the largest distance that has errors.
_MAX_STRETCH = 10


@dataclass(frozen=True, kw_only=True)
class Footprint(Estimate):
    """A number of sites, qubits and modes together, and the distance of that torus."""

    distance: int


def fit_suppression(stats: Iterable[sinter.TaskStats], *, p: float | None = None) -> Estimate:
    """The factor Λ by which the error per period falls when the distance grows by two.

    Args:
        stats: One family of tasks, with two or more distances.
        p: The noise strength to use, if the tasks have several.
    """
    return suppression_of(_at_one_p(stats, p))


def sites_needed(stats: Iterable[sinter.TaskStats], *, target: float, p: float | None = None) -> Footprint:
    """The sites of the smallest torus whose error per period is at most ``target``, by extrapolation.

    Args:
        stats: One family of tasks, with three or more distances.
        target: The logical error per period to reach.
        p: The noise strength to use, if the tasks have several.
    """
    check_target(target)
    return footprint_of(_at_one_p(stats, p), target)


def check_target(target: object) -> None:
    if not isinstance(target, Real) or not 0 < float(target) < 1:
        raise InputError(f"The target must be an error rate between 0 and 1, like 1e-9, not {quote(target)}.")


def _at_one_p(stats: Iterable[sinter.TaskStats], p: float | None) -> list[Point]:
    points = one_family(stats).points
    values = sorted({point.p for point in points if point.p is not None})
    if p is None and len(values) <= 1:
        return list(points)
    chosen = [value for value in values if isinstance(p, Real) and math.isclose(value, p, rel_tol=1e-9)]
    if not chosen:
        listed = ", ".join(f"{value:.10g}" for value in values)
        raise InputError(f"Set p to one of the values that were sampled: {listed}.")
    return [point for point in points if point.p in chosen]


def suppression_of(points: Sequence[Point]) -> Estimate:
    fit, measured = _fit_line(points, least=2)
    fall, margin = float(fit.parameters[1]), fit.margin([0, 1])
    if margin > math.log(100):
        raise InputError(
            f"The errors do not fall exponentially with the distance ({fit.misfit()}). "
            "Use larger distances, all odd or all even."
        )
    caveats = _caveats(fit, measured)
    if not _falls_per_shot(points):
        caveats += ("The error per shot does not clearly fall: p may be above the threshold.",)
    return Estimate(
        value=math.exp(fall),
        low=math.exp(fall - margin),
        high=math.exp(fall + margin),
        caveats=caveats,
    )


def footprint_of(points: Sequence[Point], target: float) -> Footprint:
    fit, measured = _fit_line(points, least=3)
    sites = {point.distance: point.sites for point in points if point.distance and point.sites}
    if len(sites) < len(points):
        raise InputError('Counting sites needs the number "sites" in the metadata of every task.')
    if not _falls_per_shot(points):
        raise InputError(
            "The error per shot does not clearly fall with the distance. Use a smaller p or more shots."
        )
    if fit.parameters[1] <= fit.margin([0, 1]):
        raise InputError(
            "The error per period does not clearly fall exponentially. Use a smaller p or larger distances."
        )
    step = 2 if len({distance % 2 for distance in sites}) == 1 else 1
    candidates = range(min(sites), _MAX_STRETCH * measured[-1] + 1, step)

    def first_distance(side: int) -> int:
        for distance in candidates:
            weights = np.array([1, -distance / 2])
            if weights @ fit.parameters + side * fit.margin(weights) <= math.log(target):
                return distance
        raise InputError(
            f"An error of {target:g} may need more than {_MAX_STRETCH} times the distance {measured[-1]}, "
            "which is too far to extrapolate. Use a smaller p, larger distances or a larger target."
        )

    low, distance, high = map(first_distance, (-1, 0, 1))
    caveats = list(_caveats(fit, measured))
    if distance > measured[-1]:
        caveats.append(f"This is extrapolated from distances up to {measured[-1]}.")
    if distance == min(sites):
        caveats.append("The smallest torus that was sampled meets the target, and a smaller one may too.")
    return Footprint(
        value=_sites_at(distance, sites),
        low=_sites_at(low, sites),
        high=_sites_at(high, sites),
        distance=distance,
        caveats=tuple(caveats),
    )


def _falls_per_shot(points: Sequence[Point]) -> bool:
    """Even at the threshold the error per period falls, merely because larger tori run more periods."""
    first, *_, last = (point for point in points if point.errors >= _LEAST_ERRORS)
    return excess_errors(first, last) > SIGNIFICANCE


def _sites_at(distance: int, sites: dict[int, int]) -> int:
    """The side of the torus grows linearly with the distance, though not always from zero."""
    if distance in sites:
        return sites[distance]
    distances = sorted(sites)
    sides = [math.sqrt(sites[known]) for known in distances]
    if sides != sorted(sides) or sides[0] == sides[-1]:
        raise InputError(
            'The "sites" in the metadata do not grow with the distance. Select tori of one shape.'
        )
    growth = (sides[-1] - sides[0]) / (distances[-1] - distances[0])
    return round(
        float(np.interp(distance, distances, sides) + growth * max(distance - distances[-1], 0)) ** 2
    )


def _fit_line(points: Sequence[Point], *, least: int) -> tuple[Fit, list[int]]:
    """Fit ln(error per period) = a - ln(Λ) distance / 2. Also gives the distances with enough errors."""
    points = [point for point in points if point.shots]
    require_one_curve_per_distance(points)
    seen = np.array([rate_per_period(point).value for point in points])
    distances = np.array([point.distance for point in points])
    enough = np.array([point.errors >= _LEAST_ERRORS for point in points], dtype=bool)
    if enough.sum() < least:
        raise InputError(
            f"This needs {least} distances with {_LEAST_ERRORS} or more errors each. Add distances or shots."
        )
    observables, periods = points[0].observables or 1, [point.periods or 1 for point in points]
    ceiling = guessing_rate(observables) * (1 - 1e-12)

    def rates(parameters: Floats) -> Floats:
        per_period = np.exp(parameters[0] - parameters[1] * distances / 2)
        return repeated(np.minimum(per_period, ceiling), periods, observables)

    # Points with few errors or none stay in the fit: leaving them out would bias Λ downwards.
    fit = fit_counts(points, rates, np.polyfit(-distances[enough] / 2, np.log(seen[enough]), 1)[::-1])
    if fit is None:
        raise InputError("The errors do not follow an exponential in the distance. Use a smaller p.")
    return fit, sorted(distances[enough].tolist())


def _caveats(fit: Fit, measured: Sequence[int]) -> tuple[str, ...]:
    caveats = []
    if len(measured) == 2:
        caveats.append(f"Only the distances {measured[0]} and {measured[1]} have enough errors.")
    if len({distance % 2 for distance in measured}) == 2:
        caveats.append("Odd and even distances are mixed, though they lie on different lines.")
    if not fit.good:
        caveats.append(f"An exponential fits poorly ({fit.misfit()}), which widens the interval.")
    return tuple(caveats)
