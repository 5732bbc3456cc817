"""The panels on where measured shots and their model disagree, and on the parts that explain it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from floquet_fermi.analysis.disagreements import worst_detectors, worst_edges
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.plotting.style import BLUE, GREY, INK, RED, plain, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLEAR_DEVIATION = 5
_LONGEST_NAME = 28


def draw_edges(axes: Axes, statistics: DetectorStatistics) -> None:
    """Each edge's measured chance against its predicted one, or without a model, their histogram."""
    measured = np.array([edge.measured for edge in statistics.edges])
    if statistics.predicted is None:
        axes.hist(measured, bins=40, color=tint(GREY, 0.6))
        axes.set(xlabel="measured chance of a fault on both detectors", ylabel="edges")
        axes.set_title("Edges", fontsize=11)
        return
    predicted = np.array([edge.predicted for edge in statistics.edges])
    is_off = np.array([abs(edge.deviation) > _CLEAR_DEVIATION for edge in statistics.edges], dtype=bool)
    axes.plot(predicted[~is_off], measured[~is_off], ".", color=GREY, ms=4, label="edge")
    off = f"off by over {_CLEAR_DEVIATION} standard deviations"
    axes.plot(predicted[is_off], measured[is_off], ".", color=RED, ms=6, label=off)
    axes.axline((0, 0), slope=1, color=INK, linewidth=0.7, label="measured = predicted")
    axes.set(xlabel="predicted chance of a fault on both detectors", ylabel="measured chance")
    axes.locator_params(axis="x", nbins=5)
    axes.set_title("Edges against the model", fontsize=11)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.3 * (high - low))
    axes.legend(fontsize=8, loc="upper left", frameon=False)


def draw_worst(detectors_axes: Axes, edges_axes: Axes, statistics: DetectorStatistics) -> None:
    detectors, edges = worst_detectors(statistics), worst_edges(statistics)
    has_model = statistics.predicted is not None
    _draw_bars(detectors_axes, [f"D{k}" for k in detectors], statistics.measured[detectors].tolist())
    _draw_bars(edges_axes, [f"D{edge.first} D{edge.second}" for edge in edges], [e.measured for e in edges])
    if statistics.predicted is not None:
        for axes, predicted in [
            (detectors_axes, statistics.predicted[detectors]),
            (edges_axes, np.array([edge.predicted for edge in edges])),
        ]:
            axes.plot(predicted, np.arange(len(predicted)), "o", color=INK, mfc="none", clip_on=False)
    key = "\n(bars measured, rings predicted)" if has_model else ""
    detectors_axes.set_title(f"Detectors that {'disagree' if has_model else 'fire'} most", fontsize=11)
    detectors_axes.set_xlabel(f"detection fraction{key}")
    edges_axes.set_title("Edges that disagree most" if has_model else "Likeliest edges", fontsize=11)
    edges_axes.set_xlabel(f"chance of a fault on both{key}")


def draw_suspects(axes: Axes, statistics: DetectorStatistics) -> None:
    suspects = statistics.suspects or ()
    axes.set_title("Parts that explain it", fontsize=11)
    if not suspects:
        axes.text(0.5, 0.5, "no qubit, mode or measurement\nis clearly bad", ha="center", va="center")
        axes.set_axis_off()
        return
    names = [
        "\nor ".join(plain(name[:_LONGEST_NAME]) for name in (suspect.name, *suspect.alternatives[:2]))
        for suspect in suspects
    ]
    _draw_bars(axes, names, [suspect.extra_faults for suspect in suspects], colour=RED)
    axes.set(xlabel="extra faults in a shot", ylim=(max(len(names), 4) - 0.5, -0.5))


def _draw_bars(axes: Axes, names: list[str], values: list[float], colour: str = BLUE) -> None:
    axes.barh(range(len(names)), values, height=0.6, color=tint(colour, 0.55))
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.locator_params(axis="x", nbins=4)
    axes.invert_yaxis()
