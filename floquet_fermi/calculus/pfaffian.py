"""Sums over the hidden indices of a Pfaffian tensor, by Schur complements.

The first ``visible`` indices of an antisymmetric matrix are legs. The rest are hidden: they are
occupied in every entry, so the entry x is the Pfaffian on x and all hidden indices.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import total_parity
from floquet_fermi.calculus.words import permutation_sign
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

Matrix = NDArray[np.complex128]

# A pivot much smaller than the rest of its row would make entries whose products must cancel.
_STABLE_PIVOT = 0.5
_PANEL = 48
_SMALL_TABLE = 12


def with_rows_first(matrix: Matrix, first: Sequence[int]) -> Matrix:
    """A copy with these indices first, and the others after them in their old order."""
    others = sorted(set(range(len(matrix))).difference(first))
    return submatrix(matrix, [*first, *others])


def side_by_side(left: Matrix, left_visible: int, right: Matrix, right_visible: int) -> Matrix:
    """The matrix of the product of two tensors: the legs of both, and then the hidden indices of both.

    Each tensor has an even number of hidden indices, so they pass the other's legs without a sign.
    """
    offset = len(left)
    blocks = np.pad(left, (0, len(right)))
    blocks[offset:, offset:] = right
    legs = [*range(left_visible), *range(offset, offset + right_visible)]
    return with_rows_first(blocks, legs)


def contract_pairs(matrix: Matrix, visible: int, *, pairs: int) -> tuple[Matrix, Scalar]:
    """Contract the pairs of legs ``[c-, c+]`` that follow the first ``visible``. The matrix is overwritten.

    A pair is empty or full, so the result is the Pfaffian without it plus the Pfaffian with it. That is the
    Pfaffian with the pair hidden and 1 added to its entry: the paper's ``D + J``.
    """
    bras = visible + 2 * np.arange(pairs)
    matrix[bras, bras + 1] += 1
    matrix[bras + 1, bras] -= 1
    return eliminate(matrix, visible)


def eliminate(matrix: Matrix, visible: int) -> tuple[Matrix, Scalar]:
    """The same tensor, over a scalar, without the hidden indices that can go without loss of precision.

    At most ``visible`` hidden indices are left.
    """
    matrix, scalar = schur_complement(matrix, visible, _STABLE_PIVOT)
    while len(matrix) > 2 * visible:
        rotated, determinant = _decoupled(matrix, visible)
        matrix, factor = schur_complement(rotated, visible, _STABLE_PIVOT)
        scalar *= factor * determinant
    return matrix, scalar


def _decoupled(matrix: Matrix, visible: int) -> tuple[Matrix, complex]:
    """The matrix in a basis in which all but ``visible`` hidden indices touch no leg, and its determinant.

    Any pivot of those indices is safe. The determinant of the unitary change of basis is a factor on
    every entry of the tensor.
    """
    legs, hidden = slice(None, visible), slice(visible, None)
    basis, coupling = np.linalg.qr(matrix[hidden, legs], mode="complete")
    inner = basis.conj().T @ matrix[hidden, hidden] @ basis.conj()
    inner = (inner - inner.T) / 2  # Rounding must not spoil the antisymmetry.
    rotated = np.block([[matrix[legs, legs], -coupling.T], [coupling, inner]])
    return rotated, complex(np.linalg.slogdet(basis).sign)


def schur_complement(matrix: Matrix, visible: int, threshold: float) -> tuple[Matrix, Scalar]:
    """Remove each hidden pair whose pivot is at least ``threshold`` times its row's entries on legs.

    Those entries count as at most 1, the pivot of a bare contraction, which has not cancelled at all.
    Removing the pair (a, b) multiplies the tensor by its pivot ``M[a, b]``, and adds
    ``(M[b, i] M[a, j] - M[a, i] M[b, j]) / M[a, b]`` to each other entry ``M[i, j]``.
    """
    scalar = Scalar()
    next_row = visible
    with np.errstate(over="ignore", invalid="ignore"), stage("Eliminating rows") as progress:
        while next_row < len(matrix):
            progress.detail = f"{len(matrix) - next_row:,} left"
            panel = _Panel(matrix, visible)
            while next_row < len(matrix) and not panel.is_full:
                scalar *= panel.try_to_remove(next_row, threshold)
                if not scalar:
                    return np.zeros((visible, visible), dtype=np.complex128), Scalar(0)
                next_row += 1
            kept = panel.kept_rows()
            matrix = panel.applied_to(kept)
            scalar *= permutation_sign([*kept, *panel.removed])
            next_row = bisect_left(kept, next_row)
    return _finite(matrix), scalar


class _Panel:
    """A matrix with some pairs removed. Their updates wait, so that one matrix product applies them all."""

    def __init__(self, matrix: Matrix, visible: int) -> None:
        self.matrix = matrix
        self.visible = visible
        self.is_hidden = np.arange(len(matrix)) >= visible
        self.removed: list[int] = []
        # The waiting update is seconds.T @ firsts - firsts.T @ seconds, with a row of each for each pair.
        self._firsts, self._seconds = np.zeros((2, _PANEL, len(matrix)), dtype=np.complex128)

    @property
    def is_full(self) -> bool:
        return len(self.removed) == 2 * _PANEL

    def try_to_remove(self, first: int, threshold: float) -> complex:
        """Remove a hidden index with its strongest hidden partner, if that is stable.

        Returns the factor on the tensor: the pivot, or 1 if nothing went, or 0 if every entry vanishes
        because the index pairs with nothing at all.
        """
        if not self.is_hidden[first]:
            return 1
        row = self.row(first)
        sizes = np.abs(row)
        second = int((sizes * self.is_hidden).argmax())
        pivot = complex(row[second]) if self.is_hidden[second] else 0j
        on_legs = sizes[: self.visible].max(initial=0)
        if not pivot:
            return 1 if on_legs else 0
        if abs(pivot) < threshold * min(on_legs, 1):
            return 1
        self._remove(first, second, row / pivot)
        return pivot

    def kept_rows(self) -> list[int]:
        """The legs, and the hidden indices that are left."""
        return [*range(self.visible), *np.flatnonzero(self.is_hidden).tolist()]

    def _waiting(self) -> tuple[Matrix, Matrix]:
        pairs = len(self.removed) // 2
        return self._firsts[:pairs], self._seconds[:pairs]

    def row(self, index: int) -> Matrix:
        """One row, up to date."""
        firsts, seconds = self._waiting()
        row: Matrix = self.matrix[index] + seconds[:, index] @ firsts - firsts[:, index] @ seconds
        row[index] = 0
        return _finite(row)

    def _remove(self, first: int, second: int, first_over_pivot: Matrix) -> None:
        pair = len(self.removed) // 2
        self._seconds[pair] = self.row(second)
        self._firsts[pair] = first_over_pivot
        self.is_hidden[first] = self.is_hidden[second] = False
        self.removed += [first, second]

    def applied_to(self, kept: list[int]) -> Matrix:
        """The matrix on the rows that are kept, up to date."""
        rows = np.array(kept, dtype=np.intp)
        firsts, seconds = self._waiting()
        update = seconds[:, rows].T @ firsts[:, rows]
        result = submatrix(self.matrix, rows)
        result += _finite(update - update.T)
        return result


def submatrix(matrix: Matrix, rows: ArrayLike) -> Matrix:
    """A copy of these rows and the same columns, in this order."""
    indices = np.asarray(rows, dtype=np.intp)
    return matrix.take(indices, axis=0).take(indices, axis=1)


def _finite(values: Matrix) -> Matrix:
    if not np.isfinite(values).all():
        raise LimitError("The matrix of this Gaussian tensor outgrows the range of a float. Scale it down.")
    return values


def all_entries(matrix: Matrix, visible: int) -> Matrix:
    """The entries of the tensor as a flat array, with the first leg as the highest bit."""
    if len(matrix) <= max(visible, _SMALL_TABLE):
        by_legs_and_hidden = _minors(matrix).reshape(1 << visible, -1)
        return by_legs_and_hidden[:, -1]
    # The last leg is absent when empty, and one more hidden index when occupied.
    last = visible - 1
    without_last = np.delete(np.delete(matrix, last, axis=0), last, axis=1)
    halves = []
    for rows in (without_last, matrix):
        rest, factor = eliminate(rows, last)
        halves.append(complex(factor) * all_entries(rest, last))
    return np.stack(halves, axis=1).ravel()


def _minors(matrix: Matrix) -> Matrix:
    """The Pfaffian on every subset of the indices, with the first index as the highest bit.

    The table grows from the last index. A subset that includes the new index is expanded along its row:
    it pairs with each later one, with a sign for each occupied index that the pair passes over.
    """
    table = np.ones(1, dtype=np.complex128)
    for first in reversed(range(len(matrix))):
        with_first = np.zeros_like(table)
        for passed, value in enumerate(matrix[first, first + 1 :]):
            # The axes: the indices that the pair passes over, its partner, and those after that.
            shape = (1 << passed, 2, -1)
            signs = 1 - 2.0 * total_parity([(1, 1)] * passed)
            without_partner = table.reshape(shape)[:, 0]
            with_first.reshape(shape)[:, 1] += (value * signs)[:, None] * without_partner
        table = np.concatenate([table, with_first])
    return table
