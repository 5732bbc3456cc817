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
from floquet_fermi.annotation.steps import EMPTY, Parity, Step
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.error_models.backward_walk import conjugate, sum_over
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
    event_of_result = [number for number, event in enumerate(search.events) if event.result is not None]
    ends = [event_of_result[result] for result in trace.determined]
    starts = _Starts()
    remoteness: dict[Parity, Remoteness] = {}
    for reach in _REACHES:
        ending = search.around_each(ends, EARLIER, reach)
        starting = search.around_each(starts.added_by(ending), LATER, reach)
        for found in ending + starting:
            parity = search.parity_of(found.members)
            remoteness[parity] = min(found.distance, remoteness.get(parity, found.distance))
        ends = sorted(set(ends).difference(found.members[0] for found in ending))
        if not ends or SparseSpan([*remoteness, *trace.observables]).rank == len(trace.fixed):
            break
    return remoteness


class _Starts:
    """The events at which some product of the fixed sets found so far starts."""

    def __init__(self) -> None:
        # Events are negated here, so that the leading number of a set is its first event.
        self._span = SparseSpan()

    def added_by(self, fixed_sets: Iterable[_Found]) -> list[int]:
        """Take in more sets, and return the new starts in order."""
        known = set(self._span.leading)
        for found in fixed_sets:
            self._span.add(frozenset(-member for member in found.members))
        return sorted(-negated for negated in self._span.leading - known)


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

    def parity_of(self, members: Iterable[int]) -> Parity:
        """The results of some events. Resets have none."""
        results = (self.events[member].result for member in members)
        return frozenset(result for result in results if result is not None)

    def around_each(self, seeds: list[int], direction: int, reach: Reach) -> list[_Found]:
        """Search round each seed, given in order. Those whose search gave up are left out."""
        found: list[_Found] = []
        block_length = 2 * reach.rounds
        with stage("Searching for detectors", len(seeds)) as progress:
            for _, block in groupby(seeds, key=lambda seed: self.events[seed].round // block_length):
                listed = list(block)
                first, last = self.events[listed[0]].round, self.events[listed[-1]].round
                if direction == EARLIER:
                    first -= reach.rounds
                else:
                    last += reach.rounds
                values = _PackedValues(self._values(first, last))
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
        coin on every factor, which retires all older coins and keeps the values small.
        """
        first = self._round_starts[max(first_round, 0)]
        is_last = last_round + 1 >= len(self._round_starts)
        stop = len(self.events) if is_last else self._round_starts[last_round + 1]
        frame = _Frame()
        values: dict[int, frozenset[int]] = {}
        for step in self._steps[self.events[first].step : self.events[stop - 1].step + 1]:
            event = first + len(values)
            if step.kind == "gate":
                frame.apply_gate(step)
            elif step.kind == "measure":
                values[event] = frame.measure(step, self.events[event].result)
            elif step.kind == "reset":
                values[event] = frame.reset(step)
            elif step.kind == "feedback":
                frame.feed_back(step)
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


class _Frame:
    """A Pauli frame: for each factor, the coins that apply it. One that is first met gets a new coin."""

    def __init__(self) -> None:
        self._coins = (frozenset((coin,)) for coin in count())
        self._of_factor: defaultdict[int, frozenset[int]] = defaultdict(self._coins.__next__)
        self._of_result: defaultdict[int | None, frozenset[int]] = defaultdict(self._coins.__next__)

    def apply_gate(self, step: Step) -> None:
        conjugate(self._of_factor, step.shears)

    def measure(self, step: Step, result: int | None) -> frozenset[int]:
        """Returns the value: the coins of all that anticommutes with the operator."""
        [(probe, operator)] = step.shears
        value = self._of_result[result] = sum_over(probe, self._of_factor)
        self._apply(operator, next(self._coins))
        return value

    def reset(self, step: Step) -> frozenset[int]:
        """Returns the value: a new coin that flips the eigenvalue. The site forgets all others."""
        [(probe, operator)] = step.shears
        self._of_factor[operator[0]] = self._of_factor[operator[0] ^ 1] = EMPTY
        value = self._of_factor[probe[0]] = next(self._coins)
        self._apply(operator, next(self._coins))
        return value

    def feed_back(self, step: Step) -> None:
        [(_, operator)] = step.shears
        self._apply(operator, self._of_result[step.number])

    def _apply(self, operator: Iterable[int], coins: frozenset[int]) -> None:
        for factor in operator:
            self._of_factor[factor] ^= coins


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
