"""Scenes on matplotlib axes."""

from __future__ import annotations

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from floquet_fermi.calculus.drawing.scene import INK, TICK_COLOUR, Band, Disc, Label, Scene, Stroke, bounds
from floquet_fermi.figures import InlineFigure

INCHES_PER_UNIT = 0.7
_LARGEST_INCHES = 24
_STYLES = {"solid": "-", "dashed": (0, (4, 2.5)), "dotted": (0, (1.2, 1.8)), "tick": "-"}


def draw(scene: Scene, ax: Axes | None) -> Figure:
    """Draw on ``ax``, or on a new figure that pyplot does not know of, and return the figure."""
    low, high = bounds(scene)
    low, high = low - (0.15 + 0.15j), high + (0.15 + 0.15j)
    size = high - low
    if ax is None:
        inches = size * min(INCHES_PER_UNIT, _LARGEST_INCHES / max(size.real, size.imag))
        figure = InlineFigure(figsize=(inches.real, inches.imag), dpi=120, facecolor="white")
        ax = figure.add_axes((0, 0, 1, 1))
    root = ax.figure.figure
    zoom = min(ax.bbox.width / size.real, ax.bbox.height / size.imag) / root.dpi / INCHES_PER_UNIT
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    for shape in scene:
        patch: patches.Patch
        if isinstance(shape, Label):
            text = "".join(letter if letter.isprintable() else " " for letter in shape.text)
            font = max(1, zoom * (8 if shape.small else 10))
            x, y = shape.centre.real, shape.centre.imag
            ax.text(
                x, y, text, size=font, color=INK, ha="center", va="center", parse_math=False, usetex=False
            )
            continue
        if isinstance(shape, Band):
            patch = _curve(shape.curve)
            patch.set(edgecolor=shape.colour, linewidth=9 * zoom, capstyle="round")
        elif isinstance(shape, Stroke):
            patch = _curve(shape.curve)
            colour, width = (TICK_COLOUR, 2.2) if shape.style == "tick" else (INK, 1.1)
            patch.set(edgecolor=colour, linewidth=width * zoom, linestyle=_STYLES[shape.style])
        else:
            if isinstance(shape, Disc):
                patch = patches.Circle((shape.centre.real, shape.centre.imag), shape.radius)
            else:
                patch = patches.Polygon([(z.real, z.imag) for z in shape.corners])
            patch.set(facecolor=shape.fill, edgecolor=INK, linewidth=0.9 * zoom)
        ax.add_artist(patch)
    return root


def to_png(scene: Scene) -> bytes:
    """The picture as a notebook shows it."""
    figure = draw(scene, None)
    assert isinstance(figure, InlineFigure), "a new figure is one"
    return figure._repr_png_()


def _curve(points: list[complex]) -> patches.Patch:
    codes = [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1)
    return patches.PathPatch(Path([(z.real, z.imag) for z in points], codes), fill=False)
