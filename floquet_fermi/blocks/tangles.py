"""Finds the steps that can only be repaired together.

Beyond a green wall the modes fall apart into chains, one round each blue face. A step can be cut into those
chains if each of its wires belongs to one chain. But where a vertex of the lattice takes several steps, a
wire between two of them may lie in three blue webs at once. Such a wire is *tangled*, and the steps at its
ends become one node.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from floquet_fermi.blocks.plane import Copy, Plane, Unit
from floquet_fermi.blocks.words import letter_at
from floquet_fermi.circuit.colours import BLUE
from floquet_fermi.schedule.pattern import Pattern


@lru_cache(maxsize=8)
def plane_of(pattern: Pattern) -> Plane:
    """The network of a packed pattern, with no tangled wire between two nodes where that can be."""
    plane = Plane(pattern)
    tangled = list(_tangled_wires(plane))
    return Plane(pattern, _merged(plane, tangled)) if tangled else plane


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
    wires = [
        (node.number, plane.onward(node, site).step) for node in plane.nodes for site in range(node.width)
    ]
    wires = [(start, end) for start, end in wires if end.period == 0]
    while (seats := _seats(len(plane.nodes), joins)) is not None:
        between_units = [(start, end) for start, end in wires if seats[end.number].minus(end) != seats[start]]
        order: TopologicalSorter[int] = TopologicalSorter({seat.number: () for seat in seats})
        for start, end in between_units:
            order.add(seats[end.number].number, seats[start].number)
        try:
            return [_unit(plane, seats, leader) for leader in order.static_order()]
        except CycleError as error:
            cycle = error.args[1][:2]
            joins.append(
                next((a, b) for a, b in between_units if [seats[a].number, seats[b.number].number] == cycle)
            )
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
