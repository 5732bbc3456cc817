"""Whether matching can decode a set of detectors, and which global parities stand in its way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from floquet_fermi.annotation.regions import on_detectors
from floquet_fermi.error_models.faults import Channel, Faults
from floquet_fermi.error_models.regions import Flips
from floquet_fermi.error_models.split import split_for_matching

_RATE = 1e-4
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
    on_boundary = {min(symptom) for symptom in symptoms if len(symptom) == 1}
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for one, other in (symptom for symptom in symptoms if len(symptom) == 2):
        neighbours[one].add(other)
        neighbours[other].add(one)

    def splits(symptom: Flips, shortcuts: int) -> bool:
        if not symptom:
            return True
        first = min(symptom)
        for other in symptom:
            # The first detector paired with itself stands for its edge to the boundary.
            far_end = on_boundary if other == first else neighbours[other]
            if first in far_end:
                if splits(symptom - {first, other}, shortcuts):
                    return True
            elif (
                shortcuts
                and not far_end.isdisjoint(neighbours[first])
                and splits(symptom - {first, other}, 0)
            ):
                return True
        return False

    wide = [symptom for symptom in symptoms if len(symptom) > 2]
    unsplit = [symptom for symptom in wide if len(symptom) > _LARGEST_SPLIT or not splits(symptom, 0)]
    mild = sum(len(symptom) <= _LARGEST_SPLIT and splits(symptom, 1) for symptom in unsplit)
    return Hyperedges(mild, len(unsplit) - mild)


def can_be_matched(faults: Mapping[Flips, int], num_detectors: int, colours: Sequence[int] | None) -> bool:
    """Whether the split that our decoders use would succeed, by new edges and colours if need be."""
    channels = [Channel((flips,), _RATE * min(count, 100)) for flips, count in faults.items() if flips]
    coordinates = [(0.0, 0.0, 0.0, colour) for colour in colours or [-1] * num_detectors]
    observables = -min(0, *(min(channel.basis[0]) for channel in channels))
    return split_for_matching(Faults(channels, coordinates, observables)).obstacle is None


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
            distance = _graphlike_distance(left)
            if max(2, _graphlike_distance(symptoms)) <= distance < inf:
                return group
    return []


def _graphlike_distance(symptoms: Collection[Flips]) -> float:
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
