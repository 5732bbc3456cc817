"""Checks of a circuit's detectors and observables: are they fixed, with the right signs, and complete?

Three things that share no code must agree: the signs that `predict` works out, a run on the stabilizer
simulator, and the raw parities that Stim samples from the exported circuit.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.experiments.checking.report import Finding
from floquet_fermi.simulation.predictions import Value, predict
from floquet_fermi.simulation.running import Run, Runner

_SEEDS = (0, 1)
_STIM_SHOTS = 64
_MOST_LINES_NAMED = 8


class Parity(NamedTuple):
    """A detector or an observable."""

    is_detector: bool
    number: int
    results: tuple[int, ...]
    position: tuple[float, ...] = ()
    line: int | None = None
    has_operators: bool = False
    """An observable may include operators, which no record of results shows."""

    def __str__(self) -> str:
        place = f" at {self.position}" if self.position else ""
        line = f" (line {self.line})" if self.line else ""
        return f"{'detector' if self.is_detector else 'observable'} {self.number}{place}{line}"


class Complaint(NamedTuple):
    parity: Parity
    text: str


class Parities:
    """The parities of one circuit, detectors first, with what is predicted and simulated of them."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.runner = Runner(circuit)
        self.listed = _list_parities(circuit)

    @cached_property
    def predicted(self) -> list[Value]:
        predictions = predict(self.circuit)
        return predictions.detectors + predictions.observables

    @cached_property
    def runs(self) -> list[Run]:
        return [self.runner.run(seed=seed) for seed in _SEEDS]

    @property
    def are_all_fixed(self) -> bool:
        return None not in self.predicted


def values_in(run: Run) -> list[int]:
    return run.detectors + run.observables


def _list_parities(circuit: Circuit) -> list[Parity]:
    lines = [each.line for each in circuit.unrolled() if each.name == "DETECTOR"]
    listed = [
        Parity(True, number, detector.results, detector.position, line)
        for number, (detector, line) in enumerate(zip(circuit.detectors, lines, strict=True))
    ]
    parts = defaultdict(list)
    for instruction in circuit.written():
        if instruction.name == "OBSERVABLE_INCLUDE":
            parts[int(instruction.arguments[0])].append(instruction)
    for number, results in enumerate(circuit.observables):
        last_line = parts[number][-1].line if parts[number] else None
        has_operators = any(not isinstance(target, int) for part in parts[number] for target in part.targets)
        listed.append(Parity(False, number, results, line=last_line, has_operators=has_operators))
    return listed


def sentences(complaints: Iterable[Complaint]) -> tuple[str, ...]:
    """One for each complaint, except that the runs of a line in a loop share one."""
    groups: dict[object, list[Complaint]] = defaultdict(list)
    for complaint in complaints:
        groups[complaint.parity.line or complaint.parity, complaint.text].append(complaint)
    return tuple(
        f"{first.parity} {first.text}" + (f", as in {len(later)} later runs of that line" if later else "")
        for first, *later in groups.values()
    )


def named_lines(lines: Iterable[int | None]) -> str:
    """
    >>> named_lines([7, 3, 7]), named_lines([None])
    (' (lines 3, 7)', '')
    """
    known = sorted(set(filter(None, lines)))
    more = f" and {len(known) - _MOST_LINES_NAMED} more" if len(known) > _MOST_LINES_NAMED else ""
    listing = ", ".join(map(str, known[:_MOST_LINES_NAMED]))
    return f" (line{'s' if len(known) > 1 else ''} {listing}{more})" if known else ""


def check_signs(parities: Parities) -> Finding:
    """Each parity must be fixed, and the simulator must give it the predicted value."""
    complaints = []
    simulated = zip(*map(values_in, parities.runs), strict=True)
    for parity, value, seen in zip(parities.listed, parities.predicted, simulated, strict=True):
        if value is None:
            complaints.append(Complaint(parity, "is random"))
        elif set(seen) != {value}:
            complaints.append(
                Complaint(parity, f"should have parity {value}, but the simulator gives the other")
            )
    odd = [parity for parity, value in zip(parities.listed, parities.predicted, strict=True) if value == 1]
    circuit = parities.circuit
    summary = (
        f"{circuit.num_detectors} detectors and {circuit.num_observables} observables, "
        f"{len(odd)} of them with odd parity{named_lines(parity.line for parity in odd)}"
    )
    return Finding("signs", summary, sentences(complaints))


def check_export(parities: Parities, exported: stim.Circuit) -> Finding:
    """Stim reports changes of a parity, which hides signs. Without its reference sample they are raw."""
    circuit = exported.without_noise()
    raw = circuit.compile_m2d_converter(skip_reference_sample=True).convert(
        measurements=circuit.compile_sampler(seed=0).sample(_STIM_SHOTS), append_observables=True
    )
    summary = f"raw parities of the Stim circuit on {circuit.num_qubits} qubits"
    if raw.shape[1] != len(parities.listed):
        failure = f"the circuit has {raw.shape[1]} detectors and observables, not {len(parities.listed)}"
        return Finding("export", summary, (failure,))
    complaints = []
    odd_shots = np.count_nonzero(raw, axis=0).tolist()
    for parity, value, count in zip(parities.listed, parities.predicted, odd_shots, strict=True):
        if parity.has_operators:
            continue
        if 0 < count < _STIM_SHOTS:
            complaints.append(Complaint(parity, "is random in the Stim circuit"))
        elif value is not None and bool(count) != value:
            complaints.append(Complaint(parity, "has the wrong sign in the Stim circuit"))
    return Finding("export", summary, sentences(complaints))
