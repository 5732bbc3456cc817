"""How a circuit that measures its constraints starts and ends.

A *product* start resets each edge, which empties the modes and leaves the constraints random. A product end
measures Z on each edge. Both are noisy like any other part of a circuit. But where a circuit's own end is an
ideal measurement of products, the constraints are made ideal too: an *encoded* start sets them to +1 without
noise, and an encoded end measures them without noise. The noise of that end then strikes each qubit once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.local_encoding.gates import single_measurements
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.periods import is_in_the_bulk, is_operation
from floquet_fermi.local_encoding.preparation import fixed_constraints, reset_edges
from floquet_fermi.local_encoding.rewriting import Tape, is_seam

Factor = tuple[int, str]


@dataclass
class End:
    """The instructions after the last that takes ordinary noise."""

    place: int
    """Of its first operation; past the last instruction if it has none."""
    opening: tuple[Instruction, ...] = ()
    """What comes before it."""
    readout: tuple[Factor, ...] = ()
    """For a product end, the qubits that it measures one by one, each with its letter."""
    is_encoded: bool = False
    _results: dict[Factor, int] = field(default_factory=dict)

    def read_out(self, tape: Tape) -> None:
        """Write the measurements of a product end."""
        singles = tuple(Monomial((factor,)) for factor in self.readout)
        results = tape.add(*single_measurements(singles, hints.READOUT))
        self._results = dict(zip(self.readout, results, strict=True))

    def stand_for(self, measurement: Instruction, tape: Tape) -> None:
        """Each product that was to be measured is made up of the results of its qubits."""
        products = (operation.operator for operation in _operations(measurement))
        tape.stand_for([self._results[factor] for factor in product.paulis] for product in products)


class Ends:
    """Chooses the two ends for the image of a circuit."""

    def __init__(self, circuit: Circuit, images: Images) -> None:
        self._images = images
        references = {images.qubit(reference) for reference in tagged_qubits(circuit, hints.NOISELESS)}
        self._noisy_qubits = tuple(qubit for qubit in range(images.num_qubits) if qubit not in references)
        start = list(takewhile(lambda each: not is_in_the_bulk(each), circuit.written()))
        self.is_encoded = any(
            each.tag == hints.NOISELESS and each.num_results for each in filter(is_operation, start)
        )
        """Whether the start is."""
        placeholders = (each for each in start if each.tag == hints.PREPARE and each.name in CHANNELS)
        self._placeholder = next(placeholders, None)

    def start(self) -> list[Instruction]:
        """What prepares the edges."""
        resets = reset_edges(self._images)
        if self.is_encoded:
            return [*resets, *fixed_constraints(self._images)]
        edges = tuple(self._images.edge_qubits)
        return [*resets, Instruction("X_ERROR", edges, (0.0,), hints.PREPARE)] if edges else []

    def placeholders(self, channel: Instruction) -> list[Instruction]:
        """The image of a channel that still waits for its probability."""
        if self.is_encoded and channel is self._placeholder:
            return [Instruction("DEPOLARIZE1", self._noisy_qubits, (0.0,), hints.PREPARE)]
        if channel.name in ("PRODUCT_ERROR", "EVEN_ERROR", "E", "ELSE_CORRELATED_ERROR"):
            on_qubits = tuple(each for each in channel.targets if not monomial_of(each).modes)
            channel = replace(channel, targets=on_qubits)
        return self._images.instructions(channel) if channel.targets else []

    def known_results(self, instructions: Sequence[Instruction]) -> set[int]:
        """The places of measurements that prepare modes by their P. Resetting the edges has done that."""
        known = set()
        for place, instruction in enumerate(instructions):
            if is_in_the_bulk(instruction) or is_seam(instruction) or self.is_encoded:
                break
            if not is_operation(instruction):
                continue
            if self._hops(instruction):
                break
            products = [operation.operator for operation in _operations(instruction)]
            on_edges = all(qubit in self._images.edge_qubits for each in products for qubit in each.qubits)
            is_plus_one = on_edges and not any(product.phase for product in products)
            if (instruction.name, instruction.tag) == ("MPP", hints.PREPARE) and is_plus_one:
                known.add(place)
        return known

    def end(self, instructions: Sequence[Instruction]) -> End:
        """The end of the image of the circuit."""
        last_in_bulk = max((k for k, each in enumerate(instructions) if is_in_the_bulk(each)), default=-1)
        places = [k for k in range(last_in_bulk + 1, len(instructions)) if is_operation(instructions[k])]
        if not places:
            return End(len(instructions))
        tail = [instructions[place] for place in places]
        if readout := self._product_readout(tail):
            return End(places[0], readout=readout)
        noise = Instruction("DEPOLARIZE1", self._noisy_qubits, (0.0,), hints.READOUT)
        is_noisy = any(each.tag == hints.READOUT for each in tail)
        return End(places[0], opening=(noise,) if is_noisy else (), is_encoded=True)

    def rounds(self, instructions: Sequence[Instruction], end: End) -> dict[int, str]:
        """The places before which the constraints are measured, each with the tag of that round."""
        if not self._images.constraints:
            return {}
        rounds = {place + 1: "" for place, each in enumerate(instructions) if hints.starts_period(each)}
        if end.is_encoded:
            rounds[end.place] = hints.NOISELESS
        if not self.is_encoded:
            # No fermion may hop before the random constraints are known.
            before_first = enumerate(instructions[: min(rounds, default=len(instructions))])
            hops = (place for place, each in before_first if is_operation(each) and self._hops(each))
            if (first_hop := next(hops, None)) is not None:
                rounds[first_hop] = ""
        return rounds

    def _hops(self, instruction: Instruction) -> bool:
        products = (product for each in _operations(instruction) for product in each.monomials)
        factors = (factor for product in products for factor in product.paulis)
        return any(letter != "Z" and qubit in self._images.edge_qubits for qubit, letter in factors)

    def _product_readout(self, tail: Sequence[Instruction]) -> tuple[Factor, ...]:
        """The factors of the end's measurements, if measuring those gives all its results. Else none."""
        if any(each.tag != hints.READOUT or self._hops(each) for each in tail):
            return ()
        operations = [operation for each in tail for operation in _operations(each)]
        if any(each.kind != "measure" or each.operator.phase for each in operations):
            return ()
        factors = {factor for each in operations for factor in each.operator.paulis}
        has_one_letter_a_qubit = len(dict(factors)) == len(factors)
        return tuple(sorted(factors)) if has_one_letter_a_qubit else ()


def _operations(instruction: Instruction) -> list[Operation]:
    return [operation for action in actions_of(instruction) for operation in action.operations]
