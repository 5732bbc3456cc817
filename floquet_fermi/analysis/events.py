"""Counting detection events, alone and in pairs, in memory that does not grow with the shots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.analysis.moments import Integers, Moments
from floquet_fermi.analysis.shot_files import Shots

_WORDS_AT_A_TIME = 2**19


class EventCounts:
    """The totals of the shots so far.

    Args:
        detectors: How many there are.
        pairs: Two rows of detectors: the pairs that are to be counted.
    """

    def __init__(self, detectors: int, pairs: Integers) -> None:
        self.pairs = pairs
        self.shots = 0
        self.alone = np.zeros(detectors, np.int64)
        """How often each detector fired."""
        self.together = np.zeros(pairs.shape[1], np.int64)
        """How often both detectors of each pair did."""
        self._histogram = np.zeros(detectors + 1, np.int64)

    def add(self, events: Shots) -> None:
        """Count more shots. Pairs are counted with 64 shots to a word, as many pairs at a time as fit."""
        if not len(events):
            return
        self.shots += len(events)
        np.add.at(self._histogram, np.count_nonzero(events, axis=1), 1)
        words = _packed_by_detector(events)
        self.alone += _ones_in_each_row(words)
        pairs_at_a_time = max(1, _WORDS_AT_A_TIME // words.shape[1])
        for start in range(0, len(self.together), pairs_at_a_time):
            these = slice(start, start + pairs_at_a_time)
            first, second = self.pairs[:, these]
            self.together[these] += _ones_in_each_row(words[first] & words[second])

    @property
    def histogram(self) -> Integers:
        """Entry n is the number of shots with n detection events."""
        return np.trim_zeros(self._histogram, "b")

    def moments(self) -> Moments:
        fractions = self.alone / self.shots
        covariances = self.together / self.shots - fractions[self.pairs].prod(axis=0)
        return Moments(fractions, self.pairs, covariances, odd=self._histogram[1::2].sum() / self.shots)


def _packed_by_detector(events: Shots) -> NDArray[np.uint64]:
    """Axes: detector, word of 64 shots. Quiet shots fill up the last word."""
    missing = -len(events) % 64
    padded = np.pad(events, ((0, missing), (0, 0)))
    return np.packbits(np.ascontiguousarray(padded.T), axis=1).view(np.uint64)


def _ones_in_each_row(words: NDArray[np.uint64]) -> Integers:
    ones: Integers = np.bitwise_count(words).sum(axis=1, dtype=np.int64)
    return ones
