"""An experiment as a task for sinter's own collector."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sinter
import stim

from floquet_fermi.error_models.decoding import MATCHING
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import error_model_of, stim_text_of
from floquet_fermi.experiments.metadata import metadata_of
from floquet_fermi.files import choose, quote
from floquet_fermi.sampling.decoders import check_decoder, decoder_names

if TYPE_CHECKING:
    from floquet_fermi.experiments.experiment import Experiment


def sinter_task(experiment: Experiment, decoder: str | None) -> sinter.Task:
    """sinter must be handed a model: left to itself, it silently drops what it cannot decompose."""
    if decoder is not None and not isinstance(decoder, str):
        raise InputError(
            f"A sinter task names its decoder, but got {quote(decoder)}. Give the task a name, and "
            "sinter.collect the object under that name in custom_decoders."
        )
    model, known = error_model_of(experiment), _known_name(decoder)
    if known in MATCHING and model.obstacle_to_matching is not None:
        raise InputError(
            f'The decoder "{known}" needs an error model that decomposes into pairs of detectors, and this '
            f"one does not: {model.obstacle_to_matching}. Use run_memory. Or give this task the decoder "
            '"floquet-fermi", and sinter.collect the option custom_decoders=floquet_fermi.sinter_decoders().'
        )
    is_split = model.obstacle_to_matching is None and (known is None or known in MATCHING)
    return sinter.Task(
        circuit=stim.Circuit(stim_text_of(experiment)),
        detector_error_model=stim.DetectorErrorModel(
            model.decomposed_for_decoders() if is_split else model.text()
        ),
        decoder=known or decoder,
        json_metadata=metadata_of(experiment),
    )


def _known_name(decoder: str | None) -> str | None:
    """The usual spelling of one of our decoders or sinter's; None for any other."""
    try:
        name = choose(decoder, decoder_names(), what="decoder")
    except InputError:
        return None
    return check_decoder(name)
