"""Edges that no fault has on its own: which detectors they join, and which observables they flip."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache, reduce
from operator import xor

from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, detectors_of, edge_of, label_edges
from floquet_fermi.error_models.pairing import cheapest_pairing

_NEW_EDGE = 1000.0
_ROUNDS_OF_LABELLING = 8


def cost_of(chance: float) -> float:
    """Positive, and higher for a rarer edge. The constant favours fewer edges."""
    return 10.0 - math.log(min(chance, 1.0))


class ColourPairer:
    """Pairs up the detectors of some colours that each fault flips, along new edges if need be.

    Each colour is paired within itself. Colours of which the fault flips an odd number are paired together,
    because at a boundary a string of one colour may go on in another.

    Args:
        colours: That of each detector.
        kept: The colours to pair up. Detectors of the others are left out.
    """

    def __init__(self, faults: Faults, colours: Sequence[int | None], kept: Collection[int | None]) -> None:
        self._colours, self._kept = colours, kept
        self._rates: dict[tuple[int, ...], float] = defaultdict(float)
        """The edges that are a whole part of some fault."""
        self._parts = {symptom: self._parts_of(symptom.detectors) for symptom in faults.probabilities}
        self.widest = 0
        """The most detectors that must be paired at once."""
        for symptom, chance in faults.probabilities.items():
            for part in self._parts[symptom]:
                self.widest = max(self.widest, len(part))
                if len(part) <= 2:
                    self._rates[part] += chance
        self._neighbours: dict[int, set[int]] = defaultdict(set)
        for a, b in map(edge_of, self._rates):
            self._neighbours[a].add(b)
            self._neighbours[b].add(a)
        paired = cheapest_pairing(self._cost, boundary=True)
        self._edges_of_part = cache(lambda part: tuple(map(edge_of, paired(part).edges)))

    def edges(self, symptom: Symptom) -> tuple[Edge, ...]:
        return sum(map(self._edges_of_part, self._parts[symptom]), ())

    def _parts_of(self, detectors: Sequence[int]) -> list[tuple[int, ...]]:
        by_colour: dict[int | None, list[int]] = defaultdict(list)
        for detector in detectors:
            if self._colours[detector] in self._kept:
                by_colour[self._colours[detector]].append(detector)
        parts: list[tuple[int, ...]] = []
        odd: list[int] = []
        for colour, own in by_colour.items():
            if len(own) % 2 and colour is not None:
                odd += own
            else:
                parts.append(tuple(own))
        return [*parts, tuple(sorted(odd))] if odd else parts

    def _cost(self, edge: tuple[int, ...]) -> float:
        """A new edge is a last resort, and then one that is few known edges long."""
        if edge in self._rates:
            return cost_of(self._rates[edge])
        a, b = edge_of(edge)
        near = self._neighbours[b] - {BOUNDARY}
        if not near.isdisjoint(self._neighbours[a]):
            return 2 * _NEW_EDGE
        is_close = any(
            not self._neighbours[other].isdisjoint(self._neighbours[a] - {BOUNDARY}) for other in near
        )
        return (3 if is_close else 4) * _NEW_EDGE


class LabelledEdges:
    """The edges of each fault, and the observables that each edge flips."""

    def __init__(self, faults: Faults, edges: dict[Symptom, tuple[Edge, ...]]) -> None:
        self._faults, self.edges = faults, edges
        # A few equations usually imply all the rest, so others are added only if they turn out to fail.
        chosen = self._introducing_edges()
        for _ in range(_ROUNDS_OF_LABELLING):
            self.labels = label_edges([(edges[symptom], symptom.observables) for symptom in chosen]).of_edge
            self.mismatches = self._find_mismatches()
            """The observables in which the labels of a fault's edges differ from the fault, where any do."""
            if self.mismatches.keys() <= chosen.keys():
                break
            chosen |= dict.fromkeys(self.mismatches)
        self._part_of = {edge: Symptom(detectors_of(edge), label) for edge, label in self.labels.items()}

    def _introducing_edges(self) -> dict[Symptom, None]:
        """Each fault that has an edge not seen before, taking first the shortest and then the likeliest."""
        chances, seen, chosen = self._faults.probabilities, set[Edge](), dict[Symptom, None]()
        for symptom in sorted(self.edges, key=lambda symptom: (len(self.edges[symptom]), -chances[symptom])):
            if not seen.issuperset(self.edges[symptom]):
                seen.update(self.edges[symptom])
                chosen[symptom] = None
        return chosen

    def _find_mismatches(self) -> dict[Symptom, int]:
        label_of = self.labels.__getitem__
        totals = ((s, reduce(xor, map(label_of, edges), s.observables)) for s, edges in self.edges.items())
        return {symptom: total for symptom, total in totals if total}

    def ambiguous_share(self, observables: int) -> float:
        """The share of all faults, by probability, that have a mismatch in any of these observables.

        Those that no decoder could tell from another fault, or from none, do not count.
        """
        chances = self._faults.probabilities
        mismatched = [symptom for symptom, mismatch in self.mismatches.items() if mismatch & observables]
        if not mismatched:
            return 0.0
        alike = Counter(symptom.detectors for symptom in chances)
        distinct = (symptom for symptom in mismatched if symptom.detectors and alike[symptom.detectors] == 1)
        return sum(chances[symptom] for symptom in distinct) / sum(chances.values())

    def exact_parts(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """On a tiny torus, two edges can join the same detectors. Then the last makes up the difference."""
        if not self.edges[symptom]:
            return (symptom,)
        parts = tuple(map(self._part_of.__getitem__, self.edges[symptom]))
        if symptom not in self.mismatches:
            return parts
        last = parts[-1]
        return (*parts[:-1], Symptom(last.detectors, last.observables ^ self.mismatches[symptom]))
