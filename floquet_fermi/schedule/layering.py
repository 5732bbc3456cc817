"""Packs the steps of a pattern into layers that use no site twice.

The slicer gives each step a moment. Steps of one moment commute, and so may go in any order; steps of
different moments must keep theirs on each site. Every tile gets the same layers, so a step that shares a
site with its own copy in the next tile can only be packed on a larger tile, which holds both.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise, product

from floquet_fermi.schedule.pattern import Pattern, regrouping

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
            rename = regrouping(len(self.pattern.sites), self.a, self.b, i, j, self.shear)
            supports += [{rename(site)[0] for site in step.sites} for step in self.pattern.steps]
        return supports

    @cached_property
    def moments(self) -> list[list[int]]:
        """The steps of each moment, in order of time."""
        moments = defaultdict(list)
        for index, step in enumerate(self.pattern.steps * (self.a * self.b)):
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
        steps = self.pattern.steps * (self.a * self.b)
        return all(len(sites) == len(step.sites) for sites, step in zip(self.supports, steps, strict=True))

    def layers(self, priorities: Sequence[float] | None = None) -> Layers:
        """The earliest free layer for each step.

        Within a moment the steps with the lowest priorities choose first. Without priorities, the most
        hemmed-in step does, as in DSATUR colouring.
        """
        layers = [0] * len(self.supports)
        free_from = [0] * (self.a * self.b * len(self.pattern.sites))
        for steps in self.moments:
            supports = {step: self.supports[step] for step in steps}
            for step, layer in _colour(supports, free_from, priorities).items():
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
        measures = [step.kind == "measure" for step in self.pattern.steps] * (self.a * self.b)
        members: list[list[int]] = [[] for _ in range(max(layers) + 1)]
        for step, layer in enumerate(layers):
            members[layer].append(step)
        for here, after in reversed(list(pairwise(members))):
            sorts_after = {measures[step] for step in after}
            waiting = [step for step in here if {measures[step]} == sorts_after]
            busy_after = {site for step in after for site in self.supports[step]}
            if len(waiting) < len(here) and all(busy_after.isdisjoint(self.supports[s]) for s in waiting):
                here[:] = [step for step in here if {measures[step]} != sorts_after]
                after += waiting
        placed = {step: layer for layer, steps in enumerate(members) for step in steps}
        return tuple(placed[step] for step in range(len(layers)))


def best_tile(pattern: Pattern) -> Pattern:
    """The pattern packed on the rectangular tile that needs the fewest layers."""
    tile = packed(pattern)
    assert tile is not None, "some tile is longer than every step"
    return tile


def packed(pattern: Pattern, repeats: tuple[int, int] | None = None) -> Pattern | None:
    """The best tile among those that divide ``repeats`` copies of the pattern; the smallest on a tie.

    The result is None if there are so few copies that a step would meet one site twice.
    """
    lengths = [_tile_lengths(pattern, axis, repeats and repeats[axis]) for axis in (0, 1)]
    uses_of_sites = Counter(site for step in pattern.steps for site, _, _ in step.sites)
    fewest_possible = max(uses_of_sites.values())
    best: tuple[Packer, Layers] | None = None
    for a, b in sorted(product(*lengths), key=lambda tile: (tile[0] * tile[1], tile)):
        packer = Packer(pattern, a, b)
        if not packer.is_large_enough:
            continue
        layers = packer.layers()
        if best is None or max(layers) < max(best[1]):
            best = packer, layers
        if (a, b) == (1, 1) or max(layers) + 1 == fewest_possible:
            break
    return None if best is None else best[0].tile(best[1])


def _tile_lengths(pattern: Pattern, axis: int, repeats: int | None) -> list[int]:
    """Tile lengths to try along one axis. The last is long enough for every step, if any is."""
    needed = 1 + max(
        one[1 + axis] - other[1 + axis]
        for step in pattern.steps
        for one, other in product(step.sites, repeat=2)
        if one[0] == other[0]
    )
    if needed == 1:
        return [1]
    if repeats is None:
        return list(range(1, max(needed, _LONGEST_TILE) + 1))
    divisors = [n for n in range(1, repeats + 1) if repeats % n == 0]
    enough = next((n for n in divisors if n >= needed), repeats)
    return [n for n in divisors if n <= max(enough, _LONGEST_TILE)]


def _colour(
    supports: dict[int, set[int]], free_from: list[int], priorities: Sequence[float] | None
) -> dict[int, int]:
    """Layers for the steps of one moment, such that no two on one site have the same."""
    users: dict[int, list[int]] = defaultdict(list)
    for step, sites in supports.items():
        for site in sites:
            users[site].append(step)
    earliest = {step: max(free_from[site] for site in sites) for step, sites in supports.items()}
    taken: dict[int, set[int]] = {step: set() for step in supports}

    def place_in_queue(step: int) -> tuple[float, int, int]:
        return -len(taken[step]) if priorities is None else priorities[step], earliest[step], step

    queue = sorted(map(place_in_queue, supports))
    layers: dict[int, int] = {}
    while queue:
        _, layer, step = heapq.heappop(queue)
        if step in layers:
            continue  # It was queued again when it became more hemmed in.
        while layer in taken[step]:
            layer += 1
        layers[step] = layer
        for neighbour in (other for site in supports[step] for other in users[site] if other not in layers):
            taken[neighbour].add(layer)
            heapq.heappush(queue, place_in_queue(neighbour))
    return layers
