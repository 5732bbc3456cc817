"""The local encoding of a circuit that carries its noise on the modes. Every fault keeps its effect."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.faults import (
    count_generators,
    even_generators,
    independent_probability,
    joint_probability,
)
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import LimitError
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.encoding.preparation import fixed_constraints, placed_edges, reset_edges
from floquet_fermi.local_encoding.encoding.spoiled_preparations import with_notes_of_preparations
from floquet_fermi.local_encoding.meshes.mesh import Mesh
from floquet_fermi.local_encoding.meshes.planar import planar_mesh
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.rewriting import mapped, with_preamble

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
        images = Images(circuit, mesh)
        faults = _FaultImages(images)
        encoded = with_preamble(
            mapped(with_notes_of_preparations(circuit), faults.instructions),
            coordinates=placed_edges(circuit, images),
            preparation=[*reset_edges(images), *fixed_constraints(images)],
        )
    return _with_flags_placed(encoded, faults.flags) if faults.flags else encoded


def _with_flags_placed(encoded: Circuit, flags: dict[int, tuple[int, ...]]) -> Circuit:
    places = Places(encoded)
    coordinates = []
    for flag, served in flags.items():
        coordinates.append(Instruction("QUBIT_COORDS", (flag,), places.claim_beside(served)))
    return with_preamble(encoded, coordinates=coordinates)


class _FaultImages:
    """The images of instructions, those that are noise included. A fault's sign has no effect, and is +."""

    def __init__(self, images: Images) -> None:
        self._images = images
        self._even_faults = cache(self._list_even_faults)
        self.flags: dict[int, tuple[int, ...]] = {}
        """The qubits that hold the flips of results, each with the qubits that it first serves."""

    def instructions(self, instruction: Instruction) -> list[Instruction]:
        """The image of the next instruction in the circuit's text."""
        if instruction.name in ("E", "ELSE_CORRELATED_ERROR"):
            fault = Monomial.product(map(monomial_of, instruction.targets))
            return [replace(instruction, targets=(self._fault(fault),))]
        if instruction.name == "PRODUCT_ERROR":
            return self._independent_faults(instruction)
        if instruction.name == "EVEN_ERROR" and _has_modes(instruction):
            return list(self._uniform_channels(instruction))
        if instruction.name == "MPP_EVEN_ERROR" and _has_modes(instruction):
            return list(self._joint_faults(instruction))
        return self._images.instructions(instruction)

    def _fault(self, fault: Monomial) -> Monomial:
        return _unsigned(self._images.of(fault))

    def _independent_faults(self, channel: Instruction) -> list[Instruction]:
        faults = list(map(monomial_of, channel.targets))
        if channel.arguments[0] == 0:
            # Such a channel may name lone Majoranas, since they never strike.
            faults = [fault for fault in faults if fault.is_even]
        return [replace(channel, targets=tuple(map(self._fault, faults)))] if faults else []

    def _uniform_channels(self, instruction: Instruction) -> Iterator[Instruction]:
        """A uniform channel is the same as independent faults, one for each element of its group."""
        for product in map(monomial_of, instruction.targets):
            qubits, modes = product.qubits, product.modes
            faults = self._even_faults(qubits, modes)
            generators = count_generators(len(qubits), len(modes))
            probability = independent_probability(instruction.arguments[0], generators)
            yield Instruction("PRODUCT_ERROR", faults, (probability,), instruction.tag)

    def _joint_faults(self, instruction: Instruction) -> Iterator[Instruction]:
        """Measurements whose fault and flipped result are drawn together.

        Stim cannot tie the two. So the flip becomes X on a flag qubit, whose Z is measured with the product.
        """
        [image] = self._images.instructions(instruction)
        first_flag = self._images.num_qubits
        flags = range(first_flag, first_flag + len(image.targets))
        yield Instruction("R", tuple(flags), tag=hints.NOISELESS)
        for flag, target, image_of_target in zip(flags, instruction.targets, image.targets, strict=True):
            measured = monomial_of(image_of_target)
            self.flags.setdefault(flag, measured.qubits)
            yield self._faults_with_flag(monomial_of(target), flag, instruction.arguments[0])
            yield Instruction("MPP", (measured * Monomial.pauli("Z", flag),), tag=instruction.tag)

    def _faults_with_flag(self, product: Monomial, flag: int, probability: float) -> Instruction:
        """Each even fault alone, then the flip of the flag alone, then the two together."""
        faults = self._even_faults(product.qubits, product.modes)
        flip = Monomial.pauli("X", flag)
        with_flip = [fault * flip for fault in faults]
        generators = count_generators(len(product.qubits), len(product.modes)) + 1
        of_each = joint_probability(probability, generators)
        return Instruction("PRODUCT_ERROR", (*faults, flip, *with_flip), (of_each,))

    def _list_even_faults(self, qubits: tuple[int, ...], modes: tuple[int, ...]) -> tuple[Monomial, ...]:
        """The image of every even fault on some sites but the identity, as products of a few images."""
        sites = qubits + modes
        is_mode = [False] * len(qubits) + [True] * len(modes)
        generators = even_generators(is_mode)
        if len(generators) > MAX_FAULT_GENERATORS:
            raise LimitError(
                f"An operation on {len(sites)} sites has 2^{len(generators)} distinct faults, and the local "
                f"encoding lists at most 2^{MAX_FAULT_GENERATORS}. Use qubit noise, or compile the circuit."
            )
        faults: list[Monomial] = []
        for word in generators:
            generator = self._fault(letters.hermitian(zip(is_mode, sites, word, strict=True)))
            faults += [generator, *[fault * generator for fault in faults]]
        return tuple(map(_unsigned, faults))


def _has_modes(instruction: Instruction) -> bool:
    return any(monomial_of(target).majoranas for target in instruction.targets)


def _unsigned(product: Monomial) -> Monomial:
    return product.with_phase(0) if product.phase else product
