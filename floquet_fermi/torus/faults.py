"""The faults of one tile, and the detectors of the plane that each flips."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from operator import xor
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.channels import Shape, channels_of
from floquet_fermi.circuit.faults import Word, even_generators, mixing_weight, without_identity
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.error_models import wide
from floquet_fermi.error_models.faults import require_few_faults
from floquet_fermi.progress import counted
from floquet_fermi.schedule.pattern import Ref
from floquet_fermi.torus.layout import Layout, TileDetector
from floquet_fermi.torus.regions import Node, Nodes, TileRegions, tile_regions

Effect = tuple[Node, ...]
"""Flipped detectors, sorted, and translated so that the first is in tile (0, 0)."""

FLIP: Word = ()
"""The generator that flips the result of a step, and strikes no site."""


class Place(NamedTuple):
    """Where a channel acts: on some sites, when ``layers`` layers of its period are done."""

    period: int
    layers: int
    sites: tuple[Ref, ...]
    step: int | None = None
    """The step that it follows, if any."""


class TileChannel(NamedTuple):
    """With some probability, one non-identity product of the generators, drawn uniformly."""

    probability: float
    place: Place
    generators: Sequence[Word]
    nodes: list[Node]
    """All the detectors that it can flip, sorted."""
    effects: list[int]
    """For each generator, the nodes that it flips, as a bit mask."""

    def effect(self, mask: int) -> Effect:
        return canonical([self.nodes[k] for k in bits(mask)])

    @property
    def weight(self) -> float:
        """With which it flips any one of its nodes."""
        return mixing_weight(self.probability, len(self.generators))

    @property
    def basis(self) -> list[int]:
        return Span(self.effects).basis

    @property
    def is_wide(self) -> bool:
        return wide.is_wide(len(self.generators), len(self.basis))


def canonical(nodes: Sequence[Node]) -> Effect:
    """Sorted nodes as an effect."""
    _, _, di, dj = nodes[0]
    return tuple([(block, number, i - di, j - dj) for block, number, i, j in nodes])


def middle_period(layout: Layout) -> int:
    """The first period whose faults see neither the start nor a noiseless period after it."""
    return layout.lead + layout.depth + 1


def folded_periods(layout: Layout) -> int:
    """With this many periods, the faults of the middle one do not see the end either."""
    return middle_period(layout) + layout.depth + 2 + layout.quiet


def folded(layout: Layout, extra: int = 0) -> Layout:
    """The layout, cut down to that many periods and some more, if it is longer."""
    return replace(layout, periods=min(layout.periods, folded_periods(layout) + extra))


@dataclass(frozen=True)
class TileFaults:
    """The noise channels of an experiment on one tile, with their effects."""

    layout: Layout
    noise: Noise
    in_full: bool = False
    """Whether `weights` has every fault of the wide channels, and not stand-ins."""

    @cached_property
    def _regions(self) -> TileRegions:
        return tile_regions(self.layout)

    @property
    def blocks(self) -> list[list[TileDetector]]:
        return self._regions.blocks

    def detector(self, node: Node) -> TileDetector:
        return self.blocks[node[0]][node[1]]

    @cached_property
    def channels(self) -> list[TileChannel]:
        """Those that flip any detector."""
        in_periods = (channel for period in self.layout.noisy_periods for channel in self.channels_in(period))
        return [*self._resolved(self._channels_of_the_ends()), *in_periods]

    def channels_in(self, period: int) -> list[TileChannel]:
        """Those of one noisy period, without the ends."""
        return self._resolved(
            _Unresolved(probability, Place(period, place.layers, place.sites, place.step), generators)
            for probability, place, generators in self._channels_of_any_period
        )

    @cached_property
    def weights(self) -> dict[Effect, float]:
        """The faults that decoders are told of: `listed_weights`, and stand-ins for the other channels."""
        if not self.unlisted:
            return self.listed_weights
        weights = defaultdict(float, self.listed_weights)
        for channel in self.unlisted:
            effects = list(filter(None, channel.effects))
            for generators, share in wide.stand_ins(effects):
                if mask := reduce(xor, (effects[k] for k in bits(generators))):
                    weights[channel.effect(mask)] += share * channel.weight
        return weights

    @cached_property
    def unlisted(self) -> list[TileChannel]:
        return [] if self.in_full else [channel for channel in self.channels if channel.is_wide]

    @cached_property
    def listed_weights(self) -> dict[Effect, float]:
        """Independent faults that make all channels but the unlisted. Those with one effect are merged."""
        listed = [channel for channel in self.channels if self.in_full or not channel.is_wide]
        bases = [channel.basis for channel in listed]
        require_few_faults(map(len, bases))
        weights: dict[Effect, float] = defaultdict(float)
        for channel, basis in zip(counted(listed, "Listing faults"), bases, strict=True):
            # Half of all the effects flip any one node, and they share its weight.
            weight = channel.weight * 2.0 ** (1 - len(basis))
            masks = [0]
            for vector in basis:
                masks += [mask ^ vector for mask in masks]
            for mask in masks[1:]:
                weights[channel.effect(mask)] += weight
        return weights

    @cached_property
    def marginals(self) -> dict[Effect, float]:
        """Each lone Majorana, X, Z and flipped result as if it came independently, at its overall rate."""
        weights: dict[Effect, float] = defaultdict(float)
        for channel in self.channels:
            weight = channel.weight
            if len(channel.generators) > 1:
                singles = [(0,) * k + (letter,) for k in range(len(channel.place.sites)) for letter in (1, 2)]
                singles += [FLIP] if FLIP in channel.generators else []
                channel = self._channel(channel.probability, channel.place, singles)
            for mask in filter(None, channel.effects):
                weights[channel.effect(mask)] += weight
        return weights

    def _resolved(self, unresolved: Iterable[_Unresolved]) -> list[TileChannel]:
        channels = (self._channel(*own) for own in unresolved if own.probability)
        return [channel for channel in channels if channel.nodes]

    def _channel(self, probability: float, place: Place, generators: Sequence[Word]) -> TileChannel:
        flips = tuple([self._flipped_by(word, place) for word in generators])
        return TileChannel(probability, place, generators, *_as_masks(flips))

    def _flipped_by(self, word: Word, place: Place) -> Nodes:
        if word == FLIP and place.step is not None:
            return self._regions.flipped_by_result(place.period, place.step)
        time = place.period * len(self.layout.pattern.layers) + place.layers
        flipped: Nodes = frozenset()
        for site, letter in zip(place.sites, word, strict=False):
            if letter:
                flipped ^= self._regions.flipped_by_letter(time, site, letter)
        return flipped

    def _channels_of_the_ends(self) -> Iterator[_Unresolved]:
        layout, noise = self.layout, self.noise
        if layout.basis != "all":
            for site, letter in layout.start.flips:
                yield _Unresolved(noise.rate("prepare"), Place(0, 0, _alone(site)), [(letter,)])
            for step in range(len(layout.end.steps)):
                yield _Unresolved(noise.rate("readout"), Place(layout.periods, 0, (), step), [FLIP])

    @cached_property
    def _channels_of_any_period(self) -> list[_Unresolved]:
        return [channel for channel in self._channels_of_a_period() if channel.probability]

    def _channels_of_a_period(self) -> Iterator[_Unresolved]:
        pattern, noise = self.layout.pattern, self.noise
        for site in range(len(pattern.sites)):
            yield from _each_letter(noise.rate("data"), Place(0, 0, _alone(site)))
        for done, (layer, occupants) in enumerate(zip(pattern.layers, pattern.occupants, strict=True), 1):
            for step in layer:
                yield from self._channels_of_step(Place(0, done, pattern.steps[step].sites, step), step)
            for site, (is_mode, _, _) in enumerate(pattern.sites):
                place = Place(0, done, _alone(site))
                if site not in occupants:
                    yield _Unresolved(noise.rate("idle"), place, even_generators([is_mode]))
                if is_mode:
                    yield from _each_letter(noise.poisoning / 2, place)

    def _channels_of_step(self, place: Place, index: int) -> Iterator[_Unresolved]:
        step = self.layout.pattern.steps[index]
        kinds = self.layout.pattern.kinds(step)
        rates = channels_of(self.noise, Shape(step.kind, kinds.count(False), kinds.count(True)))
        even = even_generators(kinds)
        yield _Unresolved(rates.after, place, even)
        yield _Unresolved(rates.flip, place, [FLIP])
        yield _Unresolved(without_identity(rates.joint, len(even) + 1), place, [*even, FLIP])


@lru_cache(maxsize=12)
def tile_faults(layout: Layout, noise: Noise) -> TileFaults:
    """Faults that may have done their work already. A search asks for them on many tori of one tile."""
    return TileFaults(layout, noise)


class _Unresolved(NamedTuple):
    """A channel whose effects are not known yet."""

    probability: float
    place: Place
    generators: Sequence[Word]


@lru_cache(maxsize=4096)
def _as_masks(flips: tuple[Nodes, ...]) -> tuple[list[Node], list[int]]:
    """All these nodes, and each set as a bit mask of them. A site that idles on asks the same again."""
    nodes = sorted(frozenset().union(*flips))
    masks = {node: 1 << k for k, node in enumerate(nodes)}
    return nodes, [sum(map(masks.__getitem__, flipped)) for flipped in flips]


def _alone(site: int) -> tuple[Ref, ...]:
    return ((site, 0, 0),)


def _each_letter(probability: float, place: Place) -> Iterator[_Unresolved]:
    """X and Z, or γ and γ', each independently."""
    return (_Unresolved(probability, place, [(letter,)]) for letter in (1, 2))
