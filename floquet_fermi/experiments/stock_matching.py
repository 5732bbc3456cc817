"""Warnings for an experiment that stock matching would take without a word, and decode badly."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

from floquet_fermi.export.stim_trial import ADVICE
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Tiling

LONG_TEXT = 1_000_000
"""Stim's trial takes about as long as the export. On a torus with more characters, a smaller one is tried."""
_SITES_OF_A_TRIAL = 64


def warn_of_lone_majoranas() -> None:
    warnings.warn(
        "This noise has lone Majoranas, which flip three detectors. Stock matching drops or misreads such "
        f"faults, and can fail a hundred times too often. {ADVICE}",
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
