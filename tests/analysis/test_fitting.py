"""The arithmetic under every fit, against textbook formulas and SciPy's own tests."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from floquet_fermi.analysis.estimates import (
    Estimate,
    excess_errors,
    guessing_rate,
    mixes_odd_and_even,
    rate_per_shot,
    scientific,
)
from floquet_fermi.analysis.families import point_of
from floquet_fermi.analysis.fitting import Fit, deviance_residuals, fit_counts
from tests.analysis.analysis_cases import Z, stat


def points(*counts):
    return [point_of(stat(errors, shots)) for errors, shots in counts]


@pytest.mark.parametrize("errors", [0, 1, 7, 19, 20])
def test_the_error_per_shot_has_the_exact_interval(errors):
    found = rate_per_shot(*points((errors, 20)))
    assert (found.low, found.high) == pytest.approx(stats.binomtest(errors, 20).proportion_ci())


def test_excess_errors_are_the_root_of_yates_statistic():
    worse, better = points((40, 300), (31, 500))
    statistic = stats.chi2_contingency([[40, 260], [31, 469]], correction=True).statistic
    assert excess_errors(worse, better) == pytest.approx(math.sqrt(statistic))
    assert excess_errors(better, worse) == pytest.approx(-math.sqrt(statistic))
    assert excess_errors(*points((10, 100), (21, 200))) == excess_errors(*points((0, 9), (0, 9))) == 0


def test_a_common_rate_is_the_pooled_one_and_its_deviance_is_the_g_statistic():
    fit = fit_counts(points((0, 50), (30, 200), (50, 50)), lambda x: np.full(3, x[0]), [0.5])
    table = [[0, 50], [30, 170], [50, 0]]
    assert fit.parameters == pytest.approx([80 / 300], rel=1e-3)
    assert fit.covariance[0, 0] == pytest.approx(80 * 220 / 300**3, rel=1e-3)
    assert fit.deviance == pytest.approx(stats.chi2_contingency(table, lambda_="log-likelihood").statistic)
    assert fit.freedom == 2
    assert fit_counts(points((5, 50), (6, 50)), lambda x: np.full(2, x[0] + x[1]), [0.1, 0.1]) is None


@pytest.mark.parametrize(
    ("deviance", "freedom", "factor"),
    [
        (0, 0, Z),
        (1, 4, Z),
        (13, 4, Z * math.sqrt(13 / 4)),  # The 1% point of χ² is 13.28.
        (13.5, 4, stats.t.ppf(0.975, 4) * math.sqrt(13.5 / 4)),
    ],
)
def test_a_margin_grows_with_the_scatter(deviance, freedom, factor):
    covariance = np.array([[0.04, 0.01, 9], [0.01, 0.09, 9], [9, 9, 9]])
    fit = Fit(parameters=np.zeros(3), covariance=covariance, deviance=deviance, freedom=freedom)
    assert fit.margin([1, -2]) == pytest.approx(factor * math.sqrt(0.04 - 0.04 + 0.36))


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((0.0, 0.0, 0.001234), "below 0.0012"),
        ((1.23456, 0.1, 123.4), "1.2 (0.1 to 120)"),
        ((1.23456, 1.23, 1.24), "1.2346 (1.23 to 1.24)"),
        ((1.23456789123, 1.23456789123, 1.23456789123), "1.23456789 (1.23456789 to 1.23456789)"),
        ((12000, 12000, 12000), "12,000 (12,000 to 12,000)"),
    ],
)
def test_digits_show_the_width_of_the_interval(figures, text):
    estimate = Estimate(**dict(zip(("value", "low", "high"), figures, strict=True)))
    assert estimate.figures() == text
    assert scientific(estimate, 1).startswith("below 1.2e-03" if figures[0] == 0 else "1.2e+0")


def test_guessing_and_parity():
    assert [guessing_rate(observables) for observables in (1, 2, 4)] == [1 / 2, 3 / 4, 15 / 16]
    mixtures = [(3,), (3, 5, 7), (4, 6), (4, 5), (3, 5, 8)]
    assert [mixes_odd_and_even(distances) for distances in mixtures] == [False, False, False, True, True]


@pytest.mark.parametrize(("freedom", "words"), [(0, "0 degrees"), (1, "1 degree"), (2, "2 degrees")])
def test_a_misfit_gives_its_degrees_of_freedom(freedom, words):
    fit = Fit(parameters=np.zeros(1), covariance=np.eye(1), deviance=7.2, freedom=freedom)
    assert fit.misfit() == f"deviance 7 for {words} of freedom"


def test_residuals_are_those_of_the_likelihood_and_stay_finite_at_its_edges():
    seen, expected = np.array([0, 0.05, 0.4, 1]), np.full(4, 0.1)
    loss = stats.binom.logpmf(100 * seen, 100, seen) - stats.binom.logpmf(100 * seen, 100, expected)
    assert deviance_residuals(seen, expected, 100) == pytest.approx(np.sqrt(2 * loss) * [-1, -1, 1, 1])
    edges = np.array([0.0, 1.0])
    assert deviance_residuals(edges, edges, 100) == pytest.approx([0, 0], abs=1e-5)
    far = deviance_residuals(np.array([0.5, 0.5, 1e-18]), np.array([0, 1, 0.5]), 100)
    assert np.isfinite(far).all() and (far * [1, -1, -1] > 10).all()
    rates = np.random.default_rng(0).random(1000)
    assert abs(deviance_residuals(np.nextafter(rates, 1), rates, 100)).max() < 1e-6


def test_a_search_that_does_not_settle_gives_no_fit(monkeypatch):
    unsettled = optimize.OptimizeResult(x=np.array([0.1]), cost=0.0, success=False)
    monkeypatch.setattr(optimize, "least_squares", lambda *arguments, **options: unsettled)
    assert fit_counts(points((5, 50), (6, 50)), lambda x: np.full(2, x[0]), [0.1]) is None


def test_a_variance_that_rounding_made_negative_is_zero():
    assert (
        Fit(parameters=np.zeros(1), covariance=np.array([[-1e-20]]), deviance=0, freedom=0).margin([1]) == 0
    )
