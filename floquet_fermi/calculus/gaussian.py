"""Gaussian tensors, held as matrices and contracted in polynomial time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.contraction import check_size, scaled_array
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation.matchgates import PfaffianTensor, is_gaussian, pfaffian_tensor
from floquet_fermi.calculus.leg import Leg, as_legs, as_names, fresh_names, mismatch, positions
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.pfaffian import Matrix, all_entries, eliminate, schur_complement
from floquet_fermi.calculus.quadratic import exponential
from floquet_fermi.calculus.scalar import Scalar, as_factor
from floquet_fermi.calculus.sites import exchanged_primes, mode_legs, product_joins, site_names
from floquet_fermi.calculus.tensor import Tensor, finite_array
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.validation import probability

MAX_GAUSSIAN_LEGS = 4096
_ROUNDING = 1e-12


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
        listed = _modes(as_legs(legs))
        self._contract(_antisymmetric(matrix, len(listed), "legs"), listed, Scalar(scalar))

    def _contract(self, rows: Matrix, legs: Sequence[Leg], factor: Scalar) -> Gaussian:
        """Become the tensor of these rows, with repeated names contracted."""
        open_axes, bonds = _paired(legs)
        if bonds:
            rows = _permuted(rows, [*open_axes, *(axis for pair in bonds for axis in pair)])
            # Each pair [c-, c+] is empty or full: Pf without it plus Pf with it.
            bras = len(open_axes) + 2 * np.arange(len(bonds))
            rows[bras, bras + 1] += 1
            rows[bras + 1, bras] -= 1
            rows, pivots = eliminate(rows, len(open_axes))
            factor *= pivots
        return self._fill(rows, _modes([legs[axis] for axis in open_axes]), factor)

    def _fill(self, rows: Matrix, legs: Iterable[Leg], factor: Scalar) -> Gaussian:
        object.__setattr__(self, "legs", tuple(legs))
        object.__setattr__(self, "_rows", rows)
        object.__setattr__(self, "_factor", factor)
        return self

    @classmethod
    def from_diagram(cls, diagram: Diagram) -> Gaussian:
        """The tensor of a Gaussian diagram, with the legs in the same order.

        Args:
            diagram: X spiders, W nodes and Z spiders on two modes, with no open odd line.
        """
        if not isinstance(diagram, Diagram):
            raise InputError(f"from_diagram needs a Diagram, but got a {type(diagram).__name__}.")
        legs = _modes(diagram.legs)
        for index, node in enumerate(diagram.nodes):
            if not is_gaussian(node):
                raise InputError(
                    f"Node {index}, {node.summary()}, is not Gaussian. "
                    "Use X spiders, W nodes and Z spiders on two modes."
                )
        form = pfaffian_tensor(diagram.nodes, legs, diagram.scalar)
        return _blank()._fill(form.matrix, legs, form.scalar)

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
        rows, columns = site_names(outputs, inputs)
        as_names([*rows, *columns])
        legs = _modes([*(Leg(name, 1) for name in rows), *(Leg(name, -1) for name in columns)])
        block = _shaped(matrix, (len(rows), len(columns)), f"{len(rows)} outputs and {len(columns)} inputs")
        upper = np.pad(block, ((0, len(columns)), (len(rows), 0)))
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

    @classmethod
    def _exponential(cls, h: ArrayLike, modes: Iterable[str], *, thermal: bool) -> Gaussian:
        pairs = [mode_legs(name) for name in as_names(modes)]
        legs = _modes([pair[side] for side in (0, 1) for pair in pairs])
        form = _antisymmetric(h, len(legs), "Majoranas")
        if np.abs(form.imag).max(initial=0) > _rounding_of(h) * np.abs(form).max(initial=0):
            row, column = np.unravel_index(np.abs(form.imag).argmax(), form.shape)
            raise InputError(f"h must be real, but its entry [{row}, {column}] is {form[row, column]:.6g}.")
        rows, factor = eliminate(exponential(form.real, thermal=thermal), len(legs))
        return _blank()._fill(rows, legs, factor)

    @property
    def is_singular(self) -> bool:
        """Whether its vacuum entry vanishes, to rounding, so that it is no multiple of any ``G``."""
        return len(self._reduced()[0]) > len(self.legs)

    @property
    def matrix(self) -> NDArray[np.complex128]:
        """The antisymmetric matrix. A singular tensor has none."""
        return self._regular()[0].copy()

    @property
    def scalar(self) -> Scalar:
        """The factor in front of ``G(matrix)``. A singular tensor has none."""
        return self._factor * self._regular()[1]

    def _reduced(self) -> tuple[Matrix, Scalar]:
        return schur_complement(self._rows, len(self.legs), _ROUNDING)

    def _regular(self) -> tuple[Matrix, Scalar]:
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
        axes = positions(self.legs, occupied, complete=False)
        if len(axes) % 2:
            return Scalar(0)
        axes += range(len(self.legs), len(self._rows))
        return self._factor * eliminate(self._rows[np.ix_(axes, axes)], 0)[1]

    def equals(self, other: Gaussian, *, tolerance: float = 1e-9) -> bool:
        """Whether the two have the same legs, in any order, and the same entries.

        Args:
            other: Another Gaussian tensor.
            tolerance: How far entries may differ, relative to the largest.
        """
        if not isinstance(other, Gaussian):
            raise InputError(f"Cannot compare a Gaussian and a {type(other).__name__}. Use to_diagram first.")
        tolerance = probability(tolerance, "The tolerance")
        if set(self.legs) != set(other.legs):
            return False
        both = self, other.transpose(leg.name for leg in self.legs)
        mine, theirs = (PfaffianTensor(one._factor, one._rows, len(self.legs)) for one in both)
        if mine.large_entry is None or theirs.large_entry is None:
            return mine.large_entry is theirs.large_entry
        ratio = mine.ratio_to(theirs, tolerance)
        return ratio is not None and ratio.is_close(1, tolerance=tolerance)

    def transpose(self, names: Iterable[str]) -> Gaussian:
        """The same tensor with its legs listed in another order.

        Args:
            names: Every leg once.
        """
        order = positions(self.legs, names, complete=True)
        return _blank()._fill(_permuted(self._rows, order), [self.legs[k] for k in order], self._factor)

    def rename(self, names: Mapping[str, str]) -> Gaussian:
        """A copy with legs renamed.

        Args:
            names: From old name to new.
        """
        positions(self.legs, names, complete=False)
        new = as_names(names.get(leg.name, leg.name) for leg in self.legs)
        return _blank()._fill(self._rows, map(Leg.with_name, self.legs, new), self._factor)

    def adjoint(self) -> Gaussian:
        """Reverse the list, flip the directions and conjugate."""
        count = len(self.legs)
        order = [*reversed(range(count)), *reversed(range(count, len(self._rows)))]
        legs = [leg.dual() for leg in reversed(self.legs)]
        return _blank()._fill(_permuted(self._rows, order).conj().T, legs, self._factor.conjugate())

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
        mine, size = len(self.legs), len(self._rows)
        rows = np.pad(self._rows, (0, len(other._rows)))
        rows[size:, size:] = other._rows
        # Each tensor has an even number of hidden rows, so they pass the other's legs without a sign.
        rows = _permuted(rows, [*range(mine), *range(size, size + len(other.legs))])
        return _blank()._contract(rows, [*self.legs, *other.legs], self._factor * other._factor)

    def partial_trace(self, modes: Iterable[str]) -> Gaussian:
        """The ordinary trace of an operator over some modes.

        Args:
            modes: Their names.
        """
        pairs = [mode_legs(name) for name in as_names(modes)]
        legs, signs = list(self.legs), np.ones(len(self._rows))
        axes = positions(legs, [leg.name for pair in pairs for leg in pair], complete=False)
        for output, closing in zip(axes[::2], axes[1::2], strict=True):
            if legs[output].direction < 0:
                raise InputError(f"{legs[output]} is not an output, so its mode cannot be traced out.")
            # A bare contraction is the supertrace; a parity on one end undoes its sign.
            legs[closing], signs[closing] = legs[closing].with_name(legs[output].name), -1
        return _blank()._contract(self._rows * np.outer(signs, signs), legs, self._factor)

    def __matmul__(self, other: Gaussian) -> Gaussian:
        """The operator product: each input ``a'`` meets the output ``a`` of ``other``, if it has one."""
        if not isinstance(other, Gaussian):
            return NotImplemented
        joins = product_joins(self.legs, other.legs)
        left, right = ({leg.name for leg in tensor.legs} for tensor in (self, other))
        if clash := sorted(left.difference(joins) & right.difference(joins.values())):
            raise InputError(f"Both tensors leave a leg {clash[0]} open. Rename one.")
        bonds = list(islice(fresh_names(left | right), len(joins)))
        first, second = (dict(zip(ends, bonds, strict=True)) for ends in (joins, joins.values()))
        return self.rename(first).contract(other.rename(second))

    def __mul__(self, factor: complex | Scalar) -> Gaussian:
        number = as_factor(factor)
        return (
            NotImplemented if number is None else _blank()._fill(self._rows, self.legs, self._factor * number)
        )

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
        names = fresh_names({leg.name for leg in self.legs})
        hidden = [Leg(next(names), 1) for _ in range(len(self._rows) - len(self.legs))]
        trunks = [*self.legs, *hidden]
        branches: list[list[Leg]] = [[] for _ in trunks]
        spiders = []
        for row, column in np.argwhere(np.triu(self._rows)).tolist():
            first, second = trunks[row].with_name(next(names)), trunks[column].with_name(next(names))
            spiders.append(Node("Z", [first, second], z=self._rows[row, column]))
            branches[row].append(first.dual())
            branches[column].append(second.dual())
        # Hidden rows are always occupied, which an odd line does for two at a time.
        for first, second in zip(hidden[::2], hidden[1::2], strict=True):
            line = Leg(next(names), 1, even=0)
            spiders += [Node("X", [second.dual(), line.dual()]), Node("X", [line, first.dual()])]
        fans = [
            Node("W*", [trunk, *own]) if trunk.direction > 0 else Node("W", [*own, trunk])
            for trunk, own in zip(trunks, branches, strict=True)
        ]
        return Diagram([*fans, *spiders], scalar=self._factor)

    def __repr__(self) -> str:
        listed = ",".join(map(str, self.legs[:12])) + ",..." * (len(self.legs) > 12)
        return f"<Gaussian on {len(self.legs)} legs [{listed}]>"


def _blank() -> Gaussian:
    return object.__new__(Gaussian)


def _paired(legs: Sequence[Leg]) -> tuple[list[int], list[tuple[int, int]]]:
    """The axes whose name stands once, and the ingoing and the outgoing axis of each that stands twice."""
    waiting: dict[str, int] = {}
    bonds: dict[str, tuple[int, int]] = {}
    for axis, leg in enumerate(legs):
        if leg.name in bonds:
            raise InputError(f"Leg {axis} uses the name {leg.name} a third time. Rename it.")
        if leg.name not in waiting:
            waiting[leg.name] = axis
            continue
        first = waiting.pop(leg.name)
        if (reason := mismatch(legs[first], leg)) is not None:
            raise InputError(f"Cannot contract {leg.name}: {reason}.")
        bonds[leg.name] = (first, axis) if leg.direction > 0 else (axis, first)
    return list(waiting.values()), list(bonds.values())


def _permuted(rows: Matrix, first: Sequence[int]) -> Matrix:
    """A copy with these indices first, and the others after them in their old order."""
    order = np.array([*first, *sorted(set(range(len(rows))).difference(first))], dtype=np.intp)
    return rows[np.ix_(order, order)]


def _modes(legs: Sequence[Leg]) -> Sequence[Leg]:
    if len(legs) > MAX_GAUSSIAN_LEGS:
        raise LimitError(
            f"A Gaussian tensor has at most {MAX_GAUSSIAN_LEGS} legs, not {len(legs)}. Use fewer modes."
        )
    for leg in legs:
        if not leg.is_mode:
            raise InputError(f"A Gaussian tensor has only modes (a+ or a-), but {leg} is not one.")
    return legs


def _shaped(values: ArrayLike, shape: tuple[int, int], owners: str) -> Matrix:
    matrix = finite_array(values, "The matrix")
    if matrix.shape != shape:
        raise InputError(f"{owners} need a matrix of shape {shape}, but got {matrix.shape}.")
    return matrix


def _rounding_of(values: ArrayLike) -> float:
    """What rounding may leave of zero in a matrix of this precision."""
    dtype = np.asarray(values).dtype
    return max(_ROUNDING, 100 * float(np.finfo(dtype).eps)) if dtype.kind in "fc" else _ROUNDING


def _antisymmetric(values: ArrayLike, size: int, owners: str) -> Matrix:
    matrix = _shaped(values, (size, size), f"{size} {owners}")
    # An entry is judged against its own row and column, so that a large block cannot hide a small one.
    scale = np.abs(matrix).max(axis=1, initial=0)
    noise = _rounding_of(values) * np.maximum(np.maximum.outer(scale, scale), min(scale.max(initial=0), 1))
    if len(wrong := np.argwhere(np.abs(matrix + matrix.T) > noise)):
        row, column = wrong[0].tolist()
        raise InputError(
            f"The matrix is not antisymmetric: entry [{row}, {column}] is {matrix[row, column]:.6g}, "
            f"and entry [{column}, {row}] is {matrix[column, row]:.6g}. Each must be minus the other."
        )
    return matrix / 2 - matrix.T / 2
