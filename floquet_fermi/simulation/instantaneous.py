"""The instantaneous stabilizer group: what a periodic circuit has measured and not yet disturbed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import FloquetFermiError

_MOST_PERIODS = 50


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
        size_before, history = len(group.stabilizers), []
        for layer in progress.counted(layers, "following the stabilizers"):
            for operation in layer:
                group.do(operation)
            history.append(list(group.stabilizers))
        # A period that adds nothing leaves a group that every later one repeats.
        if len(group.stabilizers) == size_before:
            return [[group.monomial(vector) for vector in vectors] for vectors in history]
    raise FloquetFermiError(f"The stabilizer group still grows after {_MOST_PERIODS} periods.")


class _Group:
    """Unsigned operators as vectors of bits: two for each qubit and then for each mode, as in `letters`."""

    def __init__(self, qubits: int, modes: int) -> None:
        self.qubits = qubits
        self.stabilizers: list[int] = []
        self.logicals = [1 << bit for bit in range(2 * (qubits + modes))]
        """With the stabilizers, these span everything that commutes with the stabilizers."""

    def do(self, operation: Operation) -> None:
        for step in operation.elementary():
            # Up to signs, a reset is a measurement.
            if step.kind in ("measure", "reset"):
                self.measure(step.operator)
            elif step.kind == "rotate":
                self._multiply_those_against(step.operator, self._vector(step.operator))
            elif step.control is not None:
                self._multiply_those_against(step.control, self._vector(step.operator))
                self._multiply_those_against(step.operator, self._vector(step.control))

    def measure(self, operator: Monomial) -> None:
        """The operator takes the place of the lightest generator that it anticommutes with.

        That is a stabilizer if there is one, and else a logical operator, so that the group grows.
        """
        test = self._test_for(operator)
        for vectors in (self.stabilizers, self.logicals):
            if against := [vector for vector in vectors if vector & test and _overlap_is_odd(vector, test)]:
                lost = min(against, key=int.bit_count)
                vectors.remove(lost)
                self._multiply_those_against(operator, lost)
                self.stabilizers.append(self._vector(operator))
                return

    def monomial(self, vector: int) -> Monomial:
        factors = []
        for site in dict.fromkeys(bit // 2 for bit in bits(vector)):
            is_mode, code = site >= self.qubits, vector >> 2 * site & 3
            factors.append((is_mode, site - self.qubits if is_mode else site, code))
        return letters.hermitian(factors)

    def _vector(self, operator: Monomial, codes: str = "1XZY") -> int:
        paulis = sum(codes.index(letter) << 2 * qubit for qubit, letter in operator.paulis)
        return paulis + sum(1 << 2 * self.qubits + index for index in operator.majoranas)

    def _test_for(self, operator: Monomial) -> int:
        """The vector with X and Z exchanged. It overlaps oddly with what anticommutes with the operator."""
        return self._vector(operator, codes="1ZXY")

    def _multiply_those_against(self, operator: Monomial, factor: int) -> None:
        test = self._test_for(operator)
        for vectors in (self.stabilizers, self.logicals):
            # Most vectors are far away, and the plain AND passes them over quickly.
            vectors[:] = [v ^ factor if v & test and _overlap_is_odd(v, test) else v for v in vectors]


def _overlap_is_odd(a: int, b: int) -> bool:
    return (a & b).bit_count() % 2 == 1
