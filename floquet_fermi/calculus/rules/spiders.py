"""Rules on one spider, or on two of the same colour."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View, product_fits, wire_factor
from floquet_fermi.calculus.rules.w_nodes import split_off_tails
from floquet_fermi.calculus.words import word_sign


def identity(view: View) -> Iterator[Replacement]:
    """X[a+,b-] = Z[a+,b-] = W[a+,b-] = Z[q,r] = Xq[q,r] = a plain wire"""
    for index, node in enumerate(view.nodes):
        factor = wire_factor(node)
        if factor is None or (factor != 1 and not node.legs[0].is_odd_line):
            continue
        for end in view.by_node[index]:
            if other := view.neighbor(end):
                edit = Edit(view, factor)
                names = [leg.name for leg in other.node.legs]
                names[other.axis] = end.others[0].name
                edit.nodes.append(other.node.with_names(names))
                yield edit.done([other.owner, index], node.legs)
                break


def recolor(view: View) -> Iterator[Replacement]:
    """X[a,b] = Z[a,b], X[b,a] = Z(-1)[a,b], W[a+,b-] = Z[a+,b-], Xq[q,r] = Z[q,r]"""
    for index, node in view.of_kind("X", "Z", "W", "W*", "Xq"):
        if len(node.legs) != 2 or any(leg.is_odd_line for leg in node.legs):
            continue
        edit = Edit(view)
        if node.kind != "Z":
            edit.add("Z", node.legs)
        elif node.z == 1 or (node.z == -1 and node.legs[0].is_mode):
            edit.add("X" if node.legs[0].is_mode else "Xq", node.legs if node.z == 1 else node.legs[::-1])
        else:
            continue
        yield edit.done([index], node.legs)


def scalar(view: View) -> Iterator[Replacement]:
    """X[] = Xq[] = 1, Z(z)[] = 1 + z"""
    for index, node in enumerate(view.nodes):
        if not node.legs:
            yield Edit(view, complex(node.array)).done([index], [])


def odd_ring(view: View) -> Iterator[Replacement]:
    """X[~o+,~o-] = -1, X[~o-,~o+] = 1"""
    for first, second in view.loops("X"):
        if first.leg.is_odd_line and len(first.node.legs) == 2:
            yield Edit(view, word_sign([first.leg, second.leg])).done([first.owner], [first.leg])


def tick_rotation(view: View) -> Iterator[Replacement]:
    """X[l,A] = P_l X[A,l], Z(z)[l,A] = Z(-z)[A,l] for a mode l, either way round"""
    for index, node in view.of_kind("X", "Z"):
        for step in (1, -1) if len(node.legs) > 1 else ():
            moved = node.legs[0 if step == 1 else -1]
            edit = Edit(view)
            edit.gate([moved] if moved.odd else [])
            edit.add(node.kind, [*node.legs[step:], *node.legs[:step]], node.z)
            yield edit.done([index], [moved])


def arrow_reversal(view: View) -> Iterator[Replacement]:
    """Reversing a bond between X or Z spiders puts a parity P on it"""
    for end in view.ends("X", "Z"):
        other = view.partner(end)
        if end.leg.direction > 0 and other is not None and other.node.kind in ("X", "Z"):
            edit = Edit(view)
            edit.gate([end.leg])
            owners = {end.owner: end.node, other.owner: other.node}
            for node in owners.values():
                edit.add(node.kind, [x.dual() if x.name == end.leg.name else x for x in node.legs], node.z)
            yield edit.done(owners, [end.leg])


def x_self_contraction(view: View) -> Iterator[Replacement]:
    """X[A,c-,M,c+,B] = 2 X[A,B] X[M], X[A,c+,M,c-,B] = 2 X[A,~o-,B] X[~o+,M]"""
    for first, second in view.loops("X"):
        if not first.leg.is_mode:
            continue
        legs = first.node.legs
        before, middle, after = (
            legs[: first.axis],
            legs[first.axis + 1 : second.axis],
            legs[second.axis + 1 :],
        )
        edit = Edit(view, 2)
        lists = [[*before, *after], [*middle]]
        if first.leg.direction > 0 and all(lists):
            line = edit.fresh("~+")
            lists = [[*before, line.dual(), *after], [line, *middle]]
        elif first.leg.direction > 0:  # One side would be X[~o], which vanishes.
            edit.scalar *= 0
        for listed in filter(None, lists):
            edit.add("X", listed)
        yield edit.done([first.owner], [first.leg])


def _contracted_z(view: View, first: End, second: End) -> Replacement:
    nodes = {first.owner: first.node, second.owner: second.node}
    word = [leg for node in nodes.values() for leg in node.legs]
    legs = [leg for leg in word if leg.name != first.leg.name]
    z = first.node.z * second.node.z if len(nodes) == 2 else first.node.z
    edit = Edit(view)
    edit.add("Z", legs, z * word_sign(word) * word_sign(legs))
    return edit.done(nodes, [first.leg])


def z_self_contraction(view: View) -> Iterator[Replacement]:
    """Z(z)[A,c-,M,c+,B] = Z(±z)[A,M,B], with - for each mode in M and for c+ first"""
    return (_contracted_z(view, *loop) for loop in view.loops("Z"))


def z_fusion(view: View) -> Iterator[Replacement]:
    """Z(z)[A,c-] Z(w)[c+,B] = Z(zw)[A,B], also over a qubit"""
    for first, second in view.bonds("Z", "Z"):
        if product_fits(first.node.z, second.node.z):
            yield _contracted_z(view, first, second)


def _inserted(view: View, host: End, guest: End) -> Replacement:
    """The guest's other legs in the place of the host's leg: X[A,c-,B] X[c+,C] = X[A,C,B]."""
    edit = Edit(view)
    start = guest.axis + (guest.leg.direction < 0)
    legs = [leg for leg in edit.rotated(guest.node, start) if leg != guest.leg]
    if edit.take(guest.leg) != 1:  # The guest is even, so a parity on one leg is one on all the others.
        edit.gate(legs)
    edit.add("X", [*host.node.legs[: host.axis], *legs, *host.node.legs[host.axis + 1 :]])
    return edit.done([host.owner, guest.owner], [host.leg])


def x_fusion(view: View) -> Iterator[Replacement]:
    """X[A,c-] X[c+,B] = X[A,B] over a mode; other places of the ticks leave parities"""
    for first, second in view.bonds("X", "X"):
        if first.leg.is_mode:
            yield min(
                _inserted(view, first, second), _inserted(view, second, first), key=lambda r: len(r.added)
            )


def x_odd_pair(view: View) -> Iterator[Replacement]:
    """X[A,~o,M,~p,B] = P_M X[A,M,B] X[~o,~p]"""
    for index, node in view.of_kind("X"):
        lines = [axis for axis, leg in enumerate(node.legs) if leg.is_odd_line]
        for first, second in combinations(lines if len(node.legs) > 2 else [], 2):
            pair = [node.legs[first], node.legs[second]]
            edit = Edit(view)
            edit.gate(node.legs[first + 1 : second])
            edit.add("X", [leg for leg in node.legs if leg not in pair])
            edit.add("X", pair)
            yield edit.done([index], pair)


def _is_odd_pair(node: Node) -> bool:
    return len(node.legs) == 2 and all(leg.is_odd_line for leg in node.legs)


def x_odd_absorption(view: View) -> Iterator[Replacement]:
    """X[A,~o-,B] X[~o+,~p] = X[A,~o+,B] X[~p,~o-] = X[A,~p,B]"""
    for first, second in view.bonds("X", "X"):
        if _is_odd_pair(second.node):
            yield _inserted(view, first, second)
        elif _is_odd_pair(first.node):
            yield _inserted(view, second, first)


def unfusion(view: View) -> Iterator[Replacement]:
    """X[A,B] = X[A,c-] X[c+,B], and likewise for Z, Xq, W and W*; located by the first leg of B"""
    for index, node in view.of_kind("X", "Z", "Xq"):
        for cut in range(1, len(node.legs)):
            edit = Edit(view)
            head, tail = node.legs[:cut], node.legs[cut:]
            # A Z spider keeps an even number of modes on each side, with a qubit bond where that does it.
            over_mode = node.kind == "X" or sum(leg.odd for leg in head) % 2
            bond = edit.fresh("+" if over_mode else "")
            edit.add(node.kind, [*head, bond.dual()], node.z)
            edit.add(node.kind, [bond, *tail])
            yield edit.done([index], tail[:1])
    yield from split_off_tails(view)


def pi_x(view: View) -> Iterator[Replacement]:
    """P on every mode of X[L] is (-1)^(odd lines) X[L], so parities move to the other legs; Xq too"""
    for index, node in view.of_kind("X", "Xq"):
        dots = {}
        for end in view.by_node[index]:
            dot = view.neighbor(end, "X", "Z")
            if dot is None or dot.leg.is_odd_line or wire_factor(dot.node) != -1:
                continue
            beyond = view.partner(view.after(dot))
            if beyond is None or beyond.owner != index:
                dots[end.axis] = dot
        if dots:
            edit = Edit(view)
            edit.gate(leg for axis, leg in enumerate(node.legs) if axis not in dots)
            edit.add(node.kind, [dots[k].others[0] if k in dots else leg for k, leg in enumerate(node.legs)])
            yield edit.done(
                [index, *(dot.owner for dot in dots.values())], [dot.leg for dot in dots.values()]
            )
