"""A lower bound on the distance of any circuit, whose faults may flip many detectors each.

Sort some of the detectors into classes. Join any two of one class that one channel can flip, and join them
to the boundary if it can flip an odd number of that class. Now look for labels on these edges such that the
edges of every fault, however its detectors are paired, sum to the observables that it flips.

If there are such labels, an undetected logical error of w faults holds a cycle whose labels do not cancel.
A shortest such cycle uses no fault twice, because that fault's own edge would be a shortcut. So it has at
most w edges. Nothing is assumed about the classes: a bad choice has no labels, or gives a weak bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.colouring import colour_pairs, inferred_colours
from floquet_fermi.error_models.cycles import ObservableGraph
from floquet_fermi.error_models.equations import Solution
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, label_edges
from floquet_fermi.progress import stage

Classes = Sequence[int | None]
"""The class of each detector, or None for one that is left out."""


class Bound(NamedTuple):
    """The graph that shows how many faults it takes to flip one observable."""

    observable: int
    classes: Classes
    labels: dict[Edge, int]
    graph: ObservableGraph

    @property
    def length(self) -> float:
        return math.inf if self.graph.shortest is None else self.graph.shortest.length


def unprotected_observables(faults: Faults) -> int:
    """Those that some faults flip without a detector, as a bit mask. The others are sums of detectors."""
    generators = dict.fromkeys(effect for channel in faults.channels for effect in channel.basis)
    return Solution(map(Symptom.of, generators)).broken


def class_bounds(faults: Faults, observables: int, enough: float) -> dict[int, Bound]:
    """The best bound found for each of some observables. The search ends when all have reached enough."""
    best: dict[int, Bound] = {}
    with stage("Bounding the distance"):
        for classes in _choices_of_classes(faults):
            for bound in _bounds_from(faults, classes, observables):
                if bound.observable not in best or bound.length > best[bound.observable].length:
                    best[bound.observable] = bound
                if bound.length >= enough:
                    observables &= ~(1 << bound.observable)
            if not observables:
                break
    return best


def _choices_of_classes(faults: Faults) -> Iterator[Classes]:
    """From the quickest to the slowest."""
    colours, pairs = faults.colours, colour_pairs(faults)
    for pair in pairs:
        yield [0 if colour in pair else None for colour in colours]
    if any(colour is not None for colour in colours):
        yield colours
    # Under an encoding, an observable may also depend on the detectors of the other colours.
    for first, second in pairs:
        yield [first if colour == second else colour for colour in colours]
    if not pairs:
        yield inferred_colours(faults)


def _bounds_from(faults: Faults, classes: Classes, observables: int) -> Iterator[Bound]:
    """A bound for each observable that these classes decide."""
    equations = _equations(faults, classes, observables)
    labels = label_edges(equations.listed) if equations.possible else None
    if labels is None:
        return
    ends = np.array(list(labels.of_edge), dtype=np.int64).reshape(-1, 2)
    for observable in bits(equations.possible & ~labels.broken):
        flipping = np.array([label >> observable & 1 for label in labels.of_edge.values()], dtype=np.int64)
        yield Bound(observable, classes, labels.of_edge, ObservableGraph(len(classes), ends, flipping))


class _Equations(NamedTuple):
    listed: list[tuple[Sequence[Edge], int]]
    possible: int
    """The observables that no fault was seen to flip without a detector of the classes."""


def _equations(faults: Faults, classes: Classes, observables: int) -> _Equations:
    """Each generator of a channel has its observables, and each triangle within a channel has none."""
    parts_of: dict[frozenset[int], dict[int, list[int]]] = {}
    equations: dict[tuple[tuple[Edge, ...], int], None] = {}
    cliques: dict[tuple[int, ...], None] = {}
    for channel in (*faults.channels, *faults.unlisted):
        reached: dict[int, set[int]] = defaultdict(set)
        for effect in channel.basis:
            if effect not in parts_of:
                symptom = Symptom.of(effect)
                parts_of[effect] = _even_parts(symptom.detectors, classes)
                edges = [pair for part in parts_of[effect].values() for pair in _pairs_in(part)]
                equations[tuple(edges), symptom.observables] = None
                if not edges and not (observables := observables & ~symptom.observables):
                    return _Equations([], 0)
            for own_class, part in parts_of[effect].items():
                reached[own_class].update(part)
        for nodes in reached.values():
            if len(nodes) > 2:
                cliques[tuple(sorted(nodes))] = None
    triangles = dict.fromkeys((first, *pair) for first, *rest in cliques for pair in combinations(rest, 2))
    return _Equations([*equations, *((((a, b), (a, c), (b, c)), 0) for a, b, c in triangles)], observables)


def _even_parts(detectors: Sequence[int], classes: Classes) -> dict[int, list[int]]:
    """The detectors by class, ascending, with the boundary in front wherever their number is odd."""
    parts: dict[int, list[int]] = defaultdict(list)
    for detector in detectors:
        if (own_class := classes[detector]) is not None:
            parts[own_class].append(detector)
    return {own_class: [BOUNDARY, *part] if len(part) % 2 else part for own_class, part in parts.items()}


def _pairs_in(part: Sequence[int]) -> Iterator[Edge]:
    return zip(part[::2], part[1::2], strict=True)
