"""What the faults of a circuit say about its colours, and colours for a circuit that has none.

Colours come in triples, as Chromobius numbers them: 0, 1 and 2, and for a second basis 3, 4 and 5.
"""

from __future__ import annotations

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.faults import Faults
from floquet_fermi.error_models.labels import BOUNDARY, Edge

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

    A fault that is the product of two edges to the boundary is left out. It is a Y fault in a corner, say,
    and would join two graphs that are otherwise apart.
    """
    edges: dict[Edge, dict[int, float]] = {}
    for (detectors, observables), chance in faults.probabilities.items():
        if len(detectors) == 1:
            edges.setdefault((BOUNDARY, detectors[0]), {})[observables] = chance
    for (detectors, observables), chance in faults.probabilities.items():
        if len(detectors) == 2:
            first, second = (edges.get((BOUNDARY, detector), {}) for detector in detectors)
            if not any(label ^ observables in second for label in first):
                edges.setdefault((detectors[0], detectors[1]), {})[observables] = chance
    return edges


def inferred_colours(faults: Faults) -> list[int]:
    """A number for each detector, which is the same for all that faults of two detectors connect."""
    connected: Partition[int] = Partition()
    for a, b in true_edges(faults):
        if a != BOUNDARY:
            connected.join(a, b)
    return [connected.find(detector) for detector in range(len(faults.coordinates))]
