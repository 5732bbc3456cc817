"""The mutable form of a diagram in which a rewrite takes logarithmic time.

An X spider is a cyclic sequence of ports with an odd number of ticks in the gaps between them. A
parity on a leg is a tick on each side of it, so moving ticks never creates a node or a sign.

A Z spider is a set of ports whose modes are grouped into ordered pairs. Pairs are even and
commute, so only the order within each pair carries a sign.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterable, Sequence

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.simplification.sequence import Item, join

# The weight of a port packs four counters, so that one sum over a ring gives them all: its ports, its odd
# lines, those of them that lead to another X spider, and its ticks.
_COUNTER_BITS = 32
_COUNTER = (1 << _COUNTER_BITS) - 1
_PORT = 1
ODD_LINE = _PORT << _COUNTER_BITS
BONDED_ODD_LINE = ODD_LINE << _COUNTER_BITS
_TICK = BONDED_ODD_LINE << _COUNTER_BITS
ANY_ODD_LINE = _COUNTER * ODD_LINE
ANY_BONDED_ODD_LINE = _COUNTER * BONDED_ODD_LINE


class Port(Item):
    """One end of a leg.

    Attributes:
        number: Its place among all legs of the diagram that was read.
        partner: The other end of its bond, or None on an open leg.
        spider: Its node, or None on an X spider, where it is a member of a ring instead.
        has_tick: On an X spider, whether a tick stands in the gap before it.
        mate: On a Z spider, the other mode of its pair; ``leads`` tells whether it is the first.
        alive: False once a rewrite has removed it.
    """

    __slots__ = ("alive", "has_tick", "leads", "leg", "mate", "number", "partner", "spider")

    def __init__(self, leg: Leg, number: int, priority: float) -> None:
        super().__init__(priority, _PORT + ODD_LINE if leg.is_odd_line else _PORT)
        self.leg = leg
        self.number = number
        self.partner: Port | None = None
        self.spider: Spider | None = None
        self.has_tick = False
        self.mate = self
        self.leads = True
        self.alive = True

    def set_tick(self, has_tick: bool) -> None:
        """Put a tick, or none, in the gap before it."""
        if has_tick != self.has_tick:
            self.has_tick = has_tick
            self.add_weight(_TICK if has_tick else -_TICK)


class Spider:
    """Any node but an X spider. Making one moves the ports onto it.

    Attributes:
        ports: Its ports, as the keys of a dictionary, which is a set that keeps its order.
        trunk: The lone leg of a W or W*.
        node: What it was read from, if it was.
    """

    __slots__ = ("kind", "node", "ports", "trunk", "z")

    def __init__(self, kind: str, ports: Sequence[Port], z: complex = 1, node: Node | None = None) -> None:
        self.kind = kind
        self.z = z
        self.node = node
        self.ports = dict.fromkeys(ports)
        for port in ports:
            port.spider = self
        self.trunk: Port | None = None
        if kind == "W":
            self.trunk = ports[-1]
        elif kind == "W*":
            self.trunk = ports[0]
        elif kind == "Z":
            modes = [port for port in ports if port.leg.odd]
            for first, second in zip(modes[::2], modes[1::2], strict=True):
                pair_up(first, second)

    def other_port(self, port: Port) -> Port:
        """On a node with two legs, the one that is not this."""
        first, second = self.ports
        return second if first is port else first


def pair_up(first: Port, second: Port) -> None:
    """Make two modes of a Z spider an ordered pair."""
    first.mate, first.leads = second, True
    second.mate, second.leads = first, False


def make_x(ports: Iterable[Port], *, tick_before: Port) -> None:
    """Turn loose ports into an X spider with one tick."""
    ring = None
    for port in ports:
        port.spider = None
        port.set_tick(port is tick_before)
        ring = join(ring, port)


def bra_and_ket(port: Port, other: Port) -> tuple[Port, Port]:
    """The ingoing and the outgoing end of a fermionic bond."""
    return (port, other) if port.leg.direction < 0 else (other, port)


def ports_in(ring: Port) -> int:
    """The length of a sequence."""
    return ring.total & _COUNTER


def odd_lines_in(ring: Port) -> int:
    """The number of odd lines in a sequence."""
    return (ring.total >> _COUNTER_BITS) & _COUNTER


def has_odd_ticks(ring: Port | None) -> bool:
    """Whether the number of ticks in a sequence is odd."""
    return ring is not None and bool(ring.total & _TICK)


class Network:
    """A diagram that is being rewritten.

    Attributes:
        ports: All ports, with those that are no longer alive.
        queue: The ports at which a rewrite may apply. Each rewrite adds those where another now may.
        qubit_bonds: For an Xq and a Z spider, the port of the Xq at which a bond between them was last seen.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.scalar = diagram.scalar
        self.open_legs = diagram.legs
        self.ports: list[Port] = []
        self._next_priority = random.Random(0).random
        for node in diagram.nodes:
            self._add_node(node)
        self._join_bonds()
        self.queue = deque(self.ports)
        self.qubit_bonds: dict[tuple[Spider, Spider], Port] = {}

    def _add_node(self, node: Node) -> None:
        ports = []
        for number, leg in enumerate(node.legs, len(self.ports)):
            ports.append(Port(leg, number, self._next_priority()))
        self.ports += ports
        if not ports:
            self.scalar *= complex(node.array)
        elif node.kind == "X":
            make_x(ports, tick_before=ports[0])
        else:
            Spider(node.kind, ports, node.z, node)

    def _join_bonds(self) -> None:
        first_ends: dict[str, Port] = {}
        for port in self.ports:
            other = first_ends.setdefault(port.leg.name, port)
            if other is port:
                continue
            port.partner, other.partner = other, port
            if port.leg.is_odd_line and port.spider is None and other.spider is None:
                port.add_weight(BONDED_ODD_LINE)
                other.add_weight(BONDED_ODD_LINE)

    def bypass(self, near: Port, neighbour: Port, far: Port) -> None:
        """Remove a plain wire from ``near`` to ``far``. The neighbour takes the far end's place."""
        near.alive = far.alive = False
        neighbour.leg = far.leg
        neighbour.partner = far.partner
        if far.partner:
            far.partner.partner = neighbour
        self.queue.append(neighbour)
