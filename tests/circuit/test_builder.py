import numpy as np
import pytest

from floquet_fermi import InputError, Monomial
from floquet_fermi.circuit.builder import CircuitBuilder
from floquet_fermi.circuit.circuit import Circuit


def test_each_call_writes_its_line():
    builder = CircuitBuilder()
    result = builder.measure(Monomial.parse("-i g0 g'1"))
    builder.rotate("Z0 g0 * g1")
    builder.controlled("Z0", "P1")
    left, right = builder.append("M 0 1")
    builder.controlled(result, "P0")
    builder.detector(left, at=np.array([1, 0.5]))
    builder.observable(result, right, index=np.int64(1))
    assert builder.build() == Circuit.parse("""
        MPP !g0*g'1
        SPP Z0*g0*g1
        CPP Z0 P1
        M 0 1
        CPP rec[-3] P0
        DETECTOR(1, 0.5) rec[-2]
        OBSERVABLE_INCLUDE(1) rec[-3] rec[-1]
    """)


def test_the_results_of_a_loop_are_afterwards_those_of_its_last_run():
    builder = CircuitBuilder()
    first = builder.measure("P0")
    with builder.repeat(2), builder.repeat(3):
        latest = builder.measure("P0")
        builder.detector(first, latest)
    builder.observable(first, latest)
    circuit = builder.build()
    assert [detector.results for detector in circuit.detectors] == [(k, k + 1) for k in range(6)]
    assert circuit.observables == ((0, 6),)
    assert [line.line for line in circuit.written()] == [
        line.line for line in Circuit.parse(str(circuit)).written()
    ]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda builder: builder.measure("g0"), "odd number"),
        (lambda builder: builder.measure(Monomial.parse("g0 g1")), "not Hermitian"),
        (lambda builder: builder.measure(""), "A product is"),
        (lambda builder: builder.rotate(3), "A product is"),
        (lambda builder: builder.detector(0), "not a result"),
        (lambda builder: builder.detector(CircuitBuilder().measure("P0")), "not a result"),
        (lambda builder: builder.detector(at=("x", 1)), "coordinates"),
        (lambda builder: builder.append("H 0\nH 1"), "A line"),
        (lambda builder: builder.append("REPEAT 2 {"), "builder.repeat"),
    ],
)
def test_a_mistake_is_refused_and_loses_nothing(mistake, cause):
    builder = CircuitBuilder()
    builder.measure("P0")
    with pytest.raises(InputError, match=cause):
        mistake(builder)
    assert builder.build() == Circuit.parse("MPP P0")
