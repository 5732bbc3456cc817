"""The charts of detector statistics. A measured value is a dot or a bar, and its prediction is a ring."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D

from floquet_fermi.analysis.correlations import PairCorrelation
from floquet_fermi.analysis.moments import Floats, Integers, count_curve
from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.circuit.colours import BLUE, CONSTRAINT
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import detector_colour, detector_name
from floquet_fermi.plotting.geometry.pooling import Pools
from floquet_fermi.plotting.style import GREY, INK, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 40
# With more, a legend would hide the chart.
_MOST_NAMED_COLOURS, _MOST_NAMED_PAIRS = 7, 14
_FURTHER_INKS = (GREY, "#8E4B9E", "#C99700", "#56B4E9")
"""For the colours past red, green and blue, which a circuit file may have."""


def draw_in_time(axes: Axes, statistics: DetectorStatistics) -> None:
    """The mean detection fraction at each time, for each colour."""
    colours = np.unique(statistics.colours).tolist()
    for colour in colours:
        _draw_colour_in_time(axes, statistics, colour)
    # The space above the highest point holds the legend.
    highest = max(axes.dataLim.ymax, 0) or 0.01
    axes.set_ylim(-0.03 * highest, 1.25 * highest)
    axes.set(xlabel=f"time ({statistics.time_unit})", ylabel="detection fraction")
    parts.thin_out_ticks(axes)

    has_colours = colours != [NO_COLOUR]
    parts.set_title(axes, "Detection fraction in time" + (", by colour" if has_colours else ""))
    keys = _dot_and_ring(statistics)
    if has_colours and len(colours) <= _MOST_NAMED_COLOURS:
        keys += [parts.line_key(_name(colour, statistics), _ink(colour), 5) for colour in colours]
    compact: dict[str, Any] = {"handlelength": 1, "columnspacing": 0.9, "handletextpad": 0.4}
    if len(keys) > 1:
        parts.add_legend_within(axes, keys, "upper center", ncols=5, **compact)


def _draw_colour_in_time(axes: Axes, statistics: DetectorStatistics, colour: int) -> None:
    """A dot for each time, tied to the ring of its prediction."""
    is_own = statistics.colours == colour
    pools = Pools(statistics.positions[is_own, 2].round(3))
    times, measured = pools.places, pools.means(statistics.measured[is_own])
    ink, name = _ink(colour), _name(colour, statistics)
    # Past thirty times the markers shrink.
    scale = min(1.0, max(0.35, math.sqrt(30 / len(times))))
    if statistics.predicted is not None:
        predicted = pools.means(statistics.predicted[is_own])
        # Green and blue often have equal values, so their rings differ in size and neither hides the other.
        ring_size = scale * (10 if colour == BLUE else 7)
        axes.plot(
            times, predicted, "o", color=ink, mfc="none", ms=ring_size, mew=scale, label=f"predicted {name}"
        )
        axes.vlines(times, predicted, measured, color=ink, linewidth=0.6)
    dot_size = scale * (6 if statistics.predicted is None else 3.5)
    axes.plot(times, measured, "o", color=ink, ms=dot_size, mew=0, label=f"measured {name}")


class _Bins:
    """The bars of a histogram of counts, each of which takes one count or several.

    Args:
        histogram: Entry n is the number of shots with the count n.
    """

    def __init__(self, histogram: Integers) -> None:
        seen = np.flatnonzero(histogram)
        lowest, highest = seen[0], seen[-1]
        span = highest - lowest + 1
        # Even counts are the likelier ones, so a wide bar takes as many of each kind.
        self.width = 1 if span <= _MOST_BARS else 2 * math.ceil(span / _MOST_BARS / 2)
        # Two more bars show that nothing follows.
        self._starts = np.arange(lowest, highest + 1 + 2 * self.width, self.width)
        self.middles = self._starts + (self.width - 1) / 2
        self.stop = int(self._starts[-1] + self.width)

    def heights(self, probabilities: Floats) -> Floats:
        """The mean over each bar, given the probability of each count from 0 on."""
        padded = np.pad(probabilities, (0, self.stop - len(probabilities)))
        heights: Floats = np.add.reduceat(padded, self._starts) / self.width
        return heights


def draw_events_per_shot(axes: Axes, statistics: DetectorStatistics) -> None:
    """The histogram of the number of detectors that fire in a shot."""
    bins = _Bins(statistics.histogram)
    measured = bins.heights(statistics.histogram / statistics.shots)
    label = f"measured: mean {statistics.measured_mean:.4g}, variance {statistics.measured_variance:.4g}"
    keys: list[Any] = [
        axes.bar(bins.middles, measured, 0.85 * bins.width, color=tint(GREY, 0.6), label=label)
    ]

    mean, variance, odd = statistics.predicted_mean, statistics.predicted_variance, statistics.predicted_odd
    if mean is not None and variance is not None and odd is not None:
        predicted = bins.heights(count_curve(mean, variance, odd, bins.stop))
        label = (
            f"predicted: mean {mean:.4g}, variance {variance:.4g} (exact);\n"
            "approximate shape: (negative) binomial in pairs"
        )
        keys += axes.plot(bins.middles, predicted, "o", color=INK, mfc="none", markersize=5, label=label)

    axes.set_ylim(0, 1.4 * axes.dataLim.ymax)
    axes.set(xlabel="detection events in a shot", ylabel="probability")
    parts.thin_out_ticks(axes)
    axes.locator_params(axis="x", integer=True)
    parts.set_title(axes, "Detection events per shot")
    parts.add_legend_within(axes, keys, "upper right")


def draw_correlations(by_distance: Axes, by_delay: Axes, statistics: DetectorStatistics) -> None:
    """The correlation of detectors that share a fault, against their separation in space and in time.

    The two halves of a dot have the colours of the two detectors.
    """
    colour_pairs = sorted({pair.colours for pair in statistics.correlations})
    colour_keys = []
    for colours in colour_pairs:
        pairs = [pair for pair in statistics.correlations if pair.colours == colours]
        name = "–".join(_name(colour, statistics) for colour in colours)
        _draw_pairs(by_distance, pairs, [pair.distance for pair in pairs], name)
        _draw_pairs(by_delay, pairs, [pair.delay for pair in pairs], name)
        colour_keys.append(Line2D([], [], markersize=8, label=name, **_two_halves(colours)))
    _label_correlations(by_distance, by_delay, statistics)

    keys = _dot_and_ring(statistics)
    if colour_pairs != [(NO_COLOUR, NO_COLOUR)] and len(colour_pairs) <= _MOST_NAMED_PAIRS:
        keys += colour_keys
    if len(keys) > 1:
        by_delay.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, frameon=False)


def _draw_pairs(axes: Axes, pairs: Sequence[PairCorrelation], separations: list[float], name: str) -> None:
    """The correlations of pairs that all have the same two colours."""
    # NumPy turns a missing value into NaN, which is not drawn.
    measured = np.array([pair.measured for pair in pairs], dtype=float)
    predicted = np.array([pair.predicted for pair in pairs], dtype=float)
    axes.plot(separations, predicted, "o", color=INK, mfc="none", ms=8, mew=0.6, label=f"predicted {name}")
    axes.vlines(separations, predicted, measured, color=GREY, linewidth=0.6, zorder=1)
    axes.plot(separations, measured, ms=5.5, label=f"measured {name}", **_two_halves(pairs[0].colours))


def _label_correlations(by_distance: Axes, by_delay: Axes, statistics: DetectorStatistics) -> None:
    if not statistics.has_coordinates:
        separation = "difference of the sites' numbers"
    else:
        separation = "distance in space" if statistics.torus is None else "distance on the torus"
    by_distance.set(xlabel=separation, ylabel="correlation coefficient")
    by_delay.set_xlabel(f"time apart ({statistics.time_unit})")
    by_delay.sharey(by_distance)
    by_delay.tick_params(labelleft=False)
    for axes, dimension in ((by_distance, "space"), (by_delay, "time")):
        parts.set_title(axes, f"Pairs that share a fault, in {dimension}")
        parts.thin_out_ticks(axes)
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        if not statistics.correlations:
            axes.text(0.5, 0.7, "no two detectors share a fault", ha="center", transform=axes.transAxes)


def _two_halves(colours: tuple[int, int]) -> dict[str, Any]:
    """The style of a dot whose left and right halves have the inks of two colours."""
    left, right = map(_ink, colours)
    return {"marker": "o", "ls": "none", "mew": 0, "fillstyle": "left", "mfc": left, "mfcalt": right}


def _dot_and_ring(statistics: DetectorStatistics) -> list[Line2D]:
    """The entries of a legend for the measured values, and for the predicted ones if there are any."""
    keys = [parts.marker_key("measured", size=4)]
    if statistics.predicted is not None:
        keys.append(parts.marker_key("predicted", size=8, fill="none"))
    return keys


def _ink(colour: int) -> str:
    if colour == NO_COLOUR:
        return INK
    if colour < CONSTRAINT:
        return detector_colour(colour)
    return _FURTHER_INKS[(colour - CONSTRAINT) % len(_FURTHER_INKS)]


def _name(colour: int, statistics: DetectorStatistics) -> str:
    """Only in a derived circuit is a fourth colour known to be that of constraints."""
    if colour == NO_COLOUR:
        return "no colour"
    is_derived = statistics.lattice is not None
    return detector_name(colour) if colour < CONSTRAINT or is_derived else f"colour {colour}"
