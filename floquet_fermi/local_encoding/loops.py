"""Lets a pass that knows no loops rewrite a circuit that has long ones.

The pass sees a plain list of instructions, in which a few runs of each loop are *opened*. Once it has made
the same of several runs in a row, those become a loop again, and take the runs that were left out.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, repeated
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.local_encoding.rewriting import reach_back

MARK = Instruction("MARK")
"""Stands before and after each opened run of a loop, and a pass must hand on every one.

What a pass does elsewhere may depend on how often the loop runs. It then gives each mark, as its targets,
all that it carries across. Runs are left out only between two marks that are equal.
"""

MAX_OPENED_TARGETS = 20_000_000

# Runs are left out in multiples of these. A logical operator usually comes back after two periods.
_STRIDES = (2, 12, 120)

Pass = Callable[[Sequence[Instruction]], Iterable[Instruction]]


def is_mark(instruction: Instruction) -> bool:
    """Whether it is a `MARK`, with or without targets."""
    return instruction.name == MARK.name


def rewritten(circuit: Circuit, rewrite: Pass) -> Circuit:
    """What a pass makes of a circuit, at a cost that does not grow with the counts of its loops.

    It is not known beforehand after how many runs the output repeats, so ever longer strides are tried.
    """
    statements = circuit.statements
    lookback = max(map(reach_back, circuit.written()), default=0)
    if _Opening(lookback, _STRIDES[0]).count_targets(statements) > MAX_OPENED_TARGETS:
        raise LimitError(
            f"With as many runs of its loops as its detectors reach across, the circuit has more than "
            f"{MAX_OPENED_TARGETS:,} targets. Use a smaller circuit, or fewer runs."
        )
    failure: InputError = LimitError(
        "A loop of this circuit cannot stay a loop, because its detectors or observables would differ from "
        "run to run. Write out its runs, or let each detector compare results that are close in time."
    )
    for stride in _STRIDES:
        opening = _Opening(lookback, stride)
        if opening.count_targets(statements) > MAX_OPENED_TARGETS:
            break
        try:
            output = rewrite(list(opening.opened(statements)))
            return Circuit(opening.closed(statements, _stretches(output)))
        except _UnsettledError:
            continue
        except InputError as refusal:
            # Leaving out the wrong number of runs can make an observable random, which the pass refuses.
            if opening.leaves_nothing_out(statements):
                raise
            failure = refusal
    raise failure


class _UnsettledError(Exception):
    """The opened runs of a loop were not enough to see it repeat."""


@dataclass
class _Stretch:
    """The output of a pass from one mark to the next."""

    first_result: int
    earliest_read: int
    """The earliest result that this stretch or any later one refers to."""
    instructions: list[Instruction] = field(default_factory=list)
    closing_mark: Instruction = MARK


def _stretches(output: Iterable[Instruction]) -> deque[_Stretch]:
    """The output of a pass, cut at its marks."""
    stretch = _Stretch(first_result=0, earliest_read=0)
    stretches = deque([stretch])
    num_results = 0
    for instruction in output:
        if is_mark(instruction):
            stretch.closing_mark = instruction
            stretch = _Stretch(first_result=num_results, earliest_read=num_results)
            stretches.append(stretch)
        else:
            stretch.instructions.append(instruction)
            stretch.earliest_read = min(stretch.earliest_read, num_results - reach_back(instruction))
            num_results += instruction.num_results
    for later, earlier in pairwise(reversed(stretches)):
        earlier.earliest_read = min(earlier.earliest_read, later.earliest_read)
    return stretches


class _Run(NamedTuple):
    """What a pass has made of one run of a loop, with any inner loops closed again."""

    statements: tuple[Statement, ...]
    closing_mark: Instruction
    earliest_read: int


@dataclass(frozen=True)
class _Opening:
    """One choice of how many runs to open.

    Args:
        lookback: The most results that any instruction of the circuit counts back.
        stride: The runs that are left out of each loop are a multiple of this.
    """

    lookback: int
    stride: int

    def count_runs(self, loop: Repeat) -> int:
        """Enough to hold all that is referred to, a run at each end that may differ, and one stride."""
        results_of_a_run = loop.num_results // loop.count
        referred_to = math.ceil(self.lookback / results_of_a_run) if results_of_a_run else 0
        enough = referred_to + 2 + self.stride
        left_over = (loop.count - enough) % self.stride
        return min(loop.count, enough + left_over)

    def leaves_nothing_out(self, statements: Iterable[Statement]) -> bool:
        """Whether every run of every loop is opened."""
        loops = [statement for statement in statements if isinstance(statement, Repeat)]
        return all(
            self.count_runs(loop) == loop.count and self.leaves_nothing_out(loop.body) for loop in loops
        )

    def count_targets(self, statements: Iterable[Statement]) -> int:
        """Those of the instructions that `opened` would give."""
        total = 0
        for statement in statements:
            if isinstance(statement, Repeat):
                total += self.count_runs(statement) * self.count_targets(statement.body)
            else:
                total += len(statement.targets)
        return total

    def opened(self, statements: Iterable[Statement]) -> Iterator[Instruction]:
        """The input of the pass."""
        for statement in statements:
            if isinstance(statement, Instruction):
                yield statement
                continue
            yield MARK
            for _ in range(self.count_runs(statement)):
                yield from self.opened(statement.body)
                yield MARK

    def closed(self, original: Iterable[Statement], stretches: deque[_Stretch]) -> tuple[Statement, ...]:
        """Take the stretches that some statements have become off the queue, and put their loops back."""
        statements: list[Statement] = list(stretches.popleft().instructions)
        for loop in original:
            if isinstance(loop, Repeat):
                first_result = stretches[0].first_result
                runs = [self._next_run(loop, stretches) for _ in range(self.count_runs(loop))]
                statements += self._folded(loop, runs, first_result)
                statements += stretches.popleft().instructions
        return tuple(statements)

    def _next_run(self, loop: Repeat, stretches: deque[_Stretch]) -> _Run:
        """A run is one stretch, and one more for each mark of an inner loop."""
        inner_marks = sum(map(is_mark, self.opened(loop.body)))
        first, last = stretches[0], stretches[inner_marks]
        return _Run(self.closed(loop.body, stretches), last.closing_mark, first.earliest_read)

    def _folded(self, loop: Repeat, runs: list[_Run], first_result: int) -> list[Statement]:
        """Equal runs in a row become a loop, and the first such that has settled gets the runs left out."""
        left_out = loop.count - len(runs)
        statements: list[Statement] = []
        for body, group in groupby(runs, key=lambda run: run.statements):
            equal_runs = list(group)
            count = len(equal_runs)
            if self._has_settled(equal_runs, first_result):
                count += left_out
                left_out = 0
            if loop.tag:
                statements.append(Repeat(count, body, loop.tag))
            else:
                statements += repeated(count, body)
        if left_out:
            raise _UnsettledError
        return statements

    def _has_settled(self, equal_runs: list[_Run], first_result: int) -> bool:
        """Whether more such runs can be put among these.

        What the pass carries across must come back after a stride. And nothing that follows may count back
        to before the loop's first result, since it would then have further to count.
        """
        if len(equal_runs) <= self.stride:
            return False
        comes_back = equal_runs[0].closing_mark == equal_runs[self.stride].closing_mark
        return comes_back and equal_runs[-1].earliest_read >= first_result
