"""Cubic lattices of any dimension, with the paper's arrows and edge order."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, product
from math import prod
from typing import TYPE_CHECKING

from floquet_fermi import validation
from floquet_fermi.bosonization.graph import Edge, OrderedGraph, Walk
from floquet_fermi.errors import InputError, LimitError

if TYPE_CHECKING:
    import networkx as nx

MAX_VERTICES = 1_000_000

Point = tuple[int, ...]


class CubicLattice:
    """Points with x running fastest, and an edge from each point along each positive axis."""

    def __init__(
        self, shape: Sequence[int], periodic: bool | Sequence[bool], twisted: bool | Sequence[bool]
    ) -> None:
        self.shape = _checked_shape(shape)
        if prod(self.shape) > MAX_VERTICES:
            raise LimitError(
                f"The lattice is past the limit of {MAX_VERTICES:,} vertices. Use a smaller shape."
            )
        self.axes = range(len(self.shape))
        wraps = self._per_axis("periodic", periodic)
        self.twists = self._per_axis("twisted", twisted)
        self._check_axes(wraps)
        backwards = [range(length) for length in reversed(self.shape)]
        self.points = [point[::-1] for point in product(*backwards)]
        self.forward: dict[tuple[Point, int], tuple[Point, Point]] = {}
        """The edge that leaves each point along each axis. A periodic axis of length 2 has one each way."""
        for point, axis in product(self.points, self.axes):
            is_last = point[axis] == self.shape[axis] - 1
            if wraps[axis] or not is_last:
                head = list(point)
                head[axis] = 0 if is_last else point[axis] + 1
                self.forward[point, axis] = (point, tuple(head))

    def _check_axes(self, wraps: tuple[bool, ...]) -> None:
        for axis in self.axes:
            if wraps[axis] and self.shape[axis] == 1:
                raise InputError(f"Axis {axis} has length 1, too short to be periodic. Make it open.")
            if self.twists[axis] and not wraps[axis]:
                raise InputError(f"Axis {axis} is open, so it cannot be twisted. Make it periodic.")

    def _per_axis(self, name: str, value: bool | Sequence[bool]) -> tuple[bool, ...]:
        flags = validation.as_list(value)
        if flags is None:
            flags = [value] * len(self.shape)
        if len(flags) != len(self.shape) or any(flag not in (True, False) for flag in flags):
            raise InputError(
                f"{name} must be True, False or one of these for each of the {len(self.shape)} axes, "
                f"but got {value!r}."
            )
        return tuple(map(bool, flags))

    def graph(self) -> nx.DiGraph:
        """The lattice with its arrows."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.points)
        graph.add_edges_from(self.forward.values())
        return graph

    def edge_order(self) -> dict[Hashable, list[Edge]]:
        """The order ``.., -z, -y, +x, .., +z, +y, -x`` at every point."""
        backward = {(edge[1], axis): edge for (_, axis), edge in self.forward.items()}
        higher_axes = self.axes[:0:-1]
        slots = [(backward, axis) for axis in higher_axes] + [(self.forward, 0)]
        slots += [(self.forward, axis) for axis in higher_axes] + [(backward, 0)]
        return {
            point: [edges[point, axis] for edges, axis in slots if (point, axis) in edges]
            for point in self.points
        }

    def seams(self) -> list[Edge]:
        """The edges that wrap round a twisted axis."""
        return [edge for (_, axis), edge in self.forward.items() if self.twists[axis] and edge[1][axis] == 0]

    def plaquettes(self, graph: OrderedGraph) -> Iterator[Walk]:
        """Every unit square."""
        arcs = {place: 2 * graph.number(edge) for place, edge in self.forward.items()}
        for point, (i, j) in product(self.points, combinations(self.axes, 2)):
            if (point, i) in arcs and (point, j) in arcs:
                right, above = self.forward[point, i][1], self.forward[point, j][1]
                yield (arcs[point, i], arcs[right, j], arcs[above, i] ^ 1, arcs[point, j] ^ 1)


def _checked_shape(shape: object) -> tuple[int, ...]:
    lengths = tuple(validation.as_integer(length) or 0 for length in validation.as_list(shape) or ())
    if not lengths or min(lengths) < 1:
        raise InputError(f"The shape must list positive lengths, such as (8,) or (4, 4), not {shape!r}.")
    return lengths
