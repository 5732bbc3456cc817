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
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.backward_walk import Flips
from floquet_fermi.error_models.colouring import colour_pairs, inferred_colours
from floquet_fermi.error_models.cycles import DetectorGraph, Integers
from floquet_fermi.error_models.equations import Equation, Solution
from floquet_fermi.error_models.faults import Channel, Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, label_edges
from floquet_fermi.progress import stage

Classes = Sequence[int | None]
"""The class of each detector, or None for one that is left out."""

_Parts = dict[int, list[int]]
"""For each class, the detectors that a fault flips. `BOUNDARY` comes first wherever their number is odd."""


class Bound(NamedTuple):
    """The graph that shows how many faults it takes to flip one observable."""

    observable: int
    length: float
    """Of the shortest logical cycle. It is infinite if there is none."""
    classes: Classes
    labels: dict[Edge, int]
    graph: DetectorGraph
    """Its last node is the boundary."""
    sources: Integers
    """Every logical cycle passes one of these nodes."""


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


def ends_of(edges: Collection[Edge], detectors: int) -> Integers:
    """Edges as a `DetectorGraph` takes them, with the boundary as the node after the last detector."""
    ends = np.array(list(edges), dtype=np.int64).reshape(-1, 2)
    return np.where(ends == BOUNDARY, detectors, ends)


def flipping(labels: Collection[int], observable: int) -> Integers:
    """For each label, 1 if it has the observable and 0 if not."""
    return np.array([label >> observable & 1 for label in labels], dtype=np.int64)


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
    channels = [*faults.channels, *faults.unlisted]
    parts: dict[Flips, _Parts] = {}
    equations: dict[Equation[Edge], None] = {}
    for effect in (effect for channel in channels for effect in channel.basis):
        if effect not in parts:
            symptom = Symptom.of(effect)
            parts[effect] = _even_parts(symptom.detectors, classes)
            equations[_some_pairing(parts[effect]), symptom.observables] = None
            if not parts[effect]:
                # The classes do not see this fault, so they decide no observable that it flips.
                observables &= ~symptom.observables
                if not observables:
                    return
    labels = label_edges([*equations, *_triangles(channels, parts)])

    boundary = len(classes)
    ends = ends_of(labels.of_edge, boundary)
    for observable in bits(observables & ~labels.broken):
        graph = DetectorGraph(boundary + 1, ends, flipping(labels.of_edge.values(), observable))
        sources = graph.sources_for(boundary)
        cycle = graph.shortest_cycle(sources)
        length = math.inf if cycle is None else cycle.length
        yield Bound(observable, length, classes, labels.of_edge, graph, sources)


def _even_parts(detectors: Sequence[int], classes: Classes) -> _Parts:
    parts: _Parts = {}
    for detector in detectors:
        if (own_class := classes[detector]) is not None:
            parts.setdefault(own_class, []).append(detector)
    for part in parts.values():
        if len(part) % 2:
            part.insert(0, BOUNDARY)
    return parts


def _some_pairing(parts: _Parts) -> tuple[Edge, ...]:
    """The first two detectors of each part, then the next two, and so on."""
    edges: list[Edge] = []
    for part in parts.values():
        edges += zip(part[::2], part[1::2], strict=True)
    return tuple(edges)


def _triangles(channels: Sequence[Channel], parts: dict[Flips, _Parts]) -> list[Equation[Edge]]:
    """Equations that make the pairing not matter: no triangle within one channel flips an observable."""
    cliques: dict[tuple[int, ...], None] = {}
    for channel in channels:
        reached: dict[int, set[int]] = defaultdict(set)
        for effect in channel.basis:
            for own_class, part in parts[effect].items():
                reached[own_class].update(part)
        for nodes in reached.values():
            if len(nodes) > 2:
                cliques[tuple(sorted(nodes))] = None

    # The triangles at one corner of a clique imply all its others.
    triangles: dict[Equation[Edge], None] = {}
    for corner, *others in cliques:
        for one, other in combinations(others, 2):
            sides = (corner, one), (corner, other), (one, other)
            triangles[sides, 0] = None
    return list(triangles)
