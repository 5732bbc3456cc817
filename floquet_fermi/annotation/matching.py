"""Whether matching can decode a set of detectors, and which global parities stand in its way."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from floquet_fermi.annotation.colouring import NO_COLOUR
from floquet_fermi.annotation.regions import on_detectors
from floquet_fermi.error_models.backward_walk import Flips
from floquet_fermi.error_models.faults import Channel, Faults
from floquet_fermi.error_models.graphlike import graphlike_error
from floquet_fermi.error_models.labels import BOUNDARY, edge_of, neighbours_in
from floquet_fermi.error_models.split import split_for_matching

_RATE = 1e-4
_MOST_COUNTED = 100
_HEAVIER = 1.2
_MOST_GLOBAL_PARITIES = 8
_LARGEST_SPLIT = 12


class Hyperedges(NamedTuple):
    """Counts of the symptoms that do not fall apart into edges, the symptoms of one or two detectors."""

    mild: int
    """These need one new edge, a shortcut for two that meet, as flipped results of Floquet codes do."""
    severe: int

    @property
    def total(self) -> int:
        return self.mild + self.severe

    def is_clearly_better_than(self, other: Hyperedges) -> bool:
        return 3 * self.severe < other.severe or (not self.severe and 3 * self.mild < other.mild)


def hyperedges(symptoms: Collection[Flips]) -> Hyperedges:
    """Count them among symptoms without observables."""
    graph = _Graph(symptoms)
    mild = severe = 0
    for symptom in symptoms:
        if len(symptom) > _LARGEST_SPLIT:
            severe += 1
        elif len(symptom) > 2 and not graph.splits(symptom, may_shortcut=False):
            if graph.splits(symptom, may_shortcut=True):
                mild += 1
            else:
                severe += 1
    return Hyperedges(mild, severe)


class _Graph:
    """The edges among some symptoms."""

    def __init__(self, symptoms: Collection[Flips]) -> None:
        self._neighbours = neighbours_in(edge_of(list(s)) for s in symptoms if 1 <= len(s) <= 2)

    def splits(self, symptom: Flips, *, may_shortcut: bool) -> bool:
        """Whether the detectors pair up along edges, perhaps with one shortcut for two edges that meet."""
        if not symptom:
            return True
        first = min(symptom)
        near_first = self._neighbours[first]
        for partner in (*symptom, BOUNDARY):
            if partner in near_first:
                if self.splits(symptom - {first, partner}, may_shortcut=may_shortcut):
                    return True
            elif may_shortcut and partner != first:
                is_shortcut = bool(near_first & self._neighbours[partner] - {BOUNDARY})
                if is_shortcut and self.splits(symptom - {first, partner}, may_shortcut=False):
                    return True
        return False


def can_be_matched(faults: Mapping[Flips, int], num_detectors: int, colours: Sequence[int] | None) -> bool:
    """Whether the split that our decoders use would succeed, by new edges and colours if need be."""
    return split_for_matching(_as_faults(faults, colours or [NO_COLOUR] * num_detectors)).obstacle is None


def _as_faults(counts: Mapping[Flips, int], colours: Sequence[int]) -> Faults:
    """Counted symptoms as the faults of an error model, which has one detector for each colour given."""
    channels = [
        Channel((flips,), _RATE * min(count, _MOST_COUNTED)) for flips, count in counts.items() if flips
    ]
    coordinates = [(0.0, 0.0, 0.0, colour) for colour in colours]
    last_observable = ~min((min(flips) for flips in counts if flips), default=0)
    return Faults(channels, coordinates, num_observables=max(last_observable + 1, 0))


def outliers(values: Sequence[int], *, ratio: float, most: int) -> Iterator[list[int]]:
    """The places of the largest values, for each gap of this ratio that at most so many lie above."""
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)[: most + 1]
    for above in range(1, len(order)):
        if values[order[above - 1]] > ratio * values[order[above]]:
            yield order[:above]


def global_parities(
    weights: Sequence[int], lengths: Sequence[int], symptoms: Collection[Flips], now: Hyperedges
) -> list[int]:
    """The few heaviest and longest detectors, if matching is better without them and the distance holds.

    The product of all checks of a Floquet code on a closed surface is fixed, but faults flip it as well as
    two plaquettes.
    """
    for heaviest in outliers(weights, ratio=_HEAVIER, most=_MOST_GLOBAL_PARITIES):
        longest_other = max(length for k, length in enumerate(lengths) if k not in heaviest)
        if not (group := [k for k in heaviest if lengths[k] >= longest_other]):
            continue
        left = {symptom.difference(group) for symptom in symptoms}
        if hyperedges(on_detectors(dict.fromkeys(left, 1))).is_clearly_better_than(now):
            distance = _graphlike_distance(left, len(weights))
            if max(2, _graphlike_distance(symptoms, len(weights))) <= distance < inf:
                return group
    return []


def _graphlike_distance(symptoms: Collection[Flips], num_detectors: int) -> float:
    """The fewest faults of at most two detectors that make a logical error."""
    if any(symptom and max(symptom) < 0 for symptom in symptoms):
        return 1
    faults = _as_faults(dict.fromkeys(symptoms, 1), [NO_COLOUR] * num_detectors)
    return len(graphlike_error(faults, with_pairs=False)) or inf
