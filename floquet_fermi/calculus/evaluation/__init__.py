"""Chooses how a diagram is evaluated: as a Clifford one, as a Gaussian one, or else densely."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.contraction import Scaled, check_output, contract_network
from floquet_fermi.calculus.dense import pieces
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation.clifford import clifford_tensor, is_clifford
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor, has_tiny_entries
from floquet_fermi.calculus.evaluation.matchgates import (
    is_gaussian,
    is_gaussian_in_each_entry,
    pfaffian_tensor,
)
from floquet_fermi.calculus.evaluation.pfaffian_tensor import PfaffianTensor
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.pfaffian import all_entries
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.simplification import simplify

# With this few lines, contracting the whole array is the quickest way to it.
_FEW_LINES = 24
# Fusion takes linear time, so it pays where X spiders would leave more bits than this to the Gauss sum.
_MANY_FUSIONS = 5000

Form = CliffordTensor | PfaffianTensor


def forms_of(diagrams: Sequence[Diagram], legs: Sequence[Leg]) -> list[Form] | None:
    """The diagrams, which share these open legs, in one polynomial form; None if they have none in common."""
    if _has_general_tensor(diagrams):
        return None
    fuse_first = any(_fusions(diagram) > _MANY_FUSIONS for diagram in diagrams)
    if not fuse_first and (forms := _forms_as_written(diagrams, legs)):
        return forms
    # Fusing may also show a diagram to be Clifford, as with two T gates, or Gaussian.
    simple = [simplify(diagram) for diagram in diagrams]
    return _forms_as_written(simple, legs) or _forms_as_written(diagrams, legs)


def _has_general_tensor(diagrams: Sequence[Diagram]) -> bool:
    """Whether the largest of the user's own tensors is neither Clifford nor Gaussian.

    No rewrite removes such a tensor. The largest is the likeliest to settle the matter, and at once.
    """
    tensors = [node for diagram in diagrams for node in diagram.nodes if node.kind == "T"]
    if not tensors:
        return False
    largest = max(tensors, key=lambda node: len(node.legs))
    return not is_clifford(largest) and not is_gaussian(largest)


def _forms_as_written(diagrams: Sequence[Diagram], legs: Sequence[Leg]) -> list[Form] | None:
    nodes = [node for diagram in diagrams for node in diagram.nodes]
    if all(map(is_clifford, nodes)):
        return [clifford_tensor(diagram.nodes, legs, diagram.scalar) for diagram in diagrams]
    if all(map(is_gaussian, nodes)):
        return [pfaffian_tensor(diagram.nodes, legs, diagram.scalar) for diagram in diagrams]
    return None


def _fusions(diagram: Diagram) -> int:
    """The number of modes that join two X spiders."""
    ends = []
    for node in diagram.nodes:
        if node.kind == "X":
            ends += [leg.name for leg in node.legs if leg.is_mode]
    return len(ends) - len(set(ends))


def _is_reliable(form: Form, diagram: Diagram, *, result_vanishes: bool) -> bool:
    """Whether a value may be taken from the form, which reads tiny parts of a user's tensors as rounding.

    They may be meant, as Boltzmann weights are, and be all that there is to the value. A Clifford value that
    does not vanish is safe, since changing one node changes such a value by a bounded factor. Among Gaussian
    nodes, a large weight can make any part matter.
    """
    tensors = (node for node in diagram.nodes if node.kind == "T")
    if isinstance(form, PfaffianTensor):
        return all(map(is_gaussian_in_each_entry, tensors))
    return not result_vanishes or not any(has_tiny_entries(node.array) for node in tensors)


def entries(
    diagram: Diagram, legs: Sequence[Leg], max_entries: int, *, drop_residues: bool = False
) -> Scaled:
    """All entries for this order of the open legs. ``drop_residues`` is as in `contract_pair`."""
    check_output(legs, max_entries)
    ends = len(legs) + sum(len(node.legs) for node in diagram.nodes)
    if ends // 2 > _FEW_LINES and (forms := forms_of([diagram], legs)):
        [form] = forms
        if _is_reliable(form, diagram, result_vanishes=not form.scalar):
            flat = (
                form.phases() if isinstance(form, CliffordTensor) else all_entries(form.matrix, form.visible)
            )
            return Scaled(flat, form.scalar)
    flat, scale = contract_network(pieces(diagram.nodes), legs, max_entries, drop_residues=drop_residues)
    return Scaled(flat, scale * diagram.scalar)


def entry(diagram: Diagram, legs: Sequence[Leg], states: Sequence[int], max_entries: int) -> Scalar:
    """One entry for this order of the open legs."""
    if forms := forms_of([diagram], legs):
        [form] = forms
        value = form.entry(_flat_index(legs, states))
        if _is_reliable(form, diagram, result_vanishes=not value):
            return value
    caps = _caps(legs, states)
    if caps is None:
        return Scalar(0)
    flat, scale = contract_network(pieces([*diagram.nodes, *caps]), [], max_entries)
    return scale * diagram.scalar * complex(flat[0])


def _flat_index(legs: Sequence[Leg], states: Sequence[int]) -> int:
    """The place of an entry in row-major order."""
    index = 0
    for leg, state in zip(legs, states, strict=True):
        index = index * leg.dimension + state
    return index


def _caps(legs: Sequence[Leg], states: Sequence[int]) -> list[Node] | None:
    """Small nodes that close the legs in these states, and leave the entry. None if it is an odd one.

    A node is even, so the legs in odd states are closed two at a time.
    """
    single_caps, pair_caps = [], []
    waiting = None
    for leg, state in zip(legs, states, strict=True):
        basis_vector = np.zeros(leg.dimension)
        basis_vector[state] = 1
        if state < leg.even:
            single_caps.append(tensor_node(basis_vector, [leg.dual()]))
        elif waiting is None:
            waiting = leg, basis_vector
        else:
            first_leg, first_vector = waiting
            waiting = None
            # Nested bonds do not cross, but each that meets as [c+, c-] costs a sign.
            sign = first_leg.direction * leg.direction
            array = sign * np.outer(basis_vector, first_vector)
            pair_caps.append(tensor_node(array, [leg.dual(), first_leg.dual()]))
    return single_caps + pair_caps if waiting is None else None
