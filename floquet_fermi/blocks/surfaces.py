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
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.blocks.graph import TIME, Pipe, Position
from floquet_fermi.blocks.solid import DIRECTIONS, Mouth, Solid, Wall, box_of, moved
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
        letters = {True: "", False: ""}
        for port, mouth in enumerate(mouths):
            letters[mouth.is_input] += LOGICAL_LETTER[self.colour] if port in self.ports else "I"
        return Flow(letters[True], letters[False])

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
    across_seams = {
        frozenset(moved(box_of(low), Pipe(low, high).axis, k) for k in (1, 2)) for low, high in seams
    }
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
    piece_of = {wall: number for number, piece in enumerate(pieces) for wall in piece}
    equations = []
    for number, seam in enumerate(faces.seams):
        near, far = (moved(box_of(seam.low), seam.axis, steps) for steps in (1, 2))
        for direction in DIRECTIONS:
            if Wall(near, *direction) in piece_of:
                equations.append(
                    [*(piece_of[Wall(box, *direction)] for box in (near, far)), len(pieces) + number]
                )
    connected: Partition[tuple[int, ...]] = Partition()
    for box in solid.boxes:
        for axis in range(3):
            if moved(box, axis, 1) in solid.boxes:
                connected.join(box, moved(box, axis, 1))
    left_out = {connected.find(piece[0].box): number for number, piece in enumerate(pieces)}
    equations += [[number] for number in left_out.values()]

    surfaces = []
    for unknowns in _null_space(equations, len(pieces) + len(faces.seams)):
        walls = frozenset(wall for k in unknowns if k < len(pieces) for wall in pieces[k])
        twists = frozenset(faces.seams[k - len(pieces)] for k in unknowns if k >= len(pieces))
        ports = frozenset(port for port, mouth in enumerate(solid.mouths) if _reads(mouth, walls))
        surfaces.append(Surface(colour, walls, twists, ports))
    return surfaces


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
    reduced: list[Surface] = []
    for port in inputs + outputs:
        pivot = next((surface for surface in surfaces if port in surface.ports), None)
        if pivot is not None:
            surfaces = [_product(s, pivot) if port in s.ports else s for s in surfaces if s is not pivot]
            reduced = [*(_product(s, pivot) if port in s.ports else s for s in reduced), pivot]

    def changes(surface: Surface) -> int:
        return sum(
            (a in surface.ports) != (b in surface.ports) for a, b in zip(inputs, outputs, strict=False)
        )

    # After a measurement of XX, XI -> XI says the same as XI -> IX, and reads better.
    for measured in [surface for surface in reduced if surface.ports.isdisjoint(inputs)]:
        reduced = [
            s if s.ports.isdisjoint(inputs) else min(s, _product(s, measured), key=changes) for s in reduced
        ]
    return reduced + surfaces
