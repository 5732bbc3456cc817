"""A change of the basis of detectors, after which each fault in the bulk flips an even number of each colour.

Matching needs that, and on the modes it holds, since the product of all detectors of a colour is trivial away
from the sides that condense it. Under the encoding that product still measures some constraints between two
rounds, often those of every other row of faces. So the detector of each such face is handed to the nearest
detector of the colour, which is multiplied by it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.meshes.mesh import Mesh, Position, odd_ones

# A face with no detector of the colour within so many of its radii lies outside the code, and is left alone.
_REACH = 5
# On a torus, the nearest copy of a detector is looked for within so many laps each way.
_LAPS = 2


def colour_of(detector: Instruction) -> float | None:
    """Its fourth coordinate, if it has one that is not negative."""
    has_colour = len(detector.arguments) > 3 and detector.arguments[3] >= 0
    return detector.arguments[3] if has_colour else None


class _Slice(NamedTuple):
    """The product of all detectors of the colour, just before a round."""

    chain: set[int]
    """The edges where it has X or Y, without the constraints that its detectors will take in."""
    sides: list[Position]
    """Where a fault that violates no constraint flips it."""


class Evening:
    """Evens out one colour. A walk backwards calls `look` just before each round, and then asks for `faces`.

    Args:
        colour: The fourth coordinate of the detectors.
        instructions: The image of a circuit, as yet without rounds that measure the constraints.
        rounds: The places before which those rounds will stand.
        images: The map that made the image.
    """

    def __init__(
        self, colour: float, instructions: Sequence[Instruction], rounds: Collection[int], images: Images
    ) -> None:
        self._images, self._mesh = images, images.mesh
        self._by_round = _detectors_by_round(colour, instructions, rounds)
        self._detectors = frozenset(detector for detectors in self._by_round for detector in detectors)
        self._slices: list[_Slice] = []
        """One for each round, in order."""

    def look(self, sensitivity: Sensitivity) -> None:
        """Note the product of the colour's detectors at the round that the walk has reached."""

        def flips_the_product(fault: Monomial) -> bool:
            return len(sensitivity.flipped_by(fault) & self._detectors) % 2 == 1

        chain = {edge for edge, flip in enumerate(self._images.edge_flips) if flips_the_product(flip)}
        sides = []
        if chain and self._mesh.is_planar:
            sides = [fault.position for fault in self._images.local_faults if flips_the_product(fault.image)]
        self._slices.insert(0, _Slice(chain, sides))

    def faces(self, enclosed: Mapping[int, set[int]]) -> dict[int, set[int]]:
        """For some detectors, the faces whose latest detectors they are multiplied by.

        Args:
            enclosed: The faces whose latest results each detector takes in.
        """
        taken_in = []
        for detectors in self._by_round:
            taken_in.append(odd_ones(enclosed.get(detector, ()) for detector in detectors))

        handed: dict[int, set[int]] = defaultdict(set)
        measured: set[int] = set()  # The faces whose constraints the product holds before this round.
        for round_, detectors in enumerate(self._by_round):
            # A torus has no sides, so after the first round only what the detectors take in changes them.
            if round_ == 0 or self._mesh.is_planar:
                measured = self._measured_faces(self._slices[round_], odd_ones(taken_in[round_:]))
            if measured and detectors:
                for face, detector in _nearest(self._mesh, sorted(measured), detectors).items():
                    handed[detector].add(face)
            if self._mesh.boundary(taken_in[round_]):  # The product of all constraints is 1.
                measured ^= taken_in[round_]
        return handed

    def _measured_faces(self, slice_: _Slice, taken_in_later: set[int]) -> set[int]:
        """The faces within the chain that the product has, once its detectors have taken in their faces."""
        chain = slice_.chain ^ self._mesh.boundary(taken_in_later)
        [faces] = self._mesh.faces_within([_closed(chain, slice_.sides, self._mesh)])
        # A chain that winds round the torus encloses nothing. The detectors are then right, but not even.
        return faces or set()


def _detectors_by_round(
    colour: float, instructions: Sequence[Instruction], rounds: Collection[int]
) -> list[dict[int, Position]]:
    """The detectors of a colour that stand between each round and the next, with their positions."""
    by_round: list[dict[int, Position]] = []
    detector = 0
    for place, instruction in enumerate(instructions):
        if place in rounds:
            by_round.append({})
        if instruction.name == "DETECTOR":
            if by_round and colour_of(instruction) == colour:
                by_round[-1][detector] = in_plane(instruction.arguments)
            detector += 1
    return by_round


def _closed(chain: set[int], sides: Sequence[Position], mesh: Mesh) -> set[int]:
    """The chain with its ends joined in pairs, by paths that keep as close to the sides as they can.

    A Z error on those paths flips an odd number of detectors, which is as it should be at a side.
    """
    ends = odd_ones((mesh.edges[edge].tail, mesh.edges[edge].head) for edge in chain)
    if not ends or not sides:
        return chain
    import pymatching

    matching = pymatching.Matching()
    for number, (edge, cost) in enumerate(zip(mesh.edges, _costs_near(sides, mesh), strict=True)):
        matching.add_edge(edge.tail, edge.head, fault_ids=number, weight=cost)
    is_end = [mode in ends for mode in range(matching.num_nodes)]
    is_on_a_path = matching.decode(is_end)
    return chain ^ set(np.flatnonzero(is_on_a_path).tolist())


def _costs_near(sides: Sequence[Position], mesh: Mesh) -> list[float]:
    """An edge along a side costs 1, and one at the far end of the mesh more than the whole way round."""
    from scipy.spatial import KDTree

    distances, _ = KDTree(sides).query([edge.position for edge in mesh.edges])
    farthest = distances.max() or 1
    costs: list[float] = (1 + len(mesh.edges) * distances / farthest).tolist()
    return costs


def _nearest(mesh: Mesh, faces: Sequence[int], detectors: Mapping[int, Position]) -> dict[int, int]:
    """For each face, the nearest of the detectors. In the plane, a face with none in reach is left out."""
    from scipy.spatial import KDTree

    numbers = list(detectors)
    copies = _with_translates(list(detectors.values()), mesh.sides)
    distances, nearest_copies = KDTree(copies).query([mesh.faces[face].position for face in faces])
    nearest = {}
    for face, copy, distance in zip(faces, nearest_copies.tolist(), distances.tolist(), strict=True):
        if not mesh.is_planar or distance <= _REACH * _radius(mesh, face):
            nearest[face] = numbers[copy % len(numbers)]
    return nearest


def _with_translates(points: Sequence[Position], sides: Sequence[Position]) -> np.ndarray:
    """A row for each point, again and again for each way of going round the torus. The plane has one way."""
    laps = np.array(list(product(range(-_LAPS, _LAPS + 1), repeat=len(sides))))
    shifts = laps @ np.array(sides).reshape(-1, 2)
    translates: np.ndarray = shifts[:, None] + np.array(points)  # Axes: shift, point, coordinate.
    return translates.reshape(-1, 2)


def _radius(mesh: Mesh, face: int) -> float:
    edges, centre = mesh.faces[face]
    return max(math.dist(mesh.edges[edge].position, centre) for edge in edges)
