"""The local encoding of circuits in the plane: patches, block graphs and users' own."""

import random

import networkx as nx
import pytest

from floquet_fermi import Circuit, Experiment, InputError, Noise, derive
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.local_encoding.compilation import compile_circuit
from floquet_fermi.local_encoding.constraints import encode_with_constraints
from floquet_fermi.local_encoding.encoding import encode_locally
from floquet_fermi.local_encoding.planar_mesh import planar_mesh
from tests.local_encoding.circuits import (
    assert_in_small_gates,
    random_majorana_circuit,
    raw_parities,
    with_all_detectors,
)
from tests.oracles import assert_same_model

RING = """
MODE_COORDS(0, 0) 0
MODE_COORDS(1, 0) 1
MODE_COORDS(1, 1) 2
MODE_COORDS(0, 1) 3
"""


def stim_model(circuit):
    return circuit.to_stim().detector_error_model(approximate_disjoint_errors=True)


@pytest.mark.parametrize("seed", range(8))
def test_any_majorana_circuit_keeps_its_jordan_wigner_parities_and_faults(seed):
    circuit = with_all_detectors(random_majorana_circuit(random.Random(seed)))
    expected = raw_parities(circuit)
    encoded = encode_with_constraints(circuit)
    compiled = compile_circuit(encoded)
    assert_in_small_gates(compiled)
    assert raw_parities(encode_locally(circuit)) == expected
    # The product of all P is trivial once the edges are read out, and its detector is then dropped.
    kept = [expected[int(detector.position[0])] for detector in encoded.detectors if detector.colour is None]
    assert len(kept) >= len(expected) - 1
    assert raw_parities(encoded) == raw_parities(compiled) == kept
    assert len(set(compiled.qubit_positions.values())) == compiled.num_qubits
    noisy = add_noise(circuit, Noise(p=0.01))
    assert_same_model(stim_model(encode_locally(noisy)), stim_model(noisy))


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


@pytest.mark.parametrize("count", [1, 2, 9, 10, 11, 41])
def test_an_observable_that_circles_a_face_in_a_loop_stays_fixed(count):
    """Its chain comes back only after several runs, and has then gone round the face."""
    text = f"{RING}\nMPP g0*g'0\nOBSERVABLE_INCLUDE(0) rec[-1]\nTICK\nREPEAT {count} {{\n"
    text += "MPP P1*P0*P2*P3\nTICK\nPERMUTE g0>g1>g2>g3\nTICK\n}\n"
    text += f"MPP g{count % 4}*g'0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = Circuit.parse(text)
    assert raw_parities(encode_with_constraints(circuit)) == raw_parities(circuit)


def test_a_million_periods_stay_a_loop():
    patch = derive("square-octagon", shape="patch", distance=3)
    short, long = (compile_circuit(encode_with_constraints(patch.circuit("x", n))) for n in (20, 10**6))
    assert len(list(short.written())) == len(list(long.written()))
    assert long.num_detectors > 10**7
    assert raw_parities(short)[-1] == raw_parities(patch.circuit("x", 20))[-1]


@pytest.mark.parametrize("seed", range(5))
def test_the_mesh_is_a_connected_plane_graph_wherever_the_modes_lie(seed):
    """Modes on a coarse grid coincide and lie in rows. Those with no position are not in use."""
    rng = random.Random(seed)
    modes = rng.sample(range(30), 16)
    lines = [
        f"MODE_COORDS({rng.randint(0, 3) + 40 * (mode % 2)}, {rng.randint(0, seed)}) {mode}" for mode in modes
    ]
    lines += ["MPP g{}*g'{}".format(*rng.sample(modes, 2)) for _ in range(3 * seed)]
    mesh = planar_mesh(Circuit.parse("\n".join(lines)))
    graph = nx.Graph(edge[:2] for edge in mesh.edges)
    assert sorted(graph) == sorted(modes)
    assert nx.is_connected(graph)
    assert nx.is_planar(graph)
    assert len(modes) - len(mesh.edges) + len(mesh.faces) == 1


@pytest.mark.parametrize(("blocks", "basis"), [("memory", "x"), ("memory", "all"), ("xx", "z")])
def test_a_patch_keeps_its_signs_and_its_distance_and_can_be_matched(blocks, basis):
    patch = derive("square-octagon", blocks=blocks, distance=3)
    experiment = Experiment(patch, basis=basis, noise=Noise(p=0.001), encoding="local", qubit_noise=True)
    observables = experiment.num_observables
    assert (
        raw_parities(experiment.to_circuit())[-observables:]
        == raw_parities(patch.circuit(basis))[-observables:]
    )
    assert CircuitErrorModel(experiment.to_circuit()).lower_bound(enough=3) >= 3
    assert len(experiment.error_model(decomposed=True).shortest_graphlike_error()) >= 2
    places = experiment.to_stim().get_detector_coordinates().values()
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
