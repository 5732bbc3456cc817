"""Runs a whole circuit on a tableau, without its noise but with any faults that are put in by hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import stim

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.circuit.actions import ANNOTATIONS, Action, actions_of, monomial_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import LimitError
from floquet_fermi.simulation.stabilizer import MAX_TABLEAU_SITES, Strings

_WIDE_TABLEAU = 200
"""From here on, going over the tableau for each measurement costs more than sorting out a whole layer."""


class Strike(NamedTuple):
    """A fault that is put in by hand."""

    actions_done: int
    """How many gates, measurements and resets have run when the operator strikes."""
    operator: Monomial
    flipped_result: int | None = None
    """The number of a result that is recorded wrongly."""


class Run(NamedTuple):
    """What one run gave. The parities are raw: 1 means odd, whatever it should be."""

    detectors: list[int]
    observables: list[int]
    foretold: list[int]
    """The results that were certain before they were measured."""


class _Step:
    """The actions of one instruction, prepared for the tableau. A loop prepares them once."""

    def __init__(self, actions: tuple[Action, ...], strings: Strings) -> None:
        self.actions, self._strings = actions, strings
        self.operations = [operation for action in self.actions for operation in action.operations]
        self.has_feedback = any(action.condition is not None for action in self.actions)
        self.collapses = any(operation.kind in ("measure", "reset") for operation in self.operations)

    @cached_property
    def circuit(self) -> stim.Circuit:
        return self._strings.circuit(self.operations)

    @cached_property
    def is_simultaneous(self) -> bool:
        """Whether it has several actions, and no two share a site."""
        qubits = [qubit for action in self.actions for qubit in action.qubits]
        modes = [mode for action in self.actions for mode in action.modes]
        return len(self.actions) > 1 and len(set(qubits)) == len(qubits) and len(set(modes)) == len(modes)

    @cached_property
    def measurements(self) -> stim.Circuit:
        return self._strings.circuit(each for each in self.operations if each.kind == "measure")

    @cached_property
    def paulis(self) -> list[stim.PauliString]:
        return [self._strings.pauli(operation.operator) for operation in self.operations]


class Runner:
    """Runs one circuit, as often as wanted.

    An observable may include operators as well as results. Each such observable gets a probe: an extra
    qubit in |+⟩ that controls those operators, and whose X at the end is their part of the parity.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._timeline = list(circuit.unrolled())
        self._num_observables = circuit.num_observables
        self._probes = _probes_of(circuit)
        self._strings = Strings(circuit.num_qubits + len(self._probes), circuit.num_modes)
        self._steps = {
            id(instruction): _Step(actions_of(instruction), self._strings)
            for instruction in circuit.written()
        }

    def run(self, *, seed: int, strikes: Iterable[Strike] = ()) -> Run:
        """One run, with these faults."""
        state = _State(self._strings, seed, strikes)
        for probe in self._probes.values():
            state.tableau.h(probe)

        detectors = []
        observables = [0] * self._num_observables
        for instruction in progress.counted(self._timeline, "simulating"):
            if instruction.name == "DETECTOR":
                detectors.append(state.parity(instruction))
            elif instruction.name == "OBSERVABLE_INCLUDE":
                index = int(instruction.arguments[0])
                observables[index] ^= state.parity(instruction)
                self._probe(index, _operators_in(instruction), state.tableau)
            elif instruction.name not in ANNOTATIONS:
                state.do(self._steps[id(instruction)])

        for index, probe in self._probes.items():
            x_of_probe = self._strings.pauli(Monomial.pauli("X", probe))
            observables[index] ^= state.tableau.measure_observable(x_of_probe)
        return Run(detectors, observables, state.foretold)

    def _probe(self, index: int, operators: list[Monomial], tableau: stim.TableauSimulator) -> None:
        for operator in operators:
            gate = Operation("controlled", operator, Monomial.pauli("Z", self._probes[index]))
            tableau.do_circuit(self._strings.circuit([gate]))


def _probes_of(circuit: Circuit) -> dict[int, int]:
    """The extra qubit of each observable that includes operators."""
    probed = set()
    for instruction in circuit.written():
        if instruction.name == "OBSERVABLE_INCLUDE" and _operators_in(instruction):
            probed.add(int(instruction.arguments[0]))
    return {index: qubit for qubit, index in enumerate(sorted(probed), start=circuit.num_qubits)}


def _operators_in(instruction: Instruction) -> list[Monomial]:
    return [monomial_of(target) for target in instruction.targets if not isinstance(target, int)]


class _State:
    """The tableau and the results of one run."""

    def __init__(self, strings: Strings, seed: int, strikes: Iterable[Strike]) -> None:
        self._strings, self._actions_done = strings, 0
        self._pending: dict[int, list[Monomial]] = defaultdict(list)
        self._flipped: set[int] = set()
        for strike in strikes:
            self._pending[strike.actions_done].append(strike.operator)
            if strike.flipped_result is not None:
                self._flipped ^= {strike.flipped_result}
        self.tableau = stim.TableauSimulator(seed=seed)
        self.tableau.set_num_qubits(strings.width)
        self._results: list[int] = []
        self.foretold: list[int] = []

    def parity(self, instruction: Instruction) -> int:
        """The sum of the results that a detector or an observable names."""
        return sum([self._results[back] for back in instruction.targets if isinstance(back, int)]) % 2

    def do(self, step: _Step) -> None:
        """Run a step, or pass a noise channel. Faults strike at the first of those that they are due at."""
        for operator in self._pending.pop(self._actions_done, ()):
            self.tableau.do_pauli_string(self._strings.pauli(operator))
        end = self._actions_done + len(step.actions)
        if any(due < end for due in self._pending):
            # A fault strikes within the step, which must therefore run action by action.
            for action in step.actions:
                self.do(_Step((action,), self._strings))
        else:
            self._act(step)
            self._actions_done = end

    def _act(self, step: _Step) -> None:
        if step.has_feedback:
            for action in filter(self._is_active, step.actions):
                self.tableau.do_circuit(self._strings.circuit(action.operations))
        elif step.collapses and self._strings.width >= _WIDE_TABLEAU and step.is_simultaneous:
            self._measure_together(step)
            for operation in step.operations:
                if operation.kind == "reset":
                    self._reset(operation)
        elif step.collapses:
            for operation, pauli in zip(step.operations, step.paulis, strict=True):
                if operation.kind == "measure":
                    self._measure(pauli)
                else:
                    self._reset(operation)
        elif step.operations:
            self.tableau.do_circuit(step.circuit)

    def _is_active(self, action: Action) -> bool:
        """Bits of the configuration count as 0."""
        if isinstance(action.condition, int):
            return bool(self._results[action.condition])
        return action.condition is None

    def _measure(self, pauli: stim.PauliString) -> None:
        if expectation := self.tableau.peek_observable_expectation(pauli):
            self._record(expectation == -1, is_foretold=True)
        else:
            self._record(self.tableau.measure_observable(pauli), is_foretold=False)

    def _measure_together(self, step: _Step) -> None:
        """The same as `_measure` for each of some commuting products, with one pass over the tableau.

        The inverse tableau takes a product back to the start, where the state is all 0. There it is certain
        if it has no X, or if it has none once it is multiplied by products that were measured before it.
        """
        pairs = zip(step.operations, step.paulis, strict=True)
        paulis = [pauli for operation, pauli in pairs if operation.kind == "measure"]
        if not paulis:
            return
        to_the_start = self.tableau.current_inverse_tableau()
        random_parts = Span()
        are_random = [random_parts.add(_x_part(to_the_start, pauli)) for pauli in paulis]

        if any(are_random):
            self.tableau.do_circuit(step.measurements)
            to_the_start = self.tableau.current_inverse_tableau()
        # Now each is a product of Zs at the start, and its sign is its result.
        for pauli, is_random in zip(paulis, are_random, strict=True):
            self._record(_image(to_the_start, pauli).sign == -1, is_foretold=not is_random)

    def _record(self, result: bool, *, is_foretold: bool) -> None:
        number = len(self._results)
        if is_foretold:
            self.foretold.append(number)
        if number in self._flipped:
            result = not result
        self._results.append(int(result))

    def _reset(self, reset: Operation) -> None:
        """A plain reset measures its qubit in secret, after which its partners would seem certain.

        To tell what is really certain, an entangled qubit is swapped for a fresh one instead.
        """
        [(qubit, letter)] = reset.operator.paulis
        if not self.tableau.peek_bloch(qubit).weight:
            if self.tableau.num_qubits >= MAX_TABLEAU_SITES:
                raise LimitError(
                    f"The circuit discards entangled qubits until the simulator is past its limit of "
                    f"{MAX_TABLEAU_SITES:,} sites. Check fewer rounds."
                )
            self.tableau.swap(qubit, self.tableau.num_qubits)
        {"X": self.tableau.reset_x, "Y": self.tableau.reset_y, "Z": self.tableau.reset_z}[letter](qubit)


def _image(tableau: stim.Tableau, pauli: stim.PauliString) -> stim.PauliString:
    """The tableau may have more qubits than the product, since resets add some."""
    if len(pauli) < len(tableau):
        pauli = pauli * stim.PauliString(len(tableau))
    return tableau(pauli)


def _x_part(tableau: stim.Tableau, pauli: stim.PauliString) -> int:
    """The qubits on which its image has X or Y, as a bit mask."""
    xs, _ = _image(tableau, pauli).to_numpy(bit_packed=True)
    return int.from_bytes(xs.tobytes(), "little")
