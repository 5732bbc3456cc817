"""The line through the errors of several distances, and the Λ that it gives."""

import math

import numpy as np
import pytest

from floquet_fermi.analysis import suppression
from floquet_fermi.analysis.decay import Line
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.suppression import fit_suppression
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import Z, stat


def line(covariance):
    fit = Fit(parameters=np.array([1.0, 2.0]), covariance=np.array(covariance), deviance=0, freedom=0)
    return Line(fit, [3, 5], falls_per_shot=True, notes=())


def test_the_band_of_the_line_follows_from_its_covariance():
    # The variance of height - 2.5 fall is 4 - 5 × 1 + 6.25 × 0.8.
    assert line([[4, 1], [1, 0.8]]).log_error(5, margins=-1) == pytest.approx(1 - 5 - 2 * Z)


def test_a_factor_that_is_not_known_within_a_hundred_is_refused(monkeypatch):
    def within(factor):
        found = line([[0, 0], [0, (math.log(factor) / Z) ** 2]])
        monkeypatch.setattr(suppression, "fit_line", lambda points, least: found)
        return fit_suppression([stat(1, 10)])

    assert within(99.5).high == pytest.approx(99.5 * math.exp(2))
    with pytest.raises(InputError, match="do not fall exponentially"):
        within(100.5)


def test_the_interval_of_two_distances_is_that_of_a_ratio_of_counts():
    found = fit_suppression([stat(400, 10**8, periods=2), stat(10, 10**8, distance=7, periods=2)])
    spread = math.exp(Z * math.sqrt(1 / 400 + 1 / 10) / 2)
    factor = math.sqrt(40)
    assert (found.low, found.value, found.high) == pytest.approx(
        (factor / spread, factor, factor * spread), rel=1e-4
    )
    assert "Only the distances 3 and 7" in str(found)
    assert "Odd and even" not in str(found)


def test_the_smallest_and_the_largest_code_decide_whether_errors_fall():
    def caveats(last, middle=990):
        return str(
            fit_suppression([stat(n, 10**6, distance=d) for d, n in ((3, 1000), (5, middle), (7, last))])
        )

    # 1000 and 850 errors differ by 3.5 standard deviations, and 1000 and 890 by 2.5.
    assert "above the threshold" not in caveats(850) + caveats(850, middle=860)
    assert "above the threshold" in caveats(890)


@pytest.mark.parametrize("observables", [None, 1, 3])
def test_large_rates_per_period_are_unfolded_for_their_number_of_observables(observables):
    def per_shot(per_period, periods):
        each = 2 * (1 - per_period) ** (1 / (observables or 1)) - 1
        return 1 - ((1 + each**periods) / 2) ** (observables or 1)

    rates = {3: 0.2, 5: 0.05, 7: 0.0125}
    stats = [stat(10**9 * per_shot(rates[d], d), 10**9, distance=d, observables=observables) for d in rates]
    found = fit_suppression(stats)
    assert found.value == pytest.approx(4, rel=1e-5)
    assert ("one observable" in str(found)) == (observables is None)
    assert "preparation and readout" in str(found) and "per shot" not in str(found)
    assert "weakest" not in str(found) and "Only the distances" not in str(found)


def test_each_distance_enters_with_its_longest_run_unless_all_have_several():
    short, long = (stat(errors, 10**8, periods=n) for n, errors in [(1, 5000), (10, 9000)])
    larger = stat(1000, 10**8, distance=5, periods=10)
    assert fit_suppression([short, long, larger]).value == pytest.approx(9, rel=1e-3)
    # Nine periods add 4,000 errors at distance 3, and 800 at distance 5.
    both = fit_suppression([short, long, larger, stat(200, 10**8, distance=5, periods=1)])
    assert both.value == pytest.approx(5, rel=1e-3) and "readout" not in str(both)
    spread = Z * math.sqrt(14000 / 4000**2 + 1200 / 800**2)
    assert math.log(both.high / both.value) == pytest.approx(spread, rel=1e-3)
    with pytest.raises(InputError, match="one task for each distance"):
        fit_suppression([short, larger, stat(200, 10**8, distance=5, periods=None)])


def test_a_code_that_only_guesses_does_not_bend_the_line():
    stats = [
        stat(n, 10**6, distance=d, periods=1, observables=1) for d, n in [(3, 500_000), (5, 10**5), (7, 1000)]
    ]
    assert fit_suppression(stats).value == pytest.approx(100, rel=1e-3)


def test_a_code_that_only_guesses_has_no_ends_to_take_out():
    stats = [stat(10**5 * n // 100 ** (d - 5), 10**9, distance=d, periods=n) for d in (5, 6) for n in (1, 2)]
    assert "readout" in str(fit_suppression([stat(75, 100, distance=3, periods=1), *stats]))


def test_nine_errors_do_not_carry_a_line():
    with pytest.raises(InputError, match="2 distances with 10 or more"):
        fit_suppression([stat(100, 10**4), stat(9, 10**4, distance=5)])
