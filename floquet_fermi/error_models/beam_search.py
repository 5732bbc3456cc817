"""Looks for a logical error by leading chains of faults round the logical cycles of a lower bound's graph.

An edge of that graph only says that some fault flips its two ends. Such a fault may flip other detectors
too, its *debris*. A chain round a logical cycle is a logical error only if all its debris cancels.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.graphlike import without_repeats
from floquet_fermi.error_models.labels import BOUNDARY, edge_of
from floquet_fermi.error_models.lower_bound import Bound
from floquet_fermi.progress import counted

_BEAM = 150
# Where each detector has thousands of faults, only the best chains of the beam are continued.
_MOVES_IN_A_STEP = 60_000
_SOURCES = 12
_COST_OF_DEBRIS = 0.5


class _Advance(NamedTuple):
    """A fault that leads on from a node, along an edge of the graph."""

    symptom: Symptom
    end: int
    label: int
    """1 if the edge flips the observable, and else 0."""


def _advances_from(node: int, faults: Faults, bound: Bound) -> list[_Advance]:
    """Every way on from a detector, or from `BOUNDARY`."""
    advances = []
    for symptom in faults.probabilities if node == BOUNDARY else faults.flippers[node]:
        for end in (*symptom.detectors, BOUNDARY):
            label = bound.labels.get(edge_of((node, end)))
            if label is not None:
                advances.append(_Advance(symptom, end, label >> bound.observable & 1))
    return advances


class _Chain(NamedTuple):
    """All that matters of a chain for how it can go on."""

    source: int
    """Which of the sources it left."""
    head: int
    """The detector, or the boundary, that it has reached."""
    sheet: int
    debris: frozenset[int]
    observables: int


_Beam = dict[_Chain, tuple[Symptom, ...]]
"""Some chains, each with its faults."""


class BeamSearch:
    """Adds one fault at a time, and keeps the chains that are nearest to closing with the least debris."""

    def __init__(self, faults: Faults, bound: Bound) -> None:
        self._faults = faults
        sources = _best_sources(bound)
        # The boundary is the last node of the graph, so `BOUNDARY`, which is -1, indexes its distances too.
        self._sources = [BOUNDARY if source == len(bound.classes) else source for source in sources]
        self._distances = bound.graph.distances(sources).tolist()
        self._advances = cache(lambda node: _advances_from(node, faults, bound))

    def error_within(self, most: int) -> list[Symptom]:
        """An error of at most this many faults, or none if the search finds none."""
        beam: _Beam = {_Chain(k, source, 0, frozenset(), 0): () for k, source in enumerate(self._sources)}
        visited = set(beam)
        for faults_left in counted(range(most - 1, -1, -1), "Searching for a small logical error"):
            options: _Beam = {}
            moves = 0
            for chain, so_far in beam.items():
                moves += self._count_moves(chain)
                if options and moves > _MOVES_IN_A_STEP:
                    break
                for symptom, longer in self._moves(chain):
                    edges_to_go = self._edges_to_go(longer)
                    if edges_to_go > faults_left or longer in visited:
                        continue
                    if longer.debris or edges_to_go:
                        options[longer] = (*so_far, symptom)
                    elif longer.observables:
                        return without_repeats((*so_far, symptom))
            beam = {chain: options[chain] for chain in heapq.nsmallest(_BEAM, options, key=self._outlook)}
            visited.update(beam)
        return []

    def _edges_to_go(self, chain: _Chain) -> float:
        """Until it is back at its source with the observable flipped."""
        to_go: float = self._distances[chain.source][chain.head][1 - chain.sheet]
        return to_go

    def _outlook(self, chain: _Chain) -> float:
        return self._edges_to_go(chain) + _COST_OF_DEBRIS * len(chain.debris)

    def _count_moves(self, chain: _Chain) -> int:
        clearing = sum(len(self._faults.flippers[detector]) for detector in chain.debris)
        return len(self._advances(chain.head)) + clearing

    def _moves(self, chain: _Chain) -> Iterator[tuple[Symptom, _Chain]]:
        """A further fault moves the head on, or clears at least as much debris as it makes."""
        source, head, sheet, debris, observables = chain
        for symptom, end, label in self._advances(head):
            left = debris ^ (frozenset(symptom.detectors) - {head, end})
            yield symptom, _Chain(source, end, sheet ^ label, left, observables ^ symptom.observables)
        for detector in sorted(debris):
            for symptom in self._faults.flippers[detector]:
                left = debris.symmetric_difference(symptom.detectors)
                if len(left) <= len(debris):
                    yield symptom, _Chain(source, head, sheet, left, observables ^ symptom.observables)


def _best_sources(bound: Bound) -> list[int]:
    """A few nodes, spread over the graph, whose logical cycles are nearly shortest."""
    stride = max(1, len(bound.sources) // (8 * _SOURCES))
    tried = bound.sources[::stride]
    lengths = bound.graph.distances(tried)[range(len(tried)), tried, 1]
    short: list[int] = tried[lengths <= lengths.min() + 1].tolist()
    return short[:: math.ceil(len(short) / _SOURCES)]
