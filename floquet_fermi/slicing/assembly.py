"""Turns placed spiders, gates and moves into the steps of one tile.

Besides the steps, this keeps what the detectors will be traced from: for each spider, which results give
which products of its inputs and outputs. A spare site is never reset, so those results include the one
that last left the site in a known state, which may lie in an earlier period and another tile.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.operation import Kind
from floquet_fermi.lattice.network import Offset, plus
from floquet_fermi.schedule.pattern import Group, Ref, Step, moved
from floquet_fermi.slicing import claims, recipes
from floquet_fermi.slicing.body import Body, Records, in_order_of_a_group, shifted
from floquet_fermi.slicing.lanes import Lane, left_label
from floquet_fermi.slicing.placement import Placement, Stay
from floquet_fermi.slicing.recipes import Product, Seat
from floquet_fermi.slicing.ties import Gate, facing

_MAJORANAS = letters.GAMMA, letters.GAMMA_PRIME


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
            self._add_spiders_and_gates(cell)
        for bond, cell in placement.wires():
            self._add_moves(bond, cell)
        # Only now is it known what each spare site was last left in.
        for body in (*self.bodies.values(), *self.teleports.values()):
            self.groups.append(body.claim(found_in=self._prepare(body)))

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

    def _add_spiders_and_gates(self, cell: Offset) -> None:
        """A spider without wires has no steps of its own: it is the hub of a gate."""
        for spider in range(len(self.network.spiders)):
            if self.wiring.wires(spider):
                self.bodies[spider, cell] = self._spider(spider, cell)
        for gate in self.wiring.gates:
            self._gate(gate, cell)

    def _add_moves(self, bond: int, cell: Offset) -> None:
        """Carry a wire from each of its sites to the next."""
        for move, (old, new) in enumerate(pairwise(self.placement.stays(bond, cell))):
            if self.network.bonds[bond].is_mode:
                self.teleports[bond, cell, move] = self._teleport(old, new)
            else:
                self._swap(old, new)

    def _spider(self, spider: int, cell: Offset) -> Body:
        """Seat a site in each lane, and carry out the spider's recipe on them."""
        lanes = self.placement.routing.lanes[spider]
        seats = [self._seat(spider, cell, lane) for lane in lanes]
        in_the_group = in_order_of_a_group(seats)
        ports = {}
        for lane, seat in zip(lanes, seats, strict=True):
            for bond in lane.wires:
                flip = self.placement.stay_at(spider, cell, bond).flip
                ports[bond] = claims.Port(in_the_group.index(seat), flip)
        recipe = recipes.recipe_of(seats, is_z=self.network.spiders[spider].is_z)
        diagram = claims.body_diagram(self.wiring, spider, ports)
        return self._carry_out(Body(self.clock.tick(spider, cell), seats, recipe, diagram))

    def _seat(self, spider: int, cell: Offset, lane: Lane) -> Seat:
        # Both wires of a lane are on one site, so either tells where that is.
        bond = lane.wires[0]
        stay, is_mode = self.placement.stay_at(spider, cell, bond), self.network.bonds[bond].is_mode
        first = stay.letter(_MAJORANAS[left_label(self.wiring, spider, bond)]) if is_mode else letters.X
        return Seat(stay.site, is_mode, lane.enters is not None, lane.leaves is not None, first)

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
        offers = self._offers(gate, cell)
        product = {offer.stay.site: offer.code for offer in offers}
        tick = self.clock.tick(gate.hub, cell, gate.phase)
        if gate.control is None:
            step = self._add("measure", product, tick)
            self.hubs[gate.hub, cell] = self._result(step, tick)
        else:
            step = self._add("controlled", product, tick)
        diagram = claims.gate_diagram(self.wiring, gate, [offer.stay.flip for offer in offers])
        self.groups.append(Group(diagram, tuple(product), len(product), fresh=(), steps=((step, 0, 0),)))

    def _offers(self, gate: Gate, cell: Offset) -> list[Offer]:
        """That of the hub's own wire, if it controls the gate, and then one from across each tie."""
        offers = []
        if gate.control is not None:
            offers.append(self.offer(gate.hub, cell, gate.control, gate.ties[0]))
        for tie, host in zip(gate.ties, gate.hosts, strict=True):
            spider, offset = self.network.across(gate.hub, tie)
            offers.append(self.offer(spider, plus(cell, offset), host, tie))
        return offers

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

    def _prepare(self, body: Body) -> dict[Ref, int]:
        """Find the values of the spare sites that a body takes up. Returns the letter that each was left in.

        A site that was left in another basis than the body needs is measured afresh.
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
        return found_in

    def _left_in(self, site: Ref, tick: int) -> _Eigenstate:
        """The state of a spare site at this tick, traced back through swaps to the measurement behind it."""
        # After passing every vacancy once, the trace could only go round in a circle.
        for _ in range(1 + sum(map(len, self._vacancies.values()))):
            vacancy = self._last_vacancy(site, tick)
            if vacancy.swapped_with is None:
                return _Eigenstate(vacancy.code, vacancy.records)
            site, tick = vacancy.swapped_with, vacancy.tick
        # This qubit only ever makes room for swaps, and nothing reads its state.
        return _Eigenstate(letters.Z, frozenset())

    def _last_vacancy(self, site: Ref, tick: int) -> _Vacancy:
        """The latest before a tick. Those on record are translated to this site's tile, and that period."""
        index, i, j = site
        period = self.frame.ticks
        latest = min(self._vacancies[index], key=lambda vacancy: (tick - 1 - vacancy.tick) % period)
        _, its_i, its_j = latest.site
        di, dj, periods = i - its_i, j - its_j, (tick - 1 - latest.tick) // period
        return _Vacancy(
            tick=latest.tick + periods * period,
            site=site,
            code=latest.code,
            records=shifted(latest.records, (di, dj, periods)),
            swapped_with=None if latest.swapped_with is None else moved(latest.swapped_with, di, dj),
        )
