"""Where the parts of a memory experiment are in a circuit: as its hints say, or else as its form suggests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import RESET_BASES, number_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.footprints import Moment, footprints_of, kind_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement


class Sites(NamedTuple):
    """Some qubits and some modes."""

    qubits: frozenset[int] = frozenset()
    modes: frozenset[int] = frozenset()

    def without(self, other: Sites) -> Sites:
        return Sites(self.qubits - other.qubits, self.modes - other.modes)


def tagged_qubits(circuit: Circuit, tag: str) -> frozenset[int]:
    """The qubits whose ``QUBIT_COORDS`` have this tag."""
    return frozenset(
        number_of(target)
        for instruction in circuit.written()
        if instruction.name == "QUBIT_COORDS" and instruction.tag == tag
        for target in instruction.targets
    )


def used_sites(circuit: Circuit, sites_of: Callable[[Instruction], Sites]) -> Sites:
    """The sites that some operation acts on. Numbers that a circuit skips stand for no site."""
    qubits: set[int] = set()
    modes: set[int] = set()
    for instruction in filter(kind_of, circuit.written()):
        sites = sites_of(instruction)
        qubits |= sites.qubits
        modes |= sites.modes
        if len(qubits) == circuit.num_qubits and len(modes) == circuit.num_modes:
            break
    return Sites(frozenset(qubits), frozenset(modes))


def reused_qubits(circuit: Circuit) -> frozenset[int]:
    """The qubits that are reset more than once, which marks them as ancillas."""
    resets: Counter[int] = Counter()
    for instruction, runs in _with_runs(circuit.statements, 1):
        if instruction.name in RESET_BASES:
            for target in instruction.targets:
                resets[number_of(target)] += runs
    return frozenset(qubit for qubit, count in resets.items() if count > 1)


def _with_runs(statements: Sequence[Statement], runs: int) -> Iterator[tuple[Instruction, int]]:
    for statement in statements:
        if isinstance(statement, Repeat):
            yield from _with_runs(statement.body, runs * statement.count)
        else:
            yield statement, runs


def unguarded_measurement(circuit: Circuit) -> Instruction | None:
    """A noisy measurement whose result is in an observable but in no detector, if there is one.

    Such a line usually stands for an ideal end, where a logical operator is measured outright.
    """
    guarded = {result for detector in circuit.detectors for result in detector.results}
    unguarded = {result for observable in circuit.observables for result in observable} - guarded
    num_results = 0
    for instruction in circuit.unrolled():
        results = range(num_results, num_results + instruction.num_results)
        num_results = results.stop
        if any(instruction.arguments) and not unguarded.isdisjoint(results):
            return instruction
    return None


def start_of_readout(statements: Sequence[Statement]) -> int:
    """Where the final readout starts in a circuit that does not tag it; at the end if there is none.

    It is the last run of lines that only measure, within one layer and with no site measured twice.
    """
    start, later = len(statements), Moment(may_share=False)
    for index, statement in reversed(list(enumerate(statements))):
        if isinstance(statement, Repeat) or (statement.name == "TICK" and later.footprints):
            break
        kind = kind_of(statement)
        if kind is None:
            continue
        if kind != "measure" or statement.name in RESET_BASES or statement.tag in hints.ALL:
            break
        for footprint in footprints_of(statement):
            if not later.admits(footprint):
                return start
            later.add(footprint)
        start = index
    return start
