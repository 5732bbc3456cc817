"""The nodes of a diagram."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floquet_fermi.calculus.leg import Leg, as_legs, legs_with_names, list_text
from floquet_fermi.calculus.scalar import finite_complex, format_number
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError

KINDS = ("X", "Z", "W", "W*", "Xq", "H")
_ADJOINT_KINDS = {"W": "W*", "W*": "W"}


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Node:
    """A generator with its ordered legs. A name that stands twice is a self-loop.

    Args:
        kind: ``X``, ``Z``, ``W``, ``W*``, ``Xq`` or ``H``. A node made by `from_tensor` has the kind ``T``.
        legs: Each a `Leg` or its text, such as ``"a+"``, counter-clockwise from the tick.
        z: The all-ones entry of a Z spider.

    >>> print(Node("Z", ["a+", "b-", "q"], z=0.5j))
    Z(0.5j)[a+,b-,q]
    """

    kind: str
    legs: tuple[Leg, ...]
    z: complex
    label: str
    _tensor: Tensor | None

    def __init__(self, kind: str, legs: Iterable[Leg | str], *, z: complex = 1) -> None:
        if kind not in KINDS:
            raise InputError(
                f"There is no generator {kind!r}. Use one of {', '.join(KINDS)}, or Node.from_tensor."
            )
        self._fill(kind, as_legs(legs), finite_complex(z, "The parameter of a Z spider"), "", None)
        if (reason := _why_invalid(self)) is not None:
            raise InputError(f"{self.summary()}: {reason}")

    def _fill(self, kind: str, legs: tuple[Leg, ...], z: complex, label: str, tensor: Tensor | None) -> None:
        put = object.__setattr__
        put(self, "kind", kind)
        put(self, "legs", legs)
        put(self, "z", z)
        put(self, "label", label)
        put(self, "_tensor", tensor)

    @classmethod
    def from_tensor(cls, tensor: Tensor, *, label: str = "") -> Node:
        """A node that holds a tensor of your own.

        Args:
            tensor: Its entries and legs.
            label: What drawings show on it, as plain text.
        """
        if not isinstance(tensor, Tensor) or not isinstance(label, str):
            raise InputError("Node.from_tensor needs a Tensor(array, legs), and a string as its label.")
        # The stored legs have fixed names, so that equality does not depend on past renamings.
        stored = tensor.rename({leg.name: str(axis) for axis, leg in enumerate(tensor.legs)})
        node = object.__new__(cls)
        node._fill("T", tensor.legs, 1 + 0j, label, stored)
        return node

    @property
    def array(self) -> NDArray[np.complex128]:
        """The entries, in the order of its legs, with any self-loop left open."""
        from floquet_fermi.calculus.dense import node_array

        return node_array(self) if self._tensor is None else self._tensor.array

    def with_names(self, names: Iterable[str]) -> Node:
        """The same node with one new name for each leg.

        Args:
            names: In the order of its legs.
        """
        listed = list(names)
        if len(listed) != len(self.legs):
            raise InputError(f"{self.summary()} needs {len(self.legs)} names, but got {len(listed)}.")
        legs = legs_with_names(self.legs, listed)
        node = object.__new__(Node)
        node._fill(self.kind, tuple(legs), self.z, self.label, self._tensor)
        return node

    def adjoint(self) -> Node:
        """Reverse the list, flip the directions and conjugate."""
        legs = [leg.dual() for leg in reversed(self.legs)]
        if self._tensor is not None:
            node = Node.from_tensor(self._tensor.adjoint(), label=self.label)
            return node.with_names(leg.name for leg in legs)
        kind = _ADJOINT_KINDS.get(self.kind, self.kind)
        return Node(kind, legs, z=self.z.conjugate())

    def summary(self) -> str:
        """Its text without a tensor's entries, cut short if long."""
        text = self._head() + list_text(self.legs[:30])
        return text if len(text) < 80 else text[:75] + "...]"

    def _head(self) -> str:
        """The kind, with any label and parameter."""
        head = self.kind
        if self.label:
            head += json.dumps(self.label)
        if self.z != 1:
            head += f"({format_number(self.z)})"
        return head

    def __str__(self) -> str:
        head = self._head()
        if self.kind == "T":
            entries = self.array.ravel().tolist()
            head += "(" + ",".join(map(format_number, entries)) + ")"
        return head + list_text(self.legs)

    def __repr__(self) -> str:
        return f"<Node {self.summary()}>"


def _why_invalid(node: Node) -> str | None:
    """What keeps a node from being one of the generators, if anything."""
    if node.kind == "Z":
        return _why_no_z_spider(node.legs)
    if node.z != 1:
        return "only a Z spider takes a parameter."
    if node.kind == "X":
        return _why_no_x_spider(node.legs)
    if node.kind in ("W", "W*"):
        return _why_no_w_node(node.kind, node.legs)
    if not all(leg.is_qubit for leg in node.legs):
        return f"{node.kind} has only qubit legs, which are bare names."
    if node.kind == "H" and len(node.legs) != 2:
        return "a Hadamard has exactly two legs."
    return None


def _why_no_x_spider(legs: Sequence[Leg]) -> str | None:
    for leg in legs:
        if not (leg.is_mode or leg.is_odd_line):
            return "an X spider has only modes (a+) and odd lines (~o+). For qubits, use Xq."
    return None


def _why_no_z_spider(legs: Sequence[Leg]) -> str | None:
    modes = 0
    for leg in legs:
        if leg.is_mode:
            modes += 1
        elif not leg.is_qubit:
            return "a Z spider has only modes (a+) and qubits (q). Put an odd line on an X spider."
    if modes % 2:
        return f"a Z spider with {modes} mode legs is not an even tensor. Give it an even number."
    return None


def _why_no_w_node(kind: str, legs: Sequence[Leg]) -> str | None:
    branches = len(legs) - 1
    if kind == "W":
        form, wanted = "W[x1+,..,xn+,y-]", [1] * branches + [-1]
    else:
        form, wanted = "W*[y+,x1-,..,xn-]", [1] + [-1] * branches
    directions = [leg.direction for leg in legs]
    if directions != wanted or not all(leg.is_mode for leg in legs):
        return f"its legs must be modes in the form {form}."
    return None


def trunk_axis(node: Node) -> int | None:
    """The place of the trunk: the lone leg y of ``W[x1+..xn+,y-]`` or ``W*[y+,x1-..xn-]``.

    The other legs are its branches. Other kinds of node have no trunk.
    """
    if node.kind == "W":
        return len(node.legs) - 1
    return 0 if node.kind == "W*" else None


def line_names(nodes: Iterable[Node]) -> set[str]:
    """The names of all bonds and open legs."""
    return {leg.name for node in nodes for leg in node.legs}


def tensor_node(array: ArrayLike, legs: Sequence[Leg], label: str = "") -> Node:
    """A node with these entries. Unlike a Tensor, it may have self-loops."""
    names = [leg.name for leg in legs]
    if len(set(names)) < len(names):
        legs = [leg.with_name(f"{axis}_{leg.name}") for axis, leg in enumerate(legs)]
    return Node.from_tensor(Tensor(array, legs), label=label).with_names(names)
