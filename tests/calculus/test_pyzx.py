import random
import sys
from fractions import Fraction

import numpy as np
import pytest
import pyzx as zx
from pyzx.symbolic import new_var

from floquet_fermi.calculus import Diagram, Tensor
from floquet_fermi.errors import InputError, MissingExtraError
from tests.calculus.reference import assert_same_tensor, open_names, random_diagram


def their_matrix(graph):
    return zx.tensor.tensor_to_matrix(
        zx.tensorfy(graph, preserve_scalar=True, strategy="naive"), graph.num_inputs(), graph.num_outputs()
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_qubit_diagram_has_the_same_matrix_in_pyzx_and_comes_back(seed):
    nodes = random_diagram(seed, nodes=8, kinds=("Z", "Z", "Z", "Xq", "H"), join=0.7).nodes
    diagram = 0.3j * Diagram(node for node in nodes if not any(leg.odd for leg in node.legs))
    outputs, inputs = open_names(diagram)[::2], open_names(diagram)[1::2]
    graph = diagram.to_pyzx(outputs, inputs)
    assert np.allclose(their_matrix(graph), diagram.to_matrix(outputs, inputs))
    names = {f"q{k}": x for k, x in enumerate(outputs)} | {f"q{k}'": x for k, x in enumerate(inputs)}
    assert_same_tensor(diagram, Diagram.from_pyzx(graph).rename(names))


@pytest.mark.parametrize("seed", range(8))
def test_a_circuit_keeps_its_matrix_before_and_after_pyzx_reduces_it(seed):
    rng, circuit = random.Random(seed), zx.Circuit(3)
    for _ in range(20):
        first, second = rng.sample(range(3), 2)
        phase = Fraction(rng.randrange(16), 8)
        gates = [("CNOT", first, second), ("CZ", first, second), ("HAD", first), ("XPhase", first, phase)]
        circuit.add_gate(*rng.choice([*gates, ("ZPhase", first, phase)]))
    graph = circuit.to_graph()
    expected = their_matrix(graph)
    assert np.allclose(Diagram.from_pyzx(graph).to_matrix(["q0", "q1", "q2"]), expected)
    zx.full_reduce(graph)
    assert np.allclose(Diagram.from_pyzx(graph).simplify().to_matrix(["q0", "q1", "q2"]), expected)


def test_h_boxes_loops_and_parallel_edges_are_read():
    graph = zx.Graph("multigraph")
    graph.set_auto_simplify(False)
    kinds = zx.VertexType
    out, green, red, box, gate = map(
        graph.add_vertex, [kinds.BOUNDARY, kinds.Z, kinds.X, kinds.H_BOX, kinds.H_BOX]
    )
    graph.set_outputs((out,))
    graph.set_phase(box, Fraction(1, 2))
    graph.add_edges([(out, gate), (gate, green), (green, red), (green, red), (red, box)])
    graph.add_edge((green, green), zx.EdgeType.HADAMARD)
    expected = Diagram.parse("H[q0,g] Z[g,a,b,l,m] H[l,m] Xq[a,b,c] Z(i)[c]")
    assert assert_same_tensor(expected, Diagram.from_pyzx(graph))


def test_phases_are_exact_fractions_and_a_huge_scalar_survives():
    diagram = Diagram.parse("2^3000 Z(exp(i*pi/4))[q]")
    graph = diagram.to_pyzx(["q"], [])
    assert Fraction(1, 4) in graph.phases().values()
    assert Diagram.from_pyzx(graph).scalar == diagram.scalar


def test_what_has_no_counterpart_is_refused():
    with pytest.raises(InputError, match=r"Node 1, Z\[q,a\+,b\+\]"):
        Diagram.parse("H[p,q] Z[q,a+,b+]").to_pyzx(["p", "a", "b"], [])
    with pytest.raises(InputError, match="leaves out q"):
        Diagram.parse("H[p,q]").to_pyzx(["p"], [])
    with pytest.raises(InputError, match="to_graph"):
        Diagram.from_pyzx(zx.Circuit(1))
    for options, message in [
        ({"ty": zx.VertexType.Z, "phase": new_var("t", False)}, "symbol"),
        ({"ty": zx.VertexType.Z, "ground": True}, "without grounds"),
        ({"ty": zx.VertexType.BOUNDARY}, "needs one edge"),
    ]:
        graph = zx.Graph()
        graph.add_vertex(**options)
        with pytest.raises(InputError, match=message):
            Diagram.from_pyzx(graph)


def test_without_pyzx_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyzx", None)
    with pytest.raises(MissingExtraError, match="pip install"):
        Diagram.parse("H[p,q]").to_pyzx(["p"], ["q"])


@pytest.mark.parametrize("last", [-1, 1j, 0, 2.5])
def test_an_h_box_goes_to_pyzx_and_back(last):
    entries = 3 * np.array([1] * 7 + [last]).reshape(2, 2, 2)
    box = Diagram([Tensor(entries, ["q0", "q1", "q0'"])])
    graph = box.to_pyzx(["q0", "q1"], ["q0'"])
    assert np.allclose(graph.to_matrix(), entries.reshape(4, 2))
    assert Diagram.from_pyzx(graph).equals(box)
