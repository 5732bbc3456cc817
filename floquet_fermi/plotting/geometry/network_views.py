"""The two views of the spacetime network: a block of a few cells, and a sheet seen along the slices.

Each has a *camera*, the matrix that takes points of the network to the page.
"""

from __future__ import annotations

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from floquet_fermi.lattice.network import Offset, plus, times
from floquet_fermi.plotting.geometry.network_piece import (
    Piece,
    SpiderCopy,
    crossings,
    start_of_period,
    time_normal,
)
from floquet_fermi.plotting.geometry.plane import Points, sorted_round_centre
from floquet_fermi.slicing.assembly import Assembly

_SPIDERS_OF_SMALL_CELL = 9
_MOST_SPIDERS_FROM_THE_SIDE = 500

# The eye looks from the front and a little from above.
_TURNS = np.radians(np.arange(-165, -14, 4))
_TILTS = np.radians([14, 18, 22, 26])
# The cosine between the line of sight and the time normal. At 0 a slice is a line, and at 1 it hides all.
_BEST_SLANT, _SLANT_TOLERANCE = 0.3, 0.08


class Viewpoint(NamedTuple):
    """Three Cartesian unit vectors at right angles."""

    right: Points
    up: Points
    towards_eye: Points

    def on_page(self, vectors: Points) -> Points:
        """Where Cartesian vectors point on the page."""
        projected: Points = vectors @ np.column_stack([self.right, self.up])
        return projected


class BlockView:
    """A box of a few unit cells, seen from outside, and cut by up to three slices.

    Attributes:
        cells: How many the box has along each translation.
        piece: All of the network that lies in the box.
        corners: The eight of the box.
        edges: The twelve of the box, each as two corners.
        slices: Their times, in order.
        later_is_nearer: Whether time runs towards the eye.
    """

    def __init__(self, assembly: Assembly) -> None:
        network = assembly.network
        self.direction = np.array(assembly.clock.direction, dtype=float)
        self.cells = (2, 2, 2) if len(network.spiders) <= _SPIDERS_OF_SMALL_CELL else (1, 1, 2)
        self.piece = _piece_in_box(assembly, self.cells)
        self.corners = np.array(list(product((0, 1), repeat=3))) * self.cells
        pairs = combinations(self.corners, 2)
        self.edges = np.array([(one, other) for one, other in pairs if np.count_nonzero(one - other) == 1])
        self.slices = _slice_times(start_of_period(assembly), self.corners @ self.direction)

        translations, normal = np.array(network.vectors), time_normal(assembly)
        self.viewpoint = _clearest_viewpoint(self.piece.spiders @ translations, normal)
        self.camera = self.viewpoint.on_page(translations)
        self.later_is_nearer = bool(normal @ self.viewpoint.towards_eye > 0)
        self._to_nearness = translations @ self.viewpoint.towards_eye

    def depths(self, points: Points) -> Points:
        """How far back each point lies, from 0 at the nearest corner of the box to 1 at the farthest."""
        of_corners = self.corners @ self._to_nearness
        depths: Points = (of_corners.max() - points @ self._to_nearness) / np.ptp(of_corners)
        return depths

    def slice_outline(self, time: float) -> Points:
        """The polygon on the page in which a slice cuts the box."""
        return sorted_round_centre(crossings(self.edges, self.direction, time) @ self.camera)

    def wires_at(self, time: float) -> Points:
        """The points on the page at which bonds pass through a slice."""
        return crossings(self.piece.bonds, self.direction, time) @ self.camera


def _piece_in_box(assembly: Assembly, cells: Offset) -> Piece:
    """All of the network that lies in a box of so many cells, with the bonds cut off at its faces."""
    # A spider's position may lie outside the cell that it belongs to.
    overshoots = [[math.floor(x) for x in spider.position] for spider in assembly.network.spiders]
    # Bonds reach into the box from up to two cells outside it.
    surroundings = [range(-2, length + 2) for length in cells]
    copies: list[SpiderCopy] = []
    for i, j, k in product(*surroundings):
        for spider, (x, y, z) in enumerate(overshoots):
            copies.append((spider, (i - x, j - y, k - z)))
    piece = Piece.of(assembly, copies)
    # A hair's breadth more keeps what lies in the faces of the box.
    for axis, length in zip(np.eye(3), cells, strict=True):
        piece = piece.between(axis, -1e-7, length + 1e-7)
    return piece


def _slice_times(first: float, corner_times: Points) -> list[float]:
    """Up to three times that differ from ``first`` by whole numbers, and cut well through the box."""
    middle, span = corner_times.mean(), np.ptp(corner_times)
    central = first + round(middle - first)
    step = math.ceil(span / 4)
    candidates = (central - step, central, central + step)
    return [time for time in candidates if abs(time - middle) < 0.45 * span]


def _clearest_viewpoint(spiders: Points, normal: Points) -> Viewpoint:
    """Among the viewpoints that show the slices aslant, the one where spiders hide each other least.

    Args:
        spiders: Their Cartesian places.
        normal: That of the slices.
    """
    from scipy.spatial import KDTree

    unit_normal = normal / np.linalg.norm(normal)

    def fault_of_slant(viewpoint: Viewpoint) -> float:
        slant = abs(float(unit_normal @ viewpoint.towards_eye))
        return max(_SLANT_TOLERANCE, abs(slant - _BEST_SLANT))

    def room(viewpoint: Viewpoint) -> float:
        places = viewpoint.on_page(spiders)
        # Each spider's nearest is itself. The root makes a narrow gap count for more than a wide one.
        distances, _ = KDTree(places).query(places, k=2)
        return round(float(np.sqrt(distances[:, 1]).mean()), 6)

    viewpoints = [_viewpoint_at(turn, tilt) for turn, tilt in product(_TURNS, _TILTS)]
    least_fault = min(map(fault_of_slant, viewpoints))
    aslant = [viewpoint for viewpoint in viewpoints if fault_of_slant(viewpoint) == least_fault]
    return max(aslant, key=room)


def _viewpoint_at(turn: float, tilt: float) -> Viewpoint:
    """The eye is turned about z from the x axis, and raised above the horizon. Angles are in radians."""
    level = np.array([math.cos(turn), math.sin(turn), 0])
    vertical = np.array([0, 0, 1])
    return Viewpoint(
        right=np.array([-math.sin(turn), math.cos(turn), 0]),
        up=math.cos(tilt) * vertical - math.sin(tilt) * level,
        towards_eye=math.cos(tilt) * level + math.sin(tilt) * vertical,
    )


class SideView:
    """The network seen along a translation that keeps time, so that each slice becomes a level line.

    On the page, x counts cells along the other translation that keeps time, and y counts periods.

    Attributes:
        duration: The units of time in a period. One slice is drawn for each unit.
        start: The height at which period 0 starts.
        units: How many units of time are shown.
        columns: How many cells of space are shown.
        piece: One layer of cells across the line of sight, which reaches beyond the view on every side.
    """

    def __init__(self, assembly: Assembly) -> None:
        clock = assembly.clock
        self.duration = assembly.frame.duration
        self.start = start_of_period(assembly) / self.duration

        # The vector that measures x: it ignores the line of sight, and gives 1 for a step across it.
        across, sight, _ = clock.axes
        normal = time_normal(assembly)
        right = np.cross(clock.cartesian(sight), normal)
        right /= right @ clock.cartesian(across)
        to_column = np.array(assembly.network.vectors) @ right
        to_periods = np.array(clock.direction, dtype=float) / self.duration
        self.camera = np.column_stack([to_column, to_periods])

        column_width, unit_height = 1 / math.hypot(*right), 1 / math.hypot(*normal)
        self.units, self.columns = _extent(assembly, column_width, unit_height)
        self.piece = Piece.of(assembly, self._spiders_in_sheet(assembly, to_column))

    def _spiders_in_sheet(self, assembly: Assembly, to_column: Points) -> list[SpiderCopy]:
        """The spiders of one row of cells for each unit of time, and those at the far ends of their bonds."""
        clock, network = assembly.clock, assembly.network
        across, _, onward = clock.axes
        # A cell's spiders and bonds are spread in time, so cells well outside the view still reach into it.
        longest_bond = math.ceil(max(map(abs, clock.delays)))
        farthest_spider = math.ceil(max(map(abs, clock.times)))
        overhang = longest_bond + farthest_spider + 1
        start = start_of_period(assembly)

        cells = []
        for time in range(math.floor(start) - overhang, math.ceil(start) + self.units + overhang):
            row_start = times(time, onward)
            # A step in time may also move sideways, which the row makes up for.
            drift = round(float(np.array(row_start) @ to_column))
            for column in range(-3, self.columns + 4):
                cells.append(plus(row_start, times(column - drift, across)))
        own = [(spider, cell) for cell in cells for spider in range(len(network.spiders))]
        # Copies along the line of sight cover each other, so each bond may end on a spider of its own.
        far_ends = [(bond.x, plus(cell, bond.offset)) for cell in cells for bond in network.bonds]
        return list(dict.fromkeys(own + far_ends))


def _extent(assembly: Assembly, column_width: float, unit_height: float) -> tuple[int, int]:
    """How many units of time and cells of space the side view shows.

    These are whole periods, and about as wide as high, unless that would be too many spiders to tell apart.

    Args:
        assembly: The sliced network.
        column_width: The true length of a cell of space.
        unit_height: The true length of a unit of time.
    """
    network, duration = assembly.network, assembly.frame.duration
    # As high as three of the network's cells are along z.
    wanted_height = 3 * network.vectors[2][2]
    periods = max(1, round(wanted_height / (unit_height * duration)))
    most_cells = _MOST_SPIDERS_FROM_THE_SIDE / len(network.spiders)
    units_of_square = math.sqrt(most_cells * column_width / unit_height)
    most_units = max(1, int(min(most_cells, units_of_square)))
    units = min(periods * duration, most_units)

    wanted_columns = round(1.2 * units * unit_height / column_width)
    most_columns = int(most_cells / units)
    return units, max(1, min(most_columns, wanted_columns))
