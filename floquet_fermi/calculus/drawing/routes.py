"""The directions in which legs leave their nodes, and the curves between them. Points are complex.

A picture is faithful because legs leave a node counter-clockwise in the order of its list. Lines
may then cross freely, since a crossing carries no sign.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.node import Node

# A leg of a node: the node's number, and the place in its list.
End = tuple[int, int]
# The control points of cubic curves, end to end: a start, and three more points for each.
Curve = list[complex]

_OPEN_LENGTHS = np.array([0.9, 0.7, 1.1, 1.3, 1.5, 1.8, 2.1, 2.4])
_GAP = math.radians(54)


class Routes(NamedTuple):
    """The angle of each leg of each node, and the curve of each line, which runs along its arrow."""

    angles: list[list[float]]
    curves: dict[str, Curve]


def line_ends(nodes: Sequence[Node]) -> dict[str, list[End]]:
    """The one or two ends of each line, the outgoing one first."""
    ends: dict[str, list[End]] = {}
    for index, node in enumerate(nodes):
        for axis, leg in enumerate(node.legs):
            ends.setdefault(leg.name, []).insert(0 if leg.direction > 0 else 1, (index, axis))
    return ends


def has_tick(node: Node) -> bool:
    """Whether the order of its legs matters."""
    return node.kind == "T" or (node.kind in ("X", "Z") and any(leg.odd for leg in node.legs))


def trunk_axis(node: Node) -> int | None:
    """The place of the lone leg of a W or W*."""
    return {"W": len(node.legs) - 1, "W*": 0}.get(node.kind)


def route(
    nodes: Sequence[Node],
    centres: Sequence[complex],
    hints: Mapping[End, complex],
    pins: Mapping[str, complex],
) -> Routes:
    """Join the nodes. ``hints`` holds a preferred direction for some legs, ``pins`` where open legs end."""
    ends = line_ends(nodes)
    wishes: list[list[complex]] = [[0j] * len(node.legs) for node in nodes]
    for name, pair in ends.items():
        for side, (index, axis) in enumerate(pair):
            target = centres[pair[1 - side][0]] if len(pair) == 2 else pins.get(name, centres[index])
            # The slight turn tells parallel lines apart in the same way at both ends.
            turn = cmath.exp(1e-6j * pair[0][1] * (1 - 2 * side))
            wishes[index][axis] = (target - centres[index]) * turn or hints.get((index, axis), 0j)
    angles = [_angles(node, wished) for node, wished in zip(nodes, wishes, strict=True)]
    knots = {
        name: [(centres[index], cmath.exp(1j * angles[index][axis])) for index, axis in pair]
        for name, pair in ends.items()
    }
    curves = {
        name: _loop(*knots[name][0], knots[name][1][1]) if pair[0][0] == pair[1][0] else _arc(*knots[name])
        for name, pair in ends.items()
        if len(pair) == 2
    }
    obstacles = np.concatenate([centres, *(sample(curve, 8) for curve in curves.values())])
    for name, ((index, axis), *rest) in ends.items():
        if not rest:
            centre, way = knots[name][0]
            # An open leg ends where its name will have room.
            tips = centre + way * _OPEN_LENGTHS
            tip = pins.get(name, complex(tips[roomiest(tips + 0.2 * way, obstacles, 0.33)]))
            curve = _arc((centre, way), (tip, _unit(centre + 0.3 * way * abs(tip - centre) - tip)))
            curves[name] = curve[::-1] if nodes[index].legs[axis].direction < 0 else curve
            obstacles = np.concatenate([obstacles, sample(curve, 6), [tip + 0.2 * way]])
    return Routes(angles, curves)


def roomiest(choices: NDArray[np.complex128], obstacles: NDArray[np.complex128], enough: float) -> int:
    """The first choice that is far enough from all obstacles, or else the farthest."""
    return int(np.argmax(np.abs(choices[:, None] - obstacles).min(axis=1, initial=enough)))


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def _angles(node: Node, wishes: list[complex]) -> list[float]:
    """Angles near the wished directions (0 for no wish) that keep the node's order and stay apart."""
    count = len(wishes)
    if not count:
        return []
    trunk = trunk_axis(node)
    order = list(range(count))
    gaps = np.full(count, min(_GAP, 4.5 / count))
    if trunk is not None:
        order.sort(
            key=lambda k: -1 if k == trunk else cmath.phase(wishes[k] / _unit(wishes[trunk])) % math.tau
        )
        gaps *= 0.6
        gaps[[0, -1]] = math.radians(125)
        gaps[1:-1] = np.minimum(gaps[1:-1], math.radians(100) / max(count - 2, 1))
    elif has_tick(node):
        gaps[-1] *= 1.6
    else:
        order.sort(key=lambda k: cmath.phase(wishes[k]))
    star = np.arange(count) * math.tau / count
    offsets = np.array([_unit(wishes[k]) if wishes[k] else 0 for k in order]) * np.exp(-1j * star)
    known = np.flatnonzero(offsets)
    turn = cmath.phase(offsets.sum()) if len(known) else math.pi
    misses = np.angle(offsets[known] * cmath.exp(-1j * turn))
    angles = star + turn + (np.interp(star, star[known], misses, period=math.tau) if len(known) else 0)
    for _ in range(200):
        lack = np.maximum(gaps - _spacings(angles), 0)
        if lack.max() < 0.02 * gaps.min():
            break
        angles += (lack[np.arange(count) - 1] - lack) / 2
    # On a crowded node, pushing neighbours apart is too slow. The even star is always in order.
    while _spacings(angles).min() < 0.5 * gaps.min():
        angles += 0.3 * (star + turn - angles)
    return [float(angles[order.index(axis)]) for axis in range(count)]


def _spacings(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.diff(angles, append=angles[0] + math.tau)


def _through(knots: Sequence[tuple[complex, complex]]) -> Curve:
    """The curve through points with these headings."""
    curve = [knots[0][0]]
    for (start, leaving), (end, arriving) in pairwise(knots):
        reach = min(0.42 * abs(end - start), 0.9)
        curve += [start + reach * leaving, end - reach * arriving, end]
    return curve


def _arc(first: tuple[complex, complex], second: tuple[complex, complex]) -> Curve:
    """A curve between two points, each with the direction in which the line leaves it."""
    halves = []
    for (centre, way), (target, _) in ((first, second), (second, first)):
        halves.append([(centre, way)])
        miss = cmath.phase((target - centre) / way)
        if abs(miss) > math.radians(105):  # It would fall back across its node, so it swings round.
            side = 1j if miss > 0 else -1j
            halves[-1].append((centre + way * (0.55 + 0.3 * side), way * side))
            halves[-1].append((centre + way * (0.15 + 0.6 * side), _unit(target - centre - 0.6 * way * side)))
    return _through([*halves[0], *((point, -way) for point, way in reversed(halves[1]))])


def _loop(centre: complex, leaving: complex, returning: complex) -> Curve:
    span = cmath.phase(returning / leaving)
    side = 1j if span > 0 else -1j
    middle = leaving * cmath.exp(0.5j * span)
    apex, reach, width = centre + 0.85 * middle, 0.5 + 0.15 * abs(span), 0.25 + 0.15 * abs(span)
    handle = width * middle * side
    return [
        centre,
        centre + reach * leaving,
        apex - handle,
        apex,
        apex + handle,
        centre + reach * returning,
        centre,
    ]


def sample(curve: Curve, steps: int) -> NDArray[np.complex128]:
    """Points along a curve, ``steps`` for each of its pieces, with both ends."""
    t = np.arange(steps)[:, None] / steps
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    pieces = np.array([curve[k : k + 4] for k in range(0, len(curve) - 1, 3)], dtype=np.complex128)
    return np.append((pieces @ weights.T).ravel(), curve[-1])
