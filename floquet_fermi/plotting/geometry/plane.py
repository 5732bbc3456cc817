"""Small pieces of plane geometry that several pictures need."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])

_CLEARANCE = 0.68
"""The distance between two sites at which their symbols are well apart, in units of the mean spacing."""
_MOST_PUSHES = 60
_SHARE_OF_PUSH = 0.4
"""Of the distance that two sites lack, each is moved by this share at a time."""
_GOLDEN_ANGLE = 2.39996


class Window(NamedTuple):
    """An upright rectangle, by its lower left and its upper right corner."""

    low: Points
    high: Points

    @classmethod
    def around(cls, points: Points, margin: float = 0.0) -> Window:
        """The smallest one that leaves a margin round all the points."""
        return cls(points.min(axis=0) - margin, points.max(axis=0) + margin)

    @property
    def size(self) -> Points:
        """The width and the height."""
        return self.high - self.low


def left_of(vector: Points) -> Points:
    """The vector turned anticlockwise by a right angle."""
    return np.array([-vector[1], vector[0]])


def parallelogram(sides: Points, start: Points | float = 0.0) -> Points:
    """The four corners of the parallelogram with two given sides.

    Args:
        sides: The two vectors.
        start: The first corner, in units of the sides.
    """
    corners: Points = (start + _UNIT_SQUARE) @ sides
    return corners


def arc(start: Points, end: Points, bulge: Points, num_points: int) -> Points:
    """Points of a parabola from start to end, whose middle is moved off the straight line by ``bulge``.

    >>> arc(np.array([0, 0]), np.array([2, 0]), np.array([0, 1]), 3).tolist()
    [[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]
    """
    along = np.linspace(0, 1, num_points)[:, None]
    straight = start + along * (end - start)
    points: Points = straight + 4 * along * (1 - along) * bulge
    return points


def sorted_round_centre(points: Points) -> Points:
    """The points in anticlockwise order round their mean, so that they are the corners of a polygon."""
    spokes = points - points.mean(axis=0)
    angles = np.arctan2(spokes[:, 1], spokes[:, 0])
    return points[np.argsort(angles)]


class Gap(NamedTuple):
    """A stretch without points on a circle of length 1."""

    width: float
    middle: float
    """Between -1 and 0."""


def gaps_between(shares: Points) -> list[Gap]:
    """The gaps between points on a circle of length 1, starting with the one across 0."""
    # Rounding makes equal gaps exactly equal, so that the same one is chosen on every machine.
    ends = np.unique(shares.round(6) % 1)
    widths = np.diff(ends, prepend=ends[-1] - 1).round(5)
    middles = (ends - widths / 2) % -1
    return list(map(Gap, widths.tolist(), middles.tolist()))


def widest_gap(shares: Points) -> Gap:
    """The widest gap between points on a circle of length 1. Its middle is the best place to cut a torus.

    >>> widest_gap(np.array([0.0, 0.25, 1.5]))
    Gap(width=0.5, middle=-0.25)
    """
    return max(gaps_between(shares), key=lambda gap: gap.width)


def moved_apart(places: Points, translations: Points) -> Points:
    """Push apart the sites of a periodic picture whose symbols would touch. Two can even have one position.

    Each pair that is too close repels like a compressed spring, until no such pair is left.

    Args:
        places: Those of the sites of one tile, in units of their mean spacing.
        translations: The two vectors by which the tile repeats.
    """
    from scipy.spatial import KDTree

    num_sites = len(places)
    # The tile itself comes first, and then its eight neighbours.
    shifts = np.array(list(product((0, -1, 1), repeat=2))) @ translations
    # The golden angle gives each pair of sites at one place a direction of its own to part along.
    angles = _GOLDEN_ANGLE * np.arange(num_sites)
    nudges = 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    # The springs only ever approach their full length, so a little less has to do.
    too_close = 0.97 * _CLEARANCE
    for _ in range(_MOST_PUSHES):
        copies = (shifts[:, None] + places).reshape(-1, 2)
        first, second = KDTree(copies).query_pairs(too_close, output_type="ndarray").T
        if not len(first):
            break
        separations = copies[first] - copies[second] + nudges[first % num_sites] - nudges[second % num_sites]
        distances = np.linalg.norm(separations, axis=1, keepdims=True)
        pushes = _SHARE_OF_PUSH * separations * (_CLEARANCE / distances - 1)
        moves = np.zeros_like(copies)
        np.add.at(moves, first, pushes)
        np.add.at(moves, second, -pushes)
        places = places + moves[:num_sites]
    return places
