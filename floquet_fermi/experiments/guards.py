"""Quick refusals of tori that would give wrong numbers, or would not fit in memory."""

import math
from functools import lru_cache

from floquet_fermi.circuit.channels import Shape, channels_of
from floquet_fermi.circuit.faults import even_generators
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.sources import Course, Source, TorusSource
from floquet_fermi.export.size import MAX_CIRCUIT_BYTES
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.torus.faults import folded
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.unrolling import memory_circuit


def require_fixed_parities(source: Source, course: Course) -> None:
    """Refuse a torus with a random detector or observable. More periods would only repeat the bulk.

    The tiled error model never meets the circuit, so it would not notice. The general one does.
    """
    if isinstance(source, TorusSource) and _has_random_parities(
        source.schedule, folded(source.layout(course))
    ):
        raise InputError(
            "Some detectors of this schedule are random even without noise, as happens when a schedule file "
            "is edited. Run check on it to list them, or derive it again from its lattice."
        )


@lru_cache(maxsize=16)
def _has_random_parities(schedule: Schedule, layout: Layout) -> bool:
    from floquet_fermi.error_models.regions import random_parities

    found = random_parities(memory_circuit(schedule, layout))
    return bool(found.detectors or found.observables)


def require_short_text(source: Source, course: Course, noise: Noise | None) -> None:
    """Estimate the Jordan-Wigner text of a torus from its tile, before the circuit is built.

    The writer has its own estimate, but building a circuit that is past the limit can take minutes.
    """
    if not isinstance(source, TorusSource) or noise is None:
        return
    tiling, modes, layout = tiling_of(source.schedule), source.schedule.num_modes, source.layout(course)
    even_faults = 0
    for step in tiling.pattern.steps:
        kinds = tiling.pattern.kinds(step)
        if any(kinds) and channels_of(noise, Shape(step.kind, kinds.count(False), kinds.count(True))).after:
            even_faults += 2 ** len(even_generators(kinds)) * tiling.tiles
    strikes = source.schedule.num_layers * bool(noise.poisoning) + bool(noise.rate("data"))
    lone_majoranas = 2 * modes * strikes
    # The string of an even fault is about a row long, and that of a lone Majorana half the torus.
    period = even_faults * (40 + 2 * math.sqrt(modes)) + lone_majoranas * 3 * modes
    estimate = period * min(course.periods, layout.depth + 1)
    if estimate > MAX_CIRCUIT_BYTES:
        raise LimitError(
            f"The Stim circuit would take about {estimate / 1e9:.0f} GB, past the limit of "
            f"{MAX_CIRCUIT_BYTES / 1e9:.0f} GB. Use a smaller torus. The error model, a .fstim file and "
            "run_memory need no Jordan-Wigner strings, and still work."
        )
