"""The chance of a failure that is too rare to sample, by splitting (after Bravyi and Vargo, arXiv:1308.6270).

Make the noise stronger, but keep the decoder as it is. Failures can then be sampled, which gives a population
of failing shots, the `chains`. They are carried down a *ladder* from that noise to the true one. Each step
reweights them, heavy ones are copied and light ones dropped, and Metropolis `moves` make the copies differ.

The total weight that arrives is one run's estimate. It is right on average however poorly the moves mix, so
poor mixing adds scatter, which only independent runs can measure.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.chains import fails_often
from floquet_fermi.sampling.planting import planted_noise_for
from floquet_fermi.sampling.scale_ladder import ScaleLadder
from floquet_fermi.sampling.string_ladder import StringLadder

Ladder = ScaleLadder | StringLadder

# Noise within this factor of common failures fails by too many different strings for a collection to hold,
# and its ladder of scales is short.
_SHORT_LADDER_OF_SCALES = 8

# Building a ladder can take longer than a run, so a worker keeps it, by its seed, as long as the task.
_ladders: WeakKeyDictionary[CompiledTask, dict[int, Ladder]] = WeakKeyDictionary()


class RunResult(NamedTuple):
    """What one run found, and the processor time that it took."""

    chance: float
    """That a shot fails."""
    seconds: float


@dataclass(frozen=True)
class SplittingRun:
    """One independent estimate, as work for any executor.

    Attributes:
        chains: How many failing shots it carries, or None for as many as suit the ladder.
        seed: That of all the task's runs.
        number: Which of them this is.
    """

    chains: int | None
    seed: int
    number: int

    def run_on(self, task: CompiledTask) -> RunResult:
        began = time.process_time()
        if self.seed not in _ladders.get(task, {}):
            _ladders[task] = {self.seed: ladder_for(task, np.random.default_rng([self.seed, 0]))}
        ladder = _ladders[task][self.seed]
        rng = np.random.default_rng([self.seed, 1, self.number])
        chance = ladder.descend(task, self.chains or ladder.usual_chains, rng)
        return RunResult(chance, time.process_time() - began)


def ladder_for(task: CompiledTask, rng: np.random.Generator) -> Ladder:
    """The quicker ladder where it applies. The choice affects the scatter of the runs, and not their mean."""
    if not task.rare_faults.can_sample:
        raise InputError("Splitting needs some faults, and each must be less likely than 0.5.")
    if not fails_often(task, partial(task.rare_faults.draw, rng=rng, scale=_SHORT_LADDER_OF_SCALES)):
        noise = planted_noise_for(task, rng)
        # A decoder's model may have edges that the faults do not follow.
        if noise is not None and fails_often(task, partial(noise.draw, rng=rng)):
            return StringLadder(task, noise)
    return ScaleLadder(task, rng)
