"""The commands that sample, and the one that redraws their folders."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from floquet_fermi.cli import options
from floquet_fermi.errors import InputError, LimitError

if TYPE_CHECKING:
    from floquet_fermi.experiments.experiment import Experiment

_SWEEP_DISTANCES = "3,5,7"
_STATISTICS_SHOTS = 10_000
_SWEEP_SHOTS, _SWEEP_ERRORS = 2_000, 200
# Each reaches up to about the thresholds that its model gives.
_SWEEPS = {"code-capacity": "0.04,0.06,0.08,0.1,0.12", "phenomenological": "0.01,0.015,0.02,0.025,0.03"}
_CIRCUIT_SWEEP = "0.005,0.01,0.015,0.02,0.025,0.03"
_POISONED_SWEEP = "0.002,0.004,0.006,0.008"
_COMPILED_SWEEP = "0.0005,0.001,0.002,0.004"


def memory(
    lattice: options.Source,
    out: options.Folder = Path("out"),
    direction: options.Direction = None,
    distance: options.Distances = None,
    size: options.Sizes = None,
    periods: options.Periods = None,
    basis: options.Basis = "z",
    noise: options.Noise = "uniform",
    p: options.Strengths = None,
    poisoning: options.Poisoning = None,
    rate: options.Rates = None,
    encoding: options.Encoding = "jw",
    qubit_noise: options.QubitNoise = False,
    compiled: options.Compile = False,
    decoder: options.Decoder = None,
    max_shots: options.MaxShots = None,
    max_errors: options.MaxErrors = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Sample and decode memory experiments, and write stats.csv and plots. Running again resumes.

    With no options this sweeps p at the distances 3, 5 and 7, up to 2,000 shots or 200 errors a point.
    """
    from floquet_fermi.analysis.summary import summarise
    from floquet_fermi.cli import reading
    from floquet_fermi.experiments.experiment import Experiment
    from floquet_fermi.experiments.memory import run_memory
    from floquet_fermi.plotting.folder import redraw
    from floquet_fermi.sampling.store import read_results

    if p is None:
        name = reading.noise(noise, 0.0, None, None).name
        usual = _SWEEPS.get(name, _CIRCUIT_SWEEP if poisoning is None else _POISONED_SWEEP)
        p = _COMPILED_SWEEP if compiled or qubit_noise else usual
    models = [reading.noise(noise, value, poisoning, rate) for value in reading.strengths(p)]
    if distance is None and not size and not reading.is_saved_schedule(lattice):
        distance = _SWEEP_DISTANCES
    strongest = max(models, key=lambda model: model.p)
    sizes: list[str | None] = [*size] if size else [None]
    plans = [
        reading.schedule(lattice, direction, one_distance, one_size, strongest)
        for one_distance in ([None] if distance is None else reading.distances(distance))
        for one_size in sizes
    ]
    shared: dict[str, Any] = {
        "basis": basis,
        "encoding": encoding,
        "qubit_noise": qubit_noise,
        "compiled": compiled,
    }
    experiments = []
    for plan in plans:
        length = Experiment(plan, periods=periods, noise=strongest, **shared).periods
        experiments += [Experiment(plan, periods=length, noise=model, **shared) for model in models]
    if max_shots is None and max_errors is None:
        max_shots, max_errors = _SWEEP_SHOTS, _SWEEP_ERRORS
    stats = run_memory(
        experiments,
        out=out,
        decoder=decoder,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    if distance is not None:
        found = {tuple(stat.json_metadata["size"]): stat.json_metadata["distance"] for stat in stats}
        for plan, wanted in zip(plans, reading.distances(distance), strict=True):
            reading.warn_if_short(found[plan.size], wanted)
    shown = experiments[(len(plans) - 1) // 2 * len(models) + (len(models) - 1) // 2]
    _record(lattice, shown, out, seed)
    _report(summarise(stats), redraw(out, read_results(out)), as_json)


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that memory or explore wrote.")],
    as_json: options.Json = False,
) -> None:
    """Redraw the plots of a folder and print its fits, without sampling."""
    from floquet_fermi.analysis.summary import summarise
    from floquet_fermi.plotting.folder import redraw
    from floquet_fermi.sampling.store import read_results

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds stats.csv.")
    stats = read_results(folder)
    _report(summarise(stats), redraw(folder, stats), as_json)


def explore(
    lattice: options.Lattice,
    out: options.Folder = Path("out"),
    max_norm: Annotated[
        int,
        typer.Option("--max-norm", "--norm", metavar="N", help="Try directions with entries from -N to N."),
    ] = 1,
    distance: options.Distances = None,
    sites: Annotated[
        int | None,
        typer.Option(metavar="N", help="Instead, give each direction its best torus within N sites."),
    ] = None,
    noise: options.Noise = "uniform",
    p: options.Strength = None,
    poisoning: options.Poisoning = None,
    rate: options.Rates = None,
    decoder: options.Decoder = None,
    max_shots: options.MaxShots = None,
    max_errors: options.MaxErrors = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Rank the time directions of a lattice by logical error per layer, and draw the Pareto front.

    By default: distance 3, p = 0.002, up to 100,000 shots or 200 errors for each direction.
    """
    from floquet_fermi.cli import reading
    from floquet_fermi.experiments import exploration
    from floquet_fermi.experiments.memory import DEFAULT_SHOTS
    from floquet_fermi.plotting.folder import redraw
    from floquet_fermi.sampling.store import read_results

    if max_shots is None and max_errors is None:
        max_shots, max_errors = DEFAULT_SHOTS, _SWEEP_ERRORS
    ranking = exploration.explore(
        lattice,
        max_norm=max_norm,
        distances=None if distance is None else reading.distances(distance),
        sites=sites,
        noise=reading.noise(
            noise, exploration.DEFAULT_P if p is None else reading.strength(p), poisoning, rate
        ),
        out=out,
        decoder=decoder,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    _report(ranking, redraw(out, read_results(out)), as_json)


def _record(lattice: str, experiment: "Experiment", folder: Path, seed: int | None) -> None:
    """Store what the pictures of one experiment are drawn from, and remove what an earlier run left."""
    from floquet_fermi.analysis.statistics import detector_statistics
    from floquet_fermi.cli.reading import is_saved_schedule
    from floquet_fermi.lattice import Lattice
    from floquet_fermi.plotting.folder import store

    try:
        statistics = detector_statistics(experiment, shots=_STATISTICS_SHOTS, seed=seed)
    except LimitError as error:
        print(f"warning: There are no detector statistics. {error}", file=sys.stderr)
        statistics = None
    store(
        folder, None if is_saved_schedule(lattice) else Lattice.load(lattice), experiment.schedule, statistics
    )


def _report(summary: Any, pictures: list[Path], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary.to_dict() | {"plots": list(map(str, pictures))}))
    else:
        print(summary, "", "Plots: " + ", ".join(map(str, pictures)), sep="\n")
