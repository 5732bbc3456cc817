"""A diagram as a list of plain shapes, in the style of the paper."""

from __future__ import annotations

import cmath
import math
from typing import Literal, NamedTuple

import numpy as np

from floquet_fermi.algebra.letters import MODE_LETTERS, QUBIT_LETTERS
from floquet_fermi.calculus.diagram import Diagram, sketch_of
from floquet_fermi.calculus.drawing.labels import angle_text, number_text, scalar_text
from floquet_fermi.calculus.drawing.page import Page, on_paper
from floquet_fermi.calculus.drawing.routes import (
    Crowd,
    Curve,
    Points,
    has_tick,
    line_ends,
    roomiest,
    route,
    sample,
    trunk_axis,
    unit,
)
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.sketch import Positions
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

# The automatic layout takes cubic time, so a diagram with positions may be larger.
MAX_DRAWN_PARTS, MAX_PLACED_PARTS = 1500, 10_000
MAX_INLINE_PARTS, MAX_INLINE_PLACED_PARTS = 400, 2000
INK, TICK_COLOUR = "#000000", "#B500FA"
FILLS = {"X": "#FF8888", "Xq": "#FF8888", "Z": "#CCFFCC", "H": "#FFFF00"}
WEB_COLOURS = {
    "X": "#F2705B",
    "Y": "#B48CE0",
    "Z": "#4CC38A",
    "g": "#F5B342",
    "g'": "#EE8FD0",
    "P": "#62A8F0",
}
LETTER_WIDTH = 0.125

_LONGEST_INSIDE = 4
_LONGEST_LABEL = 40
_ARROW = (0.08, -0.05 + 0.05j, -0.05 - 0.05j)


class Band(NamedTuple):
    """A wide stripe behind a line that belongs to a web."""

    curve: Curve
    colour: str


class Stroke(NamedTuple):
    """A line of the diagram, or a tick."""

    curve: Curve
    style: Literal["solid", "dashed", "dotted", "tick"]


class Disc(NamedTuple):
    """An outlined circle."""

    centre: complex
    radius: float
    fill: str


class Polygon(NamedTuple):
    """An outlined polygon."""

    corners: list[complex]
    fill: str


class Label(NamedTuple):
    """Plain text, centred on a point."""

    centre: complex
    text: str
    small: bool = False


# Later shapes cover earlier ones.
Scene = list[Band | Stroke | Disc | Polygon | Label]


def fits_inline(diagram: Diagram) -> bool:
    """Whether a notebook should show the diagram as a picture."""
    return _part_count(diagram) <= (MAX_INLINE_PLACED_PARTS if diagram.positions else MAX_INLINE_PARTS)


def _part_count(diagram: Diagram) -> int:
    return sum(1 + len(node.legs) for node in diagram.nodes)


def build(diagram: Diagram, positions: Positions | None, bond_names: bool) -> Scene:
    """The shapes of a diagram."""
    sketch = sketch_of(diagram if positions is None else diagram.with_positions(positions))
    limit = MAX_PLACED_PARTS if sketch.positions else MAX_DRAWN_PARTS
    if _part_count(diagram) > limit:
        raise LimitError(
            f"A picture holds at most {limit} nodes and legs together, but this diagram has "
            f"{_part_count(diagram)}. Simplify it first, or draw a part."
        )
    if not diagram.nodes:
        return [Label(0j, scalar_text(diagram.scalar))]
    with stage("Drawing"):
        scene = _network(on_paper(diagram.nodes, sketch), bond_names)
    low, high = bounds(scene)
    if diagram.scalar != 1:
        text = scalar_text(diagram.scalar) + " ×"
        scene.append(_beside(complex(low.real - 0.1, (low.imag + high.imag) / 2), -1, text))
    return scene + _legend(set(diagram.web.values()), complex(low.real, low.imag - 0.5))


def _network(page: Page, bond_names: bool) -> Scene:
    """The web at the back, then the lines, and the nodes in front."""
    angles, curves = route(page.nodes, page.centres, page.hints, page.pins)
    tracks = [np.array(page.centres), *(sample(curve, 24) for curve in curves.values())]
    owners = np.repeat([None, *curves], [len(track) for track in tracks])
    crowd = Crowd(np.concatenate(tracks))
    web: Scene = []
    scene: Scene = []
    for name, ends in line_ends(page.nodes).items():
        leg = page.nodes[ends[0].node].legs[ends[0].axis]
        if name in page.web:
            letter = (MODE_LETTERS if leg.is_mode else QUBIT_LETTERS)[page.web[name]]
            web.append(Band(curves[name], WEB_COLOURS[letter]))
        near = crowd.near(sample(curves[name], 24), reach=0.7)
        obstacles = crowd.points[near[owners[near] != name]]
        is_open = len(ends) == 1
        label = page.stubs.get(name, name) if bond_names or (is_open and name not in page.stubs) else ""
        scene += _line(leg, curves[name], obstacles, label, is_open=is_open)
    for node, centre, listed in zip(page.nodes, page.centres, angles, strict=True):
        scene += _node(node, centre, listed)
    return web + scene


def _legend(letters: set[str], start: complex) -> Scene:
    """A sample of each colour of the web, in a row."""
    shapes: Scene = []
    for column, letter in enumerate(letter for letter in WEB_COLOURS if letter in letters):
        left = start + 1.4 * column
        shapes.append(Band([left, left, left + 0.6, left + 0.6], WEB_COLOURS[letter]))
        shapes.append(Label(left + 0.9, letter.replace("g", "γ")))
    return shapes


def bounds(scene: Scene) -> tuple[complex, complex]:
    """The lower left and upper right corners of a box round all shapes."""
    points: list[complex] = []
    for shape in scene:
        if isinstance(shape, Band | Stroke):
            points += sample(shape.curve, 8).tolist()
        elif isinstance(shape, Polygon):
            points += shape.corners
        else:
            half = shape.radius * (1 + 1j) if isinstance(shape, Disc) else _half_size(shape.text)
            points += [shape.centre - half, shape.centre + half]
    cloud = np.array(points)
    return complex(cloud.real.min(), cloud.imag.min()), complex(cloud.real.max(), cloud.imag.max())


def _half_size(text: str) -> complex:
    return complex(LETTER_WIDTH * len(text) / 2, 0.12)


def _beside(point: complex, way: complex, text: str, *, small: bool = False) -> Label:
    """A label that starts just past the point, in the direction ``way``."""
    half = _half_size(text)
    clear = min(half.real / (abs(way.real) + 1e-9), half.imag / (abs(way.imag) + 1e-9))
    return Label(point + way * (clear + 0.08), text, small)


def _line(leg: Leg, curve: Curve, obstacles: Points, label: str, *, is_open: bool) -> Scene:
    """A line with its arrow and its label, each where it has room."""
    shapes: Scene = [Stroke(curve, "dotted" if not leg.even else "solid" if leg.odd else "dashed")]
    points = sample(curve, 24)
    lengths = np.cumsum(np.abs(np.diff(points)))
    shares = np.array([0.65, 0.5, 0.85] if is_open else [0.5, 0.35, 0.68, 0.26, 0.76])
    steps = np.searchsorted(lengths / lengths[-1], 1 - shares if is_open and leg.direction < 0 else shares)
    step = int(steps[roomiest(points[steps], obstacles, 0.15)])
    middle, heading = complex(points[step]), unit(complex(points[step + 1] - points[step]))
    if leg.direction:
        shapes.append(Polygon([middle + heading * corner for corner in _ARROW], INK))
    text = label[:_LONGEST_LABEL]
    if not (leg.is_mode or leg.is_qubit or leg.is_odd_line):
        text += f" ({leg.even}|{leg.odd})"
    if text and is_open:
        tip, before = curve[:2] if leg.direction < 0 else curve[:-3:-1]
        shapes.append(_beside(tip, unit(tip - before), text))
    elif text:
        sides = heading * np.array([1j, -1j] if heading.real > 0 else [-1j, 1j])
        side = complex(sides[roomiest(middle + 0.2 * sides, obstacles, 0.4)])
        shapes.append(_beside(middle + 0.04 * side, side, text.strip(), small=True))
    return shapes


def _node(node: Node, centre: complex, angles: list[float]) -> Scene:
    if (trunk := trunk_axis(node)) is not None:
        way = cmath.exp(1j * angles[trunk])
        return [Polygon([centre + way * corner for corner in (0.24, -0.16 + 0.3j, -0.16 - 0.3j)], "#FFFFFF")]
    if node.kind == "Z" and node.z == -1 and [leg.direction for leg in node.legs] == [1, -1]:
        return [Disc(centre, 0.075, INK)]
    is_phase = math.isclose(math.hypot(node.z.real, node.z.imag), 1, abs_tol=1e-12)
    text = _node_text(node, is_phase=is_phase)
    is_inside = len(text) <= _LONGEST_INSIDE
    radius = 0.12 if node.kind == "H" else max(0.17, 0.11 + 0.04 * len(text) if is_inside else 0)
    is_box = node.kind == "H" or not is_phase

    shapes: Scene = []
    taken = list(angles)
    if has_tick(node) and angles:
        # The tick halves the gap from the last leg round to the first.
        gap = (angles[0] - angles[-1]) % math.tau or math.tau
        taken.append(angles[-1] + gap / 2)
        way = cmath.exp(1j * taken[-1])
        rim = radius / max(abs(way.real), abs(way.imag)) if is_box else radius
        tip = centre + way * (rim + 0.17)
        shapes.append(Stroke([centre, centre, tip, tip], "tick"))

    fill = FILLS.get(node.kind, "#FFFFFF")
    corners = [centre + radius * corner for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)]
    shapes.append(Polygon(corners, fill) if is_box else Disc(centre, radius, fill))
    if text and is_inside:
        shapes.append(Label(centre, text, small=True))
    elif text:
        way = _freest_way(taken)
        shapes.append(_beside(centre + (radius + 0.1) * way, way, text, small=True))
    return shapes


def _node_text(node: Node, *, is_phase: bool) -> str:
    """A tensor's label, or a Z spider's angle or parameter."""
    if node.z != 1:
        return angle_text(node.z) if is_phase else number_text(node.z)
    return node.label if len(node.label) <= _LONGEST_LABEL else node.label[: _LONGEST_LABEL - 3] + "..."


def _freest_way(angles: list[float]) -> complex:
    """Of above, below, right, left and the diagonals, the first that keeps furthest from these angles."""
    ways = np.exp(1j * np.array([2, 6, 0, 4, 1, 3, 5, 7]) * math.pi / 4)
    closeness = (ways[:, None] * np.exp(-1j * np.array(angles))).real.max(axis=1, initial=0)
    return complex(ways[np.argmin(closeness.round(1))])
