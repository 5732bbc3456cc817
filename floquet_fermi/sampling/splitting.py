"""The chance of a failure that is too rare to sample, by splitting (after Bravyi and Vargo, arXiv:1308.6270).

Each fault strikes a Poisson number of times. Multiply all the means by a *scale*, but keep the decoder as it
is, and let Z(scale) be the chance that a shot fails. Z(1) is wanted. At a large scale Z can be sampled, which
also gives a population of failing shots, the *chains*. They are carried down to the scale 1 in steps.

Dropping each strike of a shot with one fixed chance *thins* it to a shot of a lower scale. Adding fresh
strikes *refills* it to one of the higher scale. Both give the same pairs of shots, so by Bayes' rule

    Z(lower) / Z(higher) = mean over the failing shots at the higher scale of
                           [the thinned shot fails] / (chance that it fails when refilled).

The number of refills up to the first failure estimates the inverse of that chance without bias, and is the
weight with which a thinned shot joins the next population. Between steps, Metropolis moves make the copies of
one shot differ. Poor mixing therefore adds scatter, which only independent runs can measure.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage
from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.rare_faults import RareFaults, Strikes

_FIRST_FAILURE_RATE = 0.08
_SCALE_GROWTH = 1.25
_TRIAL_SHOTS = 200
_THINNINGS_A_CHAIN = 4
_WANTED_SURVIVAL = 0.25
_MOST_REFILLS = 1000
_FEWEST_MOVES, _MOST_MOVES = 8, 100
_WANTED_ACCEPTANCE = 0.35
_SHOTS_A_CALL = 4096


class RunResult(NamedTuple):
    chance: float
    """That a shot fails."""
    seconds: float


@dataclass(frozen=True)
class SplittingRun:
    """One independent estimate, as work for any executor."""

    chains: int
    seed: int

    def run_on(self, task: CompiledTask) -> RunResult:
        began = time.process_time()
        chance = _Splitter(task, self.chains, np.random.default_rng(self.seed)).estimate()
        return RunResult(chance, time.process_time() - began)


class _Step(NamedTuple):
    """The population at a scale, and Z there over Z at the scale before."""

    population: Strikes
    ratio: float


class _Splitter:
    def __init__(self, task: CompiledTask, chains: int, rng: np.random.Generator) -> None:
        self._task, self._faults, self._chains, self._rng = task, task.rare_faults, chains, rng
        if not self._faults.can_sample:
            raise InputError("Splitting needs some faults, and each must be less likely than 0.5.")
        self._neighbours = _Neighbours(self._faults)
        # The shares of the strikes that one move touches. Each is tuned as the run goes on.
        self._shares = {self._redrawn: 0.1, self._slid: 0.1}

    def estimate(self) -> float:
        scale = first_scale = self._scale_of_common_failures()
        population, chance = self._sample_failures(scale)
        # The logarithm of the factor by which the next step lowers the scale.
        stride = 0.15
        with stage("lowering the noise", math.log(first_scale)) as lowering:
            while scale > 1:
                lower = max(1.0, scale * math.exp(-stride))
                thinned = self._thinned(population, lower / scale)
                survivors = thinned.of_shots(np.flatnonzero(self._fail(thinned)))
                if not survivors.shots:
                    stride /= 2
                    continue
                population, ratio = self._resampled(survivors, scale - lower, thinned.shots)
                chance, scale = chance * ratio, lower
                if scale > 1:
                    population = self._mixed(population, scale, _moves_at(scale, first_scale))
                # The share that survives falls about exponentially with the stride.
                survival = min(survivors.shots / thinned.shots, math.sqrt(_WANTED_SURVIVAL))
                stride *= math.log(_WANTED_SURVIVAL) / math.log(survival)
                lowering.done = math.log(first_scale / scale)
        return chance

    def _fail(self, strikes: Strikes) -> NDArray[np.bool_]:
        """For each shot, whether the decoder gets an observable wrong."""
        failed = []
        for first in range(0, strikes.shots, _SHOTS_A_CALL):
            some = strikes.of_shots(np.arange(first, min(first + _SHOTS_A_CALL, strikes.shots)))
            wrong, kept = self._task.verdicts(*self._faults.effects(some))
            if not kept.all():
                raise InputError("Splitting cannot use a decoder that discards shots. Use run_memory.")
            failed.append(wrong.any(axis=1))
        return np.concatenate(failed)

    def _scale_of_common_failures(self) -> float:
        scale = 1.0
        while self._fail(self._faults.draw(_TRIAL_SHOTS, self._rng, scale)).mean() < _FIRST_FAILURE_RATE:
            scale *= _SCALE_GROWTH
            # By now the average fault is a coin toss.
            if scale * self._faults.mean_strikes.mean() > 2:
                raise InputError(
                    "Shots hardly fail however strong this noise is made, so there is nothing to split. "
                    "Check that its faults can flip an observable undetected."
                )
        return scale

    def _sample_failures(self, scale: float) -> _Step:
        shots = self._faults.draw(round(self._chains / _FIRST_FAILURE_RATE), self._rng, scale)
        failing = np.flatnonzero(self._fail(shots))
        if not len(failing):
            return self._sample_failures(scale)
        return _Step(shots.of_shots(np.resize(failing, self._chains)), len(failing) / shots.shots)

    def _thinned(self, population: Strikes, kept_share: float) -> Strikes:
        copies = population.of_shots(np.repeat(np.arange(population.shots), _THINNINGS_A_CHAIN))
        return copies.where(self._rng.random(len(copies.fault)) < kept_share)

    def _resampled(self, survivors: Strikes, refill_scale: float, thinnings: int) -> _Step:
        """Weigh the thinned shots that still fail, and draw the next population from them."""
        weights, waiting = np.zeros(survivors.shots), np.arange(survivors.shots)
        for _ in range(_MOST_REFILLS):
            weights[waiting] += 1
            refills = self._faults.draw(len(waiting), self._rng, refill_scale)
            waiting = waiting[~self._fail(survivors.of_shots(waiting).joined(refills))]
            if not len(waiting):
                break
        # Evenly spaced marks add less scatter than independent draws.
        marks = (np.arange(self._chains) + self._rng.random()) / self._chains * weights.sum()
        chosen = np.searchsorted(np.cumsum(weights)[:-1], marks, side="right")
        return _Step(survivors.of_shots(chosen), float(weights.sum()) / thinnings)

    def _mixed(self, population: Strikes, scale: float, moves: int) -> Strikes:
        """Metropolis moves of every chain, of the two kinds in turn.

        Both kinds leave the distribution of all shots as it is, so a move stands if the shot still fails.
        """
        for propose in islice(cycle(self._shares), moves):
            share = self._shares[propose]
            proposal = propose(population, self._rng.random(len(population.fault)) < share, share * scale)
            accepted = self._fail(proposal)
            self._shares[propose] = min(0.5, share * math.exp(accepted.mean() - _WANTED_ACCEPTANCE))
            population = proposal.where(accepted[proposal.shot]).joined(
                population.where(~accepted[population.shot])
            )
        return population

    def _redrawn(self, population: Strikes, chosen: NDArray[np.bool_], scale_of_chosen: float) -> Strikes:
        """Fresh strikes take the place of the chosen ones. This sheds those that a failure does not need."""
        return population.where(~chosen).joined(
            self._faults.draw(population.shots, self._rng, scale_of_chosen)
        )

    def _slid(self, population: Strikes, chosen: NDArray[np.bool_], scale_of_chosen: float) -> Strikes:
        """The chosen strikes move to neighbours. A string of faults can so straighten, and shorten."""
        faults = population.fault.copy()
        faults[chosen] = self._neighbours.of(faults[chosen], self._rng)
        return population._replace(fault=faults)


def _moves_at(scale: float, first_scale: float) -> int:
    """Weak noise needs many more moves to find the shortest failures, and its shots are quick to decode."""
    return min(round(_FEWEST_MOVES * (first_scale / scale) ** 1.2), _MOST_MOVES)


class _Neighbours:
    """Moves a fault to one that shares a detector or an observable, keeping each as likely as it is."""

    def __init__(self, faults: RareFaults) -> None:
        self._faults = faults
        # The entries of the table, sorted by their bits, each with a stretch as long as its fault is likely.
        order = np.argsort(faults.bits, kind="stable")
        self._fault_of_entry = np.repeat(np.arange(len(faults.lengths)), faults.lengths)[order]
        self._marks = np.r_[0, np.cumsum(faults.mean_strikes[self._fault_of_entry])]
        self._first_entry = np.searchsorted(faults.bits[order], np.arange(faults.bits.max(initial=0) + 2))

    def of(self, faults: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
        """Pick one of each fault's bits, and then a fault of that bit by its likelihood."""
        lengths, moved = self._faults.lengths, faults.copy()
        movable = np.flatnonzero(lengths[faults])
        old = faults[movable]
        bits = self._faults.bits[self._faults.starts[old] + rng.integers(lengths[old])]
        first, end = self._first_entry[bits], self._first_entry[bits + 1]
        marks = rng.uniform(self._marks[first], self._marks[end])
        new = self._fault_of_entry[np.minimum(np.searchsorted(self._marks, marks, side="right"), end) - 1]
        # A fault of many bits is proposed more often, which the Hastings ratio makes up for.
        moved[movable] = np.where(rng.random(len(old)) * lengths[new] < lengths[old], new, old)
        return moved
