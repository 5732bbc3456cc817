"""Checks, in exact arithmetic, that a drawing cuts the plane into discs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import gcd, isqrt, lcm
from typing import NamedTuple

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice.drawing import Drawing
from floquet_fermi.lattice.graph import (
    Cell,
    Copy,
    Edge,
    End,
    Face,
    Graph,
    corners,
    minus,
    moved,
    plus,
    trace_faces,
)

MAX_EDGE_SPAN = 12
MAX_COMMON_DENOMINATOR = 10**100


class _Segment(NamedTuple):
    """An edge in whole multiples of a small length, which are as exact as fractions and much faster."""

    tail: Cell
    head: Cell

    def shifted(self, cell: Cell, unit: int) -> _Segment:
        """Its copy in another cell, where a cell measures ``unit``."""
        step = cell[0] * unit, cell[1] * unit
        return _Segment(plus(self.tail, step), plus(self.head, step))

    @property
    def span(self) -> int:
        """The longer side of the box round it."""
        dx, dy = minus(self.head, self.tail)
        return max(abs(dx), abs(dy))

    def side_of(self, point: Cell) -> int:
        """Positive for a point to the left of its line, negative to the right, and zero on it."""
        return _cross(minus(self.head, self.tail), minus(point, self.tail))

    def separates(self, other: _Segment) -> bool:
        """Whether the ends of the other lie on opposite sides of its line."""
        return self.side_of(other.tail) * self.side_of(other.head) < 0

    def has_inside(self, point: Cell) -> bool:
        return min(self) < point < max(self) and self.side_of(point) == 0


def _cross(first: Cell, second: Cell) -> int:
    return first[0] * second[1] - first[1] * second[0]


def embed(drawing: Drawing) -> tuple[Graph, tuple[Face, ...]]:
    """The graph of a drawing and its faces, or an error that says why it has none."""
    unit = lcm(*(x.denominator for point in drawing.vertices for x in point))
    if unit > MAX_COMMON_DENOMINATOR:
        raise LimitError(
            f"the positions' common denominator is past the limit of {MAX_COMMON_DENOMINATOR:.0e}. "
            "Round them to decimals."
        )
    points = [(int(x * unit), int(y * unit)) for x, y in drawing.vertices]
    segments = []
    for tail, head, (i, j) in drawing.edges:
        segments.append(_Segment(points[tail], plus(points[head], (i * unit, j * unit))))
    _check_distinct_vertices(drawing)
    _check_edges(drawing)
    _check_no_crossings(drawing, segments, unit)
    graph = Graph(drawing.vertices, drawing.edges, _stars(drawing, segments))
    _check_connected(drawing, graph)
    faces = trace_faces(graph)
    _check_discs(drawing, faces)
    return graph, faces


def _check_distinct_vertices(drawing: Drawing) -> None:
    places: dict[tuple[Fraction, Fraction], int] = {}
    for v, (x, y) in enumerate(drawing.vertices):
        first = places.setdefault((x % 1, y % 1), v)
        if first != v:
            raise InputError(
                f"{drawing.describe_vertex(first)} and {drawing.describe_vertex(v)} coincide, up to whole "
                "cells. List each vertex once, and reach its copies through the cell of an edge."
            )


def _check_edges(drawing: Drawing) -> None:
    """Each edge has a length, but not too great a one, and is listed once."""
    known: dict[Edge, int] = {}
    for e, edge in enumerate(drawing.edges):
        tail, head, offset = edge
        if tail == head and offset == (0, 0):
            raise InputError(
                f"{drawing.describe_edge(e)} has zero length. Give the cell of its head, like [1, 0]."
            )
        backwards = Edge(head, tail, minus((0, 0), offset))
        first = known.setdefault(min(edge, backwards), e)
        if first != e:
            raise InputError(
                f"{drawing.describe_edge(e)} is a duplicate of {drawing.describe_edge(first)}. "
                "List each edge once, in one direction."
            )
        ends = zip(drawing.vertices[tail], moved(drawing.vertices[head], offset), strict=True)
        if any(abs(b - a) > MAX_EDGE_SPAN for a, b in ends):
            raise LimitError(
                f"{drawing.describe_edge(e)} is past the limit of {MAX_EDGE_SPAN} cells in length. "
                "Check its cell, or choose a less skewed basis."
            )


def _nearby_pairs(segments: list[_Segment], unit: int) -> Iterator[tuple[int, Copy]]:
    """An edge and a copy of an edge, at least once for any two that touch.

    The cell is cut into a grid of boxes, and only edges that pass through the same box are paired.
    """
    # Boxes are about as wide as an edge is long, so that each holds few edges.
    edges_across_cell = unit * len(segments) // sum(segment.span for segment in segments)
    grid = max(1, min(isqrt(len(segments)), edges_across_cell))
    # The inner dictionaries are sets that keep their order, so that the same fault is always named first.
    visitors: dict[Cell, dict[Copy, None]] = defaultdict(dict)
    for edge, segment in enumerate(segments):
        for i, j in _boxes_along(segment, grid, unit):
            visitors[i % grid, j % grid][Copy(edge, (i // grid, j // grid))] = None
    for in_one_box in visitors.values():
        for first, second in combinations(in_one_box, 2):
            yield first.number, Copy(second.number, minus(first.cell, second.cell))


def _boxes_along(segment: _Segment, grid: int, unit: int) -> Iterator[Cell]:
    """Boxes that cover a segment: those round each of its pieces, which are shorter than a box."""
    pieces = segment.span * grid // unit + 1

    def box_at(cut: int, axis: int) -> int:
        start, stop = segment.tail[axis], segment.head[axis]
        return (start * pieces + (stop - start) * cut) * grid // (unit * pieces)

    def boxes_of(piece: int, axis: int) -> range:
        low, high = sorted([box_at(piece, axis), box_at(piece + 1, axis)])
        return range(low, high + 1)

    for piece in range(pieces):
        yield from product(boxes_of(piece, 0), boxes_of(piece, 1))


def _check_no_crossings(drawing: Drawing, segments: list[_Segment], unit: int) -> None:
    """Edges meet only at their ends."""
    for edge, (other, (i, j)) in _nearby_pairs(segments, unit):
        segment, other_segment = segments[edge], segments[other].shifted((i, j), unit)
        if segment.separates(other_segment) and other_segment.separates(segment):
            copy = f" (its copy in cell [{i}, {j}])" if i or j else ""
            raise InputError(
                f"{drawing.describe_edge(edge)} crosses {drawing.describe_edge(other)}{copy}. "
                "Remove one, move a vertex, or put a vertex where they cross."
            )
        _check_no_end_inside(drawing, edge, segment, other, other_segment)
        _check_no_end_inside(drawing, other, other_segment, edge, segment)


def _check_no_end_inside(drawing: Drawing, edge: int, segment: _Segment, other: int, ends: _Segment) -> None:
    """Neither end of the other edge lies inside this one."""
    tail, head, _ = drawing.edges[other]
    for vertex, point in (tail, ends.tail), (head, ends.head):
        if segment.has_inside(point):
            are_in_line = segment.side_of(ends.tail) == segment.side_of(ends.head) == 0
            overlap = f", which overlaps {drawing.describe_edge(other)}" if are_in_line else ""
            raise InputError(
                f"{drawing.describe_vertex(vertex)} lies on {drawing.describe_edge(edge)}{overlap}. "
                "Split the edge there, or move the vertex."
            )


def _stars(drawing: Drawing, segments: list[_Segment]) -> tuple[tuple[End, ...], ...]:
    """The ends at each vertex, counter-clockwise from the first basis vector."""

    def angle(end: End) -> Fraction:
        """An exact stand-in for the angle at which the edge leaves, which grows with it from 0 to 4."""
        tail, head = segments[end.edge]
        x, y = minus(tail, head) if end.is_head else minus(head, tail)
        cosine = Fraction(x, abs(x) + abs(y))
        return 1 - cosine if y * drawing.handedness >= 0 else 3 + cosine

    stars: list[list[End]] = [[] for _ in drawing.vertices]
    for number, edge in enumerate(drawing.edges):
        stars[edge.tail].append(End(number, (0, 0), is_head=False))
        stars[edge.head].append(End(number, minus((0, 0), edge.offset), is_head=True))
    return tuple(tuple(sorted(star, key=angle)) for star in stars)


def _check_connected(drawing: Drawing, graph: Graph) -> None:
    """Paths lead from the first vertex to every vertex, in every cell."""
    for v, star in enumerate(graph.stars):
        if not star:
            raise InputError(
                f"{drawing.describe_vertex(v)} has no edges, so the lattice is disconnected. "
                "Join it to the rest, or remove it."
            )
    reached, translations = _walk_from_first_vertex(graph)
    for v in range(len(graph.vertices)):
        if v not in reached:
            raise InputError(
                f"the lattice is disconnected: no path joins {drawing.describe_vertex(0)} to "
                f"{drawing.describe_vertex(v)}. Add the missing edges."
            )
    # Some translations generate all others exactly if their determinants are coprime.
    determinants = [_cross(first, second) for first, second in combinations(translations, 2)]
    if gcd(*determinants) != 1:
        raise InputError(
            f"the lattice is disconnected: paths from {drawing.describe_vertex(0)} do not reach its copy in "
            "every cell, so the faces are not discs. Add edges that leave the cell in both directions."
        )


def _walk_from_first_vertex(graph: Graph) -> tuple[set[int], set[Cell]]:
    """The vertices that paths reach, and the translations that closed paths make."""
    first_reached_in: dict[int, Cell] = {0: (0, 0)}
    queue = [0]
    translations = set()
    for vertex in queue:
        for end in graph.stars[vertex]:
            neighbour, cell = graph.neighbour(end).shifted(first_reached_in[vertex])
            if neighbour not in first_reached_in:
                first_reached_in[neighbour] = cell
                queue.append(neighbour)
            translations.add(minus(cell, first_reached_in[neighbour]))
    return set(queue), translations


def _check_discs(drawing: Drawing, faces: tuple[Face, ...]) -> None:
    for face in faces:
        sides = set(face.sides)
        for e, cell, forward in face.sides:
            if (e, cell, not forward) in sides:
                raise InputError(
                    f"{drawing.describe_edge(e)} is a dangling edge or a bridge: one face lies on both its "
                    "sides. Remove it with what hangs on it, or add an edge that closes a face."
                )
        seen = set()
        for corner in corners(drawing.edges, face.sides):
            if corner in seen:
                raise InputError(
                    f"a face touches itself at {drawing.describe_vertex(corner.number)}, so it is not a "
                    "disc. Join what hangs on that vertex to a second vertex, or remove it."
                )
            seen.add(corner)
