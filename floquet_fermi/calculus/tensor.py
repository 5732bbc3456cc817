"""Dense even graded tensors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.contraction import check_size, contract_pair, grades_of, log2_size
from floquet_fermi.calculus.leg import Leg, as_legs, as_names, mismatch, positions
from floquet_fermi.calculus.signs import Flat, reorder, total_parity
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
        title = f"The tensor [{','.join(map(str, listed))}]"
        entries = finite_array(array, title)
        shape = tuple(leg.dimension for leg in listed)
        if entries.shape != shape:
            raise InputError(f"{title} needs an array of shape {shape}, but got {entries.shape}.")
        odd = total_parity(grades_of(listed)).reshape(shape) & (entries != 0)
        if odd.any():
            where = np.argwhere(odd)[0].tolist()
            raise InputError(
                f"{title} is not even: its entry {where} has odd parity but is {entries[tuple(where)]:.3g}. "
                'Set such entries to exactly 0, or give an odd tensor an odd line such as "~o+".'
            )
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
        return _from_flat(
            reorder(identity.array.ravel(), grades_of(identity.legs), (0, 1), (0,)), identity.legs
        )

    def transpose(self, names: Iterable[str]) -> Tensor:
        """The same tensor with its legs listed in this order.

        Args:
            names: Every leg once.
        """
        order = positions(self.legs, names, complete=True)
        flat = reorder(self.array.ravel(), grades_of(self.legs), tuple(order))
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
        positions(self.legs, names, complete=False)
        return Tensor(self.array, [leg.with_name(names.get(leg.name, leg.name)) for leg in self.legs])

    def contract(self, other: Tensor) -> Tensor:
        """Contract the names that both have. With none in common, this is the tensor product.

        Args:
            other: Another tensor. Its other legs come last.
        """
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
        pair = [self.legs[axis].dual() for axis in positions(self.legs, [first, second], complete=False)]
        if (reason := mismatch(pair[0].dual(), pair[1].dual())) is not None:
            raise InputError(f"Cannot contract {first} with {second}: {reason}.")
        return self.contract(Tensor.identity(*sorted(pair, key=lambda leg: -leg.direction)))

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
        directions = {leg.direction for leg in parts} - {0}
        if not parts or len(directions) > 1:
            raise InputError(
                f"Cannot block [{','.join(map(str, parts))}]: give legs that point the same way."
            )
        direction = sum(directions)
        before = [axis for axis in range(min(axes)) if axis not in axes]
        after = [axis for axis in range(min(axes), len(self.legs)) if axis not in axes]
        order = (*before, *(axes[::-1] if direction < 0 else axes), *after)
        flat = reorder(self.array.ravel(), grades_of(self.legs), order, (), (*before, *axes, *after))
        parity = total_parity(grades_of(parts))
        odd = int(parity.sum())
        merged = Leg(name, direction if odd else 0, parity.size - odd, odd)
        cube = flat.reshape(math.prod(self.array.shape[axis] for axis in before), parity.size, -1)
        legs = [*(self.legs[axis] for axis in before), merged, *(self.legs[axis] for axis in after)]
        return _from_flat(cube[:, np.argsort(parity, kind="stable")], legs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tensor):
            return NotImplemented
        return self.legs == other.legs and np.array_equal(self.array, other.array)

    def __hash__(self) -> int:
        return hash((self.legs, self.array.tobytes()))

    def __repr__(self) -> str:
        return f"Tensor({np.array2string(self.array, separator=', ')}, {[str(leg) for leg in self.legs]})"


def _from_flat(flat: Flat, legs: Iterable[Leg]) -> Tensor:
    listed = list(legs)
    return Tensor(flat.reshape([leg.dimension for leg in listed]), listed)
