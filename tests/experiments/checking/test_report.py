"""The figures that a report gives, and the limits of `check`."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from floquet_fermi import Circuit, Experiment, InputError, LimitError, Monomial, Noise, check, derive
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.experiments.checking import limits, period
from floquet_fermi.experiments.checking.report import Finding, Report
from floquet_fermi.schedule.schedule import tiling_of


@pytest.fixture(scope="module")
def toric():
    return derive("toric", "z", size=(2, 2))


def test_each_finding_is_of_its_basis_and_has_its_own_figures(toric):
    report = check(Experiment(toric, basis="x", periods=1))
    found = {finding.name: finding.summary for finding in report.findings}
    own = [f"{name}, basis x" for name in ("signs", "rank", "export", "distance")]
    assert list(found) == ["slicing", "period", "layers", "stabilizers", *own]
    # Four X stabilizers are measured and three read out. The product of the four Z stabilizers is global.
    assert found["signs, basis x"].startswith("over 1 periods, 7 detectors and 2 observables")
    assert found["rank, basis x"] == "9 independent, of 10 fixed parities; 1 left out as global or logical"
    assert found["stabilizers"] == "2 logical qubits; after a period 6 generators: 6 of weight 4"
    assert report.to_dict()["distance"]["x"]["exact"] and "flows" not in report.to_dict()
    assert report.details().startswith("stabilizers after layer 1:\n")
    assert report.ok and "smallest logical error found, basis x:" in report.details()


def test_the_logical_qubits_are_counted_after_the_last_layer(toric, monkeypatch):
    one = Monomial(((0, "Z"),))
    monkeypatch.setattr(period, "stabilizers_of", lambda schedule: [[one] * k for k in (1, 2, 3, 6)])
    assert check(Experiment(toric, periods=1)).logical_qubits == 2


@pytest.mark.parametrize(
    ("found", "words"), [(0, "0 logical qubits"), (1, "1 logical qubit"), (3, "3 logical qubits")]
)
def test_too_few_or_too_many_logical_qubits_fail(found, words):
    last = [SimpleNamespace(qubits=range(qubits), modes=range(modes)) for qubits, modes in [(3, 3), (1, 0)]]
    finding = period.check_stabilizers([[], [], [], last], found=found, expected=2, holder="a torus")
    assert finding.summary == f"{words}; after a period 2 generators: 1 of weight 1, 1 of weight 6"
    assert finding.failures == (f"the schedule keeps {words}, but a torus holds 2",)


def test_a_site_that_a_layer_uses_again_is_named():
    one, other = SimpleNamespace(qubits=[4], modes=[4, 5]), SimpleNamespace(qubits=[4], modes=[])
    layers = SimpleNamespace(layers=[[one], [one, one, other]], num_layers=2, widest_operation=3, reach=1)
    assert period.check_layers(layers).failures == (
        "layer 2 uses qubit 4 3 times",
        "layer 2 uses mode 4 2 times",
        "layer 2 uses mode 5 2 times",
    )


def test_a_step_in_two_groups_or_in_none_fails(toric):
    pattern = tiling_of(toric).pattern
    first, *others = pattern.groups
    for groups, count in [(others, 0), ([first, first, *others], 2)]:
        failures = period.check_slicing(replace(pattern, groups=tuple(groups))).failures
        assert failures and all(f"belongs to {count} groups" in failure for failure in failures)


@pytest.mark.parametrize(
    ("failures", "verdict"), [((), "All checks passed."), (("a",), "1 failure."), (("a", "b"), "2 failures.")]
)
def test_the_verdict_counts_the_failures(failures, verdict):
    report = Report((Finding("signs", "figures", failures),), (), None, {}, ("X -> X",))
    assert bool(report) == report.ok == (not failures)
    assert str(report).startswith("FAILED" if failures else "ok") and str(report).endswith(verdict)
    assert report.to_dict()["flows"] == ["X -> X"]


def test_noise_that_flips_nothing_has_no_distance_and_no_failure():
    report = check(Circuit.parse("Z_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    assert report and not report.distances and "no faults of this noise" in str(report)


def test_the_limits_count_qubits_and_modes_and_are_reached(monkeypatch):
    experiment = Experiment(Circuit.parse("MPP Z2 P2 Z0 Z1"), noise=Noise(p=0.1))
    for name, reached, words in [
        ("MAX_CHECKED_SITES", 6, "6 sites"),
        ("MAX_CHECKED_RESULTS", 4, "4 results"),
    ]:
        monkeypatch.setattr(limits, name, reached - 1)
        with pytest.raises(LimitError, match=words):
            check(experiment)
        monkeypatch.setattr(limits, name, reached)
        limits.require_checkable(experiment)


def test_a_torus_past_the_limit_is_refused_before_its_circuit_is_built(monkeypatch):
    # Each of the eight cells holds two qubits and two modes.
    experiment = Experiment(derive("square-octagon", "x+y", size=(2, 4)))
    monkeypatch.setattr(limits, "MAX_CHECKED_SITES", 31)
    monkeypatch.setattr(limits, "pipeline_of", None)
    with pytest.raises(LimitError, match="32 sites"):
        limits.require_checkable(experiment)


@pytest.mark.parametrize(
    ("runs", "most", "is_cut"), [(9999, 9999, False), (9999, 10**4, False), (9999, 9998, True), (2, 1, False)]
)
def test_only_a_circuit_that_was_cut_short_says_so(monkeypatch, runs, most, is_cut):
    monkeypatch.setattr(limits, "_RESULTS_WITHOUT_CUTTING", most)
    findings, circuit = [], Circuit.parse(f"REPEAT {runs} {{\nMR 0\nDETECTOR rec[-1]\n}}")
    shorter = limits.with_short_loops(Experiment(circuit), findings).schedule
    assert bool(findings) == (shorter.num_results < runs) == is_cut


def test_several_subjects_must_be_experiments_on_one_schedule():
    one, other = Circuit.parse("H 0"), Circuit.parse("H 1")
    for subjects in ([], [one, one], [Experiment(one), one], [Experiment(one), Experiment(other)]):
        with pytest.raises(InputError, match="one schedule"):
            check(subjects)


def test_a_patch_has_its_stabilizers_and_must_reach_the_distance_that_it_was_derived_for(monkeypatch):
    patch = derive("toric", "z", shape="patch", distance=2)
    monkeypatch.setattr(Experiment, "distance", lambda self: Distance(1, ()))
    report = check(Experiment(patch))
    assert len(report.stabilizers) == patch.num_layers
    [failure] = report.failures
    assert "short of the 2" in failure
