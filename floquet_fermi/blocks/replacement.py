"""What replaces a step at a boundary.

Where detectors are dropped, a step has fewer flows to carry, and its ports fall into blocks that need not
interact. The blocks that lead outside are discarded. For the others we look for a short sequence of
operations that has the flows. No rule here knows a lattice or a kind of boundary.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.algebra.letters import P, X, Y, Z
from floquet_fermi.blocks.repair import Repair, UnfitError
from floquet_fermi.blocks.words import Kinds, Move, anticommute, conjugated, halves, mask_of, on_site, support

# The search for the very shortest sequence is for steps of up to this many sites, and gives up so soon.
_SEARCHED_SITES = 3
_MOST_TRIES = 1000
# Up to this many qubits that come or go are tried in every mixture of Z and X; more only all alike.
_MIXED_QUBITS = 3


@cache
def unchanged(kinds: Kinds, step: tuple[Move, ...]) -> Repair:
    """A step of the bulk."""
    return Repair.idle(kinds, mask_of(range(len(kinds)))).then(step)


@cache
def repair_of(kinds: Kinds, step: tuple[Move, ...], ports: int, flows: frozenset[int]) -> Repair:
    """Few moves that carry the flows between some ports of a step.

    Sites that only leave are prepared first, and sites that only enter are measured last. For a mode both
    are measurements of P, since a reset would change the fermion parity.
    """
    problem = _Problem(kinds, step, ports, flows)
    repair = problem.shortest() or problem.pruned(problem.truncated) or problem.pruned(problem.rotations())
    if repair is None:
        raise UnfitError("no sequence of operations replaces a step at the boundary")
    return repair


class _Problem:
    def __init__(self, kinds: Kinds, step: tuple[Move, ...], ports: int, flows: frozenset[int]) -> None:
        self.kinds, self.width = kinds, len(kinds)
        self.flows = sorted(flows, key=lambda flow: (flow.bit_count(), flow))
        self.entering, self.leaving = halves(ports, self.width)
        self.sites = support(self.entering | self.leaving)
        self.truncated = [part for move in step if (part := self._truncated(move))]
        idle = Repair.idle(kinds, self.entering)
        self.starts = [
            idle.then(moves) for moves in self._on_each(self.leaving & ~self.entering, prepare=True)
        ]
        self.ends = self._on_each(self.entering & ~self.leaving, prepare=False)

    def _on_each(self, sites: int, *, prepare: bool) -> list[list[Move]]:
        """The ways to prepare some sites, or to measure them."""
        of_modes = [Move("measure", (site,), (P,)) for site in support(sites) if self.kinds[site]]
        qubits = [site for site in support(sites) if not self.kinds[site]]
        if len(qubits) <= _MIXED_QUBITS:
            choices = list(product((Z, X), repeat=len(qubits)))
        else:
            choices = [(code,) * len(qubits) for code in (Z, X)]
        return [
            of_modes
            + [Move.of("reset" if prepare else "measure", word) for word in map(on_site, qubits, codes)]
            for codes in choices
        ]

    def _truncated(self, move: Move) -> Move | None:
        """A move on only the sites that remain, if that is an operation."""
        places = [k for k, site in enumerate(move.sites) if site in self.sites]
        part = Move(move.kind, tuple(move.sites[k] for k in places), tuple(move.codes[k] for k in places))
        fewest_sites = 2 if move.is_gate else 1
        if len(places) < fewest_sites or (move.kind == "controlled" and places[0] != 0):
            return None
        return part if move.kind in ("swap", "permute") or self._is_even(part.word) else None

    def _is_even(self, word: int) -> bool:
        return not anticommute(word, word, self.kinds)

    def _even_words(self, weight: int) -> Iterator[int]:
        for sites, codes in product(combinations(self.sites, weight), product((X, Z, Y), repeat=weight)):
            if self._is_even(word := sum(map(on_site, sites, codes))):
                yield word

    def _completed(self, middle: Repair) -> Repair | None:
        repairs = (middle.then(end) for end in self.ends)
        return next((repair for repair in repairs if repair.carries(self.flows)), None)

    def shortest(self) -> Repair | None:
        """Breadth first, without sequences that repeat an effect or destroy an operator that must flow on."""
        needed = [halves(flow, self.width)[0] for flow in self.flows]
        pool = self._pool() if len(self.sites) <= _SEARCHED_SITES else []
        attempts: Iterator[Repair] = iter(self.starts)
        seen, tries = set(), 0
        while tries <= _MOST_TRIES:
            level = []
            for attempt in attempts:
                if attempt.spares(needed) and (fingerprint := attempt.fingerprint()) not in seen:
                    if repair := self._completed(attempt):
                        return repair
                    seen.add(fingerprint)
                    level.append(attempt)
            if not (level and pool):
                break
            attempts = (shorter.then([move]) for move, shorter in product(pool, level))
            tries += len(pool) * len(level)
        return None

    def _pool(self) -> list[Move]:
        """The moves worth trying, the most natural first."""
        words = {
            word for flow in self.flows for word in halves(flow, self.width) if word and self._is_even(word)
        }
        words.update(self._even_words(1))
        swaps = []
        if len(self.sites) == 2:
            words.update(self._even_words(2))
            if all(self.kinds[site] for site in self.sites):
                # Two chains of modes may have to cross.
                swaps.append(Move("swap", tuple(self.sites), (P, P)))
        by_weight = sorted(words, key=lambda word: (len(support(word)), word))
        return list(
            dict.fromkeys([*self.truncated, *(Move.of("measure", word) for word in by_weight), *swaps])
        )

    def pruned(self, moves: list[Move]) -> Repair | None:
        """Measure the flows that end, make the moves, measure those that start; drop what is needless."""

        def attempt(middle: list[Move]) -> Repair | None:
            return next(filter(None, (self._completed(start.then(middle)) for start in self.starts)), None)

        if best := attempt(moves):
            middle = moves
        else:
            ending, starting = ([Move.of("measure", word) for word in words] for words in self._one_sided())
            middle = [*ending, *moves, *starting]
            best = attempt(middle)
        for k in reversed(range(len(middle)) if best else ()):
            if shorter := attempt(middle[:k] + middle[k + 1 :]):
                best, middle = shorter, middle[:k] + middle[k + 1 :]
        return best

    def _one_sided(self) -> tuple[list[int], list[int]]:
        """Generators of the operators that flow to nothing, and of those that flow from nothing."""
        sides = (halves(flow, self.width) for flow in self.flows)
        backwards = [leaves | on_site(self.width, enters) for enters, leaves in sides]
        ending, starting = (
            [flow for flow in Span(flows).basis if flow < 4**self.width] for flows in (self.flows, backwards)
        )
        return ending, starting

    def rotations(self) -> list[Move]:
        """Quarter turns that take the operator at the start of each flow through the step to that at its end.

        The turn about v adds v to whatever anticommutes with it. Two turns at most take one operator to
        another, and leave those alone that are already in place.
        """
        ending, starting = self._one_sided()
        modes = mask_of(site for site in self.sites if self.kinds[site])
        # Every turn keeps the total parity, which the preparing and the measuring of modes complete.
        total_parity = (self.entering & modes) | on_site(self.width, self.leaving & modes)
        known = Span([*ending, *(on_site(self.width, word) for word in starting), total_parity])
        turns: list[Move] = []
        placed: list[int] = []
        for flow in filter(known.add, self.flows):
            word, target = halves(flow, self.width)
            for turn in turns:
                word = conjugated(word, turn, self.kinds)
            turns += [Move.of("rotate", axis) for axis in self._axes(word, target, placed)]
            placed.append(target)
        return turns

    def _axes(self, word: int, target: int, placed: list[int]) -> list[int]:
        def turns_to_target(start: int) -> bool:
            return anticommute(start, start ^ target, self.kinds)

        if word == target or turns_to_target(word):
            return [word ^ target] if word != target else []
        for weight in range(1, len(self.sites) + 1):
            for axis in self._even_words(weight):
                is_harmless = not any(anticommute(other, axis, self.kinds) for other in placed)
                if is_harmless and anticommute(word, axis, self.kinds) and turns_to_target(word ^ axis):
                    return [axis, word ^ axis ^ target]
        raise UnfitError("no sequence of operations replaces a step at the boundary")
