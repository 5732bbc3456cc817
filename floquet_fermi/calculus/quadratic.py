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
    modes = len(form) // 2
    values, vectors = np.linalg.eigh(1j * form)
    half_angles, planes = values[modes:] / 2, np.sqrt(2) * vectors[:, modes:].T
    constants = np.full(modes, 0.5) if thermal else np.cos(half_angles)
    weights = -0.5j * np.tanh(half_angles) if thermal else -np.sin(half_angles)
    # Rows 2k and 2k + 1 are f and g of the k-th factor; columns are Majoranas.
    linear = np.stack([weights[:, None] * planes.imag, planes.real], axis=1).reshape(form.shape)
    lowering, raising = linear[:, ::2] - 1j * linear[:, 1::2], linear[:, ::2] + 1j * linear[:, 1::2]
    inner = np.triu(lowering @ raising.T, 1) + np.kron(np.diag(constants), [[0, 1], [0, 0]])
    # A leg list is the reverse of Wick's word, in which the bra stands before the factors and the ket.
    upper = np.zeros((4 * modes, 4 * modes), dtype=np.complex128)
    upper[:modes, modes : 2 * modes] = np.eye(modes)
    upper[:modes, 2 * modes :] = -raising[::-1].T
    upper[modes : 2 * modes, 2 * modes :] = -lowering[::-1].T
    upper[2 * modes :, 2 * modes :] = inner[::-1, ::-1].T
    return upper - upper.T
