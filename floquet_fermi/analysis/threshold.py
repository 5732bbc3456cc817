"""The threshold, from a finite-size scaling fit to the error per shot near the crossing."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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
)
from floquet_fermi.analysis.families import Family, Point, one_family, require_one_curve_per_distance
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

# Points further from the crossing than this factor in p say little about it.
_REACH = 2.0
_LEAST_VALUES = 3


@dataclass(frozen=True, kw_only=True)
class Threshold(Estimate):
    """The value of p at which the error per shot does not depend on the distance.

    The interval holds the statistical error, and the drift with the distance where that can be seen.

    Attributes:
        exponent: The fitted ν, in the scaling variable ln(p / threshold) distance^(1/ν).
        distances: The distances in the fit.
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

    Raises:
        InputError: If the tasks mix families, or their curves do not clearly cross.
    """
    return threshold_of(one_family(stats))


def threshold_of(family: Family) -> Threshold:
    points = [point for point in family.points if point.p != 0 and point.shots]
    require_one_curve_per_distance(points)
    crossing = _find_crossing(points)
    points = _near(points, crossing)
    fit, used = first_fit, first_used = _fit_widest_window(points, crossing)
    # The smallest tori follow the scaling form least.
    while not fit.good and len(_distances(points)) > 3:
        points = _without_smallest(points)
        fit, used = _fit_widest_window(points, crossing)

    # Each shift is ln(threshold / crossing).
    shifts = [float(fit.parameters[0])]
    if len(_distances(used)) > 2:
        shifts.append(float(_fit(_without_smallest(used), crossing).parameters[0]))
    margin = fit.margin(np.eye(len(fit.parameters))[0])
    least, *_, greatest = _values(points)
    if min(shifts) - margin < math.log(least / crossing) or max(shifts) + margin > math.log(
        greatest / crossing
    ):
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but the interval of the fit reaches outside the "
            f"values from {least:g} to {greatest:g} round it. Add larger distances, more shots or "
            "a wider range of p."
        )
    caveats = _caveats(family, used, fit)
    if (limit := _limit_of_drift(first_fit, first_used, crossing)) is not None:
        if abs(limit) > math.log(_REACH):
            raise InputError(
                f"The curves cross near p = {crossing:.2g}, but the crossing moves too much with the "
                "distance to fix a threshold. Use larger distances, all odd or all even."
            )
        shifts.append(limit)
        caveats += ("The crossing drifts with the distance, so the interval is widened to its likely limit.",)
    return Threshold(
        value=crossing * math.exp(shifts[0]),
        low=crossing * math.exp(min(shifts) - margin),
        high=crossing * math.exp(max(shifts) + margin),
        caveats=caveats,
        exponent=1 / float(fit.parameters[1]),
        distances=tuple(_distances(used)),
        p_range=(_values(used)[0], _values(used)[-1]),
        deviance=fit.deviance,
        degrees_of_freedom=fit.freedom,
    )


def _limit_of_drift(fit: Fit, points: Sequence[Point], crossing: float) -> float | None:
    """Where the fitted shift ends if it drifts as 1 / distance; None if no drift shows above the noise."""
    distances = _distances(points)
    if len(distances) < 3:
        return None
    later = _fit(_without_smallest(points), crossing)
    drift = float(later.parameters[0] - fit.parameters[0])
    # The two fits share most of their points, so their variances subtract.
    variance = max(later.covariance[0, 0] - fit.covariance[0, 0], fit.covariance[0, 0] / 4)
    if abs(drift) < 2 * math.sqrt(variance):
        return None
    growth = statistics.geometric_mean(distances[1:]) / statistics.geometric_mean(distances)
    return float(later.parameters[0]) + drift / (growth - 1)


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
    small, large = (
        {q.p: q for q in points if q.distance == d and q.p} for d in (distances[0], distances[-1])
    )
    pair = f"Distance {distances[-1]}", f"distance {distances[0]}"
    scores = {p: excess_errors(large[p], small[p]) for p in sorted(small.keys() & large.keys())}
    if len(scores) < _LEAST_VALUES:
        raise InputError(
            f"A threshold needs {_LEAST_VALUES} or more values of p that the smallest and the largest "
            "distance share, on both sides of the crossing."
        )
    better = [p for p, score in scores.items() if score < -SIGNIFICANCE]
    worse = [p for p, score in scores.items() if score > SIGNIFICANCE]
    if not better and not worse:
        raise InputError(f"{pair[0]} does not differ clearly from {pair[1]} at any p. Take more shots.")
    if not worse:
        raise InputError(
            f"No crossing is seen. {pair[0]} beats {pair[1]} at p = {better[-1]:g}, and is nowhere clearly "
            "worse. Add larger p, or more shots."
        )
    if not better:
        raise InputError(
            f"No crossing is seen. {pair[0]} is worse than {pair[1]} at p = {worse[0]:g}, and nowhere "
            "clearly better. Add smaller p, or more shots."
        )
    if better[-1] > worse[0]:
        raise InputError(
            f"{pair[0]} is worse than {pair[1]} at p = {worse[0]:g} but better at {better[-1]:g}, which "
            "is not how a threshold behaves. Check that the decoder suits the noise, or select a range of p."
        )
    below, above = better[-1], worse[0]
    lead, lag = (abs(_log_odds(large[p]) - _log_odds(small[p])) for p in (below, above))
    return float(below * (above / below) ** (lead / (lead + lag)))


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
    values = _values(points)
    enough = [d for d in _distances(points) if sum(q.distance == d for q in points) >= _LEAST_VALUES]
    return len(enough) == len(_distances(points)) >= 2 and values[0] < crossing < values[-1]


def _fit_widest_window(points: Sequence[Point], crossing: float) -> tuple[Fit, Sequence[Point]]:
    """Drop the value of p furthest from the crossing until the scaling form fits, or four are left."""
    while True:
        fit, values = _fit(points, crossing), _values(points)
        furthest = max(values, key=lambda p: abs(math.log(p / crossing)))
        fewer = [point for point in points if point.p != furthest]
        narrowest = (
            len(values) <= 4 or _distances(fewer) != _distances(points) or not _can_fit(fewer, crossing)
        )
        if fit.good or narrowest:
            return fit, points
        points = fewer


def _fit(points: Sequence[Point], crossing: float) -> Fit:
    """Fit ln(threshold / crossing), 1/ν, and the log odds as a quadratic in the scaling variable."""
    offset = np.log([(point.p or 0) / crossing for point in points])
    scale = np.log([point.distance or 1 for point in points])
    scale -= scale.mean()
    observables = points[0].observables
    ceiling = 1.0 if observables is None else guessing_rate(observables)

    def rates(parameters: Floats) -> Floats:
        shift, power, a, b, c, *bend = parameters
        x = (offset - shift) * (1 + sum(bend) * (offset - shift)) * np.exp(power * scale)
        rate: Floats = ceiling / (1 + np.exp(-np.clip(a + (b + c * x) * x, -200, 200)))
        return rate

    weights = np.sqrt([point.errors + 0.5 for point in points])
    b, a = np.polyfit(offset * np.exp(0.7 * scale), list(map(_log_odds, points)), 1, w=weights)
    # Away from the crossing, ln p is only roughly the right variable. Four values of p can fix a bend in it.
    fit = fit_counts(points, rates, [0, 0.7, a, b, 0] + [0] * (len(_values(points)) > 3))
    if fit is None or fit.parameters[1] <= 0 or fit.parameters[3] <= 0 or abs(fit.parameters[0]) > 2:
        names = ", ".join(map(str, _distances(points)))
        raise InputError(
            f"Near p = {crossing:.2g}, the curves of the distances {names} have no common crossing at which "
            "they steepen with the distance. Add shots or larger distances, all odd or all even."
        )
    return fit


def _caveats(family: Family, points: Sequence[Point], fit: Fit) -> tuple[str, ...]:
    caveats = []
    if len(_distances(points)) == 2:
        caveats.append("This is the crossing of two distances: the interval holds no finite-size drift.")
    if not fit.good:
        caveats.append(f"The scaling form fits poorly ({fit.misfit()}), which widens the interval.")
    smallest, *_, largest = sorted({point.curve for point in points})
    if family.metadata.get("noise") != "code-capacity" and 0 < largest[2] <= smallest[2]:
        caveats.append(
            "The periods do not grow with the distance, so this is not the threshold of a lasting memory."
        )
    return tuple(caveats)
