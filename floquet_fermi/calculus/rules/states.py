"""Rules for the states 0, 1, + and -, which a spider of the other colour copies."""

from __future__ import annotations

from collections.abc import Iterator

from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import trunk_axis
from floquet_fermi.calculus.rules.site import Edit, End, Replacement, View
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.words import word_sign


def copy(view: View) -> Iterator[Replacement]:
    """The state 0, X[c] or Xq[q], copies through Z and through the trunk of W; the state 1, X[~o,c] or
    H[q,r] Z(-1)[r], through Z; and Z(±1)[q] through Xq"""
    for state in view.ends("X", "Xq", "Z", "H"):
        target = view.neighbour(state)
        if state.leg.is_odd_line or target is None:
            continue
        if not state.others:
            yield from _copied_zero_or_sign(view, state, target)
        elif target.node.kind == "Z" and (owners := _state_one(view, state)):
            yield _copied_one(view, state, target).done([target.owner, *owners], [state.leg])


def _copied_zero_or_sign(view: View, state: End, target: End) -> Iterator[Replacement]:
    """A state of one node on each other leg of the target, if the target copies that state."""
    edit = Edit(view)
    is_trunk = target.axis == trunk_axis(target.node)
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
    if end.node.kind == "X" and len(end.others) == 1 and end.others[0].is_odd_line:
        return [end.owner]
    if end.node.kind == "H":
        minus = view.neighbour(view.after(end), "Z")
        if minus and not minus.others and minus.node.z == -1:
            return [end.owner, minus.owner]
    return []


def _copied_one(view: View, state: End, target: End) -> Edit:
    """Every other leg of the Z spider is occupied. The odd lines of its modes meet in one X spider."""
    edit = Edit(view, target.node.z)
    hub = [leg for leg in state.others if leg.is_odd_line]
    states: list[Leg] = []
    if state.leg.is_qubit:  # H Z(-1) is √2 times the state.
        edit.scalar *= Scalar(root2=1)
    for leg in target.others:
        if leg.is_mode:
            line = edit.fresh_odd_line()
            edit.add("X", [line, leg])
            states += [line, leg]
            hub.append(line.dual())
        else:
            stem = edit.fresh_qubit()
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
