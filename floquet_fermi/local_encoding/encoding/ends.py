"""How a circuit that measures its constraints starts and ends.

A *product* start resets each edge, which empties the modes and leaves the constraints random. A product end
measures Z on each edge. Both are noisy like any other part of a circuit. But where a circuit's own end is an
ideal measurement of products, the constraints are made ideal too: an *encoded* start sets them to +1 without
noise, and an encoded end measures them without noise. The noise of that end then strikes each qubit once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.encoding.preparation import fixed_constraints, reset_edges
from floquet_fermi.local_encoding.loops import is_mark
from floquet_fermi.local_encoding.periods import is_in_the_bulk, is_operation, operations_of


class End(NamedTuple):
    """The instructions after the last that takes ordinary noise."""

    place: int
    """Of its first operation; past the last instruction if it has none."""
    is_encoded: bool = False
    noise: tuple[Instruction, ...] = ()
    """For an encoded end, the channel that comes before it, if any."""
    readout: tuple[tuple[int, str], ...] = ()
    """For a product end, the qubits that it measures one by one, each with its letter."""


class Ends:
    """Chooses the two ends for the image of a circuit.

    Attributes:
        has_encoded_start: Whether the circuit opens with a noiseless measurement.
    """

    def __init__(self, circuit: Circuit, images: Images) -> None:
        self._images = images
        references = set(map(images.qubit, tagged_qubits(circuit, hints.NOISELESS)))
        self._noisy_qubits = tuple(qubit for qubit in range(images.num_qubits) if qubit not in references)
        start = list(takewhile(lambda instruction: not is_in_the_bulk(instruction), circuit.written()))
        self.has_encoded_start = any(map(_is_ideal_measurement, start))
        self._noise_of_the_start = next(filter(_is_noise_of_preparations, start), None)

    def start(self) -> list[Instruction]:
        """What prepares the edges."""
        resets = reset_edges(self._images)
        if self.has_encoded_start:
            return [*resets, *fixed_constraints(self._images)]
        if not resets:
            return []
        return [*resets, Instruction("X_ERROR", tuple(self._images.edge_qubits), (0.0,), hints.PREPARE)]

    def placeholders(self, channel: Instruction) -> list[Instruction]:
        """The image of a channel that still waits for its probability. Its faults on modes are dropped."""
        if self.has_encoded_start and channel is self._noise_of_the_start:
            return [self._depolarizing(hints.PREPARE)]
        if channel.name in ("PRODUCT_ERROR", "EVEN_ERROR", "E", "ELSE_CORRELATED_ERROR"):
            on_qubits = [target for target in channel.targets if not monomial_of(target).majoranas]
            channel = replace(channel, targets=tuple(on_qubits))
        return self._images.instructions(channel) if channel.targets else []

    def known_results(self, instructions: Sequence[Instruction]) -> set[int]:
        """The places of measurements that prepare modes by their P. Resetting the edges has done that."""
        known: set[int] = set()
        if self.has_encoded_start:
            return known
        for place, instruction in enumerate(instructions):
            if is_in_the_bulk(instruction) or is_mark(instruction) or self._hops(instruction):
                break
            if self._prepares_empty_modes(instruction):
                known.add(place)
        return known

    def end(self, instructions: Sequence[Instruction]) -> End:
        """The end of the image of the circuit."""
        places: list[int] = []
        for place in reversed(range(len(instructions))):
            if is_in_the_bulk(instructions[place]):
                break
            if is_operation(instructions[place]):
                places.insert(0, place)
        if not places:
            return End(len(instructions))
        tail = [instructions[place] for place in places]
        if readout := self._product_readout(tail):
            return End(places[0], readout=readout)
        if any(instruction.tag == hints.READOUT for instruction in tail):
            return End(places[0], is_encoded=True, noise=(self._depolarizing(hints.READOUT),))
        return End(places[0], is_encoded=True)

    def rounds(self, instructions: Sequence[Instruction], end: End) -> dict[int, str]:
        """The places before which the constraints are measured, each with the tag of that round."""
        if not self._images.constraints:
            return {}
        rounds = {}
        for place in range(1, len(instructions)):
            if hints.starts_period(instructions[place - 1]):
                rounds[place] = ""
        if end.is_encoded:
            rounds[end.place] = hints.NOISELESS
        if not self.has_encoded_start:
            # No fermion may hop before the random constraints are known.
            for place in range(min(rounds, default=len(instructions))):
                if self._hops(instructions[place]):
                    rounds[place] = ""
                    break
        return rounds

    def _depolarizing(self, rate: str) -> Instruction:
        """The noise of an encoded end, which waits for the rate of this name."""
        return Instruction("DEPOLARIZE1", self._noisy_qubits, (0.0,), rate)

    def _hops(self, image: Instruction) -> bool:
        """Whether it is an operation that moves a fermion, and so has X or Y on an edge."""
        if not is_operation(image):
            return False
        edges = self._images.edge_qubits
        products = [product for operation in operations_of(image) for product in operation.monomials]
        return any(
            letter != "Z" and qubit in edges for product in products for qubit, letter in product.paulis
        )

    def _prepares_empty_modes(self, image: Instruction) -> bool:
        """Whether an instruction that does not hop measures only products that are +1 on reset edges."""
        if image.name != "MPP" or image.tag != hints.PREPARE:
            return False
        for product in map(monomial_of, image.targets):
            is_on_edges = all(qubit in self._images.edge_qubits for qubit in product.qubits)
            if product.phase or not is_on_edges:
                return False
        return True

    def _product_readout(self, tail: Sequence[Instruction]) -> tuple[tuple[int, str], ...]:
        """The factors of the end's measurements, if measuring those gives all its results. Else none."""
        factors: set[tuple[int, str]] = set()
        for instruction in tail:
            if instruction.tag != hints.READOUT or self._hops(instruction):
                return ()
            for operation in operations_of(instruction):
                if operation.kind != "measure" or operation.operator.phase:
                    return ()
                factors.update(operation.operator.paulis)
        qubits = {qubit for qubit, _ in factors}
        has_one_letter_on_each = len(qubits) == len(factors)
        return tuple(sorted(factors)) if has_one_letter_on_each else ()


def _is_ideal_measurement(instruction: Instruction) -> bool:
    return is_operation(instruction) and instruction.tag == hints.NOISELESS and instruction.num_results > 0


def _is_noise_of_preparations(instruction: Instruction) -> bool:
    return instruction.tag == hints.PREPARE and instruction.name in CHANNELS
