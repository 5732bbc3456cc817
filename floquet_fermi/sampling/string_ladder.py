"""Splitting from noise that is stronger along one likely logical error. This suits matching.

Failures of that noise are much like those of the true noise. Strong noise everywhere instead fails by long
and winding strings, which take thousands of moves to straighten.

On the rung at the *height* h, from 1 down to 0, a failing shot has the weight

    (its chance under the true noise) × (its boost)^h,

where the boost is how many times likelier the planted noise makes it. These weights add up to the chance of a
failure: under the planted noise at the top, and under the true noise at the bottom. On the way down the moves
find the failures that lie beside the strings of the collection.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.progress import stage
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.chains import Chains, Mixer, fresh_failures, resampled
from floquet_fermi.sampling.moves import Moves
from floquet_fermi.sampling.planting import PlantedNoise

# Fresh failures are much cheaper than moves, so the top has this many for each chain. Resampling halves them.
_SURPLUS_AT_THE_TOP = 8
# The chains are resampled when their steps have made them worth less than this share of their number.
_LEAST_EVENNESS = 0.6
# Like any diffusion, a change takes the square of a string's length to run along it.
_SWEEPS_A_SQUARED_LENGTH = 1.5


class StringLadder:
    """What the runs of one task share: its moves, and the noise at the top."""

    # For the same work, many moves of few chains scatter less here than few moves of many.
    usual_chains = 24

    def __init__(self, task: CompiledTask, noise: PlantedNoise) -> None:
        self._moves, self._noise = Moves(task.rare_faults), noise
        self._sweeps = _SWEEPS_A_SQUARED_LENGTH * noise.mean_length**2

    def descend(self, task: CompiledTask, least_chains: int, rng: np.random.Generator) -> float:
        """One run: the weight that arrives at the bottom. There is one move on each rung."""
        draw = partial(self._noise.draw, rng=rng)
        chains = fresh_failures(task, draw, least=_SURPLUS_AT_THE_TOP * least_chains)
        log_boosts, weights_when_drawn = self._noise.log_boosts(chains.strikes), chains.weights
        mixer, height = Mixer(task, self._moves, rng), 1.0
        with stage("lowering the noise", 1) as lowering:
            while height > 0:
                if _evenness(chains.weights / weights_when_drawn) < _LEAST_EVENNESS:
                    size, prospects = (
                        max(least_chains, chains.size // 2),
                        _lowered(chains, log_boosts, height),
                    )
                    chains = resampled(task, chains, size, rng, prospects=prospects)
                    log_boosts, weights_when_drawn = self._noise.log_boosts(chains.strikes), chains.weights
                chains, log_boosts = self._moved(chains, log_boosts, height, mixer, rng)
                # A surplus of chains takes longer steps, which keeps the work the same.
                step = min(height, chains.size / least_chains * mixer.share / self._sweeps)
                chains = chains._replace(weights=_lowered(chains, log_boosts, step))
                height -= step
                lowering.done = 1 - height
        return float(chains.weights.sum())

    def _moved(
        self,
        chains: Chains,
        log_boosts: NDArray[np.float64],
        height: float,
        mixer: Mixer,
        rng: np.random.Generator,
    ) -> tuple[Chains, NDArray[np.float64]]:
        """The chains and their boosts after one move. Metropolis's rule may refuse a loss of boost."""
        trial = mixer.trial(chains.strikes, scale=1.0)
        new_log_boosts = log_boosts.copy()
        new_log_boosts[trial.is_new_failure] = self._noise.log_boosts(
            trial.strikes.only(trial.is_new_failure)
        )
        loss = height * (log_boosts - new_log_boosts)
        is_accepted = trial.is_new_failure & (loss <= rng.exponential(size=chains.size))
        strikes = mixer.settled(chains.strikes, trial, is_accepted)
        return chains._replace(strikes=strikes), np.where(is_accepted, new_log_boosts, log_boosts)


def _lowered(chains: Chains, log_boosts: NDArray[np.float64], step: float) -> NDArray[np.float64]:
    """The weights that the chains have on a rung that is so much lower."""
    return chains.weights * np.exp(-step * log_boosts)


def _evenness(weights: NDArray[np.float64]) -> float:
    """The effective number of some weighted samples, over their number."""
    return float(weights.mean() ** 2 / (weights**2).mean())
