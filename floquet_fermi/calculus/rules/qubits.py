"""The rules of the qubit ZX calculus that have no fermionic twin."""

from __future__ import annotations

from collections.abc import Iterator

from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules.site import Edit, Replacement, View
from floquet_fermi.calculus.scalar import Scalar


def xq_fusion(view: View) -> Iterator[Replacement]:
    """Xq[A,q] Xq[q,B] = Xq[A,B]"""
    for first, second in view.bonds("Xq", "Xq"):
        edit = Edit(view)
        edit.add("Xq", [*first.others, *second.others])
        yield edit.done([first.owner, second.owner], [first.leg])


def xq_self_contraction(view: View) -> Iterator[Replacement]:
    """Xq[A,q,q] = 2 Xq[A]"""
    for first, _ in view.loops("Xq"):
        edit = Edit(view, 2)
        edit.add("Xq", [leg for leg in first.others if leg != first.leg])
        yield edit.done([first.owner], [first.leg])


def hadamard_cancellation(view: View) -> Iterator[Replacement]:
    """H[p,q] H[q,r] = Z[p,r]"""
    for first, second in view.bonds("H", "H"):
        edit = Edit(view)
        edit.add("Z", [*first.others, *second.others])
        yield edit.done([first.owner, second.owner], [first.leg])


def hadamard_loop(view: View) -> Iterator[Replacement]:
    """sqrt2 Z(z)[A,q,r] H[q,r] = Z(-z)[A], H[q,q] = 0"""
    for first, _ in view.loops("H"):
        yield Edit(view, 0).done([first.owner], [first.leg])
    for index, node in view.of_kind("H"):
        left, right = (view.neighbour(end, "Z") for end in view.by_node[index])
        if left and right and left.owner == right.owner:
            edit = Edit(view, Scalar(root2=-1))
            kept = [leg for leg in left.node.legs if leg not in node.legs]
            edit.add("Z", kept, -left.node.z)
            yield edit.done([left.owner, index], node.legs)


def _is_plain_on_qubits(node: Node) -> bool:
    return node.z == 1 and all(leg.is_qubit for leg in node.legs)


def color_change(view: View) -> Iterator[Replacement]:
    """Xq on k qubits is 2^(k/2-1) Z with H on every leg, and back; Hadamards already there cancel"""
    for index, node in view.of_kind("Xq", "Z"):
        if not _is_plain_on_qubits(node):
            continue
        if node.kind == "Xq":
            new_kind, root2 = "Z", len(node.legs) - 2
        else:
            new_kind, root2 = "Xq", 2 - len(node.legs)
        edit = Edit(view, Scalar(root2=root2))
        removed, legs = [index], []
        for end in view.by_node[index]:
            hadamard = view.neighbour(end, "H")
            if hadamard and hadamard.others[0] not in node.legs:
                removed.append(hadamard.owner)
                legs += hadamard.others
            else:
                inner = edit.fresh_qubit()
                edit.add("H", [inner, end.leg])
                legs.append(inner)
        edit.add(new_kind, legs)
        yield edit.done(removed, node.legs)


def qubit_bialgebra(view: View) -> Iterator[Replacement]:
    """Z[A,q] Xq[q,B] = an Xq on each leg of A and a Z on each leg of B, each joined to each"""
    for green, red in view.bonds("Z", "Xq"):
        if not _is_plain_on_qubits(green.node):
            continue
        edit = Edit(view)
        z_lists = [[leg] for leg in red.others]
        for leg in green.others:
            bonds = [edit.fresh_qubit() for _ in z_lists]
            edit.add("Xq", [leg, *bonds])
            for z_list, bond in zip(z_lists, bonds, strict=True):
                z_list.append(bond)
        for z_list in z_lists:
            edit.add("Z", z_list)
        yield edit.done([green.owner, red.owner], [green.leg])


def euler_decomposition(view: View) -> Iterator[Replacement]:
    """sqrt2 H[p,q] = Z(i)[p,r] Xq[r,s,t] Z(-i)[t] Z(i)[s,q]"""
    for index, node in view.of_kind("H"):
        edit = Edit(view, Scalar(root2=-1))
        left, right, stub = (edit.fresh_qubit() for _ in range(3))
        edit.add("Z", [node.legs[0], left], 1j)
        edit.add("Xq", [left, right, stub])
        edit.add("Z", [stub], -1j)
        edit.add("Z", [right, node.legs[1]], 1j)
        yield edit.done([index], node.legs)
