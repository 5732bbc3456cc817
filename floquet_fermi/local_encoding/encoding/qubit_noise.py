"""The local encoding as a code on qubits, whose constraints are measured in every period.

The images of a detector's operations multiply to the constraints of the faces that their chains enclose.
So the detector takes in the latest results of those faces, and stays local in time.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.circuit.instruction import TICK, Instruction
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.local_encoding.encoding.enclosures import enclosures_of
from floquet_fermi.local_encoding.encoding.ends import Ends
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.encoding.preparation import placed_edges
from floquet_fermi.local_encoding.loops import is_mark, rewritten
from floquet_fermi.local_encoding.meshes.mesh import Mesh
from floquet_fermi.local_encoding.meshes.planar import planar_mesh
from floquet_fermi.local_encoding.periods import is_in_the_bulk, operations_of, require_noiseless, with_hints
from floquet_fermi.local_encoding.rewriting import Tape, mapped, with_preamble
from floquet_fermi.local_encoding.small_gates import single_measurements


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
            if instruction.name in CHANNELS and not hints.starts_period(instruction):
                return ends.placeholders(instruction)
            return images.instructions(instruction)

        bare = mapped(with_hints(circuit), image)
        measured = rewritten(bare, lambda instructions: _RoundWriter(instructions, images, ends).write())
        return with_preamble(measured, coordinates=placed_edges(circuit, images), preparation=ends.start())


class _RoundWriter:
    """Writes the image of a circuit once more, with *rounds* that measure all constraints."""

    def __init__(self, instructions: Sequence[Instruction], images: Images, ends: Ends) -> None:
        self._instructions, self._images = instructions, images
        self._has_encoded_start = ends.has_encoded_start
        self._end = ends.end(instructions)
        self._rounds = ends.rounds(instructions, self._end)
        self._known_results = ends.known_results(instructions)
        self._enclosures = enclosures_of(
            instructions, images, self._rounds, is_encoded=ends.has_encoded_start
        )

        self._tape = Tape()
        self._num_detectors = 0
        """Those of the image that have been copied."""
        self._latest: range | None = None
        """The results of the latest round, by face."""
        self._previous: range | None = None
        """Those of the round before it."""
        self._read_out: dict[tuple[int, str], int] = {}
        """The result of each Pauli that a product end has measured."""
        self._time = 0
        """The rounds since the coordinates were last shifted."""
        self._is_layer_open = False

    def write(self) -> list[Instruction]:
        for place, instruction in enumerate(self._instructions):
            if place == self._end.place:
                self._tape.add(*self._end.noise)
            if place in self._rounds:
                self._write_round(tag=self._rounds[place])
            if place == self._end.place:
                self._write_product_readout()
            if instruction.name == "DETECTOR":
                self._copy_detector(instruction)
            else:
                self._copy(place, instruction)
                self._keep_time(instruction)
        return self._tape.instructions

    def _copy(self, place: int, instruction: Instruction) -> None:
        is_readout = place >= self._end.place and instruction.tag == hints.READOUT and instruction.num_results
        if is_mark(instruction):
            self._tape.add(self._enclosures.marks[place])
        elif place in self._known_results:
            self._tape.stand_for([()] * instruction.num_results)
        elif is_readout and self._end.readout:
            for measurement in operations_of(instruction):
                self._tape.stand_for([[self._read_out[pauli] for pauli in measurement.operator.paulis]])
        elif is_readout:
            # The noise of an encoded end has struck already.
            self._tape.copy(replace(instruction, tag=hints.NOISELESS))
        else:
            self._tape.copy(instruction)

    def _keep_time(self, instruction: Instruction) -> None:
        if is_mark(instruction) or instruction.name == "SHIFT_COORDS":
            self._time = 0
        elif instruction.name == "TICK":
            self._is_layer_open = False
        elif is_in_the_bulk(instruction):
            self._is_layer_open = True

    def _copy_detector(self, detector: Instruction) -> None:
        """With the constraints that it encloses, and the detectors of those that it was handed."""
        results = self._tape.results_of(detector)
        if enclosed := self._enclosures.of_detectors.get(self._num_detectors):
            results ^= _results_in(self._latest, enclosed)
        handed = self._enclosures.evening.get(self._num_detectors)
        if handed and self._has_constraint_detectors():
            results ^= self._changes_of(handed)
        self._num_detectors += 1
        # The encoding itself fixes some parities, such as the product of all P, and leaves no results.
        if results or not detector.targets:
            self._tape.add_parity(detector, results)

    def _write_round(self, tag: str) -> None:
        if self._is_layer_open:
            self._tape.add(TICK)
            self._is_layer_open = False
        self._previous = self._latest
        self._latest = self._tape.add(Instruction("MPP", tuple(self._images.constraints), tag=tag))
        if tag != hints.NOISELESS:
            self._tape.add(TICK)
        if self._has_constraint_detectors():
            self._write_constraint_detectors()
        else:
            enclosed = self._enclosures.of_observables
            self._tape.include_in_observables(
                {observable: _results_in(self._latest, faces) for observable, faces in enclosed.items()}
            )

    def _has_constraint_detectors(self) -> bool:
        """After a product start, the results of the first round are random. Observables take them in."""
        return self._has_encoded_start or self._previous is not None

    def _write_constraint_detectors(self) -> None:
        for number, face in enumerate(self._images.mesh.faces):
            detector = Instruction("DETECTOR", arguments=(*face.position, self._time, CONSTRAINT))
            self._tape.add_parity(detector, self._changes_of([number]))
        self._time += 1

    def _changes_of(self, faces: Collection[int]) -> set[int]:
        """The results that make up the latest detectors of some faces."""
        return _results_in(self._previous, faces) | _results_in(self._latest, faces)

    def _write_product_readout(self) -> None:
        """Measure the qubits one by one. Their results make up the products that were to be read out."""
        paulis = [Monomial.pauli(letter, qubit) for qubit, letter in self._end.readout]
        results = self._tape.add(*single_measurements(paulis, hints.READOUT))
        self._read_out = dict(zip(self._end.readout, results, strict=True))


def _results_in(round_: range | None, faces: Iterable[int]) -> set[int]:
    """Before the first round of an encoded start, every constraint is known to be +1, and needs no result."""
    return set() if round_ is None else {round_[face] for face in faces}
