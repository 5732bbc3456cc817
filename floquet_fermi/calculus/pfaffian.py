"""Sums over the hidden indices of a Pfaffian tensor, by Schur complements.

The first ``visible`` indices of an antisymmetric matrix are legs. The rest are hidden: they are
occupied in every entry, so the entry x is the Pfaffian on x and all hidden indices.
"""

from __future__ import annotations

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
    """
    scalar, start = Scalar(), visible
    while start < len(matrix):
        # Updates are gathered as left.T @ right - right.T @ left, and applied a panel at a time.
        left, right = np.zeros((2, _PANEL, len(matrix)), dtype=np.complex128)
        hidden = np.arange(len(matrix)) >= visible
        pairs: list[int] = []
        with np.errstate(over="ignore", invalid="ignore"):
            while start < len(matrix) and (done := len(pairs) // 2) < _PANEL:
                first, start = start, start + 1
                if not hidden[first]:
                    continue
                row = _updated_row(matrix, left[:done], right[:done], first)
                second = int(np.argmax(np.abs(row) * hidden))
                pivot = complex(row[second]) if hidden[second] else 0j
                coupling = np.abs(row[:visible]).max(initial=0)
                if not pivot and not coupling:
                    return np.zeros((visible, visible), dtype=np.complex128), Scalar(0)
                if pivot and abs(pivot) >= threshold * min(coupling, 1):
                    left[done] = _updated_row(matrix, left[:done], right[:done], second)
                    right[done] = row / pivot
                    hidden[[first, second]] = False
                    pairs += [first, second]
                    scalar *= pivot
            kept = np.array([*range(visible), *np.flatnonzero(hidden)], dtype=np.intp)
            update = left[: len(pairs) // 2, kept].T @ right[: len(pairs) // 2, kept]
            matrix = matrix[np.ix_(kept, kept)] + _finite(update - update.T)
        scalar *= permutation_sign([*kept.tolist(), *pairs])
        start = int(np.searchsorted(kept, start))
    return _finite(matrix), scalar


def _updated_row(matrix: Matrix, left: Matrix, right: Matrix, index: int) -> Matrix:
    row: Matrix = matrix[index] + left[:, index] @ right - right[:, index] @ left
    row[index] = 0
    return _finite(row)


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
    halves = eliminate(np.delete(np.delete(matrix, last, 0), last, 1), last), eliminate(matrix, last)
    return np.stack([complex(factor) * all_entries(rest, last) for rest, factor in halves], axis=1).ravel()


def _minors(matrix: Matrix) -> Matrix:
    """The Pfaffian on every subset of the indices, each expanded along its first row."""
    table = np.ones(1, dtype=np.complex128)
    for first in reversed(range(len(matrix))):
        occupied = np.zeros_like(table)
        for passed, value in enumerate(matrix[first, first + 1 :]):
            weights = value * (1 - 2.0 * total_parity([(1, 1)] * passed))
            shape = (1 << passed, 2, -1)
            occupied.reshape(shape)[:, 1] += weights[:, None] * table.reshape(shape)[:, 0]
        table = np.concatenate([table, occupied])
    return table
