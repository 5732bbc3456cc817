"""The instantaneous stabilizer group: what a periodic circuit has measured and not yet disturbed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import FloquetFermiError

_MOST_PERIODS = 50
_OWN_BITS = {"X": (0,), "Z": (1,), "Y": (0, 1)}
_CLASHING_BITS = {"X": (1,), "Z": (0,), "Y": (0, 1)}
"""An X anticommutes with a Z, but a Majorana of an even operator with that same Majorana."""


def instantaneous_stabilizers(
    layers: Sequence[Sequence[Operation]], *, qubits: int, modes: int, known: Iterable[Monomial] = ()
) -> list[list[Monomial]]:
    """Independent generators after each layer of a period, once the group has stopped growing.

    The state starts fully mixed, but for the ``known`` stabilizers. The signs of the generators depend on
    the results, and are left out.
    """
    group = _Group(qubits, modes)
    for stabilizer in known:
        group.measure(stabilizer)
    for _ in range(_MOST_PERIODS):
        size_before = len(group.stabilizers)
        history = []
        for layer in progress.counted(layers, "following the stabilizers"):
            for operation in layer:
                group.do(operation)
            history.append(group.stabilizers)
        # A period that adds nothing leaves a group that every later one repeats.
        if len(group.stabilizers) == size_before:
            return [[group.monomial(vector) for vector in vectors] for vectors in history]
    raise FloquetFermiError(f"The stabilizer group still grows after {_MOST_PERIODS} periods.")


class _Group:
    """A stabilizer group without signs, and the operators that commute with it.

    An operator is a vector of bits: two for each qubit and then for each mode, as in `letters`. Each vector
    has a number, and each bit knows the vectors that have it. So an operation meets only those near it.
    """

    def __init__(self, qubits: int, modes: int) -> None:
        self.qubits = qubits
        width = 2 * (qubits + modes)
        self._vectors = {bit: 1 << bit for bit in range(width)}
        self._holders = [{bit} for bit in range(width)]
        self._first_stabilizer = self._next_number = width
        """Vectors with lower numbers are logical operators. Together, all span what commutes with it."""

    @property
    def stabilizers(self) -> list[int]:
        """Independent generators, the oldest first."""
        return [vector for number, vector in self._vectors.items() if number >= self._first_stabilizer]

    def do(self, operation: Operation) -> None:
        for step in operation.elementary():
            # Up to signs, a reset is a measurement.
            if step.kind in ("measure", "reset"):
                self.measure(step.operator)
            elif step.kind == "rotate":
                self._multiply(self._anticommuting(step.operator), self._vector(step.operator))
            elif step.control is not None:
                self._multiply(self._anticommuting(step.control), self._vector(step.operator))
                self._multiply(self._anticommuting(step.operator), self._vector(step.control))

    def measure(self, operator: Monomial) -> None:
        """The operator takes the place of the lightest generator that it anticommutes with.

        That is a stabilizer if there is one, and else a logical operator, so that the group grows.
        """
        anticommuting = self._anticommuting(operator)
        if not anticommuting:
            return
        stabilizers = [number for number in anticommuting if number >= self._first_stabilizer]
        lost = min(sorted(stabilizers or anticommuting), key=lambda number: self._vectors[number].bit_count())
        # This makes the others commute with the operator, and leaves nothing of the lost one.
        self._multiply(anticommuting, self._vectors[lost])
        del self._vectors[lost]

        new = self._next_number
        self._next_number += 1
        self._vectors[new] = 0
        self._multiply({new}, self._vector(operator))

    def monomial(self, vector: int) -> Monomial:
        factors = []
        for site in dict.fromkeys(bit // 2 for bit in bits(vector)):
            code = (vector >> 2 * site) & 0b11
            is_mode = site >= self.qubits
            factors.append((is_mode, site - self.qubits if is_mode else site, code))
        return letters.hermitian(factors)

    def _vector(self, operator: Monomial) -> int:
        return sum(1 << bit for bit in self._bits(operator, _OWN_BITS))

    def _anticommuting(self, operator: Monomial) -> set[int]:
        """The numbers of the vectors that anticommute with an even operator."""
        numbers: set[int] = set()
        for bit in self._bits(operator, _CLASHING_BITS):
            numbers ^= self._holders[bit]
        return numbers

    def _bits(self, operator: Monomial, of_a_qubit: dict[str, tuple[int, ...]]) -> list[int]:
        paulis = [2 * qubit + bit for qubit, letter in operator.paulis for bit in of_a_qubit[letter]]
        return paulis + [2 * self.qubits + majorana for majorana in operator.majoranas]

    def _multiply(self, numbers: set[int], factor: int) -> None:
        for number in numbers:
            self._vectors[number] ^= factor
        for bit in bits(factor):
            self._holders[bit] ^= numbers
