"""Rules that remove a cycle through one or two W nodes. With them, a network takes Schur complements."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View
from floquet_fermi.calculus.rules.w_nodes import add_w, branches_of, gate_on, is_trunk, trunk_of, w_list
from floquet_fermi.calculus.words import word_sign


class _Link(NamedTuple):
    """A bond between two W legs, with or without a two-leg spider on it."""

    near: End
    far: End
    owners: tuple[int, ...] = ()
    """The number of the spider, if there is one. `word` is its list, and `z` its parameter."""
    word: tuple[Leg, ...] = ()
    z: complex = 1

    @property
    def weight(self) -> complex:
        """Its factor when occupied, for the near leg listed just before the far one."""
        return self.z * word_sign(self.legs, self.word)

    @property
    def legs(self) -> list[Leg]:
        return [self.near.leg, self.far.leg]


def _link(view: View, near: End) -> _Link | None:
    """The link that starts at this leg of a W, if there is one."""
    gate = gate_on(view, near)
    far = view.partner(view.after(gate) if gate else near)
    if far is None or far.node.kind not in ("W", "W*"):
        return None
    if gate is None:
        return _Link(near, far)
    return _Link(near, far, (gate.owner,), gate.node.legs, gate.node.z)


def _branch_links(view: View, index: int) -> list[_Link]:
    """The links from the branches of this W to branches."""
    links = (_link(view, end) for end in branches_of(view, index))
    return [link for link in links if link and not is_trunk(link.far)]


def _other_branches(view: View, *dropped: End) -> list[Leg]:
    """The branches of a W, but for these."""
    return [end.leg for end in branches_of(view, dropped[0].owner) if end not in dropped]


def w_sum(view: View) -> Iterator[Replacement]:
    """W*[x+,a-,b-] Z(z)[a+,c-] Z(w)[b+,d-] W[c+,d+,y-] = Z(z+w)[x+,y-], with more branches too"""
    for index, _ in view.of_kind("W", "W*"):
        for first, second in combinations(_branch_links(view, index), 2):
            other = first.far.owner
            # Parallel links are found from both of their ends, and count once.
            if second.far.owner != other or other <= index:
                continue
            if cmath.isfinite(first.weight + second.weight):
                removed = [index, other, *first.owners, *second.owners]
                legs = [first.near.leg, second.near.leg, first.far.leg, second.far.leg]
                yield _summed(view, first, second).done(removed, legs)


def _summed(view: View, first: _Link, second: _Link) -> Edit:
    """Two parallel links between two W nodes as one Z spider, on a new branch of each."""
    edit = Edit(view)
    near_branch, near_leg = _merge_branches(view, edit, first.near, second.near)
    far_branch, far_leg = _merge_branches(view, edit, first.far, second.far)
    spider_legs = [near_leg, far_leg]
    word = [near_branch.dual(), far_branch.dual()]
    if near_branch.direction > far_branch.direction:  # The spider's outgoing leg is written first.
        spider_legs.reverse()
        word.reverse()
    sign = word_sign([near_branch, far_branch], word)
    edit.add("Z", spider_legs, (first.weight + second.weight) * sign)
    return edit


def _merge_branches(view: View, edit: Edit, first: End, second: End) -> tuple[Leg, Leg]:
    """Add a W with one new branch in place of two. Returns that, and the leg for the spider on it."""
    trunk = trunk_of(view, first.owner).leg
    others = _other_branches(view, first, second)
    branch = edit.fresh_like(first.leg)
    if not others:  # With one branch, a W is a plain wire.
        return branch, trunk
    add_w(edit, trunk, [*others, branch])
    return branch, branch.dual()


def w_trunk_loop(view: View) -> Iterator[Replacement]:
    """W[A,c+,d-] Z(z)[d+,c-] = (1-z) X[a+] for each a in A"""
    for index, node in view.of_kind("W", "W*"):
        link = _link(view, trunk_of(view, index))
        if link is None or link.far.owner != index:
            continue
        # The loop is empty or occupied. The link's weight is for the trunk first, as on a W*.
        occupied = -link.weight if node.kind == "W" else link.weight
        edit = Edit(view, 1 + occupied)
        for leg in _other_branches(view, link.far):
            edit.add_vacuum(leg)
        yield edit.done([index, *link.owners], link.legs)


def w_branch_loop(view: View) -> Iterator[Replacement]:
    """W[A,c+,d+,y-] Z(z)[c-,d-] = W[A,y-], which is X[y-] for an empty A"""
    for index, _ in view.of_kind("W", "W*"):
        for link in _branch_links(view, index):
            if link.far.owner == index and link.near.axis < link.far.axis:
                edit = Edit(view)
                add_w(edit, trunk_of(view, index).leg, _other_branches(view, link.near, link.far))
                yield edit.done([index, *link.owners], link.legs)


def w_feedback(view: View) -> Iterator[Replacement]:
    """W[a+,c+,i-] W[b+,d+,j-] Z(v)[d-,c-] Z[i+,j+] = (1+v) Z(1/(1+v))[a+,b+]; both occupied at v = -1"""
    for index, node in view.of_kind("W", "W*"):
        trunks = _link(view, trunk_of(view, index))
        if trunks is None or trunks.far.owner <= index or not is_trunk(trunks.far):
            continue
        if len(node.legs) != 3 or len(trunks.far.node.legs) != 3:
            continue
        for loop in _branch_links(view, index):
            if loop.far.owner == trunks.far.owner:
                removed = [index, loop.far.owner, *trunks.owners, *loop.owners]
                yield _closed_feedback(view, trunks, loop).done(removed, loop.legs + trunks.legs)


def _closed_feedback(view: View, trunks: _Link, loop: _Link) -> Edit:
    """Two W nodes with linked trunks and a linked pair of branches, as a tensor on their other two branches.

    With those empty, either all lines are empty or a fermion runs round the loop. With both occupied, so
    are the trunks, and the loop is empty.
    """
    [a] = _other_branches(view, loop.near)
    [b] = _other_branches(view, loop.far)
    round_the_loop = trunks.z * word_sign(_through_trunks(trunks, *loop.legs), loop.word)
    when_empty = 1 + loop.z * round_the_loop
    when_occupied = trunks.z * word_sign(_through_trunks(trunks, a, b)) * word_sign([a, b])

    if when_empty:
        edit = Edit(view, when_empty)
        edit.add("Z", [a, b], when_occupied / when_empty)
    else:
        edit = Edit(view, when_occupied)
        line = edit.fresh_odd_line()
        edit.add("X", [a, line.dual()])
        edit.add("X", [line, b])
    return edit


def _through_trunks(trunks: _Link, near_branch: Leg, far_branch: Leg) -> list[Leg]:
    """The occupied legs when a fermion goes from a branch of one W, through both trunks, to the other's."""
    near = w_list(trunks.near.leg, [near_branch])
    far = w_list(trunks.far.leg, [far_branch])
    return [*near, *far, *trunks.word]
