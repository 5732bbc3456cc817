"""Exponentials of quadratic forms in Majoranas, as Pfaffians with hidden indices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.pfaffian import Matrix


def exponential(form: NDArray[np.float64], *, thermal: bool) -> Matrix:
    """``exp(-γᵀhγ/4)``, or ``exp(-iγᵀhγ/4)`` over its trace, on the indices [outputs, inputs, hidden].

    In its normal modes the operator is a product of factors ``constant + weight f g``, with f and g
    linear in the Majoranas. Wick's theorem gives its entries, the overall phase included, and
    nothing is divided by the vacuum entry, which may vanish.
    """
    constants, linear = _normal_factors(form, thermal=thermal)
    # With γ = a + a† and γ' = i(a† - a), each of f and g is a lowering part plus a raising part.
    on_gamma, on_gamma_prime = linear[:, ::2], linear[:, 1::2]
    lowering = on_gamma - 1j * on_gamma_prime
    raising = on_gamma + 1j * on_gamma_prime
    # An earlier lowering part contracts with a later raising part.
    contractions = np.triu(lowering @ raising.T, 1)
    # A factor's constant skips its f g, as if the two had contracted.
    f_rows = np.arange(0, len(form), 2)
    contractions[f_rows, f_rows + 1] += constants
    return _wick_matrix(lowering, raising, contractions)


def _wick_matrix(lowering: Matrix, raising: Matrix, contractions: Matrix) -> Matrix:
    """All contractions among a bra, the linear factors and a ket. Each linear factor is a hidden index.

    A leg list is the reverse of Wick's word, in which the bra stands before the factors and the ket.
    """
    modes = lowering.shape[1]
    outputs = slice(0, modes)
    inputs = slice(modes, 2 * modes)
    hidden = slice(2 * modes, 4 * modes)
    upper = np.zeros((4 * modes, 4 * modes), dtype=np.complex128)
    upper[outputs, inputs] = np.eye(modes)
    upper[outputs, hidden] = -np.flipud(raising).T
    upper[inputs, hidden] = -np.flipud(lowering).T
    upper[hidden, hidden] = np.flip(contractions).T
    return upper - upper.T


def _normal_factors(form: NDArray[np.float64], *, thermal: bool) -> tuple[NDArray[np.float64], Matrix]:
    """The constant of each factor, and the rows ``weight f`` and g of one factor after another."""
    modes = len(form) // 2
    # The eigenvalues come in pairs of opposite sign. The real and imaginary parts of an eigenvector span
    # a plane that the form rotates.
    values, vectors = np.linalg.eigh(1j * form)
    half_angles = values[modes:] / 2
    planes = np.sqrt(2) * vectors[:, modes:].T
    if thermal:
        constants, weights = np.full(modes, 0.5), -0.5j * np.tanh(half_angles)
    else:
        constants, weights = np.cos(half_angles), -np.sin(half_angles)
    weighted_f = weights[:, None] * planes.imag
    interleaved = np.stack([weighted_f, planes.real], axis=1)
    return constants, interleaved.reshape(form.shape)
