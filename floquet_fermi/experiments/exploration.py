"""A search over the time directions of a lattice."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from floquet_fermi.analysis.ranking import Ranking, candidates_of
from floquet_fermi.circuit.noise import Noise, require_fit, require_noise_or_none
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import DEFAULT_DISTANCE, Experiment, derive
from floquet_fermi.experiments.memory import DEFAULT_SHOTS, run_memory
from floquet_fermi.lattice import Lattice, format_direction, inequivalent_directions
from floquet_fermi.lattice.lattice import as_lattice
from floquet_fermi.sampling.runner import check_options
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.slicing.slicer import pattern_of
from floquet_fermi.torus.sizing import tiling_for_sites

if TYPE_CHECKING:
    import sinter

DEFAULT_P = 0.002
# The noiseless ends spare a short run some faults. Longer runs make that gift smaller.
_LENGTH = 2


def explore(
    lattice: Lattice | str | os.PathLike[str],
    *,
    max_norm: int = 1,
    distances: Sequence[int] | None = None,
    sites: int | None = None,
    noise: Noise | None = None,
    out: str | os.PathLike[str] | None = None,
    decoder: str | sinter.Decoder | None = None,
    max_shots: int | None = DEFAULT_SHOTS,
    max_errors: int | None = 200,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Ranking:
    """Rank one direction of each symmetry class by its logical error per layer, on all four observables.

    The options from ``out`` on are those of `run_memory`.

    Args:
        max_norm: The largest size of a direction's entries.
        distances: Each direction is tried on a torus of each distance; by default 3.
        sites: Instead, each direction gets its best torus of at most this many qubits and modes.
        noise: By default uniform noise with p = 0.002.
    """
    check_options(max_shots=max_shots, max_errors=max_errors, seed=seed, workers=workers)
    if distances is not None and sites is not None:
        raise InputError("Both the distances and the sites pick the torus, so give only one of the two.")
    if distances is not None and not (isinstance(distances, Sequence) and distances):
        raise InputError(f"The distances must be a list, such as [3, 5], not {distances!r}.")
    require_noise_or_none(noise)
    code, noise = as_lattice(lattice), noise or Noise(p=DEFAULT_P)
    directions = inequivalent_directions(code, max_norm)
    experiments, skipped = [], {}
    for number, direction in enumerate(directions, 1):
        if progress:
            print(
                f"slicing along {format_direction(direction)} ({number} of {len(directions)})",
                file=sys.stderr,
            )
        try:
            if sites is None:
                schedules = [
                    derive(code, direction, distance=d, noise=noise) for d in distances or [DEFAULT_DISTANCE]
                ]
            else:
                require_fit(noise, pattern := pattern_of(code, direction))
                schedules = [
                    Schedule(code.name, direction, tiling_for_sites(pattern, sites, noise), _derived=True)
                ]
        except InputError as error:
            skipped[direction] = str(error)
            continue
        for schedule in schedules:
            periods = _LENGTH * Experiment(schedule, basis="all", noise=noise).periods
            experiments.append(Experiment(schedule, basis="all", periods=periods, noise=noise))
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
