"""Rates hook errors by what they do to the distance.

A fault on the hub of a fan spreads to the qubits that the hub has yet to meet. That is a *hook*: several
errors for the price of one. It does harm if a shortest logical error holds more than one of them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.channels import NoisyCircuit
from floquet_fermi.error_models.faults import Symptom
from floquet_fermi.error_models.loops import shortened
from floquet_fermi.error_models.lower_bound import Bound, class_bounds, unprotected_observables
from floquet_fermi.error_models.regions import NOTHING, Flips, Sensitivity
from floquet_fermi.local_encoding.compilation.gates import lone_side
from floquet_fermi.local_encoding.periods import is_in_the_bulk

MAX_RATED_WEIGHT = 10
"""A product has two to the power of its weight hooks, so heavier ones are not rated."""

# A hook that flips more detectors of one graph than this takes more faults to hide than it saves.
_MOST_ENDS = 8
# The runs that are kept of a long loop.
_RUNS = 3

Hook = frozenset[int]
"""The qubits that a fault spreads to, or the gates that spread it."""

Harms = dict[Hook, int]
"""For each harmful hook: how many faults fewer a logical error takes with it."""


class Hooks:
    """The harm of each operation's hooks, in the first of some circuits that has the operation.

    Args:
        circuits: Noiseless, on qubits, and not yet compiled. Each is analysed only if it is needed.
    """

    def __init__(self, circuits: Sequence[Circuit]) -> None:
        self._analyses = [_Analysis(circuit) for circuit in circuits]
        self.harms = cache(self._harms)

    def _harms(self, operation: Operation) -> Harms:
        for analysis in self._analyses:
            if operation in analysis.effects:
                return analysis.harms(operation)
        return {}


class _Effects(NamedTuple):
    """What faults just after an operation flip."""

    of_factors: dict[int, Flips]
    """Each factor of its product, by qubit."""
    of_hub: Flips
    """The fault that spreads, where the hub is no ancilla."""

    def of_hooks(self) -> dict[Hook, Symptom]:
        """For each set of the qubits, the fault on the hub together with the factors there."""
        flips_of = {Hook(): self.of_hub}
        for qubit, of_factor in self.of_factors.items():
            for hook, flips in list(flips_of.items()):
                flips_of[hook | {qubit}] = flips ^ of_factor
        return {hook: Symptom.of(flips) for hook, flips in flips_of.items()}


class _Analysis:
    """One circuit under noise on single qubits, and the graphs that bound its distance then."""

    def __init__(self, circuit: Circuit) -> None:
        self._whole = circuit

    @cached_property
    def effects(self) -> dict[Operation, _Effects]:
        """For each operation that is one fan. Of its runs, this takes the one in the middle."""
        if not self._whole.num_observables or not self._whole.num_detectors:
            return {}
        sensitivity = Sensitivity(self._circuit)
        runs: dict[Operation, list[_Effects]] = defaultdict(list)
        for instruction, action, _ in sensitivity.walk(self._circuit.statements):
            if action is not None and len(action.operations) == 1 and is_in_the_bulk(instruction):
                [operation] = action.operations
                if effects := _effects_of(operation, sensitivity):
                    runs[operation].append(effects)
        return {operation: effects[len(effects) // 2] for operation, effects in runs.items()}

    def harms(self, operation: Operation) -> Harms:
        """Each hook costs one fault. Its harm is what that, and the faults that complete it, save."""
        effects = self.effects[operation]
        symptoms = effects.of_hooks()
        detectors = {detector for symptom in symptoms.values() for detector in symptom.detectors}
        # Every order has the hook on no qubit, and the one on all.
        del symptoms[Hook()], symptoms[Hook(effects.of_factors)]
        harms: Harms = {}
        for bound in self._bounds:
            completion = _Completion(bound, detectors)
            for hook, symptom in symptoms.items():
                saved = bound.length - (1 + completion.faults_needed(symptom))
                if saved > harms.get(hook, 0):
                    harms[hook] = int(saved)
        return harms

    @cached_property
    def _circuit(self) -> Circuit:
        return shortened(self._whole, _RUNS)

    @cached_property
    def _bounds(self) -> list[Bound]:
        with progress.stage("Rating hook errors"):
            noisy = add_noise(self._circuit, Noise(p=0.001), qubit_noise=True)
            faults = NoisyCircuit(noisy).faults
            bounds = class_bounds(faults, unprotected_observables(faults), math.inf)
        return [bound for bound in bounds.values() if bound.length < math.inf]


def _effects_of(operation: Operation, sensitivity: Sensitivity) -> _Effects | None:
    """Just after an operation. None unless it is one fan, with hooks that are few enough to rate."""
    hub = lone_side(operation) if operation.kind == "controlled" else None
    if hub is None and operation.kind != "measure":
        return None
    factors = [factor for side in operation.monomials for factor in side.paulis if factor != hub]
    if not 2 <= len(factors) <= MAX_RATED_WEIGHT:
        return None

    def flipped_by(qubit: int, letter: str) -> Flips:
        return sensitivity.flipped_by(Monomial.pauli(letter, qubit))

    of_factors = {qubit: flipped_by(qubit, letter) for qubit, letter in factors}
    return _Effects(of_factors, NOTHING if hub is None else flipped_by(*hub.anticommuting()))


class _Lengths(NamedTuple):
    """The fewest edges that do some job, by what they do to the observable."""

    sparing: float
    flipping: float


class _Completion:
    """How many more faults turn a fault near some detectors into a logical error, in the graph of a bound."""

    def __init__(self, bound: Bound, detectors: set[int]) -> None:
        self._bound = bound
        self._boundary = len(bound.classes)
        nodes = [*self._in_the_graph(sorted(detectors)), self._boundary]
        distances = bound.graph.distances(nodes, bound.length)[:, nodes].tolist()
        self._paths: dict[tuple[int, int], _Lengths] = {}
        for one, other in combinations(range(len(nodes)), 2):
            self._paths[nodes[one], nodes[other]] = _Lengths(*distances[one][other])
        self._joining = cache(self._shortest_joining)

    def faults_needed(self, symptom: Symptom) -> float:
        """The fewest edges that clear the fault's detectors and leave the observable flipped."""
        ends = self._in_the_graph(symptom.detectors)
        if len(ends) > _MOST_ENDS:
            return math.inf
        if len(ends) % 2:
            ends = (*ends, self._boundary)
        joining = self._joining(ends)
        flips_observable = symptom.observables >> self._bound.observable & 1
        return joining.sparing if flips_observable else joining.flipping

    def _in_the_graph(self, detectors: Sequence[int]) -> tuple[int, ...]:
        return tuple(detector for detector in detectors if self._bound.classes[detector] is not None)

    def _shortest_joining(self, ends: tuple[int, ...]) -> _Lengths:
        """Paths that join the ends in pairs. Each partner of the first end is tried."""
        if not ends:
            return _Lengths(sparing=0, flipping=math.inf)
        first, *others = ends
        sparing = flipping = math.inf
        for partner in others:
            path = self._paths[first, partner]
            rest = self._joining(tuple(end for end in others if end != partner))
            sparing = min(sparing, path.sparing + rest.sparing, path.flipping + rest.flipping)
            flipping = min(flipping, path.sparing + rest.flipping, path.flipping + rest.sparing)
        return _Lengths(sparing, flipping)


def avoidable(harms: Harms, everything: Hook) -> list[Hook]:
    """The hooks that are worse than the worst hook of the best order. Some order has none of them.

    As the hub meets one qubit after another, the hook shrinks from everything to nothing.
    """
    if not harms:
        return []

    @cache
    def worst_from(hook: Hook) -> int:
        """Of this hook and those that follow it, if the qubits left are met in the best order."""
        later = min((worst_from(hook - {qubit}) for qubit in hook), default=0)
        return max(harms.get(hook, 0), later)

    unavoidable = worst_from(everything)
    return [hook for hook, harm in harms.items() if harm > unavoidable]
