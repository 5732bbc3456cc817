"""Gluing copies of a pattern into a torus. No other module takes an offset modulo a size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from floquet_fermi import validation
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule.layering import best_tile, packed
from floquet_fermi.schedule.pattern import Pattern, Step

MAX_SITES = 1_000_000

Integers = NDArray[np.int64]
Whole = TypeVar("Whole", int, Integers)
Offset = tuple[int, int]
Vector = tuple[float, float]


class Gluing(NamedTuple):
    """The torus that identifies the tiles at the offsets (0, 0), (a, 0) and (shear, b)."""

    a: int
    b: int
    shear: int


@dataclass(frozen=True)
class Tiling:
    """Copies of a packed pattern on the torus that glues each tile to those at (a, 0) and (shear, b).

    Every torus of whole tiles has this form, with 0 ≤ shear < a. The tile at (i, j), with i < a and
    j < b, has the number i·b + j.
    """

    pattern: Pattern
    a: int = 1
    b: int = 1
    shear: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.shear < self.a:
            raise InputError(
                f"The shear is {self.shear}, but the torus is {self.a} tiles long. "
                f"Give a shear from 0 to {self.a - 1}."
            )
        _check_site_count(self.num_sites, self.size)

    @classmethod
    def of(cls, pattern: Pattern, size: Sequence[int] | None) -> Tiling:
        """Pack the steps into layers and cover a torus. Without a size, the torus is one best tile."""
        if size is None:
            return cls(best_tile(pattern))
        a, b = checked_size(size)
        _require_whole_tiles(pattern, a, b)
        tile = packed(pattern, (a // pattern.cells[0], b // pattern.cells[1]))
        if tile is None:
            raise InputError(
                f"The size {a},{b} is so small that an operation would meet one site twice. "
                f"Use a larger one, such as {_rounded_up((a, b), cls.of(pattern, None).size)}."
            )
        return cls(tile, a // tile.cells[0], b // tile.cells[1])

    @property
    def size(self) -> tuple[int, int]:
        """In cells, the torus is glued along (size[0], 0) and (shear_in_cells, size[1])."""
        return self.pattern.cells[0] * self.a, self.pattern.cells[1] * self.b

    @property
    def shear_in_cells(self) -> int:
        return (self.shear * self.pattern.cells[0] + self.b * self.pattern.slant) % self.size[0]

    @property
    def label(self) -> str:
        """The torus in words, such as "4,6" or "15,2 sheared by 4"."""
        sheared = f" sheared by {self.shear_in_cells}" if self.shear_in_cells else ""
        return f"{self.size[0]},{self.size[1]}{sheared}"

    @property
    def tiles(self) -> int:
        return self.a * self.b

    @property
    def num_sites(self) -> int:
        return self.tiles * len(self.pattern.sites)

    @cached_property
    def sides_in_tiles(self) -> tuple[Offset, Offset]:
        """The sides of the parallelogram that the tiles are laid out in. Its edges are the two seams.

        A good sheared torus is often a strip like (111, 0), (10, 1). The shortest two translations that
        glue the same torus make it nearly square, so that few operations cross a seam.
        """
        if not self.shear and not self.pattern.slant:
            return (self.a, 0), (0, self.b)
        return shortest_sides(self.pattern, (self.a, 0), (self.shear, self.b))

    @property
    def sides(self) -> tuple[Vector, Vector]:
        """The same two sides in the plane. Positions that differ by them are one point of the torus."""
        first, second = self.sides_in_tiles
        return self.pattern.shift(*first), self.pattern.shift(*second)

    def _laps(self, i: Integers, j: Integers) -> tuple[Integers, Integers]:
        """How many times each side lies between the parallelogram and the offset (i, j)."""
        (first_i, first_j), (second_i, second_j) = self.sides_in_tiles
        return (i * second_j - j * second_i) // self.tiles, (j * first_i - i * first_j) // self.tiles

    @cached_property
    def offsets(self) -> tuple[Integers, Integers]:
        """The offsets i and j at which the tiles lie within the parallelogram, in the order of the tiles."""
        i, j = np.divmod(np.arange(self.tiles, dtype=np.int64), self.b)
        (first_i, first_j), (second_i, second_j) = self.sides_in_tiles
        across, up = self._laps(i, j)
        return i - across * first_i - up * second_i, j - across * first_j - up * second_j

    @cached_property
    def origins(self) -> NDArray[np.float64]:
        """Where each tile lies, one row each."""
        origins: NDArray[np.float64] = np.column_stack(self.offsets) @ np.array(self.pattern.vectors)
        return origins

    def reduce(self, i: Whole, j: Whole) -> tuple[Whole, Whole]:
        """One name for all the offsets that lead to the same tile."""
        return (i - j // self.b * self.shear) % self.a, j % self.b

    def _reached(self, i: int | Integers, j: int | Integers) -> tuple[Integers, Integers]:
        return np.add.outer(i, self.offsets[0]), np.add.outer(j, self.offsets[1])

    def neighbours(self, i: int | Integers, j: int | Integers) -> Integers:
        """The tile at offset (i, j) from every tile. The last axis runs over the tiles."""
        column, row = self.reduce(*self._reached(i, j))
        return column * self.b + row

    def windings(self, i: int | Integers, j: int | Integers) -> Integers:
        """Which of the two seams the way to that neighbour crosses an odd number of times, as two bits."""
        across, up = self._laps(*self._reached(i, j))
        return across % 2 + up % 2 * 2

    def numbers(self, site: int, i: int = 0, j: int = 0) -> Integers:
        """The number of the qubit or mode that a reference names, from each tile."""
        pattern = self.pattern
        per_tile = (
            pattern.num_modes if pattern.sites[site].is_mode else len(pattern.sites) - pattern.num_modes
        )
        return self.neighbours(i, j) * per_tile + pattern.ranks[site]

    def operations(self, step: Step) -> list[Operation]:
        """The copy of a step in each tile."""
        rows = np.column_stack([self.numbers(*site) for site in step.sites]).tolist()
        return [self.pattern.operation(step, numbers) for numbers in rows]

    def positions(self, *, modes: bool) -> tuple[tuple[float, float], ...]:
        """Of all modes, or of all qubits, in the order of their numbers."""
        in_tile = np.array([(site.x, site.y) for site in self.pattern.sites if site.is_mode == modes])
        # Axes: tile, site, coordinate.
        places = self.origins[:, None] + in_tile.reshape(-1, 2)
        return tuple((x, y) for x, y in places.reshape(-1, 2).round(4).tolist())


def gluing_of_rectangle(size: tuple[int, int], cells: tuple[int, int], slant: int) -> Gluing | None:
    """How tiles of this shape are glued into a rectangle of cells. None if whole ones cannot cover it."""
    (a, spare_columns), (b, spare_rows) = map(divmod, size, cells)
    # The b rows of a slanted tile lean over, and the gluing has to lean back by as much.
    lean, spare_lean = divmod(b * slant, cells[0])
    return None if spare_columns or spare_rows or spare_lean else Gluing(a, b, -lean % a)


def shortest_sides(pattern: Pattern, first: Offset, second: Offset) -> tuple[Offset, Offset]:
    """The two shortest translations that glue the same torus as these.

    The first is the one nearer to the tile's first vector, and the two turn the same way as the tile's.
    """
    first, second = _reduced(pattern, first, second)
    along_the_tile = 1, 0

    def alignment(side: Offset) -> float:
        return abs(_dot(pattern, side, along_the_tile)) / math.sqrt(_dot(pattern, side, side))

    if alignment(second) > alignment(first):
        first, second = second, first
    if _dot(pattern, first, along_the_tile) < 0:
        first = _reversed(first)
    turns_clockwise = first[0] * second[1] < first[1] * second[0]
    return first, _reversed(second) if turns_clockwise else second


def _reduced(pattern: Pattern, short: Offset, long: Offset) -> tuple[Offset, Offset]:
    """Lagrange's reduction: take multiples of the shorter side from the longer, while that shortens it."""

    def square(side: Offset) -> float:
        return _dot(pattern, side, side)

    while True:
        short, long = sorted((short, long), key=square)
        times = round(_dot(pattern, short, long) / square(short))
        remainder = long[0] - times * short[0], long[1] - times * short[1]
        if square(remainder) >= square(long):
            return short, long
        long = remainder


def _dot(pattern: Pattern, one: Offset, other: Offset) -> float:
    """The scalar product in the plane, rounded so that ties do not hang on the last digits."""
    (x, y), (other_x, other_y) = pattern.shift(*one), pattern.shift(*other)
    return round(x * other_x + y * other_y, 9)


def _reversed(side: Offset) -> Offset:
    return -side[0], -side[1]


def _rounded_up(size: Sequence[int], unit: Sequence[int]) -> str:
    return ",".join(str(-(-length // step) * step) for length, step in zip(size, unit, strict=True))


def checked_size(size: Sequence[int]) -> tuple[int, int]:
    """A user's size, as two positive whole numbers."""
    lengths = [validation.as_integer(length) or 0 for length in validation.as_list(size) or ()]
    if len(lengths) != 2 or min(lengths) < 1:
        raise InputError(f"The size {size!r} is not two positive whole numbers. Give it like 4,6.")
    return lengths[0], lengths[1]


def _require_whole_tiles(pattern: Pattern, a: int, b: int) -> None:
    if a % pattern.cells[0] or b % pattern.cells[1]:
        names = {(2, 2): "both numbers", (2, 1): "the first number", (1, 2): "the second number"}
        which = names[pattern.cells]
        raise InputError(
            f"The size {a},{b} breaks the colouring: green faces would meet blue ones across the seam of the "
            f"torus. In this direction {which} must be even, as in {_rounded_up((a, b), pattern.cells)}."
        )
    _check_site_count(a * b * len(pattern.sites) // math.prod(pattern.cells), (a, b))


def _check_site_count(sites: int, size: tuple[int, int]) -> None:
    if sites > MAX_SITES:
        raise LimitError(
            f"The size {size[0]},{size[1]} has {sites:,} qubits and modes, past the limit of {MAX_SITES:,}. "
            "Use a smaller torus."
        )
