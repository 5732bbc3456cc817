"""Diagrams of monomials, operations and circuits, against dense matrices and Stim."""

import random

import numpy as np
import pytest
import stim

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus import Diagram, Scalar
from floquet_fermi.calculus.wires import monomial_diagram
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.diagram import circuit_diagram, operation_diagram
from floquet_fermi.circuit.operation import KINDS, Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.simulation.dense import act

SITES = ["q0", "q1", "m0", "m1", "m2"]
IDENTITY = Diagram.parse("Z[q0,q0'] Z[q1,q1'] Z[m0+,m0'-] Z[m1+,m1'-] Z[m2+,m2'-]")


def random_product(rng, *, even=True):
    while True:
        codes = [rng.choice([0, 0, 1, 2, 3]) for _ in SITES]
        product = letters.hermitian((k > 1, k - 2 * (k > 1), code) for k, code in enumerate(codes))
        if product.is_even or not even:
            return rng.choice([product, -product])


def random_operation(rng, kind):
    if kind == "permute":
        return Operation.permutation(*rng.sample(range(6), rng.randint(2, 5)))
    if kind in ("swap", "reset"):
        texts = ["X0 X1", "P0 P2", "P1 P2"] if kind == "swap" else ["X0", "Y1", "Z1"]
        return Operation(kind, Monomial.parse(rng.choice(texts)))
    simple = [Monomial.parse(text) for text in ("Z0", "-Z1", "X1", "P1", "-P2", "Z0 P0")]
    while True:
        operator, control = (rng.choice([random_product(rng), rng.choice(simple)]) for _ in range(2))
        if operator.commutes(control):
            return Operation(kind, operator, control if kind == "controlled" else None)


def assert_drawable(diagram):
    assert set(range(len(diagram.nodes))) <= set(diagram.positions)
    assert len(set(diagram.positions.values())) == len(diagram.positions)


def test_a_monomial_has_its_matrix_with_its_phase():
    rng = random.Random(0)
    for _ in range(80):
        monomial = random_product(rng, even=False).with_phase(rng.randrange(4))
        diagram = monomial_diagram(monomial)
        matrix = (diagram @ IDENTITY).to_matrix(SITES, odd=[] if monomial.is_even else ["odd"])
        assert np.allclose(matrix, monomial.to_matrix(qubits=2, modes=3)), monomial
        assert_drawable(diagram)


@pytest.mark.parametrize("kind", KINDS)
def test_an_operation_has_the_matrix_that_the_dense_simulator_applies(kind):
    rng = random.Random(kind)
    for _ in range(60 if kind == "controlled" else 20):
        operation = random_operation(rng, kind)
        diagram = operation_diagram(operation)
        found, expected = (diagram @ IDENTITY).to_matrix(SITES), act(operation, np.eye(32), qubits=2, modes=3)
        if kind == "swap":  # The simulator's swap of modes has a phase.
            expected = expected / expected[0, 0]
        assert np.allclose(found, expected), operation
        assert_drawable(diagram)


def test_every_named_gate_has_stims_matrix_with_its_phase():
    for name, gate in stim.gate_data().items():
        if gate.unitary_matrix is not None:
            qubits = ["q1", "q0"] if gate.is_two_qubit_gate else ["q0"]
            circuit = Circuit.parse(f"{name} 0 1" if gate.is_two_qubit_gate else f"{name} 0")
            matrix = circuit_diagram(circuit, open_inputs=True).to_matrix(qubits)
            assert np.allclose(matrix, gate.unitary_matrix, atol=1e-6), name


def probability(diagram):
    return (diagram.dagger() @ diagram).to_scalar()


def test_the_norm_of_a_circuits_diagram_is_the_probability_of_its_results():
    code = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3)
    circuit = Circuit.from_stim(code)
    shot = code.compile_sampler(seed=0).sample(1)[0]
    random_results = code.num_measurements - code.count_determined_measurements()
    for results in (None, shot):
        assert probability(circuit_diagram(circuit, results=results)) == Scalar(root2=-2 * random_results)
    shot[12] ^= True
    assert probability(circuit_diagram(circuit, results=shot)) == 0


@pytest.mark.parametrize("results", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_teleportation_with_feedback_is_a_wire(results):
    circuit = Circuit.parse("RX 1\nR 2\nCX 1 2 0 1\nMX 0\nM 1\nCZ rec[-2] 2\nCX rec[-1] 2\nR 0\nRY 1")
    diagram = circuit_diagram(circuit, open_inputs=True, results=results)
    wire = Diagram.parse("1/4 Z[q2,q0'] Xq[q0] Z(i)[q1] Z[q1'] Xq[q2']")
    assert diagram.equals(wire) or diagram.equals(-wire)


def regions(circuit, diagram):
    """The web's letter on each wire after each TICK, found by cutting the circuit short there."""
    lines = str(circuit.flattened()).splitlines()
    for tick, end in enumerate(k for k, line in enumerate(lines) if line == "TICK"):
        start = circuit_diagram(Circuit.parse("\n".join(lines[:end])))
        ends = {leg.name for leg in start.legs}
        for node, whole in zip(start.nodes, diagram.nodes, strict=False):
            for leg, line in zip(node.legs, whole.legs, strict=False):
                if leg.name in ends and node.kind == whole.kind and line.name in diagram.web:
                    yield tick, int(leg.name[1:]), diagram.web[line.name]


@pytest.mark.parametrize(("keyword", "target"), [({"detector": 2}, "D2"), ({"observable": 0}, "L0")])
def test_a_web_is_stims_detecting_region(keyword, target):
    code = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=2)
    diagram = circuit_diagram(Circuit.from_stim(code), **keyword)
    [theirs] = code.detecting_regions(targets=[target]).values()
    expected = {(t, q, "_XYZ"[pauli[q]]) for t, pauli in theirs.items() for q in pauli.pauli_indices()}
    assert set(regions(code, diagram)) == expected != set()


def test_a_web_on_modes_follows_a_braid_and_feedback():
    braided = Circuit.parse("MPP g'0*g1\nSPP g1*g'2\nMPP g'0*g'2\nDETECTOR rec[-1] rec[-2]")
    diagram = circuit_diagram(braided, detector=0)
    on_wires = [diagram.web.get(node.legs[-1].name) for node in diagram.nodes if len(node.legs) == 3]
    assert on_wires == [None, None, None, "g", "g'", "g'"]
    assert "line width=7pt" in diagram.to_tikz()
    corrected = Circuit.parse("MX 0\nCZ rec[-1] 0\nMX 0\nDETECTOR rec[-1]\nDETECTOR rec[-1] rec[-2]")
    assert circuit_diagram(corrected, detector=0).web
    with pytest.raises(InputError, match="Detector 1 has no closed web"):
        circuit_diagram(corrected, detector=1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"detector": 1}, "from 0 to 0"),
        ({"observable": 0}, "no observables"),
        ({"detector": 0, "observable": 0}, "not both"),
        ({"results": [0, 1]}, "each of the 1 results"),
        ({"results": [2]}, "0 or 1"),
        ({"open_inputs": "yes"}, "True or False"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(InputError, match=message):
        circuit_diagram(Circuit.parse("M 0\nDETECTOR rec[-1]"), **keywords)


def test_an_endless_circuit_is_refused_at_once():
    with pytest.raises(LimitError, match="fewer rounds"):
        circuit_diagram(Circuit.parse("REPEAT 1000000000 {\nH 0\n}"))
