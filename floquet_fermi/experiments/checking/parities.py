"""Checks of a circuit's detectors and observables: are they fixed, with the right signs, and complete?

Three things that share no code must agree: the signs that `predict` works out, a run on the stabilizer
simulator, and the raw parities that Stim samples from the exported circuit.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from floquet_fermi import progress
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


class Outcome(NamedTuple):
    """What became of one parity."""

    parity: Parity
    predicted: Value
    simulated: set[int]
    """Its values in the runs of the simulator."""


class Complaint(NamedTuple):
    parity: Parity
    text: str


class Parities:
    """The parities of one circuit, detectors first, with what is predicted and simulated of them."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.runner = Runner(circuit)
        self.listed = _list_detectors(circuit) + _list_observables(circuit)

    @cached_property
    def predicted(self) -> list[Value]:
        predictions = predict(self.circuit)
        return predictions.detectors + predictions.observables

    @cached_property
    def runs(self) -> list[Run]:
        return [self.runner.run(seed=seed) for seed in _SEEDS]

    def outcomes(self) -> Iterator[Outcome]:
        """One for each parity."""
        values_by_parity = zip(*map(values_in, self.runs), strict=True)
        for parity, predicted, values in zip(self.listed, self.predicted, values_by_parity, strict=True):
            yield Outcome(parity, predicted, set(values))

    @property
    def are_all_fixed(self) -> bool:
        return None not in self.predicted


def values_in(run: Run) -> list[int]:
    return run.detectors + run.observables


def _list_detectors(circuit: Circuit) -> list[Parity]:
    lines = [instruction.line for instruction in circuit.unrolled() if instruction.name == "DETECTOR"]
    return [
        Parity(
            is_detector=True, number=number, results=detector.results, position=detector.position, line=line
        )
        for number, (detector, line) in enumerate(zip(circuit.detectors, lines, strict=True))
    ]


def _list_observables(circuit: Circuit) -> list[Parity]:
    """Each is named by the last line that adds to it."""
    last_lines: dict[int, int | None] = {}
    with_operators: set[int] = set()
    for instruction in circuit.written():
        if instruction.name == "OBSERVABLE_INCLUDE":
            number = int(instruction.arguments[0])
            last_lines[number] = instruction.line
            if not all(isinstance(target, int) for target in instruction.targets):
                with_operators.add(number)
    return [
        Parity(False, number, results, line=last_lines.get(number), has_operators=number in with_operators)
        for number, results in enumerate(circuit.observables)
    ]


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
    lines_of_odd_parities = []
    for parity, predicted, simulated in parities.outcomes():
        if predicted is None:
            complaints.append(Complaint(parity, "is random"))
        elif simulated != {predicted}:
            text = f"should have parity {predicted}, but the simulator gives the other"
            complaints.append(Complaint(parity, text))
        if predicted == 1:
            lines_of_odd_parities.append(parity.line)
    circuit = parities.circuit
    summary = (
        f"{circuit.num_detectors} detectors and {circuit.num_observables} observables, "
        f"{len(lines_of_odd_parities)} of them with odd parity{named_lines(lines_of_odd_parities)}"
    )
    return Finding("signs", summary, sentences(complaints))


def check_export(parities: Parities, exported: stim.Circuit) -> Finding:
    """Without its noise, the Stim circuit must give each parity the predicted value in every shot."""
    circuit = exported.without_noise()
    summary = f"raw parities of the Stim circuit on {circuit.num_qubits} qubits"
    odd_shots = np.count_nonzero(_raw_parities(circuit), axis=0).tolist()
    if len(odd_shots) != len(parities.listed):
        failure = f"the circuit has {len(odd_shots)} detectors and observables, not {len(parities.listed)}"
        return Finding("export", summary, (failure,))

    complaints = []
    for parity, predicted, count in zip(parities.listed, parities.predicted, odd_shots, strict=True):
        if parity.has_operators:
            continue
        if 0 < count < _STIM_SHOTS:
            complaints.append(Complaint(parity, "is random in the Stim circuit"))
        elif predicted is not None and count != predicted * _STIM_SHOTS:
            complaints.append(Complaint(parity, "has the wrong sign in the Stim circuit"))
    return Finding("export", summary, sentences(complaints))


def _raw_parities(circuit: stim.Circuit) -> NDArray[np.bool_]:
    """Axes: shot, parity. Stim usually reports changes from a reference sample, which hides signs."""
    with progress.stage("sampling the Stim circuit"):
        results = circuit.compile_sampler(seed=0).sample(_STIM_SHOTS)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return np.asarray(converter.convert(measurements=results, append_observables=True))
