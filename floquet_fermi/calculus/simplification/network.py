"""The mutable form of a diagram in which a rewrite takes logarithmic time.

An X spider is a cyclic sequence of ports with an odd number of ticks in the gaps between them. A
parity on a leg is a tick on each side of it, so moving ticks never creates a node or a sign.

A Z spider is a set of ports whose modes are grouped into ordered pairs. Pairs are even and
commute, so only the order within each pair carries a sign.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from itertools import accumulate, compress
from operator import xor
from typing import NamedTuple

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.simplification.sequence import Item, join
from floquet_fermi.calculus.words import word_sign

# The weight of a port packs four counters, so that one sum over a ring gives them all: its ports, its odd
# lines, those of them that lead to another X spider, and its ticks.
ODD_LINE, BONDED_ODD_LINE, TICK = 1 << 32, 1 << 64, 1 << 96
_COUNTER = (1 << 32) - 1
ANY_ODD_LINE, ANY_BONDED_ODD_LINE = _COUNTER * ODD_LINE, _COUNTER * BONDED_ODD_LINE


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
    """One end of a leg.

    Attributes:
        partner: The other end of its bond, or None on an open leg.
        spider: Its node, or None on an X spider, where it is a member of a ring instead.
        mate: On a Z spider, the other mode of its pair; ``leads`` tells whether it is the first.
        alive: False once a rewrite has removed it.
    """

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


def ports_in(ring: Port) -> int:
    """The length of a sequence."""
    return ring.total & _COUNTER


def odd_lines_in(ring: Port) -> int:
    """The number of odd lines in a sequence."""
    return ring.total >> 32 & _COUNTER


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
            by_kind = {"X": [leg for leg in legs if leg.odd], "Z": [leg for leg in legs if not leg.odd]}
            return Diagram([Node(kind, own) for kind, own in by_kind.items() if own], scalar=0)
        live = [port for port in self.ports if port.alive]
        owners = dict.fromkeys(port.spider or port.root() for port in live)
        lists = {owner: _best_list(list(owner)) for owner in owners if isinstance(owner, Port)}
        # A parity costs no node on an odd line, or on a bond to a Z spider.
        scalar, negated, dotted = self.scalar, set[Spider](), set[Port]()
        for port in (port for listed in lists.values() for port in listed.twisted):
            if port.leg.is_odd_line:
                scalar = -scalar
            elif beyond := _z_beyond(port):
                negated ^= {beyond}
            else:
                dotted.add(port)
        names = fresh_names({port.leg.name for port in live})
        nodes = []
        for owner in owners:
            if isinstance(owner, Spider):
                nodes.append(_to_node(owner, -1 if owner in negated else 1))
            else:
                nodes += _x_with_dots(lists[owner].ports, dotted, names)
        return Diagram(nodes, scalar=scalar)


def _z_beyond(port: Port) -> Spider | None:
    """The Z spider at the other end of a bond, if there is one."""
    beyond = port.partner.spider if port.partner else None
    return beyond if beyond and beyond.kind == "Z" else None


def _x_with_dots(ports: list[Port], dotted: set[Port], names: Iterator[str]) -> list[Node]:
    """An X spider, and a parity node on each of its ports that is dotted."""
    legs, dots = [], []
    for port in ports:
        leg = port.leg
        if port in dotted:
            leg = leg.with_name(next(names))
            dots.append(
                Node("Z", [port.leg, leg.dual()] if leg.direction > 0 else [leg.dual(), port.leg], z=-1)
            )
        legs.append(leg)
    return [Node("X", legs), *dots]


def _to_node(spider: Spider, sign: int) -> Node:
    """The node, with its legs in their first order. A Z spider's parameter takes the sign of that."""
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


class _List(NamedTuple):
    """An X spider with one tick: its ports from the tick on, and those of them that carry a parity."""

    ports: list[Port]
    twisted: list[Port]


def _best_list(ring: list[Port]) -> _List:
    """Of the lists that a ring with several ticks stands for, the one with the fewest parity nodes.

    With the one tick before the first port, a port carries a parity if an odd number of ticks stood
    between the two. Moving the tick across a port toggles its parity, so two rounds try every list.
    """
    count = len(ring)
    # Any number of parities that cost no node are better than one that does.
    prices = [1 if port.leg.is_odd_line or _z_beyond(port) else count + 1 for port in ring]
    at_first = list(accumulate((port.tick for port in ring[1:]), xor, initial=0))

    is_twisted = at_first.copy()
    cost = sum(compress(prices, is_twisted))
    least, best_moves = cost, 0
    for moves in range(1, 2 * count):
        crossed = (moves - 1) % count
        cost += -prices[crossed] if is_twisted[crossed] else prices[crossed]
        is_twisted[crossed] ^= 1
        if cost < least:
            least, best_moves = cost, moves

    rounds, start = divmod(best_moves, count)
    twisted = [port for k, port in enumerate(ring) if (at_first[k] + rounds + (k < start)) % 2]
    return _List(ring[start:] + ring[:start], twisted)
