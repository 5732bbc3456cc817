"""A block graph with its ports closed, as boxes that fill spacetime.

Along each axis, cube k has the box 3k + 1. The gap to the next cube is two boxes, one for each neighbour,
so that two cubes can face each other with different colours. A pipe fills both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.graph import OPEN, OPPOSITE, TIME, BlockGraph, Pipe, Position
from floquet_fermi.circuit.colours import GREEN, RED

Box = tuple[int, int, int]

COLOUR_OF_LETTER = {"Z": RED, "X": GREEN}
OTHER_LETTER = {"Z": "X", "X": "Z"}
DIRECTIONS = tuple(product(range(3), (-1, 1)))
"""The six pairs of an axis and a side."""


class Wall(NamedTuple):
    """One side of a solid box, beyond which a colour is condensed."""

    box: Box
    axis: int
    side: int


class Mouth(NamedTuple):
    """Where a port ends: its last cube, and the axis along which the logical qubit runs there."""

    position: Position
    axis: int
    is_input: bool


def moved(box: Box, axis: int, steps: int) -> Box:
    x, y, t = (value + steps * (k == axis) for k, value in enumerate(box))
    return x, y, t


def box_of(position: Position) -> Box:
    x, y, t = (3 * value + 1 for value in position)
    return x, y, t


@dataclass(frozen=True, eq=False)
class Solid:
    """Cubes and pipes whose faces all have a colour. Positions start at 0."""

    kinds: dict[Position, str]
    pipes: tuple[Pipe, ...]
    mouths: tuple[Mouth, ...]
    """One for each port, in the graph's order."""
    quiet_storeys: frozenset[int] = frozenset()
    """Noiseless storeys that were added to hold the mouths, if the ports have reference qubits."""

    @property
    def has_references(self) -> bool:
        return bool(self.quiet_storeys)

    @cached_property
    def extent(self) -> tuple[int, ...]:
        """How many cubes it spans along each axis."""
        return tuple(max(values) + 1 for values in zip(*self.kinds, strict=True))

    @cached_property
    def boxes(self) -> dict[Box, str]:
        """The kind of each box that a cube or a pipe fills."""
        boxes = {box_of(position): kind for position, kind in self.kinds.items()}
        for pipe, steps in product(self.pipes, (1, 2)):
            boxes[moved(box_of(pipe.low), pipe.axis, steps)] = self.kinds[pipe.low]
        return boxes

    @cached_property
    def walls(self) -> dict[Wall, int]:
        """The colour of each wall."""
        return {
            Wall(box, axis, side): COLOUR_OF_LETTER[kind[axis]]
            for box, kind in self.boxes.items()
            for axis, side in DIRECTIONS
            if moved(box, axis, side) not in self.boxes
        }

    def walls_beside(self, wall: Wall) -> Iterator[Wall]:
        """The four walls that share an edge with this one."""
        for axis, side in DIRECTIONS:
            if axis == wall.axis:
                continue
            neighbour = moved(wall.box, axis, side)
            round_the_corner = moved(neighbour, wall.axis, wall.side)
            if neighbour not in self.boxes:
                yield Wall(wall.box, axis, side)
            elif round_the_corner in self.boxes:
                yield Wall(round_the_corner, axis, -side)
            else:
                yield wall._replace(box=neighbour)

    @cached_property
    def condensed(self) -> NDArray[np.uint8]:
        """For each box, a bit for each colour that it condenses. The solid ones have none.

        A box beside a wall takes the wall's colour. Then the boxes at edges and those at corners take all
        the colours of their neighbours, and last the rest of spacetime does, layer by layer.
        """
        shape = tuple(3 * cubes for cubes in self.extent)
        colours = np.zeros(shape, dtype=np.uint8)
        is_solid = np.zeros(shape, dtype=bool)
        is_near = np.zeros(shape, dtype=bool)
        for box in self.boxes:
            is_solid[box] = True
            is_near[tuple(slice(value - 1, value + 2) for value in box)] = True
        for wall, colour in self.walls.items():
            colours[moved(*wall)] |= 1 << colour
        for layer in (is_near, np.ones(shape, dtype=bool)):
            while (unset := layer & ~is_solid & (colours == 0)).any():
                colours[unset] = _colours_around(colours)[unset]
        # A gap may be only one detector thick. Between a wall and a mere edge, the wall gets it all.
        beside_walls = {moved(*wall) for wall in self.walls}
        for wall, colour in self.walls.items():
            further = moved(wall.box, wall.axis, 2 * wall.side)
            is_in_gap = 0 <= further[wall.axis] < shape[wall.axis]
            if is_in_gap and further not in beside_walls and colours[further] >> colour & 1:
                colours[further] = 1 << colour
        return colours


def _colours_around(colours: NDArray[np.uint8]) -> NDArray[np.uint8]:
    padded = np.pad(colours, 1)
    around = np.zeros_like(colours)
    for axis, side in DIRECTIONS:
        around |= np.roll(padded, side, axis)[1:-1, 1:-1, 1:-1]
    return around


@lru_cache(maxsize=64)
def solid_of(graph: BlockGraph, basis: str) -> Solid:
    """The graph closed in the basis z or x, or made ready for reference qubits in the basis all."""
    corner = [min(values) for values in zip(*(cube.position for cube in graph.cubes), strict=True)]

    def from_corner(position: Position) -> Position:
        return position[0] - corner[0], position[1] - corner[1], position[2] - corner[2]

    kinds = {from_corner(position): kind for position, kind in graph.cubes}
    pipes = tuple(Pipe(from_corner(low), from_corner(high)) for low, high in graph.pipes)
    ends = [(from_corner(port.position), port.is_input) for port in graph.ports]
    mouths = tuple(Mouth(position, kinds[position].index(OPEN), is_input) for position, is_input in ends)
    if basis == "all" and mouths:
        return _with_stubs(kinds, pipes, mouths)
    letter = "X" if basis == "x" else "Z"
    closing = str.maketrans({OPEN: letter, OPPOSITE: OTHER_LETTER[letter]})
    return Solid({position: kind.translate(closing) for position, kind in kinds.items()}, pipes, mouths)


def _with_stubs(kinds: dict[Position, str], pipes: tuple[Pipe, ...], mouths: tuple[Mouth, ...]) -> Solid:
    """Lead each port on into a *stub*: one more cube, closed in Z, in a noiseless storey of its own.

    The stub of an input lies before its port, and that of an output after it. So a port that points
    sideways turns into the direction of time.
    """
    # With all times tripled there is room for a storey before each one, and for one after.
    stub_times = [3 * mouth.position[TIME] + (-1 if mouth.is_input else 1) for mouth in mouths]
    last_time = max(position[TIME] for position in kinds)
    times = sorted({*stub_times, *range(0, 3 * last_time + 1, 3)})
    storey_at = {time: storey for storey, time in enumerate(times)}

    def lifted(position: Position) -> Position:
        return position[0], position[1], storey_at[3 * position[TIME]]

    cubes = {
        lifted(position): kind.replace(OPEN, "Z" if kind[TIME] == OPEN else kind[TIME])
        for position, kind in kinds.items()
    }
    stubs = [
        Mouth((mouth.position[0], mouth.position[1], storey_at[time]), TIME, mouth.is_input)
        for mouth, time in zip(mouths, stub_times, strict=True)
    ]
    # Each column of cubes is listed under the cube whose sides it continues.
    columns = defaultdict(list)
    for mouth, stub in zip(mouths, stubs, strict=True):
        columns[lifted(mouth.position)].append(stub.position[TIME])
    new_pipes = []
    for pipe in pipes:
        if pipe.axis == TIME:
            columns[lifted(pipe.low)].append(lifted(pipe.high)[TIME])
        else:
            new_pipes.append(Pipe(lifted(pipe.low), lifted(pipe.high)))
    for (x, y, start), ends in columns.items():
        column = [(x, y, storey) for storey in range(min(start, *ends), max(start, *ends) + 1)]
        for position in column:
            cubes.setdefault(position, cubes[x, y, start][:TIME] + "Z")
        new_pipes += [Pipe(low, high) for low, high in pairwise(column)]
    return Solid(cubes, tuple(new_pipes), tuple(stubs), frozenset(storey_at[time] for time in stub_times))
