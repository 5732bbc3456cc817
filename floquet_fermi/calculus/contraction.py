"""Dense contraction of a network of even graded tensors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.ordering import plan
from floquet_fermi.calculus.scalar import CANCELLATION, Scalar
from floquet_fermi.calculus.signs import Flat, Grade, Reordering, reordering
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote
from floquet_fermi.progress import stage
from floquet_fermi.validation import as_real

MAX_DENSE_ENTRIES = 1 << 26
MAX_AXES = 64
"""NumPy's limit."""
_LOG2_ENTRIES_IN_A_GIB = 26
_GRADE = attrgetter("even", "odd")
_GRADE_AND_DIRECTION = attrgetter("even", "odd", "direction")


class Piece(NamedTuple):
    """A tensor of a network. Its entries are built only after the plan has shown that they fit."""

    legs: Sequence[Leg]
    entries: Callable[[], Flat]


class Scaled(NamedTuple):
    """The entries of a tensor, as an array in the range of floats and a scalar that multiplies it."""

    flat: Flat
    scalar: Scalar


def check_size(log2_entries: float, what: str, max_entries: int = MAX_DENSE_ENTRIES) -> None:
    """Refuse an array of ``2**log2_entries`` complex numbers if it is past the limit."""
    if log2_entries > _log2_limit(max_entries) + 1e-9:
        log2_gib = log2_entries - _LOG2_ENTRIES_IN_A_GIB
        memory = f"{2**log2_gib:.3g}" if log2_gib < 1000 else f"2^{log2_gib:.0f}"
        raise LimitError(
            f"{what} needs an array of about 2^{log2_entries:.0f} entries ({memory} GiB), past the limit of "
            f"{max_entries} entries. Use fewer open legs, or simplify the diagram first."
        )


def _log2_limit(max_entries: float) -> float:
    """The base-2 logarithm of a user's limit, which may be infinite."""
    is_plain = type(max_entries) is int or max_entries == math.inf
    limit = max_entries if is_plain else as_real(max_entries)
    if limit is None:
        raise InputError(f"max_entries must be a number, such as 2**28, but is {quote(max_entries)}.")
    return math.log2(max(limit, 1))


def log2_size(legs: Sequence[Leg]) -> float:
    """The base-2 logarithm of the number of entries."""
    return sum([math.log2(leg.even + leg.odd) for leg in legs])


def check_output(legs: Sequence[Leg], max_entries: int = MAX_DENSE_ENTRIES, *, what: str = "") -> None:
    """Refuse an array with one axis for each of these legs if it is past a limit."""
    check_size(log2_size(legs), what or f"A tensor with {len(legs)} open legs", max_entries)
    if len(legs) > MAX_AXES:
        raise LimitError(f"An array has at most {MAX_AXES} axes, but there are {len(legs)} open legs.")


def grades_of(legs: Sequence[Leg]) -> tuple[Grade, ...]:
    """The numbers of even and odd states of each leg."""
    return tuple(map(_GRADE, legs))


class _Pairing(NamedTuple):
    """A contraction as the product of two matrices, whose inner index has ``shared_states`` values."""

    left: Reordering
    right: Reordering
    shared_states: int


@lru_cache(maxsize=512)
def _pairing(
    left_kinds: tuple[tuple[int, int, int], ...],
    right_grades: tuple[Grade, ...],
    partners: tuple[int | None, ...],
) -> _Pairing:
    """Move the shared legs to the end of the left tensor, and to the start of the right one.

    Args:
        left_kinds: The even states, odd states and direction of each leg of the left tensor.
        right_grades: The even and odd states of each leg of the right tensor.
        partners: For each leg of the left tensor, the axis of the right one that it meets, if any.
    """
    left_kept, left_shared, right_shared, twisted = [], [], [], []
    shared_states = 1
    for axis, partner in enumerate(partners):
        if partner is None:
            left_kept.append(axis)
            continue
        even, odd, direction = left_kinds[axis]
        left_shared.append(axis)
        right_shared.append(partner)
        shared_states *= even + odd
        if direction > 0:  # The pair meets as [c+, c-], which costs a parity.
            twisted.append(partner)
    right_kept = [axis for axis in range(len(right_grades)) if axis not in right_shared]

    left_grades = tuple((even, odd) for even, odd, _ in left_kinds)
    left = reordering(left_grades, (*left_kept, *left_shared))
    # Nested pairs meet without crossing, so the right takes the sign of listing the shared legs in reverse.
    nested = (*reversed(right_shared), *right_kept)
    right = reordering(right_grades, nested, tuple(twisted), layout=(*right_shared, *right_kept))
    return _Pairing(left, right, shared_states)


def contract_pair(
    left_legs: Sequence[Leg],
    left: Flat,
    right_legs: Sequence[Leg],
    right: Flat,
    *,
    drop_residues: bool = False,
) -> tuple[list[Leg], Flat]:
    """Contract the names that two tensors share. Returns the other legs, the left's first, and the entries.

    With ``drop_residues``, an entry whose terms cancel to rounding becomes exactly 0.
    """
    unmatched = {leg.name: axis for axis, leg in enumerate(right_legs)}
    partners, legs = [], []
    for leg in left_legs:
        partner = unmatched.pop(leg.name, None)
        partners.append(partner)
        if partner is None:
            legs.append(leg)
    for axis in unmatched.values():
        legs.append(right_legs[axis])

    left_kinds = tuple(map(_GRADE_AND_DIRECTION, left_legs))
    pairing = _pairing(left_kinds, grades_of(right_legs), tuple(partners))
    left_matrix = pairing.left.apply(left).reshape(-1, pairing.shared_states)
    right_matrix = pairing.right.apply(right).reshape(pairing.shared_states, -1)
    product = left_matrix.dot(right_matrix)
    if drop_residues:
        size_of_terms = np.abs(left_matrix).dot(np.abs(right_matrix))
        product[np.abs(product) <= CANCELLATION * size_of_terms] = 0
    return legs, product.ravel()


class _Operands:
    """The tensors that wait to be contracted, by number. Their common scale is held apart from them."""

    def __init__(self) -> None:
        self.waiting: dict[int, tuple[Sequence[Leg], Flat]] = {}
        self.power_of_two = 0

    def put(self, number: int, legs: Sequence[Leg], flat: Flat) -> None:
        """Add a tensor, over a power of two if its products might leave the range of a float."""
        squared_norm = np.vdot(flat, flat).real
        if not 1e-60 < squared_norm < 1e60:
            parts = np.ascontiguousarray(flat).view(np.float64)
            bits = math.frexp(float(np.abs(parts).max()))[1]
            flat = np.ldexp(parts, -bits).view(flat.dtype)
            self.power_of_two += bits
        self.waiting[number] = legs, flat


def contract_network(
    pieces: Sequence[Piece], output: Sequence[Leg], max_entries: int, *, drop_residues: bool = False
) -> Scaled:
    """The entries for the leg list ``output``, by contracting two pieces at a time in a planned order."""
    check_output(output, max_entries)
    if not pieces:
        return Scaled(np.ones(1), Scalar())
    order = plan([piece.legs for piece in pieces], _log2_limit(max_entries))
    check_size(order.width, "The best order of contraction found", max_entries)

    operands = _Operands()
    take = operands.waiting.pop
    # Only the trial norm in `put` can overflow.
    with np.errstate(over="ignore", invalid="ignore"), stage("Contracting", len(order.path)) as progress:
        for number, piece in enumerate(pieces):
            operands.put(number, piece.legs, piece.entries())
        for number, (left, right) in enumerate(order.path, len(pieces)):
            legs, flat = contract_pair(*take(left), *take(right), drop_residues=drop_residues)
            operands.put(number, legs, flat)
            progress.done += 1

    [(last_legs, flat)] = operands.waiting.values()
    axes = {leg.name: axis for axis, leg in enumerate(last_legs)}
    output_order = tuple(axes[leg.name] for leg in output)
    flat = reordering(grades_of(last_legs), output_order).apply(flat)
    return Scaled(flat, Scalar(root2=2 * operands.power_of_two))


def scaled_array(flat: Flat, scalar: Scalar, legs: Sequence[Leg]) -> NDArray[np.complex128]:
    """``scalar * flat`` with one axis for each leg; an error if floats cannot hold it."""
    shape = [leg.dimension for leg in legs]
    largest = float(np.abs(flat).max())
    if not largest or not scalar:
        return np.zeros(shape, dtype=np.complex128)
    # The size of the entries moves into the scalar, whose conversion then tells whether they fit.
    bits = math.frexp(largest)[1] - 1
    factor = complex(Scalar(scalar, root2=2 * bits + 4)) / 4  # The margin covers entries of up to 2.
    entries = flat * math.ldexp(1, -bits) * factor + 0.0
    return np.asarray(entries, dtype=np.complex128).reshape(shape)
