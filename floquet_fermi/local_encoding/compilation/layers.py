"""The operations of a period, in groups of those that commute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.local_encoding.periods import operations_of


class Written(NamedTuple):
    """An operation, with the name of the instruction that it was written as."""

    name: str
    operation: Operation


def commuting_layers(instructions: Iterable[Instruction]) -> list[list[Written]]:
    """The operations in order. A layer ends at a TICK, or before what does not commute with it."""
    layers = [_Layer()]
    for instruction in instructions:
        if instruction.name == "TICK":
            layers.append(_Layer())
        for operation in operations_of(instruction):
            qubits, generators = operation.qubits, _generators(operation)
            if not layers[-1].commutes_with(qubits, generators):
                layers.append(_Layer())
            layers[-1].add(Written(instruction.name, operation), qubits, generators)
    return [layer.operations for layer in layers]


class _Layer:
    def __init__(self) -> None:
        self.operations: list[Written] = []
        self._generators_on: dict[int, list[Monomial]] = defaultdict(list)

    def commutes_with(self, qubits: Sequence[int], generators: Sequence[Monomial]) -> bool:
        for qubit in qubits:
            for earlier in self._generators_on[qubit]:
                if not all(map(earlier.commutes, generators)):
                    return False
        return True

    def add(self, written: Written, qubits: Sequence[int], generators: Sequence[Monomial]) -> None:
        self.operations.append(written)
        for qubit in qubits:
            self._generators_on[qubit] += generators


def _generators(operation: Operation) -> tuple[Monomial, ...]:
    """Products such that whatever commutes with them all commutes with the operation."""
    if operation.kind in ("swap", "reset"):
        return tuple(Monomial.pauli(letter, qubit) for qubit in operation.qubits for letter in "XZ")
    return operation.monomials
