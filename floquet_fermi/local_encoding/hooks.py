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
from floquet_fermi.local_encoding.gates import lone_side
from floquet_fermi.local_encoding.periods import is_in_the_bulk

MAX_RATED_WEIGHT = 10
"""A product has two to the power of its weight hooks, so heavier ones are not rated."""

# A hook that flips more detectors of one graph than this takes more faults to hide than it saves.
_MOST_ENDS = 8
# The runs that are kept of a long loop.
_RUNS = 3

Harms = dict[frozenset[int], int]
"""For each harmful hook, by its qubits: how many faults fewer a logical error takes with it."""


class _Effects(NamedTuple):
    """What faults just after an operation flip."""

    of_factors: dict[int, Flips]
    """Each factor of its product, by qubit."""
    of_hub: Flips
    """The fault that spreads, where the hub is no ancilla."""


class Hooks:
    """The harm of each operation's hooks, in the first of some circuits that has the operation.

    Args:
        circuits: Noiseless, on qubits, and not yet compiled. Each is analysed only if it is needed.
    """

    def __init__(self, circuits: Sequence[Circuit]) -> None:
        self._analyses = [_Analysis(circuit) for circuit in circuits]
        self.harms = cache(self._harms)

    def _harms(self, operation: Operation) -> Harms:
        knowing = (analysis for analysis in self._analyses if operation in analysis.effects)
        return next((analysis.harms(operation) for analysis in knowing), {})


class _Analysis:
    """One circuit under noise on single qubits, and the graphs that bound its distance then."""

    def __init__(self, circuit: Circuit) -> None:
        self._whole = circuit

    @cached_property
    def _circuit(self) -> Circuit:
        return shortened(self._whole, _RUNS)

    @cached_property
    def effects(self) -> dict[Operation, _Effects]:
        has_a_distance = self._whole.num_observables and self._whole.num_detectors
        return _effects_in(self._circuit) if has_a_distance else {}

    @cached_property
    def _bounds(self) -> list[Bound]:
        with progress.stage("Rating hook errors"):
            faults = NoisyCircuit(add_noise(self._circuit, Noise(p=0.001), qubit_noise=True)).faults
            bounds = class_bounds(faults, unprotected_observables(faults), math.inf).values()
        return [bound for bound in bounds if bound.length < math.inf]

    def harms(self, operation: Operation) -> Harms:
        effects = self.effects[operation]
        hooks = {frozenset[int](): effects.of_hub}
        for qubit, flips in effects.of_factors.items():
            hooks |= {qubits | {qubit}: others ^ flips for qubits, others in hooks.items()}
        symptoms = {qubits: Symptom.of(flips) for qubits, flips in hooks.items()}
        detectors = {detector for symptom in symptoms.values() for detector in symptom.detectors}
        harms: Harms = {}
        for bound in self._bounds:
            completion = _Completion(bound, detectors)
            for qubits, symptom in symptoms.items():
                saved = bound.length - 1 - completion.faults_needed(symptom)
                if saved > harms.get(qubits, 0) and 0 < len(qubits) < len(effects.of_factors):
                    harms[qubits] = int(saved)
        return harms


def _effects_in(circuit: Circuit) -> dict[Operation, _Effects]:
    """For each operation that is one fan. Of its runs, this takes the one in the middle."""
    sensitivity = Sensitivity(circuit)
    runs: dict[Operation, list[_Effects]] = defaultdict(list)
    for moment in sensitivity.walk(circuit.statements):
        if (
            moment.action is None
            or len(moment.action.operations) != 1
            or not is_in_the_bulk(moment.instruction)
        ):
            continue
        [operation] = moment.action.operations
        hub = lone_side(operation) if operation.control is not None else None
        if hub is None and operation.kind != "measure":
            continue
        factors = [factor for side in operation.monomials for factor in side.paulis if factor != hub]
        if 2 <= len(factors) <= MAX_RATED_WEIGHT:
            of_factors = {
                qubit: sensitivity.flipped_by(Monomial.pauli(letter, qubit)) for qubit, letter in factors
            }
            spreading = hub and Monomial.pauli("X" if hub.letter == "Z" else "Z", hub.qubit)
            runs[operation].append(
                _Effects(of_factors, sensitivity.flipped_by(spreading) if spreading else NOTHING)
            )
    return {operation: effects[len(effects) // 2] for operation, effects in runs.items()}


class _Completion:
    """How many more faults turn a fault near some detectors into a logical error, in the graph of a bound."""

    def __init__(self, bound: Bound, detectors: set[int]) -> None:
        self._bound = bound
        self._boundary = len(bound.classes)
        nodes = [*sorted(each for each in detectors if bound.classes[each] is not None), self._boundary]
        lengths = bound.graph.distances(nodes, bound.length)[:, nodes].tolist()
        self._paths = {(nodes[a], nodes[b]): lengths[a][b] for a, b in combinations(range(len(nodes)), 2)}
        """For two nodes, the shortest path that spares the observable, and the shortest that flips it."""
        self._joining = cache(self._shortest_joining)

    def faults_needed(self, symptom: Symptom) -> float:
        ends = tuple(each for each in symptom.detectors if self._bound.classes[each] is not None)
        if len(ends) > _MOST_ENDS:
            return math.inf
        if len(ends) % 2:
            ends = (*ends, self._boundary)
        is_flipped = symptom.observables >> self._bound.observable & 1
        return self._joining(ends)[1 - is_flipped]

    def _shortest_joining(self, ends: tuple[int, ...]) -> Sequence[float]:
        """The fewest edges that join the ends in pairs: without flipping the observable, and with."""
        if not ends:
            return 0, math.inf
        keeping = flipping = math.inf
        for partner in ends[1:]:
            keeps, flips = self._paths[ends[0], partner]
            rest_keeps, rest_flips = self._joining(tuple(end for end in ends[1:] if end != partner))
            keeping = min(keeping, keeps + rest_keeps, flips + rest_flips)
            flipping = min(flipping, keeps + rest_flips, flips + rest_keeps)
        return keeping, flipping


def avoidable(harms: Harms, everything: frozenset[int]) -> list[frozenset[int]]:
    """The hooks that are worse than the worst hook of the best order. Some order has none of them."""

    @cache
    def worst_from(hook: frozenset[int]) -> int:
        """Of this hook and those that follow it as the hub meets one qubit after another, at best."""
        return max(harms.get(hook, 0), min((worst_from(hook - {qubit}) for qubit in hook), default=0))

    unavoidable = worst_from(everything) if harms else 0
    return [hook for hook, harm in harms.items() if harm > unavoidable]
