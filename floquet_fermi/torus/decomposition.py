"""The matching graphs of a torus, and what the split by colour must know about the detectors of a tile."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.error_models.pairing import Colour, ColourPairer
from floquet_fermi.torus.faults import Effect, TileFaults, canonical
from floquet_fermi.torus.regions import Node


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
    graphs = []
    for colour in _colours_in(faults):
        decided = tuple(seam for seam, colours in enumerate(seams) if colour in colours)
        graphs.append(Graph((colour,), decided))
    return graphs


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
    return [Graph(pair, seams=(seams.index(pair),) if pair in seams else ()) for pair in pairs]


class TilePairer(ColourPairer[Node]):
    """The split by colour for one graph of a tile. The plane gives each edge its true length."""

    def __init__(self, faults: TileFaults, graph: Graph) -> None:
        self._faults, self._blocks = faults, faults.blocks
        # Only a graph without observables is open at the time boundaries.
        super().__init__(faults.weights, graph.colours, has_boundary=not graph.seams)

    def colour_of(self, detector: Node) -> Colour:
        return self._blocks[detector[0]][detector[1]].colour

    def parts(self, by_colour: dict[Colour, Effect]) -> list[Effect]:
        """A graph has at most two colours, so all its detectors are few enough to pair at once."""
        return [tuple(sorted(chain(*by_colour.values())))] if by_colour else []

    def shape(self, edge: Effect) -> Effect:
        return canonical(edge)

    def length(self, edge: Effect) -> float:
        return math.dist(self._position(edge[0]), self._position(edge[-1]))

    def _position(self, node: Node) -> tuple[float, float, float]:
        x, y, t = self._faults.detector(node).position
        dx, dy = self._faults.layout.pattern.shift(*node[2:])
        return x + dx, y + dy, t
