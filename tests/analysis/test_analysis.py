"""Fits to counts that were drawn from a known truth."""

import itertools
import json
import math

import numpy as np
import pytest
import sinter
from scipy.stats import binomtest

from floquet_fermi import (
    error_per_period,
    fit_suppression,
    fit_threshold,
    sites_needed,
    summarise,
)
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import NESTED_THRESHOLD, nested_rate, power_law, stat, sweep

VALUES = [0.006, 0.008, 0.01, 0.012, 0.014]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def crossing(rng, **metadata):
    return sweep(rng, power_law, [3, 5, 7], VALUES, 50_000, **metadata)


def coverage(estimates, truth):
    return np.mean([estimate.low <= truth <= estimate.high for estimate in estimates])


@pytest.mark.parametrize("distances", [(3, 9), (3, 9, 27)])
def test_the_threshold_interval_covers_the_truth_and_is_not_needlessly_wide(rng, distances):
    values = np.linspace(0.1, 0.16, 5)
    fits = [
        fit_threshold(sweep(rng, nested_rate, distances, values, 20_000, observables=None)) for _ in range(30)
    ]
    assert coverage(fits, NESTED_THRESHOLD) >= 0.85
    assert np.median([fit.high - fit.low for fit in fits]) < 7 * np.std([fit.value for fit in fits])


def test_a_wide_sweep_with_empty_and_saturated_points_gives_the_threshold(rng):
    values = [0, 0.0001, 0.001, *VALUES, 0.05, 0.2]
    fit = fit_threshold(sweep(rng, power_law, [3, 5, 7], values, 200_000))
    assert fit.value == pytest.approx(0.01, rel=0.02)
    assert fit.p_range[0] >= 0.006
    assert fit.p_range[1] <= 0.014


def scaling_form(correction):
    return lambda d, p: 0.75 / (1 + math.exp(1.5 - 1.5 * ((p / 0.01 - 1) * d ** (2 / 3) + correction / d)))


def exact(rate, distances, values, shots):
    return [stat(round(shots * rate(d, p)), shots, distance=d, p=p) for d in distances for p in values]


def test_the_exponent_of_an_exact_scaling_form_is_found():
    fit = fit_threshold(exact(scaling_form(0), [5, 9, 13], np.linspace(0.008, 0.012, 5), 10**6))
    assert (fit.value, fit.exponent) == pytest.approx((0.01, 1.5), rel=0.005)
    assert fit.caveats == ()


@pytest.mark.parametrize("correction", [-0.3, 0.3])
def test_a_crossing_that_drifts_widens_the_interval_to_the_true_threshold(correction):
    fit = fit_threshold(exact(scaling_form(correction), [5, 7, 9, 11], np.linspace(0.008, 0.012, 7), 10**7))
    assert abs(fit.value / 0.01 - 1) > 0.01
    assert fit.low < 0.01 < fit.high
    assert "drifts" in str(fit)


def test_two_distances_and_fixed_periods_are_pointed_out(rng):
    assert "two distances" in str(fit_threshold(sweep(rng, power_law, [3, 7], VALUES, 50_000)))
    assert "periods do not grow" in str(fit_threshold(crossing(rng, periods=4)))
    assert "periods" not in str(fit_threshold(crossing(rng, periods=1, noise="code-capacity")))


@pytest.mark.parametrize(
    ("rate", "distances", "values", "shots", "words"),
    [
        (power_law, [3], VALUES, 10**5, "two distances"),
        (power_law, [3, 5], [0.005, 0.02], 10**5, "3 or more values"),
        (power_law, [3, 5, 7], [0.002, 0.004, 0.006], 10**5, "Add larger p"),
        (power_law, [3, 5, 7], [0.014, 0.016, 0.02], 10**5, "Add smaller p"),
        (power_law, [3, 5, 7], VALUES, 10, "more shots"),
        (power_law, [3, 5, 7], [0.001, 0.003, 0.009, 0.027], 10**5, "too few points"),
        (lambda d, p: 0, [3, 5, 7], VALUES, 10**5, "more shots"),
        (lambda d, p: power_law(10 - d, p), [3, 5, 7], VALUES, 10**5, "not how a threshold behaves"),
        # The repetition code improves with the distance until both curves are at chance.
        (lambda d, p: 0.5 * min(p / 0.01, 1) ** d, [3, 5, 7], VALUES, 10**5, "No crossing"),
        (lambda d, p: power_law(d, p) * (1 + (d == 5) / 2), [3, 5, 7], VALUES, 10**6, "distances"),
    ],
)
def test_data_that_fix_no_threshold_are_refused(rng, rate, distances, values, shots, words):
    with pytest.raises(InputError, match=words):
        fit_threshold(sweep(rng, rate, distances, values, shots))


def test_curves_that_differ_by_noise_alone_give_no_threshold(rng):
    for _ in range(40):
        with pytest.raises(InputError):
            fit_threshold(sweep(rng, lambda d, p: 5 * p, [3, 5, 7], VALUES, 2000))


@pytest.mark.parametrize(
    "change",
    [
        {"lattice": "hexagonal"},
        {"direction": [0, 0, 1]},
        {"basis": "x"},
        {"noise": "em3"},
        {"poisoning": 0.001},
        {"rates": {"idle": 0}},
        {"decoder": "chromobius"},
        {"schedule": "ffff"},
        {"encoding": "local"},
        {"compiled": True},
        {"a key of the future": 1},
    ],
    ids=str,
)
def test_families_are_never_fitted_together(rng, change):
    stats = crossing(rng) + sweep(rng, lambda d, p: power_law(d, p / 1.2), [9, 11], VALUES, 10**5, **change)
    for fit in (fit_threshold, fit_suppression):
        with pytest.raises(InputError, match="mix 2 families"):
            fit(stats)
    families = summarise(stats).to_dict()["families"]
    assert len({family["title"] for family in families}) == 2
    assert sorted(family["threshold"]["value"] for family in families) == pytest.approx(
        [0.01, 0.012], rel=0.05
    )


def test_poisoning_that_follows_p_is_one_family(rng):
    stats = [task for p in VALUES for task in sweep(rng, power_law, [3, 5, 7], [p], 10**5, poisoning=p)]
    assert fit_threshold(stats).value == pytest.approx(0.01, rel=0.03)


def test_repeated_tasks_and_distances_are_refused(rng):
    stats = crossing(rng)
    with pytest.raises(InputError, match="listed twice"):
        fit_threshold(stats + stats)
    with pytest.raises(InputError, match="several sizes or numbers of periods"):
        fit_threshold(stats + crossing(rng, periods=20))
    with pytest.raises(InputError, match="read_results"):
        fit_threshold("results")


def rate_after(per_period, periods, observables=2):
    """Steps a chain over the states of the observables, which flip independently."""
    flip = 1 - (1 - per_period) ** (1 / observables)
    step = np.ones((1, 1))
    for _ in range(observables):
        step = np.kron(step, [[1 - flip, flip], [flip, 1 - flip]])
    return 1 - np.linalg.matrix_power(step, periods)[0, 0]


@pytest.mark.parametrize(("observables", "periods"), list(itertools.product([1, 2, 4], [1, 7])))
@pytest.mark.parametrize("truth", [1e-7, 0.12])
def test_the_error_per_period_inverts_repeated_periods(observables, periods, truth):
    errors = round(10**14 * rate_after(truth, periods, observables))
    found = error_per_period(stat(errors, 10**14, periods=periods, observables=observables))
    assert found.value == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("errors", [0, 1, 40])
def test_the_interval_of_a_rate_is_the_exact_binomial_one_of_the_kept_shots(errors):
    found = error_per_period(stat(errors, 300, discards=100, periods=5))
    expected = [
        sinter.shot_error_rate_to_piece_error_rate(rate, pieces=5, values=2)
        for rate in binomtest(errors, 200).proportion_ci()
    ]
    assert [found.low, found.high] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (stat(740, 1000), "guessing"),
        (stat(1000, 1000), "guessing"),
        (stat(0, 0), "no shots"),
        (stat(1, 100, blocks="cnot"), "per shot"),
        (stat(1, 100, periods="many"), "periods"),
    ],
)
def test_an_error_per_period_that_the_task_does_not_fix_is_refused(task, words):
    with pytest.raises(InputError, match=words):
        error_per_period(task)


def suppressed(rng, distances=(3, 5, 7), shots=100_000, factor=4):
    return sweep(rng, lambda d, _: rate_after(0.02 * factor ** (-(d - 3) / 2), d), distances, [0.001], shots)


def test_the_suppression_interval_covers_the_truth_even_where_points_have_no_errors(rng):
    fits = [fit_suppression(suppressed(rng, (3, 5, 7, 11, 15), 2000)) for _ in range(80)]
    assert 0.9 <= coverage(fits, 4) < 1
    assert np.mean([fit.value for fit in fits]) == pytest.approx(4, rel=0.03)


def test_sites_needed_are_those_of_the_first_distance_that_meets_the_target(rng):
    # 0.02 / 4^12 = 1.2e-9 at distance 27, and 3.0e-10 at 29.
    found = sites_needed(suppressed(rng, shots=10**8), target=6e-10)
    assert (found.distance, found.low, found.value, found.high) == (29, *[8 * 29**2] * 3)
    assert "extrapolated" in str(found)
    rough = [sites_needed(suppressed(rng, shots=5000), target=6e-10) for _ in range(30)]
    assert coverage(rough, 8 * 29**2) >= 0.9
    assert sites_needed(suppressed(rng), target=0.1).distance == 3


def test_at_the_threshold_longer_runs_are_not_taken_for_suppression():
    stats = exact(power_law, [3, 5, 7], [0.01], 10**4)
    assert fit_suppression(stats).low > 1
    assert "above the threshold" in str(fit_suppression(stats))
    with pytest.raises(InputError, match="does not clearly fall"):
        sites_needed(stats, target=1e-3)


def test_suppression_and_sites_refuse_thin_data(rng):
    with pytest.raises(InputError, match="2 distances with 10 or more errors"):
        fit_suppression([stat(100, 1000), stat(2, 1000, distance=5)])
    with pytest.raises(InputError, match="3 distances"):
        sites_needed(suppressed(rng, (3, 5)), target=1e-9)
    with pytest.raises(InputError, match="too far to extrapolate"):
        sites_needed(suppressed(rng), target=1e-100)
    with pytest.raises(InputError, match="between 0 and 1"):
        sites_needed(suppressed(rng), target=0)
    for p in (None, 0.5):
        with pytest.raises(InputError, match=r"0\.006, 0\.008"):
            fit_suppression(crossing(rng), p=p)


def test_the_summary_holds_the_fits_whatever_the_order_of_the_tasks(rng):
    stats = crossing(rng)
    summary = summarise(stats[::-1], target=1e-6)
    (family,) = json.loads(json.dumps(summary.to_dict(), allow_nan=False))["families"]
    assert family["threshold"]["low"] == fit_threshold(stats).low
    assert family["scaling"][0]["suppression"]["value"] == fit_suppression(stats, p=0.006).value
    assert family["scaling"][0]["sites_needed"]["value"] == sites_needed(stats, p=0.006, target=1e-6).value
    assert family["scaling"][-1]["sites_needed"] is None
    assert "does not clearly fall" in family["scaling"][-1]["sites_needed_refused"]
    assert fit_threshold(stats).figures() in str(summary)


@pytest.mark.filterwarnings("error")
def test_any_statistics_can_be_summarised(rng):
    strange = [None, [1], "text", {"d": 3}, {"p": "x", "size": [[]], "distance": math.inf}, {"p": math.nan}]
    stats = [
        sinter.TaskStats(strong_id=str(n), decoder="d", json_metadata=metadata, shots=n, errors=n // 2)
        for n, metadata in enumerate(strange)
    ]
    for n in range(12):
        shots, rates = int(10 ** rng.uniform(0, 9)), np.sort(rng.random((3, 5)) ** rng.integers(1, 9))
        for (d, p), rate in zip(itertools.product([3, 4, 9], VALUES), rates.flat, strict=True):
            stats.append(stat(shots * rate, shots, distance=d, p=p, lattice=f"\x1b{n}"))
    summary = summarise(stats)
    families = json.loads(json.dumps(summary.to_dict(), allow_nan=False))["families"]
    assert sum(len(family["tasks"]) for family in families) == len(stats)
    assert "\x1b" not in str(summary)
    assert summarise([]).to_dict()["families"] == []


def test_a_grid_of_poisoning_and_p_is_not_taken_for_a_diagonal_sweep(rng):
    def titles(pairs):
        stats = [task for p, q in pairs for task in sweep(rng, power_law, [3], [p], 1000, poisoning=q)]
        return sorted(
            (len(f["tasks"]), "poisoning = p" in f["title"]) for f in summarise(stats).to_dict()["families"]
        )

    grid = [(p, q) for p in (0.001, 0.002) for q in (0.001, 0.002)]
    assert titles(grid) == [(2, False), (2, False)]
    assert titles([*grid, (0.003, 0.003)]) == [(2, False), (2, False), (3, True)]
