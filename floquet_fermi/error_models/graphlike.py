"""The smallest logical error that is made of edges: faults that flip one or two detectors."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.error_models.cycles import DetectorGraph
from floquet_fermi.error_models.faults import Faults, Symptom
from floquet_fermi.error_models.labels import BOUNDARY, Edge, edge_of
from floquet_fermi.error_models.lower_bound import ends_of, flipping

# A pair is a shade longer than two single faults, so that the plainest of equal errors is found.
_LENGTH_OF_FAULTS = {1: 1000, 2: 2001}


class _Recipe(NamedTuple):
    """One fault that flips just an edge, or two that do together."""

    edge: Edge
    observables: int
    faults: tuple[Symptom, ...]


def graphlike_error(faults: Faults, *, with_pairs: bool) -> list[Symptom]:
    """The smallest error made of faults that flip one or two detectors, or none.

    Args:
        faults: Those to choose from.
        with_pairs: Whether two faults that flip that few together count too, as two lone Majoranas do.
    """
    recipes = [
        _Recipe(edge_of(symptom.detectors), symptom.observables, (symptom,))
        for symptom in faults.with_few_detectors(2)
    ]
    if with_pairs:
        recipes += {(pair.edge, pair.observables): pair for pair in _pairs_of_faults(faults)}.values()
    boundary = len(faults.coordinates)
    ends = ends_of([recipe.edge for recipe in recipes], boundary)
    labels = [recipe.observables for recipe in recipes]
    lengths = [_LENGTH_OF_FAULTS[len(recipe.faults)] for recipe in recipes]

    errors = []
    for observable in range(faults.num_observables):
        graph = DetectorGraph(boundary + 1, ends, flipping(labels, observable), lengths)
        if cycle := graph.shortest_cycle(graph.sources_for(boundary)):
            used = (symptom for edge in graph.edges_of(cycle) for symptom in recipes[edge].faults)
            errors.append(without_repeats(used))
    return min(errors, key=len, default=[])


def _pairs_of_faults(faults: Faults) -> Iterator[_Recipe]:
    """Faults that share two detectors, and have at most one more each. Those two make the edge."""
    by_shared: dict[tuple[int, ...], list[tuple[int, Symptom]]] = defaultdict(list)
    for symptom in faults.with_few_detectors(3):
        detectors = symptom.detectors
        if len(detectors) == 2:
            by_shared[detectors].append((BOUNDARY, symptom))
        elif len(detectors) == 3:
            for k, third in enumerate(detectors):
                by_shared[detectors[:k] + detectors[k + 1 :]].append((third, symptom))
    for sharing in by_shared.values():
        for (end, first), (other_end, second) in combinations(sharing, 2):
            if end != other_end:
                observables = first.observables ^ second.observables
                yield _Recipe(edge_of((end, other_end)), observables, (first, second))


def without_repeats(symptoms: Iterable[Symptom]) -> list[Symptom]:
    """A fault that strikes twice cancels."""
    return [symptom for symptom, count in Counter(symptoms).items() if count % 2]
