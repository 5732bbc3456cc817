"""Splits the faults of one tile into the edges of matching graphs, colour by colour."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.pairing import cheapest_pairing
from floquet_fermi.torus.faults import Effect, TileFaults, canonical
from floquet_fermi.torus.regions import Node

# Each of these costs outweighs all those after it, and the last outweighs any length.
_NEW_EDGE, _TO_THE_BOUNDARY, _TWO_COLOURS = 1e6, 1e4, 1e3


class Graph(NamedTuple):
    """The detectors of some colours, whose edges decide some pairs of observables."""

    colours: tuple[int, ...]
    seams: tuple[int, ...]


def colour_graphs(faults: TileFaults) -> list[Graph]:
    """Graphs that share no detector.

    The two colours of a basis share one graph, because a flipped preparation or readout joins them.
    """
    seams = faults.layout.seams
    if len(seams) == 1:
        deciding = Graph(seams[0], (0,))
        return [deciding, *graphs_beside(faults, deciding)]
    return [
        Graph((c,), tuple(k for k, colours in enumerate(seams) if c in colours)) for c in _colours_in(faults)
    ]


def graphs_beside(faults: TileFaults, graph: Graph) -> list[Graph]:
    """One for each colour that a graph lacks. They decide nothing, and are open at the time boundaries."""
    return [Graph((colour,), ()) for colour in _colours_in(faults) if colour not in graph.colours]


def _colours_in(faults: TileFaults) -> list[int]:
    return sorted({detector.colour for block in faults.blocks for detector in block})


def restriction_graphs(faults: TileFaults) -> list[Graph]:
    """A graph for each two colours. A lone Majorana is an edge in all three."""
    seams = faults.layout.seams
    is_fermionic = faults.layout.pattern.fermionic
    pairs = [(GREEN, BLUE), (RED, GREEN), (RED, BLUE)] if is_fermionic else [(GREEN,), (RED,)]
    return [Graph(pair, tuple(k for k, colours in enumerate(seams) if colours == pair)) for pair in pairs]


class Decomposer:
    """Pairs up the detectors that a fault flips in one graph, along edges that other faults have alone."""

    def __init__(self, faults: TileFaults, graph: Graph) -> None:
        self._faults, self._graph = faults, graph
        self._known: set[Effect] = set()
        for effect in faults.weights:
            for colours in {graph.colours, *((colour,) for colour in graph.colours)}:
                part = self._part(effect, colours)
                if len(part) == 2 or (len(part) == 1 and colours == graph.colours):
                    self._known.add(canonical(part))
        # Only a graph without observables is open at the time boundaries.
        self._paired = cheapest_pairing(self._cost, boundary=not graph.seams)

    def edges(self, effect: Effect) -> tuple[tuple[Node, ...], ...]:
        part = self._part(effect, self._graph.colours)
        if len(part) <= 2:
            return (part,) if part else ()
        return self._paired(part).edges

    def _part(self, effect: Effect, colours: Sequence[int]) -> tuple[Node, ...]:
        blocks = self._faults.blocks
        return tuple([node for node in effect if blocks[node[0]][node[1]].colour in colours])

    def _cost(self, edge: tuple[Node, ...]) -> float:
        cost = 0.0 if canonical(edge) in self._known else _NEW_EDGE
        if len(edge) == 1:
            return cost + _TO_THE_BOUNDARY
        first, second = edge
        if self._faults.detector(first).colour != self._faults.detector(second).colour:
            cost += _TWO_COLOURS
        return cost + math.dist(self._position(first), self._position(second))

    def _position(self, node: Node) -> tuple[float, float, float]:
        x, y, t = self._faults.detector(node).position
        dx, dy = self._faults.layout.pattern.shift(*node[2:])
        return x + dx, y + dy, t
