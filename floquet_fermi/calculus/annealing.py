"""Improves an order of contraction by simulated annealing on its tree.

The one move is a rotation: ``(A B) C`` becomes ``(A C) B``. It changes one intermediate tensor, and so
the cost of two steps only.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import cache, lru_cache, partial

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
    moved = 2**first + 2**second + 2**result / 4
    # Each line is on two of the three tensors, and each setting of all lines is one product.
    products = 2 ** ((first + second + result) / 2)
    return float(_SECONDS_PER_MOVED_ENTRY * moved + _SECONDS_PER_PRODUCT * products)


def annealed(tensors: list[int], path: Path, *, sweeps: int, log2_limit: float) -> Path:
    """Another path, most often a cheaper one.

    Args:
        tensors: The lines of each tensor as a mask, whose number of bits is log2 of its size.
        path: Where the search starts.
        sweeps: How often each step is offered a rotation.
        log2_limit: Larger intermediate tensors are penalised.
    """
    tree = _Tree(tensors, path, log2_limit)
    chance = random.Random(sweeps).random
    for sweep in range(sweeps):
        coldness = _FIRST_COLDNESS + (_LAST_COLDNESS - _FIRST_COLDNESS) * sweep / sweeps
        tree.offer_rotations(coldness, chance)
    return tree.to_path()


class _Tree:
    """An order of contraction as a binary tree, whose leaves and steps are numbered as in a `Path`."""

    def __init__(self, tensors: list[int], path: Path, log2_limit: float) -> None:
        self.leaves = len(tensors)
        self.operands = dict(enumerate(path, self.leaves))
        self.lines = list(tensors)
        for first, second in path:
            self.lines.append(self.lines[first] ^ self.lines[second])
        self.sizes = [mask.bit_count() for mask in self.lines]
        self.cost = cache(partial(_cost, log2_limit))

    def offer_rotations(self, coldness: float, chance: Callable[[], float]) -> None:
        """Draw a rotation at each step ``(A B) C``, and take it or leave it by Metropolis's rule."""
        operands, lines, sizes, cost = self.operands, self.lines, self.sizes, self.cost
        for step, (inner, c) in operands.items():
            # The inner product (A B) is an operand that is itself a step; if both are, either.
            if inner not in operands or (c in operands and chance() < 0.5):
                inner, c = c, inner
            if inner not in operands:
                continue
            a, b = operands[inner]
            if chance() < 0.5:
                a, b = b, a

            new_lines = lines[a] ^ lines[c]
            new_size = new_lines.bit_count()
            old_cost = cost(sizes[a], sizes[b], sizes[c], sizes[inner], sizes[step])
            new_cost = cost(sizes[a], sizes[c], sizes[b], new_size, sizes[step])
            if new_cost <= old_cost or chance() < math.exp(coldness * (old_cost - new_cost)):
                operands[inner] = a, c
                operands[step] = inner, b
                lines[inner] = new_lines
                sizes[inner] = new_size

    def to_path(self) -> Path:
        """The steps, each after its operands, and numbered anew."""
        if not self.operands:
            return []
        from_the_root = []
        waiting = [max(self.operands)]  # The root has kept the highest number.
        while waiting:
            step = waiting.pop()
            from_the_root.append(step)
            waiting += [operand for operand in self.operands[step] if operand in self.operands]

        new_number = {leaf: leaf for leaf in range(self.leaves)}
        path: Path = []
        for step in reversed(from_the_root):
            first, second = self.operands[step]
            new_number[step] = self.leaves + len(path)
            path.append((new_number[first], new_number[second]))
        return path


def _cost(log2_limit: float, a: int, b: int, c: int, inner: int, result: int) -> float:
    """The cost of ``(A B) C``, from the sizes of its five tensors.

    It is the logarithm of the time, so that small steps are improved as large ones are.
    """
    seconds = step_seconds(a, b, inner) + step_seconds(inner, c, result)
    excess_bits = max(0, inner - log2_limit)
    return math.log(seconds) + math.log(_OVERSIZE_PENALTY) * excess_bits
