"""The commands that sample, and the one that redraws their folders."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from floquet_fermi.cli import options
from floquet_fermi.errors import LimitError

if TYPE_CHECKING:
    from floquet_fermi.experiments.experiment import Experiment

_STATISTICS_SHOTS = 10_000
_SWEEP_SHOTS, _SWEEP_ERRORS = 2_000, 200


def memory(
    sources: options.Sources,
    *,
    out: options.Folder = Path("out"),
    codes: options.Codes,
    basis: options.Basis = None,
    p: options.Strengths = None,
    faults: options.Faults,
    build: options.Build,
    sampling: options.Sampling,
    count_observables: Annotated[
        bool, typer.Option("--count-observables", help="Also count which observables failed.")
    ] = False,
    no_plots: options.NoPlots = False,
    as_json: options.Json = False,
) -> None:
    """Sample and decode experiments, and write stats.csv and plots. Running again resumes.

    With no options this sweeps p at the distances 3, 5 and 7, up to 2,000 shots or 200 errors a point, and
    then adds points where the curves cross. The threshold of the code is that of --basis all.
    """
    from floquet_fermi.cli import making, sweeps
    from floquet_fermi.experiments.memory import run_memory
    from floquet_fermi.experiments.metadata import distance_of
    from floquet_fermi.experiments.stored_labels import read_results, summarise
    from floquet_fermi.plotting.folder import redraw

    settings = _settings(sampling, usual_shots=_SWEEP_SHOTS)
    settings |= {"out": out, "count_observable_error_combos": count_observables}
    sweep = sweeps.plan(sources, codes, faults, build, basis, p)
    stats = run_memory(sweep.experiments(), **settings)
    if p is None and None not in sweep.strengths and (more := sweeps.strengths_near_crossing(stats)):
        # Near the crossing errors are common, so the usual 200 would come from too few shots.
        if sampling.max_shots is None and sampling.max_errors is None:
            settings["max_errors"] = None
        stats += run_memory(replace(sweep, strengths=more).experiments(), **settings)
    for size in sweep.sizes:
        making.warn_if_short(distance_of(size.strongest), size.wanted_distance)

    def pictures() -> Iterator[Path]:
        _record(sources[0], sweep.middle(), out, sampling.seed)
        yield from redraw(out, read_results(out))

    _report(summarise(stats), None if no_plots else pictures, as_json)


def plot(
    results: Annotated[
        Path, typer.Argument(metavar="DIR|FILE.csv", help="A results folder, or any table of sinter's.")
    ],
    *,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="Where to draw. Default: beside the table."),
    ] = None,
    no_plots: options.NoPlots = False,
    as_json: options.Json = False,
) -> None:
    """Print the fits of a folder or a table and redraw its plots, without sampling."""
    from floquet_fermi.experiments.stored_labels import read_results, summarise
    from floquet_fermi.plotting.folder import redraw

    stats = read_results(results)
    _report(summarise(stats), None if no_plots else lambda: redraw(results, stats, out), as_json)


def explore(
    lattice: options.Lattice,
    *,
    out: options.Folder = Path("out"),
    max_norm: Annotated[
        int,
        typer.Option("--max-norm", "--norm", metavar="N", help="Try directions with entries from -N to N."),
    ] = 1,
    distance: options.Distances = None,
    variant: options.Variant,
    p: options.Strength = None,
    faults: options.Faults,
    sampling: options.Sampling,
    no_plots: options.NoPlots = False,
    as_json: options.Json = False,
) -> None:
    """Rank the time directions of a lattice by logical error per layer, and draw the Pareto front.

    By default: distance 3, p = 0.002, up to 100,000 shots or 200 errors for each direction.
    """
    from floquet_fermi.cli import making, reading
    from floquet_fermi.experiments import exploration
    from floquet_fermi.experiments.memory import DEFAULT_SHOTS
    from floquet_fermi.experiments.stored_labels import read_results
    from floquet_fermi.plotting.folder import redraw

    ranking = exploration.explore(
        lattice,
        max_norm=max_norm,
        distances=None if distance is None else reading.counts(distance, "--distance"),
        sites=reading.count(variant.sites, "--sites"),
        noise=reading.noise(faults, exploration.DEFAULT_P if p is None else reading.strength(p)),
        shape="torus" if variant.shape is None else variant.shape,
        optimize=variant.optimize,
        rotate_pairing=making.pairing(variant),
        out=out,
        **_settings(sampling, usual_shots=DEFAULT_SHOTS),
    )
    _report(ranking, None if no_plots else lambda: redraw(out, read_results(out)), as_json)


def _settings(sampling: options.Sampling, *, usual_shots: int) -> dict[str, Any]:
    """The keywords of `run_memory`. If one limit is given, the other is lifted."""
    from floquet_fermi.cli import reading
    from floquet_fermi.sampling.runner import check_options

    shots = reading.count(sampling.max_shots, "--max-shots")
    errors = reading.count(sampling.max_errors, "--max-errors")
    if shots is None and errors is None:
        shots, errors = usual_shots, _SWEEP_ERRORS
    check_options(max_shots=shots, max_errors=errors, seed=sampling.seed, workers=sampling.workers)
    return vars(sampling) | {"max_shots": shots, "max_errors": errors, "progress": True}


def _record(source: str, experiment: "Experiment", folder: Path, seed: int | None) -> None:
    """Store what the pictures of one experiment are drawn from, and remove what an earlier run left."""
    from floquet_fermi.circuit.circuit import Circuit
    from floquet_fermi.cli.making import is_lattice
    from floquet_fermi.experiments.detector_statistics import detector_statistics
    from floquet_fermi.lattice import Lattice
    from floquet_fermi.plotting.folder import store

    try:
        statistics = detector_statistics(experiment, shots=_STATISTICS_SHOTS, seed=seed)
    except LimitError as error:
        print(f"warning: There are no detector statistics. {error}", file=sys.stderr)
        statistics = None
    schedule = None if isinstance(experiment.schedule, Circuit) else experiment.schedule
    store(folder, Lattice.load(source) if is_lattice(source) else None, schedule, statistics)


def _report(summary: Any, draw: Callable[[], Iterator[Path]] | None, as_json: bool) -> None:
    """The results never wait for the pictures, nor are they lost with them.

    JSON is one object that lists the pictures, so it comes last, however the drawing ends.
    """
    if not as_json:
        print(summary, flush=True)
    drawn: list[str] = []
    try:
        for path in draw() if draw else ():
            drawn.append(str(path))
    except KeyboardInterrupt:
        print("All the counts are kept. `floquet-fermi plot` draws them.", file=sys.stderr)
        raise
    finally:
        if as_json:
            print(json.dumps(summary.to_dict() | {"plots": drawn}))
        elif drawn:
            print(f"\nPlots: {', '.join(drawn)}")
