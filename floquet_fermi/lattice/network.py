"""The path integral of a code: its projectors, stacked along z and fused into a periodic network."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from floquet_fermi.algebra import letters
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


class Cell(NamedTuple):
    """A 0-cell (colour 0) or 3-cell (colour 1 or 2), with its closed web: (bond, its cell, letter)."""

    colour: int
    position: Point
    web: tuple[tuple[int, Offset, int], ...]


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


# The four bonds of the vertical face over edge e are 4e + these, in the order of its tensor.
_TOP, _HEAD, _BOTTOM, _TAIL = range(4)


def stacked_network(lattice: Lattice) -> Network:
    """The product of all A_v at half-integer z and all B_p at integer z.

    Fusion joins the two X spiders that the A_v put on an edge, and the two Z spiders that the
    B_p put there. Spiders come in the order: vertical edges, horizontal edges, vertical faces,
    horizontal faces. On every mode, γ belongs to the tail or the lower end.
    """
    mode, half, zero = lattice.fermionic, Fraction(1, 2), Fraction(0)
    n_vertices, n_edges = len(lattice.vertices), len(lattice.edges)
    flat, wall, floor = n_vertices, n_vertices + n_edges, n_vertices + 2 * n_edges

    bonds: list[Bond] = []
    for e, edge in enumerate(lattice.edges):
        bonds += [
            Bond(mode, flat + e, wall + e, (0, 0, -1), leaves_z=False),
            Bond(mode, edge.head, wall + e, (-edge.offset[0], -edge.offset[1], 0), leaves_z=True),
            Bond(mode, flat + e, wall + e, (0, 0, 0), leaves_z=True),
            Bond(mode, edge.tail, wall + e, (0, 0, 0), leaves_z=False),
        ]
    sides: list[list[int]] = [[] for _ in lattice.edges]
    floors: list[Spider] = []
    cells: list[Cell] = []
    for f, face in enumerate(lattice.faces):
        web: list[tuple[int, Offset, int]] = []
        first = len(bonds)
        for e, (i, j), _ in face.sides:
            side, (di, dj) = len(bonds), lattice.edges[e].offset
            sides[e].append(side)
            bonds.append(Bond(False, flat + e, floor + f, (-i, -j, 0), leaves_z=True))
            places = (i, j, 1), (i + di, j + dj, 0), (i, j, 0), (i, j, 0)
            web += [(4 * e + leg, place, letters.diagonal(mode)) for leg, place in enumerate(places)]
            web += [(side, (i, j, level), letters.Z) for level in (0, 1)]
        floors.append(Spider(False, (*face.centre, zero), tuple(range(first, len(bonds)))))
        cells.append(Cell(1 + face.colour, (*face.centre, half), tuple(web)))

    spiders: list[Spider] = []
    lower, upper = (letters.GAMMA, letters.GAMMA_PRIME) if mode else (letters.X, letters.X)
    for v, position in enumerate(lattice.vertices):
        star = lattice.star(v)
        legs = tuple(4 * e + (_HEAD if is_head else _TAIL) for e, _, is_head in star)
        spiders.append(Spider(True, (*position, half), legs, vertex_phase(lattice, v)))
        web = [(leg, (0, 0, 0), lower) for leg in legs] + [(leg, (0, 0, -1), upper) for leg in legs]
        for e, (i, j), is_head in star:
            web += [(4 * e + leg, (i, j, 0), upper if is_head else lower) for leg in (_TOP, _BOTTOM)]
            web += [(side, (i, j, 0), letters.X) for side in sides[e]]
        cells.append(Cell(0, (*position, zero), tuple(web)))

    middles = []
    lengths = []
    (ux, uy), (vx, vy) = lattice.basis
    for edge in lattice.edges:
        tail, head = lattice.vertices[edge.tail], lattice.vertices[edge.head]
        dx, dy = (head[axis] + edge.offset[axis] - tail[axis] for axis in (0, 1))
        middles.append((tail[0] + dx / 2, tail[1] + dy / 2))
        lengths.append(abs(complex(dx * ux + dy * vx, dx * uy + dy * vy)))
    spiders += [
        Spider(True, (*middle, zero), (4 * e + _BOTTOM, sides[e][0], 4 * e + _TOP, sides[e][1]))
        for e, middle in enumerate(middles)
    ]
    spiders += [
        Spider(False, (*middle, half), tuple(range(4 * e, 4 * e + 4))) for e, middle in enumerate(middles)
    ]
    # A layer is as tall as an edge is long. This shapes pictures and tori, never the tensors.
    vectors = (ux, uy, 0.0), (vx, vy, 0.0), (0.0, 0.0, sum(lengths) / n_edges)
    return Network(vectors, (*spiders, *floors), tuple(bonds), tuple(cells), (*lattice.colour_shift, 0))
