"""The figures that are drawn from the runs of splitting, against formulas and NumPy's own fit."""

import math

import numpy as np
import pytest
import sinter

from floquet_fermi.analysis.rare import RareErrors
from floquet_fermi.analysis.rare_footprint import footprint_of_rates
from floquet_fermi.analysis.rare_rate import RareRate
from tests.analysis.analysis_cases import Z, stat


def rate(mean, spread=0.0, distance=3, **labels):
    """Three runs whose standard deviation is ``spread`` times their mean."""
    labels = stat(0, 0, distance=distance, **labels).json_metadata
    runs = (mean * (1 - spread), mean, mean * (1 + spread))
    return RareRate(labels=labels, decoder="pymatching", runs=runs, seconds=0)


@pytest.mark.parametrize("observables", [None, 2])
def test_a_large_rate_is_shared_among_periods_and_layers_as_sinter_does(observables):
    found = rate(0.4, observables=observables, layers=5)
    for estimate, pieces in [(found.per_period, 3), (found.per_layer, 15)]:
        expected = sinter.shot_error_rate_to_piece_error_rate(0.4, pieces=pieces, values=observables or 1)
        assert estimate.value == pytest.approx(expected) and "readout" in str(estimate)
    assert rate(0.8, observables=observables).per_period is rate(0.1, layers=None).per_layer is None
    assert rate(0.5, observables=1).per_period is rate(0.1, periods=None).per_layer is None


def test_an_interval_ends_at_one_and_uneven_runs_are_pointed_out():
    assert rate(0.6, 0.5).per_shot.high == 1
    assert "add chains" not in str(rate(0.01, 0.95).per_shot)
    uneven = RareRate(labels={}, decoder="pymatching", runs=(0.001, 0.006), seconds=0)
    assert "add chains" in str(uneven.per_shot)


@pytest.mark.parametrize("bend", [1, 1.07], ids=["straight", "bent"])
def test_the_footprint_follows_the_band_of_weighted_least_squares(bend):
    rates = [
        rate(mean, spread, d, periods=1, layers=2 * d + 1)
        for d, mean, spread in [
            (3, 1e-4, 0),
            (4, 1e-5 * bend, 0.02),
            (5, 1e-6, 0.03),
            (6, 1e-7, 0.05),
            (7, 1e-8, 0.04),
        ]
    ]
    deviations = [max(math.log(one.per_shot.value / one.per_shot.low) / 1.96, 0.01) for one in rates]
    logarithms = np.log([one.per_shot.value for one in rates])
    line, covariance = np.polyfit(range(3, 8), logarithms, 1, w=1 / np.array(deviations), cov="unscaled")
    misfit = (((np.polyval(line, range(3, 8)) - logarithms) / deviations) ** 2).sum()
    assert misfit < 11.3, "the 1% point of χ²"

    def edge(distance, side):
        row = np.array([distance, 1])
        return math.exp(row @ line + side * Z * math.sqrt(max(misfit / 3, 1) * row @ covariance @ row))

    for side, name in [(-1, "low"), (0, "value"), (1, "high")]:
        for factor, distance in [(1.001, 50), (0.999, 51)]:
            found = footprint_of_rates("title", rates, factor * edge(50, side))
            assert getattr(found.sites, name) == 8 * distance**2
            assert getattr(found.volume, name) == 8 * distance**2 * (2 * distance + 1)


def falling(*distances, **labels):
    return [rate(10.0**-d, distance=d, **labels) for d in distances]


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        (falling(3, 5), "three or more"),
        (falling(3, 5, 7) + falling(7, periods=1), "one experiment for each"),
        (falling(3, 5, 7, periods=None), "give periods"),
        (
            [rate(mean, distance=d) for d, mean in [(3, 1e-3), (5, 1e-5), (7, 2e-3)]],
            "per shot does not clearly",
        ),
        ([rate(1e-3, distance=d) for d in (3, 5, 7)], "per shot does not clearly"),
    ],
)
def test_rates_that_fix_no_footprint_are_refused(rates, words):
    found = footprint_of_rates("title", rates, 1e-9)
    assert (found.sites, found.volume, found.p) == (None, None, 0.001) and words in found.refused


def test_only_the_smallest_and_the_largest_code_decide_whether_errors_fall():
    for middle in (0.9e-5, 1.1e-3):
        rates = [rate(1e-3), rate(middle, 0.9, 5), rate(1e-5, distance=7)]
        assert footprint_of_rates("title", rates, 1e-9).refused is None


def test_a_volume_needs_the_layers_and_counts_every_period():
    assert footprint_of_rates("title", falling(3, 5, 7, layers=None), 1e-9).volume is None
    found = footprint_of_rates("title", falling(3, 5, 7, blocks="cnot", layers=4), 2e-9)
    assert (found.sites.distance, found.volume.value) == (9, 8 * 81 * 4 * 9)


def test_the_report_gives_each_p_its_table_and_each_caveat_once():
    rates = (*falling(3, 5, 7, periods=1), *falling(3, p=0.002), *falling(5, p=0.0005), *falling(3, p=None))
    found = RareErrors(rates, 2e-9, seed=0)
    assert {one.p: one.refused is None for one in found.footprints} == {
        None: False,
        0.0005: False,
        0.001: True,
        0.002: False,
    }
    assert str(found).count("1.0e-05 (1.0e-05 to 1.0e-05)") == 3
    text = " ".join(str(RareErrors(rates[:3], 2e-9, seed=0)).split())
    assert "pymatching, p = 0.001 distance sites periods runs error per shot" in text
    assert "3 72 1 3 1.0e-03 (1.0e-03 to 1.0e-03) 1.0e-03 (1.0e-03 to 1.0e-03) 1.7e-04" in text
    assert "2e-09 per period: distance 9, sites 648 (648 to 648), volume 3,888 (3,888 to 3,888)" in text
    assert [text.count(words) for words in ("readout", "extrapolated", "by splitting", "z alone")] == [1] * 4
    assert "readout" in str(RareErrors(rates[:1], 2e-9, seed=0))
    as_json = found.to_dict()
    assert (as_json["confidence"], as_json["rates"][0]["error_per_shot"]["value"]) == (
        0.95,
        pytest.approx(1e-3),
    )
