"""The pictures of a results folder, and the files that they are drawn from."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.analysis.statistics import DetectorStatistics
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.deriving import load_derived
from floquet_fermi.experiments.stored_labels import PLOTTED_LATTICE
from floquet_fermi.files import write_atomic
from floquet_fermi.lattice import Lattice
from floquet_fermi.plotting.detectors import plot_detector_statistics
from floquet_fermi.plotting.lattice import plot_lattice
from floquet_fermi.plotting.network import plot_network
from floquet_fermi.plotting.ranking import comparisons, plot_ranking
from floquet_fermi.plotting.rates import error_rate_pages
from floquet_fermi.plotting.schedule import plot_schedule
from floquet_fermi.plotting.style import save_figure
from floquet_fermi.schedule.schedule import Schedule

if TYPE_CHECKING:
    import sinter
    from matplotlib.figure import Figure

    from floquet_fermi.blocks.patch import Patch

# The prefix keeps these apart from a user's own lattice.toml or schedule.json in the same folder.
_SCHEDULE, _DETECTORS = "plotted-schedule.json", "plotted-detectors.json"
_BLOCKS_PICTURE = "blocks.png"
_PICTURES_OF = {
    PLOTTED_LATTICE: ("lattice.png", "network.png"),
    _SCHEDULE: ("schedule.png",),
    _DETECTORS: ("detectors.png",),
}

NamedFigure = tuple[str, "Figure"]


def plot_period(derived: Schedule | Patch) -> Figure:
    """The layers of one period, on a torus or in a patch."""
    if isinstance(derived, Schedule):
        return plot_schedule(derived)
    from floquet_fermi.plotting.patch import plot_patch

    return plot_patch(derived)


def store(
    folder: Path,
    lattice: Lattice | None,
    schedule: Schedule | Patch | None,
    statistics: DetectorStatistics | None,
) -> None:
    """Replace the plotted experiment, so that no picture of an earlier one stays beside it."""
    if lattice is not None:
        write_atomic(folder / PLOTTED_LATTICE, lattice.to_toml())
    if (folder / _SCHEDULE).exists():
        (folder / _BLOCKS_PICTURE).unlink(missing_ok=True)
    if schedule is not None:
        schedule.save(folder / _SCHEDULE)
    if statistics is not None:
        statistics.save(folder / _DETECTORS)
    for name, stored in ((PLOTTED_LATTICE, lattice), (_SCHEDULE, schedule), (_DETECTORS, statistics)):
        if stored is None and (folder / name).exists():
            for stale in (name, *_PICTURES_OF[name]):
                (folder / stale).unlink(missing_ok=True)


def redraw(results: Path, stats: list[sinter.TaskStats], out: Path | None = None) -> Iterator[Path]:
    """Draw a folder or a table, and yield each picture's path. Nothing is written unless all can be read.

    Args:
        results: A results folder, or a table. The pictures of a table start with its name.
        stats: The counts that it holds.
        out: Where to draw; by default in the folder, or beside the table.
    """
    home, prefix = (results, "") if results.is_dir() else (results.parent, f"{results.stem}-")
    with progress.stage("Drawing"):
        figures = [*_figures_of_counts(stats), *(_figures_of_experiment(home) if results.is_dir() else ())]
        if out is not None:
            _make_folder(out)
        for name, figure in figures:
            path = (out or home) / f"{prefix}{name}"
            save_figure(figure, path)
            yield path


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}. Choose another place.") from None


def _figures_of_counts(stats: list[sinter.TaskStats]) -> Iterator[NamedFigure]:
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
        for page, figure in enumerate(error_rate_pages(stats), 1):
            yield "error-rates.png" if page == 1 else f"error-rates-{page}.png", figure


def _figures_of_experiment(folder: Path) -> Iterator[NamedFigure]:
    if (folder / _DETECTORS).exists():
        yield "detectors.png", plot_detector_statistics(DetectorStatistics.load(folder / _DETECTORS))
    if (folder / _SCHEDULE).exists():
        derived = load_derived(folder / _SCHEDULE)
        yield "schedule.png", plot_period(derived)
        if not isinstance(derived, Schedule) and not derived.is_memory:
            from floquet_fermi.plotting.block_graph import plot_block_graph

            yield _BLOCKS_PICTURE, plot_block_graph(derived)
        if (folder / PLOTTED_LATTICE).exists():
            lattice = Lattice.load(folder / PLOTTED_LATTICE)
            yield "lattice.png", plot_lattice(lattice)
            yield "network.png", plot_network(lattice, derived.direction)
