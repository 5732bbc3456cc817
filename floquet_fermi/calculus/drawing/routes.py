"""The curve of each line of a diagram whose nodes have their places. Points are complex."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floquet_fermi.calculus.drawing.angles import leg_angles
from floquet_fermi.calculus.drawing.curves import Curve, Knot, Points, arc, loop, roomiest, sample, unit
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node

# The lengths that an open leg tries, in this order.
_OPEN_LENGTHS = np.array([0.9, 0.7, 1.1, 1.3, 1.5, 1.8, 2.1, 2.4])
_TIP_TO_NAME = 0.2


class End(NamedTuple):
    """A leg of a node: the node's number, and the place in its list."""

    node: int
    axis: int


class Line(NamedTuple):
    """A bond, from its outgoing end, or an open leg, which has no stop. ``leg`` is the one at the start."""

    leg: Leg
    start: End
    stop: End | None = None

    @property
    def ends(self) -> list[End]:
        """Its one or two ends."""
        return [self.start] if self.stop is None else [self.start, self.stop]


class Layout(NamedTuple):
    """The centre of each node, a preferred direction for some legs, and where some open legs end."""

    centres: list[complex]
    hints: dict[End, complex]
    pins: dict[str, complex]


class Routes(NamedTuple):
    """The angle of each leg of each node, and the curve of each line, which runs along its arrow."""

    angles: list[list[float]]
    curves: dict[str, Curve]


def lines_of(nodes: Sequence[Node]) -> dict[str, Line]:
    """All lines by name, in the order of their appearance."""
    lines: dict[str, Line] = {}
    for index, node in enumerate(nodes):
        for axis, leg in enumerate(node.legs):
            end = End(index, axis)
            earlier = lines.get(leg.name)
            if earlier is None:
                lines[leg.name] = Line(leg, end)
            elif leg.direction > 0:
                lines[leg.name] = Line(leg, end, earlier.start)
            else:
                lines[leg.name] = Line(earlier.leg, earlier.start, end)
    return lines


def bonds_of(nodes: Sequence[Node]) -> dict[str, tuple[End, End]]:
    """The start and the stop of each line that is not open."""
    return {name: (line.start, line.stop) for name, line in lines_of(nodes).items() if line.stop}


def route(nodes: Sequence[Node], layout: Layout) -> Routes:
    """Join the nodes. The bonds come first, and then each open leg finds room among what is there."""
    angles = list(map(leg_angles, nodes, leg_wishes(nodes, layout)))
    knots = _knots(layout.centres, angles)
    curves = {}
    for name, (start, stop) in bonds_of(nodes).items():
        join = loop if start.node == stop.node else arc
        curves[name] = join(knots[start], knots[stop])

    on_bonds = [sample(curve, 8) for curve in curves.values()]
    obstacles = np.concatenate([layout.centres, *on_bonds])
    for name, line in lines_of(nodes).items():
        if line.stop is not None:
            continue
        root = knots[line.start]
        tip = layout.pins[name] if name in layout.pins else _free_tip(root, obstacles)
        curve = _open_curve(root, tip)
        curves[name] = curve[::-1] if line.leg.direction < 0 else curve
        name_place = tip + _TIP_TO_NAME * root.heading
        obstacles = np.concatenate([obstacles, sample(curve, 6), [name_place]])
    return Routes(angles, curves)


def _knots(centres: list[complex], angles: list[list[float]]) -> dict[End, Knot]:
    """Where, and in which direction, each leg leaves its node."""
    knots = {}
    for index, centre in enumerate(centres):
        for axis, angle in enumerate(angles[index]):
            knots[End(index, axis)] = Knot(centre, cmath.exp(1j * angle))
    return knots


def _free_tip(root: Knot, obstacles: Points) -> complex:
    """Where a straight open leg ends, so that its name will have room."""
    tips = root.point + root.heading * _OPEN_LENGTHS
    name_places = tips + _TIP_TO_NAME * root.heading
    return complex(tips[roomiest(name_places, obstacles, enough=0.33)])


def _open_curve(root: Knot, tip: complex) -> Curve:
    """A curve that leaves the node along its heading, and soon bends towards the tip."""
    bend = root.point + 0.3 * root.heading * abs(tip - root.point)
    return arc(root, Knot(tip, unit(bend - tip)))


def leg_wishes(nodes: Sequence[Node], layout: Layout) -> list[list[complex]]:
    """The direction in which each leg would best leave its node, or 0 if it does not mind.

    A leg points to its other end. If that is on the same node or nowhere, it follows any hint.
    """
    wishes: list[list[complex]] = [[0j] * len(node.legs) for node in nodes]

    def point(end: End, target: complex, nudge: complex) -> None:
        way = (target - layout.centres[end.node]) * nudge
        wishes[end.node][end.axis] = way or layout.hints.get(end, 0j)

    for name, (_, start, stop) in lines_of(nodes).items():
        # The slight turn tells parallel lines apart in the same way at both ends.
        nudge = cmath.exp(1e-6j * start.axis)
        here = layout.centres[start.node]
        if stop is None:
            point(start, layout.pins.get(name, here), nudge)
        else:
            point(start, layout.centres[stop.node], nudge)
            point(stop, here, 1 / nudge)
    return wishes
