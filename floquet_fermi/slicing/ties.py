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
        attempts = [(ties, _gate(wiring, hub, ties)) for hub, ties in _hubs(wiring)]
        failed = next((ties for ties, gate in attempts if gate is None), None)
        if failed is None:
            wiring.gates = [gate for _, gate in attempts if gate is not None]
            return wiring
        # One hub at a time: its new wires may carry the offers that another hub lacks.
        wiring.short.update(failed)


def _hubs(wiring: Wiring) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The smallest sets of ties that must go together, Z hubs first."""
    network = wiring.clock.network
    for index, spider in sorted(enumerate(network.spiders), key=lambda entry: not entry[1].is_z):
        ties = [bond for bond in spider.legs if not wiring.is_wire(bond)]
        if len(ties) == len(spider.legs):
            yield index, tuple(ties)
        elif spider.is_z:
            # A Z spider splits at any qubit leg, but never at one mode leg.
            if modes := tuple(bond for bond in ties if network.bonds[bond].is_mode):
                yield index, modes
            for bond in ties:
                if not network.bonds[bond].is_mode and wiring.wires(network.bonds[bond].x):
                    yield index, (bond,)


def _gate(wiring: Wiring, hub: int, ties: tuple[int, ...]) -> Gate | None:
    """The gate for these ties, in the first phase in which every spider concerned has a wire to host it."""
    network = wiring.clock.network
    mode_ties = sum(network.bonds[tie].is_mode for tie in ties)
    if mode_ties % 2 or (mode_ties and not network.spiders[hub].is_z):
        return None  # The product would be parity-odd, or an X hub would have to split at a mode.
    for phase in (BETWEEN, BEFORE, AFTER):
        candidates = (_host(wiring, network.across(hub, tie)[0], tie, phase) for tie in ties)
        hosts = tuple(host for host in candidates if host is not None)
        control = _host(wiring, hub, ties[0], phase)
        lacks_control = control is None and bool(wiring.wires(hub))
        if len(hosts) == len(ties) and not lacks_control and _is_hermitian(network, ties, hosts):
            return Gate(hub, ties, hosts, control, phase)
    return None


def _is_hermitian(network: Network, ties: tuple[int, ...], hosts: tuple[int, ...]) -> bool:
    """The product of the offers is, if an even number of the Majoranas that face the hosts are γ'."""
    primed = sum(
        facing(network, network.bonds[tie].x, tie, host)
        for tie, host in zip(ties, hosts, strict=True)
        if network.bonds[tie].is_mode
    )
    return primed % 2 == 0


def _host(wiring: Wiring, spider: int, tie: int, phase: int) -> int | None:
    """A wire of the spider that exists in this phase and can take the part unfused at the tie.

    Qubits are preferred to modes.
    """
    network = wiring.clock.network
    node = network.spiders[spider]
    candidates = list(node.legs)
    if not node.is_z and network.bonds[tie].is_mode:
        # The Majorana that the tie stands for is shared with its two neighbours alone.
        k = node.legs.index(tie)
        neighbours = node.legs[k - 1], node.legs[(k + 1) % len(node.legs)]
        candidates = sorted(neighbours, key=lambda bond: facing(network, spider, tie, bond))
    # Between the Z spiders of a time and its X spiders, the former have outputs and the latter inputs.
    is_waiting_x_spider = phase == BETWEEN and not node.is_z
    needs_an_input = phase == BEFORE or is_waiting_x_spider
    for bond in sorted(candidates, key=lambda bond: network.bonds[bond].is_mode):
        # A short wire takes parts from one end only, so that everything on it commutes.
        can_host = wiring.clock.takes_time[bond] or (bond in wiring.short and is_waiting_x_spider)
        if can_host and wiring.enters(spider, bond) == needs_an_input:
            return bond
    return None
