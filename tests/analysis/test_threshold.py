"""The interval of a threshold: its statistical part, and what a drift adds."""

import math

import numpy as np
import pytest

from floquet_fermi.analysis import threshold
from floquet_fermi.analysis.families import distances_of
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.scaling import Scaling
from floquet_fermi.analysis.threshold import deviation_of_drift, fit_threshold
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import NEAR, Z, scaling, stat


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


def test_a_drift_is_followed_to_its_limit():
    """Each distance crosses the next at a shift that falls as 1 / distance."""

    def task(d, p):
        x = math.log(p / 0.01) * d**0.7 + 0.3 * d**-0.3
        return stat(10**9 * 0.75 / (1 + math.exp(1 - x)), 10**9, distance=d, p=p)

    found = fit_threshold([task(d, p) for d in (8, 16, 32) for p in (0.0097, 0.01, 0.0103, 0.0106)])
    assert found.low < 0.01 < found.value
    assert "drifts" in str(found)


def test_a_threshold_from_small_codes_says_so():
    assert "includes the distance 4" in str(fit_threshold(scaling([4, 6, 8], NEAR)))
    assert fit_threshold(scaling([5, 7, 9], NEAR)).caveats == ()


def test_the_smallest_distance_is_dropped_only_if_it_does_not_fit():
    assert fit_threshold(scaling([5, 7, 9, 11], NEAR)).distances == (5, 7, 9, 11)
    found = fit_threshold(scaling([5, 7, 9, 11], NEAR, factor=lambda d, p: 1 + (d == 5) / 200))
    assert (found.distances, found.value) == ((7, 9, 11), pytest.approx(0.01, rel=1e-5))


@pytest.mark.parametrize("values", [[0.0099, 0.0105, 0.011, 0.012], [0.008, 0.009, 0.0095, 0.0101]])
def test_an_interval_that_leaves_the_sampled_range_on_either_side_is_refused(values):
    with pytest.raises(InputError, match="reaches outside"):
        fit_threshold(scaling([5, 7, 9], values, factor=lambda d, p: 1 + (d == 7) * 0.012))


def test_a_distance_with_too_few_points_near_the_crossing_is_left_out_and_named():
    stats = scaling([5, 7], NEAR) + scaling([3], NEAR[:2]) + scaling([9], [0.002, 0.003, 0.004])
    found = fit_threshold(stats)
    assert (found.distances, found.value) == ((5, 7), pytest.approx(0.01, rel=1e-5))
    assert "too few points near the crossing: distance 3, 9." in str(found)


def test_a_threshold_from_odd_and_even_distances_says_so():
    assert "Odd and even" in str(fit_threshold(scaling([5, 6, 7], NEAR)))


def test_the_deviation_of_a_drift_is_that_between_two_means_of_the_same_numbers():
    numbers = np.random.default_rng(0).normal(size=(20_000, 10))
    drifts = numbers[:, :6].mean(axis=1) - numbers.mean(axis=1)
    assert deviation_of_drift(1 / 10, 1 / 6) == pytest.approx(drifts.std(), rel=0.02)
    assert deviation_of_drift(0.09, 0.08) == pytest.approx(0.15)


@pytest.fixture
def with_shifts(monkeypatch):
    """The threshold if each fit gave a set shift from 0.01, by its smallest distance.

    The shift has the deviation 0.003 with the smallest distance and 0.005 without, so a drift has 0.004.
    """

    def find(shifts, distances=(5, 20, 80), poor=(), values=(0.006, 0.009, 0.011, 0.016), **labels):
        def fit(points, crossing):
            smallest = min(distances_of(points))
            covariance = np.eye(5) * (0.003 if smallest == distances[0] else 0.005) ** 2
            parameters = np.array([shifts[distances.index(smallest)], 0.5, 0, 1, 0])
            deviance = 30 if smallest in poor else 0
            return Scaling(
                Fit(parameters=parameters, covariance=covariance, deviance=deviance, freedom=10),
                points,
                crossing,
            )

        monkeypatch.setattr(threshold, "rough_crossing", lambda points: 0.01)
        monkeypatch.setattr(threshold, "fit_scaling", fit)
        monkeypatch.setattr(threshold, "fit_widest_window", fit)
        return fit_threshold(stat(1, 10, distance=d, p=p, **labels) for d in distances for p in values)

    return find


def shifts_of(found):
    return np.log(np.array([found.low, found.value, found.high]) / 0.01)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("drift", "reach"), [(0.0079, 0.0079), (0.0081, 0.0243), (0.1, 0.3)])
def test_a_drift_of_two_deviations_is_followed_to_its_limit(with_shifts, side, drift, reach):
    # Without 8, the typical distance grows from 18 to 27. All further steps add 1 / (1.5 - 1) of this one.
    found = with_shifts([0.02, 0.02 + side * drift], distances=(8, 9, 81))
    least, greatest = sorted([0.02, 0.02 + side * reach])
    assert shifts_of(found) == pytest.approx([least - 0.003 * Z, 0.02, greatest + 0.003 * Z])
    assert ("drifts" in str(found), found.exponent) == (reach > drift, 2)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_drift_beyond_a_factor_of_two_is_refused(with_shifts, side):
    # The typical distance doubles, so the limit is twice the drift. ln 2 is 0.693.
    assert "drifts" in str(with_shifts([0, side * 0.34]))
    with pytest.raises(InputError, match="moves too much"):
        with_shifts([0, side * 0.35])


@pytest.mark.parametrize(("poor", "kept"), [((), 5), ((5,), 7), ((5, 7), 9), ((5, 7, 9), 9)])
def test_small_distances_go_while_the_fit_is_poor_but_three_stay(with_shifts, poor, kept):
    found = with_shifts([0] * 5, distances=(5, 7, 9, 11, 13), poor=poor)
    assert found.distances == tuple(range(kept, 14, 2))
    assert ["poorly" in caveat for caveat in found.caveats] == [True] * (kept in poor)


def test_the_drift_is_that_of_all_distances_even_if_the_smallest_was_dropped(with_shifts):
    # The typical distance grows from 40 to 80.
    found = with_shifts([0.1, 0.05, 0.06], distances=(5, 20, 80, 320), poor=(5,))
    assert shifts_of(found) == pytest.approx([-0.005 * Z, 0.05, 0.06 + 0.005 * Z])


def test_the_caveats_on_distances_and_periods(with_shifts):
    assert with_shifts([0, 0], distances=(5, 7, 9)).caveats == ()
    assert with_shifts([0, 0], distances=(5, 7, 9), periods=None).caveats == ()
    assert "two distances" in str(with_shifts([0], distances=(5, 7)))
    assert "distance 3" in str(with_shifts([0, 0], distances=(3, 5, 7)))
    assert "do not grow" in str(with_shifts([0, 0], periods=1))
    assert "do not grow" not in str(with_shifts([0, 0], periods=1, noise="code-capacity"))
    falling = [
        task.with_edits(json_metadata=task.json_metadata | {"periods": 20 - task.json_metadata["distance"]})
        for task in scaling([5, 7], NEAR)
    ]
    assert "do not grow" in str(fit_threshold(falling))


def test_points_without_noise_or_shots_are_passed_over():
    idle = [stat(0, 10, distance=3, p=0), stat(0, 0, distance=9, p=0.01)]
    assert fit_threshold(scaling([5, 7], NEAR) + idle) == fit_threshold(scaling([5, 7], NEAR))


def test_a_poor_fit_of_two_distances_keeps_both(with_shifts):
    assert with_shifts([0], distances=(5, 7), poor=(5,)).distances == (5, 7)


def test_a_drift_over_distances_far_apart_is_nearly_over(with_shifts):
    # The typical distance triples, so all further steps add half of this one.
    assert shifts_of(with_shifts([0, 0.1], distances=(5, 45, 405)))[2] == pytest.approx(0.15 + 0.003 * Z)


def test_a_distance_with_two_lengths_is_refused():
    with pytest.raises(InputError, match="Distance 301 was run with several"):
        fit_threshold(stat(1, 10, distance=301, periods=periods) for periods in (1, 2))
