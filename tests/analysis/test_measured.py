"""Shots from a device that differs from its model in a known way."""

import json
import tracemalloc
from dataclasses import fields

import numpy as np
import pytest
import stim

from floquet_fermi import DetectorStatistics, InputError, LimitError, Noise
from floquet_fermi.analysis import measured, shot_files
from floquet_fermi.analysis.measured import measured_statistics
from floquet_fermi.analysis.places import places_of
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.plotting.detectors import plot_detector_statistics

SHOTS = 20_000


def surface(p, rounds=3):
    kinds = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    name = "surface_code:rotated_memory_z"
    return stim.Circuit.generated(name, distance=3, rounds=rounds, **dict.fromkeys(kinds, p))


def mixed_chain(rounds=4):
    """A repetition code on five qubits, beside a chain of five modes, with one check that joins them."""
    checks = [f"Z{k}*Z{k + 1}" for k in range(4)] + [f"P{k}*P{k + 1}" for k in range(4)] + ["Z4*P0"]
    measure = f"MPP {' '.join(checks)}\n"
    detectors = "".join(f"DETECTOR({k}, 0) rec[{k - 9}] rec[{k - 18}]\n" for k in range(9))
    body = f"TICK\n{measure}SHIFT_COORDS(0, 1)\n{detectors}"
    return Circuit.parse(f"MODE_COORDS(6, 0) 2\n{measure}REPEAT {rounds} {{\n{body}}}")


def shots_of(circuit, planted="", shots=SHOTS):
    """The planted noise follows every TICK."""
    device = Circuit.parse(str(circuit).replace("TICK", f"TICK\n{planted}")).to_stim()
    return device.compile_sampler(seed=1).sample(shots)


@pytest.fixture(scope="module")
def planted():
    model = add_noise(mixed_chain(), Noise(p=0.003))
    return measured_statistics(model, measurements=shots_of(model, "X_ERROR(0.05) 1\nPRODUCT_ERROR(0.03) g2"))


def test_a_bad_qubit_and_a_bad_mode_are_named_with_their_rates(planted):
    found = {suspect.name: suspect.extra_faults for suspect in planted.suspects}
    assert found == pytest.approx({"qubit 1": 4 * 0.05, "mode 2": 4 * 0.03}, rel=0.1)
    assert [suspect.position for suspect in planted.suspects] == [(), (6, 0)]
    assert "mode 2 at (6, 0): 0.12 more faults a shot" in planted.report()
    # X on qubit 1 flips the first two checks of a round.
    assert {row["detector"] % 9 for row in planted.to_dict()["worst_detectors"]} == {0, 1}
    worst = planted.edges[0]
    assert (worst.first % 9, worst.second - worst.first) == (0, 1)
    assert worst.measured - worst.predicted == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("model_p", [0.002, 0])
@pytest.mark.parametrize(
    ("fault", "name"), [("DEPOLARIZE1(0.01) 10", "qubit 10"), ("X_ERROR(0.01) 9", "qubit 9")]
)
def test_a_bad_data_qubit_or_ancilla_is_named_with_and_without_a_model(model_p, fault, name):
    found = measured_statistics(surface(model_p), measurements=shots_of(surface(0.002), fault))
    assert [suspect.name for suspect in found.suspects] == [name]
    assert (found.predicted is None) == (model_p == 0)


def test_a_dead_qubit_does_not_put_the_blame_on_its_neighbours():
    found = measured_statistics(surface(0.002), measurements=shots_of(surface(0.002), "DEPOLARIZE1(0.75) 11"))
    assert [suspect.name for suspect in found.suspects] == ["qubit 11"]


def test_a_bad_measurement_is_not_taken_for_its_sites():
    model = add_noise(mixed_chain(), Noise(p=0.003))
    shots = shots_of(model)
    shots[:, 5::9] ^= np.random.default_rng(0).random((SHOTS, 5)) < 0.04
    [suspect] = measured_statistics(model, measurements=shots).suspects
    assert suspect.name == "measurement P1*P2"


def test_parts_that_no_shot_can_tell_apart_are_both_named():
    checks = "MPP(0.01) Z0*Z1*Z2 Z2*Z3 Z3*Z4 Z4*Z5\n"
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 4}]\n" for k in range(1, 5))
    model = Circuit.parse(f"{checks}REPEAT 3 {{\nTICK\nX_ERROR(0.01) 0 1 2 3 4 5\n{checks}{detectors}}}")
    found = measured_statistics(model, measurements=shots_of(model, "X_ERROR(0.1) 1"))
    assert [{suspect.name, *suspect.alternatives} for suspect in found.suspects] == [{"qubit 0", "qubit 1"}]
    assert "would look the same" in " ".join(found.report().split())


@pytest.mark.parametrize("device_p", [0.002, 0.004])
def test_a_device_that_is_even_has_no_suspects(device_p):
    assert measured_statistics(surface(0.002), measurements=shots_of(surface(device_p))).suspects == ()


def test_deviations_of_a_true_model_are_standard_deviations():
    found = measured_statistics(surface(0.01, 12), measurements=shots_of(surface(0.01, 12)))
    assert np.std(found.deviations) == pytest.approx(1, abs=0.2)
    assert np.std([edge.deviation for edge in found.edges]) == pytest.approx(1, abs=0.12)
    assert "No qubit, mode or measurement is clearly worse" in found.report()


def test_an_edge_has_the_chance_of_its_fault_and_crosstalk_is_found():
    model = "X_ERROR(0.1) 0 1 2\nE(0.2) X0 X1\nTICK\n" + "".join(
        f"M {k}\nDETECTOR rec[-1]\n" for k in range(3)
    )
    found = measured_statistics(Circuit.parse(model), measurements=shots_of(model, "E(0.05) X1 X2"))
    assert [(edge.first, edge.second) for edge in found.edges] == [(1, 2), (0, 1)]
    assert [edge.measured for edge in found.edges] == pytest.approx([0.05, 0.2], abs=0.01)
    assert [edge.predicted for edge in found.edges] == pytest.approx([0, 0.2])
    assert found.predicted == pytest.approx([0.26, 0.26, 0.1])


def test_a_detector_whose_parity_is_one_fires_when_it_is_zero():
    circuit = Circuit.parse("APPLY g0*g1\nMPP P0 P2\nDETECTOR rec[-2]\nDETECTOR rec[-1]")
    found = measured_statistics(circuit, measurements=[[1, 0], [1, 0], [1, 1], [0, 1], [1, 0]] + [[1, 0]] * 5)
    assert found.measured.tolist() == [0.1, 0.2]


def test_files_and_arrays_of_results_and_of_events_agree_with_stim(tmp_path):
    circuit = surface(0.01)
    results = shots_of(circuit, shots=333)
    events = circuit.compile_m2d_converter().convert(measurements=results, append_observables=True)
    circuit.to_file(tmp_path / "c.stim")
    stim.write_shot_data_file(data=results, path=tmp_path / "m.r8", format="r8", num_measurements=33)
    for source in [
        {"measurements": tmp_path / "m.r8"},
        {"events": events[:, :-1].astype(np.int8)},
        {"events": events, "with_observables": True},
    ]:
        found = measured_statistics(tmp_path / "c.stim", **source)
        assert found.to_dict()["detection_fractions"] == events[:, :-1].mean(axis=0).tolist()
        assert found.histogram.tolist() == np.bincount(events[:, :-1].sum(axis=1)).tolist()


def test_memory_does_not_grow_with_the_shots(tmp_path, monkeypatch):
    monkeypatch.setattr(shot_files, "BITS_A_PIECE", 2**16)
    circuit, peaks = mixed_chain(1), []
    for shots in (10, 10**4, 2 * 10**5):
        (tmp_path / "m.b8").write_bytes(bytes(3 * shots))
        tracemalloc.start()
        assert measured_statistics(circuit, measurements=tmp_path / "m.b8").shots == shots
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


ONE = "X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (ONE, {}, "either"),
        (ONE, {"events": [[0]], "measurements": [[0]]}, "not both"),
        (ONE, {"events": [[0, 1]]}, "row of 1 bits"),
        (ONE, {"events": [[0], [0, 1]]}, "row of 1 bits"),
        (ONE, {"events": [[-1]]}, "only 0 and 1"),
        (ONE, {"events": np.zeros((0, 1))}, "no shots"),
        (ONE, {"events": "missing.b8"}, "Cannot read the shots"),
        (ONE, {"events": [[0]], "noise": Noise(p=0.1)}, "noise"),
        (ONE, {"events": [[0]], "noise": 0.1}, "Noise"),
        ("M 0", {"measurements": [[0]]}, "annotate"),
        ("H 0\nM 0\nDETECTOR rec[-1]", {"measurements": [[0]]}, "random"),
    ],
)
def test_bad_input_is_refused(text, options, words):
    with pytest.raises(InputError, match=words):
        measured_statistics(Circuit.parse(text), **options)


def test_an_endless_circuit_is_refused_at_once():
    with pytest.raises(LimitError, match=f"{measured.MAX_MEASURED_DETECTORS:,}"):
        measured_statistics(mixed_chain(10**9), events="never read")


def test_random_bits_and_sweep_bits_are_pointed_out():
    with pytest.warns(UserWarning, match="random bits"):
        measured_statistics(surface(0.001), measurements=np.random.default_rng(0).integers(2, size=(200, 33)))
    with pytest.warns(UserWarning, match="sweep"):
        measured_statistics(Circuit.parse(f"CX sweep[0] 0\n{ONE}"), measurements=[[0]])


@pytest.mark.parametrize(
    ("first", "second", "positions"),
    [
        ("(4, 5, 0, 1)", "(6, 7, 2, 1)", [[4, 5, 0], [6, 7, 2]]),
        ("(4, 0)", "(6, 3)", [[4, 0, 0], [6, 0, 3]]),
        ("(4, 5)", "(6, 5)", [[4, 5, 0], [6, 5, 1]]),
        ("", "", [[8, 9, 0], [8, 9, 1]]),
    ],
)
def test_detectors_are_placed_by_their_coordinates_or_else_by_their_measurements(first, second, positions):
    text = f"QUBIT_COORDS(8, 9) 3\nM 3\nDETECTOR{first} rec[-1]\nM 3\nDETECTOR{second} rec[-1]"
    assert places_of(Circuit.parse(text)).positions.tolist() == positions


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("has_model", [True, False])
def test_statistics_are_stored_whole_and_drawn(planted, tmp_path, has_model):
    found = (
        planted if has_model else measured_statistics(Circuit.parse("M 0\nDETECTOR rec[-1]"), events=[[0]])
    )
    found.save(tmp_path / "s.json")
    loaded = DetectorStatistics.load(tmp_path / "s.json")
    for field in fields(found):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(found, field.name))
    assert json.loads(json.dumps(loaded.to_dict(), allow_nan=False)) == found.to_dict()
    panels = {axes.get_title(): axes for axes in plot_detector_statistics(loaded).axes}
    assert ("In space: predicted" in panels) == has_model
    bars = panels["Parts that explain it"].patches
    assert [bar.get_width() for bar in bars] == [suspect.extra_faults for suspect in found.suspects]
