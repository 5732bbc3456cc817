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
    def starts_at_x(self) -> tuple[bool, ...]:
        """For each bond, whether its X spider comes strictly before its Z spider."""
        return tuple(delay < 0 for delay in self.delays)

    @cached_property
    def takes_time(self) -> tuple[bool, ...]:
        """For each bond, whether its two spiders are at different times."""
        return tuple(delay != 0 for delay in self.delays)

    @cached_property
    def fractions(self) -> list[Fraction]:
        """The distinct times from 0 up to 1. The direction is primitive, so they repeat from there."""
        return sorted({time % 1 for time in self.times})

    @cached_property
    def ticks_per_unit(self) -> int:
        return TICKS_PER_TIME * len(self.fractions)

    @cached_property
    def _gaps(self) -> list[int]:
        """For each spider of cell (0, 0, 0), the first tick of its time."""
        return [
            math.floor(time) * self.ticks_per_unit + TICKS_PER_TIME * self.fractions.index(time % 1)
            for time in self.times
        ]

    def tick(self, spider: int, cell: Offset, phase: int | None = None) -> int:
        """The tick of a phase at the spider's time; by default that of the spider's own measurements."""
        if phase is None:
            phase = Z_BODY if self.network.spiders[spider].is_z else X_BODY
        return self._gaps[spider] + self.ticks_per_unit * dot(self.direction, cell) + phase

    def ends(self, bond: int, cell: Offset) -> list[tuple[int, Offset]]:
        """The two spiders of a bond with their cells, the earlier first. On a tie, that is the Z spider."""
        own = self.network.bonds[bond]
        z_end, x_end = (own.z, cell), (own.x, plus(cell, own.offset))
        return [x_end, z_end] if self.starts_at_x[bond] else [z_end, x_end]

    def span(self, bond: int, cell: Offset) -> tuple[int, int]:
        """The ticks of a bond's earlier and later spider."""
        source, target = self.ends(bond, cell)
        return self.tick(*source), self.tick(*target)

    def time_of_gap(self, tick: int) -> Fraction:
        """The time halfway between the spiders on either side of a gap."""
        after = tick // TICKS_PER_TIME
        return (self._nth_time(after - 1) + self._nth_time(after)) / 2

    def _nth_time(self, number: int) -> Fraction:
        whole, index = divmod(number, len(self.fractions))
        return whole + self.fractions[index]

    @cached_property
    def axes(self) -> tuple[Offset, Offset, Offset]:
        """A basis u, v, w of the translations: u and v are the shortest that keep time, w adds 1."""
        (u, v), w = self._space_and_time()
        # Of a vector and its negative, take the one that points forwards. The flatter comes first.
        forwards = [max(vector, times(-1, vector)) for vector in self._shortest_basis(u, v)]
        u, v = sorted(forwards, key=lambda vector: (abs(vector[2]), -vector[0]))
        return u, v, w

    def _space_and_time(self) -> tuple[list[Offset], Offset]:
        """Euclid's algorithm on the times of the three unit vectors, until only one advances time."""
        basis: list[Offset] = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]

        def rate(vector: Offset) -> int:
            return dot(self.direction, vector)

        while len(advancing := [vector for vector in basis if rate(vector)]) > 1:
            slowest = min(advancing, key=lambda vector: abs(rate(vector)))
            basis = [
                vector if vector == slowest else minus(vector, times(rate(vector) // rate(slowest), slowest))
                for vector in basis
            ]
        # The direction is primitive, so the rate that is left is 1 or -1.
        [last] = advancing
        return [vector for vector in basis if vector != last], times(rate(last), last)

    def _shortest_basis(self, u: Offset, v: Offset) -> tuple[Offset, Offset]:
        """Lagrange's reduction. The margin keeps ties from hanging on the last digits of a lattice file."""
        while True:
            u, v = sorted((u, v), key=lambda vector: round(self.length(vector), 9))
            overlap = float(self.cartesian(u) @ self.cartesian(v)) / self.length(u) ** 2
            if abs(overlap) <= 0.5 + 1e-3:
                return u, v
            v = minus(v, times(round(overlap), u))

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
        """The tile takes two cells along an axis that exchanges green and blue."""
        u, v, _ = self.clock.axes
        return 1 + self.clock.network.swaps_colours(u), 1 + self.clock.network.swaps_colours(v)

    @cached_property
    def basis(self) -> tuple[Offset, Offset, Offset]:
        u, v, _ = self.clock.axes
        return times(self.cells[0], u), times(self.cells[1], v), self.period

    @cached_property
    def duration(self) -> int:
        """Units of time per period."""
        return dot(self.clock.direction, self.period)

    @cached_property
    def ticks(self) -> int:
        """Ticks per period."""
        return self.duration * self.clock.ticks_per_unit

    @cached_property
    def _inverse(self) -> tuple[list[Offset], int]:
        """The dual basis, as integer vectors over a common denominator."""
        u, v, w = self.basis
        duals = [(x, y, z) for x, y, z in np.cross([v, w, u], [w, u, v]).tolist()]
        return duals, dot(duals[0], u)

    def split(self, cell: Offset) -> tuple[Offset, Offset]:
        """A cell as one of `cosets`, and the number of each basis translation on top."""
        if cell not in self._splits:
            duals, volume = self._inverse
            i, j, k = (dot(dual, cell) // volume for dual in duals)
            u, v, w = self.basis
            translation = plus(times(i, u), plus(times(j, v), times(k, w)))
            self._splits[cell] = minus(cell, translation), (i, j, k)
        return self._splits[cell]

    @cached_property
    def _splits(self) -> dict[Offset, tuple[Offset, Offset]]:
        """The cells that have been split so far. Tracing the webs asks for each very often."""
        return {}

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
