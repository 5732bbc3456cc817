"""The detecting regions of one tile, found by following each of its detectors back in time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.schedule.pattern import Ref, moved
from floquet_fermi.torus.layout import START, Layout, TileDetector

# A plain tuple, because millions are made and hashed.
Node = tuple[int, int, int, int]
"""A detector of the plane: its block, its number in the block, and the offset (i, j) of its tile."""

_Region = dict[Ref, int]
"""The letter on each site that has one."""


class _Product(NamedTuple):
    sites: Sequence[Ref]
    word: Sequence[int]


@lru_cache(maxsize=8)
def tile_regions(layout: Layout) -> TileRegions:
    return TileRegions(layout)


class TileRegions:
    """The detectors that a fault in tile (0, 0) flips. Time counts layers from the start."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._pattern = layout, layout.pattern
        self.blocks = [layout.block(block) for block in range(layout.periods + 1)]
        self._of_results: dict[tuple[int, int], set[Node]] = defaultdict(set)
        self._letters: dict[tuple[int, int], list[tuple[Node, int]]] = defaultdict(list)
        """For a time and a site, each detector whose region has a letter there."""
        for block, detectors in enumerate(self.blocks):
            for number, detector in enumerate(detectors):
                self._follow(block, number, detector)

    def flipped_by_letter(self, time: int, site: Ref, letter: int) -> set[Node]:
        index, di, dj = site
        is_mode = self._pattern.sites[index].is_mode
        return {
            (block, number, i + di, j + dj)
            for (block, number, i, j), own in self._letters.get((time, index), ())
            if letters.clash(is_mode, letter, own)
        }

    def flipped_by_result(self, period: int, step: int) -> set[Node]:
        return set(self._of_results.get((period, step), ()))

    def _follow(self, block: int, number: int, detector: TileDetector) -> None:
        """Going backwards, gates move the region, and each measurement of the detector multiplies it."""
        measured: dict[int, list[_Product]] = defaultdict(list)
        for index, i, j, period in detector.records:
            if period != START:
                step = self._layout.steps(period)[index]
                layer = step.layer if period < self._layout.periods else 0
                sites = [moved(site, i, j) for site in step.sites]
                measured[period * len(self._pattern.layers) + layer].append(_Product(sites, step.codes))
                self._of_results[period, index].add((block, number, -i, -j))
        region: _Region = {}
        for time in range(max(measured, default=-1), -1, -1):
            self._undo_gates(region, time % len(self._pattern.layers))
            for product in measured.pop(time, ()):
                _set(
                    region,
                    product.sites,
                    [region.get(site, 0) ^ own for site, own in zip(*product, strict=True)],
                )
            if not region and not measured:
                return
            for (site, i, j), letter in region.items():
                self._letters[time, site].append(((block, number, -i, -j), letter))

    def _undo_gates(self, region: _Region, layer: int) -> None:
        occupants = self._pattern.occupants[layer]
        for index, i, j in {moved(occupants[site], i, j) for site, i, j in region if site in occupants}:
            step = self._pattern.steps[index]
            if step.kind != "measure":
                sites = [moved(site, i, j) for site in step.sites]
                after = [region.get(site, 0) for site in sites]
                _set(region, sites, self._pattern.conjugated(step, after, backwards=True))


def _set(region: _Region, sites: Sequence[Ref], word: Sequence[int]) -> None:
    for site, letter in zip(sites, word, strict=True):
        if letter:
            region[site] = letter
        else:
            region.pop(site, None)
