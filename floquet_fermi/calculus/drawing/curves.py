"""Cubic curves in the plane, whose points are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Curve = list[complex]
"""The control points of cubic curves, end to end: a start, and three more points for each."""

# A line that leaves its node further than this from its target's direction swings round the node.
_LARGEST_MISS = math.radians(105)


class Knot(NamedTuple):
    """A point of a curve, and the direction in which the curve leaves it."""

    point: complex
    heading: complex


def unit(vector: complex) -> complex:
    """The direction of a vector."""
    return vector / abs(vector) if vector else 1


def straight(start: complex, stop: complex) -> Curve:
    """A straight line."""
    return [start, start, stop, stop]


def arc(first: Knot, second: Knot) -> Curve:
    """A curve between two nodes, each with the direction in which the line leaves it."""
    knots = _departure(first, second.point)
    for point, heading in reversed(_departure(second, first.point)):
        knots.append(Knot(point, -heading))
    return _through(knots)


def _departure(knot: Knot, target: complex) -> list[Knot]:
    """How a line leaves a node. If it would fall back across the node, it swings round it."""
    centre, heading = knot
    miss = cmath.phase((target - centre) / heading)
    if abs(miss) <= _LARGEST_MISS:
        return [knot]
    side = heading * (1j if miss > 0 else -1j)
    turning = Knot(centre + 0.55 * heading + 0.3 * side, side)
    abreast = Knot(centre + 0.15 * heading + 0.6 * side, unit(target - centre - 0.6 * side))
    return [knot, turning, abreast]


def _through(knots: Sequence[Knot]) -> Curve:
    """The curve through points with these headings."""
    curve = [knots[0].point]
    for (start, leaving), (stop, arriving) in pairwise(knots):
        reach = min(0.42 * abs(stop - start), 0.9)
        curve += [start + reach * leaving, stop - reach * arriving, stop]
    return curve


def loop(first: Knot, second: Knot) -> Curve:
    """A line from a node back to itself. It grows with the angle between its two ends."""
    centre = first.point
    span = cmath.phase(second.heading / first.heading)
    middle = first.heading * cmath.exp(0.5j * span)
    apex = centre + 0.85 * middle
    reach = 0.5 + 0.15 * abs(span)
    width = 0.25 + 0.15 * abs(span)
    along_apex = width * middle * (1j if span > 0 else -1j)
    way_out = [centre + reach * first.heading, apex - along_apex, apex]
    way_back = [apex + along_apex, centre + reach * second.heading, centre]
    return [centre, *way_out, *way_back]


def sample(curve: Curve, steps: int) -> Points:
    """Points along a curve, ``steps`` for each of its pieces, with both ends."""
    starts = range(0, len(curve) - 1, 3)
    pieces = np.array([curve[start : start + 4] for start in starts], dtype=np.complex128)
    points = (pieces @ _bernstein_weights(steps).T).ravel()
    return np.append(points, curve[-1])


@cache
def _bernstein_weights(steps: int) -> NDArray[np.float64]:
    """The weights of a piece's four control points, in a row for each step along it."""
    t = np.arange(steps)[:, None] / steps
    return np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])


def distances(rows: Points, columns: Points) -> NDArray[np.float64]:
    """The distance from each of some points to each of others."""
    table: NDArray[np.float64] = np.abs(rows[:, None] - columns)
    return table


def roomiest(choices: Points, obstacles: Points, *, enough: float) -> int:
    """The first choice that is far enough from all obstacles, or else the farthest."""
    room = distances(choices, obstacles).min(axis=1, initial=enough)
    return int(room.argmax())


class Crowd:
    """Many points, sorted so that those near a place are quick to find."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._left_to_right = np.argsort(points.real)
        self._xs = points.real[self._left_to_right]

    def near(self, places: Points, *, reach: float) -> NDArray[np.intp]:
        """The numbers of the points in the box round the places."""
        left, right = places.real.min() - reach, places.real.max() + reach
        bottom, top = places.imag.min() - reach, places.imag.max() + reach
        start, stop = np.searchsorted(self._xs, [left, right])
        strip = self._left_to_right[start:stop]
        ys = self.points.imag[strip]
        found: NDArray[np.intp] = strip[(bottom <= ys) & (ys <= top)]
        return found
