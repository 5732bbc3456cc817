"""Edges that no fault has on its own: which detectors they join, and which observables they flip."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from floquet_fermi.error_models.faults import Faults, Symptom, distinguishable
from floquet_fermi.error_models.labels import (
    BOUNDARY,
    Edge,
    detectors_of,
    edge_of,
    label_edges,
    neighbours_in,
)
from floquet_fermi.error_models.pairing import Colour, ColourPairer

_LENGTH_OF_A_HOP = 100.0
_ROUNDS_OF_LABELLING = 8


def cost_of(chance: float) -> float:
    """Positive, and higher for a rarer edge. The constant favours fewer edges."""
    return 10.0 - math.log(min(chance, 1.0))


class ListedPairer(ColourPairer[int]):
    """The split by colour for any circuit. Its positions may be missing, so rates stand for lengths.

    Args:
        faults: Those to split.
        colours: That of each detector.
        kept: The colours to pair up. Detectors of the others are left out.
        joins_colours: Whether the colours of which a fault flips an odd number are paired together. At a
            boundary, a string of one colour may go on in another. If not, each ends on the boundary.
    """

    def __init__(
        self,
        faults: Faults,
        colours: Sequence[Colour],
        kept: Collection[Colour],
        *,
        joins_colours: bool = True,
    ) -> None:
        self._colours, self._joins_colours = colours, joins_colours
        rates: dict[tuple[int, ...], float] = defaultdict(float)
        for symptom, chance in faults.probabilities.items():
            rates[symptom.detectors] += chance
        super().__init__(rates, kept, has_boundary=True)
        self._neighbours = neighbours_in(map(edge_of, self.known))
        # All faults share the few edges that there are.
        self._as_edge = cache(edge_of)

    def edges_of(self, symptom: Symptom) -> tuple[Edge, ...]:
        return tuple(map(self._as_edge, self.edges(symptom.detectors)))

    def colour_of(self, detector: int) -> Colour:
        return self._colours[detector]

    def parts(self, by_colour: dict[Colour, tuple[int, ...]]) -> list[tuple[int, ...]]:
        parts: list[tuple[int, ...]] = []
        odd: list[int] = []
        for colour, detectors in by_colour.items():
            if len(detectors) % 2 and colour is not None and self._joins_colours:
                odd += detectors
            else:
                parts.append(detectors)
        return [*parts, tuple(sorted(odd))] if odd else parts

    def length(self, edge: tuple[int, ...]) -> float:
        """A known edge is longer the rarer it is. A new one is as long as two, three or more known ones."""
        if edge in self.known:
            return cost_of(self.known[edge])
        start, end = edge_of(edge)
        near_start, near_end = (self._neighbours[node] - {BOUNDARY} for node in (start, end))
        if not near_end.isdisjoint(near_start):
            return 2 * _LENGTH_OF_A_HOP
        if any(not self._neighbours[node].isdisjoint(near_start) for node in near_end):
            return 3 * _LENGTH_OF_A_HOP
        return 4 * _LENGTH_OF_A_HOP


class LabelledEdges:
    """Solves for the observables that each edge flips, given the edges of each fault.

    Attributes:
        labels: The observables of each edge, as a bit mask.
        mismatches: For each fault whose edges give the wrong observables, those that are wrong.
    """

    def __init__(self, faults: Faults, edges: dict[Symptom, tuple[Edge, ...]]) -> None:
        self._chances, self.edges = faults.probabilities, edges
        # A few equations usually imply all the rest, so others are added only if they turn out to fail.
        chosen = dict.fromkeys(self._introducing_edges())
        for _ in range(_ROUNDS_OF_LABELLING):
            self.labels = label_edges([(edges[symptom], symptom.observables) for symptom in chosen]).of_edge
            self.mismatches = self._find_mismatches()
            if self.mismatches.keys() <= chosen.keys():
                break
            chosen |= dict.fromkeys(self.mismatches)
        self._part_of = {edge: Symptom(detectors_of(edge), label) for edge, label in self.labels.items()}

    def _introducing_edges(self) -> Iterator[Symptom]:
        """Each fault that has an edge not seen before, taking first the shortest and then the likeliest."""

        def plainness(symptom: Symptom) -> tuple[int, float]:
            return len(self.edges[symptom]), -self._chances[symptom]

        seen: set[Edge] = set()
        for symptom in sorted(self.edges, key=plainness):
            if not seen.issuperset(self.edges[symptom]):
                seen.update(self.edges[symptom])
                yield symptom

    def _find_mismatches(self) -> dict[Symptom, int]:
        mismatches = {}
        for symptom, edges in self.edges.items():
            difference = symptom.observables
            for edge in edges:
                difference ^= self.labels[edge]
            if difference:
                mismatches[symptom] = difference
        return mismatches

    def ambiguous_share(self, observables: int) -> float:
        """The share of all faults, by probability, that have a mismatch in any of these observables.

        Those that no decoder could tell from another fault, or from none, do not count.
        """
        mismatched = [symptom for symptom, mismatch in self.mismatches.items() if mismatch & observables]
        if not mismatched:
            return 0.0
        ambiguous = distinguishable(self._chances).intersection(mismatched)
        return math.fsum(self._chances[symptom] for symptom in ambiguous) / sum(self._chances.values())

    def rates(self) -> dict[Symptom, float]:
        """Each edge with its label, and how often the faults without a mismatch flip it."""
        rates: dict[Symptom, float] = defaultdict(float)
        for symptom, edges in self.edges.items():
            if symptom not in self.mismatches:
                for edge in edges:
                    rates[self._part_of[edge]] += self._chances[symptom]
        return rates

    def exact_parts(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """The edges of a fault with their labels. The last makes up for any mismatch."""
        if not self.edges[symptom]:
            return (symptom,)
        parts = tuple(map(self._part_of.__getitem__, self.edges[symptom]))
        if symptom not in self.mismatches:
            return parts
        last = parts[-1]
        return (*parts[:-1], Symptom(last.detectors, last.observables ^ self.mismatches[symptom]))
