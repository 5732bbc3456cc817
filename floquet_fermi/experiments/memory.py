"""From experiments to counts of logical errors."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from floquet_fermi.error_models.decoding import custom_setup, setup
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.experiment import (
    Experiment,
    is_noiseless,
    pipeline_of,
)
from floquet_fermi.experiments.guards import require_fixed_parities
from floquet_fermi.experiments.metadata import metadata_of
from floquet_fermi.progress import counted, shown
from floquet_fermi.sampling.decoders import check_decoder
from floquet_fermi.sampling.runner import check_options, collect
from floquet_fermi.sampling.task import Task
from floquet_fermi.validation import as_list

if TYPE_CHECKING:
    import sinter

DEFAULT_SHOTS = 100_000
MAX_SAMPLED_DETECTORS = 5_000_000


def run_memory(
    experiments: Experiment | Iterable[Experiment],
    *,
    out: str | os.PathLike[str] | None = None,
    decoder: str | sinter.Decoder | None = None,
    max_shots: int | None = DEFAULT_SHOTS,
    max_errors: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    count_observable_error_combos: bool = False,
) -> list[sinter.TaskStats]:
    """Sample and decode each experiment. A shot is an error if any observable comes out wrong.

    Args:
        experiments: One, or several.
        out: A folder for ``stats.csv``. Shots that it already holds count towards the limits.
        decoder: A name or a ``sinter.Decoder``. By default, the best fast one that is valid for the noise.
        max_shots: No experiment takes more shots than this.
        max_errors: An experiment stops after the batch that brings it to this many errors.
        seed: The same seed gives the same counts, however the run is divided or interrupted.
        workers: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler to run on.
        progress: Whether to report on standard error; by default only on a terminal or in a notebook.
        count_observable_error_combos: Whether to count which observables failed, in ``custom_counts``.

    Returns:
        The totals of each distinct experiment, in order.

    >>> from floquet_fermi import Noise, derive
    >>> experiment = Experiment(derive("toric", "z", distance=3), noise=Noise(p=0.01))
    >>> [stats] = run_memory(experiment, max_shots=500, workers=1)
    >>> stats.shots
    500
    """
    check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    distinct = sampled_experiments(experiments)
    if max_shots is None and any(map(is_noiseless, distinct)):
        raise InputError("An experiment without noise never fails, so the run would not end. Set max_shots.")
    with shown(progress):
        tasks = [task_of(experiment, decoder) for experiment in counted(distinct, "Making error models")]
    return collect(
        tasks,
        folder=out,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        count_observable_error_combos=count_observable_error_combos,
    )


def sampled_experiments(experiments: Experiment | Iterable[Experiment]) -> list[Experiment]:
    """The distinct ones, in order. All are checked against the limits before any work is done."""
    listed = as_list(experiments) or [experiments]
    if not all(isinstance(experiment, Experiment) for experiment in listed):
        raise InputError("run_memory takes an Experiment, or a list with at least one.")
    distinct: list[Experiment] = list(dict.fromkeys(listed))
    for experiment in distinct:
        if not experiment.num_observables:
            raise InputError(
                f"The circuit {experiment.name} has no observable, so no shot could fail. Declare one with "
                "OBSERVABLE_INCLUDE; annotate lists the parities that look like observables."
            )
        if experiment.num_detectors > MAX_SAMPLED_DETECTORS:
            raise LimitError(
                f"Decoding {experiment.num_detectors:,} detectors a shot is past the limit of "
                f"{MAX_SAMPLED_DETECTORS:,}. Use a smaller code or fewer periods."
            )
    return distinct


def task_of(experiment: Experiment, decoder: str | sinter.Decoder | None) -> Task:
    """The error models and the labels of an experiment, for one decoder."""
    is_named = decoder is None or isinstance(decoder, str)
    name = check_decoder(decoder) if isinstance(decoder, str) else None
    pipeline = pipeline_of(experiment)
    require_fixed_parities(pipeline.source, pipeline.course)
    model = pipeline.error_model(experiment.noise)
    prepared = setup(model, name) if is_named else custom_setup(model, type(decoder).__name__)
    for caveat in prepared.caveats:
        warnings.warn(caveat, stacklevel=3)
    return Task(
        model=prepared.sampled,
        decoder=prepared.decoder,
        decoder_model=prepared.decoded.text,
        detector_map=prepared.decoded.detector_map,
        metadata=metadata_of(experiment),
        custom_decoder=None if is_named else decoder,
    )
