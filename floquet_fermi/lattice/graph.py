"""Periodic graphs in the plane, and the faces that the order of edges round each vertex defines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import NamedTuple

Cell = tuple[int, int]
Point = tuple[Fraction, Fraction]
Basis = tuple[tuple[float, float], tuple[float, float]]
Side = tuple[int, Cell, bool]
"""An edge, the cell of its tail, and whether the walk goes from tail to head."""
End = tuple[int, Cell, bool]
"""An edge, the cell of its tail, and whether this end is the head."""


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


def corners(edges: Sequence[Edge], sides: Sequence[Side]) -> list[tuple[int, Cell]]:
    """The vertex at which each side starts, and its cell."""
    return [
        (edges[e].tail, cell) if forward else (edges[e].head, plus(cell, edges[e].offset))
        for e, cell, forward in sides
    ]


def trace_faces(graph: Graph) -> tuple[Face, ...]:
    """The faces, all of colour 0, in the order in which the edges meet them: left side, then right.

    The graph must be connected, or a face would never close.
    """
    # Keeping a face on the left means leaving each vertex by the end clockwise from the one of arrival.
    onward = {(e, is_head): star[k - 1] for star in graph.stars for k, (e, _, is_head) in enumerate(star)}
    faces = []
    for start in [(e, forward) for e in range(len(graph.edges)) for forward in (True, False)]:
        (e, forward), cell = start, (0, 0)
        sides: list[Side] = []
        while (e, forward) in onward:
            sides.append((e, cell, forward))
            reached = plus(cell, graph.edges[e].offset) if forward else cell
            e, step, is_head = onward.pop((e, forward))
            cell, forward = plus(reached, step), not is_head
        if sides:
            points = [moved(graph.vertices[v], at) for v, at in corners(graph.edges, sides)]
            x, y = (Fraction(sum(axis), len(points)) for axis in zip(*points, strict=True))
            home = cell_of((x, y))
            faces.append(Face(tuple((e, minus(at, home), way) for e, at, way in sides), (x % 1, y % 1), 0))
    return tuple(faces)


def faces_beside(faces: Sequence[Face]) -> dict[tuple[int, bool], tuple[int, Cell]]:
    """The face and its cell to the left (True) and right (False) of each edge of cell (0, 0)."""
    return {
        (e, forward): (f, minus((0, 0), cell))
        for f, face in enumerate(faces)
        for e, cell, forward in face.sides
    }


def two_colour(edges: Sequence[Edge], faces: Sequence[Face]) -> tuple[tuple[Face, ...], Cell]:
    """Faces coloured like a chessboard, the first one 0, and the translations that swap the colours.

    This always succeeds if every vertex has an even degree.
    """
    # A step by one cell along x crosses, modulo 2, as many edges as the offsets along y add up to.
    shift = sum(edge.offset[1] for edge in edges) % 2, sum(edge.offset[0] for edge in edges) % 2
    beside = faces_beside(faces)
    colours, queue = {0: 0}, [0]
    for f in queue:
        for e, cell, forward in faces[f].sides:
            other, step = beside[e, not forward]
            if other not in colours:
                i, j = plus(cell, step)
                colours[other] = (colours[f] + 1 + i * shift[0] + j * shift[1]) % 2
                queue.append(other)
    return tuple(face._replace(colour=colours[f]) for f, face in enumerate(faces)), shift
