"""The slicer's output beside circuits that are typed in here, and nowhere in the package."""

from collections import Counter
from itertools import groupby, product

import networkx as nx
import pytest

from floquet_fermi import Lattice, Monomial, Operation, derive
from floquet_fermi.schedule.schedule import describe


def papers_circuit(a, b, *, second="g"):
    def site(s, z):
        return s % (2 * a) * b + z % b

    layers = []
    for half in (0, 1):
        pairs = ((("X", "P")[s % 2 != half], s, z) for s, z in product(range(2 * a), range(b)))
        layers.append(
            [
                Operation("measure", Monomial.parse(f"{x}{site(s, z)} {x}{site(s + 1, z)}"))
                for x, s, z in pairs
            ]
        )
        for parity in (0, 1):
            layers.append(
                [
                    Operation(
                        "controlled",
                        Monomial.parse(f"i g'{site(s, z - 1)} {second}{site(s, z)}"),
                        Monomial.parse(f"Z{site(s, z)}"),
                    )
                    for s, z in product(range(2 * a), range(parity, b, 2))
                ]
            )
    return layers


def wiring(stages):
    """Who acts on which letter of which site, and when, up to numbering, single-site Cliffords and signs."""
    graph = nx.Graph()
    for when, operations in enumerate(stages):
        for operation in operations:
            for role, monomial in enumerate(operation.monomials):
                graph.add_node((when, operation, role), label=f"{when} {operation.kind} {role}")
                if role:
                    graph.add_edge((when, operation, 0), (when, operation, 1))
                for word in str(monomial).lstrip("+-i ").split():
                    letter = word.rstrip("0123456789")
                    site = letter in "XYZ", word[len(letter) :]
                    graph.add_node(word, label="parity" if letter == "P" else "letter")
                    graph.add_node(site, label=f"qubit {site[0]}")
                    graph.add_edges_from([((when, operation, role), word), (word, site)])
    return graph


def is_same_circuit(ours, theirs):
    """Gates that follow each other commute here, so they form one stage. A period may start at any stage."""
    ours, theirs = (
        [[op for layer in run for op in layer] for _, run in groupby(layers, lambda layer: layer[0].kind)]
        for layers in (ours, theirs)
    )
    turns = (wiring(theirs[k:] + theirs[:k]) for k in range(len(theirs)))
    return any(nx.vf2pp_is_isomorphic(wiring(ours), turn, node_label="label") for turn in turns)


@pytest.mark.parametrize("size", [(2, 4), (3, 4)])
def test_x_plus_y_slicing_is_the_papers_circuit(size):
    schedule = derive("square-octagon", "x+y", size=size)
    assert schedule.num_layers == 6
    assert schedule.num_qubits == schedule.num_modes == 2 * size[0] * size[1]
    assert is_same_circuit(schedule.layers, papers_circuit(*size))
    assert not is_same_circuit(schedule.layers, papers_circuit(*size, second="g'"))


@pytest.mark.parametrize("name", ["square-octagon", "hexagonal", "square-hexagon-dodecagon", "toric"])
def test_z_slicing_measures_the_static_stabilizers(name):
    schedule = derive(name, "z", size=(6, 6))
    measured = [operation for layer in schedule.layers for operation in layer]
    assert {operation.kind for operation in measured} == {"measure"}
    stabilizers = Lattice.load(name).stabilizers((6, 6))
    static = [Operation("measure", operator) for group in stabilizers for operator in group]
    hashes = {
        nx.weisfeiler_lehman_graph_hash(wiring([ops]), node_attr="label", iterations=6)
        for ops in (measured, static)
    }
    assert len(hashes) == 1
    assert len(measured) == len(static)


def test_toric_code_along_the_diagonal_is_the_css_honeycomb():
    schedule = derive("toric", "x+y+z", size=(3, 3))
    kinds = [Counter(map(describe, layer)) for layer in schedule.layers]
    half = schedule.num_qubits // 2
    assert sorted(map(dict, kinds[:2]), key=str) == [{"measure XX": half}, {"measure ZZ": half}]
    assert kinds == kinds[:2] * 3
    edges = nx.Graph(operation.qubits for layer in schedule.layers for operation in layer)
    assert {degree for _, degree in edges.degree} == {3}
    assert nx.is_bipartite(edges) and nx.girth(edges) == 6
    pairs = [{operation.qubits for operation in layer} for layer in schedule.layers]
    assert pairs[:3] == pairs[3:]
