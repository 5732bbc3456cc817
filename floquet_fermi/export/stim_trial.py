"""Tries whether stock sinter could decode an exported circuit, which it would not say by itself.

Where Stim cannot split a fault into edges, sinter goes on with the whole fault, and PyMatching drops it.
"""

from __future__ import annotations

import re
import warnings

from floquet_fermi import progress
from floquet_fermi.circuit.add_noise import is_noisy
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.export.wide import wide_channels_in

_LOOP = re.compile(r"^(REPEAT(?:\[[^\]\n]*\])? )([0-9]+)", re.MULTILINE)
_RUNS_OF_A_TRIAL = 12
"""A long loop keeps this many, and its count modulo this, in case its detectors recur after several runs."""
_MOST_DETECTORS_WITH_WHOLE_LOOPS = 100_000
_MOST_UNUSED_QUBITS = 1_000_000

ADVICE = (
    "Decode with `floquet-fermi memory`, or with `sinter collect --custom_decoders_module_function "
    "floquet_fermi:sinter_decoders --decoders floquet-fermi`."
)


def warn_if_stim_cannot_split(circuit: Circuit, text: str) -> None:
    """Try what sinter would try on the text of a circuit, and warn if that fails."""
    if not circuit.num_detectors or not is_noisy(circuit):
        return
    if wide_channels_in(circuit):
        warnings.warn(
            "Uniform noise on the wide operations of this circuit has a line for each of its many faults. "
            "Stim is slow to split them into edges, and stock matching drops any that it cannot split. "
            "Decode with `floquet-fermi memory`, which needs no such list.",
            stacklevel=4,
        )
        return
    if circuit.num_qubits > max(_MOST_UNUSED_QUBITS, len(text)):
        return  # Stim would reserve gigabytes for the numbers that this circuit skips.
    if circuit.num_detectors > _MOST_DETECTORS_WITH_WHOLE_LOOPS:
        text = _LOOP.sub(_with_few_runs, text)
    with progress.stage("Trying whether Stim can split the faults"):
        can_split = stim_can_split(text)
    if not can_split:
        warnings.warn(
            "Stim cannot split the faults of this circuit into edges, so stock matching would drop some "
            f"of them. Use our error model, from -o FILE.dem. {ADVICE}",
            stacklevel=4,
        )


def stim_can_split(text: str) -> bool:
    """True too if Stim finds no error model at all, since sinter is not silent about that."""
    import stim

    try:
        stim.Circuit(text).detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except (ValueError, IndexError) as error:
        return "decompose" not in str(error) and "number of symptoms" not in str(error)
    return True


def _with_few_runs(loop: re.Match[str]) -> str:
    opening, runs = loop[1], int(loop[2])
    return f"{opening}{min(runs, _RUNS_OF_A_TRIAL + runs % _RUNS_OF_A_TRIAL)}"
