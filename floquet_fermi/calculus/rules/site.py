"""What a rule sees of a diagram, and how it writes down its replacement."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg, fresh_names, mismatch, outgoing_first, qubit_leg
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
    def earlier(self) -> list[Leg]:
        """The legs that come before it in the node's list."""
        return list(self.node.legs[: self.axis])

    @property
    def later(self) -> list[Leg]:
        """The legs that come after it."""
        return list(self.node.legs[self.axis + 1 :])

    @property
    def others(self) -> list[Leg]:
        """The node's other legs, in list order."""
        return self.earlier + self.later

    def is_same(self, other: End) -> bool:
        """Whether the two are one leg of one node. It is quicker than comparing the nodes with ``==``."""
        return self.owner == other.owner and self.axis == other.axis


class View:
    """The nodes of a diagram, with the bonds between them."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self.by_node: list[list[End]] = []
        self.by_name: dict[str, list[End]] = {}
        for index, node in enumerate(nodes):
            ends = [End(index, axis, node, leg) for axis, leg in enumerate(node.legs)]
            self.by_node.append(ends)
            for end in ends:
                self.by_name.setdefault(end.leg.name, []).append(end)

    def of_kind(self, *kinds: str) -> Iterator[tuple[int, Node]]:
        """The nodes of these kinds, with their numbers."""
        return ((index, node) for index, node in enumerate(self.nodes) if node.kind in kinds)

    def ends(self, *kinds: str) -> Iterator[End]:
        """The legs of the nodes of these kinds."""
        for index, _ in self.of_kind(*kinds):
            yield from self.by_node[index]

    def partner(self, end: End) -> End | None:
        """The other end of a bond, which may be on the same node."""
        for other in self.by_name[end.leg.name]:
            if not other.is_same(end):
                return other
        return None

    def neighbour(self, end: End, *kinds: str) -> End | None:
        """The other end, if it is on another node, and of one of ``kinds`` when any are given."""
        other = self.partner(end)
        if other is None or other.owner == end.owner:
            return None
        if kinds and other.node.kind not in kinds:
            return None
        return other

    def bonds(self, first_kind: str, second_kind: str) -> Iterator[tuple[End, End]]:
        """Each bond between two different nodes of these kinds, once."""
        for end in self.ends(first_kind):
            other = self.neighbour(end, second_kind)
            if other is not None and (first_kind != second_kind or end.owner < other.owner):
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

    def fresh_like(self, leg: Leg) -> Leg:
        """A leg of this kind and direction, under a new name."""
        return leg.with_name(next(self._names))

    def fresh_mode(self) -> Leg:
        """The outgoing end of a new mode."""
        return Leg(next(self._names), 1)

    def fresh_odd_line(self) -> Leg:
        """The outgoing end of a new odd line."""
        return Leg(next(self._names), 1, even=0)

    def fresh_qubit(self) -> Leg:
        """A new qubit line."""
        return qubit_leg(next(self._names))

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
        head, tail = node.legs[:start], node.legs[start:]
        # The tick may go either way round, and takes the shorter.
        self.gate(head if len(head) <= len(tail) else tail)
        return [*tail, *head]

    def through(self, leg: Leg, spider_legs: Sequence[Leg], z: complex) -> Leg:
        """Pass from ``leg`` through ``Z(z)[spider_legs]`` to its other mode, which takes over its factor."""
        [far] = [other for other in spider_legs if other.odd and other != leg.dual()]
        self.gate([far], z * self.take(leg) * word_sign([leg], spider_legs))
        return far

    def done(self, removed: Iterable[int], legs: Iterable[Leg]) -> Replacement:
        """The finished replacement of the nodes ``removed``, located by ``legs``."""
        self.gates = {name: factor for name, factor in self.gates.items() if factor != 1}
        dots: list[Node] = []
        # Z spiders come first, as they take up a gate without a new node.
        z_first = sorted(self.nodes, key=lambda node: node.kind != "Z")
        added = [self._with_gates(node, dots) for node in z_first]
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
                legs[axis] = self.fresh_like(leg)
                dots.append(Node("Z", outgoing_first([leg, legs[axis].dual()]), z=factor))
        return node if node.kind == "T" else Node(node.kind, legs, z=z)


def wire_factor(node: Node) -> complex | None:
    """z if the node is ``diag(1, z)`` from an input to an output, or between two qubits."""
    if len(node.legs) != 2 or node.kind in ("H", "T"):
        return None
    first, second = node.legs
    if mismatch(first, second) is not None:
        return None
    return -node.z if first.direction < 0 else node.z
