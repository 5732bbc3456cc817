"""What operations and instructions do, against dense matrices and Stim's own unitaries."""

import itertools

import numpy as np
import pytest
import stim
from scipy.linalg import expm

from floquet_fermi import Monomial, Operation
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.instruction import Instruction

NAMED_GATES = [
    name
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and (gate.is_single_qubit_gate or gate.is_two_qubit_gate)
]


def unitary(operations, **sites):
    total = identity = Monomial().to_matrix(**sites)
    for gate in (gate for operation in operations for gate in operation.elementary()):
        matrix = gate.operator.to_matrix(**sites)
        if gate.kind == "rotate":
            matrix = expm(-1j * np.pi / 4 * matrix)
        elif gate.kind == "controlled":
            off = (identity + gate.control.to_matrix(**sites)) / 2
            matrix = off + (identity - off) @ matrix
        total = matrix @ total
    return total


@pytest.mark.parametrize("name", NAMED_GATES)
def test_each_named_gate_has_stims_unitary(name):
    wanted = stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big")
    width = len(wanted) // 2
    [action] = actions_of(Instruction(name, tuple(range(width))))
    found = unitary(action.operations, qubits=width, modes=0)
    assert abs(np.trace(wanted.conj().T @ found)) == pytest.approx(len(wanted))
    assert sorted(action.qubits) == list(range(width))


@pytest.mark.parametrize("cycle", [(0, 3), (1, 5, 2), (4, 0, 3, 1), (5, 1, 3, 0, 2)])
def test_a_permutation_moves_each_majorana_to_the_next(cycle):
    gate = unitary([Operation.permutation(*cycle)], qubits=0, modes=3)
    majoranas = [Monomial(majoranas=(k,)).to_matrix(qubits=0, modes=3) for k in range(6)]
    images = {k: majoranas[k] for k in range(6)} | {a: majoranas[b] for a, b in itertools.pairwise(cycle)}
    images[cycle[-1]] = -((-1) ** len(cycle)) * majoranas[cycle[0]]
    for k, image in images.items():
        assert np.allclose(gate @ majoranas[k] @ gate.conj().T, image)


def test_a_swap_of_modes_exchanges_their_majoranas():
    swap = Operation("swap", Monomial.parse("P0 P2"))
    for before, after in [("g0", "g2"), ("g'0", "g'2"), ("g2", "g0"), ("g'2", "g'0"), ("g1", "g1")]:
        assert swap.conjugated(Monomial.parse(before)) == Monomial.parse(after)


@pytest.mark.parametrize(
    "gate",
    [
        Operation("rotate", Monomial.parse("i Y0 g0 g'1")),
        Operation("apply", Monomial.parse("X0 P1")),
        Operation("controlled", Monomial.parse("i g0 g1"), Monomial.parse("-Z0")),
        Operation.permutation(0, 3, 1, 2),
    ],
    ids=str,
)
def test_conjugation_is_that_of_the_matrices(gate):
    sites = {"qubits": 1, "modes": 2}
    matrix = unitary([gate], **sites)
    for words in itertools.product(["1", "X0", "Z0"], ["1", "g0", "g'0", "P0"], ["1", "g1", "g'1"]):
        monomial = Monomial.parse(" ".join(words))
        image = gate.conjugated(monomial)
        assert np.allclose(image.to_matrix(**sites), matrix @ monomial.to_matrix(**sites) @ matrix.conj().T)
        assert gate.conjugated(image, backwards=True) == monomial
