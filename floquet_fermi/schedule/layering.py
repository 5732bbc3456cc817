"""Packs the steps of a pattern into layers that use no site twice.

The slicer gives each step a moment. Steps of one moment commute, and so may go in any order; steps of
different moments must keep theirs on each site. Every tile gets the same layers, so a step that shares a
site with its own copy in the next tile can only be packed on a larger tile, which holds both.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from floquet_fermi.schedule.pattern import Pattern, Step, TileCopy

# Tiles up to this many times as long are compared, which lets checkerboards and three-colourings fit.
_LONGEST_TILE = 4

Layers = tuple[int, ...]
"""The layer of each step."""


@dataclass(frozen=True, eq=False)
class Packer:
    """Finds layers for the steps of ``pattern.enlarged(a, b, shear)``."""

    pattern: Pattern
    a: int = 1
    b: int = 1
    shear: int = 0

    @cached_property
    def supports(self) -> list[set[int]]:
        """The sites of each step of the enlarged tile, whatever their offsets."""
        supports = []
        for i, j in product(range(self.a), range(self.b)):
            copy = TileCopy(self.pattern, i, j, self.a, self.b, self.shear)
            for step in self.pattern.steps:
                supports.append({copy.site(site)[0] for site in step.sites})
        return supports

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        """For each step of the enlarged tile, the step that it is a copy of."""
        return self.pattern.steps * (self.a * self.b)

    @cached_property
    def moments(self) -> list[list[int]]:
        """The steps of each moment, in order of time."""
        moments = defaultdict(list)
        for index, step in enumerate(self._steps):
            moments[step.layer].append(index)
        return [moments[moment] for moment in sorted(moments)]

    @cached_property
    def rivals(self) -> list[tuple[int, int]]:
        """The pairs of steps of one moment that share a site, so that either could go first."""
        pairs = (pair for moment in self.moments for pair in combinations(moment, 2))
        return [(one, other) for one, other in pairs if self.supports[one] & self.supports[other]]

    @property
    def is_large_enough(self) -> bool:
        """Whether no step meets one site of the tile twice."""
        pairs = zip(self.supports, self._steps, strict=True)
        return all(len(support) == len(step.sites) for support, step in pairs)

    def layers(self, priorities: Sequence[float] | None = None) -> Layers:
        """The earliest free layer for each step.

        Within a moment the steps with the lowest priorities choose first. Without priorities, the most
        hemmed-in step does, as in DSATUR colouring.
        """
        layers = [0] * len(self.supports)
        free_from = [0] * (self.a * self.b * len(self.pattern.sites))
        for steps in self.moments:
            supports = {step: self.supports[step] for step in steps}
            for step, layer in _Colouring(supports, free_from, priorities).layers().items():
                layers[step] = layer
                for site in supports[step]:
                    free_from[site] = max(free_from[site], layer + 1)
        return self._unmixed(layers)

    def tile(self, layers: Layers) -> Pattern:
        """The enlarged tile, with its steps in these layers."""
        steps = (step._replace(layer=layer) for step, layer in zip(self._tile.steps, layers, strict=True))
        return replace(self._tile, steps=tuple(steps))

    @cached_property
    def _tile(self) -> Pattern:
        return self.pattern.enlarged(self.a, self.b, self.shear)

    def _unmixed(self, layers: list[int]) -> Layers:
        """Where a layer has gates and measurements, one sort waits if the next layer is all of that sort."""
        members: list[list[int]] = [[] for _ in range(max(layers) + 1)]
        for step, layer in enumerate(layers):
            members[layer].append(step)
        for layer in reversed(range(len(members) - 1)):
            for step in self._able_to_wait(members[layer], members[layer + 1]):
                members[layer].remove(step)
                members[layer + 1].append(step)
                layers[step] = layer + 1
        return tuple(layers)

    def _able_to_wait(self, here: list[int], after: list[int]) -> list[int]:
        """The steps of a mixed layer that are of the next layer's one sort, if it has room for them all."""
        sorts_after = {self._is_measurement(step) for step in after}
        if len(sorts_after) != 1:
            return []
        alike = [step for step in here if self._is_measurement(step) in sorts_after]
        if len(alike) == len(here):
            return []
        busy_after = {site for step in after for site in self.supports[step]}
        has_room = all(busy_after.isdisjoint(self.supports[step]) for step in alike)
        return alike if has_room else []

    def _is_measurement(self, step: int) -> bool:
        return self._steps[step].kind == "measure"


def best_tile(pattern: Pattern) -> Pattern:
    """The pattern packed on the rectangular tile that needs the fewest layers."""
    tile = packed(pattern)
    assert tile is not None, "some tile is longer than every step"
    return tile


def packed(pattern: Pattern, repeats: tuple[int, int] | None = None) -> Pattern | None:
    """The best tile among those that divide ``repeats`` copies of the pattern; the smallest on a tie.

    The result is None if there are so few copies that a step would meet one site twice.
    """
    uses_of_sites = Counter(site for step in pattern.steps for site, _, _ in step.sites)
    fewest_possible = max(uses_of_sites.values())
    best: _Packing | None = None
    for packer in _rectangular_tiles(pattern, repeats):
        packing = _Packing(packer, packer.layers())
        if best is None or packing.num_layers < best.num_layers:
            best = packing
        # A pattern that fits on its own tile stays on it.
        if (packer.a, packer.b) == (1, 1) or packing.num_layers == fewest_possible:
            break
    return None if best is None else best.packer.tile(best.layers)


class _Packing(NamedTuple):
    packer: Packer
    layers: Layers

    @property
    def num_layers(self) -> int:
        return max(self.layers) + 1


def _rectangular_tiles(pattern: Pattern, repeats: tuple[int, int] | None) -> Iterator[Packer]:
    """Those that are worth trying and hold every step, the smallest first."""
    along_a, along_b = repeats or (None, None)
    shapes = product(_tile_lengths(pattern, 0, along_a), _tile_lengths(pattern, 1, along_b))
    for a, b in sorted(shapes, key=math.prod):
        packer = Packer(pattern, a, b)
        if packer.is_large_enough:
            yield packer


def _tile_lengths(pattern: Pattern, axis: int, repeats: int | None) -> list[int]:
    """Tile lengths to try along one axis. The last is long enough for every step, if any is."""
    needed = 1 + max(_span_of_one_site(step, axis) for step in pattern.steps)
    if needed == 1:
        return [1]
    if repeats is None:
        return list(range(1, max(needed, _LONGEST_TILE) + 1))
    divisors = [length for length in range(1, repeats + 1) if repeats % length == 0]
    enough = next((length for length in divisors if length >= needed), repeats)
    return [length for length in divisors if length <= max(enough, _LONGEST_TILE)]


def _span_of_one_site(step: Step, axis: int) -> int:
    """The most tiles along an axis between two copies of one site that a step acts on."""
    span = 0
    for (site, *offset), (other_site, *other_offset) in combinations(step.sites, 2):
        if site == other_site:
            span = max(span, abs(offset[axis] - other_offset[axis]))
    return span


class _Colouring:
    """Layers for the steps of one moment, such that no two on one site have the same.

    This colours the graph whose edges join steps that share a site. One step after another takes the
    earliest layer that no neighbour has, and in which its sites are free of earlier moments.

    Args:
        supports: The sites of each step.
        free_from: For each site, the first layer that earlier moments leave free.
        priorities: See `Packer.layers`.
    """

    def __init__(
        self, supports: dict[int, set[int]], free_from: list[int], priorities: Sequence[float] | None
    ) -> None:
        self._supports, self._priorities = supports, priorities
        self._users: dict[int, list[int]] = defaultdict(list)
        self._earliest: dict[int, int] = {}
        self._taken_by_neighbours: dict[int, set[int]] = defaultdict(set)
        for step, sites in supports.items():
            self._earliest[step] = max(free_from[site] for site in sites)
            for site in sites:
                self._users[site].append(step)

    def layers(self) -> dict[int, int]:
        layers: dict[int, int] = {}
        queue = sorted(map(self._place_in_queue, self._supports))
        while queue:
            _, layer, step = heapq.heappop(queue)
            if step in layers:
                continue  # It was queued again when it became more hemmed in.
            while layer in self._taken_by_neighbours[step]:
                layer += 1
            layers[step] = layer
            for neighbour in self._neighbours(step):
                if neighbour not in layers:
                    self._taken_by_neighbours[neighbour].add(layer)
                    heapq.heappush(queue, self._place_in_queue(neighbour))
        return layers

    def _neighbours(self, step: int) -> list[int]:
        return [other for site in self._supports[step] for other in self._users[site]]

    def _place_in_queue(self, step: int) -> tuple[float, int, int]:
        """The key to sort by: the priority, then the earliest layer, then the step."""
        priority = (
            -len(self._taken_by_neighbours[step]) if self._priorities is None else self._priorities[step]
        )
        return priority, self._earliest[step], step
