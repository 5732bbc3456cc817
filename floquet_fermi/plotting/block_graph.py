"""The picture of a block graph: its cubes and pipes, and the surface of each observable."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch as Swatch

from floquet_fermi import validation
from floquet_fermi.blocks.graph import AXES, BlockGraph, as_block_graph
from floquet_fermi.blocks.patch import Patch
from floquet_fermi.blocks.surfaces import Surface, surfaces_of
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import abridged, detector_colour
from floquet_fermi.plotting.geometry.block_graph import (
    CAMERA,
    TOWARDS_EYE,
    BlockGraphView,
    corners_of,
    faces_the_eye,
)
from floquet_fermi.plotting.geometry.plane import Points, Window
from floquet_fermi.plotting.style import GREEN, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_SURFACES = 11

_SURFACE_FILL, _SURFACE_RIM = "#F5C400", "#8A6D00"
_STRENGTH_BY_AXIS = (1.0, 0.9, 0.7)
"""Of the colour of a wall. Light falls from above."""
_STRENGTH_OF_PIPES = 0.45
_MOST_COLUMNS, _PANEL_INCHES = 5, 4.2
_LONGEST_ORDER = 72
# Round the graph, in boxes. The compass stands to its left.
_MARGIN, _LEFT_MARGIN = 1.2, 2.2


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
    usual_basis = "all" if graph.ports else "z"
    view = BlockGraphView(graph, graph.basis(basis or usual_basis))
    surfaces = surfaces_of(view.solid)
    title = f"Block graph {plain(graph.name)}"
    if basis and not view.solid.has_references:
        title += f", closed in the basis {basis}"
    if observable is not None:
        shown = [validation.whole_number(observable, "The observable", least=0, most=len(surfaces) - 1)]
    else:
        shown = list(range(min(len(surfaces), MAX_SURFACES)))
        if len(shown) < len(surfaces):
            title += f": the first {len(shown)} of {len(surfaces)} observables"
    figure = _draw_panels(view, {number: surfaces[number] for number in shown})
    figure.suptitle(title, fontsize=12)
    return figure


def _draw_panels(view: BlockGraphView, surfaces: dict[int, Surface]) -> Figure:
    """The graph from outside, and then cut open for each of some observables, given by their numbers."""
    window = _window_round(view)
    figure = _empty_panels(1 + len(surfaces), window)
    overview, *panels = figure.axes
    _draw_closed(overview, view)
    _draw_compass(overview, window.low + 0.4)
    for axes, (number, surface) in zip(panels, surfaces.items(), strict=True):
        _draw_cut_open(axes, view, surface)
        parts.set_title(axes, _name_of(view, number, surface), size=10)
    parts.add_legend_below(figure, _keys(), columns=3, size=9)
    figure.legends[0].set_title(_order_of_ports(view.graph), prop=FontProperties(size=9))
    return figure


def _order_of_ports(graph: BlockGraph) -> str:
    """A line that says which port each letter of a flow stands for, if there is a choice."""
    inputs = [port.label for port in graph.ports if port.is_input]
    outputs = [port.label for port in graph.ports if not port.is_input]
    if max(len(inputs), len(outputs)) < 2:
        return ""
    order = f"{', '.join(inputs) or '1'} → {', '.join(outputs) or '1'}"
    return f"The letters of a flow: {plain(abridged(order, _LONGEST_ORDER))}"


def _window_round(view: BlockGraphView) -> Window:
    corners = np.vstack([corners_of(wall) for wall in view.walls])
    low, high = Window.around(corners @ CAMERA)
    return Window(low - np.array([_LEFT_MARGIN, _MARGIN]), high + _MARGIN)


def _empty_panels(num_panels: int, window: Window) -> Figure:
    """A figure with rows of panels, as even as can be, that all show one window."""
    rows = math.ceil(num_panels / _MOST_COLUMNS)
    columns = math.ceil(num_panels / rows)
    width, height = window.size * _PANEL_INCHES / max(window.size)
    # Each row has its titles, and the figure a title and a legend.
    figure = new_figure(max(7.0, columns * width), rows * (height + 0.4) + 1.0)
    for number in range(num_panels):
        axes = figure.add_subplot(rows, columns, number + 1)
        parts.show_window(axes, window)
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


class _Facet(NamedTuple):
    """A polygon in spacetime, and its look."""

    corners: Points
    fill: str
    rim: str
    opacity: float = 1.0


def _draw_closed(axes: Axes, view: BlockGraphView) -> None:
    """The graph from outside, with the names of its ports."""
    facets = []
    for wall, colour in view.walls.items():
        fill = tint(detector_colour(colour), _STRENGTH_BY_AXIS[wall.axis])
        if wall.box in view.cubes:
            facets.append(_Facet(corners_of(wall), fill, INK))
        else:
            facets.append(_Facet(corners_of(wall), tint(fill, _STRENGTH_OF_PIPES), tint(INK, 0.45)))
    _paint(axes, facets)
    for name, point in view.port_names():
        parts.write(axes, point @ CAMERA, plain(name), fontsize=8, bbox=parts.white_box(0.8))
    parts.set_title(axes, "cubes (dark) and pipes (pale)", size=10)


def _draw_cut_open(axes: Axes, view: BlockGraphView, surface: Surface) -> None:
    """A surface before the pale back walls. Of the front walls only the rims are left."""
    facets = []
    for wall, colour in view.walls.items():
        opacity = 0.0 if faces_the_eye(wall) else 1.0
        facets.append(_Facet(corners_of(wall), tint(detector_colour(colour), 0.3), tint(INK, 0.4), opacity))
    facets += [_Facet(sheet, _SURFACE_FILL, _SURFACE_RIM) for sheet in view.sheets(surface)]
    _paint(axes, facets)


def _paint(axes: Axes, facets: list[_Facet]) -> None:
    """The far facets first, so that the near ones cover them."""

    def nearness(facet: _Facet) -> float:
        return float(facet.corners.mean(axis=0) @ TOWARDS_EYE)

    facets = sorted(facets, key=nearness)
    polygons = PolyCollection(
        [facet.corners @ CAMERA for facet in facets],
        facecolors=[to_rgba(facet.fill, facet.opacity) for facet in facets],
        edgecolors=[facet.rim for facet in facets],
        linewidths=0.4,
    )
    axes.add_collection(polygons, autolim=False)


def _draw_compass(axes: Axes, origin: Points) -> None:
    for name, step in zip(AXES, CAMERA, strict=True):
        parts.draw_arrow(axes, origin, origin + step, arrowstyle="->", shrinkB=2, linewidth=0.8)
        parts.write(axes, origin + 1.25 * step, name, fontsize=8)


def _name_of(view: BlockGraphView, number: int, surface: Surface) -> str:
    """The title of an observable's panel, with its flow if the graph has ports."""
    if not view.graph.ports:
        return f"observable {number}"
    flow = str(surface.flow(view.solid.mouths)).replace("->", "→")
    return f"observable {number}\n{flow}"


def _keys() -> list[Swatch]:
    fills = {
        "Z face: red is condensed": RED,
        "X face: green is condensed": GREEN,
        "surface of the observable": _SURFACE_FILL,
    }
    return [Swatch(facecolor=fill, edgecolor=INK, lw=0.5, label=label) for label, fill in fills.items()]
