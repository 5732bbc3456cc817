"""The layout of a Gaussian tensor's network: W nodes on a circle, and a Z spider on each chord."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.curves import Points, distances
from floquet_fermi.calculus.drawing.routes import End, Layout, bonds_of
from floquet_fermi.calculus.node import Node, trunk_axis

# As shares of its length, from the middle outwards.
_PLACES_ON_A_CHORD = np.array(sorted(np.linspace(0.16, 0.84, 35), key=lambda share: abs(share - 0.5)))
_ROOM_FROM_CHORDS = 0.55
_ROOM_FROM_SPIDERS = 1.7  # Enough for a complex number beside each.
_TRUNK = 1.2


class _Roles:
    """The part that each node would have in such a network. Nodes go by their numbers.

    Attributes:
        trunks: The end of the trunk of each W.
        open_trunks: The name of the trunk of each W on which that is an open leg.
        chords: The two W nodes between whose branches each two-leg spider lies.
        caps: The W whose trunk each other node closes, as X spiders do on the hidden rows of a matrix.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._partners: dict[End, End] = {}
        for start, stop in bonds_of(nodes).values():
            self._partners[start], self._partners[stop] = stop, start

        self.trunks: dict[int, End] = {}
        self.open_trunks: dict[int, str] = {}
        self.caps: dict[int, int] = {}
        self.chords: dict[int, tuple[int, int]] = {}
        for index, node in enumerate(nodes):
            if (axis := trunk_axis(node)) is not None:
                self._add_trunk(End(index, axis), node.legs[axis].name)
        for index, node in enumerate(nodes):
            if len(node.legs) == 2:
                self._add_if_chord(index)

    def _add_trunk(self, trunk: End, name: str) -> None:
        self.trunks[trunk.node] = trunk
        if cap := self._partners.get(trunk):
            self.caps[cap.node] = trunk.node
        else:
            self.open_trunks[trunk.node] = name

    def _add_if_chord(self, index: int) -> None:
        first = self._w_beyond(End(index, 0))
        second = self._w_beyond(End(index, 1))
        if first is not None and second is not None and first != second:
            self.chords[index] = first, second

    def _w_beyond(self, end: End) -> int | None:
        """The W to whose branch this leg is joined, if it is."""
        far = self._partners.get(end)
        if far is None or far.node not in self.trunks or far == self.trunks[far.node]:
            return None
        return far.node

    def make_a_ring(self, node_count: int) -> bool:
        """Whether each node has just one part, and three or more W nodes have chords, none of them double."""
        cast = sorted([*self.trunks, *self.chords, *self.caps])
        if cast != list(range(node_count)) or len(self.trunks) < 3 or not self.chords:
            return False
        distinct_chords = {frozenset(pair) for pair in self.chords.values()}
        return len(distinct_chords) == len(self.chords)


def ring_layout(nodes: Sequence[Node]) -> Layout | None:
    """The layout, or None if the nodes are not such a network. The circle grows until all has room."""
    roles = _Roles(nodes)
    if not roles.make_a_ring(len(nodes)):
        return None
    ways = _directions(nodes, roles)
    radius = 1.2 + 0.3 * len(ways)
    while (places := _on_circle(radius, ways, roles.chords)) is None:
        radius *= 1.15
    trunk_tips = {w_node: (radius + _TRUNK) * way for w_node, way in ways.items()}
    for cap, w_node in roles.caps.items():
        places[cap] = trunk_tips[w_node]
    pins = {name: trunk_tips[w_node] for w_node, name in roles.open_trunks.items()}
    return Layout([places[index] for index in range(len(nodes))], {}, pins)


def _directions(nodes: Sequence[Node], roles: _Roles) -> dict[int, complex]:
    """From the centre to each W: outputs down the left side, closed trunks below, inputs up the right."""
    outputs = [index for index in roles.open_trunks if nodes[index].kind == "W*"]
    inputs = [index for index in roles.open_trunks if nodes[index].kind == "W"]
    closed = [index for index in roles.trunks if index not in roles.open_trunks]
    ring = [*outputs, *closed, *reversed(inputs)]
    step = math.tau / len(ring)
    # The ring starts left of the top, and is turned so that outputs and inputs face each other.
    start = math.pi / 2 + step / 2 + step * (len(inputs) - len(outputs)) / 4
    return {index: cmath.exp(1j * (start + place * step)) for place, index in enumerate(ring)}


def _on_circle(
    radius: float, ways: dict[int, complex], chords: dict[int, tuple[int, int]]
) -> dict[int, complex] | None:
    """The W nodes, and each spider as near the middle of its chord as has room; None if one has none."""
    places = {w_node: radius * way for w_node, way in ways.items()}
    starts = np.array([places[first] for first, _ in chords.values()])
    spans = np.array([places[second] - places[first] for first, second in chords.values()])
    for chord, spider in enumerate(chords):
        choices: Points = starts[chord] + _PLACES_ON_A_CHORD * spans[chord]
        from_chords = _distances_to_lines(choices, starts, spans)
        from_chords[:, chord] = np.inf
        from_nodes = distances(choices, np.array(list(places.values())))
        clears_chords = from_chords.min(axis=1) >= _ROOM_FROM_CHORDS
        has_room = clears_chords & (from_nodes.min(axis=1) >= _ROOM_FROM_SPIDERS)
        if not has_room.any():
            return None
        places[spider] = complex(choices[has_room.argmax()])
    return places


def _distances_to_lines(points: Points, starts: Points, spans: Points) -> NDArray[np.float64]:
    """From each point, in its row, to each straight line."""
    in_line_coordinates = (points[:, None] - starts) / spans
    table: NDArray[np.float64] = np.abs(in_line_coordinates.imag * np.abs(spans))
    return table
