"""Which detectors a solid drops, for all the tiles and periods around it at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.frame import Axis, Frame, Timeline
from floquet_fermi.blocks.plane import Copy, Plane
from floquet_fermi.blocks.solid import Solid
from floquet_fermi.circuit.colours import BLUE, RED
from floquet_fermi.errors import LimitError

Integers = NDArray[np.int64]

MAX_WIRES = 10_000_000
"""Of the spacetime that is searched for one circuit."""


class Region:
    """A box of tiles and periods that holds the solid. Each tile in each period is one *cell*.

    The arrays `dropped` and `inside` have a row for each web of the pattern and a column for each cell.
    Below those, `dropped` has a row for each share of a red web.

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
        self._place_webs()
        if plane.pattern.fermionic:
            self._drop_loose_red_webs()

    def _lay_out_cells(self) -> None:
        """Sets `cells`, where steps may remain, within a box that also holds the webs of those steps."""
        plane, frame = self.plane, self.frame
        margins = np.array([_margin(plane, frame.x), _margin(plane, frame.y)])
        low = np.array([edges[0] for edges in self._edges]) - margins
        high = np.array([edges[-1] for edges in self._edges]) + margins
        corners = np.linalg.solve(self._forms, [[low[0], low[0], high[0], high[0]], [low[1], high[1]] * 2])
        padding = plane.reach_in_tiles
        first = np.floor(corners.min(axis=1)).astype(int) - padding
        columns, rows = np.ceil(corners.max(axis=1)).astype(int) + padding + 1 - first
        # Chains of modes outlast a green boundary by the two webs that anchor them.
        overrun = plane.span * (3 if plane.pattern.fermionic else 1)
        if self.timeline is None:
            self.periods, live_periods = range(1), range(1)
        else:
            live_periods = range(-overrun, self.timeline.length + overrun)
            self.periods = range(live_periods.start - plane.span, live_periods.stop + plane.span)
        self._strides = np.array([rows, 1, 0 if self.timeline is None else columns * rows])
        self.size = int(columns * rows) * len(self.periods)
        if self.size * plane.num_wires > MAX_WIRES:
            raise LimitError(
                f"This patch lies in a spacetime of {self.size * plane.num_wires:,} wires, past the limit of "
                f"{MAX_WIRES:,}. Use a smaller distance or a smaller block graph."
            )
        self.tiles = np.indices((columns, rows)).reshape(2, -1).T + first
        coordinates = self.tiles @ self._forms.T
        near = np.flatnonzero(((low <= coordinates) & (coordinates <= high)).all(axis=1))
        first_cells = (np.array(live_periods) - self.periods.start) * len(self.tiles)
        self.cells: Integers = np.add.outer(first_cells, near).ravel()

    def _place_webs(self) -> None:
        """A web has one place in space, but lasts some periods. Any box on its way may drop it."""
        plane = self.plane
        places = (plane.web_places[:, None] + self.tiles) @ self._forms.T
        self._x_boxes, self._y_boxes = (np.searchsorted(self._edges[k], places[..., k]) for k in (0, 1))
        if self.timeline is None:
            first_box = last_box = np.ones((len(places), 1), dtype=int)
        else:
            lifetimes = np.add.outer(plane.lifetimes, self.periods)
            first_box = np.searchsorted(self.timeline.edges(), lifetimes[:, 0], side="right")
            last_box = np.searchsorted(self.timeline.edges(), lifetimes[:, 1] + 1, side="left")
        self._first_box, self._last_box = first_box, last_box
        # The axes of `met` are web, period and tile.
        met = np.zeros((len(places), len(self.periods), len(self.tiles)), dtype=np.uint8)
        for later in range(int((last_box - first_box).max()) + 1):
            t_boxes = np.minimum(first_box + later, last_box)
            met |= self.solid.condensed[self._x_boxes[:, None], self._y_boxes[:, None], t_boxes[..., None]]
        colours_met = met.reshape(len(places), -1)
        self.dropped = (colours_met >> plane.colours[:, None].astype(np.uint8) & 1).astype(bool)
        self.inside = colours_met == 0

    def _drop_loose_red_webs(self) -> None:
        """Beyond a green wall, chains of modes would run on for ever. Dropping red webs there ends them.

        A blue web is anchored if it has a Majorana in common with a kept green one. A red web, and each share
        of it, stays only if it has one in common with an anchored blue web.
        """
        plane, anchored = self.plane, ~self.dropped

        def near_any(anchors: list[Copy]) -> NDArray[np.bool_]:
            found = np.zeros(self.size, dtype=bool)
            for anchor in anchors:
                found |= np.roll(anchored[anchor.number], -int(self._strides @ anchor[1:]))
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
        while (passing := (t < last) & (self.solid.condensed[x, y, t] & colours == 0)).any():
            t = t + passing
        return np.column_stack([x, y, t])


def _margin(plane: Plane, axis: Axis) -> float:
    """How far from a wall the origin of a tile can lie, and the tile still have a step that remains."""
    webs = plane.passing_webs
    to_a_web = np.abs((plane.web_places[webs[:, 0]] + webs[:, 1:3]) @ axis.form).max()
    return float(to_a_web + plane.overhang(axis.form))
