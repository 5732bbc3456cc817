"""The local encoding as a code on qubits, whose constraints are measured in every period.

The images of a detector's operations multiply to the constraints of the faces that their chains enclose.
So the detector takes in the latest results of those faces, and stays local in time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from floquet_fermi import progress
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.local_encoding.enclosures import Enclosures, enclosures_of
from floquet_fermi.local_encoding.ends import Ends
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh
from floquet_fermi.local_encoding.periods import (
    is_in_the_bulk,
    require_noiseless,
    with_hints,
)
from floquet_fermi.local_encoding.planar_mesh import planar_mesh
from floquet_fermi.local_encoding.preparation import placed_edges
from floquet_fermi.local_encoding.rewriting import Tape, is_seam, mapped, rewritten, with_preamble


def encode_with_constraints(circuit: Circuit, mesh: Mesh | None = None) -> Circuit:
    """The image of a noiseless circuit on qubits alone, ready for noise on those qubits.

    Each period starts with a layer that measures the constraint of every face, and with detectors that
    compare those results with the last ones.

    Args:
        circuit: Any noiseless circuit. One without modes is its own image.
        mesh: By default, a planar one that is found from the positions of the modes.
    """
    if not circuit.num_modes:
        return circuit
    require_noiseless(circuit, "Measuring the constraints of the local encoding")
    mesh = mesh or planar_mesh(circuit)
    with progress.stage("Encoding the modes"), without_collection():
        images = Images(circuit, mesh)
        ends = Ends(circuit, images)

        def image(instruction: Instruction) -> list[Instruction]:
            is_channel = instruction.name in CHANNELS and not hints.starts_period(instruction)
            return ends.placeholders(instruction) if is_channel else images.instructions(instruction)

        bare = mapped(with_hints(circuit), image)
        measured = rewritten(bare, lambda instructions: _Rounds(instructions, images, ends).write())
        return with_preamble(measured, coordinates=placed_edges(circuit, images), preparation=ends.start())


class _Rounds:
    """Writes the image of a circuit once more, with rounds that measure all constraints."""

    def __init__(self, instructions: Sequence[Instruction], images: Images, ends: Ends) -> None:
        self._instructions, self._images, self._ends = instructions, images, ends
        self._end = ends.end(instructions)
        self._rounds = ends.rounds(instructions, self._end)
        self._known = ends.known_results(instructions)
        self._tape = Tape()
        self._detectors = count()
        self._latest: range | None = None
        """The results of the latest round."""
        self._before_latest: range | None = None
        self._time = 0
        """The rounds since the coordinates were last shifted."""
        self._is_layer_open = False

    def write(self) -> list[Instruction]:
        found = enclosures_of(
            self._instructions, self._images, self._rounds, is_encoded=self._ends.is_encoded
        )
        for place, instruction in enumerate(self._instructions):
            if place == self._end.place:
                self._tape.add(*self._end.opening)
            if place in self._rounds:
                self._measure_constraints(self._rounds[place], found)
            if place == self._end.place and self._end.readout:
                self._end.read_out(self._tape)
            self._copy(place, instruction, found)
        return self._tape.instructions

    def _copy(self, place: int, instruction: Instruction, found: Enclosures) -> None:
        tape = self._tape
        if is_seam(instruction):
            tape.add(found.seams[place])
        elif instruction.name == "DETECTOR":
            detector = next(self._detectors)
            results = tape.results_of(instruction) ^ self._results_of(found.faces[detector], self._latest)
            if self._before_latest is not None or self._ends.is_encoded:
                for round_ in (self._before_latest, self._latest):
                    results ^= self._results_of(found.evening[detector], round_)
            # The encoding itself fixes some parities, such as the product of all P, and leaves no results.
            if results or not instruction.targets:
                tape.parity(instruction, results)
        elif place in self._known:
            tape.stand_for([()] * instruction.num_results)
        elif place >= self._end.place and instruction.tag == hints.READOUT and instruction.num_results:
            if self._end.readout:
                self._end.stand_for(instruction, tape)
            else:
                tape.copy(replace(instruction, tag=hints.NOISELESS))
        else:
            tape.copy(instruction)
        if is_seam(instruction) or instruction.name == "SHIFT_COORDS":
            self._time = 0
        if instruction.name == "TICK" or is_in_the_bulk(instruction):
            self._is_layer_open = instruction.name != "TICK"

    def _measure_constraints(self, tag: str, found: Enclosures) -> None:
        tape, is_first = self._tape, self._latest is None
        if self._is_layer_open:
            tape.add(Instruction("TICK"))
            self._is_layer_open = False
        results = tape.add(Instruction("MPP", tuple(self._images.constraints), tag=tag))
        self._before_latest, self._latest = self._latest, results
        if tag != hints.NOISELESS:
            tape.add(Instruction("TICK"))
        # After a product start the first results are random. Observables take them in, and no detector does.
        if is_first and not self._ends.is_encoded:
            observables = {
                key: self._results_of(faces, results) for key, faces in found.faces.items() if key < 0
            }
            tape.include_in_observables(observables)
        else:
            for number, face in enumerate(self._images.mesh.faces):
                detector = Instruction("DETECTOR", arguments=(*face.position, self._time, CONSTRAINT))
                tape.parity(detector, {results[number], *self._results_of({number}, self._before_latest)})
            self._time += 1

    @staticmethod
    def _results_of(faces: set[int], round_: range | None) -> set[int]:
        """Before the first round of an encoded start, every constraint is known to be +1."""
        return set() if round_ is None else {round_[face] for face in faces}
