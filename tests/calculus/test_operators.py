import functools
import itertools
import operator
import random

import numpy as np
import pytest
from scipy.linalg import expm

from floquet_fermi.algebra import Monomial
from floquet_fermi.calculus import Diagram
from floquet_fermi.calculus import operators as op
from floquet_fermi.errors import InputError
from tests.calculus.reference import lowering, majoranas, matrix_on, random_tensor

MODES = ["a", "b", "c"]
ODD = [
    (diagram, matrix)
    for mode, a in zip(MODES, lowering(3), strict=True)
    for diagram, matrix in [
        (op.annihilation(mode), a),
        (op.creation(mode), a.T),
        (op.majorana(mode), a + a.T),
        (op.majorana(mode, primed=True), 1j * (a.T - a)),
    ]
]


def test_odd_operators_and_their_daggers_have_their_jordan_wigner_matrices():
    for diagram, matrix in ODD:
        assert np.allclose(matrix_on(diagram, MODES, ["odd"]), matrix)
        assert np.allclose(matrix_on(diagram.dagger(), MODES, ["odd"]), matrix.conj().T)


def test_majoranas_and_parity_are_those_of_the_rest_of_the_package():
    for diagram, text in [
        (op.majorana("b"), "g1"),
        (op.majorana("b", primed=True), "g'1"),
        (op.parity("b"), "P1"),
    ]:
        found = matrix_on(diagram, MODES, ["odd"] * (text != "P1"))
        assert np.allclose(found, Monomial.parse(text).to_matrix(qubits=0, modes=3))


@pytest.mark.parametrize("seed", range(30))
def test_products_follow_the_matrices_whichever_way_odd_lines_point(seed):
    rng = random.Random(seed)
    factors = [
        (diagram.dagger(), matrix.conj().T) if rng.random() < 0.5 else (diagram, matrix)
        for diagram, matrix in rng.choices(ODD, k=rng.randint(2, 5))
    ]
    diagrams, matrices = zip(*factors, strict=True)
    from_left = functools.reduce(operator.matmul, diagrams)
    from_right = functools.reduce(lambda right, left: left @ right, diagrams[::-1])
    for product in (from_left, from_right):
        found = matrix_on(product, MODES, ["odd"] * (len(factors) % 2))
        assert np.allclose(found, np.linalg.multi_dot(matrices))


def test_states_are_created_and_have_positive_density_matrices():
    assert np.array_equal((op.creation("a") @ op.vacuum("a")).to_array(["odd", "a"]), [[0, 1]])
    assert np.array_equal((op.annihilation("a") @ op.occupied("a")).to_array(["a"]), [1, 0])
    two_lines = op.occupied("a", line="o") @ op.occupied("b", line="p")
    for state, modes in [(op.occupied("a"), ["a"]), (two_lines, ["a", "b"])]:
        assert (state.dagger() @ state).to_scalar() == 1
        assert (state @ state.dagger()).to_matrix(modes)[-1, -1] == 1


def test_the_dagger_of_any_operator_is_the_conjugate_transpose():
    diagram = Diagram([random_tensor(random.Random(1), ["a'-", "q", "~o-", "b+", "a+", "q'", "b'-"])])
    matrix, dagger = (d.to_matrix(["a", "q", "b"], odd=["o"]) for d in (diagram, diagram.dagger()))
    assert np.allclose(dagger, matrix.conj().T)


def test_the_embedding_is_an_isometry_that_maps_paulis_to_bilinears():
    embedding = op.qubit_embedding("q", "a", "b").to_matrix(["a", "b"], ["q'"])
    c_a, y_a, c_b, _ = majoranas(2)
    assert np.allclose(embedding.conj().T @ embedding, np.eye(2))
    assert np.allclose(embedding @ np.diag([1, -1]), 1j * y_a @ c_a @ embedding)
    assert np.allclose(embedding @ [[0, 1], [1, 0]], -1j * y_a @ c_b @ embedding)
    assert np.allclose(embedding @ [[0, -1], [1, 0]], c_a @ c_b @ embedding)


@pytest.mark.parametrize(("count", "periodic"), list(itertools.product([2, 3, 5], [False, True])))
def test_the_kitaev_state_is_the_only_ground_state_of_its_projectors(count, periodic):
    modes, gammas = [f"m{k}" for k in range(count)], majoranas(count)
    energy = 0
    for k in range(count):
        following, sign = (k + 1) % count, 1 if periodic or k < count - 1 else -1
        bond = sign * -1j * gammas[2 * k + 1] @ gammas[2 * following]
        projector = op.kitaev_projector(modes[k], modes[following], sign=sign)
        assert np.allclose(2 * matrix_on(projector, modes), np.eye(2**count) + bond)
        energy = energy - bond
    state = op.kitaev_state(modes, periodic=periodic).to_matrix(modes, [], odd=["odd"] * periodic)
    assert np.allclose(energy @ state, -count * state)
    assert np.isclose(np.vdot(state, state), 2 ** (count - 1))
    assert np.linalg.eigvalsh(energy)[1] > 1 - count


@pytest.mark.parametrize(
    "theta", [0, 0.7, -2, np.pi, -np.pi, 3 * np.pi, np.pi - 1e-9, 2 * np.pi, 101 * np.pi]
)
@pytest.mark.parametrize(("first", "second"), [(0, 1), (2, 0), (1, 1)])
def test_scattering_is_the_exponential_of_its_bilinear(theta, first, second):
    gammas = majoranas(3)
    bilinear = 1j * gammas[2 * first] @ gammas[2 * second + 1] * (-1 if first == second else 1)
    expected = expm(0.5j * theta * (np.eye(8) - bilinear))
    diagram = op.scattering(theta, *dict.fromkeys([MODES[first], MODES[second]]))
    assert np.allclose(matrix_on(diagram, MODES), expected, atol=1e-12)
    assert np.allclose(matrix_on(diagram.simplify(), MODES), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: op.majorana("a'"), "ends in a prime"),
        (lambda: op.majorana("odd"), "odd is listed twice"),
        (lambda: op.parity("a b"), "cannot name a leg"),
        (lambda: op.kitaev_projector("a", "a"), "listed twice"),
        (lambda: op.kitaev_projector("a", "b", sign=0), "1 or -1"),
        (lambda: op.kitaev_state([]), "at least one"),
        (lambda: op.kitaev_state("ab"), "as a list"),
        (lambda: op.scattering(1j, "a", "b"), "must be real"),
        (lambda: op.scattering(float("nan"), "a", "b"), "finite"),
    ],
)
def test_bad_arguments_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
