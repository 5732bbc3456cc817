"""What the faults of a circuit say about its colours, and colours for a circuit that has none.

Colours come in triples, as Chromobius numbers them: 0, 1 and 2, and for a second basis 3, 4 and 5.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.faults import Faults, Symptom

_FIRST_OF_EACH_TRIPLE = (0, 3)


def colour_pairs(faults: Faults) -> list[tuple[int, int]]:
    """The pairs of colours of one triple that both have detectors."""
    present = set(faults.colours)
    pairs = []
    for first in _FIRST_OF_EACH_TRIPLE:
        for one, other in ((GREEN, BLUE), (RED, BLUE), (RED, GREEN)):
            pairs.append((first + one, first + other))
    return [pair for pair in pairs if present.issuperset(pair)]


def true_edges(faults: Faults) -> dict[Symptom, float]:
    """The faults that flip one or two detectors, with their probabilities.

    A Y fault in a corner is left out. It is the product of two edges to the boundary, and would join two
    graphs that are otherwise apart.
    """
    small = faults.with_few_detectors(2)
    in_corners = _in_corners(faults, small)
    return {symptom: faults.probabilities[symptom] for symptom in small if symptom not in in_corners}


def _in_corners(faults: Faults, small: Sequence[Symptom]) -> set[Symptom]:
    """Those products of two edges to the boundary that are no edges of their own.

    An edge that runs along a boundary is such a product too. Colours tell the two apart: a true edge joins
    colours that other edges join as well. Without colours, a true edge has a channel that lacks its halves.
    """

    def colours_of(pair: Symptom) -> frozenset[int | None]:
        return frozenset(faults.colours[detector] for detector in pair.detectors)

    products = _products_of_boundary_edges(small)
    joined = {colours_of(pair) for pair in small if len(pair.detectors) == 2 and pair not in products}
    in_corners, colourless = set(), set()
    for pair in products:
        colours = colours_of(pair)
        if None in colours:
            colourless.add(pair)
        elif len(colours) == 2 and colours not in joined:
            in_corners.add(pair)
    return in_corners | (colourless - _without_their_halves(faults, colourless))


def _products_of_boundary_edges(small: Sequence[Symptom]) -> set[Symptom]:
    """The faults of two detectors that flip the same as two faults of one detector each."""
    labels_to_boundary: dict[int, set[int]] = defaultdict(set)
    for detectors, observables in small:
        if len(detectors) == 1:
            labels_to_boundary[detectors[0]].add(observables)
    products = set()
    for pair in small:
        if len(pair.detectors) == 2:
            first, second = (labels_to_boundary[detector] for detector in pair.detectors)
            if any(label ^ pair.observables in second for label in first):
                products.add(pair)
    return products


def _without_their_halves(faults: Faults, pairs: set[Symptom]) -> set[Symptom]:
    """Those that some channel can flip, though it cannot flip their detectors one by one."""
    pair_with = {pair.flips: pair for pair in pairs}
    ends = {detector for pair in pairs for detector in pair.detectors}
    found = set()
    for channel in faults.channels:
        if all(map(ends.isdisjoint, channel.basis)):
            continue
        effects = channel.effects()
        halves = {Symptom.of(effect).detectors for effect in effects if len(ends & effect) == 1}
        for effect in pair_with.keys() & effects:
            if pair_with[effect].detectors[:1] not in halves:
                found.add(pair_with[effect])
    return found


def inferred_colours(faults: Faults) -> list[int]:
    """A number for each detector, which is the same for all that faults of two detectors connect."""
    connected: Partition[int] = Partition()
    for edge in true_edges(faults):
        connected.join(edge.detectors[0], edge.detectors[-1])
    return [connected.find(detector) for detector in range(len(faults.coordinates))]
