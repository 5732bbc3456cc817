"""Rules between X and Z spiders."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View, product_fits, wire_factor
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign


def _flip(view: View, end: End) -> tuple[list[int], Leg] | None:
    """The nodes and the far leg of a flip on this leg: a Majorana, or the Pauli X, H Z(-1) H."""
    if end.leg.is_mode:
        near = view.neighbor(end, "X")
        if near is None or sorted(leg.is_mode for leg in near.others) != [False, True]:
            return None
        return [near.owner], next(leg for leg in near.others if leg.is_mode)
    owners = []
    for kind in ("H", "Z", "H"):
        near = view.neighbor(end, kind)
        if near is None or (kind == "Z" and wire_factor(near.node) != -1):
            return None
        owners.append(near.owner)
        end = view.after(near)
    return owners, end.leg


def pi_z(view: View) -> Iterator[Replacement]:
    """Flipping every leg of Z(z) on 2m modes gives z X[~o1..~o2m] Z((-1)^m/z), so flips move across"""
    for index, node in view.of_kind("Z"):
        if not node.z or not product_fits(1 / node.z, 1):
            continue
        flips: dict[int, tuple[list[int], Leg]] = {}
        removed = [index]
        for end in view.by_node[index]:
            flip = _flip(view, end)
            if flip and flip[1].dual() not in node.legs and not set(flip[0]) & set(removed):
                flips[end.axis] = flip
                removed += flip[0]
        if flips:
            yield _push_flips(view, node, flips).done(removed, [node.legs[axis] for axis in flips])


def _push_flips(view: View, node: Node, flips: dict[int, tuple[list[int], Leg]]) -> Edit:
    edit = Edit(view)
    legs, hub = [], []
    # The occupied legs of the flips in the terms where the old and the new spider are all 0, or all 1.
    old_zeros: list[Leg] = []
    old_ones: list[Leg] = []
    new_zeros: list[Leg] = []
    new_ones: list[Leg] = []
    for axis, leg in enumerate(node.legs):
        if axis in flips:
            owners, far = flips[axis]
            legs.append(far)
            listed = view.nodes[owners[0]].legs if leg.is_mode else ()
            hub += [other for other in listed if other.is_odd_line]
            old_zeros += [other for other in listed if other != leg.dual()]
            old_ones += [other for other in listed if other != far]
            continue
        inner = edit.fresh(leg)
        legs.append(inner)
        if leg.is_mode:
            line = edit.fresh("~+")
            hub.append(line.dual())
            listed = (line, leg, inner.dual()) if leg.direction > 0 else (inner.dual(), line, leg)
            edit.add("X", listed)
            new_zeros += [other for other in listed if other != inner.dual()]
            new_ones += [other for other in listed if other != leg]
        else:
            first, second = edit.fresh(""), edit.fresh("")
            edit.add("H", [inner, first])
            edit.add("Z", [first, second], -1)
            edit.add("H", [second, leg])
    # Each old term equals the opposite new term; that fixes the scalar and the new parameter.
    factor = node.z * word_sign(node.legs, old_ones) * word_sign(hub, new_zeros)
    edit.scalar *= factor
    edit.add("Z", legs, word_sign(old_zeros) * word_sign(legs, hub, new_ones) / factor)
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


def copy(view: View) -> Iterator[Replacement]:
    """The state 0, X[c] or Xq[q], copies through Z and through the trunk of W; the state 1, X[~o,c] or
    H[q,r] Z(-1)[r], through Z; and Z(±1)[q] through Xq"""
    for state in view.ends("X", "Xq", "Z", "H"):
        if state.leg.is_odd_line or (target := view.neighbor(state)) is None:
            continue
        if not state.others:
            yield from _copied_zero_or_sign(view, state, target)
        elif target.node.kind == "Z" and (owners := _state_one(view, state)):
            yield _copied_one(view, state, target).done([target.owner, *owners], [state.leg])


def _copied_zero_or_sign(view: View, state: End, target: End) -> Iterator[Replacement]:
    edit = Edit(view)
    is_trunk = (target.node.kind, target.leg.direction) in (("W", -1), ("W*", 1))
    if state.node.kind == "Z" and target.node.kind == "Xq" and state.node.z in (1, -1):
        for leg in target.others:
            edit.add("Z", [leg], state.node.z)
    elif state.node.kind != "Z" and (target.node.kind == "Z" or is_trunk):
        for leg in target.others:
            edit.add_vacuum(leg)
    else:
        return
    yield edit.done([target.owner, state.owner], [state.leg])


def _state_one(view: View, end: End) -> list[int]:
    """The nodes that put this leg into the state 1, or none."""
    if end.node.kind == "X":
        return [end.owner] if [leg.is_odd_line for leg in end.others] == [True] else []
    minus = view.neighbor(view.after(end), "Z") if end.node.kind == "H" else None
    return [end.owner, minus.owner] if minus and not minus.others and minus.node.z == -1 else []


def _copied_one(view: View, state: End, target: End) -> Edit:
    """Every other leg of the Z spider is occupied. The odd lines of its modes meet in one X spider."""
    edit = Edit(view, target.node.z)
    hub = [leg for leg in state.others if leg.is_odd_line]
    states: list[Leg] = []
    if state.leg.is_qubit:  # H Z(-1) is √2 times the state.
        edit.scalar *= Scalar(root2=1)
    for leg in target.others:
        if leg.is_mode:
            line = edit.fresh("~+")
            edit.add("X", [line, leg])
            states += [line, leg]
            hub.append(line.dual())
        else:
            stem = edit.fresh("")
            edit.add("H", [leg, stem])
            edit.add("Z", [stem], -1)
            edit.scalar *= Scalar(root2=-1)
    if hub:
        edit.add("X", hub)
    edit.scalar *= word_sign(state.node.legs, target.node.legs) * word_sign(states, hub)
    return edit


def z_zero(view: View) -> Iterator[Replacement]:
    """Z(0)[a,b,q] = X[a] X[b] Xq[q]"""
    for index, node in view.of_kind("Z"):
        if node.z == 0:
            edit = Edit(view)
            for leg in node.legs:
                edit.add_vacuum(leg)
            yield edit.done([index], node.legs)


def _is_three_modes(node: Node) -> bool:
    return len(node.legs) == 3 and all(leg.is_mode for leg in node.legs)


def _tap(view: View, end: End) -> tuple[End, End] | None:
    """The far mode and the qubit of a three-leg Z spider on this mode."""
    near = view.neighbor(end, "Z")
    if near is None or len(near.node.legs) != 3:
        return None
    far, qubit = sorted((view.after(near), view.after(near, 2)), key=lambda other: other.leg.is_qubit)
    return far, qubit


def _tapped_corners(view: View) -> Iterator[tuple[End, tuple[End, End], tuple[End, End]]]:
    """Three-mode X spiders with a tap on one leg and another on the next."""
    for first in view.ends("X"):
        if _is_three_modes(first.node):
            left, right = _tap(view, first), _tap(view, view.after(first))
            if left and right and left[0].owner != right[0].owner:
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
