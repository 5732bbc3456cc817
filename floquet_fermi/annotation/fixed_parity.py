"""A fixed parity as a user is told of it: its results, and its lines."""

from __future__ import annotations

from dataclasses import dataclass

from floquet_fermi.annotation.folding import true_distances
from floquet_fermi.annotation.steps import Parity
from floquet_fermi.annotation.trace import Trace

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
