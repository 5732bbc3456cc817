"""Any Clifford operation on qubits, as gates on one or two of them.

The only two-qubit gate here applies one Pauli where another is -1. It is symmetric in the two, and becomes CX
or CZ once its qubits are turned to the right axes.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation

_QUARTER_TURNS = {"X": "SQRT_X", "Y": "SQRT_Y", "Z": "S"}


class Factor(NamedTuple):
    """X, Y or Z on one qubit."""

    qubit: int
    letter: str

    def anticommuting(self) -> Factor:
        """Another Pauli on the same qubit."""
        return Factor(self.qubit, "X" if self.letter == "Z" else "Z")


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
        gates = [Gate("reset", along_z), *self.gates]
        if self.result is not None:
            gates.append(Gate("measure", along_z, result=self.result))
        return gates


def needs_ancilla(operation: Operation) -> bool:
    """Whether it is a measurement, or a gate between two products of which neither is a bare Pauli."""
    if operation.kind == "controlled":
        return lone_side(operation) is None
    return operation.kind == "measure"


def gates_with_ancilla(operation: Operation, ancilla: int) -> list[Gate]:
    """The ancilla starts in |0⟩. After a measurement its Z is the result; after a gate it is |0⟩ again."""
    if operation.kind == "measure":
        return _controlled(Factor(ancilla, "X"), operation.operator)
    light, heavy = _by_weight(operation)
    copy_to_ancilla = _controlled(Factor(ancilla, "X"), light)
    return [*copy_to_ancilla, *_controlled(Factor(ancilla, "Z"), heavy), *copy_to_ancilla]


def gates_in_place(operation: Operation, result: int | None) -> list[Gate]:
    """An operation that needs no ancilla, or the measurement of one qubit, which is then the given result."""
    product = operation.operator
    if operation.kind == "measure":
        assert result is not None, "each measurement has a result"
        return [Gate("measure", _factors(product), is_negative=product.phase != 0, result=result)]
    if operation.kind == "reset":
        return [Gate("reset", _factors(product))]
    if operation.kind == "apply":
        return [Gate("turn", (factor,), name=factor.letter) for factor in _factors(product)]
    if operation.kind == "rotate":
        return _quarter_turn(product)
    if operation.kind == "swap":
        return _swap(*operation.qubits)
    control = lone_side(operation)
    assert control is not None, "any other controlled gate needs an ancilla"
    _, heavy = _by_weight(operation)
    return _controlled(control, heavy)


def lone_side(gate: Operation) -> Factor | None:
    """The side of a controlled gate that is +X, +Y or +Z on a qubit of its own."""
    light, heavy = _by_weight(gate)
    if len(light.paulis) != 1 or light.phase != 0:
        return None
    [factor] = _factors(light)
    return None if factor.qubit in heavy.qubits else factor


def _factors(product: Monomial) -> tuple[Factor, ...]:
    return tuple(map(Factor._make, product.paulis))


def _by_weight(gate: Operation) -> list[Monomial]:
    """The two sides of a controlled gate, the lighter first."""
    return sorted(gate.monomials, key=lambda product: len(product.paulis))


def _controlled(control: Factor, product: Monomial) -> list[Gate]:
    """The product where the control is -1. A minus sign there is the control itself."""
    gates = [Gate("pair", (control, factor)) for factor in _factors(product)]
    if product.phase:
        gates.append(Gate("pauli", (control,)))
    return gates


def _swap(first: int, second: int) -> list[Gate]:
    """Three CNOTs, of which the middle one is reversed."""
    forwards = Gate("pair", (Factor(first, "Z"), Factor(second, "X")))
    backwards = Gate("pair", (Factor(first, "X"), Factor(second, "Z")))
    return [forwards, backwards, forwards]


def _quarter_turn(product: Monomial) -> list[Gate]:
    """Gates that shrink the product to its first factor, the turn about that, and the same gates again."""
    if not product.paulis:
        return []
    pivot, *others = _factors(product)
    shrinking = [Gate("pair", (pivot.anticommuting(), other)) for other in others]
    name = _QUARTER_TURNS[pivot.letter] + ("_DAG" if product.phase else "")
    return [*shrinking, Gate("turn", (pivot,), name), *shrinking]
