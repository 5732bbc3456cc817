import pytest

from floquet_fermi import Circuit, derive
from floquet_fermi.local_encoding.compilation.compiler import compile_circuit
from floquet_fermi.local_encoding.encoding.qubit_noise import encode_with_constraints
from tests.local_encoding.circuits import RING, SQUARE, raw_parities


@pytest.mark.parametrize("count", [1, 2, 9, 10, 11, 41])
def test_an_observable_that_circles_a_face_in_a_loop_stays_fixed(count):
    """Its chain comes back only after several runs, and has then gone round the face."""
    text = f"{RING}\nMPP g0*g'0\nOBSERVABLE_INCLUDE(0) rec[-1]\nTICK\nREPEAT {count} {{\n"
    text += "MPP P1*P0*P2*P3\nTICK\nPERMUTE g0>g1>g2>g3\nTICK\n}\n"
    text += f"MPP g{count % 4}*g'0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = Circuit.parse(text)
    assert raw_parities(encode_with_constraints(circuit, SQUARE)) == raw_parities(circuit)


def test_a_million_periods_stay_a_loop():
    patch = derive("square-octagon", shape="patch", distance=3)
    short, long = (compile_circuit(encode_with_constraints(patch.circuit("x", n))) for n in (20, 10**6))
    assert len(list(short.written())) == len(list(long.written()))
    assert long.num_detectors > 10**7
    assert raw_parities(short)[-1] == raw_parities(patch.circuit("x", 20))[-1]
