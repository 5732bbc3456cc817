"""The order in which to contract a network."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from floquet_fermi.calculus.leg import Leg

# Pairs of operands; the tensors are 0..n-1, and each step's result takes the next number.
Path = list[tuple[int, int]]

_HOPELESS_BITS = 64
_GREEDY_WORK_PER_TENSOR = 2e4
_RANDOM_TRIALS = 12


class _Plan(NamedTuple):
    path: Path
    width: float
    work: float


class _HopelessError(Exception):
    """Ends a search whose tensors have outgrown any memory."""


def plan(tensors: Sequence[Sequence[Leg]], log2_limit: float) -> tuple[Path, float]:
    """An order, and log2 of its largest array. The search goes on only while it can pay off."""
    number: dict[str, int] = {}
    inputs = [[number.setdefault(leg.name, len(number)) for leg in legs] for legs in tensors]
    sizes = [1] * len(number)
    for legs, indices in zip(tensors, inputs, strict=True):
        for leg, index in zip(legs, indices, strict=True):
            sizes[index] = leg.even + leg.odd
    bits = [math.log2(size) for size in sizes]
    best = _sweep(inputs, bits)
    for trial in range(_RANDOM_TRIALS + 1):
        if best.width <= log2_limit and best.work < _GREEDY_WORK_PER_TENSOR * len(inputs) * (1 + 20 * trial):
            break
        if trial and (best.width > log2_limit + 16 or trial * len(inputs) > 6000):
            break
        try:
            other = _measure(inputs, bits, _greedy(inputs, sizes, trial))
        except _HopelessError:
            continue
        best = min(best, other, key=lambda p: (max(p.width, log2_limit), p.work))
    return best.path, best.width


def _sweep(inputs: list[list[int]], bits: list[float]) -> _Plan:
    """Grow one tensor by the neighbour that enlarges it least. Near linear time, and good on lattices."""
    owners: list[list[int]] = [[] for _ in bits]
    for tensor, indices in enumerate(inputs):
        for index in indices:
            owners[index].append(tensor)
    own = [sum([bits[index] for index in indices]) for indices in inputs]
    growth = own.copy()
    done = [False] * len(inputs)
    path: Path = []
    clock = count()
    current, size, width, work = -1, 0.0, max(own), 0.0
    for start in sorted(range(len(inputs)), key=own.__getitem__):
        queue = [(0.0, 0, start)]
        while queue:
            tensor = heapq.heappop(queue)[2]
            if done[tensor]:
                continue
            done[tensor] = True
            work += 2 ** min(size + (own[tensor] + growth[tensor]) / 2, 900)
            size += growth[tensor]
            width = max(width, size)
            if current >= 0:
                path.append((current, tensor))
            current = len(inputs) + len(path) - 1 if path else tensor
            for index in inputs[tensor]:
                for other in owners[index]:
                    if not done[other]:
                        growth[other] -= 2 * bits[index]
                        heapq.heappush(queue, (growth[other], next(clock), other))
    return _Plan(path, width, work)


def _greedy(inputs: list[list[int]], sizes: list[int], trial: int) -> Path:
    """opt_einsum's greedy order; after trial 0, with seeded noise on its costs."""
    from opt_einsum.paths import ssa_greedy_optimize

    noise = random.Random(trial)
    weight = noise.uniform(0.3, 2) if trial else 1.0

    def cost(merged: int, first: int, second: int, *_: object) -> float:
        if max(first, second) >> _HOPELESS_BITS:
            raise _HopelessError
        change = min(merged, 1 << 900) - weight * (first + second)
        return change * noise.lognormvariate(0, 0.2) if trial else change

    output: set[int] = set()
    for indices in inputs:
        output.symmetric_difference_update(indices)
    steps = ssa_greedy_optimize(
        [frozenset(indices) for indices in inputs], frozenset(output), dict(enumerate(sizes)), cost_fn=cost
    )
    return [(step[0], step[1]) for step in steps if len(step) == 2]


def _measure(inputs: list[list[int]], bits: list[float], path: Path) -> _Plan:
    alive = {tensor: set(indices) for tensor, indices in enumerate(inputs)}
    width, work = max(sum(bits[index] for index in indices) for indices in inputs), 0.0
    for result, pair in enumerate(path, len(inputs)):
        first, second = map(alive.pop, pair)
        alive[result] = first ^ second
        width = max(width, sum(bits[index] for index in alive[result]))
        work += 2 ** min(sum(bits[index] for index in first | second), 900)
    return _Plan(path, width, work)
