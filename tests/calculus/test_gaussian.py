import functools
import itertools
import operator

import numpy as np
import pytest
from scipy.linalg import expm

from floquet_fermi.calculus import Diagram, Gaussian, Node, Tensor, channels
from floquet_fermi.errors import InputError, LimitError
from tests.calculus.reference import assert_same_tensor, majoranas

TURN = np.array([[0, 1], [-1, 0]])


def pfaffian(matrix):
    return pytest.importorskip("pfapack.pfaffian").pfaffian(matrix)


def antisymmetric(rng, size, *, real=False):
    matrix = rng.normal(size=(size, size)) + (0 if real else 1j * rng.normal(size=(size, size)))
    return matrix - matrix.T


def dense(gaussian):
    return Diagram([gaussian.to_tensor()])


def by_definition(matrix, legs):
    """A diagram with one node that holds every Pfaffian, where repeated names are self-loops."""
    array = np.zeros([2] * len(legs), dtype=complex)
    for index in np.ndindex(array.shape):
        rows = np.flatnonzero(index)
        array[index] = pfaffian(matrix[np.ix_(rows, rows)].astype(complex)) if len(rows) else 1
    tensor = Tensor(array, [f"x{k}{leg[-1]}" for k, leg in enumerate(legs)])
    return Diagram([Node.from_tensor(tensor).with_names(leg[:-1] for leg in legs)])


def random_legs(rng, loose, bonds):
    legs = [f"l{k}{rng.choice(['+', '-'])}" for k in range(loose)]
    return rng.permutation(legs + [f"c{k}{sign}" for k in range(bonds) for sign in "+-"]).tolist()


def quadratic(h):
    gammas = np.array(majoranas(len(h) // 2))
    return np.einsum("jk,jab,kbc->ac", h, gammas, gammas) / 4


@pytest.mark.parametrize("seed", range(40))
def test_entries_network_and_contraction_follow_the_definition(seed):
    rng = np.random.default_rng(seed)
    legs = random_legs(rng, seed % 5, 1 + seed % 2)
    # Small whole numbers make many of the contractions singular.
    matrix = antisymmetric(rng, len(legs))
    matrix = np.sign(np.round(matrix.real / 2)) if seed % 4 else matrix
    gaussian, expected = Gaussian(matrix, legs, scalar=2j), 2j * by_definition(matrix, legs)
    assert_same_tensor(expected, dense(gaussian))
    assert_same_tensor(expected, gaussian.to_diagram())
    assert_same_tensor(expected.adjoint(), dense(gaussian.adjoint()))
    names = rng.permutation([leg.name for leg in gaussian.legs]).tolist()
    array = expected.to_array(names)
    assert np.allclose(gaussian.transpose(names).to_tensor().array, array)
    for index in np.ndindex(array.shape):
        assert np.isclose(complex(gaussian.entry(itertools.compress(names, index))), array[index])


@pytest.mark.parametrize(("pair", "sign"), [(["c{}-", "c{}+"], 1), (["c{}+", "c{}-"], -1)])
@pytest.mark.parametrize("bonds", [1, 2, 3, 110])
def test_contraction_is_the_schur_complement_with_its_pfaffian(pair, sign, bonds):
    matrix = antisymmetric(np.random.default_rng(bonds), 4 + 2 * bonds) / 3
    legs = ["a+", "b-", "d-", "e+", *(leg.format(k) for k in range(bonds) for leg in pair)]
    gaussian = Gaussian(matrix, legs)
    inner, coupling = matrix[4:, 4:] + sign * np.kron(np.eye(bonds), TURN), matrix[:4, 4:]
    assert np.allclose(gaussian.matrix, matrix[:4, :4] + coupling @ np.linalg.solve(inner, coupling.T))
    assert np.isclose(complex(gaussian.scalar), sign**bonds * pfaffian(inner), atol=0)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9, 1e-3])
def test_entries_stay_precise_at_and_near_a_singular_contraction(gap):
    matrix = antisymmetric(np.random.default_rng(3), 8)
    matrix[6:, 6:] = (gap - 1) * TURN
    legs = [*(f"l{k}+" for k in range(6)), "c-", "c+"]
    gaussian = Gaussian(matrix, legs)
    expected = by_definition(matrix, legs).to_tensor().array
    assert np.allclose(gaussian.to_tensor().array, expected, atol=1e-13, rtol=1e-13)
    assert gaussian.is_singular == (gap < 1e-12)
    if gaussian.is_singular:
        with pytest.raises(InputError, match="vacuum entry"):
            _ = gaussian.matrix
    else:
        assert np.isclose(complex(gaussian.scalar), gap, atol=0)


def test_many_bonds_that_are_all_nearly_singular_contract_correctly():
    matrix = antisymmetric(np.random.default_rng(4), 8)
    matrix[2:, 2:] = 0.05 * matrix[2:, 2:] - np.kron(np.eye(3), TURN)
    legs = ["a+", "b-", "c-", "c+", "d-", "d+", "e-", "e+"]
    assert assert_same_tensor(by_definition(matrix, legs), Gaussian(matrix, legs).to_diagram())


@pytest.mark.parametrize("seed", range(10))
def test_contracting_two_tensors_matches_dense_contraction(seed):
    rng = np.random.default_rng(seed)
    lists = ["a+", "s-", "c+", "d-", "b-", "s+"], ["d+", "t+", "e+", "c-", "t-", "f-"]
    first, second = (Gaussian(antisymmetric(rng, 6), rng.permutation(legs).tolist()) for legs in lists)
    assert assert_same_tensor(dense(first).compose(dense(second)), dense(first.contract(second)))


def test_a_number_conserving_operator_has_the_minors_as_entries():
    matrix = np.random.default_rng(0).normal(size=(2, 3))
    gamma = Gaussian.number_conserving(matrix, ["a", "b"], ["x", "y", "z"])
    found = gamma.to_diagram().to_matrix(["a", "b"], ["x", "y", "z"]).reshape([2] * 5)
    for index in np.ndindex(found.shape):
        minor = matrix[np.ix_(np.flatnonzero(index[:2]), np.flatnonzero(index[2:]))]
        assert np.isclose(found[index], np.linalg.det(minor) if len(set(minor.shape)) == 1 else 0)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_number_conserving_operators_multiply_as_their_matrices(scale):
    matrices = scale * np.random.default_rng(1).normal(size=(12, 50, 50)) / 3
    modes = [f"m{k}" for k in range(50)]
    product = functools.reduce(operator.matmul, (Gaussian.number_conserving(m, modes) for m in matrices))
    expected = Gaussian.number_conserving(np.linalg.multi_dot(matrices), modes)
    assert product.legs == expected.legs
    assert np.allclose(product.matrix / scale**12, expected.matrix / scale**12)
    assert product.scalar == 1


def test_a_scalar_far_outside_the_range_of_a_float_is_kept():
    matrix = 1e6 * np.random.default_rng(2).normal(size=(200, 200))
    modes = [f"m{k}" for k in range(200)]
    trace = Gaussian.number_conserving(matrix, modes).partial_trace(modes).scalar
    sign, logarithm = np.linalg.slogdet(np.eye(200) + matrix)
    assert not trace.fits_float
    assert np.isclose(np.exp(trace.log() - logarithm), sign)


FORMS = {
    "random": antisymmetric(np.random.default_rng(5), 8, real=True),
    "zero": np.zeros((4, 4)),
    "full turn": 2 * np.pi * TURN,
    "zero modes": np.pad(antisymmetric(np.random.default_rng(6), 3, real=True), (1, 2)),
    "no vacuum entry": np.pad(np.pi * np.kron(np.eye(3), TURN), 1),
}


@pytest.mark.parametrize("name", FORMS)
def test_unitaries_and_density_matrices_are_the_exponentials_with_their_phases(name):
    h = FORMS[name]
    modes = list("abcd")[: len(h) // 2]
    unitary, rho = Gaussian.unitary(h, modes), Gaussian.density_matrix(h, modes)
    weights = expm(-1j * quadratic(h))
    assert np.allclose(dense(unitary).to_matrix(modes), expm(-quadratic(h)))
    assert np.allclose(dense(unitary.dagger()).to_matrix(modes), expm(quadratic(h)))
    assert np.allclose(dense(rho).to_matrix(modes), weights / np.trace(weights))
    assert unitary.is_singular == (name == "no vacuum entry")
    assert assert_same_tensor(dense(rho.partial_trace(["a"])), channels.partial_trace(dense(rho), ["a"]))


def test_a_cold_state_that_fills_its_mode_is_the_projector():
    rho = Gaussian.density_matrix(-1e5 * TURN, ["a"])
    assert np.allclose(dense(rho).to_matrix(["a"]), np.diag([0, 1]))


def test_small_steps_through_singular_points_add_up_to_one_large_step():
    h, modes = FORMS["no vacuum entry"], list("abcd")
    step = total = Gaussian.unitary(h / 20, modes)
    for _ in range(69):
        total = step @ total
    assert np.allclose(dense(total).to_matrix(modes), expm(-3.5 * quadratic(h)), atol=1e-11)


def test_a_large_unitary_rotates_a_large_density_matrix():
    rng = np.random.default_rng(7)
    h, energy = antisymmetric(rng, 120, real=True), antisymmetric(rng, 120, real=True) / 5
    modes = [f"m{k}" for k in range(60)]
    unitary, rotation = Gaussian.unitary(h, modes), expm(h)
    expected = Gaussian.density_matrix(rotation.T @ energy @ rotation, modes)
    found = unitary @ Gaussian.density_matrix(energy, modes) @ unitary.dagger()
    assert np.allclose(found.transpose(leg.name for leg in expected.legs).matrix, expected.matrix)
    assert np.isclose(complex(found.scalar / expected.scalar), 1)
    assert np.isclose(complex(found.partial_trace(modes).scalar), 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Gaussian([[0, 1], [1, 0]], ["a+", "b+"]), r"not antisymmetric: entry \[0, 1\]"),
        (lambda: Gaussian([[0, 1e-30], [0, 0]], ["a+", "b+"]), "not antisymmetric"),
        (lambda: Gaussian([[0, 1], [-1, 1]], ["a+", "b+"]), r"entry \[1, 1\]"),
        (lambda: Gaussian([[0, np.nan], [0, 0]], ["a+", "b+"]), r"not finite, at \[0, 1\]"),
        (lambda: Gaussian(TURN, ["a+", "q"]), "q is not one"),
        (lambda: Gaussian(TURN, ["a+", "a+"]), "point the same way"),
        (lambda: Gaussian(np.zeros((3, 3)), ["a+", "a-", "a+"]), "third time"),
        (lambda: Gaussian(TURN, ["a+"]), r"shape \(1, 1\)"),
        (lambda: Gaussian.unitary(1j * TURN, ["a"]), "must be real"),
        (lambda: Gaussian.unitary(TURN, ["a", "b"]), "4 Majoranas"),
        (lambda: Gaussian.number_conserving([[1, 2]], ["a"]), "1 outputs and 1 inputs"),
        (lambda: Gaussian(TURN, ["a-", "a'+"]).partial_trace(["a"]), "not an output"),
        (lambda: Gaussian(TURN, ["a+", "b+"]) @ Gaussian(TURN, ["a-", "c+"]), "leave a leg a open"),
    ],
)
def test_bad_matrices_and_legs_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_limits_are_refused_before_any_work():
    with pytest.raises(LimitError, match="at most 4096 legs"):
        Gaussian.unitary(TURN, [f"m{k}" for k in range(3000)])
    with pytest.raises(LimitError, match="2\\^40 entries"):
        Gaussian(np.zeros((40, 40)), [f"m{k}+" for k in range(40)]).to_tensor()
    huge = Gaussian(1e200 * TURN, ["a+", "a'-"])
    with pytest.raises(LimitError, match="range of a float"):
        (huge @ huge).to_tensor()
