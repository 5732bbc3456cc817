"""The warning that Stim cannot split the faults of an export."""

import warnings

import pytest

from floquet_fermi import Circuit, Experiment, Noise, derive
from floquet_fermi.experiments import stock_matching
from floquet_fermi.export.stim_trial import stim_can_split
from tests.oracles import wide_lattice

NOISE = Noise(p=0.001)


def warnings_of(experiment, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        experiment.save(path)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("options", [{}, {"encoding": "local", "qubit_noise": True}])
def test_a_smaller_torus_gives_the_verdict_of_the_large_one(options, tmp_path, monkeypatch):
    monkeypatch.setattr(stock_matching, "LONG_TEXT", 0)
    experiment = Experiment(derive("square-octagon", size=(4, 8)), periods=6, noise=NOISE, **options)
    assert stock_matching.smaller_torus(experiment.schedule).num_modes < experiment.schedule.num_modes
    is_warned = "cannot split" in warnings_of(experiment, tmp_path / "large.stim")
    assert is_warned == (not stim_can_split((tmp_path / "large.stim").read_text()))
    assert is_warned == bool(options)


@pytest.mark.parametrize("copies", [2, 3])
def test_the_warning_holds_for_a_billion_detectors(copies, tmp_path):
    """Each run has a fault that flips all of its detectors, and no others."""
    detectors = "DETECTOR rec[-1]\n" * copies
    circuit = Circuit.parse(f"REPEAT 1000000000 {{\nX_ERROR(0.1) 0\nMR 0\n{detectors}}}")
    for subject in (circuit, Experiment(circuit)):
        assert ("cannot split" in warnings_of(subject, tmp_path / "long.stim")) == (copies == 3)


def test_wide_faces_get_a_warning_without_a_trial(tmp_path):
    experiment = Experiment(derive(wide_lattice("qubit", 2, 2), "z", size=(2, 2)), noise=NOISE)
    assert "wide operations" in warnings_of(experiment, tmp_path / "wide.stim")
