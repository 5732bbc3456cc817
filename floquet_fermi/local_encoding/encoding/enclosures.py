"""Finds the constraints whose results each detector and observable must take in.

Follow one back through the image of the circuit. At the start its operator has X or Y on closed chains of
edges: it is the product of the constraints of the faces within them, times Paulis that the start has fixed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from floquet_fermi.circuit.colours import RED
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.encoding.evening import Evening, colour_of
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.encoding.walking import Walk
from floquet_fermi.local_encoding.meshes.mesh import Mesh


class Enclosures(NamedTuple):
    """Sets of faces, by the numbers of detectors and observables. Those that need none are left out."""

    of_detectors: dict[int, set[int]]
    """The faces that its chains enclose. It needs one result of each to be fixed."""
    of_observables: dict[int, set[int]]
    """The same, unless the constraints start at +1. Observables then need no results of them."""
    evening: dict[int, set[int]]
    """The faces whose latest detectors a detector is multiplied by, for the sake of matching."""
    marks: dict[int, Instruction]
    """By place, what the pass must write for each mark of a loop."""


def enclosures_of(
    instructions: Sequence[Instruction], images: Images, rounds: Collection[int], *, is_encoded: bool
) -> Enclosures:
    """Follow every detector and observable back to the start.

    Args:
        instructions: The image of a circuit, as yet without rounds that measure the constraints.
        images: The map that made it.
        rounds: The places before which those rounds will stand.
        is_encoded: Whether the constraints start at +1.
    """
    detectors = [instruction for instruction in instructions if instruction.name == "DETECTOR"]
    colours = _uneven_colours(detectors, images.mesh, is_encoded=is_encoded)
    evenings = [Evening(colour, instructions, rounds, images) for colour in colours]
    walk = Walk(instructions, images.num_qubits)
    for place in sorted(rounds, reverse=True):
        walk.go_back_to(place)
        for evening in evenings:
            evening.look(walk.sensitivity)
    walk.go_back_to(0)

    found = Enclosures({}, {}, {}, walk.marks)
    chains = _chains(walk.sensitivity, images, with_observables=not is_encoded)
    for parity, faces in zip(chains, images.mesh.faces_within(list(chains.values())), strict=True):
        if faces is None:
            raise _not_closed(parity, detectors, images.mesh)
        if parity >= 0:
            found.of_detectors[parity] = faces
        else:
            found.of_observables[~parity] = faces
    for evening in evenings:
        found.evening.update(evening.faces(found.of_detectors))
    return found


def _chains(sensitivity: Sensitivity, images: Images, *, with_observables: bool) -> dict[int, set[int]]:
    """For each parity of a `Walk`, the edges on which its operator now has X or Y."""
    chains: dict[int, set[int]] = defaultdict(set)
    for edge, flip in enumerate(images.edge_flips):
        for parity in sensitivity.flipped_by(flip):
            if parity >= 0 or with_observables:
                chains[parity].add(edge)
    return chains


def _uneven_colours(detectors: Sequence[Instruction], mesh: Mesh, *, is_encoded: bool) -> list[float]:
    """The colours to even out. On a torus the modes lie within green and blue faces, so only red has chains.

    With product ends there, the observables are green and blue, and red does not decide them.
    """
    if not mesh.is_planar:
        return [RED] if is_encoded else []
    return sorted({colour for colour in map(colour_of, detectors) if colour is not None})


def _not_closed(parity: int, detectors: Sequence[Instruction], mesh: Mesh) -> InputError:
    if not mesh.is_planar:
        return InputError(
            "In this schedule a parity depends on a constraint that winds round the torus, which a "
            "product state cannot fix. Use the basis all."
        )
    if parity < 0:
        what = f"Observable {~parity}"
    elif detectors[parity].line:
        what = f"The detector on line {detectors[parity].line}"
    else:
        what = "A detector"
    return InputError(
        f"{what} is random even without noise, so it has no local encoding. Run check to list all such."
    )
