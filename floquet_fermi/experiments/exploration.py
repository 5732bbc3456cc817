"""A search over the time directions of a lattice."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.analysis.ranking import Ranking, candidates_of
from floquet_fermi.circuit.noise import Noise, require_noise_or_none
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.deriving import DEFAULT_DISTANCE, SHAPES, Pairing, derive
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.experiments.memory import DEFAULT_SHOTS, run_memory
from floquet_fermi.files import choose
from floquet_fermi.lattice import format_direction, inequivalent_directions
from floquet_fermi.lattice.direction import Direction
from floquet_fermi.lattice.lattice import Lattice, LatticeLike, as_lattice
from floquet_fermi.progress import counted, shown
from floquet_fermi.sampling.runner import check_options
from floquet_fermi.slicing.slicer import periods_of
from floquet_fermi.validation import entries, whole_number

if TYPE_CHECKING:
    import sinter

    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.schedule.schedule import Schedule

DEFAULT_P = 0.002
# The noiseless ends spare a short run some faults. Longer runs make that gift smaller.
_LENGTH = 2
_ALONG_Z = (0, 0, 1)


class _Trial(NamedTuple):
    direction: Direction
    rotate_pairing: Pairing = False


def explore(
    lattice: LatticeLike,
    *,
    max_norm: int = 1,
    distances: Sequence[int] | None = None,
    sites: int | None = None,
    noise: Noise | None = None,
    shape: str = "torus",
    optimize: bool = False,
    rotate_pairing: Pairing = False,
    out: str | os.PathLike[str] | None = None,
    decoder: str | sinter.Decoder | None = None,
    max_shots: int | None = DEFAULT_SHOTS,
    max_errors: int | None = 200,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Ranking:
    """Rank one direction of each symmetry class by its logical error per layer, on all observables.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
        max_norm: The largest size of a direction's entries.
        distances: Each direction is tried at each distance; by default 3.
        sites: Instead, each direction gets its best circuit on at most this many qubits and modes.
        noise: By default uniform noise with p = 0.002.
        shape: ``torus`` or ``patch``.
        optimize: Whether to optimise each circuit, as in `derive`.
        rotate_pairing: Whether the circuit with a rotating pairing competes too, as in `derive`.
        out: This and the later options are those of `run_memory`.
        decoder: A name or a ``sinter.Decoder``.
        max_shots: The most shots for each circuit.
        max_errors: A circuit stops after about this many errors.
        seed: The same seed gives the same counts.
        workers: The number of processes.
        scheduler: The address of a Dask scheduler.
        progress: Whether to report on standard error.

    Returns:
        The ``candidates``, best first; the directions that were ``skipped``, with the reason; the ``stats``.
    """
    check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    wanted = _wanted_distances(distances, sites)
    require_noise_or_none(noise)
    code, noise = as_lattice(lattice), noise or Noise(p=DEFAULT_P)
    shape = choose(shape, SHAPES, what="shape")
    trials = _trials(code, max_norm, rotate_pairing)

    def experiment_at(trial: _Trial, distance: int | None) -> Experiment:
        schedule = derive(
            code,
            trial.direction,
            distance=distance,
            sites=sites,
            noise=noise,
            shape=shape,
            optimize=optimize,
            rotate_pairing=trial.rotate_pairing,
        )
        return _long_memory(schedule, noise)

    experiments, skipped = [], {}
    with shown(progress):
        for trial in counted(trials, "Slicing along each direction"):
            try:
                experiments += [experiment_at(trial, distance) for distance in wanted]
            except InputError as error:
                skipped[trial.direction] = str(error)
    if not experiments:
        direction, reason = next(iter(skipped.items()))
        raise InputError(f"No direction can be tried. Along {format_direction(direction)}: {reason}")
    stats = run_memory(
        experiments,
        out=out,
        decoder=decoder,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    return Ranking(candidates_of(stats), skipped, tuple(stats))


def _trials(code: Lattice, max_norm: int, rotate_pairing: Pairing) -> list[_Trial]:
    trials = [_Trial(direction) for direction in inequivalent_directions(code, max_norm)]
    if rotate_pairing:
        # A lattice that has no pairing to rotate is refused, not skipped.
        periods_of(code, _ALONG_Z, rotate_pairing=rotate_pairing)
        trials.append(_Trial(_ALONG_Z, rotate_pairing))
    return trials


def _long_memory(code: Schedule | Patch, noise: Noise) -> Experiment:
    usual_periods = Experiment(code, basis="all", noise=noise).periods
    return Experiment(code, basis="all", periods=_LENGTH * usual_periods, noise=noise)


def _wanted_distances(distances: Sequence[int] | None, sites: int | None) -> list[int | None]:
    if distances is None:
        return [DEFAULT_DISTANCE if sites is None else None]
    if sites is not None:
        raise InputError("Both the distances and the sites pick the size, so give only one of the two.")
    listed = entries(distances, "The distances", example="[3, 5]")
    return [whole_number(distance, "A distance") for distance in listed]
