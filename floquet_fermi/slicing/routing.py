"""Threads worldlines through the spiders, and picks the period along which they stay put."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from floquet_fermi.lattice.network import Offset, dot, plus, times
from floquet_fermi.slicing.ties import Wiring, facing_next


class Lane(NamedTuple):
    """The wires by which one site enters and leaves a spider. Without one, it is prepared or measured out."""

    enters: int | None
    leaves: int | None


Lanes = tuple[Lane, ...]

# The search weighs everything against the share of wire that has to change site.
_MODE_DRIFT = 4.0  # A mode moves by teleportation, which is noisier than the swap of a qubit.
_LONG_PERIOD = 0.08
_CROSSED_LANES = 0.03  # They make one flipped result touch more detectors.
_EXHAUSTIVE = 300
_CLIMBS, _CLIMB_STEPS = 4, 150


@dataclass(frozen=True)
class Routing:
    wiring: Wiring
    lanes: tuple[Lanes, ...]
    period: Offset


def route(wiring: Wiring) -> Routing:
    """The lanes and the period that need the least moving of wires between sites."""
    search = _Search(wiring)
    sizes = [len(options) for options in search.options]
    if math.prod(sizes) <= _EXHAUSTIVE:
        choice: Sequence[int] = min(product(*map(range, sizes)), key=search.cost)
    else:
        rng = random.Random(0)
        choice = min((search.climb(rng) for _ in range(_CLIMBS)), key=search.cost)
    lanes = tuple(options[k][0] for options, k in zip(search.options, choice, strict=True))
    return Routing(wiring, lanes, search.judge(choice)[1])


def left_label(wiring: Wiring, spider: int, bond: int) -> int:
    """The Majorana of a wire that is on the left in an X spider's row. For other spiders, 0."""
    network = wiring.clock.network
    if network.spiders[spider].is_z or not network.bonds[bond].is_mode:
        return 0
    return facing_next(network, spider, bond) ^ wiring.enters(spider, bond)


def _options(wiring: Wiring, spider: int) -> list[tuple[Lanes, int]]:
    """The ways through one spider, each with its number of crossings."""
    network = wiring.clock.network
    by_kind = []
    for is_mode in (False, True):
        wires = [bond for bond in wiring.wires(spider) if network.bonds[bond].is_mode == is_mode]
        inward = [wiring.enters(spider, bond) for bond in wires]
        start = next((k for k in range(len(wires)) if inward[k] and not inward[k - 1]), 0)
        wires = wires[start:] + wires[:start]
        inputs = [bond for bond in wires if wiring.enters(spider, bond)]
        outputs = [bond for bond in reversed(wires) if not wiring.enters(spider, bond)]
        by_kind.append(
            list(_pairings(inputs, outputs, in_order=is_mode and not network.spiders[spider].is_z))
        )
    return [(a + b, m + n) for (a, m), (b, n) in product(*by_kind)]


def _pairings(inputs: list[int], outputs: list[int], *, in_order: bool) -> Iterator[tuple[Lanes, int]]:
    """Rotations and reflections of the shorter side against the longer. Modes in a row keep their order."""
    longer, shorter = sorted((inputs, outputs), key=len, reverse=True)
    spare = len(longer) - len(shorter)
    seen = set()
    for side in (shorter,) if in_order else (shorter, shorter[::-1]):
        padded: list[int | None] = [*side, *[None] * spare]
        for turn in range(spare + 1 if in_order else max(len(longer), 1)):
            row = tuple(padded[k - turn] for k in range(len(padded)))
            if row not in seen:
                seen.add(row)
                pairs = zip(longer, row, strict=True) if longer is inputs else zip(row, longer, strict=True)
                yield tuple(Lane(*pair) for pair in pairs), int(turn > spare and len(longer) > 2)


class _Search:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.clock, self.network = wiring, wiring.clock, wiring.clock.network
        self.options = [_options(wiring, spider) for spider in range(len(self.network.spiders))]
        self.durations = [abs(float(delay)) for delay in self.clock.delays]
        self.strides = [
            times(-1 if delay < 0 else 1, bond.offset)
            for bond, delay in zip(self.network.bonds, self.clock.delays, strict=True)
        ]
        self.weights = [_MODE_DRIFT if bond.is_mode else 1.0 for bond in self.network.bonds]
        self.lefts = {
            (spider, bond): left_label(wiring, spider, bond)
            for spider in range(len(self.network.spiders))
            for bond in wiring.wires(spider)
        }
        self.total = sum(self.durations)
        self.velocity = sum(
            self.clock.cartesian(stride) for bond, stride in enumerate(self.strides) if wiring.is_wire(bond)
        )

    def cost(self, choice: Sequence[int]) -> float:
        return self.judge(choice)[0]

    def climb(self, rng: random.Random) -> list[int]:
        sizes = [len(options) for options in self.options]
        free = [spider for spider, size in enumerate(sizes) if size > 1]
        choice = [int(rng.random() * size) for size in sizes]
        cost = self.cost(choice)
        for _ in range(_CLIMB_STEPS):
            trial = list(choice)
            for _ in range(1 + int(rng.random() * 2)):
                spider = free[int(rng.random() * len(free))]
                trial[spider] = int(rng.random() * sizes[spider])
            if (trial_cost := self.cost(trial)) <= cost:
                choice, cost = trial, trial_cost
        return choice

    def judge(self, choice: Sequence[int]) -> tuple[float, Offset]:
        """The cost of these lanes with their best period, and that period."""
        loops, segments = self._worldlines(choice)
        crossings = sum(options[k][1] for options, k in zip(self.options, choice, strict=True))
        verdicts = []
        for period, closed in self._periods(
            [stride for stride, _ in loops], [length for length, _ in segments]
        ):
            duration = dot(self.clock.direction, period)
            drift = sum(weight for stride, weight in loops if stride not in closed)
            drift += sum(weight for length, weight in segments if length > duration - 1e-9)
            cost = (drift + _LONG_PERIOD * duration) / self.total + _CROSSED_LANES * crossings / len(choice)
            verdicts.append((round(cost, 9), period))
        return min(verdicts)

    def _worldlines(
        self, choice: Sequence[int]
    ) -> tuple[list[tuple[Offset, float]], list[tuple[float, float]]]:
        """The translation after which each endless worldline repeats, and the duration of each other one.

        Each comes with what it costs to move it.
        """
        onward: dict[int, tuple[int | None, int]] = {}
        starts = []
        for spider, k in enumerate(choice):
            for enters, leaves in self.options[spider][k][0]:
                if enters is None:
                    starts.append(leaves)
                else:
                    twist = 0 if leaves is None else self.lefts[spider, enters] ^ self.lefts[spider, leaves]
                    onward[enters] = leaves, twist
        loops, segments = [], []
        for bond in [*starts, *onward]:
            stride, duration, weight, twisted = (0, 0, 0), 0.0, 0.0, 0
            if bond not in onward:
                continue
            while bond in onward:
                stride = plus(stride, self.strides[bond])
                duration += self.durations[bond]
                weight += self.durations[bond] * self.weights[bond]
                bond, twist = onward.pop(bond)
                twisted ^= twist
            if bond is None:
                segments.append((duration, weight))
            else:
                # If γ and γ' come back exchanged, the worldline repeats only after two rounds.
                loops.append((times(1 + twisted, stride), weight))
        return loops, segments

    def _periods(
        self, strides: list[Offset], durations: list[float]
    ) -> Iterator[tuple[Offset, list[Offset]]]:
        """Periods worth trying, each with the strides of the worldlines that it closes."""
        bundles: dict[Offset, list[Offset]] = {}
        for x, y, z in strides:
            common = math.gcd(x, y, z)
            bundles.setdefault((x // common, y // common, z // common), []).append((x, y, z))
        if not bundles:
            yield self._along_the_flow(math.floor(max(durations) + 1e-9) + 1), []
        for unit, closed in bundles.items():
            period = times(math.lcm(*(math.gcd(*stride) for stride in closed)), unit)
            period = times(1 + self.network.swaps_colours(period), period)
            for multiple in range(1, 5 if durations else 2):
                yield times(multiple, period), closed

    def _along_the_flow(self, duration: int) -> Offset:
        """The colour-keeping translation of about this duration that is nearest to the mean velocity."""
        u, v, w = self.clock.axes
        if not (self.network.swaps_colours(u) or self.network.swaps_colours(v)):
            duration += self.network.swaps_colours(times(duration, w))
        target = self.velocity * duration / self.total
        period = times(duration, w)
        moves = [plus(times(i, u), times(j, v)) for i, j in product(range(-2, 3), repeat=2)]

        def badness(vector: Offset) -> tuple[bool, float, Offset]:
            miss = self.clock.cartesian(vector) - target
            return self.network.swaps_colours(vector), round(float(miss @ miss), 9), vector

        while (nearer := min((plus(period, move) for move in moves), key=badness)) != period:
            period = nearer
        return period
