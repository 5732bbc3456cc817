"""Sampling an error model by drawing only the faults that happen.

Stim visits every fault in every shot. At low noise that takes longer than matching does.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi.sampling.decoders import Packed

_FAULT = re.compile(r"^error(?:\[[^\]\n]*\])?\(([^)]*)\)(.*)$", re.MULTILINE)
_OBSERVABLE = re.compile(r"L([0-9]+)")
# Flipping one bit here takes about as long as Stim needs for this many faults.
_COST_OF_A_FLIP = 100


class Strikes(NamedTuple):
    """The faults that happen in some shots. The two arrays have an entry for each strike, in any order."""

    shots: int
    shot: NDArray[np.int64]
    fault: NDArray[np.int64]

    def counts(self) -> NDArray[np.int64]:
        """The number of strikes in each shot."""
        return np.bincount(self.shot, minlength=self.shots)

    def where(self, is_kept: NDArray[np.bool_]) -> Strikes:
        """The same shots with only some of the strikes."""
        return Strikes(self.shots, self.shot[is_kept], self.fault[is_kept])

    def joined(self, other: Strikes) -> Strikes:
        """The strikes of both, on the same shots."""
        shot, fault = np.concatenate([self.shot, other.shot]), np.concatenate([self.fault, other.fault])
        return Strikes(self.shots, shot, fault)

    def replaced(self, is_replaced: NDArray[np.bool_], *, by: Strikes) -> Strikes:
        """The same shots, of which some have the strikes that they have in ``by``."""
        return self.where(~is_replaced[self.shot]).joined(by.where(is_replaced[by.shot]))

    def only(self, is_wanted: NDArray[np.bool_]) -> Strikes:
        """Some of the shots, numbered anew."""
        new_numbers = np.cumsum(is_wanted) - 1
        kept = self.where(is_wanted[self.shot])
        return Strikes(int(np.count_nonzero(is_wanted)), new_numbers[kept.shot], kept.fault)

    def of_shots(self, chosen: NDArray[np.int64]) -> Strikes:
        """Copies of these shots, numbered anew. One may be chosen several times."""
        sizes = self.counts()
        entries = _ranges((np.cumsum(sizes) - sizes)[chosen], sizes[chosen])
        faults = self.fault[np.argsort(self.shot, kind="stable")[entries]]
        return Strikes(len(chosen), np.repeat(np.arange(len(chosen)), sizes[chosen]), faults)

    @staticmethod
    def in_a_row(parts: Sequence[Strikes]) -> Strikes:
        """The shots of all the parts, one part after another."""
        firsts = np.cumsum([0, *(part.shots for part in parts)])
        shot = np.concatenate([part.shot + first for part, first in zip(parts, firsts, strict=False)])
        return Strikes(int(firsts[-1]), shot, np.concatenate([part.fault for part in parts]))


def _ranges(starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """The numbers of several ranges, one range after another.

    >>> _ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    places_in_result = np.cumsum(lengths) - lengths
    numbers: NDArray[np.int64] = np.repeat(starts - places_in_result, lengths)
    numbers += np.arange(len(numbers))
    return numbers


class RareFaults:
    """An exact sampler.

    A fault that strikes twice cancels. So one of probability p is the same as a Poisson number of strikes
    with mean -ln(1 - 2p) / 2, and all the strikes in all the shots can be drawn from one table.

    Attributes:
        bits: The bits of a shot that each fault flips: ``lengths`` of them, from its place in ``starts``.
        first_observable: The bit of the first observable. Lower bits are detectors.
        mean_strikes: How often each fault strikes a shot on average. It is only there if ``can_sample``.
        can_sample: Whether the model has faults, and all are less likely than 0.5.
        is_quicker: Whether it can, and is quicker at it than Stim.
    """

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        # A shot is one row of bytes: its detectors, then its observables.
        self._detector_bytes = (model.num_detectors + 7) // 8
        self._width = self._detector_bytes + (model.num_observables + 7) // 8
        self.first_observable = 8 * self._detector_bytes
        chances, self.lengths, self.bits = _table_of(model, first_observable=self.first_observable)
        self.starts = np.cumsum(self.lengths) - self.lengths
        self._bytes, self._masks = self.bits >> 3, (1 << (self.bits & 7)).astype(np.uint8)

        self.can_sample = self.is_quicker = bool(len(chances) and chances.max() < 0.5)
        if self.can_sample:
            self.mean_strikes = -np.log1p(-2 * chances) / 2
            self._cumulative = np.cumsum(self.mean_strikes)
            self.is_quicker = self._cost_of_a_shot() < len(chances) + 2 * model.num_detectors

    def _cost_of_a_shot(self) -> float:
        """In the time that Stim takes for one fault. Drawing a strike costs as much as flipping a bit."""
        flips_a_shot = float((self.mean_strikes * (self.lengths + 1)).sum())
        return _COST_OF_A_FLIP * flips_a_shot

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """Bit-packed detection events and flips of the observables."""
        return self.effects(self.draw(shots, rng))

    def draw(self, shots: int, rng: np.random.Generator, scale: float = 1.0) -> Strikes:
        """The strikes of some shots, with every mean multiplied by ``scale``."""
        strikes_a_shot = self._cumulative[-1]
        count = rng.poisson(scale * strikes_a_shot * shots)
        # Sorted, the strikes walk through the tables in order.
        marks = strikes_a_shot * np.sort(rng.random(count))
        faults = np.searchsorted(self._cumulative[:-1], marks, side="right")
        return Strikes(shots, rng.integers(shots, size=count), faults)

    def effects(self, strikes: Strikes) -> tuple[Packed, Packed]:
        """The bit-packed detection events and flips of the observables that the strikes cause."""
        lengths = self.lengths[strikes.fault]
        # These two have an entry for each bit that a strike flips.
        in_table = _ranges(self.starts[strikes.fault], lengths)
        rows = np.repeat(strikes.shot * self._width, lengths)
        packed = np.zeros((strikes.shots, self._width), dtype=np.uint8)
        np.bitwise_xor.at(packed.reshape(-1), rows + self._bytes[in_table], self._masks[in_table])
        return np.ascontiguousarray(packed[:, : self._detector_bytes]), packed[:, self._detector_bytes :]


class _Table(NamedTuple):
    chances: NDArray[np.float64]
    lengths: NDArray[np.int64]
    """How many bits each fault flips."""
    bits: NDArray[np.int64]
    """Those of one fault after those of another."""


def _table_of(model: stim.DetectorErrorModel, *, first_observable: int) -> _Table:
    """Read from the model's text, which is many times faster than making an object of each target."""
    faults = _FAULT.findall(str(model.flattened()))
    # "D3 ^ D8 L0" becomes the numbers of its bits, and then -1.
    text = "".join(f"{targets} -1" for _, targets in faults).replace("D", "").replace("^", "")
    text = _OBSERVABLE.sub(lambda found: str(first_observable + int(found[1])), text)
    numbers = np.fromstring(text, dtype=np.int64, sep=" ")
    return _Table(
        chances=np.array([float(chance) for chance, _ in faults]),
        lengths=np.diff(np.flatnonzero(numbers < 0), prepend=-1) - 1,
        bits=numbers[numbers >= 0],
    )
