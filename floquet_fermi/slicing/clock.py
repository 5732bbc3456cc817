"""Time and space in a network, for one direction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.lattice.network import Network, Offset, Point, dot, minus, plus, times

# What happens at one time takes these ticks, in order. Wires change site only in the gap.
GAP, BEFORE, Z_BODY, BETWEEN, X_BODY, AFTER = range(6)
TICKS_PER_TIME = 6


@dataclass(frozen=True)
class Clock:
    """Gives each spider its time, and numbers the distinct times with integer ticks."""

    network: Network
    direction: Offset

    def time(self, position: Point) -> Fraction:
        return sum((n * x for n, x in zip(self.direction, position, strict=True)), Fraction(0))

    @cached_property
    def times(self) -> tuple[Fraction, ...]:
        """The time of each spider of cell (0, 0, 0)."""
        return tuple(self.time(spider.position) for spider in self.network.spiders)

    @cached_property
    def delays(self) -> tuple[Fraction, ...]:
        """How much later than its Z spider each bond's X spider is."""
        return tuple(
            self.times[bond.x] + dot(self.direction, bond.offset) - self.times[bond.z]
            for bond in self.network.bonds
        )

    @cached_property
    def fractions(self) -> list[Fraction]:
        """The distinct times from 0 up to 1. The direction is primitive, so they repeat from there."""
        return sorted({time % 1 for time in self.times})

    @cached_property
    def ticks_per_unit(self) -> int:
        return TICKS_PER_TIME * len(self.fractions)

    @cached_property
    def _gaps(self) -> list[int]:
        return [
            math.floor(time) * self.ticks_per_unit + TICKS_PER_TIME * self.fractions.index(time % 1)
            for time in self.times
        ]

    def tick(self, spider: int, cell: Offset, phase: int | None = None) -> int:
        """The tick of a phase at the spider's time; by default that of the spider's own measurements."""
        if phase is None:
            phase = Z_BODY if self.network.spiders[spider].is_z else X_BODY
        return self._gaps[spider] + self.ticks_per_unit * dot(self.direction, cell) + phase

    def time_of_gap(self, tick: int) -> Fraction:
        """The time halfway between the spiders on either side of a gap."""
        count = len(self.fractions)
        index = tick // TICKS_PER_TIME
        return sum((k // count + self.fractions[k % count] for k in (index - 1, index)), Fraction(0)) / 2

    @cached_property
    def axes(self) -> tuple[Offset, Offset, Offset]:
        """A basis u, v, w of the translations: u and v are the shortest that keep time, w adds 1."""
        basis: list[Offset] = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
        while len(moving := [b for b in basis if dot(self.direction, b)]) > 1:
            slowest = min(moving, key=lambda b: abs(dot(self.direction, b)))
            rate = dot(self.direction, slowest)
            basis = [
                b if b is slowest else minus(b, times(dot(self.direction, b) // rate, slowest)) for b in basis
            ]
        w = times(dot(self.direction, moving[0]), moving[0])
        u, v = (b for b in basis if b is not moving[0])
        while True:
            u, v = sorted((u, v), key=lambda b: round(self.length(b), 9))
            overlap = float(self.cartesian(u) @ self.cartesian(v)) / self.length(u) ** 2
            if abs(overlap) <= 0.5 + 1e-3:
                break
            v = minus(v, times(round(overlap), u))
        u, v = sorted((max(b, times(-1, b)) for b in (u, v)), key=lambda b: (abs(b[2]), -b[0]))
        return u, v, w

    def cartesian(self, vector: Offset | Point) -> NDArray[np.float64]:
        point: NDArray[np.float64] = np.array(vector, dtype=np.float64) @ np.array(self.network.vectors)
        return point

    def length(self, vector: Offset) -> float:
        return float(np.linalg.norm(self.cartesian(vector)))


@dataclass(frozen=True)
class Frame:
    """The smallest translations that keep the colours: two in space and the period."""

    clock: Clock
    period: Offset

    @cached_property
    def cells(self) -> tuple[int, int]:
        u, v, _ = self.clock.axes
        return 1 + self.clock.network.swaps_colours(u), 1 + self.clock.network.swaps_colours(v)

    @cached_property
    def basis(self) -> tuple[Offset, Offset, Offset]:
        u, v, _ = self.clock.axes
        return times(self.cells[0], u), times(self.cells[1], v), self.period

    @cached_property
    def duration(self) -> int:
        return dot(self.clock.direction, self.period)

    @cached_property
    def ticks(self) -> int:
        """Ticks per period."""
        return self.duration * self.clock.ticks_per_unit

    @cached_property
    def _inverse(self) -> tuple[list[Offset], int]:
        """The dual basis, as integer vectors over a common denominator."""
        duals = []
        for k in range(3):
            x, y, z = map(int, np.cross(self.basis[k - 2], self.basis[k - 1]))
            duals.append((x, y, z))
        return duals, dot(duals[0], self.basis[0])

    def split(self, cell: Offset) -> tuple[Offset, Offset]:
        """A cell as one of `cosets`, and the number of each basis translation on top."""
        duals, volume = self._inverse
        i, j, k = (dot(dual, cell) // volume for dual in duals)
        u, v, w = self.basis
        return minus(cell, plus(times(i, u), plus(times(j, v), times(k, w)))), (i, j, k)

    def cosets(self) -> Iterator[Offset]:
        """The cells of the network that make up one tile in one period."""
        u, v, w = self.clock.axes
        for i, j, k in product(range(self.cells[0]), range(self.cells[1]), range(self.duration)):
            yield self.split(plus(times(i, u), plus(times(j, v), times(k, w))))[0]

    def project(self, position: Point, cell: Offset) -> NDArray[np.float64]:
        """Where a point lies in space, in tiles, when seen along the period."""
        duals, volume = self._inverse
        place: NDArray[np.float64] = np.array(duals[:2]) @ (np.array(position, dtype=np.float64) + cell)
        return place / volume

    def position(self, position: Point, cell: Offset) -> tuple[float, float]:
        """The same place in the plane of the pattern."""
        x, y = (self.project(position, cell) @ self.plane).round(9).tolist()
        return x, y

    @cached_property
    def plane(self) -> NDArray[np.float64]:
        """The two spatial translations as rows, with their lengths and angle kept and the first along x."""
        u, v = (self.clock.cartesian(vector) for vector in self.basis[:2])
        along = u @ v / np.linalg.norm(u)
        return np.array([[np.linalg.norm(u), 0.0], [along, math.sqrt(v @ v - along**2)]])
