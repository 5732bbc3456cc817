"""Quick refusals of experiments that would give wrong numbers, or would not fit in memory."""

import math
from functools import lru_cache

from floquet_fermi.circuit.noise import Noise, even_generators, rate_after
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.export.jordan_wigner import JordanWignerEncoding
from floquet_fermi.export.writer import stim_text
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.torus.faults import folded
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.unrolling import unroll

MAX_CIRCUIT_BYTES = 4 * 10**9


def require_fixed_parities(schedule: Schedule, layout: Layout) -> None:
    """Have Stim confirm that no detector or observable is random. More periods would only repeat the bulk."""
    if not _has_fixed_parities(schedule, folded(layout)):
        raise InputError(
            "Some detectors of this schedule are random even without noise, as happens when a schedule file "
            "is edited. Run check on it to list them, or derive it again from its lattice."
        )


@lru_cache(maxsize=16)
def _has_fixed_parities(schedule: Schedule, layout: Layout) -> bool:
    import stim

    program = unroll(schedule, layout)
    try:
        stim.Circuit(stim_text(program, JordanWignerEncoding(program), None)).detector_error_model()
    except ValueError as error:
        if "non-deterministic" not in str(error):
            raise
        return False
    return True


def require_short_text(schedule: Schedule, layout: Layout, noise: Noise | None) -> None:
    """Estimate the Jordan-Wigner circuit: a line for each fault on modes, and strings about a row long."""
    tiling, modes = tiling_of(schedule), schedule.num_modes
    lines = lone = 0
    for step in tiling.pattern.steps:
        if any(kinds := tiling.pattern.kinds(step)):
            lines += 2 ** len(even_generators(kinds)) if noise and rate_after(noise, step.kind) else 1
    if noise is not None:
        lone = 2 * modes * (schedule.num_layers * bool(noise.poisoning) + bool(noise.rate("data")))
    period = lines * tiling.tiles * (40 + 2 * math.sqrt(modes)) + lone * 3 * modes
    if (estimate := period * min(layout.periods, layout.depth + 1)) > MAX_CIRCUIT_BYTES:
        raise LimitError(
            f"The Stim circuit would take about {estimate / 1e9:.0f} GB, past the limit of "
            f"{MAX_CIRCUIT_BYTES / 1e9:.0f} GB. Use a smaller torus. The error model and run_memory need "
            "no Jordan-Wigner strings, and still work."
        )
