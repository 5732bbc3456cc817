"""The path integral of a code: its projectors, stacked along z and fused into a periodic network."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.lattice import graph
from floquet_fermi.lattice.lattice import Lattice
from floquet_fermi.lattice.projectors import spider_text, vertex_phase

Offset = tuple[int, int, int]
Point = tuple[Fraction, Fraction, Fraction]


class Bond(NamedTuple):
    """Joins the Z spider ``z`` to the copy of the X spider ``x`` in the cell at ``offset``.

    A bond belongs to the cell of its Z spider. On a mode, the arrow fixes which Majorana is γ.
    """

    is_mode: bool
    z: int
    x: int
    offset: Offset
    leaves_z: bool


class Spider(NamedTuple):
    """A Z spider with the phase ``i**turns``, or an X spider. The legs are bonds, in tensor order."""

    is_z: bool
    position: Point
    legs: tuple[int, ...]
    turns: int = 0


class Strand(NamedTuple):
    """The operator that a web puts on the copy of a bond in one cell."""

    bond: int
    cell: Offset
    letter: int


class Cell(NamedTuple):
    """A 0-cell (colour 0) or 3-cell (colour 1 or 2), with its closed web."""

    colour: int
    position: Point
    web: tuple[Strand, ...]


@dataclass(frozen=True)
class Network:
    """One unit cell of a network in which every bond joins a Z spider to an X spider."""

    vectors: tuple[tuple[float, float, float], ...]
    """The three translations, in Cartesian coordinates. Positions are in units of these."""
    spiders: tuple[Spider, ...]
    bonds: tuple[Bond, ...]
    cells: tuple[Cell, ...]
    colour_shift: Offset
    """Which translations exchange green and blue."""

    def swaps_colours(self, offset: Offset) -> bool:
        return dot(self.colour_shift, offset) % 2 == 1

    def colour(self, cell: Cell, offset: Offset) -> int:
        """The colour of a translate of a 0-cell or 3-cell."""
        return 3 - cell.colour if cell.colour and self.swaps_colours(offset) else cell.colour

    def bond_cell(self, spider: int, bond: int) -> Offset:
        """The cell of the bond that ends on a spider of cell (0, 0, 0)."""
        return (0, 0, 0) if self.spiders[spider].is_z else minus((0, 0, 0), self.bonds[bond].offset)

    def across(self, spider: int, bond: int) -> tuple[int, Offset]:
        """The spider at the other end of a bond, and its cell."""
        if self.spiders[spider].is_z:
            return self.bonds[bond].x, self.bonds[bond].offset
        return self.bonds[bond].z, self.bond_cell(spider, bond)

    def arrow(self, spider: int, bond: int) -> str:
        """The mark of a leg in diagram text: + for an outgoing mode, - for an ingoing one."""
        if not self.bonds[bond].is_mode:
            return ""
        return "+" if self.bonds[bond].leaves_z == self.spiders[spider].is_z else "-"

    def text(self, spider: int, names: list[str]) -> str:
        """A spider as diagram text, with the given names on its legs."""
        node = self.spiders[spider]
        legs = [name + self.arrow(spider, bond) for name, bond in zip(names, node.legs, strict=True)]
        return spider_text(node.is_z, legs, node.turns)


def dot(a: Offset, b: Offset) -> int:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def plus(a: Offset, b: Offset) -> Offset:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def minus(a: Offset, b: Offset) -> Offset:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def times(factor: int, a: Offset) -> Offset:
    return factor * a[0], factor * a[1], factor * a[2]


def stacked_network(lattice: Lattice) -> Network:
    """The product of all A_v at half-integer z and all B_p at integer z.

    Fusion joins the two X spiders that the A_v put on an edge, and the two Z spiders that the B_p put there.
    What is left lies on the lattice times the z axis: a Z spider on each edge of that three-dimensional
    lattice, an X spider on each face, and a bond wherever an edge borders a face. Each of its vertices and
    volumes has a closed web.
    """
    stack = _Stack(lattice)
    vertices, edges, faces = (
        range(len(lattice.vertices)),
        range(len(lattice.edges)),
        range(len(lattice.faces)),
    )
    spiders = (
        *map(stack.vertical_edge, vertices),
        *map(stack.horizontal_edge, edges),
        *map(stack.wall, edges),
        *map(stack.floor, faces),
    )
    cells = *map(stack.volume, faces), *map(stack.corner, vertices)
    return Network(_translations(lattice), spiders, tuple(stack.bonds), cells, (*lattice.colour_shift, 0))


class _WallBonds(NamedTuple):
    """The bonds from a wall to the four edges round it, in the order of its tensor."""

    top: int
    head: int
    bottom: int
    tail: int


_ZERO, _HALF = Fraction(0), Fraction(1, 2)


class _Stack:
    """One layer of the lattice times the z axis. A wall stands on each edge, and a floor lies in each face.

    Spiders are numbered in the order: vertical edges, horizontal edges, walls, floors. On every mode, γ
    belongs to the tail or to the lower end.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._first_horizontal_edge = len(lattice.vertices)
        self._first_wall = self._first_horizontal_edge + len(lattice.edges)
        self._first_floor = self._first_wall + len(lattice.edges)
        self.bonds: list[Bond] = []
        self._of_wall = [self._join_wall(edge) for edge in range(len(lattice.edges))]
        self._from_edge_to_floors: list[list[int]] = [[] for _ in lattice.edges]
        self._of_floor = [self._join_floor(face) for face in range(len(lattice.faces))]

    def _add(self, bond: Bond) -> int:
        self.bonds.append(bond)
        return len(self.bonds) - 1

    def _join_wall(self, number: int) -> _WallBonds:
        """These bonds are modes in a Majorana code, and qubits otherwise."""
        edge, is_mode = self._lattice.edges[number], self._lattice.fermionic
        horizontal, wall = self._first_horizontal_edge + number, self._first_wall + number
        i, j = edge.offset
        return _WallBonds(
            top=self._add(Bond(is_mode, horizontal, wall, (0, 0, -1), leaves_z=False)),
            head=self._add(Bond(is_mode, edge.head, wall, (-i, -j, 0), leaves_z=True)),
            bottom=self._add(Bond(is_mode, horizontal, wall, (0, 0, 0), leaves_z=True)),
            tail=self._add(Bond(is_mode, edge.tail, wall, (0, 0, 0), leaves_z=False)),
        )

    def _join_floor(self, face: int) -> tuple[int, ...]:
        """These bonds, one to each side, are always qubits."""
        bonds = []
        for edge, (i, j), _ in self._lattice.faces[face].sides:
            horizontal, floor = self._first_horizontal_edge + edge, self._first_floor + face
            bond = self._add(Bond(False, horizontal, floor, (-i, -j, 0), leaves_z=True))
            self._from_edge_to_floors[edge].append(bond)
            bonds.append(bond)
        return tuple(bonds)

    def vertical_edge(self, vertex: int) -> Spider:
        """The hub of the projector of A_v."""
        position = *self._lattice.vertices[vertex], _HALF
        return Spider(True, position, self._to_walls(vertex), vertex_phase(self._lattice, vertex))

    def horizontal_edge(self, edge: int) -> Spider:
        """Where the two B_p beside an edge read its site."""
        wall = self._of_wall[edge]
        first_floor, second_floor = self._from_edge_to_floors[edge]
        return Spider(True, (*self._middle(edge), _ZERO), (wall.bottom, first_floor, wall.top, second_floor))

    def wall(self, edge: int) -> Spider:
        """Where the two A_v at the ends of an edge act on its site."""
        return Spider(False, (*self._middle(edge), _HALF), tuple(self._of_wall[edge]))

    def floor(self, face: int) -> Spider:
        """The hub of the projector of B_p."""
        return Spider(False, (*self._lattice.faces[face].centre, _ZERO), self._of_floor[face])

    def volume(self, number: int) -> Cell:
        """The web that compares B_p in two layers. It covers the walls and the two floors of a prism."""
        face = self._lattice.faces[number]
        parity = letters.diagonal(self._lattice.fermionic)
        web = []
        for side, to_floor in zip(face.sides, self._of_floor[number], strict=True):
            wall = self._of_wall[side.edge]
            below, above = (*side.cell, 0), (*side.cell, 1)
            at_head = *graph.plus(side.cell, self._lattice.edges[side.edge].offset), 0
            web += [
                Strand(wall.top, above, parity),
                Strand(wall.head, at_head, parity),
                Strand(wall.bottom, below, parity),
                Strand(wall.tail, below, parity),
                Strand(to_floor, below, letters.Z),
                Strand(to_floor, above, letters.Z),
            ]
        return Cell(1 + face.colour, (*face.centre, _HALF), tuple(web))

    def corner(self, vertex: int) -> Cell:
        """The web that compares A_v in two layers. It covers every edge that meets the vertex."""
        is_mode = self._lattice.fermionic
        at_tail, at_head = (letters.GAMMA, letters.GAMMA_PRIME) if is_mode else (letters.X, letters.X)
        # The vertex is the tail of the vertical edge above it, and the head of the one below.
        web = [Strand(bond, (0, 0, 0), at_tail) for bond in self._to_walls(vertex)]
        web += [Strand(bond, (0, 0, -1), at_head) for bond in self._to_walls(vertex)]
        for end in self._lattice.star(vertex):
            wall, cell = self._of_wall[end.edge], (*end.cell, 0)
            letter = at_head if end.is_head else at_tail
            web += [Strand(wall.top, cell, letter), Strand(wall.bottom, cell, letter)]
            web += [Strand(bond, cell, letters.X) for bond in self._from_edge_to_floors[end.edge]]
        return Cell(0, (*self._lattice.vertices[vertex], _ZERO), tuple(web))

    def _to_walls(self, vertex: int) -> tuple[int, ...]:
        """The bonds from the vertical edge on a vertex to the walls that meet there."""
        bonds = []
        for end in self._lattice.star(vertex):
            wall = self._of_wall[end.edge]
            bonds.append(wall.head if end.is_head else wall.tail)
        return tuple(bonds)

    def _middle(self, number: int) -> graph.Point:
        edge = self._lattice.edges[number]
        x, y = self._lattice.vertices[edge.tail]
        dx, dy = _along(self._lattice, edge)
        return x + dx / 2, y + dy / 2


def _along(lattice: Lattice, edge: graph.Edge) -> graph.Point:
    """The vector from the tail of an edge to its head."""
    tail = lattice.vertices[edge.tail]
    head = graph.moved(lattice.vertices[edge.head], edge.offset)
    return head[0] - tail[0], head[1] - tail[1]


def _translations(lattice: Lattice) -> tuple[tuple[float, float, float], ...]:
    """A layer is as tall as the mean edge is long. This shapes pictures and tori, never the tensors."""
    lengths = [abs(complex(*graph.cartesian(lattice.basis, _along(lattice, edge)))) for edge in lattice.edges]
    first, second = lattice.basis
    return (*first, 0.0), (*second, 0.0), (0.0, 0.0, sum(lengths) / len(lengths))
