"""Any Clifford operation on qubits, as gates on one or two of them.

The only two-qubit gate here applies one Pauli where another is -1. It is symmetric in the two, and becomes CX
or CZ once its qubits are turned to the right axes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Inverted
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.export.stim_text import stim_text

_QUARTER_TURNS = {"X": "SQRT_X", "Y": "SQRT_Y", "Z": "S"}


class Factor(NamedTuple):
    qubit: int
    letter: str


class Gate(NamedTuple):
    """One step on one or two qubits.

    - ``pair``: each of the two Paulis controls the other.
    - ``pauli``: applies the Pauli.
    - ``turn``: applies the one-qubit gate that Stim calls ``name``. Turns in a row cost one step in all.
    - ``measure``: measures the Pauli, or minus it if ``is_negative``, for the result numbered ``result``.
    - ``reset``: prepares the +1 eigenstate of the Pauli.
    """

    kind: Literal["pair", "pauli", "turn", "measure", "reset"]
    factors: tuple[Factor, ...]
    name: str = ""
    is_negative: bool = False
    result: int = 0
    is_pinned: bool = False
    """Whether it must keep its turn on its qubits, even among gates that commute with it."""


class Task(NamedTuple):
    """One operation of a period, as gates."""

    operation: Operation
    gates: list[Gate]
    ancilla: int | None
    result: int | None
    """Which of the period's results it gives, if it is a measurement."""

    def with_ancilla_ends(self) -> list[Gate]:
        """Its gates, between the reset of its ancilla and the measurement."""
        if self.ancilla is None:
            return self.gates
        along_z = (Factor(self.ancilla, "Z"),)
        measurements = [] if self.result is None else [Gate("measure", along_z, result=self.result)]
        return [Gate("reset", along_z), *self.gates, *measurements]


def needs_ancilla(operation: Operation) -> bool:
    """Whether it is a measurement, or a gate between two products of which neither is a bare Pauli."""
    return operation.kind == "measure" or (operation.control is not None and lone_side(operation) is None)


def gates_with_ancilla(operation: Operation, ancilla: int) -> Iterator[Gate]:
    """The ancilla starts in |0⟩. After a measurement its Z is the result; after a gate it is |0⟩ again."""
    if operation.kind == "measure":
        yield from _controlled(Factor(ancilla, "X"), operation.operator)
        return
    light, heavy = _by_weight(operation)
    yield from _controlled(Factor(ancilla, "X"), light)
    yield from _controlled(Factor(ancilla, "Z"), heavy)
    yield from _controlled(Factor(ancilla, "X"), light)


def gates_in_place(operation: Operation, result: int) -> Iterator[Gate]:
    """An operation that needs no ancilla, or the measurement of one qubit, which is then the given result."""
    product = operation.operator
    factors = tuple(Factor(*factor) for factor in product.paulis)
    if operation.kind in ("measure", "reset"):
        yield Gate(operation.kind, factors, is_negative=product.phase != 0, result=result)
    elif operation.kind == "apply":
        yield from (Gate("turn", (factor,), factor.letter) for factor in factors)
    elif operation.kind == "rotate":
        yield from _quarter_turn(product)
    elif operation.kind == "swap":
        for cnot in operation.elementary():
            letters = dict(factor for side in cnot.monomials for factor in side.paulis)
            yield Gate("pair", tuple(Factor(qubit, letters[qubit]) for qubit in operation.qubits))
    else:
        control = lone_side(operation)
        assert control is not None, "any other controlled gate needs an ancilla"
        yield from _controlled(control, _by_weight(operation)[1])


def _by_weight(gate: Operation) -> list[Monomial]:
    return sorted(gate.monomials, key=lambda product: len(product.paulis))


def lone_side(gate: Operation) -> Factor | None:
    """The side of a controlled gate that is +X, +Y or +Z on a qubit of its own."""
    light, heavy = _by_weight(gate)
    is_lone = len(light.paulis) == 1 and light.phase == 0 and light.qubits[0] not in heavy.qubits
    return Factor(*light.paulis[0]) if is_lone else None


def _controlled(control: Factor, product: Monomial) -> Iterator[Gate]:
    for factor in product.paulis:
        yield Gate("pair", (control, Factor(*factor)))
    if product.phase:
        yield Gate("pauli", (control,))


def _quarter_turn(product: Monomial) -> Iterator[Gate]:
    """Gates that shrink the product to its first factor, the turn about that, and the same gates again."""
    if not product.paulis:
        return
    pivot = Factor(*product.paulis[0])
    control = Factor(pivot.qubit, "X" if pivot.letter == "Z" else "Z")
    shrinking = list(_controlled(control, Monomial(product.paulis[1:])))
    name = _QUARTER_TURNS[pivot.letter] + ("_DAG" if product.phase else "")
    yield from (*shrinking, Gate("turn", (pivot,), name), *shrinking)


def in_small_gates(instruction: Instruction) -> list[Instruction]:
    """A noiseless instruction as H, S, CX, M and R, without ancillas. Its results keep their order."""
    decomposed = stim.Circuit(stim_text(Circuit((instruction,)))).decomposed()
    return [
        Instruction(each.name, each.targets, tag=hints.NOISELESS)
        for each in Circuit.from_stim(decomposed).written()
    ]


def single_measurements(products: Sequence[Monomial], tag: str) -> Iterator[Instruction]:
    """Measurements of one qubit each, as M, MX and MY."""
    for letter, run in groupby(products, key=lambda product: product.paulis[0][1]):
        targets = tuple(Inverted(each.qubits[0]) if each.phase else each.qubits[0] for each in run)
        yield Instruction("M" + letter.replace("Z", ""), targets, tag=tag)
