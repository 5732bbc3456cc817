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

Points = NDArray[np.complex128]
Curve = list[complex]
"""The control points of cubic curves, end to end: a start, and three more points for each."""

_OPEN_LENGTHS = np.array([0.9, 0.7, 1.1, 1.3, 1.5, 1.8, 2.1, 2.4])
_GAP = math.radians(54)


class End(NamedTuple):
    """A leg of a node: the node's number, and the place in its list."""

    node: int
    axis: int


class Knot(NamedTuple):
    """A point of a curve, and the direction in which the curve leaves it."""

    point: complex
    heading: complex


class Layout(NamedTuple):
    """The centre of each node, a preferred direction for some legs, and where some open legs end."""

    centres: list[complex]
    hints: dict[End, complex]
    pins: dict[str, complex]


class Crowd:
    """Many points, sorted so that those near a place are quick to find."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._order = np.argsort(points.real)
        self._xs = points.real[self._order]

    def near(self, places: Points, *, reach: float) -> NDArray[np.intp]:
        """The numbers of the points in the box round the places."""
        start, stop = np.searchsorted(self._xs, [places.real.min() - reach, places.real.max() + reach])
        strip = self._order[start:stop]
        ys = self.points.imag[strip]
        found: NDArray[np.intp] = strip[(places.imag.min() - reach <= ys) & (ys <= places.imag.max() + reach)]
        return found


class Routes(NamedTuple):
    """The angle of each leg of each node, and the curve of each line, which runs along its arrow."""

    angles: list[list[float]]
    curves: dict[str, Curve]


def line_ends(nodes: Sequence[Node]) -> dict[str, list[End]]:
    """The one or two ends of each line, the outgoing one first."""
    ends: dict[str, list[End]] = {}
    for index, node in enumerate(nodes):
        for axis, leg in enumerate(node.legs):
            ends.setdefault(leg.name, []).insert(0 if leg.direction > 0 else 1, End(index, axis))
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
    wishes = leg_wishes(nodes, centres, hints, pins)
    angles = [_angles(node, wished) for node, wished in zip(nodes, wishes, strict=True)]

    def knot(end: End) -> Knot:
        return Knot(centres[end.node], cmath.exp(1j * angles[end.node][end.axis]))

    curves = {}
    for name, (start, *others) in ends.items():
        for stop in others:
            curves[name] = (
                _loop(knot(start), knot(stop)) if start.node == stop.node else _arc(knot(start), knot(stop))
            )
    obstacles = np.concatenate([centres, *(sample(curve, 8) for curve in curves.values())])
    for name, (end, *others) in ends.items():
        if others:
            continue
        centre, heading = knot(end)
        if (tip := pins.get(name)) is None:  # It ends where its name will have room.
            tips = centre + heading * _OPEN_LENGTHS
            tip = complex(tips[roomiest(tips + 0.2 * heading, obstacles, 0.33)])
        bend = centre + 0.3 * heading * abs(tip - centre)
        curve = _arc(knot(end), Knot(tip, unit(bend - tip)))
        curves[name] = curve[::-1] if nodes[end.node].legs[end.axis].direction < 0 else curve
        obstacles = np.concatenate([obstacles, sample(curve, 6), [tip + 0.2 * heading]])
    return Routes(angles, curves)


def leg_wishes(
    nodes: Sequence[Node],
    centres: Sequence[complex],
    hints: Mapping[End, complex],
    pins: Mapping[str, complex],
) -> list[list[complex]]:
    """The direction in which each leg would best leave its node, or 0 if it does not mind."""
    wishes: list[list[complex]] = [[0j] * len(node.legs) for node in nodes]
    for name, pair in line_ends(nodes).items():
        # The slight turn tells parallel lines apart in the same way at both ends.
        nudge = cmath.exp(1e-6j * pair[0].axis)
        for end, other, turn in zip(pair, pair[::-1], (nudge, 1 / nudge), strict=False):
            target = pins.get(name, centres[other.node])
            wishes[end.node][end.axis] = (target - centres[end.node]) * turn or hints.get(end, 0j)
    return wishes


def roomiest(choices: Points, obstacles: Points, enough: float) -> int:
    """The first choice that is far enough from all obstacles, or else the farthest."""
    return int(np.argmax(np.abs(choices[:, None] - obstacles).min(axis=1, initial=enough)))


def unit(vector: complex) -> complex:
    """The direction of a vector."""
    return vector / abs(vector) if vector else 1


def _angles(node: Node, wishes: list[complex]) -> list[float]:
    """Angles near the wished directions (0 for no wish) that keep the node's order and stay apart."""
    if not wishes:
        return []
    order, gaps = _order_and_gaps(node, wishes)
    # Start from an even star, turned towards the wishes. Legs without a wish follow their neighbours.
    star = np.arange(len(order)) * math.tau / len(order)
    offsets = np.array([unit(wishes[k]) if wishes[k] else 0 for k in order]) * np.exp(-1j * star)
    known = np.flatnonzero(offsets)
    turn = cmath.phase(offsets.sum()) if len(known) else math.pi
    misses = np.angle(offsets[known] * cmath.exp(-1j * turn))
    angles = star + turn + (np.interp(star, star[known], misses, period=math.tau) if len(known) else 0)
    for _ in range(200):
        lack = np.maximum(gaps - _spacings(angles), 0)
        if lack.max() < 0.02 * gaps.min():
            break
        angles += (np.roll(lack, 1) - lack) / 2
    # On a crowded node, pushing neighbours apart is too slow. The even star is always in order.
    while _spacings(angles).min() < 0.5 * gaps.min():
        angles += 0.3 * (star + turn - angles)
    return [float(angles[order.index(axis)]) for axis in range(len(order))]


def _order_and_gaps(node: Node, wishes: list[complex]) -> tuple[list[int], NDArray[np.float64]]:
    """The legs counter-clockwise, and the least angle from each to the next."""
    count = len(wishes)
    order = list(range(count))
    gaps = np.full(count, min(_GAP, 4.5 / count))
    if (trunk := trunk_axis(node)) is not None:
        # The branches of a W come in any order, and keep away from its trunk.
        start = unit(wishes[trunk])
        order.sort(key=lambda k: -1 if k == trunk else cmath.phase(wishes[k] / start) % math.tau)
        gaps[1:-1] = np.minimum(0.35 * gaps[1:-1], math.radians(100) / max(count - 2, 1))
        gaps[[0, -1]] = math.radians(115)
    elif has_tick(node):
        gaps[-1] *= 1.6
    else:
        order.sort(key=lambda k: cmath.phase(wishes[k]))
        gaps *= 0.4
    return order, gaps


def _spacings(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.diff(angles, append=angles[0] + math.tau)


def _through(knots: Sequence[Knot]) -> Curve:
    """The curve through points with these headings."""
    curve = [knots[0].point]
    for (start, leaving), (end, arriving) in pairwise(knots):
        reach = min(0.42 * abs(end - start), 0.9)
        curve += [start + reach * leaving, end - reach * arriving, end]
    return curve


def _arc(first: Knot, second: Knot) -> Curve:
    """A curve between two nodes, each with the direction in which the line leaves it."""
    way_back = [Knot(point, -heading) for point, heading in _departure(second, first.point)]
    return _through([*_departure(first, second.point), *reversed(way_back)])


def _departure(knot: Knot, target: complex) -> list[Knot]:
    """How a line leaves a node. If it would fall back across the node, it swings round it."""
    centre, heading = knot
    miss = cmath.phase((target - centre) / heading)
    if abs(miss) <= math.radians(105):
        return [knot]
    side = heading * (1j if miss > 0 else -1j)
    return [
        knot,
        Knot(centre + 0.55 * heading + 0.3 * side, side),
        Knot(centre + 0.15 * heading + 0.6 * side, unit(target - centre - 0.6 * side)),
    ]


def _loop(first: Knot, second: Knot) -> Curve:
    """A line from a node back to itself."""
    centre, span = first.point, cmath.phase(second.heading / first.heading)
    middle = first.heading * cmath.exp(0.5j * span)
    apex, reach, width = centre + 0.85 * middle, 0.5 + 0.15 * abs(span), 0.25 + 0.15 * abs(span)
    handle = width * middle * (1j if span > 0 else -1j)
    way_out = [centre, centre + reach * first.heading, apex - handle]
    return [*way_out, apex, apex + handle, centre + reach * second.heading, centre]


def sample(curve: Curve, steps: int) -> Points:
    """Points along a curve, ``steps`` for each of its pieces, with both ends."""
    t = np.arange(steps)[:, None] / steps
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    pieces = np.array([curve[k : k + 4] for k in range(0, len(curve) - 1, 3)], dtype=np.complex128)
    return np.append((pieces @ weights.T).ravel(), curve[-1])
