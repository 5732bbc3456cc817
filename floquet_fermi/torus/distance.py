"""Bounds on the circuit distance, from shortest cycles that wind round the torus.

Upper bound: a winding cycle of faults that each flip two detectors is a logical error.

Lower bound: keep only the colours that make up a pair of observables, and join any two detectors
that one noise channel can flip. A logical error of w faults contains a winding cycle there, and
a shortest one uses no channel twice, because the channel's own edge would be a shortcut.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.faults import Channel, Effect, Faults, Node, canonical, folded
from floquet_fermi.torus.layout import Layout

MAX_SEARCH_EDGES = 30_000_000


@dataclass(frozen=True)
class Fault:
    """An operator that strikes, a measurement whose result is flipped, or both at once."""

    period: int
    layer: int
    """How many layers of the period are done when it strikes. The readout is the period after the last."""
    operator: Monomial
    flipped: Operation | None = None

    def __str__(self) -> str:
        what = [str(self.operator).lstrip("+-i ")] if self.operator != Monomial() else []
        what += [f"flipped result of '{self.flipped}'"] if self.flipped else []
        when = f"layer {self.layer}" if self.layer else "start"
        return f"period {self.period + 1}, {when}: {' and '.join(what)}"


@dataclass(frozen=True)
class Distance:
    """No fewer than ``lower`` faults make an undetected logical error, and those in ``error`` make one."""

    lower: int
    error: tuple[Fault, ...]

    @property
    def upper(self) -> int | None:
        """None if no logical error was found."""
        return len(self.error) or None

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper

    def __str__(self) -> str:
        if self.is_exact:
            return f"{self.lower} (exact)"
        return f"at least {self.lower}" if self.upper is None else f"between {self.lower} and {self.upper}"


class _Choice(NamedTuple):
    """A product of some generators of a channel, in the tile at an offset."""

    channel: Channel
    generators: int
    i: int
    j: int


class Cycle(NamedTuple):
    length: int
    winding: int
    edges: list[tuple[Effect, int]]
    """Each with the tile of its first detector."""


def bounds(tiling: Tiling, layout: Layout, noise: Noise) -> Distance:
    faults, cycle = lower_bound(tiling, layout, noise)
    best: list[Fault] = []
    for colours in layout.seams:
        recipes = _edges_of_faults(faults, colours)
        found = shortest_cycle(tiling, faults, {edge: len(choices) for edge, choices in recipes.items()})
        if found is not None and (not best or found.length < len(best)):
            best = [
                _fault(tiling, faults, choice, tile) for edge, tile in found.edges for choice in recipes[edge]
            ]
    # The search may have run on fewer periods. Then faults that need its end belong to the real end.
    delay = layout.periods - faults.layout.periods
    if any(fault.period >= faults.layout.periods - layout.quiet - layout.depth - 1 for fault in best):
        best = [replace(fault, period=fault.period + delay) for fault in best]
    return Distance(cycle.length, tuple(sorted(best, key=lambda fault: (fault.period, fault.layer))))


def lower_bound(tiling: Tiling, layout: Layout, noise: Noise) -> tuple[Faults, Cycle]:
    """The shortest cycle of the lower bound, searched on as many periods as it could span."""
    faults = Faults(folded(layout), noise)
    cycle = shortest_restricted(tiling, faults)
    longer = folded(layout, math.ceil(cycle.length * time_step(faults) / 2))
    if longer.periods == faults.layout.periods:
        return faults, cycle
    faults = Faults(longer, noise)
    return faults, shortest_restricted(tiling, faults)


def shortest_restricted(tiling: Tiling, faults: Faults) -> Cycle:
    cycles = (
        shortest_cycle(tiling, faults, dict.fromkeys(_cliques(faults, c), 1)) for c in faults.layout.seams
    )
    best = min(filter(None, cycles), key=lambda cycle: cycle.length, default=None)
    if best is None:
        raise InputError(
            "No faults of this noise can flip an observable, so there is no distance. Add other faults."
        )
    return best


def time_step(faults: Faults) -> float:
    """The most periods that lie between the two detectors of an edge."""
    steps = [0.0]
    for colours in faults.layout.seams:
        for edge in _cliques(faults, colours):
            first, second = (faults.blocks[block][number].position[2] for block, number, _, _ in edge)
            steps.append(abs(first - second))
    return round(max(steps), 6)


def _cliques(faults: Faults, colours: tuple[int, ...]) -> Iterator[Effect]:
    # Any two detectors that a group of faults can flip are flipped together by one of them.
    for channel in faults.channels:
        yield from map(canonical, combinations([n for n in channel.nodes if faults.colour(n) in colours], 2))


def _edges_of_faults(faults: Faults, colours: tuple[int, ...]) -> dict[Effect, list[_Choice]]:
    """Ways to flip two detectors of these colours and nothing else, with one fault or with two lone ones."""
    recipes: dict[Effect, list[_Choice]] = {}
    triples: dict[Effect, dict[Node, _Choice]] = defaultdict(dict)
    for channel in faults.channels:
        span = Span(channel.effects)
        own = [k for k, node in enumerate(channel.nodes) if faults.colour(node) in colours]
        for a, b in combinations(own, 2):
            if (generators := span.solve(1 << a | 1 << b)) is not None:
                _, _, i, j = channel.nodes[a]
                edge = canonical([channel.nodes[a], channel.nodes[b]])
                recipes.setdefault(edge, [_Choice(channel, generators, -i, -j)])
        if len(channel.generators) == 1 and len(channel.nodes) == 3:
            for k in own:
                shared, (block, number, i, j) = channel.nodes[:k] + channel.nodes[k + 1 :], channel.nodes[k]
                _, _, di, dj = shared[0]
                triples[canonical(shared)][block, number, i - di, j - dj] = _Choice(channel, 1, -di, -dj)
    for ends in triples.values():
        for pair in combinations(sorted(ends), 2):
            _, _, i, j = pair[0]
            recipes.setdefault(
                canonical(pair), [ends[n]._replace(i=ends[n].i - i, j=ends[n].j - j) for n in pair]
            )
    return recipes


def _fault(tiling: Tiling, faults: Faults, choice: _Choice, tile: int) -> Fault:
    channel, chosen, di, dj = choice
    words = [channel.generators[k] for k in bits(chosen)]
    factors = []
    for k, (site, i, j) in enumerate(channel.sites):
        code = 0
        for word in filter(None, words):
            code ^= word[k]
        factors.append(
            (tiling.pattern.sites[site].is_mode, int(tiling.numbers(site, i + di, j + dj)[tile]), code)
        )
    flipped = None
    if channel.step is not None and () in words:
        step = faults.layout.steps(channel.period)[channel.step]
        flipped = tiling.pattern.operation(
            step, [int(tiling.numbers(s, i + di, j + dj)[tile]) for s, i, j in step.sites]
        )
    return Fault(channel.period, channel.layers, letters.hermitian(factors), flipped)


def shortest_cycle(tiling: Tiling, faults: Faults, lengths: Mapping[Effect, int]) -> Cycle | None:
    """The shortest cycle that crosses a seam an odd number of times.

    The search runs on the fourfold cover, whose sheet records the crossings so far. A winding
    cycle is two paths from its first detector to two sheets of the detector opposite.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if not lengths:
        return None
    edges, tiles = sorted(lengths, key=lengths.__getitem__), tiling.tiles
    if len(edges) * tiles * 4 > MAX_SEARCH_EDGES:
        raise LimitError(
            f"Finding the distance at size {tiling.size[0]},{tiling.size[1]} would search more than "
            f"{MAX_SEARCH_EDGES:,} edges. Use a smaller torus, or give both the size and the periods."
        )
    starts = np.array([0, *accumulate(map(len, faults.blocks))])
    ends = np.array(edges)  # Axes: edge, end, (block, number, i, j).
    checks, (i, j) = starts[ends[:, :, 0]] + ends[:, :, 1], ends[:, 1, 2:].T
    sheets, count = np.arange(4), int(starts[-1]) * tiles * 4
    # Axes: edge, tile, sheet.
    tails = ((checks[:, :1] * tiles + np.arange(tiles))[..., None] * 4 + sheets).ravel()
    heads = (checks[:, 1:] * tiles + tiling.neighbours(i, j))[..., None] * 4
    heads = (heads + (tiling.windings(i, j)[..., None] ^ sheets)).ravel()
    keys, first = np.unique(np.minimum(tails, heads) * count + np.maximum(tails, heads), return_index=True)
    weights = np.array([lengths[edge] for edge in edges], dtype=np.float64)[first // (4 * tiles)]
    low, high = (part.astype(np.int32) for part in np.divmod(keys, count))
    graph = csr_array((np.tile(weights, 2), (np.r_[low, high], np.r_[high, low])), shape=(count, count))

    # By translation, some shortest cycle leaves tile 0 along an edge that changes tile.
    sources = np.unique(checks[(i != 0) | (j != 0), 0]) * tiles * 4
    best: tuple[float, int, int, int] | None = None
    chunk = max(1, 20_000_000 // count)
    for group in np.split(sources, range(1, len(sources), chunk)) if len(sources) else ():
        limit = np.inf if best is None else (best[0] - 1 + weights.max()) // 2
        reach = dijkstra(graph, indices=group, limit=limit).reshape(len(group), -1, 4)
        for a, b in combinations(range(4), 2):
            totals = reach[:, :, a] + reach[:, :, b]
            source, node = np.unravel_index(np.argmin(totals), totals.shape)
            if totals[source, node] < (np.inf if best is None else best[0]):
                best = totals[source, node], int(group[source]), 4 * int(node) + a, 4 * int(node) + b
    if best is None:
        return None
    _, previous = dijkstra(graph, indices=best[1], return_predecessors=True)
    steps = []
    for here in best[2:]:
        while (there := int(previous[here])) >= 0:
            edge, tile = divmod(
                int(first[np.searchsorted(keys, min(here, there) * count + max(here, there))]) // 4, tiles
            )
            steps.append((edges[edge], tile))
            here = there
    return Cycle(int(best[0]), (best[2] ^ best[3]) % 4, steps)
