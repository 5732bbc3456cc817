import random

import numpy as np
import pytest

from floquet_fermi import InputError, LimitError, Monomial, Operation
from floquet_fermi.algebra import letters
from floquet_fermi.simulation import DenseSimulator, StabilizerSimulator

QUBITS, MODES = 2, 4
SITES = [(False, k) for k in range(QUBITS)] + [(True, k) for k in range(MODES)]


def random_operator(rng, sites, *, even=True):
    while True:
        operator = letters.hermitian([(*site, rng.randrange(4)) for site in sites])
        if (operator.qubits or operator.modes) and (operator.is_even or not even):
            return -operator if rng.random() < 0.5 else operator


def random_operation(rng):
    kind = rng.choice(["measure", "measure", "controlled", "swap", "rotate", "apply", "permute"])
    sites = rng.sample(SITES, 4)
    if kind == "swap":
        return Operation(kind, Monomial.parse(rng.choice(["X0 X1", "P0 P3", "P1 P2"])))
    if kind == "permute":
        return Operation.permutation(*rng.sample(range(2 * MODES), rng.randint(2, 5)))
    control = random_operator(rng, sites[:1]) if kind == "controlled" else None
    return Operation(kind, random_operator(rng, sites[1:]), control)


@pytest.mark.parametrize("seed", range(12))
def test_the_stabilizer_simulator_follows_the_state_vector(seed):
    rng = random.Random(seed)
    fast, dense = (
        StabilizerSimulator(qubits=QUBITS, modes=MODES, seed=seed),
        DenseSimulator(qubits=QUBITS, modes=MODES),
    )
    probes = []
    for _ in range(30):
        operation = random_operation(rng)
        dense.do(operation, result=fast.do(operation))
        if rng.random() < 0.3:
            fault = random_operator(rng, SITES, even=False)
            fast.apply(fault)
            dense.apply(fault)
        probes.append(operation.operator)
        for probe in [*probes[-6:], random_operator(rng, SITES)]:
            assert dense.expectation(probe) == pytest.approx(fast.expectation(probe))


def test_a_controlled_gate_applies_its_operator_where_the_control_is_minus_one():
    dense = DenseSimulator(qubits=1, modes=2)
    dense.do(Operation("measure", Monomial.parse("X0")), result=0)
    dense.do(Operation("controlled", Monomial.parse("i g0 g1"), Monomial.parse("Z0")))
    # γ0 γ1 takes the vacuum to a0† a1† |0>.
    np.testing.assert_allclose(dense.state, np.array([1, 0, 0, 0, 0, 0, 0, 1j]) / np.sqrt(2), atol=1e-12)


def test_simulators_refuse_what_they_cannot_do():
    with pytest.raises(InputError, match="probability 0"):
        DenseSimulator(qubits=1, modes=0).do(Operation("measure", Monomial.parse("Z0")), result=1)
    with pytest.raises(InputError, match="does not fit"):
        StabilizerSimulator(qubits=1, modes=1).apply(Monomial.parse("g1"))
    with pytest.raises(LimitError):
        DenseSimulator(qubits=20, modes=20)
    with pytest.raises(InputError, match="parity-even"):
        Operation("measure", Monomial.parse("g0"))
