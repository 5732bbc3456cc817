"""The command that writes the interactive page."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from floquet_fermi.cli import options
from floquet_fermi.cli.commands import print_summary
from floquet_fermi.errors import InputError


def view(
    source: options.Source,
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    code: options.Code,
    basis: options.Basis = None,
    p: options.Strength = None,
    faults: options.Faults,
    build: options.Build,
    no_logical_error: Annotated[
        bool, typer.Option("--no-logical-error", help="Skip the search for the smallest logical error.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Write one page, for a browser, that steps through the circuit and shows its detectors."""
    from floquet_fermi.cli import making
    from floquet_fermi.viewer import page as viewer

    viewer.require_page_name(output)
    if not output.parent.is_dir():
        raise InputError(
            f"Cannot write {output}: the folder {output.parent} does not exist. Create it first."
        )
    experiment = making.one_experiment(source, code, faults, build, basis, p)
    page = viewer.view(experiment, logical_error=not no_logical_error)
    page.save(output)
    for note in page.notes:
        print(f"warning: {note}", file=sys.stderr)
    summary = making.facts(source, experiment.schedule) | {"file": str(output)}
    print_summary(summary | ({"notes": page.notes} if as_json else {}), as_json=as_json)
