"""A block graph with its ports closed, as boxes that fill spacetime.

Along each axis, cube k has the box 3k + 1. The gap to the next cube is two boxes, one for each neighbour,
so that two cubes can face each other with different colours. A pipe fills both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    coordinates = list(box)
    coordinates[axis] += steps
    x, y, t = coordinates
    return x, y, t


def box_of(position: Position) -> Box:
    x, y, t = (3 * value + 1 for value in position)
    return x, y, t


def boxes_in(pipe: Pipe) -> tuple[Box, Box]:
    """The two boxes that a pipe fills, the lower first."""
    start = box_of(pipe.low)
    return moved(start, pipe.axis, 1), moved(start, pipe.axis, 2)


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
        for pipe in self.pipes:
            boxes |= dict.fromkeys(boxes_in(pipe), self.kinds[pipe.low])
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
        for x, y, t in self.boxes:
            is_solid[x, y, t] = True
            is_near[x - 1 : x + 2, y - 1 : y + 2, t - 1 : t + 2] = True
        for wall, colour in self.walls.items():
            colours[moved(*wall)] |= 1 << colour
        _spread_colours(colours, into=is_near & ~is_solid)
        _spread_colours(colours, into=~is_solid)
        self._give_gaps_to_walls(colours)
        return colours

    def _give_gaps_to_walls(self, colours: NDArray[np.uint8]) -> None:
        """A gap may be only one detector thick. Between a wall and a mere edge, the wall gets it all."""
        beside_walls = {moved(*wall) for wall in self.walls}
        for wall, colour in self.walls.items():
            further = moved(wall.box, wall.axis, 2 * wall.side)
            is_in_gap = 0 <= further[wall.axis] < colours.shape[wall.axis]
            if is_in_gap and further not in beside_walls and colours[further] >> colour & 1:
                colours[further] = 1 << colour


def _spread_colours(colours: NDArray[np.uint8], *, into: NDArray[np.bool_]) -> None:
    """Give each of some boxes that has no colour all those of its neighbours, until each has one."""
    while (unset := into & (colours == 0)).any():
        colours[unset] = _colours_around(colours)[unset]


def _colours_around(colours: NDArray[np.uint8]) -> NDArray[np.uint8]:
    padded = np.pad(colours, 1)
    around = np.zeros_like(colours)
    for axis, side in DIRECTIONS:
        around |= np.roll(padded, side, axis)[1:-1, 1:-1, 1:-1]
    return around


@lru_cache(maxsize=64)
def solid_of(graph: BlockGraph, basis: str) -> Solid:
    """The graph closed in the basis z or x, or made ready for reference qubits in the basis all."""
    solid = _with_open_ports(graph)
    if basis == "all" and solid.mouths:
        return _with_stubs(solid)
    letter = "X" if basis == "x" else "Z"
    closing = str.maketrans({OPEN: letter, OPPOSITE: OTHER_LETTER[letter]})
    return replace(solid, kinds={position: kind.translate(closing) for position, kind in solid.kinds.items()})


def _with_open_ports(graph: BlockGraph) -> Solid:
    """The graph, moved so that its positions start at 0. Its open faces have no colour yet."""
    x0, y0, t0 = (min(cube.position[axis] for cube in graph.cubes) for axis in range(3))

    def from_corner(position: Position) -> Position:
        x, y, t = position
        return x - x0, y - y0, t - t0

    kinds = {from_corner(cube.position): cube.kind for cube in graph.cubes}
    pipes = tuple(Pipe(from_corner(pipe.low), from_corner(pipe.high)) for pipe in graph.pipes)
    mouths = []
    for port in graph.ports:
        position = from_corner(port.position)
        mouths.append(Mouth(position, axis=kinds[position].index(OPEN), is_input=port.is_input))
    return Solid(kinds, pipes, tuple(mouths))


class _Storeys:
    """Numbers the storeys of a solid anew, among those that are added for the stubs of its ports."""

    def __init__(self, solid: Solid) -> None:
        # With all times tripled there is room for a storey before each one, and for one after.
        own_times = range(0, 3 * solid.extent[TIME], 3)
        times = sorted({*own_times, *map(self._time_of_stub, solid.mouths)})
        self._at_time = {time: storey for storey, time in enumerate(times)}

    @staticmethod
    def _time_of_stub(mouth: Mouth) -> int:
        return 3 * mouth.position[TIME] + (-1 if mouth.is_input else 1)

    def lifted(self, position: Position) -> Position:
        x, y, t = position
        return x, y, self._at_time[3 * t]

    def stub(self, mouth: Mouth) -> Mouth:
        x, y, _ = mouth.position
        return Mouth((x, y, self._at_time[self._time_of_stub(mouth)]), TIME, mouth.is_input)


def _with_stubs(solid: Solid) -> Solid:
    """Lead each port on into a *stub*: one more cube, closed in Z, in a noiseless storey of its own.

    The stub of an input lies before its port, and that of an output after it. So a port that points
    sideways turns into the direction of time. Pipes along time grow through the storeys that are added.
    """
    storeys = _Storeys(solid)
    stubs = tuple(map(storeys.stub, solid.mouths))
    kinds = {}
    for position, kind in solid.kinds.items():
        # Where a port turns into time, its open face becomes a side, with the letter that its lid had.
        kinds[storeys.lifted(position)] = kind.replace(OPEN, "Z" if kind[TIME] == OPEN else kind[TIME])

    # From some cubes a column with the same sides grows along time, up to these storeys.
    column_ends: dict[Position, list[int]] = defaultdict(list)
    for mouth, stub in zip(solid.mouths, stubs, strict=True):
        column_ends[storeys.lifted(mouth.position)].append(stub.position[TIME])
    pipes = []
    for pipe in solid.pipes:
        low, high = storeys.lifted(pipe.low), storeys.lifted(pipe.high)
        if pipe.axis == TIME:
            column_ends[low].append(high[TIME])
        else:
            pipes.append(Pipe(low, high))
    for root, ends in column_ends.items():
        column = _column(root, ends)
        for position in column:
            kinds.setdefault(position, kinds[root][:TIME] + "Z")
        pipes += [Pipe(low, high) for low, high in pairwise(column)]
    return Solid(kinds, tuple(pipes), stubs, frozenset(stub.position[TIME] for stub in stubs))


def _column(root: Position, ends: list[int]) -> list[Position]:
    """The positions above and below one, as far as some storeys."""
    x, y, t = root
    return [(x, y, storey) for storey in range(min(t, *ends), max(t, *ends) + 1)]
