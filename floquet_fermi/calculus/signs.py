"""The signs of reordering graded legs, on flat arrays. Every dense fermionic sign comes from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Grade = tuple[int, int]
"""The numbers of even and of odd states of a leg."""
Flat = NDArray[Any]
"""The entries of a tensor in row-major order, real or complex."""

Axes = tuple[int, ...]

_LARGEST_TABLE = 1 << 12


def sign_vector(grades: tuple[Grade, ...], order: Axes, twisted: Axes) -> Flat:
    """The sign of each entry when the axes are listed as ``order`` and ``twisted`` axes get a parity.

    An entry gets -1 for each two axes in odd states that pass each other, and for each twisted axis in an
    odd state. An axis without even states, such as an odd line, is odd in every entry. So passing it is one
    more twist for an axis that has states of both parities, and an overall sign for one like itself.
    """
    new_place = {axis: place for place, axis in enumerate(order)}

    def passed_by(axis: int, others: Sequence[int]) -> list[int]:
        return [other for other in others if (axis < other) != (new_place[axis] < new_place[other])]

    def twists(axis: int, odd_axes: Sequence[int]) -> int:
        return len(passed_by(axis, odd_axes)) + twisted.count(axis)

    always_odd = [axis for axis, (even, _) in enumerate(grades) if not even]
    overall = sum(twists(axis, always_odd[:place]) for place, axis in enumerate(always_odd))
    table = _SignTable(overall)
    for axis, grade in reversed(list(enumerate(grades))):
        if all(grade):
            table.add_mixed_axis(axis, grade, passed_by(axis, table.mixed_axes), twists(axis, always_odd))
        else:
            table.add_plain_axis(sum(grade))
    return table.signs()


class _SignTable:
    """The exponents of -1 on the last axes of a tensor. A new first axis repeats them for each of its states.

    Attributes:
        mixed_axes: The axes so far that have both even and odd states.
    """

    def __init__(self, exponent: int) -> None:
        self.mixed_axes: list[int] = []
        self._exponents = np.array([exponent % 2], dtype=np.uint8)
        # For each entry, bit k is the parity of its state on the k-th mixed axis.
        self._parities = np.zeros(1, dtype=np.uint32)

    def add_plain_axis(self, dimension: int) -> None:
        """Add an axis on whose state no sign depends."""
        self._exponents = np.tile(self._exponents, dimension)
        self._parities = np.tile(self._parities, dimension)

    def add_mixed_axis(self, axis: int, grade: Grade, passed: list[int], twists: int) -> None:
        """Add an axis whose odd states give -1 for each twist, and for each passed axis that is odd too."""
        even, odd = grade
        passed_bits = sum(1 << self.mixed_axes.index(other) for other in passed)
        exchanges = np.bitwise_count(self._parities & passed_bits)
        odd_exponents = self._exponents ^ exchanges ^ (twists % 2)
        odd_parities = self._parities | (1 << len(self.mixed_axes))
        self._exponents = np.concatenate([self._exponents] * even + [odd_exponents] * odd)
        self._parities = np.concatenate([self._parities] * even + [odd_parities] * odd)
        self.mixed_axes.append(axis)

    def signs(self) -> Flat:
        """+1 or -1 for each entry."""
        signs: Flat = 1 - 2 * (self._exponents & 1).astype(np.int8)
        return signs


def _transposed(flat: Flat, grades: tuple[Grade, ...], layout: Sequence[int]) -> Flat:
    """The entries with their axes stored as in ``layout``, without any sign."""
    # NumPy allows only 64 axes, so those of length 1 are left out.
    long_axes = [axis for axis, grade in enumerate(grades) if sum(grade) > 1]
    shape = [sum(grades[axis]) for axis in long_axes]
    new_order = [long_axes.index(axis) for axis in layout if axis in long_axes]
    return flat.reshape(shape).transpose(new_order).ravel()


class Reordering:
    """Takes the entries of a tensor to those of the same tensor for another leg list.

    Args:
        grades: Those of the legs, in their old order.
        order: The old axes in the order of the new list, which decides the signs.
        twisted: The axes that get a parity as well.
        layout: The order in which the result stores the axes; by default ``order``.
    """

    def __init__(
        self, grades: tuple[Grade, ...], order: Axes, twisted: Axes = (), layout: Axes | None = None
    ) -> None:
        self._grades = grades
        self._order = order
        self._twisted = twisted
        self._layout = order if layout is None else layout
        # For a small tensor it keeps a table: where each entry comes from, and its sign.
        self._table: tuple[Flat, Flat] | None = None
        entries = math.prod(sum(grade) for grade in grades)
        if entries <= _LARGEST_TABLE:
            sources = _transposed(np.arange(entries), grades, self._layout)
            signs = sign_vector(grades, order, twisted)[sources]
            self._table = sources, signs.astype(float)

    def apply(self, flat: Flat) -> Flat:
        """The new entries."""
        if self._table is None:
            signed = flat * sign_vector(self._grades, self._order, self._twisted)
            return _transposed(signed, self._grades, self._layout)
        sources, signs = self._table
        moved = flat[sources]
        moved *= signs
        return moved


reordering = lru_cache(maxsize=1024)(Reordering)
"""Small tensors repeat, so their tables are worth keeping."""


def total_parity(grades: Sequence[Grade]) -> Flat:
    """The parity, 0 or 1, of each entry."""
    parity = np.zeros(1, dtype=np.uint8)
    for even, odd in reversed(grades):
        parity = np.concatenate([parity] * even + [parity ^ 1] * odd)
    return parity
