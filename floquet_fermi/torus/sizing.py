"""Picks a rectangular torus and the number of periods by the measured distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from floquet_fermi import progress, validation
from floquet_fermi.circuit.noise import Noise, is_silent
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Tiling, checked_size
from floquet_fermi.torus.boundaries import available_bases
from floquet_fermi.torus.distance import Cycle, NoDistanceError, lower_bound, shortest_restricted, time_step
from floquet_fermi.torus.faults import TileFaults, folded, tile_faults
from floquet_fermi.torus.layout import Layout

MAX_DISTANCE = 50
MAX_BUDGET = 10_000
ENDLESS = 10**9
"""So many periods that the middle ones see neither end."""

_BY_SIZE = "Ask for less, or give a torus a size instead."
_TYPICAL_RATE = 0.001
_ROUNDING = 1e-3
_MEASURED_SITES, _MEASURED_SIDE = 5000, 8
_CROSSES_FIRST_SEAM, _CROSSES_SECOND_SEAM = 1, 2


class Wish(NamedTuple):
    """What says how large a code is to be. Exactly one of the three is given."""

    size: tuple[int, int] | None = None
    """A rectangle, in cells."""
    distance: int | None = None
    """The guaranteed distance."""
    sites: int | None = None
    """The most qubits and modes."""

    @classmethod
    def checked(cls, *, size: Sequence[int] | None, distance: object, sites: object) -> Wish:
        """From a user's values."""
        return cls(
            None if size is None else checked_size(size),
            None if distance is None else _checked_distance(distance),
            None if sites is None else _checked_sites(sites),
        )


def plain_tiling(pattern: Pattern, wish: Wish, noise: Noise | None) -> Tiling:
    """The rectangle that a wish gets without any search of orders and gluings."""
    if wish.sites is not None:
        return tiling_for_sites(pattern, wish.sites, noise)
    if wish.distance is not None:
        return tiling_for_distance(pattern, wish.distance, noise)
    return Tiling.of(pattern, wish.size)


def fault_set(noise: Noise | None) -> Noise:
    """A model with the same possible faults, at fixed rates. Without any fault, those that p would bring."""
    if noise is None:
        return Noise(p=_TYPICAL_RATE)

    def typical(rate: float) -> float:
        return _TYPICAL_RATE if rate else 0.0

    p = _TYPICAL_RATE if is_silent(noise) else typical(noise.p)
    rates = {kind: typical(rate) for kind, rate in noise.rates.items()}
    return Noise(noise.name, p=p, poisoning=typical(noise.poisoning), rates=rates)


def sizing_faults(tile: Pattern, noise: Noise | None) -> Noise:
    """The faults that a torus of this tile is sized against.

    They are those of the noise, unless no chain of them can make a logical error. Flipped results alone
    cannot along z, for example. Every torus has every distance then, and it is sized for uniform noise.
    """
    faults, uniform = fault_set(noise), fault_set(None)
    return faults if faults == uniform or _can_wind(tile, faults) else uniform


@lru_cache(maxsize=16)
def _can_wind(tile: Pattern, noise: Noise) -> bool:
    try:
        _shortest_in_short_run(Tiling(tile), noise)
    except NoDistanceError:
        return False
    return True


def short_run(tile: Pattern, noise: Noise) -> TileFaults:
    """The faults of an experiment with noiseless ends that is just long enough to have a bulk."""
    return tile_faults(folded(Layout.of(tile, "all", ENDLESS)), noise)


@lru_cache(maxsize=256)
def _shortest_in_short_run(tiling: Tiling, noise: Noise) -> Cycle:
    return shortest_restricted(tiling, short_run(tiling.pattern, noise))


@lru_cache(maxsize=256)
def _weakest(tiling: Tiling, noise: Noise) -> Cycle | None:
    """The shortest cycle of the lower bound, in any basis. None if no basis has a logical error."""
    cycles = []
    for basis in available_bases(tiling.pattern):
        with suppress(NoDistanceError):
            cycles.append(lower_bound(tiling, Layout.of(tiling.pattern, basis, ENDLESS), noise)[1])
    return min(cycles, key=lambda cycle: cycle.length, default=None)


def guaranteed_distance(tiling: Tiling, noise: Noise | None) -> int | None:
    """A lower bound that holds in every basis, for any number of periods.

    It is None if no faults of this noise can make a logical error.
    """
    with progress.stage("Bounding the distance"):
        cycle = _weakest(tiling, fault_set(noise))
    return None if cycle is None else cycle.length


def sized_distance(tiling: Tiling, noise: Noise | None) -> int:
    """The guaranteed distance against the faults that the torus is sized for."""
    distance = guaranteed_distance(tiling, sizing_faults(tiling.pattern, noise))
    assert distance is not None, "those faults are chosen to make a logical error"
    return distance


def enough_periods(tiling: Tiling, noise: Noise | None) -> int:
    """So many that a chain of faults from start to end is as long as the shortest round the torus."""
    faults = short_run(tiling.pattern, sizing_faults(tiling.pattern, noise))
    model = _scaled_down(tiling)
    with progress.stage("Choosing the number of periods"):
        cycle = _shortest_in_short_run(model, faults.noise)
    # On the real torus the cycle is longer, by the scale of the sides that it runs along.
    scales = []
    if cycle.winding & _CROSSES_FIRST_SEAM:
        scales.append(tiling.a / model.a)
    if cycle.winding & _CROSSES_SECOND_SEAM:
        scales.append(tiling.b / model.b)
    distance = cycle.length * max(scales)
    return max(1, math.ceil(distance * time_step(faults) - _ROUNDING))


def _scaled_down(tiling: Tiling) -> Tiling:
    """A rectangle of the same shape that is small enough to search, as that grows faster than the area."""
    if tiling.shear or tiling.pattern.slant:
        return tiling
    scale = math.sqrt(tiling.num_sites / _MEASURED_SITES)
    a, b = (min(side, max(_MEASURED_SIDE, math.ceil(side / scale))) for side in (tiling.a, tiling.b))
    return Tiling(tiling.pattern, a, b)


def _checked_distance(distance: object) -> int:
    """A distance that a torus can be sized for."""
    wanted = validation.whole_number(distance, "The distance")
    if wanted > MAX_DISTANCE:
        raise LimitError(f"The distance {wanted} is past the limit of {MAX_DISTANCE}. {_BY_SIZE}")
    return wanted


def tiling_for_distance(pattern: Pattern, distance: int, noise: Noise | None) -> Tiling:
    """A rectangle of whole best tiles that has this distance, and loses it if either side is shortened."""
    tile = best_tile(pattern)
    with progress.stage(f"Finding a torus of distance {distance}") as stage:
        faults = sizing_faults(tile, noise)
        tiling = Tiling(tile)
        while (cycle := _too_short(tiling, distance, faults)) is not None:
            tiling = _lengthened(tiling, cycle, distance)
            stage.detail = f"size {tiling.label}"
        # Growing in leaps may have overshot.
        return _trimmed(tiling, distance, faults)


def _trimmed(tiling: Tiling, distance: int, faults: Noise) -> Tiling:
    """Take rows of tiles away for as long as the distance holds."""
    for smaller in _shortened(tiling):
        if has_distance(smaller, distance, faults):
            return _trimmed(smaller, distance, faults)
    return tiling


def has_distance(tiling: Tiling, distance: int, faults: Noise) -> bool:
    """Whether the guaranteed distance against some `sizing_faults` is at least this."""
    return _too_short(tiling, distance, faults) is None


def _too_short(tiling: Tiling, distance: int, faults: Noise) -> Cycle | None:
    """A cycle shorter than the distance, if there is one. The short run is quick, so it goes first."""
    cycle = _shortest_in_short_run(tiling, faults)
    if cycle.length >= distance:
        cycle = _weakest(tiling, faults) or cycle
    return cycle if cycle.length < distance else None


def _lengthened(tiling: Tiling, cycle: Cycle, distance: int) -> Tiling:
    """Stretch the side that a too short cycle runs along, by the factor that it lacks but at most twice."""

    def stretched(length: int) -> int:
        return max(length + 1, min(2 * length, length * distance // cycle.length))

    if _runs_along_first_side(tiling, cycle):
        return Tiling(tiling.pattern, stretched(tiling.a), tiling.b)
    return Tiling(tiling.pattern, tiling.a, stretched(tiling.b))


def _runs_along_first_side(tiling: Tiling, cycle: Cycle) -> bool:
    """A cycle that crosses both seams counts for the shorter side, along which it grows most cheaply."""
    if cycle.winding != _CROSSES_FIRST_SEAM | _CROSSES_SECOND_SEAM:
        return cycle.winding == _CROSSES_FIRST_SEAM
    first, second = (math.hypot(*vector) for vector in tiling.pattern.vectors)
    return tiling.a * first <= tiling.b * second


def _shortened(tiling: Tiling) -> list[Tiling]:
    """The rectangles with one side a tile shorter, the smaller first."""
    sides = sorted([(tiling.a - 1, tiling.b), (tiling.a, tiling.b - 1)], key=math.prod)
    return [Tiling(tiling.pattern, a, b) for a, b in sides if a and b]


def _checked_sites(sites: object) -> int:
    """A budget of qubits and modes that can be searched."""
    budget = validation.whole_number(sites, "The sites")
    if budget > MAX_BUDGET:
        raise LimitError(f"{budget:,} sites are past the limit of {MAX_BUDGET:,}. {_BY_SIZE}")
    return budget


def tiling_for_sites(pattern: Pattern, sites: int, noise: Noise | None) -> Tiling:
    """The rectangle of the largest distance within a number of sites, grown as far as the rest allows."""
    best = Tiling.of(pattern, None)
    if best.num_sites > sites:
        raise InputError(
            f"The smallest torus has {best.num_sites} sites, more than {sites}. Allow more sites."
        )
    while (distance := sized_distance(best, noise) + 1) <= MAX_DISTANCE:
        too_large = tiling_for_distance(pattern, distance, noise)
        if too_large.num_sites > sites:
            return _grown_towards(best, too_large, sites)
        best = too_large
    return best


def _grown_towards(tiling: Tiling, target: Tiling, sites: int) -> Tiling:
    """Add rows of tiles while the sites allow, each time to the side that lags most behind the target."""
    tile, a, b = tiling.pattern, tiling.a, tiling.b

    def fits(a: int, b: int) -> bool:
        return a * b * len(tile.sites) <= sites

    while True:
        can_lengthen = a < target.a and fits(a + 1, b)
        can_heighten = b < target.b and fits(a, b + 1)
        if can_lengthen and (not can_heighten or a / target.a < b / target.b):
            a += 1
        elif can_heighten:
            b += 1
        else:
            return Tiling(tile, a, b)
