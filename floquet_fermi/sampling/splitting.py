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
LADDERS = ("scales", "strings")

# Noise within this factor of common failures can fail by more different strings than a collection holds,
# and its ladder of scales is short.
_SHORT_LADDER_OF_SCALES = 20

# Building a ladder can take longer than a run, so a worker keeps it, by its name and seed, with the task.
_ladders: WeakKeyDictionary[CompiledTask, dict[tuple[str | None, int], Ladder]] = WeakKeyDictionary()


class RunResult(NamedTuple):
    """What one run found, and the processor time that it took."""

    chance: float
    """That a shot fails."""
    seconds: float


@dataclass(frozen=True)
class SplittingRun:
    """One independent estimate, as work for any executor.

    Attributes:
        ladder: One of `LADDERS`, or None for the one that suits.
        chains: How many failing shots it carries, or None for as many as suit the ladder.
        seed: That of all the task's runs.
        number: Which of them this is.
    """

    ladder: str | None
    chains: int | None
    seed: int
    number: int

    def run_on(self, task: CompiledTask) -> RunResult:
        began = time.process_time()
        key = self.ladder, self.seed
        if key not in _ladders.get(task, {}):
            _ladders[task] = {key: ladder_for(task, np.random.default_rng([self.seed, 0]), self.ladder)}
        ladder = _ladders[task][key]
        rng = np.random.default_rng([self.seed, 1, self.number])
        chance = ladder.descend(task, self.chains or ladder.usual_chains, rng)
        return RunResult(chance, time.process_time() - began)


def ladder_for(task: CompiledTask, rng: np.random.Generator, name: str | None = None) -> Ladder:
    """The ladder of this name, or else the one that suits. That changes the scatter, not the mean."""
    if not task.rare_faults.can_sample:
        raise InputError("Splitting needs some faults, and each must be less likely than 0.5.")
    stronger_noise = partial(task.rare_faults.draw, rng=rng, scale=_SHORT_LADDER_OF_SCALES)
    if name == "scales" or (name is None and fails_often(task, stronger_noise)):
        return ScaleLadder(task, rng)
    noise = planted_noise_for(task, rng)
    # A decoder's model may have edges that the faults do not follow.
    if noise is not None and fails_often(task, partial(noise.draw, rng=rng)):
        return StringLadder(task, noise)
    if name == "strings":
        raise InputError(
            'The ladder "strings" needs the decoder "pymatching" or "pymatching-correlated", and a circuit '
            'in which it corrects every single fault. Use the ladder "scales".'
        )
    return ScaleLadder(task, rng)
