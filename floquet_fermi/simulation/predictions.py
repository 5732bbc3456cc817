"""The value that each detector and observable must have, found by carrying signed operators back in time.

Stim reports only changes of a parity, so no sampled detector can show a wrong sign. This can.

Seen from some moment, the later results of a parity amount to one operator. Going back, that operator is
conjugated by each gate, and multiplied by each measurement that the parity includes. The parity is random
if the operator ever anticommutes with a measurement or a reset, or if the start does not fix what is left.
Otherwise its sign is the parity's value.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.actions import Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.operation import Operation

Site = tuple[bool, int]
"""Whether it is a mode, and its number."""

Value = int | None
"""0 or 1, or None for a parity that is random."""


class Predictions(NamedTuple):
    detectors: list[Value]
    observables: list[Value]


@dataclass(eq=False)
class _Flow:
    """One parity on its way back."""

    source: Instruction | None
    """The detector. An observable has none, since it gathers its parts from all over the circuit."""
    opened_at: int
    operator: Monomial = field(default_factory=Monomial)
    awaited: set[int] = field(default_factory=set)
    """The earlier results that it includes."""
    is_random: bool = False

    @property
    def value(self) -> Value:
        """Once nothing but a sign is left of the operator."""
        return None if self.is_random or self.operator.phase % 2 else self.operator.phase // 2


class _Lesson(NamedTuple):
    """A detector that was followed to its end, and the stretch of steps that it took."""

    flow: _Flow
    steps: list[int]


def predict(circuit: Circuit) -> Predictions:
    """The noiseless value of each detector and observable."""
    return _Sweep(circuit).run()


class _Sweep:
    """One pass from the end of the circuit to its start, carrying all the parities that are open."""

    def __init__(self, circuit: Circuit) -> None:
        self._timeline = list(circuit.unrolled())
        self._layouts = {id(instruction): _Layout(instruction) for instruction in circuit.written()}
        # A step is an instruction that acts. Two runs of one instruction are the same step.
        self._steps = [id(each) for each in self._timeline if self._layouts[id(each)].actions]
        self._now = len(self._steps)
        self._results = circuit.num_results
        self._observables = [_Flow(None, self._now) for _ in range(circuit.num_observables)]
        self._on_site: dict[Site, set[_Flow]] = defaultdict(set)
        self._awaiting: dict[int, set[_Flow]] = defaultdict(set)
        self._lessons: dict[int, _Lesson] = {}

    def run(self) -> Predictions:
        detectors = []
        for instruction in progress.counted(self._timeline[::-1], "predicting signs"):
            if instruction.name == "DETECTOR":
                detectors.append(self._open(instruction))
            elif instruction.name == "OBSERVABLE_INCLUDE":
                self._include(self._observables[int(instruction.arguments[0])], instruction)
            elif (layout := self._layouts[id(instruction)]).actions:
                self._now -= 1
                self._undo(layout)
        for flow in {flow for flows in self._on_site.values() for flow in flows}:
            _meet_the_start(flow)
        return Predictions([flow.value for flow in detectors[::-1]], [f.value for f in self._observables])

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
                self._set(flow, monomial_of(target) * flow.operator)

    def _toggle(self, flow: _Flow, result: int) -> None:
        flow.awaited ^= {result}
        self._awaiting[result] ^= {flow}

    def _set(self, flow: _Flow, operator: Monomial) -> None:
        flow.operator = operator
        for site in _sites_of(operator.qubits, operator.modes):
            self._on_site[site].add(flow)

    def _undo(self, layout: _Layout) -> None:
        touched: set[_Flow] = set()
        for action, sites in zip(reversed(layout.actions), reversed(layout.sites), strict=True):
            flows = {flow for site in sites for flow in self._on_site.get(site, ())}
            for operation in reversed(action.operations):
                if operation.kind == "measure":
                    flows |= self._undo_measurement(operation, flows)
                else:
                    for flow in flows:
                        self._undo_other(flow, operation, action)
            for flow in flows:
                self._leave(flow, sites)
            touched |= flows
        for flow in touched:
            if flow.source and not (flow.awaited or flow.operator.paulis or flow.operator.majoranas):
                self._lessons[id(flow.source)] = _Lesson(flow, self._steps[self._now : flow.opened_at])

    def _undo_measurement(self, measurement: Operation, present: set[_Flow]) -> set[_Flow]:
        """Returns the flows that include its result."""
        self._results -= 1
        for flow in present:
            if not flow.operator.commutes(measurement.operator):
                _give_up(flow)
        including = self._awaiting.pop(self._results, set())
        for flow in including:
            flow.awaited.remove(self._results)
            if not flow.is_random:
                self._set(flow, flow.operator * measurement.operator)
        return including

    def _undo_other(self, flow: _Flow, operation: Operation, action: Action) -> None:
        if operation.kind == "reset":
            if not flow.operator.commutes(operation.operator):
                _give_up(flow)
            elif operation.operator.paulis[0] in flow.operator.paulis:
                flow.operator *= operation.operator
        elif action.condition is None:
            self._set(flow, operation.conjugated(flow.operator, backwards=True))
        elif isinstance(action.condition, int) and not flow.operator.commutes(operation.operator):
            # Feedback that changes the operator's sign makes the parity depend on one more result.
            self._toggle(flow, self._results + action.condition)

    def _leave(self, flow: _Flow, sites: list[Site]) -> None:
        """Forget the flow at those of these sites on which it no longer acts."""
        for site in set(sites).difference(_sites_of(flow.operator.qubits, flow.operator.modes)):
            self._on_site[site].discard(flow)


class _Layout:
    """The actions of an instruction, and the sites of each."""

    def __init__(self, instruction: Instruction) -> None:
        self.actions = actions_of(instruction)
        self.sites = [_sites_of(action.qubits, action.modes) for action in self.actions]


def _sites_of(qubits: Iterable[int], modes: Iterable[int]) -> list[Site]:
    return [(False, qubit) for qubit in qubits] + [(True, mode) for mode in modes]


def _give_up(flow: _Flow) -> None:
    flow.is_random, flow.operator = True, Monomial()


def _meet_the_start(flow: _Flow) -> None:
    """At the start every Z and every P is +1, and nothing else has a value."""
    sites = _sites_of(flow.operator.qubits, flow.operator.modes)
    rest = flow.operator * letters.hermitian((*site, letters.diagonal(site[0])) for site in sites)
    flow.operator = rest
    if rest.paulis or rest.majoranas:
        _give_up(flow)
