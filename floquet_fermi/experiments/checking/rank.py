"""Checks that a circuit's detectors are independent, and that no fixed parity is missing from them.

Each result that the simulator could foretell completes one more independent fixed parity: that result, with
some earlier ones. So once the detectors are reduced to have distinct last results, each foretold result
that is not among those marks one missing parity, and says where it is.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.experiments.checking.parities import Complaint, Parities, named_lines, sentences
from floquet_fermi.experiments.checking.report import Finding

LeftOut = Callable[[], Sequence[tuple[int, ...] | None]]
"""Finds the fixed parities that are rightly no detectors: the results of each, or None if unknown."""


def check_rank(parities: Parities, left_out: LeftOut) -> Finding:
    """Only parities that span the whole code may be missing. They are looked for only if some are."""
    span = SparseSpan()
    failures = sentences(_add_declared(parities, span))
    foretold = parities.runs[0].foretold
    summary = f"{span.rank} independent, of {len(foretold)} fixed parities"

    sources = _sources_of_results(parities.circuit)
    _add_padding(sources, span)
    missing = [result for result in foretold if result not in span.leading]
    if not missing:
        return Finding("rank", summary, failures)

    # One that is a product of declared parities excuses nothing.
    excused = sum(results is None or span.add(_odd_ones(results)) for results in left_out())
    if len(missing) <= excused:
        return Finding("rank", f"{summary}; {len(missing)} left out as global or logical", failures)
    where = named_lines(sources[result].line for result in missing)
    return Finding("rank", summary, (*failures, _missing_text(len(missing), excused, where)))


def _add_declared(parities: Parities, span: SparseSpan) -> list[Complaint]:
    """Add the fixed detectors and observables to the span, and complain of those that add nothing."""
    complaints = []
    for parity, predicted in zip(parities.listed, parities.predicted, strict=True):
        if predicted is None or parity.has_operators:
            continue
        if not span.add(_odd_ones(parity.results)):
            text = "is a product of earlier ones" if parity.results else "has no results"
            complaints.append(Complaint(parity, text))
    return complaints


def _add_padding(sources: Sequence[Instruction], span: SparseSpan) -> None:
    """The results of ``MPAD`` are constant, and need no detector."""
    for result, instruction in enumerate(sources):
        if instruction.name == "MPAD":
            span.add(frozenset([result]))


def _odd_ones(results: Iterable[int]) -> frozenset[int]:
    """A result that a parity lists twice cancels."""
    return frozenset(result for result, count in Counter(results).items() if count % 2)


def _sources_of_results(circuit: Circuit) -> list[Instruction]:
    return [instruction for instruction in circuit.unrolled() for _ in range(instruction.num_results)]


def _missing_text(missing: int, allowed: int, where: str) -> str:
    count = "1 fixed parity is no detector" if missing == 1 else f"{missing} fixed parities are no detectors"
    rightly = f", and only {allowed} of them may be left out" if allowed else ""
    ending = f"; their last measurements are here{where}" if where else ""
    return f"detectors are missing: {count}{rightly}{ending}"
