"""Follows the faults of a logical error forwards through a circuit."""

from __future__ import annotations

from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import Action, actions_of
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.viewer.timeline import Timeline


class Spread(NamedTuple):
    """What becomes of one fault."""

    fault: Fault
    step: int
    """The step in which it strikes."""
    operators: list[Monomial]
    """After each step, the operator by which the state differs from that without the fault. Unsigned."""
    results: frozenset[int]
    """The results that it flips."""


def spread_of(fault: Fault, timeline: Timeline) -> Spread:
    """Follow a fault that is numbered as in the timeline's circuit."""
    frame = _Frame()
    operators = []
    struck_in = actions_done = 0
    if fault.actions == 0:
        frame.suffer(fault)
    for index, step in enumerate(timeline.steps):
        for instruction in step.instructions:
            for action in actions_of(instruction):
                frame.follow(action)
                actions_done += 1
                if actions_done == fault.actions:
                    frame.suffer(fault)
                    struck_in = index
        operators.append(frame.operator)
    return Spread(fault, struck_in, operators, frozenset(frame.flipped))


class _Frame:
    """How a run with faults differs from one without: by an operator, and by some flipped results."""

    def __init__(self) -> None:
        self.operator = Monomial()
        self.flipped: set[int] = set()
        self._num_results = 0
        # The sites of the operator. Most actions miss them, and need no algebra.
        self._qubits: set[int] = set()
        self._modes: set[int] = set()

    def suffer(self, fault: Fault) -> None:
        """Let a fault strike now."""
        self._become(self.operator * fault.operator)
        if fault.result is not None:
            self.flipped ^= {fault.result}

    def follow(self, action: Action) -> None:
        """Pass a gate, a measurement, a reset or a piece of feedback."""
        if action.condition is not None:
            self._follow_feedback(action)
            return
        is_touched = not (self._qubits.isdisjoint(action.qubits) and self._modes.isdisjoint(action.modes))
        for operation in action.operations:
            if is_touched:
                self._meet(operation)
            if operation.kind == "measure":
                self._num_results += 1

    def _meet(self, operation: Operation) -> None:
        """The operator flips a measurement that it anticommutes with, and a reset wipes it from a qubit."""
        if operation.kind == "measure":
            if not self.operator.commutes(operation.operator):
                self.flipped ^= {self._num_results}
        elif operation.kind == "reset":
            kept = [(qubit, pauli) for qubit, pauli in self.operator.paulis if qubit not in operation.qubits]
            self._become(Monomial(tuple(kept), self.operator.majoranas))
        else:
            self._become(operation.conjugated(self.operator))

    def _follow_feedback(self, action: Action) -> None:
        """Feedback differs between the two runs just if its result does. Sweep bits are the same in both."""
        lookback = action.condition
        if isinstance(lookback, int) and self._num_results + lookback in self.flipped:
            for operation in action.operations:
                self._become(self.operator * operation.operator)

    def _become(self, operator: Monomial) -> None:
        self.operator = operator
        self._qubits, self._modes = set(operator.qubits), set(operator.modes)
