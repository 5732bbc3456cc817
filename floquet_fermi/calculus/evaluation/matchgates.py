"""Gaussian diagrams in polynomial time: one sparse antisymmetric matrix, with a row for each leg of a node.

X spiders, W nodes and Z spiders on two modes are all Gaussian, so their product is the Pfaffian tensor of a
block-diagonal matrix. A bond adds 1 to the entry between its two ends, and hides them; see `pfaffian`.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from floquet_fermi.calculus.dense import unfused
from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.pfaffian import Matrix, all_entries, eliminate
from floquet_fermi.calculus.scalar import CANCELLATION, Scalar
from floquet_fermi.calculus.words import permutation_sign
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

MAX_DENSE_ROWS = 8192
"""Their matrix takes 1 GiB."""
# A pivot has at least this share of the largest entry of its row.
_STABLE_PIVOT = 0.1
# An entry counts as one of the largest if changing two legs makes none larger than this many times it.
_LARGE_ENTRY = 16


def _misses_wick(entries: list[complex], largest: float) -> bool:
    """Whether four legs plainly break Wick's theorem, which rules out most tensors at little cost."""
    pairings = entries[0b1100] * entries[0b0011] - entries[0b1010] * entries[0b0101]
    pairings += entries[0b1001] * entries[0b0110]
    return bool(abs(pairings - entries[0] * entries[0b1111]) > 1e-6 * largest**2)


def is_gaussian(node: Node) -> bool:
    """Whether the node is a Pfaffian tensor on modes and odd lines."""
    if not node.legs or node.kind in ("X", "W", "W*"):
        return True
    if not all(leg.is_mode for leg in node.legs):
        return False
    if node.kind == "Z":
        return len(node.legs) == 2 or node.z == 0
    flat = node.array.ravel()
    if not flat[0] or (len(node.legs) >= 4 and _misses_wick(flat[:16].tolist(), np.abs(flat).max())):
        return False
    matrix = np.zeros((len(node.legs),) * 2, dtype=np.complex128)
    for row, column, value in _upper_entries(node):
        matrix[row, column] = value
    error = flat[0] * all_entries(matrix - matrix.T, len(node.legs)) - flat
    return bool(np.abs(error).max() <= CANCELLATION * np.abs(flat).max())


def _upper_entries(node: Node) -> Iterator[tuple[int, int, complex]]:
    """The row, column and value of each entry above the diagonal of a Gaussian node's matrix."""
    last = len(node.legs) - 1
    if node.kind == "W":
        yield from ((branch, last, 1) for branch in range(last))
    elif node.kind == "W*":
        yield from ((0, branch + 1, 1) for branch in range(last))
    elif node.kind == "T":
        flat = node.array.ravel()
        for a, b in combinations(range(last + 1), 2):
            yield a, b, complex(flat[1 << last - a | 1 << last - b] / flat[0])
    elif node.z:
        yield from ((a, b, node.z) for a, b in combinations(range(last + 1), 2))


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
        occupied = [row for row in range(self.visible) if index >> self.visible - 1 - row & 1]
        return self._entry_at([*occupied, *range(self.visible, len(self.matrix))])

    def _entry_at(self, rows: list[int]) -> Scalar:
        if len(rows) % 2:
            return Scalar(0)
        return self.scalar * eliminate(self.matrix[np.ix_(rows, rows)], 0)[1]

    def ratio_to(self, other: PfaffianTensor, tolerance: float) -> Scalar | None:
        """The factor that makes the other this tensor, if there is one. Neither may be zero.

        One non-zero entry, and those that differ from it in two legs, determine a Gaussian tensor. It is
        one of the largest, so that this is stable, also where the vacuum entry vanishes.
        """
        occupied = self.large_entry or []
        my_rows, their_rows = ([*occupied, *range(self.visible, len(one.matrix))] for one in (self, other))
        theirs = other._entry_at(their_rows)
        if not theirs:
            return None
        difference = self._ratios_around(my_rows) - other._ratios_around(their_rows)
        return self._entry_at(my_rows) / theirs if np.abs(difference).max(initial=0) <= tolerance else None

    def _ratios_around(self, rows: list[int]) -> Matrix:
        """For each two legs: the entry with both changed, over the entry on these rows, up to a sign."""
        return _exchanged(self.matrix, rows)[: self.visible, : self.visible]

    @cached_property
    def large_entry(self) -> list[int] | None:
        """The occupied legs of an entry that no neighbour much exceeds, or None if all entries vanish."""
        if not self.scalar:
            return None
        ratios, occupied = self.matrix, np.zeros(len(self.matrix), dtype=bool)
        is_leg = np.arange(len(self.matrix)) < self.visible
        for hidden in range(self.visible, len(self.matrix)):
            if occupied[hidden]:
                continue
            offers = np.abs(ratios[hidden]) * (is_leg | ~occupied)
            if not offers.any():
                return None
            pair = [hidden, int(offers.argmax())]
            ratios = _exchanged(ratios, pair)
            occupied[pair] ^= True
        ratios = ratios[: self.visible, : self.visible]
        while (sizes := np.abs(ratios)).max(initial=0) > _LARGE_ENTRY:
            pair = list(divmod(int(sizes.argmax()), self.visible))
            ratios = _exchanged(ratios, pair)
            occupied[pair] ^= True
        legs: list[int] = np.flatnonzero(occupied & is_leg).tolist()
        return legs


def _exchanged(matrix: Matrix, rows: list[int]) -> Matrix:
    """The principal pivot transform: the matrix if these rows trade empty for occupied."""
    inverse = np.linalg.inv(matrix[np.ix_(rows, rows)])
    across = matrix[:, rows] @ inverse
    result: Matrix = matrix - across @ matrix[rows]
    result[:, rows] = across
    result[rows] = -across.T
    result[np.ix_(rows, rows)] = inverse
    np.fill_diagonal(result, 0)
    return result


def pfaffian_tensor(nodes: Sequence[Node], legs: Sequence[Leg], scalar: Scalar) -> PfaffianTensor:
    """The matrix of a product of Gaussian nodes, for this order of its open legs."""
    for node in nodes:
        if not node.legs or node.kind == "T":
            scalar *= complex(node.array.flat[0])
    visible = sum(leg.is_mode for leg in legs)
    with stage("Evaluating a Gaussian diagram"):
        rows = _sparse_matrix(nodes, legs)
        scalar *= _eliminate_while_sparse(rows, visible)
        if len(rows) > MAX_DENSE_ROWS:
            raise LimitError(
                f"This Gaussian diagram leaves a full matrix of {len(rows):,} rows, past the limit of "
                f"{MAX_DENSE_ROWS:,}. Use a smaller one."
            )
        number = {row: k for k, row in enumerate(rows)}
        matrix = np.zeros((len(rows), len(rows)), dtype=np.complex128)
        for row, entries in rows.items():
            matrix[number[row], [number[column] for column in entries]] = list(entries.values())
        matrix, factor = eliminate(matrix, visible)
    return PfaffianTensor(scalar * factor, matrix, visible)


SparseMatrix = dict[int, dict[int, complex]]


def _sparse_matrix(nodes: Sequence[Node], legs: Sequence[Leg]) -> SparseMatrix:
    """Rows in the order: open modes, open odd lines, then the ingoing and the outgoing end of each bond."""
    names = fresh_names({leg.name for node in nodes for leg in node.legs})
    # The matrix of a large X spider is full, and that of a chain of small ones is not.
    small = [part for node in nodes for part in (unfused(node, names) if node.kind == "X" else [node])]
    open_row = {leg.name: k for k, leg in enumerate(sorted(legs, key=lambda leg: leg.is_odd_line))}
    # An odd line is always occupied, so each one that moves behind a mode leaves a parity on it.
    signs, passed = {}, 0
    for leg in legs:
        passed += leg.is_odd_line
        signs[leg.name] = -1 if leg.is_mode and passed % 2 else 1
    rows: SparseMatrix = {row: {} for row in range(len(legs))}
    bond_row: dict[str, int] = {}

    def add(row: int, column: int, value: complex) -> None:
        value += rows[row].pop(column, 0)
        rows[column].pop(row, None)
        if value:
            rows[row][column], rows[column][row] = value, -value

    def row_of(leg: Leg) -> int:
        if leg.name in open_row:
            return open_row[leg.name]
        if leg.name not in bond_row:
            ingoing = bond_row[leg.name] = len(rows)
            rows.update({ingoing: {}, ingoing + 1: {}})
            if leg.is_mode:
                add(ingoing, ingoing + 1, 1)
        return bond_row[leg.name] + (leg.direction > 0)

    for node in small:
        own = [row_of(leg) for leg in node.legs]
        own_signs = [signs.get(leg.name, 1) for leg in node.legs]
        for a, b, value in _upper_entries(node):
            add(own[a], own[b], value * own_signs[a] * own_signs[b])
    return rows


def _eliminate_while_sparse(rows: SparseMatrix, visible: int) -> Scalar:
    """Remove hidden pairs, the shortest rows first, while that beats a dense step. Returns their factor."""
    factor = Scalar()
    removed: list[int] = []
    queue = [(len(entries), row) for row, entries in rows.items() if row >= visible]
    heapq.heapify(queue)
    while queue:
        length, first = heapq.heappop(queue)
        if first not in rows:
            continue
        if len(rows[first]) > length:
            heapq.heappush(queue, (len(rows[first]), first))
            continue
        least = _STABLE_PIVOT * max(map(abs, rows[first].values()), default=0)
        partners = [row for row, value in rows[first].items() if row >= visible and abs(value) >= least]
        second = min(partners, key=lambda row: len(rows[row]), default=None)
        # An entry of a dictionary costs as much as some hundred entries of an array.
        if second is not None and length * len(rows[second]) <= 400 + len(rows) ** 2 / 400:
            factor *= _eliminate_pair(rows, first, second)
            removed += [first, second]
    return factor * permutation_sign([*rows, *removed])


def _eliminate_pair(rows: SparseMatrix, first: int, second: int) -> complex:
    """Take the Schur complement of two rows, and return their pivot."""
    upper, lower = rows.pop(first), rows.pop(second)
    pivot = upper.pop(second)
    del lower[first]
    for column in upper:
        del rows[column][first]
    for row, value in lower.items():
        entries, ratio = rows[row], value / pivot
        del entries[second]
        for column, other in upper.items():
            if column == row:
                continue
            change = ratio * other
            total = entries.get(column, 0) + change
            if abs(total) > CANCELLATION * abs(change):
                entries[column], rows[column][row] = total, -total
            elif column in entries:
                del entries[column], rows[column][row]
            elif change:
                raise LimitError("The matrix of this Gaussian diagram outgrows the range of a float.")
    return pivot
