"""Rules on one spider, or on two of the same colour."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View, wire_factor
from floquet_fermi.calculus.rules.w_nodes import split_off_tails
from floquet_fermi.calculus.scalar import product_fits
from floquet_fermi.calculus.words import word_sign


def identity(view: View) -> Iterator[Replacement]:
    """X[a+,b-] = Z[a+,b-] = W[a+,b-] = Z[q,r] = Xq[q,r] = a plain wire"""
    for index, node in enumerate(view.nodes):
        factor = wire_factor(node)
        # An odd line is always occupied, so any factor on it is just a scalar.
        if factor is None or (factor != 1 and not node.legs[0].is_odd_line):
            continue
        for end in view.by_node[index]:
            if host := view.neighbour(end):
                [far] = end.others
                names = [leg.name for leg in (*host.earlier, far, *host.later)]
                edit = Edit(view, factor)
                edit.nodes.append(host.node.with_names(names))
                yield edit.done([host.owner, index], node.legs)
                break


def recolor(view: View) -> Iterator[Replacement]:
    """X[a,b] = Z[a,b], X[b,a] = Z(-1)[a,b], W[a+,b-] = Z[a+,b-], Xq[q,r] = Z[q,r]"""
    for index, node in view.of_kind("X", "Z", "W", "W*", "Xq"):
        if len(node.legs) != 2 or any(leg.is_odd_line for leg in node.legs):
            continue
        on_modes = node.legs[0].is_mode
        edit = Edit(view)
        if node.kind != "Z":
            edit.add("Z", node.legs)
        elif node.z == 1:
            edit.add("X" if on_modes else "Xq", node.legs)
        elif node.z == -1 and on_modes:
            edit.add("X", reversed(node.legs))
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
    for first, _ in view.loops("X"):
        if _is_odd_pair(first.node):
            edit = Edit(view, word_sign(first.node.legs))
            yield edit.done([first.owner], [first.leg])


def tick_rotation(view: View) -> Iterator[Replacement]:
    """X[l,A] = P_l X[A,l], Z(z)[l,A] = Z(-z)[A,l] for a mode l, either way round"""
    for index, node in view.of_kind("X", "Z"):
        if len(node.legs) < 2:
            continue
        first, *middle, last = node.legs
        rotations = [(first, [*middle, last, first]), (last, [last, first, *middle])]
        for moved, legs in rotations:
            edit = Edit(view)
            if moved.odd:
                edit.gate([moved])
            edit.add(node.kind, legs, node.z)
            yield edit.done([index], [moved])


def arrow_reversal(view: View) -> Iterator[Replacement]:
    """Reversing a bond between X or Z spiders puts a parity P on it"""
    for tail in view.ends("X", "Z"):
        head = view.partner(tail)
        if tail.leg.direction <= 0 or head is None or head.node.kind not in ("X", "Z"):
            continue
        edit = Edit(view)
        edit.gate([tail.leg])
        owners = {tail.owner: tail.node, head.owner: head.node}  # A self-loop has just one.
        for node in owners.values():
            legs = [leg.dual() if leg.name == tail.leg.name else leg for leg in node.legs]
            edit.add(node.kind, legs, node.z)
        yield edit.done(owners, [tail.leg])


def x_self_contraction(view: View) -> Iterator[Replacement]:
    """X[A,c-,M,c+,B] = 2 X[A,B] X[M], X[A,c+,M,c-,B] = 2 X[A,~o-,B] X[~o+,M]"""
    for first, second in view.loops("X"):
        if first.leg.is_mode:
            yield _split_at_loop(view, first, second).done([first.owner], [first.leg])


def _split_at_loop(view: View, first: End, second: End) -> Edit:
    """An X spider as two: one with the legs outside a self-loop, and one with those inside."""
    outside = first.earlier + second.later
    inside = list(first.node.legs[first.axis + 1 : second.axis])
    edit = Edit(view, 2)
    if first.leg.direction > 0:
        if outside and inside:
            line = edit.fresh_odd_line()
            outside.insert(first.axis, line.dual())
            inside.insert(0, line)
        else:  # One side would be X[~o], which vanishes.
            edit.scalar *= 0
    for legs in (outside, inside):
        if legs:
            edit.add("X", legs)
    return edit


def _contracted_z(view: View, first: End, second: End) -> Replacement:
    """One Z spider in place of the one or two at the ends of a bond. The term with all ones fixes its z."""
    if first.owner == second.owner:
        owners, word, z = [first.owner], first.node.legs, first.node.z
    else:
        owners = [first.owner, second.owner]
        word = first.node.legs + second.node.legs
        z = first.node.z * second.node.z
    legs = [leg for leg in word if leg.name != first.leg.name]
    edit = Edit(view)
    edit.add("Z", legs, z * word_sign(word) * word_sign(legs))
    return edit.done(owners, [first.leg])


def z_self_contraction(view: View) -> Iterator[Replacement]:
    """Z(z)[A,c-,M,c+,B] = Z(±z)[A,M,B], with - for each mode in M and for c+ first"""
    return (_contracted_z(view, *loop) for loop in view.loops("Z"))


def z_fusion(view: View) -> Iterator[Replacement]:
    """Z(z)[A,c-] Z(w)[c+,B] = Z(zw)[A,B], also over a qubit"""
    for first, second in view.bonds("Z", "Z"):
        # Where a float cannot hold the product, the two stay apart.
        if product_fits(first.node.z, second.node.z):
            yield _contracted_z(view, first, second)


def _inserted(view: View, host: End, guest: End) -> Replacement:
    """The guest's other legs in the place of the host's leg: X[A,c-,B] X[c+,C] = X[A,C,B]."""
    edit = Edit(view)
    # An outgoing end is rotated to the start of the guest's list, and an ingoing one to its end.
    start = guest.axis if guest.leg.direction > 0 else guest.axis + 1
    legs = [leg for leg in edit.rotated(guest.node, start) if leg != guest.leg]
    if edit.take(guest.leg) != 1:  # The guest is even, so a parity on one leg is one on all the others.
        edit.gate(legs)
    edit.add("X", host.earlier + legs + host.later)
    return edit.done([host.owner, guest.owner], [host.leg])


def x_fusion(view: View) -> Iterator[Replacement]:
    """X[A,c-] X[c+,B] = X[A,B] over a mode; other places of the ticks leave parities"""
    for first, second in view.bonds("X", "X"):
        if first.leg.is_mode:
            either_way = [_inserted(view, first, second), _inserted(view, second, first)]
            yield min(either_way, key=lambda replacement: len(replacement.added))


def x_odd_pair(view: View) -> Iterator[Replacement]:
    """X[A,~o,M,~p,B] = P_M X[A,M,B] X[~o,~p]"""
    for index, node in view.of_kind("X"):
        if len(node.legs) <= 2:
            continue
        odd_axes = [axis for axis, leg in enumerate(node.legs) if leg.is_odd_line]
        for first, second in combinations(odd_axes, 2):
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
            modes_in_head = sum(leg.odd for leg in head)
            over_mode = node.kind == "X" or modes_in_head % 2 == 1
            bond = edit.fresh_mode() if over_mode else edit.fresh_qubit()
            edit.add(node.kind, [*head, bond.dual()], node.z)
            edit.add(node.kind, [bond, *tail])
            yield edit.done([index], tail[:1])
    yield from split_off_tails(view)
