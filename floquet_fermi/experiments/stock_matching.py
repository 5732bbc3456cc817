"""Warnings for an export that stock matching would take without a word, and then decode badly.

Where Stim cannot split a fault into edges, sinter goes on with the whole fault, and PyMatching drops it.
"""

from __future__ import annotations

import warnings

# Beyond this, trying Stim's decomposition would take far longer than the export.
MOST_DETECTORS_TRIED = 5_000
_MOST_CHARACTERS_TRIED = 5_000_000

_ADVICE = (
    "Decode with `floquet-fermi memory`, or with `sinter collect --custom_decoders_module_function "
    "floquet_fermi:sinter_decoders --decoders floquet-fermi`."
)


def warn_of_lone_majoranas() -> None:
    warnings.warn(
        "This noise has lone Majoranas, which flip three detectors. Stock matching drops or misreads such "
        f"faults, and can fail a hundred times too often. {_ADVICE}",
        stacklevel=4,
    )


def warn_if_stim_cannot_split(text: str, num_detectors: int) -> None:
    """Try what sinter would try on this circuit, if it is small enough."""
    if num_detectors > MOST_DETECTORS_TRIED or len(text) > _MOST_CHARACTERS_TRIED:
        return
    import stim

    try:
        stim.Circuit(text).detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError as error:
        if "decompose" in str(error) or "number of symptoms" in str(error):
            warnings.warn(
                "Stim cannot split the faults of this circuit into edges, so stock matching would drop some "
                f"of them. Use our error model, from -o FILE.dem. {_ADVICE}",
                stacklevel=4,
            )
