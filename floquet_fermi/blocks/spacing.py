"""The second half of the search: the gaps between the cubes of a graph, in space and in time.

Too thin a gap fails silently: two faces touch, and an observable is lost or weakened. So the gaps are grown
until the whole graph is sound, and then each is shrunk as far as it stays so.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

from floquet_fermi.blocks.candidates import Bulk
from floquet_fermi.blocks.flood import count_sites
from floquet_fermi.blocks.frame import Frame, Timeline
from floquet_fermi.blocks.graph import TIME, BlockGraph
from floquet_fermi.blocks.plane import Plane
from floquet_fermi.blocks.region import Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.sides import Outline, Outlines, lone_cube, orientations
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.solid import solid_of
from floquet_fermi.blocks.verification import verify
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

_OUTLINES = 6
"""How many get the chance to make up a graph."""
_FAIR_OVERHEAD = 1.4
"""The search stops at a graph with no more sites than this many patches for each of its columns."""
_MODEL_DISTANCE = 3
"""The gaps that a graph needs hardly depend on the distance, so they are found on a model of this one."""


class _Spacing(NamedTuple):
    """What a graph adds to the least that its patches need. Lengths count the units of the strips."""

    x_width: int = 0
    y_width: int = 0
    x_gap: int = 0
    y_gap: int = 0
    periods: int = 0
    pause: int = 0


@lru_cache(maxsize=32)
def frame_for(plane: Plane, graph: BlockGraph, distance: int, hooks: Hooks) -> Frame:
    """The frame with the fewest sites that was found, or an `UnfitError` with the last obstacle."""
    bulk, sides = Bulk(plane, hooks), orientations(graph)
    outlines = iter(Outlines(bulk, graph, distance))
    if graph.cubes == lone_cube(sides[0]).cubes:
        return _Layout(bulk, graph, next(outlines), distance).frame(_Spacing())
    columns = len({cube.position[:TIME] for cube in graph.cubes})
    layouts: list[_Layout] = []
    frames: dict[Frame, int] = {}
    with stage("Spacing the cubes"):
        for outline in islice(outlines, _OUTLINES):
            layouts.append(_Layout(bulk, graph, outline, distance))
            try:
                frames |= layouts[-1].sites_of_frame(widening=False)
            except LimitError:
                if not frames:
                    raise
                break  # An earlier outline has given a frame within the limit.
            if frames and min(frames.values()) <= _FAIR_OVERHEAD * columns * outline.sites:
                break
        for layout in layouts:
            frames = frames or layout.sites_of_frame(widening=True)
    if not frames:
        raise layouts[-1].obstacle
    return min(frames, key=frames.__getitem__)


class _Layout:
    """A graph whose cubes all have one outline."""

    def __init__(self, bulk: Bulk, graph: BlockGraph, outline: Outline, distance: int) -> None:
        self._bulk, self._graph, self._outline, self._distance = bulk, graph, outline, distance
        self._periods = bulk.least_periods(distance)
        self._is_sound = cache(self._verified)
        self.obstacle = UnfitError("no spacing keeps the distance")

    def frame(self, spacing: _Spacing) -> Frame:
        """Along an axis with only one cube a gap means nothing, and stays the least."""
        along_x, along_y, along_t = (cubes > 1 for cubes in solid_of(self._graph, "z").extent)
        x = self._outline.x.axis(spacing.x_gap if along_x else 0, spacing.x_width)
        y = self._outline.y.axis(spacing.y_gap if along_y else 0, spacing.y_width)
        # The basis all adds storeys for the ports.
        has_pauses = along_t or bool(self._graph.pipes and self._graph.ports)
        return Frame(x, y, self._periods + spacing.periods, spacing.pause if has_pauses else 0)

    def _ladder(self, widening: bool) -> list[_Spacing]:
        """Ever more generous spacings. The usual ones come first, and the last is surely clear."""
        x_clear, y_clear = (
            math.ceil(self._bulk.clearance(strip) / strip.unit) + 1 for strip in self._outline[:2]
        )
        clear = _Spacing(x_gap=x_clear, y_gap=y_clear, periods=2, pause=4 * self._bulk.plane.span)
        if widening:
            return [clear._replace(x_width=more, y_width=more, periods=more + 1) for more in (1, 2, 4)]
        return [_Spacing(pause=1), _Spacing(x_gap=1, y_gap=1, periods=1, pause=1), clear]

    def sites_of_frame(self, *, widening: bool) -> dict[Frame, int]:
        """The tightest sound frame with its number of sites, or nothing if none was found."""
        ladder = self._ladder(widening)
        spacing = self._by_model(ladder) if self._distance > _MODEL_DISTANCE else self._tightest(ladder)
        if spacing is None:
            return {}
        plane, solid, frame = self._bulk.plane, solid_of(self._graph, "z"), self.frame(spacing)
        timeline = Timeline.of(solid, periods=plane.span + 2, pause=frame.pause, span=plane.span)
        return {frame: count_sites(Region(plane, solid, frame, timeline))}

    def _by_model(self, ladder: list[_Spacing]) -> _Spacing | None:
        x, y = (self._bulk.resized(strip, _MODEL_DISTANCE - self._distance) for strip in self._outline[:2])
        model = _Layout(self._bulk, self._graph, self._outline._replace(x=x, y=y), _MODEL_DISTANCE)
        guess = model._tightest(ladder)
        return guess if guess and self._is_sound(self.frame(guess)) else self._tightest(ladder)

    def _tightest(self, ladder: list[_Spacing]) -> _Spacing | None:
        best = next((rung for rung in ladder if self._is_sound(self.frame(rung))), None)
        for name in _Spacing._fields:
            if best:
                best = self._shrunk(best, name)
        return best

    def _shrunk(self, spacing: _Spacing, name: str) -> _Spacing:
        """Bisect for the least value of one field that stays sound."""
        smaller = [spacing._replace(**{name: value}) for value in range(getattr(spacing, name))]
        least = bisect_left(smaller, True, key=lambda other: self._is_sound(self.frame(other)))
        return [*smaller, spacing][least]

    def _verified(self, frame: Frame) -> bool:
        try:
            verify(self._bulk.plane, self._graph, frame, self._distance, self._bulk.hooks)
        except UnfitError as error:
            self.obstacle = error
            return False
        return True
