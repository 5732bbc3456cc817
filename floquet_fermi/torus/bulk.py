"""The matching graphs of a pattern that has no boundary in space or time, each as one repeating cell."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.channels import has_lone_majoranas
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.torus.boundaries import seam_colours
from floquet_fermi.torus.faults import TileFaults, middle_period
from floquet_fermi.torus.regions import Node
from floquet_fermi.torus.sizing import short_run


class Edge(NamedTuple):
    """From a detector of tile (0, 0) and period 0 to one at an offset. Both are numbered within a cell."""

    start: int
    end: int
    periods: int
    i: int
    j: int


@dataclass(frozen=True)
class PeriodicGraph:
    """A graph of detectors that repeats in each tile and period."""

    rates: dict[Edge, float]
    """How often each edge is flipped."""
    places: NDArray[np.float64]
    """Where each detector of the cell lies: along the tile's two vectors in tiles, and in time in periods."""

    def growth(self) -> float:
        """The factor by which the sum over long walks grows with each edge, if an edge weighs √rate."""
        folded = np.zeros((len(self.places), len(self.places)))
        for edge, rate in self.rates.items():
            folded[edge.start, edge.end] += math.sqrt(rate)
        return float(np.linalg.eigvalsh(folded + folded.T).max())


class _Channel(NamedTuple):
    """All that matters of a channel here. See `TileChannel`."""

    nodes: tuple[Node, ...]
    effects: tuple[int, ...]


@lru_cache(maxsize=128)
def bulk_of(tile: Pattern, noise: Noise) -> Bulk:
    """The bulk of a packed tile under these faults, which may have done its work already."""
    return Bulk(short_run(tile, noise))


class Bulk:
    """The faults of a period that is far from both ends of an experiment.

    Channels with the same effects are merged, as a site that idles has the same one in each layer.
    """

    def __init__(self, faults: TileFaults) -> None:
        period = middle_period(faults.layout)
        self._tile, self._noise = faults.layout.pattern, faults.noise
        self._detectors = faults.blocks[period]
        self._colours = [[detector.colour for detector in block] for block in faults.blocks]
        self._channels: dict[_Channel, float] = defaultdict(float)
        """With the rate at which each flips any one of its detectors."""
        for channel in faults.channels_in(period):
            # Of the 2^n - 1 faults of n generators, 2^(n - 1) flip any one detector.
            rate = channel.probability / (2 - 2.0 ** (1 - len(channel.generators)))
            self._channels[_Channel(tuple(channel.nodes), tuple(channel.effects))] += rate

    @cached_property
    def decoding_graphs(self) -> list[PeriodicGraph]:
        """One for each colour, or for each two colours if there are lone Majoranas."""
        colours: list[tuple[int, ...]] = [(RED,), (GREEN,), (BLUE,)]
        if has_lone_majoranas(self._noise, self._tile.fermionic):
            colours = [(GREEN, BLUE), (RED, GREEN), (RED, BLUE)]
        return self._graphs(map(self._edge_rates, colours))

    @cached_property
    def bounding_graphs(self) -> list[PeriodicGraph]:
        """Those of the lower bound on the distance, which join any two detectors of one channel."""
        return self._graphs(map(self._cliques, seam_colours(self._tile, "all")))

    def _graphs(self, rates: Iterable[dict[Edge, float]]) -> list[PeriodicGraph]:
        places = np.array([detector.position for detector in self._detectors])
        places[:, :2] = places[:, :2] @ np.linalg.inv(self._tile.vectors)
        return [PeriodicGraph(own, places) for own in rates if own]

    def _cliques(self, colours: tuple[int, ...]) -> dict[Edge, float]:
        edges = {}
        for channel in self._channels:
            nodes = [channel.nodes[k] for k in self._of_colours(channel, colours)]
            edges.update({_edge(*pair): 1.0 for pair in combinations(nodes, 2)})
        return edges

    def _of_colours(self, channel: _Channel, colours: tuple[int, ...]) -> list[int]:
        """The places in the channel's list of the detectors that have these colours."""
        return [
            k
            for k, (block, number, _, _) in enumerate(channel.nodes)
            if self._colours[block][number] in colours
        ]

    def _edge_rates(self, colours: tuple[int, ...]) -> dict[Edge, float]:
        """Share out the faults of each channel among edges, without listing them: there may be millions.

        A channel flips each of its detectors in half of its faults. That rate goes in equal parts to the
        edges at the detector which the channel can flip alone. Detectors that it flips only in larger sets
        use the edges that other channels have, as a decoder's split would.
        """
        rates: dict[Edge, float] = defaultdict(float)
        unpaired: list[tuple[float, list[Node]]] = []
        for channel, rate in self._channels.items():
            groups = list(self._pairable(channel, colours))
            for group in groups:
                for pair in combinations(group, 2):
                    rates[_edge(*pair)] += rate / (len(group) - 1)
            unpaired.append((rate, [group[0] for group in groups if len(group) == 1]))
        known = set(rates)
        for rate, nodes in unpaired:
            possible = [_edge(*pair) for pair in combinations(nodes, 2)]
            edges = [edge for edge in possible if edge in known] or possible
            for edge in edges:
                # It takes half as many edges as there are detectors.
                rates[edge] += rate * min(1.0, len(nodes) / 2 / len(edges))
        return rates

    def _pairable(self, channel: _Channel, colours: tuple[int, ...]) -> Iterator[list[Node]]:
        """Groups of detectors of these colours, of which the channel can flip any two and no others."""
        own = self._of_colours(channel, colours)
        if not own:
            return iter(())
        mask = sum(1 << k for k in own)
        effects = Span(effect & mask for effect in channel.effects)
        groups: Partition[int] = Partition()
        for one, other in combinations(own, 2):
            if effects.solve(1 << one | 1 << other) is not None:
                groups.join(one, other)
        return ([channel.nodes[k] for k in sorted(group)] for group in groups.classes(own))


def _edge(first: Node, second: Node) -> Edge:
    (block, start, i, j), (other_block, end, other_i, other_j) = first, second
    return Edge(start, end, other_block - block, other_i - i, other_j - j)
