"""The threshold, and an interval that also holds its drift with the distance, where that can be seen."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from floquet_fermi.analysis.crossing import REACH, points_near, rough_crossing
from floquet_fermi.analysis.estimates import Estimate, caveats_on_parity
from floquet_fermi.analysis.families import (
    Family,
    Point,
    caveats_on_sources,
    distances_of,
    one_family,
    require_one_extent_per_distance,
    values_of_p,
)
from floquet_fermi.analysis.scaling import Scaling, fit_scaling, fit_widest_window
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

_LEAST_SETTLED_DISTANCE = 5
# Two distances always cross somewhere. A third shows whether that place moves.
_DISTANCES_FOR_A_DRIFT = 3
_DRIFTS = "The crossing drifts with the distance, so the interval is widened to its likely limit."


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


def threshold_of(family: Family) -> Threshold:
    """Find the crossing roughly, fit the points near it, and widen the interval by any drift.

    Each fit gives a *shift*, ln(threshold / rough crossing). The interval reaches the statistical margin
    beyond every shift that the data suggest.
    """
    points = [point for point in family.points if point.p != 0 and point.shots]
    _require_one_curve_per_distance(points)
    crossing = rough_crossing(points)
    near = points_near(points, crossing)
    with_all_distances = fit_widest_window(near, crossing)
    best = _without_unsettled_distances(with_all_distances, near)

    shifts = [best.form.shift]
    if later := _without_smallest_distance(best):
        shifts.append(later.form.shift)
    margin = best.fit.margin([1])
    low = crossing * math.exp(min(shifts) - margin)
    high = crossing * math.exp(max(shifts) + margin)
    _require_sampled_range(near, crossing, low, high)

    caveats = [*_caveats_on_fit(best), *_caveats_on_left_out(points, near)]
    if (limit := _limit_of_drift(with_all_distances)) is not None:
        low = min(low, crossing * math.exp(limit - margin))
        high = max(high, crossing * math.exp(limit + margin))
        caveats.append(_DRIFTS)
    values = values_of_p(best.points)
    return Threshold(
        value=crossing * math.exp(best.form.shift),
        low=low,
        high=high,
        caveats=tuple(caveats),
        basis=points[0].basis,
        exponent=1 / best.form.power,
        distances=tuple(best.distances),
        p_range=(min(values), max(values)),
        deviance=best.fit.deviance,
        degrees_of_freedom=best.fit.freedom,
    )


def _require_one_curve_per_distance(points: Sequence[Point]) -> None:
    if any(point.p is None for point in points):
        raise InputError('A threshold needs a number "p" in the metadata of every task.')
    require_one_extent_per_distance(points)
    for distance in distances_of(points):
        lengths = {point.periods for point in points if point.distance == distance}
        if len(lengths) > 1:
            raise InputError(
                f"Distance {distance} was run with several sizes or numbers of periods. "
                "Select one for each distance."
            )


def _require_sampled_range(near: Sequence[Point], crossing: float, low: float, high: float) -> None:
    """Refuse an interval that reaches outside the values of p near the crossing."""
    least, *_, greatest = values_of_p(near)
    if low < least or high > greatest:
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but the interval of the fit reaches outside the "
            f"values from {least:g} to {greatest:g} round it. Add larger distances, more shots or "
            "a wider range of p."
        )


def _larger_codes(points: Sequence[Point]) -> list[Point]:
    smallest = min(distances_of(points))
    return [point for point in points if point.distance != smallest]


def _without_unsettled_distances(scaling: Scaling, near: Sequence[Point]) -> Scaling:
    """The smallest codes follow the scaling form least. Drop them until it fits, or three are left."""
    while not scaling.fit.good and len(scaling.distances) > _DISTANCES_FOR_A_DRIFT:
        near = _larger_codes(near)
        scaling = fit_widest_window(near, scaling.crossing)
    return scaling


def _without_smallest_distance(scaling: Scaling) -> Scaling | None:
    """The fit to the same values of p without the smallest code, or None if too few would be left."""
    if len(scaling.distances) < _DISTANCES_FOR_A_DRIFT:
        return None
    return fit_scaling(_larger_codes(scaling.points), scaling.crossing)


def _limit_of_drift(first: Scaling) -> float | None:
    """Where the shift ends if it drifts as 1 / distance; None if no drift shows above the noise.

    Leaving out the smallest distance multiplies the typical distance by ``growth``. If that moves the shift
    by ``drift``, then all further such steps together move it by drift / (growth - 1).
    """
    later = _without_smallest_distance(first)
    if later is None:
        return None
    drift = later.form.shift - first.form.shift
    if abs(drift) < 2 * deviation_of_drift(first.shift_variance, later.shift_variance):
        return None
    growth = statistics.geometric_mean(later.distances) / statistics.geometric_mean(first.distances)
    limit = later.form.shift + drift / (growth - 1)
    if abs(limit) > math.log(REACH):
        raise InputError(
            f"The curves cross near p = {first.crossing:.2g}, but the crossing moves too much with the "
            "distance to fix a threshold. Use larger distances, all odd or all even."
        )
    return limit


def deviation_of_drift(variance_with_all: float, variance_with_fewer: float) -> float:
    """The standard deviation of the difference between a fit to all points and a fit to some of them.

    The first fit is the best there is, so it is uncorrelated with the difference, and the variances subtract.
    Both are only estimates, so the result is never put below half the deviation of the first fit.

    >>> deviation_of_drift(16.0, 25.0), deviation_of_drift(16.0, 17.0)
    (3.0, 2.0)
    """
    return math.sqrt(max(variance_with_fewer - variance_with_all, variance_with_all / 4))


def _caveats_on_fit(scaling: Scaling) -> Iterator[str]:
    points, distances = scaling.points, scaling.distances
    yield from caveats_on_sources(points)
    if len(distances) < _DISTANCES_FOR_A_DRIFT:
        yield "This is the crossing of two distances: the interval holds no finite-size drift."
    if min(distances) < _LEAST_SETTLED_DISTANCE:
        yield (
            f"The fit includes the distance {min(distances)}, and crossings of such small codes can drift by "
            f"more than the interval: use distances from {_LEAST_SETTLED_DISTANCE}."
        )
    yield from caveats_on_parity(distances)
    if not scaling.fit.good:
        yield f"The scaling form fits poorly ({scaling.fit.misfit()}), which widens the interval."
    smallest, *_, largest = sorted({point.curve for point in points})
    if points[0].has_noisy_rounds and 0 < largest.periods <= smallest.periods:
        yield "The periods do not grow with the distance, so this is not the threshold of a lasting memory."


def _caveats_on_left_out(points: Sequence[Point], near: Sequence[Point]) -> Iterator[str]:
    if left_out := sorted(set(distances_of(points)) - set(distances_of(near))):
        yield f"Left out, with too few points near the crossing: distance {', '.join(map(str, left_out))}."
