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
    Copy,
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


class Paired(NamedTuple):
    graph: Graph
    cell: tuple[Cell, Cell]
    """The vectors of the graph's cell, in units of the drawing's basis."""
    origins: tuple[Copy, ...]
    """For each edge of the graph, the edge of the drawing that it came from."""


class _Supercell(NamedTuple):
    """The cell of the paired graph: two vectors in units of the drawing's basis."""

    first: Cell
    second: Cell

    @property
    def area(self) -> int:
        return self.first[0] * self.second[1] - self.first[1] * self.second[0]

    def coordinates(self, point: Point) -> Point:
        """A point of the drawing, in units of these vectors."""
        (a, b), (c, d) = self
        x, y = point
        return (x * d - y * c) / self.area, (y * a - x * b) / self.area

    def origin(self, supercell: Cell) -> Cell:
        """The cell of the drawing at which a supercell starts."""
        (a, b), (c, d) = self
        i, j = supercell
        return i * a + j * c, i * b + j * d


class _Vertices:
    """The vertices of the paired graph: one copy of each red face, that in supercell (0, 0)."""

    def __init__(self, faces: Sequence[Face], red: set[Copy], supercell: _Supercell) -> None:
        self._faces = faces
        self.supercell = supercell
        self._numbers: dict[Copy, int] = {}
        # Every red face has a copy among these first cells.
        first_cells = list(product(range(supercell.area), range(supercell.area)))
        for number, cell in product(range(len(faces)), first_cells):
            if (face := Copy(number, cell)) in red:
                self._numbers.setdefault(self._at_home(face), len(self._numbers))
        self.red_faces = list(self._numbers)

    def position(self, face: Copy) -> Point:
        """The centre of a face, in units of the supercell."""
        return self.supercell.coordinates(moved(self._faces[face.number].centre, face.cell))

    def vertex_of(self, face: Copy) -> Copy:
        """The vertex that a red face shrinks to, and its supercell."""
        return Copy(self._numbers[self._at_home(face)], cell_of(self.position(face)))

    def _at_home(self, face: Copy) -> Copy:
        origin = self.supercell.origin(cell_of(self.position(face)))
        return Copy(face.number, minus(face.cell, origin))


def pair_up(drawing: Drawing, graph: Graph, faces: Sequence[Face]) -> Paired:
    """The paired graph of a trivalent drawing, given the drawing's own graph and faces.

    Each corner of a red face has one edge that leads away from it, a spoke. Every spoke joins two red faces.
    So the red faces become the vertices, and the spokes round each become its star.
    """
    _check_colourable(drawing, graph, faces)
    around = _faces_round_vertices(graph, faces)
    red = _red_faces(graph, around, drawing.pairing or 0)
    supercell = _smallest_supercell(red, drawing.basis)
    vertices = _Vertices(faces, red, supercell)
    spokes = [_spokes(graph, faces[face.number], face.cell) for face in vertices.red_faces]

    tails: dict[Copy, int] = {}
    for vertex, star in enumerate(spokes):
        tails |= {Copy(spoke.edge, spoke.cell): vertex for spoke in star if not spoke.is_head}
    origins = tuple(sorted(tails))
    edges = []
    for origin in origins:
        head = vertices.vertex_of(_face_ahead(graph, around, origin))
        if head == Copy(tails[origin], (0, 0)):
            raise InputError(
                f"with pairing = {drawing.pairing}, both ends of {drawing.describe_edge(origin.number)} lie "
                "on one red face, so its mode would join a vertex to itself. Choose another pairing."
            )
        edges.append(Edge(tails[origin], head.number, offset=head.cell))

    paired_ends = _paired_ends(origins, edges, supercell)
    positions = tuple(vertices.position(face) for face in vertices.red_faces)
    stars = tuple(tuple(paired_ends[spoke] for spoke in star) for star in spokes)
    return Paired(Graph(positions, tuple(edges), stars), (supercell.first, supercell.second), origins)


def _paired_ends(origins: Sequence[Copy], edges: Sequence[Edge], supercell: _Supercell) -> dict[End, End]:
    """For each spoke of a red face in supercell (0, 0), the end of the paired edge that it becomes."""
    ends = {}
    for number, (origin, edge) in enumerate(zip(origins, edges, strict=True)):
        ends[End(origin.number, origin.cell, is_head=False)] = End(number, (0, 0), is_head=False)
        # The copy that ends in supercell (0, 0) starts as far back as this one leads forward.
        arriving = End(origin.number, minus(origin.cell, supercell.origin(edge.offset)), is_head=True)
        ends[arriving] = End(number, minus((0, 0), edge.offset), is_head=True)
    return ends


def _faces_round_vertices(graph: Graph, faces: Sequence[Face]) -> list[list[Copy]]:
    """For each vertex, the face counter-clockwise from each end of its star."""
    beside = faces_beside(faces)
    return [[beside[end.edge, not end.is_head].shifted(end.cell) for end in star] for star in graph.stars]


def _spokes(graph: Graph, face: Face, cell: Cell) -> list[End]:
    """The edge that leads away from each corner of the copy of a face in a cell."""
    spokes = []
    for corner, side in zip(corners(graph.edges, face.sides), face.sides, strict=True):
        # The face lies counter-clockwise from the side that leaves the corner, so the spoke is clockwise.
        place = graph.place_in_star(side.edge, is_head=not side.forward)
        spoke = graph.stars[corner.number][place - 1]
        spokes.append(spoke._replace(cell=plus(plus(cell, corner.cell), spoke.cell)))
    return spokes


def _face_ahead(graph: Graph, around: list[list[Copy]], spoke: Copy) -> Copy:
    """The face that an edge points at: of the three at its head, the one that is not beside it."""
    edge = graph.edges[spoke.number]
    place = graph.place_in_star(spoke.number, is_head=True)
    return around[edge.head][(place + 1) % 3].shifted(plus(spoke.cell, edge.offset))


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
                f"a face beside {drawing.describe_edge(face.sides[0].edge)} has {len(face.sides)} sides, so "
                "the faces cannot be coloured with three colours. Give every face an even number of sides, "
                'or set kind = "qubit".'
            )


def _red_faces(graph: Graph, around: list[list[Copy]], pairing: int) -> set[Copy]:
    """The red faces in one period of the three-colouring.

    The pairing counts the colours from the smallest faces to the largest. Among equals, the colour
    to the left of the first edge comes first, then the one to its right.
    """
    colours = _three_colouring(graph, around)
    # Each colour covers every vertex once, so the colour with the most faces has the smallest.
    counts = Counter(colours.values())
    by_size = sorted(range(3), key=lambda colour: -counts[colour])
    return {face for face, colour in colours.items() if colour == by_size[pairing]}


def _three_colouring(graph: Graph, around: list[list[Copy]]) -> dict[Copy, int]:
    """The colour of each face within `_PERIOD` cells, spread from the tail of the first edge."""
    start = Copy(graph.edges[0].tail, (0, 0))
    place = graph.place_in_star(0, is_head=False)
    colours = {_wrapped(around[start.number][(place - colour) % 3]): colour for colour in range(3)}
    queue = [start]
    seen = {start}
    for vertex in queue:
        # A vertex shares two faces with the one it was reached from, and the three colours add up to 3.
        own_faces = [_wrapped(face.shifted(vertex.cell)) for face in around[vertex.number]]
        missing_colour = 3 - sum(colours.get(face, 0) for face in own_faces)
        for face in own_faces:
            colours.setdefault(face, missing_colour)
        for end in graph.stars[vertex.number]:
            neighbour = _wrapped(graph.neighbour(end).shifted(vertex.cell))
            if neighbour not in seen:
                seen.add(neighbour)
                queue.append(neighbour)
    return colours


def _wrapped(copy: Copy) -> Copy:
    i, j = copy.cell
    return Copy(copy.number, (i % _PERIOD, j % _PERIOD))


def _smallest_supercell(red: set[Copy], basis: Basis) -> _Supercell:
    """Two short vectors that generate the translations that keep the red faces red."""
    sample = min(red)
    red_copies = [face for face in red if face.number == sample.number]
    area = _PERIOD**2 // len(red_copies)
    if area == 1:
        return _Supercell(*UNIT_CELL)
    entries = range(area, -area - 1, -1)
    periods = [step for step in product(entries, entries) if _wrapped(sample.shifted(step)) in red]
    pairs = [_Supercell(first, second) for first, second in product(periods, periods)]
    candidates = [pair for pair in pairs if pair.area == area]

    def length(candidate: _Supercell) -> float:
        return sum(hypot(*cartesian(basis, vector)) for vector in candidate)

    shortest = min(map(length, candidates))
    # The margin lets lengths tie that differ only because the basis was typed to a few digits.
    return next(candidate for candidate in candidates if length(candidate) < 1.001 * shortest)
