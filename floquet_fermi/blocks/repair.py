"""The flows of a few operations on a few sites, and the blocks into which the ports of a step fall."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations_with_replacement

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.blocks.words import (
    Kinds,
    Move,
    conjugated,
    dual,
    finest_partition,
    halves,
    letter_at,
    on_site,
    support,
)


class UnfitError(Exception):
    """A frame does not give a sound circuit. The search then tries another, so no user sees this."""


def sites_of(ports: int, width: int) -> int:
    """The mask of the sites that have one of these ports."""
    entering, leaving = halves(ports, width)
    return entering | leaving


def _partition_of_ports(obstacles: dict[int, int], width: int) -> list[int]:
    """Of two groups of equal size, the one on fewer sites is the better."""
    by_site = dict(sorted(obstacles.items(), key=lambda entry: sites_of(entry[0], width)))
    return finest_partition(by_site, lambda mask: (mask.bit_count(), sites_of(mask, width).bit_count()))


@cache
def blocks_of(kinds: Kinds, flows: frozenset[int]) -> list[int]:
    """The smallest sets of ports on which the flows are still parity-even and commute, as masks.

    Each port adds one bit to the commutator of each two flows, and to the parity of each. A set of ports
    can stand alone if all those bits cancel within it.
    """
    pairs = combinations_with_replacement(Span(sorted(flows)).basis, 2)
    clashes = [first & dual(second, kinds + kinds) for first, second in pairs]
    obstacles = {
        on_site(port): sum((letter_at(clash, port).bit_count() % 2) << k for k, clash in enumerate(clashes))
        for port in range(2 * len(kinds))
    }
    return _partition_of_ports(obstacles, len(kinds))


class Repair:
    """A sequence of moves, with all the flows that it has from some entering sites.

    A *row* is a flow, and above its bits one more for each move: whether the flow takes in the operator
    that the move measures or prepares. The rows generate every flow of the sequence.
    """

    def __init__(self, kinds: Kinds, moves: tuple[Move, ...], rows: list[int]) -> None:
        self.kinds, self.moves, self._rows = kinds, moves, rows
        self._word_bits = 2 * len(kinds)
        self._flows = Span(row % 4**self._word_bits for row in rows)
        self._parts: dict[int, list[int]] = {}

    @classmethod
    def idle(cls, kinds: Kinds, entering: int) -> Repair:
        """No moves: each operator on the entering sites flows to itself."""
        return cls(kinds, (), [(1 + 4 ** len(kinds)) << bit for bit in bits(entering)])

    def then(self, moves: Sequence[Move]) -> Repair:
        rows = self._rows
        for number, move in enumerate(moves, len(self.moves)):
            rows = self._after_gate(rows, move) if move.is_gate else self._after_collapse(rows, move, number)
        return Repair(self.kinds, (*self.moves, *moves), rows) if moves else self

    def _after_gate(self, rows: list[int], gate: Move) -> list[int]:
        words = [(row >> self._word_bits) % 2**self._word_bits for row in rows]
        changes = (word ^ conjugated(word, gate, self.kinds) for word in words)
        return [row ^ (change << self._word_bits) for row, change in zip(rows, changes, strict=True)]

    def _after_collapse(self, rows: list[int], move: Move, number: int) -> list[int]:
        """Flows that anticommute with the operator survive only in pairs, and a new one starts."""
        clashing = dual(move.word, self.kinds) << self._word_bits
        kept: list[int] = []
        spoilt: list[int] = []
        for row in rows:
            (spoilt if (row & clashing).bit_count() % 2 else kept).append(row)
        new = (move.word << self._word_bits) | (1 << (2 * self._word_bits + number))
        return [*kept, *(row ^ spoilt[0] for row in spoilt[1:]), new]

    def carries(self, flows: Iterable[int]) -> bool:
        return all(self._flows.solve(flow) is not None for flow in flows)

    def spares(self, words: Iterable[int]) -> bool:
        """Whether each of these entering operators still flows to something."""
        entering = Span(row % 2**self._word_bits for row in self._rows)
        return all(entering.solve(word) is not None for word in words)

    def fingerprint(self) -> frozenset[int]:
        """Equal for two sequences with the same flows."""
        basis = sorted(self._flows.basis, reverse=True)
        return frozenset(_remainder(row, basis[k + 1 :]) for k, row in enumerate(basis))

    def moves_in(self, flow: int) -> int:
        """The mask of the measurements and resets whose operators a flow takes in."""
        chosen = self._flows.solve(flow)
        assert chosen is not None, "only flows that the repair carries are asked for"
        total = 0
        for k in bits(chosen):
            total ^= self._rows[k]
        return total >> 2 * self._word_bits

    def parts(self, flow: int) -> list[int]:
        """The smallest flows of the repair that make up this one, cut between its ports."""
        if flow not in self._parts:
            basis = sorted(self._flows.basis, reverse=True)
            factors = [flow & on_site(port) for port in support(flow)]
            obstacles = {factor: _remainder(factor, basis) for factor in factors}
            self._parts[flow] = _partition_of_ports(obstacles, len(self.kinds))
        return self._parts[flow]

    def course(self, flow: int) -> list[int]:
        """The operator of a flow as it enters, and after each move."""
        taken_in = self.moves_in(flow)
        words = [halves(flow, len(self.kinds))[0]]
        for number, move in enumerate(self.moves):
            if move.is_gate:
                words.append(conjugated(words[-1], move, self.kinds))
            else:
                words.append(words[-1] ^ move.word if taken_in >> number & 1 else words[-1])
        return words


def _remainder(vector: int, descending_basis: Iterable[int]) -> int:
    for row in descending_basis:
        vector = min(vector, vector ^ row)
    return vector
