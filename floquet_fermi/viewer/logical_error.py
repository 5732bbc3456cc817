"""Follows the faults of a logical error forwards through a circuit."""

from __future__ import annotations

from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import Action, actions_of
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
        self._results = 0
        self._qubits: set[int] = set()
        self._modes: set[int] = set()

    def suffer(self, fault: Fault) -> None:
        self._become(self.operator * fault.operator)
        if fault.result is not None:
            self.flipped ^= {fault.result}

    def follow(self, action: Action) -> None:
        if action.condition is not None:
            # Feedback differs between the two runs just if its result does. Sweep bits are the same in both.
            if isinstance(action.condition, int) and self._results + action.condition in self.flipped:
                for operation in action.operations:
                    self._become(self.operator * operation.operator)
            return
        is_touched = not (self._qubits.isdisjoint(action.qubits) and self._modes.isdisjoint(action.modes))
        for operation in action.operations:
            if operation.kind == "measure":
                if is_touched and not self.operator.commutes(operation.operator):
                    self.flipped ^= {self._results}
                self._results += 1
            elif is_touched and operation.kind == "reset":
                others = tuple(pauli for pauli in self.operator.paulis if pauli[0] not in operation.qubits)
                self._become(Monomial(others, self.operator.majoranas))
            elif is_touched:
                self._become(operation.conjugated(self.operator))

    def _become(self, operator: Monomial) -> None:
        self.operator = operator
        self._qubits, self._modes = set(operator.qubits), set(operator.modes)
