"""Draws the channels that a model holds as mixing lines. `error_models.wide` says what those mean."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import stim

from floquet_fermi.error_models.wide import MIXING, MIXING_LINE
from floquet_fermi.sampling.decoders import Packed
from floquet_fermi.sampling.rare_faults import RareFaults, Strikes

_PLAIN_LINE = re.compile(r"^error\(.*\n", re.MULTILINE)
# A channel that strikes so often on average is certain to, as far as a float can tell.
_CERTAIN = 40.0


def without_wide_channels(model: str) -> str:
    """The rest of a model, which Stim can sample."""
    return MIXING_LINE.sub("", model) if MIXING in model else model


class WideChannels:
    """An exact sampler of the mixing lines of a model.

    A random subset of the parts, added to another, is again a random subset. So a channel that strikes with
    probability q is the same as a Poisson number of strikes with mean -ln(1 - q).
    """

    def __init__(self, model: str) -> None:
        unrolled = stim.DetectorErrorModel(_PLAIN_LINE.sub("", model)).flattened()
        lines = MIXING_LINE.findall(str(unrolled))
        with np.errstate(divide="ignore"):
            means = -np.log1p([-2 * float(probability) for probability, _ in lines])
        self._means = np.minimum(means, _CERTAIN)
        parts = [targets.split("^") for _, targets in lines]
        self._sizes = np.array([len(own) for own in parts])
        self._starts = np.cumsum(self._sizes) - self._sizes
        # This table only turns parts into bits, so their probabilities do not matter.
        table = [f"error(0.25){part}" for own in parts for part in own]
        table += [f"detector D{unrolled.num_detectors - 1}"] if unrolled.num_detectors else []
        table += [f"logical_observable L{unrolled.num_observables - 1}"]
        self._parts = RareFaults(stim.DetectorErrorModel("\n".join(table)))

    def added_to(
        self, draw_the_rest: Callable[[], tuple[Packed, Packed]], rng: np.random.Generator
    ) -> tuple[Packed, Packed]:
        """Shots of the whole model, from a sampler of its other lines."""
        events, flips = draw_the_rest()
        own_events, own_flips = self.sample(len(events), rng)
        return events ^ own_events, flips ^ own_flips

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed]:
        """Bit-packed detection events and flips of the observables."""
        channels = np.repeat(np.arange(len(self._means)), rng.poisson(shots * self._means))
        struck_shots = rng.integers(shots, size=len(channels))
        # Axes: strike, part. A channel with fewer parts than the widest leaves its last columns false.
        columns = np.arange(self._sizes.max())
        coins = rng.integers(2, size=(len(channels), len(columns)), dtype=np.bool_)
        strike, part = np.nonzero(coins & (columns < self._sizes[channels, None]))
        return self._parts.effects(
            Strikes(shots, struck_shots[strike], self._starts[channels[strike]] + part)
        )
