"""`check` on circuits that users wrote."""

import pytest
import stim

from floquet_fermi import Circuit, Experiment, Noise, check, derive

REPETITION = """\
R 0 1 2
TICK
MPP Z0*Z1 Z1*Z2
DETECTOR rec[-1]
DETECTOR rec[-2]
TICK
REPEAT 4 {
    MPP Z0*Z1
    TICK
    MPP Z1*Z2
    DETECTOR rec[-1] rec[-3]
    DETECTOR rec[-2] rec[-4]
    TICK
}
M 0 1 2
DETECTOR rec[-1] rec[-2] rec[-4]
DETECTOR rec[-2] rec[-3] rec[-5]
OBSERVABLE_INCLUDE(0) rec[-1]
""".replace("MPP Z0*Z1 Z1*Z2", "MZZ 0 1 1 2")


def checked(text):
    return check(Circuit.parse(text))


@pytest.mark.parametrize("distance", [3, 5])
def test_stims_surface_code_passes_with_its_distance(distance):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=distance, rounds=3, after_clifford_depolarization=0.001
    )
    report = check(circuit)
    assert report.ok and report.logical_qubits is None
    assert report.distances["own"].lower == report.distances["own"].upper == distance


def test_a_random_detector_is_named_once_with_its_line():
    report = checked(REPETITION.replace("    TICK\n}", "    MX 0\n    DETECTOR rec[-1]\n    MPAD 0\n}"))
    random = [failure for failure in report.failures if failure.startswith("signs") and "line 14" in failure]
    assert len(random) == 1 and "is random, as in 3 later runs" in random[0]
    assert not report.distances


def test_a_random_observable_is_named_and_the_rest_is_still_checked():
    signs, rank = checked(REPETITION.replace("(0) rec[-1]", "(0) rec[-1] X0")).failures
    assert signs == "signs: observable 0 (line 18) is random" and "missing" in rank


def test_a_dependent_detector_is_named_with_its_line():
    assert checked(REPETITION).ok
    [failure] = checked(REPETITION + "DETECTOR rec[-1] rec[-3] rec[-4] rec[-5]").failures
    assert "(line 19) is a product of earlier ones" in failure


def test_a_missing_detector_is_named_by_the_line_of_its_last_measurement():
    [failure] = checked(REPETITION.replace("DETECTOR rec[-1] rec[-3]", "")).failures
    assert "4 fixed parities are no detectors" in failure and "(line 10)" in failure


def test_an_odd_parity_is_no_failure_but_is_pointed_out():
    report = checked(REPETITION.replace("R 0 1 2\n", "X 2\n"))
    assert report.ok and "2 of them with odd parity (lines 4, 18)" in str(report)


def test_a_million_rounds_are_cut_short_and_the_report_says_so():
    report = checked(REPETITION.replace("REPEAT 4", "REPEAT 1000000"))
    assert report.ok and report.findings[0].name == "loops" and "2,000,005" in report.findings[0].summary


@pytest.mark.parametrize(("suffix", "basis"), [(".fstim", "all"), (".stim", "x")])
def test_our_own_exports_pass(tmp_path, suffix, basis):
    experiment = Experiment(
        derive("square-octagon", size=(3, 4)), basis=basis, periods=2, noise=Noise(p=0.001)
    )
    experiment.save(path := tmp_path / f"memory{suffix}")
    report = check(path)
    assert report.failures == () and report.distances["own"].upper == experiment.distance().upper


def test_padding_needs_no_detector_and_a_result_listed_twice_cancels():
    assert checked("MPAD 1\n" + REPETITION).ok
    [failure] = checked(REPETITION + "MPAD 0\nDETECTOR rec[-1] rec[-1]").failures
    assert "line 20" in failure and "product of earlier" in failure


def test_the_rank_lets_pass_just_the_parity_of_the_whole_code():
    torus = Experiment(derive("toric", "z", size=(3, 3)), periods=2)
    assert check(torus).ok
    lines = str(torus.to_circuit()).splitlines()
    assert checked("\n".join(lines)).ok
    del lines[next(k for k, line in enumerate(lines) if "DETECTOR" in line)]
    [failure] = checked("\n".join(lines)).failures
    assert "2 fixed parities are no detectors, and only 1 of them may be left out" in failure
