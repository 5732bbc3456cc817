"""The picture of a smallest logical error: its faults, and the detectors at which they cancel."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.error_models.distance import Distance
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, has_own_noise, pipeline_of, source_in
from floquet_fermi.files import quote
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import detector_colour, detector_name, heading, plural, with_gammas
from floquet_fermi.plotting.geometry.logical_error import ErrorView, PlacedFault, Projection
from floquet_fermi.plotting.geometry.plane import Points, Window
from floquet_fermi.plotting.style import GREY, INK, new_figure, plain
from floquet_fermi.schedule.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SITES, _MOST_LISTED = 5000, 24
_SITE_MARKERS = {"qubit": "o", "mode": "s"}
_LINE_INCHES = 0.2


class _ZOrder:
    """What covers what, from the back to the front."""

    TORUS = 0
    STRUCK_SITES = 0.5
    SITES = 1
    LINKS = 3
    DETECTORS = 4
    NUMBERS = 5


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
    parts.add_legend_below(pictures, _keys(view), columns=4, size=9)
    text.text(0.5, 0.95, "\n".join(listing), ha="center", va="top", ma="left", fontsize=9, linespacing=1.4)
    figure.suptitle(_title(experiment, distance))
    return figure


def _title(experiment: Experiment, distance: Distance) -> str:
    labels = source_in(experiment).labels()
    setting = _noise_in_words(experiment)
    if "circuit" in labels:
        subject = plain(labels["circuit"])
    else:
        subject = heading(labels["lattice"], labels["direction"], labels.get("size"), labels.get("shear", 0))
        if "blocks" in labels:
            subject += f", as the patch {plain(labels['blocks'])}"
        setting = f"basis {experiment.basis}, {setting}"
    rank = "A smallest" if distance.is_exact else "The smallest known"
    faults = plural(len(distance.error), "fault")
    return f"{rank} logical error of {subject}\n{setting}: {faults}; the distance is {distance}"


def _noise_in_words(experiment: Experiment) -> str:
    """The faults among which the error is the smallest."""
    if has_own_noise(experiment):
        return "its own noise"
    noise = experiment.noise
    words = f"{noise.name if noise else 'uniform'} noise"
    if experiment.qubit_noise:
        words += " on the compiled circuit" if experiment.compiled else " on the qubits"
    elif source_in(experiment).has_modes:
        words += " with poisoning" if noise and noise.poisoning else " without poisoning"
    return words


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
    else:
        in_sight = outline
        sites = {kind: view.nearest(places, outline.mean(axis=0)) for kind, places in sites.items()}
        axes.add_patch(parts.torus_outline(outline))
        parts.set_title(axes, "On the torus, which wraps round at the dashes")

    # The margin is half the spacing of the sites, and their markers shrink with it.
    sites_in_a_row = math.sqrt(max(1, _count_sites(view)))
    span = float(Window.around(in_sight).size.max()) or 1.0
    margin = span * max(0.04, 0.5 / sites_in_a_row)
    parts.show_window(axes, Window.around(in_sight, margin))
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    _draw_sites(axes, view, sites, size=min(7.0, 70 / sites_in_a_row))
    _draw_chain(axes, view.faults, view.from_above())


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
            axes.plot(*places.T, marker, ms=size, mfc="white", mec=GREY, mew=0.6, zorder=_ZOrder.SITES)
    shifts = view.from_above().shifts
    struck = np.vstack([fault.sites + shift for fault in view.faults for shift in shifts])
    axes.plot(*struck.T, "o", color=parts.YELLOW, ms=2.2 * size, mew=0, zorder=_ZOrder.STRUCK_SITES)


def _draw_in_time(axes: Axes, view: ErrorView) -> None:
    """Time against the direction in which the error goes furthest."""
    axis = view.longest_axis()
    if view.sides is None:
        axes.set_xlim(_range_of(view.points[:, axis], least_margin=0.5))
        axes.set_xlabel("xy"[axis])
    else:
        axes.set_xlim(-0.08, 1.08)
        axes.set_xlabel(f"share of the way round the {('first', 'second')[axis]} side")
        axes.axvspan(0, 1, color=parts.TORUS_FILL, zorder=_ZOrder.TORUS)
        for seam in (0, 1):
            axes.axvline(seam, color=GREY, linestyle="--", linewidth=1, zorder=_ZOrder.TORUS)
    axes.set_ylim(_range_of(view.points[:, 2], least_margin=0.1))
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    _draw_chain(axes, view.faults, view.in_time())
    parts.set_title(axes, "In time")
    parts.open_frame(axes)


def _range_of(values: Points, *, least_margin: float) -> tuple[float, float]:
    margin = least_margin + 0.1 * np.ptp(values)
    return float(values.min() - margin), float(values.max() + margin)


def _draw_chain(axes: Axes, faults: list[PlacedFault], projection: Projection) -> None:
    """Each fault as its number, linked to the detectors that it flips. The panel's limits must be set."""
    # Past a dozen faults the marks shrink.
    scale = min(1.0, max(0.5, 12 / len(faults)))
    for colour, links in sorted(_links_by_colour(faults, projection).items()):
        ink = detector_colour(colour)
        lines = LineCollection(links, colors=ink, linewidths=2 * scale, zorder=_ZOrder.LINKS)
        axes.add_collection(lines, autolim=False)
        # Each colour has its own size, so detectors at one place show as rims round each other, and round
        # the number of a fault.
        size = scale * (15 - 2 * min(max(colour, 0), CONSTRAINT))
        x, y = np.array([detector for _, detector in links]).T
        axes.plot(
            x, y, "D", color=ink, mec="white", ms=size, zorder=_ZOrder.DETECTORS, label=_name_of(colour)
        )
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
        parts.write(axes, np.array(place), ",".join(numbers), size=size, bbox=box, zorder=_ZOrder.NUMBERS)


def _name_of(colour: int) -> str:
    """What a detector of this colour is called."""
    if colour in range(CONSTRAINT):
        return f"{detector_name(colour)} detector"
    # The local encoding gives its constraints the colour 3, but a user's circuit may mean anything by it.
    return "detector" if colour == NO_COLOUR else f"detector of colour {colour}"


def _keys(view: ErrorView) -> list[Artist]:
    """The entries of the legend."""
    keys: list[Artist] = [
        Patch(facecolor=parts.YELLOW, edgecolor=INK, label="fault, and the sites it strikes")
    ]
    colours = {detector.colour for fault in view.faults for detector in fault.detectors}
    for colour in sorted(colours):
        keys.append(
            parts.line_key(f"{_name_of(colour)}, flipped twice", detector_colour(colour), 2, marker="D")
        )
    if _count_sites(view) <= _MOST_SITES:
        for kind in _sites_by_kind(view):
            key = parts.marker_key(kind, _SITE_MARKERS[kind], size=6, fill="white", rim=GREY)
            key.set_markeredgewidth(0.6)
            keys.append(key)
    return keys
