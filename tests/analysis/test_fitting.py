"""The arithmetic under every fit, against textbook formulas and SciPy's own tests."""

import math

import numpy as np
import pytest
from scipy import stats

from floquet_fermi.analysis.estimates import Estimate, excess_errors, rate_per_shot, scientific
from floquet_fermi.analysis.families import point_of
from floquet_fermi.analysis.fitting import Fit, fit_counts
from floquet_fermi.analysis.footprint import sites_needed
from floquet_fermi.analysis.suppression import fit_suppression
from floquet_fermi.analysis.threshold import fit_threshold
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import stat

Z = stats.norm.ppf(0.975)


def points(*counts):
    return [point_of(stat(errors, shots)) for errors, shots in counts]


@pytest.mark.parametrize("errors", [0, 1, 19, 20])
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
        ((1.23456, 0.1, 123.4), "1.2 (0.1 to 1.2e+02)"),
        ((1.23456, 1.23, 1.24), "1.2346 (1.23 to 1.24)"),
        ((12000, 12000, 12000), "12,000 (12,000 to 12,000)"),
    ],
)
def test_digits_show_the_width_of_the_interval(figures, text):
    estimate = Estimate(**dict(zip(("value", "low", "high"), figures, strict=True)))
    assert estimate.figures() == text
    assert scientific(estimate, 1).startswith("below 1.2e-03" if figures[0] == 0 else "1.2e+0")


def test_the_interval_of_two_distances_is_that_of_a_ratio_of_counts():
    found = fit_suppression([stat(400, 10**8, periods=2), stat(10, 10**8, distance=7, periods=2)])
    spread = math.exp(Z * math.sqrt(1 / 400 + 1 / 10) / 2)
    factor = math.sqrt(40)
    assert (found.low, found.value, found.high) == pytest.approx(
        (factor / spread, factor, factor * spread), rel=1e-4
    )
    assert "Only the distances 3 and 7" in str(found)
    assert "Odd and even" not in str(found)


@pytest.mark.parametrize("target", [1e-50, 3e-31, 3e-9])
def test_the_interval_of_the_sites_is_that_of_weighted_least_squares(target):
    counts = {4: 6400, 5: 800, 6: 100}
    tasks = [stat(n, 10**8, distance=d, periods=1, sites=(2 * d + 1) ** 2) for d, n in counts.items()]
    line, covariance = np.polyfit(
        [*counts],
        np.log([*counts.values()]) - math.log(10**8),
        1,
        w=np.sqrt([*counts.values()]),
        cov="unscaled",
    )

    def first(side):
        rows = {d: np.array([d, 1]) for d in range(4, 60)}
        edge = {d: row @ line + side * Z * math.sqrt(row @ covariance @ row) for d, row in rows.items()}
        return min(d for d in rows if edge[d] <= math.log(target))

    found = sites_needed(tasks, target=target)
    assert found.distance == first(0)
    assert first(-1) < first(1) or target > 1e-10
    assert "smallest code" not in str(found)
    assert "smallest code" in str(sites_needed(tasks, target=0.1))
    assert [found.low, found.value, found.high] == [(2 * first(side) + 1) ** 2 for side in (-1, 0, 1)]
    assert "Odd and even" in str(found)


def test_the_threshold_interval_is_that_of_the_fisher_information():
    """Counts that lie exactly on the scaling form, with 0.75 as the rate of guessing."""
    grid = [(d, p) for d in (5, 11) for p in (0.008, 0.009, 0.011, 0.012)]

    def rates(log_threshold, power, height, slope, curvature, bend):
        d, u = np.transpose(grid)[0], np.log(np.transpose(grid)[1]) - log_threshold
        x = u * (1 + bend * u) * d**power
        return 0.75 / (1 + np.exp(-height - slope * x - curvature * x**2))

    truth = np.array([math.log(0.01), 0.8, -1, 1.2, -0.2, 0.3])
    exact = rates(*truth)
    slopes = np.array([(rates(*truth + step) - exact) / 1e-7 for step in 1e-7 * np.eye(6)])
    margin = Z * math.sqrt(np.linalg.inv(slopes * 10**9 / (exact * (1 - exact)) @ slopes.T)[0, 0])
    found = fit_threshold(
        [stat(round(10**9 * rate), 10**9, distance=d, p=p) for (d, p), rate in zip(grid, exact, strict=True)]
    )
    assert (found.value, found.exponent) == pytest.approx((0.01, 1.25), rel=1e-5)
    assert np.log([found.low, found.high]) - math.log(found.value) == pytest.approx(
        [-margin, margin], rel=1e-2
    )
    assert (found.distances, found.p_range, found.degrees_of_freedom) == ((5, 11), (0.008, 0.012), 2)


def test_the_rough_crossing_is_where_straight_lines_of_log_odds_meet():
    def task(d, p):
        odds = 0.1 * (p / 0.01) ** d
        return stat(10**9 * odds / (1 + odds), 10**9, distance=d, p=p)

    with pytest.raises(InputError, match=r"cross near p = 0\.01, .* between 0\.0077 and 0\.013"):
        fit_threshold([task(d, p) for d in (1, 2) for p in (0.001, 0.002, 0.03)])


def test_a_drift_is_followed_to_its_limit():
    """Each distance crosses the next at a shift that falls as 1 / distance."""

    def task(d, p):
        x = math.log(p / 0.01) * d**0.7 + 0.3 * d**-0.3
        return stat(10**9 * 0.75 / (1 + math.exp(1 - x)), 10**9, distance=d, p=p)

    found = fit_threshold([task(d, p) for d in (8, 16, 32) for p in (0.0097, 0.01, 0.0103, 0.0106)])
    assert found.low < 0.01 < found.value
    assert "drifts" in str(found)


def scaling(distances, values, shots=10**8, factor=lambda d, p: 1):
    """Counts on the scaling form with the threshold 0.01, each times a factor."""
    return [
        stat(shots * factor(d, p) * 0.75 / (1 + (0.01 / p) ** d**0.7), shots, distance=d, p=p)
        for d in distances
        for p in values
    ]


NEAR = [0.009, 0.0095, 0.0105, 0.011]


def test_a_threshold_from_small_codes_says_so():
    assert "includes the distance 4" in str(fit_threshold(scaling([4, 6, 8], NEAR)))
    assert fit_threshold(scaling([5, 7, 9], NEAR)).caveats == ()


def test_a_far_value_of_p_that_does_not_fit_is_dropped_but_four_are_kept():
    found = fit_threshold(scaling([5, 7, 9], [0.006, *NEAR], factor=lambda d, p: 1 + (p < 0.007) * d / 100))
    assert (found.p_range, found.value) == ((0.009, 0.011), pytest.approx(0.01, rel=1e-5))
    rough = fit_threshold(scaling([5, 7, 9], NEAR, factor=lambda d, p: 1 + (p == 0.009 and d == 7) / 100))
    assert rough.p_range == (0.009, 0.011)
    assert "fits poorly" in str(rough)


def test_the_smallest_distance_is_dropped_only_if_it_does_not_fit():
    assert fit_threshold(scaling([5, 7, 9, 11], NEAR)).distances == (5, 7, 9, 11)
    found = fit_threshold(scaling([5, 7, 9, 11], NEAR, factor=lambda d, p: 1 + (d == 5) / 200))
    assert (found.distances, found.value) == ((7, 9, 11), pytest.approx(0.01, rel=1e-5))


@pytest.mark.parametrize("values", [[0.0099, 0.0105, 0.011, 0.012], [0.008, 0.009, 0.0095, 0.0101]])
def test_an_interval_that_leaves_the_sampled_range_on_either_side_is_refused(values):
    with pytest.raises(InputError, match="reaches outside"):
        fit_threshold(scaling([5, 7, 9], values, factor=lambda d, p: 1 + (d == 7) * 0.012))


def test_the_smallest_and_the_largest_code_decide_whether_errors_fall():
    def caveats(last):
        return str(fit_suppression([stat(n, 10**6, distance=d) for d, n in ((3, 1000), (5, 990), (7, last))]))

    # 1000 and 850 errors differ by 3.5 standard deviations, and 1000 and 890 by 2.5.
    assert "above the threshold" not in caveats(850)
    assert "above the threshold" in caveats(890)


def test_a_distance_with_too_few_points_near_the_crossing_is_left_out_and_named():
    stats = scaling([5, 7], NEAR) + scaling([3], NEAR[:2]) + scaling([9], [0.002, 0.003, 0.004])
    found = fit_threshold(stats)
    assert (found.distances, found.value) == ((5, 7), pytest.approx(0.01, rel=1e-5))
    assert "too few points near the crossing: distance 3, 9." in str(found)


def test_a_threshold_from_odd_and_even_distances_says_so():
    assert "Odd and even" in str(fit_threshold(scaling([5, 6, 7], NEAR)))
