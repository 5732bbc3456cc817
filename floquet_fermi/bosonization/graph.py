"""A connected graph with numbered, directed edges and an order of the edges at each vertex."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from floquet_fermi import validation
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

# (tail, head), or (tail, head, key) in a multigraph.
Edge: TypeAlias = tuple[Hashable, ...]
# Arcs, each starting where the last one ended. Arc 2e runs along edge e and arc 2e + 1 against it.
Walk: TypeAlias = tuple[int, ...]


class ListedGraph(NamedTuple):
    """A graph as plain lists. The local encoding gives its mesh so, since networkx is slow to load."""

    vertices: tuple[Hashable, ...]
    edges: tuple[Edge, ...]


class OrderedGraph:
    """A snapshot of a graph, with vertices and edges numbered in the graph's own order."""

    def __init__(self, graph: nx.Graph | ListedGraph, edge_order: Mapping[Hashable, Iterable[Edge]]) -> None:
        self.vertices, self.edges = graph if isinstance(graph, ListedGraph) else _listed(graph)
        self._modes = {vertex: mode for mode, vertex in enumerate(self.vertices)}
        self._numbers = {edge: number for number, edge in enumerate(self.edges)}
        # Arc a leaves the mode starts[a] and enters the mode starts[a ^ 1].
        self.starts = [self._modes[vertex] for edge in self.edges for vertex in edge[:2]]
        # Paths ignore the edge order, so that a caller who tunes the order compares like with like.
        self.exits = self._exits()
        self.order = [[arc // 2 for arc, _ in exits] for exits in self.exits]
        if not isinstance(edge_order, Mapping):
            raise InputError("edge_order must map vertices to lists of their edges, such as {0: [(0, 1)]}.")
        for vertex, edges in edge_order.items():
            self._set_order(vertex, edges)
        self.tree = self._spanning_tree()

    def mode(self, vertex: Hashable) -> int:
        """The number of a vertex."""
        try:
            return self._modes[_hashable(vertex)]
        except (KeyError, TypeError):
            raise InputError(
                f"{vertex!r} is not a vertex of the graph. Its vertices look like {self.vertices[0]!r}."
            ) from None

    def number(self, edge: Edge) -> int:
        """The number of an edge, which may be named from either end."""
        if len(parts := validation.as_list(edge) or []) >= 2:
            tail, head, *key = map(_hashable, parts)
            for name in ((tail, head, *key), (head, tail, *key)):
                if name in self._numbers:
                    return self._numbers[name]
            # An end that is no vertex is the plainer fault.
            self.mode(tail)
            self.mode(head)
        example = f"Its edges look like {self.edges[0]!r}." if self.edges else "It has no edges."
        raise InputError(f"{edge!r} is not an edge of the graph. {example}")

    def path(self, start: int, goals: Container[int], allowed: Container[int] | None = None) -> Walk:
        """A shortest walk to the nearest goal. The search goes no further than that goal."""
        entered_by = {start: -1}
        queue = [start]
        for mode in queue:
            for arc, neighbour in self.exits[mode]:
                if neighbour in entered_by or (allowed is not None and arc // 2 not in allowed):
                    continue
                entered_by[neighbour] = arc
                if neighbour in goals:
                    return self.walk_to(neighbour, entered_by)
                queue.append(neighbour)
        raise InputError(
            f"The edges in `along` do not join vertex {self.vertices[start]!r} to another Majorana "
            "of the operator. Add the missing edges, or leave `along` out."
        )

    def walk_to(self, mode: int, tree: Mapping[int, int]) -> Walk:
        """The walk from the root of a tree. The tree gives the arc into each mode, and -1 at its root."""
        arcs = []
        while (arc := tree[mode]) >= 0:
            arcs.append(arc)
            mode = self.starts[arc]
        return tuple(reversed(arcs))

    def _exits(self) -> list[list[tuple[int, int]]]:
        """For each mode, the arcs that leave it, each with the neighbour that it leads to."""
        exits: list[list[tuple[int, int]]] = [[] for _ in self.vertices]
        for arc, mode in enumerate(self.starts):
            neighbour = self.starts[arc ^ 1]
            if neighbour == mode:
                raise InputError(
                    f"Vertex {self.vertices[mode]!r} has an edge to itself, which carries no operator. "
                    "Remove it: graph.remove_edges_from(list(networkx.selfloop_edges(graph)))."
                )
            exits[mode].append((arc, neighbour))
        return exits

    def _set_order(self, vertex: Hashable, edges: Iterable[Edge]) -> None:
        mode = self.mode(vertex)
        numbers = [self.number(edge) for edge in edges]
        if sorted(numbers) != self.order[mode]:
            raise InputError(
                f"edge_order[{vertex!r}] must list each edge at that vertex once. "
                f"Give an ordering of {[self.edges[number] for number in self.order[mode]]}."
            )
        self.order[mode] = numbers

    def _spanning_tree(self) -> dict[int, int]:
        """The arc into each mode on a shortest way from mode 0, in the order in which they are reached."""
        tree = {0: -1}
        queue = [0]
        for mode in queue:
            for arc, neighbour in self.exits[mode]:
                if neighbour not in tree:
                    tree[neighbour] = arc
                    queue.append(neighbour)
        if len(tree) < len(self.vertices):
            apart = next(vertex for mode, vertex in enumerate(self.vertices) if mode not in tree)
            raise InputError(
                f"The graph is disconnected: no path joins {self.vertices[0]!r} to {apart!r}. "
                "Add edges between the components, or bosonize each connected component apart."
            )
        return tree


def _listed(graph: nx.Graph) -> ListedGraph:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"Bosonization needs a networkx graph, but got a {type(graph).__name__}. "
            "For a list of edges, pass networkx.Graph(edges)."
        )
    if len(graph) == 0:
        raise InputError("The graph has no vertices. Add one vertex for each fermionic mode.")
    edges = graph.edges(keys=True) if graph.is_multigraph() else graph.edges
    return ListedGraph(tuple(graph), tuple(edges))


def _hashable(vertex: object) -> Hashable:
    """A point of a lattice may be given as a list or an array, and is then looked up as a tuple."""
    return tuple(validation.as_list(vertex) or ()) if type(vertex).__hash__ is None else vertex
