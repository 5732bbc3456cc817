"""The independent faults of a uniform channel, against their exact convolution."""

import numpy as np
import pytest

from floquet_fermi.circuit import faults


def convolution(probability, generators):
    elements = np.arange(2**generators)
    odds = (elements == 0) * 1.0
    for fault in elements[1:]:
        odds = (1 - probability) * odds + probability * odds[elements ^ fault]
    return odds


@pytest.mark.parametrize("generators", [1, 2, 3, 5])
@pytest.mark.parametrize("p", [1e-9, 0.3, 0.5])
def test_independent_faults_compose_to_the_uniform_channel(p, generators):
    others = 2**generators - 1
    assert convolution(faults.independent_probability(p, generators), generators)[1:] == pytest.approx(
        [p / others] * others, rel=1e-9, abs=0
    )
    assert convolution(faults.joint_probability(p, generators), generators)[1:] == pytest.approx(
        [p / (others + 1)] * others, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("qubits", "modes", "count"), [(2, 0, 15), (0, 1, 1), (0, 2, 7), (1, 2, 31), (0, 4, 127)]
)
def test_the_even_faults_are_all_there_once(qubits, modes, count):
    found = faults.even_faults(range(5, 5 + qubits), range(modes))
    assert len({fault.with_phase(0) for fault in found}) == len(found) == count
    assert all(fault.is_even and (fault.paulis or fault.majoranas) for fault in found)
    assert {mode for fault in found for mode in fault.modes} == set(range(modes))
    assert {qubit for fault in found for qubit in fault.qubits} == set(range(5, 5 + qubits))
    assert 2 ** faults.count_generators(qubits, modes) == count + 1
