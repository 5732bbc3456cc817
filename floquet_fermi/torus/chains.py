"""Rates every torus of a tile at once, without sampling.

Take a chain of faults in the endless plane that leads from a detector to its copy i, j tiles away. On a
torus that glues those two tiles together, the chain closes and is a logical error. So one table, with
the weight of all chains for each offset, serves every torus: add up the offsets that it glues.

A decoder fails on a chain once half of its faults have struck. So a chain weighs the product of the
square roots of its edges' rates, and not of the rates themselves.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models.cycles import DetectorGraph
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Integers
from floquet_fermi.torus.bulk import PeriodicGraph, bulk_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]

# These two were fitted to sampled rates at p = 0.002, for the rates of `fault_set`. The bound of
# Bhattacharyya would weigh each edge more, as it counts a set of faults once for each chain that has it.
_EDGE_FACTOR = 1.13
ODD_FACTOR = 0.3  # An odd chain needs as many faults as one that is an edge longer.
# The sum over walks has to converge, so a very noisy circuit is rated at weaker noise.
_MOST_GROWTH = 0.85
# By Minkowski's theorem, a torus glues some offset within any ellipse of four times its area.
_WINDOW_AREA, _DECIDING_AREA = 10, 5
_WINDOW_MARGIN = 1.5
# In time, walks are followed this many of the longest edges away from their start.
_WINDOW_STEPS_IN_TIME = 1.5
# Walks start from at most this many detectors of the cell, which then stand for the rest.
_MOST_STARTS = 64
_SETTLED = 0.02


@dataclass(frozen=True)
class _Table:
    """A number for each of some offsets (i, j), in tiles."""

    i: Integers
    j: Integers
    values: Floats

    def glued_by(self, a: int, b: int, combine: np.ufunc, neutral: float) -> Floats:
        """For each shear, combine the values of the offsets that wind round the torus (a, 0), (shear, b).

        The offset x·(a, 0) + y·(shear, b) flips an observable unless x and y are both even.
        """
        in_a_row = self.j % b == 0
        ys, rows = np.unique(self.j[in_a_row] // b, return_inverse=True)
        # Adding 2 to x changes nothing, so each row of offsets is folded onto a length of 2a.
        folded = np.full((len(ys), 2 * a), neutral)
        combine.at(folded, (rows, self.i[in_a_row] % (2 * a)), self.values[in_a_row])
        # Axes: y, shear.
        row, starts = np.arange(len(ys))[:, None], np.outer(ys, np.arange(a))
        odd_x, even_x = folded[row, (starts + a) % (2 * a)], folded[row, starts % (2 * a)]
        combined: Floats = combine.reduce(np.concatenate([odd_x, even_x[ys % 2 == 1]]), initial=neutral)
        return combined


def edge_factor(tiles: Iterable[Pattern], noise: Noise) -> float:
    """What √rate is multiplied by on each edge, so that these packed tiles can be compared."""
    growth = max(graph.growth() for tile in tiles for graph in bulk_of(tile, noise).decoding_graphs)
    return min(_EDGE_FACTOR, round(_MOST_GROWTH / growth, 6))


@dataclass(frozen=True)
class Chains:
    """The chains of faults of a packed tile. Each method has an entry for each torus (a, 0), (shear, b)."""

    tile: Pattern
    noise: Noise
    """Its faults, as `fault_set` gives them."""
    most_tiles: int
    """The area of the largest torus to be rated."""

    def weights(self, a: int, b: int, factor: float) -> Floats:
        """For each shear, the weight of logical errors per layer. It ranks circuits, but is no rate.

        Args:
            a: The length of the torus.
            b: Its height.
            factor: See `edge_factor`.
        """
        return _weights(self, factor).glued_by(a, b, np.add, 0.0) * a * b / len(self.tile.layers)

    def distances(self, a: int, b: int, enough: int) -> Integers:
        """For each shear, the fewest faults of a logical error in the bulk, or ``enough`` if it takes more.

        The guaranteed distance is never higher. It is lower if the start or the end has a shorter chain.
        """
        return _lengths(self, enough - 1).glued_by(a, b, np.minimum, float(enough)).astype(np.int64)

    def __hash__(self) -> int:
        # A tile is slow to hash, and is asked about many tori.
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.tile, self.noise, self.most_tiles))


@lru_cache(maxsize=128)
def _weights(chains: Chains, factor: float) -> _Table:
    graphs = bulk_of(chains.tile, chains.noise).decoding_graphs
    return _joined([_Window(graph, chains.most_tiles).weights(factor) for graph in graphs])


@lru_cache(maxsize=128)
def _lengths(chains: Chains, longest: int) -> _Table:
    graphs = bulk_of(chains.tile, chains.noise).bounding_graphs
    return _joined([_Window(graph, chains.most_tiles).lengths(longest) for graph in graphs])


def _joined(tables: list[_Table]) -> _Table:
    return _Table(
        np.concatenate([table.i for table in tables]),
        np.concatenate([table.j for table in tables]),
        np.concatenate([table.values for table in tables]),
    )


class _Edges(NamedTuple):
    """The edges of a window, each with the edge of the cell that it is a copy of."""

    tails: Integers
    heads: Integers
    originals: Integers


class _Window:
    """The part of a periodic graph round tile (0, 0) and period 0. Its axes are tile, period and detector."""

    def __init__(self, graph: PeriodicGraph, most_tiles: int) -> None:
        starts, ends, periods, i, j = np.array(list(graph.rates), dtype=np.int64).T
        self._roots = np.sqrt(list(graph.rates.values()))
        self._shifts_in_time, self._shifts = periods, np.column_stack([i, j])
        # Detectors of other colours have no edge, and are left out.
        detectors, renumbered = np.unique(np.column_stack([starts, ends]), return_inverse=True)
        self._detectors, self._ends = len(detectors), renumbered.reshape(-1, 2)

        strides = graph.places[ends] - graph.places[starts] + np.column_stack([i, j, periods])
        in_space, in_time = strides[:, :2], strides[:, 2]
        self._i, self._j = _ellipse(in_space, self._roots, _WINDOW_AREA * most_tiles)
        self._middle = math.ceil(_WINDOW_STEPS_IN_TIME * np.abs(in_time).max())
        self._shape = len(self._i), 2 * self._middle + 1, self._detectors
        self._most_tiles = most_tiles
        [self._home] = np.flatnonzero((self._i == 0) & (self._j == 0))

    def weights(self, factor: float) -> _Table:
        """For each offset, the sum over the closed walks that one tile and period has with that offset.

        A walk is closed if it ends on a copy of the detector that it started from. Each product with the
        graph's matrix makes all walks one edge longer.
        """
        starts = np.unique(np.linspace(0, self._detectors - 1, _MOST_STARTS).round().astype(np.int64))
        copies, each_start = self._copies(starts), np.arange(len(starts))
        step = self._matrix(factor * self._roots)
        # Axes: the node where a walk has got to, its start.
        walks = np.zeros((step.shape[0], len(starts)))
        walks[copies[self._home], each_start] = 1

        totals = np.zeros(len(self._i))
        for even_length in range(2, self._longest_walk, 2):
            found = np.zeros(len(totals))
            for length, share in ((even_length - 1, ODD_FACTOR), (even_length, 1.0)):
                walks = step @ walks
                # A closed walk is found once from each of its detectors.
                found += walks[copies, each_start].sum(axis=1) * share / length
            totals += found
            if self._has_settled(totals, found):
                break
        return _Table(self._i, self._j, totals * self._detectors / len(starts))

    @property
    def _longest_walk(self) -> int:
        """Enough edges to cross the window a few times. Sums nearly always settle sooner."""
        return 30 + 4 * round(math.sqrt(len(self._i) * self._detectors))

    def _has_settled(self, totals: Floats, latest: Floats) -> bool:
        """Whether the latest walks add little to the heaviest offsets, which decide every torus."""
        deciding = min(_DECIDING_AREA * self._most_tiles, len(totals) - 1)
        heaviest = np.argpartition(-totals, deciding)[: deciding + 1]
        return bool(np.all(latest[heaviest] < _SETTLED * totals[heaviest]))

    def lengths(self, longest: int) -> _Table:
        """For each offset, the fewest edges from any detector to its copy there, if at most ``longest``."""
        edges = self._edges()
        graph = DetectorGraph(math.prod(self._shape), np.column_stack([edges.tails, edges.heads]))
        fewest = np.full(len(self._i), np.inf)
        for starts in np.array_split(np.arange(self._detectors), math.ceil(self._detectors / _MOST_STARTS)):
            copies = self._copies(starts)
            from_starts = graph.distances(copies[self._home], longest)[:, :, 0]
            to_own_copies = from_starts[np.arange(len(starts)), copies]
            fewest = np.minimum(fewest, to_own_copies.min(axis=1))
        reached = fewest <= longest
        return _Table(self._i[reached], self._j[reached], fewest[reached])

    def _copies(self, detectors: Integers) -> Integers:
        """The nodes of these detectors in period 0. Axes: tile, detector."""
        return self._node(np.arange(len(self._i))[:, None], self._middle, detectors)

    def _node(self, tile: Integers, period: Integers | int, detector: Integers) -> Integers:
        _, periods, detectors = self._shape
        nodes: Integers = (tile * periods + period) * detectors + detector
        return nodes

    def _matrix(self, values: Floats) -> csr_array:
        """The symmetric matrix that has a value for each edge of the cell on all of its copies."""
        from scipy.sparse import csr_array

        edges, size = self._edges(), math.prod(self._shape)
        rows = np.concatenate([edges.tails, edges.heads]).astype(np.int32)
        columns = np.concatenate([edges.heads, edges.tails]).astype(np.int32)
        return csr_array((np.tile(values[edges.originals], 2), (rows, columns)), shape=(size, size))

    def _edges(self) -> _Edges:
        """The copies of the cell's edges that stay within the window."""
        tiles, periods, _ = self._shape
        reach = max(np.abs(self._i).max(), np.abs(self._j).max()) + np.abs(self._shifts).max()
        # Negative offsets index this from its far end.
        tile_at = np.full((2 * reach + 1, 2 * reach + 1), -1)
        tile_at[self._i, self._j] = np.arange(tiles)

        # Axes: edge, tile, period.
        edge, tile, period = np.ogrid[: len(self._ends), :tiles, :periods]
        next_tile = tile_at[self._i[tile] + self._shifts[edge, 0], self._j[tile] + self._shifts[edge, 1]]
        next_period = period + self._shifts_in_time[edge]
        inside = (next_tile >= 0) & (next_period >= 0) & (next_period < periods)
        return _Edges(
            tails=self._node(tile, period, self._ends[edge, 0])[inside],
            heads=self._node(next_tile, next_period, self._ends[edge, 1])[inside],
            originals=np.broadcast_to(edge, inside.shape)[inside],
        )


def _ellipse(strides: Floats, weights: Floats, area: int) -> tuple[Integers, Integers]:
    """The offsets within an ellipse of about this area, which has the shape that a random walk spreads in."""
    spread = (strides.T * weights) @ strides
    # If all edges are parallel, this keeps the ellipse from collapsing.
    spread += np.eye(2) * (0.01 * np.trace(spread) + 1e-9)
    spread /= math.sqrt(np.linalg.det(spread))
    radius = math.sqrt(area / math.pi) + _WINDOW_MARGIN
    reach = math.ceil(radius * math.sqrt(spread.diagonal().max()))
    offsets = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    squares = (offsets * np.linalg.solve(spread, offsets)).sum(axis=0)
    i, j = offsets[:, squares.round(6) <= radius**2]
    return i, j
