"""Decides which bonds are wires, and which spacelike bonds become gates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi.lattice.network import Network
from floquet_fermi.slicing.clock import AFTER, BEFORE, BETWEEN, Clock


class Gate(NamedTuple):
    """Spacelike bonds of one hub, done as one operation at the tick ``phase`` of the hub's time.

    The spider across each tie is unfused there, and offers an operator on its wire ``hosts[k]``.
    The product of the offers is measured, or, if the hub has a wire, controlled by that.
    """

    hub: int
    ties: tuple[int, ...]
    hosts: tuple[int, ...]
    control: int | None
    phase: int


@dataclass
class Wiring:
    """Every bond is a wire or a tie of a gate. A spacelike wire runs from its Z to its X spider."""

    clock: Clock
    short: set[int] = field(default_factory=set)
    """The spacelike bonds that could not be ties."""
    gates: list[Gate] = field(default_factory=list)

    def is_wire(self, bond: int) -> bool:
        return self.clock.takes_time[bond] or bond in self.short

    def enters(self, spider: int, bond: int) -> bool:
        """Whether a wire is an input of the spider."""
        return self.clock.starts_at_x[bond] == self.clock.network.spiders[spider].is_z

    def wires(self, spider: int) -> list[int]:
        return [bond for bond in self.clock.network.spiders[spider].legs if self.is_wire(bond)]

    def host(self, spider: int, tie: int) -> int:
        """The wire that carries the part of the spider that is unfused at a tie."""
        gate = next(gate for gate in self.gates if tie in gate.ties)
        if gate.hub == spider and gate.control is not None:
            return gate.control
        return gate.hosts[gate.ties.index(tie)]


def follows(network: Network, spider: int, leg: int, other: int) -> bool:
    """Whether ``other`` comes right after ``leg`` in the spider's cyclic list of legs."""
    legs = network.spiders[spider].legs
    return legs[legs.index(other) - 1] == leg


def facing_next(network: Network, spider: int, leg: int) -> int:
    """Which Majorana of a leg (0 for γ, 1 for γ') an X spider pairs with the next leg of its list."""
    return int(network.arrow(spider, leg) == "+")


def facing(network: Network, spider: int, leg: int, neighbour: int) -> int:
    """Which Majorana of a leg an X spider pairs with one of the two legs beside it."""
    return facing_next(network, spider, leg) ^ (not follows(network, spider, leg, neighbour))


def wiring_of(clock: Clock) -> Wiring:
    """Make gates of as many spacelike bonds as allow it."""
    wiring = Wiring(clock)
    while True:
        wiring.gates = []
        for hub, ties in _hubs(wiring):
            gate = _gate(wiring, hub, ties)
            if gate is None:
                # One hub at a time: its new wires may carry the offers that another hub lacks.
                wiring.short.update(ties)
                break
            wiring.gates.append(gate)
        else:
            return wiring


def _hubs(wiring: Wiring) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Spiders with the smallest sets of their ties that must go together, Z hubs first."""
    spiders = wiring.clock.network.spiders
    for hub in sorted(range(len(spiders)), key=lambda spider: not spiders[spider].is_z):
        ties = tuple(bond for bond in spiders[hub].legs if not wiring.is_wire(bond))
        if not wiring.wires(hub):
            yield hub, ties
        elif spiders[hub].is_z:
            for part in _parts_of_a_z_hub(wiring, ties):
                yield hub, part


def _parts_of_a_z_hub(wiring: Wiring, ties: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """A Z spider splits at any qubit leg, but never at one mode leg."""
    bonds = wiring.clock.network.bonds
    if modes := tuple(tie for tie in ties if bonds[tie].is_mode):
        yield modes
    for tie in ties:
        # An X spider without wires is a hub itself, and has this tie among its own.
        if not bonds[tie].is_mode and wiring.wires(bonds[tie].x):
            yield (tie,)


def _gate(wiring: Wiring, hub: int, ties: tuple[int, ...]) -> Gate | None:
    """The gate for these ties, in the first phase in which every spider concerned has a wire to host it."""
    network = wiring.clock.network
    mode_ties = [tie for tie in ties if network.bonds[tie].is_mode]
    if len(mode_ties) % 2 or (mode_ties and not network.spiders[hub].is_z):
        return None  # The product would be parity-odd, or an X hub would have to split at a mode.
    for phase in (BETWEEN, BEFORE, AFTER):
        control = _host(wiring, hub, ties[0], phase)
        if control is None and wiring.wires(hub):
            continue
        hosts = _hosts_across(wiring, hub, ties, phase)
        if hosts is not None and _is_hermitian(network, ties, hosts):
            return Gate(hub, ties, hosts, control, phase)
    return None


def _hosts_across(wiring: Wiring, hub: int, ties: tuple[int, ...], phase: int) -> tuple[int, ...] | None:
    """A host on the spider across each tie, or None if one of them has none."""
    hosts = []
    for tie in ties:
        neighbour, _ = wiring.clock.network.across(hub, tie)
        host = _host(wiring, neighbour, tie, phase)
        if host is None:
            return None
        hosts.append(host)
    return tuple(hosts)


def _is_hermitian(network: Network, ties: tuple[int, ...], hosts: tuple[int, ...]) -> bool:
    """The product of the offers is, if an even number of the Majoranas that face the hosts are γ'."""
    primed = sum(
        facing(network, network.bonds[tie].x, tie, host)
        for tie, host in zip(ties, hosts, strict=True)
        if network.bonds[tie].is_mode
    )
    return primed % 2 == 0


def _host(wiring: Wiring, spider: int, tie: int, phase: int) -> int | None:
    """A wire of the spider that exists in this phase and can take the part unfused at the tie."""
    network = wiring.clock.network
    # Between the Z spiders of a time and its X spiders, the former have outputs and the latter inputs.
    is_waiting_x_spider = phase == BETWEEN and not network.spiders[spider].is_z
    needs_an_input = phase == BEFORE or is_waiting_x_spider
    for bond in _possible_hosts(network, spider, tie):
        # A short wire takes parts from one end only, so that everything on it commutes.
        can_host = wiring.clock.takes_time[bond] or (bond in wiring.short and is_waiting_x_spider)
        if can_host and wiring.enters(spider, bond) == needs_an_input:
            return bond
    return None


def _possible_hosts(network: Network, spider: int, tie: int) -> list[int]:
    """The legs on which an operator can stand for the tie. Qubits are preferred to modes, and γ to γ'."""
    legs = list(network.spiders[spider].legs)
    if not network.spiders[spider].is_z and network.bonds[tie].is_mode:
        # The Majorana that the tie stands for is shared with its two neighbours alone.
        place = legs.index(tie)
        neighbours = legs[place - 1], legs[(place + 1) % len(legs)]
        legs = sorted(neighbours, key=lambda bond: facing(network, spider, tie, bond))
    return sorted(legs, key=lambda bond: network.bonds[bond].is_mode)
