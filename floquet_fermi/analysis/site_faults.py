"""What each fault of a single qubit, mode or measurement would do to the detectors of a circuit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from floquet_fermi.circuit.actions import Action
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.backward_walk import factor_of
from floquet_fermi.error_models.regions import Sensitivity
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
    """An operation on a site, and the number of layers from there to the end of the circuit."""

    name: str = "the end"
    action: Action | None = None
    layer: int = 0


def site_faults_of(circuit: Circuit) -> SiteFaults:
    """Walk the circuit backwards, and try each fault on each site just after each operation on it."""
    tracer = _Tracer(circuit)
    layer = 0
    with stage("Tracing the faults of each site", circuit.num_results) as tracing:
        for instruction, action, _ in tracer.sensitivity.walk(circuit.statements):
            if instruction.name == "TICK":
                layer += 1
            if action is None or action.condition is not None:
                continue
            visit = _Visit(instruction.name, action, layer)
            sites = _sites_of(action)
            for site in sites:
                tracer.try_faults(site, visit)
            if instruction.num_results and sites:
                tracer.try_flipped_result(sites[0] if len(sites) == 1 else _measurement(action), visit)
                tracing.done += 1
        for site in list(tracer.next_visit):
            tracer.try_faults(site, _Visit("the start", None, layer))
    return tracer.found


def _sites_of(action: Action) -> list[Part]:
    """The qubits, and then the modes, that it acts on."""
    return [Part("qubit", qubit) for qubit in action.qubits] + [Part("mode", mode) for mode in action.modes]


class _Tracer:
    """Notes what each fault would flip, at the place that the backward walk has reached."""

    def __init__(self, circuit: Circuit) -> None:
        self.sensitivity = Sensitivity(circuit)
        self.found = SiteFaults(defaultdict(list), defaultdict(Counter))
        self.next_visit: dict[Part, _Visit] = defaultdict(_Visit)

    def try_faults(self, site: Part, visit: _Visit) -> None:
        """Each fault of the site, between this operation and its next one."""
        following = self.next_visit[site]
        self.next_visit[site] = visit
        actions, names = (visit.action, following.action), (visit.name, following.name)
        layers = max(visit.layer - following.layer, 1)
        is_mode = site.kind == "mode"
        for fault, letters in (_MODE_FAULTS if is_mode else _QUBIT_FAULTS).items():
            factors = (factor_of(is_mode, int(site.label), letter) for letter in letters)
            self._note(
                Habit(site, fault, actions, names), self.sensitivity.flipped_by_factors(factors), layers
            )

    def try_flipped_result(self, part: Part, visit: _Visit) -> None:
        habit = Habit(part, FLIPPED_RESULT, visit.action, (visit.name, visit.name))
        self._note(habit, self.sensitivity.flipped_by_result(self.sensitivity.results - 1), layers=1)

    def _note(self, habit: Habit, flipped: frozenset[int], layers: int) -> None:
        # Negative numbers are observables.
        symptom = tuple(sorted(parity for parity in flipped if parity >= 0))
        if symptom:
            self.found.symptoms[habit].append(symptom)
            self.found.exposure[habit.part][symptom] += layers


def _measurement(action: Action) -> Part:
    factors = str(action.operations[0].operator).lstrip("+-i ").split()
    return Part("measurement", "*".join(factors))
