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
    if lattice is None:
        _forget(folder, PLOTTED_LATTICE)
    else:
        write_atomic(folder / PLOTTED_LATTICE, lattice.to_toml())
    # Only some schedules have a block graph, so the next drawing may not replace its picture.
    if (folder / _SCHEDULE).exists():
        (folder / _BLOCKS_PICTURE).unlink(missing_ok=True)
    if schedule is None:
        _forget(folder, _SCHEDULE)
    else:
        schedule.save(folder / _SCHEDULE)
    if statistics is None:
        _forget(folder, _DETECTORS)
    else:
        statistics.save(folder / _DETECTORS)


def _forget(folder: Path, name: str) -> None:
    """Remove a stored file with its pictures. Without that file, pictures of these names are the user's."""
    if (folder / name).exists():
        for stale in (name, *_PICTURES_OF[name]):
            (folder / stale).unlink(missing_ok=True)


def redraw(results: Path, stats: list[sinter.TaskStats], out: Path | None = None) -> Iterator[Path]:
    """Draw a folder or a table, and yield each picture's path. Nothing is written unless all can be read.

    Args:
        results: A results folder, or a table. The pictures of a table start with its name.
        stats: The counts that it holds.
        out: Where to draw; by default in the folder, or beside the table.
    """
    with progress.stage("Drawing"):
        figures = list(_figures_of_counts(stats))
        if results.is_dir():
            figures += _figures_of_experiment(results)
            home, prefix = results, ""
        else:
            home, prefix = results.parent, f"{results.stem}-"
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
    """A ranking of the tasks that compare directions, and the curves of the error rates."""
    ranked = []
    for group in comparisons(stats):
        directions = {str(stat.json_metadata["direction"]) for stat in group}
        if len(directions) > 1:
            ranked += group
    if ranked:
        yield "ranking.png", plot_ranking(ranked)
    strengths = {stat.json_metadata.get("p") for stat in ranked}
    if len(ranked) == len(stats) and len(strengths) == 1:
        # One value of p makes no curves.
        return
    for page, figure in enumerate(error_rate_pages(stats), 1):
        name = "error-rates.png" if page == 1 else f"error-rates-{page}.png"
        yield name, figure


def _figures_of_experiment(folder: Path) -> Iterator[NamedFigure]:
    """The pictures of whatever `store` has left in a folder."""
    if (folder / _DETECTORS).exists():
        yield "detectors.png", plot_detector_statistics(DetectorStatistics.load(folder / _DETECTORS))
    if not (folder / _SCHEDULE).exists():
        return
    derived = load_derived(folder / _SCHEDULE)
    yield "schedule.png", plot_period(derived)
    if not isinstance(derived, Schedule) and not derived.is_memory:
        from floquet_fermi.plotting.block_graph import plot_block_graph

        yield _BLOCKS_PICTURE, plot_block_graph(derived)
    if (folder / PLOTTED_LATTICE).exists():
        lattice = Lattice.load(folder / PLOTTED_LATTICE)
        yield "lattice.png", plot_lattice(lattice)
        yield "network.png", plot_network(lattice, derived.direction)
