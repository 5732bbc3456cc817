"""Whether matching can decode a set of detectors, and which global parities stand in its way."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from math import inf

from floquet_fermi.annotation.regions import Symptom, on_detectors

_HEAVIER = 1.5
_MOST_GLOBAL_PARITIES = 8
_LARGEST_SPLIT = 12


def hyperedges(symptoms: Collection[Symptom]) -> list[Symptom]:
    """The symptoms that do not fall apart into symptoms of one or two detectors."""

    @cache
    def splits(symptom: Symptom) -> bool:
        first = min(symptom)
        edges = (frozenset((first, other)) for other in symptom)
        return any(edge in symptoms and (edge == symptom or splits(symptom - edge)) for edge in edges)

    return [
        symptom
        for symptom in symptoms
        if len(symptom) > 2 and (len(symptom) > _LARGEST_SPLIT or not splits(symptom))
    ]


def outliers(values: Sequence[int], *, ratio: float, most: int) -> Iterator[list[int]]:
    """The places of the largest values, for each gap of this ratio that at most so many lie above."""
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)[: most + 1]
    for above in range(1, len(order)):
        if values[order[above - 1]] > ratio * values[order[above]]:
            yield order[:above]


def global_parities(weights: Sequence[int], symptoms: Collection[Symptom]) -> list[int]:
    """The few heaviest detectors, if there are fewer hyperedges without them and the distance holds.

    The product of all checks of a Floquet code on a closed surface is fixed, but a third of the faults in its
    region flip it as well as two plaquettes.
    """
    groups = list(outliers(weights, ratio=_HEAVIER, most=_MOST_GLOBAL_PARITIES))
    if not groups:
        return []
    best: list[int] = []
    fewest, distance = _count_hyperedges(symptoms), _graphlike_distance(symptoms)
    for group in groups:
        left = {symptom.difference(group) for symptom in symptoms}
        count = _count_hyperedges(left)
        if count < fewest and distance <= _graphlike_distance(left) < inf:
            best, fewest = group, count
    return best


def _count_hyperedges(symptoms: Collection[Symptom]) -> int:
    return len(hyperedges(on_detectors(dict.fromkeys(symptoms, 1))))


def _graphlike_distance(symptoms: Collection[Symptom]) -> float:
    import stim

    lines = [
        "error(0.1) " + " ".join(f"D{number}" if number >= 0 else f"L{-1 - number}" for number in symptom)
        for symptom in symptoms
        if symptom and sum(number >= 0 for number in symptom) <= 2
    ]
    try:
        return len(stim.DetectorErrorModel("\n".join(lines)).shortest_graphlike_error())
    except ValueError:  # No chain of edges flips an observable.
        return inf
