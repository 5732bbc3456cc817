"""From one Majorana per vertex of a trivalent lattice to one mode per edge of its paired graph.

The two Majoranas of each edge between a green and a blue face make one mode. Shrinking the red
faces to vertices leaves just these edges.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import product
from math import hypot
from typing import NamedTuple

from floquet_fermi.errors import InputError
from floquet_fermi.lattice.drawing import Drawing
from floquet_fermi.lattice.graph import (
    Basis,
    Cell,
    Edge,
    End,
    Face,
    Graph,
    Point,
    cartesian,
    cell_of,
    corners,
    faces_beside,
    minus,
    moved,
    plus,
)

UNIT_CELL = (1, 0), (0, 1)

# A translation permutes the three colours, so six of them restore every colour.
_PERIOD = 6

_Copy = tuple[int, Cell]
"""A vertex, an edge or a face, and its cell."""


class Paired(NamedTuple):
    graph: Graph
    cell: tuple[Cell, Cell]
    """The vectors of the graph's cell, in units of the drawing's basis."""
    origins: tuple[_Copy, ...]
    """For each edge of the graph, the edge of the drawing that it came from."""


def pair_up(drawing: Drawing, graph: Graph, faces: Sequence[Face]) -> Paired:
    """The paired graph of a trivalent drawing, given the drawing's own graph and faces."""
    _check_colourable(drawing, graph, faces)
    beside = faces_beside(faces)
    # The face counter-clockwise from each end at a vertex.
    around = [
        [(beside[e, not is_head][0], plus(cell, beside[e, not is_head][1])) for e, cell, is_head in star]
        for star in graph.stars
    ]
    red = _red_faces(graph, around, drawing.pairing or 0)
    supercell = _smallest_supercell(red, drawing.basis)
    (a, b), (c, d) = supercell
    area = a * d - b * c

    def locate(face: int, cell: Cell) -> tuple[Point, Cell, Cell]:
        """A face's position in its supercell, that supercell, and the same in the drawing's cells."""
        x, y = moved(faces[face].centre, cell)
        position = (x * d - y * c) / area, (y * a - x * b) / area
        i, j = cell_of(position)
        return (position[0] % 1, position[1] % 1), (i, j), (i * a + j * c, i * b + j * d)

    # Every red face has a copy among the first cells; keep the copy inside supercell (0, 0).
    homes: dict[_Copy, Point] = {}
    for f, cell in product(range(len(faces)), product(range(area), range(area))):
        if (f, cell) in red:
            position, _, origin = locate(f, cell)
            homes[f, minus(cell, origin)] = position
    number = {home: v for v, home in enumerate(homes)}

    # Each corner of a red face has one edge that leads away: (edge, cell of its tail, is the head).
    spokes: list[list[End]] = []
    for f, home in homes:
        spokes.append([])
        for (v, at), (e, _, forward) in zip(
            corners(graph.edges, faces[f].sides), faces[f].sides, strict=True
        ):
            k = [(edge, is_head) for edge, _, is_head in graph.stars[v]].index((e, not forward))
            spoke, step, is_head = graph.stars[v][k - 1]
            spokes[-1].append((spoke, plus(plus(home, at), step), is_head))

    tails = sorted((e, cell, v) for v, star in enumerate(spokes) for e, cell, is_head in star if not is_head)
    edges: list[Edge] = []
    ends: dict[End, End] = {}
    for e, cell, tail in tails:
        head = graph.edges[e].head
        k = graph.stars[head].index((e, minus((0, 0), graph.edges[e].offset), True))
        f, step = around[head][(k + 1) % 3]
        at = plus(plus(cell, graph.edges[e].offset), step)
        _, offset, origin = locate(f, at)
        edge = Edge(tail, number[f, minus(at, origin)], offset)
        if edge == (tail, tail, (0, 0)):
            raise InputError(
                f"with pairing = {drawing.pairing}, both ends of {drawing.describe_edge(e)} lie on one red "
                "face, so its mode would join a vertex to itself. Choose another pairing."
            )
        ends[e, cell, False] = len(edges), (0, 0), False
        ends[e, minus(cell, origin), True] = len(edges), minus((0, 0), offset), True
        edges.append(edge)
    stars = tuple(tuple(ends[spoke] for spoke in star) for star in spokes)
    origins = tuple((e, cell) for e, cell, _ in tails)
    return Paired(Graph(tuple(homes.values()), tuple(edges), stars), supercell, origins)


def _check_colourable(drawing: Drawing, graph: Graph, faces: Sequence[Face]) -> None:
    for v, star in enumerate(graph.stars):
        if len(star) != 3:
            raise InputError(
                f"{drawing.describe_vertex(v)} has {len(star)} edges, but a trivalent lattice needs 3 at "
                'each vertex. For a lattice with one mode per edge, set kind = "majorana".'
            )
    for face in faces:
        if len(face.sides) % 2:
            raise InputError(
                f"a face beside {drawing.describe_edge(face.sides[0][0])} has {len(face.sides)} sides, so "
                "the faces cannot be coloured with three colours. Give every face an even number of sides, "
                'or set kind = "qubit".'
            )


def _red_faces(graph: Graph, around: list[list[_Copy]], pairing: int) -> set[_Copy]:
    """The red faces in one period of the three-colouring.

    The pairing counts the colours from the smallest faces to the largest. Among equals, the colour
    to the left of the first edge comes first, then the one to its right.
    """

    def wrapped(index: int, cell: Cell) -> _Copy:
        return index, (cell[0] % _PERIOD, cell[1] % _PERIOD)

    start = graph.edges[0].tail
    k = graph.stars[start].index((0, (0, 0), False))
    colours = {wrapped(*around[start][(k - colour) % 3]): colour for colour in range(3)}
    queue = [(start, (0, 0))]
    seen = set(queue)
    for v, cell in queue:
        # A vertex shares two faces with the one it was reached from, and they fix the third.
        three = [wrapped(f, plus(cell, step)) for f, step in around[v]]
        missing = 3 - sum(colours.get(face, 0) for face in three)
        for face in three:
            colours.setdefault(face, missing)
        for e, step, is_head in graph.stars[v]:
            tail, head, offset = graph.edges[e]
            other = wrapped(tail, plus(cell, step)) if is_head else wrapped(head, plus(cell, offset))
            if other not in seen:
                seen.add(other)
                queue.append(other)
    # Each colour covers every vertex once, so the colour with the most faces has the smallest.
    counts = Counter(colours.values())
    red = sorted(range(3), key=lambda colour: -counts[colour])[pairing]
    return {face for face, colour in colours.items() if colour == red}


def _smallest_supercell(red: set[_Copy], basis: Basis) -> tuple[Cell, Cell]:
    """Two short vectors that generate the translations that keep the red faces red."""
    face, (x, y) = min(red)
    area = _PERIOD**2 // sum(f == face for f, _ in red)
    if area == 1:
        return UNIT_CELL
    lengths = {
        (i, j): hypot(*cartesian(basis, (i, j)))
        for i, j in product(range(area, -area - 1, -1), repeat=2)
        if (face, ((x + i) % _PERIOD, (y + j) % _PERIOD)) in red
    }
    pairs = [(u, v) for u, v in product(lengths, repeat=2) if u[0] * v[1] - u[1] * v[0] == area]
    shortest = min(lengths[u] + lengths[v] for u, v in pairs)
    # The margin lets lengths tie that differ only because the basis was typed to a few digits.
    return next((u, v) for u, v in pairs if lengths[u] + lengths[v] < 1.001 * shortest)
