"""Dense contraction of a network of even graded tensors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.ordering import plan
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import Flat, reorder
from floquet_fermi.errors import LimitError

MAX_DENSE_ENTRIES = 1 << 26
_MAX_AXES = 64

# Entries are built only after the plan has shown that they fit.
Piece = tuple[Sequence[Leg], Callable[[], Flat]]


def check_size(log2_entries: float, what: str, max_entries: int = MAX_DENSE_ENTRIES) -> None:
    """Refuse an array of ``2**log2_entries`` complex numbers if it is past the limit."""
    if log2_entries > math.log2(max(max_entries, 1)) + 1e-9:
        gib = log2_entries - 26
        memory = f"{2**gib:.3g}" if gib < 1000 else f"2^{gib:.0f}"
        raise LimitError(
            f"{what} needs an array of about 2^{log2_entries:.0f} entries ({memory} GiB), past the limit of "
            f"{max_entries} entries. Use fewer open legs, or simplify the diagram first."
        )


def log2_size(legs: Sequence[Leg]) -> float:
    """The base-2 logarithm of the number of entries."""
    return sum([math.log2(leg.even + leg.odd) for leg in legs])


def contract_pair(legs_a: Sequence[Leg], a: Flat, legs_b: Sequence[Leg], b: Flat) -> tuple[list[Leg], Flat]:
    """Contract the names that two tensors share. The rest of a's legs come first."""
    place_b = {leg.name: axis for axis, leg in enumerate(legs_b)}
    keep_a, shared_a, shared_b, twisted = [], [], [], []
    inner = 1
    for axis, leg in enumerate(legs_a):
        other = place_b.pop(leg.name, None)
        if other is None:
            keep_a.append(axis)
        else:
            shared_a.append(axis)
            shared_b.append(other)
            inner *= leg.even + leg.odd
            if leg.direction > 0:  # The pair meets as [c+, c-], which costs a parity.
                twisted.append(other)
    keep_b = list(place_b.values())
    left = reorder(a, tuple([(leg.even, leg.odd) for leg in legs_a]), (*keep_a, *shared_a))
    # Nested pairs meet without crossing, so b lists the shared legs in reverse.
    right = reorder(
        b,
        tuple([(leg.even, leg.odd) for leg in legs_b]),
        (*shared_b[::-1], *keep_b),
        tuple(twisted),
        (*shared_b, *keep_b),
    )
    legs = [legs_a[axis] for axis in keep_a] + [legs_b[axis] for axis in keep_b]
    return legs, np.dot(left.reshape(-1, inner), right.reshape(inner, -1)).ravel()


def _rescaled(flat: Flat) -> tuple[Flat, int]:
    """``flat`` over a power of two that keeps products in range, and that power."""
    if 1e-60 < abs(np.vdot(flat, flat)) < 1e60:
        return flat, 0
    parts = np.ascontiguousarray(flat).view(np.float64)
    bits = math.frexp(float(np.abs(parts).max()))[1]
    return np.ldexp(parts, -bits).view(flat.dtype), bits


def contract_network(pieces: Sequence[Piece], output: Sequence[Leg], max_entries: int) -> tuple[Flat, Scalar]:
    """The entries for the leg list ``output``, and a scalar that multiplies them."""
    check_size(log2_size(output), f"A tensor with {len(output)} open legs", max_entries)
    if len(output) > _MAX_AXES:
        raise LimitError(f"An array has at most {_MAX_AXES} axes, but there are {len(output)} open legs.")
    if not pieces:
        return np.ones(1), Scalar()
    path, width = plan([legs for legs, _ in pieces], math.log2(max(max_entries, 1)))
    check_size(width, "The best order of contraction found", max_entries)
    alive: dict[int, tuple[Sequence[Leg], Flat]] = {}
    power = 0
    with np.errstate(over="ignore", invalid="ignore"):  # Only the trial norm in _rescaled can overflow.
        for index, (legs, entries) in enumerate(pieces):
            flat, bits = _rescaled(entries())
            alive[index], power = (legs, flat), power + bits
        for index, (first, second) in enumerate(path, len(pieces)):
            legs, flat = contract_pair(*alive.pop(first), *alive.pop(second))
            flat, bits = _rescaled(flat)
            alive[index], power = (legs, flat), power + bits
    ((legs, flat),) = alive.values()
    place = {leg.name: axis for axis, leg in enumerate(legs)}
    grades = tuple((leg.even, leg.odd) for leg in legs)
    return reorder(flat, grades, tuple(place[leg.name] for leg in output)), Scalar(root2=2 * power)


def scaled_array(flat: Flat, scalar: Scalar, legs: Sequence[Leg]) -> NDArray[np.complex128]:
    """``scalar * flat`` with one axis for each leg; an error if floats cannot hold it."""
    shape = [leg.dimension for leg in legs]
    largest = float(np.abs(flat).max())
    if not largest or not scalar:
        return np.zeros(shape, dtype=np.complex128)
    bits = math.frexp(largest)[1] - 1
    factor = complex(Scalar(scalar, root2=2 * bits + 4)) / 4  # The margin covers entries of up to 2.
    return np.asarray(flat * math.ldexp(1, -bits) * factor + 0.0, dtype=np.complex128).reshape(shape)
