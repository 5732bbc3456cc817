"""Tools for a pass that changes the results of a circuit, and so must renumber all that refers to them.

A pass sees a list of instructions without loops. `rewritten` opens a few runs of each loop for it, and
closes them again once the pass has made the same of several runs in a row.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, takewhile
from typing import NamedTuple

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement, Target, repeated
from floquet_fermi.errors import InputError, LimitError

SEAM = Instruction("SEAM")
"""Stands before and after each run of a loop, and a pass must hand on every one.

What a pass does elsewhere may depend on how often the loop runs. It then gives each seam, as its targets,
all that it carries across. Runs are left out only between two seams that are equal.
"""

MAX_OPENED_TARGETS = 20_000_000

# Runs are left out in multiples of these. A logical operator usually comes back after two periods.
_STRIDES = (2, 12, 120)

Pass = Callable[[Sequence[Instruction]], Iterable[Instruction]]


def is_seam(instruction: Instruction) -> bool:
    return instruction.name == SEAM.name


def is_result(target: Target) -> bool:
    return isinstance(target, int) and target < 0


class Tape:
    """The output of a pass, which knows the new results that make up each old one."""

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.num_results = 0
        self._old_results: list[Sequence[int]] = []

    def add(self, *instructions: Instruction) -> range:
        """Write instructions as they are, and give the numbers of their results."""
        first = self.num_results
        self.instructions += instructions
        self.num_results += sum(instruction.num_results for instruction in instructions)
        return range(first, self.num_results)

    def stand_for(self, results: Iterable[Sequence[int]]) -> None:
        """Say which new results make up each of the next old ones."""
        self._old_results += results

    def copy(self, instruction: Instruction) -> None:
        """Write an old instruction, with the results that it reads renumbered."""
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self.parity(instruction, self.results_of(instruction))
            return
        if any(map(is_result, instruction.targets)):
            instruction = replace(instruction, targets=tuple(map(self._renumbered, instruction.targets)))
        self.stand_for((result,) for result in self.add(instruction))

    def results_of(self, parity: Instruction) -> set[int]:
        """The new results that make up an old detector, or an old part of an observable."""
        results: set[int] = set()
        for back in parity.targets:
            if isinstance(back, int):
                results.symmetric_difference_update(self._old_results[back])
        return results

    def parity(self, instruction: Instruction, results: Iterable[int]) -> None:
        """Write a detector or a part of an observable, with these new results in place of its own."""
        products = [target for target in instruction.targets if not is_result(target)]
        backs = [result - self.num_results for result in sorted(results)]
        self.instructions.append(replace(instruction, targets=(*backs, *products)))

    def include_in_observables(self, results_in: dict[int, set[int]]) -> None:
        """Take the observables, whose keys are negative, out of a table, and add its results to them."""
        for key in sorted((key for key in results_in if key < 0), reverse=True):
            if results := results_in.pop(key):
                self.parity(Instruction("OBSERVABLE_INCLUDE", arguments=(~key,)), results)

    def _renumbered(self, target: Target) -> Target:
        if isinstance(target, int) and target < 0:
            [result] = self._old_results[target]
            return result - self.num_results
        return target


def mapped(circuit: Circuit, image: Callable[[Instruction], Iterable[Instruction]]) -> Circuit:
    """The circuit with each instruction of its text replaced, in order. The results must stay as they are."""

    def images(statements: Iterable[Statement]) -> Iterator[Statement]:
        for statement in statements:
            if isinstance(statement, Repeat):
                yield replace(statement, body=tuple(images(statement.body)))
            else:
                yield from image(statement)

    return Circuit(tuple(images(circuit.statements)))


def with_preamble(
    circuit: Circuit, *, coordinates: Sequence[Instruction], preparation: Sequence[Instruction] = ()
) -> Circuit:
    """The circuit with more coordinates after its first ones, and more preparation after its first resets."""

    def count_leading(*names: str) -> int:
        leading = takewhile(
            lambda each: isinstance(each, Instruction) and each.name in names, circuit.statements
        )
        return sum(1 for _ in leading)

    placed, reset = count_leading("QUBIT_COORDS"), count_leading("QUBIT_COORDS", "R", "RX", "RY")
    old = circuit.statements
    return Circuit((*old[:placed], *coordinates, *old[placed:reset], *preparation, *old[reset:]))


def rewritten(circuit: Circuit, rewrite: Pass) -> Circuit:
    """What a pass makes of a circuit, at a cost that does not grow with the counts of its loops."""
    lookback = max((-_earliest_result(instruction) for instruction in circuit.written()), default=0)
    failure: InputError = LimitError(
        "A loop of this circuit cannot stay a loop, because its detectors or observables would differ from "
        "run to run. Write out its runs, or let each detector compare results that are close in time."
    )
    for stride in _STRIDES:
        loops = _Loops(lookback, stride)
        if loops.size(circuit.statements) > MAX_OPENED_TARGETS:
            if stride > _STRIDES[0]:
                break
            raise LimitError(
                f"With as many runs of its loops as its detectors reach across, the circuit has more than "
                f"{MAX_OPENED_TARGETS:,} targets. Use a smaller circuit, or fewer runs."
            )
        try:
            stretches = _stretches(rewrite(list(loops.opened(circuit.statements))))
            return Circuit(loops.closed(circuit.statements, stretches))
        except _UnsettledError:
            continue
        except InputError as refusal:
            # Leaving out the wrong number of runs can make an observable random, which the pass refuses.
            if loops.are_whole(circuit.statements):
                raise
            failure = refusal
    raise failure


class _UnsettledError(Exception):
    """The opened runs of a loop were not enough to see it repeat."""


class _Stretch(NamedTuple):
    """The output of a pass from one seam to the next."""

    instructions: tuple[Instruction, ...]
    seam: Instruction
    """The one after it."""
    first_result: int
    earliest_read: int
    """The earliest result that this stretch or any later one refers to."""


def _stretches(output: Iterable[Instruction]) -> list[_Stretch]:
    """The last comes first, so that they can be popped in order."""
    parts: list[list[Instruction]] = [[]]
    seams, first_results, reads = [], [0], [0]
    num_results = 0
    for instruction in output:
        if is_seam(instruction):
            parts.append([])
            seams.append(instruction)
            first_results.append(num_results)
            reads.append(num_results)
        else:
            parts[-1].append(instruction)
            reads[-1] = min(reads[-1], num_results + _earliest_result(instruction))
            num_results += instruction.num_results
    instructions = map(tuple, reversed(parts))
    return list(
        map(_Stretch, instructions, [SEAM, *seams[::-1]], first_results[::-1], accumulate(reads[::-1], min))
    )


def _earliest_result(instruction: Instruction) -> int:
    """How far back it refers, as a negative number; 0 if it reads no result."""
    return min(
        (target for target in instruction.targets if isinstance(target, int) and target < 0), default=0
    )


class _Run(NamedTuple):
    statements: tuple[Statement, ...]
    seam: Instruction
    """The one after it."""
    earliest_read: int


@dataclass(frozen=True)
class _Loops:
    lookback: int
    """The most results that any instruction of the circuit counts back."""
    stride: int

    def runs(self, loop: Repeat) -> int:
        """Enough to hold all that is referred to, a run at each end that may differ, and one stride."""
        results_a_run = loop.num_results // loop.count
        enough = (math.ceil(self.lookback / results_a_run) if results_a_run else 0) + 2 + self.stride
        return min(loop.count, enough + (loop.count - enough) % self.stride)

    def are_whole(self, statements: Iterable[Statement]) -> bool:
        loops = (each for each in statements if isinstance(each, Repeat))
        return all(self.runs(loop) == loop.count and self.are_whole(loop.body) for loop in loops)

    def size(self, statements: Iterable[Statement]) -> int:
        return sum(
            self.runs(each) * self.size(each.body) if isinstance(each, Repeat) else len(each.targets)
            for each in statements
        )

    def opened(self, statements: Iterable[Statement]) -> Iterator[Instruction]:
        for statement in statements:
            if isinstance(statement, Instruction):
                yield statement
                continue
            yield SEAM
            for _ in range(self.runs(statement)):
                yield from self.opened(statement.body)
                yield SEAM

    def closed(self, original: Iterable[Statement], stretches: list[_Stretch]) -> tuple[Statement, ...]:
        """Take the stretches that some statements have become, and put their loops back."""
        statements: list[Statement] = list(stretches.pop().instructions)
        for loop in original:
            if isinstance(loop, Repeat):
                first_result = stretches[-1].first_result
                runs = [self._run(loop, stretches) for _ in range(self.runs(loop))]
                statements += self._folded(loop, runs, first_result)
                statements += stretches.pop().instructions
        return tuple(statements)

    def _run(self, loop: Repeat, stretches: list[_Stretch]) -> _Run:
        earliest_read = stretches[-1].earliest_read
        last = stretches[-1 - sum(map(is_seam, self.opened(loop.body)))]
        return _Run(self.closed(loop.body, stretches), last.seam, earliest_read)

    def _folded(self, loop: Repeat, runs: list[_Run], first_result: int) -> list[Statement]:
        """Equal runs in a row become a loop, and the first such that has settled gets the runs left out."""
        left_out = loop.count - len(runs)
        statements: list[Statement] = []
        for body, group in groupby(runs, key=lambda run: run.statements):
            equal = list(group)
            count = len(equal)
            comes_back = count > self.stride and equal[0].seam == equal[self.stride].seam
            if comes_back and equal[-1].earliest_read >= first_result:
                count, left_out = count + left_out, 0
            statements += (Repeat(count, body, loop.tag),) if loop.tag else repeated(count, body)
        if left_out:
            raise _UnsettledError
        return statements
