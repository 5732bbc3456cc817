"""The endless circuit of a pattern as a network: steps joined by wires, with each detector's flows."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.words import Kinds, Move, anticommute, conjugated, letter_at, on_site, support
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.errors import InputError
from floquet_fermi.schedule.pattern import Pattern, Ref, moved


class Copy(NamedTuple):
    """A step, wire or web of the pattern, in the tile (i, j) and in some period."""

    number: int
    i: int = 0
    j: int = 0
    period: int = 0

    def plus(self, other: Copy) -> Copy:
        """This thing, moved by the tile and period of another."""
        return Copy(self.number, self.i + other.i, self.j + other.j, self.period + other.period)

    def minus(self, other: Copy) -> Copy:
        """This thing, as seen from the tile and period of another."""
        return Copy(self.number, self.i - other.i, self.j - other.j, self.period - other.period)


Unit = tuple[Copy, ...]
"""Some steps of one period, in the order of time."""


class Passage(NamedTuple):
    """The flow that a detector's web has through a step."""

    web: Copy | None
    """As seen from the step. None stands for the outer web of the colour."""
    colour: int
    flow: int
    switch: int = -1
    """The row of `Region.dropped` that drops it: the number of its web, or one after those for its share."""


class Share(NamedTuple):
    """The part of a red web that lies on one chain of modes."""

    web: int
    anchors: list[Copy]
    """The blue webs with which it has a Majorana in common."""


@dataclass(eq=False)
class Node:
    """A step of the pattern, with what meets it. A few steps that must be repaired together count as one."""

    number: int
    steps: Unit
    sites: tuple[Ref, ...]
    kinds: Kinds
    moves: tuple[Move, ...]
    """One for each of `steps`."""
    wires: dict[int, Copy] = field(default_factory=dict)
    """The wire at each port. A wire lies in the tile and period of the step that it leaves."""
    passages: list[Passage] = field(default_factory=list)

    @classmethod
    def of(cls, pattern: Pattern, number: int, unit: Unit) -> Node:
        places: dict[Ref, int] = {}
        moves = []
        for copy in unit:
            step = pattern.steps[copy.number]
            own = [places.setdefault(moved(site, copy.i, copy.j), len(places)) for site in step.sites]
            moves.append(Move(step.kind, tuple(own), step.codes))
        sites = tuple(places)
        kinds = tuple(pattern.sites[site].is_mode for site, _, _ in sites)
        return cls(number, unit, sites, kinds, tuple(moves))

    @property
    def width(self) -> int:
        return len(self.kinds)

    @cached_property
    def wire_array(self) -> NDArray[np.int64]:
        return np.array([self.wires[port] for port in range(2 * self.width)])

    @cached_property
    def switch_array(self) -> NDArray[np.int64]:
        """For each passage, the copy of its web or share."""
        copies = [passage.web._replace(number=passage.switch) for passage in self.passages if passage.web]
        return np.array(copies, dtype=np.int64).reshape(-1, 4)


class _WireEnd(NamedTuple):
    step: Copy
    port: int


class Plane:
    """The network of a pattern whose layers are packed.

    Args:
        pattern: The tile.
        units: Its steps in sets, in an order in which they can run. By default each stands alone.
    """

    def __init__(self, pattern: Pattern, units: Sequence[Unit] | None = None) -> None:
        self.pattern = pattern
        units = units or [(Copy(step),) for layer in pattern.layers for step in layer]
        self.nodes = [Node.of(pattern, number, unit) for number, unit in enumerate(units)]
        self._node_of_step = {
            step.number: Copy(number).minus(step) for number, unit in enumerate(units) for step in unit
        }
        self._wire_ends: list[_WireEnd] = []
        self._lay_wires()
        self.colours = np.array([web.colour for web in pattern.webs])
        self.lifetimes = np.array([self._trace(web) for web in range(len(pattern.webs))])
        """The first and the last period of each web."""
        self.span = max(1, int(np.ptp(self.lifetimes, axis=1).max()))
        """The most boundaries between periods that one web crosses."""
        self.shares: list[Share] = []
        self._strands: dict[Hashable, int] = {}

    @property
    def num_wires(self) -> int:
        return len(self._wire_ends)

    def in_tiles(self, points: list[tuple[float, float]]) -> NDArray[np.float64]:
        """Points of the plane in multiples of the tile's two vectors."""
        return np.asarray(points @ np.linalg.inv(self.pattern.vectors))

    @cached_property
    def web_places(self) -> NDArray[np.float64]:
        return self.in_tiles([web.position[:2] for web in self.pattern.webs])

    @cached_property
    def step_places(self) -> NDArray[np.float64]:
        return self.in_tiles([self.pattern.position(node.sites[0]) for node in self.nodes])

    def strand(self, wire: Copy, passage: Passage) -> Copy:
        """One name for a web's letter on a wire, the same from both ends of the wire."""
        web = passage.web and passage.web.minus(wire)
        number = self._strands.setdefault((wire.number, web, passage.colour), len(self._strands))
        return wire._replace(number=number)

    @cached_property
    def anchors(self) -> list[list[Copy]]:
        """For a blue web, the green webs with which it shares a Majorana; for a red web, the blue ones."""
        anchors: list[set[Copy]] = [set() for _ in self.pattern.webs]
        for meeting in self._meetings():
            first, second = meeting.first, meeting.second
            colours = self.colours[first.number], self.colours[second.number]
            if meeting.shares_majorana and colours in ((BLUE, GREEN), (RED, BLUE)):
                anchors[first.number].add(second.minus(first))
        return [sorted(webs) for webs in anchors]

    def overhang(self, form: tuple[int, int]) -> float:
        """How far along a coordinate the chains of modes can reach beyond the last green web that is kept."""
        return sum(float(np.abs(steps @ form).max(initial=0)) for steps in self._anchor_steps)

    @cached_property
    def _anchor_steps(self) -> list[NDArray[np.float64]]:
        """For the blue webs and for the red ones: the ways to their anchors, in tiles."""
        steps = defaultdict(list)
        for web, anchors in enumerate(self.anchors):
            for anchor in anchors:
                way = self.web_places[anchor.number] + (anchor.i, anchor.j) - self.web_places[web]
                steps[self.colours[web]].append(way)
        return [np.array(steps[colour]).reshape(-1, 2) for colour in (BLUE, RED)]

    @cached_property
    def passing_webs(self) -> NDArray[np.int64]:
        """The webs that pass the steps of one tile and period, one `Copy` in each row."""
        return np.array(sorted({p.web for node in self.nodes for p in node.passages if p.web}))

    @cached_property
    def reach_in_tiles(self) -> int:
        """How many tiles away a web, wire or site of a step can lie."""
        offsets = [self.passing_webs, *(node.wire_array for node in self.nodes)]
        offsets += [np.array(node.sites) for node in self.nodes]
        return max(int(np.abs(rows[:, 1:3]).max()) for rows in offsets)

    @cached_property
    def crossings(self) -> NDArray[np.int64]:
        """Rows of a wire, a red web and a green web that anticommute on it. Only the bulk has such wires."""
        # One wire is enough for each pair of webs.
        found = {}
        for meeting in self._meetings():
            colours = self.colours[meeting.first.number], self.colours[meeting.second.number]
            if meeting.clashes and colours == (RED, GREEN):
                found[meeting.first.number, meeting.second.minus(meeting.first)] = meeting
        return np.array([(meeting.wire, meeting.first, meeting.second) for meeting in found.values()])

    def _meetings(self) -> Iterator[_Meeting]:
        """Each ordered pair of webs on each wire that enters a step."""
        for node in self.nodes:
            for site, is_mode in enumerate(node.kinds):
                present = [
                    (passage.web, code)
                    for passage in node.passages
                    if passage.web and (code := letter_at(passage.flow, site))
                ]
                for (first, code), (second, other_code) in product(present, present):
                    shares_majorana = is_mode and bool(code & other_code)
                    clashes = anticommute(code, other_code, (is_mode,))
                    yield _Meeting(node.wires[site], first, second, shares_majorana, clashes)

    def _lay_wires(self) -> None:
        """Join each use of a site to the next, and the last of a period to the first of the next."""
        uses: dict[int, list[_WireEnd]] = defaultdict(list)
        for node in self.nodes:
            for port, (site, i, j) in enumerate(node.sites):
                uses[site].append(_WireEnd(Copy(node.number, -i, -j), port))
        for ends in uses.values():
            next_period = ends[0]._replace(step=ends[0].step._replace(period=1))
            for start, end in zip(ends, [*ends[1:], next_period], strict=True):
                wire = Copy(self.num_wires)
                onward = end.step.minus(start.step)
                source = self.nodes[start.step.number]
                source.wires[source.width + start.port] = wire
                self.nodes[onward.number].wires[end.port] = wire.minus(onward)
                self._wire_ends.append(_WireEnd(onward, end.port))

    def _trace(self, number: int) -> tuple[int, int]:
        """Push a web forward from its first result until nothing is left. Returns its lifetime."""
        web = self.pattern.webs[number]
        results: set[Copy] = set()
        for piece in web.pieces:
            results ^= {Copy(*record) for record in piece.records}
        periods = [result.period for result in results] or [0]
        front = _Front(self._node_of_step[result.number].plus(result) for result in results)
        for here, before in front:
            node = self.nodes[here.number]
            takes_in = [step.plus(here) in results for step in node.steps]
            after = _pushed(before, node, takes_in)
            if after is None or here.period > max(periods):
                raise InputError(
                    f"Web {number} of this schedule is no detector of its steps, as happens when a file "
                    "is edited. Derive the patch again from its lattice."
                )
            flow = before | on_site(node.width, after)
            node.passages.append(Passage(Copy(number).minus(here), web.colour, flow, number))
            for site in support(after):
                next_step, port = self.onward(node, site)
                front.add(next_step.plus(here), on_site(port, letter_at(after, site)))
        return min(periods), max(periods)

    def onward(self, node: Node, site: int) -> _WireEnd:
        """Where one of a node's sites is used next."""
        return self._wire_ends[node.wires[node.width + site].number]


class _Front:
    """The nodes that a web is yet to pass, earliest first, each with the operator that enters it."""

    def __init__(self, nodes: Iterable[Copy]) -> None:
        self._entering = dict.fromkeys(nodes, 0)
        self._waiting = sorted((node.period, node) for node in self._entering)

    def add(self, node: Copy, word: int) -> None:
        if node not in self._entering:
            heapq.heappush(self._waiting, (node.period, node))
        self._entering[node] = self._entering.get(node, 0) | word

    def __iter__(self) -> Iterator[tuple[Copy, int]]:
        while self._waiting:
            _, node = heapq.heappop(self._waiting)
            yield node, self._entering[node]


def _pushed(word: int, node: Node, takes_in: list[bool]) -> int | None:
    """An operator after the steps of a node, times some of their results. None if a measurement spoils it."""
    for move, is_taken_in in zip(node.moves, takes_in, strict=True):
        if move.is_gate:
            word = conjugated(word, move, node.kinds)
        elif anticommute(word, move.word, node.kinds):
            return None
        elif is_taken_in:
            word ^= move.word
    return word


class _Meeting(NamedTuple):
    """Two webs on one wire."""

    wire: Copy
    first: Copy
    second: Copy
    shares_majorana: bool
    clashes: bool
