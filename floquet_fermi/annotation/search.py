"""For each measurement or reset, the nearest fixed parity that ends there and the nearest that starts there.

Measurements and resets are *events*. Each leaves an eigenstate of its operator, so applying that operator
on the toss of a coin changes nothing, and these coins are all the randomness there is. A Pauli frame of
sets of coins gives each event a *value*: the coins that flip it. A set of events is fixed exactly when
their values cancel. A reset tosses a second coin for its eigenvalue, so that a parity which relies on a
distant reset must include that event, and does not look local.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, groupby
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.annotation.events import Geometry, Place, ends_of_data, events_of
from floquet_fermi.annotation.steps import EMPTY, Parity, conjugate, sum_over
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.progress import stage

EARLIER, LATER = -1, +1


class Reach(NamedTuple):
    """Where a search round one event gives up."""

    rounds: int
    coins: int
    """In the values of all the events tried, which is what the search costs."""


_MOST_BITS = 4096
_REACHES = (Reach(rounds=6, coins=20_000), Reach(rounds=24, coins=200_000))


class Remoteness(NamedTuple):
    """How far from local a parity is."""

    is_end_to_end: bool
    """It takes both the preparation and the readout of data, as a logical parity does."""
    radius: int
    """Rounds, plus hops between interacting sites."""


def nearby_parities(trace: Trace) -> dict[Parity, Remoteness]:
    """With the observables, these span all fixed parities except those too wide or long for the search."""
    search = _Search(trace)
    event_of = [number for number, event in enumerate(search.events) if event.result is not None]
    ends = [event_of[result] for result in trace.determined]
    remoteness: dict[Parity, Remoteness] = {}
    # Numbers are negated here, so that the leading one of a set is its first event.
    by_first_event = SparseSpan()
    for reach in _REACHES:
        ending = search.around_each(ends, EARLIER, reach)
        ends = sorted(set(ends).difference(found.members[0] for found in ending))
        known_starts = set(by_first_event.leading)
        for found in ending:
            by_first_event.add(frozenset(-member for member in found.members))
        starts = sorted(-number for number in by_first_event.leading - known_starts)
        for members, distance in ending + search.around_each(starts, LATER, reach):
            results = (search.events[member].result for member in members)
            parity = frozenset(result for result in results if result is not None)
            remoteness[parity] = min(distance, remoteness.get(parity, distance))
        if not ends or SparseSpan([*remoteness, *trace.observables]).rank == len(trace.fixed):
            break
    return remoteness


class _Found(NamedTuple):
    members: list[int]
    """Events, the seed first."""
    distance: Remoteness


class _Search:
    """The events of a trace, arranged by place and round so that those near any one are quickly listed."""

    def __init__(self, trace: Trace) -> None:
        self._steps = trace.steps
        self.events = list(events_of(trace))
        self._at: defaultdict[Place, dict[int, list[int]]] = defaultdict(dict)
        self._round_starts: list[int] = []
        for number, event in enumerate(self.events):
            self._at[event.place].setdefault(event.round, []).append(number)
            if event.round == len(self._round_starts):
                self._round_starts.append(number)
        self._geometry = Geometry(trace, self.events)
        self._preparations, self._readouts = ends_of_data(trace, self.events)

    def around_each(self, seeds: list[int], direction: int, reach: Reach) -> list[_Found]:
        """Search round each seed, given in order. Those whose search gave up are left out."""
        found: list[_Found] = []
        block_length = 2 * reach.rounds
        with stage("Searching for detectors", len(seeds)) as progress:
            for _, block in groupby(seeds, key=lambda seed: self.events[seed].round // block_length):
                listed = list(block)
                first, last = self.events[listed[0]].round, self.events[listed[-1]].round
                rounds = (
                    (first - reach.rounds, last) if direction == EARLIER else (first, last + reach.rounds)
                )
                values = _PackedValues(self._values(*rounds))
                for seed in listed:
                    found += self._around(seed, direction, reach, values)
                    progress.done += 1
        return found

    def _around(self, seed: int, direction: int, reach: Reach, values: _PackedValues) -> Iterator[_Found]:
        """The nearest fixed set. If that goes from end to end, also the nearest that does not.

        In a round or two of a repetition code, nothing is nearer to the readout of a qubit than its own
        preparation. But that parity is a detector times the observable.
        """
        far_end = self._preparations if direction == EARLIER else self._readouts
        for avoided in (EMPTY, far_end):
            nearest = _nearest(seed, self._rings(seed, direction, reach, avoided), values, reach)
            if nearest is None:
                return
            members, radius = nearest
            is_end_to_end = not (self._preparations.isdisjoint(members) or self._readouts.isdisjoint(members))
            yield _Found(members, Remoteness(is_end_to_end, radius))
            if not is_end_to_end:
                return

    def _values(self, first_round: int, last_round: int) -> dict[int, frozenset[int]]:
        """The values of the events of some rounds.

        Events that are fixed among themselves are so in any state. The frame therefore starts with a new
        coin on every axis, which retires all older coins and keeps the values small.
        """
        first = self._round_starts[max(first_round, 0)]
        is_last = last_round + 1 >= len(self._round_starts)
        stop = len(self.events) if is_last else self._round_starts[last_round + 1]
        coins = (frozenset((coin,)) for coin in count())
        frame: defaultdict[int, frozenset[int]] = defaultdict(coins.__next__)
        outcomes: defaultdict[int | None, frozenset[int]] = defaultdict(coins.__next__)
        values: dict[int, frozenset[int]] = {}
        for step in self._steps[self.events[first].step : self.events[stop - 1].step + 1]:
            if step.kind == "gate":
                conjugate(frame, step.shears)
                continue
            [(probe, operator)] = step.shears
            number = first + len(values)
            if step.kind == "measure":
                values[number] = outcomes[self.events[number].result] = sum_over(probe, frame)
            elif step.kind == "reset":
                frame[operator[0]] = frame[operator[0] ^ 1] = EMPTY
                values[number] = frame[probe[0]] = next(coins)
            if step.kind != "include":
                applied = outcomes[step.number] if step.kind == "feedback" else next(coins)
                for axis in operator:
                    frame[axis] ^= applied
        return values

    def _rings(self, seed: int, direction: int, reach: Reach, avoided: frozenset[int]) -> Iterator[list[int]]:
        """The events on one side of the seed in time, at distance 0, 1, 2 and so on."""
        now = self.events[seed].round
        shells: list[list[Place]] = []
        for distance in count():
            shells.append(self._geometry.shell(self.events[seed].place, distance))
            fewest_hops = max(0, distance - reach.rounds)
            if not shells[fewest_hops]:
                return
            ring: list[int] = []
            for hops in range(fewest_hops, distance + 1):
                then = now + direction * (distance - hops)
                for place in shells[hops]:
                    ring += self._at[place].get(then, ())
            on_that_side = [
                event for event in ring if (event - seed) * direction > 0 and event not in avoided
            ]
            yield sorted(on_that_side, reverse=direction == EARLIER)


class _PackedValues:
    """Values as integers, with a bit only for each coin that the latest searches have met."""

    def __init__(self, values: dict[int, frozenset[int]]) -> None:
        self.values = values
        self._bit_of: dict[int, int] = {}
        self._packed: dict[int, int] = {}

    def forget_if_long(self) -> None:
        if len(self._bit_of) > _MOST_BITS:
            self._bit_of, self._packed = {}, {}

    def __getitem__(self, event: int) -> int:
        if event not in self._packed:
            vector = 0
            for coin in self.values[event]:
                vector |= 1 << self._bit_of.setdefault(coin, len(self._bit_of))
            self._packed[event] = vector
        return self._packed[event]


def _nearest(
    seed: int, rings: Iterable[list[int]], packed: _PackedValues, reach: Reach
) -> tuple[list[int], int] | None:
    """The nearest events whose values cancel that of the seed, the seed first, and their radius."""
    packed.forget_if_long()
    target, span = packed[seed], Span()
    tried: list[int] = []
    cost = 0
    for radius, ring in enumerate(rings):
        for event in ring:
            span.add(packed[event])
            cost += 1 + len(packed.values[event])
        tried += ring
        if (combination := span.solve(target)) is not None:
            return [seed, *(tried[k] for k in bits(combination))], radius
        if cost > reach.coins:
            break
    return None
