"""Words and colours that the pictures of schedules and detectors share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from floquet_fermi.circuit.colours import COLOUR_NAMES
from floquet_fermi.lattice.direction import format_direction
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, RED, plain

_LONGEST_NAME = 40
_DETECTOR_COLOURS = (RED, GREEN, BLUE)


def heading(lattice: str, direction: Sequence[int], size: Sequence[int] | None = None, shear: int = 0) -> str:
    """The name of a code in a title, with its torus if it has one.

    >>> heading("toric", (1, 1, 0), (4, 6))
    'toric along x+y, size 4,6'
    """
    words = f"{plain(abridged(lattice, _LONGEST_NAME))} along {format_direction(direction)}"
    if size is not None:
        words += f", size {size[0]},{size[1]}"
    if shear:
        words += f" sheared by {shear}"
    return words


def abridged(text: str, most: int) -> str:
    """A text in at most so many characters.

    >>> abridged("square-octagon", 7)
    'square…'
    """
    return text if len(text) <= most else text[: most - 1] + "…"


def plural(count: int, noun: str) -> str:
    """A count with its noun.

    >>> plural(1, "shot"), plural(2000, "shot")
    ('1 shot', '2,000 shots')
    """
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def with_gammas(text: str) -> str:
    """A text with its Majoranas as they are printed, and not as they are typed.

    >>> print(with_gammas("gate fault: g3 g'4"))
    gate fault: γ3 γ′4
    """
    return re.sub(r"\bg(?=\d)", "γ", text.replace("g'", "γ′"))


def detector_colour(colour: int) -> str:
    """The ink for a detector's colour. All but red, green and blue are grey."""
    return _DETECTOR_COLOURS[colour] if 0 <= colour < len(_DETECTOR_COLOURS) else GREY


def detector_name(colour: int) -> str:
    """The name of a detector's colour in a derived circuit."""
    return COLOUR_NAMES[colour] if 0 <= colour < len(COLOUR_NAMES) else "constraint"
