"""One point of an experiment: what to sample, how to decode it, and how to label it."""

from __future__ import annotations

import hashlib
import json
import operator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import stim

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.decoders import check_custom_decoder, check_decoder, check_model
from floquet_fermi.sampling.settings import settings_of

if TYPE_CHECKING:
    import sinter

DERIVED_LABELS = frozenset(["basis_distance"])
"""Labels that follow from the others. They are stored, but are no part of a task's id, so that a folder
written without them can be continued."""


def defining_labels(metadata: Any) -> Any:
    """The metadata without its derived labels."""
    if not isinstance(metadata, dict):
        return metadata
    return {key: value for key, value in metadata.items() if key not in DERIVED_LABELS}


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """An error model to draw shots from, and a decoder for them. A shot fails if any observable is wrong.

    Attributes:
        model: Text of the ``stim.DetectorErrorModel`` that shots are drawn from.
        decoder: The decoder's name, or any label for ``custom_decoder``.
        decoder_model: Text of the error model that configures the decoder.
        detector_map: The decoder's detector ``i`` reads the sampled detector ``detector_map[i]``.
        metadata: JSON values that are stored with the counts.
        custom_decoder: A ``sinter.Decoder`` to use in place of a named one. A hash of its settings joins
            the metadata as ``decoder_settings``.
        strong_id: A hash of all the above but `DERIVED_LABELS`. Tasks with the same hash share their counts.
        faults: The number of faults in ``model``, with its loops unrolled.
    """

    model: str = field(repr=False)
    decoder: str
    decoder_model: str = field(repr=False)
    detector_map: tuple[int, ...] | None = field(default=None, repr=False)
    metadata: dict[str, Any]
    custom_decoder: sinter.Decoder | None = None
    strong_id: str = field(init=False)
    faults: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        def store(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.custom_decoder is None:
            store("decoder", check_decoder(self.decoder))
        else:
            check_custom_decoder(self.custom_decoder, name=self.decoder)
        if self.detector_map is not None:
            store("detector_map", tuple(map(operator.index, self.detector_map)))
        store("metadata", _plain_json(self.metadata))
        if self.custom_decoder is not None:
            self.metadata["decoder_settings"] = settings_of(self.custom_decoder)
        sampled = _parse(self.model, "model")
        same = self.decoder_model == self.model
        self._check_shapes(sampled, sampled if same else _parse(self.decoder_model, "decoder_model"))
        check_model(self.decoder_model, name=self.decoder, custom=self.custom_decoder)
        store("faults", sampled.num_errors)
        store("strong_id", self._hash())

    def _check_shapes(self, sampled: stim.DetectorErrorModel, decoded: stim.DetectorErrorModel) -> None:
        observables, detectors = sampled.num_observables, sampled.num_detectors
        if observables == 0:
            raise InputError("The model has no observable, so no shot could fail. Declare one.")
        for where, count in [
            ("decoder_model", decoded.num_observables),
            ("metadata", self.metadata.get("observables", observables)),
        ]:
            if count != observables:
                raise InputError(
                    f"The model has {observables} observables, but {where} has {count}. Make them agree."
                )
        if self.detector_map and not 0 <= min(self.detector_map) <= max(self.detector_map) < detectors:
            raise InputError(f"detector_map must hold detectors of the model, from 0 to {detectors - 1}.")
        given = detectors if self.detector_map is None else len(self.detector_map)
        if decoded.num_detectors != given:
            raise InputError(
                f"decoder_model has {decoded.num_detectors} detectors, but each shot gives it {given}. "
                "Declare every detector in both models, and give detector_map one entry for each."
            )

    def _hash(self) -> str:
        # Stored results are found by this hash: a change here would restart every run.
        content = [
            hashlib.sha256(self.model.encode()).hexdigest(),
            hashlib.sha256(self.decoder_model.encode()).hexdigest(),
            self.decoder,
            self.detector_map,
            defining_labels(self.metadata),
            None,  # An empty place that the ids of stored tasks have.
        ]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Task) and other.strong_id == self.strong_id

    def __hash__(self) -> int:
        return hash(self.strong_id)


def _parse(text: str, what: str) -> stim.DetectorErrorModel:
    if not isinstance(text, str):
        raise InputError(f"{what} must be the text of a detector error model. Pass str(model).")
    try:
        return stim.DetectorErrorModel(text)
    except (ValueError, IndexError) as error:
        raise InputError(f"{what} is not a detector error model: {error}") from None


def _plain_json(metadata: object) -> dict[str, Any]:
    """A copy of the metadata that is equal to what a results file gives back."""

    def from_numpy(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        plain = json.loads(json.dumps(metadata, default=from_numpy, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The metadata is not JSON: {error}. Use text, finite numbers, lists and dicts."
        ) from None
    if not isinstance(plain, dict):
        raise InputError(f"The metadata must be a dict, not a {type(metadata).__name__}.")
    return plain
