"""What the faults of a circuit say about its colours, and colours for a circuit that has none.

Colours come in triples, as Chromobius numbers them: 0, 1 and 2, and for a second basis 3, 4 and 5.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, edge_of

_TRIPLES = (0, 3)


def colour_pairs(faults: Faults) -> list[tuple[int, int]]:
    """The pairs of colours of one triple that both have detectors."""
    present = set(faults.colours)
    pairs = [
        (a + first, b + first) for first in _TRIPLES for a, b in ((GREEN, BLUE), (RED, BLUE), (RED, GREEN))
    ]
    return [pair for pair in pairs if present.issuperset(pair)]


def true_edges(faults: Faults) -> dict[Edge, dict[int, float]]:
    """The faults that flip one or two detectors: for each such edge, the chance of each set of observables.

    A Y fault in a corner is left out. It is the product of two edges to the boundary, and would join two
    graphs that are otherwise apart.
    """
    small = faults.with_few_detectors(2)
    joining = _joining_graphs(faults, small)
    edges: dict[Edge, dict[int, float]] = defaultdict(dict)
    for symptom in small:
        if symptom not in joining:
            edges[edge_of(symptom.detectors)][symptom.observables] = faults.probabilities[symptom]
    return edges


def _joining_graphs(faults: Faults, small: Sequence[Symptom]) -> set[Symptom]:
    """Those products of two edges to the boundary that are no edges of their own.

    An edge that runs along a boundary is such a product too. Colours tell the two apart: a true edge joins
    colours that other edges join as well. Without colours, a true edge has a channel that lacks its halves.
    """
    to_boundary: dict[int, set[int]] = defaultdict(set)
    for detectors, observables in small:
        if len(detectors) == 1:
            to_boundary[detectors[0]].add(observables)

    def is_product(pair: Symptom) -> bool:
        first, second = (to_boundary[detector] for detector in pair.detectors)
        return any(label ^ pair.observables in second for label in first)

    def colours_of(pair: Symptom) -> frozenset[int | None]:
        return frozenset(faults.colours[detector] for detector in pair.detectors)

    pairs = [symptom for symptom in small if len(symptom.detectors) == 2]
    products = set(filter(is_product, pairs))
    joined = {colours_of(pair) for pair in pairs if pair not in products}
    colourless = {pair for pair in products if None in colours_of(pair)}
    foreign = {
        pair
        for pair in products - colourless
        if len(colours_of(pair)) == 2 and colours_of(pair) not in joined
    }
    return foreign | (colourless - _without_their_halves(faults, colourless))


def _without_their_halves(faults: Faults, pairs: set[Symptom]) -> set[Symptom]:
    """Those that some channel can flip, though it cannot flip their detectors one by one."""
    wanted = {pair.flips: pair for pair in pairs}
    ends = {detector for pair in pairs for detector in pair.detectors}
    found = set()
    for channel in faults.channels:
        if not all(map(ends.isdisjoint, channel.basis)):
            effects = channel.effects()
            halves = {Symptom.of(effect).detectors for effect in effects if len(ends & effect) == 1}
            found |= {wanted[e] for e in effects if e in wanted and wanted[e].detectors[:1] not in halves}
    return found


def inferred_colours(faults: Faults) -> list[int]:
    """A number for each detector, which is the same for all that faults of two detectors connect."""
    connected: Partition[int] = Partition()
    for a, b in true_edges(faults):
        if a != BOUNDARY:
            connected.join(a, b)
    return [connected.find(detector) for detector in range(len(faults.coordinates))]
