"""The shapes in the picture of a lattice. Lengths are in units of the mean length of an edge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import isqrt
from typing import NamedTuple

import numpy as np

from floquet_fermi.lattice.embedding import embed
from floquet_fermi.lattice.graph import Cell, Face, corners, faces_beside, plus
from floquet_fermi.lattice.lattice import Lattice
from floquet_fermi.lattice.pairing import pair_up
from floquet_fermi.plotting.geometry.plane import Points, Window, arc, left_of

# An edge is a curve of 21 points. Its γ, its qubit and its γ′ sit on these.
_POINTS_ON_EDGE = 21
TAIL_DOT, MIDDLE, HEAD_DOT = 7, 10, 13

_MAX_DRAWN_EDGES = 20_000
_SMALLEST_RADIUS = 2.4
_WIDEST_BULGE = 0.1375
"""Of the outermost of several parallel edges, as a share of its length."""
# Where the two stabilizers are marked. The window runs from -1 to 1.
_UPPER_LEFT, _LOWER_RIGHT = (-0.55, 0.55), (0.45, -0.45)

_EdgeSide = tuple[int, bool]
"""An edge, and whether its left side is meant."""


class Stabilizer(NamedTuple):
    """The mark of one stabilizer: the place of its name, and lines through all that it acts on."""

    centre: Points
    lines: list[Points]


class LatticeView:
    """The unit cell (0, 0) of a lattice, and a square window round it.

    Attributes:
        basis: The translations of the unit cell.
        file_basis: Those that the lattice's file gives. The unit cell may be several of the file's.
        vertices: The place of each vertex.
        edges: The curve of each edge, from its tail to its head.
        centre: Of the window.
        radius: Half the width of the window.
        vertex_stabilizer: The A_v that is marked.
        face_stabilizer: The B_p that is marked.
    """

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        tails, heads = _ends_of_edges(lattice)
        true_basis = np.array(lattice.basis)
        mean_length = np.linalg.norm((heads - tails) @ true_basis, axis=1).mean()
        self.basis: Points = true_basis / mean_length
        self.file_basis: Points = np.linalg.inv(lattice.cell) @ self.basis
        self.vertices: Points = np.array(lattice.vertices, dtype=float) @ self.basis
        self.edges = _curves(tails @ self.basis, heads @ self.basis, _bends(lattice))

        self.centre: Points = self.basis.sum(axis=0) / 2
        cell_width = float(np.abs(self.basis).sum(axis=0).max())
        self.radius = max(_SMALLEST_RADIUS, 0.95 * cell_width)
        self._inverse_basis = np.linalg.inv(self.basis)
        self.vertex_stabilizer = self._mark_vertex()
        self.face_stabilizer = self._mark_face()
        self._widen_to_marks()

    def _widen_to_marks(self) -> None:
        """Let the window grow until it shows both stabilizers whole, but to no more than twice its width."""
        marked = np.vstack(self.vertex_stabilizer.lines + self.face_stabilizer.lines)
        needed = 1.05 * float(np.abs(marked - self.centre).max())
        self.radius = min(max(self.radius, needed), 2 * self.radius)

    @property
    def window(self) -> Window:
        """The part of the plane that is shown."""
        return Window(self.centre - self.radius, self.centre + self.radius)

    def shift(self, cell: Cell) -> Points:
        """The translation from cell (0, 0) to another."""
        shift: Points = np.array(cell) @ self.basis
        return shift

    def outline(self, face: Face) -> Points:
        """The curve round a face."""
        curves = []
        for edge, cell, is_forwards in face.sides:
            curve = self.edges[edge] if is_forwards else self.edges[edge][::-1]
            curves.append(curve + self.shift(cell))
        return np.vstack(curves)

    def cells_showing(self, shape: Points) -> Iterator[Cell]:
        """The cells in which the copy of a shape of cell (0, 0) may reach into the window."""
        middle = shape.mean(axis=0)
        reach = self.radius + np.abs(shape - middle).max()
        # A very thin cell would need millions of copies to fill the window; a strip of them has to do.
        most_steps = max(2, isqrt(_MAX_DRAWN_EDGES // len(self.edges)) // 2)
        needed_steps = np.ceil(reach * np.abs(self._inverse_basis).sum(axis=0))
        steps = np.minimum(needed_steps, most_steps).astype(int)
        central_cell = np.round((self.centre - middle) @ self._inverse_basis).astype(int)
        (first_i, first_j), (last_i, last_j) = central_cell - steps, central_cell + steps
        for cell in product(range(first_i, last_i + 1), range(first_j, last_j + 1)):
            if np.abs(middle + self.shift(cell) - self.centre).max() <= reach:
                yield cell

    def tiled(self, shapes: list[Points]) -> list[Points]:
        """All the copies of these shapes that may reach into the window."""
        return [shape + self.shift(cell) for shape in shapes for cell in self.cells_showing(shape)]

    def _mark_vertex(self) -> Stabilizer:
        """An A_v of the greatest weight, in the upper left. Its arms end on the Majoranas or the qubits."""
        lattice = self.lattice
        degrees = [len(lattice.star(vertex)) for vertex in range(len(self.vertices))]
        greatest = max(degrees)
        candidates = {vertex: self.vertices[vertex] for vertex, own in enumerate(degrees) if own == greatest}
        vertex, home = self._nearest_copy(candidates, _UPPER_LEFT)
        last_point = TAIL_DOT if lattice.fermionic else MIDDLE
        arms = []
        for edge, cell, is_head in lattice.star(vertex):
            outwards = self.edges[edge][::-1] if is_head else self.edges[edge]
            arms.append(outwards[: last_point + 1] + self.shift(cell) + self.shift(home))
        return Stabilizer(self.vertices[vertex] + self.shift(home), arms)

    def _mark_face(self) -> Stabilizer:
        """A B_p of the greatest weight, in the lower right."""
        face = max(self.lattice.faces, key=lambda face: len(face.sides))
        centre = np.array(face.centre, dtype=float) @ self.basis
        _, home = self._nearest_copy({0: centre}, _LOWER_RIGHT)
        shift = self.shift(home)
        return Stabilizer(centre + shift, [self.outline(face) + shift])

    def _nearest_copy(self, points: Mapping[int, Points], target: tuple[float, float]) -> tuple[int, Cell]:
        """Which point, in which cell, is nearest to a place in the window that is given from -1 to 1."""
        goal = self.centre + self.radius * np.array(target)
        distances = {}
        for number, point in points.items():
            for cell in self.cells_showing(point[None]):
                distance = np.linalg.norm(point + self.shift(cell) - goal)
                distances[number, cell] = round(float(distance), 6)
        return min(distances, key=lambda copy: distances[copy], default=(min(points), (0, 0)))


def _ends_of_edges(lattice: Lattice) -> tuple[Points, Points]:
    """The tail of each edge of cell (0, 0), and its head, in units of the basis."""
    vertices = np.array(lattice.vertices, dtype=float)
    tails = [vertices[edge.tail] for edge in lattice.edges]
    heads = [vertices[edge.head] + edge.offset for edge in lattice.edges]
    return np.array(tails), np.array(heads)


def _curves(tails: Points, heads: Points, bends: list[float]) -> list[Points]:
    """Each edge from its tail to its head, bowed to its left by its bend."""
    curves = []
    for tail, head, bend in zip(tails, heads, bends, strict=True):
        bulge = _WIDEST_BULGE * bend * left_of(head - tail)
        curves.append(arc(tail, head, bulge, _POINTS_ON_EDGE))
    return curves


def _bends(lattice: Lattice) -> list[float]:
    """How far to bow each edge to its left, from -1 to 1, so that faces of two sides can be seen.

    Such faces lie between parallel edges. These fan out evenly: the more of them an edge has to its right,
    the further it bows to the left.
    """
    next_parallel: dict[_EdgeSide, _EdgeSide] = {}
    for face in lattice.faces:
        if len(face.sides) == 2:
            (first, _, is_left_of_first), (second, _, is_left_of_second) = face.sides
            next_parallel[first, is_left_of_first] = second, not is_left_of_second
            next_parallel[second, is_left_of_second] = first, not is_left_of_first

    def count_parallels(side: _EdgeSide) -> int:
        count = 0
        while side in next_parallel:
            side = next_parallel[side]
            count += 1
        return count

    bends = []
    for edge in range(len(lattice.edges)):
        left, right = count_parallels((edge, True)), count_parallels((edge, False))
        bends.append((right - left) / max(1, right + left))
    return bends


class TrivalentShapes(NamedTuple):
    """One unit cell of a trivalent lattice as its file gives it, before its red faces shrink to vertices."""

    faces: list[Points]
    """The corners of each green or blue face, in the order of the paired graph's faces."""
    modes: list[Points]
    """The two vertices that each mode pairs: that of γ, and that of γ′."""


def trivalent_shapes(view: LatticeView) -> TrivalentShapes:
    """Trace each edge and face of the paired graph back to the drawing that it was made from."""
    drawing = view.lattice._drawing
    graph, drawn_faces = embed(drawing)
    origins = pair_up(drawing, graph, drawn_faces).origins
    vertices = np.array(graph.vertices, dtype=float)
    face_beside = faces_beside(drawn_faces)

    faces = []
    for face in view.lattice.faces:
        # A face of the paired graph is the face on the same side of the same edge in the drawing.
        paired_edge, unit_cell, is_left = face.sides[0]
        edge, edge_cell = origins[paired_edge]
        drawn_face, face_cell = face_beside[edge, is_left]
        sides = drawn_faces[drawn_face].sides
        outline = np.array([vertices[vertex] + cell for vertex, cell in corners(graph.edges, sides)])
        faces.append((outline + plus(edge_cell, face_cell)) @ view.file_basis + view.shift(unit_cell))

    modes = []
    for edge, cell in origins:
        tail, head, offset = graph.edges[edge]
        ends = np.array([vertices[tail], vertices[head] + offset])
        modes.append((ends + cell) @ view.file_basis)
    return TrivalentShapes(faces, modes)
