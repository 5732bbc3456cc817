"""Gluing copies of a pattern into a torus. No other module takes an offset modulo a size."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.layering import packed
from floquet_fermi.schedule.pattern import Pattern, Step

MAX_SITES = 1_000_000

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Tiling:
    """a by b copies of a packed pattern, numbered with the second offset running fastest."""

    pattern: Pattern
    a: int = 1
    b: int = 1

    def __post_init__(self) -> None:
        _check_site_count(self.tiles * len(self.pattern.sites), self.size)

    @classmethod
    def of(cls, pattern: Pattern, size: Sequence[int] | None) -> Tiling:
        """Pack the steps into layers and cover a torus. Without a size, the torus is one best tile."""
        if size is None:
            tile = packed(pattern)
            assert tile is not None, "some tile is longer than every step"
            return cls(tile)
        a, b = _checked_size(pattern, size)
        tile = packed(pattern, (a // pattern.cells[0], b // pattern.cells[1]))
        if tile is None:
            raise InputError(
                f"The size {a},{b} is so small that an operation would meet one site twice. "
                f"Use a larger one, such as {_rounded_up((a, b), cls.of(pattern, None).size)}."
            )
        return cls(tile, a // tile.cells[0], b // tile.cells[1])

    @property
    def size(self) -> tuple[int, int]:
        return self.pattern.cells[0] * self.a, self.pattern.cells[1] * self.b

    @property
    def tiles(self) -> int:
        return self.a * self.b

    @cached_property
    def _offsets(self) -> tuple[Integers, Integers]:
        i, j = np.divmod(np.arange(self.tiles, dtype=np.int64), self.b)
        return i, j

    @cached_property
    def origins(self) -> NDArray[np.float64]:
        """Where each tile lies, one row each."""
        origins: NDArray[np.float64] = np.column_stack(self._offsets) @ np.array(self.pattern.vectors)
        return origins

    def reduce(self, i: int, j: int) -> tuple[int, int]:
        """One name for all the offsets that lead to the same tile."""
        return i % self.a, j % self.b

    def neighbours(self, i: int | Integers, j: int | Integers) -> Integers:
        """The tile at offset (i, j) from every tile. The last axis runs over the tiles."""
        tiles: Integers = (
            np.add.outer(i, self._offsets[0]) % self.a * self.b + np.add.outer(j, self._offsets[1]) % self.b
        )
        return tiles

    def windings(self, i: int | Integers, j: int | Integers) -> Integers:
        """Which of the two seams the way to that neighbour crosses an odd number of times, as two bits."""
        across: Integers = np.add.outer(i, self._offsets[0]) // self.a % 2
        across += np.add.outer(j, self._offsets[1]) // self.b % 2 * 2
        return across

    @cached_property
    def _ranks(self) -> list[tuple[int, int]]:
        """For each site of the tile: its number among its kind, and how many there are of those."""
        counts: Counter[bool] = Counter()
        ranks = []
        for site in self.pattern.sites:
            ranks.append(counts[site.is_mode])
            counts[site.is_mode] += 1
        return [(rank, counts[site.is_mode]) for rank, site in zip(ranks, self.pattern.sites, strict=True)]

    def numbers(self, site: int, i: int = 0, j: int = 0) -> Integers:
        """The number of the qubit or mode that a reference names, from each tile."""
        rank, count = self._ranks[site]
        return self.neighbours(i, j) * count + rank

    def operations(self, step: Step) -> list[Operation]:
        """The copy of a step in each tile."""
        rows = np.column_stack([self.numbers(*site) for site in step.sites]).tolist()
        return [self.pattern.operation(step, numbers) for numbers in rows]

    def positions(self, *, modes: bool) -> tuple[tuple[float, float], ...]:
        own = np.array([site[1:] for site in self.pattern.sites if site.is_mode == modes]).reshape(-1, 2)
        return tuple((x, y) for x, y in (self.origins[:, None] + own).reshape(-1, 2).round(4).tolist())


def _rounded_up(size: Sequence[int], unit: Sequence[int]) -> str:
    return ",".join(str(-(-length // step) * step) for length, step in zip(size, unit, strict=True))


def _checked_size(pattern: Pattern, size: Sequence[int]) -> tuple[int, int]:
    lengths = list(size) if isinstance(size, Sequence | np.ndarray) else []
    if len(lengths) != 2 or not all(isinstance(length, Integral) and int(length) >= 1 for length in lengths):
        raise InputError(f"The size {size!r} is not two positive whole numbers. Give it like 4,6.")
    a, b = map(int, lengths)
    if a % pattern.cells[0] or b % pattern.cells[1]:
        which = {(2, 2): "both numbers", (2, 1): "the first number", (1, 2): "the second number"}[
            pattern.cells
        ]
        raise InputError(
            f"The size {a},{b} breaks the colouring: green faces would meet blue ones across the seam of the "
            f"torus. In this direction {which} must be even, as in {_rounded_up((a, b), pattern.cells)}."
        )
    _check_site_count(a * b * len(pattern.sites) // math.prod(pattern.cells), (a, b))
    return a, b


def _check_site_count(sites: int, size: tuple[int, int]) -> None:
    if sites > MAX_SITES:
        raise LimitError(
            f"The size {size[0]},{size[1]} has {sites:,} qubits and modes, past the limit of {MAX_SITES:,}. "
            "Use a smaller torus."
        )
