"""Carries the closed webs of the network over to the steps: which results each one multiplies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import RED
from floquet_fermi.lattice.network import Cell, Offset, dot, plus
from floquet_fermi.schedule.pattern import Link, Piece, Ref, Web
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.body import Records, shifted
from floquet_fermi.slicing.placement import Stay
from floquet_fermi.slicing.recipes import Product


def webs(assembly: Assembly) -> Iterator[Web]:
    """The web of every 0-cell and 3-cell of one tile and period. Each ends in period 0."""
    for coset in assembly.frame.cosets():
        for cell in assembly.network.cells:
            yield _Trace(assembly, cell, coset).web()


class _Spider(NamedTuple):
    number: int
    cell: Offset


class _Stretch(NamedTuple):
    """The part of a wire that lies within one period."""

    bond: int
    cell: Offset
    period: int


_Node = _Spider | _Stretch


class _Crossing(NamedTuple):
    """A wire of the web passes from one period into the next, as this letter on this site."""

    earlier: _Stretch
    later: _Stretch
    site: Ref
    code: int


class _Trace:
    """One closed web as a graph of spiders and stretches of wire, each with the results that it adds.

    Nodes are connected only within a period. Each connected part is a piece of the web.
    """

    def __init__(self, assembly: Assembly, cell: Cell, coset: Offset) -> None:
        self.assembly, self.cell, self.coset = assembly, cell, coset
        self.network, self.placement = assembly.network, assembly.placement
        self.periods: dict[_Node, int] = {}
        self.records: dict[_Node, Records] = defaultdict(frozenset)
        self.connected: Partition[_Node] = Partition()
        self.crossings: list[_Crossing] = []
        self._legs: dict[_Spider, list[tuple[int, int]]] = defaultdict(list)
        """For each spider, the bonds on which the web meets it, with its letter on each."""
        for bond, offset, code in cell.web:
            self._add_bond(bond, plus(coset, offset), code)
        for spider, legs in self._legs.items():
            self.records[spider] ^= self._results_of(spider, legs)

    def _add_bond(self, bond: int, cell: Offset, code: int) -> None:
        clock = self.assembly.clock
        source, target = (_Spider(*end) for end in clock.ends(bond, cell))
        for spider in (source, target):
            if spider not in self.periods:
                self.periods[spider] = self.assembly.period(clock.tick(*spider))
            self._legs[spider].append((bond, code))
        if not self.assembly.wiring.is_wire(bond):
            self.connected.join(source, target)
            return
        self._add_stretches(bond, cell, source, target)
        stays = self.placement.stays(bond, cell)
        if self.periods[source] < self.periods[target]:
            self._add_crossings(bond, cell, code, stays)
        if len(stays) > 1 and self.network.bonds[bond].is_mode:
            self._add_teleports(bond, cell, code)

    def _results_of(self, spider: _Spider, legs: list[tuple[int, int]]) -> Records:
        """The results that multiply to the web's letters on these bonds of a spider."""
        assembly, number = self.assembly, spider.number
        coset, shift = assembly.frame.split(spider.cell)
        # A web is either on all legs of a spider, or on a pair of them whose product it fixes.
        on_all_legs = self.network.spiders[number].is_z == (self.cell.colour == RED)
        if (number, coset) in assembly.hubs:
            return shifted(assembly.hubs[number, coset], shift) if on_all_legs else frozenset()
        product: Product = defaultdict(int)
        for bond, code in legs:
            if assembly.wiring.is_wire(bond):
                stay = self.placement.stay_at(number, coset, bond)
                product[stay.site] ^= stay.letter(code)
            elif not on_all_legs:
                # On a tie, the web leaves through the operator that the spider offers for it.
                offer = assembly.offer(number, coset, assembly.wiring.host(number, bond), bond)
                product[offer.stay.site] ^= offer.code
        return shifted(assembly.bodies[number, coset].records(product), shift)

    def _add_stretches(self, bond: int, cell: Offset, source: _Spider, target: _Spider) -> None:
        periods = range(self.periods[source], self.periods[target] + 1)
        stretches = [_Stretch(bond, cell, period) for period in periods]
        self.periods |= {stretch: stretch.period for stretch in stretches}
        self.connected.join(source, stretches[0])
        self.connected.join(target, stretches[-1])

    def _add_crossings(self, bond: int, cell: Offset, code: int, stays: list[Stay]) -> None:
        """Note each site on which the wire passes into a new period."""
        for stay in stays:
            for period in range(self.assembly.period(stay.start), self.assembly.period(stay.end)):
                earlier, later = _Stretch(bond, cell, period), _Stretch(bond, cell, period + 1)
                self.crossings.append(_Crossing(earlier, later, stay.site, stay.letter(code)))

    def _add_teleports(self, bond: int, cell: Offset, code: int) -> None:
        """Each move of a mode adds the results that carry the web's letter from the old site to the new."""
        assembly = self.assembly
        coset, shift = assembly.frame.split(cell)
        _, _, periods = shift
        for move, (old, new) in enumerate(pairwise(self.placement.stays(bond, coset))):
            body = assembly.teleports[bond, coset, move]
            records = body.records({old.site: old.letter(code), new.site: new.letter(code)})
            stretch = _Stretch(bond, cell, assembly.period(body.tick) + periods)
            self.records[stretch] ^= shifted(records, shift)

    def web(self) -> Web:
        """The pieces and the links between them, moved in time so that the last piece is in period 0."""
        last_period = max(self.periods.values())
        parts = self.connected.classes(self.periods)
        piece_of = {node: piece for piece, nodes in enumerate(parts) for node in nodes}
        links = []
        for earlier, later, site, code in self.crossings:
            links.append(Link(piece_of[earlier], piece_of[later], site, code))
        x, y = self.assembly.frame.position(self.cell.position, self.coset)
        return Web(
            colour=self.network.colour(self.cell, self.coset),
            position=(x, y, float(self._time() - last_period)),
            pieces=tuple(self._piece(nodes, last_period) for nodes in parts),
            links=tuple(links),
        )

    def _piece(self, nodes: list[_Node], last_period: int) -> Piece:
        records: Records = frozenset()
        for node in nodes:
            records ^= self.records[node]
        records = shifted(records, (0, 0, -last_period))
        return Piece(self.periods[nodes[0]] - last_period, tuple(sorted(records)))

    def _time(self) -> Fraction:
        """The time of the web's centre, in periods since the cut."""
        clock = self.assembly.clock
        time = clock.time(self.cell.position) + dot(clock.direction, self.coset)
        return (time - clock.time_of_gap(self.assembly.cut)) / self.assembly.frame.duration
