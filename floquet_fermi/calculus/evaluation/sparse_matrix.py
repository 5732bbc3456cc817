"""A sparse antisymmetric matrix, whose hidden rows are eliminated for as long as it stays sparse.

Visible and hidden rows are as in `pfaffian`, which finishes the work on a dense matrix.
"""

from __future__ import annotations

import heapq

import numpy as np

from floquet_fermi.calculus.pfaffian import Matrix
from floquet_fermi.calculus.scalar import CANCELLATION, Scalar
from floquet_fermi.calculus.words import permutation_sign
from floquet_fermi.errors import LimitError

# A pivot has at least this share of the largest entry of its row.
_STABLE_PIVOT = 0.1
# An entry of a dictionary costs as much as this many entries of an array.
_COST_OF_A_SPARSE_ENTRY = 400
# A step that changes no more entries than this is always taken.
_SMALL_STEP = 400


class SparseMatrix:
    """``rows[i][j]`` is the entry (i, j), where that is not zero. Rows keep their numbers as others go."""

    def __init__(self, size: int) -> None:
        self.rows: dict[int, dict[int, complex]] = {row: {} for row in range(size)}

    def new_row(self) -> int:
        """Add an empty row, before any has been eliminated, and return its number."""
        row = len(self.rows)
        self.rows[row] = {}
        return row

    def add(self, row: int, column: int, value: complex) -> None:
        """Add to an entry, and subtract from its mirror image."""
        total = value + self.rows[row].pop(column, 0)
        self.rows[column].pop(row, None)
        if total:
            self.rows[row][column] = total
            self.rows[column][row] = -total

    def to_dense(self) -> Matrix:
        """The rows that are left, in their order."""
        place = {row: k for k, row in enumerate(self.rows)}
        matrix = np.zeros((len(place), len(place)), dtype=np.complex128)
        for row, entries in self.rows.items():
            columns = [place[column] for column in entries]
            matrix[place[row], columns] = list(entries.values())
        return matrix

    def eliminate_while_sparse(self, visible: int) -> Scalar:
        """Remove hidden pairs, the shortest rows first, while that beats a dense step. Returns their factor.

        A row's place in the queue is brought up to date only when its turn comes.
        """
        rows = self.rows
        factor = Scalar()
        removed: list[int] = []
        queue = [(len(entries), row) for row, entries in rows.items() if row >= visible]
        heapq.heapify(queue)
        while queue:
            old_length, first = heapq.heappop(queue)
            if first not in rows:
                continue
            if len(rows[first]) > old_length:
                heapq.heappush(queue, (len(rows[first]), first))
                continue
            second = self._pivot_partner(first, visible)
            if second is not None and self._is_cheap(old_length * len(rows[second])):
                factor *= self._eliminate_pair(first, second)
                removed += [first, second]
        return factor * permutation_sign([*rows, *removed])

    def _pivot_partner(self, row: int, visible: int) -> int | None:
        """The shortest hidden row that gives this one a stable pivot, if there is one."""
        entries = self.rows[row]
        least = _STABLE_PIVOT * max(map(abs, entries.values()), default=0)
        stable = [other for other, value in entries.items() if other >= visible and abs(value) >= least]
        return min(stable, key=lambda other: len(self.rows[other]), default=None)

    def _is_cheap(self, changed_entries: int) -> bool:
        dense_step = len(self.rows) ** 2
        return changed_entries <= _SMALL_STEP + dense_step / _COST_OF_A_SPARSE_ENTRY

    def _eliminate_pair(self, first: int, second: int) -> complex:
        """Take the Schur complement of two rows, and return their pivot.

        The entry (i, j) gains ``M[second, i] M[first, j] / pivot``, and its mirror image loses as much.
        """
        rows = self.rows
        first_row, second_row = rows.pop(first), rows.pop(second)
        pivot = first_row.pop(second)
        del second_row[first]
        for column in first_row:
            del rows[column][first]
        for row, value in second_row.items():
            del rows[row][second]
            self._add_multiple(row, value / pivot, first_row)
        return pivot

    def _add_multiple(self, row: int, ratio: complex, source: dict[int, complex]) -> None:
        """Add a multiple of some entries to a row and, with a minus, to its column. Residues are dropped."""
        rows, entries = self.rows, self.rows[row]
        for column, value in source.items():
            if column == row:
                continue
            change = ratio * value
            total = entries.get(column, 0) + change
            if abs(total) > CANCELLATION * abs(change):
                entries[column] = total
                rows[column][row] = -total
            elif column in entries:
                del entries[column], rows[column][row]
            elif change:  # A new entry fails the test above only if it is not finite.
                raise LimitError("The matrix of this Gaussian diagram outgrows the range of a float.")
