"""The error per period, where preparation and readout add errors of their own."""

import numpy as np
import pytest

from floquet_fermi.analysis.footprint import sites_needed
from floquet_fermi.analysis.periods import error_per_period
from floquet_fermi.analysis.summary import summarise
from floquet_fermi.analysis.suppression import fit_suppression
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import Z, stat

MANY = 10**12


def failure(steps, observables=2):
    """Runs a chain over the states of one observable, given how often each step fails on any."""
    state = np.array([1.0, 0.0])
    for rate in steps:
        flip = 1 - (1 - rate) ** (1 / observables)
        state = state @ [[1 - flip, flip], [flip, 1 - flip]]
    return 1 - state[0] ** observables


def lengths(periods, *, ends=0.08, rate=0.003, observables=2, **labels):
    chances = {n: failure([ends] + [rate] * n, observables) for n in periods}
    return [stat(MANY * chances[n], MANY, periods=n, observables=observables, **labels) for n in periods]


@pytest.mark.parametrize("observables", [1, 2, 4])
@pytest.mark.parametrize("rate", [1e-6, 0.02])
def test_a_fit_over_periods_takes_out_the_ends(observables, rate):
    found = error_per_period(lengths([27, 1, 9], rate=rate, observables=observables))
    assert found.value == pytest.approx(rate, rel=1e-4)
    assert (found.caveats, found.basis) == ((), "z")


def test_one_length_says_that_it_holds_the_ends():
    for task in lengths([1, 27]):
        assert "preparation and readout" in str(error_per_period(task))
        assert error_per_period([task]) == error_per_period(task)
    assert error_per_period(stat(5, 100, periods=1, noise="code-capacity")).caveats == ()
    assert "rests on 1 and 27 periods" in str(error_per_period(lengths([1, 27])))


def test_the_interval_covers_the_truth_and_is_not_needlessly_wide():
    rng, chances = np.random.default_rng(0), {n: failure([0.05] + [0.004] * n) for n in (2, 10, 30)}
    fits = [
        error_per_period([stat(rng.binomial(3000, chance), 3000, periods=n) for n, chance in chances.items()])
        for _ in range(60)
    ]
    assert 0.9 <= np.mean([fit.low < 0.004 < fit.high for fit in fits]) < 1
    half_width = np.median([fit.high - fit.low for fit in fits]) / 2
    assert half_width == pytest.approx(1.96 * np.std([fit.value for fit in fits]), rel=0.2)


def test_a_run_too_short_for_the_line_is_left_out():
    found = error_per_period([*lengths([1], ends=0.2), *lengths([4, 8, 16])])
    assert (found.value, found.caveats) == (pytest.approx(0.003, rel=1e-4), ())
    assert error_per_period([*lengths([1], ends=0.2), *lengths([4, 8])]).value == pytest.approx(
        0.003, rel=1e-4
    )


def test_errors_that_hardly_grow_give_an_upper_limit():
    found = error_per_period([stat(1010, 10**4, periods=1), stat(1000, 10**4, periods=11)])
    assert found.value == found.low == 0
    # The difference of the two rates has the deviation 0.0043, and is shared by ten periods.
    assert found.high == pytest.approx((1.96 * 0.0043 - 0.001) / 10 / 0.85, rel=0.05)


@pytest.mark.parametrize(
    ("stats", "words"),
    [
        ([stat(9, 100, periods=1), stat(30, 100, periods=5)], "two lengths"),
        ([stat(300, 1000, periods=1), stat(750, 1000, periods=5)], "two lengths"),
        ([stat(300, 1000, periods=1), stat(100, 1000, periods=5)], "falls with the periods"),
        ([stat(1200, 10**4, periods=1), stat(1000, 10**4, periods=11)], "falls with the periods"),
        ([stat(30, 100), stat(30, 100, p=0.002, periods=9)], "size or in p"),
        ([stat(30, 100), stat(30, 100, shear=1, periods=9)], "size or in p"),
        ([stat(30, 100), stat(30, 100, basis="x", periods=9)], "2 families"),
        ([stat(30, 100), stat(31, 100)], "listed twice"),
    ],
)
def test_lengths_that_fix_no_slope_are_refused(stats, words):
    with pytest.raises(InputError, match=words):
        error_per_period(stats)


def several_distances(periods):
    """Λ is 5, while the errors of the ends fall only by half."""
    return [
        task
        for step, d in enumerate([3, 5, 7])
        for task in lengths(periods(d), ends=0.1 / 2**step, rate=0.01 / 5**step, distance=d)
    ]


def test_suppression_and_sites_take_out_the_ends_where_they_can():
    stats = several_distances(lambda d: [d, 3 * d])
    found = fit_suppression(stats)
    assert (found.value, found.caveats) == (pytest.approx(5, rel=1e-4), ())
    # 0.01 / 5^6 = 6.4e-7 at distance 15.
    assert sites_needed(stats, target=7e-7).distance == 15
    longest = fit_suppression(several_distances(lambda d: [3 * d]))
    assert "preparation and readout" in str(longest)
    assert fit_suppression(several_distances(lambda d: [3 * d] if d == 7 else [d, 3 * d])) == longest


def test_the_summary_gives_each_length_the_fitted_rate():
    summary = summarise(lengths([1, 9, 27]))
    rates = [task["error_per_period"]["value"] for task in summary.to_dict()["families"][0]["tasks"]]
    assert rates == pytest.approx([0.003] * 3, rel=1e-4)
    assert "fitted over their lengths" in " ".join(str(summary).split())
    assert "preparation and readout" in str(summarise(lengths([9])))


def test_two_lengths_give_the_interval_of_a_difference_of_counts():
    found = error_per_period([stat(10, 10**8, periods=1), stat(215, 10**8, periods=6)])
    expected = np.array([205 - 15 * Z, 205, 205 + 15 * Z]) / 5
    assert 10**8 * np.array([found.low, found.value, found.high]) == pytest.approx(expected, rel=1e-4)


def test_without_a_number_of_observables_one_is_assumed():
    def task(errors, periods):
        return stat(errors * 10**6, 10**9, periods=periods, observables=None)

    # Two flips of 0.2 give 2 × 0.2 × 0.8, and three give 0.392.
    assert error_per_period(task(320, 2)).value == pytest.approx(0.2)
    assert error_per_period([task(320, 2), task(392, 3)]).value == pytest.approx(0.2, rel=1e-5)
    with pytest.raises(InputError, match="guessing"):
        error_per_period(task(510, 2))
    assert error_per_period(task(510, 1)).value == 0.51
