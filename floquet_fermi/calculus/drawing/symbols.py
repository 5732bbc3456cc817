"""How one line or one node looks, in the style of the paper."""

from __future__ import annotations

import cmath
import math

import numpy as np

from floquet_fermi.calculus.drawing.angles import has_tick
from floquet_fermi.calculus.drawing.curves import Curve, Knot, Points, roomiest, sample, straight, unit
from floquet_fermi.calculus.drawing.labels import angle_text, number_text
from floquet_fermi.calculus.drawing.routes import Line
from floquet_fermi.calculus.drawing.shapes import (
    INK,
    PAPER,
    Disc,
    Label,
    Polygon,
    Scene,
    Stroke,
    Style,
    beside,
)
from floquet_fermi.calculus.leg import Leg, is_standard
from floquet_fermi.calculus.node import Node, trunk_axis
from floquet_fermi.calculus.scalar import larger_part

_FILLS = {"X": "#FF8888", "Xq": "#FF8888", "Z": "#CCFFCC", "H": "#FFFF00"}
_LONGEST_INSIDE = 4
_LONGEST_LABEL = 40
_DOT_RADIUS, _HADAMARD_RADIUS, _SPIDER_RADIUS = 0.075, 0.12, 0.17
_TICK_LENGTH = 0.17

# Outlines round the origin. The arrow and the W point to the right.
_ARROW = (0.08, -0.05 + 0.05j, -0.05 - 0.05j)
_W_TRIANGLE = (0.24, -0.16 + 0.3j, -0.16 - 0.3j)
_SQUARE = (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)

# The places that an arrow tries, as shares of the line's length. On an open leg they count from the node.
_PLACES_ON_A_BOND = np.array([0.5, 0.35, 0.68, 0.26, 0.76])
_PLACES_ON_AN_OPEN_LEG = np.array([0.65, 0.5, 0.85])
# The directions that a node's text tries: above, below, right, left, and the diagonals.
_WAYS_FOR_TEXT = np.exp(1j * np.array([2, 6, 0, 4, 1, 3, 5, 7]) * math.pi / 4)


def line_shapes(line: Line, curve: Curve, obstacles: Points, name: str) -> Scene:
    """A line with its arrow and any name, each where it has room."""
    leg = line.leg
    shapes: Scene = [Stroke(curve, _style_of(leg))]
    arrow = _place_for_arrow(line, curve, obstacles)
    if leg.direction:
        shapes.append(_polygon(_ARROW, arrow.point, arrow.heading, INK))
    text = name[:_LONGEST_LABEL]
    if not is_standard(leg):
        text += f" ({leg.even}|{leg.odd})"
    if not text:
        return shapes
    if line.stop is None:
        outwards = curve[::-1] if leg.direction < 0 else curve
        *_, before_tip, tip = outwards
        shapes.append(beside(tip, unit(tip - before_tip), text))
    else:
        shapes.append(_bond_label(arrow, obstacles, text.strip()))
    return shapes


def _style_of(leg: Leg) -> Style:
    if not leg.even:
        return "dotted"
    return "solid" if leg.odd else "dashed"


def _place_for_arrow(line: Line, curve: Curve, obstacles: Points) -> Knot:
    """A point near the middle of the line that has room, and the line's direction there."""
    if line.stop is not None:
        shares = _PLACES_ON_A_BOND
    elif line.leg.direction < 0:
        shares = 1 - _PLACES_ON_AN_OPEN_LEG
    else:
        shares = _PLACES_ON_AN_OPEN_LEG
    points = sample(curve, 24)
    lengths = np.cumsum(np.abs(np.diff(points)))
    choices = np.searchsorted(lengths / lengths[-1], shares)
    chosen = choices[roomiest(points[choices], obstacles, enough=0.15)]
    here, ahead = complex(points[chosen]), complex(points[chosen + 1])
    return Knot(here, unit(ahead - here))


def _bond_label(arrow: Knot, obstacles: Points, text: str) -> Label:
    """Text beside a bond's arrow: above it, unless there is more room below."""
    upwards = 1j if arrow.heading.real > 0 else -1j
    sides = arrow.heading * np.array([upwards, -upwards])
    side = complex(sides[roomiest(arrow.point + 0.2 * sides, obstacles, enough=0.4)])
    return beside(arrow.point + 0.04 * side, side, text, small=True)


def node_shapes(node: Node, centre: complex, angles: list[float]) -> Scene:
    """A node whose legs leave at these angles. A W points along its trunk, and a parity is a dot."""
    if (trunk := trunk_axis(node)) is not None:
        return [_polygon(_W_TRIANGLE, centre, cmath.exp(1j * angles[trunk]), PAPER)]
    directions = [leg.direction for leg in node.legs]
    if node.kind == "Z" and node.z == -1 and directions == [1, -1]:
        return [Disc(centre, _DOT_RADIUS, INK)]
    return _spider_shapes(node, centre, angles)


def _spider_shapes(node: Node, centre: complex, angles: list[float]) -> Scene:
    """A circle or a box, with any tick behind it and any text in or beside it."""
    text = _node_text(node)
    radius = _radius_of(node, text)
    is_box = node.kind == "H" or not _is_phase(node.z)
    shapes: Scene = []
    if has_tick(node) and angles:
        tick_angle = _angle_of_tick(angles)
        shapes.append(_tick(centre, tick_angle, radius, is_box=is_box))
        angles = [*angles, tick_angle]

    fill = _FILLS.get(node.kind, PAPER)
    shapes.append(_polygon(_SQUARE, centre, radius, fill) if is_box else Disc(centre, radius, fill))

    if len(text) > _LONGEST_INSIDE:
        way = _freest_way(angles)
        shapes.append(beside(centre + (radius + 0.1) * way, way, text, small=True))
    elif text:
        shapes.append(Label(centre, text, small=True))
    return shapes


def _polygon(outline: tuple[complex, ...], centre: complex, factor: complex, fill: str) -> Polygon:
    """An outline, turned and scaled by a complex factor."""
    return Polygon([centre + factor * corner for corner in outline], fill)


def _is_phase(z: complex) -> bool:
    return math.isclose(math.hypot(z.real, z.imag), 1, abs_tol=1e-12)


def _node_text(node: Node) -> str:
    """A tensor's label, or a Z spider's angle or parameter."""
    if node.z != 1:
        return angle_text(node.z) if _is_phase(node.z) else number_text(node.z)
    if len(node.label) > _LONGEST_LABEL:
        return node.label[: _LONGEST_LABEL - 3] + "..."
    return node.label


def _radius_of(node: Node, text: str) -> float:
    """A spider grows to hold a short text."""
    if node.kind == "H":
        return _HADAMARD_RADIUS
    if len(text) > _LONGEST_INSIDE:
        return _SPIDER_RADIUS
    return max(_SPIDER_RADIUS, 0.11 + 0.04 * len(text))


def _angle_of_tick(angles: list[float]) -> float:
    """The tick halves the gap from the last leg round to the first, which for one leg is a whole turn."""
    gap = (angles[0] - angles[-1]) % math.tau or math.tau
    return angles[-1] + gap / 2


def _tick(centre: complex, angle: float, radius: float, *, is_box: bool) -> Stroke:
    way = cmath.exp(1j * angle)
    rim = radius / larger_part(way) if is_box else radius
    return Stroke(straight(centre, centre + way * (rim + _TICK_LENGTH)), "tick")


def _freest_way(angles: list[float]) -> complex:
    """The first of the ways for text that keeps furthest from these angles."""
    cosines = (_WAYS_FOR_TEXT[:, None] * np.exp(-1j * np.array(angles))).real
    closeness = cosines.max(axis=1, initial=0)
    return complex(_WAYS_FOR_TEXT[closeness.round(1).argmin()])
