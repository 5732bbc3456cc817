"""Confirms that the detectors and observables of a circuit are fixed, however long its loops are.

Detectors are found on a circuit with shortened loops. This is the proof that they hold in the whole one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from floquet_fermi.annotation.regions import undo
from floquet_fermi.annotation.steps import Steps
from floquet_fermi.annotation.trace import MAX_STEPS, unsettled_loop
from floquet_fermi.circuit.circuit import Circuit, count_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.error_models.backward_walk import BackwardWalk, Factor, Flips


def random_among(circuit: Circuit, steps: Steps) -> Flips:
    """Some parities whose region anticommutes with a measurement or a reset; none if all are fixed.

    Detectors count from the end of the circuit, and observable k is ``~k``. ``steps`` may be those of the
    same circuit with other detectors.
    """
    walk = _Confirmation(circuit, steps)
    try:
        walk.undo_all(circuit.statements)
        for reset in steps.start:
            walk.require_commuting(reset.shears[0].probe)
    except _RandomError as error:
        return error.parities
    return frozenset()


class _RandomError(Exception):
    def __init__(self, parities: Flips) -> None:
        self.parities = parities


class _Run(NamedTuple):
    """How many results and detectors one run of a loop has."""

    results: int
    detectors: int
    first_detector: int
    """The number of the first of the loop's own detectors that the walk meets."""


class _State(NamedTuple):
    """That of a `BackwardWalk`, without its empty entries."""

    having: dict[Factor, Flips]
    including: dict[int, Flips]


class _Confirmation(BackwardWalk):
    """A walk that stops at the first random parity, and leaps over the runs of a loop once they recur."""

    def __init__(self, circuit: Circuit, steps: Steps) -> None:
        super().__init__(circuit.num_results)
        self._steps = steps
        self._detectors = 0
        self._work = 0

    def require_commuting(self, probe: Sequence[Factor]) -> None:
        if anticommuting := self.anticommuting(probe):
            raise _RandomError(anticommuting)

    def undo_all(self, statements: Sequence[Statement]) -> None:
        for statement in reversed(statements):
            if isinstance(statement, Repeat):
                self._undo_loop(statement)
            else:
                self._undo_instruction(statement)

    def _undo_instruction(self, instruction: Instruction) -> None:
        if instruction.name == "DETECTOR":
            self._include(instruction, self._detectors)
            self._detectors += 1
        elif instruction.name == "OBSERVABLE_INCLUDE":
            self._include(instruction, ~int(instruction.arguments[0]))
        for step in reversed(self._steps.of(instruction)):
            if step.kind == "feedback":
                step = step._replace(number=self.results + step.number)
            elif step.kind in ("measure", "reset"):
                self.require_commuting(step.shears[0].probe)
            undo(self, step)
            self._work += 1

    def _include(self, instruction: Instruction, parity: int) -> None:
        for target in instruction.targets:
            if isinstance(target, int):
                self.including[self.results + target] ^= {parity}

    def _undo_loop(self, loop: Repeat) -> None:
        """Undo runs until the regions recur, up to a shift of the loop's own results and detectors.

        The state is saved after 1, 2, 4, ... runs, which finds a recurrence of any period (Brent's method).
        """
        # What later instructions take from before the loop does not move with the runs.
        loop_start = self.results - loop.num_results
        before_loop = [result for result in self.including if result < loop_start]
        set_aside = {result: self.including.pop(result) for result in before_loop}
        run = _Run(loop.num_results // loop.count, count_of("DETECTOR", loop.body), self._detectors)

        done, saved_at, saved = 0, 0, None
        while done < loop.count:
            self.undo_all(loop.body)
            done += 1
            self._work += 1
            if self._work > 2 * MAX_STEPS:
                raise unsettled_loop()
            # To compare two states, move both to the start of the loop.
            state = self._shifted(run, loop.count - done)
            if state == saved:
                period = done - saved_at
                skipped = (loop.count - done) // period * period
                self._skip(run, skipped)
                done += skipped
            elif done.bit_count() == 1:
                saved_at, saved = done, state
        for result, parities in set_aside.items():
            self.including[result] ^= parities

    def _shifted(self, run: _Run, runs: int) -> _State:
        """The state as it would be so many runs further back, if it recurred."""
        more_detectors, fewer_results = runs * run.detectors, runs * run.results

        def renumbered(parities: Flips) -> Flips:
            return frozenset(k + more_detectors if k >= run.first_detector else k for k in parities)

        return _State(
            {factor: renumbered(parities) for factor, parities in self.having.items() if parities},
            {result - fewer_results: renumbered(own) for result, own in self.including.items() if own},
        )

    def _skip(self, run: _Run, runs: int) -> None:
        state = self._shifted(run, runs)
        self.having = defaultdict(frozenset, state.having)
        self.including = defaultdict(frozenset, state.including)
        self.results -= runs * run.results
        self._detectors += runs * run.detectors
