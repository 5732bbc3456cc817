"""The pictures of a results folder, and the files that they are drawn from."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.files import write_atomic
from floquet_fermi.lattice import Lattice
from floquet_fermi.plotting.detectors import plot_detector_statistics
from floquet_fermi.plotting.lattice import plot_lattice
from floquet_fermi.plotting.network import plot_network
from floquet_fermi.plotting.ranking import comparisons, plot_ranking
from floquet_fermi.plotting.rates import plot_error_rates
from floquet_fermi.plotting.schedule import plot_schedule
from floquet_fermi.plotting.style import save_figure
from floquet_fermi.schedule.schedule import Schedule

if TYPE_CHECKING:
    import sinter
    from matplotlib.figure import Figure

# The prefix keeps these apart from a user's own lattice.toml or schedule.json in the same folder.
_LATTICE, _SCHEDULE, _DETECTORS = "plotted-lattice.toml", "plotted-schedule.json", "plotted-detectors.json"


def store(
    folder: Path, lattice: Lattice | None, schedule: Schedule, statistics: DetectorStatistics | None
) -> None:
    """Replace the plotted experiment, so that no picture of an earlier one stays beside it."""
    schedule.save(folder / _SCHEDULE)
    stale = []
    if lattice is None:
        stale += [_LATTICE, "lattice.png", "network.png"] if (folder / _LATTICE).exists() else []
    else:
        write_atomic(folder / _LATTICE, lattice.to_toml())
    if statistics is None:
        stale += [_DETECTORS, "detectors.png"] if (folder / _DETECTORS).exists() else []
    else:
        statistics.save(folder / _DETECTORS)
    for name in stale:
        (folder / name).unlink(missing_ok=True)


def redraw(folder: Path, stats: list[sinter.TaskStats]) -> list[Path]:
    """Draw the folder's table, ``stats``, and its other files. Nothing is written unless all can be read."""
    figures = {folder / name: figure for name, figure in _figures(folder, stats)}
    for path, figure in figures.items():
        save_figure(figure, path)
    return list(figures)


def _figures(folder: Path, stats: list[sinter.TaskStats]) -> Iterator[tuple[str, Figure]]:
    compared = [
        stat
        for group in comparisons(stats)
        if len({str(stat.json_metadata["direction"]) for stat in group}) > 1
        for stat in group
    ]
    if compared:
        yield "ranking.png", plot_ranking(compared)
    # A ranking has one value of p, which makes no curves.
    if len(compared) < len(stats) or len({stat.json_metadata.get("p") for stat in compared}) != 1:
        yield "error-rates.png", plot_error_rates(stats)
    if (folder / _DETECTORS).exists():
        yield "detectors.png", plot_detector_statistics(DetectorStatistics.load(folder / _DETECTORS))
    if (folder / _SCHEDULE).exists():
        schedule = Schedule.load(folder / _SCHEDULE)
        yield "schedule.png", plot_schedule(schedule)
        if (folder / _LATTICE).exists():
            lattice = Lattice.load(folder / _LATTICE)
            yield "lattice.png", plot_lattice(lattice)
            yield "network.png", plot_network(lattice, schedule.direction)
