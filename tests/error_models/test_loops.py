import pytest
import stim

from floquet_fermi import Circuit, LimitError
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.error_models.loops import shortened
from tests.oracles import assert_is_logical_error, assert_same_model


def generated(code, rounds, **noise):
    noise = noise or {"after_clifford_depolarization": 0.01, "before_measure_flip_probability": 0.02}
    return stim.Circuit.generated(code, distance=3, rounds=rounds, **noise)


def assert_folded_like_stims(text, circuit, loops=1):
    ours, theirs = stim.DetectorErrorModel(text), circuit.detector_error_model(flatten_loops=True)
    assert text.count("repeat") == loops
    assert_same_model(ours, theirs)
    assert ours.get_detector_coordinates() == theirs.get_detector_coordinates()


@pytest.mark.parametrize(("code", "rounds"), [("color_code:memory_xyz", 41), ("repetition_code:memory", 30)])
def test_a_folded_model_is_that_of_the_unrolled_circuit(code, rounds):
    """The colour code's regions recur only every third round."""
    circuit = generated(code, rounds)
    assert_folded_like_stims(CircuitErrorModel(Circuit.from_stim(circuit)).text(), circuit)


def test_two_loops_are_folded_and_split():
    circuit = generated("repetition_code:memory", 30) + generated("repetition_code:memory", 35)
    assert_folded_like_stims(CircuitErrorModel(Circuit.from_stim(circuit)).decomposed(), circuit, loops=2)


def test_a_billion_rounds_cost_no_more_than_a_few():
    circuit = Circuit.from_stim(generated("surface_code:rotated_memory_z", 10**9))
    model = CircuitErrorModel(circuit)
    assert stim.DetectorErrorModel(model.decomposed()).num_detectors == circuit.num_detectors
    assert str(model.distance()) == "3 (exact)"
    assert shortened(circuit, 24).num_detectors == 8 * 25


def test_an_error_at_the_end_of_a_long_loop_is_placed_there():
    text = str(generated("repetition_code:memory", 60, before_measure_flip_probability=0.1))
    circuit = Circuit.parse(text)
    error = CircuitErrorModel(circuit).distance().error
    assert min(fault.actions for fault in error) > 300
    assert_is_logical_error(circuit, error)


def test_a_distance_in_time_counts_every_run():
    circuit = Circuit.parse(
        "MX(0.1) 0\nREPEAT 50 {\nMX(0.1) 0\nDETECTOR rec[-1] rec[-2]\n}\nMX 1\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    circuit = Circuit.parse(f"RX 0 1\n{circuit}")
    distance = CircuitErrorModel(circuit).distance()
    assert (distance.lower, distance.upper) == (51, 51)
    assert_is_logical_error(circuit, distance.error)


@pytest.mark.parametrize("parity", ["DETECTOR", "OBSERVABLE_INCLUDE(0)"])
def test_faults_that_pile_up_over_a_loop_are_not_folded(parity):
    text = "REPEAT {} {{\nX_ERROR(0.001) 0 1\nMR 0\nDETECTOR rec[-1]\n}}\nM 1\n{} rec[-1]"
    circuit = stim.Circuit(text.format(40, parity))
    assert_folded_like_stims(CircuitErrorModel(Circuit.from_stim(circuit)).text(), circuit, loops=0)
    with pytest.raises(LimitError, match="unrolled"):
        CircuitErrorModel(Circuit.parse(text.format(10**9, parity))).text()


def test_an_endless_empty_loop_is_refused():
    with pytest.raises(LimitError, match="unrolled"):
        CircuitErrorModel(Circuit.parse("REPEAT 1000000000000 {\n}")).text()
