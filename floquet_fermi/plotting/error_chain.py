"""A logical error as a chain: numbered faults, linked to the detectors at which they cancel."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection

from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import detector_colour, detector_name
from floquet_fermi.plotting.geometry.logical_error import PlacedFault, Projection
from floquet_fermi.plotting.geometry.plane import Points
from floquet_fermi.plotting.style import INK

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


class ZOrder:
    """What covers what, from the back to the front."""

    TORUS = 0
    STRUCK_SITES = 0.5
    SITES = 1
    LINKS = 3
    DETECTORS = 4
    NUMBERS = 5
    VEIL = 6
    SIDE_NAMES = 7


def draw_chain(axes: Axes, faults: list[PlacedFault], projection: Projection) -> None:
    """Each fault as its number, linked to the detectors that it flips. The panel's limits must be set."""
    # Past a dozen faults the marks shrink.
    scale = min(1.0, max(0.5, 12 / len(faults)))
    for colour, links in sorted(_links_by_colour(faults, projection).items()):
        ink = detector_colour(colour)
        lines = LineCollection(links, colors=ink, linewidths=2 * scale, zorder=ZOrder.LINKS)
        axes.add_collection(lines, autolim=False)
        # Each colour has its own size, so detectors at one place show as rims round each other, and round
        # the number of a fault.
        size = scale * (15 - 2 * min(max(colour, 0), CONSTRAINT))
        x, y = np.array([detector for _, detector in links]).T
        axes.plot(x, y, "D", color=ink, mec="white", ms=size, zorder=ZOrder.DETECTORS, label=_name_of(colour))
    _draw_numbers(axes, faults, projection, size=9 * scale)


def _links_by_colour(faults: list[PlacedFault], projection: Projection) -> dict[int, list[Points]]:
    """The line on the page from each copy of a fault to each of its detectors."""
    links = defaultdict(list)
    for fault in faults:
        for shift in projection.shifts:
            for detector in fault.detectors:
                ends = np.array([fault.point, detector.point])
                links[detector.colour].append(ends @ projection.camera + shift)
    return links


def _draw_numbers(axes: Axes, faults: list[PlacedFault], projection: Projection, *, size: float) -> None:
    """Faults at one place share a label. Copies outside the panel get none, since labels are not clipped."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    numbers_at: dict[tuple[float, float], list[str]] = defaultdict(list)
    for number, fault in enumerate(faults, 1):
        for shift in projection.shifts:
            x, y = (fault.point @ projection.camera + shift).round(4).tolist()
            if left < x < right and bottom < y < top:
                numbers_at[x, y].append(str(number))
    box = {"boxstyle": "round,pad=0.2", "facecolor": parts.YELLOW, "edgecolor": INK, "linewidth": 0.6}
    for place, numbers in numbers_at.items():
        parts.write(axes, np.array(place), ",".join(numbers), size=size, bbox=box, zorder=ZOrder.NUMBERS)


def _name_of(colour: int) -> str:
    """What a detector of this colour is called."""
    if colour in range(CONSTRAINT):
        return f"{detector_name(colour)} detector"
    # The local encoding gives its constraints the colour 3, but a user's circuit may mean anything by it.
    return "detector" if colour == NO_COLOUR else f"detector of colour {colour}"


def detector_keys(faults: list[PlacedFault]) -> list[Artist]:
    """An entry of the legend for each colour of detector in the chain."""
    colours = {detector.colour for fault in faults for detector in fault.detectors}
    return [
        parts.line_key(f"{_name_of(colour)}, flipped twice", detector_colour(colour), 2, marker="D")
        for colour in sorted(colours)
    ]
