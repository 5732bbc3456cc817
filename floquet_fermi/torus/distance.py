"""The graph of the lower bound on the distance, built on one tile and copied over the torus.

It is the graph of `error_models.lower_bound`, and has the same search. The torus only saves work: its seams
give the label of every edge, and by translation the detectors of one tile are enough as sources.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models.cycles import DetectorGraph, LogicalCycle
from floquet_fermi.error_models.distance import NoDistanceError as NoDistanceError
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.faults import Effect, TileFaults, canonical, folded, tile_faults
from floquet_fermi.torus.layout import Layout

MAX_SEARCH_EDGES = 30_000_000

# The search has a sheet for each way of crossing the two seams.
_SHEETS = 4
# This also settles which of two equally short cycles is found, and so which side of a torus is lengthened.
# Another value could change the size that a distance picks.
_DISTANCES_AT_ONCE = 20_000_000

Colours = tuple[int, ...]


class Cycle(NamedTuple):
    """A shortest cycle that winds round the torus."""

    length: int
    winding: int
    """The seams that it crosses an odd number of times, as two bits."""


class TileBound(NamedTuple):
    """The faults of so many periods that a shortest cycle fits into them, and that cycle."""

    faults: TileFaults
    cycle: Cycle


class TorusGraph:
    """Copies of some edges in every tile. The label of each says which seams it crosses.

    Args:
        tiling: The torus.
        faults: Those whose detectors the edges join.
        edges: Each has its first end in tile (0, 0).
        lengths: Of each edge, or of all.
    """

    def __init__(
        self, tiling: Tiling, faults: TileFaults, edges: Sequence[Effect], lengths: ArrayLike = 1
    ) -> None:
        self._edges, self._tiles = edges, tiling.tiles
        if len(edges) * tiling.tiles * _SHEETS > MAX_SEARCH_EDGES:
            raise LimitError(
                f"Finding the distance at size {tiling.label} would search more than {MAX_SEARCH_EDGES:,} "
                "edges. Use a smaller torus, or give both the size and the periods."
            )
        # Nodes are numbered by block, then by detector, then by tile.
        first_of_block = np.array([0, *accumulate(map(len, faults.blocks))])
        # Axes: edge, end.
        blocks, numbers, i, j = np.moveaxis(np.array(edges, dtype=np.int64).reshape(-1, 2, 4), 2, 0)
        in_first_tile = (first_of_block[blocks] + numbers) * tiling.tiles
        # Axes: edge, end, tile.
        ends = in_first_tile[:, :, None] + tiling.neighbours(i, j)
        self._graph = DetectorGraph(
            nodes=int(first_of_block[-1]) * tiling.tiles,
            ends=ends.transpose(0, 2, 1).reshape(-1, 2),
            labels=tiling.windings(i[:, 1], j[:, 1]).ravel(),
            lengths=np.broadcast_to(lengths, len(edges)).repeat(tiling.tiles),
        )
        # By translation, some shortest cycle leaves tile 0 along an edge that changes tile.
        changes_tile = (i[:, 1] != 0) | (j[:, 1] != 0)
        self._sources = np.unique(in_first_tile[changes_tile, 0])

    def shortest_cycle(self) -> LogicalCycle | None:
        """The shortest that crosses a seam an odd number of times, if any does."""
        with stage("Bounding the distance"):
            return self._graph.shortest_cycle(self._sources, at_once=_DISTANCES_AT_ONCE)

    def edges_of(self, cycle: LogicalCycle) -> list[tuple[Effect, int]]:
        """Each edge of a cycle, with the tile of its first end."""
        copies = (divmod(copy, self._tiles) for copy in self._graph.edges_of(cycle))
        return [(self._edges[edge], tile) for edge, tile in copies]


@lru_cache(maxsize=8)
def lower_bound(tiling: Tiling, layout: Layout, noise: Noise, colours: Colours | None = None) -> TileBound:
    """The shortest cycle of a whole experiment, searched on no more periods than it could span.

    Args:
        tiling: The torus.
        layout: The basis and the periods.
        noise: Only which faults it has matters.
        colours: Those of the detectors to keep. By default, those of each pair of observables in turn.

    Raises:
        NoDistanceError: If no cycle winds round the torus.
    """
    faults = tile_faults(folded(layout), noise)
    cycle = shortest_restricted(tiling, faults, colours)
    # A shorter cycle goes out and back, so it spans at most this many periods.
    span = math.ceil(cycle.length * time_step(faults, colours) / 2)
    longer = folded(layout, span)
    if longer.periods > faults.layout.periods:
        faults = tile_faults(longer, noise)
        cycle = shortest_restricted(tiling, faults, colours)
    return TileBound(faults, cycle)


def shortest_restricted(tiling: Tiling, faults: TileFaults, colours: Colours | None = None) -> Cycle:
    """The same as `lower_bound`, on just the periods of these faults."""
    cycles = []
    for kept in [colours] if colours else faults.layout.seams:
        if cycle := TorusGraph(tiling, faults, _joined_by_channels(faults, kept)).shortest_cycle():
            cycles.append(Cycle(cycle.length, cycle.label))
    if not cycles:
        raise NoDistanceError(
            "No faults of this noise flip an observable without a detector, so there is no distance."
        )
    return min(cycles, key=lambda cycle: cycle.length)


@lru_cache(maxsize=24)
def time_step(faults: TileFaults, colours: Colours | None = None) -> float:
    """The most periods that lie between the two detectors of an edge."""
    longest = 0.0
    for kept in [colours] if colours else faults.layout.seams:
        for edge in _joined_by_channels(faults, kept):
            start, stop = (faults.detector(node).position[2] for node in edge)
            longest = max(longest, abs(stop - start))
    return round(longest, 6)


@lru_cache(maxsize=24)
def _joined_by_channels(faults: TileFaults, colours: Colours) -> list[Effect]:
    """The edges between any two detectors of these colours that one channel can flip."""
    edges: dict[Effect, None] = {}
    for reached in dict.fromkeys(tuple(channel.nodes) for channel in faults.channels):
        kept = [node for node in reached if faults.detector(node).colour in colours]
        edges.update(dict.fromkeys(map(canonical, combinations(kept, 2))))
    return list(edges)
