"""The scaling form, and the window of p in which it is fitted."""

import math

import numpy as np
import pytest

from floquet_fermi.analysis import scaling as module
from floquet_fermi.analysis.fitting import Fit
from floquet_fermi.analysis.scaling import Form, Scaling, fit_scaling, fit_widest_window
from floquet_fermi.analysis.threshold import fit_threshold
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import NEAR, points_of, scaling, stat

PLAIN = Form(shift=0, power=0.5, height=-1, slope=0.5, curvature=0)


def fit_of(form, deviance=0.0):
    return Fit(
        parameters=np.array(form), covariance=np.arange(7.0, 43).reshape(6, 6), deviance=deviance, freedom=1
    )


def test_the_form_is_the_documented_one():
    form = Form(shift=1, power=0.5, height=-1, slope=3, curvature=0.1)
    # u = 2 and distance^(1/ν) = 3, so that x = 6, or with the bend 6 × 1.5.
    assert form.log_odds(3, math.log(9)) == pytest.approx(-1 + 18 + 3.6)
    assert form._replace(bend=0.25).log_odds(3, math.log(9)) == pytest.approx(-1 + 27 + 8.1)
    assert Scaling(fit_of(form), [], 0.01).shift_variance == 7


@pytest.mark.parametrize(
    "change",
    [None, {"slope": 0}, {"slope": -0.5}, {"power": 0}, {"power": -0.5}, {"shift": 2.5}, {"shift": -2.5}],
    ids=str,
)
def test_a_fit_that_is_no_threshold_is_refused(monkeypatch, change):
    points = points_of(scaling([5, 7], NEAR))
    monkeypatch.setattr(module, "fit_counts", lambda *_: change and fit_of(PLAIN._replace(**change)))
    with pytest.raises(InputError, match="distances 5, 7 have no common crossing"):
        fit_scaling(points, 0.01)
    assert PLAIN._replace(shift=2).is_a_threshold and PLAIN._replace(shift=-1.5).is_a_threshold


@pytest.mark.parametrize(("values", "parameters"), [(NEAR[1:], 5), (NEAR, 6), ([*NEAR, 0.012], 6)])
def test_four_values_of_p_bring_a_bend(values, parameters):
    assert fit_scaling(points_of(scaling([5, 7], values)), 0.01).fit.freedom == 2 * len(values) - parameters


def test_without_a_number_of_observables_the_curves_level_off_at_one():
    stats = [
        stat(10**9 / (1 + (0.01 / p) ** d), 10**9, distance=d, p=p, observables=None)
        for d in (4, 9)
        for p in NEAR
    ]
    assert fit_scaling(points_of(stats), 0.01).form == pytest.approx([0, 1, 0, 6, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("values", "fits_from", "kept"),
    [
        ((6, 8, 9, 11, 12, 15), 6, (6, 8, 9, 11, 12, 15)),
        ((6, 8, 9, 11, 12, 15), 5, (8, 9, 11, 12, 15)),
        ((6, 8, 9, 11, 12, 15), 0, (8, 9, 11, 12)),
        ((6, 11, 12, 13, 14), 0, (6, 11, 12, 13, 14)),
        ((8, 9, 11), 0, (8, 9, 11)),
    ],
)
def test_the_furthest_p_goes_until_the_form_fits_but_four_stay_on_both_sides(
    monkeypatch, values, fits_from, kept
):
    def fit_counts(points, *_):
        return fit_of(PLAIN, deviance=0 if len(points) < 2 * (fits_from + 1) else 99)

    monkeypatch.setattr(module, "fit_counts", fit_counts)
    found = fit_widest_window(points_of(scaling([5, 7], [p / 1000 for p in values])), 0.01)
    assert [point.p for point in found.points] == [p / 1000 for p in kept] * 2


def test_a_far_value_of_p_that_does_not_fit_is_dropped_but_four_are_kept():
    found = fit_threshold(scaling([5, 7, 9], [0.006, *NEAR], factor=lambda d, p: 1 + (p < 0.007) * d / 100))
    assert (found.p_range, found.value) == ((0.009, 0.011), pytest.approx(0.01, rel=1e-5))
    rough = fit_threshold(scaling([5, 7, 9], NEAR, factor=lambda d, p: 1 + (p == 0.009 and d == 7) / 100))
    assert rough.p_range == (0.009, 0.011)
    assert "fits poorly" in str(rough)
