"""Threads worldlines through the spiders, and picks the period along which they stay put.

Choosing a passage through each spider joins the wires into worldlines. A worldline stays on its site if it
repeats after exactly the period, or if it ends within one. Any other has to move to a new site in each
period, which takes a spare site and a noisy operation. A longer period lets more of them stay, but makes
the tile and its detectors larger. The search weighs the two.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from floquet_fermi.lattice.network import Offset, dot, plus, times
from floquet_fermi.schedule.orders import pick
from floquet_fermi.slicing.lanes import Lane, left_label, passages
from floquet_fermi.slicing.ties import Wiring

# Costs are counted in units of one qubit wire, one unit of time long, that has to move.
PERIOD_COST = 0.08
"""Of each unit of time in the period, in the plain slicing."""
_MODE_MOVE_COST = 4.0  # A mode moves by teleportation, which is noisier than the swap of a qubit.
_CROSSING_COST = 0.03  # Crossed lanes make one flipped result touch more detectors.

_MOST_CHOICES_TO_LIST = 300
_CLIMBS, _CLIMB_STEPS = 4, 150
_MOST_MULTIPLES = 4
_ROUNDING = 1e-9

Choice = Sequence[int]
"""For each spider, the number of its passage."""


@dataclass(frozen=True, eq=False)
class Routing:
    """The lanes through each spider, and the translation after which the circuit repeats."""

    wiring: Wiring
    lanes: tuple[tuple[Lane, ...], ...]
    period: Offset

    @property
    def duration(self) -> int:
        """The units of time in a period."""
        return dot(self.wiring.clock.direction, self.period)


class _Worldline(NamedTuple):
    """Wires that follow each other on one site."""

    stride: Offset | None
    """The translation after which it repeats, or None if it is prepared and measured out."""
    duration: float
    cost_of_moving: float

    def stays_put(self, period: Offset, duration: int) -> bool:
        if self.stride is None:
            return self.duration <= duration - _ROUNDING
        is_parallel = _primitive(self.stride) == _primitive(period)
        return is_parallel and math.gcd(*period) % math.gcd(*self.stride) == 0


class _Verdict(NamedTuple):
    cost: float
    period: Offset


class _Onward(NamedTuple):
    """The wire that follows another, if any, and whether γ and γ' change places between the two."""

    wire: int | None
    twists: bool


def route(wiring: Wiring, period_cost: float = PERIOD_COST, *, duration: int | None = None) -> Routing:
    """The lanes and the period that cost least. The search is seeded, so it always gives the same.

    Args:
        wiring: The wires and the clock.
        period_cost: The price of each unit of time in the period.
        duration: If given, the period lasts about this long and follows the mean velocity of the wires,
            however many of them must then move.
    """
    search = _Search(wiring, period_cost, duration)
    counts = [len(options) for options in search.passages]
    choice: Choice
    if math.prod(counts) <= _MOST_CHOICES_TO_LIST:
        choice = min(product(*map(range, counts)), key=search.cost)
    else:
        rng = random.Random(0)
        choice = min((search.climb(rng) for _ in range(_CLIMBS)), key=search.cost)
    lanes = tuple(options[k].lanes for options, k in zip(search.passages, choice, strict=True))
    return Routing(wiring, lanes, search.judge(choice).period)


def _primitive(vector: Offset) -> Offset:
    """The shortest whole vector in the same direction."""
    common = math.gcd(*vector)
    return vector[0] // common, vector[1] // common, vector[2] // common


class _Search:
    """Prices each choice of passages."""

    def __init__(self, wiring: Wiring, period_cost: float, duration: int | None) -> None:
        self.clock, self.network, self.period_cost = wiring.clock, wiring.clock.network, period_cost
        spiders = range(len(self.network.spiders))
        self.passages = [passages(wiring, spider) for spider in spiders]
        self.left_labels = {
            (spider, bond): left_label(wiring, spider, bond)
            for spider in spiders
            for bond in wiring.wires(spider)
        }
        self.durations = [abs(float(delay)) for delay in self.clock.delays]
        self.strides = [self._stride(bond) for bond in range(len(self.network.bonds))]
        # The mean velocity of the wires is the ratio of these two.
        wires = [bond for bond in range(len(self.network.bonds)) if wiring.is_wire(bond)]
        self.total_stride = sum(self.clock.cartesian(self.strides[wire]) for wire in wires)
        self.total_duration = sum(self.durations)
        self.fixed_period = None if duration is None else self._along_the_flow(duration)

    def _stride(self, bond: int) -> Offset:
        """The cells from a bond's earlier spider to its later one."""
        z_to_x = self.network.bonds[bond].offset
        return times(-1, z_to_x) if self.clock.starts_at_x[bond] else z_to_x

    def cost(self, choice: Choice) -> float:
        return self.judge(choice).cost

    def climb(self, rng: random.Random) -> Choice:
        """From a random choice, change one or two passages at a time, and keep what costs no more."""
        options = [range(len(of_a_spider)) for of_a_spider in self.passages]
        undecided = [spider for spider, own in enumerate(options) if len(own) > 1]
        choice = [pick(own, rng) for own in options]
        cost = self.cost(choice)
        for _ in range(_CLIMB_STEPS):
            trial = list(choice)
            for _ in range(pick((1, 2), rng)):
                spider = pick(undecided, rng)
                trial[spider] = pick(options[spider], rng)
            if (trial_cost := self.cost(trial)) <= cost:
                choice, cost = trial, trial_cost
        return choice

    def judge(self, choice: Choice) -> _Verdict:
        """The cost of these passages with their best period, and that period."""
        worldlines = list(self._worldlines(choice))
        crossings = sum(options[k].crossings for options, k in zip(self.passages, choice, strict=True))
        cost_of_crossings = _CROSSING_COST * crossings / len(choice)
        periods = [self.fixed_period] if self.fixed_period else self._periods(worldlines)
        verdicts = []
        for period in periods:
            cost = self._cost_of_period(period, worldlines) + cost_of_crossings
            verdicts.append(_Verdict(round(cost, 9), period))
        return min(verdicts)

    def _cost_of_period(self, period: Offset, worldlines: list[_Worldline]) -> float:
        """The moves that it forces and its own length, as a share of all the wires."""
        duration = dot(self.clock.direction, period)
        moves = sum(line.cost_of_moving for line in worldlines if not line.stays_put(period, duration))
        return (moves + self.period_cost * duration) / self.total_duration

    def _worldlines(self, choice: Choice) -> Iterator[_Worldline]:
        """Follow first the wires that are prepared. Those that are left over then form endless worldlines."""
        onward: dict[int, _Onward] = {}
        prepared = []
        for spider, k in enumerate(choice):
            for enters, leaves in self.passages[spider][k].lanes:
                if enters is None:
                    prepared.append(leaves)
                elif leaves is None:
                    onward[enters] = _Onward(None, twists=False)
                else:
                    twists = self.left_labels[spider, enters] != self.left_labels[spider, leaves]
                    onward[enters] = _Onward(leaves, twists)
        for wire in [*prepared, *onward]:
            if wire in onward:
                yield self._follow(wire, onward)

    def _follow(self, wire: int | None, unvisited: dict[int, _Onward]) -> _Worldline:
        """Walk until the wire is measured out or comes round again, and tick off each wire on the way."""
        stride, duration, cost, is_twisted = (0, 0, 0), 0.0, 0.0, False
        while wire in unvisited:
            stride = plus(stride, self.strides[wire])
            duration += self.durations[wire]
            cost += self.durations[wire] * (_MODE_MOVE_COST if self.network.bonds[wire].is_mode else 1.0)
            wire, twists = unvisited.pop(wire)
            is_twisted ^= twists
        if wire is None:
            return _Worldline(None, duration, cost)
        # If γ and γ' come back exchanged, the worldline repeats only after two rounds.
        return _Worldline(times(2, stride) if is_twisted else stride, duration, cost)

    def _periods(self, worldlines: list[_Worldline]) -> Iterator[Offset]:
        """Periods worth trying: for each bundle of parallel worldlines, the shortest that closes them all.

        Its multiples let worldlines that end fit into one period.
        """
        lengths_by_heading: dict[Offset, list[int]] = defaultdict(list)
        for line in worldlines:
            if line.stride is not None:
                lengths_by_heading[_primitive(line.stride)].append(math.gcd(*line.stride))
        ending = [line.duration for line in worldlines if line.stride is None]
        if not lengths_by_heading:
            yield self._along_the_flow(math.floor(max(ending) + _ROUNDING) + 1)
        for heading, lengths in lengths_by_heading.items():
            period = times(math.lcm(*lengths), heading)
            if self.network.swaps_colours(period):
                period = times(2, period)
            yield period
            if ending:
                yield from (times(multiple, period) for multiple in range(2, _MOST_MULTIPLES + 1))

    def _along_the_flow(self, duration: int) -> Offset:
        """The colour-keeping translation of about this duration that is nearest to the mean velocity."""
        u, v, w = self.clock.axes
        swaps_colours = self.network.swaps_colours
        if swaps_colours(times(duration, w)) and not (swaps_colours(u) or swaps_colours(v)):
            duration += 1  # No step in space could restore the colours.
        target = self.total_stride * duration / self.total_duration
        steps_in_space = [plus(times(i, u), times(j, v)) for i, j in product(range(-2, 3), repeat=2)]

        def badness(vector: Offset) -> tuple[bool, float, Offset]:
            miss = self.clock.cartesian(vector) - target
            return swaps_colours(vector), round(float(miss @ miss), 9), vector

        # Walk downhill, by steps that keep the time.
        period = times(duration, w)
        while True:
            nearer = min((plus(period, step) for step in steps_in_space), key=badness)
            if nearer == period:
                return period
            period = nearer
