"""Words and colours that the pictures of schedules and detectors share."""

from __future__ import annotations

from collections.abc import Sequence

from floquet_fermi.circuit.colours import COLOUR_NAMES
from floquet_fermi.lattice.direction import format_direction
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, RED, plain

_LONGEST_NAME = 40


def heading(lattice: str, direction: Sequence[int], size: Sequence[int] | None = None, shear: int = 0) -> str:
    """
    >>> heading("toric", (1, 1, 0), (4, 6))
    'toric along x+y, size 4,6'
    """
    name = lattice if len(lattice) <= _LONGEST_NAME else lattice[: _LONGEST_NAME - 1] + "…"
    torus = "" if size is None else f", size {size[0]},{size[1]}"
    torus += f" sheared by {shear}" if shear else ""
    return f"{plain(name)} along {format_direction(direction)}{torus}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def detector_colour(colour: int) -> str:
    return (RED, GREEN, BLUE)[colour] if colour in range(3) else GREY


def detector_name(colour: int) -> str:
    return COLOUR_NAMES[colour] if colour in range(3) else "constraint"
