"""Sampling an error model by drawing only the faults that happen.

Stim visits every fault in every shot. At low noise that takes longer than matching does.
"""

from __future__ import annotations

import re

import numpy as np
import stim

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
        self._split = (model.num_detectors + 7) // 8
        self._width = self._split + (model.num_observables + 7) // 8
        faults = _FAULT.findall(str(model.flattened()))
        chances = np.array([float(chance) for chance, _ in faults])
        text = "".join(f"{targets} -1" for _, targets in faults).replace("D", "").replace("^", "")
        text = _OBSERVABLE.sub(lambda found: str(8 * self._split + int(found[1])), text)
        bits = np.fromstring(text, dtype=np.int64, sep=" ")
        self._lengths = np.diff(np.flatnonzero(bits < 0), prepend=-1) - 1
        self._starts = np.cumsum(self._lengths) - self._lengths
        bits = bits[bits >= 0]
        self._bytes, self._masks = bits >> 3, (1 << (bits & 7)).astype(np.uint8)

        self.is_quicker = bool(faults) and bool((chances < 0.5).all())
        if self.is_quicker:
            means = -np.log1p(-2 * chances) / 2
            self._cumulative = np.cumsum(means)
            flips = float((means * (self._lengths + 1)).sum())
            self.is_quicker = _COST_OF_A_FLIP * flips < len(faults) + 2 * model.num_detectors

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """Bit-packed detection events and flips of the observables. Only for a model that ``is_quicker``."""
        total = self._cumulative[-1]
        strikes = rng.poisson(total * shots)
        # Sorted, they walk through the tables in order.
        faults = np.searchsorted(self._cumulative[:-1], total * np.sort(rng.random(strikes)), side="right")
        lengths = self._lengths[faults]
        # One entry for each bit of each strike.
        entries = np.repeat(self._starts[faults] - (np.cumsum(lengths) - lengths), lengths)
        entries += np.arange(len(entries))
        rows = np.repeat(rng.integers(shots, size=strikes) * self._width, lengths)
        packed = np.zeros((shots, self._width), dtype=np.uint8)
        np.bitwise_xor.at(packed.reshape(-1), rows + self._bytes[entries], self._masks[entries])
        return np.ascontiguousarray(packed[:, : self._split]), packed[:, self._split :]
