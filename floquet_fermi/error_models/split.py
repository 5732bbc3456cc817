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
# Odd faults at a few detectors are those of a corner. At this share of them, they fill the bulk.
_SHARE_OF_A_COLOUR_CODE = 0.25
_MOST_AMBIGUOUS_SHARE = 0.25


class Split(NamedTuple):
    """Every fault as a product of edges; or, with no errors, why there is no such model."""

    errors: list[Error]
    obstacle: str | None = None
    is_colour_code: bool = False


def split_for_matching(faults: Faults) -> Split:
    """The edges of each fault multiply to it exactly, observables included."""
    along_true_edges = _TrueEdges(faults)
    found = {s: along_true_edges.of(s) for s in counted(faults.probabilities, "Splitting faults")}
    stuck = [symptom for symptom, edges in found.items() if edges is None]
    if not stuck:
        return Split([Error(faults.probabilities[s], edges or ()) for s, edges in found.items()])
    if _is_colour_code(faults, stuck):
        reason = "its noise has lone Majoranas, or other faults that flip one detector of each colour"
        return Split([], reason, is_colour_code=True)
    reason = (
        f"the fault that flips {_listed(stuck[0])} is no product of faults that flip one or two detectors"
    )
    if all(colour is None for colour in faults.colours):
        return Split([], f"{reason}, and the detectors have no colours to split it by")
    errors = _split_by_colour(faults)
    if errors is None:
        return Split([], f"{reason}, and the colours of the detectors do not split it either")
    return Split(errors)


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
    """Whether the bulk has faults that flip just one detector of each colour, and are made of no edges."""
    touched: set[int] = set()
    for detectors, _ in stuck:
        colours = {faults.colours[detector] for detector in detectors}
        if len(detectors) == 3 and colours in ({0, 1, 2}, {3, 4, 5}):
            touched.update(detectors)
    return len(touched) > _SHARE_OF_A_COLOUR_CODE * sum(map(bool, faults.flippers))


def _split_by_colour(faults: Faults) -> list[Error] | None:
    """None if the colours turn out not to be those of matching graphs."""
    pairer = ColourPairer(faults, set(faults.colours))
    if pairer.widest > MOST_PAIRED:
        return None
    edges = {
        symptom: pairer.edges(symptom) for symptom in counted(faults.probabilities, "Splitting by colour")
    }
    labelled = LabelledEdges(faults, edges)
    if labelled.ambiguous_share(-1) > _MOST_AMBIGUOUS_SHARE:
        return None
    return [Error(chance, labelled.exact_parts(symptom)) for symptom, chance in faults.probabilities.items()]


class ColourPairer:
    """Pairs up the detectors of some colours that each fault flips, along new edges if need be.

    Each colour is paired within itself. Colours of which the fault flips an odd number are paired together,
    because at a boundary a string of one colour may go on in another.
    """

    def __init__(self, faults: Faults, colours: Collection[int | None]) -> None:
        self._colours = [colour if colour in colours else -1 for colour in faults.colours]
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
            by_colour[self._colours[detector]].append(detector)
        by_colour.pop(-1, None)
        parts, odd = [], []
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
