"""A signed stabilizer simulator for qubits and modes, on Stim's tableau."""

from __future__ import annotations

from typing import NamedTuple

import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Program
from floquet_fermi.errors import InputError, LimitError

MAX_TABLEAU_SITES = 20_000


class StabilizerSimulator:
    """Qubits that start in |0> and modes that start empty.

    >>> simulator = StabilizerSimulator(qubits=0, modes=2, seed=0)
    >>> simulator.apply(Monomial.parse("g1"))
    >>> simulator.do(Operation("measure", Monomial.parse("P0 P1")))
    1
    """

    def __init__(self, *, qubits: int, modes: int, seed: int | None = None) -> None:
        if min(qubits, modes) < 0:
            raise InputError(
                f"The numbers of qubits and modes cannot be negative, but are {qubits} and {modes}."
            )
        if qubits + modes > MAX_TABLEAU_SITES:
            raise LimitError(
                f"A tableau on {qubits + modes:,} sites is past the limit of {MAX_TABLEAU_SITES:,}. "
                "Use a smaller torus."
            )
        self._qubits, self._modes = qubits, modes
        self._tableau = stim.TableauSimulator(seed=seed)
        self._tableau.set_num_qubits(qubits + modes)

    def _pauli(self, operator: Monomial) -> stim.PauliString:
        """The plain product of Jordan-Wigner strings. It shares no code with the export that it checks."""
        if any(q >= self._qubits for q in operator.qubits) or any(m >= self._modes for m in operator.modes):
            raise InputError(f"{operator} does not fit on {self._qubits} qubits and {self._modes} modes.")
        pauli = stim.PauliString(self._qubits + self._modes) * (1, 1j, -1, -1j)[operator.phase]
        for qubit, letter in operator.paulis:
            pauli[qubit] = letter
        for index in operator.majoranas:
            pauli *= stim.PauliString("_" * self._qubits + "Z" * (index // 2) + "XY"[index % 2])
        return pauli

    def apply(self, operator: Monomial) -> None:
        """Apply a monomial, odd or even, as a fault would."""
        self._tableau.do_pauli_string(self._pauli(operator))

    def expectation(self, operator: Monomial) -> int:
        """+1 or -1 if the Hermitian operator has that value for certain, else 0."""
        if not operator.is_hermitian:
            raise InputError(f"{operator} is not Hermitian. Multiply it by i.")
        return int(self._tableau.peek_observable_expectation(self._pauli(operator)))

    def do(self, operation: Operation) -> int | None:
        """Run an operation. A measurement returns its result: 0 for +1, and 1 for -1."""
        target = self._pauli(operation.operator)
        if operation.kind == "measure":
            return int(self._tableau.measure_observable(target))
        if operation.control is None:
            self._tableau.swap(*operation.qubits)
        else:
            control, circuit = self._pauli(operation.control), stim.Circuit()
            for quarter_turn in (control, target, -control * target):
                circuit.append("SPP", stim.target_combined_paulis(quarter_turn))
            self._tableau.do_circuit(circuit)
        return None


class Run(NamedTuple):
    results: list[int]
    foretold: int
    """How many of the results were certain before they were measured."""


def run(program: Program, *, seed: int, faults: dict[tuple[int, int], Monomial] | None = None) -> Run:
    """One noiseless run. ``faults`` strike after (period, number of its layers done)."""
    simulator = StabilizerSimulator(
        qubits=program.num_qubits + program.references, modes=program.num_modes, seed=seed
    )
    for qubit in program.plus:
        if simulator.do(Operation("measure", Monomial.pauli("X", qubit))):
            simulator.apply(Monomial.pauli("Z", qubit))
    results: list[int] = []
    period = foretold = 0
    for block in program.blocks:
        for _ in range(block.repeats):
            for done, layer in enumerate([(), *block.layers]):
                for operation in layer:
                    if operation.kind == "measure" and (value := simulator.expectation(operation.operator)):
                        results.append(int(value < 0))
                        foretold += 1
                    elif (result := simulator.do(operation)) is not None:
                        results.append(result)
                if faults and block.role == "period" and (period, done) in faults:
                    simulator.apply(faults[period, done])
            period += block.role == "period"
    return Run(results, foretold)
