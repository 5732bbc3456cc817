"""The threshold, from a finite-size scaling fit to the error per shot near the crossing."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floquet_fermi.analysis.estimates import SIGNIFICANCE, Estimate, Floats, excess_errors, guessing_rate
from floquet_fermi.analysis.families import (
    Family,
    Point,
    caveats_on_sources,
    one_family,
    require_one_extent_per_distance,
)
from floquet_fermi.analysis.fitting import Fit, fit_counts
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

# Points further from the crossing than this factor in p say little about it.
_REACH = 2.0
_LEAST_VALUES = 3
_LEAST_SETTLED_DISTANCE = 5
# The usual 1/ν of codes in two dimensions, from which the search starts.
_USUAL_POWER = 0.7


@dataclass(frozen=True, kw_only=True)
class Threshold(Estimate):
    """The value of p at which the error per shot does not depend on the distance.

    The interval holds the statistical error, and the drift with the distance where that can be seen.

    Attributes:
        exponent: The fitted ν, in the scaling variable ln(p / threshold) distance^(1/ν).
        distances: The distances in the fit, each that of the basis that was sampled.
        p_range: The least and the greatest p in the fit.
        deviance: The misfit, which is near ``degrees_of_freedom`` if the scaling form holds.
    """

    exponent: float
    distances: tuple[int, ...]
    p_range: tuple[float, float]
    deviance: float
    degrees_of_freedom: int


def fit_threshold(stats: Iterable[sinter.TaskStats]) -> Threshold:
    """Fit the threshold of one family of tasks: several distances, each at several values of p.

    Args:
        stats: One family of tasks, with one size and one number of periods for each distance. The
            threshold of a code is that of the basis all; one from a single basis says so.

    Raises:
        InputError: If the tasks mix families, or their curves do not clearly cross.
    """
    return threshold_of(one_family(stats))


class _Scaling(NamedTuple):
    """A fit of the scaling form, and the points that went into it."""

    fit: Fit
    points: Sequence[Point]

    @property
    def shift(self) -> float:
        """ln(threshold / rough crossing)."""
        return float(self.fit.parameters[0])

    @property
    def shift_variance(self) -> float:
        return float(self.fit.covariance[0, 0])

    @property
    def exponent(self) -> float:
        return 1 / float(self.fit.parameters[1])


def threshold_of(family: Family) -> Threshold:
    """Find the crossing roughly, fit the points near it, and widen the interval by any drift."""
    points = [point for point in family.points if point.p != 0 and point.shots]
    _require_one_curve_per_distance(points)
    crossing = _find_crossing(points)
    points = _near(points, crossing)

    best = with_all_distances = _fit_widest_window(points, crossing)
    # The smallest codes follow the scaling form least.
    while not best.fit.good and len(_distances(points)) > 3:
        points = _without_smallest(points)
        best = _fit_widest_window(points, crossing)

    # The interval reaches a margin beyond each of these candidates.
    shifts, margin = [best.shift], best.fit.margin([1])
    if len(_distances(best.points)) > 2:
        shifts.append(_fit(_without_smallest(best.points), crossing).shift)
    _require_sampled_range(points, crossing, min(shifts) - margin, max(shifts) + margin)
    caveats = _caveats(best)
    if (limit := _limit_of_drift(with_all_distances, crossing)) is not None:
        shifts.append(limit)
        caveats += ("The crossing drifts with the distance, so the interval is widened to its likely limit.",)
    return Threshold(
        value=crossing * math.exp(best.shift),
        low=crossing * math.exp(min(shifts) - margin),
        high=crossing * math.exp(max(shifts) + margin),
        caveats=caveats,
        basis=points[0].basis,
        exponent=best.exponent,
        distances=tuple(_distances(best.points)),
        p_range=(_values(best.points)[0], _values(best.points)[-1]),
        deviance=best.fit.deviance,
        degrees_of_freedom=best.fit.freedom,
    )


def _require_one_curve_per_distance(points: Sequence[Point]) -> None:
    if any(point.p is None for point in points):
        raise InputError('A threshold needs a number "p" in the metadata of every task.')
    require_one_extent_per_distance(points)
    for distance in _distances(points):
        if len({point.periods for point in points if point.distance == distance}) > 1:
            raise InputError(
                f"Distance {distance} was run with several sizes or numbers of periods. "
                "Select one for each distance."
            )


def _require_sampled_range(points: Sequence[Point], crossing: float, lowest: float, highest: float) -> None:
    """Refuse shifts that lead outside the values of p in the fit."""
    least, *_, greatest = _values(points)
    if crossing * math.exp(lowest) < least or crossing * math.exp(highest) > greatest:
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but the interval of the fit reaches outside the "
            f"values from {least:g} to {greatest:g} round it. Add larger distances, more shots or "
            "a wider range of p."
        )


def _limit_of_drift(first: _Scaling, crossing: float) -> float | None:
    """Where the shift ends if it drifts as 1 / distance; None if no drift shows above the noise.

    Leaving out the smallest distance multiplies the typical distance by ``growth``. If that moves the shift
    by ``drift``, then all further such steps together move it by drift / (growth - 1).
    """
    distances = _distances(first.points)
    if len(distances) < 3:
        return None
    later = _fit(_without_smallest(first.points), crossing)
    drift = later.shift - first.shift
    # The two fits share most of their points, so their variances subtract.
    variance = max(later.shift_variance - first.shift_variance, first.shift_variance / 4)
    if abs(drift) < 2 * math.sqrt(variance):
        return None
    growth = statistics.geometric_mean(distances[1:]) / statistics.geometric_mean(distances)
    limit = later.shift + drift / (growth - 1)
    if abs(limit) > math.log(_REACH):
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but the crossing moves too much with the "
            "distance to fix a threshold. Use larger distances, all odd or all even."
        )
    return limit


def _distances(points: Sequence[Point]) -> list[int]:
    return sorted({point.distance for point in points if point.distance})


def _values(points: Sequence[Point]) -> list[float]:
    return sorted({point.p for point in points if point.p})


def _without_smallest(points: Sequence[Point]) -> list[Point]:
    smallest = _distances(points)[0]
    return [point for point in points if point.distance != smallest]


def _find_crossing(points: Sequence[Point]) -> float:
    """Roughly where the largest distance turns from clearly better than the smallest to clearly worse."""
    distances = _distances(points)
    if len(distances) < 2:
        raise InputError("A threshold needs at least two distances with p above 0, and better three or more.")
    small = {point.p: point for point in points if point.p and point.distance == distances[0]}
    large = {point.p: point for point in points if point.p and point.distance == distances[-1]}
    scores = {p: excess_errors(large[p], small[p]) for p in sorted(small.keys() & large.keys())}
    if len(scores) < _LEAST_VALUES:
        raise InputError(
            f"A threshold needs {_LEAST_VALUES} or more values of p that the smallest and the largest "
            "distance share, on both sides of the crossing."
        )
    better = [p for p, score in scores.items() if score < -SIGNIFICANCE]
    worse = [p for p, score in scores.items() if score > SIGNIFICANCE]
    _require_crossing(better, worse, f"Distance {distances[-1]}", f"distance {distances[0]}")
    # Interpolate the gap between the two curves, in log odds against ln p.
    below, above = better[-1], worse[0]
    lead, lag = (abs(_log_odds(large[p]) - _log_odds(small[p])) for p in (below, above))
    return float(below * (above / below) ** (lead / (lead + lag)))


def _require_crossing(better: list[float], worse: list[float], large: str, small: str) -> None:
    """The large code must be better at some p and worse at some p, in that order."""
    if not better and not worse:
        raise InputError(f"{large} does not differ clearly from {small} at any p. Take more shots.")
    if not worse:
        raise InputError(
            f"No crossing is seen. {large} beats {small} at p = {better[-1]:g}, and is nowhere clearly "
            "worse. Add larger p, or more shots."
        )
    if not better:
        raise InputError(
            f"No crossing is seen. {large} is worse than {small} at p = {worse[0]:g}, and nowhere "
            "clearly better. Add smaller p, or more shots."
        )
    if better[-1] > worse[0]:
        raise InputError(
            f"{large} is worse than {small} at p = {worse[0]:g} but better at {better[-1]:g}, which "
            "is not how a threshold behaves. Check that the decoder suits the noise, or select a range of p."
        )


def _log_odds(point: Point) -> float:
    return math.log((point.errors + 0.5) / (point.shots - point.errors + 0.5))


def _near(points: Sequence[Point], crossing: float) -> list[Point]:
    near = [point for point in points if point.p and crossing / _REACH <= point.p <= crossing * _REACH]
    if not _can_fit(near, crossing) or _distances(near) != _distances(points):
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but too few points lie there for a fit. Give every "
            f"distance {_LEAST_VALUES} or more values of p between {crossing / 1.3:.2g} and "
            f"{crossing * 1.3:.2g}, on both sides of the crossing."
        )
    return near


def _can_fit(points: Sequence[Point], crossing: float) -> bool:
    """Whether two or more distances have enough points each, with some on either side of the crossing."""
    points_at = Counter(point.distance for point in points)
    if len(points_at) < 2 or min(points_at.values()) < _LEAST_VALUES:
        return False
    return _values(points)[0] < crossing < _values(points)[-1]


def _fit_widest_window(points: Sequence[Point], crossing: float) -> _Scaling:
    """Drop the value of p furthest from the crossing until the scaling form fits, or four are left."""
    while True:
        scaling, values = _fit(points, crossing), _values(points)
        furthest = max(values, key=lambda p: abs(math.log(p / crossing)))
        fewer = [point for point in points if point.p != furthest]
        can_narrow = len(values) > 4 and _distances(fewer) == _distances(points) and _can_fit(fewer, crossing)
        if scaling.fit.good or not can_narrow:
            return scaling
        points = fewer


def _fit(points: Sequence[Point], crossing: float) -> _Scaling:
    """Fit the scaling form, under which the curves of all distances collapse onto one.

    With u = ln(p / threshold) and x = u (1 + bend u) distance^(1/ν), the log odds of an error are
    height + slope x + curvature x². The odds are taken relative to guessing, where the curves level off.
    """
    log_p = np.log([(point.p or 0) / crossing for point in points])
    log_distance = np.log([point.distance or 1 for point in points])
    log_distance -= log_distance.mean()
    observables = points[0].observables
    ceiling = 1.0 if observables is None else guessing_rate(observables)
    # Away from the crossing, ln p is only roughly the right variable. Four values of p can fix a bend in it.
    has_bend = len(_values(points)) > 3

    def model(parameters: Floats) -> Floats:
        shift, power, height, slope, curvature = parameters[:5]
        bend = parameters[5] if has_bend else 0
        u = log_p - shift
        x = u * (1 + bend * u) * np.exp(power * log_distance)
        log_odds = np.clip(height + (slope + curvature * x) * x, -200, 200)
        rates: Floats = ceiling / (1 + np.exp(-log_odds))
        return rates

    rough_x = log_p * np.exp(_USUAL_POWER * log_distance)
    certainty = np.sqrt([point.errors + 0.5 for point in points])
    slope, height = np.polyfit(rough_x, list(map(_log_odds, points)), 1, w=certainty)
    fit = fit_counts(points, model, [0, _USUAL_POWER, height, slope, 0, *([0] if has_bend else [])])
    if fit is not None:
        shift, power, _, slope = fit.parameters[:4]
        if power > 0 and slope > 0 and abs(shift) <= 2:
            return _Scaling(fit, points)
    names = ", ".join(map(str, _distances(points)))
    raise InputError(
        f"Near p = {crossing:.2g}, the curves of the distances {names} have no common crossing at which "
        "they steepen with the distance. Add shots or larger distances, all odd or all even."
    )


def _caveats(scaling: _Scaling) -> tuple[str, ...]:
    fit, points = scaling
    caveats = list(caveats_on_sources(points))
    if len(_distances(points)) == 2:
        caveats.append("This is the crossing of two distances: the interval holds no finite-size drift.")
    if (least := _distances(points)[0]) < _LEAST_SETTLED_DISTANCE:
        caveats.append(
            f"The fit includes the distance {least}, and crossings of such small codes can drift by more "
            f"than the interval: use distances from {_LEAST_SETTLED_DISTANCE}."
        )
    if not fit.good:
        caveats.append(f"The scaling form fits poorly ({fit.misfit()}), which widens the interval.")
    smallest, *_, largest = sorted({point.curve for point in points})
    if points[0].has_noisy_rounds and 0 < largest.periods <= smallest.periods:
        caveats.append(
            "The periods do not grow with the distance, so this is not the threshold of a lasting memory."
        )
    return tuple(caveats)
