"""Sampling an error model by drawing only the faults that happen.

Stim visits every fault in every shot. At low noise that takes longer than matching does.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi.sampling.decoders import Packed

_FAULT = re.compile(r"^error(?:\[[^\]\n]*\])?\(([^)]*)\)(.*)$", re.MULTILINE)
_OBSERVABLE = re.compile(r"L([0-9]+)")
# Flipping one bit here takes about as long as Stim needs for this many faults.
_COST_OF_A_FLIP = 100


class RareFaults:
    """An exact sampler.

    A fault that strikes twice cancels. So one of probability p is the same as a Poisson number of strikes
    with mean -ln(1 - 2p) / 2, and all the strikes in all the shots can be drawn from one table.
    """

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        # A shot is one row of bytes: its detectors, then its observables.
        self._detector_bytes = (model.num_detectors + 7) // 8
        self._width = self._detector_bytes + (model.num_observables + 7) // 8
        chances, self._lengths, bits = _table_of(model, first_observable=8 * self._detector_bytes)
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._bytes, self._masks = bits >> 3, (1 << (bits & 7)).astype(np.uint8)

        self.is_quicker = False
        """Whether this sampler can take the model, and is quicker than Stim's on it."""
        if len(chances) and chances.max() < 0.5:
            mean_strikes = -np.log1p(-2 * chances) / 2
            self._cumulative = np.cumsum(mean_strikes)
            flips_a_shot = float((mean_strikes * (self._lengths + 1)).sum())
            self.is_quicker = _COST_OF_A_FLIP * flips_a_shot < len(chances) + 2 * model.num_detectors

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """Bit-packed detection events and flips of the observables. Only for a model that ``is_quicker``."""
        strikes_a_shot = self._cumulative[-1]
        strikes = rng.poisson(strikes_a_shot * shots)
        # Sorted, the strikes walk through the tables in order.
        draws = strikes_a_shot * np.sort(rng.random(strikes))
        fault_of_strike = np.searchsorted(self._cumulative[:-1], draws, side="right")
        shot_of_strike = rng.integers(shots, size=strikes)

        # From here on, arrays have one entry for each bit that a strike flips.
        lengths = self._lengths[fault_of_strike]
        first_entry_of_strike = np.cumsum(lengths) - lengths
        in_table = np.repeat(self._starts[fault_of_strike] - first_entry_of_strike, lengths)
        in_table += np.arange(len(in_table))
        rows = np.repeat(shot_of_strike * self._width, lengths)
        packed = np.zeros((shots, self._width), dtype=np.uint8)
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
