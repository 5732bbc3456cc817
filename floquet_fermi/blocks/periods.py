"""Packs the operations of a cut into periods of layers, and finds the periods that repeat."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cache
from itertools import groupby
from typing import NamedTuple

from floquet_fermi.blocks.completeness import further_detectors
from floquet_fermi.blocks.listing import Entry, Listing, Parity
from floquet_fermi.blocks.situation import Role
from floquet_fermi.blocks.words import Move

NO_COLOUR = -1
"""The fourth coordinate of a detector that is no piece of a web."""

_DIGITS = 4
_NUDGE = 0.001


class Phase(Enum):
    """What a stretch of the circuit is for."""

    OPENING = "the preparations that come before all else"
    PERIOD = "a period, or what a boundary in time leaves of one"
    READOUT = "the measurements that nothing follows"
    REFERENCES = "the measurements of the reference qubits"


class Detector(NamedTuple):
    lookbacks: tuple[int, ...]
    """Its results, counted back from the end of its round. The last one is -1."""
    coordinates: tuple[float, ...]


class Round(NamedTuple):
    """One phase of the circuit. Rounds that are equal can share a loop."""

    phase: Phase
    layers: tuple[tuple[Move, ...], ...]
    detectors: tuple[Detector, ...]
    observables: tuple[tuple[int, ...], ...]
    """The lookbacks that each observable gains."""
    is_noisy: bool
    is_counted: bool
    """Whether it is one of the periods that the user asked for."""

    @property
    def num_results(self) -> int:
        return sum(move.kind == "measure" for layer in self.layers for move in layer)


class _Slot(NamedTuple):
    """The entries of a round, by their numbers."""

    phase: Phase
    period: int
    layers: list[list[int]]


class _Seat(NamedTuple):
    """Where a result falls."""

    number: int
    slot: int
    layer: int


def rounds_of(listing: Listing) -> list[tuple[int, Round]]:
    """Each round in order, after the period that it belongs to."""
    slots = [slot for slot in _slots(listing) if slot.layers]
    seats: dict[int, _Seat] = {}
    ends = []
    for index, slot in enumerate(slots):
        for depth, layer in enumerate(slot.layers):
            for entry in layer:
                if listing.entries[entry].move.kind == "measure":
                    seats[entry] = _Seat(len(seats), index, depth)
        ends.append(len(seats))

    detectors: list[list[Detector]] = [[] for _ in slots]
    for parity in [*listing.detectors, *(Parity(r, None, None) for r in further_detectors(listing))]:
        last = max(parity.results, key=seats.__getitem__)
        _, index, depth = seats[last]
        time = -0.5 if slots[index].phase is Phase.OPENING else depth / len(slots[index].layers)
        x, y = parity.place or listing.place_of(listing.entries[last].move.sites[0])
        colour = NO_COLOUR if parity.colour is None else parity.colour
        lookbacks = sorted([seats[result].number - ends[index] for result in parity.results])
        detectors[index].append(Detector(tuple(lookbacks), (x, y, round(time, _DIGITS), colour)))
    gains: list[list[list[int]]] = [[[] for _ in listing.observables] for _ in slots]
    for observable, results in enumerate(listing.observables):
        for number, index, _ in sorted(map(seats.__getitem__, results)):
            gains[index][observable].append(number - ends[index])

    timeline = listing.labels.timeline
    rounds = []
    for (phase, period, layers), own_detectors, own_gains in zip(slots, detectors, gains, strict=True):
        moves = tuple(tuple(listing.entries[entry].move for entry in layer) for layer in layers)
        is_noisy = (
            phase is not Phase.REFERENCES and min(max(period, 0), timeline.length - 1) in timeline.noisy
        )
        is_counted = phase is Phase.PERIOD and period in timeline.noisy
        in_order = sorted(
            own_detectors, key=lambda detector: (detector.lookbacks[::-1], detector.coordinates)
        )
        places = distinct_places(detector.coordinates for detector in in_order)
        placed = tuple(Detector(d.lookbacks, place) for d, place in zip(in_order, places, strict=True))
        rounds.append(
            (period, Round(phase, moves, placed, tuple(map(tuple, own_gains)), is_noisy, is_counted))
        )
    return rounds


def distinct_places(points: Iterable[tuple[float, ...]]) -> Iterator[tuple[float, ...]]:
    """The points, rounded. One whose first three coordinates are taken moves a little along x."""
    taken: set[tuple[float, ...]] = set()
    for x, y, *rest in points:
        point = (round(x, _DIGITS) + 0.0, round(y, _DIGITS) + 0.0, *rest)
        while point[:3] in taken:
            point = (round(point[0] + _NUDGE, _DIGITS), *point[1:])
        taken.add(point[:3])
        yield point


def _slots(listing: Listing) -> Iterator[_Slot]:
    """The first period gives its first preparations to an opening, and the last its readings to a readout."""
    entries = listing.entries[: len(listing.entries) - listing.num_reference_readings]
    periods = {
        t: list(own) for t, own in groupby(range(len(entries)), key=lambda number: entries[number].period)
    }
    first, last = min(periods), max(periods)
    opening = [
        number for number in _first_on_its_sites(periods[first], entries) if entries[number].role.prepares
    ]
    readout = [
        number for number in _first_on_its_sites(periods[last][::-1], entries) if entries[number].role.reads
    ]
    moved_out = {*opening, *readout}
    yield _Slot(Phase.OPENING, first, [opening] if opening else [])
    # Most periods are alike, and are packed only once.
    layers_of = cache(_layers)
    for period, numbers in periods.items():
        remaining = [number for number in numbers if number not in moved_out]
        layers = layers_of(tuple([(entries[number].move, entries[number].role) for number in remaining]))
        yield _Slot(Phase.PERIOD, period, [[remaining[place] for place in layer] for layer in layers])
    yield _Slot(Phase.READOUT, last, [readout[::-1]] if readout else [])
    readings = list(range(len(entries), len(listing.entries)))
    yield _Slot(Phase.REFERENCES, last, [readings] if readings else [])


def _first_on_its_sites(numbers: list[int], entries: list[Entry]) -> Iterator[int]:
    used: set[int] = set()
    for number in numbers:
        if used.isdisjoint(entries[number].move.sites):
            yield number
        used.update(entries[number].move.sites)


def _layers(moves: tuple[tuple[Move, Role], ...]) -> list[list[int]]:
    """The bulk's layers, stretched where a boundary needs room; or all as early as can be, if shorter."""
    depths = min((_depths(moves, in_step=in_step) for in_step in (True, False)), key=lambda d: len(set(d)))
    # A site is prepared just before it is needed, so that it does not gather faults in between.
    end = max(depths, default=0) + 1
    needed_at: dict[int, int] = {}
    layers = defaultdict(list)
    for place, (move, role) in reversed(list(enumerate(moves))):
        depth = needed_at.get(move.sites[0], end) - 1 if role.prepares else depths[place]
        layers[depth].append(place)
        for site in move.sites:
            needed_at[site] = depth
    return [layers[depth][::-1] for depth in sorted(layers)]


def _depths(moves: tuple[tuple[Move, Role], ...], *, in_step: bool) -> list[int]:
    """The earliest layer for each move. If ``in_step``, none comes earlier than it does in the bulk."""
    free_from: dict[int, int] = defaultdict(int)
    depths = []
    for move, role in moves:
        depth = max([free_from[site] for site in move.sites])
        if in_step and not role.prepares and depth < role.layer:
            depth = role.layer
        depths.append(depth)
        for site in move.sites:
            free_from[site] = depth + 1
    return depths


class Loop(NamedTuple):
    """A round, and how often it runs."""

    body: Round
    runs: int
    storey: int | None = None
    """That of the graph, if this is its bulk."""


def folded(rounds: list[tuple[int, Round]], cores: tuple[range, ...], extra: int) -> list[Loop] | None:
    """The rounds with one loop in each core, which runs ``extra`` times more than it did.

    Returns None if the rounds must be stretched, but some core is too short to show a period that repeats.
    """
    loops = [Loop(body, 1) for _, body in rounds]
    for storey, core in reversed(list(enumerate(cores))):
        within = [
            k for k, (period, body) in enumerate(rounds) if period in core and body.phase is Phase.PERIOD
        ]
        run = max(
            (list(equal) for _, equal in groupby(within, key=lambda k: rounds[k][1])), key=len, default=[]
        )
        if not run:
            continue
        body = rounds[run[0]][1]
        # Only a round that looks back at nothing but its own copies is sure to go on repeating.
        furthest = max((-detector.lookbacks[0] for detector in body.detectors), default=0)
        if extra and (len(run) < 2 or furthest > len(run) * body.num_results):
            return None
        loops[run[0] : run[-1] + 1] = [Loop(body, len(run) + extra, storey)]
        if extra:
            loops[run[0] + 1 :] = _looking_further(loops[run[0] + 1 :], len(run), extra, body.num_results)
    return loops


def _looking_further(later: list[Loop], runs: int, extra: int, results_a_run: int) -> Iterator[Loop]:
    """The loops after one that has grown. A mode that idled through it must look back over the new runs."""
    reach = runs * results_a_run
    for body, count, storey in later:
        reach += body.num_results
        detectors = tuple(
            Detector(
                tuple(back - extra * results_a_run if -back > reach else back for back in lookbacks), place
            )
            if -lookbacks[0] > reach
            else Detector(lookbacks, place)
            for lookbacks, place in body.detectors
        )
        yield Loop(body._replace(detectors=detectors), count, storey)
        reach += (count - 1) * body.num_results
