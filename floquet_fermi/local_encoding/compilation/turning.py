"""Fills in the one-qubit gates between gates that already have their times and axes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from floquet_fermi.local_encoding.compilation import frames
from floquet_fermi.local_encoding.compilation.gates import Gate
from floquet_fermi.local_encoding.compilation.scheduling import TimeStep


class TimedGate(NamedTuple):
    """A gate of a fan, and what the solver has chosen for it."""

    gate: Gate
    time: int
    hub_is_control: bool

    def axes(self, native: str) -> str:
        """For each of its qubits, the axis that its Pauli must lie along."""
        if self.gate.kind != "pair":
            return "Z"
        if native == "CZ":
            return "ZZ"
        return "ZX" if self.hub_is_control else "XZ"


class _Need(NamedTuple):
    """That a Pauli of one qubit lies along an axis at some time, for the sake of a gate."""

    time: int
    letter: str
    axis: str
    gate: Gate


def with_turns(
    gates: Sequence[TimedGate], depth: int, last_frames: Mapping[int, str], *, native: str, gather: bool
) -> list[TimeStep]:
    """The time steps of gates that leave a step free wherever a qubit must turn.

    Args:
        gates: In any order.
        depth: How many steps they take, those left free included.
        last_frames: The frame that each qubit must end in. The qubits that have none are ancillas.
        native: The two-qubit gate, CX or CZ.
        gather: Whether ancillas are reset in the first step and measured in the last. Otherwise they are
            in use for as short a time as they can be.
    """
    steps = [TimeStep() for _ in range(max(depth, 1))]
    needs: dict[int, list[_Need]] = defaultdict(list)
    for timed in sorted(gates, key=lambda timed: timed.time):
        axes = timed.axes(native)
        if timed.gate.kind == "pair":
            steps[timed.time].add_pair(native, timed.gate, axes)
        for (qubit, letter), axis in zip(timed.gate.factors, axes, strict=True):
            needs[qubit].append(_Need(timed.time, letter, axis, timed.gate))

    for qubit in sorted({*needs, *last_frames}):
        if qubit in last_frames:
            _write_qubit(qubit, needs[qubit], last_frames[qubit], steps)
        else:
            _write_qubit(qubit, _with_ends_moved(needs[qubit], depth, gather=gather), None, steps)
    return [step for step in steps if step.qubits]


def _with_ends_moved(needs: list[_Need], depth: int, *, gather: bool) -> list[_Need]:
    """An ancilla's needs, with its reset and its measurement as far in, or as far out, as they go."""
    reset = needs[0]
    pairs = [need for need in needs if need.gate.kind == "pair"]
    measurements = [need for need in needs if need.gate.kind == "measure"]
    if gather:
        first, last = 0, depth - 1
    elif pairs:
        runs = _runs(pairs)
        first = max(reset.time, pairs[0].time - _steps_to_plain_frame(runs[0]))
        last = min(needs[-1].time, pairs[-1].time + _steps_to_plain_frame(runs[-1]))
    else:
        return needs
    moved_measurements = [need._replace(time=last) for need in measurements]
    return [reset._replace(time=first), *pairs, *moved_measurements]


def _steps_to_plain_frame(run: Sequence[_Need]) -> int:
    """How far a reset or a measurement must stand from a run: next to it, or with a turn between."""
    return 1 if _fits(frames.IDENTITY, run) else 2


def _write_qubit(qubit: int, needs: Sequence[_Need], last_frame: str | None, steps: list[TimeStep]) -> None:
    """Its resets and measurements, and a turn before each run of gates that its frame does not fit."""
    frame = frames.IDENTITY
    for run in _runs(needs):
        has_no_step_after = run[-1].time == len(steps) - 1
        if last_frame is not None and has_no_step_after:
            new_frame = last_frame
            assert _fits(new_frame, run), "the timetable leaves a step for any last turn"
        else:
            new_frame = next(option for option in (frame, *frames.all_frames()) if _fits(option, run))
        # A reset leaves the qubit in whichever frame it is said to.
        if new_frame != frame and run[0].gate.kind != "reset":
            steps[run[0].time - 1].add(frames.turn_between(frame, new_frame), qubit)
        frame = new_frame
        for need in run:
            _write_collapse(qubit, need.gate, steps[need.time])
    if last_frame is not None and last_frame != frame:
        first_free_time = needs[-1].time + 1 if needs else 0
        steps[first_free_time].add(frames.turn_between(frame, last_frame), qubit)


def _write_collapse(qubit: int, gate: Gate, step: TimeStep) -> None:
    """A reset or a measurement. Two-qubit gates have been written already."""
    if gate.kind == "reset":
        step.add("R", qubit)
    elif gate.kind == "measure":
        step.measure(qubit, gate.result, is_negative=gate.is_negative)


def _runs(needs: Sequence[_Need]) -> list[list[_Need]]:
    """The needs that one frame must meet: those with no free step and no reset between them."""
    runs: list[list[_Need]] = []
    last_time = None
    for need in needs:
        if last_time is None or need.time > last_time + 1 or need.gate.kind == "reset":
            runs.append([])
        runs[-1].append(need)
        last_time = need.time
    return runs


def _fits(frame: str, run: Sequence[_Need]) -> bool:
    return all(frames.seen_in(frame, need.letter) == frames.Axis(need.axis) for need in run)
