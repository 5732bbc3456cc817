"""Qubit diagrams to and from the graphs of PyZX, with their scalars."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from types import ModuleType
from typing import Any

import numpy as np

from floquet_fermi.calculus.contraction import check_size
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import as_legs, positions
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.scalar import Scalar, exp_i
from floquet_fermi.errors import InputError, import_extra
from floquet_fermi.validation import as_real


def _pyzx() -> ModuleType:
    return import_extra("pyzx", extra="pyzx", purpose="Converting to and from PyZX")


def to_graph(diagram: Diagram, outputs: list[str], inputs: list[str]) -> Any:
    """A simple graph. A Z spider whose parameter is no phase becomes a Z box."""
    for index, node in enumerate(diagram.nodes):
        is_known = node.kind in ("Z", "Xq", "H") or (node.kind == "T" and _is_h_box(node))
        if not is_known or not all(leg.is_qubit for leg in node.legs):
            raise InputError(
                f"Node {index}, {node.summary()}, has no counterpart in PyZX. "
                "Use only Z, Xq, H and H boxes on qubits."
            )
    positions(diagram.legs, [*outputs, *inputs], complete=True)
    zx = _pyzx()
    graph, scalar = zx.Graph(), diagram.scalar
    ends: dict[str, list[int]] = {}
    for row, node in enumerate(diagram.nodes, 1):
        for leg, vertex in zip(node.legs, _add_node(zx, graph, node, row), strict=True):
            ends.setdefault(leg.name, []).append(vertex)
        if node.kind == "Xq":
            scalar *= Scalar(root2=len(node.legs) - 2)
        elif node.kind == "T":
            scalar *= complex(node.array.flat[0])
    for names, row in ((inputs, 0), (outputs, len(diagram.nodes) + 1)):
        for qubit, name in enumerate(names):
            ends[name].append(graph.add_vertex(zx.VertexType.BOUNDARY, qubit, row))
    graph.set_inputs(tuple(ends[name][1] for name in inputs))
    graph.set_outputs(tuple(ends[name][1] for name in outputs))
    for first, second in ends.values():
        # A simple graph has no loops or parallel edges, so these run through plain wires.
        while first == second or graph.connected(first, second):
            wire = graph.add_vertex(zx.VertexType.Z, graph.qubit(first) + 1, graph.row(first) + 0.5)
            graph.add_edge((first, wire))
            first = wire
        graph.add_edge((first, second))
    graph.scalar.add_power(scalar.root2)
    graph.scalar.add_float(scalar.mantissa)
    return graph


def _is_h_box(node: Node) -> bool:
    """Whether all entries but the last are the same, and not zero."""
    flat = node.array.ravel()
    return bool(flat[0] and (flat[:-1] == flat[0]).all())


def _add_node(zx: ModuleType, graph: Any, node: Node, row: int) -> list[int]:
    """Add the vertices of a node, and return the one that each of its legs ends on."""
    kinds = zx.VertexType
    vertex = graph.add_vertex({"Xq": kinds.X, "T": kinds.H_BOX}.get(node.kind, kinds.Z), 0, row)
    if node.kind == "H":
        twin = graph.add_vertex(kinds.Z, 1, row)
        graph.add_edge((vertex, twin), zx.EdgeType.HADAMARD)
        return [vertex, twin]
    z = complex(node.array.flat[-1] / node.array.flat[0]) if node.kind == "T" else node.z
    if (phase := _phase(z)) is not None:
        graph.set_phase(vertex, phase)
    else:
        graph.set_type(vertex, kinds.H_BOX if node.kind == "T" else kinds.Z_BOX)
        graph.set_vdata(vertex, "label", z)
    return [vertex] * len(node.legs)


def _phase(z: complex) -> Fraction | None:
    """The angle over π, if z lies on the unit circle. Simple fractions are recognised."""
    if abs(math.hypot(z.real, z.imag) - 1) > 1e-14:
        return None
    turns = Fraction(cmath.phase(z) / math.pi)
    simple = turns.limit_denominator(1 << 16)
    return (simple if abs(simple - turns) < 1e-14 else turns) % 2


def from_graph(graph: Any) -> Diagram:
    """The diagram of a graph of Z and X spiders, Z boxes and H boxes."""
    zx = _pyzx()
    if not isinstance(graph, zx.graph.base.BaseGraph):
        raise InputError(
            f"Expected a PyZX graph, but got a {type(graph).__name__}. A circuit has to_graph()."
        )
    names = (f"_{number}" for number in count())
    legs: dict[int, list[str]] = {vertex: [] for vertex in graph.vertices()}
    nodes, scalar = [], _scalar(graph.scalar)
    for edge in graph.edges():
        first = second = next(names)
        if graph.edge_type(edge) == zx.EdgeType.HADAMARD:
            second = next(names)
            nodes.append(Node("H", [first, second]))
        for vertex, name in zip(graph.edge_st(edge), (first, second), strict=True):
            legs[vertex].append(name)
    boundary = {vertex: f"q{qubit}" for qubit, vertex in enumerate(graph.outputs())}
    boundary |= {vertex: f"q{qubit}'" for qubit, vertex in enumerate(graph.inputs())}
    for vertex, listed in legs.items():
        if graph.type(vertex) != zx.VertexType.BOUNDARY:
            added, factor = _vertex(zx, graph, vertex, listed, names)
            nodes += added
            scalar *= factor
        elif vertex in boundary and len(listed) == 1:
            nodes.append(Node("Z", [boundary[vertex], *listed]))
        else:
            raise InputError(
                f"Boundary vertex {vertex} needs one edge, and a place among the inputs or outputs."
            )
    return Diagram(nodes, scalar=scalar)


def _vertex(
    zx: ModuleType, graph: Any, vertex: int, legs: list[str], names: Iterator[str]
) -> tuple[list[Node], Scalar]:
    kind, kinds = graph.type(vertex), zx.VertexType
    if kind not in (kinds.Z, kinds.X, kinds.Z_BOX, kinds.H_BOX) or graph.is_ground(vertex):
        raise InputError(f"Vertex {vertex} cannot be converted. Use only spiders and boxes, without grounds.")
    z = _unit(graph.phase(vertex), f"vertex {vertex}")
    if kind in (kinds.Z_BOX, kinds.H_BOX):
        z = graph.vdata(vertex, "label", 1 if kind == kinds.Z_BOX else z)
    if kind in (kinds.Z, kinds.Z_BOX):
        return [Node("Z", legs, z=z)], Scalar()
    if kind == kinds.X and z == 1:
        return [Node("Xq", legs)], Scalar(root2=2 - len(legs))
    if kind == kinds.X:
        stem, stub = next(names), next(names)
        nodes = [Node("Xq", [*legs, stem]), Node("H", [stem, stub]), Node("Z", [stub], z=z)]
        return nodes, Scalar(root2=1 - len(legs))
    if z == -1 and len(legs) == 2:
        return [Node("H", legs)], Scalar(root2=1)
    check_size(len(legs), f"The H box at vertex {vertex}")
    entries = np.ones([2] * len(legs), dtype=complex)
    entries.flat[-1] = z
    return [tensor_node(entries, as_legs(legs), "H")], Scalar()


def _unit(turns: object, owner: str) -> complex:
    if (number := as_real(turns)) is None:
        raise InputError(f"The phase of {owner} is the symbol {turns}. Substitute a number for it first.")
    return exp_i(math.pi * number)


def _scalar(theirs: Any) -> Scalar:
    """PyZX's scalar, factor by factor, since their product may not fit a float."""
    if theirs.is_unknown:
        raise InputError("PyZX has lost this graph's scalar. Set graph.scalar to a known value first.")
    if theirs.is_zero:
        return Scalar(0)
    scalar = Scalar(theirs.floatfactor, root2=theirs.power2) * _unit(theirs.phase, "the scalar")
    for phase in theirs.phasenodes:
        scalar *= 1 + _unit(phase, "the scalar")
    if terms := getattr(theirs, "sum_of_phases", None):
        scalar *= sum(weight * _unit(phase, "the scalar") for phase, weight in terms.items())
    return scalar
