"""Slices a finite diagram, with the ties, lanes and recipes that slice a periodic one.

Nothing has to repeat here, so there is no routing: a wire stays on its site for life, and a site that
falls free is used again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.sketch import Point
from floquet_fermi.calculus.wires import Wire, wires_of
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.progress import counted
from floquet_fermi.slicing import recipes
from floquet_fermi.slicing.clock import TICKS_PER_TIME
from floquet_fermi.slicing.finite_network import FiniteNetwork, finite_network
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
        self.counts = {False: 0, True: 0}
        self.packer = _Packer(self.slices.layers)
        # A twist is applied on one of its spider's wires, as soon as that wire has left its source.
        self.twisted: dict[int, list[str]] = defaultdict(list)
        for spider, twist in finite.twists.items():
            for bond in wiring.wires(spider)[:1]:
                on_wire = self.twisted[bond]
                on_wire.insert(len(on_wire) if wiring.enters(spider, bond) else 0, twist)

    def run(self) -> Slices:
        """All layers."""
        spiders: dict[int, list[int]] = defaultdict(list)
        gates: dict[int, list[Gate]] = defaultdict(list)
        for spider in filter(self.wiring.wires, range(len(self.network.spiders))):
            spiders[self.clock.tick(spider, _ORIGIN)].append(spider)
        for gate in self.wiring.gates:
            gates[self.clock.tick(gate.hub, _ORIGIN, gate.phase)].append(gate)
        self._start_inputs()
        times = sorted({tick // TICKS_PER_TIME for tick in (*spiders, *gates)})
        for time in counted(times, "Following the recipes"):
            born: list[int] = []
            for tick in range(time * TICKS_PER_TIME, (time + 1) * TICKS_PER_TIME):
                self.packer.add_commuting([self._gate(gate) for gate in gates[tick]])
                new = self._bodies(spiders[tick])
                # Gates may sit on a wire beside its source until its time is over, except on a short one.
                self._twist([bond for bond in new if bond in self.wiring.short])
                born += [bond for bond in new if bond not in self.wiring.short]
            self._twist(born)
            self.packer.end_time()
        return self.slices

    def _bodies(self, spiders: list[int]) -> list[int]:
        """Carry out the recipes of spiders that share a tick. Returns the wires that leave them."""
        stages: list[list[Operation]] = [[] for _ in range(recipes.STAGES)]
        freed: dict[Wire, int] = {}
        born = []
        for spider in spiders:
            lanes = passages(self.wiring, spider)[0].lanes
            born += [lane.leaves for lane in lanes if lane.leaves is not None]
            if spider in self.finite.ports:
                if lanes[0].enters is not None:
                    self._finish_output(spider, lanes[0].enters)
                continue
            # A recipe knows a site by a reference, for which its place in this row will do.
            row = [self._enter(spider, lane) for lane in lanes]
            seats = [
                Seat((k, 0, 0), site.is_mode, lane.enters is not None, lane.leaves is not None, first)
                for k, (lane, (site, first)) in enumerate(zip(lanes, row, strict=True))
            ]
            sites = {seat.site: site for seat, (site, _) in zip(seats, row, strict=True)}
            recipe = (recipes.z_recipe if self.network.spiders[spider].is_z else recipes.x_recipe)(seats)
            for product in recipe.needs:
                # A spare mode has a known parity already.
                qubits = {sites[ref]: code for ref, code in product.items() if not sites[ref].is_mode}
                stages[recipes.PREPARE] += [Operation("reset", _product({q: qubits[q]})) for q in qubits]
            for stage, product in recipe.measurements:
                stages[stage].append(Operation("measure", _product({sites[r]: product[r] for r in product})))
            freed |= {sites[ref]: code for ref, code, _ in recipe.frees}
        for operations in stages:
            self.packer.add_commuting(operations)
        self.slices.spares |= freed
        return born

    def _enter(self, spider: int, lane: Lane) -> tuple[Wire, int]:
        """Give a lane its site, and hand that on. Returns it with the letter that its seat has first."""
        if lane.enters is not None:
            site, flip = self.stays[lane.enters]
            first = flip ^ left_label(self.wiring, spider, lane.enters)
        else:
            assert lane.leaves is not None, "a lane has a wire on at least one side"
            site = self._free_site(spider, self.network.bonds[lane.leaves].is_mode)
            first = left_label(self.wiring, spider, lane.leaves)
        if lane.leaves is not None:
            self.stays[lane.leaves] = _Stay(site, first ^ left_label(self.wiring, spider, lane.leaves))
        return site, _MAJORANAS[first] if site.is_mode else letters.X

    def _free_site(self, spider: int, is_mode: bool) -> Wire:
        """The nearest spare site, and of those the one that was freed last; or else a new one."""
        here, homes = self.places[self.finite.origins[spider]], self.slices.homes
        spares = [site for site in reversed(self.slices.spares) if site.is_mode == is_mode]
        if spares:
            site = min(spares, key=lambda spare: math.dist(homes[spare], here))
            del self.slices.spares[site]
            return site
        site = Wire(is_mode, self.counts[is_mode])
        self.counts[is_mode] += 1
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

    def _twist(self, bonds: list[int]) -> None:
        for bond in bonds:
            site = self.stays[bond].site
            for twist in self.twisted[bond]:
                # This is the Hadamard up to a Pauli.
                hadamard = Operation("rotate", Monomial.pauli("Y", site.number))
                self.packer.add_commuting([hadamard if twist == "hadamard" else _quarter_turn(site)])

    def _gate(self, gate: Gate) -> Operation:
        offers = [
            self._offer(self.network.across(gate.hub, tie)[0], host, tie)
            for tie, host in zip(gate.ties, gate.hosts, strict=True)
        ]
        if gate.control is not None:
            control = self._offer(gate.hub, gate.control, gate.ties[0])
            return Operation("controlled", _product(dict(offers)), _product(dict([control])))
        twist = self.finite.twists.get(gate.hub)
        if twist == "hadamard":
            return Operation("controlled", _product(dict(offers[1:])), _product(dict(offers[:1])))
        return Operation("rotate" if twist else "measure", _product(dict(offers)))

    def _offer(self, spider: int, host: int, tie: int) -> tuple[Wire, int]:
        """The site and the letter that stand for a spider's tie."""
        site, flip = self.stays[host]
        if self.network.spiders[spider].is_z:
            return site, letters.diagonal(site.is_mode)
        if not site.is_mode:
            return site, letters.X
        # On a spider of two legs the tie lies on both sides of its host. The gate counted on the one before.
        faces_tie = facing_next(self.network, spider, host) ^ follows(self.network, spider, tie, host)
        return site, _MAJORANAS[faces_tie ^ flip]


def _product(codes: Mapping[Wire, int]) -> Monomial:
    return letters.hermitian((*site, code) for site, code in codes.items())


def _quarter_turn(site: Wire) -> Operation:
    return Operation("rotate", _product({site: letters.diagonal(site.is_mode)}))


class _Packer:
    """Puts each operation into the first layer that can take it. No layer uses a site twice."""

    def __init__(self, layers: list[list[Operation]]) -> None:
        self.layers = layers
        self._busy: set[tuple[int, Wire]] = set()
        self._first_free: dict[Wire, int] = defaultdict(int)
        self._first_of_time = 0

    def add_commuting(self, operations: list[Operation]) -> None:
        """Add operations that follow all earlier ones on their sites, in any order among themselves."""
        placed = []
        for operation in operations:
            sites = [site for monomial in operation.monomials for site in wires_of(monomial)]
            layer = max(self._first_of_time, *(self._first_free[site] for site in sites))
            while any((layer, site) in self._busy for site in sites):
                layer += 1
            if layer == len(self.layers):
                self.layers.append([])
            self.layers[layer].append(operation)
            placed += [(layer, site) for site in sites]
            self._busy.update(placed[-len(sites) :])
        for layer, site in placed:
            self._first_free[site] = max(self._first_free[site], layer + 1)

    def end_time(self) -> None:
        """Whatever follows comes after all that there is."""
        self._first_of_time = len(self.layers)
