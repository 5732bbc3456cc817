"""Cuts the worldlines of a routing into arcs: stretches that can each stay on one site."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Frame
from floquet_fermi.slicing.lanes import left_label
from floquet_fermi.slicing.routing import Routing


class Wire(NamedTuple):
    """A bond of one cell, between two ticks. ``flip`` is 1 where its γ is the γ' of its worldline."""

    bond: int
    cell: Offset
    start: int
    end: int
    flip: int


class Arc(NamedTuple):
    """Consecutive wires that share a site, for at most one period."""

    wires: list[Wire]
    is_mode: bool
    centre: NDArray[np.float64]
    """The mean position of its spiders, in tiles."""
    busy: int
    """The ticks of the period at which the site is needed, as a bit mask."""


class Worldlines:
    """Follows the wires of one tile and period from spider to spider."""

    def __init__(self, routing: Routing, frame: Frame) -> None:
        self._wiring, self._frame, self._clock = routing.wiring, frame, frame.clock
        self._network = frame.clock.network
        self._onward = {lane.enters: lane.leaves for lanes in routing.lanes for lane in lanes}

    def arcs(self, wires: list[tuple[int, Offset]]) -> Iterator[Arc]:
        """Arcs that cover each of these bonds and cells once, up to translations of the tile."""
        period = self._frame.ticks
        continuing = {leaves for enters, leaves in self._onward.items() if enters is not None}
        seen: set[tuple[int, Offset]] = set()
        next_move = 0
        # Wires that are prepared go first, so that worldlines with a start are followed from there.
        for bond, cell in sorted(wires, key=lambda wire: wire[0] in continuing):
            path, repeat = self._unseen_path(bond, cell, seen)
            if not path:
                continue
            first, start, end = path[0], path[0].start, path[-1].end
            if repeat is None:
                yield from self._in_periods(first, start, end)
            elif self._returns_each_period(first, repeat):
                yield self._arc(first, start, end)
            else:
                # This endless worldline drifts, so it has to move. Staggering the moves lets the short
                # remainders of several worldlines share one spare site.
                delay = (next_move - start) % period
                moves = 1 + (end - start) // period
                next_move += TICKS_PER_TIME * moves
                yield from self._in_periods(first, start + delay, end + delay)

    def _returns_each_period(self, first: Wire, repeat: Wire) -> bool:
        """Whether a worldline is back on its site after one period, with γ and γ' as they were."""
        return repeat.cell == plus(first.cell, self._frame.period) and not repeat.flip

    def _follow(self, bond: int | None, cell: Offset) -> Iterator[Wire]:
        """The worldline from this wire on, which may be endless."""
        flip = 0
        while bond is not None:
            source, (spider, place) = self._clock.ends(bond, cell)
            yield Wire(bond, cell, self._clock.tick(*source), self._clock.tick(spider, place), flip)
            entering, bond = bond, self._onward[bond]
            if bond is not None:
                flip ^= left_label(self._wiring, spider, entering) ^ left_label(self._wiring, spider, bond)
                cell = plus(place, self._network.bond_cell(spider, bond))

    def _unseen_path(
        self, bond: int, cell: Offset, seen: set[tuple[int, Offset]]
    ) -> tuple[list[Wire], Wire | None]:
        """The wires up to the first translate of one that was seen, and that one; None if they end before."""
        path: list[Wire] = []
        for wire in self._follow(bond, cell):
            coset, _ = self._frame.split(wire.cell)
            if (wire.bond, coset) in seen:
                return path, wire
            seen.add((wire.bond, coset))
            path.append(wire)
        return path, None

    def _in_periods(self, first: Wire, start: int, end: int) -> Iterator[Arc]:
        """Cut a stretch into arcs shorter than a period, each at the last gap that allows it."""
        period = self._frame.ticks
        while end - start >= period:
            last_gap = (start + period - 1) // TICKS_PER_TIME * TICKS_PER_TIME
            yield self._arc(first, start, last_gap)
            start = last_gap
        yield self._arc(first, start, end)

    def _arc(self, first: Wire, start: int, end: int) -> Arc:
        """The worldline through the wire ``first``, between two ticks."""
        wires, spiders = [], []
        for wire in self._follow(first.bond, first.cell):
            if wire.start >= end:
                break
            if wire.end > start:
                wires.append(wire._replace(start=max(wire.start, start), end=min(wire.end, end)))
                spiders += self._places_of_ends(wire)
        busy = _ticks_mask(start, end, self._frame.ticks)
        return Arc(wires, self._network.bonds[first.bond].is_mode, np.mean(spiders, axis=0), busy)

    def _places_of_ends(self, wire: Wire) -> list[NDArray[np.float64]]:
        ends = self._clock.ends(wire.bond, wire.cell)
        return [self._frame.project(self._network.spiders[spider].position, cell) for spider, cell in ends]


def _ticks_mask(start: int, end: int, period: int) -> int:
    """A bit for each tick from the start to the end, both included, wrapped round the period."""
    run = (1 << (end - start + 1)) - 1
    shifted = run << (start % period)
    return (shifted | shifted >> period) % (1 << period)
