"""Compiles a circuit on qubits to time steps of resets, one- and two-qubit gates and measurements."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from typing import NamedTuple

from floquet_fermi import progress, validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import ANNOTATIONS, Action, actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import TICK, Instruction
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import InputError
from floquet_fermi.files import choose
from floquet_fermi.local_encoding.gates import (
    Task,
    gates_in_place,
    gates_with_ancilla,
    in_small_gates,
    needs_ancilla,
    single_measurements,
)
from floquet_fermi.local_encoding.hooks import Hooks
from floquet_fermi.local_encoding.interleaving import Interleaver
from floquet_fermi.local_encoding.periods import is_in_the_bulk, is_operation, require_noiseless, with_hints
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.rewriting import Tape, mapped, rewritten, with_preamble
from floquet_fermi.local_encoding.scheduling import AXES, TimeStep, one_after_another

_NATIVE_ENDS = ("R", "RX", "RY", "M", "MX", "MY", "MR", "MRX", "MRY")


def compile_circuit(
    circuit: Circuit,
    *,
    native: str = "CX",
    gather: bool = False,
    optimize: bool = False,
    protect: Circuit | None = None,
) -> Circuit:
    """The same circuit in one- and two-qubit gates, with ancillas after its own qubits.

    Each period is compiled on its own. Every detector and observable keeps its value.

    Args:
        circuit: Any noiseless circuit without modes.
        native: The two-qubit gate, CX or CZ.
        gather: Whether the ancillas of a period are all reset in its first step and measured in its last.
            Otherwise each is reset as late, and measured as early, as it can be.
        optimize: Whether to interleave commuting measurements, in an order that keeps the distance.
        protect: The circuit whose distance that is, by default this one. For a memory in one basis, give the
            one that tests all logical operators, so that the order does not favour the basis.
    """
    native = choose(native, tuple(AXES), what="native gate")
    gather, optimize = validation.switch(gather, "gather"), validation.switch(optimize, "optimize")
    if circuit.num_modes:
        raise InputError(
            "Only a circuit on qubits can be compiled, and this one has fermionic modes. "
            'Encode them first, with --encoding local or encoding="local".'
        )
    require_noiseless(circuit, "Compilation")
    places = Places(circuit)
    interleaver = None
    if optimize:
        hooks = Hooks([circuit] if protect is None else [protect, circuit])
        interleaver = Interleaver(hooks, places.of_qubits, native=native, gather=gather)
    compiler = _Compiler(circuit.num_qubits, native, gather, interleaver)
    with progress.stage("Compiling"), without_collection():
        compiled = rewritten(with_hints(mapped(circuit, _without_ideal_products)), compiler.write)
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


class _Compiler:
    def __init__(self, num_qubits: int, native: str, gather: bool, interleaver: Interleaver | None) -> None:
        self._interleaver = interleaver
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
        plain = one_after_another(layers, native=self._native, gather=self._gather)
        if self._interleaver is None or not plain:
            return plain
        if interleaved := self._interleaver.steps(layers, plain_depth=len(plain)):
            return interleaved
        warnings.warn(
            "No shallow order was found that avoids the hook errors of a period, so that period is compiled "
            "as it is without optimize.",
            stacklevel=2,
        )
        return plain

    def _layers(self, instructions: Sequence[Instruction]) -> list[list[Task]]:
        """The tasks in order, in groups of those that commute."""
        turns: Counter[tuple[int, ...]] = Counter()
        results = count()

        def task(name: str, operation: Operation) -> Task:
            result = next(results) if operation.kind == "measure" else None
            if needs_ancilla(operation) and not self._is_native(name, operation):
                job = _Job(operation.qubits, turns[operation.qubits])
                turns[operation.qubits] += 1
                ancilla = self.ancillas.setdefault(job, self._first_ancilla + len(self.ancillas))
                return Task(operation, list(gates_with_ancilla(operation, ancilla)), ancilla, result)
            gates = list(gates_in_place(operation, result or 0))
            if name not in ("CPP", "SPP", "SPP_DAG", "SWAP"):
                # Whoever wrote two-qubit gates has chosen their order, and with it the hook errors.
                gates = [gate._replace(is_pinned=gate.kind == "pair") for gate in gates]
            return Task(operation, gates, None, result)

        return [[task(*each) for each in layer] for layer in _commuting_layers(instructions)]

    def _is_native(self, name: str, operation: Operation) -> bool:
        """M, MX and the like need no ancilla. Optimized, nor does MPP of one qubit, unless gathered."""
        may_save_ancilla = self._interleaver is not None and not self._gather
        is_single = operation.kind == "measure" and len(operation.qubits) == 1
        return is_single and (name != "MPP" or may_save_ancilla)


def _commuting_layers(instructions: Iterable[Instruction]) -> list[list[tuple[str, Operation]]]:
    """Each operation with its instruction's name. A layer ends at a TICK, or before what does not commute."""
    layers: list[list[tuple[str, Operation]]] = [[]]
    products_on: dict[int, list[Monomial]] = defaultdict(list)  # Those of the last layer, by qubit.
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
            layers[-1].append((instruction.name, operation))
    return layers


def _generators(operation: Operation) -> tuple[Monomial, ...]:
    """Products such that whatever commutes with them all commutes with the operation."""
    if operation.kind in ("swap", "reset"):
        return tuple(Monomial.pauli(letter, qubit) for qubit in operation.qubits for letter in "XZ")
    return operation.monomials


def _without_ideal_products(instruction: Instruction) -> list[Instruction]:
    """At an end, a product is measured as cheaply as one qubit. Compiled, it costs what it does elsewhere."""
    if instruction.tag not in (hints.PREPARE, hints.READOUT) or not is_operation(instruction):
        return [instruction]
    is_single = instruction.name == "MPP" and all(
        len(action.qubits) == 1 for action in actions_of(instruction)
    )
    return [instruction if is_single or instruction.name in _NATIVE_ENDS else replace(instruction, tag="")]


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
    if instruction.name in _NATIVE_ENDS:
        return [instruction]
    if all(action.condition is not None for action in actions):
        return (part for action in actions for part in _feedback(action))
    if instruction.tag == hints.NOISELESS:
        return in_small_gates(instruction)
    if is_in_the_bulk(instruction):
        raise InputError(
            f"The {instruction.name}{instruction.where} mixes feedback with gates, so it cannot be compiled. "
            "Write the two on separate lines."
        )
    return single_measurements([action.operations[0].operator for action in actions], instruction.tag)


def _feedback(action: Action) -> Iterator[Instruction]:
    assert action.condition is not None
    for operation in action.operations:
        for qubit, letter in operation.operator.paulis:
            yield Instruction(f"C{letter}", (action.condition, qubit))
