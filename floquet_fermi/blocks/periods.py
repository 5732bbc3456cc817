"""The stretches of a cut with their detectors and observables, in a form in which periods can be equal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from floquet_fermi.blocks.completeness import further_detectors
from floquet_fermi.blocks.listing import Listing, Parity
from floquet_fermi.blocks.slots import Phase, Slot, slots_of
from floquet_fermi.blocks.words import Move

NO_COLOUR = -1
"""The fourth coordinate of a detector that is no piece of a web."""

_DIGITS = 4
_NUDGE = 0.001
_TIME_OF_THE_OPENING = -0.5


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


class _Seat(NamedTuple):
    """Where a result falls."""

    number: int
    """Among all the results of the circuit."""
    slot: int
    layer: int


class _Record:
    """The results of a listing in the order of its slots. Each is named by the number of its entry."""

    def __init__(self, listing: Listing, slots: list[Slot]) -> None:
        self.seats: dict[int, _Seat] = {}
        self._results_after: list[int] = []
        for index, slot in enumerate(slots):
            for depth, layer in enumerate(slot.layers):
                for entry in layer:
                    if listing.entries[entry].move.kind == "measure":
                        self.seats[entry] = _Seat(len(self.seats), index, depth)
            self._results_after.append(len(self.seats))

    def lookbacks(self, results: Iterable[int], slot: int) -> tuple[int, ...]:
        """Some results, counted back from the end of a slot, ascending."""
        end = self._results_after[slot]
        return tuple(sorted([self.seats[result].number - end for result in results]))


def rounds_of(listing: Listing) -> list[tuple[int, Round]]:
    """Each round in order, after the period that it belongs to."""
    slots = slots_of(listing)
    record = _Record(listing, slots)
    detectors = _detectors_by_slot(listing, slots, record)
    gains = _gains_by_slot(listing, slots, record)
    timeline = listing.labels.timeline
    rounds = []
    for index, slot in enumerate(slots):
        layers = tuple(tuple(listing.entries[entry].move for entry in layer) for layer in slot.layers)
        # Preparing and reading may run over an end of the timeline, and then have the noise of that end.
        nearest_period = min(max(slot.period, 0), timeline.length - 1)
        own = Round(
            slot.phase,
            layers,
            detectors=_in_order(detectors[index]),
            observables=gains[index],
            is_noisy=slot.phase is not Phase.REFERENCES and nearest_period in timeline.noisy,
            is_counted=slot.phase is Phase.PERIOD and slot.period in timeline.noisy,
        )
        rounds.append((slot.period, own))
    return rounds


def _detectors_by_slot(listing: Listing, slots: list[Slot], record: _Record) -> list[list[Detector]]:
    """A detector stands in the slot of its last result, and has the time of that."""
    unplaced = [Parity(results, colour=None, place=None) for results in further_detectors(listing)]
    detectors: list[list[Detector]] = [[] for _ in slots]
    for parity in [*listing.detectors, *unplaced]:
        last = max(parity.results, key=record.seats.__getitem__)
        seat = record.seats[last]
        slot = slots[seat.slot]
        time = _TIME_OF_THE_OPENING if slot.phase is Phase.OPENING else seat.layer / len(slot.layers)
        x, y = parity.place or listing.place_of(listing.entries[last].move.sites[0])
        colour = NO_COLOUR if parity.colour is None else parity.colour
        coordinates = x, y, round(time, _DIGITS), colour
        detectors[seat.slot].append(Detector(record.lookbacks(parity.results, seat.slot), coordinates))
    return detectors


def _gains_by_slot(listing: Listing, slots: list[Slot], record: _Record) -> list[tuple[tuple[int, ...], ...]]:
    """For each slot and each observable, the results of that slot which it takes in."""
    results_in: list[list[list[int]]] = [[[] for _ in listing.observables] for _ in slots]
    for observable, results in enumerate(listing.observables):
        for result in results:
            results_in[record.seats[result].slot][observable].append(result)
    return [
        tuple(record.lookbacks(results, slot) for results in by_observable)
        for slot, by_observable in enumerate(results_in)
    ]


def _in_order(detectors: list[Detector]) -> tuple[Detector, ...]:
    """Sorted by their latest results, so that equal periods list them alike, and moved apart."""
    ordered = sorted(detectors, key=lambda detector: (detector.lookbacks[::-1], detector.coordinates))
    places = distinct_places(detector.coordinates for detector in ordered)
    return tuple(Detector(detector.lookbacks, place) for detector, place in zip(ordered, places, strict=True))


def distinct_places(points: Iterable[tuple[float, ...]]) -> Iterator[tuple[float, ...]]:
    """The points, rounded. One whose first three coordinates are taken moves a little along x."""
    taken: set[tuple[float, ...]] = set()
    for x, y, *rest in points:
        point = (round(x, _DIGITS) + 0.0, round(y, _DIGITS) + 0.0, *rest)
        while point[:3] in taken:
            point = (round(point[0] + _NUDGE, _DIGITS), *point[1:])
        taken.add(point[:3])
        yield point
