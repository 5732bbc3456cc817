"""The picture of the spacetime network, cut by planes of constant time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from floquet_fermi.lattice import Lattice, parse_direction
from floquet_fermi.lattice.lattice import LatticeLike, as_lattice
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import heading
from floquet_fermi.plotting.geometry.network_piece import Piece, time_normal
from floquet_fermi.plotting.geometry.network_views import BlockView, SideView
from floquet_fermi.plotting.geometry.plane import Points, Window
from floquet_fermi.plotting.style import GREY, INK, new_figure, tint
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.slicer import assemble

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUBIT_COLOUR, _SLICE_COLOUR, _TIME_COLOUR = "#AA4499", "#56B4E9", "#1B7FB8"
_SLICE_LOOK: dict[str, Any] = {"facecolor": (_SLICE_COLOUR, 0.25), "edgecolor": _SLICE_COLOUR}
# Seen from the side, a slice is a line.
_PERIOD_LINE: dict[str, Any] = {"color": _SLICE_COLOUR, "linewidth": 3}
_INNER_LINE: dict[str, Any] = {"color": _SLICE_COLOUR, "linewidth": 1.2, "linestyle": "--"}
_LARGEST_SPIDER = 8.0
"""In points. A view with many spiders has smaller ones."""
_FADING = 0.65
"""The share of its ink that the farthest corner of the block loses."""
_MOST_TIME_TICKS, _MOST_SPACE_TICKS = 16, 10


class _ZOrder:
    """What covers what. A piece of the network takes less than one unit, and is stacked within it."""

    BOX = 0
    SIDE_SLICES = 1
    SIDE_PIECE = 2
    EARLIEST_SLAB = 9
    COMPASS = 20

    # Above the base of a piece.
    SPACELIKE, MODES, QUBITS, SPIDERS = 0.1, 0.2, 0.3, 0.4


def plot_network(lattice: LatticeLike, direction: str | Sequence[int] = "x+y") -> Figure:
    """Draw a block of the network with some time slices, and the network seen along the slices.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
        direction: That of time, such as ``"2x-y"`` or ``(2, -1, 0)``.
    """
    primitive = parse_direction(direction)
    lattice = as_lattice(lattice)
    assembly = assemble(lattice, primitive)
    figure = new_figure(12.0, 6.6)
    block, side = figure.subplots(1, 2, width_ratios=[1.15, 1])
    block_view = BlockView(assembly)
    _draw_block(block, block_view)
    _draw_compass(block, block_view, _compass_directions(assembly, lattice))
    _draw_side(side, SideView(assembly), len(assembly.network.spiders))
    figure.suptitle(f"The spacetime network of {heading(lattice.name, primitive)}")
    parts.add_legend_below(figure, _keys(assembly), columns=5)
    return figure


class _Painter(NamedTuple):
    """Draws pieces of the network on one panel."""

    axes: Axes
    camera: Points
    size: float
    """Of a spider, in points. The widths of the bonds follow it."""
    depths: Callable[[Points], Points] | None = None
    """Tells how far back points lie, from 0 to 1, if they are to fade with that."""

    def draw(self, piece: Piece, zorder: float) -> None:
        """Draw the bonds, with a broad band behind the spacelike ones, and then the spiders."""
        self._draw_bonds(piece.bonds[piece.is_spacelike], parts.YELLOW, 0.6, zorder + _ZOrder.SPACELIKE)
        self._draw_bonds(piece.bonds[piece.is_mode], INK, 0.26, zorder + _ZOrder.MODES)
        self._draw_bonds(piece.bonds[~piece.is_mode], _QUBIT_COLOUR, 0.13, zorder + _ZOrder.QUBITS)
        # Spiders of both kinds can lie behind one another. Then the Z shows inside the X.
        self._draw_spiders(piece.spiders[~piece.is_z], zorder + _ZOrder.SPIDERS, is_z=False)
        self._draw_spiders(piece.spiders[piece.is_z], zorder + _ZOrder.SPIDERS, is_z=True)

    def _draw_bonds(self, bonds: Points, colour: str, relative_width: float, zorder: float) -> None:
        lines = LineCollection(
            list(bonds @ self.camera), linewidths=relative_width * self.size, zorder=zorder
        )
        lines.set_color(self._inks(colour, bonds.mean(axis=1)))
        self.axes.add_collection(lines)

    def _draw_spiders(self, places: Points, zorder: float, *, is_z: bool) -> None:
        """Z spiders as small full dots, or X spiders as large empty ones."""
        x, y = (places @ self.camera).T
        rims = self._inks(INK, places)
        fills = rims if is_z else "white"
        diameter = self.size * (0.85 if is_z else 1.25)
        self.axes.scatter(
            x, y, diameter**2, facecolors=fills, edgecolors=rims, lw=self.size / 8, zorder=zorder
        )

    def _inks(self, colour: str, places: Points) -> str | list[str]:
        """The colour at each place, after fading."""
        if self.depths is None:
            return colour
        return [tint(colour, 1 - _FADING * depth) for depth in self.depths(places).tolist()]


def _draw_block(axes: Axes, view: BlockView) -> None:
    """A few cells seen from outside, with translucent planes of constant time.

    The slices are parallel, so they part the block into slabs that can be painted from back to front, with
    each slice between its two slabs.
    """
    size = min(_LARGEST_SPIDER, 75 / math.sqrt(len(view.piece.spiders)))
    painter = _Painter(axes, view.camera, size, view.depths)
    step = 1 if view.later_is_nearer else -1
    for number, (start, end) in enumerate(pairwise([-math.inf, *view.slices, math.inf])):
        slab = view.piece.between(view.direction, start, end)
        painter.draw(slab, _ZOrder.EARLIEST_SLAB + step * number)
    for number, time in enumerate(view.slices):
        farther_slab = _ZOrder.EARLIEST_SLAB + min(step * number, step * (number + 1))
        _draw_slice(axes, view, time, wire_size=0.55 * size, zorder=farther_slab + 0.8)

    box = list(view.edges @ view.camera)
    axes.add_collection(LineCollection(box, colors=tint(GREY, 0.4), linewidths=0.6, zorder=_ZOrder.BOX))
    parts.set_title(axes, "{} × {} × {} cells, paler at the back".format(*view.cells))
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_slice(axes: Axes, view: BlockView, time: float, *, wire_size: float, zorder: float) -> None:
    """A plane of constant time, with a diamond wherever a bond passes through it."""
    axes.add_patch(Polygon(view.slice_outline(time), linewidth=1.2, zorder=zorder, **_SLICE_LOOK))
    x, y = view.wires_at(time).T
    axes.plot(x, y, "D", color=_SLICE_COLOUR, mec=INK, mew=0.4, markersize=wire_size, zorder=zorder + 0.05)


def _compass_directions(assembly: Assembly, lattice: Lattice) -> dict[str, Points]:
    """The Cartesian directions of x, y and z as the lattice's file means them, and that of time."""
    file_axes = np.eye(3)
    file_axes[:2, :2] = np.linalg.inv(lattice.cell)
    x, y, z = file_axes @ np.array(assembly.network.vectors)
    return {"$x$": x, "$y$": y, "$z$": z, "time": time_normal(assembly)}


def _draw_compass(axes: Axes, view: BlockView, directions: dict[str, Points]) -> None:
    """Named arrows to the lower left of the block. That of time is longer, and lies behind the others."""
    block = Window.around(view.corners @ view.camera)
    usual_length = 0.13 * block.size.max()
    origin = block.low - np.array([1.3 * usual_length, 0])
    for name, direction in directions.items():
        if name == "time":
            colour, length, zorder = _TIME_COLOUR, 1.7 * usual_length, _ZOrder.COMPASS - 2
        else:
            colour, length, zorder = INK, usual_length, _ZOrder.COMPASS - 1
        arrow = view.viewpoint.on_page(direction / np.linalg.norm(direction))
        tip = origin + length * arrow
        parts.draw_arrow(axes, origin, tip, color=colour, zorder=zorder)
        label_place = tip + 0.2 * length * arrow / np.linalg.norm(arrow)
        parts.write(axes, label_place, name, color=colour, bbox=parts.white_box(), zorder=_ZOrder.COMPASS)
        axes.update_datalim([origin, label_place])


def _draw_side(axes: Axes, view: SideView, spiders_per_cell: int) -> None:
    """The network with time upwards, and with the slices as level lines."""
    num_spiders = spiders_per_cell * view.units * view.columns
    size = min(_LARGEST_SPIDER, 110 / math.sqrt(num_spiders))
    _Painter(axes, view.camera, size).draw(view.piece, _ZOrder.SIDE_PIECE)
    _draw_time_scale(axes, view)
    tick_step = math.ceil(view.columns / _MOST_SPACE_TICKS)
    axes.set_xticks(range(0, view.columns + 1, tick_step))
    axes.set_xlim(-0.06 * view.columns, 1.06 * view.columns)
    axes.set_xlabel("space (cells along the first side of the torus)")
    parts.set_title(
        axes, "Seen along the second side of the torus\n(a Z inside an X: one is behind the other)"
    )


def _draw_time_scale(axes: Axes, view: SideView) -> None:
    """A slice for each unit of time, which is thick where a period starts, and the ticks that name them."""
    periods = [Fraction(unit, view.duration) for unit in range(view.units + 1)]
    heights = [view.start + float(period) for period in periods]
    for period, height in zip(periods, heights, strict=True):
        look = _PERIOD_LINE if period.denominator == 1 else _INNER_LINE
        axes.axhline(height, zorder=_ZOrder.SIDE_SLICES, **look)
    tick_step = math.ceil(view.units / _MOST_TIME_TICKS)
    axes.set_yticks(heights[::tick_step], [str(period) for period in periods[::tick_step]])
    margin = 0.07 * view.units / view.duration
    axes.set_ylim(heights[0] - margin, heights[-1] + margin)
    axes.set_ylabel("time (periods)")


def _keys(assembly: Assembly) -> list[Artist]:
    """The entries of the legend, without the kinds of bond that the network lacks."""
    keys: list[Artist] = [
        parts.marker_key("Z spider", size=7),
        parts.marker_key("X spider", size=10, fill="white"),
    ]
    if any(bond.is_mode for bond in assembly.network.bonds):
        keys.append(parts.line_key("mode bond", INK, 2))
    keys.append(parts.line_key("qubit bond", _QUBIT_COLOUR, 1.1))
    if 0 in assembly.clock.delays:
        keys.append(parts.line_key("spacelike bond", parts.YELLOW, 5))
    keys += [
        parts.marker_key("wire through a slice", "D", size=5, fill=_SLICE_COLOUR),
        Patch(label="time slice", **_SLICE_LOOK),
        Line2D([], [], label="slice between periods", **_PERIOD_LINE),
    ]
    if assembly.frame.duration > 1:
        keys.append(Line2D([], [], label="slice within a period", **_INNER_LINE))
    return keys
