"""The command that finds the detectors of a circuit file."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from floquet_fermi.cli import options
from floquet_fermi.cli.commands import print_summary
from floquet_fermi.errors import InputError

_OTHER_KINDS_OF_FILE = (".toml", ".json", ".dem", ".csv", ".png", ".svg", ".pdf", ".html")


def annotate(
    circuit: Annotated[Path, typer.Argument(metavar="CIRCUIT", help="A .stim or .fstim file.")],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Where to write the circuit: .stim, .fstim, or - to print it.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Replace the detectors of a circuit by a complete, independent, local set, and keep all else."""
    from floquet_fermi.annotation import find_detectors
    from floquet_fermi.circuit.circuit import Circuit

    _require_fit_output(output, as_json)
    annotation = find_detectors(Circuit.load(circuit))
    annotated = annotation.circuit
    if output == "-":
        print(annotated)
    elif output is not None:
        annotated.save(output)
    for note in annotation.notes:
        print(f"warning: {note}", file=sys.stderr)

    summary = {
        "qubits": annotated.num_qubits,
        "modes": annotated.num_modes,
        "results": annotated.num_results,
        "detectors": annotated.num_detectors,
        "observables": annotated.num_observables,
        "matchable": annotation.matchable,
        "coloured": annotation.coloured,
        "file": output,
    }
    if as_json:
        kinds = "logical", "global_parities", "doubtful"
        parities = {kind: [asdict(parity) for parity in getattr(annotation, kind)] for kind in kinds}
        print_summary(summary | parities | {"notes": annotation.notes}, as_json=True)
    elif output != "-":
        print_summary(summary | {"file": output or "none written; give one with -o"}, as_json=False)


def _require_fit_output(output: str | None, as_json: bool) -> None:
    """Refuse before the work is done."""
    if output == "-" and as_json:
        raise InputError("The circuit and the JSON summary cannot both be printed. Give -o a file.")
    if output is None or output == "-":
        return
    path = Path(output)
    if path.suffix.lower() in _OTHER_KINDS_OF_FILE or path.is_dir():
        raise InputError(f"This command cannot write {output!r}. Give a file that ends in .stim or .fstim.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {output}: the folder {path.parent} does not exist. Create it first.")
