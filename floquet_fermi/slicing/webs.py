"""Carries the closed webs of the network over to the steps: which results each one multiplies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

from floquet_fermi.algebra import letters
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


def _on_site(code: int, flip: int, is_mode: bool) -> int:
    return code ^ letters.P if is_mode and flip and code != letters.P else code


class _Trace:
    """Nodes are spiders, and stretches of wire within one period."""

    def __init__(self, assembly: Assembly, cell: Cell, coset: Offset) -> None:
        self.assembly, self.cell, self.coset = assembly, cell, coset
        self.network, self.placement = assembly.network, assembly.placement
        self.periods: dict[Hashable, int] = {}
        self.records: dict[Hashable, Records] = defaultdict(frozenset)
        self.connected: Partition[Hashable] = Partition()
        self.links: list[tuple[Hashable, Hashable, Ref, int]] = []
        legs: dict[tuple[int, Offset], list[tuple[int, int]]] = defaultdict(list)
        for bond, offset, code in cell.web:
            place = plus(coset, offset)
            ends = self.placement.ends(bond, place)
            for end in ends:
                self.periods[end] = assembly.period(assembly.clock.tick(*end))
                legs[end].append((bond, code))
            if assembly.wiring.is_wire(bond):
                self._wire(bond, place, code, *ends)
            else:
                self.connected.join(*ends)
        for (spider, place), own in legs.items():
            self.records[spider, place] ^= self._spider(spider, place, own)

    def _spider(self, spider: int, place: Offset, legs: list[tuple[int, int]]) -> Records:
        assembly = self.assembly
        coset, shift = assembly.frame.split(place)
        # A web is either on all legs of a spider, or on a pair of them whose product it fixes.
        on_all_legs = self.network.spiders[spider].is_z == (self.cell.colour == RED)
        if (spider, coset) in assembly.hubs:
            return shifted(assembly.hubs[spider, coset], shift) if on_all_legs else frozenset()
        product: Product = defaultdict(int)
        for bond, code in legs:
            if assembly.wiring.is_wire(bond):
                stay = self.placement.stay_at(spider, coset, bond)
                product[stay.site] ^= _on_site(code, stay.flip, self.network.bonds[bond].is_mode)
            elif not on_all_legs:
                stay, offer = assembly.offer(spider, coset, assembly.wiring.host(spider, bond), bond)
                product[stay.site] ^= offer
        return shifted(assembly.bodies[spider, coset].records(product), shift)

    def _wire(self, bond: int, place: Offset, code: int, source: Hashable, target: Hashable) -> None:
        assembly, is_mode = self.assembly, self.network.bonds[bond].is_mode
        for period in range(self.periods[source], self.periods[target] + 1):
            self.periods[bond, place, period] = period
        self.connected.join(source, (bond, place, self.periods[source]))
        self.connected.join(target, (bond, place, self.periods[target]))
        coset, shift = assembly.frame.split(place)
        stays = self.placement.stays(bond, coset)
        for stay in stays:
            for period in range(assembly.period(stay.start) + shift[2], assembly.period(stay.end) + shift[2]):
                site, letter = moved(stay.site, *shift[:2]), _on_site(code, stay.flip, is_mode)
                self.links.append(((bond, place, period), (bond, place, period + 1), site, letter))
        for k, pair in enumerate(pairwise(stays) if is_mode else ()):
            body = assembly.teleports[bond, coset, k]
            records = body.records({stay.site: _on_site(code, stay.flip, is_mode) for stay in pair})
            self.records[bond, place, assembly.period(body.tick) + shift[2]] ^= shifted(records, shift)

    def web(self) -> Web:
        assembly, frame = self.assembly, self.assembly.frame
        last = max(self.periods.values())
        pieces: list[Piece] = []
        numbers = {}
        for nodes in self.connected.classes(self.periods):
            records: Records = frozenset()
            for node in nodes:
                records ^= self.records[node]
                numbers[node] = len(pieces)
            pieces.append(
                Piece(self.periods[nodes[0]] - last, tuple(sorted(shifted(records, (0, 0, -last)))))
            )
        x, y = (frame.project(self.cell.position, self.coset) @ frame.plane).round(9).tolist()
        time = assembly.clock.time(self.cell.position) + dot(assembly.clock.direction, self.coset)
        return Web(
            self.network.colour(self.cell, self.coset),
            (x, y, float((time - assembly.clock.time_of_gap(assembly.cut)) / frame.duration - last)),
            tuple(pieces),
            tuple(Link(numbers[a], numbers[b], site, code) for a, b, site, code in self.links),
        )
