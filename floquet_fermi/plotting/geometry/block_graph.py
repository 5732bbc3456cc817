"""The squares that make up the picture of a block graph: its walls, and the sheets of its observables.

Points are x, y and t, in the boxes of `floquet_fermi.blocks.solid`: a cube is one box, and a pipe two.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from floquet_fermi.blocks.graph import TIME, BlockGraph, Position
from floquet_fermi.blocks.solid import COLOUR_OF_LETTER, DIRECTIONS, Box, Wall, box_of, moved, solid_of
from floquet_fermi.blocks.surfaces import Surface
from floquet_fermi.plotting.geometry.plane import Points

CAMERA = np.array([(1.0, -0.2), (0.62, 0.4), (0.0, 1.0)])
"""Where the axes x, y and t point on the page."""
TOWARDS_EYE = np.array([0.62, -1.0, 0.524])
"""The direction that the camera takes to a single point."""

_PORT_NAME_DISTANCE = 1.15


class BlockGraphView:
    """A block graph in one basis.

    To test open ports, the circuit leads each into a storey of its own. Those storeys are not drawn, so the
    observables belong to one solid and the picture to another.

    Attributes:
        solid: The graph as the circuit has it.
        walls: Those that are drawn, with their colours. An open port has no lid.
        cubes: The boxes that are cubes. All others are halves of pipes.
    """

    def __init__(self, graph: BlockGraph, basis: str) -> None:
        self.graph = graph
        self.solid = solid_of(graph, basis)
        self._drawn = self.solid
        self._open_ends: set[tuple[Box, int]] = set()
        if self.solid.has_references:
            self._drawn = solid_of(graph, "z")
            self._open_ends = {(box_of(mouth.position), mouth.axis) for mouth in self._drawn.mouths}
        storeys = range(self.solid.extent[TIME])
        self._storeys_of_solid = [storey for storey in storeys if storey not in self.solid.quiet_storeys]
        self.cubes = set(map(box_of, self._drawn.kinds))
        self.walls = {
            wall: colour
            for wall, colour in self._drawn.walls.items()
            if (wall.box, wall.axis) not in self._open_ends
        }

    def port_names(self) -> Iterator[tuple[str, Points]]:
        """The name of each port, and a point just outside its mouth."""
        for port, mouth in zip(self.graph.ports, self._drawn.mouths, strict=True):
            box = box_of(mouth.position)
            # A lone cube has two free ends, of which the input takes the first.
            free_ends = [side for side in (-1, 1) if Wall(box, mouth.axis, side) in self._drawn.walls]
            side = free_ends[0] if port.is_input else free_ends[-1]
            outwards = side * np.eye(3)[mouth.axis]
            yield port.label, box + _PORT_NAME_DISTANCE * outwards

    def sheets(self, surface: Surface) -> list[Points]:
        """The surface of an observable, as squares and half squares."""
        return [sheet for position in self._drawn.kinds for sheet in self._sheets_at(surface, position)]

    def _sheets_at(self, surface: Surface, position: Position) -> Iterator[Points]:
        """The surface in one cube, and in the near halves of its pipes.

        A surface runs midway between two opposite walls of its own colour. A pipe has one such pair. A cube
        with one pair holds a flat sheet, and in a cube with two the surface may turn a corner.
        """
        box, kind = box_of(position), self._drawn.kinds[position]
        in_solid = self._in_solid(position)
        normals = [axis for axis in range(3) if COLOUR_OF_LETTER[kind[axis]] == surface.colour]
        pipes = self._pipes_at(box)
        exits = [(axis, side) for axis, side in pipes if surface.runs_through(in_solid, axis, side)]
        for axis, side in exits:
            yield _midway(moved(box, axis, side), _first_besides(normals, [axis]))

        open_axes = [axis for axis in range(3) if (box, axis) in self._open_ends]
        is_flat = bool(open_axes) or len(normals) == 1
        if is_flat:
            normal = _first_besides(normals, open_axes)
            if exits or (not pipes and _parts_walls(surface, box_of(in_solid), normal)):
                yield _midway(box, normal)
        else:
            # The sheet of each pipe runs on to the middle of the cube, where it meets the others.
            for axis, side in exits:
                yield _half_towards(_midway(box, _first_besides(normals, [axis])), axis, side)

    def _in_solid(self, position: Position) -> Position:
        """Where a cube of the picture lies once the storeys for open ports are put in."""
        x, y, storey = position
        return x, y, self._storeys_of_solid[storey]

    def _pipes_at(self, box: Box) -> list[tuple[int, int]]:
        """The axis and the side of each pipe that leaves a cube."""
        return [(axis, side) for axis, side in DIRECTIONS if moved(box, axis, side) in self._drawn.boxes]


def _first_besides(axes: list[int], excluded: list[int]) -> int:
    return next(axis for axis in axes if axis not in excluded)


def _parts_walls(surface: Surface, box: Box, axis: int) -> bool:
    """Whether a surface runs between two opposite walls of a box. It does if just one belongs to it."""
    has_near_wall = Wall(box, axis, -1) in surface.walls
    has_far_wall = Wall(box, axis, 1) in surface.walls
    return has_near_wall != has_far_wall


def corners_of(wall: Wall) -> Points:
    """The four corners of a wall, in their order round it."""
    corners = _midway(wall.box, wall.axis)
    corners[:, wall.axis] += wall.side / 2
    return corners


def faces_the_eye(wall: Wall) -> bool:
    """Whether we see a wall from outside."""
    return bool(wall.side * TOWARDS_EYE[wall.axis] > 0)


def _midway(box: Box, normal: int) -> Points:
    """The square through the middle of a box, at right angles to one axis."""
    flat = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    return np.asarray(np.insert(flat, normal, 0, axis=1) + box)


def _half_towards(square: Points, axis: int, side: int) -> Points:
    """The half of a square that lies to one side along an axis."""
    middle = square[:, axis].mean()
    half = square.copy()
    is_on_other_side = side * (square[:, axis] - middle) < 0
    half[is_on_other_side, axis] = middle
    return half
