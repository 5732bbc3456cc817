"""Packs the steps of a pattern into layers that use no site twice."""

import heapq
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise, product

from floquet_fermi.schedule.pattern import Pattern, Step, regrouping

# Steps that clash with their own translates need a larger tile. Tiles up to this many times as
# long are compared, which lets checkerboards and three-colourings fit.
_LONGEST_TILE = 4


def packed(pattern: Pattern, repeats: tuple[int, int] | None = None) -> Pattern | None:
    """The pattern on the tile that needs the fewest layers, with those layers assigned.

    With ``repeats``, the tile must divide that many copies of the pattern. The result is None
    if there are so few copies that a step would meet one site twice.
    """
    lengths = [_lengths(pattern, axis, repeats and repeats[axis]) for axis in (0, 1)]
    floor = max(Counter(site for step in pattern.steps for site, _, _ in step.sites).values())
    best: tuple[int, int, list[int]] | None = None
    for a, b in sorted(product(*lengths), key=lambda tile: (tile[0] * tile[1], tile)):
        layers = _pack(pattern, a, b)
        if layers is None:
            continue
        if best is None or max(layers) < max(best[2]):
            best = a, b, layers
        if (a, b) == (1, 1) or max(layers) + 1 == floor:
            break
    if best is None:
        return None
    tile = pattern.enlarged(*best[:2])
    steps = tuple(Step(*step[:3], layer) for step, layer in zip(tile.steps, best[2], strict=True))
    return replace(tile, steps=steps)


def _lengths(pattern: Pattern, axis: int, repeats: int | None) -> list[int]:
    """Tile lengths to try along one axis. The last is long enough for every step, if any is."""
    needed = 1 + max(
        a[1 + axis] - b[1 + axis]
        for step in pattern.steps
        for a in step.sites
        for b in step.sites
        if a[0] == b[0]
    )
    if needed == 1:
        return [1]
    if repeats is None:
        return list(range(1, max(needed, _LONGEST_TILE) + 1))
    divisors = [n for n in range(1, repeats + 1) if repeats % n == 0]
    enough = next((n for n in divisors if n >= needed), repeats)
    return [n for n in divisors if n <= max(enough, _LONGEST_TILE)]


def _pack(pattern: Pattern, a: int, b: int) -> list[int] | None:
    """The earliest free layer for each step of the a by b tile."""
    moments: dict[int, list[int]] = defaultdict(list)
    supports: list[set[int]] = []
    for i, j in product(range(a), range(b)):
        rename = regrouping(len(pattern.sites), a, b, i, j)
        for step in pattern.steps:
            moments[step.layer].append(len(supports))
            supports.append({rename(site)[0] for site in step.sites})
            if len(supports[-1]) < len(step.sites):
                return None
    layers = [0] * len(supports)
    ready = [0] * (a * b * len(pattern.sites))
    for _, steps in sorted(moments.items()):
        for index, layer in _colour({index: supports[index] for index in steps}, ready).items():
            layers[index] = layer
            for site in supports[index]:
                ready[site] = max(ready[site], layer + 1)
    return _unmixed(layers, supports, [step.kind == "measure" for step in pattern.steps] * (a * b))


def _unmixed(layers: list[int], supports: list[set[int]], measures: list[bool]) -> list[int]:
    """Where a layer has gates and measurements, one sort waits if the next layer is of that sort."""
    members: list[list[int]] = [[] for _ in range(max(layers) + 1)]
    for step, layer in enumerate(layers):
        members[layer].append(step)
    for here, after in reversed(list(pairwise(members))):
        sorts = {measures[step] for step in after}
        moving = [step for step in here if {measures[step]} == sorts]
        busy = {site for step in after for site in supports[step]}
        if len(moving) < len(here) and all(busy.isdisjoint(supports[step]) for step in moving):
            here[:] = [step for step in here if {measures[step]} != sorts]
            after += moving
    placed = {step: layer for layer, steps in enumerate(members) for step in steps}
    return [placed[step] for step in range(len(layers))]


def _colour(supports: dict[int, set[int]], ready: list[int]) -> dict[int, int]:
    """Layers for steps that commute. The most hemmed-in step goes first, as in DSATUR colouring."""
    users: dict[int, list[int]] = defaultdict(list)
    for step, sites in supports.items():
        for site in sites:
            users[site].append(step)
    taken: dict[int, set[int]] = {step: set() for step in supports}
    earliest = {step: max(ready[site] for site in sites) for step, sites in supports.items()}
    queue = sorted((0, earliest[step], step) for step in supports)
    layers: dict[int, int] = {}
    while queue:
        _, layer, step = heapq.heappop(queue)
        if step in layers:
            continue
        while layer in taken[step]:
            layer += 1
        layers[step] = layer
        for site in supports[step]:
            for other in users[site]:
                if other not in layers:
                    taken[other].add(layer)
                    heapq.heappush(queue, (-len(taken[other]), earliest[other], other))
    return layers
