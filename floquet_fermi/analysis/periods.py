"""The error per period: from one length of experiment, or fitted over several.

Observables are taken to flip independently and equally often. Two flips of one cancel, so chances of
failure do not add up, but their `weight_of` does: a shot of T periods has the weight

    weight of its two ends + T × weight of one period.

One length cannot tell the two terms apart. Several lengths can.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from floquet_fermi.analysis.estimates import Estimate, Floats, attempt, guessing_rate, rate_per_shot
from floquet_fermi.analysis.families import (
    HOW_TO_GIVE_THE_PERIODS,
    Point,
    caveats_on_sources,
    one_family,
    require_distinct,
)
from floquet_fermi.analysis.fitting import LEAST_ERRORS, Fit, fit_counts
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

ENDS_ARE_SHARED = (
    "The errors of preparation and readout are shared among the periods, so a long memory may differ: "
    "sample several numbers of periods to take them out."
)
ONE_OBSERVABLE = 'The metadata has no number "observables", so one observable is assumed.'


def error_per_period(stat: sinter.TaskStats | Iterable[sinter.TaskStats]) -> Estimate:
    """The chance that one period of a memory flips any observable.

    Args:
        stat: Tasks that differ only in their numbers of periods. The growth of the error with the periods
            is then fitted, which leaves out the errors of preparation and readout. One task alone
            shares those among its periods, and the estimate has a caveat that says so.

    >>> import sinter
    >>> def task(periods, errors):
    ...     labels = {"periods": periods, "observables": 1}
    ...     return sinter.TaskStats(f"id{periods}", "pymatching", labels, shots=10**6, errors=errors)
    >>> print(f"{error_per_period(task(10, 2000)).value:.1e}")
    2.0e-04
    >>> print(f"{error_per_period([task(10, 2000), task(20, 3000), task(40, 5000)]).value:.1e}")
    1.0e-04
    """
    points = one_family(stat).points
    if len(differ_only_in_periods(points)) > 1:
        raise InputError(
            "The tasks differ in their size or in p, so they have no common error per period. "
            "Select those that differ only in the periods, or use summarise."
        )
    return rate_per_period(points[0]) if len(points) == 1 else fit_over_periods(points)


def differ_only_in_periods(points: Iterable[Point]) -> list[list[Point]]:
    """The points of a family in groups, each of which is one experiment at its several lengths."""
    groups: dict[Hashable, list[Point]] = defaultdict(list)
    for point in points:
        groups[point.code_distance, point.size, point.shear, point.sites, point.p].append(point)
    return list(groups.values())


def rates_per_period(points: Sequence[Point]) -> dict[Point, Estimate | str]:
    """For each point of a family the best estimate, or the reason why there is none.

    Points that differ only in their periods share one fitted estimate, if their errors allow a fit.
    """
    rates: dict[Point, Estimate | str] = {}
    for lengths in differ_only_in_periods(points):
        fitted = attempt(fit_over_periods, lengths)
        for point in lengths:
            rates[point] = fitted if isinstance(fitted, Estimate) else attempt(rate_per_period, point)
    return rates


def any_is_fitted(rates: Sequence[Estimate]) -> bool:
    """Whether `rates_per_period` gave several points the very same estimate, as it does with a fitted one."""
    return len({id(rate) for rate in rates}) < len(rates)


def weight_of(rate: ArrayLike, observables: int) -> Floats:
    """-ln(1 - 2f), if any observable is wrong at this rate because each flips with the chance f."""
    flip = -np.expm1(np.log1p(-np.asarray(rate, dtype=float)) / observables)
    weight: Floats = -np.log1p(-2 * flip)
    return weight


def rate_of(weight: ArrayLike, observables: int) -> Floats:
    """The inverse of `weight_of`."""
    flip = -np.expm1(-np.asarray(weight, dtype=float)) / 2
    # Subtracting from zero, unlike a minus sign, never gives -0.0.
    rate: Floats = 0.0 - np.expm1(np.log1p(-flip) * observables)
    return rate


def is_guessing(point: Point) -> bool:
    """Whether the shots may be no better than guesses, so that they fix no weight."""
    return rate_per_shot(point).high >= guessing_rate(point.observables or 1)


def caveats_on_observables(point: Point) -> tuple[str, ...]:
    return () if point.observables else (ONE_OBSERVABLE,)


def caveats_on_one_length(point: Point) -> tuple[str, ...]:
    return (ENDS_ARE_SHARED,) if point.has_noisy_rounds else ()


def _periods_of(point: Point) -> int:
    if point.is_computation:
        raise InputError("A computation has an error per shot, and none per period.")
    if point.periods is None:
        raise InputError(f"An error per period needs the periods. {HOW_TO_GIVE_THE_PERIODS}")
    return point.periods


def rate_per_period(point: Point) -> Estimate:
    """From one length, with the errors of its two ends shared among the periods."""
    periods, observables = _periods_of(point), point.observables or 1
    shot = rate_per_shot(point)
    if periods == 1:
        return replace(shot, caveats=shot.caveats + caveats_on_one_length(point))
    if is_guessing(point):
        raise InputError(
            f"{point.errors:,} errors in {point.shots:,} shots cannot be told from guessing, so they fix no "
            "error per period. Use a smaller p, fewer periods or more shots."
        )
    weights = weight_of([shot.value, shot.low, shot.high], observables) / periods
    value, low, high = rate_of(weights, observables).tolist()
    caveats = shot.caveats + caveats_on_one_length(point) + caveats_on_observables(point)
    return Estimate(value=value, low=low, high=high, caveats=caveats, basis=point.basis)


def telling_lengths(points: Iterable[Point]) -> list[Point]:
    """The points that have enough errors to carry a fit, but not so many that they are guesses."""
    return [point for point in points if point.errors >= LEAST_ERRORS and not is_guessing(point)]


class _Growth(NamedTuple):
    """A fit of the weight of a shot against its periods. Its parameters are one period's and the ends'."""

    fit: Fit
    points: Sequence[Point]
    unit: float
    """A rough weight of one period. The parameters are multiples of it, which keeps them near 1."""


def fit_over_periods(points: Sequence[Point]) -> Estimate:
    """The slope of the weight against the periods, for points that differ in nothing else."""
    points = sorted((point for point in points if point.shots), key=_periods_of)
    require_distinct(points)
    growth = _fit_growth(points)
    # In the shortest runs the two ends are so close that their errors combine.
    while not growth.fit.good and _fix_a_slope(longer := growth.points[1:]):
        growth = _fit_growth(longer)

    slope, margin = float(growth.fit.parameters[0]), growth.fit.margin([1])
    if slope + margin <= 0:
        raise InputError(
            "The error per shot falls with the periods. Check that the tasks are one experiment."
        )
    weights = growth.unit * np.maximum([slope, slope - margin, slope + margin], 0)
    value, low, high = rate_of(weights, points[0].observables or 1).tolist()
    return Estimate(value=value, low=low, high=high, caveats=tuple(_caveats(growth)), basis=points[0].basis)


def _fix_a_slope(points: Sequence[Point]) -> bool:
    return len(telling_lengths(points)) >= 2


def _fit_growth(points: Sequence[Point]) -> _Growth:
    """The points are in order of their periods."""
    if not _fix_a_slope(points):
        raise InputError(
            f"A fit over the periods needs two lengths with {LEAST_ERRORS} or more errors each, that are "
            "clearly better than guessing. Add shots or lengths."
        )
    observables = points[0].observables or 1
    periods = np.array([_periods_of(point) for point in points])
    longest = telling_lengths(points)[-1]
    unit = float(weight_of(longest.errors / longest.shots, observables)) / _periods_of(longest)

    def model(parameters: Floats) -> Floats:
        one_period, ends = parameters
        return rate_of(unit * (one_period * periods + ends), observables)

    fit = fit_counts(points, model, start=[1, 0])
    if fit is None:
        raise InputError("The errors do not grow evenly with the periods. Add shots or longer runs.")
    return _Growth(fit, points, unit)


def _caveats(growth: _Growth) -> Iterator[str]:
    yield from caveats_on_sources(growth.points)
    yield from caveats_on_observables(growth.points[0])
    if len(growth.points) == 2:
        first, second = (point.periods for point in growth.points)
        yield f"This rests on {first} and {second} periods, which cannot show that errors grow evenly."
    if not growth.fit.good:
        yield f"The errors grow unevenly with the periods ({growth.fit.misfit()}), which widens the interval."
