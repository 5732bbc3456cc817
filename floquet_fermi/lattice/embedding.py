"""Checks, in exact arithmetic, that a drawing cuts the plane into discs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import gcd, isqrt, lcm

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice.drawing import Drawing
from floquet_fermi.lattice.graph import Cell, End, Face, Graph, corners, minus, moved, plus, trace_faces

MAX_EDGE_SPAN = 12
MAX_COMMON_DENOMINATOR = 10**100

_Segment = tuple[Cell, Cell]


def embed(drawing: Drawing) -> tuple[Graph, tuple[Face, ...]]:
    """The graph of a drawing and its faces, or an error that says why it has none."""
    unit = lcm(*(x.denominator for point in drawing.vertices for x in point))
    if unit > MAX_COMMON_DENOMINATOR:
        raise LimitError(
            f"the positions' common denominator is past the limit of {MAX_COMMON_DENOMINATOR:.0e}. "
            "Round them to decimals."
        )
    # Whole multiples of 1/unit are as exact as fractions, and much faster.
    points = [(int(x * unit), int(y * unit)) for x, y in drawing.vertices]
    segments = [(points[t], plus(points[h], (i * unit, j * unit))) for t, h, (i, j) in drawing.edges]
    _check_distinct(drawing)
    _check_no_crossings(drawing, segments, unit)
    graph = Graph(drawing.vertices, drawing.edges, _stars(drawing, segments))
    _check_connected(drawing, graph)
    faces = trace_faces(graph)
    _check_discs(drawing, faces)
    return graph, faces


def _check_distinct(drawing: Drawing) -> None:
    places: dict[tuple[Fraction, Fraction], int] = {}
    for v, (x, y) in enumerate(drawing.vertices):
        first = places.setdefault((x % 1, y % 1), v)
        if first != v:
            raise InputError(
                f"{drawing.describe_vertex(first)} and {drawing.describe_vertex(v)} coincide, up to whole "
                "cells. List each vertex once, and reach its copies through the cell of an edge."
            )
    known: dict[tuple[int, int, Cell], int] = {}
    for e, (tail, head, offset) in enumerate(drawing.edges):
        if tail == head and offset == (0, 0):
            raise InputError(
                f"{drawing.describe_edge(e)} has zero length. Give the cell of its head, like [1, 0]."
            )
        first = known.setdefault(min((tail, head, offset), (head, tail, minus((0, 0), offset))), e)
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


def _turn(a: Cell, b: Cell, c: Cell) -> int:
    """Twice the signed area of a triangle."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _nearby_pairs(segments: list[_Segment], unit: int) -> Iterator[tuple[int, int, Cell]]:
    """(e, f, cell), at least once whenever edge e touches the copy of edge f in that cell."""
    spans = [max(abs(x) for x in minus(b, a)) for a, b in segments]
    # Boxes are about as wide as an edge is long, so that each holds few edges.
    grid = max(1, min(isqrt(len(segments)), unit * len(spans) // sum(spans)))
    boxes: dict[Cell, dict[tuple[int, Cell], None]] = defaultdict(dict)
    for e, ((a, b), span) in enumerate(zip(segments, spans, strict=True)):
        pieces = span * grid // unit + 1
        for k in range(pieces):
            ranges = []
            for start, stop in zip(a, b, strict=True):
                low, high = sorted(
                    (start * pieces + (stop - start) * n) * grid // (unit * pieces) for n in (k, k + 1)
                )
                ranges.append(range(low, high + 1))
            for i, j in product(*ranges):
                boxes[i % grid, j % grid][e, (i // grid, j // grid)] = None
    for box in boxes.values():
        for (e, here), (f, there) in combinations(box, 2):
            yield e, f, minus(here, there)


def _check_no_crossings(drawing: Drawing, segments: list[_Segment], unit: int) -> None:
    for e, f, (i, j) in _nearby_pairs(segments, unit):
        (a, b), (c, d) = segments[e], segments[f]
        c, d = plus(c, (i * unit, j * unit)), plus(d, (i * unit, j * unit))
        sides = _turn(a, b, c) * _turn(a, b, d)
        if sides > 0:
            continue
        if sides < 0 and _turn(c, d, a) * _turn(c, d, b) < 0:
            copy = f" (its copy in cell [{i}, {j}])" if i or j else ""
            raise InputError(
                f"{drawing.describe_edge(e)} crosses {drawing.describe_edge(f)}{copy}. "
                "Remove one, move a vertex, or put a vertex where they cross."
            )
        for host, line, guest, ends in (e, (a, b), f, (c, d)), (f, (c, d), e, (a, b)):
            for vertex, point in zip(drawing.edges[guest][:2], ends, strict=True):
                if min(line) < point < max(line) and _turn(*line, point) == 0:
                    collinear = all(_turn(*line, end) == 0 for end in ends)
                    overlap = f", which overlaps {drawing.describe_edge(guest)}" if collinear else ""
                    raise InputError(
                        f"{drawing.describe_vertex(vertex)} lies on {drawing.describe_edge(host)}{overlap}. "
                        "Split the edge there, or move the vertex."
                    )


def _stars(drawing: Drawing, segments: list[_Segment]) -> tuple[tuple[End, ...], ...]:
    """The ends at each vertex, counter-clockwise from the first basis vector."""

    def angle(vector: Cell) -> Fraction:
        # An exact stand-in that grows with the angle, from 0 to 4.
        x, y = vector[0], vector[1] * drawing.handedness
        cosine = Fraction(x, abs(x) + abs(y))
        return 1 - cosine if y >= 0 else 3 + cosine

    ends: list[list[tuple[Fraction, End]]] = [[] for _ in drawing.vertices]
    for e, ((tail, head, offset), (a, b)) in enumerate(zip(drawing.edges, segments, strict=True)):
        ends[tail].append((angle(minus(b, a)), (e, (0, 0), False)))
        ends[head].append((angle(minus(a, b)), (e, minus((0, 0), offset), True)))
    return tuple(tuple(end for _, end in sorted(star)) for star in ends)


def _check_connected(drawing: Drawing, graph: Graph) -> None:
    for v, star in enumerate(graph.stars):
        if not star:
            raise InputError(
                f"{drawing.describe_vertex(v)} has no edges, so the lattice is disconnected. "
                "Join it to the rest, or remove it."
            )
    cells, queue = {0: (0, 0)}, [0]
    loops: set[Cell] = set()
    for v in queue:
        for e, cell, is_head in graph.stars[v]:
            tail, head, offset = graph.edges[e]
            other, at = (tail, plus(cells[v], cell)) if is_head else (head, plus(cells[v], offset))
            if other not in cells:
                cells[other] = at
                queue.append(other)
            loops.add(minus(at, cells[other]))
    for v in range(len(graph.vertices)):
        if v not in cells:
            raise InputError(
                f"the lattice is disconnected: no path joins {drawing.describe_vertex(0)} to "
                f"{drawing.describe_vertex(v)}. Add the missing edges."
            )
    # The closed walks generate every translation exactly if their determinants are coprime.
    if gcd(*(_turn((0, 0), a, b) for a, b in combinations(loops, 2))) != 1:
        raise InputError(
            f"the lattice is disconnected: paths from {drawing.describe_vertex(0)} do not reach its copy in "
            "every cell, so the faces are not discs. Add edges that leave the cell in both directions."
        )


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
                    f"a face touches itself at {drawing.describe_vertex(corner[0])}, so it is not a disc. "
                    "Join what hangs on that vertex to a second vertex, or remove it."
                )
            seen.add(corner)
