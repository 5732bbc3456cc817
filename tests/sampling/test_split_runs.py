"""When the runs of splitting stop, and whether their interval holds the truth."""

import numpy as np

from floquet_fermi.sampling.split_runs import Effort, _Series, split, uncertainty_of
from floquet_fermi.sampling.splitting import RunResult
from tests.sampling.sampling_cases import Constant, literal_task

TASK = literal_task("error(0.07) L0", decoder="constant", custom_decoder=Constant())


def finished(chances, *, precision=1.5, max_seconds=1e9, in_flight=1):
    """The runs that count, if each takes a second, and those in flight finish in reverse."""
    series = _Series(TASK, Effort(chains=None, runs=10, precision=precision, max_seconds=max_seconds), seed=0)
    while not series.is_done:
        runs = [series.next_run() for _ in range(in_flight) if series.wants_a_run]
        for run in reversed(runs):
            series.add(run, RunResult(chances[run.number], seconds=1))
    return [run.chance for run in series.counted]


def log_normal(deviation, seed):
    """Runs with the mean 1."""
    return np.random.default_rng(seed).lognormal(-(deviation**2) / 2, deviation, size=400).tolist()


def test_runs_stop_at_the_first_that_is_precise_enough_or_out_of_time():
    chances = log_normal(0.8, seed=0)
    counted = finished(chances)
    assert uncertainty_of(counted) <= 1.5 < min(uncertainty_of(counted[:k]) for k in range(10, len(counted)))
    assert finished(chances, in_flight=7) == counted
    assert [len(finished(chances, precision=1.01, max_seconds=limit)) for limit in (1, 6, 12.5)] == [3, 6, 13]


def test_the_interval_holds_the_mean_of_skewed_runs_that_stop_on_it():
    series = [finished(log_normal(0.8, seed)) for seed in range(200)]
    holds = [abs(np.log(np.mean(runs))) <= np.log(uncertainty_of(runs)) for runs in series]
    assert 0.925 <= np.mean(holds) < 0.995


def test_runs_differ_but_do_not_depend_on_the_workers():
    def chances(workers):
        effort = Effort(chains=50, runs=3, precision=1.05, max_seconds=1e9)
        [results] = split([TASK], effort, seed=0, workers=workers, scheduler=None)
        return [result.chance for result in results]

    alone = chances(workers=1)
    assert len(alone) > 3
    assert len(set(alone)) > 1
    assert chances(workers=2) == alone
