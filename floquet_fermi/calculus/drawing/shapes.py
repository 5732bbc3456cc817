"""The plain shapes of which a picture is made, whether matplotlib or TikZ draws it. Points are complex."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from floquet_fermi.calculus.drawing.curves import Curve, sample

INK, PAPER, TICK_COLOUR = "#000000", "#FFFFFF", "#B500FA"
_LETTER_WIDTH, _LETTER_HEIGHT = 0.125, 0.24

Style = Literal["solid", "dashed", "dotted", "tick"]


class Band(NamedTuple):
    """A wide stripe behind a line that belongs to a web."""

    curve: Curve
    colour: str


class Stroke(NamedTuple):
    """A line of the diagram, or a tick."""

    curve: Curve
    style: Style


class Disc(NamedTuple):
    """An outlined circle."""

    centre: complex
    radius: float
    fill: str


class Polygon(NamedTuple):
    """An outlined polygon."""

    corners: list[complex]
    fill: str


class Label(NamedTuple):
    """Plain text, centred on a point."""

    centre: complex
    text: str
    small: bool = False

    @property
    def printable(self) -> str:
        """The text with a space for each line break or other control character."""
        return "".join(letter if letter.isprintable() else " " for letter in self.text)


Shape = Band | Stroke | Disc | Polygon | Label
Scene = list[Shape]
"""Later shapes cover earlier ones."""


def bounds(scene: Scene) -> tuple[complex, complex]:
    """The lower left and upper right corners of a box round all shapes."""
    cloud = np.array([point for shape in scene for point in _outline(shape)])
    low = complex(cloud.real.min(), cloud.imag.min())
    high = complex(cloud.real.max(), cloud.imag.max())
    return low, high


def _outline(shape: Shape) -> list[complex]:
    """Points whose box holds the shape."""
    if isinstance(shape, Band | Stroke):
        return list(sample(shape.curve, 8))
    if isinstance(shape, Polygon):
        return shape.corners
    half = shape.radius * (1 + 1j) if isinstance(shape, Disc) else _half_size(shape.text)
    return [shape.centre - half, shape.centre + half]


def _half_size(text: str) -> complex:
    return complex(_LETTER_WIDTH * len(text) / 2, _LETTER_HEIGHT / 2)


def beside(point: complex, way: complex, text: str, *, small: bool = False) -> Label:
    """A label that starts just past the point, in the direction ``way``."""
    half = _half_size(text)
    # How far its centre has to go until the point leaves its box, sideways or else upright.
    sideways = half.real / (abs(way.real) + 1e-9)
    upright = half.imag / (abs(way.imag) + 1e-9)
    return Label(point + way * (min(sideways, upright) + 0.08), text, small)
