"""Scenes on matplotlib axes."""

from __future__ import annotations

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from floquet_fermi.calculus.drawing.shapes import (
    INK,
    TICK_COLOUR,
    Band,
    Disc,
    Label,
    Polygon,
    Scene,
    Stroke,
    bounds,
)
from floquet_fermi.figures import InlineFigure

INCHES_PER_UNIT = 0.7
_LARGEST_INCHES = 24
_MARGIN = 0.15 + 0.15j
_STYLES = {"solid": "-", "dashed": (0, (4, 2.5)), "dotted": (0, (1.2, 1.8)), "tick": "-"}


def draw(scene: Scene, ax: Axes | None) -> Figure:
    """Draw on ``ax``, or on a new figure that pyplot does not know of, and return the figure."""
    low, high = bounds(scene)
    low -= _MARGIN
    high += _MARGIN
    if ax is None:
        ax = _new_axes(high - low)
    zoom = _zoom(ax, high - low)
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    for shape in scene:
        if isinstance(shape, Label):
            _write(ax, shape, zoom)
        else:
            ax.add_artist(_patch(shape, zoom))
    return ax.figure.figure


def to_png(scene: Scene) -> bytes:
    """The picture as a notebook shows it."""
    figure = draw(scene, None)
    assert isinstance(figure, InlineFigure), "a new figure is one"
    return figure._repr_png_()


def _new_axes(size: complex) -> Axes:
    """Axes that fill a new figure, at the usual scale unless that would be too large."""
    scale = min(INCHES_PER_UNIT, _LARGEST_INCHES / max(size.real, size.imag))
    figure = InlineFigure(figsize=_xy(size * scale), dpi=120, facecolor="white")
    return figure.add_axes((0, 0, 1, 1))


def _zoom(ax: Axes, size: complex) -> float:
    """The scale at which the picture fits the axes, over the usual one. Text and lines grow with it."""
    pixels_per_unit = min(ax.bbox.width / size.real, ax.bbox.height / size.imag)
    return pixels_per_unit / ax.figure.figure.dpi / INCHES_PER_UNIT


def _write(ax: Axes, label: Label, zoom: float) -> None:
    points = 8 if label.small else 10
    ax.text(
        *_xy(label.centre),
        label.printable,
        size=max(1, zoom * points),
        color=INK,
        ha="center",
        va="center",
        parse_math=False,
        usetex=False,
    )


def _patch(shape: Band | Stroke | Disc | Polygon, zoom: float) -> patches.Patch:
    if isinstance(shape, Band):
        path = _path(shape.curve)
        return patches.PathPatch(
            path, fill=False, edgecolor=shape.colour, linewidth=9 * zoom, capstyle="round"
        )
    if isinstance(shape, Stroke):
        colour, width = (TICK_COLOUR, 2.2) if shape.style == "tick" else (INK, 1.1)
        stroke = patches.PathPatch(_path(shape.curve), fill=False)
        stroke.set(edgecolor=colour, linewidth=width * zoom, linestyle=_STYLES[shape.style])
        return stroke
    body: patches.Patch
    if isinstance(shape, Disc):
        body = patches.Circle(_xy(shape.centre), shape.radius)
    else:
        body = patches.Polygon([_xy(corner) for corner in shape.corners])
    body.set(facecolor=shape.fill, edgecolor=INK, linewidth=0.9 * zoom)
    return body


def _path(curve: list[complex]) -> Path:
    codes = [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1)
    return Path([_xy(point) for point in curve], codes)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
