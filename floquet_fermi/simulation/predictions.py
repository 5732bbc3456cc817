"""The value that each detector and observable must have, found by carrying signed operators back in time.

Stim reports only changes of a parity, so no sampled detector can show a wrong sign. This can.

Seen from some moment, the later results of a parity amount to one operator. Going back, that operator is
conjugated by each gate, and multiplied by each measurement that the parity includes. The parity is random
if the operator ever anticommutes with a measurement or a reset, or if the start does not fix what is left.
Otherwise its sign is the parity's value.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.actions import Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.operation import Kind, Operation
from floquet_fermi.simulation.packed import Packed

Value = int | None
"""0 or 1, or None for a parity that is random."""


class Predictions(NamedTuple):
    detectors: list[Value]
    observables: list[Value]


@dataclass(eq=False, slots=True)
class _Flow:
    """One parity on its way back."""

    source: Instruction | None
    """The detector. An observable has none, since it gathers its parts from all over the circuit."""
    opened_at: int
    operator: Packed = field(default_factory=Packed)
    awaited: set[int] = field(default_factory=set)
    """The earlier results that it includes."""
    is_random: bool = False

    @property
    def value(self) -> Value:
        """Once nothing but a sign is left of the operator."""
        return None if self.is_random or self.operator.phase % 2 else self.operator.phase // 2


class _Operation(NamedTuple):
    """An elementary operation with its operators packed."""

    kind: Kind
    operator: Packed
    control: Packed | None

    @classmethod
    def of(cls, operation: Operation) -> _Operation:
        control = None if operation.control is None else Packed.of(operation.control)
        return cls(operation.kind, Packed.of(operation.operator), control)


class _PackedAction(NamedTuple):
    action: Action
    operations: list[_Operation]
    """From the last to the first."""


class _Lesson(NamedTuple):
    """A detector that was followed to its end, and the stretch of steps that it took."""

    flow: _Flow
    steps: list[int]


def predict(circuit: Circuit) -> Predictions:
    """The noiseless value of each detector and observable."""
    return _Sweep(circuit).run()


def _last_to_first(instruction: Instruction) -> list[_PackedAction]:
    """Its actions in the order in which a backward walk meets them."""
    packed = []
    for action in reversed(actions_of(instruction)):
        steps = [step for operation in action.operations for step in operation.elementary()]
        packed.append(_PackedAction(action, [_Operation.of(step) for step in reversed(steps)]))
    return packed


class _Sweep:
    """One pass from the end of the circuit to its start, carrying all the parities that are open."""

    def __init__(self, circuit: Circuit) -> None:
        self._timeline = list(circuit.unrolled())
        distinct = {id(instruction): instruction for instruction in circuit.written()}
        self._actions = {key: _last_to_first(instruction) for key, instruction in distinct.items()}
        # A step is an instruction that acts. Two runs of one instruction are the same step.
        self._steps = [id(instruction) for instruction in self._timeline if self._actions[id(instruction)]]

        # The steps and the results that are still before the present moment.
        self._now = len(self._steps)
        self._results = circuit.num_results

        self._observables = [_Flow(None, self._now) for _ in range(circuit.num_observables)]
        # The open flows, filed under each site that they act on and each result that they await.
        self._on_qubit: dict[int, set[_Flow]] = defaultdict(set)
        self._on_mode: dict[int, set[_Flow]] = defaultdict(set)
        self._awaiting: dict[int, set[_Flow]] = defaultdict(set)
        self._lessons: dict[int, _Lesson] = {}

    def run(self) -> Predictions:
        detectors = []
        for instruction in progress.counted(self._timeline[::-1], "predicting signs"):
            if instruction.name == "DETECTOR":
                detectors.append(self._open(instruction))
            elif instruction.name == "OBSERVABLE_INCLUDE":
                self._include(self._observables[int(instruction.arguments[0])], instruction)
            elif actions := self._actions[id(instruction)]:
                self._undo_step(actions)

        still_open = set().union(*self._on_qubit.values(), *self._on_mode.values())
        for flow in still_open:
            _meet_the_start(flow)
        return Predictions(
            detectors=[flow.value for flow in reversed(detectors)],
            observables=[flow.value for flow in self._observables],
        )

    def _undo_step(self, actions: list[_PackedAction]) -> None:
        """Carry the flows back through one instruction, and remember each detector that ends there."""
        self._now -= 1
        touched: set[_Flow] = set()
        for action, operations in actions:
            touched |= self._undo(action, operations)
        for flow in touched:
            has_ended = not flow.awaited and flow.operator.is_scalar
            if flow.source and has_ended:
                self._lessons[id(flow.source)] = _Lesson(flow, self._steps[self._now : flow.opened_at])

    def _open(self, detector: Instruction) -> _Flow:
        """In a loop, a detector that looks back on the same steps as a later copy has that copy's value."""
        lesson = self._lessons.get(id(detector))
        if lesson and self._steps[max(self._now - len(lesson.steps), 0) : self._now] == lesson.steps:
            return lesson.flow
        flow = _Flow(detector, self._now)
        self._include(flow, detector)
        return flow

    def _include(self, flow: _Flow, instruction: Instruction) -> None:
        for target in instruction.targets:
            if isinstance(target, int):
                self._toggle(flow, self._results + target)
            else:
                operator = monomial_of(target)
                flow.operator.multiply(Packed.of(operator))
                self._file({flow}, Action((), operator.qubits, operator.modes))

    def _toggle(self, flow: _Flow, result: int) -> None:
        flow.awaited ^= {result}
        self._awaiting[result] ^= {flow}

    def _undo(self, action: Action, operations: list[_Operation]) -> set[_Flow]:
        """Carry the flows back through one action, and return those that it touched."""
        flows: set[_Flow] = set()
        for qubit in action.qubits:
            flows |= self._on_qubit[qubit]
        for mode in action.modes:
            flows |= self._on_mode[mode]
        for operation in operations:
            if operation.kind == "measure":
                flows |= self._undo_measurement(operation.operator, flows)
            elif action.condition is None:
                for flow in flows:
                    _undo_gate_or_reset(flow, operation)
            elif isinstance(action.condition, int):
                # Feedback that changes the operator's sign makes the parity depend on one more result.
                for flow in flows:
                    if flow.operator.anticommutes(operation.operator):
                        self._toggle(flow, self._results + action.condition)
        if flows:
            self._file(flows, action)
        return flows

    def _undo_measurement(self, measured: Packed, present: set[_Flow]) -> set[_Flow]:
        """Returns the flows that include its result."""
        self._results -= 1
        for flow in present:
            if flow.operator.anticommutes(measured):
                _give_up(flow)
        including = self._awaiting.pop(self._results, set())
        for flow in including:
            flow.awaited.remove(self._results)
            if not flow.is_random:
                flow.operator.multiply(measured)
        return including

    def _file(self, flows: set[_Flow], action: Action) -> None:
        """Note which of these flows now act on each site of the action."""
        for qubit in action.qubits:
            self._on_qubit[qubit] -= flows
            self._on_qubit[qubit].update([flow for flow in flows if flow.operator.acts_on_qubit(qubit)])
        for mode in action.modes:
            self._on_mode[mode] -= flows
            self._on_mode[mode].update([flow for flow in flows if flow.operator.acts_on_mode(mode)])


def _undo_gate_or_reset(flow: _Flow, operation: _Operation) -> None:
    """Replace the flow's operator M by U† M U."""
    operator, target = flow.operator, operation.operator
    against_target = operator.anticommutes(target)
    if operation.control is not None:
        against_control = operator.anticommutes(operation.control)
        if against_control:
            operator.multiply(target)
        if against_target:
            # The control belongs on the left, and may take a sign on its way to the right.
            operator.multiply(operation.control, turns=2 if against_control else 0)
    elif operation.kind == "reset":
        if against_target:
            _give_up(flow)
        elif (operator.x | operator.z) & (target.x | target.z):
            # The reset fixes its Pauli at +1, so the operator loses that factor.
            operator.multiply(target)
    elif against_target and operation.kind == "rotate":
        operator.multiply(target, turns=-1)
    elif against_target:
        # A Pauli or a product that is applied only changes the sign.
        operator.multiply(Packed(), turns=2)


def _give_up(flow: _Flow) -> None:
    flow.is_random, flow.operator = True, Packed()


def _meet_the_start(flow: _Flow) -> None:
    """At the start every Z and every P is +1, and nothing else has a value."""
    operator = flow.operator
    operator.multiply(Packed(z=operator.z))
    for mode in {index // 2 for index in bits(operator.majoranas)}:
        operator.multiply(Packed.of(Monomial.parity(mode)))
    if not operator.is_scalar:
        _give_up(flow)
