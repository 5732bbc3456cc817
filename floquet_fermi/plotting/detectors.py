"""The picture of detector statistics, each measured value beside its prediction.

This module lays out the page. The panels are drawn by `detector_charts`, `detector_maps` and `disagreements`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting import detector_charts, disagreements, parts
from floquet_fermi.plotting.captions import heading, plural
from floquet_fermi.plotting.detector_maps import draw_maps
from floquet_fermi.plotting.style import new_figure, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_WIDTH, _ROW_HEIGHT = 13.0, 4.0
_LONGEST_NAME = 80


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
    painters = [_draw_fractions, _draw_coincidences]
    if statistics.suspects is not None:
        painters.append(_draw_disagreements)
    figure = new_figure(_WIDTH, _ROW_HEIGHT * len(painters))
    rows = figure.subfigures(len(painters), 1, squeeze=False).flat
    for row, draw in zip(rows, painters, strict=True):
        draw(row, statistics)
    figure.suptitle(_title(statistics))
    return figure


def _draw_fractions(row: SubFigure, statistics: DetectorStatistics) -> None:
    """How often single detectors fire: in time, and in one map or two."""
    widths = [1.5, 1] if statistics.predicted is None else [1.5, 1, 1]
    in_time, *maps = row.subplots(1, len(widths), width_ratios=widths)
    detector_charts.draw_in_time(in_time, statistics)
    parts.open_frame(in_time)
    draw_maps(maps, statistics)


def _draw_coincidences(row: SubFigure, statistics: DetectorStatistics) -> None:
    """How detectors fire together: all those of a shot, and pairs."""
    per_shot, by_distance, by_delay = row.subplots(1, 3, width_ratios=[1.3, 1, 1])
    detector_charts.draw_events_per_shot(per_shot, statistics)
    detector_charts.draw_correlations(by_distance, by_delay, statistics)
    for axes in row.axes:
        parts.open_frame(axes)


def _draw_disagreements(row: SubFigure, statistics: DetectorStatistics) -> None:
    """Where measured shots differ from their model, and why."""
    all_edges, worst_detectors, worst_edges, suspects = row.subplots(1, 4, width_ratios=[1.5, 1, 1, 1])
    disagreements.draw_edges(all_edges, statistics)
    disagreements.draw_worst_detectors(worst_detectors, statistics)
    disagreements.draw_worst_edges(worst_edges, statistics)
    disagreements.draw_suspects(suspects, statistics)
    for axes in row.axes:
        parts.open_frame(axes)


def _title(statistics: DetectorStatistics) -> str:
    if statistics.lattice is not None and statistics.direction is not None:
        subject = heading(statistics.lattice, statistics.direction, statistics.size, statistics.shear)
    else:
        subject = plain((statistics.name or "the circuit")[:_LONGEST_NAME])
    details = []
    if statistics.basis:
        details.append(f"basis {plain(statistics.basis)}")
    if statistics.periods:
        details.append(plural(statistics.periods, "period"))
    noise = plain(statistics.noise)
    if statistics.suspects is None:
        details += [noise, plural(statistics.shots, "shot")]
    else:
        # The shots come from a device, whose noise may be any. The model only makes the predictions.
        details.append(plural(statistics.shots, "measured shot"))
        details.append(noise if statistics.predicted is None else f"against predictions from {noise}")
    return f"Detectors of {subject}\n{', '.join(details)}"
