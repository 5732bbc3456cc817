"""Gives every stretch of every worldline a fixed site."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra import letters
from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.schedule.pattern import Ref, Site, moved
from floquet_fermi.slicing.clock import TICKS_PER_TIME, Frame
from floquet_fermi.slicing.lanes import left_label
from floquet_fermi.slicing.routing import Routing

# A freed site is reused only this many layer heights away. Its one measurement serves both
# users, so a flipped result ties the two places together, and a long tie costs distance.
_REUSE_RANGE = 1.0
# Sites keep this share of their mean spacing between them.
_CLEARANCE = 0.2


class Stay(NamedTuple):
    """A wire is on one site between two ticks. ``flip`` is 1 where the site's γ is the wire's γ'."""

    start: int
    end: int
    site: Ref
    flip: int

    def letter(self, code: int) -> int:
        """A letter of the wire as a letter of the site. Only the two Majoranas of a mode can differ."""
        return code ^ letters.P if self.flip and code != letters.P else code


class _Wire(NamedTuple):
    bond: int
    cell: Offset
    start: int
    end: int
    flip: int


@dataclass
class _Arc:
    """Consecutive wires that share a site, for at most one period."""

    wires: list[_Wire]
    is_mode: bool
    centre: NDArray[np.float64]
    busy: int
    """The ticks of the period at which the site is needed, as a bit mask."""


@dataclass
class Placement:
    routing: Routing
    frame: Frame
    sites: list[Site] = field(default_factory=list)
    _homes: list[NDArray[np.float64]] = field(default_factory=list)
    _stays: dict[tuple[int, Offset], list[Stay]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        self._clock, self._network = self.frame.clock, self.frame.clock.network
        self._onward = {a: b for lanes in self.routing.lanes for a, b in lanes if a is not None}
        arcs = list(self._arcs())
        # Colouring arcs of a circle is hard. Two greedy orders, and the better one wins.
        orders = (
            sorted(arcs, key=lambda arc: (arc.busy % 2 == 0, arc.wires[0].start % self.frame.ticks)),
            sorted(arcs, key=lambda arc: -arc.busy.bit_count()),
        )
        fewest = min(map(self._share_sites, orders), key=len)
        self._count = len(fewest)
        for shared in sorted(fewest, key=self._reading_order):
            self._add_site(shared)
        for stays in self._stays.values():
            stays.sort()

    def stays(self, bond: int, cell: Offset) -> list[Stay]:
        """Where the wire is, in order of time. Between two stays it moves."""
        coset, (i, j, k) = self.frame.split(cell)
        delay = k * self.frame.ticks
        return [
            Stay(a + delay, b + delay, moved(site, i, j), flip)
            for a, b, site, flip in self._stays[bond, coset]
        ]

    def stay_at(self, spider: int, cell: Offset, bond: int) -> Stay:
        """Where the wire is when it meets the spider."""
        stays = self.stays(bond, plus(cell, self._network.bond_cell(spider, bond)))
        return stays[-1 if self.routing.wiring.enters(spider, bond) else 0]

    def wires(self) -> list[tuple[int, Offset]]:
        """Each wire of one tile and period."""
        bonds = filter(self.routing.wiring.is_wire, range(len(self._network.bonds)))
        return [(bond, cell) for bond in bonds for cell in self.frame.cosets()]

    def ends(self, bond: int, cell: Offset) -> list[tuple[int, Offset]]:
        """The two spiders of a bond with their cells, the earlier first."""
        _, z, x, offset, _ = self._network.bonds[bond]
        return [(z, cell), (x, plus(cell, offset))][:: -1 if self._clock.delays[bond] < 0 else 1]

    def _follow(self, bond: int | None, cell: Offset) -> Iterator[_Wire]:
        flip, wiring = 0, self.routing.wiring
        while bond is not None:
            source, (spider, place) = self.ends(bond, cell)
            yield _Wire(bond, cell, self._clock.tick(*source), self._clock.tick(spider, place), flip)
            flip ^= left_label(wiring, spider, bond)
            if (bond := self._onward[bond]) is not None:
                flip ^= left_label(wiring, spider, bond)
                cell = plus(place, self._network.bond_cell(spider, bond))

    def _arcs(self) -> Iterator[_Arc]:
        period = self.frame.ticks
        continued = set(self._onward.values())
        seen: set[tuple[int, Offset]] = set()
        stagger = 0
        for bond, cell in sorted(self.wires(), key=lambda wire: wire[0] in continued):
            path: list[_Wire] = []
            again = None
            for wire in self._follow(bond, cell):
                if (key := (wire.bond, self.frame.split(wire.cell)[0])) in seen:
                    again = wire
                    break
                seen.add(key)
                path.append(wire)
            if not path:
                continue
            start, end = path[0].start, path[-1].end
            if again is not None:
                if again.cell == plus(cell, self.frame.period) and not again.flip:
                    yield self._arc(path[0], start, end)
                    continue
                # This worldline drifts, so it has to move. Staggering the moves lets the short
                # remainders of several worldlines share one spare site.
                lead = (stagger - start) % period
                stagger += TICKS_PER_TIME * (1 + (end - start) // period)
                start, end = start + lead, end + lead
            while end - start >= period:
                move = (start + period - 1) // TICKS_PER_TIME * TICKS_PER_TIME
                yield self._arc(path[0], start, move)
                start = move
            yield self._arc(path[0], start, end)

    def _arc(self, first: _Wire, start: int, end: int) -> _Arc:
        """The worldline through the wire ``first``, between two ticks."""
        wires = []
        for wire in self._follow(first.bond, first.cell):
            if wire.start >= end:
                break
            if wire.end > start:
                wires.append(wire._replace(start=max(wire.start, start), end=min(wire.end, end)))
        points = [
            self.frame.project(self._network.spiders[spider].position, place)
            for wire in wires
            for spider, place in self.ends(wire.bond, wire.cell)
        ]
        period = self.frame.ticks
        busy = (1 << end - start + 1) - 1 << start % period
        busy = (busy | busy >> period) % (1 << period)
        return _Arc(wires, self._network.bonds[first.bond].is_mode, np.mean(points, axis=0), busy)

    def _share_sites(self, arcs: list[_Arc]) -> list[list[_Arc]]:
        reach = _REUSE_RANGE * self._network.vectors[2][2]
        sites: list[list[_Arc]] = []
        busy: list[int] = []
        for arc in arcs:
            offers = [
                (round(self._nearest(arc.centre - site[0].centre)[0], 9), k)
                for k, site in enumerate(sites)
                if site[0].is_mode == arc.is_mode and not busy[k] & arc.busy
            ]
            if offers and min(offers)[0] <= reach:
                k = min(offers)[1]
                sites[k].append(arc)
                busy[k] |= arc.busy
            else:
                sites.append([arc])
                busy.append(arc.busy)
        return sites

    def _nearest(self, difference: NDArray[np.float64]) -> tuple[float, int, int]:
        """The tile offset that is nearest to a difference of positions, with what remains of its length."""
        corners = np.floor(difference + 1e-9) + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
        lengths = np.linalg.norm((difference - corners) @ self.frame.plane, axis=1)
        best = int(np.argmin(lengths.round(9)))
        return float(lengths[best]), int(corners[best, 0]), int(corners[best, 1])

    def _home(self, shared: list[_Arc]) -> NDArray[np.float64]:
        """The mean position of the arcs on one site, within tile (0, 0)."""
        centres = [arc.centre - self._nearest(arc.centre - shared[0].centre)[1:] for arc in shared]
        home: NDArray[np.float64] = np.mean(centres, axis=0).round(9) % 1
        return home

    def _reading_order(self, shared: list[_Arc]) -> tuple[bool, list[float]]:
        return shared[0].is_mode, self._home(shared).tolist()

    def _add_site(self, shared: list[_Arc]) -> None:
        home = self._home(shared)
        for arc in shared:
            _, di, dj = self._nearest(arc.centre - home)
            for wire in arc.wires:
                coset, (i, j, k) = self.frame.split(wire.cell)
                delay = k * self.frame.ticks
                site = len(self.sites), di - i, dj - j
                self._stays[wire.bond, coset].append(
                    Stay(wire.start - delay, wire.end - delay, site, wire.flip)
                )
        self._homes.append(self._clear_of_others(home))
        self.sites.append(Site(shared[0].is_mode, *(self._homes[-1] @ self.frame.plane).round(9).tolist()))

    def _clear_of_others(self, home: NDArray[np.float64]) -> NDArray[np.float64]:
        """The nearest point of a spiral that no site covers. Two worldlines can have one mean position."""
        if not self._homes:
            return home
        plane, others = self.frame.plane, np.array(self._homes)
        gap = _CLEARANCE * math.sqrt(abs(np.linalg.det(plane)) / self._count)
        for turn in count():
            angle = 2.4 * turn
            step = 1.5 * gap * math.sqrt(turn) * np.array([math.cos(angle), math.sin(angle)])
            place: NDArray[np.float64] = home + step @ np.linalg.inv(plane)
            if np.linalg.norm(((others - place + 0.5) % 1 - 0.5) @ plane, axis=1).min() > gap:
                break
        return place
