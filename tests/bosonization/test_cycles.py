"""The constraints are independent, complete and short."""

import os
import subprocess
import sys
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi.bosonization import Bosonization, cycles


def edge_sets(b, kind="independent"):
    return [[q for q, letter in one.paulis if letter != "Z"] for one in b.sparse_constraints(kind=kind)]


def lengths(b, kind="independent"):
    return Counter(map(len, edge_sets(b, kind)))


def rank(sets):
    rows = {}
    for members in sets:
        row = sum(1 << member for member in members)
        while row and row.bit_length() in rows:
            row ^= rows[row.bit_length()]
        if row:
            rows[row.bit_length()] = row
    return len(rows)


def check_basis(b):
    expected = len(b.edges) - len(b.vertices) + 1
    assert len(edge_sets(b)) == rank(edge_sets(b)) == expected
    local, loops = edge_sets(b, "local"), edge_sets(b, "nonlocal")
    assert rank(local + loops) == rank(local) + len(loops) == expected
    for edges in edge_sets(b) + local:
        assert set(Counter(v for edge in edges for v in b.edges[edge][:2]).values()) == {2}


@given(st.integers(0, 2**32), st.integers(5, 14), st.sampled_from([2, 4]))
def test_a_small_graph_gets_a_basis_of_least_length(seed, size, degree):
    graph = nx.connected_watts_strogatz_graph(size, degree, 0.5, seed=seed)
    b = Bosonization(graph)
    check_basis(b)
    assert lengths(b) == Counter(map(len, nx.minimum_cycle_basis(graph)))


@pytest.mark.parametrize("steps", [0, 30, 1000, 5000])
@pytest.mark.parametrize(
    "graph", [nx.random_regular_graph(5, 80, seed=1), nx.MultiGraph(2 * list(nx.petersen_graph().edges))]
)
def test_the_basis_is_complete_wherever_the_search_is_cut_off(monkeypatch, graph, steps):
    monkeypatch.setattr(cycles, "_STEPS_PER_EDGE", 0)
    monkeypatch.setattr(cycles, "_STEPS_FOR_ANY_GRAPH", steps)
    check_basis(Bosonization(graph))


@pytest.mark.parametrize(
    ("graph", "local", "loops"),
    [
        (nx.grid_2d_graph(40, 50, periodic=True), {4: 2000}, {40: 1, 50: 1}),
        (nx.grid_2d_graph(6, 6, periodic=True), {4: 36, 6: 12}, {}),
        (nx.grid_graph((4, 4, 4)), {4: 108}, {}),
        (nx.hexagonal_lattice_graph(8, 14, periodic=True), {6: 112}, {16: 1, 28: 1}),
        (nx.truncated_cube_graph(), {3: 8, 8: 6}, {}),
        (nx.balanced_tree(2, 3), {}, {}),
    ],
)
def test_the_faces_of_a_plain_graph_are_found(graph, local, loops):
    b = Bosonization(graph)
    check_basis(b)
    assert (lengths(b, "local"), lengths(b, "nonlocal")) == (local, loops)


@pytest.mark.parametrize(
    ("shape", "periodic", "plaquettes", "loops"),
    [
        ((5,), True, 0, {5: 1}),
        ((2, 2), True, 4, {2: 2}),
        ((3, 7), True, 21, {3: 1, 7: 1}),
        ((4, 3), (True, False), 8, {4: 1}),
        ((3, 4, 5), True, 180, {3: 1, 4: 1, 5: 1}),
        ((3, 3, 3), False, 36, {}),
    ],
)
def test_a_cubic_lattice_has_all_plaquettes_and_a_loop_per_periodic_axis(shape, periodic, plaquettes, loops):
    b = Bosonization.cubic(shape, periodic=periodic)
    check_basis(b)
    assert (lengths(b, "local"), lengths(b, "nonlocal")) == (Counter({4: plaquettes}), loops)


def test_the_output_does_not_depend_on_the_hash_seed():
    script = (
        "import networkx as nx; from floquet_fermi.bosonization import Bosonization;"
        "b = Bosonization(nx.relabel_nodes(nx.petersen_graph(), str));"
        "print(b.constraints(), b.hamiltonian({((0, 1), (7, 0)): 1, ((7, 1), (0, 0)): 1}).terms)"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, floquet_fermi.bosonization; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"networkx", "openfermion", "scipy", "floquet_fermi.calculus"}.intersection(loaded)
