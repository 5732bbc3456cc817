"""Checks a schedule and its experiments against things that were not used to derive them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.circuit.program import Program
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.experiment import Experiment, program_of, unguarded
from floquet_fermi.files import quote
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.simulation.instantaneous import instantaneous_stabilizers
from floquet_fermi.simulation.signs import Signs
from floquet_fermi.simulation.stabilizer import MAX_TABLEAU_SITES, Run, run
from floquet_fermi.slicing.certificate import certificates
from floquet_fermi.torus.boundaries import available_bases
from floquet_fermi.torus.distance import Distance, Fault

LOGICAL_QUBITS = 2
MAX_CHECKED_RESULTS = 2_000_000
_GLOBAL_PARITIES = 1
_SEEDS = (0, 1)
_STIM_SHOTS = 64


class Finding(NamedTuple):
    """What one check measured, and each way in which it failed."""

    name: str
    summary: str
    failures: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    """The outcome of `check`. It is true if nothing failed."""

    findings: tuple[Finding, ...]
    stabilizers: tuple[tuple[Monomial, ...], ...]
    """Generators of the instantaneous stabilizer group after each layer, up to signs."""
    logical_qubits: int
    distances: dict[str, Distance]
    """By basis. One whose parities failed is left out."""

    @property
    def failures(self) -> tuple[str, ...]:
        return tuple(f"{finding.name}: {text}" for finding in self.findings for text in finding.failures)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        distances = {
            basis: {"lower": d.lower, "upper": d.upper, "exact": d.is_exact, "error": list(map(str, d.error))}
            for basis, d in self.distances.items()
        }
        return {
            "ok": self.ok,
            "failures": list(self.failures),
            "logical_qubits": self.logical_qubits,
            "stabilizers": [len(group) for group in self.stabilizers],
            "distance": distances,
            "findings": [finding._asdict() for finding in self.findings],
        }

    def details(self) -> str:
        """The stabilizers after each layer, and the smallest logical errors, one to a line."""
        lines = []
        for number, group in enumerate(self.stabilizers, 1):
            lines += [f"stabilizers after layer {number}:", *(f"  {str(s).lstrip('+-i ')}" for s in group)]
        for basis, distance in self.distances.items():
            lines += [f"smallest logical error found, basis {basis}:", *(f"  {f}" for f in distance.error)]
        return "\n".join(lines)

    def __str__(self) -> str:
        lines, width = [], max(len(finding.name) for finding in self.findings)
        for name, summary, failures in self.findings:
            lines.append(f"{'FAILED' if failures else 'ok':6}  {name:{width}}  {summary}")
            lines += [f"        - {failure}" for failure in failures]
        count = len(self.failures)
        return "\n".join([*lines, f"{count} failure{'s' * (count > 1)}." if count else "All checks passed."])


def check(subject: Schedule | Experiment | Sequence[Experiment]) -> Report:
    """Verify the slicing, stabilizers, detectors, signs and distance, and list every failure.

    A schedule is checked in every basis that it has. Experiments must share one schedule.

    >>> from floquet_fermi import derive
    >>> report = check(derive("toric", "z", distance=2))
    >>> report.ok, report.logical_qubits, str(report.distances["x"])
    (True, 2, '2 (exact)')
    """
    experiments = list(map(unguarded, _experiments(subject)))
    schedule = experiments[0].schedule
    _require_small(experiments)
    stabilizers = instantaneous_stabilizers(schedule)
    logical = schedule.num_qubits + schedule.num_modes - len(stabilizers[-1])
    findings = [_slicing(schedule), _layers(schedule), _stabilizers(stabilizers, logical)]
    distances = {}
    for experiment in experiments:
        own = list(_parities(experiment))
        if not any(finding.failures for finding in own):
            distances[experiment.basis] = experiment.distance()
            own.append(_distance(experiment, distances[experiment.basis]))
        findings += [finding._replace(name=f"{finding.name}, basis {experiment.basis}") for finding in own]
    return Report(tuple(findings), tuple(map(tuple, stabilizers)), logical, distances)


def _experiments(subject: Schedule | Experiment | Sequence[Experiment]) -> list[Experiment]:
    if isinstance(subject, Schedule):
        return [Experiment(subject, basis=basis) for basis in available_bases(tiling_of(subject).pattern)]
    listed = list(subject) if isinstance(subject, list | tuple) else [subject]
    experiments = [item for item in listed if isinstance(item, Experiment)]
    if len(experiments) < len(listed) or len({experiment.schedule for experiment in experiments}) != 1:
        raise InputError(f"check takes a Schedule, or experiments on one schedule, not {quote(subject)}.")
    return experiments


def _require_small(experiments: list[Experiment]) -> None:
    schedule = experiments[0].schedule
    sites = schedule.num_qubits + schedule.num_modes
    results = max(experiment.periods for experiment in experiments) * sites * schedule.num_layers // 2
    if sites + LOGICAL_QUBITS > MAX_TABLEAU_SITES or results > MAX_CHECKED_RESULTS:
        raise LimitError(
            f"Checking {sites:,} sites and about {results:,} operations is past the limit of "
            f"{MAX_TABLEAU_SITES:,} sites and {MAX_CHECKED_RESULTS:,} operations. "
            "Check a smaller torus or fewer periods: they repeat the same tile."
        )


def _slicing(schedule: Schedule) -> Finding:
    pattern = tiling_of(schedule).pattern
    proofs = list(certificates(pattern))
    failures = [
        f"[{'; '.join(map(str, proof.operations))}] is not {proof.diagram}: {proof.problem}"
        for proof in proofs
        if proof.problem
    ]
    claimed = Counter(index for group in pattern.groups for index, _, _ in group.steps)
    failures += [
        f"step {index} belongs to {claimed[index]} groups of spiders, not to one"
        for index in range(len(pattern.steps))
        if claimed[index] != 1
    ]
    summary = (
        f"{len(pattern.groups)} groups of spiders and {len(pattern.splits)} unfusings, contracted densely"
    )
    return Finding("slicing", summary, tuple(failures))


def _layers(schedule: Schedule) -> Finding:
    failures = []
    for number, layer in enumerate(schedule.layers, 1):
        uses = Counter(("qubit", qubit) for operation in layer for qubit in operation.qubits)
        uses.update(("mode", mode) for operation in layer for mode in operation.modes)
        failures += [f"layer {number} uses {kind} {k} {n} times" for (kind, k), n in uses.items() if n > 1]
    summary = (
        f"{schedule.num_layers} layers, operations on up to {schedule.widest_operation} sites "
        f"and over a length of {schedule.reach:.2f}"
    )
    return Finding("layers", summary, tuple(failures))


def _stabilizers(stabilizers: list[list[Monomial]], logical: int) -> Finding:
    weights = Counter(len(s.qubits) + len(s.modes) for s in stabilizers[-1])
    listing = ", ".join(f"{count} of weight {weight}" for weight, count in sorted(weights.items()))
    failures = [f"the schedule keeps {logical} logical qubits, but a torus holds {LOGICAL_QUBITS}"]
    return Finding(
        "stabilizers",
        f"{logical} logical qubits; after a period {len(stabilizers[-1])} generators: {listing}",
        tuple(failures if logical != LOGICAL_QUBITS else ()),
    )


def _named_parities(program: Program) -> dict[str, tuple[int, ...]]:
    detectors, observables = program.parities()
    named = {f"detector {k} at {detector.position}": detector.results for k, detector in enumerate(detectors)}
    return named | {f"observable {k}": results for k, results in enumerate(observables)}


def _parities(experiment: Experiment) -> Iterator[Finding]:
    program = program_of(experiment)
    named, signs = _named_parities(program), Signs(program)
    expected = {name: signs.parity(results) for name, results in named.items()}
    runs = [run(program, seed=seed) for seed in _SEEDS]
    failures = []
    for name, results in named.items():
        seen = {_parity(one, results) for one in runs}
        if expected[name] is None:
            failures.append(f"{name} is random")
        elif seen != {expected[name]}:
            failures.append(f"{name} should have parity {expected[name]}, but the simulator gives the other")
    observables = len(program.blocks[0].observables)
    summary = (
        f"{len(named) - observables} detectors and {observables} observables over {experiment.periods} "
        f"periods, {sum(value == 1 for value in expected.values())} of them with odd parity"
    )
    yield Finding("signs", summary, tuple(failures))
    yield _completeness(named, runs[0])
    yield _export(experiment, expected)


def _parity(one: Run, results: Iterable[int]) -> int:
    return sum(one.results[result] for result in results) % 2


def _completeness(named: dict[str, tuple[int, ...]], one: Run) -> Finding:
    """Each result that the simulator could foretell is one more independent fixed parity."""
    span = Span()
    failures = [
        f"{name} is a product of earlier ones"
        for name, results in named.items()
        if not span.add(sum(1 << result for result in results))
    ]
    missing = one.foretold - span.rank
    if missing > _GLOBAL_PARITIES:
        failures.append(f"{missing} fixed parities are no detectors, and only {_GLOBAL_PARITIES} is global")
    return Finding("rank", f"{span.rank} independent, of {one.foretold} fixed parities", tuple(failures))


def _export(experiment: Experiment, expected: dict[str, int | None]) -> Finding:
    """Stim reports changes of a parity, which hides signs. Without its reference sample they are raw."""
    circuit = experiment.to_stim().without_noise()
    raw = circuit.compile_m2d_converter(skip_reference_sample=True).convert(
        measurements=circuit.compile_sampler(seed=0).sample(_STIM_SHOTS), append_observables=True
    )
    failures = []
    if experiment.is_qubit_level:
        # The constraints bring detectors of their own, which no fermionic parity predicts.
        names = [f"detector {k}" for k in range(circuit.num_detectors)]
        expected = dict.fromkeys(names + [f"observable {k}" for k in range(circuit.num_observables)])
    if raw.shape[1] != len(expected):
        failures.append(f"the circuit has {raw.shape[1]} detectors and observables, not {len(expected)}")
    else:
        for (name, value), seen in zip(expected.items(), np.count_nonzero(raw, axis=0), strict=True):
            if 0 < seen < _STIM_SHOTS:
                failures.append(f"{name} is random in the Stim circuit")
            elif value is not None and bool(seen) != value:
                failures.append(f"{name} has the wrong sign in the Stim circuit")
    return Finding(
        "export", f"raw parities of the Stim circuit on {circuit.num_qubits} qubits", tuple(failures)
    )


def _distance(experiment: Experiment, distance: Distance) -> Finding:
    """Strike the simulator with the smallest logical error that was found."""
    failures = []
    if distance.upper is not None and not experiment.is_qubit_level:
        program = program_of(experiment)
        clean, struck = run(program, seed=0), _run_with(program, distance.error)
        named = _named_parities(program)
        flipped = [name for name, part in named.items() if _parity(clean, part) != _parity(struck, part)]
        failures += [f"the smallest logical error flips {name}" for name in flipped if "detector" in name]
        if not any("observable" in name for name in flipped):
            failures.append("the smallest logical error flips no observable")
        if distance.upper < distance.lower:
            failures.append(f"{distance.upper} faults make a logical error, below the bound {distance.lower}")
    return Finding("distance", str(distance), tuple(failures))


def _run_with(program: Program, faults: Sequence[Fault]) -> Run:
    operators: dict[tuple[int, int], Monomial] = {}
    for fault in faults:
        when = fault.period, fault.layer
        operators[when] = operators.get(when, Monomial()) * fault.operator
    struck = run(program, seed=0, faults=operators)
    flips = Counter((fault.period, fault.layer, fault.flipped) for fault in faults if fault.flipped)
    result, blocks = 0, [block for block in program.blocks for _ in range(block.repeats)]
    for period, block in enumerate(blocks, -1):
        for done, layer in enumerate(block.layers, 1):
            for operation in layer:
                if operation.kind == "measure":
                    struck.results[result] ^= flips[period, done * (block.role != "end"), operation] % 2
                    result += 1
    return struck
