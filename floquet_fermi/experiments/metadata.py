"""The labels that are stored with an experiment's counts."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from floquet_fermi import progress
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.experiments.experiment import (
    MAX_PERIODS,
    Experiment,
    has_own_noise,
    pipeline_of,
    possible_faults,
    source_in,
)
from floquet_fermi.experiments.pipeline import Pipeline
from floquet_fermi.experiments.sources import Labels, PatchSource, TorusSource
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.torus.sizing import guaranteed_distance

FORMAT = 1


def metadata_of(experiment: Experiment) -> Labels:
    """A label that would only state a default is left out, so that stored tasks keep their ids."""
    source = source_in(experiment)
    labels = {"format": FORMAT, **source.labels(), "observables": experiment.num_observables}
    labels |= {"distance": distance_of(experiment), "basis_distance": basis_distance_of(experiment)}
    labels |= noise_labels(experiment) | {"encoding": experiment.encoding}
    if isinstance(experiment.schedule, Circuit):
        labels["periods"] = experiment.periods or _labels_in_name(experiment).get("periods")
    else:
        labels |= {"periods": source.total_periods(experiment.periods), "basis": experiment.basis}
    if experiment.qubit_noise:
        labels["sites"] = experiment.encoding_costs()["physical_qubits"]
        labels |= {"qubit_noise": True, "compiled": experiment.compiled}
    if experiment.compiled and experiment.optimize != source.is_optimized:
        labels["interleaved"] = experiment.optimize
    return {name: value for name, value in labels.items() if value is not None}


def distance_of(experiment: Experiment) -> int | None:
    """A lower bound in every basis, or None if no faults of the noise make an undetected logical error.

    With qubit noise, and for a user's circuit, it is that of the sampled basis.
    """
    source = source_in(experiment)
    if isinstance(source, TorusSource) and not experiment.qubit_noise:
        return guaranteed_distance(tiling_of(source.schedule), experiment.noise)
    sampled = basis_distance_of(experiment)
    if isinstance(source, PatchSource) and not experiment.qubit_noise and sampled is not None:
        return min(sampled, source.patch.distance)
    return sampled


def basis_distance_of(experiment: Experiment) -> int | None:
    """The same for the sampled basis alone. This is the distance that fits use."""
    pipeline = pipeline_of(experiment)
    if isinstance(pipeline.source, TorusSource) and not experiment.qubit_noise:
        # The bound for any number of periods, so that all lengths of a memory share it.
        pipeline = replace(pipeline, course=pipeline.course._replace(periods=MAX_PERIODS))
    return _lower_bound(pipeline, possible_faults(experiment))


@lru_cache(maxsize=16)
def _lower_bound(pipeline: Pipeline, faults: Noise | None) -> int | None:
    with progress.stage("Finding the distance"):
        return pipeline.error_model(faults).lower_bound()


def noise_labels(experiment: Experiment) -> Labels:
    if isinstance(experiment.schedule, Circuit) and has_own_noise(experiment):
        p = _labels_in_name(experiment).get("p", _evident_strength(experiment.schedule))
        return {"noise": "own", "p": p}
    noise = experiment.noise or Noise(p=0)
    return {"noise": noise.name, "p": noise.p, "poisoning": noise.poisoning, "rates": dict(noise.rates)}


def _labels_in_name(experiment: Experiment) -> Labels:
    from floquet_fermi.analysis.labels import labels_in_name

    return labels_in_name(experiment.name or "")


def _evident_strength(circuit: Circuit) -> float | None:
    """The p of a circuit's own noise: the one rate after its gates on two or more sites, or its only rate."""
    from floquet_fermi.circuit.actions import ANNOTATIONS

    faults = [each for each in circuit.written() if each.name not in ANNOTATIONS]
    after_gates = [each for each in faults if each.name in ("DEPOLARIZE2", "EVEN_ERROR", "MPP_EVEN_ERROR")]
    rates = {rate for instruction in after_gates or faults for rate in instruction.arguments if rate}
    return rates.pop() if len(rates) == 1 else None
