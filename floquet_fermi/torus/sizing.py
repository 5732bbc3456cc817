"""Picks the torus and the number of periods by the measured distance."""

from __future__ import annotations

import math
from functools import lru_cache

from floquet_fermi.circuit.noise import Noise, is_silent
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.boundaries import available_bases
from floquet_fermi.torus.distance import Cycle, lower_bound, shortest_restricted, time_step
from floquet_fermi.torus.faults import Faults, folded
from floquet_fermi.torus.layout import Layout

MAX_DISTANCE = 50
_ENDLESS = 10**9
_MEASURED_SITES, _MEASURED_SIDE = 5000, 8


def fault_set(noise: Noise | None) -> Noise:
    """A model with the same possible faults. Without any fault, those that p would bring."""
    if noise is None:
        return Noise(p=0.001)
    rates = {kind: 0.001 * bool(rate) for kind, rate in noise.rates.items()}
    p = 0.001 * bool(noise.p or is_silent(noise))
    return Noise(noise.name, p=p, poisoning=0.001 * bool(noise.poisoning), rates=rates)


@lru_cache(maxsize=8)
def _short_run(pattern: Pattern, noise: Noise) -> Faults:
    return Faults(folded(Layout.of(pattern, "all", _ENDLESS)), noise)


@lru_cache(maxsize=64)
def _weakest(tiling: Tiling, noise: Noise) -> Cycle:
    layouts = (Layout.of(tiling.pattern, basis, _ENDLESS) for basis in available_bases(tiling.pattern))
    return min((lower_bound(tiling, layout, noise)[1] for layout in layouts), key=lambda cycle: cycle.length)


def guaranteed_distance(tiling: Tiling, noise: Noise | None) -> int:
    """A lower bound that holds in every basis, for any number of periods."""
    return _weakest(tiling, fault_set(noise)).length


def enough_periods(tiling: Tiling, noise: Noise | None) -> int:
    """So many that a chain of faults from start to end is as long as the shortest round the torus."""
    faults = _short_run(tiling.pattern, fault_set(noise))
    # The search grows faster than the area. A large torus is measured on a scaled-down copy.
    scale = math.sqrt(tiling.tiles * len(tiling.pattern.sites) / _MEASURED_SITES)
    a, b = (min(side, max(_MEASURED_SIDE, math.ceil(side / scale))) for side in (tiling.a, tiling.b))
    cycle = shortest_restricted(Tiling(tiling.pattern, a, b), faults)
    stretch = max(ratio for seam, ratio in ((1, tiling.a / a), (2, tiling.b / b)) if cycle.winding & seam)
    return max(1, math.ceil(cycle.length * stretch * time_step(faults) - 1e-3))


def _require_positive(value: object, complaint: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(f"{complaint} {value!r}.")


def tiling_for_distance(pattern: Pattern, distance: int, noise: Noise | None) -> Tiling:
    """A torus of whole best tiles that has this distance, and loses it if either side is shortened."""
    _require_positive(distance, "The distance must be a positive whole number, such as 5, but is")
    if distance > MAX_DISTANCE:
        raise LimitError(f"The distance {distance} is past the limit of {MAX_DISTANCE}. Give a size instead.")
    tile, noise = Tiling.of(pattern, None).pattern, fault_set(noise)
    faults, counts = _short_run(tile, noise), [1, 1]

    def weakest(a: int, b: int) -> Cycle:
        """The short run is quick and can only overestimate, so it goes first."""
        cycle = shortest_restricted(Tiling(tile, a, b), faults)
        return cycle if cycle.length < distance else _weakest(Tiling(tile, a, b), noise)

    while (cycle := weakest(*counts)).length < distance:
        # A cycle that crosses both seams grows most cheaply along the shorter side.
        sides = [count * math.hypot(*vector) for count, vector in zip(counts, tile.vectors, strict=True)]
        axis = cycle.winding - 1 if cycle.winding < 3 else sides.index(min(sides))
        counts[axis] = max(counts[axis] + 1, min(2 * counts[axis], counts[axis] * distance // cycle.length))
    shrunk = True
    while shrunk:
        smaller = [[counts[0] - 1, counts[1]], [counts[0], counts[1] - 1]]
        fitting = (c for c in sorted(smaller, key=math.prod) if min(c) and weakest(*c).length >= distance)
        counts, before = next(fitting, counts), counts
        shrunk = counts != before
    return Tiling(tile, *counts)


def tiling_for_sites(pattern: Pattern, sites: int, noise: Noise | None) -> Tiling:
    """The torus of the largest distance within a number of sites, grown as far as the rest allows."""
    _require_positive(sites, "The sites must be a positive whole number, such as 200, but are")
    best = tiling_for_distance(pattern, 1, noise)
    tile, per_tile = best.pattern, len(best.pattern.sites)
    if per_tile > sites:
        raise InputError(f"The smallest torus has {per_tile} sites, more than {sites}. Allow more sites.")
    while (distance := guaranteed_distance(best, noise) + 1) <= MAX_DISTANCE:
        if (larger := tiling_for_distance(pattern, distance, noise)).tiles * per_tile > sites:
            break
        best = larger
    while True:
        # The side that lags most behind the torus of the next distance grows first.
        steps = [(best.a / larger.a, best.a + 1, best.b), (best.b / larger.b, best.a, best.b + 1)]
        fitting = [(a, b) for lag, a, b in sorted(steps) if lag < 1 and a * b * per_tile <= sites]
        if not fitting:
            return best
        best = Tiling(tile, *fitting[0])
