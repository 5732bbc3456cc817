"""Spectra against OpenFermion."""

import sys

import networkx as nx
import numpy as np
import openfermion as of
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.errors import MissingExtraError


def fermionic_spectrum(operator, b):
    modes = len(b.vertices)
    states = [k for k in range(2**modes) if k.bit_count() % 2 == (b.sector == "odd")]
    return np.linalg.eigvalsh(of.get_sparse_operator(operator, modes).toarray()[np.ix_(states, states)])


def spectrum(image):
    return np.linalg.eigvalsh(image.to_sparse().toarray())


def check_spectrum(operator, b):
    expected, found = fermionic_spectrum(operator, b), spectrum(b.hamiltonian(operator))
    np.testing.assert_allclose(found[: len(expected)], expected, atol=1e-9)
    assert np.all(found[len(expected) :] > expected[-1] + 1e-3)


def kitaev_chain(sites, boundary_sign):
    half = of.FermionOperator()
    for j in range(sites):
        k, sign = (j + 1) % sites, boundary_sign if j == sites - 1 else 1
        half += sign * of.FermionOperator(f"-1 [{j}^ {k}] + 0.7 [{j} {k}]") + of.number_operator(
            sites, j, 0.2
        )
    return half + of.hermitian_conjugated(half)


@pytest.mark.parametrize("sector", ["even", "odd"])
@pytest.mark.parametrize("boundary_sign", [0, 1, -1])
def test_the_kitaev_chain(boundary_sign, sector):
    b = Bosonization.cubic((5,), periodic=boundary_sign != 0, twisted=boundary_sign < 0, sector=sector)
    check_spectrum(kitaev_chain(5, boundary_sign), b)


def test_a_twist_keeps_the_spectrum():
    check_spectrum(kitaev_chain(4, 1), Bosonization.cubic((4,), periodic=True, twisted=True))


@pytest.mark.parametrize("sector", ["even", "odd"])
def test_the_hubbard_model_on_a_square(sector):
    # Two spin layers, joined at one site. OpenFermion's mode is 2 * site + spin.
    graph = nx.empty_graph(8)
    graph.add_edges_from((2 * u + s, 2 * v + s) for u, v in [(0, 1), (0, 2), (1, 3), (2, 3)] for s in (0, 1))
    graph.add_edge(0, 1)
    hubbard = of.fermi_hubbard(2, 2, 1.0, 4.0, chemical_potential=0.3, magnetic_field=0.1, periodic=False)
    check_spectrum(hubbard, Bosonization(graph, sector=sector))


@pytest.mark.parametrize(("shape", "periodic"), [((3, 2), False), ((2, 2), True)])
def test_the_spinless_hubbard_model_with_strong_hopping(shape, periodic):
    hubbard = of.fermi_hubbard(*shape, 5.0, 2.0, spinless=True, periodic=periodic)
    check_spectrum(hubbard, Bosonization.cubic(shape, periodic=periodic))


def test_too_weak_a_penalty_lets_a_flux_in():
    b, hopping = Bosonization.cubic((2, 2)), of.fermi_hubbard(2, 2, 1.0, 0.0, spinless=True)
    # Two fermions on a square have energy -2, or -2√2 if a flux threads it.
    for penalty, ground in [(0, -(8**0.5)), (0.5, 0.5 - 8**0.5), (1, -2), (None, -2)]:
        assert spectrum(b.hamiltonian(hopping, penalty=penalty))[0] == pytest.approx(ground)


@given(st.integers(0, 2**32), st.sampled_from(["even", "odd"]))
def test_random_terms_in_any_order_and_at_any_range(seed, sector):
    rng = np.random.default_rng(seed)
    half = of.FermionOperator()
    for length in (2, 2, 2, 4, 4, 6):
        term = tuple(
            zip(rng.integers(5, size=length).tolist(), rng.integers(2, size=length).tolist(), strict=True)
        )
        half += of.FermionOperator(term, complex(*rng.normal(size=2)))
    operator = half + of.hermitian_conjugated(half)
    b = Bosonization(nx.house_graph(), sector=sector)
    d = b.diagram().to_matrix(
        [f"q{k}" for k in range(6)], [f"m{k}" for k in range(5)], odd=["o"] * (sector == "odd")
    )
    expected = d @ of.get_sparse_operator(operator, 5).toarray()
    np.testing.assert_allclose(b.hamiltonian(operator).to_sparse() @ d, expected, atol=1e-9)


def test_the_qubit_operator_has_the_same_matrix():
    image = Bosonization.cubic((4,), periodic=True).hamiltonian(kitaev_chain(4, 1))
    matrix = of.get_sparse_operator(image.to_openfermion(), image.qubits)
    np.testing.assert_allclose(matrix.toarray(), image.to_sparse().toarray(), atol=1e-12)


@pytest.mark.parametrize(
    "make",
    [of.random_quadratic_hamiltonian, of.random_interaction_operator, of.random_diagonal_coulomb_hamiltonian],
)
def test_every_openfermion_form_gives_the_same_image(make):
    b, operator = Bosonization(nx.cycle_graph(4)), make(4, seed=1)
    ladders = of.get_fermion_operator(operator)
    expected = b.hamiltonian(ladders, penalty=1).to_sparse().toarray()
    for form in (operator, of.get_majorana_operator(ladders)):
        np.testing.assert_allclose(b.hamiltonian(form, penalty=1).to_sparse().toarray(), expected, atol=1e-9)


def test_monomials_are_terms():
    image = Bosonization(nx.path_graph(2)).hamiltonian({Monomial.parse("i g0 g1"): 2, Monomial.parity(1): 3})
    assert image.terms == {Monomial.parse("Y0"): 2, Monomial.parse("Z0"): 3}


def test_small_units_of_energy_lose_no_term():
    b, operator = Bosonization(nx.cycle_graph(3)), of.random_interaction_operator(3, seed=2)
    expected = b.hamiltonian(operator).to_openfermion().terms
    found = b.hamiltonian(operator * 2.0**-80).to_openfermion().terms
    assert found == {term: value * 2.0**-80 for term, value in expected.items()}


def test_the_penalty_holds_every_plaquette_of_a_3d_torus():
    image = Bosonization.cubic((3, 3, 3), periodic=True).hamiltonian({}, penalty=2)
    assert image.terms[Monomial()] == len(image.terms) - 1 == 3 * 27 + 3


def test_a_missing_openfermion_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "openfermion", None)
    image = Bosonization.cubic((2,)).hamiltonian({((0, 1), (0, 0)): 1})
    with pytest.raises(MissingExtraError, match="openfermion"):
        image.to_openfermion()
