"""What a rule sees of a diagram, and how it writes down its replacement."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign


class End(NamedTuple):
    """One leg of one node."""

    owner: int
    axis: int
    node: Node
    leg: Leg

    @property
    def others(self) -> list[Leg]:
        """The node's other legs, in list order."""
        return [*self.node.legs[: self.axis], *self.node.legs[self.axis + 1 :]]


class View:
    """The nodes of a diagram, with the bonds between them."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self.by_node = [
            [End(i, k, node, leg) for k, leg in enumerate(node.legs)] for i, node in enumerate(nodes)
        ]
        self.by_name: dict[str, list[End]] = {}
        for ends in self.by_node:
            for end in ends:
                self.by_name.setdefault(end.leg.name, []).append(end)

    def of_kind(self, *kinds: str) -> Iterator[tuple[int, Node]]:
        """The nodes of these kinds, with their numbers."""
        return ((index, node) for index, node in enumerate(self.nodes) if node.kind in kinds)

    def ends(self, *kinds: str) -> Iterator[End]:
        """The legs of the nodes of these kinds."""
        return (end for index, _ in self.of_kind(*kinds) for end in self.by_node[index])

    def partner(self, end: End) -> End | None:
        """The other end of a bond, which may be on the same node."""
        return next((other for other in self.by_name[end.leg.name] if other[:2] != end[:2]), None)

    def neighbor(self, end: End, *kinds: str) -> End | None:
        """The other end, if it is on another node, and of one of ``kinds`` when any are given."""
        other = self.partner(end)
        if other is None or other.owner == end.owner or (kinds and other.node.kind not in kinds):
            return None
        return other

    def bonds(self, first: str, second: str) -> Iterator[tuple[End, End]]:
        """Each bond between two different nodes of these kinds, once."""
        for end in self.ends(first):
            other = self.neighbor(end, second)
            if other is not None and (first != second or end.owner < other.owner):
                yield end, other

    def loops(self, kind: str) -> Iterator[tuple[End, End]]:
        """Each self-loop, with its ends in list order."""
        for end in self.ends(kind):
            other = self.partner(end)
            if other is not None and other.owner == end.owner and end.axis < other.axis:
                yield end, other

    def after(self, end: End, steps: int = 1) -> End:
        """The leg that follows in the node's cyclic order; on a two-leg node, the other leg."""
        ends = self.by_node[end.owner]
        return ends[(end.axis + steps) % len(ends)]


class Replacement(NamedTuple):
    """Nodes to remove, the legs that locate the match, and what takes their place."""

    removed: tuple[int, ...]
    legs: tuple[str, ...]
    added: tuple[Node, ...]
    scalar: Scalar


Finder = Callable[[View], Iterator[Replacement]]


class Edit:
    """A replacement in the making.

    ``gates`` maps a leg's name to a factor on its occupied state, such as the -1 that a moving
    tick leaves behind. `done` puts each on a Z spider if the leg has one, else on a new node.
    """

    def __init__(self, view: View, scalar: complex | Scalar = 1) -> None:
        self.scalar = Scalar(scalar)
        self.nodes: list[Node] = []
        self.gates: dict[str, complex] = {}
        self._names = fresh_names(view.by_name)

    def add(self, kind: str, legs: Iterable[Leg], z: complex = 1) -> None:
        """Add a node."""
        self.nodes.append(Node(kind, legs, z=z))

    def add_vacuum(self, leg: Leg) -> None:
        """Add the state 0 on a mode or a qubit."""
        self.add("X" if leg.odd else "Xq", [leg])

    def fresh(self, like: Leg | str) -> Leg:
        """A leg like this one, or like the text ``"+"``, ``"-"``, ``"~+"`` or ``""``, under a new name."""
        name = next(self._names)
        if isinstance(like, Leg):
            return like.with_name(name)
        return Leg.parse(like[:-1] + name + like[-1:])

    def gate(self, legs: Iterable[Leg], factor: complex = -1) -> None:
        """Put a factor, by default the parity, on each leg."""
        for leg in legs:
            self.gates[leg.name] = self.gates.get(leg.name, 1) * factor

    def take(self, *legs: Leg) -> complex:
        """Remove the gates on bonds that the rule consumes, and return their product."""
        factor: complex = 1
        for leg in legs:
            factor *= self.gates.pop(leg.name, 1)
        return factor

    def rotated(self, node: Node, start: int) -> list[Leg]:
        """An X spider's list from leg ``start`` on, with a parity on the legs that the tick crossed."""
        start %= len(node.legs)
        if 2 * start <= len(node.legs):
            self.gate(node.legs[:start])
        else:
            self.gate(node.legs[start:])
        return [*node.legs[start:], *node.legs[:start]]

    def through(self, leg: Leg, gate: Sequence[Leg], z: complex) -> Leg:
        """The far leg of the Z spider ``Z(z)[gate]`` that sits on ``leg``, now carrying its factor."""
        (far,) = (other for other in gate if other.odd and other != leg.dual())
        self.gate([far], z * self.take(leg) * word_sign([leg], gate))
        return far

    def done(self, removed: Iterable[int], legs: Iterable[Leg]) -> Replacement:
        """The finished replacement of the nodes ``removed``, located by ``legs``."""
        self.gates = {name: factor for name, factor in self.gates.items() if factor != 1}
        dots: list[Node] = []
        # Z spiders come first, as they take up a gate without a new node.
        added = [
            self._with_gates(node, dots) for node in sorted(self.nodes, key=lambda node: node.kind != "Z")
        ]
        if self.gates:
            raise AssertionError(f"A rule lost its gates on {sorted(self.gates)}.")
        names = tuple(dict.fromkeys(leg.name for leg in legs))
        return Replacement(tuple(removed), names, (*added, *dots), self.scalar)

    def _with_gates(self, node: Node, dots: list[Node]) -> Node:
        """The node after the gates on its legs are spent. Any that needs its own node joins ``dots``."""
        legs, z = list(node.legs), node.z
        for axis, leg in enumerate(node.legs):
            if (factor := self.gates.pop(leg.name, None)) is None:
                continue
            if leg.is_odd_line:
                self.scalar *= factor
            elif node.kind == "Z":
                z *= factor
            else:
                legs[axis] = self.fresh(leg)
                inner = legs[axis].dual()
                dots.append(Node("Z", [inner, leg] if leg.direction < 0 else [leg, inner], z=factor))
        return node if node.kind == "T" else Node(node.kind, legs, z=z)


def wire_factor(node: Node) -> complex | None:
    """z if the node is ``diag(1, z)`` from an input to an output, or between two qubits."""
    if len(node.legs) != 2 or node.kind in ("H", "T"):
        return None
    first, second = node.legs
    if first.with_name(second.name) != second.dual():
        return None
    return -node.z if first.direction < 0 else node.z


def product_fits(z: complex, w: complex) -> bool:
    """Whether a float holds ``z * w``. Where it cannot, two Z spiders stay apart."""
    product = z * w
    if not cmath.isfinite(product):
        return False
    sizes = [max(abs(value.real), abs(value.imag)) for value in (z, w, product)]
    return sizes[2] >= min(sizes[0], sizes[1], 1e-300)
