"""The commands that make and check circuits."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from floquet_fermi.cli import options
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    from floquet_fermi.schedule.schedule import Schedule


def synth(
    lattice: options.Source,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.stim", help="Where to write the circuit.")
    ] = None,
    direction: options.Direction = None,
    distance: options.Distance = None,
    size: options.Size = None,
    periods: options.Periods = None,
    basis: options.Basis = "z",
    noise: options.Noise = "uniform",
    p: options.Strength = None,
    poisoning: options.Poisoning = None,
    rate: options.Rates = None,
    encoding: options.Encoding = "jw",
    qubit_noise: options.QubitNoise = False,
    compiled: options.Compile = False,
    as_json: options.Json = False,
) -> None:
    """Write a memory experiment as a Stim circuit. It is noiseless without -p."""
    from floquet_fermi.cli import reading
    from floquet_fermi.experiments.experiment import Experiment
    from floquet_fermi.experiments.metadata import distance_of

    _require_suffix(output, None)
    model = reading.noise(noise, reading.strength(p), poisoning, rate)
    plan = reading.schedule(lattice, direction, reading.distance(distance), size, model)
    experiment = Experiment(
        plan,
        basis=basis,
        periods=periods,
        noise=model,
        encoding=encoding,
        qubit_noise=qubit_noise,
        compiled=compiled,
    )
    summary = _facts(plan) | {"periods": experiment.periods, "basis": experiment.basis}
    if size is None and not reading.is_saved_schedule(lattice):
        summary["distance"] = distance_of(experiment)
        reading.warn_if_short(summary["distance"], reading.distance(distance))
    summary |= {"detectors": experiment.num_detectors, "observables": experiment.num_observables}
    summary |= {"noise": model.name, "p": model.p, "poisoning": model.poisoning, "rates": dict(model.rates)}
    summary |= experiment.encoding_costs()
    if output is not None:
        experiment.save(output)
        summary["file"] = str(output)
    _print(summary, as_json)


def schedule(
    lattice: options.Source,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save as .json, .png, .svg or .pdf.")
    ] = None,
    direction: options.Direction = None,
    distance: options.Distance = None,
    size: options.Size = None,
    as_json: options.Json = False,
) -> None:
    """Print one period of the schedule, or save it as data or as a picture."""
    from floquet_fermi.cli import reading
    from floquet_fermi.plotting.style import FORMATS, save_figure

    _require_suffix(output, (".json", *FORMATS))
    plan = reading.schedule(lattice, direction, reading.distance(distance), size, None)
    if output is not None and output.suffix.lower() == ".json":
        plan.save(output)
    elif output is not None:
        from floquet_fermi.plotting.schedule import plot_schedule

        save_figure(plot_schedule(plan), output)
    if as_json or output is not None:
        _print(_facts(plan) | ({} if output is None else {"file": str(output)}), as_json)
    else:
        print(plan)


def check(
    lattice: options.Source,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the smallest logical error.")
    ] = None,
    direction: options.Direction = None,
    distance: options.Distance = None,
    size: options.Size = None,
    periods: options.Periods = None,
    basis: Annotated[
        str | None, typer.Option(metavar="z|x|all", help="Default: every basis that the direction has.")
    ] = None,
    noise: options.Noise = "uniform",
    p: options.Strength = None,
    poisoning: options.Poisoning = None,
    rate: options.Rates = None,
    encoding: options.Encoding = "jw",
    qubit_noise: options.QubitNoise = False,
    compiled: options.Compile = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List the stabilizers and the smallest logical errors.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Verify the slicing, stabilizers, detectors, signs and distance. Exits with 1 if any fails."""
    from floquet_fermi.cli import reading
    from floquet_fermi.experiments import checks
    from floquet_fermi.experiments.experiment import Experiment
    from floquet_fermi.plotting.style import FORMATS, save_figure
    from floquet_fermi.schedule.schedule import tiling_of
    from floquet_fermi.torus.boundaries import available_bases

    _require_suffix(output, FORMATS)
    model = reading.noise(noise, reading.strength(p or "0.001"), poisoning, rate)
    plan = reading.schedule(lattice, direction, reading.distance(distance), size, model)
    experiments = {
        name: Experiment(
            plan,
            basis=name,
            periods=periods,
            noise=model,
            encoding=encoding,
            qubit_noise=qubit_noise,
            compiled=compiled,
        )
        for name in (available_bases(tiling_of(plan).pattern) if basis is None else [basis.lower()])
    }
    report = checks.check(list(experiments.values()))
    if output is not None and report.distances:
        from floquet_fermi.plotting.logical_error import plot_logical_error

        weakest = min(report.distances, key=lambda name: report.distances[name].upper or float("inf"))
        save_figure(plot_logical_error(experiments[weakest]), output)
    if as_json:
        _print(_facts(plan) | report.to_dict(), as_json)
    else:
        print(repr(plan)[1:-1], *([report.details()] if verbose else []), report, sep="\n")
    raise typer.Exit(0 if report.ok else 1)


def _require_suffix(path: Path | None, allowed: tuple[str, ...] | None) -> None:
    """Refuse before the work is done. A circuit may have any name but those of the inputs and pictures."""
    suffix = "" if path is None else path.suffix.lower()
    if path is not None and (
        suffix in (".toml", ".json", ".png", ".svg") if allowed is None else suffix not in allowed
    ):
        raise InputError(
            f"This command cannot write {path}. End the name with {', '.join(allowed or ['.stim'])}."
        )


def _facts(plan: "Schedule") -> dict[str, Any]:
    return {
        "lattice": plan.lattice,
        "direction": list(plan.direction),
        "size": list(plan.size),
        "qubits": plan.num_qubits,
        "modes": plan.num_modes,
        "layers": plan.num_layers,
        "widest_operation": plan.widest_operation,
    }


def _print(summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary))
        return
    width = max(map(len, summary))
    for key, value in summary.items():
        if isinstance(value, dict):
            value = [f"{kind}={rate}" for kind, rate in value.items()]
        if text := ",".join(map(str, value)) if isinstance(value, list) else str(value):
            print(f"{key.replace('_', ' '):{width}}  {text}")
