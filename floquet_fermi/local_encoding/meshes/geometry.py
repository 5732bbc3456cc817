"""Plane geometry for the drawings. A point is a complex number, or the last axis of an array."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_ROUNDING = 1e-12


def as_rows(points: Iterable[complex]) -> Floats:
    """The points as an array, with a row (x, y) for each."""
    return np.array([(point.real, point.imag) for point in points])


def crosses(segment: Floats, others: Floats) -> bool:
    """Whether a segment crosses any of the others, away from their ends. The last axes: end, coordinate.

    Two segments cross if each has its ends on opposite sides of the other.
    """
    crossing = _separates(segment, others) & _separates(others, segment)
    return bool(crossing.any())


def _separates(line: Floats, points: Floats) -> NDArray[np.bool_]:
    """Whether two points lie on opposite sides of a line through two others."""
    start, end = line[..., :1, :], line[..., 1:, :]
    along = end - start
    to_points = points - start
    cross_products = along[..., 0] * to_points[..., 1] - along[..., 1] * to_points[..., 0]
    has_one_on_the_left = (cross_products > _ROUNDING).any(axis=-1)
    has_one_on_the_right = (cross_products < -_ROUNDING).any(axis=-1)
    return np.asarray(has_one_on_the_left & has_one_on_the_right)


def clockwise_area(corners: Sequence[complex]) -> float:
    """The area of a polygon by the shoelace formula. It is negative if the corners run anticlockwise."""
    sides = pairwise([*corners, corners[0]])
    return sum((start * end.conjugate()).imag for start, end in sides) / 2
