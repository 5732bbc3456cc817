"""The qubits of the edges: where they lie, and the noiseless gates that encode empty modes on them."""

from __future__ import annotations

from itertools import pairwise

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.meshes.mesh import Mesh
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.small_gates import in_small_gates


def placed_edges(circuit: Circuit, images: Images) -> list[Instruction]:
    """The coordinates of each edge's qubit, which no other qubit has."""
    places = Places(circuit)
    coordinates = []
    for qubit, edge in zip(images.edge_qubits, images.mesh.edges, strict=True):
        coordinates.append(Instruction("QUBIT_COORDS", (qubit,), places.claim(edge.position)))
    return coordinates


def reset_edges(images: Images) -> list[Instruction]:
    """Resets of all edges. Every P is then +1, so the modes are empty. But the constraints are random."""
    if not images.edge_qubits:
        return []
    return [Instruction("R", tuple(images.edge_qubits), tag=hints.NOISELESS)]


def fixed_constraints(images: Images) -> list[Instruction]:
    """Gates that take freshly reset edges to the state in which every constraint is +1, loops included.

    If Z on an edge of the constraint S is still +1, then (1 + SZ)/√2 is a rotation that acts as the
    projector onto S = +1. Going from the leaves of the tree of faces leaves each face such an edge.
    """

    def rotation(constraint: Monomial, fresh_edge: int) -> Monomial:
        """The axis iSZ of that quarter turn."""
        product = constraint * images.edge_flips[fresh_edge]
        return product.with_phase(product.phase + 1)

    gates = []
    if not images.mesh.is_planar:
        axes = [rotation(images.constraint(loop), loop[0]) for loop in _loops_round_the_torus(images.mesh)]
        # A loop is as long as the torus, and no instruction should be.
        gates += in_small_gates(Instruction("SPP", tuple(axes), tag=hints.NOISELESS))
    leaves_first = images.mesh.face_tree[::-1]
    if leaves_first:
        axes = [rotation(images.constraints[crossing.face], crossing.edge) for crossing in leaves_first]
        gates.append(Instruction("SPP", tuple(axes), tag=hints.NOISELESS))
    return gates


def _loops_round_the_torus(mesh: Mesh) -> list[list[int]]:
    """The edges of two cycles that avoid the tree of faces. Each starts with an edge that the other lacks.

    The edges that the tree of faces does not cross are a spanning tree of the modes and two more. Each of
    those two closes one cycle.
    """
    import networkx as nx

    crossed = {crossing.edge for crossing in mesh.face_tree}
    uncrossed = nx.MultiGraph()
    for number, edge in enumerate(mesh.edges):
        if number not in crossed:
            uncrossed.add_edge(edge.tail, edge.head, key=number)
    tree = nx.Graph()
    for parent, child in nx.bfs_edges(uncrossed, 0):
        tree.add_edge(parent, child, number=min(uncrossed[parent][child]))
    in_the_tree = {number for _, _, number in tree.edges(data="number")}

    loops = []
    for tail, head, number in uncrossed.edges:
        if number not in in_the_tree:
            way_back = pairwise(nx.shortest_path(tree, tail, head))
            loops.append([number, *(tree.edges[step]["number"] for step in way_back)])
    return loops
