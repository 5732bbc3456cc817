"""From experiments to logical error rates that are too low to count."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from floquet_fermi.analysis.rare import RareErrors, RareRate
from floquet_fermi.analysis.suppression import check_target
from floquet_fermi.error_models.wide import MIXING, expanded
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, is_noiseless
from floquet_fermi.experiments.memory import sampled_experiments, task_of
from floquet_fermi.progress import counted, shown
from floquet_fermi.sampling.runner import check_options
from floquet_fermi.sampling.split_runs import split
from floquet_fermi.validation import whole_number

if TYPE_CHECKING:
    import sinter

MAX_RUNS = MAX_CHAINS = 10_000


def rare_errors(
    experiments: Experiment | Iterable[Experiment],
    *,
    decoder: str | sinter.Decoder | None = None,
    runs: int = 6,
    chains: int = 300,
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
        runs: How many independent estimates to make. Their scatter gives the interval.
        chains: How many failing shots each run carries. The scatter falls as its square root.
        target: The logical error per period for which sites and volume are given.
        seed: The same seed gives the same estimates, for any number of workers.
        workers: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler to run on.
        progress: Whether to report on standard error; by default only on a terminal or in a notebook.

    >>> from floquet_fermi import Noise, derive
    >>> experiment = Experiment(derive("toric", "z", size=(5, 5)), noise=Noise("code-capacity", p=0.002))
    >>> [rate] = rare_errors(experiment, runs=3, chains=50, seed=1, workers=1).rates
    >>> 2e-7 < rate.per_shot.value < 3e-6
    True
    """
    options = check_options(max_shots=1, max_errors=None, seed=seed, workers=workers)
    runs = whole_number(runs, "The runs", least=3, most=MAX_RUNS)
    chains = whole_number(chains, "The chains", least=50, most=MAX_CHAINS)
    target = check_target(target)
    distinct = sampled_experiments(experiments)
    if any(map(is_noiseless, distinct)):
        raise InputError("An experiment without noise never fails. Give it some, as in Noise(p=0.001).")
    with shown(progress):
        tasks = [task_of(experiment, decoder) for experiment in counted(distinct, "Making error models")]
        # Splitting moves single faults, so it needs those of wide channels listed.
        tasks = [
            replace(task, model=expanded(task.model)) if MIXING in task.model else task for task in tasks
        ]
        results = split(
            tasks, runs=runs, chains=chains, seed=options.seed, workers=options.workers, scheduler=scheduler
        )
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
