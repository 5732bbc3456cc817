"""Checks the matrices that users give for Gaussian tensors."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.pfaffian import Matrix
from floquet_fermi.calculus.tensor import finite_array
from floquet_fermi.errors import InputError

ROUNDING = 1e-12
"""What rounding may leave of a zero beside entries of size 1, in double precision."""


def shaped(values: ArrayLike, shape: tuple[int, int], owners: str) -> Matrix:
    """A complex copy of a matrix of this shape. ``owners`` says what its rows and columns stand for."""
    matrix = finite_array(values, "The matrix")
    if matrix.shape != shape:
        raise InputError(f"{owners} need a matrix of shape {shape}, but got {matrix.shape}.")
    return matrix


def antisymmetric(values: ArrayLike, size: int, owners: str) -> Matrix:
    """A matrix that is antisymmetric but for rounding, made exactly so."""
    matrix = shaped(values, (size, size), f"{size} {owners}")
    # An entry is judged against its own row and column, so that a large block cannot hide a small one.
    row_scales = np.abs(matrix).max(axis=1, initial=0)
    least_scale = min(row_scales.max(initial=0), 1)
    row_noise = _rounding_of(values) * np.maximum(row_scales, least_scale)
    is_wrong = np.abs(matrix + matrix.T) > np.maximum.outer(row_noise, row_noise)
    if is_wrong.any():
        row, column = np.argwhere(is_wrong)[0].tolist()
        raise InputError(
            f"The matrix is not antisymmetric: entry [{row}, {column}] is {matrix[row, column]:.6g}, "
            f"and entry [{column}, {row}] is {matrix[column, row]:.6g}. Each must be minus the other."
        )
    half = matrix / 2  # Halving first cannot overflow.
    return half - half.T


def majorana_form(h: ArrayLike, majoranas: int) -> NDArray[np.float64]:
    """The real antisymmetric matrix of a quadratic form in this many Majoranas."""
    form = antisymmetric(h, majoranas, "Majoranas")
    imaginary = np.abs(form.imag)
    noise = _rounding_of(h) * np.abs(form).max(initial=0)
    if imaginary.max(initial=0) > noise:
        row, column = np.unravel_index(imaginary.argmax(), form.shape)
        raise InputError(f"h must be real, but its entry [{row}, {column}] is {form[row, column]:.6g}.")
    return form.real


def _rounding_of(values: ArrayLike) -> float:
    """What rounding may leave of zero in a matrix of this precision."""
    dtype = np.asarray(values).dtype
    if not np.issubdtype(dtype, np.inexact):
        return ROUNDING
    return max(ROUNDING, 100 * float(np.finfo(dtype).eps))
