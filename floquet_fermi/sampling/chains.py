"""The population of failing shots that splitting carries from strong noise to the true noise.

Each shot is a *chain* in the sense of Markov: moves change it, but only so that it still fails.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.sampling.batches import CompiledTask
from floquet_fermi.sampling.moves import Moves
from floquet_fermi.sampling.rare_faults import Strikes

_SHOTS_A_DRAW = 1024
# Noise is strong enough to start from once this many of the trial shots fail.
_TRIAL_SHOTS, _TRIAL_FAILURES = 200, 8
# A move touches a share of the strikes, which is tuned so that about this share of the chains survives it.
_WANTED_SURVIVAL = 0.35
_FIRST_SHARE, _GREATEST_SHARE = 0.15, 0.5
_TUNING_RATE = 0.2

Draw = Callable[[int], Strikes]
"""Gives the strikes of so many shots of some noise."""


class Chains(NamedTuple):
    """Failing shots, whose weights add up to the chance that a shot fails."""

    strikes: Strikes
    weights: NDArray[np.float64]

    @property
    def size(self) -> int:
        return self.strikes.shots


def fails_often(task: CompiledTask, draw: Draw) -> bool:
    """Whether failures of this noise are common enough to be sampled."""
    return bool(task.fails(draw(_TRIAL_SHOTS)).sum() >= _TRIAL_FAILURES)


def fresh_failures(task: CompiledTask, draw: Draw, *, least: int) -> Chains:
    """Sample the noise as any experiment does, until enough shots have failed."""
    failures: list[Strikes] = []
    while sum(some.shots for some in failures) < least:
        shots = draw(_SHOTS_A_DRAW)
        failures.append(shots.only(task.fails(shots)))
    strikes, shots_drawn = Strikes.in_a_row(failures), _SHOTS_A_DRAW * len(failures)
    return Chains(strikes, np.full(strikes.shots, 1 / shots_drawn))


def resampled(
    task: CompiledTask, chains: Chains, size: int, rng: np.random.Generator, *, prospects: NDArray[np.float64]
) -> Chains:
    """Copy the heavy chains and drop the light ones, so that each keeps its weight on average.

    A move hardly ever changes which observables are wrong. So a kind of logical error that is rare here, but
    dominant under weaker noise, must not die out. Each kind gets chains by the square root of its
    ``prospects``, which for each chain are a guess at what its weight will come to at the bottom.
    """
    _, kinds = np.unique(task.mistakes(chains.strikes), axis=0, return_inverse=True)
    kinds = kinds.ravel()
    weight_of_kind = np.bincount(kinds, chains.weights)
    claim_of_kind = np.sqrt(np.bincount(kinds, prospects))
    mean_copies = claim_of_kind[kinds] * chains.weights / weight_of_kind[kinds]
    mean_copies *= size / mean_copies.sum()
    # Evenly spaced marks add less scatter than independent draws.
    marks = np.arange(size) + rng.random()
    by_kind = np.argsort(kinds, kind="stable")
    chosen = by_kind[np.searchsorted(np.cumsum(mean_copies[by_kind])[:-1], marks, side="right")]
    return Chains(chains.strikes.of_shots(chosen), chains.weights[chosen] / mean_copies[chosen])


class Trial(NamedTuple):
    """The shots as a move would leave them."""

    strikes: Strikes
    is_changed: NDArray[np.bool_]
    is_new_failure: NDArray[np.bool_]
    """For each shot, whether it is changed and still fails."""


@dataclass
class _Turn:
    is_slide: bool
    share: float = _FIRST_SHARE


class Mixer:
    """Tries slides and redraws in turn on the chains of one run, and tunes their sizes as it goes."""

    def __init__(self, task: CompiledTask, moves: Moves, rng: np.random.Generator) -> None:
        self._task, self._moves, self._rng = task, moves, rng
        self._turns = deque([_Turn(is_slide=True), _Turn(is_slide=False)])

    @property
    def share(self) -> float:
        """The share of the strikes that the next move touches. Shares that add up to 1 make a *sweep*."""
        return self._turns[0].share

    def trial(self, strikes: Strikes, *, scale: float) -> Trial:
        """Propose the next move, under noise whose rates are multiplied by ``scale``, and decode it."""
        if self._turns[0].is_slide:
            moved, is_changed = self._moves.slide(strikes, self.share, self._rng)
        else:
            moved, is_changed = self._moves.redraw(strikes, self.share, scale, self._rng)
        is_new_failure = is_changed.copy()
        is_new_failure[is_changed] = self._task.fails(moved.only(is_changed))
        return Trial(moved, is_changed, is_new_failure)

    def settled(self, strikes: Strikes, trial: Trial, is_accepted: NDArray[np.bool_]) -> Strikes:
        """The shots after the accepted part of a trial. It is then the turn of the other kind of move."""
        survival = np.mean(is_accepted | ~trial.is_changed)
        tuned_share = self.share * math.exp(_TUNING_RATE * (survival - _WANTED_SURVIVAL))
        self._turns[0].share = min(tuned_share, _GREATEST_SHARE)
        self._turns.rotate()
        return strikes.replaced(is_accepted, by=trial.strikes)
