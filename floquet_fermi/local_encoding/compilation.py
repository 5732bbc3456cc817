"""Compiles a circuit on qubits to time steps of resets, one- and two-qubit gates and measurements."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

from floquet_fermi import progress, validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, Action, actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import TICK, Instruction, Inverted
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError
from floquet_fermi.files import choose
from floquet_fermi.local_encoding.gates import (
    Gate,
    gates_in_place,
    gates_with_ancilla,
    in_small_gates,
    needs_ancilla,
)
from floquet_fermi.local_encoding.periods import is_in_the_bulk, is_operation, require_noiseless, with_periods
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.rewriting import Tape, rewritten, with_preamble
from floquet_fermi.local_encoding.scheduling import AXES, TimeStep, earliest_steps


def compile_circuit(
    circuit: Circuit, *, native: str = "CX", gather: bool = False, optimize: bool = False
) -> Circuit:
    """The same circuit in one- and two-qubit gates, with ancillas after its own qubits.

    Each period is compiled on its own. Every detector and observable keeps its value.

    Args:
        circuit: Any noiseless circuit without modes.
        native: The two-qubit gate, CX or CZ.
        gather: Whether the ancillas of a period are all reset in its first step and measured in its last.
            Otherwise each is reset as late, and measured as early, as it can be.
        optimize: Whether to interleave commuting measurements, in an order that keeps the distance.
    """
    native = choose(native, tuple(AXES), what="native gate")
    gather, optimize = validation.switch(gather, "gather"), validation.switch(optimize, "optimize")
    if circuit.num_modes:
        raise InputError(
            "Only a circuit on qubits can be compiled, and this one has fermionic modes. "
            'Encode them first, with --encoding local or encoding="local".'
        )
    require_noiseless(circuit, "Compilation")
    compiler = _Compiler(circuit.num_qubits, native, gather)
    with progress.stage("Compiling"):
        compiled = rewritten(with_periods(circuit), compiler.write)
    places = Places(circuit)
    coordinates = [
        Instruction("QUBIT_COORDS", (ancilla,), places.claim_beside(job.qubits), hints.ANCILLA)
        for job, ancilla in compiler.ancillas.items()
    ]
    return with_preamble(compiled, coordinates=coordinates)


class _Job(NamedTuple):
    """What an ancilla is for. It does the same in every period that has such an operation."""

    qubits: tuple[int, ...]
    turn: int
    """How many earlier operations of the period have these same qubits."""


class _Task(NamedTuple):
    """One operation of a period, as gates."""

    gates: list[Gate]
    ancilla: int | None
    result: int | None
    """Which of the period's results it gives, if it is a measurement."""


class _Compiler:
    def __init__(self, num_qubits: int, native: str, gather: bool) -> None:
        self._first_ancilla, self._native, self._gather = num_qubits, native, gather
        self.ancillas: dict[_Job, int] = {}
        self._known: dict[tuple[Instruction, ...], list[TimeStep]] = {}

    def write(self, instructions: Sequence[Instruction]) -> list[Instruction]:
        tape = Tape()
        for is_compiled, run in groupby(instructions, key=_is_compiled):
            if is_compiled:
                self._write_period(list(run), tape)
            else:
                for instruction in run:
                    _write_unscheduled(instruction, tape)
        return tape.instructions

    def _write_period(self, instructions: Sequence[Instruction], tape: Tape) -> None:
        """All the time steps come first, and then the annotations."""
        operations = tuple(filter(is_in_the_bulk, instructions))
        if operations not in self._known:
            self._known[operations] = self._steps(operations)
        new_results: dict[int, int] = {}
        for step in self._known[operations]:
            results = tape.add(
                *(Instruction(name, tuple(targets)) for name, targets in step.targets.items()), TICK
            )
            new_results.update(zip(step.results, results, strict=True))
        old_results = count()
        for instruction in instructions:
            if is_in_the_bulk(instruction):
                tape.stand_for((new_results[next(old_results)],) for _ in range(instruction.num_results))
            else:
                tape.copy(instruction)

    def _steps(self, instructions: Sequence[Instruction]) -> list[TimeStep]:
        layers = self._layers(instructions)
        gates = [gate for layer in layers for task in _by_colour(layer) for gate in task.gates]
        steps = [TimeStep(), *earliest_steps(gates, self._native), TimeStep()]
        used_in: dict[int, list[int]] = defaultdict(list)
        for time, step in enumerate([] if self._gather else steps):
            for qubit in step.qubits:
                used_in[qubit].append(time)
        for _, ancilla, result in (task for layer in layers for task in layer):
            if ancilla is not None:
                times = used_in[ancilla] or [1, len(steps) - 2]
                steps[times[0] - 1].add("R", ancilla)
                if result is not None:
                    steps[times[-1] + 1].measure(ancilla, result)
        return [step for step in steps if step.qubits]

    def _layers(self, instructions: Sequence[Instruction]) -> list[list[_Task]]:
        """The tasks in order, in groups of those that commute."""
        layers: list[list[_Task]] = [[]]
        products_on: dict[int, list[Monomial]] = defaultdict(list)  # Those of the last layer, by qubit.
        turns: Counter[tuple[int, ...]] = Counter()
        results = count()
        for instruction in instructions:
            if instruction.name == "TICK":
                layers.append([])
                products_on.clear()
            for operation in (each for action in actions_of(instruction) for each in action.operations):
                products = _generators(operation)
                earlier = (other for qubit in operation.qubits for other in products_on[qubit])
                if not all(other.commutes(product) for other in earlier for product in products):
                    layers.append([])
                    products_on.clear()
                for qubit in operation.qubits:
                    products_on[qubit] += products
                result = next(results) if operation.kind == "measure" else None
                # Stim's M, MX and the like are native already.
                is_native = instruction.name != "MPP" and len(operation.qubits) == 1
                if is_native or not needs_ancilla(operation):
                    layers[-1].append(_Task(list(gates_in_place(operation, result or 0)), None, result))
                    continue
                job = _Job(operation.qubits, turns[operation.qubits])
                turns[operation.qubits] += 1
                ancilla = self.ancillas.setdefault(job, self._first_ancilla + len(self.ancillas))
                layers[-1].append(_Task(list(gates_with_ancilla(operation, ancilla)), ancilla, result))
        return layers


def _generators(operation: Operation) -> tuple[Monomial, ...]:
    """Products such that whatever commutes with them all commutes with the operation."""
    if operation.kind in ("swap", "reset"):
        return tuple(Monomial.pauli(letter, qubit) for qubit in operation.qubits for letter in "XZ")
    return operation.monomials


def _by_colour(tasks: Sequence[_Task]) -> list[_Task]:
    """Operations of one layer commute, but their gates need not. This order keeps the waits short.

    In the order given, each could wait for the one before it, all the way round the torus. So they are
    coloured like a graph, in which two are neighbours if they have different Paulis on a qubit.
    """
    colours_at: dict[int, list[tuple[str, int]]] = defaultdict(list)
    colours = []
    for task in tasks:
        factors = {factor for gate in task.gates for factor in gate.factors}
        taken = {
            colour for qubit, letter in factors for other, colour in colours_at[qubit] if other != letter
        }
        colours.append(next(colour for colour in count() if colour not in taken))
        for qubit, letter in factors:
            colours_at[qubit].append((letter, colours[-1]))
    return [tasks[k] for k in sorted(range(len(tasks)), key=colours.__getitem__)]


def _is_compiled(instruction: Instruction) -> bool:
    """Whether it belongs to a stretch that is scheduled as a whole. Feedback must wait for its result."""
    if is_in_the_bulk(instruction):
        return all(action.condition is None for action in actions_of(instruction))
    return instruction.name in (*ANNOTATIONS, "I", "II") and instruction.name != "TICK"


def _write_unscheduled(instruction: Instruction, tape: Tape) -> None:
    """Hints, feedback, and the operations of the ends, none of which takes a time step."""
    for part in _unscheduled(instruction) if is_operation(instruction) else [instruction]:
        tape.copy(part)


def _unscheduled(instruction: Instruction) -> Iterable[Instruction]:
    actions = actions_of(instruction)
    if instruction.name in ("R", "RX", "RY", "M", "MX", "MY"):
        return [instruction]
    if instruction.tag == hints.NOISELESS:
        return in_small_gates(instruction)
    if all(action.condition is not None for action in actions):
        return (part for action in actions for part in _feedback(action))
    if instruction.name == "MPP" and all(len(action.qubits) == 1 for action in actions):
        return _single_measurements([action.operations[0].operator for action in actions], instruction.tag)
    where = f" on line {instruction.line}" if instruction.line else ""
    if is_in_the_bulk(instruction):
        raise InputError(
            f"The {instruction.name}{where} mixes feedback with gates, and so cannot be compiled. "
            "Write the two on separate lines."
        )
    raise InputError(
        f"The {instruction.name}{where} is tagged {instruction.tag}, but only one-qubit measurements "
        "can be compiled with that tag. Remove the tag, and it is compiled like any other operation."
    )


def _feedback(action: Action) -> Iterator[Instruction]:
    assert action.condition is not None
    for operation in action.operations:
        for qubit, letter in operation.operator.paulis:
            yield Instruction(f"C{letter}", (action.condition, qubit))


def _single_measurements(products: Sequence[Monomial], tag: str) -> Iterator[Instruction]:
    for letter, run in groupby(products, key=lambda product: product.paulis[0][1]):
        targets = tuple(Inverted(each.qubits[0]) if each.phase else each.qubits[0] for each in run)
        yield Instruction("M" + letter.replace("Z", ""), targets, tag=tag)
