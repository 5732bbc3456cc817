"""The smallest logical error of a torus that is made of edges, as faults of its circuit.

The graph is that of `error_models.graphlike`, built on one tile.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import xor
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.faults import Word
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.schedule.pattern import Ref
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.distance import Colours, TorusGraph, lower_bound
from floquet_fermi.torus.faults import FLIP, Effect, TileChannel, TileFaults, canonical
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.numbering import Numbering
from floquet_fermi.torus.regions import Node


class _TileFault(NamedTuple):
    """A product of some generators of a channel, in the tile at the offset (i, j)."""

    channel: TileChannel
    generators: int
    """As a bit mask."""
    i: int = 0
    j: int = 0

    def seen_from(self, node: Node) -> _TileFault:
        """With its offset counted from the tile of a detector."""
        _, _, i, j = node
        return self._replace(i=self.i - i, j=self.j - j)


_Recipes = dict[Effect, list[_TileFault]]
"""For each edge, faults that flip its two detectors and no others."""


def smallest_error(tiling: Tiling, layout: Layout, noise: Noise) -> tuple[Fault, ...]:
    """The shortest winding cycle of single faults and of pairs of lone Majoranas. It may be empty."""
    faults = lower_bound(tiling, layout, noise).faults
    best: list[tuple[_TileFault, int]] = []
    for colours in layout.seams:
        recipes = _pairs_of_lone_majoranas(faults, colours) | _single_faults(faults, colours)
        graph = TorusGraph(tiling, faults, list(recipes), lengths=list(map(len, recipes.values())))
        cycle = graph.shortest_cycle()
        if cycle and (not best or cycle.length < len(best)):
            best = [(fault, tile) for edge, tile in graph.edges_of(cycle) for fault in recipes[edge]]

    # The search may have run on fewer periods. Then an error that needs its end belongs to the real end.
    near_the_end = faults.layout.noisy_periods.stop - layout.depth - 1
    needs_the_end = any(fault.channel.place.period >= near_the_end for fault, _ in best)
    delay = layout.periods - faults.layout.periods if needs_the_end else 0
    locator = _Locator(tiling, layout, faults, delay)
    error = [locator.located(fault, tile) for fault, tile in best]
    return tuple(sorted(error, key=lambda fault: (fault.period, fault.layer)))


def _single_faults(faults: TileFaults, colours: Colours) -> _Recipes:
    """The faults that flip two detectors of these colours and nothing else."""
    recipes: _Recipes = {}
    for channel in faults.channels:
        nodes, effects = channel.nodes, Span(channel.effects)
        kept = [k for k, node in enumerate(nodes) if faults.detector(node).colour in colours]
        for first, second in combinations(kept, 2):
            generators = effects.solve(1 << first | 1 << second)
            if generators is not None:
                edge = canonical([nodes[first], nodes[second]])
                recipes.setdefault(edge, [_TileFault(channel, generators).seen_from(nodes[first])])
    return recipes


def _pairs_of_lone_majoranas(faults: TileFaults, colours: Colours) -> _Recipes:
    """Two lone Majoranas that share two of their three detectors flip only the third of each."""
    by_shared: dict[Effect, dict[Node, _TileFault]] = defaultdict(dict)
    for channel in faults.channels:
        if len(channel.generators) != 1 or len(channel.nodes) != 3:
            continue
        for third in channel.nodes:
            if faults.detector(third).colour in colours:
                shared = [node for node in channel.nodes if node != third]
                _, moved_third = canonical([shared[0], third])
                by_shared[canonical(shared)][moved_third] = _TileFault(channel, 1).seen_from(shared[0])

    recipes: _Recipes = {}
    for by_third in by_shared.values():
        for thirds in combinations(sorted(by_third), 2):
            recipes.setdefault(canonical(thirds), [by_third[third].seen_from(thirds[0]) for third in thirds])
    return recipes


class _Locator:
    """Turns a fault of one tile into a fault of the whole circuit, ``delay`` periods later."""

    def __init__(self, tiling: Tiling, layout: Layout, faults: TileFaults, delay: int) -> None:
        self._tiling, self._layout, self._faults, self._delay = tiling, layout, faults, delay
        self._numbering = Numbering(tiling, layout)

    def located(self, fault: _TileFault, origin: int) -> Fault:
        """The fault, with its offset counted from the tile ``origin``."""
        layout, channel, place = self._layout, fault.channel, fault.channel.place
        tile = int(self._tiling.neighbours(fault.i, fault.j)[origin])
        period = place.period + self._delay
        noisy_period = min(max(period - layout.lead, 0), len(layout.noisy_periods))
        words = [channel.generators[k] for k in bits(fault.generators)]

        measurement = result = None
        if FLIP in words and place.step is not None:
            step = layout.steps(period)[place.step]
            measurement = layout.pattern.operation(step, [self._number(site, tile) for site in step.sites])
            result = self._numbering.result(place.step, period, tile)
        return Fault(
            noisy_period,
            place.layers,
            self._product([word for word in words if word != FLIP], place.sites, tile),
            measurement,
            actions=self._numbering.actions_before(period, place.layers),
            result=result,
            detectors=tuple(self._coordinates(node, tile) for node in _flipped_by(fault)),
        )

    def _number(self, site: Ref, tile: int) -> int:
        return int(self._tiling.numbers(*site)[tile])

    def _product(self, words: Sequence[Word], sites: Sequence[Ref], tile: int) -> Monomial:
        factors = []
        for k, site in enumerate(sites):
            is_mode = self._layout.pattern.sites[site[0]].is_mode
            letter = reduce(xor, (word[k] for word in words), 0)
            factors.append((is_mode, self._number(site, tile), letter))
        return letters.hermitian(factors)

    def _coordinates(self, node: Node, tile: int) -> tuple[float, ...]:
        block, number, i, j = node
        detector = self._faults.detector(node)
        origin = self._tiling.origins[self._tiling.neighbours(i, j)[tile]]
        x, y = (origin + detector.position[:2]).round(4).tolist()
        time = self._faults.layout.stated_times(block)[number] + self._delay
        return x, y, round(time, 4), detector.colour


def _flipped_by(fault: _TileFault) -> list[Node]:
    channel = fault.channel
    flipped = reduce(xor, (channel.effects[k] for k in bits(fault.generators)))
    return [channel.nodes[k] for k in bits(flipped)]
