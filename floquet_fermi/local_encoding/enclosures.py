"""Finds the constraints whose results each detector and observable must take in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, product
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.colours import RED
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh, Position
from floquet_fermi.local_encoding.walking import Walk


class Enclosures(NamedTuple):
    """Faces by parity: the number of a detector, or ~k for the observable k."""

    faces: dict[int, set[int]]
    """The faces that its chains enclose. It needs one result of each to be fixed."""
    evening: dict[int, set[int]]
    """The faces whose latest detectors it is multiplied by, for the sake of matching."""
    seams: dict[int, Instruction]


def enclosures_of(
    instructions: Sequence[Instruction], images: Images, rounds: Collection[int], *, is_encoded: bool
) -> Enclosures:
    """Follow every parity back to the start. Its operator there has X or Y on closed chains of edges.

    Args:
        instructions: The image of a circuit, as yet without rounds that measure the constraints.
        images: The map that made it.
        rounds: The places before which those rounds will stand.
        is_encoded: Whether the constraints start at +1. Observables then need no results of them.
    """
    detectors = [each for each in instructions if each.name == "DETECTOR"]
    reds = {number for number, each in enumerate(detectors) if each.arguments[3:4] == (RED,)}
    edge_flips = [Monomial.pauli("Z", qubit) for qubit in images.edge_qubits]
    first_round = min(rounds, default=0)

    walk = Walk(instructions)
    red_chain: set[int] = set()
    for place, _ in walk.backwards():
        if place + 1 == first_round:
            flipped = map(walk.sensitivity.flipped_by, edge_flips)
            red_chain = {edge for edge, parities in enumerate(flipped) if len(parities & reds) % 2}

    chains: dict[int, set[int]] = defaultdict(set)
    for edge, flip in enumerate(edge_flips):
        for parity in walk.sensitivity.flipped_by(flip):
            if parity >= 0 or not is_encoded:
                chains[parity].add(edge)
    faces: dict[int, set[int]] = defaultdict(set)
    for parity, within in zip(chains, images.mesh.faces_within(list(chains.values())), strict=True):
        if within is None:
            raise _not_closed(parity, detectors, images.mesh)
        faces[parity] = within

    evening: dict[int, set[int]] = defaultdict(set)
    if is_encoded:
        evening = _evening(_reds_by_round(instructions, rounds), red_chain, faces, images.mesh)
    return Enclosures(faces, evening, walk.seams)


def _reds_by_round(instructions: Sequence[Instruction], rounds: Collection[int]) -> list[dict[int, Position]]:
    """For each round, the red detectors that stand between it and the next, with their positions."""
    reds: list[dict[int, Position]] = []
    numbers = count()
    for place, instruction in enumerate(instructions):
        if place in rounds:
            reds.append({})
        if instruction.name == "DETECTOR":
            number = next(numbers)
            if reds and instruction.arguments[3:4] == (RED,):
                reds[-1][number] = instruction.arguments[0], instruction.arguments[1]
    return reds


def _evening(
    reds_by_round: list[dict[int, Position]], first_chain: set[int], faces: dict[int, set[int]], mesh: Mesh
) -> dict[int, set[int]]:
    """Faces whose detectors a red one takes in, so that each fault flips an even number of red ones.

    Between two rounds, the product of all red detectors measures some constraints, often those of every
    other row of faces. Handing each to a red detector nearby is a change of basis that lets matching apply.

    Args:
        first_chain: Where that product has X or Y before the first round, without the enclosed ``faces``.
    """
    enclosed_by_round = []
    for reds in reds_by_round:
        enclosed: set[int] = set()
        for red in reds:
            enclosed ^= faces[red]
        enclosed_by_round.append(enclosed)
        first_chain = first_chain ^ mesh.boundary(enclosed)
    # A chain that winds round the torus encloses nothing. The detectors are then right, but not even.
    owed = mesh.faces_within([first_chain])[0] or set()

    evening: dict[int, set[int]] = defaultdict(set)
    for reds, enclosed in zip(reds_by_round, enclosed_by_round, strict=True):
        if owed and reds:
            numbers, nearest = list(reds), _nearest_to_faces(mesh, list(reds.values()))
            for face in owed:
                evening[numbers[nearest[face]]].add(face)
        if mesh.boundary(enclosed):  # The product of all constraints is 1, and changes nothing.
            owed = owed ^ enclosed
    return evening


def _not_closed(parity: int, detectors: Sequence[Instruction], mesh: Mesh) -> InputError:
    if not mesh.is_planar:
        return InputError(
            "In this schedule a parity depends on a constraint that winds round the torus, which a "
            "product state cannot fix. Use the basis all."
        )
    line = detectors[parity].line if parity >= 0 else None
    what = f"Observable {~parity}" if parity < 0 else f"The detector on line {line}" if line else "A detector"
    return InputError(
        f"{what} is random even without noise, so it has no local encoding. Run check to list all such."
    )


def _nearest_to_faces(mesh: Mesh, points: Sequence[Sequence[float]]) -> list[int]:
    """For each face, the number of the nearest point."""
    from scipy.spatial import KDTree

    laps = np.array(list(product(range(-2, 3), repeat=len(mesh.sides))))
    shifts = laps @ np.array(mesh.sides).reshape(-1, 2)
    copies = (shifts[:, None] + np.array(points)).reshape(-1, 2)
    _, nearest = KDTree(copies).query([face.position for face in mesh.faces])
    return [int(copy) % len(points) for copy in nearest]
