"""Where the picture of a patch puts its sites and its sides. Lengths are in units of the mean spacing."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from floquet_fermi.blocks.graph import TIME
from floquet_fermi.blocks.patch import BulkPeriod, Patch, bulk_period, design_of
from floquet_fermi.blocks.solid import Box, Wall, box_of, solid_of
from floquet_fermi.plotting.geometry.period import PeriodView, mean_spacing
from floquet_fermi.plotting.geometry.plane import Points, Window
from floquet_fermi.schedule.pattern import Pattern, Step

_WHOLE_SITES, _CORNER_SITES = 260, 120
_ROOM = 0.55
"""Between the outermost sites and the sides."""
_MARGIN = 0.25


class PatchView(PeriodView):
    """One storey of a patch, or a corner of it if it is large.

    Attributes:
        storey: Counted from 0.
        is_whole: Whether all sites are shown.
        floors: The four corners of each box that the storey's cubes and pipes fill.
        sides: For each colour, the two ends of each of its walls.
    """

    def __init__(self, patch: Patch) -> None:
        period = bulk_period(patch)
        spacing = mean_spacing(design_of(patch).pattern)
        self.storey = period.storey
        self.is_whole = len(period.sites) <= _WHOLE_SITES
        shown = _from_the_corner_on(period)
        if not self.is_whole:
            shown = shown[:_CORNER_SITES]
        super().__init__(_as_one_tile(period, set(shown), spacing), spacing)
        self._show((site, 0, 0) for site in shown)
        self._find_shape(patch, spacing)

        in_sight = list(Window.around(self.places[shown], _ROOM))
        if self.is_whole:
            in_sight += self.floors
        self.window = self._widened(Window.around(np.vstack(in_sight), _MARGIN))

    def _find_shape(self, patch: Patch, spacing: float) -> None:
        """Cut the block graph at the height of the storey's cubes, which gives the floors and the sides."""
        solid = solid_of(patch.graph, "z")
        grid = _BoxGrid(patch, solid.extent, spacing, self.places)
        level = box_of((0, 0, self.storey))[TIME]
        self.floors = [grid.floor(box) for box in solid.boxes if box[TIME] == level]
        self.sides: dict[int, list[Points]] = defaultdict(list)
        for wall, colour in solid.walls.items():
            if wall.box[TIME] == level and wall.axis != TIME:
                self.sides[colour].append(grid.ends(wall))


def _positions(period: BulkPeriod) -> Points:
    return np.array([(site.x, site.y) for site in period.sites])


def _from_the_corner_on(period: BulkPeriod) -> list[int]:
    """The sites in the order of their distance from the one at the lower left."""
    positions = _positions(period)
    corner = positions[positions.sum(axis=1).argmin()]
    distances = np.linalg.norm(positions - corner, axis=1)
    return [int(site) for site in np.argsort(distances, kind="stable")]


def _as_one_tile(period: BulkPeriod, shown: set[int], spacing: float) -> Pattern:
    """The operations on the shown sites, as a pattern whose tile is so large that no copy is in sight."""
    steps = []
    for number, layer in enumerate(period.layers):
        for move in layer:
            if not shown.isdisjoint(move.sites):
                sites = tuple((site, 0, 0) for site in move.sites)
                steps.append(Step(move.kind, sites, move.codes, number))
    side = 4 * float(np.ptp(_positions(period))) + 10 * spacing
    return Pattern(
        vectors=((side, 0), (0, side)),
        cells=(1, 1),
        sites=tuple(period.sites),
        steps=tuple(steps),
        webs=(),
        spares=(),
        groups=(),
        splits=(),
    )


class _BoxGrid:
    """Where the boxes of a block graph lie on the page.

    The frame of a patch gives each place two coordinates, and the boxes meet on lines where one is constant.

    Args:
        patch: Gives the frame.
        extent: How many cubes the graph spans along each axis.
        spacing: The page's unit of length, in the pattern's units.
        sites: Their places on the page.
    """

    def __init__(self, patch: Patch, extent: tuple[int, ...], spacing: float, sites: Points) -> None:
        design = design_of(patch)
        axes = design.frame.x, design.frame.y
        forms = np.transpose([axis.form for axis in axes])
        to_frame = spacing * np.linalg.inv(design.pattern.vectors) @ forms
        self._to_page = np.linalg.inv(to_frame)
        self._lines = []
        for axis, cubes, form in zip(axes, extent, to_frame.T, strict=False):
            lines = axis.edges(cubes)
            # Sites reach beyond the last detectors that are kept. The outermost sides move out to hold them.
            coordinates = sites @ form
            room = _ROOM * np.linalg.norm(form)
            lines[0], lines[-1] = coordinates.min() - room, coordinates.max() + room
            self._lines.append(lines)

    def floor(self, box: Box) -> Points:
        """The four corners of a box seen from above, in their order round it."""
        (left, right), (front, back) = self._spans(box)
        corners = np.array([(left, front), (left, back), (right, back), (right, front)])
        return np.asarray(corners @ self._to_page)

    def ends(self, wall: Wall) -> Points:
        """The two ends of an upright wall seen from above."""
        spans = self._spans(wall.box)
        low, high = spans[wall.axis]
        diagonal = spans.T
        diagonal[:, wall.axis] = high if wall.side > 0 else low
        return np.asarray(diagonal @ self._to_page)

    def _spans(self, box: Box) -> Points:
        """Where a box starts and stops in the frame's x, and in its y. The first box has the number 1."""
        return np.array([self._lines[axis][box[axis] - 1 : box[axis] + 1] for axis in (0, 1)])
