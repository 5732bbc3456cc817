"""The local encoding of a circuit that carries its noise on the modes. Every fault keeps its effect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import count

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import even_generators, independent_probability, joint_probability
from floquet_fermi.circuit.instruction import Instruction, Target
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import LimitError
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.planar_mesh import planar_mesh
from floquet_fermi.local_encoding.preparation import fixed_constraints, placed_edges, reset_edges
from floquet_fermi.local_encoding.rewriting import Tape, is_seam, mapped, rewritten, with_preamble
from floquet_fermi.local_encoding.walking import Walk

MAX_FAULT_GENERATORS = 15


def encode_locally(circuit: Circuit, mesh: Mesh | None = None) -> Circuit:
    """The image of a circuit and of its faults on qubits alone, with the same error model.

    The edges start in the encoded state, without noise, and the constraints are never measured.

    Args:
        circuit: Any circuit. Its faults must keep the fermion parity, unless they spoil a preparation.
        mesh: By default, a planar one that is found from the positions of the modes.
    """
    if not circuit.num_modes:
        return circuit
    mesh = mesh or planar_mesh(circuit)
    with progress.stage("Encoding the modes"), without_collection():
        if any(map(_lone_majoranas_in_preparation, circuit.written())):
            circuit = rewritten(circuit, _with_notes_of_preparations)
        images = Images(circuit, mesh)
        faults = _FaultImages(images)
        encoded = with_preamble(
            mapped(circuit, faults.instructions),
            coordinates=placed_edges(circuit, images),
            preparation=[*reset_edges(images), *fixed_constraints(images)],
        )
    places = Places(encoded)
    flags = [
        Instruction("QUBIT_COORDS", (flag,), places.claim_beside(at)) for flag, at in faults.flags.items()
    ]
    return with_preamble(encoded, coordinates=flags)


class _FaultImages:
    """The images of instructions, those that are noise included."""

    def __init__(self, images: Images) -> None:
        self._images = images
        self._even_faults = cache(self._even_faults_on)
        self.flags: dict[int, tuple[int, ...]] = {}
        """The qubits that hold the flips of results, each with the qubits that it first serves."""

    def instructions(self, instruction: Instruction) -> list[Instruction]:
        name = instruction.name
        if name in ("E", "ELSE_CORRELATED_ERROR"):
            fault = Monomial.product(map(monomial_of, instruction.targets))
            return [replace(instruction, targets=(self._fault(fault),))]
        if name == "PRODUCT_ERROR":
            faults = tuple(self._fault(monomial_of(each)) for each in _striking(instruction))
            return [replace(instruction, targets=faults)] if faults else []
        if name in ("EVEN_ERROR", "MPP_EVEN_ERROR") and any(
            monomial_of(t).modes for t in instruction.targets
        ):
            return list(self._channels(instruction) if name == "EVEN_ERROR" else self._joint(instruction))
        return self._images.instructions(instruction)

    def _fault(self, fault: Monomial) -> Monomial:
        return self._images.of(fault).with_phase(0)

    def _channels(self, instruction: Instruction) -> Iterator[Instruction]:
        """A uniform channel is the same as independent faults, one for each element of its group."""
        for target in instruction.targets:
            faults = self._even_faults(monomial_of(target))
            probability = independent_probability(instruction.arguments[0], len(faults).bit_length() - 1)
            yield Instruction("PRODUCT_ERROR", faults[1:], (probability,), instruction.tag)

    def _joint(self, instruction: Instruction) -> Iterator[Instruction]:
        """Measurements whose fault and flipped result are drawn together. A flag qubit holds the flip."""
        [image] = self._images.instructions(instruction)
        flags = tuple(range(self._images.num_qubits, self._images.num_qubits + len(image.targets)))
        yield Instruction("R", flags, tag=hints.NOISELESS)
        for flag, target, measured in zip(
            flags, instruction.targets, map(monomial_of, image.targets), strict=True
        ):
            self.flags.setdefault(flag, measured.qubits)
            faults = self._even_faults(monomial_of(target))
            with_flip = tuple(fault * Monomial.pauli("X", flag) for fault in faults)
            probability = joint_probability(instruction.arguments[0], len(faults).bit_length())
            yield Instruction("PRODUCT_ERROR", faults[1:] + with_flip, (probability,))
            yield Instruction("MPP", (measured * Monomial.pauli("Z", flag),), tag=instruction.tag)

    def _even_faults_on(self, product: Monomial) -> tuple[Monomial, ...]:
        """The image of every even fault on the sites of a product, the identity first."""
        kinds = [False] * len(product.qubits) + [True] * len(product.modes)
        generators = even_generators(kinds)
        if len(generators) > MAX_FAULT_GENERATORS:
            raise LimitError(
                f"An operation on {len(kinds)} sites has 2^{len(generators)} distinct faults, and the local "
                f"encoding lists at most 2^{MAX_FAULT_GENERATORS}. Use qubit noise, or compile the circuit."
            )
        faults = [Monomial()]
        for word in generators:
            generator = self._fault(
                letters.hermitian(zip(kinds, product.qubits + product.modes, word, strict=True))
            )
            faults += [fault * generator for fault in faults]
        return tuple(fault.with_phase(0) if fault.phase else fault for fault in faults)


def _striking(channel: Instruction) -> tuple[Target, ...]:
    """A channel of probability 0 may name lone Majoranas, since they never strike."""
    return tuple(each for each in channel.targets if channel.arguments[0] or monomial_of(each).is_even)


def _lone_majoranas_in_preparation(instruction: Instruction) -> list[Monomial]:
    if (instruction.name, instruction.tag) != ("PRODUCT_ERROR", hints.PREPARE):
        return []
    return [fault for fault in map(monomial_of, _striking(instruction)) if not fault.is_even]


def _with_notes_of_preparations(instructions: Sequence[Instruction]) -> list[Instruction]:
    """The same faults, for an encoding that holds only even states.

    A lone Majorana that spoils a preparation has no image there. But it does no more than a wrong note of
    what was prepared. So each becomes a result that is 0 unless it is flipped, and that belongs to the
    detectors and observables which the Majorana would flip.
    """
    walk = Walk(instructions)
    flipped: dict[
        int, list[frozenset[int]]
    ] = {}  # For each channel and each lone Majorana, the parities it flips.
    for place, instruction in walk.backwards():
        if lone := _lone_majoranas_in_preparation(instruction):
            flipped[place] = list(map(walk.sensitivity.flipped_by, lone))
    written_at = {_before_the_results_of_its_layer(instructions, place): place for place in flipped}

    tape, detectors = Tape(), count()
    notes_in: dict[int, set[int]] = defaultdict(set)
    for place, instruction in enumerate(instructions):
        if place in written_at:
            channel = written_at[place]
            notes = tape.add(
                Instruction("MPAD", (0,) * len(flipped[channel]), instructions[channel].arguments)
            )
            for note, parities in zip(notes, flipped[channel], strict=True):
                for parity in parities:
                    notes_in[parity].add(note)
            tape.include_in_observables(notes_in)
        if instruction.name == "DETECTOR":
            tape.parity(instruction, tape.results_of(instruction) | notes_in[next(detectors)])
        elif place in flipped:
            even = tuple(each for each in instruction.targets if monomial_of(each).is_even)
            tape.copy(replace(instruction, targets=even))
        elif is_seam(instruction):
            tape.add(walk.seams[place])
        else:
            tape.copy(instruction)
    return tape.instructions


def _before_the_results_of_its_layer(instructions: Sequence[Instruction], place: int) -> int:
    """The place of the first of the measurements that stand just before an instruction, or else its own."""
    while place and instructions[place - 1].num_results:
        place -= 1
    return place
