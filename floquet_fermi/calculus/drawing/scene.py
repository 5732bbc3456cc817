"""A whole diagram as a list of plain shapes: its network, any web, its scalar and a legend."""

from __future__ import annotations

import numpy as np

from floquet_fermi.calculus.diagram import Diagram, sketch_of
from floquet_fermi.calculus.drawing.curves import Crowd, Curve, Points, sample, straight
from floquet_fermi.calculus.drawing.labels import scalar_text
from floquet_fermi.calculus.drawing.page import Page, on_paper
from floquet_fermi.calculus.drawing.routes import Line, lines_of, route
from floquet_fermi.calculus.drawing.shapes import Band, Label, Scene, beside, bounds
from floquet_fermi.calculus.drawing.symbols import line_shapes, node_shapes
from floquet_fermi.calculus.sketch import Positions, letter_name
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import stage

# The automatic layout takes cubic time, so a diagram with positions may be larger.
MAX_DRAWN_PARTS, MAX_PLACED_PARTS = 1500, 10_000
MAX_INLINE_PARTS, MAX_INLINE_PLACED_PARTS = 400, 2000
WEB_COLOURS = {
    "X": "#F2705B",
    "Y": "#B48CE0",
    "Z": "#4CC38A",
    "g": "#F5B342",
    "g'": "#EE8FD0",
    "P": "#62A8F0",
}


def fits_inline(diagram: Diagram) -> bool:
    """Whether a notebook should show the diagram as a picture."""
    return _part_count(diagram) <= (MAX_INLINE_PLACED_PARTS if diagram.positions else MAX_INLINE_PARTS)


def _part_count(diagram: Diagram) -> int:
    return sum(1 + len(node.legs) for node in diagram.nodes)


def build(diagram: Diagram, positions: Positions | None, bond_names: bool) -> Scene:
    """The shapes of a diagram. Its scalar stands on the left, and the legend of any web below."""
    if positions is not None:
        diagram = diagram.with_positions(positions)
    _check_size(diagram)
    if not diagram.nodes:
        return [Label(0j, scalar_text(diagram.scalar))]
    with stage("Drawing"):
        page = on_paper(diagram.nodes, sketch_of(diagram))
        scene = _network(page, bond_names)
    low, high = bounds(scene)
    if diagram.scalar != 1:
        left_edge = complex(low.real - 0.1, (low.imag + high.imag) / 2)
        scene.append(beside(left_edge, -1, scalar_text(diagram.scalar) + " ×"))
    return scene + _legend(set(diagram.web.values()), start=low - 0.5j)


def _check_size(diagram: Diagram) -> None:
    limit = MAX_PLACED_PARTS if diagram.positions else MAX_DRAWN_PARTS
    if _part_count(diagram) > limit:
        raise LimitError(
            f"A picture holds at most {limit} nodes and legs together, but this diagram has "
            f"{_part_count(diagram)}. Simplify it first, or draw a part."
        )


def _network(page: Page, bond_names: bool) -> Scene:
    """The web at the back, then the lines, and the nodes in front."""
    angles, curves = route(page.nodes, page.layout)
    lines = lines_of(page.nodes)
    scene: Scene = []
    for name, line in lines.items():
        if name in page.web:
            letter = letter_name(line.leg, page.web[name])
            scene.append(Band(curves[name], WEB_COLOURS[letter]))
    obstacles = _Obstacles(page.layout.centres, curves)
    for name, line in lines.items():
        shown_name = _shown_name(page, line, bond_names)
        scene += line_shapes(line, curves[name], obstacles.round_line(name), shown_name)
    for node, centre, node_angles in zip(page.nodes, page.layout.centres, angles, strict=True):
        scene += node_shapes(node, centre, node_angles)
    return scene


def _shown_name(page: Page, line: Line, bond_names: bool) -> str:
    """An open leg shows its name, and a bond only on request, also if it is drawn as two stubs."""
    name = line.leg.name
    is_bond = line.stop is not None or name in page.stubs
    if is_bond and not bond_names:
        return ""
    return page.stubs.get(name, name)


class _Obstacles:
    """The nodes, and points along all lines: what an arrow or a label should keep away from."""

    def __init__(self, centres: list[complex], curves: dict[str, Curve]) -> None:
        self._tracks = {name: sample(curve, 24) for name, curve in curves.items()}
        groups = [np.array(centres), *self._tracks.values()]
        self._crowd = Crowd(np.concatenate(groups))
        # The name of the line that each point is on, or None for a node.
        self._owners = np.repeat([None, *curves], [len(group) for group in groups])

    def round_line(self, name: str) -> Points:
        """Those near a line, without the line itself."""
        near = self._crowd.near(self._tracks[name], reach=0.7)
        others = near[self._owners[near] != name]
        points: Points = self._crowd.points[others]
        return points


def _legend(letters: set[str], start: complex) -> Scene:
    """A sample of each colour of the web, in a row."""
    shapes: Scene = []
    shown = [letter for letter in WEB_COLOURS if letter in letters]
    for column, letter in enumerate(shown):
        left = start + 1.4 * column
        shapes.append(Band(straight(left, left + 0.6), WEB_COLOURS[letter]))
        shapes.append(Label(left + 0.9, letter.replace("g", "γ")))
    return shapes
