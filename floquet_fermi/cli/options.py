"""The options that the commands share, alone and in records."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def _option(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text, show_default=False)


_LATTICES = "square-octagon, hexagonal, square-hexagon-dodecagon, toric, or a lattice file"
_SAVED = f"{_LATTICES}; a saved schedule (.json)"
_DISTANCE = "Pick a small code with at least this circuit distance in every basis."
_SIZE = "The torus in cells, instead of a distance."

Lattice = Annotated[str, Argument(metavar="LATTICE", help=f"{_LATTICES}.")]
Periodic = Annotated[str, Argument(metavar="LATTICE", help=f"{_SAVED}.")]
Source = Annotated[str, Argument(metavar="LATTICE|CIRCUIT", help=f"{_SAVED}; or a .stim or .fstim file.")]
Sources = Annotated[
    list[str], Argument(metavar="LATTICE|CIRCUIT...", help=f"{_SAVED}; or some .stim or .fstim files.")
]
Folder = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder for stats.csv and the plots.")]
Json = Annotated[bool, Option("--json", help="Print the summary as one JSON object.")]
NoPlots = Annotated[bool, Option("--no-plots", help="Print the results, and draw nothing.")]

Distances = Annotated[str | None, _option("--distance", "D,D,...", _DISTANCE)]
Basis = Annotated[str | None, _option("--basis", "z|x|all", "The observables to test. Default: z.")]
Strength = Annotated[str | None, _option("-p", "P", "The strength of the noise.")]
Strengths = Annotated[str | None, _option("-p", "P,P,...", "The strengths of the noise.")]


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Which kind of circuit to derive, in any direction."""

    sites: Annotated[
        str | None, _option("--sites", "N", "Instead of a distance: the best circuit on at most N sites.")
    ] = None
    shape: Annotated[
        str | None, _option("--shape", "torus|patch", "A patch is planar, with one qubit. Default: torus.")
    ] = None
    optimize: Annotated[
        bool,
        Option(
            "--optimize",
            "--optimise",
            help="Search the period, the order of operations and the gluing: for the fewest errors with "
            "--sites or --size, and for the fewest sites with --distance.",
        ),
    ] = False
    rotate_pairing: Annotated[
        bool, Option("--rotate-pairing", help="Along z, move the pairing of Majoranas between the colours.")
    ] = False
    braid_pairing: Annotated[bool, Option("--braid-pairing", help="The same in two-mode gates.")] = False


@dataclass(frozen=True, kw_only=True)
class _Derived(Variant):
    direction: Annotated[
        str | None,
        _option("--direction", "A,B,C", "Time is a x + b y + c z. Also z, x+y, 2x-y. Default: x+y."),
    ] = None
    blocks: Annotated[
        str | None,
        _option("--blocks", "NAME|FILE", "A computation: memory, stability, xx, zz, cnot, or tqec's JSON."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Code(_Derived):
    """One circuit to derive."""

    distance: Annotated[str | None, _option("--distance", "D", f"{_DISTANCE} Default: 3.")] = None
    size: Annotated[str | None, _option("--size", "A,B", _SIZE)] = None


@dataclass(frozen=True, kw_only=True)
class Codes(_Derived):
    """Circuits of several sizes to derive."""

    distance: Distances = None
    size: Annotated[list[str] | None, _option("--size", "A,B", f"{_SIZE} May be repeated.")] = None


@dataclass(frozen=True, kw_only=True)
class Faults:
    """The noise, but for its strength."""

    noise: Annotated[
        str | None,
        _option("--noise", "NAME", "uniform (default), code-capacity, phenomenological, em3, sd6 or si1000."),
    ] = None
    poisoning: Annotated[
        str | None, _option("--poisoning", "Q", 'The rate of lone Majoranas per mode and layer, or "p".')
    ] = None
    rate: Annotated[
        list[str] | None,
        _option("--rate", "KIND=P", "Set one kind of fault apart, as in idle=0. May be repeated."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Build:
    """How long the experiment is, and how it is put on qubits."""

    periods: Annotated[str | None, _option("--periods", "T", "Default: enough for the distance.")] = None
    encoding: Annotated[str, _option("--encoding", "jw|local", "How modes become qubits. Default: jw.")] = (
        "jw"
    )
    qubit_noise: Annotated[
        bool,
        Option("--qubit-noise", help="Put the noise on the encoded qubits, and measure the constraints."),
    ] = False
    compiled: Annotated[
        bool, Option("--compile", help="Use only one- and two-qubit gates, with noise on those.")
    ] = False


Decoder = Annotated[
    str | None,
    _option(
        "--decoder",
        "NAME",
        "pymatching, pymatching-correlated, restriction, restriction-correlated, restriction-guided, "
        "chromobius, tesseract, or one of sinter's. Default: the best fast one for the noise.",
    ),
]
Seed = Annotated[int | None, _option("--seed", "N", "The same seed gives the same counts.")]
Workers = Annotated[int | None, _option("--workers", "N", "Processes. Default: one for each core.")]


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How to sample and decode."""

    decoder: Decoder = None
    max_shots: Annotated[str | None, _option("--max-shots", "N", "The most shots a point, as in 1e6.")] = None
    max_errors: Annotated[
        str | None, _option("--max-errors", "N", "Stop a point after this many logical errors.")
    ] = None
    seed: Seed = None
    workers: Workers = None
    scheduler: Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask scheduler.")] = None
