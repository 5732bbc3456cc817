"""Checks of one period: its slicing, its layers and its stabilizers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.experiments.checking.report import Finding
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.simulation.instantaneous import instantaneous_stabilizers
from floquet_fermi.slicing.certificate import certificates

if TYPE_CHECKING:
    from floquet_fermi.blocks.patch import Patch

Stabilizers = Sequence[Sequence[Monomial]]


def check_slicing(pattern: Pattern) -> Finding:
    """Each group of steps must be the tensor of its spiders, and each step must be in one group."""
    failures = [
        f"[{'; '.join(map(str, proof.operations))}] is not {proof.diagram}: {proof.problem}"
        for proof in certificates(pattern)
        if proof.problem
    ]
    claimed = Counter(index for group in pattern.groups for index, _, _ in group.steps)
    failures += [
        f"step {index} belongs to {claimed[index]} groups of spiders, not to one"
        for index in range(len(pattern.steps))
        if claimed[index] != 1
    ]
    summary = f"{len(pattern.groups)} groups of spiders and {len(pattern.splits)} unfusings"
    return Finding("slicing", summary, tuple(failures))


def check_layers(period: Schedule | Patch) -> Finding:
    """No layer may use a site twice."""
    failures = []
    for number, layer in enumerate(period.layers, 1):
        uses = Counter(("qubit", qubit) for operation in layer for qubit in operation.qubits)
        uses.update(("mode", mode) for operation in layer for mode in operation.modes)
        for (kind, site), times in uses.items():
            if times > 1:
                failures.append(f"layer {number} uses {kind} {site} {times} times")
    summary = (
        f"{period.num_layers} layers, operations on up to {period.widest_operation} sites "
        f"and over a length of {period.reach:.2f}"
    )
    return Finding("layers", summary, tuple(failures))


def stabilizers_of(schedule: Schedule) -> Stabilizers:
    """The instantaneous stabilizers of a torus. Its spare sites start in their known states."""
    tiling = tiling_of(schedule)
    spares = [
        letters.hermitian([(tiling.pattern.sites[site].is_mode, number, code)])
        for site, code in tiling.pattern.spares
        for number in tiling.numbers(site).tolist()
    ]
    return instantaneous_stabilizers(
        schedule.layers, qubits=schedule.num_qubits, modes=schedule.num_modes, known=spares
    )


def check_stabilizers(stabilizers: Stabilizers, *, found: int, expected: int, holder: str) -> Finding:
    """The stabilizers must leave as many logical qubits as the shape holds."""
    generators = stabilizers[-1]
    weights = Counter(len(generator.qubits) + len(generator.modes) for generator in generators)
    listing = ", ".join(f"{count} of weight {weight}" for weight, count in sorted(weights.items()))
    noun = "logical qubit" if found == 1 else "logical qubits"
    summary = f"{found} {noun}; after a period {len(generators)} generators: {listing}"
    failure = f"the schedule keeps {found} {noun}, but {holder} holds {expected}"
    return Finding("stabilizers", summary, () if found == expected else (failure,))
