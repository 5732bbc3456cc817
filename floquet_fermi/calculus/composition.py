"""New diagrams from old ones: joining legs, the product of operators, and sums."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus import evaluation
from floquet_fermi.calculus.contraction import MAX_DENSE_ENTRIES, scaled_array
from floquet_fermi.calculus.diagram import Diagram, sketch_of, sketched
from floquet_fermi.calculus.leg import Leg, fresh_names, legs_named, mismatch, renamed_legs
from floquet_fermi.calculus.node import Node, line_names, tensor_node
from floquet_fermi.calculus.scalar import CANCELLATION
from floquet_fermi.calculus.sites import Site, product_joins
from floquet_fermi.calculus.tensor import Tensor
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote


def renamed(nodes: Iterable[Node], names: Mapping[str, str]) -> list[Node]:
    """The nodes with their lines renamed, from old name to new."""
    result = []
    for node in nodes:
        if any(leg.name in names for leg in node.legs):
            node = node.with_names(names.get(leg.name, leg.name) for leg in node.legs)
        result.append(node)
    return result


def _open_names(diagram: Diagram) -> set[str]:
    return {leg.name for leg in diagram.legs}


def _making_room(diagram: Diagram, wanted: set[str], taken: set[str]) -> dict[str, str]:
    """A new name, outside ``taken``, for each bond of the diagram whose name is ``wanted`` elsewhere."""
    bonds = line_names(diagram.nodes) - _open_names(diagram)
    return dict(zip(sorted(bonds & wanted), fresh_names(taken), strict=False))


def with_open_legs_renamed(diagram: Diagram, names: Mapping[str, str]) -> Diagram:
    """See `Diagram.rename`."""
    wanted = {leg.name for leg in renamed_legs(diagram.legs, names)}
    taken = line_names(diagram.nodes) | wanted
    renaming = _making_room(diagram, wanted, taken) | dict(names)
    result = Diagram(renamed(diagram.nodes, renaming), scalar=diagram.scalar)
    return sketched(result, sketch_of(diagram).renamed(renaming))


def joined(first: Diagram, second: Diagram, joins: Mapping[str, str]) -> Diagram:
    """Both diagrams, with each open leg of the first among the keys joined to one of the second.

    The legs that stay open keep their names. Bonds make room for them, and those of the second diagram
    make room for every line of the first.
    """
    _check_joins(first, second, joins)
    first_open = _open_names(first).difference(joins)
    second_open = _open_names(second).difference(joins.values())
    if clash := first_open & second_open:
        raise InputError(f"Both diagrams leave a leg {min(clash)} open. Rename one, or join them.")

    # A new bond keeps the name that it has in the first diagram, unless an open leg needs that.
    taken = line_names(chain(first.nodes, second.nodes))
    fresh = fresh_names(taken)
    first_bonds = {name: next(fresh) if name in second_open else name for name in joins}
    second_bonds = {joins[name]: bond for name, bond in first_bonds.items()}
    taken.update(first_bonds.values())

    first_nodes = renamed(first.nodes, _making_room(first, second_open, taken) | first_bonds)
    used = line_names(first_nodes)
    second_nodes = renamed(second.nodes, _making_room(second, used, taken | used) | second_bonds)
    return Diagram(first_nodes + second_nodes, scalar=first.scalar * second.scalar)


def _check_joins(first: Diagram, second: Diagram, joins: Mapping[str, str]) -> None:
    if not isinstance(joins, Mapping):
        raise InputError(
            f'joins maps legs of one diagram to the other\'s, like {{"a": "b"}}, not {quote(joins)}.'
        )
    first_ends = legs_named(first.legs, joins, complete=False)
    second_ends = legs_named(second.legs, joins.values(), complete=False)
    for ends in zip(first_ends, second_ends, strict=True):
        if (reason := mismatch(*ends)) is not None:
            raise InputError(f"Cannot join the diagrams: {reason}.")


def product(left: Diagram, right: Diagram) -> Diagram:
    """The product of two operators, with the sign of the product of their matrices."""
    right_lines = {leg.name for leg in right.legs if leg.is_odd_line}
    shared_lines = [leg for leg in left.legs if leg.is_odd_line and leg.name in right_lines]
    right = with_odd_lines(right, [line.dual() for line in shared_lines])
    joins = product_joins(left.legs, right.legs)
    for line in shared_lines:
        joins[line.name] = line.name
    # An odd line that leaves A and enters B gives AB, and the opposite arrow gives -AB.
    entering_left = [line for line in shared_lines if line.direction < 0]
    if len(entering_left) % 2:
        right = -right
    return joined(left, right, joins)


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
    first_entries = _clean_array(first, first.legs)
    total = first_entries + _clean_array(second, first.legs)
    is_more_than_rounding = np.abs(total) > CANCELLATION * np.abs(first_entries)
    total = np.where(is_more_than_rounding, total, 0)
    if not first.legs:
        return Diagram(scalar=complex(total))
    return Diagram([Node.from_tensor(Tensor(total, first.legs), label="Σ")])


def _clean_array(diagram: Diagram, legs: Sequence[Leg]) -> NDArray[np.complex128]:
    """The entries, with exact zeros where terms cancel, so that a sum can be exactly Clifford."""
    flat, scalar = evaluation.entries(diagram, legs, MAX_DENSE_ENTRIES, drop_residues=True)
    return scaled_array(flat, scalar, legs)


def _extended(diagram: Diagram, other: Diagram) -> Diagram:
    """The diagram beside a plain wire for each site of the other of which it has neither leg."""
    own_names = _open_names(diagram)
    wires = []
    for site in _sites(other):
        if site.output.name not in own_names and site.input.name not in own_names:
            wires.append(Tensor.identity(site.output, site.input))
    return joined(diagram, Diagram(wires), {}) if wires else diagram


def _sites(operator: Diagram) -> Iterator[Site]:
    """Each output that has a matching input."""
    legs = set(operator.legs)
    for leg in operator.legs:
        is_output = leg.direction >= 0 and not leg.is_odd_line
        site = Site(leg, leg.dual().with_name(leg.name + "'"))
        if is_output and site.input in legs:
            yield site
