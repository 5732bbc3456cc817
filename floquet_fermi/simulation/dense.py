"""A state vector in Fock space."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError

MAX_STATE_SITES = 24

Amplitudes = NDArray[np.complex128]


def act(operation: Operation, state: Amplitudes, *, qubits: int, modes: int, result: int = 0) -> Amplitudes:
    """A gate, or the projector onto a result, times a vector or a matrix."""

    def times(monomial: Monomial, vector: Amplitudes) -> Amplitudes:
        return monomial.apply(vector, qubits=qubits, modes=modes)

    if operation.kind == "measure":
        return (state + (1 - 2 * result) * times(operation.operator, state)) / 2
    if operation.control is None:
        a, b = operation.qubits
        return sum((times(Monomial.pauli(p, a) * Monomial.pauli(p, b), state) for p in "XYZ"), state) / 2
    active = (state - times(operation.control, state)) / 2
    return state - active + times(operation.operator, active)


class DenseSimulator:
    """Qubits that start in |0> and modes that start empty. The order is that of `Monomial.to_matrix`."""

    def __init__(self, *, qubits: int, modes: int, seed: int | None = None) -> None:
        if min(qubits, modes) < 0:
            raise InputError(
                f"The numbers of qubits and modes cannot be negative, but are {qubits} and {modes}."
            )
        if qubits + modes > MAX_STATE_SITES:
            raise LimitError(
                f"A state vector on {qubits + modes} sites is past the limit of {MAX_STATE_SITES}. "
                "Use StabilizerSimulator."
            )
        self._shape = {"qubits": qubits, "modes": modes}
        self._rng = np.random.default_rng(seed)
        self.state: Amplitudes = np.zeros(2 ** (qubits + modes), dtype=np.complex128)
        self.state[0] = 1

    def apply(self, operator: Monomial) -> None:
        """Apply a monomial, odd or even, as a fault would."""
        self.state = operator.apply(self.state, **self._shape)

    def expectation(self, operator: Monomial) -> complex:
        return complex(np.vdot(self.state, operator.apply(self.state, **self._shape)))

    def do(self, operation: Operation, *, result: int | None = None) -> int | None:
        """Run an operation. A measurement returns its result, which is random unless one is given."""
        if operation.kind == "measure" and result is None:
            result = int(2 * self._rng.random() - 1 >= self.expectation(operation.operator).real)
        state = act(operation, self.state, **self._shape, result=result or 0)
        if (norm := np.linalg.norm(state)) < 1e-9:
            raise InputError(f"The result {result} of '{operation}' has probability 0.")
        self.state = state / norm
        return result if operation.kind == "measure" else None
