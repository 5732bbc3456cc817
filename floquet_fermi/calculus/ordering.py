"""The order in which to contract a network. The search goes on only while it can pay for itself.

A sweep comes first, then greedy orders, and then annealing of the best one's tree. Budgets count
steps and never read the clock, so the same network always gets the same order.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from floquet_fermi.calculus.annealing import Path, annealed, step_seconds
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.progress import stage

_GREEDY_TRIALS = 8
_GREEDY_SECONDS_PER_TENSOR = 1e-4
_ANNEALING_SECONDS_PER_MOVE = 1.5e-6
_MOVES_PER_TENSOR = (100, 300, 1000, 3000, 10_000)
_LONGEST_ANNEALING_SECONDS = 10.0
# The search may take this share of what the best order so far would cost.
_SEARCH_SHARE = 0.5
# No search narrows an order by more bits than this.
_MOST_NARROWING = 20
_HOPELESS_BITS = 64


class Plan(NamedTuple):
    """An order, log2 of its largest array, and an estimate of its time."""

    path: Path
    width: float
    seconds: float


class _Network(NamedTuple):
    """The numbers of the lines at each tensor, and log2 of the dimension of each line."""

    tensors: list[list[int]]
    bits: list[float]


class _HopelessError(Exception):
    """Ends a search whose tensors have outgrown any memory."""


def plan(tensors: Sequence[Sequence[Leg]], log2_limit: float) -> Plan:
    """The quickest order found among those within the limit on entries, or else the narrowest."""
    dimensions = {leg.name: leg.even + leg.odd for legs in tensors for leg in legs}
    number = {name: k for k, name in enumerate(dimensions)}
    lines = [[number[leg.name] for leg in legs] for legs in tensors]
    network = _Network(lines, [math.log2(dimension) for dimension in dimensions.values()])

    def rank(order: Plan) -> tuple[float, float]:
        return max(order.width, log2_limit), order.seconds

    def pays(search_seconds: float) -> bool:
        return best.width > log2_limit or search_seconds < _SEARCH_SHARE * best.seconds

    best = _sweep(network)
    for trial in range(_GREEDY_TRIALS):
        seconds = (trial + 1) * len(tensors) * _GREEDY_SECONDS_PER_TENSOR
        if not pays(seconds) or (trial and (seconds > 1 or best.width > log2_limit + _MOST_NARROWING)):
            break
        try:
            best = min(best, _measured(network, _greedy(network, trial)), key=rank)
        except _HopelessError:
            continue
    for moves in _MOVES_PER_TENSOR:
        seconds = moves * len(tensors) * _ANNEALING_SECONDS_PER_MOVE
        is_hopeless = best.width > log2_limit + _MOST_NARROWING
        if not pays(seconds) or seconds > _LONGEST_ANNEALING_SECONDS or is_hopeless:
            break
        with stage("Searching for an order of contraction"):
            path = annealed(_masks(network), best.path, sweeps=moves, log2_limit=log2_limit)
        best = min(best, _measured(network, path), key=rank)
    return best


def _masks(network: _Network) -> list[int]:
    """The lines of each tensor as a mask, with about one bit for each doubling of its size."""
    line_masks, used = [], 0
    for bits in network.bits:
        line_masks.append((1 << round(bits)) - 1 << used)
        used += round(bits)
    return [sum(line_masks[line] for line in lines) for lines in network.tensors]


def _sweep(network: _Network) -> Plan:
    """Grow one tensor by the neighbour that enlarges it least. Near linear time, and good on lattices."""
    tensors, bits = network
    owners: list[list[int]] = [[] for _ in bits]
    for tensor, lines in enumerate(tensors):
        for line in lines:
            owners[line].append(tensor)
    sizes = [sum([bits[line] for line in lines]) for lines in tensors]
    growth = sizes.copy()
    absorbed: dict[int, None] = {}
    arrival = count()
    size, width, seconds = 0.0, max(sizes), 0.0
    for start in sorted(range(len(tensors)), key=sizes.__getitem__):
        queue = [(0.0, 0, start)]
        while queue:
            *_, tensor = heapq.heappop(queue)
            if tensor in absorbed:
                continue
            absorbed[tensor] = None
            seconds += step_seconds(size, sizes[tensor], size + growth[tensor])
            size += growth[tensor]
            width = max(width, size)
            for line in tensors[tensor]:
                for other in owners[line]:
                    if other not in absorbed:
                        # The line will close instead of open.
                        growth[other] -= 2 * bits[line]
                        heapq.heappush(queue, (growth[other], next(arrival), other))
    first, *rest = absorbed
    grown = [first, *range(len(tensors), 2 * len(tensors))]
    return Plan(list(zip(grown, rest, strict=False)), width, seconds)


def _greedy(network: _Network, trial: int) -> Path:
    """opt_einsum's greedy order; after trial 0, with seeded noise on its costs."""
    from opt_einsum.paths import ssa_greedy_optimize

    noise = random.Random(trial)
    weight = noise.uniform(0.3, 2) if trial else 1.0

    def cost(merged: int, first: int, second: int, *_: object) -> float:
        if max(first, second) >> _HOPELESS_BITS:
            raise _HopelessError
        change = min(merged, 1 << 900) - weight * (first + second)
        return change * noise.lognormvariate(0, 0.2) if trial else change

    open_lines: set[int] = set()
    for lines in network.tensors:
        open_lines.symmetric_difference_update(lines)
    dimensions = {line: round(2**bits) for line, bits in enumerate(network.bits)}
    inputs = [frozenset(lines) for lines in network.tensors]
    steps = ssa_greedy_optimize(inputs, frozenset(open_lines), dimensions, cost_fn=cost)
    return [(step[0], step[1]) for step in steps if len(step) == 2]


def _measured(network: _Network, path: Path) -> Plan:
    def size(lines: set[int]) -> float:
        return sum(network.bits[line] for line in lines)

    alive = {tensor: set(lines) for tensor, lines in enumerate(network.tensors)}
    width, seconds = max(map(size, alive.values())), 0.0
    for result, pair in enumerate(path, len(network.tensors)):
        first, second = map(alive.pop, pair)
        alive[result] = first ^ second
        width = max(width, size(alive[result]))
        seconds += step_seconds(size(first), size(second), size(alive[result]))
    return Plan(path, width, seconds)
