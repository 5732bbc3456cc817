"""What the page says about regions and errors, against Stim."""

from collections import defaultdict

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import floquet_fermi as ff
from floquet_fermi.viewer import timeline


def surface_code(rounds, **options):
    return stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=rounds, **options)


def letters_at(moment, track, data):
    """The operator of a track, as {(kind, number): letter code}."""
    codes = defaultdict(int)
    for term in (term for when, *terms in track if when <= moment for term in terms):
        site = data["sites"][term // 4]
        codes[site["kind"], site["number"]] ^= term % 4
    return {site: code for site, code in codes.items() if code}


def letters_in(paulis):
    return {("qubit", qubit): "_XZY".index("_XYZ"[paulis[qubit]]) for qubit in paulis.pauli_indices()}


def assert_regions_are_stims(circuit, data, tick_after):
    expected = circuit.detecting_regions(ignore_anticommutation_errors=True)
    for parity in (*data["detectors"], *data["observables"]):
        own = expected.get(stim.DemTarget(parity["name"]), {})
        for step, tick in tick_after.items():
            wanted = letters_in(own[tick]) if tick in own else {}
            assert letters_at(step + 1, parity["track"], data) == wanted, (parity["name"], step)


def ticks_after_steps(data):
    """Stim's number of the TICK that ends each layer but the last, by the layer's last step."""
    last_steps = {int(step["label"].split()[1].strip(",")) - 1: k for k, step in enumerate(data["steps"])}
    return {step: tick for tick, step in list(last_steps.items())[:-1]}


def test_regions_of_a_surface_code_are_stims(data_of):
    circuit = surface_code(3)
    data = data_of(circuit)
    assert (
        len(data["detectors"]) == circuit.num_detectors and len(ticks_after_steps(data)) == circuit.num_ticks
    )
    assert_regions_are_stims(circuit, data, ticks_after_steps(data))


ONE = st.tuples(st.sampled_from(["H", "S", "C_XYZ", "M", "MX"]), st.integers(0, 3)).map(
    "{0[0]} {0[1]}".format
)
TWO = st.tuples(st.sampled_from(["CX", "CZ", "SWAP", "ISWAP", "MYY"]), st.permutations(range(4))).map(
    "{0[0]} {0[1][0]} {0[1][1]}".format
)
OTHER = st.sampled_from(["TICK", "TICK", "DETECTOR rec[-1]", "DETECTOR rec[-1] rec[-2]", "CX rec[-1] 2"])


@given(st.lists(ONE | TWO | OTHER, max_size=25))
def test_regions_of_any_circuit_are_stims_and_so_are_the_random_ones(data_of, lines):
    circuit = stim.Circuit("\n".join(["M 0 1 2 3", *lines, "TICK", "M 0", "DETECTOR rec[-1]"]))
    data = data_of(circuit)
    assert_regions_are_stims(circuit, data, ticks_after_steps(data))
    shots = circuit.compile_detector_sampler(seed=0).sample(256)
    assert [own.get("random", False) for own in data["detectors"]] == shots.any(axis=0).tolist()


def test_a_region_follows_its_majoranas_even_without_ticks(data_of):
    data = data_of(
        ff.Circuit.parse("MPP g0*g'1 \n PERMUTE g0>g'2>g1 \n MPP g'1*g'2 \n DETECTOR rec[-1] rec[-2]")
    )
    [detector] = data["detectors"]
    assert [letters_at(moment, detector["track"], data) for moment in range(4)] == [
        {},
        {("mode", 0): 1, ("mode", 1): 2},
        {("mode", 2): 2, ("mode", 1): 2},
        {},
    ]


def test_a_shortened_loop_keeps_the_numbers_coordinates_and_regions_of_the_whole(data_of):
    circuit = surface_code(30)
    data = data_of(circuit)
    assert len(data["detectors"]) < circuit.num_detectors / 2 and "leaves out 18 runs" in data["notes"][0]
    assert data["detectors"][-1]["name"] == f"D{circuit.num_detectors - 1}"
    coordinates = circuit.get_detector_coordinates()
    assert all(own["coordinates"] == coordinates[int(own["name"][1:])] for own in data["detectors"])
    # The detectors that span the gap stand for one on each side of it.
    [gap] = [k for k, step in enumerate(data["steps"]) if step["gap"]]
    data["detectors"] = [
        own for own in data["detectors"] if not own["track"][0][0] <= gap < own["track"][-1][0]
    ]
    assert_regions_are_stims(circuit, data, ticks_after_steps(data))


def test_a_billion_rounds_keep_their_logical_error(data_of):
    data = data_of(surface_code(10**9, after_clifford_depolarization=0.001))
    assert data["steps"][-1]["label"] == "layer 7,000,000,001"
    assert len(data["error"]["faults"]) == 3 and data["error"]["observables"] == ["L0"]


def test_a_circuit_that_cannot_be_shortened_is_cut_off_and_says_so(data_of, monkeypatch):
    monkeypatch.setattr(timeline, "MAX_STEPS", 10)
    data = data_of(
        ff.Circuit.parse("""
            REPEAT 2 {
                REPEAT 1000000000000 {
                    M 0
                    DETECTOR rec[-1]
                    OBSERVABLE_INCLUDE(0) rec[-1]
                    TICK
                }
            }
        """)
    )
    assert (len(data["steps"]), len(data["detectors"]), data["observables"]) == (10, 10, [])
    assert "stops after layer 10" in data["notes"][0] and data["crumble"] is None


LATE_FAULT = """
    R 0 1
    REPEAT 100 {
        M 1
        DETECTOR rec[-1]
        TICK
    }
    M(0.1) 1
    CX rec[-1] 0
    M 0
    OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_a_wrong_result_after_a_gap_spreads_through_feedback(data_of):
    data = data_of(ff.Circuit.parse(LATE_FAULT))
    [fault], last = data["error"]["faults"], len(data["steps"]) - 1
    assert data["steps"][fault["step"]]["label"].startswith("layer 101") and fault["terms"] == []
    assert data["error"]["results"] == [fault["result"], fault["result"] + 1]
    assert letters_at(last, data["error"]["track"], data) == {("qubit", 0): 1}


def test_the_error_spreads_as_in_stims_flip_simulator(data_of):
    circuit = surface_code(2)
    data = data_of(circuit)
    simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    layers = str(circuit.flattened()).split("TICK")
    assert len(layers) == len(data["steps"])
    for step, layer in enumerate(layers):
        simulator.do(stim.Circuit(layer))
        for fault in (fault for fault in data["error"]["faults"] if fault["step"] == step):
            for (_, qubit), code in letters_at(0, [[0, *fault["terms"]]], data).items():
                simulator.do(stim.Circuit(f"{'_XZY'[code]}_ERROR(1) {qubit}"))
        if step < len(layers) - 1:
            [flips] = simulator.peek_pauli_flips()
            own = letters_at(step + 1, data["error"]["track"], data)
            # Stim drops a Z that a measurement makes harmless, so only the X parts are compared.
            assert {k: v for k, v in own.items() if v & 1} == {
                k: v for k, v in letters_in(flips).items() if v & 1
            }
    assert np.flatnonzero(simulator.get_measurement_flips()).tolist() == data["error"]["results"]
    assert not simulator.get_detector_flips().any() and simulator.get_observable_flips().all()


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ({"size": (2, 4)}, {"basis": "all", "noise": ff.Noise(p=0.001, poisoning=0.001)}),
        ({"size": (2, 4)}, {"periods": 10**6, "noise": ff.Noise("phenomenological", p=0.001)}),
        ({"size": (2, 4)}, {"encoding": "local"}),
        ({"distance": 2, "shape": "patch"}, {"basis": "x"}),
    ],
)
def test_the_error_that_is_shown_flips_an_observable_and_no_detector(data_of, code, options):
    experiment = ff.Experiment(ff.derive("square-octagon", "x+y", **code), **options)
    data = data_of(experiment)
    error = data["error"]

    def flipped(parities):
        return [own["name"] for own in parities if len(set(own["results"]) & set(error["results"])) % 2]

    assert flipped(data["detectors"]) == []
    assert flipped(data["observables"]) == error["observables"] != []
    assert len(error["faults"]) == experiment.distance().upper
    assert all(fault["detectors"] for fault in error["faults"])
    assert data["steps"][0]["label"].startswith("preparation") and data["steps"][-1]["label"].startswith(
        "readout"
    )
