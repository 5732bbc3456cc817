"""Slices a finite diagram, with the ties, lanes and recipes that slice a periodic one.

Nothing has to repeat here, so there is no routing: a wire stays on its site for life, and a site that
falls free is used again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.sketch import Point
from floquet_fermi.calculus.wires import Wire
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.progress import counted
from floquet_fermi.schedule.pattern import Ref
from floquet_fermi.slicing import recipes
from floquet_fermi.slicing.clock import TICKS_PER_TIME
from floquet_fermi.slicing.finite_network import FiniteNetwork, Twist, finite_network
from floquet_fermi.slicing.finite_packer import OperationPacker
from floquet_fermi.slicing.lanes import Lane, left_label, passages
from floquet_fermi.slicing.recipes import Seat
from floquet_fermi.slicing.ties import Gate, Wiring, facing_next, follows, wiring_of

_ORIGIN = (0, 0, 0)
_MAJORANAS = (letters.GAMMA, letters.GAMMA_PRIME)


@dataclass
class Slices:
    """Layers of operations that make a diagram, up to a scalar and a frame, whatever their results."""

    layers: list[list[Operation]] = field(default_factory=list)
    homes: dict[Wire, Point] = field(default_factory=dict)
    """Every site, and where it lies."""
    legs: dict[str, Wire] = field(default_factory=dict)
    """The site on which each open leg starts or ends."""
    spares: dict[Wire, int] = field(default_factory=dict)
    """The sites without an output, and the letter that each is left an eigenstate of."""


class _Stay(NamedTuple):
    """The site of a wire. ``flip`` is 1 where the site's γ is the wire's γ'."""

    site: Wire
    flip: int = 0


class _Offer(NamedTuple):
    """The operator that an unfused spider leaves on one of its wires."""

    site: Wire
    code: int


@dataclass
class _Tick:
    """The recipes of the spiders that share a tick. They are carried out together, stage by stage."""

    stages: list[list[Operation]] = field(default_factory=lambda: [[] for _ in range(recipes.STAGES)])
    freed: dict[Wire, int] = field(default_factory=dict)
    """Sites that become spare afterwards, with their letters."""

    def add(self, recipe: recipes.Recipe, sites: Mapping[Ref, Wire]) -> None:
        for product in recipe.needs:
            for seat, code in product.items():
                # A spare mode has a known parity already.
                if not sites[seat].is_mode:
                    self.stages[recipes.PREPARE].append(Operation("reset", _product([(sites[seat], code)])))
        for stage, product in recipe.measurements:
            factors = [(sites[seat], code) for seat, code in product.items()]
            self.stages[stage].append(Operation("measure", _product(factors)))
        for release in recipe.frees:
            self.freed[sites[release.site]] = release.code


def slices_of(
    diagram: Diagram, times: Sequence[int], inputs: Collection[str], places: Sequence[Point]
) -> Slices:
    """Slice a diagram that has passed `check_nodes`.

    Args:
        diagram: It has no open odd line.
        times: A whole number from 0 for each node.
        inputs: The open legs that come from the past.
        places: Where each node lies in space. A spider takes the nearest free site.
    """
    unfused: set[int] = set()
    while True:
        network = finite_network(diagram, times, inputs, unfused)
        wiring = wiring_of(network.clock)
        tangled = {origin for spider, origin in enumerate(network.origins) if _is_tangled(wiring, spider)}
        if not tangled:
            return _Slicer(network, wiring, places).run()
        unfused |= tangled


def _is_tangled(wiring: Wiring, spider: int) -> bool:
    """Whether inputs and outputs alternate round an X spider on modes, so that they form no two rows."""
    network, wires = wiring.clock.network, wiring.wires(spider)
    if network.spiders[spider].is_z or not any(network.bonds[bond].is_mode for bond in wires):
        return False
    enters = [wiring.enters(spider, bond) for bond in wires]
    return sum(enters[k] != enters[k - 1] for k in range(len(enters))) > 2


class _Slicer:
    """Goes through the spiders and gates in the order of their ticks."""

    def __init__(self, finite: FiniteNetwork, wiring: Wiring, places: Sequence[Point]) -> None:
        self.finite, self.wiring, self.places = finite, wiring, places
        self.clock, self.network = finite.clock, finite.clock.network
        self.slices = Slices()
        self.stays: dict[int, _Stay] = {}
        self.next_qubit, self.next_mode = count(), count()
        self.packer = OperationPacker(self.slices.layers)
        self.twists_of_wires = self._twists_of_wires()

    def _twists_of_wires(self) -> dict[int, list[Twist]]:
        """A twist is applied on one of its spider's wires, as soon as that wire has left its source."""
        twists: dict[int, list[Twist]] = defaultdict(list)
        for spider, twist in self.finite.twists.items():
            wires = self.wiring.wires(spider)
            if not wires:
                continue  # The spider is a hub, and its twist is part of the gate.
            # The twist of a wire's source comes before that of its target.
            if self.wiring.enters(spider, wires[0]):
                twists[wires[0]].append(twist)
            else:
                twists[wires[0]].insert(0, twist)
        return twists

    def run(self) -> Slices:
        """All layers."""
        spiders_at: dict[int, list[int]] = defaultdict(list)
        for spider in range(len(self.network.spiders)):
            if self.wiring.wires(spider):
                spiders_at[self.clock.tick(spider, _ORIGIN)].append(spider)
        gates_at: dict[int, list[Gate]] = defaultdict(list)
        for gate in self.wiring.gates:
            gates_at[self.clock.tick(gate.hub, _ORIGIN, gate.phase)].append(gate)

        self._start_inputs()
        times = sorted({tick // TICKS_PER_TIME for tick in (*spiders_at, *gates_at)})
        for time in counted(times, "Following the recipes"):
            self._add_time(time, spiders_at, gates_at)
        return self.slices

    def _add_time(self, time: int, spiders_at: dict[int, list[int]], gates_at: dict[int, list[Gate]]) -> None:
        """Gates may sit on a wire beside its source until its time is over, and so its twists wait.

        A short wire ends within the time, and is twisted at once.
        """
        waiting = []
        for tick in range(time * TICKS_PER_TIME, (time + 1) * TICKS_PER_TIME):
            self.packer.add_commuting([self._gate(gate) for gate in gates_at[tick]])
            for wire in self._add_spiders(spiders_at[tick]):
                if wire in self.wiring.short:
                    self._twist(wire)
                else:
                    waiting.append(wire)
        for wire in waiting:
            self._twist(wire)
        self.packer.end_time()

    def _add_spiders(self, spiders: list[int]) -> list[int]:
        """Carry out the recipes of spiders that share a tick. Returns the wires that leave them."""
        tick, leaving = _Tick(), []
        for spider in spiders:
            lanes = passages(self.wiring, spider)[0].lanes
            leaving += [lane.leaves for lane in lanes if lane.leaves is not None]
            if spider not in self.finite.ports:
                tick.add(*self._recipe(spider, lanes))
            elif lanes[0].enters is not None:
                self._finish_output(spider, lanes[0].enters)
        for operations in tick.stages:
            self.packer.add_commuting(operations)
        self.slices.spares |= tick.freed
        return leaving

    def _recipe(self, spider: int, lanes: Sequence[Lane]) -> tuple[recipes.Recipe, dict[Ref, Wire]]:
        """A recipe knows a site by a reference, for which its lane will do. The table gives the real site."""
        seats, sites = [], {}
        for number, lane in enumerate(lanes):
            site, first = self._enter(spider, lane)
            seat = Seat((number, 0, 0), site.is_mode, lane.enters is not None, lane.leaves is not None, first)
            seats.append(seat)
            sites[seat.site] = site
        return recipes.recipe_of(seats, is_z=self.network.spiders[spider].is_z), sites

    def _enter(self, spider: int, lane: Lane) -> tuple[Wire, int]:
        """Give a lane its site, and hand that on. Returns it with the letter that its seat has first."""
        wire = lane.wires[0]
        if lane.enters is None:
            site, flip = self._free_site(spider, self.network.bonds[wire].is_mode), 0
        else:
            site, flip = self.stays[wire]
        left_majorana = flip ^ left_label(self.wiring, spider, wire)
        if lane.leaves is not None:
            self.stays[lane.leaves] = _Stay(
                site, left_majorana ^ left_label(self.wiring, spider, lane.leaves)
            )
        return site, _MAJORANAS[left_majorana] if site.is_mode else letters.X

    def _free_site(self, spider: int, is_mode: bool) -> Wire:
        """The nearest spare site, and of those the one that was freed last; or else a new one."""
        here, homes = self.places[self.finite.origins[spider]], self.slices.homes
        spares = [site for site in reversed(self.slices.spares) if site.is_mode == is_mode]
        if spares:
            site = min(spares, key=lambda spare: math.dist(homes[spare], here))
            del self.slices.spares[site]
            return site
        site = Wire(is_mode, next(self.next_mode if is_mode else self.next_qubit))
        homes[site] = here
        return site

    def _start_inputs(self) -> None:
        """The inputs take the first sites, in the order of the diagram's legs."""
        for spider, name in self.finite.ports.items():
            [bond] = self.network.spiders[spider].legs
            if not self.wiring.enters(spider, bond):
                self.slices.legs[name] = self._free_site(spider, self.network.bonds[bond].is_mode)
                self.stays[bond] = _Stay(self.slices.legs[name])

    def _finish_output(self, spider: int, bond: int) -> None:
        """Note the site of an output, and give it the labels γ and γ' that the diagram has."""
        site, flip = self.stays[bond]
        self.slices.legs[self.finite.ports[spider]] = site
        if flip:
            self.packer.add_commuting([_quarter_turn(site)])

    def _twist(self, wire: int) -> None:
        site = self.stays[wire].site
        for twist in self.twists_of_wires[wire]:
            self.packer.add_commuting([_hadamard(site) if twist == "hadamard" else _quarter_turn(site)])

    def _gate(self, gate: Gate) -> Operation:
        """What a hub does to the offers across its ties. Without a wire or a twist, it measures them."""
        offers = []
        for tie, host in zip(gate.ties, gate.hosts, strict=True):
            neighbour, _ = self.network.across(gate.hub, tie)
            offers.append(self._offer(neighbour, host, tie))
        if gate.control is not None:
            control = self._offer(gate.hub, gate.control, gate.ties[0])
            return Operation("controlled", _product(offers), _product([control]))
        twist = self.finite.twists.get(gate.hub)
        if twist == "hadamard":
            return Operation("controlled", _product(offers[1:]), _product(offers[:1]))
        return Operation("rotate" if twist else "measure", _product(offers))

    def _offer(self, spider: int, host: int, tie: int) -> _Offer:
        """The site and the letter that stand for a spider's tie."""
        site, flip = self.stays[host]
        if self.network.spiders[spider].is_z:
            return _Offer(site, letters.diagonal(site.is_mode))
        if not site.is_mode:
            return _Offer(site, letters.X)
        # On a spider of two legs the tie lies on both sides of its host. The gate counted on the one before.
        faces_tie = facing_next(self.network, spider, host) ^ follows(self.network, spider, tie, host)
        return _Offer(site, _MAJORANAS[faces_tie ^ flip])


def _product(factors: Iterable[tuple[Wire, int]]) -> Monomial:
    return letters.hermitian((site.is_mode, site.number, code) for site, code in factors)


def _quarter_turn(site: Wire) -> Operation:
    return Operation("rotate", _product([(site, letters.diagonal(site.is_mode))]))


def _hadamard(qubit: Wire) -> Operation:
    """Up to a Pauli."""
    return Operation("rotate", Monomial.pauli("Y", qubit.number))
