"""A search through the orders in which the commuting steps of a pattern can be packed.

Every order has the same detectors. They differ in how far a fault has spread when its moment is over,
just as the order of a surface code's CNOTs decides which way its hook errors point.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from floquet_fermi.schedule.layering import Layers, Packer
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import gluing_of_rectangle

T = TypeVar("T")

Score = tuple[float, ...]
"""Lower is better."""

# Each new order is a small change to one of this many that are best so far.
_PARENTS = 3
# It is made of one of these numbers of exchanges.
_EXCHANGES = 1, 2, 3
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
    search = _Search(score, most_layers, tries)
    for packer in shapes:
        search.try_a_first_order(packer)
    for _ in range(_ATTEMPTS * tries):
        if not search.trials or search.is_over:
            break
        search.try_a_variation()


class _Search:
    """The orders that have been scored so far."""

    def __init__(self, score: Callable[[Pattern], Score], most_layers: int, tries: int) -> None:
        self._score, self._most_layers, self._tries = score, most_layers, tries
        self._rng = random.Random(0)
        self.trials: list[_Trial] = []
        self._seen: set[tuple[Packer, Layers]] = set()
        # A small tile has few orders, so the same changes come up again and again.
        self._exchanged = cache(_exchanged)

    @property
    def is_over(self) -> bool:
        return len(self.trials) >= self._tries

    def try_a_first_order(self, packer: Packer) -> None:
        for layers in _first_orders(packer, self._rng):
            if self.is_over or self._attempt(packer, layers):
                return

    def try_a_variation(self) -> None:
        """Make a few exchanges in one of the best orders."""
        parents = sorted(self.trials, key=lambda trial: trial.score)[:_PARENTS]
        _, packer, layers = pick(parents, self._rng)
        for _ in range(pick(_EXCHANGES, self._rng)):
            if packer.rivals:
                layers = self._exchanged(packer, layers, pick(packer.rivals, self._rng))
        self._attempt(packer, layers)

    def _attempt(self, packer: Packer, layers: Layers) -> bool:
        """Score an order, unless it is known or has too many layers. Returns whether it was scored."""
        if max(layers) >= self._most_layers or (packer, layers) in self._seen:
            return False
        self._seen.add((packer, layers))
        self.trials.append(_Trial(self._score(packer.tile(layers)), packer, layers))
        return True


def pick(options: Sequence[T], rng: random.Random) -> T:
    """As ``rng.choice``. Only `random` is promised to give the same numbers in every version of Python."""
    return options[int(rng.random() * len(options))]


def _first_orders(packer: Packer, rng: random.Random) -> Iterator[Layers]:
    """The usual packing of a tile, and then random ones, in case that has too many layers."""
    yield packer.layers()
    for _ in range(_ATTEMPTS):
        yield packer.layers([rng.random() for _ in packer.supports])


def _exchanged(packer: Packer, layers: Layers, rivals: tuple[int, int]) -> Layers:
    """Let two steps of one moment that share a site change places, with all others that then must.

    Those are the steps of the same two layers that shared sites connect to them: a Kempe chain.
    """
    one, other = rivals
    opposite = {layers[one]: layers[other], layers[other]: layers[one]}
    moment = next(steps for steps in packer.moments if one in steps)
    in_the_two_layers = [step for step in moment if layers[step] in opposite]

    chain = [one]
    for member in chain:
        for step in in_the_two_layers:
            if step not in chain and packer.supports[step] & packer.supports[member]:
                chain.append(step)

    wanted_layers = list(layers)
    for step in chain:
        wanted_layers[step] = opposite[layers[step]]
    return packer.layers(priorities=wanted_layers)
