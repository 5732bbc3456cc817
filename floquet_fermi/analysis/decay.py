"""The exponential fall of the error with the distance, at one p.

It is the line ln(error per period) = height - fall × distance / 2, so that Λ = exp(fall). Points with few
errors or none stay in the fit, since leaving them out would bias Λ downwards. But only distances with enough
errors *carry* it: they must be there, and give the first guess.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.estimates import (
    SIGNIFICANCE,
    Floats,
    caveats_on_parity,
    excess_errors,
    guessing_rate,
)
from floquet_fermi.analysis.families import (
    HOW_TO_FIND_THE_DISTANCE,
    Point,
    caveats_on_sources,
    distances_of,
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

# At the rate of guessing itself, a weight is infinite.
_NEARLY_ALL = 1 - 1e-12


class Line(NamedTuple):
    """A fit whose first two parameters are the height and the fall."""

    fit: Fit
    distances: list[int]
    """Those that carry the fit, in order."""
    falls_per_shot: bool
    """Even at the threshold the error per period falls, merely because larger codes run more periods."""
    notes: tuple[str, ...]
    """Caveats on the data."""

    @property
    def caveats(self) -> tuple[str, ...]:
        caveats = self.notes + caveats_on_parity(self.distances)
        if not self.fit.good:
            caveats += (f"An exponential fits poorly ({self.fit.misfit()}), which widens the interval.",)
        return caveats

    @property
    def fall(self) -> float:
        return float(self.fit.parameters[1])

    @property
    def fall_margin(self) -> float:
        return self.fit.margin([0, 1])

    def log_error(self, distance: int, *, margins: int) -> float:
        """The line at a distance, moved by a number of its 95% margins."""
        height = float(self.fit.parameters[0])
        margin = self.fit.margin([1, -distance / 2])
        return height - self.fall * distance / 2 + margins * margin


def fit_line(points: Sequence[Point], *, least: int) -> Line:
    """Fit the line to the points of one family at one p, of which ``least`` distances must carry it.

    Where each of those was run for several numbers of periods, the errors of its two ends are fitted too,
    and so taken out. Otherwise each distance enters with its longest run.
    """
    points = [point for point in points if point.shots]
    require_one_extent_per_distance(points)
    is_per_shot = any(point.periods is None for point in points)
    runs_at = _runs_by_distance(_as_single_periods(points) if is_per_shot else points)
    longest = [_longest_telling(runs) for runs in runs_at.values()]
    carrying = [point for point in longest if point.errors >= LEAST_ERRORS]
    guess = _first_guess(carrying, least)

    distances = distances_of(carrying)
    takes_out_ends = all(len(telling_lengths(runs_at[distance])) > 1 for distance in distances)
    if takes_out_ends:
        all_lengths = [run for distance in distances for run in runs_at[distance]]
        fit = _fit_counts(all_lengths, guess, ends_of=carrying)
    else:
        fit = _fit_counts(longest, guess, ends_of=[])

    notes = tuple(_caveats_on_distances(carrying))
    if is_per_shot:
        notes += ("This is for the error per shot, not per period.",)
    else:
        notes += () if takes_out_ends else caveats_on_one_length(points[0])
        notes += caveats_on_observables(points[0])
    falls_per_shot = excess_errors(carrying[0], carrying[-1]) > SIGNIFICANCE
    return Line(fit, distances, falls_per_shot, notes)


def _as_single_periods(points: Sequence[Point]) -> list[Point]:
    """Without numbers of periods, each whole shot counts as one."""
    if len(distances_of(points)) < len(points):
        raise InputError('Some tasks have no number "periods". Select one task for each distance.')
    return [replace(point, periods=1, is_computation=False) for point in points]


def _runs_by_distance(points: Sequence[Point]) -> dict[int, list[Point]]:
    """From the smallest distance, each with its runs from the shortest."""
    runs_at = defaultdict(list)
    for point in sorted(points, key=lambda point: point.curve):
        runs_at[point.extent.distance].append(point)
    return runs_at


def _longest_telling(runs: list[Point]) -> Point:
    """The longest run that could carry a fit, or else simply the longest."""
    return (telling_lengths(runs) or runs)[-1]


def _first_guess(carrying: Sequence[Point], least: int) -> list[float]:
    """The height and the fall of a plain straight line through the logarithms of the rates."""
    log_rates = [math.log(rate_per_period(point).value) for point in carrying]
    if len(carrying) < least:
        raise InputError(
            f"This needs {least} distances with {LEAST_ERRORS} or more errors each. Add distances or shots."
        )
    half_distances = np.array(distances_of(carrying)) / 2
    slope, height = np.polyfit(half_distances, log_rates, deg=1)
    return [height, -slope]


def _fit_counts(points: Sequence[Point], guess: list[float], *, ends_of: Sequence[Point]) -> Fit:
    """The parameters are the height, the fall, and the weight of the ends of each of ``ends_of``."""
    distances = np.array([point.distance for point in points])
    periods = np.array([point.periods for point in points])
    observables = points[0].observables or 1
    # Axes: point, parameter. The weight of the ends is in units of one shot's, which keeps it near 1.
    end_units = np.zeros((len(points), len(ends_of)))
    for column, run in enumerate(ends_of):
        end_units[distances == run.distance, column] = weight_of(run.errors / run.shots, observables)

    def model(parameters: Floats) -> Floats:
        height, fall, *ends = parameters
        per_period = np.exp(height - fall * distances / 2)
        per_period = np.minimum(per_period, _NEARLY_ALL * guessing_rate(observables))
        weights = periods * weight_of(per_period, observables) + end_units @ ends
        return rate_of(weights, observables)

    no_ends = [0.0] * len(ends_of)
    fit = fit_counts(points, model, guess + no_ends)
    if fit is None:
        raise InputError("The errors do not follow an exponential in the distance. Use a smaller p.")
    return fit


def _caveats_on_distances(carrying: Sequence[Point]) -> Iterator[str]:
    yield from caveats_on_sources(carrying)
    if carrying[0].distance_is_doubtful:
        yield (
            "The distances are those of the weakest basis. The sampled basis may have larger ones: if twice "
            f"as large, the true suppression factor is the square root. {HOW_TO_FIND_THE_DISTANCE}"
        )
    if len(carrying) == 2:
        first, second = distances_of(carrying)
        yield f"Only the distances {first} and {second} have enough errors."
