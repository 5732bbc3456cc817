"""Figures with intervals, and the simplest of them: the error per shot."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ParamSpec

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.analysis.families import Point, caveats_on_sources
from floquet_fermi.errors import InputError

P = ParamSpec("P")
Floats = NDArray[np.float64]

TAIL = 0.025
"""The chance on each side of a 95% interval."""
SIGNIFICANCE = 3.0
"""The standard deviations by which two rates must differ to differ clearly."""
_MOST_DIGITS = 9


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its 95% interval, and anything that should be said when quoting it.

    Attributes:
        value: The likeliest value.
        low: The lower end of the interval.
        high: Its upper end.
        caveats: Sentences on what the interval does not hold.
        basis: The basis, if only one was sampled. The figure is then not that of the code, whose other
            observables may fail much more often.

    >>> print(Estimate(value=0.010312, low=0.01021, high=0.01044))
    0.01031 (0.01021 to 0.01044)
    >>> print(Estimate(value=6.2, low=5.1, high=7.5, basis="z"))
    6.2 (5.1 to 7.5) in the basis z alone
    """

    value: float
    low: float
    high: float
    caveats: tuple[str, ...] = ()
    basis: str | None = None

    def __str__(self) -> str:
        statement = self.figures() + of_one_basis(self.basis)
        return " ".join([f"{statement}.", *self.caveats]) if self.caveats else statement

    def figures(self) -> str:
        """The value and its interval, with enough digits to show the interval's width."""
        if self.value == 0:
            return f"below {self.high:.2g}"
        value, low, high = (_written(number, self._digits()) for number in (self.value, self.low, self.high))
        return f"{value} ({low} to {high})"

    def _digits(self) -> int:
        """The significant digits that the ends of the interval share, and two more."""
        width = self.high - self.low
        if width <= 0:
            return _MOST_DIGITS
        shared = math.ceil(math.log10(self.value / width))
        return min(max(shared, 0) + 2, _MOST_DIGITS)


def _written(number: float, digits: int) -> str:
    """A count in full, and any other number rounded: to 300, and not to 3e+02."""
    if isinstance(number, int):
        return f"{number:,}"
    rounded = float(f"{number:.{digits}g}")
    return f"{rounded:.{_MOST_DIGITS}g}"


def of_one_basis(basis: str | None) -> str:
    """The words that follow any figure from one basis."""
    return f" in the basis {basis} alone" if basis else ""


def distinct_caveats(estimates: Iterable[Estimate]) -> list[str]:
    """The caveats of all the estimates, each once."""
    return list(dict.fromkeys(caveat for estimate in estimates for caveat in estimate.caveats))


def attempt(estimate: Callable[P, Estimate], *arguments: P.args, **options: P.kwargs) -> Estimate | str:
    """The estimate, or the reason why the data allow none."""
    try:
        return estimate(*arguments, **options)
    except InputError as refusal:
        return str(refusal)


def scientific(rate: Estimate, decimals: int) -> str:
    """A rate and its interval in powers of ten, as tables show them."""
    value, low, high = (f"{number:.{decimals}e}" for number in (rate.value, rate.low, rate.high))
    return f"{value} ({low} to {high})" if rate.value else f"below {high}"


def rate_per_shot(point: Point) -> Estimate:
    """The share of shots that failed, with the exact binomial (Clopper-Pearson) interval."""
    from scipy.special import betaincinv

    errors, right = point.errors, point.shots - point.errors
    if point.shots == 0:
        raise InputError("The task has no shots that were kept. Sample some first.")
    return Estimate(
        value=errors / point.shots,
        low=float(betaincinv(errors, right + 1, TAIL)) if errors else 0.0,
        high=float(betaincinv(errors + 1, right, 1 - TAIL)) if right else 1.0,
        caveats=caveats_on_sources([point]),
        basis=point.basis,
    )


def excess_errors(first: Point, second: Point) -> float:
    """By how many standard deviations the first fails more often than the second (Yates' test)."""
    pooled_rate = (first.errors + second.errors) / (first.shots + second.shots)
    one_error_in_each = 1 / first.shots + 1 / second.shots
    variance = pooled_rate * (1 - pooled_rate) * one_error_in_each
    if variance == 0:
        return 0.0
    difference = first.errors / first.shots - second.errors / second.shots
    # Half a count is taken off, since the normal law overstates what a few errors show.
    excess = max(abs(difference) - one_error_in_each / 2, 0)
    return math.copysign(excess, difference) / math.sqrt(variance)


def guessing_rate(observables: int) -> float:
    """How often a guess gets any of the observables wrong."""
    return 1 - 0.5**observables


def mixes_odd_and_even(distances: Iterable[int]) -> bool:
    return len({distance % 2 for distance in distances}) > 1


def caveats_on_parity(distances: Iterable[int]) -> tuple[str, ...]:
    """An even distance corrects no more faults than the odd one below it."""
    if mixes_odd_and_even(distances):
        return ("Odd and even distances are mixed, though they lie on different lines.",)
    return ()
