"""Gives every stretch of every worldline a fixed site.

Two arcs can take turns on one site if they are of one kind, are never needed at the same tick of the
period, and lie near each other. Using few sites is then a colouring of arcs on a circle.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi import progress
from floquet_fermi.algebra import letters
from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.schedule.pattern import Ref, Site, moved
from floquet_fermi.slicing.arcs import Arc, Worldlines
from floquet_fermi.slicing.clock import Frame
from floquet_fermi.slicing.routing import Routing

# A freed site is reused only this many layer heights away. Its one measurement serves both
# users, so a flipped result ties the two places together, and a long tie costs distance.
_REUSE_RANGE = 1.0
# Sites keep this share of their mean spacing between them.
_CLEARANCE = 0.2
_GOLDEN_ANGLE = 2.4

Place = NDArray[np.float64]
"""A point of the plane, in tiles."""


class Stay(NamedTuple):
    """A wire is on one site between two ticks. ``flip`` is 1 where the site's γ is the wire's γ'."""

    start: int
    end: int
    site: Ref
    flip: int

    def letter(self, code: int) -> int:
        """A letter of the wire as a letter of the site. Only the two Majoranas of a mode can differ."""
        return code ^ letters.P if self.flip and code != letters.P else code


class _Nearest(NamedTuple):
    """The tile offset that is nearest to a difference of places, and the length that remains."""

    distance: float
    offset: tuple[int, int]


@dataclass
class _Tenancy:
    """The arcs that take turns on one site."""

    arcs: list[Arc]
    busy: int
    """The ticks at which any of them needs it, as a bit mask."""

    def has_room_for(self, arc: Arc) -> bool:
        return self.arcs[0].is_mode == arc.is_mode and not self.busy & arc.busy

    def add(self, arc: Arc) -> None:
        self.arcs.append(arc)
        self.busy |= arc.busy


class Placement:
    """The sites of one tile, and which wire is on which at each tick."""

    def __init__(self, routing: Routing) -> None:
        self.routing, self.frame = routing, Frame(routing.wiring.clock, routing.period)
        self.sites: list[Site] = []
        self._network = self.frame.clock.network
        self._stays: dict[tuple[int, Offset], list[Stay]] = defaultdict(list)
        with progress.stage("Placing the wires on sites"):
            arcs = list(Worldlines(routing, self.frame).arcs(self.wires()))
            self._add_sites(self._fewest_sites(arcs))
        for stays in self._stays.values():
            stays.sort()

    def stays(self, bond: int, cell: Offset) -> list[Stay]:
        """Where the wire is, in order of time. Between two stays it moves."""
        coset, (i, j, periods) = self.frame.split(cell)
        if cell == coset:
            return self._stays[bond, coset]
        delay = periods * self.frame.ticks
        return [
            Stay(stay.start + delay, stay.end + delay, moved(stay.site, i, j), stay.flip)
            for stay in self._stays[bond, coset]
        ]

    def stay_at(self, spider: int, cell: Offset, bond: int) -> Stay:
        """Where the wire is when it meets the spider."""
        stays = self.stays(bond, plus(cell, self._network.bond_cell(spider, bond)))
        return stays[-1] if self.routing.wiring.enters(spider, bond) else stays[0]

    def wires(self) -> list[tuple[int, Offset]]:
        """The bond and the cell of each wire of one tile and period."""
        bonds = filter(self.routing.wiring.is_wire, range(len(self._network.bonds)))
        return [(bond, cell) for bond in bonds for cell in self.frame.cosets()]

    def _add_sites(self, tenancies: list[list[Arc]]) -> None:
        """Make a site for each list of arcs, near their mean position. Qubits are numbered first."""
        tenancies.sort(key=lambda arcs: (arcs[0].is_mode, self._home(arcs).tolist()))
        places: list[Place] = []
        for site, arcs in enumerate(tenancies):
            home = self._home(arcs)
            self._record_stays(arcs, home, site=site)
            place = self._clear_of(places, home, total=len(tenancies))
            places.append(place)
            x, y = (place @ self.frame.plane).round(9).tolist()
            self.sites.append(Site(arcs[0].is_mode, x, y))

    def _fewest_sites(self, arcs: list[Arc]) -> list[list[Arc]]:
        """The arcs of each site. The best colouring is hard to find, so two greedy orders compete."""

        def by_start(arc: Arc) -> tuple[bool, int]:
            is_free_at_first_tick = arc.busy % 2 == 0
            return is_free_at_first_tick, arc.wires[0].start % self.frame.ticks

        longest_first = sorted(arcs, key=lambda arc: -arc.busy.bit_count())
        return min(self._share_sites(sorted(arcs, key=by_start)), self._share_sites(longest_first), key=len)

    def _share_sites(self, arcs: list[Arc]) -> list[list[Arc]]:
        """Put each arc in turn on the nearest site that is free for it, or on a new one if none is near."""
        _, _, layer_height = self._network.vectors[2]
        sites: list[_Tenancy] = []
        for arc in arcs:
            free_sites = [site for site in sites if site.has_room_for(arc)]
            distances = [self._distance(arc, site.arcs[0]) for site in free_sites]
            if distances and min(distances) <= _REUSE_RANGE * layer_height:
                free_sites[distances.index(min(distances))].add(arc)
            else:
                sites.append(_Tenancy([arc], arc.busy))
        return [site.arcs for site in sites]

    def _distance(self, one: Arc, other: Arc) -> float:
        """From one arc to the nearest copy of the other."""
        return round(self._nearest(one.centre - other.centre).distance, 9)

    def _nearest(self, difference: Place) -> _Nearest:
        corners = np.floor(difference + 1e-9) + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
        lengths = np.linalg.norm((difference - corners) @ self.frame.plane, axis=1)
        best = int(np.argmin(lengths.round(9)))
        return _Nearest(float(lengths[best]), (int(corners[best, 0]), int(corners[best, 1])))

    def _home(self, arcs: list[Arc]) -> Place:
        """The mean position of the arcs on one site, within tile (0, 0)."""
        centres = [arc.centre - self._nearest(arc.centre - arcs[0].centre).offset for arc in arcs]
        home: Place = np.mean(centres, axis=0).round(9) % 1
        return home

    def _record_stays(self, arcs: list[Arc], home: Place, *, site: int) -> None:
        """Each arc is on the copy of the site that is nearest to it. Stays are kept for tile (0, 0)."""
        for arc in arcs:
            site_i, site_j = self._nearest(arc.centre - home).offset
            for wire in arc.wires:
                coset, (i, j, periods) = self.frame.split(wire.cell)
                delay = periods * self.frame.ticks
                stay = Stay(wire.start - delay, wire.end - delay, (site, site_i - i, site_j - j), wire.flip)
                self._stays[wire.bond, coset].append(stay)

    def _clear_of(self, others: list[Place], home: Place, *, total: int) -> Place:
        """The nearest point of a spiral that no site covers. Two worldlines can have one mean position."""
        if not others:
            return home
        plane = self.frame.plane
        gap = _CLEARANCE * math.sqrt(abs(np.linalg.det(plane)) / total)
        for turn in count():
            angle = _GOLDEN_ANGLE * turn
            step = 1.5 * gap * math.sqrt(turn) * np.array([math.cos(angle), math.sin(angle)])
            place: Place = home + step @ np.linalg.inv(plane)
            to_nearest_copies = (np.array(others) - place + 0.5) % 1 - 0.5
            if np.linalg.norm(to_nearest_copies @ plane, axis=1).min() > gap:
                break
        return place
