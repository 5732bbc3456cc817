"""Error models, distance and costs of experiments under the local encoding."""

from __future__ import annotations

from statistics import fmean

import stim

from floquet_fermi.circuit.schedule import tiling_of
from floquet_fermi.detectors import sizing
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.decoders import check_decoder
from floquet_fermi.experiments.experiment import Experiment, encoded_of

_MATCHING = ("pymatching", "pymatching-correlated", "fusion_blossom")


def error_model(experiment: Experiment, *, decomposed: bool) -> stim.DetectorErrorModel:
    """The model of a circuit with qubit noise, as Stim finds it."""
    circuit = experiment.to_stim()
    if not decomposed:
        return circuit.detector_error_model()
    if (model := _decomposed(circuit)) is not None:
        return model
    from floquet_fermi.experiments.colour_split import split_by_colour

    if (model := split_by_colour(experiment)) is None:
        raise InputError(
            "The faults of this circuit do not decompose into pairs of detectors, so matching cannot "
            'decode it. Use the undecomposed model, with the decoder "tesseract".'
        )
    return model


def decoder_models(experiment: Experiment, decoder: str | None) -> tuple[str, str, str]:
    """For a circuit with qubit noise: the decoder's name, the model to sample and the model to decode with.

    The default is correlated matching if each fault is a product of edges that other faults have alone, and
    otherwise tesseract. Matching can then still be asked for, if the faults split by colour.
    """
    if not experiment.is_qubit_level:
        raise InputError("This experiment has fermionic noise. Set qubit_noise=True or compiled=True.")
    name = None if decoder is None else check_decoder(decoder)
    if name == "chromobius":
        raise InputError(
            "chromobius decodes colour codes, and a circuit with qubit noise is none. "
            'Use the default decoder, or "tesseract".'
        )
    sampled = str(error_model(experiment, decomposed=False))
    if name in _MATCHING:
        return name, sampled, str(error_model(experiment, decomposed=True))
    if name is None and (model := _decomposed(experiment.to_stim())) is not None:
        return "pymatching-correlated", sampled, str(model)
    return name or check_decoder("tesseract"), sampled, sampled


def guaranteed_distance_of(experiment: Experiment) -> int:
    """A lower bound on the number of faults in an undetected logical error.

    With qubit noise it is that of this very circuit, in its own basis. Otherwise it holds in every basis.
    """
    if not experiment.is_qubit_level:
        return sizing.guaranteed_distance(tiling_of(experiment.schedule), experiment.noise)
    from floquet_fermi.experiments import qubit_distance

    return qubit_distance.lower_bound(experiment)


def encoding_summary(experiment: Experiment) -> dict[str, int | float | str]:
    """What the encoding costs. Weights count qubits, over the operations of a period before compilation."""
    summary: dict[str, int | float | str] = {"encoding": experiment.encoding}
    if experiment.encoding == "jw" and not experiment.is_qubit_level:
        return summary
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
