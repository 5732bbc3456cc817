"""Periodic graphs in the plane, and the faces that the order of edges round each vertex defines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import floor
from typing import NamedTuple

Cell = tuple[int, int]
Point = tuple[Fraction, Fraction]
Basis = tuple[tuple[float, float], tuple[float, float]]


class Side(NamedTuple):
    """An edge on a walk round a face."""

    edge: int
    cell: Cell
    """The cell of the edge's tail."""
    forward: bool
    """Whether the walk goes from tail to head."""


class End(NamedTuple):
    """An edge at a vertex of cell (0, 0)."""

    edge: int
    cell: Cell
    """The cell of the edge's tail."""
    is_head: bool


class Copy(NamedTuple):
    """A vertex, an edge or a face, in one of the cells."""

    number: int
    cell: Cell

    def shifted(self, step: Cell) -> Copy:
        return Copy(self.number, plus(self.cell, step))


class Edge(NamedTuple):
    """Runs from ``tail`` in cell (0, 0) to ``head`` in cell ``offset``. The tail holds γ, the head γ'."""

    tail: int
    head: int
    offset: Cell


class Face(NamedTuple):
    """The copy of a face that belongs to cell (0, 0)."""

    sides: tuple[Side, ...]
    """Counter-clockwise: (edge, the cell of its tail, whether it is walked from tail to head)."""
    centre: Point
    """The mean of the corners, in units of the basis. Both coordinates lie in [0, 1)."""
    colour: int
    """0 for green and 1 for blue. Always 0 on a qubit lattice."""


@dataclass(frozen=True)
class Graph:
    """One cell of a periodic graph, with the ends of the edges counter-clockwise round each vertex."""

    vertices: tuple[Point, ...]
    edges: tuple[Edge, ...]
    stars: tuple[tuple[End, ...], ...]

    def neighbour(self, end: End) -> Copy:
        """The vertex at the other end of the edge."""
        edge = self.edges[end.edge]
        return Copy(edge.tail, end.cell) if end.is_head else Copy(edge.head, edge.offset)

    def place_in_star(self, edge: int, *, is_head: bool) -> int:
        """Where one end of an edge stands among the ends at its vertex."""
        vertex = self.edges[edge].head if is_head else self.edges[edge].tail
        return [(end.edge, end.is_head) for end in self.stars[vertex]].index((edge, is_head))


def plus(a: Cell, b: Cell) -> Cell:
    return a[0] + b[0], a[1] + b[1]


def minus(a: Cell, b: Cell) -> Cell:
    return a[0] - b[0], a[1] - b[1]


def moved(point: Point, cell: Cell) -> Point:
    return point[0] + cell[0], point[1] + cell[1]


def cell_of(point: Point) -> Cell:
    return floor(point[0]), floor(point[1])


def cartesian(basis: Basis, point: Point | tuple[float, float]) -> tuple[float, float]:
    x, y = float(point[0]), float(point[1])
    return x * basis[0][0] + y * basis[1][0], x * basis[0][1] + y * basis[1][1]


def corners(edges: Sequence[Edge], sides: Sequence[Side]) -> list[Copy]:
    """The vertex at which each side starts."""
    starts = []
    for side in sides:
        edge = edges[side.edge]
        start = Copy(edge.tail, (0, 0)) if side.forward else Copy(edge.head, edge.offset)
        starts.append(start.shifted(side.cell))
    return starts


def trace_faces(graph: Graph) -> tuple[Face, ...]:
    """The faces, all of colour 0, in the order in which the edges meet them: left side, then right.

    The graph must be connected, or a face would never close.
    """
    faces = []
    walked: set[tuple[int, bool]] = set()
    for edge, forward in product(range(len(graph.edges)), (True, False)):
        if (edge, forward) not in walked:
            sides = _walk_round_face(graph, Side(edge, (0, 0), forward))
            walked.update((side.edge, side.forward) for side in sides)
            faces.append(_face_in_home_cell(graph, sides))
    return tuple(faces)


def _walk_round_face(graph: Graph, first: Side) -> list[Side]:
    """The sides of the face to the left of the first.

    Keeping a face on the left means leaving each vertex by the end clockwise from the one of arrival.
    """
    sides = [first]
    while True:
        last = sides[-1]
        [reached] = corners(graph.edges, [last._replace(forward=not last.forward)])
        arrival = graph.place_in_star(last.edge, is_head=last.forward)
        departure = graph.stars[reached.number][arrival - 1]
        following = Side(departure.edge, plus(reached.cell, departure.cell), not departure.is_head)
        if (following.edge, following.forward) == (first.edge, first.forward):
            return sides
        sides.append(following)


def _face_in_home_cell(graph: Graph, sides: list[Side]) -> Face:
    """The copy of a face whose centre lies in cell (0, 0)."""
    points = [moved(graph.vertices[corner.number], corner.cell) for corner in corners(graph.edges, sides)]
    x = Fraction(sum(point[0] for point in points), len(points))
    y = Fraction(sum(point[1] for point in points), len(points))
    cell = cell_of((x, y))
    sides_at_home = [side._replace(cell=minus(side.cell, cell)) for side in sides]
    return Face(tuple(sides_at_home), centre=(x % 1, y % 1), colour=0)


def faces_beside(faces: Sequence[Face]) -> dict[tuple[int, bool], Copy]:
    """The face to the left (True) and to the right (False) of each edge of cell (0, 0)."""
    beside = {}
    for number, face in enumerate(faces):
        for side in face.sides:
            beside[side.edge, side.forward] = Copy(number, minus((0, 0), side.cell))
    return beside


def two_colour(edges: Sequence[Edge], faces: Sequence[Face]) -> tuple[tuple[Face, ...], Cell]:
    """Faces coloured like a chessboard, the first one 0, and the translations that swap the colours.

    This always succeeds if every vertex has an even degree.
    """
    # A step by one cell along x crosses, modulo 2, as many edges as the offsets along y add up to.
    swap_along_x = sum(edge.offset[1] for edge in edges) % 2
    swap_along_y = sum(edge.offset[0] for edge in edges) % 2
    beside = faces_beside(faces)
    colours = {0: 0}
    queue = [0]
    for face in queue:
        for side in faces[face].sides:
            other, (i, j) = beside[side.edge, not side.forward].shifted(side.cell)
            if other not in colours:
                # Its copy in cell (i, j) has the opposite colour.
                colours[other] = (colours[face] + 1 + i * swap_along_x + j * swap_along_y) % 2
                queue.append(other)
    coloured = [face._replace(colour=colours[number]) for number, face in enumerate(faces)]
    return tuple(coloured), (swap_along_x, swap_along_y)
