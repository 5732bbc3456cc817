"""The measurements and resets of a trace, with when and where they happen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from floquet_fermi.annotation.trace import Trace

Place = tuple[int, ...]
"""The sites of an event."""


class Event(NamedTuple):
    """A measurement or a reset."""

    result: int | None
    """None for a reset."""
    place: Place
    round: int
    """A round ends when one of its events recurs."""
    step: int


def events_of(trace: Trace) -> Iterator[Event]:
    results = count()
    current_round = 0
    this_round: set[tuple[str, Sequence[int]]] = set()
    for index, step in enumerate(trace.steps):
        if step.kind in ("measure", "reset"):
            what = step.kind, step.shears[0].operator
            if step.sites and what in this_round:
                current_round += 1
                this_round.clear()
            this_round.add(what)
            result = next(results) if step.kind == "measure" else None
            # A herald or a padding is near nothing, not even another.
            yield Event(result, step.sites or (-1 - index,), current_round, index)


def ends_of_data(trace: Trace, events: list[Event]) -> tuple[frozenset[int], frozenset[int]]:
    """The preparations and readouts of *data*: sites that are left alone until the last measurements.

    On its own, such a site is first only reset and then only measured, with other measurements in between.
    """
    own_events: defaultdict[Place, list[int]] = defaultdict(list)
    for number, event in enumerate(events):
        if len(event.place) == 1:
            own_events[event.place].append(number)
    preparations: list[int] = []
    readouts: list[int] = []
    for *earlier, last in own_events.values():
        result = events[last].result
        is_late = result is not None and trace.measured_by[result] is not trace.measured_by[0]
        if is_late and all(events[number].result is None for number in earlier):
            preparations += earlier
            readouts.append(last)
    return frozenset(preparations), frozenset(readouts)


class Geometry:
    """Which places are near which, judged only by the sites that operations join."""

    def __init__(self, trace: Trace, events: list[Event]) -> None:
        self._places_on: defaultdict[int, list[Place]] = defaultdict(list)
        for place in {event.place for event in events}:
            for site in place:
                self._places_on[site].append(place)
        measured = [event.place for event in events if event.result is not None]
        links = {
            step.sites + measured[step.number] if step.kind == "feedback" else step.sites
            for step in trace.steps
            if step.kind != "include"
        }
        self._links_on: defaultdict[int, list[Place]] = defaultdict(list)
        for link in links:
            for site in link:
                self._links_on[site].append(link)
        self._shells: dict[Place, list[list[Place]]] = {}

    def shell(self, centre: Place, hops: int) -> list[Place]:
        """The places at this distance. Once a shell is empty, so are all beyond it."""
        shells = self._shells.get(centre, [])
        if hops >= len(shells):
            growing = self._shells_round(centre)
            shells = self._shells[centre] = [next(growing, []) for _ in range(hops + 1 + hops // 3)]
        return shells[hops]

    def _shells_round(self, centre: Place) -> Iterator[list[Place]]:
        yield [centre]
        seen, reached, front = {centre}, set(centre), set(centre)
        while front:
            if shell := {place for site in front for place in self._places_on[site]} - seen:
                yield list(shell)
                seen |= shell
            links = {link for site in front for link in self._links_on[site]}
            front = {site for link in links for site in link} - reached
            reached |= front
