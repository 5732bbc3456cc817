"""Long loops are analysed on a few runs, and what is found there is stretched out again.

That is exact once the detecting regions recur, which a backward walk shows. Only outermost loops are
shortened. One that a detector spans from end to end never recurs, and is unrolled.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit, count_of
from floquet_fermi.circuit.instruction import Repeat, Statement
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.error_models.faults import Faults
from floquet_fermi.error_models.regions import Sensitivity
from floquet_fermi.error_models.text import Error, detector_line, error_line, observable_lines
from floquet_fermi.errors import LimitError

MAX_TARGETS = 5_000_000
"""Of all the instructions that are walked, with their loops unrolled."""

_LONG = 24
"""A loop with more runs is worth shortening, if its regions recur within this many."""


class Loop(NamedTuple):
    """A long loop whose regions recur."""

    statement: int
    """Which of the circuit's statements it is."""
    period: int
    """After this many runs."""
    margin: int
    """Faults that are this many runs from both ends see neither."""
    reach: int
    """No fault flips a detector more than this many runs later."""


def count_targets(statements: Sequence[Statement]) -> int:
    """The work of a walk."""
    return sum(
        s.count * (1 + count_targets(s.body)) if isinstance(s, Repeat) else 1 + len(s.targets)
        for s in statements
    )


def require_walkable(statements: Sequence[Statement]) -> None:
    if (targets := count_targets(statements)) > MAX_TARGETS:
        raise LimitError(
            f"With its loops unrolled the circuit has {targets:,} targets, past the limit "
            f"of {MAX_TARGETS:,}. Use a smaller circuit, or fewer runs of its loops."
        )


def long_loops(circuit: Circuit) -> list[Loop]:
    """Those that can be shortened, in order."""
    statements = circuit.statements
    first_long = next((k for k, statement in enumerate(statements) if _is_long(statement)), len(statements))
    sensitivity, loops = Sensitivity(circuit), []
    for index in reversed(range(first_long, len(statements))):
        left = statements[index]
        if isinstance(left, Repeat) and _is_long(left):
            require_walkable([replace(left, count=2)])
            loop, walked = _recurrence(sensitivity, index, left.body)
            runs_left = left.count - walked
            if loop:
                loops.append(loop)
                # Whole periods change nothing.
                runs_left %= loop.period
            left = replace(left, count=runs_left)
        require_walkable([left])
        sensitivity.step_over([left])
    return loops[::-1]


def _is_long(statement: Statement) -> bool:
    return isinstance(statement, Repeat) and statement.count > _LONG


def _recurrence(sensitivity: Sensitivity, index: int, body: Sequence[Statement]) -> tuple[Loop | None, int]:
    """Step back over runs until a state comes again. Gives the loop, if one does, and the runs walked."""
    detectors_of_a_run = count_of("DETECTOR", body)
    states = [sensitivity.relative_state()]
    while detectors_of_a_run and len(states) <= _LONG:
        sensitivity.step_over(body)
        if (state := sensitivity.relative_state()) in states:
            settled = states.index(state)
            reach = 1 + math.ceil(max(s.detectors_ahead for s in states[settled:]) / detectors_of_a_run)
            return Loop(index, len(states) - settled, max(settled, reach), reach), len(states)
        states.append(state)
    return None, len(states) - 1


class _Cut(NamedTuple):
    """A loop that was shortened."""

    loop: Loop
    short: Repeat
    removed: int
    """Runs. A multiple of the loop's period."""


class Shortening:
    """A circuit with fewer runs of its long loops.

    Args:
        original: The whole circuit.
        loops: Its `long_loops`.
        chain: A chain of so many faults must fit into the bulk of each loop.
        runs: No loop is cut to fewer than this many.

    Attributes:
        circuit: The shortened one.
        is_whole: Whether no run could be spared.
    """

    def __init__(self, original: Circuit, loops: Sequence[Loop], chain: int = 0, runs: int = 0) -> None:
        statements = list(original.statements)
        self._cuts: list[_Cut] = []
        for loop in loops:
            whole = statements[loop.statement]
            assert isinstance(whole, Repeat)
            needed = max(runs, 2 * (loop.margin + loop.period) + chain * loop.reach)
            if (removed := (whole.count - needed) // loop.period * loop.period) > 0:
                statements[loop.statement] = short = replace(whole, count=whole.count - removed)
                self._cuts.append(_Cut(loop, short, removed))
        self.is_whole = not self._cuts
        self.circuit = original if self.is_whole else Circuit(tuple(statements))

    def folded_text(self, errors: Sequence[Error], faults: Faults) -> str | None:
        """The model of the whole circuit from that of the short one, or None if its errors do not recur.

        Each error stands with its first detector. One period in the bulk of each loop is written as a block
        that repeats, once the period after it is seen to be the same.
        """
        if not all(error.parts[0].detectors for error in errors):
            return None
        writer = _FoldingWriter(errors, faults)
        for loop, short, removed in self._cuts:
            of_a_run = count_of("DETECTOR", short.body)
            before_loop = count_of("DETECTOR", self.circuit.statements[: loop.statement])
            writer.write_up_to(before_loop + loop.margin * of_a_run)
            period = _Period(loop.period * of_a_run, _shift_of(short.body, loop.period))
            if not writer.recurs(period):
                return None
            writer.write_loop(period, count=1 + removed // loop.period)
        writer.write_up_to(len(faults.coordinates))
        return "\n".join([*writer.lines, *observable_lines(faults.num_observables)]) + "\n"

    def stretched(self, error: Sequence[Fault]) -> tuple[Fault, ...] | None:
        """An error of the short circuit as one of the whole, or None if it runs right through a loop.

        The missing runs are put back into the longest stretch of each loop in which no fault strikes.
        """
        for loop, short, removed in reversed(self._cuts):
            run, start = _Length.of(short.body), _Length.of(self.circuit.statements[: loop.statement])
            ends_of_runs = [start.actions + k * run.actions for k in range(short.count + 1)]
            # Run 0 stands for all that is before the loop, and the last for all that is after it.
            runs = [bisect_right(ends_of_runs, fault.actions) for fault in error]
            struck = sorted({0, *runs, short.count + 1})
            before, after = max(pairwise(struck), key=lambda gap: gap[1] - gap[0])
            if after - before <= loop.margin + loop.reach:
                return None
            error = [
                run.delayed(fault, removed) if own >= after else fault
                for fault, own in zip(error, runs, strict=True)
            ]
        return tuple(error)


class _Period(NamedTuple):
    """How far the detectors' numbers and coordinates move in one period of a loop."""

    detectors: int
    shift: list[float]


class _FoldingWriter:
    """Writes each detector of a model, followed by the errors of which it is the first."""

    def __init__(self, errors: Sequence[Error], faults: Faults) -> None:
        self.lines: list[str] = []
        self._coordinates = faults.coordinates
        self._errors_from: list[list[Error]] = [[] for _ in faults.coordinates]
        for error in errors:
            self._errors_from[min(part.detectors[0] for part in error.parts)].append(error)
        self._next = 0
        """The first detector that is still to be written."""
        self._shifted = _Period(0, [])
        """What one run of each loop so far has shifted. Stim adds that to all later lines."""

    def write_up_to(self, stop: int) -> None:
        self.lines += self._lines_of(range(self._next, stop), self._shifted)
        self._next = stop

    def recurs(self, period: _Period) -> bool:
        """Whether the next period and the one after it would be written alike."""
        start, middle = self._next, self._next + period.detectors
        first = self._lines_of(range(start, middle), self._shifted)
        return first == self._lines_of(range(middle, middle + period.detectors), self._after(period))

    def write_loop(self, period: _Period, count: int) -> None:
        """Write the next period as a block that runs so many times."""
        self.lines.append(f"repeat {count} {{")
        self.write_up_to(self._next + period.detectors)
        listed = ", ".join(f"{value:.12g}" for value in period.shift)
        arguments = f"({listed})" if listed else ""
        self.lines += [f"shift_detectors{arguments} {period.detectors}", "}"]
        self._shifted = self._after(period)

    def _after(self, period: _Period) -> _Period:
        return _Period(self._shifted.detectors + period.detectors, _added(self._shifted.shift, period.shift))

    def _lines_of(self, detectors: range, shifted: _Period) -> list[str]:
        lines = []
        for detector in detectors:
            own = self._coordinates[detector]
            unshifted = _added(own, shifted.shift, times=-1)[: len(own)]
            lines.append(
                detector_line(detector - shifted.detectors, [round(value, 9) for value in unshifted])
            )
            lines += [error_line(error, shifted.detectors) for error in self._errors_from[detector]]
        return lines


def shortened(circuit: Circuit, runs: int) -> Circuit:
    """The circuit with each long loop cut to about so many runs, if its regions recur."""
    return Shortening(circuit, long_loops(circuit), runs=runs).circuit


class _Length(NamedTuple):
    """How much of each thing that a `Fault` counts some statements hold."""

    actions: int
    results: int
    periods: int
    layers: int
    shift: list[float]

    @classmethod
    def of(cls, statements: Sequence[Statement]) -> _Length:
        instructions = list(Circuit(tuple(statements)).unrolled())
        return cls(
            actions=sum(len(actions_of(instruction)) for instruction in instructions),
            results=sum(instruction.num_results for instruction in instructions),
            periods=sum(map(hints.starts_period, instructions)),
            layers=count_of("TICK", statements),
            shift=_shift_of(statements, 1),
        )

    def delayed(self, fault: Fault, times: int) -> Fault:
        return replace(
            fault,
            period=fault.period + times * self.periods,
            layer=fault.layer + (0 if self.periods else times * self.layers),
            actions=fault.actions + times * self.actions,
            result=None if fault.result is None else fault.result + times * self.results,
            detectors=tuple(tuple(_added(own, self.shift, times)[: len(own)]) for own in fault.detectors),
        )


def _shift_of(body: Sequence[Statement], runs: int) -> list[float]:
    """How far so many runs shift the coordinates."""
    shift: list[float] = []
    for instruction in Circuit(tuple(body)).unrolled():
        if instruction.name == "SHIFT_COORDS":
            shift = _added(shift, instruction.arguments, runs)
    return shift


def _added(shift: Sequence[float], step: Sequence[float], times: int = 1) -> list[float]:
    return [a + times * b for a, b in zip_longest(shift, step, fillvalue=0.0)]
