"""The fixed parities that a circuit's detectors and observables do not span."""

from __future__ import annotations

from dataclasses import dataclass

from floquet_fermi.annotation.confirmation import random_among
from floquet_fermi.annotation.folding import true_distances
from floquet_fermi.annotation.sparse import SparseSpan
from floquet_fermi.annotation.steps import Parity, by_position
from floquet_fermi.annotation.trace import Trace, traces_of
from floquet_fermi.circuit.circuit import Circuit

_MOST_RESULTS_SHOWN = 6


@dataclass(frozen=True)
class FixedParity:
    """Results whose parity is the same in every noiseless shot.

    Args:
        results: Their numbers, from the start of the circuit. None if some come from the middle of a long
            loop, since there may then be some from every run.
        first_line: The line of the first one, if the circuit was read from text.
        last_line: The line of the last one.
    """

    results: tuple[int, ...] | None
    first_line: int | None
    last_line: int | None

    def __str__(self) -> str:
        if self.results is None:
            which = "results from all through a loop"
        elif len(self.results) > _MOST_RESULTS_SHOWN:
            which = f"{len(self.results)} results from number {self.results[0]} to {self.results[-1]}"
        else:
            which = "result" + "s" * (len(self.results) > 1) + " " + ", ".join(map(str, self.results))
        if self.first_line is None or self.last_line is None:
            return which
        if self.first_line == self.last_line:
            return f"{which} (line {self.last_line})"
        return f"{which} (lines {self.first_line} and {self.last_line})"


@dataclass(frozen=True)
class MissingParities:
    count: int
    """In the whole circuit."""
    examples: tuple[FixedParity, ...]
    """One for each, except that a long loop shows only those of a few runs."""


def missing_parities(circuit: Circuit) -> MissingParities:
    """The fixed parities that would have to be added to the detectors and observables to span them all.

    >>> missing = missing_parities(Circuit.parse("REPEAT 1000000 {\\n M 0 1\\n DETECTOR rec[-1]\\n}"))
    >>> missing.count, str(missing.examples[0])
    (1000000, 'result 0 (line 2)')
    """
    for trace in traces_of(circuit):
        missing = _missing_from(trace)
        if _is_steady(trace, missing) and _is_faithful(circuit, trace):
            break
    examples = tuple(described(trace, parity) for parity in missing.values())
    return MissingParities(trace.whole_count(missing), examples)


def _missing_from(trace: Trace) -> dict[int, Parity]:
    """The missing parities by their last results, which differ."""
    span = SparseSpan([*trace.detectors, *trace.observables])
    in_order = trace.fixed_span.basis
    return {max(parity): parity for parity in sorted(in_order, key=by_position) if span.add(parity)}


def _is_steady(trace: Trace, missing: dict[int, Parity]) -> bool:
    """Whether as many are missing just after each cut as just before it, so that one can extrapolate."""

    def count(start: int, length: int) -> int:
        return sum(result in missing for result in range(start, start + length))

    return all(
        count(cut.position - cut.period, cut.period) == count(cut.position, cut.period) for cut in trace.cuts
    )


def _is_faithful(circuit: Circuit, trace: Trace) -> bool:
    """False if the cuts have made a detector or an observable random, by leaving out part of its cycle."""
    if not trace.cuts or trace.are_fixed([*trace.detectors, *trace.observables]):
        return True
    return bool(random_among(circuit, trace.written_steps))


def described(trace: Trace, parity: Parity) -> FixedParity:
    """A parity of the trace in the terms of the whole circuit."""
    first, last = min(parity), max(parity)
    lines = trace.measured_by[first].line, trace.measured_by[last].line
    for cut in trace.cuts_between(first, last):
        is_within_the_loop = cut.loop_start <= first and last < cut.loop_end
        if not is_within_the_loop and any(-cut.period <= r - cut.position < cut.period for r in parity):
            return FixedParity(None, *lines)
    true_last = last + sum(cut.removed for cut in trace.cuts_between(-1, last))
    return FixedParity(tuple(true_last - distance for distance in true_distances(trace, parity)), *lines)
