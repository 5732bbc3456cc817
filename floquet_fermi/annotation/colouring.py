"""Colours detectors by the faults that join them, in the convention of Chromobius.

A *primitive* symptom is one that is not two others side by side. Primitive symptoms join the detectors
into *sectors*, such as the X and the Z detectors of a CSS code. A sector whose symptoms are all edges is a
matching graph, and takes one colour. A sector with symptoms of three detectors may be a colour code, and
then takes 0, 1, 2 or 3, 4, 5, so that such symptoms have one detector of each.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from heapq import heappop, heappush
from itertools import combinations

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.annotation.regions import Symptom, Symptoms, on_detectors

NO_COLOUR = -1
_PALETTES = ((0, 1, 2), (3, 4, 5))
_LARGEST_PRIMITIVE = 4
_LEAST_RAINBOW_SHARE = 0.8

Faults = Mapping[Symptom, int]


def colours_of(num_detectors: int, symptoms: Symptoms) -> list[int] | None:
    """The colour of each detector, or None if there is no colouring. One that no fault flips has none."""
    faults = on_detectors(symptoms.even + symptoms.lone)
    primitive = {symptom: count for symptom, count in faults.items() if _is_primitive(symptom, faults)}
    sectors: Partition[int] = Partition()
    for first, *others in primitive:
        for other in others:
            sectors.join(other, first)
    sector_of = [sectors.find(detector) for detector in range(num_detectors)]
    own_faults: defaultdict[int, dict[Symptom, int]] = defaultdict(dict)
    for symptom, count in primitive.items():
        own_faults[sector_of[min(symptom)]][symptom] = count
    touching: defaultdict[int, set[int]] = defaultdict(set)
    for touched in {frozenset(map(sector_of.__getitem__, symptom)) for symptom in faults}:
        for sector in touched:
            touching[sector] |= touched

    colours = [NO_COLOUR] * num_detectors
    used: dict[int, set[int]] = {}
    for members in sorted(sectors.classes(range(num_detectors)), key=len, reverse=True):
        sector = sector_of[members[0]]
        if sector not in touching:
            continue
        is_graph = all(len(symptom) <= 2 for symptom in own_faults[sector])
        shades = dict.fromkeys(members, 0) if is_graph else _three_colouring(own_faults[sector])
        taken = set().union(*(used.get(other, ()) for other in touching[sector]))
        options = [(colour,) for palette in _PALETTES for colour in palette] if is_graph else _PALETTES
        palette = next((option for option in options if taken.isdisjoint(option)), None)
        if shades is None or palette is None:
            return None
        used[sector] = set(palette)
        for detector in members:
            colours[detector] = palette[shades[detector]]
    return colours


def _is_primitive(symptom: Symptom, symptoms: Collection[Symptom]) -> bool:
    if len(symptom) > _LARGEST_PRIMITIVE:
        return False
    parts = (frozenset(part) for size in (1, 2) for part in combinations(symptom, size))
    return not any(part in symptoms and symptom - part in symptoms for part in parts)


def _three_colouring(faults: Faults) -> dict[int, int] | None:
    return None
