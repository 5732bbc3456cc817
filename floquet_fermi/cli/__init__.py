"""The ``floquet-fermi`` command. Each command imports what it needs when it runs, so that help is quick."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from floquet_fermi import __version__
from floquet_fermi.cli import annotate, circuits, detectors, rare, sampling, view
from floquet_fermi.cli.commands import as_command
from floquet_fermi.errors import FloquetFermiError, InputError, MissingExtraError

__all__: list[str] = []

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    circuits.synth,
    circuits.schedule,
    circuits.check,
    sampling.memory,
    sampling.plot,
    sampling.explore,
    rare.rare,
    annotate.annotate,
    detectors.detectors,
    view.view,
):
    app.command()(as_command(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"floquet-fermi {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Derive, check and sample Floquet codes on qubits and fermions, from a lattice and a time direction.

    \b
    Try: floquet-fermi memory square-octagon --basis all --out out
         floquet-fermi check square-octagon --blocks cnot
         floquet-fermi annotate mine.stim -o annotated.stim
    """


def run() -> NoReturn:
    """The program, in a process of its own."""
    # Circuits are many small objects without cycles, which Python's usual collections would keep revisiting.
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 on success, 1 for a failed check or run, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page has no γ.
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            app(args=arguments, prog_name="floquet-fermi")
    except FloquetFermiError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | MissingExtraError) else 1)
    except MemoryError:
        print("error: The machine ran out of memory. Use a smaller code or fewer periods.", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    sys.exit(0)
