"""The search for a frame: first the sides of one patch, and then the gaps of the whole graph.

Nothing is taken on trust. Each frame is cut out, matched to the faces of its graph, and measured.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

from floquet_fermi.blocks.assembly import Assembly, build_of, short_height
from floquet_fermi.blocks.bound import lower_bound
from floquet_fermi.blocks.candidates import Bulk, Colours, Strip
from floquet_fermi.blocks.flood import flood, sites_used
from floquet_fermi.blocks.frame import Frame
from floquet_fermi.blocks.graph import OPEN, TIME, BlockGraph, Cube
from floquet_fermi.blocks.plane import Plane
from floquet_fermi.blocks.region import Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.solid import COLOUR_OF_LETTER, solid_of
from floquet_fermi.progress import stage

# The sites of this many pairs of strips are counted, in the order of their areas.
_COUNTED = 30
# So many of them are cut out as they are. After that only those are tried that had to be widened.
_FIRST_TRIES = 6
_MOST_TRIES = 40
# How many sound patches get the chance to make up a graph, and how far its gaps are grown for each.
_PATCHES_TRIED = 3
_GROWTH = (0, 1, 2, 4)
_MOST_WIDENING = 3


class ShortError(UnfitError):
    """A cut is sound, but has less than the distance."""

    def __init__(self, basis: str, distance: int) -> None:
        super().__init__(f"the distance is only {distance} in the basis {basis}")
        self.basis, self.distance = basis, distance


def verify(plane: Plane, graph: BlockGraph, frame: Frame, distance: int, hooks: Hooks) -> None:
    """Raises `UnfitError` unless the frame gives the graph's observables and the distance in every basis."""
    # With no faces apart in time, a few periods tell the distance for any number.
    is_memory = len(graph.cubes) == 1 and graph.cubes[0].kind[0] != graph.cubes[0].kind[1]
    periods = min(frame.periods, short_height(plane)) if is_memory else frame.periods
    is_open = any(OPEN in cube.kind for cube in graph.cubes)
    # The basis x goes first because it fails most often. A memory's basis all has no chain of its own.
    bases = (
        [b for b in ("x", "z", "all") if b in graph.bases and not (is_memory and b == "all")]
        if is_open
        else ["z"]
    )
    for basis in bases:
        labels = build_of(plane, solid_of(graph, basis), frame, periods, False).labels
        found = lower_bound(labels, hooks, enough=distance, any_height=is_memory)
        if found < distance:
            raise ShortError(basis, found)


class _Patch(NamedTuple):
    """Two strips, and the distances that they were made for. A boundary can cost some of those."""

    x: Strip
    y: Strip
    x_distance: int
    y_distance: int


class _Spacing(NamedTuple):
    """What a graph adds to its patch. Gaps and widths count the units of their strips."""

    x_gap: int = 0
    y_gap: int = 0
    pause: int = 0
    x_width: int = 0
    y_width: int = 0
    periods: int = 0


@lru_cache(maxsize=32)
def frame_for(plane: Plane, graph: BlockGraph, distance: int, hooks: Hooks) -> Frame:
    """The frame with the fewest sites that was found, or an `UnfitError` with the last obstacle."""
    return _Search(plane, graph, distance, hooks).run()


class _Search:
    def __init__(self, plane: Plane, graph: BlockGraph, distance: int, hooks: Hooks) -> None:
        self.plane, self.graph, self.distance, self.hooks = plane, graph, distance, hooks
        self.bulk = Bulk(plane, hooks)
        self.periods = self.bulk.least_periods(distance)
        # A graph whose patches all face one way needs only that one. Otherwise each side takes both colours.
        sides = {cube.kind[:TIME] for cube in graph.cubes}
        self.sides = sorted(sides) if sides in ({"ZX"}, {"XZ"}) else ["ZX", "XZ"]
        self.x_colours, self.y_colours = (self._colours(axis) for axis in (0, 1))
        self.obstacle = "no patch was found"

    def _colours(self, axis: int) -> Colours:
        return tuple(COLOUR_OF_LETTER[sides[axis]] for sides in self.sides)

    def run(self) -> Frame:
        for patch in islice(self._sound_patches(), _PATCHES_TRIED):
            if spacing := self._least_spacing(patch):
                return self._frame(patch, spacing)
        raise UnfitError(self.obstacle)

    def _frame(self, patch: _Patch, spacing: _Spacing = _Spacing()) -> Frame:  # noqa: B008
        x, y = patch.x.axis(spacing.x_gap, spacing.x_width), patch.y.axis(spacing.y_gap, spacing.y_width)
        return Frame(x, y, self.periods + spacing.periods, spacing.pause)

    def _sites(self, patch: _Patch) -> int | None:
        region = Region(self.plane, solid_of(_lone_cube(self.sides[0]), "z"), self._frame(patch), None)
        try:
            return len(sites_used(region, flood(region)))
        except UnfitError as error:
            self.obstacle = str(error)
            return None

    def _sound_patches(self) -> Iterator[_Patch]:
        """Patches that keep the distance as a memory, those on fewer sites first."""
        queue: list[tuple[int, int, _Patch]] = []
        arrivals = count()

        def offer(patch: _Patch) -> None:
            if sites := self._sites(patch):
                heapq.heappush(queue, (sites, next(arrivals), patch))

        # A patch of distance 1 would hold no detector to cut along.
        design = max(self.distance, 2)
        with stage("Trying sides for the patch"):
            crossings = self.bulk.crossings(self.x_colours, self.y_colours, design)
            while not queue and design <= self.distance + _MOST_WIDENING:
                for x, y in crossings[:_COUNTED]:
                    offer(_Patch(x, y, design, design))
                if not queue:
                    design += 1
                    crossings = self.bulk.crossings(self.x_colours, self.y_colours, design)
            queue[:] = heapq.nsmallest(_FIRST_TRIES, queue)
        for _ in range(_MOST_TRIES):
            if not queue:
                return
            patch = heapq.heappop(queue)[-1]
            wider = self._mended(patch)
            if wider is patch:
                yield patch
            elif max(wider.x_distance, wider.y_distance) <= 2 * design + _MOST_WIDENING:
                offer(wider)

    def _mended(self, patch: _Patch) -> _Patch:
        """The patch itself if it is sound, or else one that is wider where that may help."""
        frame = self._frame(patch)
        for sides in self.sides:
            try:
                with stage("Measuring a patch"):
                    verify(self.plane, _lone_cube(sides), frame, self.distance, self.hooks)
                    # This fails if the boundaries fix a parity that no detector can hold.
                    for basis in "xz":
                        Assembly(self.plane, solid_of(_lone_cube(sides), basis), frame, frame.periods)
            except ShortError as error:
                # A memory of logical X fails by a chain between the Z faces, and the other way round.
                self.obstacle = str(error)
                axis = sides.index("Z" if error.basis == "x" else "X")
                return self._widened(patch, axis, self.distance - error.distance)
            except UnfitError as error:
                self.obstacle = str(error)
                return self._widened(self._widened(patch, 0, 1), 1, 1)
        return patch

    def _widened(self, patch: _Patch, axis: int, more: int) -> _Patch:
        if axis == 0:
            x = self.bulk.strip(patch.x.form, patch.x.start, self.x_colours, patch.x_distance + more)
            return patch._replace(x=x, x_distance=patch.x_distance + more)
        y = self.bulk.strip(patch.y.form, patch.y.start, self.y_colours, patch.y_distance + more)
        return patch._replace(y=y, y_distance=patch.y_distance + more)

    def _least_spacing(self, patch: _Patch) -> _Spacing | None:
        """Grow the gaps, and if need be the cubes, until the graph is sound. Then shrink each again."""
        if self.graph.cubes == _lone_cube(self.sides[0]).cubes:
            return _Spacing()
        has_gaps = [extent > 1 for extent in solid_of(self.graph, self.graph.bases[-1]).extent]
        gaps = [_Spacing(*(size * has_gap for has_gap in has_gaps)) for size in _GROWTH]
        widths = [gaps[-1]._replace(x_width=k, y_width=k, periods=k) for k in _GROWTH[1:]]
        failed: set[_Spacing] = set()

        def is_sound(spacing: _Spacing) -> bool:
            try:
                if spacing not in failed:
                    verify(self.plane, self.graph, self._frame(patch, spacing), self.distance, self.hooks)
            except UnfitError as error:
                self.obstacle = str(error)
                failed.add(spacing)
            return spacing not in failed

        with stage("Spacing the cubes"):
            best = next(filter(is_sound, gaps + widths), None)
            for name in ("x_width", "y_width", "periods", "x_gap", "y_gap", "pause"):
                while (
                    best
                    and getattr(best, name)
                    and is_sound(less := best._replace(**{name: getattr(best, name) - 1}))
                ):
                    best = less
        return best


def _lone_cube(sides: str) -> BlockGraph:
    """A memory with these faces along x and y."""
    memory = BlockGraph.built_in("memory")
    return BlockGraph(memory.name, (Cube(memory.cubes[0].position, sides + OPEN),), (), memory.ports)
