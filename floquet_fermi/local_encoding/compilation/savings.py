"""How many faults a logical error saves if it may use one new fault besides those of a circuit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.lower_bound import Bound, class_bounds, unprotected_observables

# A fault that flips more detectors of one graph than this takes more faults to hide than it saves.
_MOST_ENDS = 8
# Errors of fewer faults than this can be looked up in a table, and need no graph.
_LEAST_DISTANCE = 3


class Savings:
    """Judges new faults against those of one circuit.

    The measure is the graph that bounds each observable's distance. On the smallest codes one fault can
    reach two opposite sides, so that no graph bounds it well. There a new fault is judged by whether it
    makes a logical error alone, or with one other.
    """

    def __init__(self, faults: Faults) -> None:
        observables = unprotected_observables(faults)
        bounds = class_bounds(faults, observables, math.inf)
        self._bounds = [bound for bound in bounds.values() if bound.length < math.inf]
        self._observables_with: dict[tuple[int, ...], int] = {}
        """By the detectors of each fault, if the graphs do not suffice."""
        if any(each not in bounds or bounds[each].length < _LEAST_DISTANCE for each in bits(observables)):
            self._observables_with = dict(faults.probabilities.keys())

    def of(self, symptoms: Sequence[Symptom]) -> list[int]:
        """For each of some new faults that lie close together, the most that it saves, or else 0."""
        detectors = {detector for symptom in symptoms for detector in symptom.detectors}
        savings = list(map(self._saving_in_a_tiny_error, symptoms))
        for bound in self._bounds:
            completion = _GraphCompletion(bound, detectors)
            for number, symptom in enumerate(symptoms):
                size = 1 + completion.faults_needed(symptom)
                if size < bound.length:
                    savings[number] = max(savings[number], int(bound.length - size))
        return savings

    def _saving_in_a_tiny_error(self, new: Symptom) -> int:
        if not self._observables_with:
            return 0
        if not new.detectors:
            return _LEAST_DISTANCE - 1 if new.observables else 0
        of_its_twin = self._observables_with.get(new.detectors)
        is_logical_with_twin = of_its_twin is not None and of_its_twin != new.observables
        return _LEAST_DISTANCE - 2 if is_logical_with_twin else 0


class _Lengths(NamedTuple):
    """The fewest edges that do some job, by what they do to the observable."""

    sparing: float
    flipping: float


class _GraphCompletion:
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
