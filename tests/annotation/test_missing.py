"""The parities that a circuit leaves undeclared, and the proof that those it declares are fixed."""

import pytest

from floquet_fermi import Circuit
from floquet_fermi.annotation import missing_parities
from floquet_fermi.annotation.confirmation import random_among
from floquet_fermi.annotation.steps import Steps
from tests.annotation.families import generated


def test_a_detector_missing_from_a_loop_counts_once_for_each_run():
    lines = str(generated("surface_code:rotated_memory_z", 3, 10**6)).splitlines()
    assert missing_parities(Circuit.parse("\n".join(lines))).count == 0
    del lines[lines.index("}") - 1]
    missing = missing_parities(Circuit.parse("\n".join(lines)))
    assert missing.count == 10**6 - 1
    assert lines[missing.examples[0].last_line - 1].strip().startswith("MR")


def test_results_after_a_long_loop_have_their_true_numbers():
    circuit = Circuit.parse("MPP g0*g1\nREPEAT 5000 {\nMR 0\nDETECTOR rec[-1]\n}\nMPP g0*g1")
    [parity] = missing_parities(circuit).examples
    assert str(parity) == "results 0, 5001 (lines 1 and 6)"


def test_random_and_dependent_detectors_do_not_hide_a_missing_one():
    circuit = Circuit.parse("RX 0\nM 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-1]\nDETECTOR rec[-1]")
    assert [parity.results for parity in missing_parities(circuit).examples] == [(1,)]


@pytest.mark.parametrize("runs", range(10**6, 10**6 + 3))
def test_confirmation_follows_a_permutation_through_a_million_runs(runs):
    loop = f"REPEAT {runs} {{\nSWAP 0 1 1 2\nMR 3\nDETECTOR rec[-1]\n}}"
    circuit = Circuit.parse(f"RX 0 1 2\nM 0\n{loop}\nM 0\nDETECTOR rec[-1] rec[-{runs + 2}]")
    assert bool(random_among(circuit, Steps(circuit))) == (runs % 3 != 0)
