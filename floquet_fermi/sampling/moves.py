"""Random changes to the strikes of some shots, each of which keeps every shot as likely as it was.

Splitting proposes them to its failing shots. As they are reversible, the Metropolis rule is simply to keep
a change if the shot still fails.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.sampling.rare_faults import RareFaults, Strikes


class Proposal(NamedTuple):
    """Some shots after a move."""

    strikes: Strikes
    is_changed: NDArray[np.bool_]
    """For each shot, whether the move touched it. The others need no decoding."""


class Moves:
    """The two kinds of move. Each touches a given ``share`` of the strikes, chosen at random."""

    def __init__(self, faults: RareFaults) -> None:
        self._faults = faults
        fault_of_bit = np.repeat(np.arange(len(faults.lengths)), faults.lengths)
        is_detector = faults.bits < faults.first_observable
        # An *entry* is a fault with one of its detectors. First, the entries in the order of their faults.
        self._detectors, fault_of_entry = faults.bits[is_detector], fault_of_bit[is_detector]
        self._sizes = np.bincount(fault_of_entry, minlength=len(faults.lengths))
        self._starts = np.cumsum(self._sizes) - self._sizes
        # Then in the order of their detectors, laid along a line, each as long as its fault is likely.
        by_detector = np.argsort(self._detectors, kind="stable")
        self._faults_on_line = fault_of_entry[by_detector]
        self._marks = np.r_[0, np.cumsum(faults.mean_strikes[self._faults_on_line])]
        self._first_on_line = np.r_[0, np.cumsum(np.bincount(self._detectors))]

    def redraw(self, strikes: Strikes, share: float, scale: float, rng: np.random.Generator) -> Proposal:
        """Drop some strikes, and draw the same share of the noise at this scale in their place."""
        is_dropped = rng.random(len(strikes.fault)) < share
        fresh = self._faults.draw(strikes.shots, rng, share * scale)
        is_changed = np.zeros(strikes.shots, dtype=np.bool_)
        is_changed[strikes.shot[is_dropped]] = is_changed[fresh.shot] = True
        return Proposal(strikes.where(~is_dropped).joined(fresh), is_changed)

    def slide(self, strikes: Strikes, share: float, rng: np.random.Generator) -> Proposal:
        """Move some strikes to neighbouring faults. A string of faults can so bend and straighten."""
        is_chosen = rng.random(len(strikes.fault)) < share
        is_chosen &= self._sizes[strikes.fault] > 0
        faults = strikes.fault.copy()
        faults[is_chosen] = self._neighbours(faults[is_chosen], rng)
        is_changed = np.zeros(strikes.shots, dtype=np.bool_)
        is_changed[strikes.shot[faults != strikes.fault]] = True
        return Proposal(strikes._replace(fault=faults), is_changed)

    def _neighbours(self, old: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
        """For each fault pick one of its detectors, and then a fault of that detector by its likelihood."""
        pivots = self._detectors[self._starts[old] + rng.integers(self._sizes[old])]
        first, end = self._first_on_line[pivots], self._first_on_line[pivots + 1]
        marks = rng.uniform(self._marks[first], self._marks[end])
        # Rounding can put a mark on the very end of its detector's stretch.
        entries = np.minimum(np.searchsorted(self._marks, marks, side="right"), end) - 1
        new = self._faults_on_line[entries]
        # A fault of many detectors is proposed more often, which the Hastings ratio makes up for.
        is_taken = rng.random(len(old)) * self._sizes[new] < self._sizes[old]
        return np.where(is_taken, new, old)
