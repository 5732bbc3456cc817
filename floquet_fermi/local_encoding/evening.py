"""A change of the basis of detectors, after which each fault in the bulk flips an even number of each colour.

Matching needs that, and on the modes it holds, since the product of all detectors of a colour is trivial away
from the sides that condense it. Under the encoding that product still measures some constraints between two
rounds, often those of every other row of faces. So the detector of each such face is handed to the nearest
detector of the colour, which is multiplied by it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count, product
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh, Position

# A face with no detector of the colour within so many of its radii lies outside the code, and is left alone.
_REACH = 5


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
    """

    def __init__(
        self, colour: float, instructions: Sequence[Instruction], rounds: Collection[int], images: Images
    ) -> None:
        self._images, self._mesh = images, images.mesh
        self._by_round: list[dict[int, Position]] = []
        """The detectors that stand between each round and the next, with their positions."""
        numbers = count()
        for place, instruction in enumerate(instructions):
            if place in rounds:
                self._by_round.append({})
            if instruction.name == "DETECTOR":
                number = next(numbers)
                if self._by_round and instruction.arguments[3:4] == (colour,):
                    self._by_round[-1][number] = instruction.arguments[0], instruction.arguments[1]
        self._detectors = frozenset(number for own in self._by_round for number in own)
        self._slices: list[_Slice] = []

    def look(self, sensitivity: Sensitivity) -> None:
        def flips_product(fault: Monomial) -> bool:
            return len(sensitivity.flipped_by(fault) & self._detectors) % 2 == 1

        chain = {edge for edge, fault in enumerate(self._images.edge_flips) if flips_product(fault)}
        faults = self._images.local_faults if chain and self._mesh.is_planar else ()
        self._slices.insert(
            0, _Slice(chain, [position for fault, position in faults if flips_product(fault)])
        )

    def faces(self, enclosed: Mapping[int, set[int]]) -> dict[int, set[int]]:
        """For some detectors, the faces whose latest detectors they are multiplied by.

        Args:
            enclosed: The faces whose latest results each detector takes in.
        """
        taken_in = [_sum(enclosed[number] for number in own) for own in self._by_round]
        handed: dict[int, set[int]] = defaultdict(set)
        owed: set[int] = set()
        for round_, (detectors, (chain, sides)) in enumerate(zip(self._by_round, self._slices, strict=True)):
            # A torus has no sides, so after the first round only what the detectors take in changes it.
            if round_ == 0 or self._mesh.is_planar:
                chain = _closed(chain ^ self._mesh.boundary(_sum(taken_in[round_:])), sides, self._mesh)
                # One that winds round the torus encloses nothing. The detectors are then right, but not even.
                owed = self._mesh.faces_within([chain])[0] or set()
            if owed and detectors:
                for face, detector in _nearest(self._mesh, sorted(owed), detectors).items():
                    handed[detector].add(face)
            if self._mesh.boundary(taken_in[round_]):  # The product of all constraints is 1.
                owed = owed ^ taken_in[round_]
        return handed


def _sum(sets: Iterable[set[int]]) -> set[int]:
    total: set[int] = set()
    for each in sets:
        total ^= each
    return total


def _closed(chain: set[int], sides: Sequence[Position], mesh: Mesh) -> set[int]:
    """The chain with its ends joined in pairs, by paths that keep as close to the sides as they can.

    A Z error on those paths flips an odd number of detectors, which is as it should be at a side.
    """
    ends = _sum({mesh.edges[edge].tail, mesh.edges[edge].head} for edge in chain)
    if not ends or not sides:
        return chain
    import pymatching
    from scipy.spatial import KDTree

    distances, _ = KDTree(sides).query([edge.position for edge in mesh.edges])
    # A step along a side costs 1, and a step at the far end of the mesh more than the whole way round.
    costs = 1 + len(mesh.edges) * distances / (distances.max() or 1)
    paths = pymatching.Matching()
    for number, (edge, cost) in enumerate(zip(mesh.edges, costs.tolist(), strict=True)):
        paths.add_edge(edge.tail, edge.head, fault_ids=number, weight=cost)
    is_end = [mode in ends for mode in range(paths.num_nodes)]
    return chain ^ set(np.flatnonzero(paths.decode(is_end)).tolist())


def _nearest(mesh: Mesh, faces: Sequence[int], detectors: Mapping[int, Position]) -> dict[int, int]:
    """For each face, the nearest of the detectors."""
    from scipy.spatial import KDTree

    laps = np.array(list(product(range(-2, 3), repeat=len(mesh.sides))))
    shifts = laps @ np.array(mesh.sides).reshape(-1, 2)
    copies = (shifts[:, None] + np.array(list(detectors.values()))).reshape(-1, 2)
    distances, nearest = KDTree(copies).query([mesh.faces[face].position for face in faces])
    numbers = list(detectors)
    return {
        face: numbers[copy % len(numbers)]
        for face, copy, distance in zip(faces, nearest.tolist(), distances.tolist(), strict=True)
        if not mesh.is_planar or distance <= _REACH * _radius(mesh, face)
    }


def _radius(mesh: Mesh, face: int) -> float:
    edges, centre = mesh.faces[face]
    return max(math.dist(mesh.edges[edge].position, centre) for edge in edges)
