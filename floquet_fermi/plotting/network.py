"""The picture of the spacetime network, cut by planes of constant time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from floquet_fermi.lattice import Lattice, parse_direction
from floquet_fermi.lattice.lattice import LatticeLike, as_lattice
from floquet_fermi.lattice.network import Offset, plus, times
from floquet_fermi.plotting.captions import heading
from floquet_fermi.plotting.style import GREY, INK, new_figure, tint
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.slicer import assemble

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    _Points = NDArray[np.float64]

_SMALL_CELL_SPIDERS, _SIDE_SPIDERS, _MOST_SLICES = 9, 500, 3
_QUBIT, _SLICE, _SPACELIKE = "#AA4499", "#56B4E9", "#F0D442"


def plot_network(lattice: LatticeLike, direction: str | Sequence[int] = "x+y") -> Figure:
    """Draw a block of the network with some time slices, and the network seen along the slices.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
        direction: That of time, such as ``"2x-y"`` or ``(2, -1, 0)``.
    """
    primitive = parse_direction(direction)
    code = as_lattice(lattice)
    assembly = assemble(code, primitive)
    figure = new_figure(12.0, 6.6)
    block, side = figure.subplots(1, 2, squeeze=False, width_ratios=[1.15, 1]).flat
    _draw_block(block, assembly, code)
    _draw_side(side, assembly)
    figure.suptitle(f"The spacetime network of {heading(code.name, primitive)}")
    figure.legend(handles=_legend(assembly), loc="outside lower center", ncols=4, frameon=False)
    return figure


class _Piece(NamedTuple):
    """Some spiders and the bonds between them. Points are in units of the network's translations."""

    spiders: _Points
    is_z: NDArray[np.bool_]
    bonds: _Points
    """Axes: bond, end, coordinate."""
    is_mode: NDArray[np.bool_]
    is_spacelike: NDArray[np.bool_]

    @classmethod
    def of(cls, assembly: Assembly, spiders: list[tuple[int, Offset]]) -> _Piece:
        network = assembly.network
        places = {(k, cell): np.array(network.spiders[k].position, dtype=float) + cell for k, cell in spiders}
        bonds = [
            (bond, places[k, cell], places[far])
            for k, cell in spiders
            for bond in (network.spiders[k].legs if network.spiders[k].is_z else ())
            if (far := (network.bonds[bond].x, plus(cell, network.bonds[bond].offset))) in places
        ]
        return cls(
            np.array(list(places.values())),
            np.array([network.spiders[k].is_z for k, _ in spiders]),
            np.array([ends for _, *ends in bonds]).reshape(-1, 2, 3),
            np.array([network.bonds[bond].is_mode for bond, _, _ in bonds], dtype=bool),
            np.array([assembly.clock.delays[bond] == 0 for bond, _, _ in bonds], dtype=bool),
        )

    def between(self, direction: _Points, start: float, end: float) -> _Piece:
        """The part where the coordinate along a direction is between two values, which no spider may have."""
        inside = (start < self.spiders @ direction) & (self.spiders @ direction < end)
        levels = self.bonds @ direction
        met = (start < levels.max(axis=1)) & (levels.min(axis=1) < end)
        bonds, levels = self.bonds[met], levels[met]
        rises = np.diff(levels)[..., None]
        slopes = np.diff(bonds, axis=1) / np.where(rises == 0, 1, rises)
        bonds = bonds + slopes * (levels.clip(start, end) - levels)[..., None]
        return _Piece(
            self.spiders[inside], self.is_z[inside], bonds, self.is_mode[met], self.is_spacelike[met]
        )

    def draw(
        self,
        axes: Axes,
        camera: _Points,
        *,
        size: float,
        zorder: float,
        fade: Callable[[_Points], float] | None = None,
    ) -> None:
        """``camera`` takes points to the page, and ``fade`` takes them to the strength of their ink."""

        def inks(colour: str, points: _Points) -> list[str]:
            return [tint(colour, 1 if fade is None else fade(point)) for point in points]

        for chosen, colour, width, lift in (
            (self.is_spacelike, _SPACELIKE, 0.6, 0.1),
            (self.is_mode, INK, 0.26, 0.2),
            (~self.is_mode, _QUBIT, 0.13, 0.3),
        ):
            bonds = self.bonds[chosen]
            lines = LineCollection(list(bonds @ camera), linewidths=width * size, zorder=zorder + lift)
            lines.set_color(inks(colour, bonds.mean(axis=1)))
            axes.add_collection(lines)
        # Spiders of both kinds can lie behind one another. Then the Z shows inside the X.
        for is_z, diameter in ((False, 1.25 * size), (True, 0.85 * size)):
            points = self.spiders[self.is_z == is_z]
            edges = inks(INK, points)
            (x, y), fills = (points @ camera).T, edges if is_z else "white"
            axes.scatter(
                x, y, diameter**2, facecolors=fills, edgecolors=edges, lw=size / 8, zorder=zorder + 0.4
            )


def _first_slice(assembly: Assembly) -> float:
    """The time at which period 0 starts."""
    return float(assembly.clock.time_of_gap(assembly.cut))


def _block_of(assembly: Assembly, cells: NDArray[np.int64]) -> _Piece:
    """All of the network that lies in a box of so many cells, with the bonds cut off at its faces."""
    # A spider's position may lie outside the cell that it belongs to.
    homes = [[math.floor(x) for x in spider.position] for spider in assembly.network.spiders]
    around = product(*(range(-2, length + 2) for length in cells))
    spiders = [(k, (i - x, j - y, h - z)) for i, j, h in around for k, (x, y, z) in enumerate(homes)]
    piece = _Piece.of(assembly, spiders)
    for axis, length in zip(np.eye(3), cells, strict=True):
        piece = piece.between(axis, -1e-7, length + 1e-7)
    return piece


def _draw_block(axes: Axes, assembly: Assembly, lattice: Lattice) -> None:
    """A few cells in perspective, with translucent planes of constant time."""
    network, direction = assembly.network, np.array(assembly.clock.direction, dtype=float)
    vectors = np.array(network.vectors)
    cells = np.array([2, 2, 2] if len(network.spiders) <= _SMALL_CELL_SPIDERS else [1, 1, 2])
    piece = _block_of(assembly, cells)
    corners = np.array(list(product((0, 1), repeat=3))) * cells
    edges = np.array([(a, b) for a, b in combinations(corners, 2) if np.count_nonzero(a - b) == 1])
    normal = np.linalg.solve(vectors, direction)
    view = _view(piece.spiders @ vectors, normal / np.linalg.norm(normal))
    camera, depth = vectors @ view[:2].T, vectors @ view[2]
    nearest, thickness = (corners @ depth).max(), np.ptp(corners @ depth)
    slices = _slices(_first_slice(assembly), corners @ direction)
    size = min(8.0, 75 / math.sqrt(len(piece.spiders)))

    def fade(point: _Points) -> float:
        return float(1 - 0.65 * (nearest - point @ depth) / thickness)

    # The slices are parallel, so what lies between them can be painted from back to front.
    towards = 1 if normal @ view[2] > 0 else -1
    for k, (start, end) in enumerate(pairwise([-math.inf, *slices, math.inf])):
        piece.between(direction, start, end).draw(axes, camera, size=size, zorder=9 + towards * k, fade=fade)
    for k, time in enumerate(slices):
        zorder = 9.3 + towards * (k + 0.5)
        rim = _crossings(edges, direction, time) @ camera
        rim = rim[np.argsort(np.arctan2(*(rim - rim.mean(axis=0)).T))]
        axes.add_patch(Polygon(rim, facecolor=(_SLICE, 0.25), edgecolor=_SLICE, linewidth=1.2, zorder=zorder))
        wires = _crossings(piece.bonds, direction, time) @ camera
        axes.plot(*wires.T, "D", color=_SLICE, mec=INK, mew=0.4, markersize=0.55 * size, zorder=zorder + 0.05)
    axes.add_collection(
        LineCollection(list(edges @ camera), colors=tint(GREY, 0.4), linewidths=0.6, zorder=0)
    )
    file_axes = np.eye(3)
    file_axes[:2, :2] = np.linalg.inv(lattice.cell)
    _draw_compass(axes, corners @ camera, np.vstack([file_axes @ vectors, normal]), view)
    axes.set_title("{} × {} × {} cells, paler at the back".format(*cells), fontsize=11)
    axes.set_aspect("equal")
    axes.set_axis_off()


def _view(points: _Points, normal: _Points) -> _Points:
    """Right, up and towards the eye: where spiders hide each other least, and slices are seen aslant."""
    from scipy.spatial import KDTree

    views = []
    for turn, tilt in product(np.radians(np.arange(-165, -14, 4)), np.radians([14, 18, 22, 26])):
        eye = np.array([math.cos(turn) * math.cos(tilt), math.sin(turn) * math.cos(tilt), math.sin(tilt)])
        right = np.array([-math.sin(turn), math.cos(turn), 0])
        views.append(np.array([right, np.cross(eye, right), eye]))

    def merit(view: _Points) -> tuple[float, float]:
        flat = points @ view[:2].T
        gaps = KDTree(flat).query(flat, k=2)[0][:, 1]
        return -max(0.08, abs(abs(normal @ view[2]) - 0.3)), round(float(np.sqrt(gaps).mean()), 6)

    return max(views, key=merit)


def _slices(first: float, corners: _Points) -> list[float]:
    """A few times that differ from ``first`` by whole numbers and cut well through the block."""
    middle, span = corners.mean(), np.ptp(corners)
    step = math.ceil(span / (_MOST_SLICES + 1))
    candidates = (first + round(middle - first) + step * k for k in (-1, 0, 1))
    return [time for time in candidates if abs(time - middle) < 0.45 * span]


def _crossings(lines: _Points, direction: _Points, time: float) -> _Points:
    """The points at which these lines pass through the slice at a time."""
    before, after = (lines @ direction - time).T
    met = (before * after <= 0) & (before != after)
    shares = before[met] / (before[met] - after[met])
    points: _Points = lines[met, 0] + shares[:, None] * (lines[met, 1] - lines[met, 0])
    return points


def _draw_compass(axes: Axes, corners: _Points, vectors: _Points, view: _Points) -> None:
    length = 0.13 * np.ptp(corners, axis=0).max()
    origin = corners.min(axis=0) - np.array([1.3 * length, 0])
    arrows = length * vectors / np.linalg.norm(vectors, axis=1, keepdims=True) @ view[:2].T
    for name, arrow in zip(("$x$", "$y$", "$z$", "time"), arrows, strict=True):
        colour, reach = ("#1B7FB8", 1.7) if name == "time" else (INK, 1)
        tip = origin + reach * arrow
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(tip), tuple(origin), arrowprops=style, zorder=20 - reach)
        x, y = tip + 0.2 * reach * length * arrow / np.linalg.norm(arrow)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(x, y, name, ha="center", va="center", color=colour, bbox=box, zorder=20)
        axes.update_datalim([origin, (x, y)])


class _Extent(NamedTuple):
    """How much the side view shows."""

    units: int
    """Of time."""
    columns: int
    """Cells of space."""


def _extent(assembly: Assembly, *, width: float, height: float) -> _Extent:
    """Whole periods, and about as wide as high, unless that would be too many spiders to tell apart.

    ``width`` and ``height`` are the true lengths of a cell of space and of a unit of time.
    """
    network, duration = assembly.network, assembly.frame.duration
    periods = max(1, round(3 * network.vectors[2][2] / (height * duration)))
    most_cells = _SIDE_SPIDERS / len(network.spiders)
    most_units = max(1, int(min(most_cells, math.sqrt(most_cells * width / height))))
    units = min(periods * duration, most_units)
    return _Extent(units, max(1, min(int(most_cells / units), round(1.2 * units * height / width))))


def _sheet_of(assembly: Assembly, extent: _Extent, to_column: _Points) -> _Piece:
    """One layer of cells across the line of sight, which reaches beyond the view on every side."""
    clock, network, first = assembly.clock, assembly.network, _first_slice(assembly)
    across, _, onward = clock.axes
    overhang = math.ceil(max(map(abs, clock.delays))) + math.ceil(max(map(abs, clock.times))) + 1
    cells = []
    for time in range(math.floor(first) - overhang, math.ceil(first) + extent.units + overhang):
        start = times(time, onward)
        drift = round(float(np.array(start) @ to_column))
        cells += [plus(start, times(column - drift, across)) for column in range(-3, extent.columns + 4)]
    # Copies along the line of sight cover each other, so each bond may end on a spider of its own.
    far_ends = [(bond.x, plus(cell, bond.offset)) for cell in cells for bond in network.bonds]
    own = [(k, cell) for cell in cells for k in range(len(network.spiders))]
    return _Piece.of(assembly, list(dict.fromkeys(own + far_ends)))


def _draw_side(axes: Axes, assembly: Assembly) -> None:
    """Look along one translation that keeps time, so that a slice becomes a line."""
    clock, network, duration = assembly.clock, assembly.network, assembly.frame.duration
    across, sight, _ = clock.axes
    direction, first = np.array(clock.direction, dtype=float), _first_slice(assembly)
    normal = np.linalg.solve(network.vectors, direction)
    right = np.cross(clock.cartesian(sight), normal)
    right /= right @ clock.cartesian(across)
    to_column = np.array(network.vectors) @ right
    extent = _extent(assembly, width=1 / math.hypot(*right), height=1 / math.hypot(*normal))
    units, columns = extent
    size = min(8.0, 110 / math.sqrt(len(network.spiders) * units * columns))
    camera = np.column_stack([to_column, direction / duration])
    _sheet_of(assembly, extent, to_column).draw(axes, camera, size=size, zorder=2)
    levels = [Fraction(k, duration) for k in range(units + 1)]
    heights = [first / duration + float(level) for level in levels]
    for level, y in zip(levels, heights, strict=True):
        whole = level.denominator == 1
        axes.axhline(
            y, color=_SLICE, linewidth=3 if whole else 1.2, linestyle="-" if whole else "--", zorder=1
        )
    shown = slice(None, None, math.ceil(units / 16))
    axes.set_yticks(heights[shown], [str(level) for level in levels[shown]])
    axes.set_xticks(range(0, columns + 1, math.ceil(columns / 10)))
    margin = 0.07 * units / duration
    axes.set(xlim=(-0.06 * columns, 1.06 * columns), ylim=(heights[0] - margin, heights[-1] + margin))
    axes.set(xlabel="space (cells along the first side of the torus)", ylabel="time (periods)")
    axes.set_title(
        "Seen along the second side of the torus\n(a Z inside an X: one is behind the other)", fontsize=11
    )


def _legend(assembly: Assembly) -> list[Artist]:
    def dot(label: str, marker: str, fill: str, size: float) -> Artist:
        return Line2D([], [], ls="none", marker=marker, mfc=fill, mec=INK, markersize=size, label=label)

    legend = [dot("Z spider", "o", INK, 7), dot("X spider", "o", "white", 10)]
    if any(bond.is_mode for bond in assembly.network.bonds):
        legend.append(Line2D([], [], color=INK, linewidth=2, label="mode bond"))
    legend += [
        Line2D([], [], color=_QUBIT, linewidth=1.1, label="qubit bond"),
        Patch(facecolor=(_SLICE, 0.25), edgecolor=_SLICE, label="time slice"),
        dot("wire through a slice", "D", _SLICE, 5),
    ]
    if 0 in assembly.clock.delays:
        legend.append(Line2D([], [], color=_SPACELIKE, linewidth=5, label="spacelike bond"))
    return legend
