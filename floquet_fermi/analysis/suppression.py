"""How fast the error per period falls with the distance, and what a target rate would cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floquet_fermi.analysis.estimates import (
    SIGNIFICANCE,
    Estimate,
    Floats,
    excess_errors,
    guessing_rate,
)
from floquet_fermi.analysis.families import (
    HOW_TO_FIND_THE_DISTANCE,
    Point,
    caveats_on_sources,
    one_family,
    require_one_extent_per_distance,
)
from floquet_fermi.analysis.fitting import LEAST_ERRORS, Fit, fit_counts
from floquet_fermi.analysis.periods import (
    caveats_on_observables,
    caveats_on_one_length,
    rate_of,
    rate_per_period,
    telling_lengths,
    weight_of,
)
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_real

if TYPE_CHECKING:
    import sinter

# No line is followed further than this many times the largest distance that has errors.
_MAX_STRETCH = 10


@dataclass(frozen=True, kw_only=True)
class Footprint(Estimate):
    """A number of sites, qubits and modes together, and the distance of that code in the sampled basis."""

    distance: int


def fit_suppression(stats: Iterable[sinter.TaskStats], *, p: float | None = None) -> Estimate:
    """The factor Λ by which the error per period falls when the distance grows by two.

    The distance is that of the basis that was sampled. For a computation, and for tasks without a number of
    periods, Λ is that of the error per shot.

    Args:
        stats: One family of tasks, with two or more distances.
        p: The noise strength to use, if the tasks have several.
    """
    return suppression_of(_at_one_p(stats, p))


def sites_needed(stats: Iterable[sinter.TaskStats], *, target: float, p: float | None = None) -> Footprint:
    """The sites of the smallest code whose error per period is at most ``target``, by extrapolation.

    Args:
        stats: One family of tasks, with three or more distances.
        target: The logical error per period to reach; for a computation, per shot.
        p: The noise strength to use, if the tasks have several.
    """
    rate = check_target(target)
    return footprint_of(_at_one_p(stats, p), rate)


def check_target(target: object) -> float:
    rate = as_real(target)
    if rate is None or not 0 < rate < 1:
        raise InputError(f"The target must be an error rate between 0 and 1, like 1e-9, not {quote(target)}.")
    return rate


def _at_one_p(stats: Iterable[sinter.TaskStats], p: float | None) -> list[Point]:
    points = one_family(stats).points
    values = {point.p for point in points}
    if p is None and len(values) == 1:
        return list(points)
    sampled, wanted = sorted(value for value in values if value is not None), as_real(p)
    # A float32 is right to seven digits.
    close = [value for value in sampled if wanted is not None and math.isclose(value, wanted, rel_tol=2e-7)]
    if not close:
        listed = ", ".join(f"{value:.10g}" for value in sampled) or "the metadata has none"
        raise InputError(f"Set p to one of the values that were sampled: {listed}.")
    return [point for point in points if point.p in close]


class Line(NamedTuple):
    """A fit of ln(error per period) = height - fall × distance / 2, so that Λ = exp(fall)."""

    fit: Fit
    distances: list[int]
    """Those that carry the fit, in order."""
    falls_per_shot: bool
    """Even at the threshold the error per period falls, merely because larger codes run more periods."""
    notes: tuple[str, ...]
    """Caveats on the data."""

    @property
    def caveats(self) -> tuple[str, ...]:
        caveats = list(self.notes)
        if len({distance % 2 for distance in self.distances}) == 2:
            caveats.append("Odd and even distances are mixed, though they lie on different lines.")
        if not self.fit.good:
            caveats.append(f"An exponential fits poorly ({self.fit.misfit()}), which widens the interval.")
        return tuple(caveats)

    @property
    def fall(self) -> float:
        return float(self.fit.parameters[1])

    @property
    def fall_margin(self) -> float:
        return self.fit.margin([0, 1])

    def log_error(self, distance: int, *, margins: int) -> float:
        """The line at a distance, moved by a number of its 95% margins."""
        height = float(self.fit.parameters[0])
        return height - self.fall * distance / 2 + margins * self.fit.margin([1, -distance / 2])


def suppression_of(points: Sequence[Point]) -> Estimate:
    """Λ for the points of one family at one p."""
    line = _fit_line(points, least=2)
    if line.fall_margin > math.log(100):
        raise InputError(
            f"The errors do not fall exponentially with the distance ({line.fit.misfit()}). "
            "Use larger distances, all odd or all even."
        )
    caveats = line.caveats
    if not line.falls_per_shot:
        caveats += ("The error per shot does not clearly fall: p may be above the threshold.",)
    return Estimate(
        value=math.exp(line.fall),
        low=math.exp(line.fall - line.fall_margin),
        high=math.exp(line.fall + line.fall_margin),
        caveats=caveats,
        basis=points[0].basis,
    )


def footprint_of(points: Sequence[Point], target: float) -> Footprint:
    """The sites that the points of one family at one p need for the target."""
    return footprint_on(_fit_line(points, least=3), points, target)


def distances_for(line: Line, points: Sequence[Point], target: float) -> list[int]:
    """The first distance that meets the target: at best, on the line itself, and at worst."""
    sampled, largest = sorted({point.distance for point in points if point.distance}), line.distances[-1]
    step = 2 if len({distance % 2 for distance in sampled}) == 1 else 1

    def first_distance(margins: int) -> int:
        for distance in range(sampled[0], _MAX_STRETCH * largest + 1, step):
            if line.log_error(distance, margins=margins) <= math.log(target):
                return distance
        raise InputError(
            f"An error of {target:g} may need more than {_MAX_STRETCH} times the distance {largest}, "
            "which is too far to extrapolate. Use a smaller p, larger distances or a larger target."
        )

    return [first_distance(margins) for margins in (-1, 0, 1)]


def footprint_on(line: Line, points: Sequence[Point], target: float) -> Footprint:
    """Follow a line to the first distance that meets the target. The points give the sites."""
    _require_extrapolation(points, line)
    sites = {point.distance: point.sites for point in points if point.distance and point.sites}
    at_best, distance, at_worst = distances_for(line, points, target)
    largest = line.distances[-1]
    caveats = line.caveats
    if distance > largest:
        caveats += (f"This is extrapolated from distances up to {largest}.",)
    if distance == min(sites):
        caveats += ("The smallest code that was sampled meets the target, and a smaller one may too.",)
    return Footprint(
        value=_sites_at(distance, sites),
        low=_sites_at(at_best, sites),
        high=_sites_at(at_worst, sites),
        distance=distance,
        caveats=caveats,
        basis=points[0].basis,
    )


def _require_extrapolation(points: Sequence[Point], line: Line) -> None:
    if any(point.sites is None for point in points):
        raise InputError('Counting sites needs a number "sites" or "q" in the metadata of every task.')
    if any(point.periods is None and not point.is_computation for point in points):
        raise InputError('A target per period needs a number "periods" or "r" in the metadata of every task.')
    if not line.falls_per_shot:
        raise InputError(
            "The error per shot does not clearly fall with the distance. Use a smaller p or more shots."
        )
    if line.fall <= line.fall_margin:
        raise InputError(
            "The error per period does not clearly fall exponentially. Use a smaller p or larger distances."
        )


def _sites_at(distance: int, sites: dict[int, int]) -> int:
    """The side of a code grows linearly with the distance, though not always from zero."""
    if distance in sites:
        return sites[distance]
    sides = {known: math.sqrt(sites[known]) for known in sorted(sites)}
    lengths = list(sides.values())
    if lengths != sorted(lengths) or lengths[0] == lengths[-1]:
        raise InputError(
            'The "sites" in the metadata do not grow with the distance. Select codes of one shape.'
        )
    return round(extended(distance, sides) ** 2)


def extended(distance: int, known: Mapping[int, float]) -> float:
    """Interpolate a length between the known distances, and past them go on at its mean rate of growth."""
    distances = sorted(known)
    first, last = distances[0], distances[-1]
    growth = max(known[last] - known[first], 0) / (last - first)
    inside = float(np.interp(distance, distances, [known[one] for one in distances]))
    return inside + growth * max(distance - last, 0)


def _fit_line(points: Sequence[Point], *, least: int) -> Line:
    """Fit the line to the counts, given at least so many distances with enough errors.

    Where each of those was run for several numbers of periods, the errors of its two ends are fitted too,
    and so taken out. Otherwise each distance enters with its longest run.
    """
    points = [point for point in points if point.shots]
    require_one_extent_per_distance(points)
    is_per_shot = any(point.periods is None for point in points)
    if is_per_shot and len({point.distance for point in points}) < len(points):
        raise InputError('Some tasks have no number "periods". Select one task for each distance.')
    series: dict[int, list[Point]] = defaultdict(list)
    for point in sorted(points, key=lambda point: point.curve):
        series[point.extent.distance].append(_as_one_period(point) if is_per_shot else point)

    # Points with few errors or none stay in the fit: leaving them out would bias Λ downwards.
    longest = [_longest_telling(runs) for runs in series.values()]
    carrying = [point for point in longest if point.errors >= LEAST_ERRORS]
    log_rates = [math.log(rate_per_period(point).value) for point in carrying]
    if len(carrying) < least:
        raise InputError(
            f"This needs {least} distances with {LEAST_ERRORS} or more errors each. Add distances or shots."
        )
    distances = [point.extent.distance for point in carrying]
    fall, height = np.polyfit(-np.array(distances) / 2, log_rates, 1)
    fits_ends = all(len(telling_lengths(series[distance])) > 1 for distance in distances)
    if fits_ends:
        fit = _fit_counts([run for d in distances for run in series[d]], [height, fall], ends_of=carrying)
    else:
        fit = _fit_counts(longest, [height, fall], ends_of=[])

    caveats = _caveats(carrying)
    if is_per_shot:
        caveats += ("This is for the error per shot, not per period.",)
    else:
        caveats += (() if fits_ends else caveats_on_one_length(points[0])) + caveats_on_observables(points[0])
    falls_per_shot = excess_errors(carrying[0], carrying[-1]) > SIGNIFICANCE
    return Line(fit, distances, falls_per_shot, caveats)


def _as_one_period(point: Point) -> Point:
    return replace(point, periods=1, is_computation=False)


def _longest_telling(runs: list[Point]) -> Point:
    return (telling_lengths(runs) or runs)[-1]


def _fit_counts(points: Sequence[Point], start: list[float], *, ends_of: Sequence[Point]) -> Fit:
    """The parameters are the height, the fall, and the weight of the ends of each of ``ends_of``."""
    distances = np.array([point.distance for point in points])
    periods = np.array([point.periods for point in points])
    observables = points[0].observables or 1
    # Axes: point, parameter. The weight of the ends is in units of one shot's, which keeps it near 1.
    end_units = np.zeros((len(points), len(ends_of)))
    for column, run in enumerate(ends_of):
        end_units[distances == run.distance, column] = weight_of(run.errors / run.shots, observables)

    def model(parameters: Floats) -> Floats:
        per_period = np.exp(parameters[0] - parameters[1] * distances / 2)
        below_guessing = np.minimum(per_period, guessing_rate(observables) * (1 - 1e-12))
        weights = periods * weight_of(below_guessing, observables) + end_units @ parameters[2:]
        return rate_of(weights, observables)

    fit = fit_counts(points, model, [*start, *[0] * len(ends_of)])
    if fit is None:
        raise InputError("The errors do not follow an exponential in the distance. Use a smaller p.")
    return fit


def _caveats(carrying: Sequence[Point]) -> tuple[str, ...]:
    distances = [point.extent.distance for point in carrying]
    caveats = list(caveats_on_sources(carrying))
    if carrying[0].distance_is_doubtful:
        caveats.append(
            "The distances are those of the weakest basis. The sampled basis may have larger ones: if twice "
            f"as large, the true suppression factor is the square root. {HOW_TO_FIND_THE_DISTANCE}"
        )
    if len(distances) == 2:
        caveats.append(f"Only the distances {distances[0]} and {distances[1]} have enough errors.")
    return tuple(caveats)
