"""The order in which to contract a network. The search goes on only while it can pay for itself.

A sweep comes first, then greedy orders, and then annealing of the best one's tree. Budgets count
steps and never read the clock, so the same network always gets the same order.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Sequence
from contextlib import suppress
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


class _Network:
    """Tensors and lines by number. A size is always the base-2 logarithm of a number of entries.

    Attributes:
        lines: The lines at each tensor.
        owners: The one or two tensors at each line.
        line_sizes: The size of each line.
        tensor_sizes: The size of each tensor.
    """

    def __init__(self, tensors: Sequence[Sequence[Leg]]) -> None:
        self.lines: list[list[int]] = []
        self.owners: list[list[int]] = []
        self.line_sizes: list[float] = []
        self.tensor_sizes: list[float] = []
        numbers: dict[str, int] = {}
        for tensor, legs in enumerate(tensors):
            lines, size = [], 0.0
            for leg in legs:
                line = numbers.get(leg.name)
                if line is None:
                    line = numbers[leg.name] = len(numbers)
                    self.owners.append([tensor])
                    self.line_sizes.append(math.log2(leg.even + leg.odd))
                else:
                    self.owners[line].append(tensor)
                lines.append(line)
                size += self.line_sizes[line]
            self.lines.append(lines)
            self.tensor_sizes.append(size)

    def size_of(self, lines: set[int]) -> float:
        """The size of a tensor with these lines."""
        return sum(self.line_sizes[line] for line in lines)

    def masks(self) -> list[int]:
        """The lines of each tensor as a mask, with about one bit for each doubling of its size."""
        line_masks = []
        used_bits = 0
        for size in self.line_sizes:
            ones = (1 << round(size)) - 1
            line_masks.append(ones << used_bits)
            used_bits += round(size)
        return [sum(line_masks[line] for line in lines) for lines in self.lines]


class _HopelessError(Exception):
    """Ends a search whose tensors have outgrown any memory."""


def plan(tensors: Sequence[Sequence[Leg]], log2_limit: float) -> Plan:
    """The quickest order found among those within the limit on entries, or else the narrowest."""
    search = _Search(_Network(tensors), log2_limit)
    search.try_greedy_orders()
    search.anneal()
    return search.best


class _Search:
    """The best order so far, and the ways to improve on it."""

    def __init__(self, network: _Network, log2_limit: float) -> None:
        self.network = network
        self.log2_limit = log2_limit
        self.best = _sweep(network)

    def try_greedy_orders(self) -> None:
        """The plain greedy order, and then noisy ones for up to a second."""
        for trial in range(_GREEDY_TRIALS):
            seconds = (trial + 1) * len(self.network.lines) * _GREEDY_SECONDS_PER_TENSOR
            if not self._pays(seconds):
                return
            if trial > 0 and (seconds > 1 or self._is_hopeless()):
                return
            with suppress(_HopelessError):
                self._offer(_greedy(self.network, trial))

    def anneal(self) -> None:
        """Longer and longer runs of annealing, each from the best order so far."""
        for moves in _MOVES_PER_TENSOR:
            seconds = moves * len(self.network.lines) * _ANNEALING_SECONDS_PER_MOVE
            if not self._pays(seconds) or seconds > _LONGEST_ANNEALING_SECONDS or self._is_hopeless():
                return
            masks = self.network.masks()
            with stage("Searching for an order of contraction"):
                path = annealed(masks, self.best.path, sweeps=moves, log2_limit=self.log2_limit)
            self._offer(path)

    def _pays(self, search_seconds: float) -> bool:
        is_too_wide = self.best.width > self.log2_limit
        return is_too_wide or search_seconds < _SEARCH_SHARE * self.best.seconds

    def _is_hopeless(self) -> bool:
        return self.best.width > self.log2_limit + _MOST_NARROWING

    def _offer(self, path: Path) -> None:
        self.best = min(self.best, _measured(self.network, path), key=self._rank)

    def _rank(self, order: Plan) -> tuple[float, float]:
        """All widths within the limit are equally good, and then the time decides."""
        return max(order.width, self.log2_limit), order.seconds


def _sweep(network: _Network) -> Plan:
    """Grow one tensor by the neighbour that enlarges it least. Near linear time, and good on lattices."""
    absorbed, growth = _order_of_absorption(network)
    size, seconds = 0.0, 0.0
    width = max(network.tensor_sizes)
    for tensor in absorbed:
        new_size = size + growth[tensor]
        seconds += step_seconds(size, network.tensor_sizes[tensor], new_size)
        size = new_size
        if size > width:
            width = size
    # The tensor that grows is the first one, and after that the result of each step.
    count = len(absorbed)
    grown = [absorbed[0], *range(count, 2 * count)]
    return Plan(list(zip(grown, absorbed[1:], strict=False)), width, seconds)


def _order_of_absorption(network: _Network) -> tuple[list[int], list[float]]:
    """The tensors in the order of a sweep, and by how much each tensor enlarges the growing one."""
    growth = network.tensor_sizes.copy()
    is_absorbed = [False] * len(growth)
    absorbed = []
    arrival = 0  # Of two equal candidates, the one that has waited longer goes first.
    # Each connected part starts from its smallest tensor.
    for start in sorted(range(len(growth)), key=growth.__getitem__):
        candidates = [] if is_absorbed[start] else [(0.0, 0, start)]
        while candidates:
            _, _, tensor = heapq.heappop(candidates)
            if is_absorbed[tensor]:
                continue
            is_absorbed[tensor] = True
            absorbed.append(tensor)
            for line in network.lines[tensor]:
                for neighbour in network.owners[line]:
                    if not is_absorbed[neighbour]:
                        # The line will close instead of open.
                        growth[neighbour] -= 2 * network.line_sizes[line]
                        arrival += 1
                        heapq.heappush(candidates, (growth[neighbour], arrival, neighbour))
    return absorbed, growth


def _greedy(network: _Network, trial: int) -> Path:
    """opt_einsum's greedy order; after trial 0, with seeded noise on its costs."""
    from opt_einsum.paths import ssa_greedy_optimize

    noise = random.Random(trial)
    weight = noise.uniform(0.3, 2) if trial else 1.0

    def cost(merged: int, first: int, second: int, *_: object) -> float:
        """The entries that a step makes, less those that it frees."""
        if max(first, second) >= 1 << _HOPELESS_BITS:
            raise _HopelessError
        change = min(merged, 1 << 900) - weight * (first + second)
        return change * noise.lognormvariate(0, 0.2) if trial else change

    inputs = [frozenset(lines) for lines in network.lines]
    open_lines = frozenset(line for line, owners in enumerate(network.owners) if len(owners) == 1)
    dimensions = {line: round(2**size) for line, size in enumerate(network.line_sizes)}
    steps = ssa_greedy_optimize(inputs, open_lines, dimensions, cost_fn=cost)
    return [(step[0], step[1]) for step in steps if len(step) == 2]


def _measured(network: _Network, path: Path) -> Plan:
    """The path with its width and its time."""
    lines_at = {tensor: set(lines) for tensor, lines in enumerate(network.lines)}
    width = max(network.tensor_sizes)
    seconds = 0.0
    for result, pair in enumerate(path, len(network.lines)):
        first, second = map(lines_at.pop, pair)
        lines_at[result] = first ^ second
        size = network.size_of(lines_at[result])
        width = max(width, size)
        seconds += step_seconds(network.size_of(first), network.size_of(second), size)
    return Plan(path, width, seconds)
