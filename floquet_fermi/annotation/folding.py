"""Writes detectors into the statements of a trace, and makes its loops whole again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby
from operator import eq
from typing import NamedTuple

from floquet_fermi.annotation.steps import Parity
from floquet_fermi.annotation.trace import Loop, Trace
from floquet_fermi.circuit.actions import CHANNELS
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement

_LONGEST_UNCUT_PERIOD = 12

Tree = Sequence[Instruction | Loop]
Run = tuple[Statement, ...]


class Slot(NamedTuple):
    """A place in the text where detectors may stand."""

    results: range
    """Those measured since the previous slot."""


def with_slots(tree: Tree, results: int) -> Iterator[Instruction | Loop | Slot]:
    """The entries of a tree that starts after so many results, with a slot after each measurement.

    The slot comes after any noise and shift of coordinates that follow, where authors put their detectors.
    """
    written = results
    for entry in tree:
        is_attached = isinstance(entry, Instruction) and entry.name in (*CHANNELS, "SHIFT_COORDS")
        if written < results and not is_attached:
            yield Slot(range(written, results))
            written = results
        yield entry
        if isinstance(entry, Loop):
            written = results = entry.starts[-1]
        else:
            results += entry.num_results
    if written < results:
        yield Slot(range(written, results))


def true_distances(trace: Trace, parity: Parity) -> list[int]:
    """How far each result of a parity lies before its last one in the whole circuit.

    A detector within a loop moves along with the runs, and so never notices the cut. Any other that
    crosses a cut must also cross what was removed there.
    """
    first, last = min(parity), max(parity)
    crossed = [
        cut for cut in trace.cuts_between(first, last) if first < cut.loop_start or last >= cut.loop_end
    ]
    return [
        last - result + sum(cut.removed for cut in crossed if result < cut.position)
        for result in sorted(parity)
    ]


def folded(
    trace: Trace, detectors: Sequence[Parity], coordinates: Sequence[tuple[float, ...]]
) -> Circuit | None:
    """The whole circuit with these detectors, or None if those of a shortened loop show no steady pattern."""
    try:
        return Circuit(_Writer(trace, detectors, coordinates).statements_of(trace.tree, results=0))
    except _UnsteadyError:
        return None


class _UnsteadyError(Exception):
    """The runs of a shortened loop have detectors that do not repeat."""


class _Writer:
    """Writes each detector into the slot after its last result."""

    def __init__(
        self, trace: Trace, detectors: Sequence[Parity], coordinates: Sequence[tuple[float, ...]]
    ) -> None:
        self._trace, self._detectors, self._coordinates = trace, detectors, coordinates
        self._ending_at: dict[int, list[int]] = defaultdict(list)
        for number, detector in enumerate(detectors):
            self._ending_at[max(detector)].append(number)

    def statements_of(self, tree: Tree, results: int) -> Run:
        """The statements of a tree that starts after so many results."""
        statements: list[Statement] = []
        for entry in with_slots(tree, results):
            if isinstance(entry, Instruction):
                statements.append(entry)
            elif isinstance(entry, Slot):
                statements += self._detectors_in(entry)
            else:
                runs = list(map(self.statements_of, entry.runs, entry.starts))
                statements += _as_loop(entry.written, runs)
        return tuple(statements)

    def _detectors_in(self, slot: Slot) -> Iterator[Instruction]:
        for last in slot.results:
            for number in self._ending_at.get(last, ()):
                distances = true_distances(self._trace, self._detectors[number])
                lookbacks = tuple(last - slot.results.stop - distance for distance in distances)
                yield Instruction("DETECTOR", lookbacks, self._coordinates[number])


class _Stretch(NamedTuple):
    """Runs that repeat themselves."""

    start: int
    period: int
    copies: int


def _as_loop(written: Repeat, runs: list[Run]) -> Run:
    """A loop of the longest stretch that repeats, with the runs that differ from it written out around it.

    The runs that were cut go back into that loop, so its period must divide their number.
    """
    removed = written.count - len(runs)
    periods = range(1, len(runs) // 2 + 1)
    usable = [p for p in periods if removed % p == 0] if removed else periods[:_LONGEST_UNCUT_PERIOD]
    numbers: dict[Run, int] = {}
    labels = [numbers.setdefault(run, len(numbers)) for run in runs]
    stretches = [stretch for period in usable for stretch in _stretches(labels, period)]
    if not stretches and removed:
        raise _UnsteadyError

    # Without any stretch, the middle run stays a block, and so keeps the loop's tag.
    middle_run = _Stretch(len(runs) // 2, period=1, copies=1)
    start, period, copies = max(stretches, key=_runs_saved, default=middle_run)
    before, body, after = runs[:start], runs[start : start + period], runs[start + period * copies :]
    loop = replace(written, count=copies + removed // period, body=tuple(chain(*body)))
    return (*chain(*before), loop, *chain(*after))


def _runs_saved(stretch: _Stretch) -> int:
    return (stretch.copies - 1) * stretch.period


def _stretches(labels: list[int], period: int) -> Iterator[_Stretch]:
    """Each longest stretch in which the labels repeat with a period, at least once."""
    equals_later = map(eq, labels, labels[period:])
    start = 0
    for is_repeated, group in groupby(equals_later):
        length = len(list(group))
        if is_repeated and length >= period:
            yield _Stretch(start, period, 1 + length // period)
        start += length
