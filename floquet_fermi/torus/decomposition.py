"""Splits faults into the edges of matching graphs, colour by colour."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.torus.faults import Effect, Faults, Node, canonical


class Graph(NamedTuple):
    """The detectors of some colours, whose edges decide some pairs of observables."""

    colours: tuple[int, ...]
    seams: tuple[int, ...]


def colour_graphs(faults: Faults) -> list[Graph]:
    """Graphs that share no detector, for noise without lone Majoranas.

    The two colours of a basis share one graph, because a flipped preparation or readout joins them.
    """
    seams = faults.layout.seams
    present = sorted({check.colour for block in faults.blocks for check in block})
    if len(seams) == 1:
        return [
            Graph(seams[0], (0,)),
            *(Graph((colour,), ()) for colour in present if colour not in seams[0]),
        ]
    return [Graph((c,), tuple(k for k, colours in enumerate(seams) if c in colours)) for c in present]


def restriction_graphs(faults: Faults) -> list[Graph]:
    """A graph for each two colours. A lone Majorana is an edge in all three."""
    seams = faults.layout.seams
    pairs = (
        [(GREEN, BLUE), (RED, GREEN), (RED, BLUE)] if faults.layout.pattern.fermionic else [(GREEN,), (RED,)]
    )
    return [Graph(pair, tuple(k for k, colours in enumerate(seams) if colours == pair)) for pair in pairs]


class Decomposer:
    """Pairs up the detectors that a fault flips in one graph, along edges that other faults have alone."""

    def __init__(self, faults: Faults, graph: Graph) -> None:
        self._faults, self._graph = faults, graph
        self._known: set[Effect] = set()
        for effect in faults.weights:
            for colours in {graph.colours, *((colour,) for colour in graph.colours)}:
                part = self._part(effect, colours)
                if len(part) == 2 or (len(part) == 1 and colours == graph.colours):
                    self._known.add(canonical(part))
        self._best = cache(self._search)

    def edges(self, effect: Effect) -> tuple[tuple[Node, ...], ...]:
        part = self._part(effect, self._graph.colours)
        if len(part) <= 2:
            return (part,) if part else ()
        return self._best(part)[1]

    def _part(self, effect: Effect, colours: Sequence[int]) -> tuple[Node, ...]:
        blocks = self._faults.blocks
        return tuple([node for node in effect if blocks[node[0]][node[1]].colour in colours])

    def _search(self, nodes: tuple[Node, ...]) -> tuple[float, tuple[tuple[Node, ...], ...]]:
        if not nodes:
            return 0.0, ()
        first, options = nodes[0], []
        partners = [(node,) for node in nodes[1:]]
        # Only a graph without observables is open at the time boundaries.
        for partner in partners if self._graph.seams else [*partners, ()]:
            edge = (first, *partner)
            cost, edges = self._best(tuple(node for node in nodes[1:] if node not in partner))
            options.append((round(cost + self._cost(edge), 6), (edge, *edges)))
        return min(options)

    def _cost(self, edge: tuple[Node, ...]) -> float:
        """Known edges beat new ones, then one colour beats two, then short beats long."""
        cost = 0.0 if canonical(edge) in self._known else 1e6
        if len(edge) == 1:
            return cost + 1e4
        places = []
        for block, check, i, j in edge:
            (x, y, t), (dx, dy) = (
                self._faults.blocks[block][check].position,
                self._faults.layout.pattern.shift(i, j),
            )
            places.append((x + dx, y + dy, t))
        return (
            cost + 1e3 * (self._faults.colour(edge[0]) != self._faults.colour(edge[1])) + math.dist(*places)
        )
