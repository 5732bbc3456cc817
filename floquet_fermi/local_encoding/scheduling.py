"""Puts gates into time steps, and turns qubits to the axes that CX or CZ needs."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count

from floquet_fermi.circuit.instruction import Inverted, Target
from floquet_fermi.local_encoding import frames
from floquet_fermi.local_encoding.gates import Gate, Task

AXES = {"CX": ("ZX", "XZ"), "CZ": ("ZZ",)}
"""For each native gate, the axes that its two qubits may have."""


@dataclass
class TimeStep:
    """Instructions on different qubits."""

    targets: dict[str, list[Target]] = field(default_factory=lambda: defaultdict(list))
    """By Stim's name."""
    results: list[int] = field(default_factory=list)
    """For each target of M, the number that its result had before compilation."""
    qubits: set[int] = field(default_factory=set)

    def add(self, name: str, *qubits: int) -> None:
        self.targets[name] += qubits
        self.qubits.update(qubits)

    def measure(self, qubit: int, result: int, *, is_negative: bool = False) -> None:
        self.targets["M"].append(Inverted(qubit) if is_negative else qubit)
        self.results.append(result)
        self.qubits.add(qubit)


def one_after_another(layers: Sequence[Sequence[Task]], *, native: str, gather: bool) -> list[TimeStep]:
    """The plain schedule: operations keep their order on each qubit, and each gate runs as early as it can.

    Args:
        layers: Each holds tasks that commute.
        native: The two-qubit gate, CX or CZ.
        gather: Whether ancillas are reset in the first step and measured in the last. Otherwise each is
            reset just before its first gate and measured just after its last.
    """
    gates = [gate for layer in layers for task in _by_colour(layer) for gate in task.gates]
    steps = [TimeStep(), *_Scheduler(gates, native).steps(), TimeStep()]
    used_in: dict[int, list[int]] = defaultdict(list)
    for time, step in enumerate([] if gather else steps):
        for qubit in step.qubits:
            used_in[qubit].append(time)
    for task in (task for layer in layers for task in layer):
        if task.ancilla is not None:
            times = used_in[task.ancilla] or [1, len(steps) - 2]
            steps[times[0] - 1].add("R", task.ancilla)
            if task.result is not None:
                steps[times[-1] + 1].measure(task.ancilla, task.result)
    return [step for step in steps if step.qubits]


def _by_colour(tasks: Sequence[Task]) -> list[Task]:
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


class _Scheduler:
    """Gates with the same Pauli on a qubit commute there, so they wait in one group and may overtake."""

    def __init__(self, gates: Sequence[Gate], native: str) -> None:
        self._gates, self._native = gates, native
        self._waiting: dict[int, deque[set[int]]] = defaultdict(deque)
        """For each qubit that is not finished, the groups of gates that it has yet to run."""
        last_letter: dict[int, str | None] = {}
        for number, gate in enumerate(gates):
            for qubit, letter in gate.factors:
                commutes = gate.kind not in ("turn", "reset") and not gate.is_pinned
                if not commutes or last_letter.get(qubit) != letter:
                    self._waiting[qubit].append(set())
                self._waiting[qubit][-1].add(number)
                last_letter[qubit] = letter if commutes else None
        self._frames = dict.fromkeys(self._waiting, frames.IDENTITY)

    def steps(self) -> Iterator[TimeStep]:
        while self._waiting:
            step = TimeStep()
            for qubit, groups in list(self._waiting.items()):
                self._skip_turns(qubit)
                if not groups:
                    self._turn(qubit, frames.IDENTITY, step)
                    del self._waiting[qubit]
            reserved: set[int] = set()
            for number in sorted({number for groups in self._waiting.values() for number in groups[0]}):
                if all(number in self._waiting[qubit][0] for qubit, _ in self._gates[number].factors):
                    self._advance(number, step, reserved)
            for groups in self._waiting.values():
                if not groups[0]:
                    groups.popleft()
            if step.qubits:
                yield step

    def _skip_turns(self, qubit: int) -> None:
        """A one-qubit gate only changes the frame, and is made up for by the next turn."""
        groups = self._waiting[qubit]
        while groups and (gate := self._gates[next(iter(groups[0]))]).kind == "turn":
            self._frames[qubit] = frames.combined(frames.inverse(gate.name), self._frames[qubit])
            groups.popleft()

    def _advance(self, number: int, step: TimeStep, reserved: set[int]) -> None:
        """Run a gate, or else turn those of its qubits that are free and not yet right for it."""
        gate = self._gates[number]
        present = tuple([self._frames[qubit] for qubit, _ in gate.factors])
        letters = tuple([letter for _, letter in gate.factors])
        axes, turns = _fewest_turns(self._options(gate), letters, present)
        if wrong := {gate.factors[side].qubit: frame for side, frame in turns.items()}:
            for qubit in sorted(wrong.keys() - reserved):
                self._turn(qubit, wrong[qubit], step)
            reserved.update(wrong)
        elif reserved.isdisjoint(qubits := [qubit for qubit, _ in gate.factors]):
            self._run(gate, axes, step)
            reserved.update(qubits)
            for qubit in qubits:
                self._waiting[qubit][0].remove(number)

    def _run(self, gate: Gate, axes: str, step: TimeStep) -> None:
        qubit, letter = gate.factors[0]
        if gate.kind == "pair":
            other = gate.factors[1].qubit
            step.add(self._native, *((other, qubit) if axes == "XZ" else (qubit, other)))
        elif gate.kind == "pauli":
            step.add(frames.seen_in(self._frames[qubit], letter).letter, qubit)
        elif gate.kind == "measure":
            step.measure(qubit, gate.result, is_negative=gate.is_negative)
        else:
            step.add("R", qubit)
            self._frames[qubit] = frames.frame_for(letter, "Z")

    def _options(self, gate: Gate) -> tuple[str, ...]:
        """Each choice of an axis for every qubit of the gate. An empty one means that any frame will do."""
        if gate.kind == "pair":
            return AXES[self._native]
        return ("Z",) if gate.kind == "measure" else ("",)

    def _turn(self, qubit: int, frame: str, step: TimeStep) -> None:
        if frame != self._frames[qubit]:
            step.add(frames.turn_between(self._frames[qubit], frame), qubit)
            self._frames[qubit] = frame


@cache
def _fewest_turns(
    options: tuple[str, ...], letters: tuple[str, ...], present: tuple[str, ...]
) -> tuple[str, dict[int, str]]:
    """The axes for a gate whose qubits are in these frames, and the new frame of each side that must turn."""

    def turns_for(axes: str) -> dict[int, str]:
        wanted = enumerate(map(frames.frame_for, letters, axes))
        return {side: frame for side, frame in wanted if frame != present[side]}

    # A tie turns the first qubit, since one turn of a control serves a whole product.
    axes = min(options, key=lambda axes: (len(turns_for(axes)), 1 in turns_for(axes)))
    return axes, turns_for(axes)
