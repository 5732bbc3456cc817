"""A state vector in Fock space."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError
from floquet_fermi.simulation.sites import checked_counts

MAX_STATE_SITES = 24
_IMPOSSIBLE = 1e-9

Amplitudes = NDArray[np.complex128]


def act(operation: Operation, state: Amplitudes, *, qubits: int, modes: int, result: int = 0) -> Amplitudes:
    """An operation times a vector or a matrix.

    A measurement is the projector onto ``result``. A reset is that projector, and then the flip that
    takes the result 1 to 0.
    """

    def times(monomial: Monomial, vector: Amplitudes) -> Amplitudes:
        return monomial.apply(vector, qubits=qubits, modes=modes)

    if operation.kind in ("measure", "reset"):
        eigenvalue = -1 if result else 1
        projected = (state + eigenvalue * times(operation.operator, state)) / 2
        if operation.kind == "reset" and result:
            return times(flip_of(operation.operator), projected)
        return projected
    if operation.kind == "apply":
        return times(operation.operator, state)
    if operation.kind == "rotate":
        return (state - 1j * times(operation.operator, state)) / math.sqrt(2)
    if operation.control is not None:
        # The part of the state in which the control is -1.
        active = (state - times(operation.control, state)) / 2
        return state - active + times(operation.operator, active)
    for gate in operation.elementary():
        state = act(gate, state, qubits=qubits, modes=modes)
    return state


def flip_of(pauli: Monomial) -> Monomial:
    """A Pauli that exchanges the two eigenstates of a Pauli on one qubit."""
    [(qubit, letter)] = pauli.paulis
    return Monomial.pauli("Z" if letter == "X" else "X", qubit)


class DenseSimulator:
    """A state vector of qubits that start in the state 0 and modes that start empty.

    The order of its amplitudes is that of `Monomial.to_matrix`.

    Args:
        qubits: The number of qubits.
        modes: The number of modes.
        seed: The same seed gives the same results.
    """

    def __init__(self, *, qubits: int, modes: int, seed: int | None = None) -> None:
        qubits, modes = checked_counts(
            qubits, modes, limit=MAX_STATE_SITES, what="A state vector", advice="Use StabilizerSimulator."
        )
        self._shape = {"qubits": qubits, "modes": modes}
        self._rng = np.random.default_rng(seed)
        self.state: Amplitudes = np.zeros(2 ** (qubits + modes), dtype=np.complex128)
        self.state[0] = 1

    def apply(self, operator: Monomial) -> None:
        """Apply a monomial, odd or even, as a fault would."""
        self.state = operator.apply(self.state, **self._shape)

    def expectation(self, operator: Monomial) -> complex:
        """The mean value of a monomial in the present state."""
        return complex(np.vdot(self.state, operator.apply(self.state, **self._shape)))

    def do(self, operation: Operation, *, result: int | None = None) -> int | None:
        """Run an operation. A measurement returns its result, which is random unless one is given."""
        if operation.kind in ("measure", "reset") and result is None:
            chance_of_zero = (1 + self.expectation(operation.operator).real) / 2
            result = int(self._rng.random() >= chance_of_zero)
        state = act(operation, self.state, **self._shape, result=result or 0)
        if (norm := np.linalg.norm(state)) < _IMPOSSIBLE:
            raise InputError(f"The result {result} of '{operation}' has probability 0.")
        self.state = state / norm
        return result if operation.kind == "measure" else None
