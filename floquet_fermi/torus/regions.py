"""The detecting regions of one tile, found in one walk from the end of an experiment back to its start.

For each site, the walk keeps the detectors whose region has a letter there. Going backwards, a gate moves
the regions, and a measurement multiplies those of the detectors that use its result. A layer that leaves a
site alone costs nothing.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from floquet_fermi.schedule.pattern import Pattern, Ref, Step
from floquet_fermi.torus.layout import START, Layout

# A plain tuple, because millions are made and hashed.
Node = tuple[int, int, int, int]
"""A detector of the plane: its block, its number in the block, and the offset (i, j) of its tile."""

Nodes = frozenset[Node]

_NONE: Nodes = frozenset()
_BITS = 1, 2
"""Every letter is a product of these two: X and Z on a qubit, or γ and γ' on a mode."""

_Factor = tuple[Ref, int]
"""A site, and one of the two bits."""

_Holders = dict[tuple[int, int], Nodes]
"""For a site of tile (0, 0) and a bit, the detectors whose region has that factor."""


class _Toggle(NamedTuple):
    """Undoing a gate adds the target to every region that has the source, or takes it away."""

    source: _Factor
    target: _Factor


@lru_cache(maxsize=8)
def tile_regions(layout: Layout) -> TileRegions:
    return TileRegions(layout)


class TileRegions:
    """The detectors that a fault in tile (0, 0) flips. Time counts layers from the start."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._pattern = layout, layout.pattern
        self.blocks = [layout.block(block) for block in range(layout.periods + 1)]
        self._users_of_results = self._find_users()
        self._holders_at = self._walk_back()

    def flipped_by_letter(self, time: int, site: Ref, letter: int) -> Nodes:
        index, i, j = site
        holders, is_mode = self._holders_at[time], self._pattern.sites[index].is_mode
        # A Majorana flips the regions that have it. X flips those that have Z, and the other way round.
        first, second = (holders.get((index, bit), _NONE) for bit in (_BITS if is_mode else _BITS[::-1]))
        return _moved(first if letter == 1 else second if letter == 2 else first ^ second, i, j)

    def flipped_by_result(self, period: int, step: int) -> Nodes:
        return self._users_of_results.get((period, step), _NONE)

    def _find_users(self) -> dict[tuple[int, int], Nodes]:
        """For a period and a step of tile (0, 0), the detectors that have its result."""
        users = defaultdict(list)
        for block, detectors in enumerate(self.blocks):
            for number, detector in enumerate(detectors):
                for step, i, j, period in detector.records:
                    if period != START:
                        users[period, step].append((block, number, -i, -j))
        return {result: frozenset(nodes) for result, nodes in users.items()}

    def _walk_back(self) -> list[_Holders]:
        """The holders at each time."""
        pattern, end = self._pattern, self._layout.periods
        toggles = [_toggles_of(pattern, step) for step in pattern.steps]
        holders: _Holders = {}
        for index, step in enumerate(self._layout.steps(end)):
            _multiply(holders, step, self.flipped_by_result(end, index))
        history = [holders]
        for period, layer in product(reversed(range(end)), reversed(pattern.layers)):
            holders = holders.copy()
            for index in layer:
                if users := self.flipped_by_result(period, index):
                    _multiply(holders, pattern.steps[index], users)
                for (source, bit), target in toggles[index]:
                    after_the_gate = history[-1].get((source[0], bit), _NONE)
                    _toggle(holders, target, _moved(after_the_gate, source[1], source[2]))
            history.append(holders)
        return history[::-1]


def _toggles_of(pattern: Pattern, step: Step) -> list[_Toggle]:
    """What undoing a step changes. It is linear, so the images of single factors tell all."""
    toggles: list[_Toggle] = []
    for source, bit in product(step.sites, _BITS) if step.kind != "measure" else ():
        after = [bit if site == source else 0 for site in step.sites]
        before = pattern.conjugated(step, after, backwards=True)
        for site, old, new in zip(step.sites, after, before, strict=True):
            toggles += [_Toggle((source, bit), (site, own)) for own in _BITS if (old ^ new) & own]
    return toggles


def _multiply(holders: _Holders, measurement: Step, users: Nodes) -> None:
    for site, letter in zip(measurement.sites, measurement.codes, strict=True):
        for bit in _BITS:
            if letter & bit:
                _toggle(holders, (site, bit), users)


def _toggle(holders: _Holders, factor: _Factor, nodes: Nodes) -> None:
    """Multiply the regions of these detectors by a factor, whose site may lie in another tile."""
    (site, i, j), bit = factor
    holders[site, bit] = holders.get((site, bit), _NONE) ^ _moved(nodes, -i, -j)


def _moved(nodes: Nodes, di: int, dj: int) -> Nodes:
    if not (di or dj):
        return nodes
    return frozenset([(block, number, i + di, j + dj) for block, number, i, j in nodes])
