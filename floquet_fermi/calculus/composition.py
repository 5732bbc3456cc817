"""New diagrams from old ones: joining legs, the product of operators, and sums."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg, fresh_names, mismatch, positions
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.scalar import CANCELLATION
from floquet_fermi.calculus.sites import product_joins
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError


def line_names(nodes: Iterable[Node]) -> set[str]:
    """The names of all bonds and open legs."""
    return {leg.name for node in nodes for leg in node.legs}


def making_room(diagram: Diagram, wanted: set[str], taken: set[str]) -> dict[str, str]:
    """A new name, outside ``taken``, for each bond of the diagram whose name is ``wanted`` elsewhere."""
    bonds = line_names(diagram.nodes).difference(leg.name for leg in diagram.legs)
    return dict(zip(sorted(bonds & wanted), fresh_names(taken), strict=False))


def renamed(nodes: Iterable[Node], names: Mapping[str, str]) -> list[Node]:
    """The nodes with their lines renamed, from old name to new."""
    return [
        node.with_names(names.get(leg.name, leg.name) for leg in node.legs)
        if any(leg.name in names for leg in node.legs)
        else node
        for node in nodes
    ]


def joined(first: Diagram, second: Diagram, joins: Mapping[str, str]) -> Diagram:
    """Both diagrams, with each open leg of the first among the keys joined to one of the second."""
    my_axes = positions(first.legs, joins, complete=False)
    their_axes = positions(second.legs, joins.values(), complete=False)
    for mine, theirs in zip(my_axes, their_axes, strict=True):
        if (reason := mismatch(first.legs[mine], second.legs[theirs])) is not None:
            raise InputError(f"Cannot join the diagrams: {reason}.")
    my_open = {leg.name for leg in first.legs}.difference(joins)
    their_open = {leg.name for leg in second.legs}.difference(joins.values())
    if clash := sorted(my_open & their_open):
        raise InputError(f"Both diagrams leave a leg {clash[0]} open. Rename one, or join them.")

    # A new bond keeps the name that it has in the first diagram, unless an open leg needs that.
    taken = line_names(chain(first.nodes, second.nodes))
    fresh = fresh_names(taken)
    bonds = {name: next(fresh) if name in their_open else name for name in joins}
    taken.update(bonds.values())
    my_nodes = renamed(first.nodes, making_room(first, their_open, taken) | bonds)
    used = line_names(my_nodes)
    their_bonds = {joins[name]: bond for name, bond in bonds.items()}
    their_nodes = renamed(second.nodes, making_room(second, used, taken | used) | their_bonds)
    return Diagram([*my_nodes, *their_nodes], scalar=first.scalar * second.scalar)


def product(left: Diagram, right: Diagram) -> Diagram:
    """The product of two operators, with the sign of the product of their matrices."""
    their_lines = {leg.name for leg in right.legs if leg.is_odd_line}
    lines = [leg for leg in left.legs if leg.is_odd_line and leg.name in their_lines]
    right = with_odd_lines(right, [line.dual() for line in lines])
    # An odd line that leaves A and enters B gives AB, and the opposite arrow gives -AB.
    if sum(line.direction < 0 for line in lines) % 2:
        right = -right
    return joined(left, right, product_joins(left.legs, right.legs) | {leg.name: leg.name for leg in lines})


def with_odd_lines(diagram: Diagram, legs: Iterable[Leg]) -> Diagram:
    """The diagram with the same entries, whose open odd lines point as their namesakes among these legs."""
    backwards = {leg.dual() for leg in legs if leg.is_odd_line}.intersection(diagram.legs)
    if not backwards:
        return diagram

    def turned(node: Node) -> Node:
        if backwards.isdisjoint(node.legs):
            return node
        listed = [leg.dual() if leg in backwards else leg for leg in node.legs]
        return Node("X", listed) if node.kind == "X" else tensor_node(node.array, listed, node.label)

    return Diagram(map(turned, diagram.nodes), scalar=diagram.scalar)


def added(first: Diagram, second: Diagram) -> Diagram:
    """The sum, as one node. An operator is the identity on the sites that only the other one has."""
    first, second = _extended(first, second), _extended(second, first)
    second = with_odd_lines(second, first.legs)
    if lone := set(first.legs) ^ set(second.legs):
        raise InputError(
            f"Cannot add the diagrams: only one of them has the open leg {min(map(str, lone))}. "
            "The terms of a sum need the same legs, except for whole sites such as a+ with a'-."
        )
    names = [leg.name for leg in first.legs]
    a, b = first.to_array(names), second.to_array(names)
    total = np.where(np.abs(a + b) > CANCELLATION * np.abs(a), a + b, 0)
    if not names:
        return Diagram(scalar=complex(total))
    return Diagram([Node.from_tensor(Tensor(total, first.legs), label="Σ")])


def _extended(diagram: Diagram, other: Diagram) -> Diagram:
    """The diagram beside a plain wire for each site of the other of which it has neither leg."""
    mine, theirs = {leg.name for leg in diagram.legs}, {leg.name: leg for leg in other.legs}
    wires = []
    for name, output in theirs.items():
        input_ = output.dual().with_name(name + "'")
        is_site = output.direction >= 0 and not output.is_odd_line and theirs.get(input_.name) == input_
        if is_site and mine.isdisjoint((name, input_.name)):
            wires.append(Node.from_tensor(Tensor.identity(output, input_)))
    return joined(diagram, Diagram(wires), {}) if wires else diagram
