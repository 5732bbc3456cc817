"""The instantaneous stabilizer group: what a schedule has measured and not yet disturbed."""

from __future__ import annotations

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import FloquetFermiError
from floquet_fermi.schedule.schedule import Schedule, tiling_of

_MOST_PERIODS = 50


def instantaneous_stabilizers(schedule: Schedule) -> list[list[Monomial]]:
    """Independent generators after each layer, once the group has stopped growing from a mixed state.

    Their signs depend on the results, and are left out.
    """
    group, tiling = _Group(schedule.num_qubits, schedule.num_modes), tiling_of(schedule)
    for site, code in tiling.pattern.spares:
        for number in tiling.numbers(site).tolist():
            group.do(
                Operation("measure", letters.hermitian([(tiling.pattern.sites[site].is_mode, number, code)]))
            )
    for _ in range(_MOST_PERIODS):
        before, history = len(group.stabilizers), []
        for layer in schedule.layers:
            for operation in layer:
                group.do(operation)
            history.append(list(group.stabilizers))
        # A period that adds nothing leaves a group that every later one repeats.
        if len(group.stabilizers) == before:
            return [[group.monomial(vector) for vector in vectors] for vectors in history]
    raise FloquetFermiError(f"The stabilizer group still grows after {_MOST_PERIODS} periods.")


class _Group:
    """A vector has two bits for each qubit and then for each mode, as in `letters`."""

    def __init__(self, qubits: int, modes: int) -> None:
        self.qubits = qubits
        self.stabilizers: list[int] = []
        # With the stabilizers, these span everything that commutes with the stabilizers.
        self.others = [1 << bit for bit in range(2 * (qubits + modes))]

    def _vector(self, operator: Monomial, *, dual: bool = False) -> int:
        """The dual has X and Z exchanged, so that it overlaps oddly with what anticommutes."""
        names = "1ZXY" if dual else "1XZY"
        paulis = sum(names.index(letter) << 2 * qubit for qubit, letter in operator.paulis)
        return paulis + sum(1 << 2 * self.qubits + index for index in operator.majoranas)

    def monomial(self, vector: int) -> Monomial:
        sites = dict.fromkeys(bit // 2 for bit in bits(vector))
        return letters.hermitian(
            (site >= self.qubits, site - self.qubits * (site >= self.qubits), vector >> 2 * site & 3)
            for site in sites
        )

    def _multiply(self, clashing: Monomial, factor: int) -> None:
        dual = self._vector(clashing, dual=True)
        for vectors in (self.stabilizers, self.others):
            vectors[:] = [v ^ factor if v & dual and (v & dual).bit_count() % 2 else v for v in vectors]

    def do(self, operation: Operation) -> None:
        if operation.kind == "swap":
            a, b = operation.qubits
            for control, target in ((a, b), (b, a), (a, b)):
                self.do(Operation("controlled", Monomial.pauli("X", target), Monomial.pauli("Z", control)))
        elif operation.control is not None:
            self._multiply(operation.control, self._vector(operation.operator))
            self._multiply(operation.operator, self._vector(operation.control))
        else:
            dual = self._vector(operation.operator, dual=True)
            for vectors in (self.stabilizers, self.others):
                if clashing := [v for v in vectors if v & dual and (v & dual).bit_count() % 2]:
                    vectors.remove(lost := min(clashing, key=int.bit_count))
                    self._multiply(operation.operator, lost)
                    self.stabilizers.append(self._vector(operation.operator))
                    return
