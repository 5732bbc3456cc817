"""Where the picture of a schedule puts its sites and lines. Lengths are in units of the mean spacing."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved
from floquet_fermi.schedule.tiling import Tiling

Points = NDArray[np.float64]

RADIUS = 0.24
"""Of the symbol of a site."""
_CLEARANCE, _MARGIN = 0.68, 0.85
_WHOLE_TORUS_SITES, _WINDOW_SITES = 100, 80
# No window shows how a sheared torus is glued, so it is drawn whole for longer.
_WHOLE_SHEARED_SITES = 160
_BOWS = (0, 0.25, -0.25, 0.45, -0.45, 0.7, -0.7)
_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


class View:
    """A parallelogram of the plane: the whole torus if that is small, and otherwise a window on it."""

    def __init__(self, tiling: Tiling) -> None:
        pattern = tiling.pattern
        self._place_sites(pattern, math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(pattern.sites)))
        self.is_whole = tiling.num_sites <= (_WHOLE_SHEARED_SITES if tiling.shear else _WHOLE_TORUS_SITES)
        self.sides_in_tiles = np.array(tiling.sides_in_tiles) if self.is_whole else np.diag(_window(tiling))
        sides = self.sides_in_tiles @ self.vectors
        nearby = self._sites_nearby()
        shares = np.array([self.place(site) for site in nearby]) @ np.linalg.inv(sides)
        corner = np.array([_widest_gap(shares[:, axis]) for axis in (0, 1)])
        is_inside = ((shares >= corner) & (shares < corner + 1)).all(axis=1)
        self.inside = dict.fromkeys(site for site, wanted in zip(nearby, is_inside, strict=True) if wanted)
        self.outline = (corner + _UNIT_SQUARE) @ sides
        self.low, self.high = self.outline.min(axis=0) - _MARGIN, self.outline.max(axis=0) + _MARGIN

    def _place_sites(self, pattern: Pattern, spacing: float) -> None:
        self.pattern = pattern
        self.vectors: Points = np.array(pattern.vectors) / spacing
        true_places = np.array([(site.x, site.y) for site in pattern.sites]) / spacing
        self.homes = moved_apart(true_places, self.vectors)
        self.is_distorted = not np.allclose(true_places, self.homes)

    def _sites_nearby(self) -> list[Ref]:
        """Those of all tiles that the parallelogram could touch, wherever its corner is put."""
        reach = np.abs(self.sides_in_tiles).sum(axis=0)
        beyond = np.abs(self.homes @ np.linalg.inv(self.vectors)).max(axis=0)
        i_range, j_range = (range(-math.ceil(tiles), math.ceil(tiles) + 1) for tiles in reach + beyond)
        return list(product(range(len(self.homes)), i_range, j_range))

    def place(self, site: Ref) -> Points:
        place: Points = self.homes[site[0]] + np.array(site[1:]) @ self.vectors
        return place

    def copies(self, step: Step) -> list[list[Ref]]:
        """The sites of each copy of a step that touches the parallelogram."""
        tiles = {(i - di, j - dj) for own, di, dj in step.sites for site, i, j in self.inside if site == own}
        return [[moved(site, *tile) for site in step.sites] for tile in sorted(tiles)]

    def curves(self, step: Step) -> list[Points]:
        """Lines from a control to its targets, along a permutation, or round the sites of any other step."""
        ends = np.array([self.place(site) for site in step.sites])
        if step.kind == "controlled" or len(ends) < 3:
            return [self._bowed(ends[0], end, 1.35 * RADIUS) for end in ends[1:]]
        if step.kind != "permute":
            spokes = ends - ends.mean(axis=0)
            ends = ends[np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))]
        return [self._bowed(ends[k - 1], end, 0.6 * RADIUS) for k, end in enumerate(ends)]

    def _bowed(self, start: Points, end: Points, room: float) -> Points:
        """The straightest of a few arcs that leaves this room to the centres of other sites."""
        sideways = (end - start)[::-1] * (-1, 1) / np.linalg.norm(end - start)
        along = np.linspace(0, 1, 13 + 4 * int(np.linalg.norm(end - start)))[:, None]
        arcs = [start + along * (end - start) + 4 * bow * along * (1 - along) * sideways for bow in _BOWS]

        def clearance(arc: Points) -> float:
            # Axes: point of the arc, site of the tile, coordinate.
            tiles_away = ((arc[:, None] - self.homes) @ np.linalg.inv(self.vectors)).round()
            nearest = self.homes + tiles_away @ self.vectors
            is_other = np.minimum(*(np.linalg.norm(nearest - own, axis=2) for own in (start, end))) > 1e-6
            gaps = np.linalg.norm(nearest - arc[:, None], axis=2)[is_other]
            return round(float(gaps.min(initial=room)), 6)

        return max(arcs, key=clearance)


def _window(tiling: Tiling) -> list[float]:
    """How many tiles to show along each of the tile's vectors: halve a large tile, or repeat a small one."""
    pattern, sites = tiling.pattern, len(tiling.pattern.sites)
    most = (math.inf, math.inf) if tiling.shear else (tiling.a, tiling.b)
    # A tile counts as short along a side if operations reach far that way, so that they fit in.
    inverse = np.linalg.inv(pattern.vectors)
    spans = [
        np.ptp([pattern.position(site) for site in step.sites] @ inverse, axis=0) for step in pattern.steps
    ]
    sides = np.linalg.norm(pattern.vectors, axis=1)
    lengths = 1 / (np.max(spans, axis=0) + 3 * math.sqrt(sides.prod() / sites) / sides)
    tiles = [1.0, 1.0]

    def extent(axis: int) -> float:
        return float(tiles[axis] * lengths[axis])

    while sites * math.prod(tiles) > _WHOLE_TORUS_SITES:
        tiles[max((0, 1), key=extent)] /= 2
    while min(tiles) >= 1:
        shorter = min((axis for axis in (0, 1) if tiles[axis] < most[axis]), key=extent)
        if sites * (tiles[shorter] + 1) * tiles[1 - shorter] > _WINDOW_SITES:
            break
        tiles[shorter] += 1
    return tiles


def _widest_gap(shares: Points) -> float:
    """A place between -1 and 0 to cut a circle of length 1, as far from these points as can be."""
    points = np.sort(shares.round(6) % 1)
    gaps = np.diff(points, prepend=points[-1] - 1).round(5)
    return float((points - gaps / 2)[np.argmax(gaps)] % -1)


def moved_apart(homes: Points, vectors: Points) -> Points:
    """Different sites can have one position. Push apart those whose symbols would touch."""
    from scipy.spatial import KDTree

    shifts = np.array(list(product((0, -1, 1), repeat=2))) @ vectors
    # The golden angle gives each pair of sites at one place a direction of its own to part along.
    angles = 2.39996 * np.arange(len(homes))
    nudges = 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    for _ in range(60):
        copies = (shifts[:, None] + homes).reshape(-1, 2)
        first, second = KDTree(copies).query_pairs(0.97 * _CLEARANCE, output_type="ndarray").T
        if not len(first):
            break
        steps = copies[first] - copies[second] + nudges[first % len(homes)] - nudges[second % len(homes)]
        push = 0.4 * steps * (_CLEARANCE / np.linalg.norm(steps, axis=1, keepdims=True) - 1)
        pushes = np.zeros_like(copies)
        np.add.at(pushes, first, push)
        np.add.at(pushes, second, -push)
        homes = homes + pushes[: len(homes)]
    return homes
