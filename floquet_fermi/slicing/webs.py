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
from floquet_fermi.schedule.pattern import Link, Piece, Ref, Web, moved
from floquet_fermi.slicing.assembly import Assembly, Records, shifted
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
        letters_at: dict[_Spider, list[tuple[int, int]]] = defaultdict(list)
        for bond, offset, code in cell.web:
            place = plus(coset, offset)
            source, target = (_Spider(*end) for end in assembly.clock.ends(bond, place))
            for spider in (source, target):
                self.periods[spider] = assembly.period(assembly.clock.tick(*spider))
                letters_at[spider].append((bond, code))
            if assembly.wiring.is_wire(bond):
                self._add_stretches(bond, place, source, target)
                self._follow_wire(bond, place, code)
            else:
                self.connected.join(source, target)
        for spider, legs in letters_at.items():
            self.records[spider] ^= self._results_of(spider, legs)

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

    def _follow_wire(self, bond: int, cell: Offset, code: int) -> None:
        """Note where the wire passes into a new period, and the results of each teleportation on its way."""
        assembly = self.assembly
        coset, shift = assembly.frame.split(cell)
        i, j, periods = shift
        stays = self.placement.stays(bond, coset)
        for stay in stays:
            for period in range(assembly.period(stay.start) + periods, assembly.period(stay.end) + periods):
                earlier, later = _Stretch(bond, cell, period), _Stretch(bond, cell, period + 1)
                self.crossings.append(_Crossing(earlier, later, moved(stay.site, i, j), stay.letter(code)))
        if self.network.bonds[bond].is_mode:
            for move, (old, new) in enumerate(pairwise(stays)):
                body = assembly.teleports[bond, coset, move]
                records = body.records({old.site: old.letter(code), new.site: new.letter(code)})
                stretch = _Stretch(bond, cell, assembly.period(body.tick) + periods)
                self.records[stretch] ^= shifted(records, shift)

    def web(self) -> Web:
        """The pieces and the links between them, moved in time so that the last piece is in period 0."""
        last = max(self.periods.values())
        pieces: list[Piece] = []
        piece_of: dict[_Node, int] = {}
        for nodes in self.connected.classes(self.periods):
            records: Records = frozenset()
            for node in nodes:
                records ^= self.records[node]
                piece_of[node] = len(pieces)
            period = self.periods[nodes[0]] - last
            pieces.append(Piece(period, tuple(sorted(shifted(records, (0, 0, -last))))))
        links = (Link(piece_of[c.earlier], piece_of[c.later], c.site, c.code) for c in self.crossings)
        x, y = self.assembly.frame.position(self.cell.position, self.coset)
        colour = self.network.colour(self.cell, self.coset)
        return Web(colour, (x, y, float(self._time() - last)), tuple(pieces), tuple(links))

    def _time(self) -> Fraction:
        """The time of the web's centre, in periods since the cut."""
        clock = self.assembly.clock
        time = clock.time(self.cell.position) + dot(clock.direction, self.coset)
        return (time - clock.time_of_gap(self.assembly.cut)) / self.assembly.frame.duration
