"""Finds the detectors of a cut that are no pieces of webs.

A boundary can fix more than was asked of it. A mode comes back into use with the parity that it left with,
and a dropped web may survive by chance. Each fixed parity ends in a result that is certain. A simulation
tells which results those are, and a search round each one that no web explains finds the rest of its parity.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.letters import P, diagonal
from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.blocks.listing import Listing
from floquet_fermi.blocks.repair import Repair, UnfitError
from floquet_fermi.blocks.words import Kinds, Move, conjugated, dual, on_site

_RADII = (1, 2, 3, 4, 6, 8, 11, 14)
"""How many wires away from its last result a detector is looked for."""


def further_detectors(listing: Listing) -> list[tuple[int, ...]]:
    """Local parities that make the detectors and observables complete, each as its results."""
    state = _Stabilizers(listing.is_mode)
    certain = [number for number, entry in enumerate(listing.entries) if state.do(entry.move)]
    known = SparseSpan(frozenset(detector.results) for detector in listing.detectors)
    explained = {detector.results[-1] for detector in listing.detectors}
    for observable in listing.observables:
        known.add(frozenset(observable))
    unexplained = [result for result in certain if result not in explained]
    found: list[tuple[int, ...]] = []
    network = _Network(listing) if known.rank < len(certain) else None
    for radius in _RADII:
        if network is None or known.rank == len(certain):
            break
        waiting, unexplained = unexplained, []
        for result in waiting:
            parity = network.parity_ending_at(result, radius)
            if not parity:
                unexplained.append(result)
            elif known.add(frozenset(parity)):
                found.append(parity)
    if known.rank != len(certain):
        raise UnfitError("a boundary fixes a parity that is not local")
    return found


class _Network:
    """The operations, each joined to the one before and the one after it on each of its sites."""

    def __init__(self, listing: Listing) -> None:
        self._is_mode = listing.is_mode
        self._moves = [entry.move for entry in listing.entries]
        self._before: list[list[int | None]] = []
        self._neighbours: list[list[int]] = []
        latest: dict[int, int] = {}
        for number, move in enumerate(self._moves):
            self._before.append([latest.get(site) for site in move.sites])
            self._neighbours.append([])
            for earlier in self._before[-1] if move.kind != "reset" else ():
                if earlier is not None:
                    self._neighbours[earlier].append(number)
                    self._neighbours[number].append(earlier)
            latest.update(dict.fromkeys(move.sites, number))

    def parity_ending_at(self, last: int, radius: int) -> tuple[int, ...]:
        """The results of a fixed parity among the operations near one, or none if there is no such parity."""
        alone = self._on_its_own(self._window(last, radius))
        taken_in = _fixing_the_last(tuple(alone.kinds), tuple(alone.moves))
        return tuple(alone.results[place] for place in bits(taken_in) if place in alone.results)

    def _window(self, last: int, radius: int) -> set[int]:
        """An operation, and the earlier ones within so many wires of it."""
        window, front = {last}, {last}
        for _ in range(radius):
            reached = {other for number in front for other in self._neighbours[number] if other < last}
            front = reached - window
            window |= front
        return window

    def _on_its_own(self, window: set[int]) -> _SmallCircuit:
        """A site that comes from outside the window is in an unknown state, and so counts as a new site."""
        small = _SmallCircuit(kinds=[], moves=[], results={})
        renamed: dict[int, int] = {}
        for number in sorted(window):
            move = self._moves[number]
            for site, earlier in zip(move.sites, self._before[number], strict=True):
                if earlier not in window or move.kind == "reset":
                    renamed[site] = len(small.kinds)
                    small.kinds.append(self._is_mode[site])
                if earlier is None and self._is_mode[site]:
                    # Modes start empty.
                    small.moves.append(Move("reset", (renamed[site],), (P,)))
            if move.kind == "measure":
                small.results[len(small.moves)] = number
            small.moves.append(Move(move.kind, tuple([renamed[site] for site in move.sites]), move.codes))
        return small


class _SmallCircuit(NamedTuple):
    """Some operations, on sites that are numbered from 0."""

    kinds: list[bool]
    moves: list[Move]
    results: dict[int, int]
    """For each measurement among the moves, the number that it has in the listing."""


@lru_cache(maxsize=4096)
def _fixing_the_last(kinds: Kinds, moves: tuple[Move, ...]) -> int:
    """The mask of the last move and of those that fix its result, or 0. Windows recur."""
    earlier = Repair.idle(kinds, 0).then(moves[:-1])
    flow = on_site(len(kinds), moves[-1].word)
    return earlier.moves_in(flow) | 1 << (len(moves) - 1) if earlier.carries([flow]) else 0


class _Stabilizers:
    """Sparse, unsigned generators of a pure state. Site k has the two bits 2k and 2k + 1."""

    def __init__(self, is_mode: list[bool]) -> None:
        self._is_mode = is_mode
        self._bits_of = [
            {2 * site + bit for bit in bits(diagonal(kind))} for site, kind in enumerate(is_mode)
        ]
        self._holders = [
            {bit // 2} if bit in self._bits_of[bit // 2] else set() for bit in range(2 * len(is_mode))
        ]
        self._rules: dict[Move, _Rule] = {}

    def do(self, move: Move) -> bool:
        """Run an operation, and tell whether it gave a certain result.

        A qubit is measured before it is reset, so a reset acts like a measurement that records nothing.
        """
        rule = self._rules.get(move) or self._rules.setdefault(move, self._rule_of(move))
        if rule.changes:
            for holders, change in [(set(self._holders[bit]), change) for bit, change in rule.changes]:
                self._multiply(holders, change)
            return False
        clashing: set[int] = set()
        for bit in rule.clashing:
            clashing ^= self._holders[bit]
        if not clashing:
            return move.kind == "measure"
        lightest = min([(len(self._bits_of[generator]), generator) for generator in clashing])[1]
        # This also takes the lightest generator to the identity, which makes room for the new one.
        self._multiply(clashing, set(self._bits_of[lightest]))
        self._multiply({lightest}, rule.measured)
        return False

    def _multiply(self, generators: set[int], factor: set[int]) -> None:
        for bit in factor:
            self._holders[bit] ^= generators
        for generator in generators:
            self._bits_of[generator] ^= factor

    def _rule_of(self, move: Move) -> _Rule:
        local = _rule_alone(move.alone(), tuple([self._is_mode[site] for site in move.sites]))
        own = [2 * site + bit for site in move.sites for bit in (0, 1)]
        changes = [(own[bit], {own[other] for other in change}) for bit, change in local.changes]
        return _Rule(changes, {own[bit] for bit in local.measured}, [own[bit] for bit in local.clashing])


class _Rule(NamedTuple):
    """What an operation does to bits."""

    changes: list[tuple[int, set[int]]]
    """For a gate: each bit that it does not leave alone, with the bits that this one flips."""
    measured: set[int]
    clashing: list[int]


@cache
def _rule_alone(move: Move, kinds: Kinds) -> _Rule:
    if not move.is_gate:
        return _Rule([], set(bits(move.word)), list(bits(dual(move.word, kinds))))
    changes = ((bit, conjugated(1 << bit, move, kinds) ^ (1 << bit)) for bit in range(2 * len(kinds)))
    return _Rule([(bit, set(bits(change))) for bit, change in changes if change], set(), [])
