"""Qubit diagrams to and from the graphs of PyZX, with their scalars."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from fractions import Fraction
from types import ModuleType
from typing import Any

import numpy as np

from floquet_fermi.calculus.contraction import check_size
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import as_legs, fresh_names, positions
from floquet_fermi.calculus.node import Node, tensor_node
from floquet_fermi.calculus.scalar import Scalar, exp_i
from floquet_fermi.errors import InputError, import_extra
from floquet_fermi.validation import as_real


def _pyzx() -> ModuleType:
    return import_extra("pyzx", extra="pyzx", purpose="Converting to and from PyZX")


def to_graph(diagram: Diagram, outputs: list[str], inputs: list[str]) -> Any:
    """A simple graph. A Z spider whose parameter is no phase becomes a Z box."""
    _check_convertible(diagram)
    positions(diagram.legs, [*outputs, *inputs], complete=True)
    writer = _GraphWriter(diagram.scalar)
    for row, node in enumerate(diagram.nodes, 1):
        writer.add_node(node, row)
    writer.graph.set_inputs(writer.add_boundary(inputs, row=0))
    writer.graph.set_outputs(writer.add_boundary(outputs, row=len(diagram.nodes) + 1))
    return writer.finish()


def _check_convertible(diagram: Diagram) -> None:
    for index, node in enumerate(diagram.nodes):
        is_known = node.kind in ("Z", "Xq", "H") or (node.kind == "T" and _is_h_box(node))
        if not is_known or not all(leg.is_qubit for leg in node.legs):
            raise InputError(
                f"Node {index}, {node.summary()}, has no counterpart in PyZX. "
                "Use only Z, Xq, H and H boxes on qubits."
            )


def _is_h_box(node: Node) -> bool:
    """Whether all entries but the last are the same, and not zero."""
    flat = node.array.ravel()
    return bool(flat[0] and (flat[:-1] == flat[0]).all())


class _GraphWriter:
    """A PyZX graph in the making. Its edges wait until the vertices at both ends of every line are known."""

    def __init__(self, scalar: Scalar) -> None:
        self._zx = _pyzx()
        self._kinds = self._zx.VertexType
        self.graph = self._zx.Graph()
        self._scalar = scalar
        self._ends: dict[str, list[int]] = defaultdict(list)

    def add_node(self, node: Node, row: int) -> None:
        """Add its vertices, and the factor by which PyZX's normalisation differs from ours."""
        if node.kind == "H":
            vertices = self._hadamard_edge(row)
        else:
            vertices = [self._vertex_of(node, row)] * len(node.legs)
        for leg, vertex in zip(node.legs, vertices, strict=True):
            self._ends[leg.name].append(vertex)

    def _hadamard_edge(self, row: int) -> list[int]:
        ends = [self.graph.add_vertex(self._kinds.Z, qubit, row) for qubit in (0, 1)]
        self.graph.add_edge(tuple(ends), self._zx.EdgeType.HADAMARD)
        return ends

    def _vertex_of(self, node: Node, row: int) -> int:
        if node.kind == "Xq":
            self._scalar *= Scalar(root2=len(node.legs) - 2)
            return self._vertex(self._kinds.X, 1, row)
        if node.kind == "T":
            first, last = node.array.flat[0], node.array.flat[-1]
            self._scalar *= complex(first)
            return self._vertex(self._kinds.H_BOX, complex(last / first), row)
        kind = self._kinds.Z_BOX if _phase(node.z) is None else self._kinds.Z
        return self._vertex(kind, node.z, row)

    def _vertex(self, kind: object, z: complex, row: int) -> int:
        """A vertex that holds z as a phase if it is one, and otherwise as a label."""
        vertex: int = self.graph.add_vertex(kind, 0, row)
        if (phase := _phase(z)) is not None:
            self.graph.set_phase(vertex, phase)
        else:
            self.graph.set_vdata(vertex, "label", z)
        return vertex

    def add_boundary(self, names: list[str], *, row: int) -> tuple[int, ...]:
        """Add a vertex at the end of each of these open legs."""
        vertices = []
        for qubit, name in enumerate(names):
            vertex = self.graph.add_vertex(self._kinds.BOUNDARY, qubit, row)
            self._ends[name].append(vertex)
            vertices.append(vertex)
        return tuple(vertices)

    def finish(self) -> Any:
        """The graph with its edges and its scalar."""
        graph = self.graph
        for first, second in self._ends.values():
            # A simple graph has no loops or parallel edges, so these run through plain wires.
            while first == second or graph.connected(first, second):
                wire = graph.add_vertex(self._kinds.Z, graph.qubit(first) + 1, graph.row(first) + 0.5)
                graph.add_edge((first, wire))
                first = wire
            graph.add_edge((first, second))
        graph.scalar.add_power(self._scalar.root2)
        graph.scalar.add_float(self._scalar.mantissa)
        return graph


def _phase(z: complex) -> Fraction | None:
    """The angle over π, if z lies on the unit circle. Simple fractions are recognised."""
    if abs(math.hypot(z.real, z.imag) - 1) > 1e-14:
        return None
    half_turns = Fraction(cmath.phase(z) / math.pi)
    simple = half_turns.limit_denominator(1 << 16)
    return (simple if abs(simple - half_turns) < 1e-14 else half_turns) % 2


def from_graph(graph: Any) -> Diagram:
    """The diagram of a graph of Z and X spiders, Z boxes and H boxes."""
    zx = _pyzx()
    if not isinstance(graph, zx.graph.base.BaseGraph):
        raise InputError(
            f"Expected a PyZX graph, but got a {type(graph).__name__}. A circuit has to_graph()."
        )
    reader = _GraphReader(graph)
    for edge in graph.edges():
        reader.add_edge(edge)
    for vertex in graph.vertices():
        reader.add_vertex(vertex)
    return Diagram(reader.nodes, scalar=reader.scalar)


class _GraphReader:
    """The nodes and the scalar of a PyZX graph. Its edges are read first, since they name the legs."""

    def __init__(self, graph: Any) -> None:
        self._zx = _pyzx()
        self._graph = graph
        self.nodes: list[Node] = []
        self.scalar = _scalar(graph.scalar)
        self._names = fresh_names()
        self._legs: dict[int, list[str]] = defaultdict(list)
        self._open_names = {vertex: f"q{qubit}" for qubit, vertex in enumerate(graph.outputs())}
        self._open_names |= {vertex: f"q{qubit}'" for qubit, vertex in enumerate(graph.inputs())}

    def add_edge(self, edge: object) -> None:
        """Give each of its vertices a leg. A Hadamard edge has a node between the two."""
        source_leg = target_leg = next(self._names)
        if self._graph.edge_type(edge) == self._zx.EdgeType.HADAMARD:
            target_leg = next(self._names)
            self.nodes.append(Node("H", [source_leg, target_leg]))
        source, target = self._graph.edge_st(edge)
        self._legs[source].append(source_leg)
        self._legs[target].append(target_leg)

    def add_vertex(self, vertex: int) -> None:
        """Add its nodes, and the factor by which our normalisation differs from PyZX's."""
        graph, kinds = self._graph, self._zx.VertexType
        kind, legs = graph.type(vertex), self._legs[vertex]
        if kind == kinds.BOUNDARY:
            self._add_boundary(vertex, legs)
            return
        if kind not in (kinds.Z, kinds.X, kinds.Z_BOX, kinds.H_BOX) or graph.is_ground(vertex):
            raise InputError(
                f"Vertex {vertex} cannot be converted. Use only spiders and boxes, without grounds."
            )
        z = _unit(graph.phase(vertex), f"vertex {vertex}")
        if kind == kinds.Z:
            self.nodes.append(Node("Z", legs, z=z))
        elif kind == kinds.Z_BOX:
            self.nodes.append(Node("Z", legs, z=graph.vdata(vertex, "label", 1)))
        elif kind == kinds.X:
            self._add_x_spider(legs, z)
        else:
            self._add_h_box(vertex, legs, graph.vdata(vertex, "label", z))

    def _add_boundary(self, vertex: int, legs: list[str]) -> None:
        if vertex not in self._open_names or len(legs) != 1:
            raise InputError(
                f"Boundary vertex {vertex} needs one edge, and a place among the inputs or outputs."
            )
        self.nodes.append(Node("Z", [self._open_names[vertex], *legs]))

    def _add_x_spider(self, legs: list[str], z: complex) -> None:
        """Xq has no phase, so that sits on one more leg, behind a Hadamard."""
        if z == 1:
            self.nodes.append(Node("Xq", legs))
            self.scalar *= Scalar(root2=2 - len(legs))
            return
        stem, stub = next(self._names), next(self._names)
        self.nodes += [Node("Xq", [*legs, stem]), Node("H", [stem, stub]), Node("Z", [stub], z=z)]
        self.scalar *= Scalar(root2=1 - len(legs))

    def _add_h_box(self, vertex: int, legs: list[str], z: complex) -> None:
        """An H box has z on all ones, and 1 everywhere else."""
        if z == -1 and len(legs) == 2:
            self.nodes.append(Node("H", legs))
            self.scalar *= Scalar(root2=1)
            return
        check_size(len(legs), f"The H box at vertex {vertex}")
        entries = np.ones([2] * len(legs), dtype=complex)
        entries.flat[-1] = z
        self.nodes.append(tensor_node(entries, as_legs(legs), "H"))


def _unit(half_turns: object, owner: str) -> complex:
    """The complex number of one of PyZX's phases, which are multiples of π."""
    if (number := as_real(half_turns)) is None:
        raise InputError(
            f"The phase of {owner} is the symbol {half_turns}. Substitute a number for it first."
        )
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
