"""A step together with which of its detectors are dropped and which of its ports remain.

A patch of any size has only a few situations. Each is worked out once, and written down as small tables.
`Cut` then copies the tables to all the places where the situation occurs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.blocks.plane import Copy, Node, Passage, Plane
from floquet_fermi.blocks.repair import Repair, blocks_of
from floquet_fermi.blocks.replacement import repair_of, unchanged
from floquet_fermi.blocks.words import Move, letter_at, mask_of, on_site, support

Table = NDArray[Any]
"""A structured array with one of the types below. A column of four numbers is a `Copy`."""

PART = np.dtype([("colour", "i1"), ("is_outer", "?"), ("web", "i4", 4)])
STRAND = np.dtype([("part", "i4"), ("strand", "i4", 4), ("port", "i2"), ("code", "i1")])
RESULT = np.dtype([("part", "i4"), ("move", "i4")])
FAULT = np.dtype([("part", "i4"), ("channel", "i4")])
BORDER = np.dtype([("part", "i4"), ("kept", "i4", 4), ("dropped", "i4", 4)])

_CACHED = 2**16


class Hooks(Enum):
    """How far one fault reaches. A lone Majorana and a flipped result are always possible."""

    NONE = "a fault strikes one site"
    AFTER = "a fault strikes all the sites of an operation"
    JOINT = "it may flip the operation's result as well"


class Part(NamedTuple):
    """A piece of one web's flow that the repaired step carries on its own."""

    passage: Passage
    repair: Repair
    first_move: int
    """How many moves of the situation come before those of its repair."""


class Role(NamedTuple):
    """What a move is for."""

    layer: int
    """That of the step which it stands for."""
    prepares: bool
    """Whether it prepares a site that was out of use."""
    reads: bool
    """Whether it measures a site that then falls out of use."""


def _passages(node: Node, dropped: int) -> list[Passage]:
    """The flows of the kept webs, and of the two outer webs. ``dropped`` has a bit for each passage."""
    flows: dict[tuple[Copy | None, int], int] = defaultdict(int)
    for number, passage in enumerate(node.passages):
        flows[None if dropped >> number & 1 else passage.web, passage.colour] ^= passage.flow
    return [Passage(web, colour, flow) for (web, colour), flow in flows.items() if flow]


def _blocks(node: Node, dropped: int) -> list[int]:
    if not dropped:
        return [mask_of(range(2 * node.width))]
    return blocks_of(node.kinds, frozenset(passage.flow for passage in _passages(node, dropped)))


@lru_cache(maxsize=_CACHED)
def leaders(node: Node, dropped: int) -> tuple[int, ...]:
    """For each port of a step, the first port of its block."""
    leader = {port: support(block)[0] for block in _blocks(node, dropped) for port in support(block)}
    return tuple(leader[port] for port in range(2 * node.width))


@lru_cache(maxsize=_CACHED)
def situation_of(plane: Plane, node: Node, dropped: int, live: int) -> Situation:
    """``dropped`` has a bit for each passage of the step, and ``live`` one for each port."""
    return Situation(plane, node, dropped, live)


class Situation:
    """The moves that stand for a step, and the parts into which they cut each web."""

    def __init__(self, plane: Plane, node: Node, dropped: int, live: int) -> None:
        self.plane, self.node, self._dropped = plane, node, dropped
        self._live = live
        self.moves: list[Move] = []
        self.parts: list[Part] = []
        self._faults: dict[Hooks, Table] = {}
        live_blocks = [block for block in _blocks(node, dropped) if block & mask_of(bits(live))]
        for blocks in self._sharing_sites(live_blocks):
            self._repair(blocks)

    def _sharing_sites(self, blocks: list[int]) -> list[list[int]]:
        sharing: Partition[int] = Partition()
        for site in range(self.node.width):
            both_ports = mask_of([site, self.node.width + site])
            users = [block for block in blocks if block & both_ports]
            if users:
                sharing.join(users[0], users[-1])
        return sharing.classes(blocks)

    def _repair(self, blocks: list[int]) -> None:
        node = self.node
        pieces = [
            passage._replace(flow=passage.flow & block)
            for passage in _passages(node, self._dropped)
            for block in blocks
            if passage.flow & block
        ]
        if self._dropped:
            repair = repair_of(node.kinds, node.moves, sum(blocks), frozenset(piece.flow for piece in pieces))
        else:
            repair = unchanged(node.kinds, node.moves)
        for piece in pieces:
            self.parts += [
                Part(piece._replace(flow=f), repair, len(self.moves)) for f in repair.parts(piece.flow)
            ]
        self.moves += repair.moves

    def _results_in(self, part: Part) -> list[int]:
        taken_in = bits(part.repair.moves_in(part.passage.flow) << part.first_move)
        return [number for number in taken_in if self.moves[number].kind == "measure"]

    @cached_property
    def roles(self) -> list[Role]:
        """One for each move."""
        first_on: dict[int, int] = {}
        last_on: dict[int, int] = {}
        for number, move in enumerate(self.moves):
            for site in move.sites:
                first_on.setdefault(site, number)
                last_on[site] = number
        live_ports, width = set(bits(self._live)), self.node.width
        preparing = {number for site, number in first_on.items() if site not in live_ports}
        reading = {number for site, number in last_on.items() if width + site not in live_ports}
        layers = [self.plane.pattern.steps[step.number].layer for step in self.node.steps]
        layer_of = dict(zip(self.node.moves, layers, strict=True))
        return [
            Role(layer_of.get(move, min(layers)), prepares=number in preparing, reads=number in reading)
            for number, move in enumerate(self.moves)
        ]

    @cached_property
    def part_table(self) -> Table:
        """The web that each part belongs to."""
        rows = [(passage.colour, passage.web is None, passage.web or Copy(0)) for passage, _, _ in self.parts]
        return np.array(rows, dtype=PART)

    @cached_property
    def strand_table(self) -> Table:
        """Each letter of each part. The step at the other end of the wire has a row for the same strand."""
        rows = [
            (number, self.plane.strand(self.node.wires[port], passage), port, letter_at(passage.flow, port))
            for number, (passage, _, _) in enumerate(self.parts)
            for port in support(passage.flow)
        ]
        return np.array(rows, dtype=STRAND)

    @cached_property
    def result_table(self) -> Table:
        """The measurements that each part takes in."""
        rows = [(number, move) for number, part in enumerate(self.parts) for move in self._results_in(part)]
        return np.array(rows, dtype=RESULT)

    @cached_property
    def border_table(self) -> Table:
        """For each part of an outer web: the dropped webs in it, and the kept ones of its colour nearby."""
        dropped_passages = [self.node.passages[number] for number in bits(self._dropped)]
        rows = []
        for number, part in enumerate(self.parts):
            outer = part.passage
            if outer.web is not None:
                continue
            # Across a thin gap, the step may belong to another patch as well, but with another repair.
            near = [other.passage for other in self.parts if other.repair is part.repair]
            kept = dict.fromkeys(other.web for other in near if other.web and other.colour == outer.colour)
            of_its_colour = [passage for passage in dropped_passages if passage.colour == outer.colour]
            dropped = [passage.web for passage in of_its_colour if passage.flow & outer.flow]
            rows += [(number, inside, outside) for inside, outside in product(kept, dropped)]
        return np.array(rows, dtype=BORDER)

    def fault_table(self, hooks: Hooks) -> Table:
        """The parts that each channel of noise can flip."""
        if hooks not in self._faults:
            found = {frozenset(parts) for parts in self._channels(hooks) if len(parts) > 1}
            widest = sorted(sorted(parts) for parts in found if not any(parts < other for other in found))
            rows = [(part, channel) for channel, parts in enumerate(widest) for part in parts]
            self._faults[hooks] = np.array(rows, dtype=FAULT)
        return self._faults[hooks]

    def _channels(self, hooks: Hooks) -> Iterator[set[int]]:
        """The parts that each channel can flip: a wrong result, a fault on one site, and one on all.

        A site that idles has no faults but those that follow its last move, so idling is left out.
        """
        words_after = self._words_after_moves()
        results = [self._results_in(part) for part in self.parts]
        for position, move in enumerate(self.moves):
            after = words_after[position]
            flipped = {number for number in after if position in results[number]}
            yield flipped
            for site in move.sites:
                yield {number for number, word in after.items() if word & on_site(site)}
            # No parity-even fault flips the parity of all the modes that it can reach.
            total_parity = mask_of(site for site in move.sites if self.node.kinds[site])
            struck = {number for number, word in after.items() if word not in (0, total_parity)}
            if hooks is not Hooks.NONE:
                yield struck | flipped if hooks is Hooks.JOINT else struck

    def _words_after_moves(self) -> list[dict[int, int]]:
        """For each move, the operator that each part of its repair has on the move's sites just after it."""
        words: list[dict[int, int]] = [{} for _ in self.moves]
        for number, part in enumerate(self.parts):
            _, *after_each = part.repair.course(part.passage.flow)
            for position, word in enumerate(after_each, start=part.first_move):
                words[position][number] = word & mask_of(self.moves[position].sites)
        return words
