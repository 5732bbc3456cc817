"""Turns placed spiders, gates and moves into the steps of one tile."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.operation import Kind
from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.schedule.pattern import Group, Record, Ref, Step, moved
from floquet_fermi.slicing import claims, recipes
from floquet_fermi.slicing.lanes import left_label
from floquet_fermi.slicing.placement import Placement, Stay
from floquet_fermi.slicing.recipes import Product, Recipe, Seat
from floquet_fermi.slicing.ties import Gate, facing

Records = frozenset[Record]


def shifted(records: Records, shift: Offset) -> Records:
    return frozenset((step, i + shift[0], j + shift[1], k + shift[2]) for step, i, j, k in records)


def _numbered_last(seat: Seat) -> tuple[bool, bool]:
    """The order of a group's sites: through, then measured out, then prepared."""
    return not seat.enters, not seat.leaves


@dataclass
class Body:
    """The steps of one spider or move, and the products whose values they give."""

    tick: int
    seats: list[Seat]
    recipe: Recipe
    diagram: str
    steps: list[int] = field(default_factory=list)
    known: list[tuple[Product, Records]] = field(default_factory=list)

    def records(self, product: Product) -> Records:
        """The results that multiply to a product of what enters and what leaves."""
        index = {seat.site: 2 * k for k, seat in enumerate(self.seats)}

        def packed(product: Product) -> int:
            return sum(code << index[site] for site, code in product.items())

        chosen = Span(packed(known) for known, _ in self.known).solve(packed(product))
        assert chosen is not None, "a closed web is a symmetry of each spider that it passes"
        records: Records = frozenset()
        for k in bits(chosen):
            records ^= self.known[k][1]
        return records


class _Vacancy(NamedTuple):
    """A site falls free: measured in a letter, or given the state of the site that it swapped with."""

    tick: int
    site: Ref
    code: int = 0
    records: Records = frozenset()
    swapped_with: Ref | None = None


class Assembly:
    """The steps of one tile. Their period starts at the tick ``cut``."""

    def __init__(self, placement: Placement, cut: int) -> None:
        self.placement, self.cut = placement, cut
        self.frame, self.wiring = placement.frame, placement.routing.wiring
        self.clock, self.network = self.frame.clock, self.frame.clock.network
        self.steps: list[Step] = []
        self.groups: list[Group] = []
        self.bodies: dict[tuple[int, Offset], Body] = {}
        self.hubs: dict[tuple[int, Offset], Records] = {}
        self.teleports: dict[tuple[int, Offset, int], Body] = {}
        self._vacancies: dict[int, list[_Vacancy]] = defaultdict(list)
        for cell in self.frame.cosets():
            for spider in range(len(self.network.spiders)):
                if self.wiring.wires(spider):
                    self.bodies[spider, cell] = self._spider(spider, cell)
            for gate in self.wiring.gates:
                self._gate(gate, cell)
        for bond, cell in placement.wires():
            for k, (old, new) in enumerate(pairwise(placement.stays(bond, cell))):
                if self.network.bonds[bond].is_mode:
                    self.teleports[bond, cell, k] = self._teleport(old, new)
                else:
                    self._swap(old, new)
        for body in (*self.bodies.values(), *self.teleports.values()):
            self._prepare(body)

    def period(self, tick: int) -> int:
        return (tick - self.cut) // self.frame.ticks

    def offer(self, spider: int, cell: Offset, host: int, tie: int) -> tuple[Stay, int]:
        """The place and the letter that stand for a spider's tie."""
        stay, is_mode = self.placement.stay_at(spider, cell, host), self.network.bonds[host].is_mode
        if self.network.spiders[spider].is_z:
            return stay, letters.diagonal(is_mode)
        if not is_mode:
            return stay, letters.X
        return stay, 1 << (facing(self.network, spider, host, tie) ^ stay.flip)

    def spares(self) -> tuple[tuple[int, int], ...]:
        """The sites without a wire at the cut, and the letters that they are known in."""
        busy = {
            stay.site[0]
            for wire in self.placement.wires()
            for stay in self.placement.stays(*wire)
            if self.period(stay.start) < self.period(stay.end)
        }
        free = (site for site in range(len(self.placement.sites)) if site not in busy)
        return tuple((site, self._left_in((site, 0, 0), self.cut)[0]) for site in free)

    def _add(self, kind: Kind, product: Product, tick: int, stage: int = 0) -> int:
        moment = (tick - self.cut) % self.frame.ticks * recipes.STAGES + stage
        self.steps.append(Step(kind, tuple(product), tuple(product.values()), moment))
        return len(self.steps) - 1

    def _result(self, step: int, tick: int) -> Records:
        return frozenset({(step, 0, 0, self.period(tick))})

    def _spider(self, spider: int, cell: Offset) -> Body:
        seats, ports = [], []
        for lane in self.placement.routing.lanes[spider]:
            stays = {bond: self.placement.stay_at(spider, cell, bond) for bond in lane if bond is not None}
            bond, stay = next(iter(stays.items()))
            is_mode = self.network.bonds[bond].is_mode
            first = 1 << (left_label(self.wiring, spider, bond) ^ stay.flip) if is_mode else letters.X
            seats.append(Seat(stay.site, is_mode, lane.enters is not None, lane.leaves is not None, first))
            ports += [(bond, seats[-1], stay.flip) for bond, stay in stays.items()]
        order = sorted(seats, key=_numbered_last)
        diagram = claims.body_diagram(
            self.wiring, spider, {b: (order.index(s), flip) for b, s, flip in ports}
        )
        recipe = (recipes.z_recipe if self.network.spiders[spider].is_z else recipes.x_recipe)(seats)
        return self._carry_out(Body(self.clock.tick(spider, cell), seats, recipe, diagram))

    def _teleport(self, old: Stay, new: Stay) -> Body:
        # A swap would put a mode of unknown parity next to the wire, and an even fault on the two
        # would poison the wire. An X spider with two legs moves it and keeps all parities known.
        seats = [
            Seat(old.site, True, True, False, 1 << old.flip),
            Seat(new.site, True, False, True, 1 << new.flip),
        ]
        diagram = claims.move_diagram(True, old.flip ^ new.flip)
        return self._carry_out(Body(old.end, seats, recipes.x_recipe(seats), diagram))

    def _swap(self, old: Stay, new: Stay) -> None:
        step = self._add("swap", {old.site: letters.X, new.site: letters.X}, old.end)
        self._vacancies[old.site[0]].append(_Vacancy(old.end, old.site, swapped_with=new.site))
        self.groups.append(
            Group(claims.move_diagram(False, 0), (old.site, new.site), 0, (letters.Z,), ((step, 0, 0),))
        )

    def _gate(self, gate: Gate, cell: Offset) -> None:
        offers = [] if gate.control is None else [self.offer(gate.hub, cell, gate.control, gate.ties[0])]
        for tie, host in zip(gate.ties, gate.hosts, strict=True):
            spider, offset = self.network.across(gate.hub, tie)
            offers.append(self.offer(spider, plus(cell, offset), host, tie))
        product, tick = (
            {stay.site: code for stay, code in offers},
            self.clock.tick(gate.hub, cell, gate.phase),
        )
        step = self._add("measure" if gate.control is None else "controlled", product, tick)
        if gate.control is None:
            self.hubs[gate.hub, cell] = self._result(step, tick)
        diagram = claims.gate_diagram(self.wiring, gate, [stay.flip for stay, _ in offers])
        self.groups.append(Group(diagram, tuple(product), len(product), (), ((step, 0, 0),)))

    def _carry_out(self, body: Body) -> Body:
        for stage, product in body.recipe.measurements:
            body.steps.append(self._add("measure", product, body.tick, stage))
            if stage != recipes.SEPARATE:
                body.known.append((product, self._result(body.steps[-1], body.tick)))
        for site, code, measurements in body.recipe.frees:
            records = frozenset().union(*(self._result(body.steps[k], body.tick) for k in measurements))
            self._vacancies[site[0]].append(_Vacancy(body.tick, site, code, records))
        return body

    def _prepare(self, body: Body) -> None:
        fresh = {}
        for product in body.recipe.needs:
            records: Records = frozenset()
            for site, code in product.items():
                fresh[site], known = self._left_in(site, body.tick)
                if fresh[site] != code:
                    body.steps.append(self._add("measure", {site: code}, body.tick, recipes.PREPARE))
                    known = self._result(body.steps[-1], body.tick)
                records ^= known
            body.known.append((product, records))
        order = sorted(body.seats, key=_numbered_last)
        self.groups.append(
            Group(
                body.diagram,
                tuple(seat.site for seat in order),
                sum(seat.enters and seat.leaves for seat in order),
                tuple(fresh[seat.site] for seat in order if not seat.enters),
                tuple((step, 0, 0) for step in body.steps),
            )
        )

    def _left_in(self, site: Ref, tick: int) -> tuple[int, Records]:
        """The letter that a spare site is an eigenstate of at this tick, and the results behind it."""
        ticks = self.frame.ticks
        for _ in range(1 + sum(map(len, self._vacancies.values()))):
            last = min(self._vacancies[site[0]], key=lambda vacancy: (tick - 1 - vacancy.tick) % ticks)
            shift = site[1] - last.site[1], site[2] - last.site[2], (tick - 1 - last.tick) // ticks
            if last.swapped_with is None:
                return last.code, shifted(last.records, shift)
            site, tick = moved(last.swapped_with, *shift[:2]), last.tick + shift[2] * ticks
        # This qubit only ever makes room for swaps, and nothing reads its state.
        return letters.Z, frozenset()
