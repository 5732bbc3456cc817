"""Circuits from diagrams: they must be the diagram again, up to a scalar and a frame."""

import random

import numpy as np
import pytest

from floquet_fermi import Lattice, derive
from floquet_fermi.calculus import Diagram, Node, operators
from floquet_fermi.calculus.evaluation.comparison import frame_of
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.diagram_slicing import slice_diagram
from floquet_fermi.lattice.diagram import path_integral
from floquet_fermi.schedule.schedule import describe
from tests.calculus.reference import random_clifford


def operations(circuit):
    return [op for line in circuit.unrolled() for action in actions_of(line) for op in action.operations]


def sliceable(seed):
    """A random Clifford diagram without open odd lines, and times with many ties."""
    rng = random.Random(seed)
    drawn = random_clifford(seed, nodes=rng.randint(2, 9), join=0.8, parameters=(1, 1j, -1, -1j))
    nodes = [
        Node(node.kind, [leg for leg in node.legs if not (leg.is_odd_line and leg in drawn.legs)], z=node.z)
        for node in drawn.nodes
    ]
    span = rng.choice([1, 2, 3, 20])
    return Diagram(nodes), [rng.randrange(span) for _ in nodes]


def test_the_circuit_of_a_random_diagram_is_that_diagram():
    sliced_ones = 0
    for seed in (*range(100), 429, 524):
        diagram, times = sliceable(seed)
        if diagram.equals(0 * diagram):
            with pytest.raises(InputError, match="is zero"):
                slice_diagram(diagram, times=times)
            continue
        sliced_ones += 1
        assert frame_of(diagram, slice_diagram(diagram, times=times).to_diagram()) is not None, seed
    assert sliced_ones > 55


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Z[c,c',m] Xq[t,t',m]", ["if Z0: +X1"]),
        ("Z[a,a',m] H[m,n] Z[b,b',n]", ["if Z0: +Z1"]),
        ("Z[a,a',m] Z[b,b',m]", ["measure +Z0 Z1"]),
        ("Xq[a,a',m] Xq[b,b',n] Z(i)[m,n]", ["rotate +X0 X1"]),
        ("Z(i)[a+,a'-]", ["rotate +P0"]),
        (str(operators.kitaev_projector("a", "b")), ["measure +i g'0 g1"]),
    ],
)
def test_a_gate_drawn_within_one_time_is_that_gate(text, expected):
    diagram = Diagram.parse(text)
    sliced = slice_diagram(diagram, times=[0] * len(diagram.nodes))
    assert list(map(str, operations(sliced.circuit))) == expected


def test_an_x_spider_whose_inputs_and_outputs_alternate_is_unfused():
    diagram = Diagram.parse("X[a+,a'-,b+,b'-,c+,c'-]")
    assert slice_diagram(diagram, times={0: 0.5}).to_diagram().equals(diagram, up_to="frame")


def test_the_path_integral_along_z_measures_the_stabilizers_and_compares_them():
    diagram = path_integral(Lattice.load("toric"), (3, 3), 3, closed=False)
    sliced = slice_diagram(diagram, direction=np.array([0, 0, 2]))
    assert {describe(op) for op in operations(sliced.circuit)} == {"measure XXXX", "measure ZZZZ"}
    assert (sliced.circuit.num_qubits, sliced.circuit.num_results) == (18, 54)
    assert sum(len(detector.results) == 2 for detector in sliced.circuit.detectors) == 2 * 18
    assert sliced.circuit.to_stim().detector_error_model().num_detectors >= 44
    assert sliced.to_diagram().equals(diagram, up_to="frame")


def test_the_majorana_path_integral_along_x_plus_y_has_the_papers_operations():
    diagram = path_integral(Lattice.load("square-octagon"), (4, 4), 2, closed=False)
    sliced = slice_diagram(diagram, direction=(1, 1, 0))
    paper = {describe(op) for layer in derive("square-octagon", "x+y", size=(2, 2)).layers for op in layer}
    assert paper <= {describe(op) for op in operations(sliced.circuit)}
    assert sliced.to_diagram().equals(diagram, up_to="frame")
    assert sliced.circuit.num_detectors > 20
    assert len(set(sliced.circuit.mode_positions.values())) == sliced.circuit.num_modes


def test_named_qubits_are_the_inputs():
    sliced = slice_diagram(Diagram.parse("Z[a,b,c]"), times=[0], inputs=["b"])
    assert (list(sliced.inputs), list(sliced.outputs)) == (["b"], ["a", "c"])


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (
            "Z[a,b] Z(0.5)[b,c]",
            {"times": [0, 1]},
            r"Node 1, Z\(0.5\)\[b,c\], cannot be sliced: it is not Clif",
        ),
        ("W[a+,b+,c-]", {"times": [0]}, "Node 0, W.* not Clifford"),
        ("Z[q] X[~o+,a+]", {"times": [0, 0]}, "Node 1, X.* open odd line"),
        ("Z(0)[a,b]", {"times": [0]}, "z_zero"),
        ("T(1,0)[a]", {"times": [0]}, "tensor of your own"),
        ("Z[a,b] Z[b]", {"times": [0]}, r"Node 1, Z\[b\], has no time"),
        ("Z[a,b] Z[b]", {"times": {0: 1, 1: float("nan")}}, "Node 1.* has no time"),
        ("Z[a]", {"times": [0, 1]}, "one number for each of the 1 nodes"),
        ("Z[a]", {}, "either times"),
        ("Z[a]", {"direction": (1, 0)}, "needs positions"),
        ("X[a+]", {"times": [0], "inputs": ["a"]}, "outgoing mode"),
        ("Z[a]", {"times": [0], "inputs": ["b"]}, "No open leg"),
    ],
)
def test_what_cannot_be_sliced_is_named(text, keywords, message):
    with pytest.raises(InputError, match=message):
        slice_diagram(Diagram.parse(text), **keywords)


@pytest.mark.parametrize("direction", [(0, 0), (1, 0, 0), "x", (1, None)])
def test_a_direction_must_fit_the_positions(direction):
    with pytest.raises(InputError, match="must be 2 numbers"):
        slice_diagram(Diagram.parse("Z[a]").with_positions({0: (0, 0)}), direction=direction)
