"""Operations and circuits as diagrams of the calculus, with detectors and observables as webs on them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus.diagram import Diagram, sketch_of, sketched
from floquet_fermi.calculus.evaluation.gauss_sum import Prefactor
from floquet_fermi.calculus.evaluation.webs import Letters, Probe, find_web
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.wires import Wire, Wires, all_wires, in_rows, letters_of, wires_of
from floquet_fermi.circuit.actions import Action, actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import stage

MAX_DIAGRAM_TARGETS = 300_000
MAX_WEB_NODES = 20_000


def operation_diagram(operation: Operation) -> Diagram:
    """See `Operation.to_diagram`."""
    wires = Wires(sorted({wire for monomial in operation.monomials for wire in wires_of(monomial)}))
    add_operation(wires, operation)
    return wires.finish()


def add_operation(wires: Wires, operation: Operation) -> None:
    """Put an operation on the wires, with the result +1 if it is a measurement or a reset."""
    operator = operation.operator
    if operation.control is not None:
        wires.control(operation.control, operator)
    elif operation.kind in ("measure", "reset"):
        wires.project(operator)
    elif operation.kind == "rotate":
        wires.rotate(operator)
    elif operation.kind == "apply":
        wires.apply(operator)
    elif operation.kind == "swap":
        wires.swap(*wires_of(operator))
    else:
        for braid in operation.elementary():
            add_operation(wires, braid)


def check_targets(targets: int, what: str) -> None:
    """Refuse a diagram of operations that would take too long to build."""
    if targets > MAX_DIAGRAM_TARGETS:
        raise LimitError(
            f"The diagram of {what} would hold {targets:,} operations and sites, past the limit of "
            f"{MAX_DIAGRAM_TARGETS:,}. Use fewer rounds or a smaller code."
        )


def circuit_diagram(
    circuit: Circuit,
    *,
    open_inputs: bool = False,
    results: Iterable[int] | None = None,
    detector: int | None = None,
    observable: int | None = None,
) -> Diagram:
    """See `Circuit.to_diagram`."""
    check_targets(_count_targets(circuit.statements) + circuit.num_qubits + circuit.num_modes, "this circuit")
    parity = _chosen_parity(circuit, detector, observable)
    run = _Run(circuit, _checked_results(circuit, results), validation.switch(open_inputs, "open_inputs"))
    with stage("Building the diagram"):
        for instruction in circuit.unrolled():
            run.do(instruction)
        diagram = run.finish()
    if parity is None:
        return diagram
    name = f"Observable {observable}" if detector is None else f"Detector {detector}"
    return sketched(diagram, replace(sketch_of(diagram), web=run.web_of(diagram, parity, name)))


def _count_targets(statements: Iterable[Statement]) -> int:
    """How many gates and measurements run. Any other instruction counts as one."""
    total = 0
    for statement in statements:
        if isinstance(statement, Repeat):
            total += statement.count * _count_targets(statement.body)
        else:
            total += len(actions_of(statement)) or 1
    return total


def _checked_results(circuit: Circuit, results: Iterable[int] | None) -> list[int]:
    if results is None:
        return [0] * circuit.num_results
    listed = validation.as_list(results)
    if listed is None or len(listed) != circuit.num_results or not all(bit in (0, 1) for bit in listed):
        raise InputError(
            f"results must be a list with a 0 or 1 for each of the {circuit.num_results} results."
        )
    return [int(bit) for bit in listed]


def _chosen_parity(circuit: Circuit, detector: int | None, observable: int | None) -> Sequence[int] | None:
    """The results of the detector or the observable whose web is wanted."""
    if detector is not None and observable is not None:
        raise InputError("A diagram shows one web. Give a detector or an observable, not both.")
    if detector is not None:
        return circuit.detectors[_index(detector, circuit.num_detectors, "detector")].results
    if observable is not None:
        return circuit.observables[_index(observable, circuit.num_observables, "observable")]
    return None


def _index(value: object, count: int, kind: str) -> int:
    if not count:
        raise InputError(f"The circuit has no {kind}s, so there is no web to show.")
    return validation.whole_number(value, f"The {kind}", least=0, most=count - 1)


class _Run:
    """One run of a circuit with given results, as a growing diagram."""

    def __init__(self, circuit: Circuit, results: list[int], open_inputs: bool) -> None:
        every = in_rows(
            [circuit.qubit_positions.get(qubit, ()) for qubit in range(circuit.num_qubits)],
            [circuit.mode_positions.get(mode, ()) for mode in range(circuit.num_modes)],
        )
        self.wires, self.results = Wires(every), results
        self.waiting = {} if open_inputs else dict.fromkeys(every)
        """Wires that start in the state 0, which is drawn only once they are used."""
        self.eigenstates: dict[Wire, Monomial] = {}
        """The Pauli that a qubit is known to have at +1, since nothing followed its measurement or reset."""
        self.flips: list[Letters] = []
        """For each result, the letters that would turn this run into the one with the other result."""
        self.hidden_flips: list[Letters] = []
        """The same for the results of resets, which nobody learns."""

    def do(self, instruction: Instruction) -> None:
        """Add an instruction, without its noise."""
        if instruction.name == "TICK":
            self.wires.align()
        for action in actions_of(instruction):
            if action.condition is not None:
                self._feed_back(action)
            elif instruction.name == "H":  # It has a node of its own.
                qubit = Wire(False, action.qubits[0])
                self._start([qubit])
                self.wires.hadamard(qubit)
            else:
                for operation in action.operations:
                    self._operate(operation)
                self.wires.scalar *= _conventional_phase(instruction.name)

    def finish(self) -> Diagram:
        """The diagram of the run."""
        self._start(list(self.waiting))
        return self.wires.finish()

    def web_of(self, diagram: Diagram, parity: Sequence[int], name: str) -> Letters:
        """The closed web whose sign changes with these results, and with no others."""
        if len(diagram.nodes) > MAX_WEB_NODES:
            raise LimitError(
                f"Webs are found on at most {MAX_WEB_NODES:,} nodes, but the diagram has "
                f"{len(diagram.nodes):,}. Use fewer rounds or a smaller code."
            )
        probes = [Probe(flip, parity.count(k) % 2 == 1) for k, flip in enumerate(self.flips) if flip]
        probes += [Probe(flip, anticommutes=False) for flip in self.hidden_flips]
        web = find_web(diagram.nodes, probes)
        if web is None:
            raise InputError(f"{name} has no closed web: the circuit does not fix the parity of its results.")
        return web

    def _start(self, wires: Iterable[Wire]) -> None:
        for wire in wires:
            if wire in self.waiting:
                del self.waiting[wire]
                self.wires.prepare(wire, letters.diagonal(wire.is_mode))
            self.eigenstates.pop(wire, None)

    def _operate(self, operation: Operation) -> None:
        if operation.kind == "reset":
            self._reset(operation.operator)
            return
        touched = [wire for monomial in operation.monomials for wire in wires_of(monomial)]
        self._start(touched)
        if operation.kind != "measure":
            add_operation(self.wires, operation)
            return
        found = -operation.operator if self.results[len(self.flips)] else operation.operator
        self.flips.append(self.wires.project(found))
        if len(touched) == 1:
            self.eigenstates[touched[0]] = found

    def _reset(self, pauli: Monomial) -> None:
        """Discard a qubit and prepare it. If its state is not known, take the branch that needs no flip."""
        [(wire, code)] = letters_of(pauli).items()
        if wire in self.waiting:
            del self.waiting[wire]
        else:
            old = self.eigenstates.get(wire, pauli)
            old_code = letters_of(old)[wire]
            self.hidden_flips.append(
                {self.wires.line(wire): letters.Z if old_code == letters.X else letters.X}
            )
            self.wires.end(wire, old_code, sign=-1 if old.phase else 1)
        self.wires.prepare(wire, code)
        self.eigenstates[wire] = pauli

    def _feed_back(self, action: Action) -> None:
        if not isinstance(action.condition, int):  # A sweep bit is 0.
            return
        result = len(self.flips) + action.condition
        for operation in action.operations:
            self._start(wires_of(operation.operator))
            for wire, code in letters_of(operation.operator).items():
                line = self.wires.line(wire)
                self.flips[result][line] = self.flips[result].get(line, 0) ^ code
            if self.results[result]:
                add_operation(self.wires, operation)


@cache
def _conventional_phase(name: str) -> Scalar:
    """What the operations of a named gate lack of its usual matrix, such as diag(1, i) for S."""
    import stim

    usual = stim.gate_data(name).unitary_matrix if name in stim.gate_data() else None
    if usual is None:
        return Scalar()
    qubits = all_wires(len(usual).bit_length() - 1, 0)
    wires = Wires(qubits)
    [action] = actions_of(Instruction(name, tuple(range(len(qubits)))))
    for operation in action.operations:
        add_operation(wires, operation)
    # Stim's first qubit is the lowest bit.
    ours = wires.finish().to_matrix([qubit.name for qubit in reversed(qubits)])
    return Prefactor(eighths=round(cmath.phase(np.vdot(ours, usual)) / (math.pi / 4))).to_scalar()
