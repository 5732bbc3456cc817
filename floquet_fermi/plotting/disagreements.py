"""The panels on where measured shots and their model disagree, and on the parts that explain it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from floquet_fermi.analysis.disagreements import worst_detectors, worst_edges
from floquet_fermi.analysis.moments import Floats
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.analysis.suspects import Suspect
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.style import BLUE, GREY, INK, RED, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLEAR_DEVIATION = 5
_LONGEST_NAME, _MOST_ALTERNATIVES = 28, 2
_FEWEST_ROWS = 4
"""The panel of suspects has room for so many, so that a single bar does not fill it."""


def draw_edges(axes: Axes, statistics: DetectorStatistics) -> None:
    """Each edge's measured chance against its predicted one, or without a model, their histogram."""
    measured = np.array([edge.measured for edge in statistics.edges])
    parts.thin_out_ticks(axes)
    if statistics.predicted is None:
        axes.hist(measured, bins=40, color=tint(GREY, 0.6))
        axes.set(xlabel="measured chance of a fault on both detectors", ylabel="edges")
        parts.set_title(axes, "Edges")
        return
    predicted = np.array([edge.predicted for edge in statistics.edges])
    deviations = np.array([edge.deviation for edge in statistics.edges], dtype=float)
    _draw_against_model(axes, predicted, measured, deviations)


def _draw_against_model(axes: Axes, predicted: Floats, measured: Floats, deviations: Floats) -> None:
    """A dot for each edge, which is red if it lies clearly off the diagonal."""
    is_off = np.abs(deviations) > _CLEAR_DEVIATION
    axes.plot(predicted[~is_off], measured[~is_off], ".", color=GREY, ms=4, label="edge")
    label = f"off by over {_CLEAR_DEVIATION} standard deviations"
    axes.plot(predicted[is_off], measured[is_off], ".", color=RED, ms=6, label=label)
    axes.axline((0, 0), slope=1, color=INK, linewidth=0.7, label="measured = predicted")
    axes.set(xlabel="predicted chance of a fault on both detectors", ylabel="measured chance")
    parts.set_title(axes, "Edges against the model")
    # The space above the highest point holds the legend.
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.35 * (high - low))
    keys, _ = axes.get_legend_handles_labels()
    parts.add_legend_within(axes, keys, "upper left", fontsize=8)


def draw_worst_detectors(axes: Axes, statistics: DetectorStatistics) -> None:
    """The detectors that disagree most with the model, or without one, those that fire most."""
    detectors = worst_detectors(statistics)
    names = [f"D{detector}" for detector in detectors]
    _draw_bars(axes, names, statistics.measured[detectors].tolist(), "detection fraction")
    if statistics.predicted is None:
        parts.set_title(axes, "Detectors that fire most")
    else:
        parts.set_title(axes, "Detectors that disagree most")
        _add_rings(axes, statistics.predicted[detectors])


def draw_worst_edges(axes: Axes, statistics: DetectorStatistics) -> None:
    """The edges that disagree most with the model, or without one, the likeliest."""
    edges = worst_edges(statistics)
    names = [f"D{edge.first} D{edge.second}" for edge in edges]
    _draw_bars(axes, names, [edge.measured for edge in edges], "chance of a fault on both")
    if statistics.predicted is None:
        parts.set_title(axes, "Likeliest edges")
    else:
        parts.set_title(axes, "Edges that disagree most")
        _add_rings(axes, np.array([edge.predicted for edge in edges]))


def draw_suspects(axes: Axes, statistics: DetectorStatistics) -> None:
    """How many faults each bad qubit, mode or measurement adds to a shot."""
    suspects = statistics.suspects or ()
    parts.set_title(axes, "Parts that explain it")
    if not suspects:
        axes.text(0.5, 0.5, "no qubit, mode or measurement\nis clearly bad", ha="center", va="center")
        axes.set_axis_off()
        return
    names = [_name_of(suspect) for suspect in suspects]
    _draw_bars(axes, names, [suspect.extra_faults for suspect in suspects], "extra faults in a shot", RED)
    rows = max(len(names), _FEWEST_ROWS)
    axes.set_ylim(rows - 0.5, -0.5)


def _name_of(suspect: Suspect) -> str:
    """With the first few parts that the shots cannot tell from it, each on a line of its own."""
    names = [suspect.name, *suspect.alternatives[:_MOST_ALTERNATIVES]]
    return "\nor ".join(plain(name[:_LONGEST_NAME]) for name in names)


def _draw_bars(axes: Axes, names: list[str], values: list[float], quantity: str, colour: str = BLUE) -> None:
    """A named bar for each value, from the top down."""
    rows = range(len(names))
    axes.barh(rows, values, height=0.6, color=tint(colour, 0.55))
    axes.set_yticks(rows, names, fontsize=8)
    axes.invert_yaxis()
    axes.set_xlabel(quantity)
    axes.locator_params(axis="x", nbins=4)


def _add_rings(axes: Axes, predicted: Floats) -> None:
    """Mark the prediction for each bar."""
    axes.plot(predicted, np.arange(len(predicted)), "o", color=INK, mfc="none", clip_on=False)
    axes.set_xlabel(f"{axes.get_xlabel()}\n(bars measured, rings predicted)")
