"""Quick refusals of tori that would give wrong numbers, or would not fit in memory."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.channels import Shape, channels_of
from floquet_fermi.circuit.faults import MOST_LISTED_GENERATORS, count_generators
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.sources import Course, Source, TorusSource
from floquet_fermi.export import size
from floquet_fermi.schedule.pattern import Step
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.faults import folded, tile_faults
from floquet_fermi.torus.layout import Layout
from floquet_fermi.torus.unrolling import memory_circuit

_SITES_THAT_BUILD_QUICKLY = 2000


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


class Counts(NamedTuple):
    detectors: int
    observables: int


def counts_without_building(source: Source, course: Course) -> Counts | None:
    """Those of a torus, from its tile, so that one past a limit is refused at once. None for the rest."""
    if not isinstance(source, TorusSource) or course.qubit_noise:
        return None
    layout = source.layout(course)
    first_alike = min(layout.depth, layout.periods)
    in_a_tile = sum(len(layout.block(block)) for block in [*range(first_alike), layout.periods])
    in_a_tile += (layout.periods - first_alike) * len(layout.block(first_alike))
    # The last detector is a product of others, and the circuit leaves it out.
    return Counts(in_a_tile * tiling_of(source.schedule).tiles - 1, observables=2 * len(layout.seams))


def require_short_text(source: Source, course: Course, noise: Noise | None) -> None:
    """Estimate the Jordan-Wigner text of a torus from its tile, before the circuit is built.

    The writer has its own estimate, but building a circuit that is past the limit can take minutes.
    """
    if not isinstance(source, TorusSource):
        return
    tiling, layout = tiling_of(source.schedule), source.layout(course)
    if tiling.num_sites <= _SITES_THAT_BUILD_QUICKLY:
        return
    of_a_period = 0.0
    for index, step in enumerate(tiling.pattern.steps):
        of_a_period += _bytes_of_strings(tiling, step)
        if noise is not None:
            of_a_period += _bytes_of_even_faults(tiling, layout, noise, index)
    if noise is not None:
        of_a_period += _bytes_of_lone_majoranas(source.schedule, noise)
    written_periods = min(course.periods, layout.depth + 1)
    size.require_few_bytes(of_a_period * written_periods)


def _bytes_of_strings(tiling: Tiling, step: Step) -> float:
    """Of the copies of one operation. A string joins its first lone Majorana to the second, and so on."""
    kinds = tiling.pattern.kinds(step)
    ends = [
        tiling.numbers(*site)
        for site, code, is_mode in zip(step.sites, step.codes, kinds, strict=True)
        if is_mode and code in (letters.GAMMA, letters.GAMMA_PRIME)
    ]
    if len(ends) < 2:
        return 0.0
    # Axes: end, tile.
    ascending = np.sort(ends[: len(ends) // 2 * 2], axis=0)
    targets = float(np.sum(ascending[1::2] - ascending[::2]))
    # A controlled gate becomes turns about its target, and about its control times its target.
    copies = 2 if step.kind == "controlled" else 1
    return copies * targets * size.bytes_of_a_target(tiling.num_sites)


def _bytes_of_even_faults(tiling: Tiling, layout: Layout, noise: Noise, index: int) -> float:
    """Of the channels that follow the copies of one step."""
    step = tiling.pattern.steps[index]
    kinds = tiling.pattern.kinds(step)
    shape = Shape(step.kind, qubits=kinds.count(False), modes=kinds.count(True))
    stim_has_the_channel = shape.modes == 0 and shape.qubits <= 2
    if stim_has_the_channel or not channels_of(noise, shape).after:
        return 0.0

    generators = count_generators(shape.qubits, shape.modes)
    if generators > MOST_LISTED_GENERATORS:
        generators = _independent_effects(layout, noise, index)
        size.require_few_lines(generators, sites=shape.width)
    modes = [tiling.numbers(*site) for site, is_mode in zip(step.sites, kinds, strict=True) if is_mode]
    between = float(np.ptp(modes, axis=0).mean()) + 1 - len(modes) if modes else 0.0
    of_one = size.bytes_of_a_channel(
        generators, sites=shape.width, between=between, all_sites=tiling.num_sites
    )
    return of_one * tiling.tiles


def _independent_effects(layout: Layout, noise: Noise, step: int) -> int:
    """Of the faults that follow one step. The export of a wide channel has as many generators."""
    channels = tile_faults(folded(layout), noise).channels
    return max((len(channel.basis) for channel in channels if channel.place.step == step), default=0)


def _bytes_of_lone_majoranas(schedule: Schedule, noise: Noise) -> float:
    """Of one period. The string of each covers half of the modes, at about six bytes a mode."""
    strikes = schedule.num_layers if noise.poisoning else 0
    if noise.rate("data"):
        strikes += 1
    majoranas = 2 * schedule.num_modes
    return strikes * majoranas * 3 * schedule.num_modes
