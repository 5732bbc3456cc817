"""Compiles one period of a qubit program to time steps of resets, one- and two-qubit gates and measurements.

Every operation is first written with gates that apply one Pauli where another is -1. Each of these
is CX or CZ once its qubits are turned to the right axes, and a qubit is turned only when it must be.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count

import stim

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Layer

Position = tuple[float, float]
Step = dict[str, list[int]]
"""The targets of each of Stim's instructions. No qubit occurs twice."""

Gate = tuple[tuple[int, str], ...]
"""One Pauli, or two of which each controls the other."""

_EXCHANGES = {"XZ": "H", "XY": "H_XY", "YZ": "H_YZ"}
_AXES = {"CX": ("ZX", "XZ"), "CZ": ("ZZ",)}


@dataclass(frozen=True)
class Compiled:
    steps: list[Step]
    ancilla_positions: list[Position]
    order: list[int]
    """For each measurement of the period, the place that its result now has among them."""


def compile_period(
    layers: Sequence[Layer], positions: Sequence[Position], first_ancilla: int, *, native: str, gather: bool
) -> Compiled:
    """Each measurement has an ancilla of its own, and so has each gate between two products.

    Args:
        native: The two-qubit gate, CX or CZ.
        gather: Whether all resets share the first step and all measurements the last. Otherwise
            each ancilla is reset as late, and measured as early, as it can be.
    """
    gates: list[Gate] = []
    places: list[Position] = []
    measured: list[int] = []
    for layer in layers:
        parts = []
        for operation in layer:
            ancilla = first_ancilla + len(places)
            parts.append(list(_gates(operation, ancilla)))
            if operation.kind == "measure":
                measured.append(ancilla)
            if operation.kind == "measure" or any(qubit == ancilla for g in parts[-1] for qubit, _ in g):
                # The mean of its qubits would be far from all of them at a seam of the torus.
                places.append(positions[operation.qubits[0] if operation.qubits else 0])
        gates += [gate for part in _by_colour(parts) for gate in part]

    steps: list[Step] = [defaultdict(list), *_Scheduler(gates, native).steps(), defaultdict(list)]
    times: dict[int, list[int]] = defaultdict(list)
    for time, step in enumerate([] if gather else steps):
        for qubit in (qubit for targets in step.values() for qubit in targets):
            times[qubit].append(time)
    for ancilla in range(first_ancilla, first_ancilla + len(places)):
        steps[times[ancilla][0] - 1 if times[ancilla] else 0]["R"].append(ancilla)
    for ancilla in measured:
        steps[times[ancilla][-1] + 1 if times[ancilla] else -1]["M"].append(ancilla)
    turns = {ancilla: turn for turn, ancilla in enumerate(a for step in steps for a in step.get("M", ()))}
    return Compiled([dict(step) for step in steps if step], places, [turns[a] for a in measured])


def _gates(operation: Operation, ancilla: int) -> Iterator[Gate]:
    if operation.kind == "measure":
        yield from _controlled((ancilla, "X"), operation.operator)
    elif operation.control is None:
        a, b = operation.qubits
        yield from (((a, first), (b, second)) for first, second in ("ZX", "XZ", "ZX"))
    else:
        small, large = sorted(operation.monomials, key=lambda product: len(product.paulis))
        if len(small.paulis) == 1 and small.phase == 0 and small.qubits[0] not in large.qubits:
            yield from _controlled(small.paulis[0], large)
        else:
            yield from _controlled((ancilla, "X"), small)
            yield from _controlled((ancilla, "Z"), large)
            yield from _controlled((ancilla, "X"), small)


def _controlled(control: tuple[int, str], product: Monomial) -> Iterator[Gate]:
    yield from ((control, factor) for factor in product.paulis)
    if product.phase:
        yield (control,)


def _by_colour(parts: list[list[Gate]]) -> list[list[Gate]]:
    """Operations of one layer commute, but their gates need not. This order keeps the waits short.

    In the order given, each could wait for the one before it, all the way round the torus.
    """
    used: dict[int, list[tuple[str, int]]] = defaultdict(list)
    colours = []
    for part in parts:
        factors = {factor for gate in part for factor in gate}
        taken = {colour for qubit, letter in factors for other, colour in used[qubit] if other != letter}
        colours.append(next(colour for colour in count() if colour not in taken))
        for qubit, letter in factors:
            used[qubit].append((letter, colours[-1]))
    return [parts[k] for k in sorted(range(len(parts)), key=colours.__getitem__)]


class _Scheduler:
    """Runs each gate as early as it can. Gates with the same Pauli on a qubit may pass each other there."""

    def __init__(self, gates: Sequence[Gate], native: str) -> None:
        self.gates, self.native = gates, native
        self.queues: dict[int, deque[set[int]]] = defaultdict(deque)
        last: dict[int, str] = {}
        for number, gate in enumerate(gates):
            for qubit, letter in gate:
                if last.get(qubit) != letter:
                    self.queues[qubit].append(set())
                self.queues[qubit][-1].add(number)
                last[qubit] = letter
        self.frames = dict.fromkeys(self.queues, "I")
        """The gate that each qubit has had, on top of what the program does to it."""

    def steps(self) -> Iterator[Step]:
        while self.queues:
            step: Step = defaultdict(list)
            for qubit in [qubit for qubit, queue in self.queues.items() if not queue]:
                self._turn(qubit, "I", step)
                del self.queues[qubit]
            busy: set[int] = set()
            for number in sorted({number for queue in self.queues.values() for number in queue[0]}):
                qubits = [qubit for qubit, _ in self.gates[number]]
                if all(number in self.queues[qubit][0] for qubit in qubits):
                    self._advance(number, busy, step)
            for queue in self.queues.values():
                if not queue[0]:
                    queue.popleft()
            if step:
                yield step

    def _advance(self, number: int, busy: set[int], step: Step) -> None:
        """Run a gate, or else turn those of its qubits that are free and not yet right for it."""
        gate = self.gates[number]
        if len(gate) == 1:
            [(qubit, letter)] = gate
            name, targets, wrong = _seen_in(self.frames[qubit], letter), [qubit], {}
        else:
            axes = min(_AXES[self.native], key=lambda axes: self._turning_cost(gate, axes))
            name, wrong = self.native, self._wrong_frames(gate, axes)
            targets = [qubit for qubit, _ in (reversed(gate) if axes == "XZ" else gate)]
        for qubit in sorted(wrong.keys() - busy):
            self._turn(qubit, wrong[qubit], step)
        if wrong:
            busy.update(wrong)
        elif busy.isdisjoint(targets):
            step[name] += targets
            busy.update(targets)
            for qubit in targets:
                self.queues[qubit][0].remove(number)

    def _wrong_frames(self, gate: Gate, axes: str) -> dict[int, str]:
        wanted = {
            qubit: _EXCHANGES.get("".join(sorted(letter + axis)), "I")
            for (qubit, letter), axis in zip(gate, axes, strict=True)
        }
        return {qubit: frame for qubit, frame in wanted.items() if frame != self.frames[qubit]}

    def _turning_cost(self, gate: Gate, axes: str) -> tuple[int, bool]:
        """A tie turns the first qubit, since one turn of a control serves a whole product."""
        wrong = self._wrong_frames(gate, axes)
        return len(wrong), gate[1][0] in wrong

    def _turn(self, qubit: int, frame: str, step: Step) -> None:
        if frame != self.frames[qubit]:
            step[_turn_between(self.frames[qubit], frame)].append(qubit)
            self.frames[qubit] = frame


@cache
def _seen_in(frame: str, letter: str) -> str:
    return str(stim.Tableau.from_named_gate(frame)(stim.PauliString(letter)))[-1]


@cache
def _turn_between(old: str, new: str) -> str:
    """Each frame is its own inverse."""
    wanted = stim.Tableau.from_named_gate(old).then(stim.Tableau.from_named_gate(new))
    gates: dict[str, stim.GateData] = stim.gate_data()
    return next(name for name, gate in gates.items() if gate.is_unitary and gate.tableau == wanted)
