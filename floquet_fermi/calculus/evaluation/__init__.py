"""Chooses how a diagram is evaluated: as a Clifford one, as a Gaussian one, or else densely."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.contraction import check_output, contract_network
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation.clifford import clifford_tensor, is_clifford
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor
from floquet_fermi.calculus.evaluation.matchgates import PfaffianTensor, is_gaussian, pfaffian_tensor
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.pfaffian import all_entries
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import Flat
from floquet_fermi.calculus.simplification import simplify

# With this few lines, contracting the whole array is the quickest way to it.
_FEW_LINES = 24
# Fusion takes linear time, so it pays where X spiders would leave more bits than this to the Gauss sum.
_MANY_FUSIONS = 5000

Form = CliffordTensor | PfaffianTensor


def forms_of(diagrams: Sequence[Diagram], legs: Sequence[Leg]) -> list[Form] | None:
    """The diagrams, which share these open legs, in one polynomial form; None if they have none in common."""
    # No rewrite removes a user's tensor. The largest is the likeliest to settle the matter, and at once.
    own = [node for diagram in diagrams for node in diagram.nodes if node.kind == "T"]
    largest = max(own, key=lambda node: len(node.legs), default=None)
    if largest is not None and not is_clifford(largest) and not is_gaussian(largest):
        return None
    fuse_first = any(_fusions(diagram) > _MANY_FUSIONS for diagram in diagrams)
    if not fuse_first and (forms := _forms_as_written(diagrams, legs)):
        return forms
    # Fusing may also show a diagram to be Clifford, as with two T gates, or Gaussian.
    simple = [simplify(diagram) for diagram in diagrams]
    return _forms_as_written(simple, legs) or _forms_as_written(diagrams, legs)


def _forms_as_written(diagrams: Sequence[Diagram], legs: Sequence[Leg]) -> list[Form] | None:
    nodes = [node for diagram in diagrams for node in diagram.nodes]
    if all(map(is_clifford, nodes)):
        return [clifford_tensor(diagram.nodes, legs, diagram.scalar) for diagram in diagrams]
    if all(map(is_gaussian, nodes)):
        return [pfaffian_tensor(diagram.nodes, legs, diagram.scalar) for diagram in diagrams]
    return None


def _fusions(diagram: Diagram) -> int:
    """The number of modes that join two X spiders."""
    ends = [leg.name for node in diagram.nodes if node.kind == "X" for leg in node.legs if leg.even]
    return len(ends) - len(set(ends))


def entries(diagram: Diagram, legs: Sequence[Leg], max_entries: int) -> tuple[Flat, Scalar]:
    """All entries for this order of the open legs, as a flat array and a scalar that multiplies it."""
    check_output(legs, max_entries)
    lines = (len(legs) + sum(len(node.legs) for node in diagram.nodes)) // 2
    forms = forms_of([diagram], legs) if lines > _FEW_LINES else None
    if forms is None:
        flat, scale = contract_network(pieces(diagram.nodes), legs, max_entries)
        return flat, scale * diagram.scalar
    [form] = forms
    flat = form.phases() if isinstance(form, CliffordTensor) else all_entries(form.matrix, form.visible)
    return flat, form.scalar


def entry(diagram: Diagram, legs: Sequence[Leg], states: Sequence[int], max_entries: int) -> Scalar:
    """One entry for this order of the open legs."""
    if forms := forms_of([diagram], legs):
        digits = [str(state) for leg, state in zip(legs, states, strict=True) if not leg.is_odd_line]
        return forms[0].entry(int("".join(["0", *digits]), 2))
    caps = _caps(legs, states)
    if caps is None:
        return Scalar(0)
    flat, scale = contract_network(pieces([*diagram.nodes, *caps]), [], max_entries)
    return scale * diagram.scalar * complex(flat[0])


def _caps(legs: Sequence[Leg], states: Sequence[int]) -> list[Node] | None:
    """Small nodes that close the legs in these states, and leave the entry. None if it is an odd one."""
    units = [np.eye(leg.dimension)[state] for leg, state in zip(legs, states, strict=True)]
    odd = [k for k, leg in enumerate(legs) if states[k] >= leg.even]
    if len(odd) % 2:
        return None
    caps = [tensor_node(units[k], [leg.dual()], "") for k, leg in enumerate(legs) if states[k] < leg.even]
    for first, second in zip(odd[::2], odd[1::2], strict=True):
        # Nested bonds do not cross, but each that meets as [c+, c-] costs a sign.
        sign = legs[first].direction * legs[second].direction
        pair = [legs[second].dual(), legs[first].dual()]
        caps.append(tensor_node(sign * np.outer(units[second], units[first]), pair, ""))
    return caps
