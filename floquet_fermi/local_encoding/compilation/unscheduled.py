"""The parts of a circuit that take no time step: feedback, the operations of the ends, and hints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, actions_of, is_classical
from floquet_fermi.circuit.footprints import kind_of
from floquet_fermi.circuit.instruction import Instruction, Target
from floquet_fermi.local_encoding.periods import is_in_the_bulk, is_operation, operations_of
from floquet_fermi.local_encoding.rewriting import pairs_of
from floquet_fermi.local_encoding.small_gates import in_small_gates, single_measurements

_NATIVE_ENDS = ("R", "RX", "RY", "M", "MX", "MY", "MR", "MRX", "MRY")


def sorted_out(instruction: Instruction) -> list[Instruction]:
    """The same operations, in instructions that `is_scheduled` can tell apart."""
    # At an end, a product is measured as cheaply as one qubit. Compiled, it costs what it does elsewhere.
    if instruction.tag in hints.ENDS and is_operation(instruction) and not _is_native_end(instruction):
        instruction = replace(instruction, tag="")
    if kind_of(instruction) != "controlled" or not any(map(is_classical, instruction.targets)):
        return [instruction]
    # Stim joins neighbouring lines of one name, so feedback often shares a line with gates.
    parts = []
    for _, pairs in groupby(pairs_of(instruction.targets), key=_has_condition):
        targets = tuple(target for pair in pairs for target in pair)
        parts.append(replace(instruction, targets=targets))
    return parts


def is_scheduled(instruction: Instruction) -> bool:
    """Whether it can belong to a stretch whose gates all come first, and its annotations after them.

    Feedback cannot, since it must wait for its result. Nor can an observable that takes in Paulis, since
    it means those at its own moment.
    """
    if instruction.name == "OBSERVABLE_INCLUDE":
        return all(map(is_classical, instruction.targets))
    if instruction.name == "TICK":
        return is_in_the_bulk(instruction)
    if instruction.name in ANNOTATIONS or instruction.name in ("I", "II"):
        return True
    return is_in_the_bulk(instruction) and not _is_feedback(instruction)


def in_native_gates(instruction: Instruction) -> Iterable[Instruction]:
    """An instruction that is not scheduled, with no operation on more than two qubits."""
    if not is_operation(instruction) or instruction.name in _NATIVE_ENDS:
        return [instruction]
    if _is_feedback(instruction):
        return _pauli_by_pauli(instruction)
    if instruction.tag == hints.NOISELESS:
        return in_small_gates(instruction)
    measured = [operation.operator for operation in operations_of(instruction)]
    return single_measurements(measured, instruction.tag)


def _is_native_end(instruction: Instruction) -> bool:
    """Whether it resets or measures qubits one by one."""
    if instruction.name == "MPP":
        return all(len(action.qubits) == 1 for action in actions_of(instruction))
    return instruction.name in _NATIVE_ENDS


def _has_condition(gate: Iterable[Target]) -> bool:
    return any(map(is_classical, gate))


def _is_feedback(operation: Instruction) -> bool:
    """Once it has been `sorted_out`, its first gate speaks for all."""
    return _has_condition(operation.targets[:2])


def _pauli_by_pauli(feedback: Instruction) -> Iterator[Instruction]:
    for action in actions_of(feedback):
        assert action.condition is not None, "feedback has its own instructions"
        for operation in action.operations:
            for qubit, letter in operation.operator.paulis:
                yield Instruction(f"C{letter}", (action.condition, qubit))
