"""Diagrams: a scalar times a network of nodes."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus import text as text_form
from floquet_fermi.calculus.contraction import MAX_DENSE_ENTRIES, contract_network, scaled_array
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.leg import Leg, as_names, fresh_names, mismatch, positions
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Diagram:
    """A scalar times a product of nodes. A leg name that stands twice is contracted.

    ``legs`` holds the open legs in the order of their appearance. Two diagrams are equal if they
    are written alike; compare arrays to see whether they are the same tensor.

    >>> d = Diagram.parse("2 X[a+,c-] Z(3)[c+,b-]")
    >>> d == Diagram([Node("X", ["a+", "c-"]), Node("Z", ["c+", "b-"], z=3)], scalar=2)
    True
    >>> d.to_array(["a", "b"]).real
    array([[2., 0.],
           [0., 6.]])
    """

    nodes: tuple[Node, ...]
    scalar: Scalar
    legs: tuple[Leg, ...]

    # Lets `numpy_number * diagram` reach __rmul__.
    __array_ufunc__ = None

    def __init__(self, nodes: Iterable[Node | Tensor] = (), *, scalar: complex | Scalar = 1) -> None:
        if isinstance(nodes, str):
            raise InputError("Diagram takes a list of nodes. To read text, use Diagram.parse.")
        listed = tuple([node if isinstance(node, Node) else Node.from_tensor(node) for node in nodes])
        object.__setattr__(self, "nodes", listed)
        object.__setattr__(self, "scalar", Scalar(scalar))
        object.__setattr__(self, "legs", _open_legs(listed))

    @classmethod
    def parse(cls, text: str) -> Diagram:
        """Read text such as ``sqrt2 X[a+,c-] Z(0.5j)[c+,b-,q] X[~o+,e+]``."""
        nodes, scalar = text_form.parse(text)
        return cls(nodes, scalar=scalar)

    def to_text(self) -> str:
        """The text to store in a file: the format version, the scalar, and a node on each line."""
        return "\n".join([f"format = {text_form.FORMAT}", str(self.scalar), *map(str, self.nodes), ""])

    def to_array(
        self, leg_names: Iterable[str], *, max_entries: int = MAX_DENSE_ENTRIES
    ) -> NDArray[np.complex128]:
        """The entries for this order of the open legs. An odd line is an axis of length 1.

        A contraction that needs an array of more than ``max_entries`` is refused before it starts.
        """
        legs = [self.legs[axis] for axis in positions(self.legs, leg_names, complete=True)]
        flat, scale = contract_network(pieces(self.nodes), legs, max_entries)
        return scaled_array(flat, scale * self.scalar, legs)

    def to_tensor(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Tensor:
        """The contracted tensor, with the legs in the order of ``legs``."""
        return Tensor(self.to_array([leg.name for leg in self.legs], max_entries=max_entries), self.legs)

    def to_scalar(self, *, max_entries: int = MAX_DENSE_ENTRIES) -> Scalar:
        """The value of a diagram without open legs, even outside the range of a float."""
        if self.legs:
            raise InputError(f"The diagram has open legs, such as {self.legs[0]}. Use to_array.")
        flat, scale = contract_network(pieces(self.nodes), [], max_entries)
        return scale * self.scalar * complex(flat[0])

    def to_matrix(
        self,
        outputs: Iterable[str],
        inputs: Iterable[str] | None = None,
        *,
        odd: Iterable[str] = (),
        max_entries: int = MAX_DENSE_ENTRIES,
    ) -> NDArray[np.complex128]:
        """The Jordan-Wigner matrix: the entries for ``[odd, outputs, reversed inputs]``.

        The first site is the highest bit. By default the inputs are the outputs' names with a prime.
        For a state, pass ``inputs=[]``.
        """
        rows, lines = as_names(outputs), as_names(odd)
        columns = [name + "'" for name in rows] if inputs is None else as_names(inputs)
        for names, fits, role in (
            (lines, lambda leg: leg.is_odd_line, "an odd line"),
            (rows, lambda leg: leg.direction >= 0, "an output"),
            (columns, lambda leg: leg.direction <= 0, "an input"),
        ):
            for axis in positions(self.legs, names, complete=False):
                if not fits(self.legs[axis]):
                    raise InputError(f"{self.legs[axis]} cannot be {role} of a matrix. Use to_array.")
        array = self.to_array([*lines, *rows, *columns[::-1]], max_entries=max_entries)
        split = len(lines) + len(rows)
        array = array.transpose([*range(split), *reversed(range(split, array.ndim))])
        return array.reshape(math.prod(array.shape[:split]), -1)

    def rename(self, names: Mapping[str, str]) -> Diagram:
        """A copy with open legs renamed, from old name to new."""
        positions(self.legs, names, complete=False)
        as_names(names.get(leg.name, leg.name) for leg in self.legs)
        targets = set(names.values())
        return Diagram(self._renamed(names, targets, self._names() | targets), scalar=self.scalar)

    def compose(self, other: Diagram, joins: Mapping[str, str] | None = None) -> Diagram:
        """Join open legs of this diagram (the keys) to open legs of the other (the values).

        By default, legs of the same name are joined. Inner names never clash.
        """
        if joins is None:
            theirs = {leg.name for leg in other.legs}
            joins = {leg.name: leg.name for leg in self.legs if leg.name in theirs}
        ends = (
            positions(self.legs, joins, complete=False),
            positions(other.legs, joins.values(), complete=False),
        )
        for mine, yours in zip(*ends, strict=True):
            if (reason := mismatch(self.legs[mine], other.legs[yours])) is not None:
                raise InputError(f"Cannot join the diagrams: {reason}.")
        left = {leg.name for leg in self.legs}.difference(joins)
        right = {leg.name for leg in other.legs}.difference(joins.values())
        if clash := sorted(left & right):
            raise InputError(f"Both diagrams leave a leg {clash[0]} open. Rename one, or join them.")
        taken = self._names() | other._names()
        fresh = fresh_names(taken)
        bonds = {name: next(fresh) if name in right else name for name in joins}
        taken.update(bonds.values())
        first = self._renamed(bonds, right, taken)
        used = {leg.name for node in first for leg in node.legs}
        second = other._renamed({joins[name]: bond for name, bond in bonds.items()}, used, taken | used)
        return Diagram([*first, *second], scalar=self.scalar * other.scalar)

    def tensor(self, other: Diagram) -> Diagram:
        """The two side by side. Their open legs need different names."""
        return self.compose(other, {})

    def adjoint(self) -> Diagram:
        """Reverse every list, flip every direction and conjugate. Legs keep their names."""
        return Diagram([node.adjoint() for node in reversed(self.nodes)], scalar=self.scalar.conjugate())

    def dagger(self) -> Diagram:
        """The adjoint as an operator for ``@``: the names ``a`` and ``a'`` trade places."""
        names = [leg.name for leg in self.legs if not leg.is_odd_line]
        return self.adjoint().rename({x: x[:-1] if x.endswith("'") else x + "'" for x in names})

    def __matmul__(self, other: Diagram) -> Diagram:
        """The operator product: each input ``a'`` meets the output ``a`` of ``other``, if it has one.

        Odd lines of the same name are joined too.
        """
        if not isinstance(other, Diagram):
            return NotImplemented
        theirs = {leg.name for leg in other.legs}
        joins = {}
        for leg in self.legs:
            if leg.is_odd_line and leg.name in theirs:
                joins[leg.name] = leg.name
            elif leg.name.endswith("'") and leg.name[:-1] in theirs:
                if leg.direction > 0:
                    raise InputError(f"@ reads a primed leg as an input, but {leg} is outgoing. Use compose.")
                joins[leg.name] = leg.name[:-1]
        return self.compose(other, joins)

    def __mul__(self, factor: complex | Scalar) -> Diagram:
        if not isinstance(factor, Scalar | numbers.Complex):
            return NotImplemented
        return Diagram(self.nodes, scalar=self.scalar * factor)

    __rmul__ = __mul__

    def __neg__(self) -> Diagram:
        return self * -1

    def _names(self) -> set[str]:
        return {leg.name for node in self.nodes for leg in node.legs}

    def _renamed(self, open_names: Mapping[str, str], avoid: set[str], taken: set[str]) -> list[Node]:
        """The nodes with open legs renamed, and with inner names in ``avoid`` moved outside ``taken``."""
        fresh = fresh_names(taken)
        inner = (self._names() & avoid).difference(leg.name for leg in self.legs)
        new = {**{name: next(fresh) for name in sorted(inner)}, **open_names}
        return [
            node.with_names(new.get(leg.name, leg.name) for leg in node.legs)
            if any(leg.name in new for leg in node.legs)
            else node
            for node in self.nodes
        ]

    def __str__(self) -> str:
        scalar, nodes = str(self.scalar), " ".join(map(str, self.nodes))
        return {"1": nodes, "-1": f"-{nodes}"}.get(scalar, f"{scalar} {nodes}") if nodes else scalar

    def __repr__(self) -> str:
        return f"Diagram.parse({str(self)!r})"


def _open_legs(nodes: tuple[Node, ...]) -> tuple[Leg, ...]:
    """The legs that stand once, after checking those that stand twice."""
    waiting: dict[str, tuple[int, Leg]] = {}
    closed: set[str] = set()
    for index, node in enumerate(nodes):
        for leg in node.legs:
            if leg.name in closed:
                raise InputError(
                    f"Node {index}, {node.summary()}, uses the name {leg.name} a third time. "
                    "A bond has two ends; rename this one."
                )
            if leg.name not in waiting:
                waiting[leg.name] = index, leg
                continue
            first, end = waiting.pop(leg.name)
            closed.add(leg.name)
            if (reason := mismatch(end, leg)) is not None:
                raise InputError(
                    f"Cannot join node {first}, {nodes[first].summary()}, to node {index}, "
                    f"{node.summary()}: {reason}."
                )
    return tuple(leg for _, leg in waiting.values())
