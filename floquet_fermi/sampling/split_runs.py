"""Independent runs of splitting: the interval of their mean, how many to make, and which worker does each."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from floquet_fermi.progress import stage
from floquet_fermi.sampling.executors import Executor
from floquet_fermi.sampling.runner import executor_for
from floquet_fermi.sampling.settings import ignoring_state
from floquet_fermi.sampling.splitting import RunResult, SplittingRun
from floquet_fermi.sampling.task import Task

MIN_RUNS, MAX_RUNS = 3, 10_000
# The chance on each side of a 95% interval.
_TAIL = 0.025


def uncertainty_of(chances: Sequence[float]) -> float:
    """The factor on either side of the mean of some runs that gives its 95% interval.

    Runs scatter by factors, so this is Student's interval on the logarithm of their mean. That alone is too
    narrow for skewed runs: a series that has missed the rare high ones is low, looks precise, and stops
    early. The widening makes up for this in log-normal runs whose logarithms deviate by up to 1.3.
    """
    from scipy.special import stdtrit

    runs = len(chances)
    scatter = float(np.std(chances, ddof=1) / np.mean(chances))
    margin = stdtrit(runs - 1, 1 - _TAIL) * scatter / math.sqrt(runs)
    widening = 1 + scatter / 2
    return math.exp(margin * widening)


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How large a task's runs are, and when it has had enough of them.

    Attributes:
        chains: The failing shots that each run carries, or None for as many as suit its ladder.
        runs: The fewest runs whose scatter is trusted to tell that the precision is reached.
        precision: The factor that `uncertainty_of` the runs should come down to.
        max_seconds: The processor time after which no run is added, once there are `MIN_RUNS`.
        ladder: The name of the ladder, or None for the one that suits.
    """

    chains: int | None
    runs: int
    precision: float
    max_seconds: float
    ladder: str | None = None


class _Series:
    """One task's runs. They may finish in any order, but count in the order of their numbers.

    The run at which the precision is reached is then that of a single worker.
    """

    def __init__(self, task: Task, effort: Effort, seed: int) -> None:
        self.task, self._effort = task, effort
        self._seed = int.from_bytes(
            hashlib.sha256(f"splitting {seed} {task.strong_id}".encode()).digest()[:8]
        )
        self._started = 0
        self._early: dict[int, RunResult] = {}
        self.counted: list[RunResult] = []
        self.expected_runs = effort.runs
        """A guess at how many will be needed, which is exact once they are done."""

    @property
    def is_done(self) -> bool:
        return len(self.counted) == self.expected_runs

    @property
    def wants_a_run(self) -> bool:
        return self._started < self.expected_runs

    def next_run(self) -> SplittingRun:
        self._started += 1
        return SplittingRun(self._effort.ladder, self._effort.chains, self._seed, number=self._started - 1)

    def add(self, run: SplittingRun, result: RunResult) -> None:
        self._early[run.number] = result
        while not self.is_done and len(self.counted) in self._early:
            self.counted.append(self._early.pop(len(self.counted)))
            if len(self.counted) >= MIN_RUNS:
                self.expected_runs = self._runs_needed()

    def _runs_needed(self) -> int:
        """The logarithm of the uncertainty falls as the root of the runs, and the time grows with them."""
        runs, effort = len(self.counted), self._effort
        for_precision = float(effort.runs)
        if runs >= effort.runs:
            uncertainty = uncertainty_of([run.chance for run in self.counted])
            for_precision = runs * (math.log(uncertainty) / math.log(effort.precision)) ** 2
        seconds = sum(run.seconds for run in self.counted)
        within_time = runs * effort.max_seconds / seconds if seconds else math.inf
        return max(runs, math.ceil(min(for_precision, within_time, MAX_RUNS)))

    def __str__(self) -> str:
        chances = [run.chance for run in self.counted]
        runs = f"{len(chances)} of about {self.expected_runs} runs"
        if len(chances) < MIN_RUNS:
            return runs
        return f"{runs}, {np.mean(chances):.1e} to a factor of {uncertainty_of(chances):.1f}"


class _Running(NamedTuple):
    series: _Series
    run: SplittingRun


def split(
    tasks: Sequence[Task], effort: Effort, *, seed: int, workers: int | None, scheduler: str | None
) -> list[list[RunResult]]:
    """The results of each task's runs. Each depends only on the seed, its task, its number and the chains."""
    series_of = {task: _Series(task, effort, seed) for task in tasks}
    running: dict[Hashable, _Running] = {}
    with (
        closing(executor_for(workers, scheduler)) as executor,
        ignoring_state(task.custom_decoder for task in tasks if task.custom_decoder is not None),
        stage("Splitting", len(series_of)) as splitting,
    ):
        while unfinished := [series for series in series_of.values() if not series.is_done]:
            splitting.done = sum(len(one.counted) / one.expected_runs for one in series_of.values())
            splitting.detail = str(unfinished[0])
            _fill_idle_slots(executor, running, unfinished)
            if (finished := executor.wait(1.0)) is not None:
                slot, result = finished
                series, run = running.pop(slot)
                series.add(run, result)
    return [series_of[task].counted for task in tasks]


def _fill_idle_slots(executor: Executor, running: dict[Hashable, _Running], series: list[_Series]) -> None:
    """Tasks are served in order, since a worker that changes its task must build a ladder again."""
    idle_slots = [slot for slot in executor.slots() if slot not in running]
    for one in series:
        while idle_slots and one.wants_a_run:
            slot, run = idle_slots.pop(0), one.next_run()
            running[slot] = _Running(one, run)
            executor.submit(slot, one.task, run)
