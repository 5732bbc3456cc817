"""The picture of a block graph: its cubes and pipes, and the surface of each observable."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch as Swatch

from floquet_fermi import validation
from floquet_fermi.blocks.graph import AXES, TIME, BlockGraph, Position, as_block_graph
from floquet_fermi.blocks.patch import Patch
from floquet_fermi.blocks.solid import COLOUR_OF_LETTER, DIRECTIONS, Box, Wall, box_of, moved, solid_of
from floquet_fermi.blocks.surfaces import Surface, surfaces_of
from floquet_fermi.plotting.captions import detector_colour
from floquet_fermi.plotting.schedule_view import Points
from floquet_fermi.plotting.style import GREEN, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_SURFACES = 11

_GOLD = "#F5C400"
# Where the axes x, y and t point on the page, and the direction from which they are seen.
_ON_PAGE = np.array([(1.0, -0.2), (0.62, 0.4), (0.0, 1.0)])
_TO_VIEWER = np.array([0.62, -1.0, 0.524])
_LIGHT = (0.95, 0.72, 0.5)
_COLUMNS, _PANEL_INCHES = 5, 4.2


def plot_block_graph(
    blocks: BlockGraph | Patch | str | os.PathLike[str],
    *,
    basis: str | None = None,
    observable: int | None = None,
) -> Figure:
    """Draw a block graph, and beside it the surfaces of its observables, with the front walls taken away.

    Args:
        blocks: A graph, the name of a built-in one, the path of its file, or a patch that runs it.
        basis: How its ports are closed. By default they stay open, as in the basis ``all``.
        observable: The number of the one observable to show. By default the first 11 are shown.
    """
    graph = blocks.graph if isinstance(blocks, Patch) else as_block_graph(blocks)
    model = _Model(graph, graph.basis(basis or ("all" if graph.ports else "z")))
    surfaces = dict(enumerate(surfaces_of(model.solid)))
    title = plain(graph.name) + (
        "" if model.solid.has_references or not basis else f", closed in the basis {basis}"
    )
    if observable is not None:
        chosen = validation.whole_number(observable, "The observable", least=0, most=len(surfaces) - 1)
        surfaces = {chosen: surfaces[chosen]}
    elif len(surfaces) > MAX_SURFACES:
        title += f": the first {MAX_SURFACES} of {len(surfaces)} observables"
        surfaces = {number: surfaces[number] for number in range(MAX_SURFACES)}

    corners = np.vstack([_square(*wall) for wall in model.walls]) @ _ON_PAGE
    low, high = corners.min(axis=0) - np.array([2.2, 1.2]), corners.max(axis=0) + 1.2
    rows = math.ceil((1 + len(surfaces)) / _COLUMNS)
    columns = math.ceil((1 + len(surfaces)) / rows)
    width, height = (high - low) * _PANEL_INCHES / max(high - low)
    figure = new_figure(max(6.0, columns * width), rows * (height + 0.4) + 0.8)
    for place, number in enumerate([None, *surfaces], 1):
        axes = figure.add_subplot(rows, columns, place)
        if number is None:
            _draw(axes, model.closed_box())
            _annotate(axes, model, low)
            axes.set_title("cubes and pipes", fontsize=10)
        else:
            _draw(axes, model.cut_open(surfaces[number]))
            flow = str(surfaces[number].flow(model.solid.mouths)).replace("->", "→")
            axes.set_title(f"observable {number}" + (f"\n{flow}" if graph.ports else ""), fontsize=10)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
    keys = {"Z face: red is condensed": RED, "X face: green is condensed": GREEN, "surface": _GOLD}
    handles = [Swatch(facecolor=colour, edgecolor=INK, lw=0.5, label=label) for label, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    figure.suptitle(title, fontsize=12)
    return figure


class _Facet(NamedTuple):
    corners: Points
    fill: str
    edge: str
    opacity: float = 1.0


class _Model:
    """The graph in boxes of side 1. Open ports are drawn as given, without the storeys added for them."""

    def __init__(self, graph: BlockGraph, basis: str) -> None:
        self.graph, self.solid = graph, solid_of(graph, basis)
        self.drawn = solid_of(graph, "z") if self.solid.has_references else self.solid
        self._storeys = [k for k in range(self.solid.extent[TIME]) if k not in self.solid.quiet_storeys]
        self._open = {(box_of(m.position), m.axis) for m in self.drawn.mouths if self.solid.has_references}
        self.walls = {
            wall: c for wall, c in self.drawn.walls.items() if (wall.box, wall.axis) not in self._open
        }

    def closed_box(self) -> list[_Facet]:
        return [
            _Facet(_square(*wall), tint(detector_colour(colour), _LIGHT[wall.axis]), INK)
            for wall, colour in self.walls.items()
        ]

    def cut_open(self, surface: Surface) -> list[_Facet]:
        facets = [
            _Facet(
                _square(*wall), tint(detector_colour(colour), 0.3), tint(INK, 0.4), float(not _faces_us(wall))
            )
            for wall, colour in self.walls.items()
        ]
        sheets = (sheet for position in self.drawn.kinds for sheet in self._sheets(surface, position))
        return facets + [_Facet(sheet, _GOLD, "#8A6D00") for sheet in sheets]

    def _sheets(self, surface: Surface, position: Position) -> Iterator[Points]:
        """The surface in one cube and in the near halves of its pipes. It runs midway between two walls."""
        box, kind = box_of(position), self.drawn.kinds[position]
        own = (position[0], position[1], self._storeys[position[TIME]])
        alike = [axis for axis in range(3) if COLOUR_OF_LETTER[kind[axis]] == surface.colour]
        pipes = [(a, side) for a, side in DIRECTIONS if moved(box, a, side) in self.drawn.boxes]
        exits = [(axis, side) for axis, side in pipes if surface.runs_through(own, axis, side)]
        for axis, side in exits:
            yield _square(moved(box, axis, side), next(other for other in alike if other != axis), 0)
        open_axes = [axis for axis in range(3) if (box, axis) in self._open]
        if open_axes or len(alike) == 1:
            normal = next(axis for axis in alike if axis not in open_axes)
            has_one_wall = sum(Wall(box_of(own), normal, side) in surface.walls for side in (-1, 1)) == 1
            if exits or (has_one_wall and not pipes):
                yield _square(box, normal, 0)
            return
        # Here the surface may turn a corner, so each pipe gets half a sheet.
        for axis, side in exits:
            sheet = _square(box, next(other for other in alike if other != axis), 0)
            sheet[:, axis] = box[axis] + side * np.maximum(side * (sheet[:, axis] - box[axis]), 0)
            yield sheet


def _square(box: Box, axis: int, side: int) -> Points:
    """The corners of a wall; or, with the side 0, of the square midway between two walls."""
    flat = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    return np.asarray(np.insert(flat, axis, side / 2, axis=1) + box)


def _faces_us(wall: Wall) -> bool:
    return bool(wall.side * _TO_VIEWER[wall.axis] > 0)


def _draw(axes: Axes, facets: list[_Facet]) -> None:
    """The far facets first, so that the near ones cover them."""
    facets = sorted(facets, key=lambda facet: float(facet.corners.mean(axis=0) @ _TO_VIEWER))
    polygons = PolyCollection(
        [facet.corners @ _ON_PAGE for facet in facets],
        facecolors=[to_rgba(facet.fill, facet.opacity) for facet in facets],
        edgecolors=[facet.edge for facet in facets],
        linewidths=0.4,
    )
    axes.add_collection(polygons, autolim=False)


def _annotate(axes: Axes, model: _Model, low: Points) -> None:
    """The names of the ports, and the three axes."""
    for port, mouth in zip(model.graph.ports, model.drawn.mouths, strict=True):
        box = box_of(mouth.position)
        sides = [side for side in (-1, 1) if Wall(box, mouth.axis, side) in model.drawn.walls]
        outward = sides[0] if port.is_input else sides[-1]
        x, y = (box + 1.15 * outward * np.eye(3)[mouth.axis]) @ _ON_PAGE
        frame = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        axes.text(x, y, plain(port.label), fontsize=8, ha="center", va="center", bbox=frame)
    origin = low + 0.4
    for name, step in zip(AXES, _ON_PAGE, strict=True):
        arrow = {"arrowstyle": "->", "shrinkA": 0, "lw": 0.8}
        axes.annotate("", tuple(origin + step), tuple(origin), arrowprops=arrow)
        x, y = origin + 1.25 * step
        axes.text(x, y, name, fontsize=8, ha="center", va="center")
