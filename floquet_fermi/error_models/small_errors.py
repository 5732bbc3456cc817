"""Searches for a small undetected logical error, which bounds the distance from above."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from itertools import combinations
from operator import xor
from typing import NamedTuple

import numpy as np

from floquet_fermi.error_models.cycles import Integers, ObservableGraph
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, edge_of
from floquet_fermi.error_models.lower_bound import Bound
from floquet_fermi.progress import counted

EXHAUSTIVE = 3
"""All errors of up to this many faults can be tried."""

_LOW_BITS = 2**62 - 1
_BEAM = 150
# Where each detector has thousands of faults, only the best chains of the beam are continued.
_MOVES_IN_A_STEP = 60_000
_SOURCES = 12
_COST_OF_DEBRIS = 0.5

_Steps = dict[tuple[Edge, int], tuple[Symptom, ...]]
"""For an edge and its observables: one fault that flips just those, or two that do together."""


def tiny_error(faults: Faults) -> list[Symptom]:
    """A smallest error, if one has at most `EXHAUSTIVE` faults. Otherwise none."""
    if undetected := [symptom for symptom in faults.probabilities if not symptom.detectors]:
        return undetected[:1]
    by_detectors: dict[frozenset[int], Symptom] = {}
    for symptom in faults.probabilities:
        if (twin := by_detectors.setdefault(frozenset(symptom.detectors), symptom)) != symptom:
            return [twin, symptom]
    # One of three flips an observable, and a second shares any given detector with it.
    sieve = _Sieve(faults)
    flipping = [symptom for symptom in faults.probabilities if symptom.observables]
    for first in counted(flipping, "Trying errors of three faults"):
        for second in sieve.partners(first):
            third = by_detectors.get(frozenset(first.detectors).symmetric_difference(second.detectors))
            if third and first.observables ^ second.observables ^ third.observables:
                return [first, second, third]
    return []


class _Sieve:
    """Rules out nearly all pairs of faults that no third one completes to a logical error, many at a time.

    Each detector has a random key, and a set of detectors the XOR of its keys. A table holds the observables
    of the fault with each key. The keys only save time: whatever passes is checked exactly.
    """

    _NO_FAULT, _SEVERAL = -1, -2

    def __init__(self, faults: Faults) -> None:
        self._flippers = faults.flippers
        size = 1 << min(len(faults.probabilities).bit_length() + 6, 24)
        keys = np.random.default_rng(0).integers(size, size=len(self._flippers)).tolist()
        self._keys = {s: reduce(xor, [keys[d] for d in s.detectors], 0) for s in faults.probabilities}
        self._table = np.full(size, self._NO_FAULT, dtype=np.int64)
        for symptom, key in self._keys.items():
            is_first = self._table[key] == self._NO_FAULT and faults.num_observables < 63
            self._table[key] = symptom.observables if is_first else self._SEVERAL
        self._columns = cache(self._find_columns)

    def partners(self, first: Symptom) -> list[Symptom]:
        """The faults that may be the second of three, among those at one detector of the first."""
        detector = min(first.detectors, key=lambda detector: len(self._flippers[detector]))
        keys, observables = self._columns(detector)
        thirds = self._table[keys ^ self._keys[first]]
        may_flip = (thirds != self._NO_FAULT) & (thirds != observables ^ (first.observables & _LOW_BITS))
        return [self._flippers[detector][k] for k in np.flatnonzero(may_flip).tolist()]

    def _find_columns(self, detector: int) -> Integers:
        """Two rows: the keys and the observables of the faults at a detector."""
        own = self._flippers[detector]
        return np.array([[self._keys[s] for s in own], [s.observables & _LOW_BITS for s in own]], np.int64)


def graphlike_error(faults: Faults, *, with_pairs: bool) -> list[Symptom]:
    """The smallest error made of faults that flip one or two detectors, or none.

    Args:
        with_pairs: Whether two faults that flip that few together count too, as two lone Majoranas do.
    """
    steps: _Steps = {(edge_of(s.detectors), s.observables): (s,) for s in faults.with_few_detectors(2)}
    for key, pair in _pairs_of_faults(faults).items() if with_pairs else ():
        steps.setdefault(key, pair)
    ends = np.array([edge for edge, _ in steps], dtype=np.int64).reshape(-1, 2)
    recipes = list(steps.values())
    # A pair is a shade longer than two single faults, so that the plainest of equal errors is found.
    lengths = np.array([1001 * len(recipe) - 1 for recipe in recipes], dtype=np.int64)
    errors = []
    for observable in range(faults.num_observables):
        flipping = np.array([observables >> observable & 1 for _, observables in steps], dtype=np.int64)
        if cycle := ObservableGraph(len(faults.coordinates), ends, flipping, lengths).shortest:
            errors.append(_without_pairs(symptom for edge in cycle.edges for symptom in recipes[edge]))
    return min(errors, key=len, default=[])


def _pairs_of_faults(faults: Faults) -> _Steps:
    """Faults that share two detectors, and have at most one more each."""
    steps: _Steps = {}
    sharing: dict[tuple[int, ...], list[tuple[int, Symptom]]] = defaultdict(list)
    for symptom in faults.with_few_detectors(3):
        detectors = symptom.detectors
        if len(detectors) == 2:
            sharing[detectors].append((BOUNDARY, symptom))
        elif len(detectors) == 3:
            for k, third in enumerate(detectors):
                sharing[detectors[:k] + detectors[k + 1 :]].append((third, symptom))
    for ends in sharing.values():
        for (a, first), (b, second) in combinations(ends, 2):
            if a != b:
                steps.setdefault((edge_of((a, b)), first.observables ^ second.observables), (first, second))
    return steps


def _without_pairs(symptoms: Iterable[Symptom]) -> list[Symptom]:
    return [symptom for symptom, count in Counter(symptoms).items() if count % 2]


class _Chain(NamedTuple):
    """The state of a chain of faults that is led along a logical cycle of a lower bound's graph."""

    source: int
    """Which of the sources it left."""
    head: int
    """The detector, or the boundary, that it has reached."""
    sheet: int
    """Whether the labels of its edges so far flip the observable."""
    debris: frozenset[int]
    """The other detectors that its faults flip, and which later faults must clear."""
    observables: int


class BeamSearch:
    """Leads chains of faults round the graph of a lower bound, and keeps the most promising at each step."""

    def __init__(self, faults: Faults, bound: Bound) -> None:
        self._faults, self._bound = faults, bound
        self._sources = self._best_sources()
        self._to_go = bound.graph.cover.distances(
            [s % (len(bound.classes) + 1) for s in self._sources]
        ).tolist()
        self._advances = cache(self._find_advances)

    def _best_sources(self) -> list[int]:
        """A few nodes on cycles that are nearly shortest."""
        graph, boundary = self._bound.graph, len(self._bound.classes)
        tried = graph.sources[:: max(1, len(graph.sources) // (8 * _SOURCES))]
        cycles = graph.cover.distances(tried)[np.arange(len(tried)), tried, 1]
        near = tried[cycles <= cycles.min() + 1].tolist()
        return [BOUNDARY if node == boundary else node for node in near[:: math.ceil(len(near) / _SOURCES)]]

    def error_within(self, most: int) -> list[Symptom]:
        """An error of at most this many faults, or none if the search finds none."""
        beam: dict[_Chain, tuple[Symptom, ...]] = {
            _Chain(k, source, 0, frozenset(), 0): () for k, source in enumerate(self._sources)
        }
        visited = set(beam)
        for spare in counted(range(most - 1, -1, -1), "Searching for a small logical error"):
            options: dict[_Chain, tuple[Symptom, ...]] = {}
            moves = 0
            for chain, so_far in beam.items():
                moves += len(self._advances(chain.head)) + sum(
                    len(self._faults.flippers[d]) for d in chain.debris
                )
                if options and moves > _MOVES_IN_A_STEP:
                    break
                for symptom, longer in self._moves(chain):
                    edges_to_go = self._edges_to_go(longer)
                    if edges_to_go > spare or longer in visited:
                        continue
                    if longer.debris or edges_to_go:
                        options[longer] = (*so_far, symptom)
                    elif longer.observables:
                        return _without_pairs((*so_far, symptom))
            beam = {chain: options[chain] for chain in heapq.nsmallest(_BEAM, options, key=self._outlook)}
            visited.update(beam)
        return []

    def _edges_to_go(self, chain: _Chain) -> float:
        """Until it is back at its source with the observable flipped."""
        to_go: float = self._to_go[chain.source][chain.head][1 - chain.sheet]
        return to_go

    def _outlook(self, chain: _Chain) -> float:
        return self._edges_to_go(chain) + _COST_OF_DEBRIS * len(chain.debris)

    def _moves(self, chain: _Chain) -> Iterator[tuple[Symptom, _Chain]]:
        """A further fault moves the head on, or clears at least as much debris as it makes."""
        source, head, sheet, debris, observables = chain
        for symptom, end, label, rest in self._advances(head):
            yield (
                symptom,
                _Chain(source, end, sheet ^ label, debris ^ rest, observables ^ symptom.observables),
            )
        for detector in sorted(debris):
            for symptom in self._faults.flippers[detector]:
                if len(left := debris.symmetric_difference(symptom.detectors)) <= len(debris):
                    yield symptom, _Chain(source, head, sheet, left, observables ^ symptom.observables)

    def _find_advances(self, head: int) -> list[_Advance]:
        advances = []
        for symptom in self._faults.probabilities if head == BOUNDARY else self._faults.flippers[head]:
            for end in (*symptom.detectors, BOUNDARY):
                label = None if end == head else self._bound.labels.get(edge_of((head, end)))
                if label is not None:
                    rest = frozenset(symptom.detectors) - {head, end}
                    advances.append(_Advance(symptom, end, label >> self._bound.observable & 1, rest))
        return advances


class _Advance(NamedTuple):
    """A fault that leads on from a node."""

    symptom: Symptom
    end: int
    label: int
    debris: frozenset[int]
