"""Which decoder suits an error model, and the model that each decoder is given."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.error_models.model import DecoderModel, ErrorModel, Helpers
from floquet_fermi.error_models.wide import TooManyToSplit

if TYPE_CHECKING:
    import stim

MATCHING = ("pymatching", "pymatching-correlated", "fusion_blossom")
RESTRICTION: dict[str, Helpers] = {
    "restriction": "none",
    "restriction-correlated": "other pairs",
    "restriction-guided": "third colour",
}
CORRELATED = ("pymatching-correlated", "restriction-correlated", "restriction-guided")
"""The decoders that match twice."""


class Setup(NamedTuple):
    """A decoder's name, the model that shots are drawn from, and the model that configures the decoder."""

    decoder: str
    sampled: str
    decoded: DecoderModel
    caveats: tuple[str, ...] = ()
    """What a reader of the counts should know."""


def default_decoder(model: ErrorModel) -> str:
    """The best fast decoder that is valid for the model, or else the slow one that takes any."""
    if model.obstacle_to_matching is None:
        return "pymatching-correlated"
    return model.colour_code_decoder() if model.has_lone_majoranas else "tesseract"


def setup(model: ErrorModel, decoder: str | None) -> Setup:
    """What a named decoder needs. One that does not fit the model is refused."""
    decoder = decoder or default_decoder(model)
    if decoder in MATCHING:
        model.require_matchable(f'The decoder "{decoder}"')
        decoded = model.for_matching(correlated=decoder in CORRELATED)
    elif decoder in RESTRICTION:
        decoded = model.for_restriction(RESTRICTION[decoder])
    elif decoder == "chromobius":
        decoded = model.for_chromobius()
    else:
        decoded = model.for_any_decoder()
    caveats = model.caveats + (model.caveats_of_matching if decoder in MATCHING else ())
    return Setup(decoder, model.sampled(), decoded, caveats)


def custom_setup(model: ErrorModel, name: str) -> Setup:
    """A user's own decoder gets every fault, split as for correlated matching wherever that is possible."""
    is_split = model.obstacle_to_matching is None
    decoded = model.for_matching(correlated=True) if is_split else model.for_any_decoder()
    return Setup(name, model.sampled(), decoded, model.caveats)


def exported_model(model: ErrorModel) -> str:
    """The model with the circuit's own detectors: split if it can be, and else whole, with its colours."""
    if model.obstacle_to_matching is not None:
        return model.text()
    try:
        return model.decomposed()
    except TooManyToSplit:
        whole = model.text()
        warnings.warn(
            "Wide operations have too many faults to split each into edges, so this model has them whole. "
            "Matching would drop them: decode with `floquet-fermi memory`.",
            stacklevel=3,
        )
        return whole


def setup_from_dem(model: stim.DetectorErrorModel, decoder: str | None) -> Setup:
    """The same as `setup`, from nothing but one of Stim's models with colours in its coordinates.

    Any decomposition that it has is dropped. The decoder reads only the detectors of this model.
    """
    from floquet_fermi.error_models.listed import ListedErrorModel
    from floquet_fermi.error_models.text import faults_in

    return setup(ListedErrorModel(faults_in(model)), decoder)
