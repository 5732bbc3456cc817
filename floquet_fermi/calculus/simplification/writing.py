"""From the mutable network back to a diagram, whose spiders have one tick and one list each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg, fresh_names, is_standard, outgoing_first
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.simplification.network import Network, Port, Spider
from floquet_fermi.calculus.words import word_sign


class _LegList(NamedTuple):
    """An X spider with one tick: its ports from the tick on, and those of them that carry a parity."""

    ports: list[Port]
    twisted: list[Port]


class _Parities:
    """Where the parities on the legs of X spiders end up.

    Attributes:
        sign: On an odd line, a parity is a sign for the whole diagram.
        negated: The Z spiders that take one up from a bond, by negating their parameter.
        dotted: The ports at which one needs a node of its own.
    """

    def __init__(self) -> None:
        self.sign = 1
        self.negated: set[Spider] = set()
        self.dotted: set[Port] = set()

    def add(self, port: Port) -> None:
        if port.leg.is_odd_line:
            self.sign = -self.sign
        elif z_spider := _z_beyond(port):
            self.negated ^= {z_spider}
        else:
            self.dotted.add(port)


def to_diagram(network: Network) -> Diagram:
    """The diagram that the network stands for. Its nodes are in the order of their first ports."""
    if not network.scalar and all(map(is_standard, network.open_legs)):
        return _zero(network.open_legs)
    live = [port for port in network.ports if port.alive]
    # The root of its ring stands for an X spider.
    owners = dict.fromkeys(port.spider or port.root() for port in live)

    leg_lists: dict[Port, _LegList] = {}
    parities = _Parities()
    for owner in owners:
        if isinstance(owner, Port):
            leg_lists[owner] = _best_list(list(owner))
            for port in leg_lists[owner].twisted:
                parities.add(port)

    names = fresh_names({port.leg.name for port in live})
    nodes = []
    for owner in owners:
        if isinstance(owner, Port):
            nodes += _x_with_dots(leg_lists[owner].ports, parities.dotted, names)
        else:
            nodes.append(_to_node(owner, sign=-1 if owner in parities.negated else 1))
    return Diagram(nodes, scalar=network.scalar * parities.sign)


def _zero(legs: Sequence[Leg]) -> Diagram:
    """A smallest diagram that has these open legs and vanishes."""
    nodes = []
    if fermionic := [leg for leg in legs if leg.odd]:
        nodes.append(Node("X", fermionic))
    if qubits := [leg for leg in legs if not leg.odd]:
        nodes.append(Node("Z", qubits))
    return Diagram(nodes, scalar=0)


def _z_beyond(port: Port) -> Spider | None:
    """The Z spider at the other end of a bond, if there is one."""
    beyond = port.partner.spider if port.partner else None
    return beyond if beyond and beyond.kind == "Z" else None


def _x_with_dots(ports: list[Port], dotted: set[Port], names: Iterator[str]) -> list[Node]:
    """An X spider, and a parity node on each of its ports that is dotted."""
    legs, dots = [], []
    for port in ports:
        if port in dotted:
            inner = port.leg.with_name(next(names))
            dots.append(Node("Z", outgoing_first([port.leg, inner.dual()]), z=-1))
            legs.append(inner)
        else:
            legs.append(port.leg)
    return [Node("X", legs), *dots]


def _to_node(spider: Spider, *, sign: int) -> Node:
    """The node, with its legs in their first order. A Z spider's parameter takes the sign of that."""
    if spider.kind == "T" and spider.node is not None:
        return spider.node.with_names(port.leg.name for port in spider.ports)
    ports = sorted(spider.ports, key=lambda port: port.number)
    legs = [port.leg for port in ports]
    if spider.trunk is not None:
        return Node(spider.kind, outgoing_first(legs))
    if spider.kind != "Z":
        return Node(spider.kind, legs)
    in_pairs = []
    for port in ports:
        if port.leg.odd and port.leads:
            in_pairs += [port.leg, port.mate.leg]
    sign *= word_sign(in_pairs) * word_sign(legs)
    return Node("Z", legs, z=spider.z * sign)


def _best_list(ring: list[Port]) -> _LegList:
    """Of the lists that a ring with several ticks stands for, the one with the fewest parity nodes.

    With the one tick before the first port, a port carries a parity if an odd number of ticks stood
    between the two. Moving the tick across a port toggles its parity.
    """
    is_twisted = [False]
    for port in ring[1:]:
        is_twisted.append(is_twisted[-1] ^ port.has_tick)
    # Any number of parities that cost no node are better than one that does.
    prices = [1 if port.leg.is_odd_line or _z_beyond(port) else len(ring) + 1 for port in ring]

    moves = _cheapest_moves(prices, is_twisted)
    for move in range(moves):
        is_twisted[move % len(ring)] ^= True
    start = moves % len(ring)
    return _LegList(ring[start:] + ring[:start], list(compress(ring, is_twisted)))


def _cheapest_moves(prices: list[int], is_twisted: list[bool]) -> int:
    """Across how many ports to move the tick. Two rounds bring it back with every parity as it was."""
    first_round = [-price if twisted else price for price, twisted in zip(prices, is_twisted, strict=True)]
    second_round = [-change for change in first_round]
    cost = least_cost = best_moves = 0
    for moves, change in enumerate(first_round + second_round, 1):
        cost += change
        if cost < least_cost:
            least_cost, best_moves = cost, moves
    return best_moves
