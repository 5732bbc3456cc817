"""The experiments of a sweep, and the strengths of noise that ``memory`` picks when it is given none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.circuit.add_noise import is_noisy
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.cli import making, options, reading
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.progress import counted

if TYPE_CHECKING:
    import sinter

_DISTANCES, _DISTANCES_OF_A_COMPUTATION = "3,5,7", "3,5"
# Each reaches up to about the thresholds that its model gives.
_BY_MODEL = {
    "code-capacity": (0.04, 0.06, 0.08, 0.1, 0.12),
    "phenomenological": (0.01, 0.015, 0.02, 0.025, 0.03),
}
_ON_MODES = (0.005, 0.01, 0.015, 0.02, 0.025, 0.03)
_POISONED = (0.002, 0.004, 0.006, 0.008)
_ON_QUBITS = (0.0005, 0.001, 0.002, 0.004)
_STEPS_ACROSS_A_CROSSING = 5


class Size(NamedTuple):
    """One code of a sweep."""

    strongest: Experiment
    """Its experiment under the strongest noise, whose periods all the others share."""
    wanted_distance: int | None


@dataclass(frozen=True)
class Sweep:
    sizes: list[Size]
    faults: options.Faults
    strengths: Sequence[float | None]
    """None stands for the noise that a circuit has already."""

    def experiments(self) -> list[Experiment]:
        """Size by size, and within each strength by strength."""
        noises = [reading.noise(self.faults, p) for p in self.strengths]
        return [replace(size.strongest, noise=noise) for size in self.sizes for noise in noises]

    def middle(self) -> Experiment:
        """The middle size at the middle strength."""
        size, p = self.sizes[(len(self.sizes) - 1) // 2], self.strengths[(len(self.strengths) - 1) // 2]
        return replace(size.strongest, noise=reading.noise(self.faults, p))


def plan(
    sources: list[str],
    codes: options.Codes,
    faults: options.Faults,
    build: options.Build,
    basis: str | None,
    p: str | None,
    usual_strengths: Sequence[float] | None = None,
) -> Sweep:
    """Make each code that the options name.

    Without ``p``, circuits keep any noise of their own. All else gets the ``usual_strengths``, which by
    default reach up to the threshold of the noise model.
    """
    if len(sources) > 1 and any(map(making.is_lattice, sources)):
        raise InputError(
            f"Give one lattice, or else several circuits or saved schedules, not {' '.join(sources)}."
        )
    pairs = [(source, code) for source in sources for code in _each_code(source, codes)]
    stored = {
        source: making.stored(source, code, compiled=build.compiled)
        for source, code in pairs
        if not making.is_lattice(source)
    }
    strengths: Sequence[float | None]
    if p is not None:
        strengths = reading.strengths(p)
    elif _have_own_noise(stored):
        strengths = [None]
    else:
        strengths = usual_strengths or _strengths_up_to_threshold(faults, build)
    strongest = reading.noise(faults, max(strengths, key=lambda strength: strength or 0))
    sizes = []
    for source, code in counted(pairs, "Making the circuits"):
        made = stored[source] if source in stored else making.derived(source, code, strongest)
        experiment = making.experiment(
            source, made, build, basis=basis, noise=strongest, optimize=code.optimize
        )
        sizes.append(Size(experiment, reading.count(code.distance, "--distance")))
    return Sweep(sizes, faults, strengths)


def _each_code(source: str, codes: options.Codes) -> list[options.Code]:
    distances = codes.distance
    if making.is_lattice(source) and distances is None and not codes.size and codes.sites is None:
        distances = _DISTANCES if codes.blocks is None else _DISTANCES_OF_A_COMPUTATION
    shared = options.Code(**{name: value for name, value in asdict(codes).items() if name != "size"})
    sizes: Sequence[str | None] = codes.size or (None,)
    return [
        replace(shared, distance=distance, size=size, sites=sites)
        for distance in _each_number(distances, "--distance")
        for size in sizes
        for sites in _each_number(codes.sites, "--sites")
    ]


def _each_number(text: str | None, option: str) -> Sequence[str | None]:
    return [None] if text is None else [str(number) for number in reading.counts(text, option)]


def _have_own_noise(files: Mapping[str, object]) -> bool:
    """Whether the files are all noisy circuits. A mixture is refused."""
    noisy = [path for path, content in files.items() if isinstance(content, Circuit) and is_noisy(content)]
    noiseless = [path for path in files if path not in noisy]
    if noisy and noiseless:
        raise InputError(
            f"{noisy[0]} has noise, but {noiseless[0]} has none. Run them apart, into the same folder."
        )
    return bool(noisy)


def _strengths_up_to_threshold(faults: options.Faults, build: options.Build) -> Sequence[float]:
    noise = reading.noise(faults, 0.0)
    name = "uniform" if noise is None else noise.name
    if build.compiled or build.qubit_noise or name in ("sd6", "si1000"):
        return _ON_QUBITS
    return _BY_MODEL.get(name, _ON_MODES if faults.poisoning is None else _POISONED)


def strengths_near_crossing(stats: Sequence[sinter.TaskStats]) -> list[float]:
    """More strengths between the first two at which the largest code falls behind the smallest.

    The usual strengths lie too far apart for a fit of the threshold. With no such crossing there are none.
    """
    rates: dict[float, dict[int, float]] = defaultdict(dict)
    for stat in stats:
        rates[stat.json_metadata["p"]][stat.json_metadata["sites"]] = stat.errors / max(stat.shots, 1)

    def larger_is_better(p: float) -> bool:
        return rates[p][max(rates[p])] < rates[p][min(rates[p])]

    for below, above in pairwise(sorted(rates)):
        if larger_is_better(below) and not larger_is_better(above):
            step = (above - below) / _STEPS_ACROSS_A_CROSSING
            return [round(below + k * step, 10) for k in range(1, _STEPS_ACROSS_A_CROSSING)]
    return []
