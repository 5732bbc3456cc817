"""Multiplies detectors together to make them lighter, so that fewer faults flip them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from heapq import heapify, heappop, heappush, nsmallest
from statistics import median

from floquet_fermi.annotation.steps import Parity, by_position

_LOOKAHEAD = 3
"""Multiplications that are tried in a row, uphill or not."""
_BRANCHES = 8
_CLEAR_GAIN = 0.8
_RESULTS_WORTH_SAVING = 4
_HEAVY = 10
"""Times the median weight, past which a parity is first shrunk by the cheaper greedy method."""


class Pool:
    """Parities with their detecting regions. Every change keeps their span.

    Args:
        regions: For each parity, the classes of faults that flip it.
        sizes: The number of faults in each class.
    """

    def __init__(self, regions: Mapping[Parity, set[int]], sizes: list[int]) -> None:
        self.parities = sorted(regions, key=by_position)
        """In this order, ties break alike in every run of a loop."""
        self.regions = [set(regions[parity]) for parity in self.parities]
        self._sizes = sizes
        self.weights = [sum(map(sizes.__getitem__, region)) for region in self.regions]
        self._flipped_by: defaultdict[int, list[int]] = defaultdict(list)
        for number, region in enumerate(self.regions):
            for fault in region:
                self._flipped_by[fault].append(number)

    def descend(self, *, take_every_gain: bool = False) -> None:
        """Multiply each parity by overlapping ones for as long as that makes it clearly lighter.

        The weights only guess at the noise, and a small gain often raises the logical error rate. So a gain
        counts only if it is large or saves several results, unless ``take_every_gain``.
        """
        pending = set(range(len(self.parities)))
        heavy = _HEAVY * median(self.weights or [0])
        for number in [number for number in pending if self.weights[number] > heavy]:
            self.shrink(number)
        while pending:
            for number in sorted(pending):
                pending.discard(number)
                if factors := self._lightening_factors(number, take_every_gain):
                    for factor in factors:
                        self._multiply(number, factor)
                    pending.update(*(self._flipped_by[fault] for fault in self.regions[number]))

    def products_with(self, number: int) -> Iterator[tuple[Parity, set[int]]]:
        """The lightest few products of one parity and two others, if no heavier, each with its region."""
        changes: dict[int, int] = {}
        self._note_overlaps(changes, set(), number)
        del changes[number]
        gains = []
        for first in nsmallest(_BRANCHES, changes, key=lambda other: (changes[other], other)):
            further = dict(changes)
            self._note_overlaps(further, self.regions[number], first)
            for second, change in further.items():
                total_change = changes[first] + change
                if second not in (number, first) and -self.weights[number] < total_change <= 0:
                    gains.append((total_change, sorted((first, second))))
        for _, (first, second) in nsmallest(_BRANCHES, gains):
            parity = self.parities[number] ^ self.parities[first] ^ self.parities[second]
            yield parity, self.regions[number] ^ self.regions[first] ^ self.regions[second]

    def shrink(self, number: int) -> None:
        """Multiply one parity by whichever other gains most, until none gains."""
        changes: dict[int, int] = {}
        self._note_overlaps(changes, set(), number)
        queue = [(change, other) for other, change in changes.items()]
        heapify(queue)
        while queue and queue[0][0] < 0:
            change, factor = heappop(queue)
            if factor != number and change == changes[factor]:
                self._note_overlaps(changes, self.regions[number], factor)
                self._multiply(number, factor)
                for other in set().union(*(self._flipped_by[fault] for fault in self.regions[factor])):
                    heappush(queue, (changes.setdefault(other, 0), other))

    def _lightening_factors(self, number: int, take_every_gain: bool) -> list[int]:
        """Follow the best multiplications for a few steps, and stop at the first product worth having."""
        factors, region = [number], set[int]()
        parity, weight = self.parities[number], self.weights[number]
        changes: dict[int, int] = {}
        for _ in range(_LOOKAHEAD):
            self._note_overlaps(changes, region, factors[-1])
            region ^= self.regions[factors[-1]]
            options = [(change, other) for other, change in changes.items() if other not in factors]
            if not options:
                break
            change, best = min(options)
            factors.append(best)
            parity, weight = parity ^ self.parities[best], weight + change
            saves_results = len(self.parities[number]) - len(parity) >= _RESULTS_WORTH_SAVING
            to_beat = self.weights[number] * (1 if take_every_gain or saves_results else _CLEAR_GAIN)
            if weight < to_beat:
                return factors[1:]
        return []

    def _note_overlaps(self, changes: dict[int, int], region: set[int], factor: int) -> None:
        """Update what each parity would add to the weight of a region, as that is multiplied by a factor.

        A parity adds its own weight, less twice the weight that it shares with the region. Only those that
        have shared some are listed in ``changes``.
        """
        sizes, weights, flipped_by = self._sizes, self.weights, self._flipped_by
        for fault in self.regions[factor]:
            step = 2 * sizes[fault] if fault in region else -2 * sizes[fault]
            for other in flipped_by[fault]:
                changes[other] = changes.get(other, weights[other]) + step

    def _multiply(self, number: int, factor: int) -> None:
        region = self.regions[number]
        for fault in self.regions[factor]:
            if fault in region:
                self._flipped_by[fault].remove(number)
                self.weights[number] -= self._sizes[fault]
            else:
                self._flipped_by[fault].append(number)
                self.weights[number] += self._sizes[fault]
        region ^= self.regions[factor]
        self.parities[number] ^= self.parities[factor]
