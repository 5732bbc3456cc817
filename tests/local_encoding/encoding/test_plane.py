"""The local encoding of circuits in the plane: patches, block graphs and users' own."""

import random

import pytest

from floquet_fermi import Circuit, Experiment, InputError, Noise, derive
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.experiments.experiment import error_model_of
from floquet_fermi.local_encoding.compilation.compiler import compile_circuit
from floquet_fermi.local_encoding.encoding.mode_noise import encode_locally
from floquet_fermi.local_encoding.encoding.qubit_noise import encode_with_constraints
from floquet_fermi.local_encoding.meshes.planar import planar_mesh
from tests.local_encoding.circuits import (
    RING,
    SQUARE,
    assert_in_small_gates,
    random_majorana_circuit,
    raw_parities,
    with_all_detectors,
)
from tests.oracles import assert_same_model


def stim_model(circuit):
    return circuit.to_stim().detector_error_model(approximate_disjoint_errors=True)


@pytest.mark.parametrize("seed", range(8))
def test_any_majorana_circuit_keeps_its_jordan_wigner_parities_and_faults(seed):
    circuit = with_all_detectors(random_majorana_circuit(random.Random(seed)))
    expected = raw_parities(circuit)
    mesh = planar_mesh(circuit)
    encoded = encode_with_constraints(circuit, mesh)
    compiled = compile_circuit(encoded)
    assert_in_small_gates(compiled)
    assert raw_parities(encode_locally(circuit, mesh)) == expected
    # The product of all P is trivial once the edges are read out, and its detector is then dropped.
    kept = [expected[int(detector.position[0])] for detector in encoded.detectors if detector.colour is None]
    assert len(kept) >= len(expected) - 1
    assert raw_parities(encoded) == raw_parities(compiled) == kept
    assert len(set(compiled.qubit_positions.values())) == compiled.num_qubits
    noisy = add_noise(circuit, Noise(p=0.01))
    assert_same_model(stim_model(encode_locally(noisy, mesh)), stim_model(noisy))


def test_faults_that_a_user_writes_keep_their_effects():
    noisy = with_all_detectors(
        RING
        + """
        MPP g0*g1 g2*g3
        E(0.1) g0 g2
        ELSE_CORRELATED_ERROR(0.2) g'1 g3
        MPP_EVEN_ERROR(0.05) g0*g1 g2*g3 g'0*g'1
        EVEN_ERROR(0.02) P0*P2
        MPP g0*g1 g2*g3 g'0*g'1
        """
    )
    assert noisy.num_detectors >= 5
    assert_same_model(stim_model(encode_locally(noisy)), stim_model(noisy))


def test_feedback_may_read_the_result_of_a_preparation_that_needs_no_measurement():
    text = "MPP[prepare] P0 P1\nCPP rec[-1] g0*g1\nTICK\nMPP P0\nDETECTOR rec[-1]"
    assert raw_parities(encode_with_constraints(Circuit.parse(RING + text))) == [0]


def test_a_fermion_may_hop_in_the_very_first_instruction_of_a_circuit_with_colours():
    text = "MPP[prepare] g0*g1\nTICK\nMPP g0*g1\nDETECTOR(0, 0, 0, 0) rec[-1] rec[-2]"
    assert raw_parities(encode_with_constraints(Circuit.parse(RING + text), SQUARE)) == [0]


@pytest.mark.parametrize(("blocks", "basis"), [("memory", "x"), ("memory", "all"), ("xx", "z")])
def test_a_patch_keeps_its_signs_and_its_distance_and_can_be_matched(blocks, basis):
    patch = derive("square-octagon", blocks=blocks, distance=3)
    experiment = Experiment(patch, basis=basis, noise=Noise(p=0.001), encoding="local", qubit_noise=True)
    observables, exported = experiment.num_observables, experiment.to_stim()
    expected = raw_parities(patch.circuit(basis))[-observables:]
    assert raw_parities(experiment, exported)[-observables:] == expected
    assert error_model_of(experiment).lower_bound(enough=3) >= 3
    assert len(experiment.error_model(decomposed=True).shortest_graphlike_error()) >= 2
    places = exported.get_detector_coordinates().values()
    assert len(set(map(tuple, places))) == len(places)


def test_in_the_bulk_of_a_patch_every_fault_flips_an_even_number_of_red_detectors():
    encoded = encode_with_constraints(derive("square-octagon", shape="patch", distance=5).circuit("all", 2))
    model = stim_model(add_noise(encoded, Noise(p=0.001), qubit_noise=True))
    places = model.get_detector_coordinates()
    odd = []
    for error in model.flattened():
        flipped = [places[t.val] for t in error.targets_copy() if t.is_relative_detector_id()]
        reds = [place for place in flipped if place[3] == 0]
        if error.type == "error" and len(reds) == 1:
            odd.append(reds[0][0])
    columns = sorted({place[0] for place in places.values() if place[3] == 0})
    assert odd
    assert not set(odd) & set(columns[2:-2])
    assert columns[2:-2]


@pytest.mark.parametrize(
    ("encode", "text", "message"),
    [
        (encode_locally, "MPP g0*g1", "mode 0 and 1 more have no position"),
        (encode_locally, RING + "PRODUCT_ERROR(0.1) g0\nMPP P0", "changes the fermion parity"),
        (encode_with_constraints, RING + "PRODUCT_ERROR(0.1) P0", "needs a noiseless circuit"),
        (encode_with_constraints, RING + "MPP g0*g1\nDETECTOR rec[-1]", "detector on line 7 is random"),
    ],
)
def test_what_has_no_local_encoding_is_refused(encode, text, message):
    with pytest.raises(InputError, match=message):
        encode(Circuit.parse(text))
