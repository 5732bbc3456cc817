"""Decoders by name, each compiled to one function on bit-packed shots."""

from __future__ import annotations

import importlib.util
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi.error_models.decoding import CORRELATED, RESTRICTION
from floquet_fermi.errors import InputError, MissingExtraError, import_extra
from floquet_fermi.files import choose, quote
from floquet_fermi.sampling.matching import compile_matching, refuse_hyperedges

if TYPE_CHECKING:
    import sinter

# One row for each shot, with eight detectors or observables to a byte, lowest bit first.
Packed = NDArray[np.uint8]
Decode = Callable[[Packed], Packed]

# Restriction is matching too: its task brings the graphs of pairs of colours, and a map of the detectors.
_MATCHING = ("pymatching", "pymatching-correlated", *RESTRICTION)
FAST = (*_MATCHING, "chromobius", "vacuous")
_OWN = (*_MATCHING, "chromobius", "tesseract")
_SINTER_PACKAGES = {
    "fusion_blossom": "fusion_blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
}


def decoder_names() -> tuple[str, ...]:
    """The name of every decoder, installed or not."""
    import sinter

    return tuple(dict.fromkeys([*_OWN, *sinter.BUILT_IN_DECODERS]))


def check_decoder(name: str) -> str:
    """The usual spelling of a decoder's name. An unknown or uninstalled decoder is refused.

    >>> check_decoder("PyMatching_Correlated")
    'pymatching-correlated'
    """
    if name not in _OWN:
        name = choose(name, decoder_names(), what="decoder")
    if name == "tesseract":
        _import_tesseract()
    package = _SINTER_PACKAGES.get(name)
    if package and importlib.util.find_spec(package) is None:
        raise MissingExtraError(f'The decoder "{name}" is not installed. Run: pip install {package}')
    return name


def check_custom_decoder(decoder: object, *, name: str) -> None:
    """Refuse an object that is no ``sinter.Decoder``, and a name that a table could not hold as text."""
    methods = ("compile_decoder_for_dem", "decode_via_files")
    if isinstance(decoder, type) or not any(hasattr(decoder, method) for method in methods):
        raise InputError(
            f"{quote(decoder)} is not a decoder. Give an instance of a sinter.Decoder, "
            "with a compile_decoder_for_dem method."
        )
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]([ -~]{0,98}[!-~])?", name):
        raise InputError(
            f"{quote(name)} cannot name a decoder. Use up to 100 ASCII characters, starting with a letter."
        )


def check_model(model: str, *, name: str, custom: sinter.Decoder | None) -> None:
    """Refuse a model of which the decoder would silently ignore a part."""
    if custom is None:
        matches = name in (*_MATCHING, "fusion_blossom")
    else:
        classes = {cls.__name__ for cls in type(custom).__mro__}
        matches = bool(classes & {"PyMatchingDecoder", "FusionBlossomDecoder"})
    if matches:
        refuse_hyperedges(model, decoder=name)


def compile_decoder(model: stim.DetectorErrorModel, *, name: str, custom: sinter.Decoder | None) -> Decode:
    """The function from detection events to predicted flips of the observables."""
    if custom is not None:
        return _compile_sinter(custom, model)
    if name in _MATCHING:
        return compile_matching(model, correlated=name in CORRELATED)
    if name == "chromobius":
        import chromobius

        decode: Decode = chromobius.compile_decoder_for_dem(model).predict_obs_flips_from_dets_bit_packed
        return decode
    if name == "tesseract":
        # Its authors' "short beam" settings.
        tesseract = _import_tesseract().TesseractSinterDecoder(
            det_beam=15, beam_climbing=True, no_revisit_dets=True, pqlimit=200_000, num_det_orders=16
        )
        return _compile_sinter(tesseract, model)
    import sinter

    return _compile_sinter(sinter.BUILT_IN_DECODERS[name], model)


def _import_tesseract() -> Any:
    return import_extra("tesseract_decoder", extra="hyperedge", purpose='The decoder "tesseract"')


def _compile_sinter(decoder: sinter.Decoder, model: stim.DetectorErrorModel) -> Decode:
    # A sinter decoder implements either of its two methods.
    if hasattr(decoder, "compile_decoder_for_dem"):
        try:
            compiled = decoder.compile_decoder_for_dem(dem=model)
        except NotImplementedError:
            pass
        else:
            return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    return partial(_decode_via_files, decoder, model)


def _decode_via_files(decoder: sinter.Decoder, model: stim.DetectorErrorModel, events: Packed) -> Packed:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        events.tofile(folder / "events.b8")
        (folder / "scratch").mkdir()
        decoder.decode_via_files(
            num_shots=len(events),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "predictions.b8",
            tmp_dir=folder / "scratch",
        )
        return np.fromfile(folder / "predictions.b8", dtype=np.uint8).reshape(len(events), -1)
