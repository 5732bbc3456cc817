"""Splitting from noise that is stronger everywhere. This suits any decoder.

Each fault strikes a Poisson number of times. Multiply all the means by a *scale*, and let Z(scale) be the
chance that a shot fails. The ladder leads from a scale at which Z can be sampled down to 1.

Dropping each strike of a shot with one fixed chance *thins* it to a shot of a lower scale. Adding fresh
strikes *refills* it to one of the higher scale. Both give the same pairs of shots, so by Bayes' rule

    Z(lower) / Z(higher) = mean over the failing shots at the higher scale of
                           [the thinned shot fails] / (chance that it fails when refilled).

The number of refills up to the first failure estimates the inverse of that chance without bias.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.chains import Chains, Mixer, fails_often, fresh_failures, resampled
from floquet_fermi.sampling.moves import Moves
from floquet_fermi.sampling.rare_faults import Strikes

_SCALE_GROWTH = 1.2
# Fresh failures are much cheaper than moves, so the top has this many for each chain. Each rung halves them.
_SURPLUS_AT_THE_TOP = 4
_THINNINGS_A_CHAIN = 8
_MOST_REFILLS = 1000
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 12
_FIRST_GUESS_OF_ESSENTIAL_STRIKES = 8.0


class ScaleLadder:
    """What the runs of one task share: its moves, and the scale at the top."""

    usual_chains = 100

    def __init__(self, task: CompiledTask, rng: np.random.Generator) -> None:
        self._moves, self._top = Moves(task.rare_faults), 1.0
        while not fails_often(task, partial(task.rare_faults.draw, rng=rng, scale=self._top)):
            self._top *= _SCALE_GROWTH
            # By now the average fault is a coin toss.
            if self._top * task.rare_faults.mean_strikes.mean() > 2:
                raise InputError(
                    "Shots hardly fail however strong this noise is made, so there is nothing to split. "
                    "Check that its faults can flip an observable undetected."
                )

    def descend(self, task: CompiledTask, least_chains: int, rng: np.random.Generator) -> float:
        """One run: the weight that arrives at the bottom.

        A failing shot has a few *essential* strikes, without any one of which it would not fail. Each step
        thins away one of them on average, so that about 1/e of the copies still fail.
        """
        scale, essential_strikes = self._top, _FIRST_GUESS_OF_ESSENTIAL_STRIKES
        draw = partial(task.rare_faults.draw, rng=rng, scale=scale)
        chains = fresh_failures(task, draw, least=_SURPLUS_AT_THE_TOP * least_chains)
        mixer = Mixer(task, self._moves, rng)
        with stage("lowering the noise", math.log(self._top)) as lowering:
            while scale > 1:
                lower = max(1.0, scale * math.exp(-1 / essential_strikes))
                survivors = _thinned(task, chains, lower / scale, rng)
                if not survivors.size:
                    essential_strikes *= 2
                    continue
                survival = survivors.weights.sum() / chains.weights.sum()
                essential_strikes = max(1.0, math.log(survival) / math.log(lower / scale))
                next_size = max(least_chains, chains.size // 2)
                chains, scale = _reweighted(task, survivors, scale - lower, rng), lower
                if scale > 1:
                    sweeps = self._sweeps_at(scale) * least_chains / next_size
                    chains = resampled(task, chains, next_size, rng, prospects=chains.weights)
                    chains = _mixed(chains, mixer, sweeps, scale)
                lowering.done = math.log(self._top / scale)
        return float(chains.weights.sum())

    def _sweeps_at(self, scale: float) -> float:
        """Weak noise needs more moves to find the shortest failures, and its shots are quick to decode."""
        return min(_FEWEST_SWEEPS * math.sqrt(self._top / scale), _MOST_SWEEPS)


def _thinned(task: CompiledTask, chains: Chains, kept_share: float, rng: np.random.Generator) -> Chains:
    """Thin several copies of each shot, and keep those that still fail."""
    survivors, weights = [], []
    for _ in range(_THINNINGS_A_CHAIN):
        thinned = chains.strikes.where(rng.random(len(chains.strikes.fault)) < kept_share)
        still_fails = task.fails(thinned)
        survivors.append(thinned.only(still_fails))
        weights.append(chains.weights[still_fails] / _THINNINGS_A_CHAIN)
    return Chains(Strikes.in_a_row(survivors), np.concatenate(weights))


def _reweighted(task: CompiledTask, survivors: Chains, refill: float, rng: np.random.Generator) -> Chains:
    """Make up for the failures that further strikes would mend, which the higher scale shows too seldom."""
    refills = np.zeros(survivors.size)
    is_waiting = np.ones(survivors.size, dtype=np.bool_)
    while is_waiting.any() and refills.max() < _MOST_REFILLS:
        refills[is_waiting] += 1
        waiting = survivors.strikes.only(is_waiting)
        refilled = waiting.joined(task.rare_faults.draw(waiting.shots, rng, refill))
        is_waiting[is_waiting] = ~task.fails(refilled)
    return survivors._replace(weights=survivors.weights * refills)


def _mixed(chains: Chains, mixer: Mixer, sweeps: float, scale: float) -> Chains:
    """The moves keep every shot as likely as it was, so one stands wherever the shot still fails."""
    strikes = chains.strikes
    while sweeps > 0:
        sweeps -= mixer.share
        trial = mixer.trial(strikes, scale=scale)
        strikes = mixer.settled(strikes, trial, trial.is_new_failure)
    return chains._replace(strikes=strikes)
