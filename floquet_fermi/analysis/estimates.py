"""Error rates with intervals, and maximum-likelihood fits to counts of errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.analysis.families import Point, point_of
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import sinter

Floats = NDArray[np.float64]

TAIL = 0.025
"""The chance on each side of a 95% interval."""
SIGNIFICANCE = 3.0
"""The standard deviations by which two rates must differ to differ clearly."""
_NORMAL_QUANTILE = 1.959963984540054
_LEAST_P_VALUE = 0.01


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its 95% interval, and anything that should be said when quoting it.

    >>> print(Estimate(value=0.010312, low=0.01021, high=0.01044))
    0.01031 (0.01021 to 0.01044)
    """

    value: float
    low: float
    high: float
    caveats: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " ".join([self.figures() + "." * bool(self.caveats), *self.caveats])

    def figures(self) -> str:
        """The value and its interval, with enough digits to show the interval's width."""
        if self.value == 0:
            return f"below {self.high:.2g}"
        width = self.high - self.low
        digits = min(max(math.ceil(math.log10(self.value / width)) + 2, 2), 9) if width > 0 else 9
        value, low, high = (
            f"{number:,}" if isinstance(number, int) else f"{number:.{digits}g}"
            for number in (self.value, self.low, self.high)
        )
        return f"{value} ({low} to {high})"


def scientific(rate: Estimate, decimals: int) -> str:
    """A rate and its interval in powers of ten, as tables show them."""
    value, low, high = (f"{number:.{decimals}e}" for number in (rate.value, rate.low, rate.high))
    return f"{value} ({low} to {high})" if rate.value else f"below {high}"


def rate_per_shot(point: Point) -> Estimate:
    """The share of shots that failed, with the exact binomial (Clopper-Pearson) interval."""
    from scipy.special import betaincinv

    errors, right = point.errors, point.shots - point.errors
    if point.shots == 0:
        raise InputError("The task has no shots. Sample some first.")
    return Estimate(
        value=errors / point.shots,
        low=float(betaincinv(errors, right + 1, TAIL)) if errors else 0.0,
        high=float(betaincinv(errors + 1, right, 1 - TAIL)) if right else 1.0,
    )


def rate_per_period(point: Point) -> Estimate:
    if point.periods is None or point.observables is None:
        raise InputError('An error per period needs numbers "periods" and "observables" in the metadata.')
    shot = rate_per_shot(point)
    if point.periods == 1:
        return shot
    if shot.high >= guessing_rate(point.observables):
        raise InputError(
            f"{point.errors:,} errors in {point.shots:,} shots cannot be told from guessing, so they fix no "
            "error per period. Use a smaller p, fewer periods or more shots."
        )
    value, low, high = repeated([shot.value, shot.low, shot.high], 1 / point.periods, point.observables)
    return Estimate(value=float(value), low=float(low), high=float(high))


def error_per_period(stat: sinter.TaskStats) -> Estimate:
    """The chance that one period flips any observable, from a task's ``periods`` and ``observables``."""
    return rate_per_period(point_of(stat))


def excess_errors(first: Point, second: Point) -> float:
    """By how many standard deviations the first fails more often than the second."""
    pooled = (first.errors + second.errors) / (first.shots + second.shots)
    variance = pooled * (1 - pooled) * (1 / first.shots + 1 / second.shots)
    # Half a count is taken off, since the normal law overstates what a few errors show.
    difference = first.errors / first.shots - second.errors / second.shots
    excess = max(abs(difference) - (1 / first.shots + 1 / second.shots) / 2, 0)
    return math.copysign(excess, difference) / math.sqrt(variance) if variance else 0.0


def guessing_rate(observables: int) -> float:
    return 1 - 0.5**observables


def repeated(rate: ArrayLike, times: ArrayLike, observables: int) -> Floats:
    """The chance that any observable is wrong after ``times`` repeats of a step that fails at ``rate``.

    Observables flip independently and equally often, and two flips of one cancel.
    """
    flip = -np.expm1(np.log1p(-np.asarray(rate, dtype=float)) / observables)
    flip = -np.expm1(np.log1p(-2 * flip) * np.asarray(times)) / 2
    result: Floats = 0.0 - np.expm1(np.log1p(-flip) * observables)
    return result


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The likeliest parameters of a model. The deviance plays the part of χ²."""

    parameters: Floats
    covariance: Floats
    deviance: float
    freedom: int

    @property
    def good(self) -> bool:
        from scipy.special import chdtrc

        return self.freedom == 0 or bool(chdtrc(self.freedom, self.deviance) > _LEAST_P_VALUE)

    def margin(self, weights: ArrayLike) -> float:
        """Half the 95% interval of a weighted sum of the parameters, wider if the points scatter too much."""
        from scipy.special import stdtrit

        vector = np.asarray(weights, dtype=float)
        error = math.sqrt(max(vector @ self.covariance @ vector, 0))
        scatter = math.sqrt(self.deviance / self.freedom) if self.freedom else 1.0
        if self.good:
            return _NORMAL_QUANTILE * error * max(scatter, 1)
        # The scatter is now the only measure of the error, and few points measure it poorly.
        return float(stdtrit(self.freedom, 1 - TAIL)) * error * scatter

    def misfit(self) -> str:
        degrees = "1 degree" if self.freedom == 1 else f"{self.freedom} degrees"
        return f"deviance {self.deviance:.0f} for {degrees} of freedom"


def fit_counts(points: Sequence[Point], rates: Callable[[Floats], Floats], start: ArrayLike) -> Fit | None:
    """Fit ``rates(parameters)`` to binomial counts, or None if they leave a parameter open.

    Unlike least squares on the rates, this is right for points with few errors or none.
    """
    from scipy.optimize import least_squares
    from scipy.special import xlog1py

    shots = np.array([point.shots for point in points], dtype=float)
    seen = np.array([point.errors for point in points]) / shots

    def residuals(parameters: Floats) -> Floats:
        rate = np.clip(rates(parameters), 1e-100, 1 - 1e-15)
        excess = seen - rate
        wrong = xlog1py(seen, np.maximum(excess / rate, -1 + 1e-16))
        right = xlog1py(1 - seen, np.maximum(-excess / (1 - rate), -1 + 1e-16))
        signed: Floats = np.sign(excess) * np.sqrt(2 * shots * np.maximum(wrong + right, 0))
        return signed

    with np.errstate(all="ignore"):
        found = least_squares(residuals, start, method="lm", max_nfev=2000)
        # The residuals lose digits where they vanish, so the information comes from the rates themselves.
        steps = 1e-6 * np.eye(len(found.x))
        slopes = np.array([rates(found.x + step) - rates(found.x - step) for step in steps]) / 2e-6
        rate = np.clip(rates(found.x), 1e-100, 1 - 1e-15)
        information = (slopes * shots / (rate * (1 - rate))) @ slopes.T
    if not found.success or not np.isfinite(information).all() or np.linalg.cond(information) > 1e14:
        return None
    return Fit(
        parameters=found.x,
        covariance=np.linalg.inv(information),
        deviance=2 * float(found.cost),
        freedom=len(points) - len(found.x),
    )
