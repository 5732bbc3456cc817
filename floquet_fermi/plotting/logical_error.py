"""The picture of a smallest logical error: its faults, and the detectors at which they cancel."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.colours import CONSTRAINT
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.error_models.distance import Distance, Fault
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment, has_own_noise, pipeline_of, source_in
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import detector_colour, detector_name, heading, plural
from floquet_fermi.plotting.style import GREY, INK, new_figure, plain, tint
from floquet_fermi.schedule.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    _Points = NDArray[np.float64]

_MOST_SITES, _MOST_LISTED = 5000, 24
_FAULT = "#F0D442"
_NO_COLOUR = -1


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
    plane = _Plane(pipeline_of(experiment).exposed, sides)
    strikes = [plane.strike(fault) for fault in distance.error]
    listing = _listing(distance)
    foot = 0.2 * len(listing) + 0.2
    figure = new_figure(12.0, 5.6 + foot)
    pictures, text = figure.subfigures(2, 1, squeeze=False, height_ratios=[5.0, foot]).flat
    above, side = pictures.subplots(1, 2, squeeze=False).flat
    legend = _draw_from_above(above, plane, strikes)
    _draw_in_time(side, plane, strikes)
    side.set_ylabel("time coordinate" if isinstance(experiment.schedule, Circuit) else "time (periods)")
    pictures.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    text.text(0.5, 0.95, "\n".join(listing), ha="center", va="top", ma="left", fontsize=9, linespacing=1.4)
    figure.suptitle(_title(experiment, distance))
    return figure


def _title(experiment: Experiment, distance: Distance) -> str:
    source, noise = source_in(experiment), experiment.noise
    labels = source.labels()
    if "circuit" in labels:
        subject, setting = plain(labels["circuit"]), []
    else:
        subject = heading(labels["lattice"], labels["direction"], labels.get("size"), labels.get("shear", 0))
        subject += f", as the patch {plain(labels['blocks'])}" if "blocks" in labels else ""
        setting = [f"basis {experiment.basis}"]
    if has_own_noise(experiment):
        setting.append("its own noise")
    else:
        setting.append(f"{noise.name if noise else 'uniform'} noise")
        if experiment.qubit_noise:
            setting[-1] += " on the compiled circuit" if experiment.compiled else " on the qubits"
        elif source.has_modes:
            setting[-1] += " with poisoning" if noise and noise.poisoning else " without poisoning"
    return (
        f"{'A smallest' if distance.is_exact else 'The smallest known'} logical error of {subject}\n"
        f"{', '.join(setting)}: {plural(len(distance.error), 'fault')}; the distance is {distance}"
    )


def _listing(distance: Distance) -> list[str]:
    lines = [f"{k}.  {fault}" for k, fault in enumerate(distance.error[:_MOST_LISTED], 1)]
    if (left := len(distance.error) - _MOST_LISTED) > 0:
        lines.append(f"and {left} more, which the experiment's distance lists")
    return [re.sub(r"\bg(?=\d)", "γ", line.replace("g'", "γ′")) for line in lines]


class _Strike(NamedTuple):
    """A fault in one piece, even across the seam of a torus. Points are x, y and the time."""

    place: _Points
    """Among its sites, and midway in time between its detectors."""
    sites: _Points
    detectors: list[tuple[_Points, int]]
    """Those that it flips, each with its colour."""


class _Plane:
    """Where the sites of a circuit are, and the two sides of its torus if it has one."""

    def __init__(self, circuit: Circuit, sides: Sequence[Sequence[float]] | None) -> None:
        placed = (line for line in circuit.written() if line.name == "QUBIT_COORDS")
        references = {qubit for line in placed if line.tag == hints.NOISELESS for qubit in line.targets}
        self.qubits = {
            q: in_plane(place) for q, place in circuit.qubit_positions.items() if q not in references
        }
        self.modes = {mode: in_plane(place) for mode, place in circuit.mode_positions.items()}
        self.sides = None if sides is None else np.array(sides)

    @property
    def copies(self) -> list[_Points]:
        """The translations under which the picture repeats."""
        if self.sides is None:
            return [np.zeros(2)]
        return [np.array(copy) @ self.sides for copy in product(range(-2, 3), repeat=2)]

    def nearest(self, points: _Points, centre: _Points) -> _Points:
        """The copy of each point that is closest to a centre."""
        if self.sides is None:
            return points
        nearest: _Points = points - np.round((points - centre) @ np.linalg.inv(self.sides)) @ self.sides
        return nearest

    def strike(self, fault: Fault) -> _Strike:
        if not all(fault.detectors):
            raise InputError("This picture needs coordinates on the detectors. Give them some with annotate.")
        # The last of up to three coordinates is the time.
        points = np.array([(*in_plane(own[:3][:-1]), own[:3][-1]) for own in fault.detectors]).reshape(-1, 3)
        parts = [fault.operator, *(fault.flipped.monomials if fault.flipped else ())]
        places = [self.qubits.get(qubit) for part in parts for qubit in part.qubits]
        places += [self.modes.get(mode) for part in parts for mode in part.modes]
        sites = np.array([place for place in dict.fromkeys(places) if place]).reshape(-1, 2)
        anchors = sites if len(sites) else points[:, :2] if len(points) else np.zeros((1, 2))
        centre = self.nearest(anchors, anchors[0]).mean(axis=0)
        points[:, :2] = self.nearest(points[:, :2], centre)
        time = points[:, 2].mean() if len(points) else fault.period
        colours = [int(own[3]) if len(own) > 3 else _NO_COLOUR for own in fault.detectors]
        return _Strike(
            np.append(centre, time), self.nearest(sites, centre), list(zip(points, colours, strict=True))
        )


def _label_of(colour: int) -> str:
    if colour in range(CONSTRAINT):
        return f"{detector_name(colour)} detector"
    # The local encoding gives its constraints the colour 3, but a user's circuit may mean anything by it.
    return "detector" if colour == _NO_COLOUR else f"detector of colour {colour}"


def _draw_chain(axes: Axes, strikes: list[_Strike], camera: _Points, shifts: list[_Points]) -> None:
    """Draw a copy of each fault with its detectors at each shift. ``camera`` takes points to the page."""
    scale = min(1.0, max(0.5, 12 / len(strikes)))
    numbers: dict[tuple[float, float], list[str]] = defaultdict(list)
    links: dict[int, list[_Points]] = defaultdict(list)
    for (number, strike), shift in product(enumerate(strikes, 1), shifts):
        x, y = (strike.place @ camera + shift).round(4).tolist()
        numbers[x, y].append(str(number))
        for place, colour in strike.detectors:
            links[colour].append(np.array([strike.place, place]) @ camera + shift)
    for colour, lines in sorted(links.items()):
        ink = detector_colour(colour)
        axes.add_collection(LineCollection(lines, colors=ink, linewidths=2 * scale, zorder=3), autolim=False)
        # A detector straight before or after a fault shows as a rim round the fault's number.
        ends, size = np.array(lines)[:, 1].T, (15 - 2 * min(max(colour, 0), CONSTRAINT)) * scale
        axes.plot(*ends, "D", color=ink, mec="white", ms=size, zorder=4, label=_label_of(colour))
    box = {"boxstyle": "round,pad=0.2", "facecolor": _FAULT, "edgecolor": INK, "linewidth": 0.6}
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for (x, y), names in numbers.items():
        if left < x < right and bottom < y < top:
            axes.text(x, y, ",".join(names), ha="center", va="center", size=9 * scale, bbox=box, zorder=5)


def _points_of(strikes: list[_Strike]) -> _Points:
    """Those of all the faults and their detectors."""
    return np.array([point for own in strikes for point in (own.place, *(p for p, _ in own.detectors))])


def _draw_from_above(axes: Axes, plane: _Plane, strikes: list[_Strike]) -> list[Artist]:
    """Gives the entries of the legend."""
    kinds = {"qubit": plane.qubits, "mode": plane.modes}
    sites = {name: np.array(list(places.values())) for name, places in kinds.items() if places}
    if plane.sides is None:
        extent = np.vstack([*sites.values(), _points_of(strikes)[:, :2]])
        axes.set_title("From above", fontsize=11)
    else:
        # The torus is cut open as far from the error as can be, which keeps the error in one piece.
        shares = _points_of(strikes)[:, :2] @ np.linalg.inv(plane.sides)
        corner = np.array([_widest_gap(along).middle for along in shares.T])
        extent = (corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])) @ plane.sides
        sites = {name: plane.nearest(places, extent.mean(axis=0)) for name, places in sites.items()}
        axes.add_patch(Polygon(extent, facecolor=tint(GREY, 0.08), edgecolor=GREY, linestyle="--", zorder=0))
        axes.set_title("On the torus, which wraps round at the dashes", fontsize=11)
    count = max(1, sum(map(len, sites.values())))
    span = float(np.ptp(extent, axis=0).max()) or 1.0
    margin = span * max(0.04, 0.5 / count**0.5)
    low, high = extent.min(axis=0) - margin, extent.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)

    legend: list[Artist] = [Patch(facecolor=_FAULT, edgecolor=INK, label="fault, and the sites it strikes")]
    for colour in sorted({colour for strike in strikes for _, colour in strike.detectors}):
        label = f"{_label_of(colour)}, flipped twice"
        legend.append(Line2D([], [], marker="D", color=detector_colour(colour), linewidth=2, label=label))
    size = min(7.0, 70 / count**0.5)
    for name, places in sites.items() if count <= _MOST_SITES else ():
        look: dict[str, Any] = {"ls": "none", "mfc": "white", "mec": GREY, "mew": 0.6}
        look["marker"] = "o" if name == "qubit" else "s"
        axes.plot(*places.T, markersize=size, zorder=1, **look)
        legend.append(Line2D([], [], label=name, **look))
    struck = np.vstack([strike.sites + shift for strike in strikes for shift in plane.copies])
    axes.plot(*struck.T, "o", color=_FAULT, markersize=2.2 * size, markeredgewidth=0, zorder=0.5)
    _draw_chain(axes, strikes, np.eye(3, 2), plane.copies)
    return legend


class _Gap(NamedTuple):
    width: float
    middle: float


def _widest_gap(shares: _Points) -> _Gap:
    """Between points on a circle of length 1."""
    ordered = np.sort(shares % 1)
    widths = np.diff(ordered, append=ordered[0] + 1).round(6)
    widest = int(np.argmax(widths))
    return _Gap(widths[widest], ordered[widest] + widths[widest] / 2)


def _draw_in_time(axes: Axes, plane: _Plane, strikes: list[_Strike]) -> None:
    """Time against the direction in which the error goes furthest."""
    points, camera = _points_of(strikes), np.zeros((3, 2))
    camera[2, 1] = 1
    if plane.sides is None:
        axis = int(np.argmax(np.ptp(points[:, :2], axis=0)))
        camera[axis, 0], shifts = 1, [np.zeros(2)]
        axes.set(xlim=_with_margin(points[:, axis], 0.5), xlabel="xy"[axis])
    else:
        inverse = np.linalg.inv(plane.sides)
        axis = int(np.argmin([_widest_gap(along).width for along in (points[:, :2] @ inverse).T]))
        camera[:2, 0], shifts = inverse[:, axis], [np.array([lap, 0.0]) for lap in range(-2, 3)]
        axes.set(xlim=(-0.08, 1.08), xlabel=f"share of the way round the {('first', 'second')[axis]} side")
        axes.axvspan(0, 1, color=tint(GREY, 0.08), zorder=0)
        for seam in (0, 1):
            axes.axvline(seam, color=GREY, linestyle="--", linewidth=1, zorder=0)
    axes.set_ylim(_with_margin(points[:, 2], 0.1))
    _draw_chain(axes, strikes, camera, shifts)
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    axes.set_title("In time", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)


def _with_margin(values: _Points, least: float) -> tuple[float, float]:
    margin = least + 0.1 * np.ptp(values)
    return float(values.min() - margin), float(values.max() + margin)
