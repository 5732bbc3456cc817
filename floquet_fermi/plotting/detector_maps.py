"""The maps of detector statistics: how often the detectors at each place fire, as a mean over time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke

from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.geometry.plane import Points, Window, parallelogram
from floquet_fermi.plotting.geometry.pooling import Pools
from floquet_fermi.plotting.style import GREY, INK, RED, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUDGE = 3e-4
"""Added before rounding, so that the copies of a place on a seam all fall on one side of it."""
_LARGEST_DOT, _DOTS_SIDE_BY_SIDE = 20, 110
"""In points: the diameter of one dot, and that of all the dots in a row together."""


def draw_maps(panels: list[Axes], statistics: DetectorStatistics) -> None:
    """The measured fractions and, on a second panel, the predicted ones. They share one colour scale."""
    pools = _pools_in_space(statistics)
    fractions = {"measured": pools.means(statistics.measured)}
    if statistics.predicted is not None:
        fractions["predicted"] = pools.means(statistics.predicted)
    highest = max(float(values.max()) for values in fractions.values())
    scale = Normalize(0, highest or 0.01)

    torus = statistics.torus
    outline = pools.places if torus is None else parallelogram(torus)
    spacing = _mean_spacing(outline, len(pools.places), torus)
    window = Window.around(outline, spacing / 2)
    diameter = min(_LARGEST_DOT, _DOTS_SIDE_BY_SIDE * spacing / max(window.size))
    x, y = pools.places.T
    for axes, (name, values) in zip(panels, fractions.items(), strict=True):
        dots = axes.scatter(x, y, diameter**2, values, norm=scale, linewidths=0, label=name)
        parts.show_window(axes, window)
        _frame(axes, statistics, outline, name)
    _mark_suspects(panels[0], statistics)
    panels[0].figure.colorbar(dots, ax=panels, label="detection fraction, mean over time", shrink=0.85)


def _pools_in_space(statistics: DetectorStatistics) -> Pools:
    """The detectors by their place. On a torus, each is first wrapped into the one parallelogram."""
    places, torus = statistics.positions[:, :2], statistics.torus
    if torus is not None:
        laps = np.floor(places @ np.linalg.inv(torus) + _NUDGE)
        places = places - laps @ torus
    return Pools((places + _NUDGE).round(2))


def _mean_spacing(outline: Points, num_places: int, torus: Points | None) -> float:
    """The typical distance between places that fill a torus, or else the rectangle round an outline."""
    size = Window.around(outline).size
    area = size.prod() if torus is None else abs(np.linalg.det(torus))
    # Places on one line have no area, and a single one has no length either.
    in_the_plane = math.sqrt(area / num_places)
    on_a_line = float(size.max()) / num_places
    return max(in_the_plane, on_a_line) or 1.0


def _frame(axes: Axes, statistics: DetectorStatistics, outline: Points, name: str) -> None:
    """The title and the scales of a map, and its torus if it has one."""
    if statistics.torus is None:
        parts.set_title(axes, f"In space: {name}")
        axes.spines[:].set_color(GREY)
    else:
        parts.set_title(axes, f"On the torus: {name}")
        axes.add_patch(parts.torus_outline(outline))
        axes.spines[:].set_visible(False)
    axes.set_xlabel("x" if statistics.has_coordinates else "number of the site measured last")
    if not statistics.has_coordinates:
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    if not np.ptp(outline[:, 1]):
        axes.set_yticks([])
    elif statistics.has_coordinates:
        axes.set_ylabel("y" if name == "measured" else "")
    else:
        axes.set_yticks([0, 1], ["qubits", "modes"])
    axes.set_aspect("equal")


def _mark_suspects(axes: Axes, statistics: DetectorStatistics) -> None:
    """A cross and a name for each bad part that has a position."""
    for suspect in statistics.suspects or ():
        if not suspect.position:
            continue
        x, y = in_plane(suspect.position)
        axes.plot(x, y, "X", color=RED, markeredgecolor="white", markersize=9)
        label = axes.annotate(plain(suspect.name), (x, y), (6, 5), textcoords="offset points")
        # A halo keeps the name legible, where a box would hide the very detectors that fire most.
        label.set(color=INK, fontsize=8, path_effects=[withStroke(linewidth=2, foreground="white")])
