"""Puts gates into time steps, and turns qubits to the axes that CX or CZ needs."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import NamedTuple

from floquet_fermi.circuit.instruction import Inverted, Target
from floquet_fermi.local_encoding.compilation import frames
from floquet_fermi.local_encoding.compilation.gates import Gate, Task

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
        """A gate or a reset."""
        self.targets[name] += qubits
        self.qubits.update(qubits)

    def add_pair(self, native: str, gate: Gate, axes: str) -> None:
        """A two-qubit gate whose Paulis lie along these axes. The one along Z is the control."""
        first, second = gate.factors
        control, target = (second, first) if axes == "XZ" else (first, second)
        self.add(native, control.qubit, target.qubit)

    def measure(self, qubit: int, result: int, *, is_negative: bool = False) -> None:
        """A measurement of Z, or of -Z."""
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
    gates = []
    for layer in layers:
        for task in _by_colour(layer):
            gates += task.gates
    # The empty steps at the two ends are for the ancillas.
    steps = [TimeStep(), *_Scheduler(gates, native).steps(), TimeStep()]
    _add_ancilla_ends([task for layer in layers for task in layer], steps, gather=gather)
    return [step for step in steps if step.qubits]


def _add_ancilla_ends(tasks: Sequence[Task], steps: list[TimeStep], *, gather: bool) -> None:
    """Reset each ancilla before its gates, and measure it after them if its task is a measurement."""
    time_of_reset: dict[int, int] = {}
    time_of_measurement: dict[int, int] = {}
    if not gather:
        for time, step in enumerate(steps):
            for qubit in step.qubits:
                time_of_reset.setdefault(qubit, time - 1)
                time_of_measurement[qubit] = time + 1
    for task in tasks:
        if task.ancilla is None:
            continue
        steps[time_of_reset.get(task.ancilla, 0)].add("R", task.ancilla)
        if task.result is not None:
            steps[time_of_measurement.get(task.ancilla, -1)].measure(task.ancilla, task.result)


def _by_colour(tasks: Sequence[Task]) -> list[Task]:
    """Operations of one layer commute, but their gates need not. This order keeps the waits short.

    In the order given, each could wait for the one before it, all the way round the torus. So they are
    coloured like a graph, in which two are neighbours if they have different Paulis on a qubit.
    """
    tasks_of_colour: dict[int, list[Task]] = defaultdict(list)
    colours_at: dict[int, list[tuple[str, int]]] = defaultdict(list)  # By qubit: each Pauli and its colour.
    for task in tasks:
        factors = {factor for gate in task.gates for factor in gate.factors}
        taken = set()
        for qubit, letter in factors:
            for other_letter, other_colour in colours_at[qubit]:
                if other_letter != letter:
                    taken.add(other_colour)
        colour = next(colour for colour in count() if colour not in taken)
        tasks_of_colour[colour].append(task)
        for qubit, letter in factors:
            colours_at[qubit].append((letter, colour))
    return [task for colour in sorted(tasks_of_colour) for task in tasks_of_colour[colour]]


def _queues(gates: Sequence[Gate]) -> dict[int, deque[set[int]]]:
    """For each qubit, the numbers of its gates, in groups that must run one after another.

    Gates with the same Pauli on a qubit commute there, so they share a group and may overtake each other.
    """
    queues: dict[int, deque[set[int]]] = defaultdict(deque)
    open_letter: dict[int, str | None] = {}  # The Pauli of each qubit's last group, if more may join that.
    for number, gate in enumerate(gates):
        may_overtake = gate.kind not in ("turn", "reset") and not gate.is_pinned
        for qubit, letter in gate.factors:
            if may_overtake and open_letter.get(qubit) == letter:
                queues[qubit][-1].add(number)
            else:
                queues[qubit].append({number})
            open_letter[qubit] = letter if may_overtake else None
    return queues


class _Scheduler:
    """Fills one time step after another. Of two gates that want the same qubit, the earlier gets it."""

    def __init__(self, gates: Sequence[Gate], native: str) -> None:
        self._gates, self._native = gates, native
        self._qubits_of: list[tuple[int, ...]] = []
        self._letters_of: list[tuple[str, ...]] = []
        for gate in gates:
            qubits, letters = zip(*gate.factors, strict=True)
            self._qubits_of.append(qubits)
            self._letters_of.append(letters)
        self._queues = _queues(gates)
        """What is left to do on each qubit. A qubit that is finished has no queue."""
        self._frames = dict.fromkeys(self._queues, frames.IDENTITY)

    def steps(self) -> Iterator[TimeStep]:
        """Those that run all the gates, and leave every qubit in the frame I."""
        while self._queues:
            step = TimeStep()
            for qubit in list(self._queues):
                self._skip_turns(qubit)
                if not self._queues[qubit]:
                    self._turn(qubit, frames.IDENTITY, step)
                    del self._queues[qubit]
            reserved: set[int] = set()
            for number in self._ready_gates():
                if not reserved.issuperset(self._qubits_of[number]):
                    self._advance(number, step, reserved)
            for queue in self._queues.values():
                if not queue[0]:
                    queue.popleft()
            if step.qubits:
                yield step

    def _skip_turns(self, qubit: int) -> None:
        """A one-qubit gate only changes the frame, and is made up for by the next turn."""
        queue = self._queues[qubit]
        while queue:
            gate = self._gates[next(iter(queue[0]))]
            if gate.kind != "turn":  # A turn has a group to itself.
                return
            self._frames[qubit] = frames.combined(frames.inverse(gate.name), self._frames[qubit])
            queue.popleft()

    def _ready_gates(self) -> list[int]:
        """Those that are at the front of the queues of all their qubits, in order."""
        fronts = Counter([number for queue in self._queues.values() for number in queue[0]])
        return sorted([number for number, times in fronts.items() if times == len(self._qubits_of[number])])

    def _advance(self, number: int, step: TimeStep, reserved: set[int]) -> None:
        """Run a gate, or else turn those of its qubits that are free and not yet right for it."""
        gate, qubits = self._gates[number], self._qubits_of[number]
        present_frames = tuple(map(self._frames.__getitem__, qubits))
        choice = _fewest_turns(gate.kind, self._native, self._letters_of[number], present_frames)
        if choice.new_frames:
            new_frames = {qubits[side]: frame for side, frame in choice.new_frames.items()}
            for qubit in sorted(new_frames.keys() - reserved):
                self._turn(qubit, new_frames[qubit], step)
            reserved.update(new_frames)
        elif reserved.isdisjoint(qubits):
            self._run(gate, choice.axes, step)
            reserved.update(qubits)
            for qubit in qubits:
                self._queues[qubit][0].remove(number)

    def _run(self, gate: Gate, axes: str, step: TimeStep) -> None:
        if gate.kind == "pair":
            step.add_pair(self._native, gate, axes)
            return
        [(qubit, letter)] = gate.factors
        if gate.kind == "pauli":
            step.add(frames.seen_in(self._frames[qubit], letter).letter, qubit)
        elif gate.kind == "measure":
            step.measure(qubit, gate.result, is_negative=gate.is_negative)
        else:
            step.add("R", qubit)
            self._frames[qubit] = frames.frame_for(letter, "Z")

    def _turn(self, qubit: int, frame: str, step: TimeStep) -> None:
        if frame != self._frames[qubit]:
            step.add(frames.turn_between(self._frames[qubit], frame), qubit)
            self._frames[qubit] = frame


class _Choice(NamedTuple):
    """One way to run a gate. Its first qubit is side 0, and its second side 1."""

    axes: str
    new_frames: dict[int, str]
    """For each side that must turn first."""


@cache
def _fewest_turns(kind: str, native: str, letters: tuple[str, ...], present: tuple[str, ...]) -> _Choice:
    """The best axes for a gate with these Paulis, on qubits in the present frames."""
    if kind in ("pauli", "reset"):
        return _Choice("", {})  # Any frame will do.
    choices = []
    for axes in AXES[native] if kind == "pair" else ("Z",):
        needed = map(frames.frame_for, letters, axes)
        choices.append(
            _Choice(axes, {side: frame for side, frame in enumerate(needed) if frame != present[side]})
        )
    # A tie turns the first qubit, since one turn of a control serves a whole product.
    return min(choices, key=lambda choice: (len(choice.new_frames), 1 in choice.new_frames))
