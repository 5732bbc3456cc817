"""Rules for W and its dual. The lone leg, y in ``W[x1+..xn+,y-]``, is the trunk; the rest are branches."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View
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
        return self.z * word_sign([self.near.leg, self.far.leg], self.word)


def _trunk(view: View, index: int) -> End:
    return view.by_node[index][-1 if view.nodes[index].kind == "W" else 0]


def _is_trunk(view: View, end: End) -> bool:
    return end.axis == _trunk(view, end.owner).axis


def _branches(view: View, index: int) -> list[End]:
    return [end for end in view.by_node[index] if not _is_trunk(view, end)]


def _gate(view: View, end: End) -> End | None:
    """The near end of a two-leg spider on this mode, if there is one."""
    gate = view.neighbor(end, "Z", "X")
    return gate if gate and len(gate.node.legs) == 2 and gate.others[0].is_mode else None


def _link(view: View, near: End) -> _Link | None:
    gate = _gate(view, near)
    far = view.partner(view.after(gate) if gate else near)
    if far is None or far.node.kind not in ("W", "W*"):
        return None
    return _Link(near, far, (gate.owner,), gate.node.legs, gate.node.z) if gate else _Link(near, far)


def _branch_links(view: View, index: int) -> list[_Link]:
    links = (_link(view, end) for end in _branches(view, index))
    return [link for link in links if link and not _is_trunk(view, link.far)]


def _listed(trunk: Leg, branches: Sequence[Leg]) -> list[Leg]:
    return [*branches, trunk] if trunk.direction < 0 else [trunk, *branches]


def _add_w(edit: Edit, trunk: Leg, branches: Sequence[Leg]) -> None:
    edit.add(("W" if trunk.direction < 0 else "W*") if branches else "X", _listed(trunk, branches))


def _without(view: View, index: int, *dropped: End) -> list[Leg]:
    return [end.leg for end in _branches(view, index) if end not in dropped]


def w_symmetry(view: View) -> Iterator[Replacement]:
    """W[A,a+,b+,B,y-] = W[A,b+,a+,B,y-]"""
    for index, node in view.of_kind("W", "W*"):
        for first, second in pairwise(_branches(view, index)):
            legs = list(node.legs)
            legs[first.axis], legs[second.axis] = second.leg, first.leg
            edit = Edit(view)
            edit.add(node.kind, legs)
            yield edit.done([index], [first.leg, second.leg])


def w_fusion(view: View) -> Iterator[Replacement]:
    """W[A,c+,y-] W[B,c-] = W[A,B,y-]"""
    for index, node in view.of_kind("W", "W*"):
        trunk = _trunk(view, index)
        if host := view.neighbor(trunk, node.kind):
            edit = Edit(view)
            edit.add(
                node.kind, [*host.node.legs[: host.axis], *trunk.others, *host.node.legs[host.axis + 1 :]]
            )
            yield edit.done([host.owner, index], [trunk.leg])


def _split_off(view: View, index: int, moved: Sequence[End]) -> Edit:
    """The W with these branches on a new W, whose trunk takes the place of the first of them."""
    edit, trunk = Edit(view), _trunk(view, index).leg
    stem = edit.fresh(moved[0].leg)
    kept = [stem if end == moved[0] else end.leg for end in _branches(view, index) if end not in moved[1:]]
    _add_w(edit, trunk, kept)
    _add_w(edit, stem.dual(), [end.leg for end in moved])
    return edit


def split_off_tails(view: View) -> Iterator[Replacement]:
    """The part of `unfusion` on W nodes: the branches from one on move to a new W."""
    for index, _ in view.of_kind("W", "W*"):
        branches = _branches(view, index)
        for cut in range(1, len(branches)):
            yield _split_off(view, index, branches[cut:]).done([index], [branches[cut].leg])


def w_unfusion(view: View) -> Iterator[Replacement]:
    """W[A,a+,B,b+,C,y-] = W[A,c+,B,C,y-] W[a+,b+,c-], for any two branches; located by those"""
    for index, node in view.of_kind("W", "W*"):
        for pair in combinations(_branches(view, index) if len(node.legs) > 3 else [], 2):
            yield _split_off(view, index, pair).done([index], [end.leg for end in pair])


def w_unit(view: View) -> Iterator[Replacement]:
    """W[A,c+,y-] X[c-] = W[A,y-], W[y-] = X[y-]"""
    for index, node in view.of_kind("W", "W*"):
        if len(node.legs) == 1:
            edit = Edit(view)
            edit.add("X", node.legs)
            yield edit.done([index], node.legs)
        for end in _branches(view, index):
            if (vacuum := view.neighbor(end, "X")) and not vacuum.others:
                edit = Edit(view)
                edit.add(node.kind, end.others)
                yield edit.done([index, vacuum.owner], [end.leg])


def w_copy(view: View) -> Iterator[Replacement]:
    """Z(z) on the trunk of a W equals Z(z) on every branch; one that bends the line turns W into W*"""
    for index, node in view.of_kind("W", "W*"):
        trunk = _trunk(view, index)
        if (gate := _gate(view, trunk)) is None:
            continue
        edit, [new_trunk] = Edit(view), gate.others
        if new_trunk.direction == trunk.leg.direction:
            edit.gate(trunk.others, gate.node.z * word_sign([trunk.leg], gate.node.legs))
            edit.add(node.kind, _listed(new_trunk, trunk.others))
        else:
            stems = [edit.fresh(branch.dual()) for branch in trunk.others]
            _add_w(edit, new_trunk, stems)
            for branch, stem in zip(trunk.others, stems, strict=True):
                # Compare the terms in which this branch is the occupied one.
                old = word_sign(_listed(trunk.leg, [branch]), gate.node.legs)
                new = word_sign(_listed(new_trunk, [stem]), [branch, stem.dual()])
                edit.add("Z", [branch, stem.dual()], gate.node.z * old * new)
        yield edit.done([index, gate.owner], [trunk.leg])


def w_sum(view: View) -> Iterator[Replacement]:
    """W*[x+,a-,b-] Z(z)[a+,c-] Z(w)[b+,d-] W[c+,d+,y-] = Z(z+w)[x+,y-], with more branches too"""
    for index, _ in view.of_kind("W", "W*"):
        for first, second in combinations(_branch_links(view, index), 2):
            weight = first.weight + second.weight
            if index < first.far.owner == second.far.owner and cmath.isfinite(weight):
                removed = [index, first.far.owner, *first.owners, *second.owners]
                legs = [first.near.leg, second.near.leg, first.far.leg, second.far.leg]
                yield _summed(view, first, second).done(removed, legs)


def _summed(view: View, first: _Link, second: _Link) -> Edit:
    """Two parallel links between two W nodes as one Z spider, on a new branch of each."""
    edit = Edit(view)
    branches, spider_legs = [], []
    for one, other in ((first.near, second.near), (first.far, second.far)):
        trunk, rest = _trunk(view, one.owner).leg, _without(view, one.owner, one, other)
        branch = edit.fresh(one.leg)
        branches.append(branch)
        if rest:
            _add_w(edit, trunk, [*rest, branch])
        spider_legs.append(branch.dual() if rest else trunk)  # With one branch left, a W is a plain wire.
    mates = [branch.dual() for branch in branches]
    if mates[0].direction < mates[1].direction:  # The outgoing leg is written first.
        mates.reverse()
        spider_legs.reverse()
    edit.add("Z", spider_legs, (first.weight + second.weight) * word_sign(branches, mates))
    return edit


def w_bialgebra(view: View) -> Iterator[Replacement]:
    """W[A,c-] W*[c+,B] = a W* on each leg of A and a W on each leg of B, each joined to each"""
    for split, merge in view.bonds("W", "W*"):
        if split.leg.direction < 0:
            edit = Edit(view)
            grid = [[edit.fresh("+") for _ in merge.others] for _ in split.others]
            for leg, row in zip(split.others, grid, strict=True):
                _add_w(edit, leg, [bond.dual() for bond in row])
            for column, leg in enumerate(merge.others):
                _add_w(edit, leg, [row[column] for row in grid])
            yield edit.done([split.owner, merge.owner], [split.leg])


def w_trunk_loop(view: View) -> Iterator[Replacement]:
    """W[A,c+,d-] Z(z)[d+,c-] = (1-z) X[a+] for each a in A"""
    for index, node in view.of_kind("W", "W*"):
        link = _link(view, _trunk(view, index))
        if link and link.far.owner == index:
            edit = Edit(view, 1 + (-link.weight if node.kind == "W" else link.weight))
            for leg in _without(view, index, link.far):
                edit.add_vacuum(leg)
            yield edit.done([index, *link.owners], [link.near.leg, link.far.leg])


def w_branch_loop(view: View) -> Iterator[Replacement]:
    """W[A,c+,d+,y-] Z(z)[c-,d-] = W[A,y-], which is X[y-] for an empty A"""
    for index, _ in view.of_kind("W", "W*"):
        for link in _branch_links(view, index):
            if link.far.owner == index and link.near.axis < link.far.axis:
                edit = Edit(view)
                _add_w(edit, _trunk(view, index).leg, _without(view, index, link.near, link.far))
                yield edit.done([index, *link.owners], [link.near.leg, link.far.leg])


def w_feedback(view: View) -> Iterator[Replacement]:
    """W[a+,c+,i-] W[b+,d+,j-] Z(v)[d-,c-] Z[i+,j+] = (1+v) Z(1/(1+v))[a+,b+]; both occupied at v = -1"""
    for index, node in view.of_kind("W", "W*"):
        trunks = _link(view, _trunk(view, index))
        if trunks is None or trunks.far.owner <= index or not _is_trunk(view, trunks.far):
            continue
        if len(node.legs) != 3 or len(trunks.far.node.legs) != 3:
            continue
        for loop in _branch_links(view, index):
            if loop.far.owner == trunks.far.owner:
                yield _closed_feedback(view, trunks, loop)


def _closed_feedback(view: View, trunks: _Link, loop: _Link) -> Replacement:
    """Two W nodes with linked trunks and a linked pair of branches, as a tensor on their other two branches.

    With those empty, either all lines are empty or a fermion runs round the loop. With both occupied, so
    are the trunks, and the loop is empty.
    """

    def amplitude(near: Leg, far: Leg, word: Sequence[Leg]) -> complex:
        occupied = _listed(trunks.near.leg, [near]) + _listed(trunks.far.leg, [far])
        return trunks.z * word_sign(occupied, trunks.word, word)

    (a,), (b,) = (_without(view, end.owner, end) for end in (loop.near, loop.far))
    empty = 1 + loop.z * amplitude(loop.near.leg, loop.far.leg, loop.word)
    full = amplitude(a, b, []) * word_sign([a, b])
    edit = Edit(view, empty or full)
    if empty:
        edit.add("Z", [a, b], full / empty)
    else:
        line = edit.fresh("~+")
        edit.add("X", [a, line.dual()])
        edit.add("X", [line, b])
    removed = [loop.near.owner, loop.far.owner, *trunks.owners, *loop.owners]
    return edit.done(removed, [loop.near.leg, loop.far.leg, trunks.near.leg, trunks.far.leg])
