"""The finite-size scaling form, under which the curves of all distances collapse onto one.

With u = ln(p / threshold) and x = u (1 + bend u) distance^(1/ν), the log odds of an error are

    height + slope x + curvature x².

The odds are taken relative to guessing, where the curves level off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.crossing import log_odds, surround
from floquet_fermi.analysis.estimates import Floats, guessing_rate
from floquet_fermi.analysis.families import Point, distances_of, values_of_p
from floquet_fermi.analysis.fitting import Fit, fit_counts
from floquet_fermi.errors import InputError

# The usual 1/ν of codes in two dimensions, from which the search starts.
_USUAL_POWER = 0.7
# Away from the crossing, ln p is only roughly the right variable. So many values of p can fix a bend in it.
_VALUES_FOR_A_BEND = 4
_FURTHEST_SHIFT = 2
# Beyond this, the exponential would overflow while the search strays.
_LARGEST_LOG_ODDS = 200


class Form(NamedTuple):
    """The parameters of the scaling form, in the order in which they are fitted."""

    shift: float
    """ln(threshold / rough crossing)."""
    power: float
    """1/ν."""
    height: float
    slope: float
    curvature: float
    bend: float = 0.0

    def log_odds(self, log_p: Floats, log_distance: Floats) -> Floats:
        """At each point. p is taken relative to the rough crossing, and the distance to the typical one."""
        u = log_p - self.shift
        x = u * (1 + self.bend * u) * np.exp(self.power * log_distance)
        return self.height + self.slope * x + self.curvature * x**2

    @property
    def is_a_threshold(self) -> bool:
        """Whether errors grow with p, more steeply in larger codes, and cross near the rough crossing."""
        return self.slope > 0 and self.power > 0 and abs(self.shift) <= _FURTHEST_SHIFT


class Scaling(NamedTuple):
    """A fit of the scaling form, and what went into it."""

    fit: Fit
    points: Sequence[Point]
    crossing: float
    """The rough one."""

    @property
    def form(self) -> Form:
        return Form(*self.fit.parameters.tolist())

    @property
    def shift_variance(self) -> float:
        return float(self.fit.covariance[0, 0])

    @property
    def distances(self) -> list[int]:
        return distances_of(self.points)


def fit_widest_window(points: Sequence[Point], crossing: float) -> Scaling:
    """Drop the value of p furthest from the crossing until the scaling form fits, or no more can go."""
    scaling = fit_scaling(points, crossing)
    while not scaling.fit.good and (fewer := _narrower(scaling.points, crossing)):
        scaling = fit_scaling(fewer, crossing)
    return scaling


def _narrower(points: Sequence[Point], crossing: float) -> list[Point] | None:
    """The points without their furthest p, or None if a fit cannot spare it."""
    values = values_of_p(points)
    if len(values) <= _VALUES_FOR_A_BEND:
        return None
    furthest = max(values, key=lambda p: abs(math.log(p / crossing)))
    fewer = [point for point in points if point.p != furthest]
    return fewer if surround(fewer, crossing) else None


def fit_scaling(points: Sequence[Point], crossing: float) -> Scaling:
    """Fit the scaling form to the counts of all these points, each of which has a p and a distance."""
    log_p = np.log(np.array([point.p for point in points]) / crossing)
    log_distance = np.log([point.extent.distance for point in points])
    log_distance -= log_distance.mean()
    observables = points[0].observables
    ceiling = 1.0 if observables is None else guessing_rate(observables)

    def model(parameters: Floats) -> Floats:
        logarithms = Form(*parameters).log_odds(log_p, log_distance)
        rates: Floats = ceiling / (1 + np.exp(-logarithms.clip(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)))
        return rates

    guess = _first_guess(points, log_p, log_distance)
    has_bend = len(values_of_p(points)) >= _VALUES_FOR_A_BEND
    fit = fit_counts(points, model, guess if has_bend else guess[:-1])
    if fit is None or not Form(*fit.parameters).is_a_threshold:
        names = ", ".join(map(str, distances_of(points)))
        raise InputError(
            f"Near p = {crossing:.2g}, the curves of the distances {names} have no common crossing at which "
            "they steepen with the distance. Add shots or larger distances, all odd or all even."
        )
    return Scaling(fit, points, crossing)


def _first_guess(points: Sequence[Point], log_p: Floats, log_distance: Floats) -> Form:
    """A straight line through the log odds, with the rough crossing and the usual ν."""
    x = log_p * np.exp(_USUAL_POWER * log_distance)
    certainty = np.sqrt([point.errors + 0.5 for point in points])
    slope, height = np.polyfit(x, [log_odds(point) for point in points], deg=1, w=certainty)
    return Form(shift=0, power=_USUAL_POWER, height=height, slope=slope, curvature=0)
