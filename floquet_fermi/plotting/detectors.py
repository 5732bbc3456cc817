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
from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting.captions import detector_colour, detector_name, heading, plural
from floquet_fermi.plotting.disagreements import draw_edges, draw_suspects, draw_worst
from floquet_fermi.plotting.style import GREY, INK, RED, new_figure, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 40
_MOST_COLOURS = 7
# For the colours past red, green and blue, which a circuit file may have.
_FURTHER_INKS = (GREY, "#8E4B9E", "#C99700", "#56B4E9")
# Green and blue often have equal values, so their rings differ in size and neither hides the other.
_RING_SIZES = {0: 7.0, 1: 7.0, 2: 10.0}


def plot_detector_statistics(statistics: DetectorStatistics) -> Figure:
    """Draw the detection fraction in time and in space, the events per shot, and pair correlations.

    Args:
        statistics: From `detector_statistics`, or from `measured_statistics`. The latter get a third row:
            the detectors and edges that disagree most, and the qubits and modes that explain them.
    """
    if not isinstance(statistics, DetectorStatistics):
        raise InputError(
            f"This picture needs DetectorStatistics, not {quote(statistics)}. "
            "Make them with detector_statistics(experiment)."
        )
    rows = 2 if statistics.suspects is None else 3
    figure = new_figure(13.0, 4.0 * rows)
    top, middle, *bottom = figure.subfigures(rows, 1, squeeze=False).flat
    map_widths = [1] if statistics.predicted is None else [1, 1]
    in_time, *maps = top.subplots(1, 1 + len(map_widths), squeeze=False, width_ratios=[1.5, *map_widths]).flat
    per_shot, by_distance, by_delay = middle.subplots(1, 3, squeeze=False, width_ratios=[1.3, 1, 1]).flat
    _draw_time(in_time, statistics)
    _draw_maps(maps, statistics)
    _draw_events(per_shot, statistics)
    _draw_correlations(by_distance, by_delay, statistics)
    for row in bottom:
        edges, detectors, worst, suspects = row.subplots(
            1, 4, squeeze=False, width_ratios=[1.5, 1, 1, 1]
        ).flat
        draw_edges(edges, statistics)
        draw_worst(detectors, worst, statistics)
        draw_suspects(suspects, statistics)
    for axes in (in_time, per_shot, by_distance, by_delay, *(axes for row in bottom for axes in row.axes)):
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(_title(statistics))
    return figure


def _title(statistics: DetectorStatistics) -> str:
    if statistics.lattice is not None and statistics.direction is not None:
        subject = heading(statistics.lattice, statistics.direction, statistics.size, statistics.shear)
    else:
        subject = plain((statistics.name or "the circuit")[:80])
    details = [f"basis {plain(statistics.basis)}"] if statistics.basis else []
    details += [plural(statistics.periods, "period")] if statistics.periods else []
    details += [plain(statistics.noise), plural(statistics.shots, "shot")]
    return f"Detectors of {subject}\n{', '.join(details)}"


def _ink(colour: int) -> str:
    if colour == NO_COLOUR:
        return INK
    return detector_colour(colour) if colour < 3 else _FURTHER_INKS[(colour - 3) % len(_FURTHER_INKS)]


def _name(colour: int, statistics: DetectorStatistics) -> str:
    """Only in a derived circuit is a fourth colour known to be that of constraints."""
    if colour == NO_COLOUR:
        return "no colour"
    return detector_name(colour) if colour < 3 or statistics.lattice is not None else f"colour {colour}"


def _means(keys: Floats, *columns: Floats) -> list[Floats]:
    """The distinct rows of ``keys``, and the mean of each column over each of them."""
    distinct, groups, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return [distinct, *(np.bincount(groups.ravel(), column) / sizes for column in columns)]


def _dots_and_rings(statistics: DetectorStatistics) -> list[Line2D]:
    dot = Line2D([], [], linestyle="none", marker="o", markersize=4, color=INK, label="measured")
    ring = Line2D(
        [], [], linestyle="none", marker="o", markersize=8, color=INK, mfc="none", label="predicted"
    )
    return [dot] if statistics.predicted is None else [dot, ring]


def _draw_time(axes: Axes, statistics: DetectorStatistics) -> None:
    legend, colours = _dots_and_rings(statistics), np.unique(statistics.colours).tolist()
    for colour in colours:
        own = statistics.colours == colour
        moments = statistics.positions[own, 2].round(3)
        times, measured = _means(moments, statistics.measured[own])
        scale = min(1.0, max(0.35, math.sqrt(30 / len(times))))
        ink, name, ring = _ink(colour), _name(colour, statistics), _RING_SIZES.get(colour, 7) * scale
        if statistics.predicted is not None:
            _, predicted = _means(moments, statistics.predicted[own])
            axes.plot(
                times, predicted, "o", color=ink, mfc="none", ms=ring, mew=scale, label=f"predicted {name}"
            )
            axes.vlines(times, predicted, measured, color=ink, linewidth=0.6)
        axes.plot(times, measured, "o", color=ink, ms=3.5 * scale, mew=0, label=f"measured {name}")
        if colours != [NO_COLOUR] and len(colours) <= _MOST_COLOURS:
            legend.append(Line2D([], [], color=ink, linewidth=5, label=name))
    top = max(axes.dataLim.ymax, 0) or 0.01
    axes.set(
        xlabel=f"time ({statistics.time_unit})", ylabel="detection fraction", ylim=(-0.03 * top, 1.25 * top)
    )
    axes.set_title(
        "Detection fraction in time" + ("" if colours == [NO_COLOUR] else ", by colour"), fontsize=11
    )
    axes.legend(
        handles=legend,
        loc="upper center",
        ncols=5,
        fontsize=9,
        frameon=False,
        handlelength=1,
        columnspacing=0.9,
        handletextpad=0.4,
    )


def _draw_maps(panels: list[Axes], statistics: DetectorStatistics) -> None:
    """The measured fractions and, if there are any, the predicted ones, on one scale."""
    torus, places = statistics.torus, statistics.positions[:, :2]
    if torus is not None:
        # The small shift keeps all the copies of a place on the seam on one side of it.
        places = places - np.floor(places @ np.linalg.inv(torus) + 3e-4) @ torus
    columns = [statistics.measured, *([] if statistics.predicted is None else [statistics.predicted])]
    places, *values = _means((places + 3e-4).round(2), *columns)
    outline = places if torus is None else np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ torus
    sides = np.ptp(outline, axis=0)
    area = sides.prod() if torus is None else abs(np.linalg.det(torus))
    # Places on one line have no area, and a single one has no length either.
    spacing = max(math.sqrt(area / len(places)), sides.max() / len(places)) or 1.0
    low, high = outline.min(axis=0) - spacing / 2, outline.max(axis=0) + spacing / 2
    diameter = min(20, 110 * spacing / max(high - low))
    scale = Normalize(0, float(np.max(values)) or 0.01)
    for axes, name, fractions in zip(panels, ("measured", "predicted"), values, strict=False):
        if torus is not None:
            axes.add_patch(
                Polygon(outline, facecolor=tint(GREY, 0.1), edgecolor=GREY, linestyle="--", zorder=0)
            )
        dots = axes.scatter(
            places[:, 0], places[:, 1], diameter**2, fractions, norm=scale, linewidths=0, label=name
        )
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_xlabel(
            "position in space" if statistics.has_coordinates else "number of the site measured last"
        )
        if not sides[1]:
            axes.set_yticks([])
        axes.set_title(f"{'In space' if torus is None else 'On the torus'}: {name}", fontsize=11)
        axes.spines[:].set_visible(False)
    _mark_suspects(panels[0], statistics)
    panels[0].figure.colorbar(dots, ax=panels, label="detection fraction, mean over time", shrink=0.85)


def _mark_suspects(axes: Axes, statistics: DetectorStatistics) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    for suspect in statistics.suspects or ():
        if suspect.position:
            x, y = (*suspect.position, 0)[:2]
            axes.plot(x, y, "X", color=RED, markeredgecolor="white", markersize=9)
            axes.annotate(
                plain(suspect.name),
                (x, y),
                (6, 5),
                textcoords="offset points",
                color=RED,
                fontsize=8,
                bbox=box,
            )


def _draw_events(axes: Axes, statistics: DetectorStatistics) -> None:
    seen = np.flatnonzero(statistics.histogram)
    # Even counts are the likelier ones, so a wide bar takes as many of each kind.
    span = seen[-1] - seen[0] + 1
    width = 1 if span <= _MOST_BARS else 2 * math.ceil(span / _MOST_BARS / 2)
    starts = np.arange(seen[0], seen[-1] + 1 + 2 * width, width)
    length, middles = starts[-1] + width, starts + (width - 1) / 2
    measured = np.pad(statistics.histogram, (0, length - len(statistics.histogram))) / statistics.shots
    bars = axes.bar(
        middles,
        np.add.reduceat(measured, starts) / width,
        0.85 * width,
        color=tint(GREY, 0.6),
        label=f"measured: mean {statistics.measured_mean:.4g}, variance {statistics.measured_variance:.4g}",
    )
    legend: list[Any] = [bars]
    mean, variance, odd = statistics.predicted_mean, statistics.predicted_variance, statistics.predicted_odd
    if mean is not None and variance is not None and odd is not None:
        legend += axes.plot(
            middles,
            np.add.reduceat(count_curve(mean, variance, odd, length), starts) / width,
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
    axes.legend(handles=legend, loc="upper left", fontsize=9, frameon=False)


def _draw_correlations(by_distance: Axes, by_delay: Axes, statistics: DetectorStatistics) -> None:
    legend, kinds = _dots_and_rings(statistics), sorted({pair.colours for pair in statistics.correlations})
    for colours in kinds:
        own = [pair for pair in statistics.correlations if pair.colours == colours]
        measured = [np.nan if pair.measured is None else pair.measured for pair in own]
        predicted = [np.nan if pair.predicted is None else pair.predicted for pair in own]
        name = "–".join(_name(colour, statistics) for colour in colours)
        left, right = map(_ink, colours)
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
        if kinds != [(NO_COLOUR, NO_COLOUR)] and len(kinds) <= 2 * _MOST_COLOURS:
            legend.append(Line2D([], [], markersize=8, markeredgewidth=0, label=name, **halves))
    where = "in space" if statistics.torus is None else "on the torus"
    separation = f"distance {where}" if statistics.has_coordinates else "difference of the sites' numbers"
    by_distance.set(xlabel=separation, ylabel="correlation coefficient")
    by_delay.set(xlabel=f"time apart ({statistics.time_unit})")
    by_delay.sharey(by_distance)
    for axes, name in ((by_distance, "space"), (by_delay, "time")):
        axes.set_title(f"Pairs that share a fault, in {name}", fontsize=11)
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        if not statistics.correlations:
            axes.text(0.5, 0.7, "no two detectors share a fault", ha="center", transform=axes.transAxes)
    by_delay.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, frameon=False)
