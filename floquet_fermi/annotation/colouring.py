"""Colours detectors by the faults that join them, in the convention of Chromobius.

Faults join the detectors into *sectors*, such as the X and the Z detectors of a CSS code. In a colour code a
sector takes the colours 0, 1, 2 or 3, 4, 5, and a fault flips two detectors of one colour or one of each.
In a code for matching, each sector is one graph and takes one colour.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from itertools import combinations
from typing import NamedTuple

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.annotation.regions import Symptoms, on_detectors
from floquet_fermi.error_models.backward_walk import Flips

NO_COLOUR = -1
_MOST_STRAY_TRIPLES = 0.07
_MOST_ODD_SHARE = 0.12
_LEAST_RAINBOW_SHARE = 0.7
_LEAST_SHARE_IN_TRIPLES = 0.6
"""Of a colour code's detectors."""

Faults = Mapping[Flips, int]
Affinities = defaultdict[int, Counter[int]]


class Colouring(NamedTuple):
    colours: list[int]
    """A detector that no fault flips has `NO_COLOUR`."""
    is_colour_code: bool = False
    has_even_triples: bool = False
    """Whether the triples of a colour code are ordinary faults. On modes they are only lone Majoranas."""


def colourings_of(num_detectors: int, symptoms: Symptoms, *, has_hyperedges: bool) -> Iterator[Colouring]:
    """That of a colour code if there is one, and then a colour for each graph if there are few enough."""
    faults, simple = symptoms.even_on_detectors, on_detectors(symptoms.simple)

    def listed(colours: dict[int, int]) -> list[int]:
        return [colours.get(detector, NO_COLOUR) for detector in range(num_detectors)]

    if in_threes := _as_colour_code(simple, faults):
        are_even = [symptom in faults for symptom in simple if len(symptom) == 3]
        has_even_triples = 2 * sum(are_even) > len(are_even)
        yield Colouring(listed(in_threes), is_colour_code=True, has_even_triples=has_even_triples)

    # No graphs can hold triples that are far from every boundary.
    if _stray_triples(faults) > _MOST_STRAY_TRIPLES * sum(faults.values()):
        return
    graphs = _as_graphs(simple, faults)
    if graphs and (not has_hyperedges or _has_a_closed_graph(graphs, faults)):
        yield Colouring(listed(graphs))


def _stray_triples(faults: Faults) -> int:
    """How many faults flip three detectors, of which none has an edge to the boundary."""
    at_boundary = _at_boundary(faults)
    return sum(count for symptom, count in faults.items() if len(symptom) == 3 and not symptom & at_boundary)


def _at_boundary(faults: Faults) -> set[int]:
    """The detectors that some fault flips alone."""
    return {detector for symptom in faults if len(symptom) == 1 for detector in symptom}


def _has_a_closed_graph(colours: dict[int, int], faults: Faults) -> bool:
    """Whether nearly all faults flip an even number of some large graph's detectors.

    That never happens in a colour code. It does under a local encoding, whose constraints form triples too.
    """
    touching: Counter[int] = Counter()
    odd: Counter[int] = Counter()
    for symptom, count in faults.items():
        for colour, flipped in Counter(map(colours.__getitem__, symptom)).items():
            touching[colour] += count
            odd[colour] += count * (flipped % 2)
    large = (colour for colour, size in Counter(colours.values()).items() if size > len(colours) / 5)
    return any(odd[colour] < _MOST_ODD_SHARE * touching[colour] for colour in large)


def _as_graphs(simple: Faults, faults: Faults) -> dict[int, int] | None:
    """One colour for each graph.

    An edge between two detectors that both have an edge to the boundary may really be those two, in
    different graphs. It joins graphs only if no fault would then have three detectors in one.
    """
    graphs: Partition[int] = Partition()
    at_boundary, doubtful = _at_boundary(faults), []
    for edge in (symptom for symptom in simple if len(symptom) == 2):
        if edge <= at_boundary:
            doubtful.append(edge)
        else:
            graphs.join(*edge)
    if doubtful:
        commonest_first = sorted(doubtful, key=simple.__getitem__, reverse=True)
        _join_where_harmless(graphs, commonest_first, faults)
    sectors = graphs.classes(sorted(set().union(*faults)))
    return _told_apart(sectors, faults, most=6)


def _join_where_harmless(graphs: Partition[int], edges: Iterable[Flips], faults: Faults) -> None:
    """Join the two graphs of each edge in turn, unless some fault flips three detectors in the two."""
    wide_faults: defaultdict[int, list[Flips]] = defaultdict(list)
    for symptom in (symptom for symptom in faults if len(symptom) > 2):
        for graph in set(map(graphs.find, symptom)):
            wide_faults[graph].append(symptom)

    def spoils(symptom: Flips, one: int, other: int) -> bool:
        touched = [graphs.find(detector) for detector in symptom]
        return other in touched and touched.count(one) + touched.count(other) > 2

    kept_apart = set()
    for edge in edges:
        small, large = sorted(map(graphs.find, edge), key=lambda graph: len(wide_faults[graph]))
        if small == large or (small, large) in kept_apart:
            continue
        if any(spoils(symptom, small, large) for symptom in wide_faults[small]):
            kept_apart.add((small, large))
        else:
            graphs.join(small, large)
            wide_faults[large] += wide_faults.pop(small)


def _as_colour_code(simple: Faults, faults: Faults) -> dict[int, int] | None:
    """Three shades in each sector. None unless triples are everywhere, and most have one of each shade."""
    small = {symptom: count for symptom, count in simple.items() if len(symptom) <= 3}
    triples = {symptom: count for symptom, count in small.items() if len(symptom) == 3}
    detectors, in_triples = sorted(set().union(*small)), set[int]().union(*triples)
    if len(in_triples) <= _LEAST_SHARE_IN_TRIPLES * len(detectors):
        return None

    in_bulk = {symptom: count for symptom, count in small.items() if symptom <= in_triples}
    shades = _three_shades(_affinities(in_bulk), in_triples)
    _spread(shades, small)
    if _rainbow_share(triples, shades) < _LEAST_RAINBOW_SHARE:
        return None

    sector_numbers = _told_apart(_sectors(small, detectors), faults, most=2)
    if sector_numbers is None:
        return None
    return {detector: 3 * number + shades.get(detector, 0) for detector, number in sector_numbers.items()}


def _rainbow_share(triples: Faults, shades: dict[int, int]) -> float:
    """The share of the triples whose detectors have three different shades."""
    rainbows = sum(count for triple, count in triples.items() if len({shades[d] for d in triple}) == 3)
    return rainbows / sum(triples.values())


def _sectors(faults: Iterable[Flips], detectors: Iterable[int]) -> list[list[int]]:
    """The sets of detectors that these faults connect."""
    joined: Partition[int] = Partition()
    for first, *others in faults:
        for other in others:
            joined.join(other, first)
    return joined.classes(detectors)


def _told_apart(
    sectors: Sequence[Collection[int]], faults: Iterable[Flips], *, most: int
) -> dict[int, int] | None:
    """For each detector, a number below ``most`` for its sector. None if so many do not suffice.

    Two sectors that one fault touches get different numbers, and the largest gets 0.
    """
    sector_of = {detector: k for k, sector in enumerate(sectors) for detector in sector}
    touching: defaultdict[int, set[int]] = defaultdict(set)
    for touched in {frozenset(sector_of[d] for d in symptom if d in sector_of) for symptom in faults}:
        for sector in touched:
            touching[sector] |= touched
    numbers = [NO_COLOUR] * len(sectors)
    for sector in sorted(range(len(sectors)), key=lambda k: -len(sectors[k])):
        free = set(range(most)).difference(numbers[other] for other in touching[sector])
        if not free:
            return None
        numbers[sector] = min(free)
    return {detector: numbers[sector] for detector, sector in sector_of.items()}


def _affinities(faults: Faults) -> Affinities:
    """The evidence that two detectors have the same colour, in faults; negative if against.

    The ends of an edge agree, except at a boundary. The detectors of a triple differ, and so two triples that
    share two detectors agree in their third.
    """
    affinities: Affinities = defaultdict(Counter)

    def add(one: int, other: int, evidence: int) -> None:
        affinities[one][other] += evidence
        affinities[other][one] += evidence

    thirds: defaultdict[Flips, list[tuple[int, int]]] = defaultdict(list)
    for symptom, count in faults.items():
        if len(symptom) == 3:
            for third in symptom:
                pair = symptom - {third}
                add(min(pair), max(pair), -count)
                thirds[pair].append((third, count))
    for symptom, count in faults.items():
        if len(symptom) == 2 and symptom not in thirds:
            add(min(symptom), max(symptom), count)
    for completions in thirds.values():
        for (one, count), (other, other_count) in combinations(completions, 2):
            add(one, other, min(count, other_count))
    return affinities


def _merged_by_affinity(affinities: Affinities) -> Partition[int]:
    """Merge the two groups of the highest affinity, for as long as that is positive.

    A group is named by one of its detectors. The affinities become those between the groups.
    """
    groups: Partition[int] = Partition()
    queue = []
    for one, row in affinities.items():
        queue += [(-value, one, other) for other, value in row.items() if one < other and value > 0]
    heapify(queue)
    while queue:
        negated, one, other = heappop(queue)
        is_outdated = one not in affinities or affinities[one][other] != -negated
        if is_outdated:
            continue
        small, large = sorted((one, other), key=lambda group: len(affinities[group]))
        groups.join(small, large)
        for neighbour, value in affinities.pop(small).items():
            del affinities[neighbour][small]
            if neighbour != large:
                total = affinities[large][neighbour] + value
                affinities[large][neighbour] = affinities[neighbour][large] = total
                if total > 0:
                    heappush(queue, (-total, large, neighbour))
    return groups


def _three_shades(affinities: Affinities, detectors: set[int]) -> dict[int, int]:
    """Group the detectors. Each group, the largest first, takes the shade that its neighbours favour."""
    groups = _merged_by_affinity(affinities)
    shade_of: dict[int, int] = {}
    for members in sorted(groups.classes(sorted(detectors)), key=len, reverse=True):
        group = groups.find(members[0])
        votes = [0, 0, 0]
        for neighbour, value in affinities[group].items():
            if neighbour in shade_of:
                votes[shade_of[neighbour]] += value
        shade_of[group] = votes.index(max(votes))
    return {detector: shade_of[groups.find(detector)] for detector in detectors}


def _spread(shades: dict[int, int], faults: Faults) -> None:
    """Carry shades along edges to the detectors in no triple, such as those of a readout, one step at a time.

    Edges among these are mostly triples that have lost a detector, so only those from the bulk get a vote.
    """
    edges: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for symptom, count in faults.items():
        if len(symptom) == 2:
            one, other = symptom
            edges[one].append((other, count))
            edges[other].append((one, count))
    front = dict(shades)
    while front:
        votes: defaultdict[int, list[int]] = defaultdict(lambda: [0, 0, 0])
        for detector, shade in front.items():
            for neighbour, count in edges[detector]:
                if neighbour not in shades:
                    votes[neighbour][shade] += count
        front = {detector: own.index(max(own)) for detector, own in votes.items()}
        shades |= front
