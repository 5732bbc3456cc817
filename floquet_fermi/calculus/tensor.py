"""Dense even graded tensors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.contraction import check_size, contract_pair, grades_of, log2_size
from floquet_fermi.calculus.leg import (
    Leg,
    as_legs,
    as_names,
    legs_named,
    list_text,
    mismatch,
    outgoing_first,
    positions,
    renamed_legs,
)
from floquet_fermi.calculus.signs import Flat, reordering, total_parity
from floquet_fermi.errors import InputError


def finite_array(values: ArrayLike, what: str) -> NDArray[np.complex128]:
    """A complex copy of ``values``, or an error that calls them ``what``."""
    try:
        array = np.array(values, dtype=np.complex128, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers ({error}).") from None
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{what} has an entry that is not finite, at {where}.")
    return array


@dataclass(frozen=True, slots=True, init=False, repr=False, eq=False)
class Tensor:
    """An array with an ordered list of legs. Entries of odd total parity must vanish.

    Args:
        array: One axis for each leg, with the even states first.
        legs: Each a `Leg` or its text, such as ``"a+"``.

    >>> Tensor([[1, 0], [0, 5]], ["a+", "b-"]).to_array(["b", "a"]).real
    array([[ 1.,  0.],
           [ 0., -5.]])
    """

    array: NDArray[np.complex128]
    legs: tuple[Leg, ...]

    def __init__(self, array: ArrayLike, legs: Iterable[Leg | str]) -> None:
        listed = as_legs(legs)
        as_names(leg.name for leg in listed)
        title = f"The tensor {list_text(listed)}"
        entries = finite_array(array, title)
        shape = tuple(leg.dimension for leg in listed)
        if entries.shape != shape:
            raise InputError(f"{title} needs an array of shape {shape}, but got {entries.shape}.")
        _check_even(entries, listed, title)
        entries += 0.0  # Turns -0.0 into 0.0, so that equal tensors have equal bytes.
        entries.flags.writeable = False
        object.__setattr__(self, "array", entries)
        object.__setattr__(self, "legs", listed)

    @classmethod
    def identity(cls, output: Leg | str, input: Leg | str) -> Tensor:
        """The identity ``[output, input]``.

        Args:
            output: The outgoing leg.
            input: An ingoing leg of the same dimension.
        """
        first, second = as_legs([output, input])
        if (reason := mismatch(first, second)) is not None:
            raise InputError(f"Cannot build an identity: {reason}.")
        if first.direction < 0:
            raise InputError(f"An identity lists its outgoing leg first. Exchange {first} and {second}.")
        check_size(log2_size([first, second]), "This identity")
        return cls(np.eye(first.dimension), [first, second])

    @classmethod
    def parity(cls, output: Leg | str, input: Leg | str) -> Tensor:
        """The parity operator ``[output, input]``: +1 on even states and -1 on odd ones.

        Args:
            output: The outgoing leg.
            input: An ingoing leg of the same dimension.
        """
        identity = cls.identity(output, input)
        twist = reordering(grades_of(identity.legs), order=(0, 1), twisted=(0,))
        return _from_flat(twist.apply(identity.array.ravel()), identity.legs)

    def transpose(self, names: Iterable[str]) -> Tensor:
        """The same tensor with its legs listed in this order.

        Args:
            names: Every leg once.
        """
        order = positions(self.legs, names, complete=True)
        flat = reordering(grades_of(self.legs), tuple(order)).apply(self.array.ravel())
        return _from_flat(flat, [self.legs[axis] for axis in order])

    def to_array(self, names: Iterable[str]) -> NDArray[np.complex128]:
        """The entries for this order of legs.

        Args:
            names: Every leg once.
        """
        return self.transpose(names).array.copy()

    def rename(self, names: Mapping[str, str]) -> Tensor:
        """A copy with legs renamed, from old name to new.

        Args:
            names: The new name of each leg that changes.
        """
        return Tensor(self.array, renamed_legs(self.legs, names))

    def contract(self, other: Tensor) -> Tensor:
        """Contract the names that both have. With none in common, this is the tensor product.

        Args:
            other: Another tensor. Its other legs come last.
        """
        if not isinstance(other, Tensor):
            raise InputError(f"Cannot contract a Tensor with a {type(other).__name__}. Use to_tensor first.")
        theirs = {leg.name: leg for leg in other.legs}
        kept = []
        for leg in self.legs:
            if leg.name not in theirs:
                kept.append(leg)
            elif (reason := mismatch(leg, theirs.pop(leg.name))) is not None:
                raise InputError(f"Cannot contract {leg.name}: {reason}.")
        check_size(log2_size([*kept, *theirs.values()]), "This contraction")
        legs, flat = contract_pair(self.legs, self.array.ravel(), other.legs, other.array.ravel())
        return _from_flat(flat, legs)

    def trace(self, first: str, second: str) -> Tensor:
        """Contract two of its own legs.

        For an operator ``[out, in]`` this is the supertrace: the trace of P times the operator.

        Args:
            first: The name of one leg.
            second: That of a leg that points the other way.
        """
        ends = legs_named(self.legs, [first, second], complete=False)
        if (reason := mismatch(*ends)) is not None:
            raise InputError(f"Cannot contract {first} with {second}: {reason}.")
        wire = outgoing_first(leg.dual() for leg in ends)
        return self.contract(Tensor.identity(*wire))

    def adjoint(self) -> Tensor:
        """Reverse the list, flip the directions and conjugate."""
        return Tensor(self.array.conj().T, [leg.dual() for leg in reversed(self.legs)])

    def block(self, names: Iterable[str], name: str) -> Tensor:
        """Merge legs of one direction into one, which takes the place of the first of them.

        ``|ij) = |i)|j)`` and ``(ij| = (j|(i|``, with the even states sorted first. Blocking the
        same names on two tensors commutes with contracting them.

        Args:
            names: The legs i, j, .. to merge.
            name: The name of the merged leg.
        """
        axes = positions(self.legs, names, complete=False)
        parts = [self.legs[axis] for axis in axes]
        direction = _common_direction(parts)
        before = list(range(min(axes)))
        after = [axis for axis in range(min(axes), len(self.legs)) if axis not in axes]

        # The entries take the sign of the list in which bras stand in reverse, but i stays the high digit.
        listed = axes[::-1] if direction < 0 else axes
        move = reordering(grades_of(self.legs), (*before, *listed, *after), layout=(*before, *axes, *after))
        flat = move.apply(self.array.ravel())

        parities = total_parity(grades_of(parts))
        odd_states = int(parities.sum())
        merged = Leg(name, direction if odd_states else 0, even=parities.size - odd_states, odd=odd_states)
        even_first = np.argsort(parities, kind="stable")
        states_before = math.prod(self.array.shape[: len(before)])
        entries = flat.reshape(states_before, merged.dimension, -1)[:, even_first]
        legs = [*self.legs[: len(before)], merged, *(self.legs[axis] for axis in after)]
        return _from_flat(entries, legs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tensor):
            return NotImplemented
        return self.legs == other.legs and np.array_equal(self.array, other.array)

    def __hash__(self) -> int:
        return hash((self.legs, self.array.tobytes()))

    def __repr__(self) -> str:
        return f"Tensor({np.array2string(self.array, separator=', ')}, {[str(leg) for leg in self.legs]})"


def _check_even(entries: NDArray[np.complex128], legs: Sequence[Leg], title: str) -> None:
    parities = total_parity(grades_of(legs)).reshape(entries.shape)
    is_wrong = parities & (entries != 0)
    if is_wrong.any():
        where = np.argwhere(is_wrong)[0].tolist()
        raise InputError(
            f"{title} is not even: its entry {where} has odd parity but is {entries[tuple(where)]:.3g}. "
            'Set such entries to exactly 0, or give an odd tensor an odd line such as "~o+".'
        )


def _common_direction(parts: Sequence[Leg]) -> int:
    """The direction of the legs to block; 0 if none of them has one."""
    directions = {leg.direction for leg in parts if leg.direction}
    if not parts or len(directions) > 1:
        raise InputError(f"Cannot block {list_text(parts)}: give legs that point the same way.")
    return directions.pop() if directions else 0


def _from_flat(flat: Flat, legs: Iterable[Leg]) -> Tensor:
    listed = list(legs)
    return Tensor(flat.reshape([leg.dimension for leg in listed]), listed)
