"""Colours and figure handling that all pictures share. Nothing here changes matplotlib's settings."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import write_atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Vermilion, bluish green and a dark blue differ in lightness too, so they stay apart without colour vision.
RED = "#D55E00"
GREEN = "#35C49A"
BLUE = "#1F4FA8"
GREY = "#8A8A8A"
INK = "#222222"

DOTS_PER_INCH = 150

# Dates and version numbers would make the same picture differ from run to run.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
FORMATS = tuple(_METADATA)


def new_figure(width: float = 6.4, height: float = 4.8) -> Figure:
    """An empty figure of this size in inches, with constrained layout. pyplot does not know of it."""
    from floquet_fermi.figures import InlineFigure

    return InlineFigure(figsize=(width, height), dpi=DOTS_PER_INCH, layout="constrained", facecolor="white")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a .png, .svg or .pdf file, atomically. Figures built alike give the same bytes.

    Args:
        figure: What one of the plotting functions returned.
        path: Its suffix picks the format.
    """
    import matplotlib

    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"Cannot save a picture as {path}. End its name with one of {', '.join(FORMATS)}.")
    content = io.BytesIO()
    # The vector formats measure text in their own way, so they need their own layout.
    layout = _laid_out(figure) if suffix == ".png" else nullcontext()
    with layout, matplotlib.rc_context({"svg.hashsalt": "floquet-fermi"}):
        figure.savefig(content, format=suffix[1:], dpi=DOTS_PER_INCH, metadata=_METADATA[suffix])
    write_atomic(path, content.getvalue())


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Arrange the panels now, and hide the layout engine within the block.

    ``savefig`` draws a figure that has an engine twice, the first time only to run the engine.
    """
    engine = figure.get_layout_engine()
    if engine is not None and figure.axes:
        engine.execute(figure)
    figure.set_layout_engine(None)
    try:
        yield
    finally:
        figure.set_layout_engine(engine)


def plain(text: str) -> str:
    r"""Text that matplotlib shows as it is, on one line, and never reads as mathematics.

    >>> print(plain("$x^2$"))
    \$x^2\$
    """
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.replace("$", r"\$")


def tint(colour: str, strength: float) -> str:
    """A ``#rrggbb`` colour mixed with white, from white at strength 0 to itself at 1.

    >>> tint("#000000", 0.2)
    '#cccccc'
    """
    levels = bytes.fromhex(colour[1:])
    mixed = bytes(round(255 - strength * (255 - level)) for level in levels)
    return f"#{mixed.hex()}"
