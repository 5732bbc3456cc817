"""Error models and costs of experiments under the local encoding."""

from __future__ import annotations

from statistics import fmean

import stim

from floquet_fermi.errors import InputError
from floquet_fermi.experiments.colour_split import split_by_colour
from floquet_fermi.experiments.experiment import Experiment, encoded_of


def error_model(experiment: Experiment, *, decomposed: bool) -> stim.DetectorErrorModel:
    """The model of a circuit with qubit noise, as Stim finds it."""
    if not decomposed:
        return experiment.to_stim().detector_error_model()
    if (model := matchable_model(experiment)) is None:
        raise InputError(
            "The faults of this circuit do not decompose into pairs of detectors, so matching cannot "
            'decode it. Use the undecomposed model, with the decoder "tesseract".'
        )
    return model


def matchable_model(experiment: Experiment) -> stim.DetectorErrorModel | None:
    """Stim's decomposition, or else the split by colour. None if neither is exact."""
    model = _decomposed(experiment.to_stim())
    return split_by_colour(experiment) if model is None else model


def encoding_summary(experiment: Experiment) -> dict[str, int | float | str]:
    summary: dict[str, int | float | str] = {"encoding": experiment.encoding}
    encoded = encoded_of(experiment)
    encoding, schedule = encoded.encoding, experiment.schedule
    layers = encoding.layers["period"] if encoding else schedule.layers
    weights = [len(set(operation.qubits)) for layer in layers for operation in layer]
    ancillas = encoded.circuit.num_ancillas if experiment.compiled else 0
    summary["physical_qubits"] = schedule.num_qubits + (encoding.num_edges if encoding else 0) + ancillas
    summary |= {"max_weight": max(weights), "mean_weight": round(fmean(weights), 2)}
    if encoding:
        summary["constraint_weight"] = max(len(constraint.paulis) for constraint in encoding.constraints)
    if experiment.compiled:
        summary |= {"ancillas": ancillas, "compiled_depth": encoded.circuit.depth}
    return summary


def _decomposed(circuit: stim.Circuit) -> stim.DetectorErrorModel | None:
    try:
        # A remnant would be an edge that no fault has, with observables that are a guess.
        return circuit.detector_error_model(
            decompose_errors=True, block_decomposition_from_introducing_remnant_edges=True
        )
    except ValueError as error:
        if "decompose" not in str(error) and "number of symptoms" not in str(error):
            raise
        return None
