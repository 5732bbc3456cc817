"""Confirms that the detectors and observables of a circuit are fixed, however long its loops are.

Detectors are found on a circuit with shortened loops. This is the proof that they hold in the whole one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from floquet_fermi.annotation.regions import BackwardWalk
from floquet_fermi.annotation.steps import Steps, sum_over
from floquet_fermi.annotation.trace import MAX_STEPS, unsettled_loop
from floquet_fermi.circuit.circuit import Circuit, count_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement

_Sets = dict[int, frozenset[int]]


def random_among(circuit: Circuit, steps: Steps) -> frozenset[int]:
    """Some parities whose region anticommutes with a measurement or a reset; none if all are fixed.

    Detectors count from the end of the circuit, and observable k is -1 - k. ``steps`` may be those of the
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
    def __init__(self, parities: frozenset[int]) -> None:
        self.parities = parities


class _Confirmation(BackwardWalk):
    def __init__(self, circuit: Circuit, steps: Steps) -> None:
        super().__init__(circuit.num_results)
        self._steps = steps
        self._detectors = 0
        self._work = 0

    def require_commuting(self, probe: tuple[int, ...]) -> None:
        if anticommuting := sum_over(probe, self.having):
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
            self._include(instruction, -1 - int(instruction.arguments[0]))
        for step in reversed(self._steps.of(instruction)):
            if step.kind == "feedback":
                step = step._replace(number=self.num_results + step.number)
            elif step.kind in ("measure", "reset"):
                self.require_commuting(step.shears[0].probe)
            self.undo(step)
            self._work += 1

    def _include(self, instruction: Instruction, parity: int) -> None:
        for target in instruction.targets:
            if isinstance(target, int):
                self.including[self.num_results + target] ^= {parity}

    def _undo_loop(self, loop: Repeat) -> None:
        """Undo runs until the regions recur, up to a shift of the loop's own results and detectors."""
        # What later instructions take from before the loop does not move with the runs.
        loop_start = self.num_results - loop.num_results
        set_aside = {
            result: self.including.pop(result) for result in [*self.including] if result < loop_start
        }
        first_own = self._detectors
        results_of_a_run = loop.num_results // loop.count
        detectors_of_a_run = count_of("DETECTOR", loop.body)

        def shifted(runs: int) -> tuple[_Sets, _Sets]:
            """The regions as they would be so many runs further back, if they recurred."""

            def renumbered(parities: frozenset[int]) -> frozenset[int]:
                return frozenset(k + runs * detectors_of_a_run if k >= first_own else k for k in parities)

            having = {axis: renumbered(ks) for axis, ks in self.having.items() if ks}
            results = runs * results_of_a_run
            return having, {result - results: renumbered(ks) for result, ks in self.including.items() if ks}

        done, saved_at, saved = 0, 0, None
        while done < loop.count:
            self.undo_all(loop.body)
            done += 1
            self._work += 1
            if self._work > 2 * MAX_STEPS:
                raise unsettled_loop()
            state = shifted(loop.count - done)
            if state == saved:
                skipped = (loop.count - done) // (done - saved_at) * (done - saved_at)
                self.having, self.including = (defaultdict(frozenset, sets) for sets in shifted(skipped))
                self.num_results -= skipped * results_of_a_run
                self._detectors += skipped * detectors_of_a_run
                done += skipped
            elif done.bit_count() == 1:
                saved_at, saved = done, state
        for result, parities in set_aside.items():
            self.including[result] ^= parities
