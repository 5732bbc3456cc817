"""One noiseless run of a circuit, in which each long loop is cut down to a few runs."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import ceil, lcm
from operator import attrgetter
from typing import NamedTuple

from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.annotation.stabilizers import Stabilizers
from floquet_fermi.annotation.steps import Parity, Step, Steps
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

MAX_STEPS = 1_000_000
_RECENT_RUNS = 8


class Shortening(NamedTuple):
    """How much of each loop to keep."""

    margin: int
    """Runs at each end, which may differ from those in the middle."""
    period: int
    """The runs that are cut are a multiple of this, and of the period of the stabilizer group."""


_SHORTENINGS = tuple(
    Shortening(margin, period)
    for margin, period in ((2, 1), (3, 2), (5, 6), (12, 12), (30, 60), (200, 840), (MAX_STEPS, 1))
)


class Cut(NamedTuple):
    """Runs that were taken out of a loop. All but ``removed`` count results of the trace."""

    position: int
    removed: int
    """Results of the whole circuit."""
    period: int
    """The stretch of this length before the position stands for those removed."""
    copies: int
    loop_start: int
    loop_end: int


class Loop(NamedTuple):
    """The runs of a loop that the trace went through."""

    written: Repeat
    runs: list[list[Instruction | Loop]]
    starts: list[int]
    """The number of results before each run, and at last after the loop."""


class _CutTooDeepError(Exception):
    """An instruction refers to a result that a cut has taken."""


def traces_of(circuit: Circuit) -> Iterator[Trace]:
    """Ever longer traces, for a caller who stops at the first that serves. The last has no cuts.

    Raises:
        LimitError: When the next one would be too long.
    """
    steps = Steps(circuit)
    for shortening in _SHORTENINGS:
        if _length(circuit.statements, steps, 2 * (shortening.margin + shortening.period)) > MAX_STEPS:
            raise _too_long() if shortening == _SHORTENINGS[0] else unsettled_loop()
        try:
            trace = Trace(circuit, steps, shortening)
        except _CutTooDeepError:
            continue
        yield trace
        if not trace.cuts:
            return


class Trace:
    """The steps of a shortened circuit in order, and its fixed parities. Results count from its start."""

    def __init__(self, circuit: Circuit, steps: Steps, shortening: Shortening) -> None:
        self.shortening = shortening
        self.written_steps = steps
        self.steps: list[Step] = []
        self.measured_by: list[Instruction] = []
        """The instruction that gave each result."""
        self.cuts: list[Cut] = []
        self.detectors: list[Parity] = []
        """The circuit's own."""
        self.included: defaultdict[int, set[int]] = defaultdict(set)
        """The results that each observable includes."""
        self._stabilizers = Stabilizers()
        self._with_products: set[int] = set()
        self._longest_reach: list[int] = []
        """For each open loop, the most results that a reference within it looks back."""
        with stage("Following the stabilizers"):
            for step in steps.start:
                self._do(step)
            self.tree = self._run(circuit.statements)
            self._stabilizers.prune()
        self.num_sites = len(steps.start)
        self.fixed = self._stabilizers.fixed
        """A basis of the fixed parities."""
        self.fixed_span = SparseSpan(self.fixed)
        self.determined = sorted(self.fixed_span.leading)
        """The results that earlier ones determine."""

    @property
    def observables(self) -> list[Parity]:
        """Those that are parities of results. One that includes a product cannot hide in a detector."""
        return [frozenset(results) for k, results in self.included.items() if k not in self._with_products]

    def are_fixed(self, parities: Iterable[Parity]) -> bool:
        return all(parity in self.fixed_span for parity in parities)

    def cuts_between(self, first: int, last: int) -> list[Cut]:
        """The cuts that lie between two results."""
        start, stop = (bisect_right(self.cuts, end, key=attrgetter("position")) for end in (first, last))
        return self.cuts[start:stop]

    def whole_count(self, results: Iterable[int]) -> int:
        """How many results of the whole circuit these stand for."""
        copies = [1] * len(self.measured_by)
        for cut in self.cuts:
            for result in range(cut.position - cut.period, cut.position):
                copies[result] *= 1 + cut.copies
        return sum(copies[result] for result in results)

    def _do(self, step: Step) -> None:
        self.steps.append(step)
        self._stabilizers.do(step)

    def _run(self, statements: Iterable[Statement]) -> list[Instruction | Loop]:
        tree: list[Instruction | Loop] = []
        for statement in statements:
            if isinstance(statement, Repeat):
                tree.append(self._run_loop(statement))
            elif statement.name != "DETECTOR":
                self._run_instruction(statement)
                tree.append(statement)
            else:
                self.detectors.append(frozenset(self._results_of(statement)))
        return tree

    def _run_instruction(self, instruction: Instruction) -> None:
        for step in self.written_steps.of(instruction):
            if step.kind == "feedback":
                step = step._replace(number=self._looked_up(step.number))
            elif step.kind == "include":
                self._with_products.add(step.number)
            self._do(step)
        self.measured_by += [instruction] * instruction.num_results
        if instruction.name == "OBSERVABLE_INCLUDE":
            self.included[int(instruction.arguments[0])] ^= self._results_of(instruction)

    def _results_of(self, instruction: Instruction) -> set[int]:
        results: set[int] = set()
        for target in instruction.targets:
            if isinstance(target, int):
                results ^= {self._looked_up(target)}
        return results

    def _looked_up(self, offset: int) -> int:
        """The result that ``rec[offset]`` means now, allowing for the loops that have ended."""
        now = len(self.measured_by)
        result = now + offset
        for cut in reversed(self.cuts):
            if result >= cut.position:
                break
            result += cut.removed
            if result >= cut.position:
                raise _CutTooDeepError
        self._note_reach(-offset)
        return result

    def _run_loop(self, loop: Repeat) -> Loop:
        """Run until the group recurs, and then just long enough to end in step with the whole loop."""
        done = Loop(loop, runs=[], starts=[len(self.measured_by)])
        self._longest_reach.append(0)
        period = self._run_until_recurring(done)
        steady = self._steady_runs(done, period)

        # Two periods are kept, so that the second can confirm the first.
        enough = steady.stop + len(steady) + self.shortening.margin
        copies = max(0, loop.count - enough) // len(steady)
        while len(done.runs) < loop.count - copies * len(steady):
            self._run_once(done)
        if copies:
            insort(self.cuts, _cut_after(steady, copies, done))

        longest_reach = self._longest_reach.pop()
        self._note_reach(longest_reach)
        return done

    def _run_once(self, loop: Loop) -> None:
        if len(self.steps) + len(loop.runs) > MAX_STEPS:
            raise unsettled_loop()
        loop.runs.append(self._run(loop.written.body))
        loop.starts.append(len(self.measured_by))

    def _run_until_recurring(self, loop: Loop) -> int | None:
        """The period of the stabilizer group in runs, or None if the loop ends first."""
        history = _History()
        while len(loop.runs) < loop.written.count:
            if period := history.period_with(self._stabilizers.prune()):
                return period
            self._run_once(loop)
        return None

    def _steady_runs(self, loop: Loop, period: int | None) -> range:
        """The first stretch of runs that may stand for those that are cut."""
        results_of_a_run = loop.written.num_results // loop.written.count
        # No reference from within the loop may reach from the runs after the cut to before the loop.
        reach = ceil(self._longest_reach[-1] / results_of_a_run) if results_of_a_run else 0
        first_recurring = len(loop.runs) - (period or 0)
        start = max(first_recurring, self.shortening.margin, reach - 1)
        return range(start, start + lcm(period or 1, self.shortening.period))

    def _note_reach(self, results: int) -> None:
        """Note that a reference within the innermost open loop looks back so far."""
        if self._longest_reach:
            self._longest_reach[-1] = max(self._longest_reach[-1], results)


def _cut_after(steady: range, copies: int, loop: Loop) -> Cut:
    """The cut that leaves out so many copies of the steady runs."""
    position = loop.starts[steady.stop]
    return Cut(
        position,
        removed=copies * len(steady) * (loop.written.num_results // loop.written.count),
        period=position - loop.starts[steady.start],
        copies=copies,
        loop_start=loop.starts[0],
        loop_end=loop.starts[-1],
    )


class _History:
    """The stabilizer groups at the starts of a loop's runs: the latest few, and one at each power of two."""

    def __init__(self) -> None:
        self._groups: dict[int, list[frozenset[int]]] = {}
        self._run = 0

    def period_with(self, group: list[frozenset[int]]) -> int | None:
        """Note the next group. If it has been seen, return how many runs ago."""
        span = SparseSpan(group)
        for run, earlier in reversed(self._groups.items()):
            if len(earlier) == len(group) and all(operator in span for operator in earlier):
                return self._run - run
        self._groups[self._run] = group
        if (stale := self._run - _RECENT_RUNS) > 0 and stale.bit_count() > 1:
            del self._groups[stale]
        self._run += 1
        return None


def _length(statements: Iterable[Statement], steps: Steps, most_runs: int) -> int:
    """The steps and the runs, if no loop runs more often than this."""
    length = 0
    for statement in statements:
        if isinstance(statement, Repeat):
            length += min(statement.count, most_runs) * (1 + _length(statement.body, steps, most_runs))
        else:
            length += len(steps.of(statement))
    return length


def _too_long() -> LimitError:
    return LimitError(
        f"With each loop cut to six runs, the circuit is still past the limit of {MAX_STEPS:,} operations "
        "for finding detectors. Write its rounds as a REPEAT block, or nest fewer blocks."
    )


def unsettled_loop() -> LimitError:
    return LimitError(
        f"The fixed parities of a REPEAT block do not settle into a pattern within {MAX_STEPS:,} operations. "
        "If one takes results from every run, declare it as an observable. Otherwise use fewer runs."
    )
