"""The bosonization map as a tensor network."""

from __future__ import annotations

from collections.abc import Container

from floquet_fermi.bosonization.graph import OrderedGraph
from floquet_fermi.calculus import Diagram, Node, Scalar


def network(graph: OrderedGraph, twisted: Container[int], *, odd: bool, normalized: bool) -> Diagram:
    """The spiders. Edge e runs from its tail through the bond ``t<e>`` and on through ``h<e>``."""
    nodes = []
    for mode, order in enumerate(graph.order):
        bonds = [f"t{edge}+" if graph.starts[2 * edge] == mode else f"h{edge}-" for edge in order]
        odd_line = ["~o+"] if odd and mode == 0 else []
        nodes.append(Node("X", [*odd_line, f"m{mode}-", *bonds]))
    for edge in range(len(graph.edges)):
        # Exchanging the two mode legs puts a Z on the qubit, which negates the edge's image.
        ends = [f"h{edge}+", f"t{edge}-"] if edge in twisted else [f"t{edge}-", f"h{edge}+"]
        nodes.append(Node("Z", [*ends, f"q{edge}"]))
    cycles = len(graph.edges) - len(graph.vertices) + 1
    return Diagram(nodes, scalar=Scalar(root2=-cycles) if normalized else 1)
