"""From experiments to logical error rates that are too low to count."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from floquet_fermi.analysis.footprint import check_target
from floquet_fermi.analysis.rare import RareErrors
from floquet_fermi.analysis.rare_rate import RareRate
from floquet_fermi.error_models.wide import MIXING, expanded
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, is_noiseless
from floquet_fermi.experiments.memory import sampled_experiments, task_of
from floquet_fermi.files import choose, quote
from floquet_fermi.progress import counted, shown
from floquet_fermi.sampling.runner import check_options
from floquet_fermi.sampling.split_runs import MAX_RUNS, MIN_RUNS, Effort, split
from floquet_fermi.sampling.splitting import LADDERS
from floquet_fermi.sampling.task import Task
from floquet_fermi.validation import as_real, whole_number

if TYPE_CHECKING:
    import sinter

MAX_CHAINS = 2_000


def rare_errors(
    experiments: Experiment | Iterable[Experiment],
    *,
    decoder: str | sinter.Decoder | None = None,
    precision: float = 1.5,
    max_seconds: float = 600,
    runs: int = 20,
    chains: int | None = None,
    ladder: str | None = None,
    target: float = 1e-12,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> RareErrors:
    """Estimate logical error rates by splitting, far below those that `run_memory` can count.

    Args:
        experiments: One, or several. Three distances or more also give the sites and volume for ``target``.
        decoder: A name or a ``sinter.Decoder``, as in `run_memory`. It decodes every trial shot.
        precision: Runs are added until the 95% interval lies within this factor of the rate.
        max_seconds: An experiment that has taken this much processor time, and has three runs, stops early.
        runs: The fewest independent runs, unless time runs out. Their scatter gives the interval.
        chains: How many failing shots each run carries; by default 100 on the scales and 24 on strings.
        ladder: "scales" raises all the noise, and "strings" plants short logical errors. By default, strings
            for matching far below the threshold. Where both apply, each is a check on the other.
        target: The logical error per period for which sites and volume are given.
        seed: The same seed gives the same estimates, for any number of workers, unless time runs out.
        workers: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler to run on.
        progress: Whether to report on standard error; by default only on a terminal or in a notebook.

    >>> from floquet_fermi import Noise, derive
    >>> experiment = Experiment(derive("toric", "z", size=(5, 5)), noise=Noise("code-capacity", p=0.002))
    >>> [rate] = rare_errors(experiment, precision=3, runs=3, seed=1, workers=1).rates
    >>> 2e-7 < rate.per_shot.value < 3e-6
    True
    """
    options = check_options(max_shots=1, max_errors=None, seed=seed, workers=workers)
    effort = Effort(
        chains=None if chains is None else whole_number(chains, "The chains", least=16, most=MAX_CHAINS),
        runs=whole_number(runs, "The runs", least=MIN_RUNS, most=MAX_RUNS),
        precision=_above(
            1, precision, "The precision", example="1.5, for a rate that is known to a factor of 1.5"
        ),
        max_seconds=_above(0, max_seconds, "max_seconds", example="600"),
        ladder=None if ladder is None else choose(ladder, LADDERS, what="ladder"),
    )
    target = check_target(target)
    distinct = sampled_experiments(experiments)
    if any(map(is_noiseless, distinct)):
        raise InputError("An experiment without noise never fails. Give it some, as in Noise(p=0.001).")
    with shown(progress):
        tasks = [_task_with_every_fault(one, decoder) for one in counted(distinct, "Making error models")]
        results = split(tasks, effort, seed=options.seed, workers=options.workers, scheduler=scheduler)
    rates = [
        RareRate(
            labels=task.metadata,
            decoder=task.decoder,
            runs=tuple(run.chance for run in own),
            seconds=sum(run.seconds for run in own),
        )
        for task, own in zip(tasks, results, strict=True)
    ]
    return RareErrors(tuple(rates), target, options.seed)


def _above(bound: float, value: object, what: str, *, example: str) -> float:
    number = as_real(value)
    if number is None or number <= bound:
        raise InputError(f"{what} must be a number above {bound}, but is {quote(value)}. Try {example}.")
    return number


def _task_with_every_fault(experiment: Experiment, decoder: str | sinter.Decoder | None) -> Task:
    """Splitting moves single faults, so it needs those of wide channels listed."""
    task = task_of(experiment, decoder)
    return replace(task, model=expanded(task.model)) if MIXING in task.model else task
