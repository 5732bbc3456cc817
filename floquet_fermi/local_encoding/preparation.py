"""The qubits of the edges: where they lie, and the noiseless gates that encode empty modes on them."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.local_encoding.gates import in_small_gates
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh
from floquet_fermi.local_encoding.places import Places


def placed_edges(circuit: Circuit, images: Images) -> list[Instruction]:
    """The coordinates of each edge's qubit, which no other qubit has."""
    places = Places(circuit)
    edges = zip(images.edge_qubits, images.mesh.edges, strict=True)
    return [Instruction("QUBIT_COORDS", (qubit,), places.claim(edge.position)) for qubit, edge in edges]


def reset_edges(images: Images) -> list[Instruction]:
    """Every P is then +1, so the modes are empty. But the constraints are random."""
    return [Instruction("R", tuple(images.edge_qubits), tag=hints.NOISELESS)] if images.edge_qubits else []


def fixed_constraints(images: Images) -> list[Instruction]:
    """Gates that take freshly reset edges to the state in which every constraint is +1, loops included.

    If Z on an edge of the constraint S is still +1, then (1 + SZ)/√2 is a rotation that acts as the
    projector onto S = +1. Going from the leaves of the tree of faces leaves each face such an edge.
    """

    def rotation(constraint: Monomial, edge: int) -> Monomial:
        product = constraint * Monomial.pauli("Z", images.edge_qubits[edge])
        return product.with_phase(product.phase + 1)

    mesh = images.mesh
    loops = tuple(rotation(images.constraint(loop), loop[0]) for loop in _loops_round_the_torus(mesh))
    faces = tuple(rotation(images.constraints[face], edge) for _, face, edge in reversed(mesh.face_tree))
    # A loop is as long as the torus, and no instruction should be.
    gates = in_small_gates(Instruction("SPP", loops, tag=hints.NOISELESS)) if loops else []
    return [*gates, Instruction("SPP", faces, tag=hints.NOISELESS)] if faces else gates


def _loops_round_the_torus(mesh: Mesh) -> Iterator[list[int]]:
    """Two cycles that avoid the tree of faces, or none in the plane. Each starts with an edge of its own.

    The edges that the tree does not cross are a spanning tree of the modes and two more.
    """
    if mesh.is_planar:
        return
    crossed = {crossing.edge for crossing in mesh.face_tree}
    graph = nx.MultiGraph()
    for edge, (tail, head, _) in enumerate(mesh.edges):
        if edge not in crossed:
            graph.add_edge(tail, head, edge)
    tree = nx.Graph((u, v, {"edge": min(graph[u][v])}) for u, v in nx.bfs_edges(graph, 0))
    for tail, head, edge in graph.edges:
        if not tree.has_edge(tail, head) or tree[tail][head]["edge"] != edge:
            path = nx.shortest_path(tree, tail, head)
            yield [edge, *(tree.edges[step]["edge"] for step in nx.utils.pairwise(path))]
