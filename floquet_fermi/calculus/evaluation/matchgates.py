"""Gaussian diagrams in polynomial time: one sparse antisymmetric matrix, with a row for each leg of a node.

X spiders, W nodes and Z spiders on two modes are all Gaussian, so their product is the Pfaffian tensor of a
block-diagonal matrix. A bond adds 1 to the entry between its two ends, and hides them; see `pfaffian`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from floquet_fermi.calculus.dense import unfused
from floquet_fermi.calculus.evaluation.pfaffian_tensor import PfaffianTensor
from floquet_fermi.calculus.evaluation.sparse_matrix import SparseMatrix
from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node, line_names
from floquet_fermi.calculus.pfaffian import all_entries, eliminate
from floquet_fermi.calculus.scalar import CANCELLATION, Scalar
from floquet_fermi.calculus.signs import Flat
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

MAX_DENSE_ROWS = 4000
"""Their matrix takes 256 MB, and eliminating it half a minute."""


def is_gaussian(node: Node) -> bool:
    """Whether the node is a Pfaffian tensor on modes and odd lines."""
    if not node.legs or node.kind in ("X", "W", "W*"):
        return True
    if not all(leg.is_mode for leg in node.legs):
        return False
    if node.kind == "Z":
        return len(node.legs) == 2 or node.z == 0
    return _obeys_wick(node)


def _obeys_wick(node: Node) -> bool:
    """Whether a user's tensor is Gaussian, but for rounding on the scale of its largest entry."""
    flat = node.array.ravel()
    if not flat[0]:
        return False
    sizes = np.abs(flat)
    largest = float(sizes[sizes.argmax()])
    # Four legs rule out most tensors, at little cost.
    if len(node.legs) >= 4 and _error_on_four_legs(flat, largest) > 1e-6:
        return False
    return bool(np.abs(_entries_by_wick(node) - flat).max() <= CANCELLATION * largest)


def is_gaussian_in_each_entry(node: Node) -> bool:
    """Whether a user's Gaussian tensor obeys Wick's theorem on the scale of each entry, however small."""
    if len(node.legs) < 4:  # No entry has more than two fermions.
        return True
    return np.allclose(_entries_by_wick(node), node.array.ravel(), rtol=1e-9, atol=0)


def _entries_by_wick(node: Node) -> Flat:
    """The vacuum entry of a user's tensor, times the Pfaffians of its entries with two fermions."""
    leg_count = len(node.legs)
    upper = np.zeros((leg_count, leg_count), dtype=np.complex128)
    for (row, column), value in _upper_entries(node):
        upper[row, column] = value
    return complex(node.array.flat[0]) * all_entries(upper - upper.T, leg_count)


def _error_on_four_legs(flat: Flat, largest: float) -> float:
    """By how much the last four legs miss Wick's theorem, on the scale of the largest entry."""
    entries = [entry / largest for entry in flat[:16].tolist()]
    pairings = entries[0b1100] * entries[0b0011]
    pairings -= entries[0b1010] * entries[0b0101]
    pairings += entries[0b1001] * entries[0b0110]
    return float(abs(pairings - entries[0b0000] * entries[0b1111]))


def _upper_entries(node: Node) -> Iterator[tuple[tuple[int, int], complex]]:
    """The place and the value of each entry above the diagonal of a Gaussian node's matrix."""
    last = len(node.legs) - 1
    pairs = combinations(range(len(node.legs)), 2)
    if node.kind == "W":
        for branch in range(last):
            yield (branch, last), 1
    elif node.kind == "W*":
        for branch in range(1, last + 1):
            yield (0, branch), 1
    elif node.kind == "T":
        flat = node.array.ravel()
        for first, second in pairs:
            both_occupied = (1 << (last - first)) | (1 << (last - second))
            yield (first, second), complex(flat[both_occupied] / flat[0])
    elif node.z:  # An X spider, whose z is 1, or a Z spider on two modes.
        for pair in pairs:
            yield pair, node.z


def pfaffian_tensor(nodes: Sequence[Node], legs: Sequence[Leg], scalar: Scalar) -> PfaffianTensor:
    """The matrix of a product of Gaussian nodes, for this order of its open legs."""
    for node in nodes:
        if not node.legs or node.kind == "T":  # Every other node has the vacuum entry 1.
            scalar *= complex(node.array.flat[0])
    visible = sum(leg.is_mode for leg in legs)
    with stage("Evaluating a Gaussian diagram"):
        sparse = _matrix_of(nodes, legs)
        scalar *= sparse.eliminate_while_sparse(visible)
        if len(sparse.rows) > MAX_DENSE_ROWS:
            raise LimitError(
                f"This Gaussian diagram leaves a full matrix of {len(sparse.rows):,} rows, past the limit of "
                f"{MAX_DENSE_ROWS:,}. Use a smaller one."
            )
        matrix, factor = eliminate(sparse.to_dense(), visible)
    return PfaffianTensor(scalar * factor, matrix, visible)


def _matrix_of(nodes: Sequence[Node], legs: Sequence[Leg]) -> SparseMatrix:
    names = fresh_names(line_names(nodes))
    assembly = _Assembly(legs)
    for node in nodes:
        # The matrix of a large X spider is full, and that of a chain of small ones is not.
        for part in unfused(node, names) if node.kind == "X" else [node]:
            assembly.add_node(part)
    return assembly.matrix


class _Assembly:
    """The matrix of a diagram, node by node.

    Its rows are the open modes, the open odd lines, and then the ingoing and the outgoing end of each bond.
    """

    def __init__(self, open_legs: Sequence[Leg]) -> None:
        self.matrix = SparseMatrix(len(open_legs))
        modes_first = sorted(open_legs, key=lambda leg: leg.is_odd_line)
        self._open_rows = {leg.name: row for row, leg in enumerate(modes_first)}
        self._ingoing_rows: dict[str, int] = {}
        # An odd line is always occupied, so each one that moves behind a mode leaves a parity on it.
        self._signs: dict[str, int] = {}
        sign = 1
        for leg in open_legs:
            if leg.is_odd_line:
                sign = -sign
            else:
                self._signs[leg.name] = sign

    def add_node(self, node: Node) -> None:
        """Add the node's own block."""
        rows = [self._row_of(leg) for leg in node.legs]
        signs = [self._signs.get(leg.name, 1) for leg in node.legs]
        for (first, second), value in _upper_entries(node):
            self.matrix.add(rows[first], rows[second], value * signs[first] * signs[second])

    def _row_of(self, leg: Leg) -> int:
        if leg.name in self._open_rows:
            return self._open_rows[leg.name]
        if leg.name not in self._ingoing_rows:
            self._add_bond(leg)
        ingoing = self._ingoing_rows[leg.name]
        return ingoing + 1 if leg.direction > 0 else ingoing

    def _add_bond(self, leg: Leg) -> None:
        """Two hidden rows. On a mode they may pair with each other, which is the bond's empty state."""
        ingoing, outgoing = self.matrix.new_row(), self.matrix.new_row()
        self._ingoing_rows[leg.name] = ingoing
        if leg.is_mode:
            self.matrix.add(ingoing, outgoing, 1)
