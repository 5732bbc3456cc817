"""The mutable form of a diagram in which a rewrite takes logarithmic time.

An X spider is a cyclic sequence of ports with an odd number of ticks in the gaps between them. A
parity on a leg is a tick on each side of it, so moving ticks never creates a node or a sign.

A Z spider is a set of ports whose modes are grouped into ordered pairs. Pairs are even and
commute, so only the order within each pair carries a sign.
"""

from __future__ import annotations

import random
from collections.abc import Iterable

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.simplification.sequence import Item, join
from floquet_fermi.calculus.words import word_sign

# The weight of a port packs four counters, so that one sum over a spider gives them all.
ODD_LINE, BONDED_ODD_LINE, TICK = 1 << 32, 1 << 64, 1 << 96
COUNTER = (1 << 32) - 1


class Spider:
    """Any node but an X spider. ``trunk`` is the lone leg of a W; ``node`` is what it was read from."""

    __slots__ = ("kind", "node", "ports", "trunk", "z")

    def __init__(self, kind: str, ports: Iterable[Port], z: complex = 1, node: Node | None = None) -> None:
        self.kind, self.z, self.node = kind, z, node
        self.ports = dict.fromkeys(ports)
        listed = list(self.ports)
        self.trunk = listed[-1] if kind == "W" else listed[0] if kind == "W*" else None
        for port in listed:
            port.spider = self
        modes = [port for port in listed if port.leg.odd] if kind == "Z" else []
        for first, second in zip(modes[::2], modes[1::2], strict=True):
            pair_up(first, second)


class Port(Item):
    """One end of a leg. ``spider`` is None on an X spider."""

    __slots__ = ("alive", "leads", "leg", "mate", "number", "partner", "spider")

    def __init__(self, leg: Leg, number: int, priority: float) -> None:
        super().__init__(priority, 1 + ODD_LINE * leg.is_odd_line)
        self.leg, self.number = leg, number
        self.alive = self.leads = True
        self.partner: Port | None = None
        self.spider: Spider | None = None
        self.mate = self

    @property
    def tick(self) -> int:
        """1 if a tick stands in the gap before it."""
        return self.weight >> 96

    def set_tick(self, tick: int) -> None:
        """Put a tick, or none, in the gap before it."""
        if tick != self.tick:
            self.add_weight(TICK if tick else -TICK)


def pair_up(first: Port, second: Port) -> None:
    """Make two modes of a Z spider an ordered pair."""
    first.mate, first.leads, second.mate, second.leads = second, True, first, False


def make_x(ports: list[Port], ticks: Iterable[int]) -> None:
    """Turn loose ports into an X spider."""
    ring = None
    for port, tick in zip(ports, ticks, strict=True):
        port.spider = None
        port.set_tick(tick)
        ring = join(ring, port)


def ticks_in(ring: Port | None) -> int:
    """The parity of the number of ticks in a sequence."""
    return ring.total >> 96 & 1 if ring else 0


class Network:
    """The ports of a diagram, and its scalar."""

    def __init__(self, diagram: Diagram) -> None:
        self.scalar = diagram.scalar
        self.open_legs = diagram.legs
        self.ports: list[Port] = []
        priority = random.Random(0).random
        waiting: dict[str, Port] = {}
        for node in diagram.nodes:
            ports = [Port(leg, k, priority()) for k, leg in enumerate(node.legs, len(self.ports))]
            self.ports += ports
            if not ports:
                self.scalar *= complex(node.array)
            elif node.kind == "X":
                make_x(ports, [1] + [0] * (len(ports) - 1))
            else:
                Spider(node.kind, ports, node.z, node)
            for port in ports:
                other = waiting.setdefault(port.leg.name, port)
                if other is not port:
                    port.partner, other.partner = other, port
                    if port.leg.is_odd_line and port.spider is None and other.spider is None:
                        port.add_weight(BONDED_ODD_LINE)
                        other.add_weight(BONDED_ODD_LINE)

    def to_diagram(self) -> Diagram:
        """The diagram that it stands for."""
        legs = self.open_legs
        if not self.scalar and all(leg.is_mode or leg.is_odd_line or leg.is_qubit for leg in legs):
            lists = {"X": [leg for leg in legs if leg.odd], "Z": [leg for leg in legs if not leg.odd]}
            return Diagram([Node(kind, listed) for kind, listed in lists.items() if listed], scalar=0)
        live = [port for port in self.ports if port.alive]
        owners = dict.fromkeys(port.spider or port.root() for port in live)
        names = fresh_names({port.leg.name for port in live})
        rings = {owner: _best_list(list(owner)) for owner in owners if isinstance(owner, Port)}
        # A parity costs no node on an odd line, or on a bond to a Z spider.
        scalar, negated, dotted = self.scalar, set[Spider](), set[Port]()
        for _, twisted in rings.values():
            for port in twisted:
                if port.leg.is_odd_line:
                    scalar = -scalar
                elif port.partner and port.partner.spider and port.partner.spider.kind == "Z":
                    negated ^= {port.partner.spider}
                else:
                    dotted.add(port)
        nodes = []
        for owner in owners:
            if isinstance(owner, Spider):
                nodes.append(_to_node(owner, -1 if owner in negated else 1))
                continue
            listed, dots = [], []
            for port in rings[owner][0]:
                listed.append(port.leg.with_name(next(names)) if port in dotted else port.leg)
                if port in dotted:
                    dots.append(Node("Z", [port.leg, listed[-1].dual()][:: port.leg.direction], z=-1))
            nodes += [Node("X", listed), *dots]
        return Diagram(nodes, scalar=scalar)


def _to_node(spider: Spider, sign: int) -> Node:
    if spider.kind == "T" and spider.node is not None:
        return spider.node.with_names(port.leg.name for port in spider.ports)
    ports = sorted(spider.ports, key=lambda port: port.number)
    legs = [port.leg for port in ports]
    if spider.trunk is not None:
        legs.sort(key=lambda leg: -leg.direction)
    if spider.kind != "Z":
        return Node(spider.kind, legs)
    pairs = [end.leg for port in ports if port.leg.odd and port.leads for end in (port, port.mate)]
    return Node("Z", legs, z=spider.z * (sign * word_sign(pairs) * word_sign(legs)))


def _best_list(ring: list[Port]) -> tuple[list[Port], list[Port]]:
    """The list that needs the fewest parity nodes, then the fewest parities, and the ports with one."""
    count = len(ring)

    def price(port: Port) -> int:
        beyond = port.partner and port.partner.spider
        return 1 if port.leg.is_odd_line or (beyond and beyond.kind == "Z") else count + 1

    prices = [price(port) for port in ring]
    twists = [0]
    for port in ring[1:]:
        twists.append(twists[-1] ^ port.tick)
    # Each step moves the tick across one leg. The second round gives the complementary parities.
    cost = sum(price for price, twist in zip(prices, twists, strict=True) if twist)
    best, best_steps = cost, 0
    for step in range(2 * count - 1):
        cost += prices[step % count] * (-1 if twists[step % count] ^ (step >= count) else 1)
        if cost < best:
            best, best_steps = cost, step + 1
    rounds, start = divmod(best_steps, count)
    twisted = [port for k, port in enumerate(ring) if twists[k] ^ rounds ^ (k < start)]
    return ring[start:] + ring[:start], twisted
