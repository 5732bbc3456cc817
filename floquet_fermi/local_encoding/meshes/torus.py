"""The mesh of a torus: one that is drawn and tuned on the least tile of the pattern, and then repeated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from floquet_fermi import progress
from floquet_fermi.local_encoding.meshes.mesh import Chain, Edge, Face, Mesh, Position, Route, odd_ones
from floquet_fermi.local_encoding.meshes.parts import TiledChain, at_home
from floquet_fermi.local_encoding.meshes.subtile import Subtile
from floquet_fermi.local_encoding.meshes.tile_drawing import TileDrawing, interaction_of, one_product_each
from floquet_fermi.local_encoding.meshes.tuning import Tuned, lightest
from floquet_fermi.schedule.pattern import Pattern, Ref, Step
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
        copies = _Copies(_Subtiling(tiling))
        return Mesh(copies.edges, copies.orders(), copies.faces(), copies.routes(start, end), tiling.sides)


@lru_cache(maxsize=8)
def _tuned_on(pattern: Pattern) -> Tuned:
    return lightest(TileDrawing(pattern, seed) for seed in range(_DRAWINGS))


class _Subtiling:
    """A torus of packed tiles, seen as one of least tiles. Those are the *small* tiles.

    Attributes:
        packed: The torus as it was given.
        subtile: The least tile.
        small: The same torus in small tiles.
        corners: For each packed tile, the small tile at which it begins.
    """

    def __init__(self, packed: Tiling) -> None:
        self.packed = packed
        self.subtile = Subtile.of(packed.pattern)
        a, b = self.subtile.a, self.subtile.b
        self.small = Tiling(self.subtile.pattern, a * packed.a, b * packed.b, a * packed.shear)
        i, j = packed.offsets
        column, row = self.small.reduce(a * i, b * j)
        self.corners: Integers = column * self.small.b + row

    def modes(self) -> Integers:
        """The number that the packed torus gives each site. Axes: site of the least tile, small tile."""
        modes = np.empty((len(self.subtile.pattern.sites), self.small.tiles), dtype=np.int64)
        for site in range(len(self.packed.pattern.sites)):
            small_site, i, j = self.subtile.site(at_home(site))
            modes[small_site, self._from_corners(i, j)] = self.packed.numbers(site)
        return modes

    def origins(self) -> np.ndarray:
        """Where each small tile lies, one row each. It stays within its packed tile."""
        origins = np.empty((self.small.tiles, 2))
        for i, j in product(range(self.subtile.a), range(self.subtile.b)):
            origins[self._from_corners(i, j)] = self.packed.origins + self.subtile.pattern.shift(i, j)
        return origins

    def _from_corners(self, i: int, j: int) -> Integers:
        """The small tile at this offset from the corner of each packed tile."""
        tiles: Integers = self.small.neighbours(i, j)[self.corners]
        return tiles


class _Copies:
    """The drawing of the least tile, in each of the small tiles that cover the torus."""

    def __init__(self, torus: _Subtiling) -> None:
        self._torus, self._small = torus, torus.small
        self._modes, self._origins = torus.modes(), torus.origins()
        self._drawing, self._orders, _ = _tuned_on(torus.subtile.pattern)

        by_line = self._edges_by_line()
        order = _order_of_qubits(by_line)
        self.edges = tuple(by_line[place] for place in order)
        self._edge_numbers = np.argsort(order).reshape(-1, self._small.tiles)
        """Axes: line, small tile."""

    def orders(self) -> dict[int, list[int]]:
        """For each mode of the torus, its edges in order."""
        orders = {}
        for site, arcs in self._orders.items():
            edges = [self._drawing.follow(at_home(site), arc).edge for arc in arcs]
            by_tile = zip(*map(self._copies_of_edge, edges), strict=True)
            for mode, own_edges in zip(self._modes[site].tolist(), by_tile, strict=True):
                orders[mode] = list(own_edges)
        return orders

    def faces(self) -> tuple[Face, ...]:
        faces: list[Face] = []
        for face in self._drawing.faces:
            chains = self._copies_of_chain(face.chain, range(self._small.tiles))
            faces += map(Face, chains, self._copies_of_point(face.centre))
        return tuple(faces)

    def routes(self, start: Sequence[Step], end: Sequence[Step]) -> dict[tuple[int, ...], Route]:
        """The chains of the steps before the periods, in each period, and after them."""
        first = self._chains_of(start)
        repeated = self._chains_of(self._torus.packed.pattern.steps)
        last = self._chains_of(end)
        return {
            majoranas: Route(tuple(first[majoranas]), tuple(repeated[majoranas]), tuple(last[majoranas]))
            for majoranas in {*first, *repeated, *last}
        }

    def _edges_by_line(self) -> list[Edge]:
        """The copies of the first line in all small tiles, then those of the second, and so on."""
        edges: list[Edge] = []
        for line in self._drawing.lines:
            tails = self._modes[line.tail].tolist()
            heads = self._modes[line.head, self._small.neighbours(line.i, line.j)].tolist()
            middle = (self._drawing.places[line.tail] + self._drawing.place(line.end)) / 2
            edges += map(Edge, tails, heads, self._copies_of_point(middle))
        return edges

    def _chains_of(self, steps: Sequence[Step]) -> dict[tuple[int, ...], list[Chain]]:
        """The chain of each copy of some packed steps, by its Majoranas and then in order of time."""
        subtile = self._torus.subtile
        in_order = sorted(steps, key=lambda step: step.layer)
        chains: dict[tuple[int, ...], list[Chain]] = defaultdict(list)
        for step in (part for whole in in_order for part in one_product_each(whole)):
            interaction = interaction_of(subtile.pattern, subtile.step(step))
            if not interaction.unpaired:
                continue
            copies = self._copies_of_chain(self._drawing.chain(interaction), self._torus.corners.tolist())
            for operation, chain in zip(self._torus.packed.operations(step), copies, strict=True):
                chains[operation.operator.majoranas].append(chain)
        return chains

    def _copies_of_edge(self, edge: Ref) -> list[int]:
        """The number of an edge of the drawing, as seen from each small tile."""
        line, i, j = edge
        numbers: list[int] = self._edge_numbers[line, self._small.neighbours(i, j)].tolist()
        return numbers

    def _copies_of_chain(self, chain: TiledChain, tiles: Iterable[int]) -> list[Chain]:
        """The chain's copy in each of these small tiles. An edge that it then has twice drops out."""
        copies_of_edges = list(map(self._copies_of_edge, chain))
        chains = []
        for tile in tiles:
            edges = odd_ones([copies[tile]] for copies in copies_of_edges)
            chains.append(tuple(sorted(edges)))
        return chains

    def _copies_of_point(self, point: complex) -> list[Position]:
        """Where a point of the least tile lies in each small tile."""
        rows = self._origins + np.array([point.real, point.imag])
        return [(x, y) for x, y in rows.round(4).tolist()]


def _order_of_qubits(edges: Sequence[Edge]) -> list[int]:
    """The places of the edges, sorted by their tails. Parallel edges go where the first of them is."""
    first_between: dict[tuple[int, int], int] = {}
    keys = []
    for place, (tail, head, _) in enumerate(edges):
        keys.append((tail, first_between.setdefault((tail, head), place)))
    return sorted(range(len(edges)), key=lambda place: keys[place])
