"""Tries a decoder on single faults, since it goes wrong silently if its colours or its edges mislead it."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.error_models.faults import Faults, Symptom, distinguishable
from floquet_fermi.error_models.text import Error, model_text

PackedBits = NDArray[np.uint8]
"""A row for each shot, with eight bits to a byte."""

_TRIED_BY_CHROMOBIUS = 2000
_MOST_FAILING_SHARE = 0.05
_TRIED_BY_MATCHING = 5000
_LARGEST_CHANCE = 0.005


def chromobius_obstacle(faults: Faults, model: str) -> str | None:
    """Why Chromobius cannot decode the model of these faults, or None if it can."""
    import chromobius
    import stim

    if len(set(faults.colours) - {None}) < 3:
        return "it needs three colours, as the fourth coordinates of the detectors"
    symptoms = list(faults.probabilities)
    tried = symptoms[:: 1 + len(symptoms) // _TRIED_BY_CHROMOBIUS]
    try:
        decoder = chromobius.compile_decoder_for_dem(stim.DetectorErrorModel(model))
        failing_share = _failing_share(faults, tried, decoder.predict_obs_flips_from_dets_bit_packed)
    except ValueError as error:
        return f'it stops with "{str(error).splitlines()[0].rstrip(".")}"'
    if failing_share > _MOST_FAILING_SHARE:
        return "with these colours it fails to correct many single faults"
    return None


def miscorrected_share(faults: Faults, split: Sequence[Error]) -> float:
    """The share of the likeliest single faults that correlated matching gets wrong, though it need not.

    The noise is scaled to one weak strength, so that two faults are never rightly preferred to one.
    """
    import pymatching
    import stim

    chances = faults.probabilities
    tried = heapq.nlargest(_TRIED_BY_MATCHING, sorted(distinguishable(chances)), key=chances.__getitem__)
    if not tried or not faults.num_observables:
        return 0.0
    scale = _LARGEST_CHANCE / max(chances.values())
    scaled = [Error(scale * error.probability, error.parts) for error in split if error.parts[0].detectors]
    model = stim.DetectorErrorModel(model_text(scaled, faults.coordinates, faults.num_observables))
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)

    def decode(events: PackedBits) -> PackedBits:
        predictions: PackedBits = matching.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
        )
        return predictions

    return _failing_share(faults, tried, decode)


def _failing_share(
    faults: Faults, tried: Sequence[Symptom], decode: Callable[[PackedBits], PackedBits]
) -> float:
    """Decode a shot for each of some faults, and weigh those that come out wrong by their probability."""
    events = np.zeros((len(tried), len(faults.coordinates)), dtype=np.uint8)
    for shot, symptom in enumerate(tried):
        events[shot, list(symptom.detectors)] = 1
    predictions = decode(np.packbits(events, axis=1, bitorder="little"))
    failing = total = 0.0
    for symptom, prediction in zip(tried, predictions, strict=True):
        total += faults.probabilities[symptom]
        if int.from_bytes(prediction.tobytes(), "little") != symptom.observables:
            failing += faults.probabilities[symptom]
    return failing / total if total else 0.0
