"""Fills in the one-qubit gates between gates that already have their times and axes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from floquet_fermi.local_encoding import frames
from floquet_fermi.local_encoding.gates import Gate
from floquet_fermi.local_encoding.scheduling import TimeStep


class TimedGate(NamedTuple):
    gate: Gate
    time: int
    hub_is_control: bool


class _Need(NamedTuple):
    """That a Pauli of one qubit lies along an axis at some time."""

    time: int
    letter: str
    axis: str
    gate: Gate


def with_turns(
    gates: Sequence[TimedGate], depth: int, last_frames: Mapping[int, str], *, native: str, gather: bool
) -> list[TimeStep]:
    """The time steps of gates that leave a step free wherever a qubit must turn.

    Args:
        last_frames: The frame that each qubit must end in. The qubits that have none are ancillas.
        gather: Whether ancillas are reset in the first step and measured in the last. Otherwise they are
            in use for as short a time as they can be.
    """
    steps = [TimeStep() for _ in range(max(depth, 1))]
    needs: dict[int, list[_Need]] = defaultdict(list)
    for gate, time, hub_is_control in sorted(gates, key=lambda each: each.time):
        axes = "ZZ" if gate.kind != "pair" or native == "CZ" else "ZX" if hub_is_control else "XZ"
        for (qubit, letter), axis in zip(gate.factors, axes, strict=False):
            needs[qubit].append(_Need(time, letter, axis, gate))
        if gate.kind == "pair":
            hub, other = (factor.qubit for factor in gate.factors)
            steps[time].add(native, *((other, hub) if axes == "XZ" else (hub, other)))
    for qubit in sorted({*needs, *last_frames}):
        own = needs[qubit] if qubit in last_frames else _with_ends_moved(needs[qubit], depth, gather=gather)
        _write_qubit(qubit, own, last_frames.get(qubit), steps)
    return [step for step in steps if step.qubits]


def _with_ends_moved(needs: list[_Need], depth: int, *, gather: bool) -> list[_Need]:
    """An ancilla's needs, with its reset and its measurement as far in, or as far out, as they go."""
    reset, *pairs = needs
    measurements = [pairs.pop()] if pairs and pairs[-1].gate.kind == "measure" else []
    if gather:
        first, last = 0, depth - 1
    elif pairs:
        runs = list(_runs(pairs))
        first = max(reset.time, pairs[0].time - (1 if _fits(frames.IDENTITY, runs[0]) else 2))
        last = min(needs[-1].time, pairs[-1].time + (1 if _fits(frames.IDENTITY, runs[-1]) else 2))
    else:
        return needs
    return [reset._replace(time=first), *pairs, *(each._replace(time=last) for each in measurements)]


def _write_qubit(qubit: int, needs: Sequence[_Need], last_frame: str | None, steps: list[TimeStep]) -> None:
    """Its resets and measurements, and a turn before each run of gates that its frame does not fit."""
    frame = frames.IDENTITY
    for run in _runs(needs):
        must_end_here = last_frame is not None and run[-1].time == len(steps) - 1
        options = [last_frame or frame] if must_end_here else [frame, *frames.all_frames()]
        new_frame = next(option for option in options if _fits(option, run))
        if new_frame != frame and run[0].gate.kind != "reset":
            steps[run[0].time - 1].add(frames.turn_between(frame, new_frame), qubit)
        frame = new_frame
        for time, _, _, gate in run:
            if gate.kind == "reset":
                steps[time].add("R", qubit)
            elif gate.kind == "measure":
                steps[time].measure(qubit, gate.result, is_negative=gate.is_negative)
    if last_frame not in (None, frame):
        steps[needs[-1].time + 1 if needs else 0].add(frames.turn_between(frame, last_frame), qubit)


def _runs(needs: Sequence[_Need]) -> Iterator[list[_Need]]:
    """The needs that one frame must meet: those with no free step and no reset between them."""
    run: list[_Need] = []
    for need in needs:
        if run and (need.time > run[-1].time + 1 or need.gate.kind == "reset"):
            yield run
            run = []
        run.append(need)
    if run:
        yield run


def _fits(frame: str, run: Sequence[_Need]) -> bool:
    return all(frames.seen_in(frame, need.letter) == frames.Axis(need.axis) for need in run)
