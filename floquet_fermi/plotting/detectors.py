"""The picture of detector statistics, each measured value beside its prediction."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from floquet_fermi.analysis.moments import Floats, count_curve
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import detector_colour, detector_name, heading, plural
from floquet_fermi.plotting.style import GREY, INK, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 40
# Green and blue often have equal values, so their rings differ in size and neither hides the other.
_RING_SIZES = {0: 7.0, 1: 7.0, 2: 10.0}


def plot_detector_statistics(statistics: DetectorStatistics) -> Figure:
    """Draw the detection fraction in time and in space, the events per shot, and pair correlations."""
    if not isinstance(statistics, DetectorStatistics):
        raise InputError(
            f"This picture needs DetectorStatistics, not {quote(statistics)}. "
            "Make them with detector_statistics(experiment)."
        )
    figure = new_figure(13.0, 8.0)
    top, bottom = figure.subfigures(2, 1, squeeze=False).flat
    in_time, *maps = top.subplots(1, 3, squeeze=False, width_ratios=[1.5, 1, 1]).flat
    per_shot, by_distance, by_delay = bottom.subplots(1, 3, squeeze=False, width_ratios=[1.3, 1, 1]).flat
    _draw_time(in_time, statistics)
    _draw_maps(maps, statistics)
    _draw_events(per_shot, statistics)
    _draw_correlations(by_distance, by_delay, statistics)
    for axes in (in_time, per_shot, by_distance, by_delay):
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(
        f"Detectors of {heading(statistics.lattice, statistics.direction, statistics.size)}\n"
        f"basis {plain(statistics.basis)}, {plural(statistics.periods, 'period')}, "
        f"{plain(statistics.noise)}, {plural(statistics.shots, 'shot')}"
    )
    return figure


def _means(keys: Floats, *columns: Floats) -> list[Floats]:
    """The distinct rows of ``keys``, and the mean of each column over each of them."""
    distinct, groups, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return [distinct, *(np.bincount(groups.ravel(), column) / sizes for column in columns)]


def _dots_and_rings() -> list[Line2D]:
    return [
        Line2D([], [], linestyle="none", marker="o", markersize=4, color=INK, label="measured"),
        Line2D([], [], linestyle="none", marker="o", markersize=8, color=INK, mfc="none", label="predicted"),
    ]


def _draw_time(axes: Axes, statistics: DetectorStatistics) -> None:
    legend = _dots_and_rings()
    for colour in np.unique(statistics.colours).tolist():
        own = statistics.colours == colour
        times, measured, predicted = _means(
            statistics.positions[own, 2].round(3), statistics.measured[own], statistics.predicted[own]
        )
        scale = min(1.0, max(0.35, math.sqrt(30 / len(times))))
        ink, name, ring = detector_colour(colour), detector_name(colour), _RING_SIZES.get(colour, 7) * scale
        axes.plot(times, predicted, "o", color=ink, mfc="none", ms=ring, mew=scale, label=f"predicted {name}")
        axes.vlines(times, predicted, measured, color=ink, linewidth=0.6)
        axes.plot(times, measured, "o", color=ink, ms=3.5 * scale, mew=0, label=f"measured {name}")
        legend.append(Line2D([], [], color=ink, linewidth=5, label=name))
    top = max(axes.dataLim.ymax, 0) or 0.01
    axes.set(xlabel="time (periods)", ylabel="detection fraction", ylim=(-0.03 * top, 1.25 * top))
    axes.set_title("Detection fraction in time, by colour", fontsize=11)
    axes.legend(
        handles=legend,
        loc="upper center",
        ncols=6,
        fontsize=9,
        frameon=False,
        handlelength=1,
        columnspacing=0.9,
        handletextpad=0.4,
    )


def _draw_maps(panels: list[Axes], statistics: DetectorStatistics) -> None:
    torus = statistics.torus
    # The small shift keeps all the copies of a place on the seam on one side of it.
    turns = np.floor(statistics.positions[:, :2] @ np.linalg.inv(torus) + 3e-4)
    places = (statistics.positions[:, :2] - turns @ torus + 3e-4).round(2)
    places, *values = _means(places, statistics.measured, statistics.predicted)
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ torus
    spacing = math.sqrt(abs(np.linalg.det(torus)) / len(places))
    low, high = outline.min(axis=0) - spacing / 2, outline.max(axis=0) + spacing / 2
    diameter = min(20, 110 * spacing / max(high - low))
    scale = Normalize(0, float(np.max(values)) or 0.01)
    for axes, name, fractions in zip(panels, ("measured", "predicted"), values, strict=True):
        axes.add_patch(Polygon(outline, facecolor=tint(GREY, 0.1), edgecolor=GREY, linestyle="--", zorder=0))
        dots = axes.scatter(
            places[:, 0], places[:, 1], diameter**2, fractions, norm=scale, linewidths=0, label=name
        )
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="position in space")
        axes.set_title(f"On the torus: {name}", fontsize=11)
        axes.spines[:].set_visible(False)
    panels[0].figure.colorbar(dots, ax=panels, label="detection fraction, mean over time", shrink=0.85)


def _draw_events(axes: Axes, statistics: DetectorStatistics) -> None:
    seen = np.flatnonzero(statistics.histogram)
    # Even counts are the likelier ones, so a wide bar takes as many of each kind.
    span = seen[-1] - seen[0] + 1
    width = 1 if span <= _MOST_BARS else 2 * math.ceil(span / _MOST_BARS / 2)
    starts = np.arange(seen[0], seen[-1] + 1 + 2 * width, width)
    length, middles = starts[-1] + width, starts + (width - 1) / 2
    measured = np.pad(statistics.histogram, (0, length - len(statistics.histogram))) / statistics.shots
    mean, variance = statistics.predicted_mean, statistics.predicted_variance
    curve = count_curve(mean, variance, statistics.predicted_odd, length)
    bars = axes.bar(
        middles,
        np.add.reduceat(measured, starts) / width,
        0.85 * width,
        color=tint(GREY, 0.6),
        label=f"measured: mean {statistics.measured_mean:.4g}, variance {statistics.measured_variance:.4g}",
    )
    [rings] = axes.plot(
        middles,
        np.add.reduceat(curve, starts) / width,
        "o",
        color=INK,
        mfc="none",
        markersize=5,
        label=f"predicted: mean {mean:.4g}, variance {variance:.4g} (exact);\n"
        "approximate shape: (negative) binomial in pairs",
    )
    axes.set(xlabel="detection events in a shot", ylabel="probability", ylim=(0, 1.35 * axes.dataLim.ymax))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title("Detection events per shot", fontsize=11)
    axes.legend(handles=[bars, rings], loc="upper left", fontsize=9, frameon=False)


def _draw_correlations(by_distance: Axes, by_delay: Axes, statistics: DetectorStatistics) -> None:
    legend = _dots_and_rings()
    for colours in sorted({pair.colours for pair in statistics.correlations}):
        own = [pair for pair in statistics.correlations if pair.colours == colours]
        measured = [np.nan if pair.measured is None else pair.measured for pair in own]
        predicted, name = [pair.predicted for pair in own], "–".join(map(detector_name, colours))
        left, right = map(detector_colour, colours)
        halves: dict[str, Any] = {
            "marker": "o",
            "ls": "none",
            "fillstyle": "left",
            "mfc": left,
            "mfcalt": right,
        }
        for axes, places in ((by_distance, [p.distance for p in own]), (by_delay, [p.delay for p in own])):
            axes.plot(places, predicted, "o", color=INK, mfc="none", ms=8, mew=0.6, label=f"predicted {name}")
            axes.vlines(places, predicted, measured, color=GREY, linewidth=0.6, zorder=1)
            axes.plot(places, measured, ms=5.5, mew=0, label=f"measured {name}", **halves)
        legend.append(Line2D([], [], markersize=8, markeredgewidth=0, label=name, **halves))
    by_distance.set(xlabel="distance on the torus", ylabel="correlation coefficient")
    by_delay.set(xlabel="time apart (periods)")
    by_delay.sharey(by_distance)
    for axes, name in ((by_distance, "space"), (by_delay, "time")):
        axes.set_title(f"Pairs that share a fault, in {name}", fontsize=11)
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        if not statistics.correlations:
            axes.text(0.5, 0.7, "no two detectors share a fault", ha="center", transform=axes.transAxes)
    by_delay.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, frameon=False)
