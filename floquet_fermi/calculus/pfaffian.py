"""Sums over the hidden indices of a Pfaffian tensor, by Schur complements.

The first ``visible`` indices of an antisymmetric matrix are legs. The rest are hidden: they are
occupied in every entry, so the entry x is the Pfaffian on x and all hidden indices.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import total_parity
from floquet_fermi.calculus.words import permutation_sign
from floquet_fermi.errors import LimitError

Matrix = NDArray[np.complex128]

# A pivot much smaller than the rest of its row would make entries whose products must cancel.
_STABLE_PIVOT = 0.5
_PANEL = 48
_SMALL_TABLE = 12


def eliminate(matrix: Matrix, visible: int) -> tuple[Matrix, Scalar]:
    """The same tensor, over a scalar, without the hidden indices that can go without loss of precision.

    At most ``visible`` hidden indices are left.
    """
    matrix, scalar = schur_complement(matrix, visible, _STABLE_PIVOT)
    while len(matrix) > 2 * visible:
        # In a rotated basis all but `visible` hidden indices touch no leg, so any pivot of theirs is safe.
        basis, coupling = np.linalg.qr(matrix[visible:, :visible], mode="complete")
        inner = basis.conj().T @ matrix[visible:, visible:] @ basis.conj()
        rotated = np.block([[matrix[:visible, :visible], -coupling.T], [coupling, (inner - inner.T) / 2]])
        matrix, factor = schur_complement(rotated, visible, _STABLE_PIVOT)
        scalar *= factor * complex(np.linalg.slogdet(basis)[0])
    return matrix, scalar


def schur_complement(matrix: Matrix, visible: int, threshold: float) -> tuple[Matrix, Scalar]:
    """Remove each hidden pair whose pivot is at least ``threshold`` times its row's entries on legs.

    Those entries count as at most 1, the pivot of a bare contraction, which has not cancelled at all.
    Removing the pair (a, b) multiplies the tensor by its pivot ``M[a, b]``, and adds
    ``(M[b, i] M[a, j] - M[a, i] M[b, j]) / M[a, b]`` to each other entry ``M[i, j]``.
    """
    scalar, next_row = Scalar(), visible
    with np.errstate(over="ignore", invalid="ignore"):
        while next_row < len(matrix):
            panel = _Panel(matrix, visible)
            while next_row < len(matrix) and not panel.is_full:
                first, next_row = next_row, next_row + 1
                if not panel.is_hidden[first]:
                    continue
                row = panel.row(first)
                second = int(np.argmax(np.abs(row) * panel.is_hidden))
                pivot = complex(row[second]) if panel.is_hidden[second] else 0j
                on_legs = np.abs(row[:visible]).max(initial=0)
                if not pivot and not on_legs:  # A hidden index that pairs with nothing makes every entry 0.
                    return np.zeros((visible, visible), dtype=np.complex128), Scalar(0)
                if pivot and abs(pivot) >= threshold * min(on_legs, 1):
                    panel.remove(first, second, row / pivot)
                    scalar *= pivot
            kept = [*range(visible), *np.flatnonzero(panel.is_hidden).tolist()]
            matrix = panel.applied_to(kept)
            scalar *= permutation_sign([*kept, *panel.removed])
            next_row = bisect_left(kept, next_row)
    return _finite(matrix), scalar


class _Panel:
    """A matrix with some pairs removed. Their updates wait, so that one matrix product applies them all."""

    def __init__(self, matrix: Matrix, visible: int) -> None:
        self.matrix = matrix
        self.is_hidden = np.arange(len(matrix)) >= visible
        self.removed: list[int] = []
        # The waiting update is seconds.T @ firsts - firsts.T @ seconds, with a row of each for each pair.
        self._firsts, self._seconds = np.zeros((2, _PANEL, len(matrix)), dtype=np.complex128)

    @property
    def is_full(self) -> bool:
        return len(self.removed) == 2 * _PANEL

    def _waiting(self) -> tuple[Matrix, Matrix]:
        pairs = len(self.removed) // 2
        return self._firsts[:pairs], self._seconds[:pairs]

    def row(self, index: int) -> Matrix:
        """One row, up to date."""
        firsts, seconds = self._waiting()
        row: Matrix = self.matrix[index] + seconds[:, index] @ firsts - firsts[:, index] @ seconds
        row[index] = 0
        return _finite(row)

    def remove(self, first: int, second: int, first_over_pivot: Matrix) -> None:
        pair = len(self.removed) // 2
        self._seconds[pair] = self.row(second)
        self._firsts[pair] = first_over_pivot
        self.is_hidden[[first, second]] = False
        self.removed += [first, second]

    def applied_to(self, kept: list[int]) -> Matrix:
        """The matrix on the rows that are kept, up to date."""
        rows = np.array(kept, dtype=np.intp)
        firsts, seconds = self._waiting()
        update = seconds[:, rows].T @ firsts[:, rows]
        return self.matrix[np.ix_(rows, rows)] + _finite(update - update.T)


def _finite(values: Matrix) -> Matrix:
    if not np.isfinite(values).all():
        raise LimitError("The matrix of this Gaussian tensor outgrows the range of a float. Scale it down.")
    return values


def all_entries(matrix: Matrix, visible: int) -> Matrix:
    """The entries of the tensor as a flat array, with the first leg as the highest bit."""
    if len(matrix) <= max(visible, _SMALL_TABLE):
        return _minors(matrix).reshape(1 << visible, -1)[:, -1]
    # The last leg is absent when empty, and one more hidden index when occupied.
    last = visible - 1
    without_last = np.delete(np.delete(matrix, last, axis=0), last, axis=1)
    halves = []
    for rows in (without_last, matrix):
        rest, factor = eliminate(rows, last)
        halves.append(complex(factor) * all_entries(rest, last))
    return np.stack(halves, axis=1).ravel()


def _minors(matrix: Matrix) -> Matrix:
    """The Pfaffian on every subset of the indices, each expanded along its first row."""
    table = np.ones(1, dtype=np.complex128)
    for first in reversed(range(len(matrix))):
        occupied = np.zeros_like(table)
        for passed, value in enumerate(matrix[first, first + 1 :]):
            # The axes: the indices that the pair passes over, its partner, and those after that.
            shape = (1 << passed, 2, -1)
            weights = value * (1 - 2.0 * total_parity([(1, 1)] * passed))
            occupied.reshape(shape)[:, 1] += weights[:, None] * table.reshape(shape)[:, 0]
        table = np.concatenate([table, occupied])
    return table
