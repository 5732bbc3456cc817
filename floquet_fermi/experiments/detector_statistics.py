"""The detector statistics of an experiment."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from floquet_fermi.analysis.statistics import DetectorStatistics, check_detector_count, sample_statistics
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, has_own_noise, source_in
from floquet_fermi.files import quote
from floquet_fermi.schedule.schedule import Schedule


def detector_statistics(
    experiment: Experiment, *, shots: int = 10_000, seed: int | None = None
) -> DetectorStatistics:
    """Sample the experiment's detectors, and work out what its error model predicts for them.

    Args:
        experiment: What to sample. For shots of your own, use `measured_statistics`.
        shots: How many to draw.
        seed: It gives the same shots again with the same version of Stim on the same kind of processor.

    >>> from floquet_fermi import Noise, derive
    >>> experiment = Experiment(derive("square-octagon", size=(4, 4)), periods=4, noise=Noise(p=0.005))
    >>> statistics = detector_statistics(experiment, shots=1000, seed=1)
    >>> print(f"{statistics.predicted[statistics.colours == 0].mean():.4f}")
    0.0547
    """
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"Detector statistics need an Experiment, not {quote(experiment)}. "
            "Make one with Experiment(schedule, noise=Noise(p=0.001))."
        )
    check_detector_count(experiment.num_detectors)
    schedule = experiment.schedule
    torus = np.array(schedule.sides) if isinstance(schedule, Schedule) else None
    found = sample_statistics(experiment.error_model(), shots=shots, seed=seed, torus=torus)
    found = replace(found, noise=noise_in_words(experiment))
    if isinstance(schedule, Circuit):
        return replace(found, name=experiment.name)
    periods = source_in(experiment).total_periods(experiment.periods)
    found = replace(
        found, lattice=schedule.lattice, direction=schedule.direction, basis=experiment.basis, periods=periods
    )
    if isinstance(schedule, Schedule):
        return replace(found, size=schedule.size, shear=schedule.shear)
    return found


def noise_in_words(experiment: Experiment) -> str:
    """For the caption of a picture."""
    if has_own_noise(experiment):
        return "its own noise"
    if (noise := experiment.noise) is None:
        return "no noise"
    rates = {"p": noise.p}
    if noise.poisoning:
        rates["poisoning"] = noise.poisoning
    rates.update(noise.rates)
    model = f"{noise.name} noise"
    if experiment.qubit_noise:
        model += " on the compiled qubits" if experiment.compiled else " on the encoded qubits"
    return ", ".join([model, *(f"{kind} = {rate:g}" for kind, rate in rates.items())])
