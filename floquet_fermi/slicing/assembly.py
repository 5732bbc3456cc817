"""Turns placed spiders, gates and moves into the steps of one tile.

Besides the steps, this keeps what the detectors will be traced from: for each spider, which results give
which products of its inputs and outputs. A spare site is never reset, so those results include the one
that last left the site in a known state, which may lie in an earlier period and another tile.
"""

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

_MAJORANAS = letters.GAMMA, letters.GAMMA_PRIME


def shifted(records: Records, shift: Offset) -> Records:
    """The same results some tiles (i, j) and some periods further on."""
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
    """Each product that is measured or prepared, with the results that multiply to its value."""

    def records(self, product: Product) -> Records:
        """The results that multiply to a product of what enters and what leaves."""
        first_bit = {seat.site: 2 * k for k, seat in enumerate(self.seats)}

        def as_vector(product: Product) -> int:
            return sum(code << first_bit[site] for site, code in product.items())

        chosen = Span(as_vector(known) for known, _ in self.known).solve(as_vector(product))
        assert chosen is not None, "a closed web is a symmetry of each spider that it passes"
        records: Records = frozenset()
        for k in bits(chosen):
            records ^= self.known[k][1]
        return records


class Offer(NamedTuple):
    """The operator that an unfused spider leaves on one of its wires."""

    stay: Stay
    code: int


class _Eigenstate(NamedTuple):
    """A spare site is an eigenstate of this letter, with the value that these results multiply to."""

    code: int
    records: Records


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
        """For each spider with wires, by its number and its cell."""
        self.hubs: dict[tuple[int, Offset], Records] = {}
        """For each spider without wires, the one result that stands for it."""
        self.teleports: dict[tuple[int, Offset, int], Body] = {}
        """For each move of a mode, by the bond, its cell and the number of the move."""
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
        # Only now is it known what each spare site was last left in.
        for body in (*self.bodies.values(), *self.teleports.values()):
            self._prepare(body)

    def period(self, tick: int) -> int:
        """The period that a tick lies in."""
        return (tick - self.cut) // self.frame.ticks

    def offer(self, spider: int, cell: Offset, host: int, tie: int) -> Offer:
        """What stands for a spider's tie on its wire ``host``: Z or P, X, or the Majorana facing the tie."""
        stay, is_mode = self.placement.stay_at(spider, cell, host), self.network.bonds[host].is_mode
        if self.network.spiders[spider].is_z:
            return Offer(stay, letters.diagonal(is_mode))
        if not is_mode:
            return Offer(stay, letters.X)
        return Offer(stay, stay.letter(_MAJORANAS[facing(self.network, spider, host, tie)]))

    def spares(self) -> tuple[tuple[int, int], ...]:
        """The sites without a wire at the cut, and the letters that they are known in."""
        busy = {
            stay.site[0]
            for wire in self.placement.wires()
            for stay in self.placement.stays(*wire)
            if self.period(stay.start) < self.period(stay.end)
        }
        free = (site for site in range(len(self.placement.sites)) if site not in busy)
        return tuple((site, self._left_in((site, 0, 0), self.cut).code) for site in free)

    def _add(self, kind: Kind, product: Product, tick: int, stage: int = 0) -> int:
        """Append a step, and give its number."""
        moment = (tick - self.cut) % self.frame.ticks * recipes.STAGES + stage
        self.steps.append(Step(kind, tuple(product), tuple(product.values()), moment))
        return len(self.steps) - 1

    def _result(self, step: int, tick: int) -> Records:
        return frozenset({(step, 0, 0, self.period(tick))})

    def _spider(self, spider: int, cell: Offset) -> Body:
        """Seat a site in each lane, and carry out the spider's recipe on them."""
        seats: list[Seat] = []
        wires: dict[int, tuple[Seat, Stay]] = {}
        for lane in self.placement.routing.lanes[spider]:
            stays = {bond: self.placement.stay_at(spider, cell, bond) for bond in lane if bond is not None}
            # Both wires of a lane are on one site, so either tells where that is.
            bond, stay = next(iter(stays.items()))
            is_mode = self.network.bonds[bond].is_mode
            first = stay.letter(_MAJORANAS[left_label(self.wiring, spider, bond)]) if is_mode else letters.X
            seat = Seat(stay.site, is_mode, lane.enters is not None, lane.leaves is not None, first)
            seats.append(seat)
            wires |= {bond: (seat, stay) for bond, stay in stays.items()}
        order = sorted(seats, key=_numbered_last)
        ports = {bond: claims.Port(order.index(seat), stay.flip) for bond, (seat, stay) in wires.items()}
        recipe = recipes.z_recipe(seats) if self.network.spiders[spider].is_z else recipes.x_recipe(seats)
        diagram = claims.body_diagram(self.wiring, spider, ports)
        return self._carry_out(Body(self.clock.tick(spider, cell), seats, recipe, diagram))

    def _teleport(self, old: Stay, new: Stay) -> Body:
        # A swap would put a mode of unknown parity next to the wire, and an even fault on the two
        # would poison the wire. An X spider with two legs moves it and keeps all parities known.
        seats = [
            Seat(old.site, is_mode=True, enters=True, leaves=False, first=old.letter(letters.GAMMA)),
            Seat(new.site, is_mode=True, enters=False, leaves=True, first=new.letter(letters.GAMMA)),
        ]
        diagram = claims.move_diagram(True, old.flip ^ new.flip)
        return self._carry_out(Body(old.end, seats, recipes.x_recipe(seats), diagram))

    def _swap(self, old: Stay, new: Stay) -> None:
        step = self._add("swap", {old.site: letters.X, new.site: letters.X}, old.end)
        self._vacancies[old.site[0]].append(_Vacancy(old.end, old.site, swapped_with=new.site))
        diagram, sites = claims.move_diagram(False, 0), (old.site, new.site)
        self.groups.append(Group(diagram, sites, through=0, fresh=(letters.Z,), steps=((step, 0, 0),)))

    def _gate(self, gate: Gate, cell: Offset) -> None:
        """Measure the product of the offers across a hub's ties, or apply it under the hub's control."""
        offers = [] if gate.control is None else [self.offer(gate.hub, cell, gate.control, gate.ties[0])]
        for tie, host in zip(gate.ties, gate.hosts, strict=True):
            spider, offset = self.network.across(gate.hub, tie)
            offers.append(self.offer(spider, plus(cell, offset), host, tie))
        product = {offer.stay.site: offer.code for offer in offers}
        tick = self.clock.tick(gate.hub, cell, gate.phase)
        if gate.control is None:
            step = self._add("measure", product, tick)
            self.hubs[gate.hub, cell] = self._result(step, tick)
        else:
            step = self._add("controlled", product, tick)
        diagram = claims.gate_diagram(self.wiring, gate, [offer.stay.flip for offer in offers])
        self.groups.append(Group(diagram, tuple(product), len(product), fresh=(), steps=((step, 0, 0),)))

    def _carry_out(self, body: Body) -> Body:
        """Add the measurements of a recipe, and note the sites that they free."""
        results = []
        for stage, product in body.recipe.measurements:
            body.steps.append(self._add("measure", product, body.tick, stage))
            results.append(self._result(body.steps[-1], body.tick))
            # A measurement that only parts two freed modes says nothing about the spider's legs.
            if stage != recipes.SEPARATE:
                body.known.append((product, results[-1]))
        for site, code, measurements in body.recipe.frees:
            records = frozenset().union(*(results[k] for k in measurements))
            self._vacancies[site[0]].append(_Vacancy(body.tick, site, code, records))
        return body

    def _prepare(self, body: Body) -> None:
        """Find the values of the spare sites that a body takes up, and state its claim.

        A site that was left in another basis is measured afresh.
        """
        found_in = {}
        for product in body.recipe.needs:
            records: Records = frozenset()
            for site, code in product.items():
                state = self._left_in(site, body.tick)
                found_in[site] = state.code
                if state.code == code:
                    records ^= state.records
                else:
                    body.steps.append(self._add("measure", {site: code}, body.tick, recipes.PREPARE))
                    records ^= self._result(body.steps[-1], body.tick)
            body.known.append((product, records))
        order = sorted(body.seats, key=_numbered_last)
        self.groups.append(
            Group(
                body.diagram,
                sites=tuple(seat.site for seat in order),
                through=sum(seat.enters and seat.leaves for seat in order),
                fresh=tuple(found_in[seat.site] for seat in order if not seat.enters),
                steps=tuple((step, 0, 0) for step in body.steps),
            )
        )

    def _left_in(self, site: Ref, tick: int) -> _Eigenstate:
        """The state of a spare site at this tick, traced back through swaps to the measurement behind it."""
        period = self.frame.ticks
        # After passing every vacancy once, the trace could only go round in a circle.
        for _ in range(1 + sum(map(len, self._vacancies.values()))):
            index, i, j = site
            latest = min(self._vacancies[index], key=lambda vacancy: (tick - 1 - vacancy.tick) % period)
            di, dj, periods = i - latest.site[1], j - latest.site[2], (tick - 1 - latest.tick) // period
            if latest.swapped_with is None:
                return _Eigenstate(latest.code, shifted(latest.records, (di, dj, periods)))
            site, tick = moved(latest.swapped_with, di, dj), latest.tick + periods * period
        # This qubit only ever makes room for swaps, and nothing reads its state.
        return _Eigenstate(letters.Z, frozenset())
