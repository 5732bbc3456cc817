"""Prepares a Majorana code for its green walls.

Where green is condensed, the modes fall apart into *chains*, one round each blue face. A chain runs on for
ever, so it has to be ended by dropping the red webs on it. That takes two preparations.

- A step can be cut into chains only if each of its wires belongs to one. Where a vertex of the lattice takes
  several steps, a wire between two of them may lie in three blue webs at once. Such a wire is *tangled*, and
  the steps at its ends become one node.
- A red web lies on several chains, of which one may end while another goes on. So it is divided into
  *shares*, one for each chain, which are dropped one by one.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import lru_cache, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import product
from operator import xor
from typing import NamedTuple, cast

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.blocks.plane import Copy, Node, Passage, Plane, Share, Unit
from floquet_fermi.blocks.repair import blocks_of
from floquet_fermi.blocks.words import letter_at, mask_of, support
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.schedule.pattern import Pattern


@lru_cache(maxsize=8)
def plane_of(pattern: Pattern) -> Plane:
    """The network of a packed pattern, ready to be cut."""
    plane = Plane(pattern)
    if tangled := list(_tangled_wires(plane)):
        plane = Plane(pattern, _merged(plane, tangled))
    if pattern.fermionic:
        _share_out_red_webs(plane)
    return plane


class _Stretch(NamedTuple):
    """A red web's flow through one block of one step, when all green webs are dropped."""

    node: Node
    web: Copy
    flow: int

    @property
    def wires(self) -> list[tuple[int, Copy]]:
        """Each with the number of the web, and as seen from it."""
        return [(self.web.number, self.node.wires[port].minus(self.web)) for port in support(self.flow)]

    @property
    def blue_webs(self) -> set[Copy]:
        """Those with which it shares a Majorana, as seen from its web."""
        on_modes = self.flow & mask_of(port for port, is_mode in enumerate(self.node.kinds * 2) if is_mode)
        blue = (p.web for p in self.node.passages if p.colour == BLUE and p.flow & on_modes)
        return {web.minus(self.web) for web in blue if web}


def _stretches(node: Node) -> Iterator[_Stretch]:
    outer_green = reduce(xor, (p.flow for p in node.passages if p.colour == GREEN), 0)
    blocks = blocks_of(
        node.kinds, frozenset([outer_green, *(p.flow for p in node.passages if p.colour != GREEN)])
    )
    for passage, block in product(node.passages, blocks):
        if passage.web and passage.colour == RED and passage.flow & block:
            yield _Stretch(node, passage.web, passage.flow & block)


def _share_out_red_webs(plane: Plane) -> None:
    """Replace each passage of a red web by one for each share. What lies on no chain stays with the web."""
    stretches = [stretch for node in plane.nodes for stretch in _stretches(node)]
    connected: Partition[Hashable] = Partition()
    for stretch in stretches:
        for wire in stretch.wires:
            connected.join(stretch, wire)
    passages = {node: [p for p in node.passages if p.colour != RED] for node in plane.nodes}
    for members in connected.classes(stretches):
        own = cast("list[_Stretch]", members)
        number = own[0].web.number
        if anchors := sorted(set().union(*(stretch.blue_webs for stretch in own))):
            plane.shares.append(Share(number, anchors))
            number = len(plane.colours) + len(plane.shares) - 1
        for node, web, flow in own:
            passages[node].append(Passage(web, RED, flow, number))
    for node in plane.nodes:
        node.passages = passages[node]


def _tangled_wires(plane: Plane) -> Iterator[tuple[int, Copy]]:
    """Each as the node that it leaves, and the copy of the node that it enters."""
    for node in plane.nodes:
        blue = [passage.flow for passage in node.passages if passage.colour == BLUE]
        for site, is_mode in enumerate(node.kinds):
            onward = plane.onward(node, site).step
            webs = sum(bool(letter_at(flow, node.width + site)) for flow in blue)
            if is_mode and webs > 1 and onward.period == 0:
                yield node.number, onward


def _merged(plane: Plane, joins: list[tuple[int, Copy]]) -> list[Unit] | None:
    """The joined nodes in an order in which each can run as a whole, or None if they form endless chains.

    Whatever must run between two steps of a unit joins it too.
    """
    wires = []
    for node in plane.nodes:
        ends = [plane.onward(node, site).step for site in range(node.width)]
        wires += [(node.number, end) for end in ends if end.period == 0]
    while (seats := _seats(len(plane.nodes), joins)) is not None:
        # For each two units of which one must run before the other, a wire that says so.
        wire_between: dict[tuple[int, int], tuple[int, Copy]] = {}
        for start, end in wires:
            is_within_unit = seats[end.number].minus(end) == seats[start]
            if not is_within_unit:
                wire_between.setdefault((seats[start].number, seats[end.number].number), (start, end))
        order: TopologicalSorter[int] = TopologicalSorter({seat.number: () for seat in seats})
        for earlier, later in wire_between:
            order.add(later, earlier)
        try:
            return [_unit(plane, seats, leader) for leader in order.static_order()]
        except CycleError as error:
            # Units that wait for each other must become one.
            earlier, later, *_ = error.args[1]
            joins.append(wire_between[earlier, later])
    return None


def _seats(count: int, joins: list[tuple[int, Copy]]) -> list[Copy] | None:
    """For each node, the leader of its unit, and the tile that the node has when the leader has (0, 0)."""
    seats = [Copy(number) for number in range(count)]
    for start, end in joins:
        wanted, present = seats[start].plus(end), seats[end.number]
        if wanted.number == present.number and wanted != present:
            return None
        seats = [
            wanted.plus(seat).minus(present) if seat.number == present.number else seat for seat in seats
        ]
    return seats


def _unit(plane: Plane, seats: list[Copy], leader: int) -> Unit:
    return tuple(
        node.steps[0].plus(seat)
        for node, seat in zip(plane.nodes, seats, strict=True)
        if seat.number == leader
    )
