"""The first half of the search: the sides of one patch.

Pairs of strips are ranked by their area, the best are counted in sites, and those are cut out and measured,
the smallest first. A corner can cost some of the distance that the strips have. Such a patch is widened and
goes back into the queue.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from floquet_fermi.blocks.assembly import Assembly, short_height
from floquet_fermi.blocks.candidates import Bulk, Strip
from floquet_fermi.blocks.flood import count_sites
from floquet_fermi.blocks.frame import Frame
from floquet_fermi.blocks.graph import OPEN, TIME, BlockGraph, Cube
from floquet_fermi.blocks.region import Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.solid import COLOUR_OF_LETTER, solid_of
from floquet_fermi.blocks.verification import ShortError, verify
from floquet_fermi.progress import counted, stage

# The sites of this many pairs of strips are counted, and so many of those are measured.
_COUNTED = 30
_MEASURED = 6
_MOST_WIDENING = 4
"""How much distance a patch may lose at its corners before it is given up."""


class Outline(NamedTuple):
    """Two strips that cross."""

    x: Strip
    y: Strip
    sites: int
    """Those of its bulk periods."""


def lone_cube(sides: str) -> BlockGraph:
    """A memory with these two letters on its faces along x and y."""
    memory = BlockGraph.built_in("memory")
    return BlockGraph(memory.name, (Cube(memory.cubes[0].position, sides + OPEN),), (), memory.ports)


def orientations(graph: BlockGraph) -> list[str]:
    """The sides that its patches must be able to take. A patch that turns, or a junction, needs both ways."""
    sides = {cube.kind[:TIME] for cube in graph.cubes}
    return sorted(sides) if sides in ({"ZX"}, {"XZ"}) else ["ZX", "XZ"]


class Outlines:
    """Iterating gives outlines that keep a distance as a memory, and raises `UnfitError` if there is none."""

    def __init__(self, bulk: Bulk, graph: BlockGraph, distance: int) -> None:
        self._bulk, self._sides, self._distance = bulk, orientations(graph), distance
        self._extent = solid_of(graph, "z").extent[:TIME]
        self._periods = bulk.least_periods(distance)
        self._queue: list[tuple[float, int, Outline]] = []
        self._arrivals = count()
        self._obstacle = UnfitError("no patch keeps the distance")

    def __iter__(self) -> Iterator[Outline]:
        self._fill_queue()
        found = False
        while self._queue:
            outline = heapq.heappop(self._queue)[-1]
            with stage("Measuring a patch"):
                x_lack, y_lack = self._lacks(outline)
            if not (x_lack or y_lack):
                found = True
                yield outline
            elif max(outline.x.distance, outline.y.distance) < self._distance + _MOST_WIDENING:
                self._offer(self._bulk.resized(outline.x, x_lack), self._bulk.resized(outline.y, y_lack))
        if not found:
            raise self._obstacle

    def _fill_queue(self) -> None:
        x_colours, y_colours = (
            tuple(COLOUR_OF_LETTER[sides[axis]] for sides in self._sides) for axis in (0, 1)
        )
        # The narrowest strips may hold no detector to cut along.
        for distance in range(max(self._distance, 2), self._distance + _MOST_WIDENING):
            crossings = self._bulk.crossings(x_colours, y_colours, distance)
            best = heapq.nsmallest(_COUNTED, crossings, key=lambda c: c.cells * self._overhead(c.x, c.y))
            for x, y, _ in counted(best, "Trying sides for the patch"):
                self._offer(x, y)
            if self._queue:
                break
        self._queue = heapq.nsmallest(_MEASURED, self._queue)

    def _overhead(self, x: Strip, y: Strip) -> float:
        """By what factor the gaps may enlarge the graph. Its pipes fill some of them."""
        return math.prod(
            1 + (1 - 1 / cubes) * self._bulk.clearance(strip) / strip.width / 2
            for strip, cubes in zip((x, y), self._extent, strict=True)
        )

    def _frame(self, x: Strip, y: Strip) -> Frame:
        return Frame(x.axis(), y.axis(), self._periods, pause=0)

    def _offer(self, x: Strip, y: Strip) -> None:
        solid = solid_of(lone_cube(self._sides[0]), "z")
        try:
            sites = count_sites(Region(self._bulk.plane, solid, self._frame(x, y), timeline=None))
        except UnfitError as error:
            self._obstacle = error
        else:
            heapq.heappush(
                self._queue, (sites * self._overhead(x, y), next(self._arrivals), Outline(x, y, sites))
            )

    def _lacks(self, outline: Outline) -> tuple[int, int]:
        """How much more distance to give each of the two strips. A sound outline lacks nothing."""
        plane, frame = self._bulk.plane, self._frame(outline.x, outline.y)
        for sides in self._sides:
            try:
                verify(plane, lone_cube(sides), frame, self._distance, self._bulk.hooks)
                if len(self._sides) == 1:
                    # This fails if the sides fix a parity that no detector can hold.
                    Assembly(plane, solid_of(lone_cube(sides), "z"), frame, short_height(plane) + 1)
            except ShortError as error:
                self._obstacle, lack = error, self._distance - error.distance
                # Logical X is spoilt by a chain between the Z faces, and the other way round.
                is_along_x = (sides[0] == "Z") == (error.basis == "x")
                return (lack, 0) if is_along_x else (0, lack)
            except UnfitError as error:
                self._obstacle = error
                return 1, 1
        return 0, 0
