"""Rules between X and Z spiders."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View, product_fits, wire_factor
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign


class _Flip(NamedTuple):
    """A Majorana, or the Pauli X as H Z(-1) H: the numbers of its nodes, and its leg on the far side."""

    owners: list[int]
    far: Leg


def _flip(view: View, end: End) -> _Flip | None:
    """The flip on this leg, if there is one."""
    if end.leg.is_mode:
        near = view.neighbor(end, "X")
        if near is None or sorted(leg.is_mode for leg in near.others) != [False, True]:
            return None
        return _Flip([near.owner], next(leg for leg in near.others if leg.is_mode))
    owners = []
    for kind in ("H", "Z", "H"):
        near = view.neighbor(end, kind)
        if near is None or (kind == "Z" and wire_factor(near.node) != -1):
            return None
        owners.append(near.owner)
        end = view.after(near)
    return _Flip(owners, end.leg)


def pi_z(view: View) -> Iterator[Replacement]:
    """Flipping every leg of Z(z) on 2m modes gives z X[~o1..~o2m] Z((-1)^m/z), so flips move across"""
    for index, node in view.of_kind("Z"):
        if not node.z or not product_fits(1 / node.z, 1):
            continue
        flips: dict[int, _Flip] = {}
        removed = [index]
        for end in view.by_node[index]:
            flip = _flip(view, end)
            if flip and flip.far.dual() not in node.legs and set(flip.owners).isdisjoint(removed):
                flips[end.axis] = flip
                removed += flip.owners
        if flips:
            yield _push_flips(view, node, flips).done(removed, [node.legs[axis] for axis in flips])


@dataclass
class _Occupied:
    """The occupied legs of some Majorana flips, in the terms where their Z spider is all 0 and all 1."""

    at_zeros: list[Leg] = field(default_factory=list)
    at_ones: list[Leg] = field(default_factory=list)

    def add(self, flip: Sequence[Leg], near: Leg, far: Leg) -> None:
        """Add a flip. Its odd line is always occupied, and so is just one of its two modes."""
        self.at_zeros += [leg for leg in flip if leg != near]
        self.at_ones += [leg for leg in flip if leg != far]


def _push_flips(view: View, node: Node, flips: dict[int, _Flip]) -> Edit:
    """Take these flips off a Z spider, and put one on each other leg. Their odd lines meet in a hub."""
    edit, old, new = Edit(view), _Occupied(), _Occupied()
    legs: list[Leg] = []
    hub: list[Leg] = []
    for axis, leg in enumerate(node.legs):
        if axis in flips:
            legs.append(flips[axis].far)
            if leg.is_mode:
                flip = view.nodes[flips[axis].owners[0]].legs
                hub += [other for other in flip if other.is_odd_line]
                old.add(flip, leg.dual(), flips[axis].far)
            continue
        inner = edit.fresh(leg)
        legs.append(inner)
        if leg.is_mode:
            line = edit.fresh("~+")
            hub.append(line.dual())
            flip = (line, leg, inner.dual()) if leg.direction > 0 else (inner.dual(), line, leg)
            edit.add("X", flip)
            new.add(flip, inner.dual(), leg)
        else:
            first, second = edit.fresh(""), edit.fresh("")
            edit.add("H", [inner, first])
            edit.add("Z", [first, second], -1)
            edit.add("H", [second, leg])
    # Each old term equals the opposite new term; that fixes the scalar and the new parameter.
    factor = node.z * word_sign(node.legs, old.at_ones) * word_sign(hub, new.at_zeros)
    edit.scalar *= factor
    edit.add("Z", legs, word_sign(old.at_zeros) * word_sign(legs, hub, new.at_ones) / factor)
    if hub:
        edit.add("X", hub)
    return edit


def _adjacent_modes(view: View) -> Iterator[tuple[End, End]]:
    """Mode legs that follow each other on an X spider, across its tick too."""
    for first in view.ends("X"):
        second = view.after(first)
        if first.leg.is_mode and second.leg.is_mode and first.axis != second.axis:
            yield first, second


def _with_pair(edit: Edit, first: End) -> tuple[list[Leg], int]:
    """The spider's list with this leg and the next side by side, and the place of this leg."""
    if first.axis + 1 < len(first.node.legs):
        return list(first.node.legs), first.axis
    return edit.rotated(first.node, first.axis), 0


def fq_triangle(view: View) -> Iterator[Replacement]:
    """sqrt2 X[A,c-,d-,B] Z[c+,a,q] Z[d+,b,r] H[q,r] = X[A,b,a,B]"""
    for first, second in _adjacent_modes(view):
        left, right = view.neighbor(first, "Z"), view.neighbor(second, "Z")
        if left is None or right is None or left.owner == right.owner:
            continue
        for qubit in view.by_node[left.owner]:
            hadamard = view.neighbor(qubit, "H")
            landing = view.neighbor(view.after(hadamard)) if hadamard else None
            if hadamard is None or landing is None or landing.owner != right.owner:
                continue
            edit = Edit(view, Scalar(root2=-1))
            legs, place = _with_pair(edit, first)
            for axis, leg, end in ((place + 1, first.leg, qubit), (place, second.leg, landing)):
                if len(end.others) == 2:
                    legs[axis] = edit.through(leg, end.others, end.node.z)
                else:
                    legs[axis] = leg
                    edit.add("Z", end.others, end.node.z)
            edit.add("X", legs)
            yield edit.done([first.owner, left.owner, right.owner, hadamard.owner], [first.leg, second.leg])


def x_swap(view: View) -> Iterator[Replacement]:
    """X[A,b,a,B] = sqrt2 X[A,c-,d-,B] Z[c+,a,q] Z[d+,b,r] H[q,r], the FQ triangle from right to left"""
    for first, second in _adjacent_modes(view):
        edit = Edit(view, Scalar(root2=1))
        legs, place = _with_pair(edit, first)
        qubits = [edit.fresh(""), edit.fresh("")]
        for axis, leg, qubit in ((place, second.leg, qubits[0]), (place + 1, first.leg, qubits[1])):
            legs[axis] = edit.fresh("-")
            edit.add("Z", [legs[axis].dual(), leg, qubit])
        edit.add("H", qubits)
        edit.add("X", legs)
        yield edit.done([first.owner], [first.leg, second.leg])


def hopf(view: View) -> Iterator[Replacement]:
    """Z(z)[A,d-,c-] X[c+,d+,B] = Z(z)[A] X[B], and Z(z)[A,q,r] Xq[q,r,B] = Z(z)[A] Xq[B]"""
    qubit_pairs = (pair for index, _ in view.of_kind("Xq") for pair in combinations(view.by_node[index], 2))
    for first, second in (*_adjacent_modes(view), *qubit_pairs):
        left, right = view.neighbor(first, "Z"), view.neighbor(second, "Z")
        if left is None or right is None or left.owner != right.owner:
            continue
        edit = Edit(view)
        pair = [first.leg, second.leg]
        legs = _with_pair(edit, first)[0] if first.leg.is_mode else first.node.legs
        rest = [leg for leg in left.node.legs if leg.dual() not in pair]
        sign = edit.take(*pair) * word_sign(left.node.legs, pair) * word_sign(rest)
        edit.add("Z", rest, left.node.z * sign)
        edit.add(first.node.kind, [leg for leg in legs if leg not in pair])
        yield edit.done([left.owner, first.owner], pair)


def _is_three_modes(node: Node) -> bool:
    return len(node.legs) == 3 and all(leg.is_mode for leg in node.legs)


class _Tap(NamedTuple):
    """A three-leg Z spider on a mode, which copies its occupation onto a qubit."""

    far: End
    qubit: End


def _tap(view: View, end: End) -> _Tap | None:
    """The tap on this mode, if there is one."""
    near = view.neighbor(end, "Z")
    if near is None or len(near.node.legs) != 3:
        return None
    far, qubit = sorted((view.after(near), view.after(near, 2)), key=lambda other: other.leg.is_qubit)
    return _Tap(far, qubit)


def _tapped_corners(view: View) -> Iterator[tuple[End, _Tap, _Tap]]:
    """Three-mode X spiders with a tap on one leg and another on the next."""
    for first in view.ends("X"):
        if _is_three_modes(first.node):
            left, right = _tap(view, first), _tap(view, view.after(first))
            if left and right and left.far.owner != right.far.owner:
                yield first, left, right


def bialgebra_1(view: View) -> Iterator[Replacement]:
    """X[a-,b-,l] X[r,c+,d+] Z[b+,c-,s] Z[a+,d-,t] = Z[l,r,q] Xq[q,s,t]"""
    for first, (a_far, t), (b_far, s) in _tapped_corners(view):
        d, c = view.neighbor(a_far, "X"), view.neighbor(b_far, "X")
        if c is None or d is None or c.owner <= first.owner or not _is_three_modes(c.node):
            continue
        if view.after(c)[:2] != d[:2]:
            continue
        edit = Edit(view)
        a, b, left = edit.rotated(first.node, first.axis)
        right = edit.rotated(c.node, c.axis - 1)[0]
        for near, far, qubit in ((a, d.leg, t), (b, c.leg, s)):
            sign = edit.take(near, far) * word_sign([near], qubit.node.legs, [far])
            edit.gate([qubit.leg], qubit.node.z * sign)
        bond = edit.fresh("")
        edit.add("Z", [left, right, bond])
        edit.add("Xq", [bond, s.leg, t.leg])
        yield edit.done([first.owner, c.owner, s.owner, t.owner], [a, b, c.leg, d.leg])


def bialgebra_2(view: View) -> Iterator[Replacement]:
    """X[c+,l,d-] Z[t,c-,r] Z[d+,b,s] Xq[r,s,q] = X[t,e-,b] Z[e+,l,q]"""
    for first, (bottom, s), (top, r) in _tapped_corners(view):
        left, right = view.neighbor(r, "Xq"), view.neighbor(s, "Xq")
        if left is None or right is None or left.owner != right.owner or len(left.node.legs) != 3:
            continue
        edit = Edit(view)
        c, side, d = edit.rotated(first.node, first.axis + 1)
        edit.through(c, top.node.legs, top.node.z)
        edit.through(d, bottom.node.legs, bottom.node.z)
        bond = edit.fresh("+")
        edit.add("X", [top.leg, bond.dual(), bottom.leg])
        edit.add("Z", [bond, side, next(leg for leg in left.others if leg != s.leg)])
        yield edit.done([first.owner, top.owner, bottom.owner, left.owner], [c, d, r.leg, s.leg])
