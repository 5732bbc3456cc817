"""The labels that are stored with an experiment's counts."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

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


class Distances(NamedTuple):
    """Lower bounds under an experiment's noise. None where no faults make an undetected logical error."""

    in_every_basis: int | None
    sampled: int | None


def metadata_of(experiment: Experiment) -> Labels:
    """A label that would only state a default is left out, so that stored tasks keep their ids."""
    source, distances = source_in(experiment), distances_of(experiment)
    labels = {"format": FORMAT, **source.labels(), "observables": experiment.num_observables}
    labels |= {"distance": distances.in_every_basis, "basis_distance": distances.sampled}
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


def distances_of(experiment: Experiment) -> Distances:
    """With qubit noise, and for a user's circuit, only the sampled basis is known."""
    with progress.stage("Finding the distance"):
        return _distances(pipeline_of(experiment), possible_faults(experiment))


@lru_cache(maxsize=16)
def _distances(pipeline: Pipeline, faults: Noise | None) -> Distances:
    source, span = pipeline.source, pipeline.span
    if isinstance(source, TorusSource) and not span.qubit_noise:
        # The bound for any number of periods, so that all lengths of a memory share it.
        endless = Pipeline(source, span._replace(periods=MAX_PERIODS), is_local=False, compilation=None)
        sampled = endless.error_model(faults).lower_bound()
        return Distances(guaranteed_distance(tiling_of(source.schedule), faults), sampled)
    sampled = pipeline.error_model(faults).lower_bound()
    if isinstance(source, PatchSource) and not span.qubit_noise and sampled is not None:
        return Distances(min(sampled, source.patch.distance), sampled)
    return Distances(sampled, sampled)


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
