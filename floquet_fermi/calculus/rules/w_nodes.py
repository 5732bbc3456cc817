"""Rules for W and its dual. The lone leg, y in ``W[x1+..xn+,y-]``, is the trunk; the rest are branches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import trunk_axis
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View
from floquet_fermi.calculus.words import word_sign


def is_trunk(end: End) -> bool:
    """Whether this is the lone leg of a W or W*."""
    return end.axis == trunk_axis(end.node)


def trunk_of(view: View, index: int) -> End:
    """The lone leg of a W or W*."""
    ends = view.by_node[index]
    return ends[-1] if view.nodes[index].kind == "W" else ends[0]


def branches_of(view: View, index: int) -> list[End]:
    """The other legs of a W or W*."""
    return [end for end in view.by_node[index] if not is_trunk(end)]


def gate_on(view: View, end: End) -> End | None:
    """The near end of a two-leg spider on this mode, if there is one."""
    gate = view.neighbour(end, "Z", "X")
    if gate and len(gate.others) == 1 and gate.others[0].is_mode:
        return gate
    return None


def w_list(trunk: Leg, branches: Sequence[Leg]) -> list[Leg]:
    """The list of a W if the trunk is ingoing, and of a W* if it is outgoing."""
    return [*branches, trunk] if trunk.direction < 0 else [trunk, *branches]


def add_w(edit: Edit, trunk: Leg, branches: Sequence[Leg]) -> None:
    """Add a W or W*. Without branches, that is the vacuum."""
    if branches:
        edit.add("W" if trunk.direction < 0 else "W*", w_list(trunk, branches))
    else:
        edit.add_vacuum(trunk)


def w_symmetry(view: View) -> Iterator[Replacement]:
    """W[A,a+,b+,B,y-] = W[A,b+,a+,B,y-]"""
    for index, node in view.of_kind("W", "W*"):
        for first, second in pairwise(branches_of(view, index)):
            legs = list(node.legs)
            legs[first.axis], legs[second.axis] = second.leg, first.leg
            edit = Edit(view)
            edit.add(node.kind, legs)
            yield edit.done([index], [first.leg, second.leg])


def w_fusion(view: View) -> Iterator[Replacement]:
    """W[A,c+,y-] W[B,c-] = W[A,B,y-]"""
    for index, node in view.of_kind("W", "W*"):
        trunk = trunk_of(view, index)
        if host := view.neighbour(trunk, node.kind):
            edit = Edit(view)
            edit.add(node.kind, host.earlier + trunk.others + host.later)
            yield edit.done([host.owner, index], [trunk.leg])


def _split_off(view: View, index: int, moved: Sequence[End]) -> Edit:
    """The W with these branches on a new W, whose trunk takes the place of the first of them."""
    edit = Edit(view)
    stem = edit.fresh_like(moved[0].leg)
    kept = []
    for end in branches_of(view, index):
        if end == moved[0]:
            kept.append(stem)
        elif end not in moved:
            kept.append(end.leg)
    add_w(edit, trunk_of(view, index).leg, kept)
    add_w(edit, stem.dual(), [end.leg for end in moved])
    return edit


def split_off_tails(view: View) -> Iterator[Replacement]:
    """The part of `unfusion` on W nodes: the branches from one on move to a new W."""
    for index, _ in view.of_kind("W", "W*"):
        branches = branches_of(view, index)
        for cut in range(1, len(branches)):
            yield _split_off(view, index, branches[cut:]).done([index], [branches[cut].leg])


def w_unfusion(view: View) -> Iterator[Replacement]:
    """W[A,a+,B,b+,C,y-] = W[A,c+,B,C,y-] W[a+,b+,c-], for any two branches; located by those"""
    for index, node in view.of_kind("W", "W*"):
        if len(node.legs) <= 3:
            continue
        for first, second in combinations(branches_of(view, index), 2):
            edit = _split_off(view, index, [first, second])
            yield edit.done([index], [first.leg, second.leg])


def w_unit(view: View) -> Iterator[Replacement]:
    """W[A,c+,y-] X[c-] = W[A,y-], W[y-] = X[y-]"""
    for index, node in view.of_kind("W", "W*"):
        if len(node.legs) == 1:
            edit = Edit(view)
            edit.add("X", node.legs)
            yield edit.done([index], node.legs)
        for end in branches_of(view, index):
            if (vacuum := view.neighbour(end, "X")) and not vacuum.others:
                edit = Edit(view)
                edit.add(node.kind, end.others)
                yield edit.done([index, vacuum.owner], [end.leg])


def w_copy(view: View) -> Iterator[Replacement]:
    """Z(z) on the trunk of a W equals Z(z) on every branch; one that bends the line turns W into W*"""
    for index, node in view.of_kind("W", "W*"):
        trunk = trunk_of(view, index)
        gate = gate_on(view, trunk)
        if gate is None:
            continue
        edit = Edit(view)
        [new_trunk] = gate.others
        if new_trunk.direction == trunk.leg.direction:
            factor = gate.node.z * word_sign([trunk.leg], gate.node.legs)
            edit.gate(trunk.others, factor)
            edit.add(node.kind, w_list(new_trunk, trunk.others))
        else:
            _bend_branches(edit, trunk, gate)
        yield edit.done([index, gate.owner], [trunk.leg])


def _bend_branches(edit: Edit, trunk: End, gate: End) -> None:
    """The dual of a W, with a Z spider that bends each branch, in place of the one that bends its trunk."""
    [new_trunk] = gate.others
    stems = [edit.fresh_like(branch.dual()) for branch in trunk.others]
    add_w(edit, new_trunk, stems)
    for branch, stem in zip(trunk.others, stems, strict=True):
        bend = [branch, stem.dual()]
        # Compare the terms in which this branch is the occupied one.
        old_sign = word_sign(w_list(trunk.leg, [branch]), gate.node.legs)
        new_sign = word_sign(w_list(new_trunk, [stem]), bend)
        edit.add("Z", bend, gate.node.z * old_sign * new_sign)


def w_bialgebra(view: View) -> Iterator[Replacement]:
    """W[A,c-] W*[c+,B] = a W* on each leg of A and a W on each leg of B, each joined to each"""
    for split, merge in view.bonds("W", "W*"):
        if not is_trunk(split):
            continue
        edit = Edit(view)
        # There is a bond for each output, in its row, and each input, in its column.
        bonds = [[edit.fresh_mode() for _ in merge.others] for _ in split.others]
        for output, row in zip(split.others, bonds, strict=True):
            add_w(edit, output, [bond.dual() for bond in row])
        for column, input_ in enumerate(merge.others):
            add_w(edit, input_, [row[column] for row in bonds])
        yield edit.done([split.owner, merge.owner], [split.leg])
