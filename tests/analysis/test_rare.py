"""Intervals and footprints from the runs of splitting, and the command that prints them."""

import json
import math

import numpy as np
import pytest
from scipy.stats import binom, ttest_1samp

import floquet_fermi as ff
from floquet_fermi.analysis.rare import RareErrors
from floquet_fermi.analysis.rare_rate import RareRate
from floquet_fermi.cli import main
from tests.analysis.analysis_cases import stat


def rate(runs, distance=3, **labels):
    labels = stat(0, 0, distance=distance, **labels).json_metadata
    return RareRate(labels=labels, decoder="pymatching", runs=tuple(runs), seconds=0)


def test_the_interval_is_students_on_the_logarithm_widened_and_is_labelled():
    runs = [1e-11, 3e-11, 2e-11, 1.5e-11]
    found, mean = rate(runs), np.mean(runs)
    margin = ttest_1samp(runs, 0).confidence_interval().high / mean - 1
    factor = math.exp(margin * (1 + np.std(runs, ddof=1) / mean / 2))
    shot = found.per_shot
    assert np.array([shot.low, shot.value, shot.high]) / mean == pytest.approx([1 / factor, 1, factor])
    assert (found.per_period.value / mean, found.per_layer.value / mean) == pytest.approx((1 / 3, 1 / 18))
    assert all("by splitting" in str(one) and "basis z alone" in str(one) for one in (shot, found.per_layer))
    assert "add chains" not in str(shot)
    assert "add chains" in str(rate([1e-9, 1e-12, 1e-12]).per_shot)
    assert rate(runs, blocks="cnot").per_period is None
    with pytest.raises(ff.InputError, match="TaskStats"):
        ff.fit_suppression([found])


def falling(distances):
    """The error per period is 3e-4 at distance 3, and falls tenfold for two more."""
    return tuple(rate(d * 3e-4 / 10 ** ((d - 3) / 2) * np.array([0.99, 1, 1.01]), d) for d in distances)


@pytest.mark.parametrize(("target", "distance"), [(1e-12, 21), (1e-5, 7)])
def test_sites_and_volume_are_those_of_the_first_distance_that_meets_the_target(target, distance):
    found = RareErrors(falling([7, 3, 5]), target, seed=0)
    [footprint] = found.footprints
    assert (footprint.sites.distance, footprint.sites.value) == (distance, 8 * distance**2)
    assert footprint.volume.value == 8 * distance**2 * 6 * distance
    assert ("extrapolated" in str(found)) == ("extrapolated" in str(footprint.volume)) == (distance > 7)
    assert (
        json.loads(json.dumps(found.to_dict()))["footprints"][0]["volume"]["value"] == footprint.volume.value
    )


def test_two_distances_or_two_families_give_no_footprint():
    rates = (*falling([3, 5]), rate([1e-6, 2e-6], 7, basis="x"))
    assert ["three or more" in one.refused for one in RareErrors(rates, 1e-12, 0).footprints] == [True, True]


def test_the_command_finds_the_exact_rate_of_a_circuit_and_writes_no_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, 5))
    text = f"X_ERROR(0.0001) 0 1 2 3 4\nM 0 1 2 3 4\n{detectors}OBSERVABLE_INCLUDE(0) rec[-1]"
    (tmp_path / "five.stim").write_text(text)
    with pytest.raises(SystemExit) as stop:
        main(["rare", "five.stim", "--seed", "1", "--workers", "1", "--runs", "4", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert (stop.value.code, found["method"]) == (0, "splitting")
    shot = found["rates"][0]["error_per_shot"]
    assert shot["value"] / binom.sf(2, 5, 0.0001) == pytest.approx(1, abs=0.3)
    assert [path.name for path in tmp_path.iterdir()] == ["five.stim"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"runs": 1}, "runs"),
        ({"chains": 2}, "chains"),
        ({"ladder": "rope"}, "scales"),
        ({"precision": 1}, "precision"),
        ({"max_seconds": float("nan")}, "max_seconds"),
        ({"target": 2}, "target"),
        ({}, "noise"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ff.InputError, match=words):
        ff.rare_errors(ff.Experiment(ff.derive("toric", "z", size=(2, 2))), **options)
