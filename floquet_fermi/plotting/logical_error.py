"""The picture of a smallest logical error: its faults, and the detectors at which they cancel."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.patches import Patch, PathPatch, Polygon
from matplotlib.path import Path

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, pipeline_of
from floquet_fermi.files import quote
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import abridged, plural, with_gammas
from floquet_fermi.plotting.error_chain import ZOrder, detector_keys, draw_chain
from floquet_fermi.plotting.experiment_words import faults_of, name_of
from floquet_fermi.plotting.geometry.logical_error import ErrorView
from floquet_fermi.plotting.geometry.plane import Points, Window, left_of
from floquet_fermi.plotting.style import GREY, INK, new_figure, plain
from floquet_fermi.schedule.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SITES, _MOST_LISTED = 5000, 24
_SITE_MARKERS = {"qubit": "o", "mode": "s"}
_SIDE_NAMES = ("first side", "second side")
_LONGEST_NAME = 90
_LINE_INCHES = 0.2


def plot_logical_error(experiment: Experiment) -> Figure:
    """Draw the logical error of ``experiment.distance()`` from above and in time, and list its faults.

    Args:
        experiment: On a torus, a patch or a block graph, or of a circuit whose detectors have coordinates.
    """
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"This picture needs an Experiment, not {quote(experiment)}. Make one with Experiment(schedule)."
        )
    distance = experiment.distance()
    if not distance.error:
        raise InputError(
            f"The distance is {distance}, but the search found no logical error to draw. "
            "Try uniform noise, or another basis."
        )
    sides = experiment.schedule.sides if isinstance(experiment.schedule, Schedule) else None
    view = ErrorView(pipeline_of(experiment).exposed, sides, distance.error)
    listing = _listing(distance)
    foot = _LINE_INCHES * len(listing) + 0.2
    figure = new_figure(12.0, 5.6 + foot)
    pictures, text = figure.subfigures(2, 1, squeeze=False, height_ratios=[5.0, foot]).flat
    above, side = pictures.subplots(1, 2)
    _draw_from_above(above, view)
    _draw_in_time(side, view)
    side.set_ylabel("time coordinate" if isinstance(experiment.schedule, Circuit) else "time (periods)")
    parts.add_legend_below(pictures, _keys(view), columns=5, size=9)
    text.text(0.5, 0.95, "\n".join(listing), ha="center", va="top", ma="left", fontsize=9, linespacing=1.4)
    figure.suptitle(_title(experiment, distance))
    return figure


def _title(experiment: Experiment, distance: Distance) -> str:
    rank = "A smallest" if distance.is_exact else "The smallest known"
    subject = plain(abridged(name_of(experiment), _LONGEST_NAME))
    setting = faults_of(experiment)
    if not isinstance(experiment.schedule, Circuit):
        setting = f"basis {experiment.basis}, {setting}"
    faults = plural(len(distance.error), "fault")
    return f"{rank} logical error of {subject}\n{setting}: {faults}; the distance is {distance}"


def _listing(distance: Distance) -> list[str]:
    """A line for each fault, under the number that it has in the panels."""
    listed = distance.error[:_MOST_LISTED]
    lines = [f"{number}.  {with_gammas(str(fault))}" for number, fault in enumerate(listed, 1)]
    if left_out := len(distance.error) - len(listed):
        lines.append(f"and {left_out} more, which the experiment's distance lists")
    return lines


def _draw_from_above(axes: Axes, view: ErrorView) -> None:
    """The error among the sites, with all times on top of each other."""
    sites = _sites_by_kind(view)
    outline = view.outline()
    if outline is None:
        in_sight = np.vstack([*sites.values(), view.points[:, :2]])
        parts.set_title(axes, "From above")
        axes.set(xlabel="x", ylabel="y")
        parts.thin_out_ticks(axes)
        parts.open_frame(axes)
    else:
        in_sight = outline
        sites = {kind: view.nearest(places, outline.mean(axis=0)) for kind, places in sites.items()}
        _draw_torus(axes, outline)

    # The margin is half the spacing of the sites, and their markers shrink with it.
    sites_in_a_row = math.sqrt(max(1, _count_sites(view)))
    span = float(Window.around(in_sight).size.max()) or 1.0
    margin = span * max(0.04, 0.5 / sites_in_a_row)
    parts.show_window(axes, Window.around(in_sight, margin))
    axes.set_aspect("equal")
    _draw_sites(axes, view, sites, size=min(7.0, 70 / sites_in_a_row))
    draw_chain(axes, view.faults, view.from_above())


def _draw_torus(axes: Axes, corners: Points) -> None:
    """The outline of the torus in place of the panel's frame. The copies beyond it are veiled."""
    axes.add_patch(parts.torus_outline(corners))
    centre = corners.mean(axis=0)
    # The veil reaches far beyond the panel. Its hole is a little larger than the torus, and runs backwards.
    rims = [centre + 100 * (corners - centre), centre + 1.04 * (corners[::-1] - centre)]
    veil = Path.make_compound_path(*(Polygon(rim).get_path() for rim in rims))
    axes.add_artist(PathPatch(veil, facecolor="white", alpha=0.7, linewidth=0, zorder=ZOrder.VEIL))

    start, end_of_first, _, end_of_second = corners
    _name_side(axes, _SIDE_NAMES[0], start, end_of_first, centre)
    _name_side(axes, _SIDE_NAMES[1], start, end_of_second, centre)
    parts.set_title(axes, "On the torus, which wraps round at the dashes")
    axes.set_axis_off()


def _name_side(axes: Axes, name: str, start: Points, end: Points, centre: Points) -> None:
    """Write along the outside of one side of the torus. An arrow shows which way the other panel counts."""
    if end[0] - start[0] > -1e-9:
        text, reading_direction = f"{name} →", end - start
    else:
        text, reading_direction = f"← {name}", start - end
    is_under_the_torus = left_of(reading_direction) @ (centre - start) > 0
    x, y = 1.02 * (0.75 * start + 0.25 * end - centre) + centre
    label = axes.text(x, y, text, color=GREY, size=9, zorder=ZOrder.SIDE_NAMES, rotation_mode="anchor")
    angle = math.atan2(reading_direction[1], reading_direction[0])
    label.set(rotation=math.degrees(angle), ha="center", va="top" if is_under_the_torus else "bottom")


def _count_sites(view: ErrorView) -> int:
    return len(view.qubits) + len(view.modes)


def _sites_by_kind(view: ErrorView) -> dict[str, Points]:
    """The places of the qubits and of the modes, without a kind that has none."""
    kinds = {"qubit": view.qubits, "mode": view.modes}
    return {kind: np.array(list(places.values())) for kind, places in kinds.items() if places}


def _draw_sites(axes: Axes, view: ErrorView, sites: dict[str, Points], *, size: float) -> None:
    """All sites, unless they are too many to tell apart, and a halo behind those that a fault strikes."""
    if _count_sites(view) <= _MOST_SITES:
        for kind, places in sites.items():
            marker = _SITE_MARKERS[kind]
            axes.plot(*places.T, marker, ms=size, mfc="white", mec=GREY, mew=0.6, zorder=ZOrder.SITES)
    shifts = view.from_above().shifts
    struck = np.vstack([fault.sites + shift for fault in view.faults for shift in shifts])
    axes.plot(*struck.T, "o", color=parts.YELLOW, ms=2.2 * size, mew=0, zorder=ZOrder.STRUCK_SITES)


def _draw_in_time(axes: Axes, view: ErrorView) -> None:
    """Time against the direction in which the error goes furthest."""
    axis = view.longest_axis()
    if view.sides is None:
        axes.set_xlim(_range_of(view.points[:, axis]))
        axes.set_xlabel("xy"[axis])
    else:
        axes.set_xlim(-0.08, 1.08)
        axes.set_xlabel(f"share of the way round the {_SIDE_NAMES[axis]}")
        axes.axvspan(0, 1, color=parts.TORUS_FILL, zorder=ZOrder.TORUS)
        for seam in (0, 1):
            axes.axvline(seam, color=GREY, linestyle="--", linewidth=1, zorder=ZOrder.TORUS)
    times = view.points[:, 2]
    earliest, latest = _range_of(times)
    # The margin does not reach far back before the start.
    axes.set_ylim(max(earliest, min(times.min(), 0) - 0.1), latest)
    parts.thin_out_ticks(axes)
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    draw_chain(axes, view.faults, view.in_time())
    parts.set_title(axes, "In time")
    parts.open_frame(axes)


def _range_of(values: Points) -> tuple[float, float]:
    """The limits of a scale, which spans at least one unit."""
    margin = 0.5 + 0.1 * np.ptp(values)
    return float(values.min() - margin), float(values.max() + margin)


def _keys(view: ErrorView) -> list[Artist]:
    """The entries of the legend."""
    keys: list[Artist] = [Patch(facecolor=parts.YELLOW, edgecolor=INK, label="fault, listed below")]
    if any(len(fault.sites) for fault in view.faults):
        keys.append(parts.marker_key("site that it strikes", size=12, fill=parts.YELLOW, rim=parts.YELLOW))
    keys += detector_keys(view.faults)
    if _count_sites(view) <= _MOST_SITES:
        for kind in _sites_by_kind(view):
            key = parts.marker_key(kind, _SITE_MARKERS[kind], size=6, fill="white", rim=GREY)
            key.set_markeredgewidth(0.6)
            keys.append(key)
    return keys
