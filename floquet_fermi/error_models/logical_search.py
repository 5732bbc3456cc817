"""Searches for a small undetected logical error among faults that may flip many detectors each.

Errors of up to three faults are all tried. Beyond that, a beam search leads a chain of faults round the torus
in the graph of one class of detectors. Whatever else the faults flip is debris, which later faults
must clear. That gives an upper bound.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from functools import cache

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.winding import Symptom, Winding, Windings

EXHAUSTIVE = 3

_BEAM = 150
_SOURCES = 12
_COST_OF_DEBRIS = 0.5
# A chain may take this many times the faults of its class alone.
_LONGEST = 4

_State = tuple[int, int, int, int]
"""Which source the chain left, the node that it has reached, its debris and its observables."""


def tiny_error(windings: Windings) -> list[Symptom]:
    """A smallest error, if one has at most ``EXHAUSTIVE`` faults. Otherwise none."""
    symptoms, flippers = windings.symptoms, windings.flippers
    masks = [sum(1 << detector for detector in symptom.detectors) for symptom in symptoms]
    if 0 in masks:
        return [symptoms[masks.index(0)]]
    by_mask: dict[int, Symptom] = {}
    for mask, symptom in zip(masks, symptoms, strict=True):
        if (twin := by_mask.setdefault(mask, symptom)) != symptom:
            return [twin, symptom]
    # One of the three flips an observable, and a second shares any given detector with it.
    for mask, first in by_mask.items():
        for second in min((flippers[d] for d in first.detectors), key=len) if first.observables else ():
            third = by_mask.get(mask ^ masks[second])
            if third and first.observables ^ symptoms[second].observables ^ third.observables:
                return [first, symptoms[second], third]
    return []


def small_error(windings: Windings, lower: int) -> list[Symptom]:
    """The smallest that the beam finds, or none. The search ends early if it meets the lower bound."""
    best: list[Symptom] = []
    for winding in windings.found:
        if len(best) == lower or winding.length >= (len(best) or math.inf):
            break
        longest = len(best) - 1 if best else _LONGEST * max(lower, int(winding.length))
        best = _Search(windings, winding).run(longest) or best
    return best


class _Search:
    def __init__(self, windings: Windings, winding: Winding) -> None:
        self.symptoms, self.flippers, self.winding = windings.symptoms, windings.flippers, winding
        near = [node for node, length in winding.cycles.items() if length <= winding.length + 1]
        self.sources = near[:: math.ceil(len(near) / _SOURCES)]
        self.left = winding.distances([source + 1 for source in self.sources]).tolist()
        self.flips = cache(self._flips)
        self.advances = cache(self._advances)

    def run(self, longest: int) -> list[Symptom]:
        beam: dict[_State, tuple[int, ...]] = {(k, node, 0, 0): () for k, node in enumerate(self.sources)}
        visited = set(beam)
        for spare in reversed(range(longest)):
            options: dict[_State, tuple[int, ...]] = {}
            for state, chain in beam.items():
                for fault, new in self._moves(state):
                    source, head, debris, observables = new
                    if self.left[source][head] > spare or new in visited:
                        continue
                    if debris or self.left[source][head]:
                        options[new] = (*chain, fault)
                    elif observables:
                        faults = (*chain, fault)
                        return [self.symptoms[k] for k in sorted(set(faults)) if faults.count(k) % 2]
            beam = {state: options[state] for state in heapq.nsmallest(_BEAM, options, key=self._outlook)}
            visited.update(beam)
        return []

    def _outlook(self, state: _State) -> float:
        source, head, debris, _ = state
        return float(self.left[source][head] + _COST_OF_DEBRIS * debris.bit_count())

    def _moves(self, state: _State) -> Iterator[tuple[int, _State]]:
        source, head, debris, observables = state
        for fault, node, mask, flipped in self.advances(head):
            yield fault, (source, node, debris ^ mask, observables ^ flipped)
        size = debris.bit_count()
        for detector in bits(debris):
            for fault, mask, flipped in self.flips(detector):
                if (debris ^ mask).bit_count() <= size:
                    yield fault, (source, head, debris ^ mask, observables ^ flipped)

    def _flips(self, detector: int) -> list[tuple[int, int, int]]:
        """Each fault at a detector, with its detectors and observables as bit masks."""
        own = ((fault, self.symptoms[fault]) for fault in self.flippers[detector])
        return [
            (fault, sum(1 << d for d in symptom.detectors), symptom.observables) for fault, symptom in own
        ]

    def _advances(self, head: int) -> list[tuple[int, int, int, int]]:
        """Each fault that leads on from a node: the node it leads to, its debris and its observables."""
        advances = []
        for fault, mask, flipped in self.flips(head // 2):
            nodes = self.winding.nodes[fault]
            sheet = head not in nodes
            for node in (node ^ sheet for node in nodes if node // 2 != head // 2):
                advances.append((fault, node, mask ^ 1 << head // 2 ^ 1 << node // 2, flipped))
        return advances
