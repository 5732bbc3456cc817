"""The options that the commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def _option(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text, show_default=False)


_LATTICES = "square-octagon, hexagonal, square-hexagon-dodecagon, toric, or a lattice file"
_TORUS = "Pick a small torus with at least this circuit distance in every basis."

Lattice = Annotated[str, Argument(metavar="LATTICE", help=f"{_LATTICES}.")]
Source = Annotated[str, Argument(metavar="LATTICE", help=f"{_LATTICES}; or a saved schedule (.json).")]
Folder = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder for stats.csv and the plots.")]

Direction = Annotated[
    str | None, _option("--direction", "A,B,C", "Time is a x + b y + c z. Also z, x+y, 2x-y. Default: x+y.")
]
Distance = Annotated[str | None, _option("--distance", "D", f"{_TORUS} Default: 3.")]
Distances = Annotated[str | None, _option("--distance", "D,D,...", _TORUS)]
Size = Annotated[str | None, _option("--size", "A,B", "The torus in cells, instead of a distance.")]
Sizes = Annotated[
    list[str] | None, _option("--size", "A,B", "The torus in cells, instead of a distance. May be repeated.")
]
Periods = Annotated[int | None, _option("--periods", "T", "Default: enough for the distance in time.")]
Basis = Annotated[str, _option("--basis", "z|x|all", "The observables to test. Default: z.")]

Noise = Annotated[
    str,
    _option("--noise", "NAME", "uniform (default), code-capacity, phenomenological, em3, sd6 or si1000."),
]
Strength = Annotated[str | None, _option("-p", "P", "The strength of the noise.")]
Strengths = Annotated[str | None, _option("-p", "P,P,...", "The strengths of the noise.")]
Poisoning = Annotated[
    str | None, _option("--poisoning", "Q", 'The rate of lone Majoranas per mode and layer, or "p".')
]
Rates = Annotated[
    list[str] | None,
    _option("--rate", "KIND=P", "Set one kind of fault apart, as in idle=0. May be repeated."),
]
Encoding = Annotated[str, _option("--encoding", "jw|local", "How modes become qubits. Default: jw.")]
QubitNoise = Annotated[
    bool, Option("--qubit-noise", help="Put the noise on the encoded qubits, and measure the constraints.")
]
Compile = Annotated[bool, Option("--compile", help="Use only one- and two-qubit gates, with noise on those.")]

Decoder = Annotated[
    str | None,
    _option(
        "--decoder",
        "NAME",
        "pymatching, pymatching-correlated, restriction, restriction-correlated, chromobius, tesseract, "
        "or one of sinter's. Default: the best fast one for the noise.",
    ),
]
MaxShots = Annotated[int | None, _option("--max-shots", "N", "The most shots for each point.")]
MaxErrors = Annotated[
    int | None, _option("--max-errors", "N", "Stop a point after this many logical errors.")
]
Seed = Annotated[int | None, _option("--seed", "N", "The same seed gives the same counts.")]
Workers = Annotated[int | None, _option("--workers", "N", "Processes. Default: one for each core.")]
Scheduler = Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask scheduler.")]
Json = Annotated[bool, Option("--json", help="Print the summary as one JSON object.")]
