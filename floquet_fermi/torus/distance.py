"""The two graphs that bound the distance, built on one tile and searched on the torus.

They are those of `error_models.lower_bound` and `error_models.small_errors`. Here the seams give the label
of every edge, and by translation only the detectors of one tile need be tried as sources.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, combinations
from operator import xor
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.faults import Word
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models.cycles import Cover
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.error_models.distance import NoDistanceError as NoDistanceError
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage
from floquet_fermi.schedule.pattern import Ref
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.decomposition import restriction_graphs
from floquet_fermi.torus.faults import FLIP, Effect, TileChannel, TileFaults, canonical, folded, tile_faults
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.numbering import Numbering
from floquet_fermi.torus.regions import Node

MAX_SEARCH_EDGES = 30_000_000

# A sheet for each way of crossing the two seams.
_SHEETS = 4


class Cycle(NamedTuple):
    length: int
    winding: int
    """The seams that it crosses an odd number of times, as two bits."""
    edges: list[tuple[Effect, int]]
    """Each with the tile of its first detector."""


class _Choice(NamedTuple):
    """One fault: a product of some generators of a channel, in the tile at an offset."""

    channel: TileChannel
    generators: int
    i: int
    j: int

    def moved(self, i: int, j: int) -> _Choice:
        return self._replace(i=self.i + i, j=self.j + j)


def smallest_error(tiling: Tiling, layout: Layout, noise: Noise) -> tuple[Fault, ...]:
    """The shortest winding cycle of faults that flip two detectors and no others, if there is one."""
    faults, _ = lower_bound(tiling, layout, noise)
    best: list[tuple[_Choice, int]] = []
    for colours in layout.seams:
        recipes = _true_edges(faults, colours)
        found = shortest_cycle(tiling, faults, {edge: len(choices) for edge, choices in recipes.items()})
        if found is not None and (not best or found.length < len(best)):
            best = [(choice, tile) for edge, tile in found.edges for choice in recipes[edge]]
    # The search may have run on fewer periods. Then an error that needs its end belongs to the real end.
    near_the_end = faults.layout.noisy_periods.stop - layout.depth - 1
    needs_the_end = any(choice.channel.place.period >= near_the_end for choice, _ in best)
    delay = layout.periods - faults.layout.periods if needs_the_end else 0
    locator = _Locator(tiling, layout, faults, delay)
    error = [locator.fault(choice, tile) for choice, tile in best]
    return tuple(sorted(error, key=lambda fault: (fault.period, fault.layer)))


@lru_cache(maxsize=4)
def lower_bound(tiling: Tiling, layout: Layout, noise: Noise) -> tuple[TileFaults, Cycle]:
    """The shortest cycle of the lower bound, searched on as many periods as it could span."""
    faults = tile_faults(folded(layout), noise)
    cycle = shortest_restricted(tiling, faults)
    longer = folded(layout, math.ceil(cycle.length * time_step(faults) / 2))
    if longer.periods == faults.layout.periods:
        return faults, cycle
    faults = tile_faults(longer, noise)
    return faults, shortest_restricted(tiling, faults)


@lru_cache(maxsize=4)
def lengths_of_pairs(tiling: Tiling, layout: Layout, noise: Noise) -> dict[tuple[int, ...], int]:
    """The shortest winding cycle in each pair of colours, for noise with lone Majoranas and closed ends."""
    lengths = {}
    for graph in restriction_graphs(tile_faults(layout, noise)):
        length = extra = 0
        # The first search says how many periods the second needs.
        for _ in range(1 if folded(layout) == layout else 2):
            faults = tile_faults(folded(layout, extra), noise)
            cycle = shortest_cycle(tiling, faults, _joined_by_channels(faults, graph.colours))
            assert cycle is not None, "lone Majoranas connect the whole torus"
            length, extra = cycle.length, math.ceil(cycle.length * _time_step(faults, graph.colours) / 2)
        lengths[graph.colours] = length
    return lengths


def shortest_restricted(tiling: Tiling, faults: TileFaults) -> Cycle:
    """The shortest winding cycle among the colours of any pair of observables."""
    graphs = (_joined_by_channels(faults, colours) for colours in faults.layout.seams)
    cycles = [cycle for edges in graphs if (cycle := shortest_cycle(tiling, faults, edges))]
    if not cycles:
        raise NoDistanceError(
            "No faults of this noise flip an observable without a detector, so there is no distance."
        )
    return min(cycles, key=lambda cycle: cycle.length)


def time_step(faults: TileFaults) -> float:
    """The most periods that lie between the two detectors of an edge."""
    return max(_time_step(faults, colours) for colours in faults.layout.seams)


@lru_cache(maxsize=24)
def _time_step(faults: TileFaults, colours: tuple[int, ...]) -> float:
    edges = (map(faults.detector, edge) for edge in _joined_by_channels(faults, colours))
    return round(
        max((abs(first.position[2] - second.position[2]) for first, second in edges), default=0.0), 6
    )


@lru_cache(maxsize=24)
def _joined_by_channels(faults: TileFaults, colours: tuple[int, ...]) -> dict[Effect, int]:
    """Any two detectors of these colours that one channel can flip, as edges of length 1."""
    edges: dict[Effect, int] = {}
    for channel in faults.channels:
        own = [node for node in channel.nodes if faults.detector(node).colour in colours]
        edges.update(dict.fromkeys(map(canonical, combinations(own, 2)), 1))
    return edges


def _true_edges(faults: TileFaults, colours: tuple[int, ...]) -> dict[Effect, list[_Choice]]:
    """Ways to flip two detectors of these colours and nothing else: with one fault, or two lone Majoranas."""
    recipes: dict[Effect, list[_Choice]] = {}
    # For two detectors, the lone Majoranas that flip them, by their third detector.
    sharing: dict[Effect, dict[Node, _Choice]] = defaultdict(dict)
    for channel in faults.channels:
        nodes, span = channel.nodes, Span(channel.effects)
        own = [k for k, node in enumerate(nodes) if faults.detector(node).colour in colours]
        for a, b in combinations(own, 2):
            if (generators := span.solve(1 << a | 1 << b)) is not None:
                _, _, i, j = nodes[a]
                recipes.setdefault(canonical([nodes[a], nodes[b]]), [_Choice(channel, generators, -i, -j)])
        if len(channel.generators) == 1 and len(nodes) == 3:
            for k in own:
                shared = nodes[:k] + nodes[k + 1 :]
                _, _, di, dj = shared[0]
                block, number, i, j = nodes[k]
                sharing[canonical(shared)][block, number, i - di, j - dj] = _Choice(channel, 1, -di, -dj)
    for by_third in sharing.values():
        for pair in combinations(sorted(by_third), 2):
            _, _, i, j = pair[0]
            recipes.setdefault(canonical(pair), [by_third[third].moved(-i, -j) for third in pair])
    return recipes


class _Locator:
    """Turns a choice on one tile into a fault of the whole circuit, some periods later."""

    def __init__(self, tiling: Tiling, layout: Layout, faults: TileFaults, delay: int) -> None:
        self._tiling, self._layout, self._faults, self._delay = tiling, layout, faults, delay
        self._numbering = Numbering(tiling, layout)

    def fault(self, choice: _Choice, seen_from: int) -> Fault:
        layout, channel, place = self._layout, choice.channel, choice.channel.place
        tile = int(self._tiling.neighbours(choice.i, choice.j)[seen_from])
        words = [channel.generators[k] for k in bits(choice.generators)]
        period = place.period + self._delay
        flipped = result = None
        if FLIP in words and place.step is not None:
            step = layout.steps(period)[place.step]
            flipped = layout.pattern.operation(step, [self._number(site, tile) for site in step.sites])
            result = self._numbering.result(place.step, period, tile)
        effect = reduce(xor, (channel.effects[k] for k in bits(choice.generators)))
        return Fault(
            min(max(period - layout.lead, 0), len(layout.noisy_periods)),
            place.layers,
            self._product([word for word in words if word != FLIP], place.sites, tile),
            flipped,
            actions=self._numbering.actions_before(period, place.layers),
            result=result,
            detectors=tuple(self._coordinates(channel.nodes[k], tile) for k in bits(effect)),
        )

    def _number(self, site: Ref, tile: int) -> int:
        return int(self._tiling.numbers(*site)[tile])

    def _product(self, words: Sequence[Word], sites: Sequence[Ref], tile: int) -> Monomial:
        factors = []
        for k, site in enumerate(sites):
            is_mode = self._layout.pattern.sites[site[0]].is_mode
            factors.append((is_mode, self._number(site, tile), reduce(xor, (word[k] for word in words), 0)))
        return letters.hermitian(factors)

    def _coordinates(self, node: Node, tile: int) -> tuple[float, ...]:
        block, number, i, j = node
        detector = self._faults.detector(node)
        origin = self._tiling.origins[self._tiling.neighbours(i, j)[tile]]
        time = self._faults.layout.stated_times(block)[number] + self._delay
        return *(origin + detector.position[:2]).round(4).tolist(), round(time, 4), detector.colour


def shortest_cycle(tiling: Tiling, faults: TileFaults, lengths: Mapping[Effect, int]) -> Cycle | None:
    """The shortest cycle that crosses a seam an odd number of times, along copies of these edges."""
    if not lengths:
        return None
    edges, tiles = sorted(lengths, key=lengths.__getitem__), tiling.tiles
    if len(edges) * tiles * _SHEETS > MAX_SEARCH_EDGES:
        raise LimitError(
            f"Finding the distance at size {tiling.label} would search more than {MAX_SEARCH_EDGES:,} edges. "
            "Use a smaller torus, or give both the size and the periods."
        )
    starts = np.array([0, *accumulate(map(len, faults.blocks))])
    # Axes: edge, end.
    blocks, numbers, i, j = np.moveaxis(np.array(edges), 2, 0)
    in_first_tile = (starts[blocks] + numbers) * tiles
    # The first end of an edge is at the offset (0, 0). Axes: edge, end, tile.
    ends = in_first_tile[:, :, None] + tiling.neighbours(i, j)
    with stage("Bounding the distance"):
        cover = Cover(
            nodes=int(starts[-1]) * tiles,
            ends=ends.transpose(0, 2, 1).reshape(-1, 2),
            labels=tiling.windings(i[:, 1], j[:, 1]).ravel(),
            lengths=np.repeat([lengths[edge] for edge in edges], tiles),
            sheets=_SHEETS,
        )
        # By translation, some shortest cycle leaves tile 0 along an edge that changes tile.
        changes_tile = (i[:, 1] != 0) | (j[:, 1] != 0)
        cycle = cover.shortest_cycle(np.unique(in_first_tile[changes_tile, 0]))
    if cycle is None:
        return None
    return Cycle(cycle.length, cycle.label, [(edges[k // tiles], k % tiles) for k in cycle.edges])
