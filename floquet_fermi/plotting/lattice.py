"""The picture of a lattice: its faces, its sites, one stabilizer of each type, and the cell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import isqrt
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from floquet_fermi.lattice.embedding import embed
from floquet_fermi.lattice.graph import Cell, Face, corners, faces_beside, plus
from floquet_fermi.lattice.lattice import Lattice, LatticeLike, as_lattice
from floquet_fermi.lattice.pairing import pair_up
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    _Points = NDArray[np.float64]

_MAX_DRAWN_EDGES = 20_000
_FACE_COLOURS = tint(GREEN, 0.3), tint(BLUE, 0.38)
_QUBIT_FACE_COLOUR = tint(GREY, 0.15)
_RED_FACE_COLOUR = tint(RED, 0.6)
_CELL_COLOUR = "#A0189B"
_LABEL_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
_LABEL: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "fontsize": 12,
    "bbox": _LABEL_BOX,
    "zorder": 6,
    "clip_on": True,
}

# An edge is a curve of 21 points. Its Majoranas, or its qubit, sit on these.
_ALONG = np.linspace(0, 1, 21)[:, None]
_TAIL_DOT, _MIDDLE, _HEAD_DOT = 7, 10, 13


def plot_lattice(lattice: LatticeLike) -> Figure:
    """Draw a lattice. A trivalent one is shown as its file gives it, beside its paired graph.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
    """
    lattice = as_lattice(lattice)
    view = _View(lattice)
    trivalent = lattice.kind == "majorana-trivalent"
    figure = new_figure(11.0 if trivalent else 6.4, 6.8 if trivalent else 7.3)
    panels = [figure.add_subplot(1, 1 + trivalent, 1 + k) for k in range(1 + trivalent)]
    legend = _draw_graph(panels[-1], view) + _mark_stabilizers(panels[-1], view)
    if trivalent:
        legend = _draw_trivalent(panels[0], view) + legend
        panels[0].set_title("As given: a Majorana on each vertex", fontsize=10)
        panels[1].set_title("Paired graph: each red face shrunk to a vertex", fontsize=10)
    for axes in panels:
        _frame(axes, view)
    legend.append(
        Line2D([], [], color=_CELL_COLOUR, linestyle="--", label="one cell; $x$ and $y$ are the basis")
    )
    site = "mode" if lattice.fermionic else "qubit"
    figure.suptitle(f"{plain(lattice.name)}: {len(lattice.edges)} {site}s in a cell", wrap=True)
    figure.legend(handles=legend, loc="outside lower center", ncols=3 if trivalent else 2, frameon=False)
    return figure


class _View:
    """A square window round cell (0, 0), in Cartesian coordinates scaled to a mean edge length of 1."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        points = np.array(lattice.vertices, dtype=float)
        ends = np.array([(points[tail], points[head] + offset) for tail, head, offset in lattice.edges])
        basis = np.array(lattice.basis)
        self.basis: _Points = basis / np.linalg.norm((ends[:, 1] - ends[:, 0]) @ basis, axis=1).mean()
        self.file_basis: _Points = np.linalg.inv(lattice.cell) @ self.basis
        self.vertices: _Points = points @ self.basis
        self.edges = [
            tail + _ALONG * (head - tail) + 0.55 * bend * _ALONG * (1 - _ALONG) * _left_of(head - tail)
            for (tail, head), bend in zip(ends @ self.basis, _bends(lattice), strict=True)
        ]
        self.centre: _Points = self.basis.sum(axis=0) / 2
        self.radius = max(2.4, 0.95 * float(np.abs(self.basis).sum(axis=0).max()))
        self.dot = max(1.2, 15.0 / self.radius)

    def shift(self, cell: Cell) -> _Points:
        shift: _Points = np.array(cell) @ self.basis
        return shift

    def outline(self, face: Face) -> _Points:
        return np.vstack([self.edges[e][:: 1 if way else -1] + self.shift(at) for e, at, way in face.sides])

    def copies(self, shape: _Points) -> Iterator[tuple[Cell, _Points]]:
        """The cells in which a shape's copy may be seen, with those copies."""
        inverse = np.linalg.inv(self.basis)
        middle = shape.mean(axis=0)
        reach = self.radius + np.abs(shape - middle).max()
        # A very thin cell would need millions of copies to fill the window; a strip of them has to do.
        most = max(2, isqrt(_MAX_DRAWN_EDGES // len(self.edges)) // 2)
        steps = np.minimum(np.ceil(reach * np.abs(inverse).sum(axis=0)), most).astype(int)
        home = np.round((self.centre - middle) @ inverse).astype(int)
        for i, j in product(*(range(at - n, at + n + 1) for at, n in zip(home, steps, strict=True))):
            if np.abs(middle + self.shift((i, j)) - self.centre).max() <= reach:
                yield (i, j), shape + self.shift((i, j))

    def tiled(self, shapes: list[_Points]) -> list[_Points]:
        return [copy for shape in shapes for _, copy in self.copies(shape)]

    def nearest(self, points: Mapping[int, _Points], target: tuple[float, float]) -> tuple[int, Cell]:
        """Which point's copy in which cell is nearest to a place in the window, given from -1 to 1."""
        goal = self.centre + self.radius * np.array(target)
        found = [
            (round(float(np.linalg.norm(at - goal)), 6), key, cell)
            for key, point in points.items()
            for cell, at in self.copies(point[None])
        ]
        return min(found, default=(0, min(points), (0, 0)))[1:]

    def colour(self, face: Face, cell: Cell) -> str:
        if not self.lattice.fermionic:
            return _QUBIT_FACE_COLOUR
        return _FACE_COLOURS[(face.colour + int(np.dot(cell, self.lattice.colour_shift))) % 2]


def _left_of(vector: _Points) -> _Points:
    return np.array([-vector[1], vector[0]])


def _bends(lattice: Lattice) -> list[float]:
    """How far to bow each edge to its left, from -1 to 1, so that faces of two sides can be seen."""
    beyond = {}
    for face in lattice.faces:
        if len(face.sides) == 2:
            (e, _, way), (f, _, back) = face.sides
            beyond[e, way], beyond[f, back] = (f, not back), (e, not way)

    def depth(side: tuple[int, bool]) -> int:
        count = 0
        while side in beyond:
            side, count = beyond[side], count + 1
        return count

    depths = [(depth((e, True)), depth((e, False))) for e in range(len(lattice.edges))]
    return [(right - left) / max(1, right + left) for left, right in depths]


def _dots(axes: Axes, points: list[_Points], *, size: float, label: str = "", **style: Any) -> Artist:
    """Draw markers, and return their entry for the legend."""
    look = {"linestyle": "none", "marker": "o", "color": INK, "zorder": 4, **style}
    axes.plot(*np.reshape(points, (-1, 2)).T, markersize=size, markeredgewidth=size / 6, **look)
    return Line2D([], [], markersize=7, label=label, **look)


def _draw_faces(axes: Axes, view: _View, outlines: list[_Points]) -> None:
    shapes, colours = [], []
    for face, outline in zip(view.lattice.faces, outlines, strict=True):
        for cell, copy in view.copies(outline):
            shapes.append(copy)
            colours.append(view.colour(face, cell))
    axes.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0))


def _draw_graph(axes: Axes, view: _View) -> list[Artist]:
    _draw_faces(axes, view, [view.outline(face) for face in view.lattice.faces])
    edges = view.tiled(view.edges)
    axes.add_collection(LineCollection(edges, colors=GREY, linewidths=view.dot / 6))
    vertices = view.tiled(list(view.vertices[:, None]))
    vertex = _dots(axes, vertices, size=view.dot, color=RED, marker="D", label="vertex (red)")
    if not view.lattice.fermionic:
        middles = [edge[_MIDDLE] for edge in edges]
        return [vertex, _dots(axes, middles, size=1.2 * view.dot, label="qubit")]
    modes = [edge[_TAIL_DOT : _HEAD_DOT + 1] for edge in edges]
    axes.add_collection(LineCollection(modes, colors=INK, linewidths=view.dot / 3, zorder=3))
    tails, heads = [mode[0] for mode in modes], [mode[-1] for mode in modes]
    return [
        Patch(color=_FACE_COLOURS[0], label="green face"),
        Patch(color=_FACE_COLOURS[1], label="blue face"),
        vertex,
        Line2D([], [], color=INK, linewidth=2.2, label="mode: a pair of Majoranas"),
        _dots(axes, tails, size=view.dot, label="γ, at the tail of an edge"),
        _dots(axes, heads, size=view.dot, markerfacecolor="white", label="γ′, at the head"),
    ]


def _mark_stabilizers(axes: Axes, view: _View) -> list[Artist]:
    lattice = view.lattice
    degrees = [len(lattice.star(v)) for v in range(len(lattice.vertices))]
    widest = {v: view.vertices[v] for v, degree in enumerate(degrees) if degree == max(degrees)}
    vertex, home = view.nearest(widest, (-0.55, 0.55))
    shift = view.shift(home)
    reach = (_TAIL_DOT if lattice.fermionic else _MIDDLE) + 1
    arms = [
        view.edges[e][:: -1 if is_head else 1][:reach] + view.shift(cell) + shift
        for e, cell, is_head in lattice.star(vertex)
    ]
    face = max(lattice.faces, key=lambda face: len(face.sides))
    middle = np.array(face.centre, dtype=float) @ view.basis
    step = view.shift(view.nearest({0: middle}, (0.45, -0.45))[1])
    marks = (
        ("$A_v$", view.vertices[vertex] + shift, arms, tint(RED, 0.7), "the Majoranas", "X"),
        ("$B_p$", middle + step, [view.outline(face) + step], "#F0D442", "the parities", "Z"),
    )
    legend: list[Artist] = []
    for (name, place, lines, colour, on_modes, on_qubits), where in zip(
        marks, ("at a vertex", "round a face"), strict=True
    ):
        band = LineCollection(lines, colors=colour, linewidths=2.1 * view.dot, zorder=1.5, capstyle="round")
        band.set_joinstyle("round")
        axes.add_collection(band)
        axes.text(place[0], place[1], name, **_LABEL)
        label = f"{name}: {on_modes if lattice.fermionic else on_qubits} {where}"
        legend.append(Line2D([], [], color=colour, linewidth=8, solid_capstyle="round", label=label))
    return legend


def _draw_trivalent(axes: Axes, view: _View) -> list[Artist]:
    drawing = view.lattice._drawing
    graph, faces = embed(drawing)
    origins = pair_up(drawing, graph, faces).origins
    points = np.array(graph.vertices, dtype=float)
    beside = faces_beside(faces)
    outlines = []
    for face in view.lattice.faces:
        # A face of the paired graph is the face on the same side of the same edge in the drawing.
        paired_edge, supercell, way = face.sides[0]
        edge, cell = origins[paired_edge]
        f, step = beside[edge, way]
        outline = np.array([points[v] + at for v, at in corners(graph.edges, faces[f].sides)])
        outlines.append((outline + plus(cell, step)) @ view.file_basis + view.shift(supercell))
    # Red faces never touch each other, so they are exactly what the green and blue ones leave bare.
    axes.set_facecolor(_RED_FACE_COLOUR)
    _draw_faces(axes, view, outlines)
    rims = view.tiled([np.vstack([outline, outline[:1]]) for outline in outlines])
    axes.add_collection(LineCollection(rims, colors=GREY, linewidths=view.dot / 6))
    pairs = []
    for edge, cell in origins:
        tail, head, offset = graph.edges[edge]
        pairs.append((np.array([points[tail], points[head] + offset]) + cell) @ view.file_basis)
    modes = view.tiled(pairs)
    axes.add_collection(LineCollection(modes, colors=INK, linewidths=view.dot / 3, zorder=3))
    _dots(axes, [mode[0] for mode in modes], size=view.dot)
    _dots(axes, [mode[1] for mode in modes], size=view.dot, markerfacecolor="white")
    return [Patch(color=_RED_FACE_COLOUR, label="red face")]


def _frame(axes: Axes, view: _View) -> None:
    cell = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ view.basis
    axes.add_patch(
        Polygon(cell, fill=False, edgecolor=_CELL_COLOUR, linestyle="--", linewidth=1.6, zorder=2.5)
    )
    arrow = {"arrowstyle": "-|>", "color": _CELL_COLOUR, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    for name, vector, other in zip("xy", view.file_basis, view.file_basis[::-1], strict=True):
        axes.annotate("", tuple(vector), (0, 0), arrowprops={**arrow, "mutation_scale": 20}, zorder=2.6)
        outward = _left_of(vector) / np.linalg.norm(vector)
        place = 0.85 * vector - 0.08 * view.radius * np.sign(outward @ other) * outward
        axes.text(place[0], place[1], f"${name}$", color=_CELL_COLOUR, **_LABEL)
    (left, bottom), (right, top) = view.centre - view.radius, view.centre + view.radius
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_color(GREY)
