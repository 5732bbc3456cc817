"""Memory experiments: from experiments to counts of logical errors."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from floquet_fermi.circuit.noise import is_silent
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments import decoding
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.experiments.metadata import metadata_of
from floquet_fermi.sampling.decoders import check_decoder
from floquet_fermi.sampling.runner import check_options, collect
from floquet_fermi.sampling.task import Task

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
    progress: bool = False,
) -> list[sinter.TaskStats]:
    """Sample and decode each experiment. A shot is an error if any observable comes out wrong.

    Returns the totals of each distinct experiment, in order.

    Args:
        out: A folder for ``stats.csv``. Shots that it already holds count towards the limits.
        decoder: A name or a ``sinter.Decoder``. By default, the best fast one that is valid for the noise.
        max_shots: No experiment takes more shots than this.
        max_errors: An experiment stops after the batch that brings it to this many errors.
        seed: The same seed gives the same counts, however the run is divided or interrupted.
        workers: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler to run on.
        progress: Whether to report on standard error.
    """
    check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    listed = list(experiments) if isinstance(experiments, Iterable) else [experiments]
    if not listed or not all(isinstance(experiment, Experiment) for experiment in listed):
        raise InputError("run_memory takes an Experiment, or a list with at least one.")
    if max_shots is None and any(e.noise is None or is_silent(e.noise) for e in listed):
        raise InputError("An experiment without noise never fails, so the run would not end. Set max_shots.")
    return collect(
        [_task(experiment, decoder) for experiment in dict.fromkeys(listed)],
        folder=out,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )


def _task(experiment: Experiment, decoder: str | sinter.Decoder | None) -> Task:
    if experiment.num_detectors > MAX_SAMPLED_DETECTORS:
        raise LimitError(
            f"Decoding {experiment.num_detectors:,} detectors a shot is past the limit of "
            f"{MAX_SAMPLED_DETECTORS:,}. Use a smaller torus or fewer periods."
        )
    if decoder is None or isinstance(decoder, str):
        custom, setup = None, decoding.setup(experiment, None if decoder is None else check_decoder(decoder))
    else:
        custom, setup = decoder, decoding.custom_setup(experiment, type(decoder).__name__)
    return Task(
        model=setup.sampled,
        decoder=setup.decoder,
        decoder_model=setup.decoded.text,
        detector_map=setup.decoded.detector_map,
        metadata=metadata_of(experiment),
        custom_decoder=custom,
    )
