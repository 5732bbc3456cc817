"""`check`: which checks a subject gets, and in which order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import stim

from floquet_fermi import progress
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.distance import Distance, NoDistanceError
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.checking import period
from floquet_fermi.experiments.checking.limits import require_checkable, with_short_loops
from floquet_fermi.experiments.checking.logic import check_logic
from floquet_fermi.experiments.checking.parities import Parities, check_export, check_signs
from floquet_fermi.experiments.checking.rank import check_rank
from floquet_fermi.experiments.checking.report import Finding, Report
from floquet_fermi.experiments.checking.smallest_error import check_distance
from floquet_fermi.experiments.experiment import (
    Experiment,
    pipeline_of,
    source_in,
    stim_text_of,
    unguarded,
)
from floquet_fermi.experiments.sources import PatchSource, TorusSource, source_of
from floquet_fermi.export.wide import wide_channels_in
from floquet_fermi.files import quote
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.simulation.instantaneous import instantaneous_stabilizers
from floquet_fermi.slicing.period_proof import prove_period

if TYPE_CHECKING:
    import os

    from floquet_fermi.blocks.patch import Patch

    Subject: TypeAlias = Schedule | Patch | Circuit | stim.Circuit | str | os.PathLike[str]

_QUBITS_OF_A_TORUS = 2
# One or two parities that are longer than all of a circuit's own detectors, and not small, count as global.
_MOST_GLOBAL, _SMALL = 2, 8


@dataclass
class _Notes:
    """What the checks have found so far."""

    findings: list[Finding] = field(default_factory=list)
    stabilizers: period.Stabilizers = ()
    logical_qubits: int | None = None
    distances: dict[str, Distance] = field(default_factory=dict)
    flows: tuple[str, ...] = ()


def check(subject: Subject | Experiment | Sequence[Experiment]) -> Report:
    """Verify slicing, stabilizers, detectors, signs, logical action and distance, and list every failure.

    Args:
        subject: A schedule or a patch, which is checked in every basis that it has; a circuit, or the path
            of one; an experiment; or several experiments on one schedule.

    >>> from floquet_fermi import derive
    >>> report = check(derive("toric", "z", distance=2))
    >>> report.ok, report.logical_qubits, str(report.distances["x"])
    (True, 2, '2 (exact)')
    """
    notes = _Notes()
    with progress.stage("Checking"):
        experiments = [with_short_loops(unguarded(each), notes.findings) for each in _experiments(subject)]
        for experiment in experiments:
            require_checkable(experiment)
        source = source_in(experiments[0])
        if isinstance(source, TorusSource):
            _check_torus(source, notes)
        elif isinstance(source, PatchSource):
            _check_patch(source.patch, notes)
        for experiment in experiments:
            with progress.stage(f"basis {experiment.basis}"):
                _check_experiment(experiment, notes)
    stabilizers = tuple(map(tuple, notes.stabilizers))
    return Report(tuple(notes.findings), stabilizers, notes.logical_qubits, notes.distances, notes.flows)


def _experiments(subject: object) -> list[Experiment]:
    """Those that were given, or else one for each basis of the subject."""
    listed = list(subject) if isinstance(subject, list | tuple) else [subject]
    experiments = [item for item in listed if isinstance(item, Experiment)]
    if not experiments and len(listed) == 1:
        return [Experiment(listed[0], basis=basis) for basis in source_of(listed[0]).bases]
    schedules = {experiment.schedule for experiment in experiments}
    if len(experiments) < len(listed) or len(schedules) != 1:
        raise InputError(f"check takes a Schedule, or experiments on one schedule, not {quote(subject)}.")
    return experiments


def _check_torus(source: TorusSource, notes: _Notes) -> None:
    schedule = source.schedule
    notes.stabilizers = period.stabilizers_of(schedule)
    found = schedule.num_qubits + schedule.num_modes - len(notes.stabilizers[-1])
    notes.logical_qubits = found
    notes.findings += [
        period.check_slicing(source.pattern),
        Finding("period", *prove_period(schedule)),
        period.check_layers(schedule),
        period.check_stabilizers(
            notes.stabilizers, found=found, expected=_QUBITS_OF_A_TORUS, holder="a torus"
        ),
    ]


def _check_patch(patch: Patch, notes: _Notes) -> None:
    notes.findings += [period.check_slicing(patch.pattern), period.check_layers(patch)]
    notes.logical_qubits = sum(port.is_input for port in patch.graph.ports)
    if patch.graph.ports:
        logic = check_logic(patch, Parities(patch.circuit("all")))
        notes.findings.append(logic.finding)
        notes.flows = logic.flows
    if patch.is_memory:
        notes.stabilizers = instantaneous_stabilizers(
            patch.layers, qubits=patch.num_qubits, modes=patch.num_modes
        )


def _check_experiment(experiment: Experiment, notes: _Notes) -> None:
    """The checks of one basis. The distance has a meaning only if the parities are fixed."""
    pipeline = pipeline_of(experiment)
    ideal = Parities(pipeline.ideal)
    signs = check_signs(ideal)
    later = [check_rank(ideal, partial(_left_out, experiment, ideal))]

    # Under qubit noise the faults strike the encoded circuit, whose constraints bring more detectors.
    exposed = ideal
    if pipeline.exposed is not pipeline.ideal:
        exposed = Parities(pipeline.exposed)
        later.append(check_signs(exposed)._replace(name="signs on qubits"))
    later.append(_check_export(experiment, exposed))
    if exposed.are_all_fixed and experiment.num_observables:
        later.append(_check_distance(experiment, exposed, notes))

    if isinstance(experiment.schedule, Circuit):
        notes.findings += [signs, *later]
        return
    signs = signs._replace(summary=f"over {experiment.periods} periods, {signs.summary}")
    for finding in [signs, *later]:
        notes.findings.append(finding._replace(name=f"{finding.name}, basis {experiment.basis}"))


def _left_out(experiment: Experiment, parities: Parities) -> list[tuple[int, ...] | None]:
    """The fixed parities that are rightly no detectors: the results of each, or None if they are unknown."""
    if isinstance(experiment.schedule, Schedule):
        # Round a closed surface, the stabilizers of one kind multiply to 1 in every period.
        return [None]
    if not isinstance(experiment.schedule, Circuit):
        return []
    observables = parities.predicted[parities.circuit.num_detectors :]
    if None in observables:
        return []  # The search needs them to be fixed.
    return _global_and_logical_parities(experiment.schedule)


def _global_and_logical_parities(circuit: Circuit) -> list[tuple[int, ...] | None]:
    """The results of each that a search for the circuit's detectors comes across."""
    from floquet_fermi.annotation import find_detectors

    found = find_detectors(circuit)
    suspects = [parity.results for parity in (*found.global_parities, *found.logical, *found.doubtful)]
    longest_own = max((len(detector.results) for detector in circuit.detectors), default=math.inf)
    usual = max(longest_own, _SMALL)
    longer = [detector.results for detector in found.circuit.detectors if len(detector.results) > usual]
    return [*suspects, *(longer if len(longer) <= _MOST_GLOBAL else [])]


def _check_export(experiment: Experiment, parities: Parities) -> Finding:
    """This check drops the faults anyway. So where they are very many, they are not written."""
    if not wide_channels_in(experiment.to_circuit()):
        with suppress(LimitError):
            return check_export(parities, stim.Circuit(stim_text_of(experiment)))
    noiseless = pipeline_of(experiment).exported(parities.circuit.without_noise())
    return check_export(parities, noiseless.to_stim())


def _check_distance(experiment: Experiment, parities: Parities, notes: _Notes) -> Finding:
    try:
        distance = experiment.distance()
    except NoDistanceError:
        return Finding("distance", "none: no faults of this noise flip an observable undetected")
    notes.distances[experiment.basis] = distance
    source = source_in(experiment)
    # A patch is sized for faults on its own sites. Encoding and compilation promise nothing.
    if isinstance(source, PatchSource) and not experiment.qubit_noise:
        return check_distance(parities, distance, promised=source.patch.distance)
    return check_distance(parities, distance)
