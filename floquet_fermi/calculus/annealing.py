"""Improves an order of contraction by simulated annealing on its tree.

The one move is a rotation: ``(A B) C`` becomes ``(A C) B``. It changes one intermediate tensor, and so
the cost of two steps only.
"""

from __future__ import annotations

import math
import random
from functools import cache, lru_cache

Path = list[tuple[int, int]]
"""Pairs of operands. The tensors are 0..n-1, and each step's result takes the next number."""

# Moving an entry into place, with its sign, costs far more than multiplying it.
_SECONDS_PER_MOVED_ENTRY = 1.5e-8
_SECONDS_PER_PRODUCT = 2e-10
_LARGEST_EXPONENT = 900
_FIRST_COLDNESS, _LAST_COLDNESS = 2.0, 25.0
# Each bit by which a result is too large counts as this many times its cost.
_OVERSIZE_PENALTY = 4.0


@lru_cache(maxsize=1 << 16)
def step_seconds(first: float, second: float, result: float) -> float:
    """An estimate of the time of one contraction, from log2 of the sizes of its three tensors."""
    first, second, result = (min(size, _LARGEST_EXPONENT / 2) for size in (first, second, result))
    moved, products = 2**first + 2**second + 2**result / 4, 2 ** ((first + second + result) / 2)
    return float(_SECONDS_PER_MOVED_ENTRY * moved + _SECONDS_PER_PRODUCT * products)


def annealed(tensors: list[int], path: Path, *, sweeps: int, log2_limit: float) -> Path:
    """Another path, most often a cheaper one.

    Args:
        tensors: The lines of each tensor as a mask, whose number of bits is log2 of its size.
        path: Where the search starts.
        sweeps: How often each step is offered a rotation.
        log2_limit: Larger intermediate tensors are penalised.
    """
    lines = list(tensors)
    for first, second in path:
        lines.append(lines[first] ^ lines[second])
    sizes = [mask.bit_count() for mask in lines]
    operands = dict(enumerate(path, len(tensors)))
    chance = random.Random(sweeps).random

    @cache
    def cost(a: int, b: int, c: int, inner: int, result: int) -> float:
        """The logarithm of the time of ``(A B) C``, so that small steps are improved as large ones are."""
        seconds = step_seconds(a, b, inner) + step_seconds(inner, c, result)
        return math.log(seconds) + math.log(_OVERSIZE_PENALTY) * max(0, inner - log2_limit)

    for sweep in range(sweeps):
        coldness = _FIRST_COLDNESS + (_LAST_COLDNESS - _FIRST_COLDNESS) * sweep / sweeps
        for step, (inner, c) in operands.items():
            if inner not in operands or (c in operands and chance() < 0.5):
                inner, c = c, inner
            if inner not in operands:
                continue
            a, b = operands[inner]
            if chance() < 0.5:
                a, b = b, a
            new_lines = lines[a] ^ lines[c]
            new_size = new_lines.bit_count()
            loss = cost(sizes[a], sizes[c], sizes[b], new_size, sizes[step])
            loss -= cost(sizes[a], sizes[b], sizes[c], sizes[inner], sizes[step])
            if loss <= 0 or chance() < math.exp(-coldness * loss):
                operands[inner], operands[step] = (a, c), (inner, b)
                lines[inner], sizes[inner] = new_lines, new_size
    return _as_path(operands, len(tensors))


def _as_path(operands: dict[int, tuple[int, int]], leaves: int) -> Path:
    """The steps of the tree, each after its operands. The root has kept the highest number."""
    from_the_root, waiting = [], [max(operands)] if operands else []
    while waiting:
        from_the_root.append(waiting.pop())
        waiting += [operand for operand in operands[from_the_root[-1]] if operand in operands]
    number = {step: k for k, step in enumerate(reversed(from_the_root), leaves)}
    pairs = (operands[step] for step in number)
    return [(number.get(first, first), number.get(second, second)) for first, second in pairs]
