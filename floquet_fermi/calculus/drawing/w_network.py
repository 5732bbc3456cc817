"""The layout of a Gaussian tensor's network: W nodes on a circle, and a Z spider on each chord."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.drawing.routes import End, Layout, Points, line_ends, trunk_axis
from floquet_fermi.calculus.node import Node

_PLACES_ON_A_CHORD = np.array(sorted(np.linspace(0.16, 0.84, 35), key=lambda share: abs(share - 0.5)))
_ROOM_FROM_CHORDS = 0.55
_ROOM_FROM_SPIDERS = 1.7  # Enough for a complex number beside each.
_TRUNK = 1.2


def ring_layout(nodes: Sequence[Node]) -> Layout | None:
    """The layout, or None if the nodes are not such a network."""
    across = {
        end: other for pair in line_ends(nodes).values() for end, other in zip(pair, pair[::-1], strict=True)
    }
    trunks = {
        index: End(index, axis) for index, node in enumerate(nodes) if (axis := trunk_axis(node)) is not None
    }
    chords = {}
    for index, node in enumerate(nodes):
        far = [across[End(index, axis)] for axis in range(len(node.legs))]
        if len({end.node for end in far}) == len(far) == 2 and all(
            trunks.get(end.node, end) != end for end in far
        ):
            chords[index] = far[0].node, far[1].node
    # What is left may only close trunks, as the pairs of X spiders on the hidden rows of a matrix do.
    caps = {across[trunk].node: fan for fan, trunk in trunks.items() if across[trunk] != trunk}
    is_simple = len({frozenset(pair) for pair in chords.values()}) == len(chords) > 0
    if len(trunks) < 3 or not is_simple or sorted([*trunks, *chords, *caps]) != list(range(len(nodes))):
        return None

    ways = _directions(nodes, {fan: across[trunk] == trunk for fan, trunk in trunks.items()})
    radius = 1.2 + 0.3 * len(trunks)
    while (places := _on_chords({fan: radius * way for fan, way in ways.items()}, chords)) is None:
        radius *= 1.15
    places |= {cap: (radius + _TRUNK) * ways[fan] for cap, fan in caps.items()}
    pins = {
        nodes[fan].legs[trunk.axis].name: (radius + _TRUNK) * ways[fan]
        for fan, trunk in trunks.items()
        if across[trunk] == trunk
    }
    return Layout([places[index] for index in range(len(nodes))], {}, pins)


def _directions(nodes: Sequence[Node], is_open: dict[int, bool]) -> dict[int, complex]:
    """From the centre to each W: outputs down the left side, closed trunks below, inputs up the right."""
    outputs = [fan for fan in is_open if is_open[fan] and nodes[fan].kind == "W*"]
    inputs = [fan for fan in is_open if is_open[fan] and nodes[fan].kind == "W"]
    ring = [*outputs, *(fan for fan in is_open if not is_open[fan]), *reversed(inputs)]
    step = math.tau / len(ring)
    start = math.pi / 2 + step / 2 + step * (len(inputs) - len(outputs)) / 4
    return {fan: cmath.exp(1j * (start + k * step)) for k, fan in enumerate(ring)}


def _on_chords(fans: dict[int, complex], chords: dict[int, tuple[int, int]]) -> dict[int, complex] | None:
    """Each spider as near the middle of its chord as has room; None if the circle is too small for that."""
    distinct = sorted({tuple(sorted(pair)) for pair in chords.values()})
    starts, stops = (np.array([fans[pair[side]] for pair in distinct]) for side in (0, 1))
    places = dict(fans)
    for spider, (first, second) in chords.items():
        choices: Points = fans[first] + _PLACES_ON_A_CHORD * (fans[second] - fans[first])
        from_chords = np.abs(((choices[:, None] - starts) / (stops - starts)).imag * np.abs(stops - starts))
        from_chords[:, distinct.index(tuple(sorted((first, second))))] = np.inf
        from_spiders = np.abs(choices[:, None] - np.array(list(places.values()))).min(axis=1)
        has_room = (from_chords.min(axis=1) >= _ROOM_FROM_CHORDS) & (from_spiders >= _ROOM_FROM_SPIDERS)
        if not has_room.any():
            return None
        places[spider] = complex(choices[has_room.argmax()])
    return places
