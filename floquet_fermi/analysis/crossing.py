"""Roughly where the curves of a sweep cross, and which of its points lie near there.

A curve is the error per shot against p, at one distance. No model is fitted here: the crossing is read off
the smallest and the largest code, so that the scaling fit starts from a place that the data clearly show.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from floquet_fermi.analysis.estimates import SIGNIFICANCE, excess_errors
from floquet_fermi.analysis.families import Point, distances_of, values_of_p
from floquet_fermi.errors import InputError

REACH = 2.0
"""Points further from the crossing than this factor in p say little about it."""

_LEAST_VALUES = 3
_ADVISED_REACH = 1.3


def rough_crossing(points: Sequence[Point]) -> float:
    """Where the largest distance turns from clearly better than the smallest to clearly worse.

    Large codes are often run at a few small p alone. So if the outermost distances show no crossing, the
    distances that have the most values of p are asked too.
    """
    distances = distances_of(points)
    if len(distances) < 2:
        raise InputError("A threshold needs at least two distances with p above 0, and better three or more.")
    lengths = Counter(point.distance for point in points)
    second_longest = sorted(lengths.values())[-2]
    well_sampled = [distance for distance in distances if lengths[distance] >= second_longest]
    try:
        return _crossing_of(points, distances[0], distances[-1])
    except InputError:
        return _crossing_of(points, well_sampled[0], well_sampled[-1])


def _crossing_of(points: Sequence[Point], small_distance: int, large_distance: int) -> float:
    """Interpolate the gap between two curves, in log odds against ln p, to where it closes."""
    small, large = _curve(points, small_distance), _curve(points, large_distance)
    shared = sorted(small.keys() & large.keys())
    if len(shared) < _LEAST_VALUES:
        raise InputError(
            f"A threshold needs {_LEAST_VALUES} or more values of p that the smallest and the largest "
            "distance share, on both sides of the crossing."
        )
    better = [p for p in shared if excess_errors(small[p], large[p]) > SIGNIFICANCE]
    worse = [p for p in shared if excess_errors(large[p], small[p]) > SIGNIFICANCE]
    _require_better_then_worse(better, worse, f"Distance {large_distance}", f"distance {small_distance}")

    below, above = max(better), min(worse)
    lead = log_odds(small[below]) - log_odds(large[below])
    lag = log_odds(large[above]) - log_odds(small[above])
    share_of_the_way = lead / (lead + lag)
    return float(below * (above / below) ** share_of_the_way)


def _curve(points: Sequence[Point], distance: int) -> dict[float, Point]:
    return {point.p: point for point in points if point.p and point.distance == distance}


def _require_better_then_worse(better: list[float], worse: list[float], large: str, small: str) -> None:
    """The large code must be better at some p and worse at some p, in that order."""
    if not better and not worse:
        raise InputError(f"{large} does not differ clearly from {small} at any p. Take more shots.")
    if not worse:
        raise InputError(
            f"No crossing is seen. {large} beats {small} at p = {max(better):g}, and is nowhere clearly "
            "worse. Add larger p, or more shots."
        )
    if not better:
        raise InputError(
            f"No crossing is seen. {large} is worse than {small} at p = {min(worse):g}, and nowhere "
            "clearly better. Add smaller p, or more shots."
        )
    if max(better) > min(worse):
        raise InputError(
            f"{large} is worse than {small} at p = {min(worse):g} but better at {max(better):g}, which "
            "is not how a threshold behaves. Check that the decoder suits the noise, or select a range of p."
        )


def log_odds(point: Point) -> float:
    """ln(errors / successes). Half a count on each side keeps it finite."""
    successes = point.shots - point.errors
    return math.log((point.errors + 0.5) / (successes + 0.5))


def points_near(points: Sequence[Point], crossing: float) -> list[Point]:
    """Those within `REACH` of the crossing, of the distances that have enough of them."""
    within_reach = [point for point in points if point.p and crossing / REACH <= point.p <= crossing * REACH]
    lengths = Counter(point.distance for point in within_reach)
    near = [point for point in within_reach if lengths[point.distance] >= _LEAST_VALUES]
    if not surround(near, crossing):
        raise InputError(
            f"The curves cross near p = {crossing:.2g}, but too few points lie there for a fit. Give every "
            f"distance {_LEAST_VALUES} or more values of p between {crossing / _ADVISED_REACH:.2g} and "
            f"{crossing * _ADVISED_REACH:.2g}, on both sides of the crossing."
        )
    return near


def surround(points: Sequence[Point], crossing: float) -> bool:
    """Whether two or more distances have enough points each, with some on either side of the crossing."""
    lengths = Counter(point.distance for point in points)
    if len(lengths) < 2 or min(lengths.values()) < _LEAST_VALUES:
        return False
    values = values_of_p(points)
    return min(values) < crossing < max(values)
