"""Quadratic Gauss sums over bits, which is what every Clifford diagram comes to.

The summand is a product of phases ``i^(turns[v] x_v)`` and of signs ``(-1)^(x_u x_v)``, one for each
edge of a graph. Summing over one or two bits leaves a sum of the same form, times an eighth root of
unity and a power of √2. So the value is exact, and takes at most cubic time.

A parity constraint is one more bit: the sum over y of ``(-1)^(y · parity)`` is 2 or 0.

The graph starts sparse and fills in as bits go. `SparseSum` holds it in sets, and `PackedSum` in integers.
"""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.calculus.evaluation.masks import mask_of, members
from floquet_fermi.calculus.scalar import Scalar

Group = TypeVar("Group", set[int], int)
"""Some of the bits: a set of their numbers, or a mask."""

# Past this many neighbours, a set is slower than a packed row.
_LARGEST_SPARSE_DEGREE = 40


@dataclass
class Prefactor:
    """``exp(iπ eighths / 4) · √2^root2``, or zero."""

    eighths: int = 0
    root2: int = 0
    is_zero: bool = False

    def to_scalar(self) -> Scalar:
        """Its value without rounding: an odd eighth of a turn is (1 + i)/√2."""
        if self.is_zero:
            return Scalar(0)
        quarters, is_odd = divmod(self.eighths % 8, 2)
        if is_odd:
            return Scalar(POWERS_OF_I[quarters] * (1 + 1j), root2=self.root2 - 1)
        return Scalar(POWERS_OF_I[quarters], root2=self.root2)


class GaussSum(ABC, Generic[Group]):
    """The rules for summing over a bit, however the graph is stored."""

    prefactor: Prefactor

    @abstractmethod
    def turns_of(self, bit: int) -> int:
        """The power of i, from 0 to 3, that the summand has where this bit is 1."""

    @abstractmethod
    def detach(self, *bits: int) -> list[Group]:
        """Take these bits out of the graph, and return the neighbours that each had among the rest."""

    @abstractmethod
    def multiply_by_phase(self, group: Group, turns: int) -> None:
        """Multiply the summand by ``i^turns`` where the group has odd parity."""

    @abstractmethod
    def multiply_by_sign(self, first: Group, second: Group) -> None:
        """Multiply the summand by -1 where both groups have odd parity."""

    def sum_alone(self, bit: int) -> None:
        """Sum over a bit that has an odd number of turns, or no neighbours."""
        turns = self.turns_of(bit)
        [neighbours] = self.detach(bit)
        if turns % 2:
            # 1 ± i (-1)^parity = √2 exp(±iπ/4) (∓i)^parity
            self.prefactor.root2 += 1
            self.prefactor.eighths += 1 if turns == 1 else -1
            self.multiply_by_phase(neighbours, -turns)
        elif turns == 0:
            self.prefactor.root2 += 2
        else:
            self.prefactor.is_zero = True

    def solve(self, constraint: int, unknown: int) -> None:
        """Sum over a bit with even turns, which fixes the parity of its neighbours, and over one of those.

        That unknown equals a constant plus the parity of the constraint's other neighbours. This is put in
        its place: in the sign that it has with each of its own neighbours, and in its phase.
        """
        constant = self.turns_of(constraint) // 2
        turns = self.turns_of(unknown)
        others, neighbours = self.detach(constraint, unknown)
        self.prefactor.root2 += 2
        self.multiply_by_sign(others, neighbours)
        if constant:
            self.multiply_by_phase(neighbours, 2)
            # i^(turns (1 - parity)) = i^turns i^(-turns parity)
            self.prefactor.eighths += 2 * turns
            turns = -turns
        self.multiply_by_phase(others, turns)


class SparseSum(GaussSum[set[int]]):
    """A Gauss sum with a set of neighbours for each bit."""

    def __init__(self) -> None:
        self.prefactor = Prefactor()
        self.neighbours: dict[int, set[int]] = {}
        self.turns: list[int] = []

    def new_bit(self) -> int:
        """Add a bit to sum over, and return its number."""
        bit = len(self.turns)
        self.neighbours[bit] = set()
        self.turns.append(0)
        return bit

    def couple(self, first: int, second: int) -> None:
        """Multiply the summand by -1 where both bits are 1."""
        if first == second:
            self.turns[first] += 2
        else:
            self.neighbours[first] ^= {second}
            self.neighbours[second] ^= {first}

    def constrain(self, bits: Iterable[int], parity: int) -> None:
        """Keep only the terms in which these bits add up to the parity."""
        constraint = self.new_bit()
        self.turns[constraint] = 2 * parity
        self.prefactor.root2 -= 2
        for bit in bits:
            self.couple(constraint, bit)

    def turns_of(self, bit: int) -> int:
        return self.turns[bit] % 4

    def detach(self, *bits: int) -> list[set[int]]:
        groups = [self.neighbours.pop(bit) for bit in bits]
        for bit, group in zip(bits, groups, strict=True):
            group.difference_update(bits)
            for other in group:
                self.neighbours[other].remove(bit)
        return groups

    def multiply_by_phase(self, group: set[int], turns: int) -> None:
        # Modulo 4, a parity is the sum of its bits minus twice the sum of their pairs.
        for bit in group:
            self.turns[bit] += turns
            if turns % 2:
                self.neighbours[bit] ^= group
                self.neighbours[bit].remove(bit)

    def multiply_by_sign(self, first: set[int], second: set[int]) -> None:
        for bit in first:
            self.neighbours[bit] ^= second
        for bit in second:
            self.neighbours[bit] ^= first
        for bit in first & second:
            self.turns[bit] += 2

    def sum_while_sparse(self, kept: Collection[int]) -> None:
        """Sum over the bits with the fewest neighbours first, until that is no longer cheap.

        A bit's place in the queue is brought up to date only when its turn comes.
        """
        graph = self.neighbours
        queue = [(len(neighbours), bit) for bit, neighbours in graph.items() if bit not in kept]
        heapq.heapify(queue)
        while queue:
            old_degree, bit = heapq.heappop(queue)
            if bit not in graph:
                continue
            if len(graph[bit]) > old_degree:
                heapq.heappush(queue, (len(graph[bit]), bit))
            elif old_degree > _LARGEST_SPARSE_DEGREE:
                return
            else:
                self._sum_over(bit, kept)

    def _sum_over(self, bit: int, kept: Collection[int]) -> None:
        """Sum over a bit, unless it is a constraint on kept bits alone."""
        graph = self.neighbours
        if self.turns[bit] % 2 or not graph[bit]:
            self.sum_alone(bit)
            return
        by_degree = [(len(graph[other]), other) for other in graph[bit] if other not in kept]
        if by_degree:
            _, unknown = min(by_degree)
            self.solve(bit, unknown)


class PackedSum(GaussSum[int]):
    """A Gauss sum with a mask of neighbours for each bit.

    A row keeps stale entries, for bits that are gone and for its own bit, which `neighbours_of` hides.
    """

    def __init__(self, sparse: SparseSum, order: Sequence[int]) -> None:
        """The same sum, in which the bit ``order[k]`` has the number k."""
        number = {bit: k for k, bit in enumerate(order)}
        self.prefactor = sparse.prefactor
        self.rows = []
        for bit in order:
            self.rows.append(mask_of([number[other] for other in sparse.neighbours[bit]]))
        self.present = (1 << len(order)) - 1
        # The two binary digits of the turns of all bits.
        self._ones = mask_of([number[bit] for bit in order if sparse.turns[bit] & 1])
        self._twos = mask_of([number[bit] for bit in order if sparse.turns[bit] & 2])

    def neighbours_of(self, bit: int) -> int:
        """As a mask."""
        return self.rows[bit] & self.present & ~(1 << bit)

    def turns_of(self, bit: int) -> int:
        return (self._ones >> bit & 1) + 2 * (self._twos >> bit & 1)

    def detach(self, *bits: int) -> list[int]:
        for bit in bits:
            self.present ^= 1 << bit
        groups = [self.rows[bit] & self.present for bit in bits]
        for bit in bits:
            self.rows[bit] = 0
        return groups

    def multiply_by_phase(self, group: int, turns: int) -> None:
        if turns & 2:
            self._twos ^= group
        if turns & 1:
            carries = self._ones & group
            self._twos ^= carries
            self._ones ^= group
            self._add_to_rows(group, group)

    def multiply_by_sign(self, first: int, second: int) -> None:
        if first and second:
            self._add_to_rows(first, second)
            self._add_to_rows(second, first)
            self._twos ^= first & second

    def _add_to_rows(self, group: int, mask: int) -> None:
        rows = self.rows
        for bit in members(group):
            rows[bit] ^= mask

    def shorten_rows(self) -> None:
        """Drop the stale entries. The highest bits go first, so this makes every later step quicker."""
        self.rows = [row & self.present for row in self.rows]
