"""Warnings for an export that stock matching would take without a word, and then decode badly.

Where Stim cannot split a fault into edges, sinter goes on with the whole fault, and PyMatching drops it.
"""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import replace

from floquet_fermi import progress
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Tiling

LONG_TEXT = 1_000_000
"""Stim's trial takes about as long as the export. On a torus with more characters, a smaller one is tried."""
_SITES_OF_A_TRIAL = 64
_LOOP = re.compile(r"^(REPEAT(?:\[[^\]\n]*\])? )([0-9]+)", re.MULTILINE)
_RUNS_OF_A_TRIAL = 12
"""A long loop keeps this many, and its count modulo this, in case its detectors recur after several runs."""
_MOST_DETECTORS_WITH_WHOLE_LOOPS = 100_000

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


def warn_of_wide_channels() -> None:
    warnings.warn(
        "Uniform noise on the wide operations of this circuit has a line for each of its many faults. Stim "
        "is slow to split them into edges, and stock matching drops any that it cannot split. Decode with "
        "`floquet-fermi memory`, which needs no such list.",
        stacklevel=4,
    )


def smaller_torus(schedule: Schedule) -> Schedule:
    """A torus of the same tile, and so with the same faults round each, on which Stim's trial is quick."""
    tiling = tiling_of(schedule)
    side = max(2, math.ceil(math.sqrt(_SITES_OF_A_TRIAL / len(tiling.pattern.sites))))
    if tiling.tiles <= side**2:
        return schedule
    # A sheared strip is as good as a square, but a thin rectangle has faults that reach round it.
    a, b = (side, side) if tiling.shear else (min(tiling.a, side), min(tiling.b, side))
    return replace(schedule, _tiling=Tiling(tiling.pattern, a, b))


def warn_if_stim_cannot_split(text: str, num_detectors: int) -> None:
    """Try what sinter would try on this circuit."""
    if num_detectors > _MOST_DETECTORS_WITH_WHOLE_LOOPS:
        text = _LOOP.sub(_with_few_runs, text)
    with progress.stage("Trying whether Stim can split the faults"):
        can_split = stim_can_split(text)
    if not can_split:
        warnings.warn(
            "Stim cannot split the faults of this circuit into edges, so stock matching would drop some "
            f"of them. Use our error model, from -o FILE.dem. {_ADVICE}",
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
