"""A search through the orders in which the commuting steps of a pattern can be packed.

Every order has the same detectors. They differ in how far a fault has spread when its moment is over,
just as the order of a surface code's CNOTs decides which way its hook errors point.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from floquet_fermi.schedule.layering import Layers, Packer
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import gluing_of_rectangle

Score = tuple[float, ...]
"""Lower is better."""

# Each new order is a small change to one of this many that are best so far.
_PARENTS = 3
# Many changes need another layer, or give an order that is known. This bounds the attempts at each new one.
_ATTEMPTS = 20


class _Trial(NamedTuple):
    score: Score
    packer: Packer
    layers: Layers


def has_other_orders(pattern: Pattern) -> bool:
    """Whether any two commuting steps share a site, in one tile or in two."""
    packer = Packer(pattern)
    return not packer.is_large_enough or bool(packer.rivals)


def tile_shapes(pattern: Pattern, most_copies: int, size: tuple[int, int] | None = None) -> Iterator[Packer]:
    """Every tile of up to so many copies of the pattern that holds its steps, slanted ones included.

    With a size in cells, only those that cover that rectangle.
    """
    for a, b in factor_pairs(range(1, most_copies + 1)):
        cells = a * pattern.cells[0], b * pattern.cells[1]
        for shear in range(a):
            if size is None or gluing_of_rectangle(size, cells, shear * pattern.cells[0] + b * pattern.slant):
                packer = Packer(pattern, a, b, shear)
                if packer.is_large_enough:
                    yield packer


def factor_pairs(areas: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each a and b whose product is one of the areas."""
    return ((a, area // a) for area in areas for a in range(1, area + 1) if area % a == 0)


def search_orders(
    shapes: Sequence[Packer], score: Callable[[Pattern], Score], *, most_layers: int, tries: int
) -> None:
    """Climb towards low scores. The search is seeded, and the caller keeps what it wants of each tile.

    Args:
        shapes: The tiles to pack. Each is tried once, and then the best are varied.
        score: Called once for each packed tile that is tried.
        most_layers: No order with more layers is tried.
        tries: The most calls of ``score``.
    """
    rng = random.Random(0)
    trials: list[_Trial] = []
    seen: set[tuple[Packer, Layers]] = set()
    # A small tile has few orders, so the same changes come up again and again.
    exchanged = cache(_exchanged)

    def attempt(packer: Packer, layers: Layers) -> bool:
        if len(trials) >= tries or max(layers) >= most_layers or (packer, layers) in seen:
            return False
        seen.add((packer, layers))
        trials.append(_Trial(score(packer.tile(layers)), packer, layers))
        return True

    for packer in shapes:
        for layers in _first_orders(packer, rng):
            if attempt(packer, layers) or len(trials) >= tries:
                break
    for _ in range(_ATTEMPTS * tries):
        if not trials or len(trials) >= tries:
            break
        parents = sorted(trials, key=lambda trial: trial.score)[:_PARENTS]
        _, packer, layers = parents[_below(len(parents), rng)]
        for _ in range(1 + _below(3, rng)):
            if packer.rivals:
                layers = exchanged(packer, layers, packer.rivals[_below(len(packer.rivals), rng)])
        attempt(packer, layers)


def _below(count: int, rng: random.Random) -> int:
    # Only `random` is promised to give the same numbers in every version of Python.
    return int(rng.random() * count)


def _first_orders(packer: Packer, rng: random.Random) -> Iterator[Layers]:
    """The usual packing of a tile, and then random ones, in case that has too many layers."""
    yield packer.layers()
    for _ in range(_ATTEMPTS):
        yield packer.layers([rng.random() for _ in packer.supports])


def _exchanged(packer: Packer, layers: Layers, rivals: tuple[int, int]) -> Layers:
    """Let two steps of one moment that share a site change places, with all others that then must.

    Those are the steps of the same two layers that shared sites connect to them: a Kempe chain.
    """
    supports = packer.supports
    one, other = rivals
    moment = next(steps for steps in packer.moments if one in steps)
    opposite = {layers[one]: layers[other], layers[other]: layers[one]}
    in_the_two_layers = [step for step in moment if layers[step] in opposite]
    chain = [one]
    for step in chain:
        chain += [s for s in in_the_two_layers if s not in chain and supports[s] & supports[step]]
    priorities = [opposite[layer] if step in chain else layer for step, layer in enumerate(layers)]
    return packer.layers(priorities)
