"""The contracted network is the oracle for every sign of the operator map."""

import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization, jordan_wigner, kramers_wannier
from floquet_fermi.calculus import Diagram


def matrix_of(b, diagram):
    qubits = [f"q{k}" for k in range(len(b.edges))]
    modes = [f"m{k}" for k in range(len(b.vertices))]
    return diagram.to_matrix(qubits, modes, odd=["o"] * (b.sector == "odd"))


def act(operator, matrix):
    return operator.apply(matrix, qubits=len(matrix).bit_length() - 1, modes=0)


def random_map(rng):
    modes = rng.randint(2, 5)
    graph = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])()
    graph.add_nodes_from(rng.sample(range(modes), modes))
    pairs = [(v, rng.randrange(v)) for v in range(1, modes)]
    pairs += [rng.sample(range(modes), 2) for _ in range(rng.randint(0, 3))]
    graph.add_edges_from(rng.sample(pair, 2) for pair in pairs)
    edges = Bosonization(graph).edges
    order = {v: [e for e in rng.sample(edges, len(edges)) if v in e[:2]] for v in graph}
    twisted = [e for e in edges if rng.random() < 0.3]
    return Bosonization(graph, edge_order=order, twisted=twisted, sector=rng.choice(["even", "odd"]))


def random_even(rng, modes):
    majoranas = rng.sample(range(2 * modes), 2 * rng.randint(0, modes))
    return Monomial(majoranas=tuple(sorted(majoranas)), phase=rng.randrange(4))


def check_against_network(b, rng):
    modes = len(b.vertices)
    d = matrix_of(b, b.diagram())
    in_sector = [k.bit_count() % 2 == (b.sector == "odd") for k in range(2**modes)]
    np.testing.assert_allclose(d.conj().T @ d, np.diag(in_sector), atol=1e-12)
    for _ in range(10):
        operator = random_even(rng, modes)
        expected = d @ operator.to_matrix(qubits=0, modes=modes)
        np.testing.assert_allclose(act(b.sparse_image(operator), d), expected, atol=1e-12)
    for u, v, *key in b.edges:
        for a, c in ((u, v), (v, u)):
            pair = Monomial.parse(f"i g{b.mode(a)} g{b.mode(c)}").to_matrix(qubits=0, modes=modes)
            image = b.edge_operator(a, c, key=key[0] if key else None).to_unitary_matrix(endian="big")
            np.testing.assert_allclose(image @ d, d @ pair, atol=1e-6)
    for kinds in (["independent"], ["local", "nonlocal"]):
        projector = np.eye(len(d), dtype=complex)
        for constraint in (one for kind in kinds for one in b.sparse_constraints(kind=kind)):
            projector = (projector + act(constraint, projector)) / 2
        np.testing.assert_allclose(projector, d @ d.conj().T, atol=1e-12)


@given(st.integers(0, 2**32))
def test_the_network_is_an_isometry_that_carries_each_operator_to_its_image(seed):
    rng = random.Random(seed)
    check_against_network(random_map(rng), rng)


@pytest.mark.parametrize("sector", ["even", "odd"])
@pytest.mark.parametrize(
    ("shape", "periodic", "twisted"),
    [((4,), True, True), ((3, 2), False, False), ((2, 2), True, (False, True)), ((2, 1, 2), False, False)],
)
def test_cubic_networks(shape, periodic, twisted, sector):
    b = Bosonization.cubic(shape, periodic=periodic, twisted=twisted, sector=sector)
    check_against_network(b, random.Random(0))


def test_the_bare_network_has_the_norm_of_its_cycles():
    b = Bosonization(nx.complete_graph(4))
    assert np.linalg.norm(matrix_of(b, b.diagram(normalized=False))[:, 0]) ** 2 == pytest.approx(2**3)


def test_the_network_of_a_ring_is_the_papers_chain_of_spiders():
    # Each X spider lists [-x, mode, +x], as the paper draws it. The two agree up to a global sign.
    vertices = " ".join(f"X[b{(k - 1) % 3}-,m{k}-,a{k}+]" for k in range(3))
    edges = " ".join(f"Z[b{k}+,a{k}-,q{k}]" for k in range(3))
    b = Bosonization.cubic((3,), periodic=True)
    overlap = np.vdot(matrix_of(b, Diagram.parse(f"{vertices} {edges}")), matrix_of(b, b.diagram()))
    assert abs(overlap) == pytest.approx(4 * 2**0.5)


def test_a_large_network_keeps_a_scalar_below_the_range_of_floats():
    scalar = Bosonization.cubic((50, 50)).diagram().scalar
    assert scalar.log().real == pytest.approx(-(49**2) * np.log(2) / 2)


@given(st.integers(0, 2**32))
def test_jordan_wigner_keeps_the_matrix(seed):
    rng = random.Random(seed)
    majoranas = tuple(sorted(rng.sample(range(8), rng.randint(0, 8))))
    operator = Monomial(((0, rng.choice("XYZ")),), majoranas, rng.randrange(4))
    image = jordan_wigner(operator, first_qubit=1)
    np.testing.assert_array_equal(image.to_matrix(qubits=5, modes=0), operator.to_matrix(qubits=1, modes=4))


@given(st.integers(0, 2**32), st.integers(2, 5), st.booleans())
def test_kramers_wannier_is_carried_by_its_qubit_network(seed, sites, periodic):
    bonds = sites - 1 + periodic
    # A site is the sum of its two bonds.
    d = np.zeros((2**bonds, 2**sites))
    for row, bits in enumerate(np.ndindex(*[2] * bonds)):
        padded = [*bits, 0][:sites]
        d[row, sum((padded[k] ^ padded[k - 1]) << (sites - 1 - k) for k in range(sites))] = 1
    operator = jordan_wigner(random_even(random.Random(seed), sites))
    image = kramers_wannier(operator, sites=sites, periodic=periodic)
    np.testing.assert_array_equal(act(image, d), d @ operator.to_matrix(qubits=sites, modes=0))


def test_kramers_wannier_takes_the_short_way_round_a_ring():
    assert kramers_wannier(Monomial.parse("X0 X9"), sites=10, periodic=True) == Monomial.parse("X9")


@given(st.integers(0, 2**32))
def test_a_chain_is_kramers_wannier_after_jordan_wigner(seed):
    operator = random_even(random.Random(seed), 7)
    expected = kramers_wannier(jordan_wigner(operator), sites=7)
    assert Bosonization(nx.path_graph(7)).sparse_image(operator) == expected
