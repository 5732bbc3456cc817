"""Splits each fault into edges, so that matching can decode it.

Best are edges that other faults have on their own, which is all that Stim's decomposition uses. Where those
do not suffice, as under an encoding, the colours say which detectors belong together.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache, reduce
from operator import xor
from typing import NamedTuple

from floquet_fermi.error_models.colouring import true_edges
from floquet_fermi.error_models.faults import Faults, Symptom, without_collection
from floquet_fermi.error_models.labels import BOUNDARY, Edge, detectors_of, edge_of, label_edges
from floquet_fermi.error_models.pairing import cheapest_pairing
from floquet_fermi.error_models.text import Error
from floquet_fermi.progress import counted

MOST_PAIRED = 20
"""The search for a pairing grows exponentially with the detectors."""

_NEW_EDGE = 1000.0
_ROUNDS_OF_LABELLING = 8
# Faults of three colours at a few detectors are those of a corner. At this share of them, they fill the bulk.
_SHARE_OF_A_COLOUR_CODE = 0.5
# Without colours to go by, new edges may only fill a few gaps among the true ones.
_MOST_STUCK_SHARE = 0.1
MOST_AMBIGUOUS_SHARE = 0.1


class Split(NamedTuple):
    """Every fault as a product of edges; or, with no errors, why there is no such model."""

    errors: list[Error]
    obstacle: str | None = None
    is_colour_code: bool = False
    ambiguous_share: float = 0.0
    """See `LabelledEdges.ambiguous_share`."""


@without_collection()
def split_for_matching(faults: Faults) -> Split:
    """The edges of each fault multiply to it exactly, observables included."""
    true, chances = _TrueEdges(faults), faults.probabilities
    stuck = next((symptom for symptom in counted(chances, "Splitting faults") if not true.of(symptom)), None)
    if stuck is None:
        return Split([Error(chance, true.of(symptom)) for symptom, chance in chances.items()])
    if _is_colour_code(faults, true):
        reason = "its noise has lone Majoranas, or other faults that flip one detector of each colour"
        return Split([], reason, is_colour_code=True)

    has_colours = any(colour is not None for colour in faults.colours)
    best = _along_new_edges(faults, faults.colours) if has_colours else None
    if (best is None or best.ambiguous_share) and true.stuck_share() < _MOST_STUCK_SHARE:
        colourless = _along_new_edges(faults, [None] * len(faults.colours))
        if colourless and not colourless.ambiguous_share:
            best = colourless
    if best is None or best.ambiguous_share > MOST_AMBIGUOUS_SHARE:
        colours = (
            "the colours do not split it either" if has_colours else "there are no colours to split it by"
        )
        return Split(
            [],
            f"no smaller faults make up the one that flips {_listed(stuck)}, and {colours}",
        )
    return best


def _listed(symptom: Symptom) -> str:
    shown = " ".join(f"D{detector}" for detector in symptom.detectors[:8])
    return shown if len(symptom.detectors) <= 8 else f"{shown} ..."


class _Way(NamedTuple):
    cost: float
    edges: tuple[Symptom, ...]


class _TrueEdges:
    """Writes a symptom as the likeliest product of faults that flip one or two detectors each."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._leaving: dict[int, list[tuple[Symptom, float]]] = defaultdict(list)
        """For each detector, the edges of which it is the first, with their costs."""
        for edge, chances in true_edges(faults).items():
            detectors = detectors_of(edge)
            for observables, chance in chances.items():
                self._leaving[detectors[0]].append((Symptom(detectors, observables), _cost_of(chance)))
        self._ways = cache(self._find_ways)

    def stuck_share(self) -> float:
        """The share of all faults, by probability, that are no such product."""
        chances = self._faults.probabilities
        return sum(chance for symptom, chance in chances.items() if not self.of(symptom)) / sum(
            chances.values()
        )

    def of(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """The factors, or none if it is no such product."""
        if not symptom.detectors:
            return (symptom,)
        if len(symptom.detectors) > MOST_PAIRED:
            return ()
        way = self._ways(symptom.detectors).get(symptom.observables)
        return way.edges if way else ()

    def _find_ways(self, detectors: tuple[int, ...]) -> dict[int, _Way]:
        """The cheapest for each set of observables that a pairing of these detectors can flip."""
        if not detectors:
            return {0: _Way(0.0, ())}
        ways: dict[int, _Way] = {}
        for edge, cost in self._leaving.get(detectors[0], ()):
            if edge.detectors[-1] in detectors:
                rest = tuple([other for other in detectors if other not in edge.detectors])
                for observables, way in self._ways(rest).items():
                    total = observables ^ edge.observables
                    if total not in ways or way.cost + cost < ways[total].cost:
                        ways[total] = _Way(way.cost + cost, (edge, *way.edges))
        return ways


def _cost_of(chance: float) -> float:
    """Positive, and higher for a rarer edge. The constant favours fewer edges."""
    return 10.0 - math.log(min(chance, 1.0))


def _is_colour_code(faults: Faults, true: _TrueEdges) -> bool:
    """Whether faults that flip one detector of each colour fill the bulk, and not all are made of edges."""
    triples = [
        symptom
        for symptom in faults.with_few_detectors(3)
        if {faults.colours[detector] for detector in symptom.detectors} in ({0, 1, 2}, {3, 4, 5})
    ]
    if all(map(true.of, triples)):
        return False
    touched = {detector for symptom in triples for detector in symptom.detectors}
    reachable = {d for s in faults.probabilities for d in s.detectors if faults.colours[d] is not None}
    return len(touched) > _SHARE_OF_A_COLOUR_CODE * len(reachable)


def _along_new_edges(faults: Faults, colours: Sequence[int | None]) -> Split | None:
    """None if some fault flips too many detectors of one colour to pair them up."""
    pairer = ColourPairer(faults, colours, set(colours))
    if pairer.widest > MOST_PAIRED:
        return None
    chances = faults.probabilities
    labelled = LabelledEdges(faults, {s: pairer.edges(s) for s in counted(chances, "Splitting by colour")})
    errors = [Error(chance, labelled.exact_parts(symptom)) for symptom, chance in chances.items()]
    return Split(errors, ambiguous_share=labelled.ambiguous_share(-1))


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
            return _cost_of(self._rates[edge])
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
