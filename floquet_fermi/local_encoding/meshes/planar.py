"""The mesh of a circuit whose modes have positions in the plane."""

from __future__ import annotations

from collections.abc import Mapping

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.products import codes_by_mode
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.meshes.mesh import Chain, Edge, Face, Mesh, Position, Route
from floquet_fermi.local_encoding.meshes.parts import Interaction, TiledChain, at_home, line_of
from floquet_fermi.local_encoding.meshes.plane_drawing import PlaneDrawing
from floquet_fermi.local_encoding.meshes.tuning import Tuned, lightest
from floquet_fermi.local_encoding.periods import is_in_the_bulk, operations_of
from floquet_fermi.local_encoding.places import centre_of

_DRAWINGS = 4


def planar_mesh(circuit: Circuit) -> Mesh:
    """A mesh on the modes that a circuit uses, which keeps its noisy operations light.

    Args:
        circuit: Any circuit with modes. The first two coordinates of each mode are its position.
    """
    positions = _positions_of_modes(circuit)
    places = {mode: complex(x, y) for mode, (x, y) in positions.items()}
    interactions = _interactions(circuit)
    seeds = progress.counted(range(_DRAWINGS), "Drawing the mesh")
    tuned = lightest(PlaneDrawing(places, list(interactions.values()), seed) for seed in seeds)

    numbering = _Numbering(tuned, positions)
    routes = {}
    for product, interaction in interactions.items():
        chain = numbering.chain(tuned.drawing.chain(interaction))
        routes[product.majoranas] = Route(repeated=(chain,))
    return Mesh(numbering.edges(), numbering.orders(), numbering.faces(), routes)


class _Numbering:
    """The parts of a drawing as those of a mesh, whose edges are sorted by their ends.

    The drawing may have moved the modes, so edges and faces are placed by the true positions.
    """

    def __init__(self, tuned: Tuned, positions: Mapping[int, Position]) -> None:
        self._tuned, self._positions = tuned, positions
        self._sorted_lines = sorted(tuned.drawing.lines)
        edge_of = {line: edge for edge, line in enumerate(self._sorted_lines)}
        self._edge_of_line = [edge_of[line] for line in tuned.drawing.lines]

    def chain(self, drawn: TiledChain) -> Chain:
        return tuple(sorted(self._edge_of_line[line] for line, _, _ in drawn))

    def edges(self) -> tuple[Edge, ...]:
        lines = enumerate(self._sorted_lines)
        return tuple(Edge(line.tail, line.head, self._centre((edge,))) for edge, line in lines)

    def faces(self) -> tuple[Face, ...]:
        boundaries = [self.chain(face.chain) for face in self._tuned.drawing.faces]
        return tuple(Face(chain, self._centre(chain)) for chain in boundaries)

    def orders(self) -> dict[int, list[int]]:
        orders = {}
        for mode, arcs in self._tuned.orders.items():
            orders[mode] = [self._edge_of_line[line_of(arc)] for arc in arcs]
        return orders

    def _centre(self, chain: Chain) -> Position:
        ends = []
        for edge in chain:
            line = self._sorted_lines[edge]
            ends += [self._positions[line.tail], self._positions[line.head]]
        return centre_of(ends)


def _positions_of_modes(circuit: Circuit) -> dict[int, Position]:
    """Of all modes that have one, ascending. It is an error if an operation acts on another."""
    listed = sorted(circuit.mode_positions.items())
    positions = {mode: in_plane(coordinates) for mode, coordinates in listed if coordinates}
    used: set[int] = set()
    for instruction in circuit.written():
        for action in actions_of(instruction):
            used.update(action.modes)
    if missing := sorted(used - positions.keys()):
        others = f" and {len(missing) - 1} more have" if len(missing) > 1 else " has"
        raise InputError(
            f"The local encoding joins modes that are near each other, but mode {missing[0]}{others} no "
            f"position. Give each a line such as MODE_COORDS(0.5, 2) {missing[0]}, or use the encoding jw."
        )
    return positions


def _bulk(circuit: Circuit) -> list[Instruction]:
    """The noisy operations. Where periods are marked, not those of the ends, which vary by basis."""
    instructions = list(circuit.written())
    starts = [place for place, instruction in enumerate(instructions) if hints.starts_period(instruction)]
    if len(starts) > 1:
        del instructions[starts[-1] :]
    if starts:
        del instructions[: starts[0]]
    return list(filter(is_in_the_bulk, instructions))


def _interactions(circuit: Circuit) -> dict[Monomial, Interaction]:
    """Each product with modes that the bulk of the circuit measures or applies."""
    operations = [operation for instruction in _bulk(circuit) for operation in operations_of(instruction)]
    parts = [part for operation in operations if operation.modes for part in operation.elementary()]
    interactions = {}
    for part in parts:
        for product in part.monomials:
            if codes := codes_by_mode(product):
                modes = tuple(map(at_home, codes))
                interactions[product] = Interaction(modes, tuple(codes.values()), len(part.qubits))
    return interactions
