"""The qubits of the edges: where they lie, and the noiseless gates that encode empty modes on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.meshes.mesh import Mesh, odd_ones
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.small_gates import in_small_gates

_Exits = dict[int, dict[int, int]]
"""For each mode, some of its edges, each with the mode that it leads to."""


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
    exits = _uncrossed_edges(mesh)
    entered_by = _spanning_tree(exits)
    in_the_tree = set(entered_by.values())
    spare_edges = [edge for own in exits.values() for edge in own if edge not in in_the_tree]

    def way_to_the_root(mode: int) -> Iterator[int]:
        while mode in entered_by:
            edge = entered_by[mode]
            yield edge
            mode = exits[mode][edge]

    loops = []
    for edge in dict.fromkeys(spare_edges):  # Each was listed from both its ends.
        tail, head, _ = mesh.edges[edge]
        way_back = odd_ones([way_to_the_root(tail), way_to_the_root(head)])
        loops.append([edge, *sorted(way_back)])
    return loops


def _uncrossed_edges(mesh: Mesh) -> _Exits:
    """Those that the tree of faces does not cross."""
    crossed = {crossing.edge for crossing in mesh.face_tree}
    exits: _Exits = defaultdict(dict)
    for edge, (tail, head, _) in enumerate(mesh.edges):
        if edge not in crossed:
            exits[tail][edge] = head
            exits[head][edge] = tail
    return exits


def _spanning_tree(exits: _Exits) -> dict[int, int]:
    """For each mode but the root, which is mode 0, the edge that enters it on a shortest way from there."""
    entered_by: dict[int, int] = {}
    queue = [0]
    for mode in queue:
        for edge, neighbour in exits[mode].items():
            if neighbour != 0 and neighbour not in entered_by:
                entered_by[neighbour] = edge
                queue.append(neighbour)
    return entered_by
