"""Which detectors a solid drops, for all the tiles and periods around it at once."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.frame import Axis, Frame, Timeline
from floquet_fermi.blocks.plane import Copy, Plane
from floquet_fermi.blocks.solid import Solid
from floquet_fermi.circuit.colours import BLUE, RED
from floquet_fermi.errors import LimitError

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

MAX_WIRES = 10_000_000
"""Of the spacetime that is searched for one circuit."""


class Box:
    """A box of tiles and periods that holds the solid. Each tile in each period is one *cell*.

    It is quick to lay out, and one that is past the limit is refused.

    Args:
        plane: The endless circuit.
        solid: The shape to cut out of it.
        frame: Where the shape lies in space.
        timeline: Where it lies in time. With None, one period stands for an endless first storey, which
            is enough to count its sites.
    """

    def __init__(self, plane: Plane, solid: Solid, frame: Frame, timeline: Timeline | None) -> None:
        self.plane, self.solid, self.frame, self.timeline = plane, solid, frame, timeline
        self._forms = np.array([frame.x.form, frame.y.form])
        self._edges = [frame.x.edges(solid.extent[0]), frame.y.edges(solid.extent[1])]
        self._lay_out_cells()

    def _lay_out_cells(self) -> None:
        """Sets `cells`, where steps may remain, within a box that also holds the webs of those steps.

        Cells are numbered by period, then by column and then by row. So a step through spacetime adds a
        fixed number to a cell: its product with the strides.
        """
        margins = np.array([_margin(self.plane, self.frame.x), _margin(self.plane, self.frame.y)])
        low = np.array([edges[0] for edges in self._edges]) - margins
        high = np.array([edges[-1] for edges in self._edges]) + margins
        first_tile, (columns, rows) = self._rectangle_round(low, high)
        live_periods, self.periods = self._periods()
        self.size = int(columns * rows) * len(self.periods)
        _require_within_limit(self.size * self.plane.num_wires)

        self._strides = np.array([rows, 1, 0 if self.timeline is None else columns * rows])
        self.tiles = np.indices((columns, rows)).reshape(2, -1).T + first_tile
        coordinates = self.tiles @ self._forms.T
        is_near = ((low <= coordinates) & (coordinates <= high)).all(axis=1)
        first_cells = (np.array(live_periods) - self.periods.start) * len(self.tiles)
        self.cells: Integers = np.add.outer(first_cells, np.flatnonzero(is_near)).ravel()

    def _rectangle_round(self, low: Floats, high: Floats) -> tuple[Integers, Integers]:
        """The first tile and the size of a rectangle of tiles, with all that meets those between two bounds.

        The bounds are on the frame's two coordinates, so the tiles between them form a parallelogram.
        """
        corner_coordinates = list(product((low[0], high[0]), (low[1], high[1])))
        corners = np.linalg.solve(self._forms, np.transpose(corner_coordinates))
        first = np.floor(corners.min(axis=1)).astype(int) - self.plane.reach_in_tiles
        last = np.ceil(corners.max(axis=1)).astype(int) + self.plane.reach_in_tiles
        return first, last + 1 - first

    def _periods(self) -> tuple[range, range]:
        """Those in which steps may remain, and those that the webs of these steps reach."""
        if self.timeline is None:
            return range(1), range(1)
        span = self.plane.span
        # Chains of modes outlast a green boundary by the two webs that anchor them.
        overrun = 3 * span if self.plane.pattern.fermionic else span
        live = range(-overrun, self.timeline.length + overrun)
        return live, range(live.start - span, live.stop + span)


class Region(Box):
    """A box, with the webs that the faces of the solid drop.

    The arrays `dropped` and `inside` have a row for each web of the pattern and a column for each cell.
    Below those, `dropped` has a row for each share of a red web.
    """

    def __init__(self, plane: Plane, solid: Solid, frame: Frame, timeline: Timeline | None) -> None:
        super().__init__(plane, solid, frame, timeline)
        self._place_webs()
        if plane.pattern.fermionic:
            self._drop_loose_red_webs()

    def _place_webs(self) -> None:
        """A web has one place in space, but lasts some periods. Any box on its way may drop it."""
        # The axes of `places` are web, tile and coordinate.
        places = (self.plane.web_places[:, None] + self.tiles) @ self._forms.T
        self._x_boxes = np.searchsorted(self._edges[0], places[..., 0])
        self._y_boxes = np.searchsorted(self._edges[1], places[..., 1])
        self._first_box, self._last_box = self._boxes_in_time()
        colours_met = self._colours_met()
        own_colour = (1 << self.plane.colours).astype(np.uint8)
        self.dropped = (colours_met & own_colour[:, None]) != 0
        self.inside = colours_met == 0

    def _boxes_in_time(self) -> tuple[Integers, Integers]:
        """For each web and each period, the first and the last box that the web passes."""
        if self.timeline is None:
            first_storey = np.ones((len(self.plane.colours), 1), dtype=np.int64)
            return first_storey, first_storey
        first_period, last_period = self.plane.lifetimes.T
        starts = np.add.outer(first_period, self.periods)
        stops = np.add.outer(last_period, self.periods) + 1
        edges = self.timeline.edges()
        return np.searchsorted(edges, starts, side="right"), np.searchsorted(edges, stops, side="left")

    def _colours_met(self) -> NDArray[np.uint8]:
        """For each web and each cell, a bit for each colour that is condensed somewhere on its way."""
        webs = len(self.plane.colours)
        # The axes are web, period and tile.
        met = np.zeros((webs, len(self.periods), len(self.tiles)), dtype=np.uint8)
        x_boxes, y_boxes = self._x_boxes[:, None, :], self._y_boxes[:, None, :]
        most_boxes = int((self._last_box - self._first_box).max()) + 1
        for later in range(most_boxes):
            t_boxes = np.minimum(self._first_box + later, self._last_box)
            met |= self.solid.condensed[x_boxes, y_boxes, t_boxes[:, :, None]]
        return met.reshape(webs, -1)

    def _drop_loose_red_webs(self) -> None:
        """Beyond a green wall, chains of modes would run on for ever. Dropping red webs there ends them.

        A blue web is anchored if it has a Majorana in common with a kept green one. A red web, and each share
        of it, stays only if it has one in common with an anchored blue web.
        """
        plane, anchored = self.plane, ~self.dropped

        def near_any(anchors: list[Copy]) -> NDArray[np.bool_]:
            found = np.zeros(self.size, dtype=bool)
            for anchor in anchors:
                cells_away = int(self._strides @ (anchor.i, anchor.j, anchor.period))
                found |= np.roll(anchored[anchor.number], -cells_away)
            return found

        for web in np.flatnonzero(plane.colours == BLUE):
            anchored[web] = near_any(plane.anchors[web])
        of_shares = [self.dropped[web] | ~near_any(anchors) for web, anchors in plane.shares]
        for web in np.flatnonzero(plane.colours == RED):
            self.dropped[web] |= ~near_any(plane.anchors[web])
        self.dropped = np.vstack([self.dropped, *of_shares])

    def reached(self, cells: Integers, copies: NDArray[Any]) -> Integers:
        """The cells of some copies, as seen from other cells. The last axis of ``copies`` is a `Copy`."""
        reached: Integers = cells + copies[..., 1:] @ self._strides
        return reached

    def tile_of(self, cells: Integers) -> Integers:
        """The offsets (i, j), one row each."""
        return np.asarray(self.tiles[cells % len(self.tiles)])

    def period_of(self, cells: Integers) -> Integers:
        return cells // len(self.tiles) + self.periods.start

    def boxes_of(self, webs: NDArray[Any], cells: Integers) -> Integers:
        """For each web, a row with the first box that drops it; or, if none does, with its last box."""
        period, tile = np.divmod(cells, len(self.tiles))
        x, y = self._x_boxes[webs, tile], self._y_boxes[webs, tile]
        t, last = self._first_box[webs, period], self._last_box[webs, period]
        colours = 1 << self.plane.colours[webs]
        while True:
            goes_on = (t < last) & (self.solid.condensed[x, y, t] & colours == 0)
            if not goes_on.any():
                break
            t = np.where(goes_on, t + 1, t)
        return np.column_stack([x, y, t])


def _require_within_limit(wires: int) -> None:
    if wires > MAX_WIRES:
        raise LimitError(
            f"This patch lies in a spacetime of {wires:,} wires, past the limit of {MAX_WIRES:,}. "
            "Use a smaller distance or a smaller block graph."
        )


def _margin(plane: Plane, axis: Axis) -> float:
    """How far from a wall the origin of a tile can lie, and the tile still have a step that remains."""
    webs = plane.passing_webs
    to_a_web = np.abs((plane.web_places[webs[:, 0]] + webs[:, 1:3]) @ axis.form).max()
    return float(to_a_web + plane.overhang(axis.form))
