"""The commands that make and check circuits."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from floquet_fermi.cli import options
from floquet_fermi.cli.commands import print_summary
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    from floquet_fermi.experiments.experiment import Experiment

_STANDARD_OUTPUT = "-"
_NOT_FOR_CIRCUITS = (".toml", ".json", ".png", ".svg", ".pdf", ".html", ".csv")
# Only which faults can happen matters to a check.
_ANY_STRENGTH = 0.001


def synth(
    source: options.Source,
    *,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .stim circuit, a .fstim circuit before bosonization, a .dem error model, or - to print.",
        ),
    ] = None,
    code: options.Code,
    basis: options.Basis = None,
    p: options.Strength = None,
    faults: options.Faults,
    build: options.Build,
    as_json: options.Json = False,
) -> None:
    """Write an experiment as a Stim circuit or an error model. It is noiseless without -p."""
    from floquet_fermi.cli import making
    from floquet_fermi.experiments.experiment import stim_text_of, warn_of_stock_matching

    if output is not None and Path(output).suffix.lower() in _NOT_FOR_CIRCUITS:
        raise InputError(f"This command cannot write {output}. End the name with .stim, .fstim or .dem.")
    experiment = making.one_experiment(source, code, faults, build, basis, p)
    # The circuit comes first, since one that is past a limit is refused at once.
    if output == _STANDARD_OUTPUT:
        text = stim_text_of(experiment)
        sys.stdout.write(text)
        warn_of_stock_matching(experiment, text)
    elif output is not None:
        experiment.save(output)
    summary = _summary_of(experiment, source, code)
    if output == _STANDARD_OUTPUT:
        print_summary(summary, as_json=as_json, file=sys.stderr)
    else:
        print_summary(summary | ({} if output is None else {"file": output}), as_json=as_json)


def _summary_of(experiment: "Experiment", source: str, code: options.Code) -> dict[str, Any]:
    """What ``synth`` says of its circuit. The distance is given where it chose the size."""
    from floquet_fermi.cli import making, reading
    from floquet_fermi.experiments.metadata import noise_labels

    summary = making.facts(source, experiment.schedule)
    if "circuit" not in summary:
        summary |= {"periods": experiment.periods, "basis": experiment.basis}
    if code.size is None and making.is_lattice(source):
        summary["distance"] = making.known_distance(experiment)
        making.warn_if_short(summary["distance"], reading.count(code.distance, "--distance"))
    summary |= {"detectors": experiment.num_detectors, "observables": experiment.num_observables}
    summary |= noise_labels(experiment) | experiment.encoding_costs()
    return {name: value for name, value in summary.items() if value is not None}


def schedule(
    source: options.Periodic,
    *,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save as .json, .png, .svg or .pdf.")
    ] = None,
    code: options.Code,
    as_json: options.Json = False,
) -> None:
    """Print one period of the schedule, or save it as data or as a picture."""
    from floquet_fermi.circuit.circuit import Circuit
    from floquet_fermi.cli import making
    from floquet_fermi.plotting.style import FORMATS, save_figure

    _require_suffix(output, (".json", *FORMATS))
    made = making.subject(source, code, None)
    if isinstance(made, Circuit):
        raise InputError(f"{source} is a whole circuit, not one period. To look at it, use view.")
    if output is not None and output.suffix.lower() == ".json":
        made.save(output)
    elif output is not None:
        from floquet_fermi.plotting.folder import plot_period

        save_figure(plot_period(made), output)
    if as_json or output is not None:
        summary = making.facts(source, made) | ({} if output is None else {"file": str(output)})
        print_summary(summary, as_json=as_json)
    else:
        print(made)


def check(
    source: options.Source,
    *,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the smallest logical error.")
    ] = None,
    code: options.Code,
    basis: Annotated[
        str | None, typer.Option(metavar="z|x|all", help="Default: every basis that the direction has.")
    ] = None,
    p: options.Strength = None,
    faults: options.Faults,
    build: options.Build,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List the stabilizers and the smallest logical errors.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Verify slicing, detectors, signs, logical action and distance. Exits with 1 if any fails."""
    from floquet_fermi.cli import making, reading
    from floquet_fermi.experiments.checking.check import check as check_experiments
    from floquet_fermi.experiments.checking.limits import require_checkable
    from floquet_fermi.experiments.sources import source_of
    from floquet_fermi.plotting.style import FORMATS

    _require_suffix(output, FORMATS)
    lacks_strength = p is None and faults != options.Faults()
    noise = reading.noise(faults, _ANY_STRENGTH if lacks_strength else reading.strength(p))
    made = making.subject(source, code, noise, compiled=build.compiled)
    experiments = [
        making.experiment(source, made, build, basis=name, noise=noise, optimize=code.optimize)
        for name in (source_of(made, source).bases if basis is None else [basis])
    ]
    for experiment in experiments:
        require_checkable(experiment)
    if not as_json:
        print(repr(made)[1:-1], flush=True)
    report = check_experiments(experiments)
    if as_json:
        print_summary(making.facts(source, made) | report.to_dict(), as_json=True)
    else:
        print(*([report.details()] if verbose else []), report, sep="\n", flush=True)
    if output is not None:
        sizes = {basis: distance.upper for basis, distance in report.distances.items() if distance.upper}
        _draw_smallest_error(experiments, sizes, output)
    raise typer.Exit(0 if report.ok else 1)


def _draw_smallest_error(experiments: list["Experiment"], sizes: dict[str, int], path: Path) -> None:
    from floquet_fermi.plotting.logical_error import plot_logical_error
    from floquet_fermi.plotting.style import save_figure

    found = [experiment for experiment in experiments if experiment.basis in sizes]
    if found:
        save_figure(plot_logical_error(min(found, key=lambda each: sizes[each.basis])), path)
    else:
        print(f"warning: No logical error was found, so {path} was not drawn.", file=sys.stderr)


def _require_suffix(path: Path | None, allowed: tuple[str, ...]) -> None:
    """Refuse before the work is done."""
    if path is not None and path.suffix.lower() not in allowed:
        raise InputError(f"This command cannot write {path}. End the name with {', '.join(allowed)}.")
