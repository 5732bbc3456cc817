"""What each fault of a single qubit, mode or measurement would do to the detectors of a circuit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from floquet_fermi.circuit.actions import Action
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.regions import Sensitivity, factor_of
from floquet_fermi.progress import stage

Symptom = tuple[int, ...]
"""The detectors that a fault flips, in order."""

FLIPPED_RESULT = "flipped result"
# The name of each fault, and the numbers of its factors.
_QUBIT_FAULTS = {"X": (1,), "Y": (1, 2), "Z": (2,)}
_MODE_FAULTS = {"g": (1,), "P": (1, 2), "g'": (2,)}


class Part(NamedTuple):
    """A part of a device that can be bad."""

    kind: str
    """``qubit``, ``mode``, or ``measurement`` for one on several sites."""
    label: int | str
    """The number of the site, or the product that is measured."""

    def __str__(self) -> str:
        return f"{self.kind} {self.label}"


class Habit(NamedTuple):
    """A fault that strikes a part whenever that is between the same two operations, as in every round."""

    part: Part
    fault: str
    operations: Hashable
    instructions: tuple[str, str]
    """The names of the two operations, which many parts have in common."""


class SiteFaults(NamedTuple):
    symptoms: dict[Habit, list[Symptom]]
    """One for each time that the habit can strike and be seen."""
    exposure: dict[Part, Counter[Symptom]]
    """For how many layers a fault of the part has each symptom."""


class _Visit(NamedTuple):
    """The next operation on a site, and the number of layers from there to the end of the circuit."""

    name: str = "the end"
    action: Action | None = None
    layer: int = 0


def site_faults_of(circuit: Circuit) -> SiteFaults:
    """Walk the circuit backwards, and try each fault on each site just after each operation on it."""
    found = SiteFaults(defaultdict(list), defaultdict(Counter))
    sensitivity, layer = Sensitivity(circuit), 0
    next_visit: dict[Part, _Visit] = defaultdict(_Visit)

    def note(habit: Habit, flipped: frozenset[int], layers: int) -> None:
        # Negative numbers are observables.
        if symptom := tuple(sorted(parity for parity in flipped if parity >= 0)):
            found.symptoms[habit].append(symptom)
            found.exposure[habit.part][symptom] += layers

    def try_faults(site: Part, after: _Visit) -> None:
        before, is_mode = next_visit[site], site.kind == "mode"
        for fault, letters in (_MODE_FAULTS if is_mode else _QUBIT_FAULTS).items():
            flipped = sensitivity.flipped_by_factors(factor_of(is_mode, int(site.label), k) for k in letters)
            habit = Habit(site, fault, (after.action, before.action), (after.name, before.name))
            note(habit, flipped, max(after.layer - before.layer, 1))
        next_visit[site] = after

    with stage("Tracing the faults of each site", circuit.num_results) as tracing:
        for instruction, action, _ in sensitivity.walk(circuit.statements):
            layer += instruction.name == "TICK"
            if action is None or action.condition is not None:
                continue
            sites = [*(Part("qubit", k) for k in action.qubits), *(Part("mode", k) for k in action.modes)]
            for site in sites:
                try_faults(site, _Visit(instruction.name, action, layer))
            if instruction.num_results and sites:
                part = sites[0] if len(sites) == 1 else _measurement(action)
                habit = Habit(part, FLIPPED_RESULT, action, (instruction.name, instruction.name))
                note(habit, sensitivity.flipped_by_result(sensitivity.results - 1), 1)
                tracing.done += 1
        for site in list(next_visit):
            try_faults(site, _Visit("the start", None, layer))
    return found


def _measurement(action: Action) -> Part:
    factors = str(action.operations[0].operator).lstrip("+-i ").split()
    return Part("measurement", "*".join(factors))
