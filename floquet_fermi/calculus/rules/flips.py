"""The π rules, by which parities move across an X spider, and Majoranas and Pauli X across a Z spider."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View, wire_factor
from floquet_fermi.calculus.scalar import product_fits
from floquet_fermi.calculus.words import word_sign


def pi_x(view: View) -> Iterator[Replacement]:
    """P on every mode of X[L] is (-1)^(odd lines) X[L], so parities move to the other legs; Xq too"""
    for index, node in view.of_kind("X", "Xq"):
        dots = {end.axis: dot for end in view.by_node[index] if (dot := _parity_on(view, end))}
        if not dots:
            continue
        edit = Edit(view)
        legs = list(node.legs)
        for axis, leg in enumerate(node.legs):
            if axis in dots:
                [legs[axis]] = dots[axis].others
            else:
                edit.gate([leg])
        edit.add(node.kind, legs)
        dot_owners = [dot.owner for dot in dots.values()]
        yield edit.done([index, *dot_owners], [dot.leg for dot in dots.values()])


def _parity_on(view: View, end: End) -> End | None:
    """The near end of a parity node on this leg, if there is one and it does not lead back to the spider."""
    dot = view.neighbour(end, "X", "Z")
    if dot is None or dot.leg.is_odd_line or wire_factor(dot.node) != -1:
        return None
    beyond = view.partner(view.after(dot))
    return None if beyond and beyond.owner == end.owner else dot


class _Flip(NamedTuple):
    """A Majorana, or the Pauli X as H Z(-1) H: the numbers of its nodes, and its leg on the far side."""

    owners: list[int]
    far: Leg


def pi_z(view: View) -> Iterator[Replacement]:
    """Flipping every leg of Z(z) on 2m modes gives z X[~o1..~o2m] Z((-1)^m/z), so flips move across"""
    for index, node in view.of_kind("Z"):
        if not node.z or not product_fits(1 / node.z, 1):
            continue
        flips: dict[int, _Flip] = {}
        removed = [index]
        for end in view.by_node[index]:
            flip = _majorana_on(view, end) if end.leg.is_mode else _pauli_x_on(view, end)
            if flip is None:
                continue
            leads_back = flip.far.dual() in node.legs
            if not leads_back and set(flip.owners).isdisjoint(removed):
                flips[end.axis] = flip
                removed += flip.owners
        if flips:
            flipped_legs = [node.legs[axis] for axis in flips]
            yield _push_flips(view, node, flips).done(removed, flipped_legs)


def _majorana_on(view: View, end: End) -> _Flip | None:
    """The X spider with one odd line and one more mode that sits on this mode, if there is one."""
    near = view.neighbour(end, "X")
    if near is None or len(near.others) != 2:
        return None
    modes = [leg for leg in near.others if leg.is_mode]
    return _Flip([near.owner], modes[0]) if len(modes) == 1 else None


def _pauli_x_on(view: View, end: End) -> _Flip | None:
    """The chain H Z(-1) H on this qubit, if there is one."""
    owners = []
    for kind in ("H", "Z", "H"):
        near = view.neighbour(end, kind)
        if near is None or (kind == "Z" and wire_factor(near.node) != -1):
            return None
        owners.append(near.owner)
        end = view.after(near)
    return _Flip(owners, end.leg)


@dataclass
class _Occupied:
    """The occupied legs of some Majoranas, in the terms where their Z spider is all 0 and all 1."""

    at_zeros: list[Leg] = field(default_factory=list)
    at_ones: list[Leg] = field(default_factory=list)

    def add(self, majorana: Sequence[Leg], near: Leg, far: Leg) -> None:
        """Add a Majorana. Its odd line is always occupied, and so is just one of its two modes."""
        self.at_zeros += [leg for leg in majorana if leg != near]
        self.at_ones += [leg for leg in majorana if leg != far]


def _push_flips(view: View, node: Node, flips: dict[int, _Flip]) -> Edit:
    """Take these flips off a Z spider, and put one on each other leg. Their odd lines meet in a hub.

    The old term with all ones is the new term with all zeros, and the other way round. Comparing the signs
    of the first two fixes the scalar, and comparing the other two fixes the new parameter.
    """
    edit = Edit(view)
    old, new = _Occupied(), _Occupied()
    legs: list[Leg] = []
    hub: list[Leg] = []
    for axis, leg in enumerate(node.legs):
        flip = flips.get(axis)
        new_leg = flip.far if flip else edit.fresh_like(leg)
        legs.append(new_leg)
        if leg.is_qubit:
            if not flip:
                _add_pauli_x(edit, new_leg, leg)
        elif flip:
            majorana = view.nodes[flip.owners[0]].legs
            hub.append(_odd_line_of(majorana))
            old.add(majorana, near=leg.dual(), far=flip.far)
        else:
            majorana = _add_majorana(edit, near=new_leg.dual(), far=leg)
            hub.append(_odd_line_of(majorana).dual())
            new.add(majorana, near=new_leg.dual(), far=leg)

    factor = node.z * word_sign(node.legs, old.at_ones) * word_sign(hub, new.at_zeros)
    edit.scalar *= factor
    sign = word_sign(old.at_zeros) * word_sign(legs, hub, new.at_ones)
    edit.add("Z", legs, sign / factor)
    if hub:
        edit.add("X", hub)
    return edit


def _odd_line_of(majorana: Sequence[Leg]) -> Leg:
    return next(leg for leg in majorana if leg.is_odd_line)


def _add_majorana(edit: Edit, near: Leg, far: Leg) -> tuple[Leg, ...]:
    """Add the X spider that flips a mode, and return its list."""
    line = edit.fresh_odd_line()
    legs = (line, far, near) if far.direction > 0 else (near, line, far)
    edit.add("X", legs)
    return legs


def _add_pauli_x(edit: Edit, near: Leg, far: Leg) -> None:
    first, second = edit.fresh_qubit(), edit.fresh_qubit()
    edit.add("H", [near, first])
    edit.add("Z", [first, second], -1)
    edit.add("H", [second, far])
