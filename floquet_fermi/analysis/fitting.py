"""Maximum-likelihood fits to counts of errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from floquet_fermi.analysis.estimates import TAIL, Floats
from floquet_fermi.analysis.families import Point

LEAST_ERRORS = 10
"""A point with fewer still enters a fit, but cannot carry it."""

_NORMAL_QUANTILE = 1.959963984540054
_LEAST_P_VALUE = 0.01
_STEP = 1e-6
_WORST_CONDITION = 1e14

Model = Callable[[Floats], Floats]
"""From parameters, all of about the size 1, to the error per shot of each point."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The likeliest parameters of a model. The deviance plays the part of χ²."""

    parameters: Floats
    covariance: Floats
    deviance: float
    freedom: int

    @property
    def good(self) -> bool:
        """Whether the points scatter about the model no more than chance explains."""
        from scipy.special import chdtrc

        return self.freedom == 0 or bool(chdtrc(self.freedom, self.deviance) > _LEAST_P_VALUE)

    def margin(self, weights: Sequence[float]) -> float:
        """Half the 95% interval of a weighted sum of the first parameters, wider if the points scatter."""
        from scipy.special import stdtrit

        vector = np.array(weights, dtype=float)
        covariance = self.covariance[: len(vector), : len(vector)]
        error = math.sqrt(max(vector @ covariance @ vector, 0))
        scatter = math.sqrt(self.deviance / self.freedom) if self.freedom else 1.0
        if self.good:
            return _NORMAL_QUANTILE * error * max(scatter, 1)
        # The scatter is now the only measure of the error, and few points measure it poorly.
        return float(stdtrit(self.freedom, 1 - TAIL)) * error * scatter

    def misfit(self) -> str:
        degrees = "1 degree" if self.freedom == 1 else f"{self.freedom} degrees"
        return f"deviance {self.deviance:.0f} for {degrees} of freedom"


def fit_counts(points: Sequence[Point], model: Model, start: ArrayLike) -> Fit | None:
    """The parameters under which the counts are likeliest, or None if they leave a parameter open.

    Unlike least squares on the rates, this is right for points with few errors or none. It is still solved
    by least squares: the squares of the `deviance_residuals` add up to -2 ln(likelihood) and a constant.
    """
    from scipy.optimize import least_squares

    shots = np.array([point.shots for point in points], dtype=float)
    seen = np.array([point.errors for point in points]) / shots

    def residuals(parameters: Floats) -> Floats:
        return deviance_residuals(seen, model(parameters), shots)

    with np.errstate(all="ignore"):
        found = least_squares(residuals, start, method="lm", max_nfev=2000)
        information = _fisher_information(model, found.x, shots)
    if not found.success or not np.isfinite(information).all():
        return None
    if np.linalg.cond(information) > _WORST_CONDITION:
        return None
    return Fit(
        parameters=found.x,
        covariance=np.linalg.inv(information).astype(np.float64),
        deviance=2 * float(found.cost),
        freedom=len(points) - len(found.x),
    )


def _possible(rates: Floats) -> Floats:
    """Rates of exactly 0 or 1 would make some counts impossible, and the search could not leave them."""
    return np.clip(rates, 1e-100, 1 - 1e-15)


def deviance_residuals(seen: Floats, expected: Floats, shots: Floats | int) -> Floats:
    """For each point, the signed root of 2 shots [s ln(s / e) + (1 - s) ln((1 - s) / (1 - e))].

    It is the number of standard deviations from the expected rate e to the seen one s, and unlike the
    usual formula holds for a few counts too.
    """
    from scipy.special import xlog1py

    expected = _possible(expected)
    excess = seen - expected
    # Written with ln(1 + x), which keeps its digits where the two rates are close.
    from_errors = xlog1py(seen, np.maximum(excess / expected, -1 + 1e-16))
    from_successes = xlog1py(1 - seen, np.maximum(-excess / (1 - expected), -1 + 1e-16))
    residuals: Floats = np.sign(excess) * np.sqrt(2 * shots * np.maximum(from_errors + from_successes, 0))
    return residuals


def _fisher_information(model: Model, parameters: Floats, shots: Floats) -> Floats:
    """The inverse of the covariance. It is taken from the rates, as the residuals lose digits near 0."""
    steps = _STEP * np.eye(len(parameters))
    # Axes: parameter, point.
    slopes = np.array([model(parameters + step) - model(parameters - step) for step in steps]) / (2 * _STEP)
    rates = _possible(model(parameters))
    information: Floats = (slopes * shots / (rates * (1 - rates))) @ slopes.T
    return information
