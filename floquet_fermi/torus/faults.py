"""Which detectors each fault flips, found on one tile by following every detector back in time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.noise import Noise, element_weight, even_generators, pair_rate, rate_after
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved
from floquet_fermi.torus.layout import START, Check, Layout

Node = tuple[int, int, int, int]
"""A detector: its block, its number in the block, and the offset (i, j) of its tile."""

Effect = tuple[Node, ...]
"""Flipped detectors, sorted, and translated so that the first is in tile (0, 0)."""


class Channel(NamedTuple):
    """With some probability, one non-identity product of the generators, drawn uniformly.

    It acts when ``layers`` layers of its period are done. A generator is a letter for each site,
    or the empty word, which flips the result of ``step``.
    """

    probability: float
    period: int
    layers: int
    sites: tuple[Ref, ...]
    step: int | None
    generators: Sequence[tuple[int, ...]]
    nodes: list[Node]
    effects: list[int]
    """For each generator, the nodes that it flips, as a bit mask."""


def canonical(nodes: Sequence[Node]) -> Effect:
    """Sorted nodes as an effect."""
    _, _, di, dj = nodes[0]
    return tuple([(block, check, i - di, j - dj) for block, check, i, j in nodes])


def folded_periods(layout: Layout) -> int:
    """With this many periods, the faults of the middle one see neither boundary."""
    return 2 * layout.depth + 3 + layout.quiet


def folded(layout: Layout, extra: int = 0) -> Layout:
    """The layout, cut down to that many periods and some more, if it is longer."""
    return replace(layout, periods=min(layout.periods, folded_periods(layout) + extra))


@lru_cache(maxsize=8)
def sensitivities(layout: Layout) -> Sensitivities:
    return Sensitivities(layout)


class Sensitivities:
    """The detectors that a letter on a site of tile (0, 0) flips at each time, and those of each result."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.pattern = layout, layout.pattern
        self.blocks = [layout.block(block) for block in range(layout.periods + 1)]
        self.of_results: dict[tuple[int, int], list[Node]] = defaultdict(list)
        self._flows: dict[tuple[int, int], list[tuple[Node, int]]] = defaultdict(list)
        for block, checks in enumerate(self.blocks):
            for number, check in enumerate(checks):
                self._follow(block, number, check)

    def flipped(self, time: int, site: Ref, code: int) -> set[Node]:
        """The time counts layers from the start of the experiment."""
        is_mode, (index, di, dj) = self.pattern.sites[site[0]].is_mode, site
        return {
            (block, number, i + di, j + dj)
            for (block, number, i, j), flow in self._flows.get((time, index), ())
            if letters.clash(is_mode, code, flow)
        }

    def _follow(self, block: int, number: int, check: Check) -> None:
        layers = len(self.pattern.layers)
        measured: dict[int, list[tuple[Step, int, int]]] = defaultdict(list)
        for index, i, j, period in check.records:
            if period != START:
                step = self.layout.steps(period)[index]
                time = period * layers + (step.layer if period < self.layout.periods else 0)
                measured[time].append((step, i, j))
                self.of_results[period, index].append((block, number, -i, -j))
        flow: dict[Ref, int] = {}
        for time in range(max(measured, default=-1), -1, -1):
            occupants = self.pattern.occupants[time % layers]
            for index, i, j in {moved(occupants[site], i, j) for site, i, j in flow if site in occupants}:
                _conjugate(self.pattern, flow, self.pattern.steps[index], i, j)
            for step, i, j in measured.pop(time, ()):
                _multiply(flow, [moved(site, i, j) for site in step.sites], step.codes)
            if not flow and not measured:
                return
            for (site, i, j), code in flow.items():
                self._flows[time, site].append(((block, number, -i, -j), code))


def _multiply(flow: dict[Ref, int], sites: Sequence[Ref], codes: Sequence[int]) -> None:
    for site, code in zip(sites, codes, strict=True):
        if product := flow.pop(site, 0) ^ code:
            flow[site] = product


def _conjugate(pattern: Pattern, flow: dict[Ref, int], step: Step, i: int, j: int) -> None:
    if step.kind == "measure":
        return
    sites = [moved(site, i, j) for site in step.sites]
    if step.kind == "swap":
        _multiply(flow, sites, [flow.get(sites[0], 0) ^ flow.get(sites[1], 0)] * 2)
        return
    clashes = list(map(letters.clash, pattern.kinds(step), step.codes, [flow.get(site, 0) for site in sites]))
    if clashes[0]:
        _multiply(flow, sites[1:], step.codes[1:])
    if sum(clashes[1:]) % 2:
        _multiply(flow, sites[:1], step.codes[:1])


@dataclass(frozen=True)
class Faults:
    """The noise channels of an experiment on one tile, with their effects."""

    layout: Layout
    noise: Noise

    @cached_property
    def _sensitivities(self) -> Sensitivities:
        return sensitivities(self.layout)

    @property
    def blocks(self) -> list[list[Check]]:
        return self._sensitivities.blocks

    def colour(self, node: Node) -> int:
        return self.blocks[node[0]][node[1]].colour

    @cached_property
    def channels(self) -> list[Channel]:
        """Those that flip any detector."""
        return [channel for channel in self._channels() if channel.nodes]

    @cached_property
    def weights(self) -> dict[Effect, float]:
        """Independent faults that together make all the channels. Those with one effect are merged."""
        weights: dict[Effect, float] = defaultdict(float)
        for channel in self.channels:
            basis, count = Span(channel.effects).basis, len(channel.generators)
            weight = element_weight(channel.probability, count) * 2 ** (count - len(basis))
            masks = [0]
            for vector in basis:
                masks += [mask ^ vector for mask in masks]
            for mask in masks[1:]:
                weights[canonical([channel.nodes[k] for k in bits(mask)])] += weight
        return weights

    @cached_property
    def marginals(self) -> dict[Effect, float]:
        """Each lone Majorana, X, Z and flipped result as if it came independently, at its overall rate."""
        weights: dict[Effect, float] = defaultdict(float)
        for channel in self.channels:
            count = len(channel.generators)
            weight = element_weight(channel.probability, count) * 2 ** (count - 1)
            if count > 1:
                words = [(0,) * k + (code,) for k in range(len(channel.sites)) for code in (1, 2)]
                words += [word for word in channel.generators if not word]
                channel = self._channel(*channel[:5], words)
            for mask in filter(None, channel.effects):
                weights[canonical([channel.nodes[k] for k in bits(mask)])] += weight
        return weights

    def _channel(
        self,
        probability: float,
        period: int,
        layers: int,
        sites: tuple[Ref, ...],
        step: int | None,
        generators: Sequence[tuple[int, ...]],
    ) -> Channel:
        time, found = period * len(self.layout.pattern.layers) + layers, self._sensitivities
        flips = []
        for word in generators if probability else ():
            flipped = (
                set(found.of_results.get((period, step), ())) if step is not None and not word else set()
            )
            for site, code in zip(sites, word, strict=False):
                if code:
                    flipped ^= found.flipped(time, site, code)
            flips.append(flipped)
        nodes = sorted(set().union(*flips))
        masks = {node: 1 << k for k, node in enumerate(nodes)}
        effects = [sum(map(masks.__getitem__, flipped)) for flipped in flips]
        return Channel(probability, period, layers, sites, step, generators, nodes, effects)

    def _channels(self) -> Iterator[Channel]:
        layout, noise, pattern = self.layout, self.noise, self.layout.pattern
        alone = [((site, 0, 0),) for site in range(len(pattern.sites))]
        if layout.basis != "all":
            for site, code in layout.start.flips:
                yield self._channel(noise.rate("prepare"), 0, 0, alone[site], None, [(code,)])
            for index in range(len(layout.end.steps)):
                yield self._channel(noise.rate("readout"), layout.periods, 0, (), index, [()])
        data, flip, idle = noise.rate("data"), noise.rate("flip"), noise.rate("idle")
        after = {kind: rate_after(noise, kind) for kind in {step.kind for step in pattern.steps}}
        for period in range(layout.periods - layout.quiet):
            for sites in alone if data else ():
                yield from (self._channel(data, period, 0, sites, None, [(code,)]) for code in (1, 2))
            for done, (layer, occupants) in enumerate(zip(pattern.layers, pattern.occupants, strict=True), 1):
                for index in layer:
                    step = pattern.steps[index]
                    where, even = (period, done, step.sites, index), even_generators(pattern.kinds(step))
                    yield self._channel(after[step.kind], *where, even)
                    if step.kind == "measure":
                        yield self._channel(flip, *where, [()])
                        if noise.name == "em3":
                            yield self._channel(pair_rate(noise, len(even) + 1), *where, [*even, ()])
                for site, (is_mode, _, _) in enumerate(pattern.sites):
                    if site not in occupants:
                        yield self._channel(idle, period, done, alone[site], None, even_generators([is_mode]))
                    for code in (1, 2) if is_mode and noise.poisoning else ():
                        yield self._channel(noise.poisoning / 2, period, done, alone[site], None, [(code,)])
