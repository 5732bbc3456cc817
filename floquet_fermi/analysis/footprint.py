"""What a target error rate would cost: the distance that reaches it, and the sites of that code."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floquet_fermi.analysis.decay import Line, fit_line
from floquet_fermi.analysis.estimates import Estimate, mixes_odd_and_even
from floquet_fermi.analysis.families import HOW_TO_GIVE_THE_PERIODS, Point, distances_of, one_family
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_real

if TYPE_CHECKING:
    import sinter

# No line is followed further than this many times the largest distance that has errors.
_MAX_STRETCH = 10
# The share by which the side of a code may miss a straight line, and still count as growing evenly.
_EVEN, _EXACT = 0.03, 1e-9


@dataclass(frozen=True, kw_only=True)
class Footprint(Estimate):
    """A number of sites, qubits and modes together, and the distance of that code in the sampled basis."""

    distance: int


class NeededDistances(NamedTuple):
    """The first distance that meets a target, on a fitted line and on the edges of its 95% band."""

    at_best: int
    likeliest: int
    at_worst: int


def sites_needed(stats: Iterable[sinter.TaskStats], *, target: float, p: float | None = None) -> Footprint:
    """The sites of the smallest code whose error per period is at most ``target``, by extrapolation.

    Args:
        stats: One family of tasks, with three or more distances.
        target: The logical error per period to reach; for a computation, per shot.
        p: The noise strength to use, if the tasks have several.
    """
    rate = check_target(target)
    return footprint_of(one_family(stats).points_at(p), rate)


def check_target(target: object) -> float:
    rate = as_real(target)
    if rate is None or not 0 < rate < 1:
        raise InputError(f"The target must be an error rate between 0 and 1, like 1e-9, not {quote(target)}.")
    return rate


def footprint_of(points: Sequence[Point], target: float) -> Footprint:
    """The sites that the points of one family at one p need for the target."""
    return footprint_on(fit_line(points, least=3), points, target)


def footprint_on(line: Line, points: Sequence[Point], target: float) -> Footprint:
    """Follow a line to the first distance that meets the target. The points give the sites."""
    _require_extrapolation(points, line)
    needed = distances_for(line, points, target)
    growth = _growth_of(points)
    largest = max(line.distances)
    caveats = line.caveats
    if needed.likeliest > largest:
        caveats += (f"This is extrapolated from distances up to {largest}, as if Λ stayed the same.",)
    if needed.likeliest == min(growth.sites):
        caveats += ("The smallest code that was sampled meets the target, and a smaller one may too.",)
    if needed.likeliest not in growth.sites and growth.unevenness > _EVEN:
        caveats += ("The sites grow unevenly with the distance, which the interval does not hold.",)
    return Footprint(
        value=growth.sites_at(needed.likeliest),
        low=growth.sites_at(needed.at_best),
        high=growth.sites_at(needed.at_worst),
        distance=needed.likeliest,
        caveats=caveats,
        basis=points[0].basis,
    )


def _require_extrapolation(points: Sequence[Point], line: Line) -> None:
    if any(point.sites is None for point in points):
        raise InputError('Counting sites needs a number "sites" or "q" in the metadata of every task.')
    if any(point.periods is None and not point.is_computation for point in points):
        raise InputError(f"A target per period needs the periods of every task. {HOW_TO_GIVE_THE_PERIODS}")
    if not line.falls_per_shot:
        raise InputError(
            "The error per shot does not clearly fall with the distance. Use a smaller p or more shots."
        )
    if line.fall <= line.fall_margin:
        raise InputError(
            "The error per period does not clearly fall exponentially. Use a smaller p or larger distances."
        )


def distances_for(line: Line, points: Sequence[Point], target: float) -> NeededDistances:
    """Try the distances from the smallest sampled one. They stay odd, or even, if all the points' are."""
    sampled, largest = distances_of(points), max(line.distances)
    step = 1 if mixes_odd_and_even(sampled) else 2

    def first_distance(margins: int) -> int:
        for distance in range(min(sampled), _MAX_STRETCH * largest + 1, step):
            if line.log_error(distance, margins=margins) <= math.log(target):
                return distance
        raise InputError(
            f"An error of {target:g} may need more than {_MAX_STRETCH} times the distance {largest}, "
            "which is too far to extrapolate. Use a smaller p, larger distances or a larger target."
        )

    return NeededDistances(first_distance(-1), first_distance(0), first_distance(1))


class _Growth(NamedTuple):
    """The sites are side^dimension. The side grows linearly with the distance, though not always from 0."""

    sites: dict[int, int]
    """Of each sampled distance, from the smallest."""
    dimension: int

    @property
    def sides(self) -> dict[int, float]:
        return {distance: sites ** (1 / self.dimension) for distance, sites in self.sites.items()}

    @property
    def unevenness(self) -> float:
        """The largest share by which a side misses the straight line from the first to the last."""
        sides = self.sides
        ends = {distance: sides[distance] for distance in (min(sides), max(sides))}
        return max(abs(extended(distance, ends) / side - 1) for distance, side in sides.items())

    def sites_at(self, distance: int) -> int:
        if distance in self.sites:
            return self.sites[distance]
        counts = list(self.sites.values())
        if counts != sorted(counts) or min(counts) == max(counts):
            raise InputError(
                'The "sites" in the metadata do not grow with the distance. Select codes of one shape.'
            )
        return round(extended(distance, self.sides) ** self.dimension)


def _growth_of(points: Sequence[Point]) -> _Growth:
    """Codes are taken to be planar, unless their sites are exactly those of a row or of a cube."""
    sites = dict(sorted((point.extent.distance, point.extent.sites) for point in points))
    is_torus = any(point.size for point in points)
    if not is_torus:
        for growth in (_Growth(sites, dimension=1), _Growth(sites, dimension=3)):
            if growth.unevenness < _EXACT:
                return growth
    return _Growth(sites, dimension=2)


def extended(distance: int, known: Mapping[int, float]) -> float:
    """Interpolate a length between the known distances, and past them go on at its mean rate of growth."""
    distances = sorted(known)
    first, last = min(distances), max(distances)
    growth = max(known[last] - known[first], 0) / (last - first)
    inside = float(np.interp(distance, distances, [known[one] for one in distances]))
    return inside + growth * max(distance - last, 0)
