from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi.algebra import Monomial
from floquet_fermi.errors import InputError

ONE, X, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
LOWER = np.array([[0, 1], [0, 0]])


def factor_matrices():
    """Two qubits and three modes, from Kronecker products and ladder operators."""
    table = {}
    for q in range(2):
        for name, matrix in {"X": X, "Y": 1j * X @ Z, "Z": Z}.items():
            table[f"{name}{q}"] = reduce(np.kron, [matrix if k == q else ONE for k in range(5)])
    for m in range(3):
        a = reduce(np.kron, [ONE, ONE] + [Z] * m + [LOWER] + [ONE] * (2 - m))
        table |= {f"g{m}": a + a.T, f"g'{m}": 1j * (a.T - a), f"P{m}": np.eye(32) - 2 * a.T @ a}
    return table


FACTORS = factor_matrices()
words = st.lists(st.sampled_from(sorted(FACTORS)), max_size=7)


def dense(monomial):
    return monomial.to_matrix(qubits=2, modes=3)


@given(words, st.sampled_from([("", 1), ("-", -1), ("i ", 1j), ("-i ", -1j)]))
def test_a_parsed_product_is_the_matrix_product(names, sign):
    monomial = Monomial.parse(sign[0] + " ".join(names))
    expected = sign[1] * reduce(np.matmul, [FACTORS[name] for name in names], np.eye(32))
    assert np.allclose(dense(monomial), expected)
    assert np.allclose(dense(monomial.adjoint()), expected.conj().T)
    assert monomial.is_hermitian == np.allclose(expected, expected.conj().T)
    assert Monomial.parse(str(monomial)) == monomial


@given(words, words)
def test_commutation_agrees_with_the_matrices(left, right):
    a, b = Monomial.parse(" ".join(left)), Monomial.parse(" ".join(right))
    assert a.commutes(b) == np.allclose(dense(a) @ dense(b), dense(b) @ dense(a))


def test_bad_factors_are_named():
    with pytest.raises(InputError, match="'Q3'"):
        Monomial.parse("X0 Q3")
    with pytest.raises(InputError, match="ascend"):
        Monomial(majoranas=(3, 1))
