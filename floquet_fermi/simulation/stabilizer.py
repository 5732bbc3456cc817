"""A signed stabilizer simulator for qubits and modes, on Stim's tableau."""

from __future__ import annotations

from collections.abc import Iterable

import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError
from floquet_fermi.simulation.sites import checked_counts

MAX_TABLEAU_SITES = 20_000
_POWERS_OF_I = (1, 1j, -1, -1j)


class StabilizerSimulator:
    """The stabilizer state of qubits that start in the state 0 and modes that start empty.

    Args:
        qubits: The number of qubits.
        modes: The number of modes.
        seed: The same seed gives the same results.

    >>> simulator = StabilizerSimulator(qubits=0, modes=2, seed=0)
    >>> simulator.apply(Monomial.parse("g1"))
    >>> simulator.do(Operation("measure", Monomial.parse("P0 P1")))
    1
    """

    def __init__(self, *, qubits: int, modes: int, seed: int | None = None) -> None:
        self._strings = Strings(qubits, modes)
        self._tableau = stim.TableauSimulator(seed=None if seed is None else int(seed))
        self._tableau.set_num_qubits(self._strings.width)

    def apply(self, operator: Monomial) -> None:
        """Apply a monomial, odd or even, as a fault would."""
        self._tableau.do_pauli_string(self._strings.pauli(operator))

    def expectation(self, operator: Monomial) -> int:
        """+1 or -1 if the Hermitian operator has that value for certain, else 0."""
        if not operator.is_hermitian:
            raise InputError(f"{operator} is not Hermitian. Multiply it by i.")
        return int(self._tableau.peek_observable_expectation(self._strings.pauli(operator)))

    def do(self, operation: Operation) -> int | None:
        """Run an operation. A measurement returns its result: 0 for +1, and 1 for -1."""
        if operation.kind == "measure":
            return int(self._tableau.measure_observable(self._strings.pauli(operation.operator)))
        self._tableau.do_circuit(self._strings.circuit([operation]))
        return None


class Strings:
    """Operators as plain products of Jordan-Wigner strings, with the qubits first and then the modes.

    This shares no code with the export that it checks.
    """

    def __init__(self, qubits: int, modes: int) -> None:
        self.qubits, self.modes = checked_counts(
            qubits, modes, limit=MAX_TABLEAU_SITES, what="A tableau", advice="Use a smaller code."
        )
        self.width = self.qubits + self.modes

    def pauli(self, operator: Monomial) -> stim.PauliString:
        """The signed image of a monomial."""
        if max(operator.qubits, default=-1) >= self.qubits or max(operator.modes, default=-1) >= self.modes:
            raise InputError(f"{operator} does not fit on {self.qubits} qubits and {self.modes} modes.")
        pauli = stim.PauliString(self.width) * _POWERS_OF_I[operator.phase]
        for qubit, letter in operator.paulis:
            pauli[qubit] = letter
        for majorana in operator.majoranas:
            pauli *= self._string_of(majorana)
        return pauli

    def _string_of(self, majorana: int) -> stim.PauliString:
        """Nothing on the qubits, Z on each earlier mode, and then X for γ or Y for γ'."""
        mode, is_primed = divmod(majorana, 2)
        return stim.PauliString("_" * self.qubits + "Z" * mode + ("Y" if is_primed else "X"))

    def circuit(self, operations: Iterable[Operation]) -> stim.Circuit:
        """The operations in order, as measurements, resets and quarter turns."""
        steps = (step for operation in operations for step in operation.elementary())
        return stim.Circuit("\n".join(map(self._line, steps)))

    def _line(self, operation: Operation) -> str:
        target = self.pauli(operation.operator)
        if operation.kind == "measure":
            return f"MPP {_product(target)}" if target.weight else f"MPAD {int(target.sign == -1)}"
        if operation.kind == "reset":
            [(qubit, letter)] = operation.operator.paulis
            return f"R{letter} {qubit}"
        if operation.control is not None:
            # The sum C + T - CT is -3 where C = T = -1, and 1 elsewhere.
            control = self.pauli(operation.control)
            turns = [control, target, -control * target]
        elif operation.kind == "apply":
            turns = [target, target]  # A half turn is the operator itself, up to a phase.
        else:
            turns = [target]
        return "SPP " + " ".join(_product(turn) for turn in turns if turn.weight)


def _product(pauli: stim.PauliString) -> str:
    factors = "*".join(f"{'_XYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return f"!{factors}" if pauli.sign == -1 else factors
