"""The polynomial form of a Gaussian tensor: its entries, and how two are compared without listing them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.evaluation.masks import has_bit, mask_of
from floquet_fermi.calculus.pfaffian import Matrix, eliminate, submatrix
from floquet_fermi.calculus.scalar import Scalar

# An entry counts as one of the largest if changing two legs makes none larger than this many times it.
_LARGE_ENTRY = 16


@dataclass(frozen=True)
class PfaffianTensor:
    """The scalar times the Pfaffian on the occupied legs, of the first ``visible`` rows, and all later rows.

    Bit k of an entry's index is the state of the k-th leg from the end.
    """

    scalar: Scalar
    matrix: Matrix
    visible: int

    def entry(self, index: int) -> Scalar:
        """One entry."""
        last = self.visible - 1
        return self.entry_at([leg for leg in range(self.visible) if has_bit(index, last - leg)])

    def index_of(self, occupied: Sequence[int]) -> int:
        """The index of the entry in which these legs are occupied."""
        last = self.visible - 1
        return mask_of(last - leg for leg in occupied)

    def entry_at(self, occupied: Sequence[int]) -> Scalar:
        """The entry in which these legs are occupied. Their order decides the sign."""
        rows = self._with_hidden(occupied)
        if len(rows) % 2:
            return Scalar(0)
        _, pfaffian = eliminate(submatrix(self.matrix, rows), visible=0)
        return self.scalar * pfaffian

    def ratio_to(self, other: PfaffianTensor, tolerance: float) -> Scalar | None:
        """The factor that makes the other this tensor, if there is one. Neither may be zero.

        One non-zero entry, and those that differ from it in two legs, determine a Gaussian tensor. It is
        one of the largest, so that this is stable, also where the vacuum entry vanishes.
        """
        occupied = self.large_entry or []
        their_entry = other.entry_at(occupied)
        if not their_entry:
            return None
        difference = self._ratios_around(occupied) - other._ratios_around(occupied)
        if np.abs(difference).max(initial=0) <= tolerance:
            return self.entry_at(occupied) / their_entry
        return None

    @property
    def is_zero(self) -> bool:
        """Whether all entries vanish."""
        return self.large_entry is None

    @cached_property
    def large_entry(self) -> list[int] | None:
        """The occupied legs of an entry that no neighbour much exceeds, or None if all entries vanish."""
        if not self.scalar:
            return None
        walk = _Walk(self.matrix, self.visible)
        if not walk.occupy_hidden_rows():
            return None
        walk.climb()
        legs: list[int] = np.flatnonzero(walk.is_occupied[: self.visible]).tolist()
        return legs

    def _with_hidden(self, occupied: Sequence[int]) -> list[int]:
        return [*occupied, *range(self.visible, len(self.matrix))]

    def _ratios_around(self, occupied: Sequence[int]) -> Matrix:
        """For each two legs: the entry with both changed, over the entry at hand, up to a sign."""
        ratios = _exchanged(self.matrix, self._with_hidden(occupied))
        return ratios[: self.visible, : self.visible]


class _Walk:
    """A walk from one non-zero Pfaffian of a matrix to another, from the empty set and two rows at a time.

    ``ratios[i, j]`` is the factor, up to a sign, by which the Pfaffian changes if rows i and j both change.
    """

    def __init__(self, matrix: Matrix, visible: int) -> None:
        self.ratios = matrix
        self.visible = visible
        self.is_occupied: NDArray[np.bool_] = np.zeros(len(matrix), dtype=bool)

    def occupy_hidden_rows(self) -> bool:
        """Reach an entry of the tensor, by the largest steps. False if none of them is non-zero."""
        is_leg = np.arange(len(self.ratios)) < self.visible
        for hidden in range(self.visible, len(self.ratios)):
            if self.is_occupied[hidden]:
                continue
            may_change = is_leg | ~self.is_occupied
            gains = np.where(may_change, np.abs(self.ratios[hidden]), 0)
            if not gains.any():
                return False
            self._change(hidden, int(gains.argmax()))
        return True

    def climb(self) -> None:
        """Change pairs of legs for as long as that gives a much larger entry."""
        self.ratios = self.ratios[: self.visible, : self.visible]
        while (gains := np.abs(self.ratios)).max(initial=0) > _LARGE_ENTRY:
            first, second = divmod(int(gains.argmax()), self.visible)
            self._change(first, second)

    def _change(self, first: int, second: int) -> None:
        self.ratios = _exchanged(self.ratios, [first, second])
        self.is_occupied[[first, second]] ^= True


def _exchanged(matrix: Matrix, rows: list[int]) -> Matrix:
    """The principal pivot transform: the matrix if these rows trade empty for occupied."""
    block = np.ix_(rows, rows)
    inverse = np.linalg.inv(matrix[block])
    across = matrix[:, rows] @ inverse
    result: Matrix = matrix - across @ matrix[rows]
    result[:, rows] = across
    result[rows] = -across.T
    result[block] = inverse
    np.fill_diagonal(result, 0)
    return result
