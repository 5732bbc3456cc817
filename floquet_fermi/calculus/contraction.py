"""Dense contraction of a network of even graded tensors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.ordering import plan
from floquet_fermi.calculus.scalar import CANCELLATION, Scalar
from floquet_fermi.calculus.signs import Flat, Grade, reorder
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.progress import stage
from floquet_fermi.validation import as_real

MAX_DENSE_ENTRIES = 1 << 26
_MAX_AXES = 64


class Piece(NamedTuple):
    """A tensor of a network. Its entries are built only after the plan has shown that they fit."""

    legs: Sequence[Leg]
    entries: Callable[[], Flat]


def check_size(log2_entries: float, what: str, max_entries: int = MAX_DENSE_ENTRIES) -> None:
    """Refuse an array of ``2**log2_entries`` complex numbers if it is past the limit."""
    if (limit := as_real(max_entries) if max_entries != math.inf else math.inf) is None:
        raise InputError(f"max_entries must be a number, such as 2**28, but is {quote(max_entries)}.")
    if log2_entries > math.log2(max(limit, 1)) + 1e-9:
        gib = log2_entries - 26
        memory = f"{2**gib:.3g}" if gib < 1000 else f"2^{gib:.0f}"
        raise LimitError(
            f"{what} needs an array of about 2^{log2_entries:.0f} entries ({memory} GiB), past the limit of "
            f"{max_entries} entries. Use fewer open legs, or simplify the diagram first."
        )


def log2_size(legs: Sequence[Leg]) -> float:
    """The base-2 logarithm of the number of entries."""
    return sum([math.log2(leg.even + leg.odd) for leg in legs])


def check_output(legs: Sequence[Leg], max_entries: int = MAX_DENSE_ENTRIES, *, what: str = "") -> None:
    """Refuse an array with one axis for each of these legs if it is past a limit."""
    check_size(log2_size(legs), what or f"A tensor with {len(legs)} open legs", max_entries)
    if len(legs) > _MAX_AXES:
        raise LimitError(f"An array has at most {_MAX_AXES} axes, but there are {len(legs)} open legs.")


def grades_of(legs: Sequence[Leg]) -> tuple[Grade, ...]:
    """The numbers of even and odd states of each leg."""
    return tuple([(leg.even, leg.odd) for leg in legs])


def contract_pair(
    legs_a: Sequence[Leg], a: Flat, legs_b: Sequence[Leg], b: Flat, *, drop_residues: bool = False
) -> tuple[list[Leg], Flat]:
    """Contract the names that two tensors share. The rest of a's legs come first.

    The shared legs move to the end of a and the start of b, with their signs. What is left is a product
    of two matrices. With ``drop_residues``, an entry whose terms cancel to rounding becomes exactly 0.
    """
    axes_b = {leg.name: axis for axis, leg in enumerate(legs_b)}
    kept_a, shared_a, shared_b, twisted = [], [], [], []
    shared_states = 1
    for axis, leg in enumerate(legs_a):
        other = axes_b.pop(leg.name, None)
        if other is None:
            kept_a.append(axis)
            continue
        shared_a.append(axis)
        shared_b.append(other)
        shared_states *= leg.even + leg.odd
        if leg.direction > 0:  # The pair meets as [c+, c-], which costs a parity.
            twisted.append(other)
    kept_b = list(axes_b.values())
    left = reorder(a, grades_of(legs_a), (*kept_a, *shared_a)).reshape(-1, shared_states)
    # Nested pairs meet without crossing, so b takes the sign of listing the shared legs in reverse.
    nested, stored = (*shared_b[::-1], *kept_b), (*shared_b, *kept_b)
    right = reorder(b, grades_of(legs_b), nested, tuple(twisted), stored).reshape(shared_states, -1)
    product = np.dot(left, right)
    if drop_residues:
        product[np.abs(product) <= CANCELLATION * np.dot(np.abs(left), np.abs(right))] = 0
    legs = [legs_a[axis] for axis in kept_a] + [legs_b[axis] for axis in kept_b]
    return legs, product.ravel()


def _rescaled(flat: Flat) -> tuple[Flat, int]:
    """``flat`` over a power of two that keeps products in range, and that power."""
    if 1e-60 < abs(np.vdot(flat, flat)) < 1e60:
        return flat, 0
    parts = np.ascontiguousarray(flat).view(np.float64)
    bits = math.frexp(float(np.abs(parts).max()))[1]
    return np.ldexp(parts, -bits).view(flat.dtype), bits


def contract_network(
    pieces: Sequence[Piece], output: Sequence[Leg], max_entries: int, *, drop_residues: bool = False
) -> tuple[Flat, Scalar]:
    """The entries for the leg list ``output``, and a scalar that multiplies them."""
    check_output(output, max_entries)
    if not pieces:
        return np.ones(1), Scalar()
    order = plan([piece.legs for piece in pieces], math.log2(max(max_entries, 1)))
    check_size(order.width, "The best order of contraction found", max_entries)
    alive: dict[int, tuple[Sequence[Leg], Flat]] = {}
    power_of_two = 0
    # Only the trial norm in _rescaled can overflow.
    with np.errstate(over="ignore", invalid="ignore"), stage("Contracting", len(order.path)) as progress:
        for index, piece in enumerate(pieces):
            flat, bits = _rescaled(piece.entries())
            alive[index] = piece.legs, flat
            power_of_two += bits
        for index, (first, second) in enumerate(order.path, len(pieces)):
            legs, flat = contract_pair(*alive.pop(first), *alive.pop(second), drop_residues=drop_residues)
            flat, bits = _rescaled(flat)
            alive[index] = legs, flat
            power_of_two += bits
            progress.done += 1
    [(last_legs, flat)] = alive.values()
    axes = {leg.name: axis for axis, leg in enumerate(last_legs)}
    flat = reorder(flat, grades_of(last_legs), tuple(axes[leg.name] for leg in output))
    return flat, Scalar(root2=2 * power_of_two)


def scaled_array(flat: Flat, scalar: Scalar, legs: Sequence[Leg]) -> NDArray[np.complex128]:
    """``scalar * flat`` with one axis for each leg; an error if floats cannot hold it."""
    shape = [leg.dimension for leg in legs]
    largest = float(np.abs(flat).max())
    if not largest or not scalar:
        return np.zeros(shape, dtype=np.complex128)
    bits = math.frexp(largest)[1] - 1
    factor = complex(Scalar(scalar, root2=2 * bits + 4)) / 4  # The margin covers entries of up to 2.
    return np.asarray(flat * math.ldexp(1, -bits) * factor + 0.0, dtype=np.complex128).reshape(shape)
