"""The mesh of a torus: one that is drawn and tuned on the least tile of the pattern, and then repeated."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from floquet_fermi import progress
from floquet_fermi.local_encoding.drawing import (
    NEIGHBOURS,
    Cell,
    Drawing,
    Interaction,
    Line,
    TiledChain,
    crosses,
)
from floquet_fermi.local_encoding.mesh import Chain, Edge, Face, Mesh, Position, Route
from floquet_fermi.local_encoding.subtile import Subtile
from floquet_fermi.local_encoding.tuning import Tuned, lightest
from floquet_fermi.schedule.pattern import Pattern, Step
from floquet_fermi.schedule.tiling import Integers, Tiling

_DRAWINGS = 6


def torus_mesh(tiling: Tiling, *, start: Sequence[Step] = (), end: Sequence[Step] = ()) -> Mesh:
    """The periodic mesh on the modes of a tiling.

    Each step takes the path that it has in the plane, because on a small torus the shortest path might
    go the other way round.

    Args:
        tiling: A torus with modes.
        start: The steps, on one tile, that come before the first period.
        end: Those that come after the last.
    """
    with progress.stage("Drawing the mesh"):
        return _Repetition(tiling).mesh(start, end)


class _PeriodicDrawing(Drawing):
    """A drawing on one tile, whose lines are repeated in every other."""

    def __init__(self, pattern: Pattern, seed: int) -> None:
        self._pattern = pattern
        self._to_tiles = np.linalg.inv(np.array(pattern.vectors))
        self._segments = np.empty((0, 2, 2))  # Axes: line, end, coordinate in units of the tile.
        places = {k: complex(site.x, site.y) for k, site in enumerate(pattern.sites) if site.is_mode}
        interactions = [_interaction(pattern, part) for step in pattern.steps for part in _products(step)]
        spacing = math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(places))
        super().__init__(places, interactions, spacing=spacing, seed=seed)

    def shift(self, i: int, j: int) -> complex:
        return complex(*self._pattern.shift(i, j))

    def _in_tiles(self, *points: complex) -> np.ndarray:
        coordinates: np.ndarray = np.array([(point.real, point.imag) for point in points]) @ self._to_tiles
        return coordinates

    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """None joins two copies of one mode, since on a small torus those may be the same mode."""
        offsets = list(product(range(-reach, reach + 1), repeat=2))
        lines = set()
        for tail, place in self.places.items():
            near = []
            for head, other in self.places.items():
                if head != tail:
                    i, j = map(round, self._in_tiles(place - other)[0].tolist())
                    near += [Line.between((tail, 0, 0), (head, i + di, j + dj)) for di, dj in offsets]
            lines.update(sorted(near, key=self.length)[: NEIGHBOURS * reach**2])
        return lines

    def _claim_room(self, line: Line) -> bool:
        if line.tail == line.head and math.gcd(line.i, line.j) > 1:
            return False  # It would run through a copy of its own mode.
        segment = self._in_tiles(self.places[line.tail], self.place(line.end))
        segments = np.concatenate([self._segments, segment[None]])
        # Bring the middle of each segment next to that of the new one, and try the translates around there.
        nearest = segments + (segment.mean(axis=0) - segments.mean(axis=1)).round()[:, None]
        reach = int(abs(segments[:, 1] - segments[:, 0]).max() + 0.5)
        offsets = np.array(list(product(range(-reach, reach + 1), repeat=2)))
        if crosses(segment, nearest + offsets[:, None, None]):
            return False
        self._segments = segments
        return True

    def _faces_among(self, cells: list[Cell]) -> list[Cell] | None:
        euler_characteristic = len(self.arcs) - len(self.lines) + len(cells)
        return cells if all(self.arcs.values()) and euler_characteristic == 0 else None


@lru_cache(maxsize=8)
def _tuned_on(pattern: Pattern) -> Tuned:
    return lightest(_PeriodicDrawing(pattern, seed) for seed in range(_DRAWINGS))


def _products(step: Step) -> list[Step]:
    """The step as steps with one product each. A permutation is a braid of each Majorana with the next."""
    if step.kind != "permute":
        return [step]
    neighbours = zip(pairwise(step.sites), pairwise(step.codes), strict=True)
    return [Step("rotate", sites, codes, step.layer) for sites, codes in neighbours]


def _interaction(pattern: Pattern, step: Step) -> Interaction:
    on_modes = [k for k, is_mode in enumerate(pattern.kinds(step)) if is_mode]
    modes, codes = tuple(step.sites[k] for k in on_modes), tuple(step.codes[k] for k in on_modes)
    return Interaction(modes, codes, num_qubits=len(step.sites) - len(on_modes))


class _Repetition:
    """The drawing of the least tile, in each of the small tiles that cover the torus."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.subtile = Subtile.of(tiling.pattern)
        self.drawing, self.orders, _ = _tuned_on(self.subtile.pattern)
        a, b = self.subtile.a, self.subtile.b
        self.small = Tiling(self.subtile.pattern, a * tiling.a, b * tiling.b, a * tiling.shear)
        column, row = self.small.reduce(a * tiling.offsets[0], b * tiling.offsets[1])
        self.corners = column * self.small.b + row
        """The small tile at which each tile of the torus begins."""

        self.origins = np.empty((self.small.tiles, 2))
        for i, j in product(range(a), range(b)):
            self.origins[self._within_tiles(i, j)] = tiling.origins + self.subtile.pattern.shift(i, j)
        self.modes = np.empty((len(self.subtile.pattern.sites), self.small.tiles), dtype=np.int64)
        for site in range(len(tiling.pattern.sites)):
            small_site, i, j = self.subtile.site((site, 0, 0))
            self.modes[small_site, self._within_tiles(i, j)] = tiling.numbers(site)
        self.edges, self.edge_numbers = self._edges()

    def mesh(self, start: Sequence[Step], end: Sequence[Step]) -> Mesh:
        faces: list[Face] = []
        for cell in self.drawing.cells:
            chains = self._copies(cell.chain, range(self.small.tiles))
            faces += map(Face, chains, self._positions(cell.centre))
        first, repeated, last = map(self._chains_of, (start, self.tiling.pattern.steps, end))
        routes = {
            majoranas: Route(tuple(first[majoranas]), tuple(repeated[majoranas]), tuple(last[majoranas]))
            for majoranas in {*first, *repeated, *last}
        }
        return Mesh(self.edges, self._edge_orders(), tuple(faces), routes, self.tiling.sides)

    def _within_tiles(self, i: int, j: int) -> Integers:
        """The small tile at this offset from the corner of each tile."""
        tiles: Integers = self.small.neighbours(i, j)[self.corners]
        return tiles

    def _edges(self) -> tuple[tuple[Edge, ...], Integers]:
        """The edges in the order of a `Mesh`, and their numbers by line and small tile."""
        edges: list[Edge] = []
        for line in self.drawing.lines:
            tails = self.modes[line.tail].tolist()
            heads = self.modes[line.head, self.small.neighbours(line.i, line.j)].tolist()
            middle = (self.drawing.places[line.tail] + self.drawing.place(line.end)) / 2
            edges += map(Edge, tails, heads, self._positions(middle))
        first_between: dict[tuple[int, int], int] = {}
        ranks = [(tail, first_between.setdefault((tail, head), k)) for k, (tail, head, _) in enumerate(edges)]
        order = sorted(range(len(edges)), key=ranks.__getitem__)
        return tuple(edges[k] for k in order), np.argsort(order).reshape(-1, self.small.tiles)

    def _edge_orders(self) -> dict[int, list[int]]:
        orders: dict[int, list[int]] = {}
        for site, arcs in self.orders.items():
            edges = [self.drawing.follow((site, 0, 0), arc)[0] for arc in arcs]
            by_tile = np.array(
                [self.edge_numbers[line, self.small.neighbours(i, j)] for line, i, j in edges]
            ).T
            orders.update(zip(self.modes[site].tolist(), by_tile.tolist(), strict=True))
        return orders

    def _chains_of(self, steps: Sequence[Step]) -> dict[tuple[int, ...], list[Chain]]:
        """The chain of each copy of the steps, by its Majoranas and then in order of time."""
        chains: dict[tuple[int, ...], list[Chain]] = defaultdict(list)
        for step in sorted(steps, key=lambda step: step.layer):
            for part in _products(step):
                interaction = _interaction(self.subtile.pattern, self.subtile.step(part))
                if not interaction.unpaired:
                    continue
                copies = self._copies(self.drawing.chain(interaction), self.corners.tolist())
                for operation, chain in zip(self.tiling.operations(part), copies, strict=True):
                    chains[operation.operator.majoranas].append(chain)
        return chains

    def _copies(self, chain: TiledChain, tiles: Iterable[int]) -> Iterator[Chain]:
        """The chain's copy in each of these small tiles. An edge that it then has twice drops out."""
        rows = [self.edge_numbers[line, self.small.neighbours(i, j)].tolist() for line, i, j in chain]
        for tile in tiles:
            edges: set[int] = set()
            for row in rows:
                edges ^= {row[tile]}
            yield tuple(sorted(edges))

    def _positions(self, place: complex) -> list[Position]:
        """Where a point of the least tile lies in each small tile."""
        return [(x, y) for x, y in (self.origins + np.array([place.real, place.imag])).round(4).tolist()]
