"""Where the picture of a period puts its sites and lines. Lengths are in units of the sites' mean spacing."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from floquet_fermi.plotting.geometry.plane import (
    Points,
    Window,
    arc,
    left_of,
    moved_apart,
    parallelogram,
    sorted_round_centre,
    widest_gap,
)
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved
from floquet_fermi.schedule.tiling import Tiling

RADIUS = 0.24
"""Of the symbol of a site."""

_BULGES = (0, 0.25, -0.25, 0.45, -0.45, 0.7, -0.7)
"""How far to its left a line may bow to avoid other sites, in the order of preference."""
# How near to the centre of another site a line may come. The rim of a polygon may graze its symbol.
_ROOM_FOR_LINK, _ROOM_FOR_RIM = 1.35 * RADIUS, 0.6 * RADIUS

_MARGIN = 0.85
_WHOLE_TORUS_SITES, _WINDOW_SITES = 100, 80
# No window shows how a sheared torus is glued, so it is drawn whole for longer.
_WHOLE_SHEARED_SITES = 160


def mean_spacing(pattern: Pattern) -> float:
    """The side of a square with the area that one site has to itself, in the pattern's own units."""
    return math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(pattern.sites))


class PeriodView:
    """A pattern laid out in the plane. A subclass chooses the sites that are shown.

    Attributes:
        vectors: The translations from one tile to the next.
        places: Those of the sites of tile (0, 0).
        is_distorted: Whether some sites were moved from their true positions.
        inside: The sites that are shown, in a fixed order. Others appear only as partners of these.
        window: The part of the plane that each panel shows.
    """

    inside: dict[Ref, None]
    window: Window

    def __init__(self, pattern: Pattern, spacing: float) -> None:
        self.pattern = pattern
        self.vectors: Points = np.array(pattern.vectors) / spacing
        self._to_tiles = np.linalg.inv(self.vectors)
        true_places = np.array([(site.x, site.y) for site in pattern.sites]) / spacing
        self.places = moved_apart(true_places, self.vectors)
        self.is_distorted = not np.allclose(true_places, self.places)

    def _show(self, sites: Iterable[Ref]) -> None:
        """Make these the sites that are inside."""
        self.inside = dict.fromkeys(sites)
        self._tiles_showing: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index, i, j in self.inside:
            self._tiles_showing[index].append((i, j))

    def _widened(self, window: Window) -> Window:
        """The window, made larger where its edge would cut through the symbol of a partner."""
        partners: set[Ref] = set()
        for step in self.pattern.steps:
            for sites in self.copies(step):
                partners.update(site for site in sites if site not in self.inside)
        places = np.array([self.place(site) for site in partners]).reshape(-1, 2)
        reach = 1.2 * RADIUS
        # Each widening may bring more partners into sight.
        num_seen = 0
        while True:
            is_seen = ((places > window.low - reach) & (places < window.high + reach)).all(axis=1)
            seen = places[is_seen]
            if len(seen) == num_seen:
                return window
            num_seen = len(seen)
            window = Window.around(np.vstack([*window, seen - reach, seen + reach]))

    def place(self, site: Ref) -> Points:
        """The place of a site of any tile."""
        index, i, j = site
        place: Points = self.places[index] + np.array([i, j]) @ self.vectors
        return place

    def copies(self, step: Step) -> list[list[Ref]]:
        """The sites of each copy of a step that acts on a site inside."""
        shifts = set()
        for index, own_i, own_j in step.sites:
            for i, j in self._tiles_showing[index]:
                shifts.add((i - own_i, j - own_j))
        return [[moved(site, *shift) for site in step.sites] for shift in sorted(shifts)]

    def curves(self, step: Step) -> list[Points]:
        """Lines from a control to its targets, along a permutation, or round the sites of any other step."""
        ends = np.array([self.place(site) for site in step.sites])
        if step.kind == "controlled" or len(ends) < 3:
            return [self._line(ends[0], end, _ROOM_FOR_LINK) for end in ends[1:]]
        corners = ends if step.kind == "permute" else sorted_round_centre(ends)
        return [self._line(corners[k - 1], corners[k], _ROOM_FOR_RIM) for k in range(len(corners))]

    def _line(self, start: Points, end: Points, room: float) -> Points:
        """The straightest arc that leaves this room to other sites, or else the one that leaves most."""
        length = np.linalg.norm(end - start)
        left = left_of(end - start) / length
        num_points = 13 + 4 * int(length)
        cramped = []
        for bulge in _BULGES:
            curve = arc(start, end, bulge * left, num_points)
            clearance = round(self._clearance(curve), 6)
            if clearance >= round(room, 6):
                return curve
            cramped.append((clearance, curve))
        _, roomiest = max(cramped, key=lambda option: option[0])
        return roomiest

    def _clearance(self, curve: Points) -> float:
        """How near a curve comes to the sites, of any tile, other than those at its two ends."""
        # Axes: point of the curve, site of the tile, coordinate.
        points = curve[:, None]
        tiles_away = ((points - self.places) @ self._to_tiles).round()
        nearest_copies = self.places + tiles_away @ self.vectors
        from_start = np.linalg.norm(nearest_copies - curve[0], axis=2)
        from_end = np.linalg.norm(nearest_copies - curve[-1], axis=2)
        is_other = np.minimum(from_start, from_end) > 1e-6
        distances = np.linalg.norm(nearest_copies - points, axis=2)
        return float(distances[is_other].min(initial=math.inf))


class TorusView(PeriodView):
    """A parallelogram of the plane: the whole torus if that is small, and otherwise a window on it.

    Attributes:
        is_whole: Whether it is the whole torus.
        sides_in_tiles: The two sides of the parallelogram, in units of the tile's vectors.
        outline: Its corners.
    """

    def __init__(self, tiling: Tiling) -> None:
        super().__init__(tiling.pattern, mean_spacing(tiling.pattern))
        most_sites = _WHOLE_SHEARED_SITES if tiling.shear else _WHOLE_TORUS_SITES
        self.is_whole = tiling.num_sites <= most_sites
        if self.is_whole:
            self.sides_in_tiles = np.array(tiling.sides_in_tiles)
        else:
            self.sides_in_tiles = np.diag(_tiles_in_window(tiling))
        sides = self.sides_in_tiles @ self.vectors

        # The outline is put as far from all sites as can be.
        nearby = self._sites_nearby()
        shares = np.array([self.place(site) for site in nearby]) @ np.linalg.inv(sides)
        corner = np.array([widest_gap(along_side).middle for along_side in shares.T])
        is_inside = ((shares >= corner) & (shares < corner + 1)).all(axis=1)
        self._show(nearby[index] for index in np.flatnonzero(is_inside))
        self.outline = parallelogram(sides, corner)
        self.window = self._widened(Window.around(self.outline, _MARGIN))

    def _sites_nearby(self) -> list[Ref]:
        """Those of all tiles that the parallelogram could touch, wherever its corner is put."""
        reach_of_sides = np.abs(self.sides_in_tiles).sum(axis=0)
        reach_of_sites = np.abs(self.places @ self._to_tiles).max(axis=0)
        most_i, most_j = map(math.ceil, reach_of_sides + reach_of_sites)
        return list(product(range(len(self.places)), range(-most_i, most_i + 1), range(-most_j, most_j + 1)))


def _tiles_in_window(tiling: Tiling) -> list[float]:
    """How many tiles a window on a large torus has along each of the tile's vectors.

    A tile with too many sites is halved along its longer side, again and again. A small one is repeated along
    its shorter side, until the window is full or has gone round the torus.
    """
    num_sites = len(tiling.pattern.sites)
    tile_lengths = _lengths_in_operations(tiling.pattern)
    most_tiles = (math.inf, math.inf) if tiling.shear else (tiling.a, tiling.b)
    tiles = [1.0, 1.0]

    def length(axis: int) -> float:
        return float(tiles[axis] * tile_lengths[axis])

    while num_sites * math.prod(tiles) > _WHOLE_TORUS_SITES:
        longer = max((0, 1), key=length)
        tiles[longer] /= 2
    if min(tiles) < 1:
        return tiles
    while True:
        can_grow = [axis for axis in (0, 1) if tiles[axis] < most_tiles[axis]]
        grown = tiles.copy()
        grown[min(can_grow, key=length)] += 1
        if num_sites * math.prod(grown) > _WINDOW_SITES:
            return tiles
        tiles = grown


def _lengths_in_operations(pattern: Pattern) -> Points:
    """For each side of the tile, how often the longest operation fits along it, with three sites to spare.

    By this measure a tile is short where operations reach far, so the window grows until they fit in.
    """
    to_tiles = np.linalg.inv(pattern.vectors)
    spans = []
    for step in pattern.steps:
        positions = np.array([pattern.position(site) for site in step.sites])
        spans.append(np.ptp(positions @ to_tiles, axis=0))
    sides = np.linalg.norm(pattern.vectors, axis=1)
    spacing = math.sqrt(sides.prod() / len(pattern.sites))
    lengths: Points = 1 / (np.max(spans, axis=0) + 3 * spacing / sides)
    return lengths
