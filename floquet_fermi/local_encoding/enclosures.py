"""Finds the constraints whose results each detector and observable must take in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from floquet_fermi.circuit.colours import RED
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.evening import Evening
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh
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
    evenings = [
        Evening(colour, instructions, rounds, images)
        for colour in _uneven(detectors, images.mesh, is_encoded)
    ]
    walk = Walk(instructions)
    for place, _ in walk.backwards():
        for evening in evenings if place + 1 in rounds else ():
            evening.look(walk.sensitivity)

    chains: dict[int, set[int]] = defaultdict(set)
    for edge, flip in enumerate(images.edge_flips):
        for parity in walk.sensitivity.flipped_by(flip):
            if parity >= 0 or not is_encoded:
                chains[parity].add(edge)
    faces: dict[int, set[int]] = defaultdict(set)
    for parity, within in zip(chains, images.mesh.faces_within(list(chains.values())), strict=True):
        if within is None:
            raise _not_closed(parity, detectors, images.mesh)
        faces[parity] = within

    handed: dict[int, set[int]] = defaultdict(set)
    for evening in evenings:
        handed.update(evening.faces(faces))
    return Enclosures(faces, handed, walk.seams)


def _uneven(detectors: Sequence[Instruction], mesh: Mesh, is_encoded: bool) -> list[float]:
    """The colours to even out. On a torus the modes lie within green and blue faces, so only red has chains.

    With product ends there, the observables are green and blue, and red does not decide them.
    """
    if not mesh.is_planar:
        return [RED] if is_encoded else []
    return sorted({colour for each in detectors for colour in each.arguments[3:4] if colour >= 0})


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
