"""Brings a user's diagram into the form that the slicer works on: every bond joins a Z to an X spider.

Signs that a frame of Paulis and Majoranas can make are dropped here, and with them all odd lines. Two
things are left over that no spider of the slicer has, and each is noted as a *twist* on a spider: a
Hadamard, and an odd number of quarter turns in the phase of a Z spider.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.evaluation.clifford_tensor import quarter_turns
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.errors import InputError
from floquet_fermi.lattice.network import Bond, Network, Spider
from floquet_fermi.slicing.clock import Clock

Twist = Literal["hadamard", "quarter turn"]

_OUT, _IN = 1, -1


@dataclass
class FiniteNetwork:
    """A network with one cell and no translations, whose z is the time."""

    clock: Clock
    origins: list[int]
    """For each spider, the number of the node that it stems from."""
    twists: dict[int, Twist]
    ports: dict[int, str]
    """Each open leg ends on a spider of its own, before or after all others. This gives the leg's name."""


@dataclass(eq=False)
class _Draft:
    """A spider in the making. Its legs are places in the list of all ends."""

    is_z: bool
    time: Fraction
    origin: int
    legs: list[int] = field(default_factory=list)
    twist: Twist | None = None
    port: str | None = None


class _End(NamedTuple):
    """One end of a bond, with the direction of its arrow: +1 out, -1 in, and 0 for a qubit."""

    spider: _Draft
    direction: int


def check_nodes(diagram: Diagram) -> None:
    """Refuse the first node that cannot be sliced, by name."""
    open_lines = {leg for leg in diagram.legs if leg.is_odd_line}
    for index, node in enumerate(diagram.nodes):
        if fault := _fault(node, open_lines):
            raise InputError(f"Node {index}, {node.summary()}, cannot be sliced: {fault}")


def _fault(node: Node, open_lines: set[Leg]) -> str | None:
    if open_lines.intersection(node.legs):
        return "it has an open odd line, and a circuit keeps the fermion parity. Join the line to another."
    if node.kind == "T":
        return "it is a tensor of your own. Write it with X, Z, Xq and H."
    if node.kind in ("W", "W*") and len(node.legs) > 2:
        return "a W node with several branches is not Clifford."
    if node.kind == "Z" and node.legs and node.z == 0:
        return 'its parameter is 0. Turn it into X spiders first, with rewrite("z_zero").'
    if node.kind == "Z" and node.legs and quarter_turns(node.z) is None:
        return "it is not Clifford. The parameter of a Z spider must be 1, i, -1 or -i."
    return None


def finite_network(
    diagram: Diagram, times: Sequence[int], inputs: Collection[str], unfused: Collection[int]
) -> FiniteNetwork:
    """The network of a diagram whose nodes have passed `check_nodes`.

    Args:
        diagram: It has no open odd line.
        times: A whole number from 0 for each node.
        inputs: The open legs that come from the past. The others lead to the future.
        unfused: X spiders to be split into a chain of spiders with three legs.
    """
    builder = _Builder()
    waiting: dict[str, int] = {}
    for index, node in enumerate(diagram.nodes):
        legs = [leg for leg in node.legs if not leg.is_odd_line]
        ends = builder.add_node(node, legs, Fraction(times[index]), index, as_chain=index in unfused)
        for leg, end in zip(legs, ends, strict=True):
            if leg.name in waiting:
                builder.links.append((waiting.pop(leg.name), end))
            else:
                waiting[leg.name] = end
    future = max(times, default=0) + 1
    for name, end in waiting.items():
        builder.add_port(end, name, Fraction(-1 if name in inputs else future))
    return builder.network()


class _Builder:
    """Collects spiders, and links between the ends of their legs. An end is named by its place in a list."""

    def __init__(self) -> None:
        self.spiders: list[_Draft] = []
        self.ends: list[_End] = []
        self.links: list[tuple[int, int]] = []

    def _spider(self, is_z: bool, time: Fraction, origin: int, directions: Sequence[int]) -> _Draft:
        spider = _Draft(is_z, time, origin, [*range(len(self.ends), len(self.ends) + len(directions))])
        self.ends += [_End(spider, direction) for direction in directions]
        self.spiders.append(spider)
        return spider

    def add_node(
        self, node: Node, legs: list[Leg], time: Fraction, index: int, *, as_chain: bool
    ) -> list[int]:
        """Add the spiders of a node, and return the end that each of its legs has."""
        directions = [leg.direction for leg in legs]
        if not legs:
            return []
        if as_chain:
            return self._add_chain(directions, time, index)
        spider = self._spider(node.kind == "Z", time, index, directions)
        if node.kind == "H":
            spider.twist = "hadamard"
        elif node.kind == "Z" and (quarter_turns(node.z) or 0) % 2 != _plain_turns(directions):
            spider.twist = "quarter turn"
        return spider.legs

    def _add_chain(self, directions: list[int], time: Fraction, index: int) -> list[int]:
        """X[a,b,..,y,z] = X[a,b,c-] X[c+,..] .. X[c+,y,z]"""
        first, *middle, last = directions
        chain = []
        for place, direction in enumerate(middle):
            towards_previous = first if place == 0 else _OUT
            towards_next = last if place == len(middle) - 1 else _IN
            chain.append(self._spider(False, time, index, [towards_previous, direction, towards_next]))
        for previous, following in pairwise(chain):
            self.links.append((previous.legs[-1], following.legs[0]))
        return [chain[0].legs[0], *(spider.legs[1] for spider in chain), chain[-1].legs[-1]]

    def add_port(self, end: int, name: str, time: Fraction) -> None:
        """End an open leg on a spider of the other colour."""
        spider, direction = self.ends[end]
        port = self._spider(not spider.is_z, time, spider.origin, [-direction])
        port.port = name
        self.links.append((end, port.legs[0]))

    def _colour_hadamards(self) -> None:
        """A Hadamard may count as either colour. Between two X spiders, Z spares it two more spiders."""
        partner = {end: other for link in self.links for end, other in (link, link[::-1])}
        for spider in self.spiders:
            if spider.twist == "hadamard":
                spider.is_z = not any(self.ends[partner[end]].spider.is_z for end in spider.legs)

    def _with_wire(self, first: int, second: int) -> list[tuple[int, int]]:
        """The link as two, with a two-leg spider of the other colour than the first end's between them."""
        (spider, direction), other = self.ends[first], self.ends[second].spider
        wire = self._spider(
            not spider.is_z, (spider.time + other.time) / 2, spider.origin, [-direction, direction]
        )
        return [(first, wire.legs[0]), (wire.legs[1], second)]

    def _bonds(self) -> list[tuple[int, int]]:
        """The end on the Z spider and the end on the X spider of each bond. No two join the same spiders."""
        bonds: dict[tuple[_Draft, _Draft], tuple[int, int]] = {}
        waiting = self.links[::-1]
        while waiting:
            link = waiting.pop()
            z_end, x_end = link if self.ends[link[0]].spider.is_z else link[::-1]
            z, x = self.ends[z_end].spider, self.ends[x_end].spider
            if z.is_z == x.is_z or (z, x) in bonds:
                waiting += self._with_wire(*link)[::-1]
            else:
                bonds[z, x] = z_end, x_end
        return list(bonds.values())

    def network(self) -> FiniteNetwork:
        """The finished network."""
        self._colour_hadamards()
        links = self._bonds()
        spiders, bonds = self._numbered_spiders(links), self._numbered_bonds(links)
        network = Network((), spiders, bonds, cells=(), colour_shift=(0, 0, 0))
        origins, twists, ports = [], {}, {}
        for number, spider in enumerate(self.spiders):
            origins.append(spider.origin)
            if spider.twist is not None:
                twists[number] = spider.twist
            if spider.port is not None:
                ports[number] = spider.port
        return FiniteNetwork(Clock(network, (0, 0, 1)), origins, twists, ports)

    def _numbered_bonds(self, links: list[tuple[int, int]]) -> tuple[Bond, ...]:
        numbers = {spider: number for number, spider in enumerate(self.spiders)}
        bonds = []
        for z_end, x_end in links:
            z_spider, direction = self.ends[z_end]
            z, x = numbers[z_spider], numbers[self.ends[x_end].spider]
            bonds.append(Bond(is_mode=direction != 0, z=z, x=x, offset=(0, 0, 0), leaves_z=direction == _OUT))
        return tuple(bonds)

    def _numbered_spiders(self, links: list[tuple[int, int]]) -> tuple[Spider, ...]:
        bond_of_end = {end: bond for bond, link in enumerate(links) for end in link}
        # The clock counts the fractions of a unit of time, so whole numbers keep it quick.
        times = sorted({spider.time for spider in self.spiders})
        ranks = {time: rank for rank, time in enumerate(times)}
        spiders = []
        for spider in self.spiders:
            position = Fraction(0), Fraction(0), Fraction(ranks[spider.time])
            spiders.append(Spider(spider.is_z, position, tuple(bond_of_end[end] for end in spider.legs)))
        return tuple(spiders)


def _plain_turns(directions: Sequence[int]) -> int:
    """The quarter turns, modulo 2, of the Z spider that the recipes make: γ on every mode is its symmetry."""
    modes = sum(direction != 0 for direction in directions)
    return (modes // 2 + directions.count(_IN)) % 2
