"""The picture of a lattice: its faces, its sites, one stabilizer of each type, and the unit cell."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch, Polygon

from floquet_fermi.lattice.graph import Cell, Face
from floquet_fermi.lattice.lattice import Lattice, LatticeLike, as_lattice
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.geometry.lattice import (
    HEAD_DOT,
    MIDDLE,
    TAIL_DOT,
    LatticeView,
    Stabilizer,
    trivalent_shapes,
)
from floquet_fermi.plotting.geometry.plane import Points, left_of, parallelogram
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot_lattice"]

_RED_FACE, _GREEN_FACE, _BLUE_FACE = tint(RED, 0.6), tint(GREEN, 0.3), tint(BLUE, 0.38)
_QUBIT_FACE = tint(GREY, 0.15)
_VERTEX_BAND, _FACE_BAND = tint(RED, 0.7), parts.YELLOW
_CELL_COLOUR = "#A0189B"
_KEY_SIZE = 7


class _ZOrder:
    """What covers what, from the back to the front."""

    FACES = 1
    STABILIZERS = 1.5
    EDGES = 2
    CELL = 2.5
    BASIS = 2.6
    MODES = 3
    DOTS = 4
    LABELS = 6


def plot_lattice(lattice: LatticeLike) -> Figure:
    """Draw a lattice. A trivalent one is shown as its file gives it, beside its paired graph.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
    """
    lattice = as_lattice(lattice)
    view = LatticeView(lattice)
    is_trivalent = lattice.kind == "majorana-trivalent"
    if is_trivalent:
        figure = new_figure(11.0, 6.8)
        as_given, paired = figure.subplots(1, 2)
        _draw_trivalent(as_given, view)
        _draw_graph(paired, view)
        parts.set_title(as_given, "As given: a Majorana on each vertex", size=10)
        parts.set_title(paired, "Paired graph: each red face shrunk to a vertex", size=10)
    else:
        figure = new_figure(6.4, 7.3)
        _draw_graph(figure.add_subplot(), view)
    for axes in figure.axes:
        _draw_unit_cell(axes, view)
        parts.show_window(axes, view.window)
        axes.set(xticks=[], yticks=[], aspect="equal")
        axes.spines[:].set_color(GREY)

    site = "mode" if lattice.fermionic else "qubit"
    figure.suptitle(f"{plain(lattice.name)}: {len(lattice.edges)} {site}s in a cell", wrap=True)
    keys = _keys(lattice, has_red_faces=is_trivalent)
    parts.add_legend_below(figure, keys, columns=3 if is_trivalent else 2)
    return figure


def _draw_graph(axes: Axes, view: LatticeView) -> None:
    """The graph with a mode or a qubit on each edge, and one stabilizer of each type."""
    _draw_faces(axes, view, [view.outline(face) for face in view.lattice.faces])
    edges = view.tiled(view.edges)
    _draw_edges(axes, view, edges)
    vertices = view.tiled([vertex[None] for vertex in view.vertices])
    _draw_dots(axes, vertices, _dot_size(view), color=RED, marker="D")
    if view.lattice.fermionic:
        _draw_modes(axes, view, [edge[TAIL_DOT : HEAD_DOT + 1] for edge in edges])
    else:
        _draw_dots(axes, [edge[MIDDLE] for edge in edges], 1.2 * _dot_size(view))
    _mark_stabilizer(axes, view, view.vertex_stabilizer, "$A_v$", _VERTEX_BAND)
    _mark_stabilizer(axes, view, view.face_stabilizer, "$B_p$", _FACE_BAND)


def _draw_trivalent(axes: Axes, view: LatticeView) -> None:
    """The lattice with a Majorana on each vertex, and faces of three colours."""
    shapes = trivalent_shapes(view)
    # Red faces never touch each other, so they are exactly what the green and blue ones leave bare.
    axes.set_facecolor(_RED_FACE)
    _draw_faces(axes, view, shapes.faces)
    closed_rims = [np.vstack([corners, corners[:1]]) for corners in shapes.faces]
    _draw_edges(axes, view, view.tiled(closed_rims))
    _draw_modes(axes, view, view.tiled(shapes.modes))


def _dot_size(view: LatticeView) -> float:
    """The diameter of a Majorana, in points. All widths follow it, so a wider window has finer lines."""
    return max(1.2, 15.0 / view.radius)


def _draw_faces(axes: Axes, view: LatticeView, outlines: list[Points]) -> None:
    """Fill the window with copies of the faces, given the outline of each face of the unit cell."""
    copies, colours = [], []
    for face, outline in zip(view.lattice.faces, outlines, strict=True):
        for cell in view.cells_showing(outline):
            copies.append(outline + view.shift(cell))
            colours.append(_face_colour(view.lattice, face, cell))
    axes.add_collection(PolyCollection(copies, facecolors=colours, linewidths=0, zorder=_ZOrder.FACES))


def _face_colour(lattice: Lattice, face: Face, cell: Cell) -> str:
    """The fill of a face's copy in a cell. A step to the next cell may exchange green and blue."""
    if not lattice.fermionic:
        return _QUBIT_FACE
    exchanges = int(np.dot(cell, lattice.colour_shift))
    return _BLUE_FACE if (face.colour + exchanges) % 2 else _GREEN_FACE


def _draw_edges(axes: Axes, view: LatticeView, curves: list[Points]) -> None:
    width = _dot_size(view) / 6
    axes.add_collection(LineCollection(curves, colors=GREY, linewidths=width, zorder=_ZOrder.EDGES))


def _draw_modes(axes: Axes, view: LatticeView, curves: list[Points]) -> None:
    """Each mode as a thick line from a full dot, its γ, to an empty one, its γ′."""
    size = _dot_size(view)
    axes.add_collection(LineCollection(curves, colors=INK, linewidths=size / 3, zorder=_ZOrder.MODES))
    _draw_dots(axes, [curve[0] for curve in curves], size)
    _draw_dots(axes, [curve[-1] for curve in curves], size, markerfacecolor="white")


def _draw_dots(axes: Axes, places: list[Points], size: float, **style: Any) -> None:
    x, y = np.reshape(places, (-1, 2)).T
    look: dict[str, Any] = {"linestyle": "none", "marker": "o", "color": INK, **style}
    axes.plot(x, y, markersize=size, markeredgewidth=size / 6, zorder=_ZOrder.DOTS, **look)


def _mark_stabilizer(axes: Axes, view: LatticeView, stabilizer: Stabilizer, name: str, colour: str) -> None:
    """A broad band behind the sites of a stabilizer, with its name."""
    band = LineCollection(stabilizer.lines, colors=colour, linewidths=2.1 * _dot_size(view))
    band.set(capstyle="round", joinstyle="round", zorder=_ZOrder.STABILIZERS)
    axes.add_collection(band)
    _label(axes, stabilizer.centre, name)


def _draw_unit_cell(axes: Axes, view: LatticeView) -> None:
    """The outline of cell (0, 0), and the arrows x and y in which a direction of time is given."""
    outline = Polygon(parallelogram(view.basis), fill=False, zorder=_ZOrder.CELL)
    outline.set(edgecolor=_CELL_COLOUR, linestyle="--", linewidth=1.6)
    axes.add_patch(outline)
    x, y = view.file_basis
    for name, vector, other in (("$x$", x, y), ("$y$", y, x)):
        parts.draw_arrow(
            axes, np.zeros(2), vector, zorder=_ZOrder.BASIS, color=_CELL_COLOUR, lw=2, mutation_scale=20
        )
        # The name stands beside the tip, on the side away from the other arrow.
        left = left_of(vector) / np.linalg.norm(vector)
        outwards = -np.sign(left @ other) * left
        _label(axes, 0.85 * vector + 0.08 * view.radius * outwards, name, color=_CELL_COLOUR)


def _label(axes: Axes, place: Points, text: str, **style: Any) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    parts.write(axes, place, text, fontsize=12, bbox=box, zorder=_ZOrder.LABELS, clip_on=True, **style)


def _keys(lattice: Lattice, *, has_red_faces: bool) -> list[Artist]:
    """The entries of the legend."""
    keys: list[Artist] = []
    vertex = parts.marker_key("vertex (red)", "D", size=_KEY_SIZE, fill=RED, rim=RED)
    if has_red_faces:
        keys.append(Patch(color=_RED_FACE, label="red face"))
    if lattice.fermionic:
        at_vertex, round_face = "the Majoranas", "the parities"
        keys += [
            Patch(color=_GREEN_FACE, label="green face"),
            Patch(color=_BLUE_FACE, label="blue face"),
            vertex,
            parts.line_key("mode: a pair of Majoranas", INK, 2.2),
            parts.marker_key("γ, at the tail of an edge", size=_KEY_SIZE),
            parts.marker_key("γ′, at the head", size=_KEY_SIZE, fill="white"),
        ]
    else:
        at_vertex, round_face = "X", "Z"
        keys += [vertex, parts.marker_key("qubit", size=_KEY_SIZE)]
    return [
        *keys,
        parts.line_key(f"$A_v$: {at_vertex} at a vertex", _VERTEX_BAND, 8, solid_capstyle="round"),
        parts.line_key(f"$B_p$: {round_face} round a face", _FACE_BAND, 8, solid_capstyle="round"),
        parts.line_key("unit cell, and the axes $x$ and $y$", _CELL_COLOUR, 1.5, linestyle="--"),
    ]
