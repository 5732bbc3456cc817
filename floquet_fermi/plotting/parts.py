"""The parts that the pictures repeat: titles and frames of panels, labels, arrows and legends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from floquet_fermi.plotting.style import GREY, INK, tint

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase
    from matplotlib.typing import ColorType

    from floquet_fermi.plotting.geometry.plane import Points, Window

YELLOW = "#F0D442"
"""For what is picked out: a stabilizer, a fault, a spacelike bond."""
TORUS_FILL = tint(GREY, 0.08)


def set_title(axes: Axes, text: str, *, size: float = 11, pad: float | None = None) -> None:
    """Give a panel its title. The size, and the pad between title and panel, are in points."""
    # Without a height, matplotlib measures all the ticks again whenever it draws or lays out the title.
    axes.set_title(text, fontsize=size, pad=pad, y=1)


def show_window(axes: Axes, window: Window) -> None:
    """Make a panel show just this part of the plane."""
    (left, bottom), (right, top) = window
    axes.set_xlim(left, right)
    axes.set_ylim(bottom, top)


def open_frame(axes: Axes) -> None:
    """Leave only the two sides of a chart's frame that carry the scales."""
    axes.spines[["top", "right"]].set_visible(False)


def thin_out_ticks(axes: Axes, which: Literal["x", "y", "both"] = "both") -> None:
    """Give a small chart at most seven round ticks along a scale. Ticks are also slow to draw."""
    axes.locator_params(axis=which, nbins=6, steps=[1, 2, 5, 10])


def torus_outline(corners: Points, **style: Any) -> Polygon:
    """A torus that is cut open: pale, with dashed seams, and behind all else."""
    look: dict[str, Any] = {"facecolor": TORUS_FILL, "edgecolor": GREY, "linestyle": "--", "zorder": 0}
    return Polygon(corners, **(look | style))


def write(axes: Axes, place: Points, text: str, **style: Any) -> None:
    """Write a label with its middle at a place."""
    axes.text(place[0], place[1], text, ha="center", va="center", **style)


def white_box(opacity: float = 1.0) -> dict[str, Any]:
    """The ``bbox`` that keeps a label legible on top of lines."""
    return {"facecolor": "white", "edgecolor": "none", "alpha": opacity, "pad": 1}


def draw_arrow(axes: Axes, tail: Points, tip: Points, *, zorder: float = 3, **style: Any) -> None:
    """Draw an arrow exactly from one point to another. The style is that of a ``FancyArrowPatch``."""
    look = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0} | style
    axes.annotate("", tuple(tip), tuple(tail), arrowprops=look, zorder=zorder)


def marker_key(
    label: str, marker: str = "o", *, size: float, fill: ColorType = INK, rim: ColorType = INK
) -> Line2D:
    """The entry of a legend for a marker."""
    return Line2D([], [], linestyle="none", marker=marker, markersize=size, mfc=fill, mec=rim, label=label)


def line_key(label: str, colour: ColorType, width: float, **style: Any) -> Line2D:
    """The entry of a legend for a line."""
    return Line2D([], [], color=colour, linewidth=width, label=label, **style)


def add_legend_below(
    figure: FigureBase, keys: Sequence[Artist], *, columns: int, size: float | None = None
) -> None:
    """Put one legend under all the panels of a figure that has a constrained layout."""
    figure.legend(handles=keys, loc="outside lower center", ncols=columns, frameon=False, fontsize=size)


def add_legend_within(axes: Axes, keys: Sequence[Any], place: str, **options: Any) -> None:
    """Put a legend inside a chart. It has a frame, so that its markers are not taken for data."""
    style: dict[str, Any] = {"loc": place, "fontsize": 9, "edgecolor": tint(GREY, 0.5)} | options
    axes.legend(handles=keys, **style)
