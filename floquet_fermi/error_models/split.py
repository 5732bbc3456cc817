"""Splits each fault into edges, so that matching can decode it.

Best are edges that other faults have on their own, which is all that Stim's decomposition uses. Where those
do not suffice, as under an encoding, the colours say which detectors belong together.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from floquet_fermi.error_models.colouring import true_edges
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, detectors_of, edge_of, label_edges
from floquet_fermi.error_models.pairing import cheapest_pairing
from floquet_fermi.error_models.text import Error
from floquet_fermi.progress import counted

MOST_PAIRED = 20
"""The search for a pairing grows exponentially with the detectors."""

_NEW_EDGE = 1000.0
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


def split_for_matching(faults: Faults) -> Split:
    """The edges of each fault multiply to it exactly, observables included."""
    along_true_edges, chances = _TrueEdges(faults), faults.probabilities
    found = {symptom: along_true_edges.of(symptom) for symptom in counted(chances, "Splitting faults")}
    stuck = [symptom for symptom, edges in found.items() if edges is None]
    if not stuck:
        return Split([Error(chances[symptom], edges or ()) for symptom, edges in found.items()])
    if _is_colour_code(faults, stuck):
        reason = "its noise has lone Majoranas, or other faults that flip one detector of each colour"
        return Split([], reason, is_colour_code=True)

    has_colours = any(colour is not None for colour in faults.colours)
    best = _along_new_edges(faults, faults.colours) if has_colours else None
    is_nearly_split = sum(chances[symptom] for symptom in stuck) < _MOST_STUCK_SHARE * sum(chances.values())
    if is_nearly_split and (best is None or best.ambiguous_share):
        colourless = _along_new_edges(faults, [None] * len(faults.colours))
        if colourless and not colourless.ambiguous_share:
            best = colourless
    if best is None or best.ambiguous_share > MOST_AMBIGUOUS_SHARE:
        colours = (
            "the colours do not split it either" if has_colours else "there are no colours to split it by"
        )
        return Split(
            [],
            f"no smaller faults make up the one that flips {_listed(stuck[0])}, and {colours}",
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
        self._leaving: dict[int, list[tuple[Symptom, float]]] = defaultdict(list)
        """For each detector, the edges of which it is the first, with their costs."""
        for edge, chances in true_edges(faults).items():
            detectors = detectors_of(edge)
            for observables, chance in chances.items():
                self._leaving[detectors[0]].append((Symptom(detectors, observables), _cost_of(chance)))
        self._ways = cache(self._find_ways)

    def of(self, symptom: Symptom) -> tuple[Symptom, ...] | None:
        if not symptom.detectors:
            return (symptom,)
        if len(symptom.detectors) > MOST_PAIRED:
            return None
        way = self._ways(symptom.detectors).get(symptom.observables)
        return way and way.edges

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


def _is_colour_code(faults: Faults, stuck: Iterable[Symptom]) -> bool:
    """Whether faults that flip one detector of each colour fill the bulk, and not all are made of edges."""

    def has_three_colours(symptom: Symptom) -> bool:
        colours = (faults.colours[detector] for detector in symptom.detectors)
        return len(symptom.detectors) == 3 and set(colours) in ({0, 1, 2}, {3, 4, 5})

    if not any(map(has_three_colours, stuck)):
        return False
    touched = {d for symptom in filter(has_three_colours, faults.probabilities) for d in symptom.detectors}
    reachable = [
        d for d, flippers in enumerate(faults.flippers) if flippers and faults.colours[d] is not None
    ]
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
        self._paired = cheapest_pairing(self._cost, boundary=True)

    def edges(self, symptom: Symptom) -> tuple[Edge, ...]:
        parts = self._parts[symptom]
        return tuple([edge_of(edge) for part in parts for edge in self._paired(part).edges])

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
        likeliest_first = sorted(edges, key=faults.probabilities.__getitem__, reverse=True)
        equations = dict.fromkeys((edges[symptom], symptom.observables) for symptom in likeliest_first)
        self.labels = label_edges(list(equations)).of_edge

    def mismatch(self, symptom: Symptom) -> int:
        """The observables in which the labels of a fault's edges differ from the fault."""
        mismatch = symptom.observables
        for edge in self.edges[symptom]:
            mismatch ^= self.labels[edge]
        return mismatch

    def ambiguous_share(self, observables: int) -> float:
        """The share of all faults, by probability, that have a mismatch in any of these observables.

        Those that no decoder could tell from another fault, or from none, do not count.
        """
        chances = self._faults.probabilities
        mismatched = [symptom for symptom in self.edges if self.mismatch(symptom) & observables]
        if not mismatched:
            return 0.0
        alike = Counter(symptom.detectors for symptom in chances)
        distinct = (symptom for symptom in mismatched if symptom.detectors and alike[symptom.detectors] == 1)
        return sum(chances[symptom] for symptom in distinct) / sum(chances.values())

    def exact_parts(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """On a tiny torus, two edges can join the same detectors. Then the last makes up the difference."""
        if not self.edges[symptom]:
            return (symptom,)
        *others, last = (Symptom(detectors_of(edge), self.labels[edge]) for edge in self.edges[symptom])
        return (*others, Symptom(last.detectors, last.observables ^ self.mismatch(symptom)))
