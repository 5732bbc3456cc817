"""Chromobius trusts the colours that it is given, so it is tried on single faults before it is used."""

from __future__ import annotations

import numpy as np

from floquet_fermi.error_models.faults import Faults

_FAULTS_TRIED = 2000
_MOST_FAILING_SHARE = 0.05


def chromobius_obstacle(faults: Faults, model: str) -> str | None:
    """Why Chromobius cannot decode the model of these faults, or None if it can."""
    import chromobius
    import stim

    if len(set(faults.colours) - {None}) < 3:
        return "it needs three colours, as the fourth coordinates of the detectors"
    symptoms = list(faults.probabilities)
    tried = symptoms[:: 1 + len(symptoms) // _FAULTS_TRIED]
    events = np.zeros((len(tried), len(faults.coordinates)), dtype=np.uint8)
    for shot, symptom in enumerate(tried):
        events[shot, list(symptom.detectors)] = 1
    try:
        decoder = chromobius.compile_decoder_for_dem(stim.DetectorErrorModel(model))
        predictions = decoder.predict_obs_flips_from_dets_bit_packed(
            np.packbits(events, 1, bitorder="little")
        )
    except ValueError as error:
        return f'it stops with "{str(error).splitlines()[0].rstrip(".")}"'
    failing = sum(
        faults.probabilities[symptom]
        for symptom, prediction in zip(tried, predictions, strict=True)
        if int.from_bytes(prediction.tobytes(), "little") != symptom.observables
    )
    if failing > _MOST_FAILING_SHARE * sum(faults.probabilities[symptom] for symptom in tried):
        return "with these colours it fails to correct many single faults"
    return None
