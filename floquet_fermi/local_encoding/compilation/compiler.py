"""Compiles a circuit on qubits to time steps of resets, one- and two-qubit gates and measurements."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import count, groupby
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi import progress, validation
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import TICK, Instruction
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import InputError
from floquet_fermi.files import choose
from floquet_fermi.local_encoding.compilation.gates import (
    Task,
    gates_in_place,
    gates_with_ancilla,
    needs_ancilla,
)
from floquet_fermi.local_encoding.compilation.layers import Written, commuting_layers
from floquet_fermi.local_encoding.compilation.scheduling import AXES, TimeStep, one_after_another
from floquet_fermi.local_encoding.compilation.unscheduled import in_native_gates, is_scheduled, sorted_out
from floquet_fermi.local_encoding.loops import rewritten
from floquet_fermi.local_encoding.periods import is_in_the_bulk, require_noiseless, with_hints
from floquet_fermi.local_encoding.places import Places
from floquet_fermi.local_encoding.rewriting import Tape, mapped, with_preamble

if TYPE_CHECKING:
    from floquet_fermi.local_encoding.compilation.interleaving import Interleaver

# Whoever wrote any other two-qubit gates has chosen their order, and with it the hook errors.
_GATES_WITHOUT_AN_ORDER = ("CPP", "SPP", "SPP_DAG", "SWAP")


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
        protect: A circuit whose distance comes before that of this one. For a memory in one basis, give the
            one that tests all logical operators, so that the order does not favour the basis.
    """
    native = choose(native, tuple(AXES), what="native gate")
    gather = validation.switch(gather, "gather")
    _require_qubits_alone(circuit)
    require_noiseless(circuit, "Compilation")
    places = Places(circuit)
    interleaver = None
    if validation.switch(optimize, "optimize"):
        # Rating hooks takes most of `error_models`, which is slow to load.
        from floquet_fermi.local_encoding.compilation.hooks import Hooks
        from floquet_fermi.local_encoding.compilation.interleaving import Interleaver

        interleaver = Interleaver(Hooks(circuit, protect), places.of_qubits, native=native, gather=gather)

    compiler = _Compiler(circuit.num_qubits, native=native, gather=gather, interleaver=interleaver)
    with progress.stage("Compiling"), without_collection():
        compiled = rewritten(with_hints(mapped(circuit, sorted_out)), compiler.write)
    coordinates = []
    for job, ancilla in compiler.ancillas.items():
        coordinates.append(
            Instruction("QUBIT_COORDS", (ancilla,), places.claim_beside(job.qubits), hints.ANCILLA)
        )
    return with_preamble(compiled, coordinates=coordinates)


def _require_qubits_alone(circuit: Circuit) -> None:
    if circuit.num_modes:
        raise InputError(
            "Only a circuit on qubits can be compiled, and this one has fermionic modes. "
            'Encode them first, with --encoding local or encoding="local".'
        )


class _Job(NamedTuple):
    """What an ancilla is for. It does the same in every period that has such an operation."""

    qubits: tuple[int, ...]
    repeat: int
    """How many earlier operations of the period have these same qubits."""


class _Period(NamedTuple):
    """The operations of a period, compiled."""

    instructions: list[Instruction]
    old_results: list[int]
    """For each of its results, the number that it had within the period before compilation."""


class _Compiler:
    """The pass. A *period* here also ends wherever an instruction is not scheduled, as feedback is not."""

    def __init__(
        self, num_qubits: int, *, native: str, gather: bool, interleaver: Interleaver | None
    ) -> None:
        self._first_ancilla = num_qubits
        self._native, self._gather, self._interleaver = native, gather, interleaver
        self._compiled = cache(self._compile)
        self.ancillas: dict[_Job, int] = {}

    def write(self, instructions: Sequence[Instruction]) -> list[Instruction]:
        tape = Tape()
        for is_period, stretch in groupby(instructions, key=is_scheduled):
            if is_period:
                self._write_period(list(stretch), tape)
                continue
            for instruction in stretch:
                for part in in_native_gates(instruction):
                    tape.copy(part)
        return tape.instructions

    def _write_period(self, instructions: Sequence[Instruction], tape: Tape) -> None:
        """All the time steps come first, and then the annotations."""
        period = self._compiled(tuple(filter(is_in_the_bulk, instructions)))
        new_result_of = dict(zip(period.old_results, tape.add(*period.instructions), strict=True))
        old_results = count()
        for instruction in instructions:
            if is_in_the_bulk(instruction):
                for _ in range(instruction.num_results):
                    tape.stand_for([(new_result_of[next(old_results)],)])
            else:
                tape.copy(instruction)

    def _compile(self, operations: tuple[Instruction, ...]) -> _Period:
        period = _Period([], [])
        for step in self._steps(self._tasks(operations)):
            for name, targets in step.targets.items():
                period.instructions.append(Instruction(name, tuple(targets)))
            period.instructions.append(TICK)
            period.old_results.extend(step.results)
        return period

    def _steps(self, layers: Sequence[Sequence[Task]]) -> list[TimeStep]:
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

    def _tasks(self, operations: Sequence[Instruction]) -> list[list[Task]]:
        """A task for each operation of a period, in order, in groups of those that commute."""
        jobs_on: Counter[tuple[int, ...]] = Counter()
        results = count()
        layers: list[list[Task]] = []
        for layer in commuting_layers(operations):
            layers.append([])
            for written in layer:
                result = next(results) if written.operation.kind == "measure" else None
                if self._takes_ancilla(written):
                    qubits = written.operation.qubits
                    task = self._task_with_ancilla(written, _Job(qubits, jobs_on[qubits]), result)
                    jobs_on[qubits] += 1
                else:
                    task = _task_in_place(written, result)
                layers[-1].append(task)
        return layers

    def _takes_ancilla(self, written: Written) -> bool:
        """M, MX and the like need none. Optimized, nor does MPP of one qubit, unless gathered."""
        operation = written.operation
        if operation.kind == "measure" and len(operation.qubits) == 1:
            may_save_ancilla = self._interleaver is not None and not self._gather
            return written.name == "MPP" and not may_save_ancilla
        return needs_ancilla(operation)

    def _task_with_ancilla(self, written: Written, job: _Job, result: int | None) -> Task:
        ancilla = self.ancillas.setdefault(job, self._first_ancilla + len(self.ancillas))
        return Task(written.operation, gates_with_ancilla(written.operation, ancilla), ancilla, result)


def _task_in_place(written: Written, result: int | None) -> Task:
    gates = gates_in_place(written.operation, result)
    if written.name not in _GATES_WITHOUT_AN_ORDER:
        gates = [gate._replace(is_pinned=gate.kind == "pair") for gate in gates]
    return Task(written.operation, gates, None, result)
