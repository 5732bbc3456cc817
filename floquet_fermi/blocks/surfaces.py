"""The observables of a closed block graph, found from its walls alone.

Walls of one colour join into *faces*. An error string of that colour can end on any of them, and it is a
logical error if its ends lie on different faces. So an observable is a set of faces, and it counts the
strings that end there. The set of all faces counts nothing.

On a graph with a loop a string may also end twice on one face, and yet not shrink away. To see it, one
pipe of each loop is cut across. An observable may be *twisted* at that seam: there the walls that belong to
it and those that do not change places.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, product
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.blocks.graph import TIME, Pipe, Position
from floquet_fermi.blocks.solid import DIRECTIONS, Box, Mouth, Solid, Wall, box_of, boxes_in, moved
from floquet_fermi.circuit.colours import GREEN, RED

LOGICAL_LETTER = {RED: "X", GREEN: "Z"}
"""The logical operator that runs along a side of each colour."""


class Flow(NamedTuple):
    """One generator of a logical action, up to the sign that the results fix.

    Each string has a letter I, X or Z for each input, or for each output, in the order of the ports.

    >>> print(Flow("XI", "XX"))
    XI -> XX
    """

    inputs: str
    outputs: str

    def __str__(self) -> str:
        return f"{self.inputs or '1'} -> {self.outputs or '1'}"


class Surface(NamedTuple):
    """An observable of the graph."""

    colour: int
    walls: frozenset[Wall]
    twists: frozenset[Pipe]
    ports: frozenset[int]
    """The ports at which it reads a logical operator."""

    def flow(self, mouths: tuple[Mouth, ...]) -> Flow:
        inputs = outputs = ""
        for port, mouth in enumerate(mouths):
            letter = LOGICAL_LETTER[self.colour] if port in self.ports else "I"
            if mouth.is_input:
                inputs += letter
            else:
                outputs += letter
        return Flow(inputs, outputs)

    def runs_through(self, position: Position, axis: int, side: int) -> bool:
        """Whether it enters the pipe that leaves a cube in this direction."""
        box = moved(box_of(position), axis, side)
        return sum(Wall(box, *direction) in self.walls for direction in DIRECTIONS) % 2 == 1


class Faces(NamedTuple):
    """The walls of a solid, sorted for the search of observables."""

    whole: list[list[Wall]]
    pieces: list[list[Wall]]
    """The faces, cut apart at the seams and at the lids of stubs."""
    seams: list[Pipe]


@lru_cache(maxsize=64)
def faces_of(solid: Solid) -> Faces:
    seams = list(_closing_loops(solid))
    across_seams = {frozenset(boxes_in(seam)) for seam in seams}
    # The lid of a stub only hands the logical qubit to its reference, so it joins no pieces.
    lids = {
        Wall(box_of(mouth.position), TIME, -1 if mouth.is_input else 1)
        for mouth in solid.mouths
        if solid.has_references
    }
    whole: Partition[Wall] = Partition()
    pieces: Partition[Wall] = Partition()
    for wall, colour in solid.walls.items():
        for other in solid.walls_beside(wall):
            if solid.walls[other] == colour:
                whole.join(wall, other)
                if frozenset((wall.box, other.box)) not in across_seams and lids.isdisjoint((wall, other)):
                    pieces.join(wall, other)
    return Faces(whole.classes(solid.walls), pieces.classes(w for w in solid.walls if w not in lids), seams)


def _closing_loops(solid: Solid) -> Iterator[Pipe]:
    """The pipes outside a spanning forest. Those along time are left out first, having the simplest seams."""
    forest: Partition[Position] = Partition()
    for pipe in sorted(solid.pipes, key=lambda pipe: pipe.axis):
        if forest.find(pipe.low) == forest.find(pipe.high):
            yield pipe
        forest.join(pipe.low, pipe.high)


@lru_cache(maxsize=64)
def surfaces_of(solid: Solid) -> tuple[Surface, ...]:
    """Independent observables that generate all. As on a torus, those of logical Z come first."""
    return tuple(
        surface for colour in (GREEN, RED) for surface in _simplified(_solutions(solid, colour), solid)
    )


def _solutions(solid: Solid, colour: int) -> list[Surface]:
    """Solves for the pieces of faces that belong, and the seams that are twisted.

    Two walls that meet across a seam give one equation over GF(2): their two unknowns sum to the seam's.
    One more equation for each connected part of the graph leaves out one piece, and so the set of all faces.
    """
    faces = faces_of(solid)
    pieces = [piece for piece in faces.pieces if solid.walls[piece[0]] == colour]
    equations = _equations_of_seams(pieces, faces.seams) + _equations_leaving_out(pieces, solid)
    surfaces = []
    for unknowns in _null_space(equations, len(pieces) + len(faces.seams)):
        own_pieces = [pieces[number] for number in unknowns if number < len(pieces)]
        twists = [faces.seams[number - len(pieces)] for number in unknowns if number >= len(pieces)]
        walls = frozenset(chain.from_iterable(own_pieces))
        ports = frozenset(port for port, mouth in enumerate(solid.mouths) if _reads(mouth, walls))
        surfaces.append(Surface(colour, walls, frozenset(twists), ports))
    return surfaces


def _equations_of_seams(pieces: list[list[Wall]], seams: list[Pipe]) -> list[list[int]]:
    """Each lists the unknowns that sum to zero. Those of the pieces come first, then those of the seams."""
    piece_of = {wall: number for number, piece in enumerate(pieces) for wall in piece}
    equations = []
    for twist, seam in enumerate(seams, start=len(pieces)):
        near_box, far_box = boxes_in(seam)
        for axis, side in DIRECTIONS:
            near, far = Wall(near_box, axis, side), Wall(far_box, axis, side)
            if near in piece_of:
                equations.append([piece_of[near], piece_of[far], twist])
    return equations


def _equations_leaving_out(pieces: list[list[Wall]], solid: Solid) -> list[list[int]]:
    """For each connected part of the solid, the equation that one of its pieces does not belong."""
    connected: Partition[Box] = Partition()
    for box, axis in product(solid.boxes, range(3)):
        neighbour = moved(box, axis, 1)
        if neighbour in solid.boxes:
            connected.join(box, neighbour)
    piece_of_part = {connected.find(piece[0].box): number for number, piece in enumerate(pieces)}
    return [[number] for number in piece_of_part.values()]


def _null_space(equations: list[list[int]], unknowns: int) -> Iterator[list[int]]:
    """A basis of the sets of unknowns that meet each equation an even number of times."""
    columns = [0] * unknowns
    for row, equation in enumerate(equations):
        for unknown in equation:
            columns[unknown] ^= 1 << row
    span = Span()
    for unknown, column in enumerate(columns):
        if (earlier := span.solve(column)) is not None:
            yield [*bits(earlier), unknown]
        span.add(column)


def _reads(mouth: Mouth, walls: frozenset[Wall]) -> bool:
    """An observable reads a port's logical operator if it has one of the two sides there, but not both."""
    sides = (Wall(box_of(mouth.position), axis, side) for axis, side in DIRECTIONS if axis != mouth.axis)
    return sum(side in walls for side in sides) % 2 == 1


def _product(first: Surface, second: Surface) -> Surface:
    return Surface(
        first.colour, first.walls ^ second.walls, first.twists ^ second.twists, first.ports ^ second.ports
    )


def _simplified(surfaces: list[Surface], solid: Solid) -> list[Surface]:
    """The same group in the generators that one would write down: for a gate, one for each input."""
    inputs = [port for port, mouth in enumerate(solid.mouths) if mouth.is_input]
    outputs = [port for port, mouth in enumerate(solid.mouths) if not mouth.is_input]
    reduced, without_ports = _eliminated(surfaces, inputs + outputs)

    def changes(surface: Surface) -> int:
        """On how many logical qubits its input and its output differ."""
        pairs = zip(inputs, outputs, strict=False)
        return sum(1 for before, after in pairs if (before in surface.ports) != (after in surface.ports))

    # After a measurement of XX, XI -> XI says the same as XI -> IX, and reads better.
    for measured in [surface for surface in reduced if surface.ports.isdisjoint(inputs)]:
        for number, surface in enumerate(reduced):
            if not surface.ports.isdisjoint(inputs):
                reduced[number] = min(surface, _product(surface, measured), key=changes)
    return reduced + without_ports


def _eliminated(surfaces: list[Surface], ports: list[int]) -> tuple[list[Surface], list[Surface]]:
    """Gaussian elimination over the ports in this order: the pivots, and the surfaces left with no port."""

    def cleared(others: list[Surface], pivot: Surface, port: int) -> list[Surface]:
        return [_product(other, pivot) if port in other.ports else other for other in others]

    pivots: list[Surface] = []
    remaining = list(surfaces)
    for port in ports:
        pivot = next((surface for surface in remaining if port in surface.ports), None)
        if pivot is not None:
            remaining.remove(pivot)
            remaining = cleared(remaining, pivot, port)
            pivots = [*cleared(pivots, pivot, port), pivot]
    return pivots, remaining
