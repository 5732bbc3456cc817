"""Splits the faults of a circuit with qubit noise into the edges of one matching graph for each colour.

The edges of a fault multiply to it exactly, observables included. But many are new, and a chain of
them can be shorter than any true logical error, so matching is weaker here than a hyperedge decoder.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import stim

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.circuit.noise import Noise, probability_of
from floquet_fermi.error_models.winding import Winding
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.experiments.qubit_faults import QubitFaults
from floquet_fermi.local_encoding.lowering import CONSTRAINT

Part = tuple[int, ...]

_COLOURS = (GREEN, BLUE, RED, CONSTRAINT)
_NEW_EDGE = 1000.0


def split_by_colour(experiment: Experiment) -> stim.DetectorErrorModel | None:
    """None if the graphs do not decide the observables, as when one fault reaches round a small torus."""
    faults = QubitFaults(experiment, experiment.noise or Noise(p=0), experiment.periods)
    windings = faults.windings((colour,) for colour in _COLOURS)
    graphs: list[tuple[frozenset[int], list[Winding]]] = []
    taken: set[int] = set()
    # A colour that is not even, or has lent detectors to another, has a graph with a boundary.
    for members, pair in windings.by_class.items():
        if taken.isdisjoint(members):
            graphs.append((members, pair))
            taken |= members
    graphs += [(faults.of_colours(colour) - taken, []) for colour in _COLOURS]
    used = [winding for _, pair in graphs for winding in pair]
    if (sums := windings.sums(used)) is None:
        return None
    count = len(faults.detectors)
    # The observables that each detector, and then each winding, is a part of.
    shares = [sum((total >> k & 1) << n for n, total in enumerate(sums)) for k in range(count + len(used))]

    edges: list[list[str]] = [[] for _ in faults.weights]
    for members, pair in graphs:
        parts = [tuple(d for d in symptom.detectors if d in members) for symptom in faults.weights]
        rates: dict[Part, float] = defaultdict(float)
        for part, weight in zip(parts, faults.weights.values(), strict=True):
            rates[part] += weight
        paired = _pairing(rates, faults.places, boundary=not pair)
        seams = [(winding.nodes, shares[count + used.index(winding)]) for winding in pair]
        for fault, part in enumerate(parts):
            for edge in paired(part)[1]:
                flipped = 0
                for detector in edge:
                    flipped ^= shares[detector]
                    for nodes, share in seams:
                        flipped ^= share * (2 * detector + 1 in nodes[fault])
                # The last detector is not in the circuit, so an edge to it ends on the boundary.
                if targets := [f"D{d}" for d in edge if d < count - 1] + [f"L{k}" for k in bits(flipped)]:
                    edges[fault].append(" ".join(targets))
    lines = [
        f"error({probability_of(weight)!r}) {' ^ '.join(own)}"
        for weight, own in zip(faults.weights.values(), edges, strict=True)
    ]
    for number, (_, (x, y, t), colour) in enumerate(faults.detectors[:-1]):
        lines.append(f"detector({x}, {y}, {t}, {colour}) D{number}")
    lines.append(f"logical_observable L{experiment.num_observables - 1}")
    return stim.DetectorErrorModel("\n".join(lines))


def _pairing(
    rates: Mapping[Part, float], places: Sequence[Sequence[float]], *, boundary: bool
) -> Callable[[Part], tuple[float, tuple[Part, ...]]]:
    """Finds the likeliest edges that make up a part. A new edge is a last resort, and then a short one."""

    def cost(edge: Part) -> float:
        if rate := rates.get(edge):
            return -math.log(min(rate, 1))
        ends = zip(places[edge[0]], places[edge[-1]], strict=True)
        return _NEW_EDGE + math.hypot(*(math.remainder(a - b, 1) for a, b in ends))

    @cache
    def paired(part: Part) -> tuple[float, tuple[Part, ...]]:
        if len(part) <= 2:
            return (cost(part), (part,)) if part else (0.0, ())
        options = []
        for edge in [(part[0], other) for other in part[1:]] + [part[:1]] * boundary:
            total, edges = paired(tuple(detector for detector in part if detector not in edge))
            options.append((total + cost(edge), (edge, *edges)))
        return min(options)

    return paired
