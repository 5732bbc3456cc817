"""Which decoder suits an experiment, and the error model that each decoder is given."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.circuit.noise import has_lone_majoranas
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, models_of
from floquet_fermi.experiments.guards import require_fixed_parities
from floquet_fermi.experiments.metadata import metadata_of
from floquet_fermi.torus.decomposition import colour_graphs, restriction_graphs
from floquet_fermi.torus.model import Model, Models

if TYPE_CHECKING:
    import sinter

RESTRICTION = ("restriction", "restriction-correlated")
_MATCHING = ("pymatching", "pymatching-correlated", "fusion_blossom")


class Setup(NamedTuple):
    """A decoder's name, the model that shots are drawn from, and the model that configures the decoder."""

    decoder: str
    sampled: str
    decoded: Model


def setup(experiment: Experiment, decoder: str | None) -> Setup:
    """By default, the best fast decoder that is valid for the noise."""
    if experiment.is_qubit_level:
        return _qubit_setup(experiment, decoder)
    models = _verified_models(experiment)
    if decoder is None:
        decoder = "restriction-correlated" if _is_colour_code(models) else "pymatching-correlated"
    sampled = models.full()
    if decoder == "chromobius":
        return Setup(decoder, sampled, Model(_colour_model(models), None))
    if decoder not in (*_MATCHING, *RESTRICTION):
        return Setup(decoder, sampled, Model(sampled, None))
    if decoder in _MATCHING:
        _refuse_colour_code(models, f'The decoder "{decoder}"')
    graphs = (colour_graphs if decoder in _MATCHING else restriction_graphs)(models.faults)
    if decoder.endswith("-correlated"):
        return Setup(decoder, sampled, models.decomposed(graphs))
    return Setup(decoder, sampled, models.edges([graph for graph in graphs if graph.seams]))


def custom_setup(experiment: Experiment, name: str) -> Setup:
    """A user's own decoder gets every fault, split by colour wherever that is possible."""
    if experiment.is_qubit_level:
        sampled = str(experiment.error_model())
        return Setup(name, sampled, Model(sampled, None))
    models = _verified_models(experiment)
    sampled = models.full()
    if _is_colour_code(models):
        return Setup(name, sampled, Model(sampled, None))
    return Setup(name, sampled, models.decomposed(colour_graphs(models.faults)))


def exported_model(experiment: Experiment, *, decomposed: bool) -> str:
    """The error model with the detectors of the Stim circuit."""
    models = models_of(experiment)
    if not decomposed:
        return models.full(redundant=False)
    _refuse_colour_code(models, "Matching")
    return models.decomposed(colour_graphs(models.faults), redundant=False).text


def sinter_task(experiment: Experiment, decoder: str) -> sinter.Task:
    """sinter must be handed a model: left to itself, it silently drops what it cannot decompose."""
    import sinter

    from floquet_fermi.sampling.decoders import check_decoder

    if (decoder := check_decoder(decoder)) in (*RESTRICTION, "chromobius"):
        raise InputError(
            f'The decoder "{decoder}" needs more detectors than the Stim circuit has, which a sinter task '
            'cannot give it. Use run_memory, or the decoder "tesseract".'
        )
    return sinter.Task(
        circuit=experiment.to_stim(),
        detector_error_model=experiment.error_model(decomposed=decoder in _MATCHING),
        decoder=decoder,
        json_metadata=metadata_of(experiment),
    )


def _verified_models(experiment: Experiment) -> Models:
    """Shots come from the model and never meet the circuit, so nothing else would notice a wrong detector."""
    models = models_of(experiment)
    require_fixed_parities(experiment.schedule, models.faults.layout)
    return models


def _qubit_setup(experiment: Experiment, decoder: str | None) -> Setup:
    from floquet_fermi.experiments.qubit_memory import matchable_model
    from floquet_fermi.sampling.decoders import check_decoder

    if decoder in (*RESTRICTION, "chromobius"):
        raise InputError(
            f'The decoder "{decoder}" is for colour codes, and a circuit with qubit noise is none. '
            'Use the default decoder, or "tesseract".'
        )
    sampled = str(experiment.error_model())
    if decoder in _MATCHING:
        return Setup(decoder, sampled, Model(str(experiment.error_model(decomposed=True)), None))
    if decoder is None and (split := matchable_model(experiment)) is not None:
        return Setup("pymatching-correlated", sampled, Model(str(split), None))
    return Setup(decoder or check_decoder("tesseract"), sampled, Model(sampled, None))


def _is_colour_code(models: Models) -> bool:
    return has_lone_majoranas(models.faults.noise, models.tiling.pattern)


def _refuse_colour_code(models: Models, who: str) -> None:
    if _is_colour_code(models):
        raise InputError(
            f"{who} needs an error model that decomposes into pairs of detectors, and this one does not: "
            "its noise has lone Majoranas, which flip one detector of each colour. "
            'Use the default decoder, "restriction-correlated", or "chromobius" or "tesseract".'
        )


def _colour_model(models: Models) -> str:
    if not models.tiling.pattern.fermionic:
        raise InputError(
            'The decoder "chromobius" needs three colours of detectors, and a qubit lattice has two. '
            'Use "pymatching-correlated".'
        )
    return models.marginal()
