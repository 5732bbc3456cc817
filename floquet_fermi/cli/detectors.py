"""The command for shots that were measured elsewhere."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from floquet_fermi.cli import options
from floquet_fermi.errors import InputError

STATISTICS_NAME, PICTURE_NAME = "measured-detectors.json", "measured-detectors.png"


def detectors(
    circuit: Annotated[Path, Argument(metavar="CIRCUIT", help="The .stim or .fstim file that was run.")],
    faults: options.Faults,
    measurements: Annotated[
        Path | None, Option("--measurements", metavar="FILE", help="The results of each shot.")
    ] = None,
    events: Annotated[
        Path | None, Option("--events", metavar="FILE", help="Instead, the detection events of each shot.")
    ] = None,
    shot_format: Annotated[
        str | None,
        Option(
            "--format", metavar="NAME", help="01, b8, r8, ptb64, hits or dets. Default: the file's suffix."
        ),
    ] = None,
    with_observables: Annotated[
        bool, Option("--with-observables", help="Each shot of --events ends with the observables.")
    ] = False,
    out: Annotated[
        Path, Option("--out", "-o", metavar="DIR", help="The folder for the statistics and their plot.")
    ] = Path("out"),
    p: options.Strength = None,
    no_plots: options.NoPlots = False,
    as_json: options.Json = False,
) -> None:
    """Compare measured shots with a circuit's noise, and name the qubits and modes that are bad.

    -p gives a noiseless circuit a model. Without one, its qubits and modes are compared with each other.
    """
    from floquet_fermi.analysis.measured import measured_statistics
    from floquet_fermi.cli import reading

    if (measurements is None) == (events is None):
        raise InputError("Give the shots with either --measurements FILE or --events FILE.")
    if out.exists() and not out.is_dir():
        raise InputError(f"Cannot keep results in {out}: it is a file. Choose another folder.")
    statistics = measured_statistics(
        circuit,
        measurements=measurements,
        events=events,
        format=shot_format,
        with_observables=with_observables,
        noise=reading.noise(faults, reading.strength(p)),
    )
    pictures = [] if no_plots else [str(out / PICTURE_NAME)]
    print(
        json.dumps(statistics.to_dict() | {"plots": pictures}) if as_json else statistics.report(), flush=True
    )

    try:
        out.mkdir(parents=True, exist_ok=True)
        # The picture of earlier shots must not stay beside these statistics.
        (out / PICTURE_NAME).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot keep results in {out}: {error.strerror}. Choose another folder.") from None
    statistics.save(out / STATISTICS_NAME)
    if pictures:
        from floquet_fermi.plotting.detectors import plot_detector_statistics
        from floquet_fermi.plotting.style import save_figure
        from floquet_fermi.progress import stage

        with stage("Drawing"):
            save_figure(plot_detector_statistics(statistics), pictures[0])
        if not as_json:
            print(f"\nPlot: {pictures[0]}")
