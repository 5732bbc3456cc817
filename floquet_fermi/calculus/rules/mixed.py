"""Rules between X and Z spiders: the FQ triangle, Hopf's rule and the two bialgebras.

Within a rule, one-letter names are the legs of its equation.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign


def _adjacent_modes(view: View) -> Iterator[tuple[End, End]]:
    """Mode legs that follow each other on an X spider, across its tick too."""
    for first in view.ends("X"):
        second = view.after(first)
        if first.leg.is_mode and second.leg.is_mode and first.axis != second.axis:
            yield first, second


def _with_pair(edit: Edit, first: End) -> tuple[list[Leg], int]:
    """The spider's list with this leg and the next side by side, and the place of this leg."""
    if first.later:
        return list(first.node.legs), first.axis
    return edit.rotated(first.node, first.axis), 0


def fq_triangle(view: View) -> Iterator[Replacement]:
    """sqrt2 X[A,c-,d-,B] Z[c+,a,q] Z[d+,b,r] H[q,r] = X[A,b,a,B]"""
    for c, d in _adjacent_modes(view):
        left, right = view.neighbour(c, "Z"), view.neighbour(d, "Z")
        if left is None or right is None or left.owner == right.owner:
            continue
        for q in view.by_node[left.owner]:
            hadamard = view.neighbour(q, "H")
            if hadamard is None:
                continue
            r = view.neighbour(view.after(hadamard))
            if r is None or r.owner != right.owner:
                continue
            edit = Edit(view, Scalar(root2=-1))
            legs, place = _with_pair(edit, c)
            a = _without_qubit(edit, c.leg, q)
            b = _without_qubit(edit, d.leg, r)
            legs[place : place + 2] = b, a
            edit.add("X", legs)
            yield edit.done([c.owner, left.owner, right.owner, hadamard.owner], [c.leg, d.leg])


def _without_qubit(edit: Edit, mode: Leg, qubit: End) -> Leg:
    """Take a qubit off the Z spider on a mode of the X spider. Returns the X spider's leg after that.

    A Z spider that has only two modes left goes, and any other stays.
    """
    if len(qubit.others) == 2:
        return edit.through(mode, qubit.others, qubit.node.z)
    edit.add("Z", qubit.others, qubit.node.z)
    return mode


def x_swap(view: View) -> Iterator[Replacement]:
    """X[A,b,a,B] = sqrt2 X[A,c-,d-,B] Z[c+,a,q] Z[d+,b,r] H[q,r], the FQ triangle from right to left"""
    for b, a in _adjacent_modes(view):
        edit = Edit(view, Scalar(root2=1))
        legs, place = _with_pair(edit, b)
        q, r = edit.fresh_qubit(), edit.fresh_qubit()
        c, d = edit.fresh_mode(), edit.fresh_mode()
        legs[place : place + 2] = c.dual(), d.dual()
        edit.add("Z", [c, a.leg, q])
        edit.add("Z", [d, b.leg, r])
        edit.add("H", [q, r])
        edit.add("X", legs)
        yield edit.done([b.owner], [b.leg, a.leg])


def hopf(view: View) -> Iterator[Replacement]:
    """Z(z)[A,d-,c-] X[c+,d+,B] = Z(z)[A] X[B], and Z(z)[A,q,r] Xq[q,r,B] = Z(z)[A] Xq[B]"""
    for first, second in chain(_adjacent_modes(view), _qubit_pairs(view)):
        left, right = view.neighbour(first, "Z"), view.neighbour(second, "Z")
        if left is None or right is None or left.owner != right.owner:
            continue
        edit = Edit(view)
        pair = [first.leg, second.leg]
        x_legs = list(first.node.legs)
        if first.leg.is_mode:
            x_legs, _ = _with_pair(edit, first)
        z_spider = left.node
        z_legs = [leg for leg in z_spider.legs if leg.dual() not in pair]
        # The sign compares the terms in which the Z spider is all ones.
        sign = edit.take(*pair) * word_sign(z_spider.legs, pair) * word_sign(z_legs)
        edit.add("Z", z_legs, z_spider.z * sign)
        edit.add(first.node.kind, [leg for leg in x_legs if leg not in pair])
        yield edit.done([left.owner, first.owner], pair)


def _qubit_pairs(view: View) -> Iterator[tuple[End, End]]:
    """Any two legs of an Xq, since their order does not matter."""
    for index, _ in view.of_kind("Xq"):
        yield from combinations(view.by_node[index], 2)


def _is_three_modes(node: Node) -> bool:
    return len(node.legs) == 3 and all(leg.is_mode for leg in node.legs)


class _Tap(NamedTuple):
    """A three-leg Z spider on a mode, which copies its occupation onto a qubit."""

    far: End
    qubit: End


class _Corner(NamedTuple):
    """An X spider on three modes with a tap on the leg ``end``, and another on the next leg."""

    end: End
    first: _Tap
    second: _Tap


def _tap(view: View, end: End) -> _Tap | None:
    """The tap on this mode, if there is one."""
    near = view.neighbour(end, "Z")
    if near is None or len(near.node.legs) != 3:
        return None
    one, other = view.after(near), view.after(near, 2)
    return _Tap(far=other, qubit=one) if one.leg.is_qubit else _Tap(far=one, qubit=other)


def _tapped_corners(view: View) -> Iterator[_Corner]:
    for end in view.ends("X"):
        if _is_three_modes(end.node):
            first, second = _tap(view, end), _tap(view, view.after(end))
            if first and second and first.far.owner != second.far.owner:
                yield _Corner(end, first, second)


def bialgebra_1(view: View) -> Iterator[Replacement]:
    """X[a-,b-,l] X[r,c+,d+] Z[b+,c-,s] Z[a+,d-,t] = Z[l,r,q] Xq[q,s,t]"""
    for corner in _tapped_corners(view):
        d = view.neighbour(corner.first.far, "X")
        c = view.neighbour(corner.second.far, "X")
        if c is None or d is None or not _is_three_modes(c.node) or not view.after(c).is_same(d):
            continue
        # The pattern is found from both of its X spiders, and counts once.
        if corner.end.owner < c.owner:
            yield _contracted_square(view, corner, c, d)


def _contracted_square(view: View, corner: _Corner, c: End, d: End) -> Replacement:
    """The right side of `bialgebra_1`."""
    t, s = corner.first.qubit, corner.second.qubit
    edit = Edit(view)
    a, b, left = edit.rotated(corner.end.node, corner.end.axis)
    right, _, _ = edit.rotated(c.node, c.axis - 1)
    _move_factors_to_qubit(edit, a, t, d.leg)
    _move_factors_to_qubit(edit, b, s, c.leg)
    q = edit.fresh_qubit()
    edit.add("Z", [left, right, q])
    edit.add("Xq", [q, s.leg, t.leg])
    return edit.done([corner.end.owner, c.owner, s.owner, t.owner], [a, b, c.leg, d.leg])


def _move_factors_to_qubit(edit: Edit, near: Leg, qubit: End, far: Leg) -> None:
    """A tap's qubit is occupied when the modes on its two sides are, so it can carry all their factors."""
    sign = edit.take(near, far) * word_sign([near], qubit.node.legs, [far])
    edit.gate([qubit.leg], qubit.node.z * sign)


def bialgebra_2(view: View) -> Iterator[Replacement]:
    """X[c+,l,d-] Z[t,c-,r] Z[d+,b,s] Xq[r,s,q] = X[t,e-,b] Z[e+,l,q]"""
    for corner in _tapped_corners(view):
        (b, s), (t, r) = corner.first, corner.second
        at_r, at_s = view.neighbour(r, "Xq"), view.neighbour(s, "Xq")
        if at_r is None or at_s is None or at_r.owner != at_s.owner or len(at_r.node.legs) != 3:
            continue
        [q] = [leg for leg in at_r.others if leg != s.leg]
        edit = Edit(view)
        c, side, d = edit.rotated(corner.end.node, corner.end.axis + 1)
        edit.through(c, t.node.legs, t.node.z)
        edit.through(d, b.node.legs, b.node.z)
        e = edit.fresh_mode()
        edit.add("X", [t.leg, e.dual(), b.leg])
        edit.add("Z", [e, side, q])
        yield edit.done([corner.end.owner, t.owner, b.owner, at_r.owner], [c, d, r.leg, s.leg])
