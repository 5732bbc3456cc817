"""Gaussian tensors, held as matrices and contracted in polynomial time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus import matrices
from floquet_fermi.calculus.contraction import check_size, scaled_array
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation.matchgates import is_gaussian, pfaffian_tensor
from floquet_fermi.calculus.evaluation.pfaffian_tensor import PfaffianTensor
from floquet_fermi.calculus.gaussian_network import network_of
from floquet_fermi.calculus.leg import Leg, as_legs, as_names, fresh_names, mismatch, positions, renamed_legs
from floquet_fermi.calculus.pfaffian import (
    Matrix,
    all_entries,
    contract_pairs,
    eliminate,
    schur_complement,
    side_by_side,
    submatrix,
    with_rows_first,
)
from floquet_fermi.calculus.quadratic import exponential
from floquet_fermi.calculus.scalar import Scalar, as_factor, as_tolerance
from floquet_fermi.calculus.sites import exchanged_primes, mode_legs, product_joins, site_names
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError, LimitError

MAX_GAUSSIAN_LEGS = 4096
_MOST_LEGS_IN_REPR = 12


@dataclass(frozen=True, slots=True, init=False, repr=False, eq=False)
class Gaussian:
    """``scalar * G(matrix)``: the entry for a set of occupied legs is the Pfaffian of their rows.

    Args:
        matrix: Antisymmetric, with its rows in the order of the legs.
        legs: Modes, such as ``"a+"``. A name that stands twice is contracted.
        scalar: The number in front.

    >>> g = Gaussian([[0, 2], [-2, 0]], ["a+", "a'-"])
    >>> (g @ g).entry(["a", "a'"])
    Scalar(4)
    """

    legs: tuple[Leg, ...]
    # Rows past those of the legs are hidden: contractions whose Schur complement would be
    # singular, or nearly so, and that are therefore left undone.
    _rows: Matrix
    _factor: Scalar

    # Lets `numpy_number * gaussian` reach __rmul__.
    __array_ufunc__ = None

    def __init__(self, matrix: ArrayLike, legs: Iterable[Leg | str], *, scalar: complex | Scalar = 1) -> None:
        listed = _checked_modes(as_legs(legs))
        rows = matrices.antisymmetric(matrix, len(listed), "legs")
        result = _contracted(rows, listed, Scalar(scalar))
        self._fill(result._rows, result.legs, result._factor)

    def _fill(self, rows: Matrix, legs: Iterable[Leg], factor: Scalar) -> None:
        object.__setattr__(self, "legs", tuple(legs))
        object.__setattr__(self, "_rows", rows)
        object.__setattr__(self, "_factor", factor)

    @classmethod
    def from_diagram(cls, diagram: Diagram) -> Gaussian:
        """The tensor of a Gaussian diagram, with the legs in the same order.

        Args:
            diagram: X spiders, W nodes and Z spiders on two modes, with no open odd line.
        """
        if not isinstance(diagram, Diagram):
            raise InputError(f"from_diagram needs a Diagram, but got a {type(diagram).__name__}.")
        legs = _checked_modes(diagram.legs)
        for index, node in enumerate(diagram.nodes):
            if not is_gaussian(node):
                raise InputError(
                    f"Node {index}, {node.summary()}, is not Gaussian. "
                    "Use X spiders, W nodes and Z spiders on two modes."
                )
        form = pfaffian_tensor(diagram.nodes, legs, diagram.scalar)
        return _from_rows(form.matrix, legs, form.scalar)

    @classmethod
    def number_conserving(
        cls, matrix: ArrayLike, outputs: Iterable[str], inputs: Iterable[str] | None = None
    ) -> Gaussian:
        """The operator Γ(M), whose entries are the minors of M.

        Args:
            matrix: M, with a row for each output and a column for each input.
            outputs: The names of the outputs.
            inputs: Those of the inputs; by default the outputs with a prime.
        """
        outputs, inputs = site_names(outputs, inputs)
        as_names([*outputs, *inputs])
        legs = _checked_modes([Leg(name, 1) for name in outputs] + [Leg(name, -1) for name in inputs])
        height, width = len(outputs), len(inputs)
        block = matrices.shaped(matrix, (height, width), f"{height} outputs and {width} inputs")
        # Γ(M) is G([[0, M], [-Mᵀ, 0]]).
        upper = np.zeros((len(legs), len(legs)), dtype=np.complex128)
        upper[:height, height:] = block
        return cls(upper - upper.T, legs)

    @classmethod
    def unitary(cls, h: ArrayLike, modes: Iterable[str]) -> Gaussian:
        """``exp(-γᵀhγ/4)``, with its phase.

        Args:
            h: Real and antisymmetric. Its rows 2k and 2k + 1 are γ and γ' of mode k.
            modes: Their names.
        """
        return cls._exponential(h, modes, thermal=False)

    @classmethod
    def density_matrix(cls, h: ArrayLike, modes: Iterable[str]) -> Gaussian:
        """``exp(-iγᵀhγ/4)`` over its trace.

        Args:
            h: As in `unitary`.
            modes: Their names.
        """
        return cls._exponential(h, modes, thermal=True)

    @staticmethod
    def _exponential(h: ArrayLike, modes: Iterable[str], *, thermal: bool) -> Gaussian:
        sites = [mode_legs(name) for name in as_names(modes)]
        legs = _checked_modes([site.output for site in sites] + [site.input for site in sites])
        form = matrices.majorana_form(h, len(legs))
        rows, factor = eliminate(exponential(form, thermal=thermal), len(legs))
        return _from_rows(rows, legs, factor)

    @property
    def is_singular(self) -> bool:
        """Whether its vacuum entry vanishes, to rounding, so that it is no multiple of any ``G``."""
        rows, _ = self._reduced()
        return len(rows) > len(self.legs)

    @property
    def matrix(self) -> NDArray[np.complex128]:
        """The antisymmetric matrix. A singular tensor has none."""
        rows, _ = self._regular()
        return rows.copy()

    @property
    def scalar(self) -> Scalar:
        """The factor in front of ``G(matrix)``. A singular tensor has none."""
        _, pivots = self._regular()
        return self._factor * pivots

    def _form(self) -> PfaffianTensor:
        return PfaffianTensor(self._factor, self._rows, len(self.legs))

    def _reduced(self) -> tuple[Matrix, Scalar]:
        """The rows without every hidden pair whose pivot is more than rounding, and their factor."""
        return schur_complement(self._rows, len(self.legs), matrices.ROUNDING)

    def _regular(self) -> tuple[Matrix, Scalar]:
        """As `_reduced`, or an error if a hidden row is left."""
        rows, factor = self._reduced()
        if len(rows) > len(self.legs):
            raise InputError(
                "The vacuum entry of this tensor vanishes, so it is not a scalar times G(matrix). "
                "Use entry, to_tensor or to_diagram, or contract it further."
            )
        return rows, factor

    def entry(self, occupied: Iterable[str] = ()) -> Scalar:
        """One entry.

        Args:
            occupied: The legs that are not empty. Their order decides the sign.
        """
        return self._form().entry_at(positions(self.legs, occupied, complete=False))

    def equals(self, other: Gaussian, *, tolerance: float = 1e-9) -> bool:
        """Whether the two have the same legs, in any order, and the same entries.

        Args:
            other: Another Gaussian tensor.
            tolerance: How far entries may differ, relative to the largest.
        """
        if not isinstance(other, Gaussian):
            raise InputError(f"Cannot compare a Gaussian and a {type(other).__name__}. Use to_diagram first.")
        tolerance = as_tolerance(tolerance)
        if set(self.legs) != set(other.legs):
            return False
        mine = self._form()
        theirs = other.transpose(leg.name for leg in self.legs)._form()
        if mine.is_zero or theirs.is_zero:
            return mine.is_zero and theirs.is_zero
        ratio = mine.ratio_to(theirs, tolerance)
        return ratio is not None and ratio.is_close(1, tolerance=tolerance)

    def transpose(self, names: Iterable[str]) -> Gaussian:
        """The same tensor with its legs listed in another order.

        Args:
            names: Every leg once.
        """
        order = positions(self.legs, names, complete=True)
        legs = [self.legs[axis] for axis in order]
        return _from_rows(with_rows_first(self._rows, order), legs, self._factor)

    def rename(self, names: Mapping[str, str]) -> Gaussian:
        """A copy with legs renamed.

        Args:
            names: From old name to new.
        """
        return _from_rows(self._rows, renamed_legs(self.legs, names), self._factor)

    def adjoint(self) -> Gaussian:
        """Reverse the list, flip the directions and conjugate."""
        visible = range(len(self.legs))
        hidden = range(len(self.legs), len(self._rows))
        rows = submatrix(self._rows, [*reversed(visible), *reversed(hidden)])
        legs = [leg.dual() for leg in reversed(self.legs)]
        return _from_rows(rows.conj().T, legs, self._factor.conjugate())

    def dagger(self) -> Gaussian:
        """The adjoint as an operator for ``@``: the names ``a`` and ``a'`` trade places."""
        return self.adjoint().rename(exchanged_primes(self.legs))

    def contract(self, other: Gaussian) -> Gaussian:
        """Contract the names that both have. With none in common, this is the tensor product.

        Args:
            other: Another Gaussian tensor. Its other legs come last.
        """
        if not isinstance(other, Gaussian):
            raise InputError(
                f"Cannot contract a Gaussian with a {type(other).__name__}. Use to_diagram first."
            )
        rows = side_by_side(self._rows, len(self.legs), other._rows, len(other.legs))
        return _contracted(rows, [*self.legs, *other.legs], self._factor * other._factor)

    def partial_trace(self, modes: Iterable[str]) -> Gaussian:
        """The ordinary trace of an operator over some modes.

        Args:
            modes: Their names.
        """
        names = [leg.name for mode in as_names(modes) for leg in mode_legs(mode)]
        axes = positions(self.legs, names, complete=False)
        legs = list(self.legs)
        signs = np.ones(len(self._rows))
        for output_axis, input_axis in zip(axes[::2], axes[1::2], strict=True):
            output = legs[output_axis]
            if output.direction < 0:
                raise InputError(f"{output} is not an output, so its mode cannot be traced out.")
            legs[input_axis] = legs[input_axis].with_name(output.name)
            # A bare contraction is the supertrace; a parity on one end undoes its sign.
            signs[input_axis] = -1
        return _contracted(self._rows * np.outer(signs, signs), legs, self._factor)

    def __matmul__(self, other: Gaussian) -> Gaussian:
        """The operator product: each input ``a'`` meets the output ``a`` of ``other``, if it has one."""
        if not isinstance(other, Gaussian):
            return NotImplemented
        joins = product_joins(self.legs, other.legs)
        left_names = {leg.name for leg in self.legs}
        right_names = {leg.name for leg in other.legs}
        if clash := left_names.difference(joins) & right_names.difference(joins.values()):
            raise InputError(f"Both tensors leave a leg {min(clash)} open. Rename one.")
        left_bonds = dict(zip(joins, fresh_names(left_names | right_names), strict=False))
        right_bonds = {joins[name]: bond for name, bond in left_bonds.items()}
        return self.rename(left_bonds).contract(other.rename(right_bonds))

    def __mul__(self, factor: complex | Scalar) -> Gaussian:
        number = as_factor(factor)
        return NotImplemented if number is None else _from_rows(self._rows, self.legs, self._factor * number)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex | Scalar) -> Gaussian:
        number = as_factor(divisor)
        return NotImplemented if number is None else self * (Scalar() / number)

    def __neg__(self) -> Gaussian:
        return self * -1

    def to_tensor(self) -> Tensor:
        """All entries, as a dense tensor."""
        check_size(len(self.legs), f"A tensor with {len(self.legs)} open legs")
        with np.errstate(over="ignore", invalid="ignore"):
            flat = all_entries(self._rows, len(self.legs))
        if not np.isfinite(flat).all():
            raise LimitError("An entry of this tensor is outside the range of a float. Use entry.")
        return Tensor(scaled_array(flat, self._factor, self.legs), self.legs)

    def to_diagram(self) -> Diagram:
        """Its network: a W or W* on each leg, and a Z spider for each non-zero entry above the diagonal."""
        return Diagram(network_of(self._rows, self.legs), scalar=self._factor)

    def __repr__(self) -> str:
        shown = [str(leg) for leg in self.legs[:_MOST_LEGS_IN_REPR]]
        if len(self.legs) > _MOST_LEGS_IN_REPR:
            shown.append("...")
        return f"<Gaussian on {len(self.legs)} legs [{','.join(shown)}]>"


def _from_rows(rows: Matrix, legs: Iterable[Leg], factor: Scalar) -> Gaussian:
    """The tensor of rows that are known to be sound."""
    gaussian = object.__new__(Gaussian)
    gaussian._fill(rows, legs, factor)
    return gaussian


def _contracted(rows: Matrix, legs: Sequence[Leg], factor: Scalar) -> Gaussian:
    """The tensor of these rows, with repeated names contracted."""
    open_axes, bond_axes = _open_and_bonded(legs)
    if bond_axes:
        rows = with_rows_first(rows, open_axes + bond_axes)
        rows, pivots = contract_pairs(rows, len(open_axes), pairs=len(bond_axes) // 2)
        factor *= pivots
    return _from_rows(rows, _checked_modes([legs[axis] for axis in open_axes]), factor)


def _open_and_bonded(legs: Sequence[Leg]) -> tuple[list[int], list[int]]:
    """The axes whose name stands once, and those of the bonds, each bond as ``[c-, c+]``."""
    waiting: dict[str, int] = {}
    closed: set[str] = set()
    bond_axes = []
    for axis, leg in enumerate(legs):
        if leg.name in closed:
            raise InputError(f"Leg {axis} uses the name {leg.name} a third time. Rename it.")
        if leg.name not in waiting:
            waiting[leg.name] = axis
            continue
        first = waiting.pop(leg.name)
        closed.add(leg.name)
        if (reason := mismatch(legs[first], leg)) is not None:
            raise InputError(f"Cannot contract {leg.name}: {reason}.")
        bond_axes += [first, axis] if leg.direction > 0 else [axis, first]
    return list(waiting.values()), bond_axes


def _checked_modes(legs: Sequence[Leg]) -> Sequence[Leg]:
    if len(legs) > MAX_GAUSSIAN_LEGS:
        raise LimitError(
            f"A Gaussian tensor has at most {MAX_GAUSSIAN_LEGS} legs, not {len(legs)}. Use fewer modes."
        )
    for leg in legs:
        if not leg.is_mode:
            raise InputError(f"A Gaussian tensor has only modes (a+ or a-), but {leg} is not one.")
    return legs
