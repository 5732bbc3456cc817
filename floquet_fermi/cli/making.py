"""Makes schedules and experiments from the options."""

from __future__ import annotations

import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.cli import options, reading
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.deriving import Pairing, derive, load_derived
from floquet_fermi.experiments.experiment import Experiment, source_in
from floquet_fermi.experiments.sources import PatchSource, is_circuit_file, source_of, used_sites

if TYPE_CHECKING:
    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.schedule.schedule import Schedule


def is_saved_schedule(source: str) -> bool:
    return Path(source).suffix.lower() == ".json"


def is_lattice(source: str) -> bool:
    return not (is_saved_schedule(source) or is_circuit_file(source))


def pairing(variant: options.Variant) -> Pairing:
    return "braids" if variant.braid_pairing else variant.rotate_pairing


def subject(
    source: str, code: options.Code, noise: Noise | None, *, compiled: bool = False
) -> Schedule | Patch | Circuit:
    """What the first argument names: derived from a lattice, or read from a file that fixes it."""
    return derived(source, code, noise) if is_lattice(source) else stored(source, code, compiled=compiled)


def derived(lattice: str, code: options.Code, noise: Noise | None) -> Schedule | Patch:
    return derive(
        lattice,
        code.direction,
        distance=reading.count(code.distance, "--distance"),
        size=reading.size(code.size),
        sites=reading.count(code.sites, "--sites"),
        noise=noise,
        shape=code.shape,
        blocks=code.blocks,
        optimize=code.optimize,
        rotate_pairing=pairing(code),
    )


def stored(path: str, code: options.Code, *, compiled: bool) -> Schedule | Patch | Circuit:
    # The compiler has something left to optimise.
    _refuse_options(path, replace(code, optimize=code.optimize and not compiled))
    return Circuit.load(path) if is_circuit_file(path) else load_derived(path)


def _refuse_options(source: str, code: options.Code) -> None:
    given = [each.name for each in fields(code) if getattr(code, each.name) != each.default]
    if given:
        kind = "a circuit" if is_circuit_file(source) else "a schedule"
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(
            f"{source} is {kind}, so its direction, shape and size are fixed. "
            f"Leave out {flags}, or give a lattice."
        )


def experiment(
    source: str,
    made: Schedule | Patch | Circuit,
    build: options.Build,
    *,
    basis: str | None,
    noise: Noise | None,
    optimize: bool,
) -> Experiment:
    return Experiment(
        made,
        basis=basis,
        periods=reading.count(build.periods, "--periods"),
        noise=noise,
        encoding=build.encoding,
        qubit_noise=build.qubit_noise,
        compiled=build.compiled,
        optimize=optimize or None,
        name=Path(source).name if isinstance(made, Circuit) else None,
    )


def one_experiment(
    source: str,
    code: options.Code,
    faults: options.Faults,
    build: options.Build,
    basis: str | None,
    p: str | None,
) -> Experiment:
    """The experiment that the options of ``synth`` describe."""
    noise = reading.noise(faults, reading.strength(p))
    made = subject(source, code, noise, compiled=build.compiled)
    return experiment(source, made, build, basis=basis, noise=noise, optimize=code.optimize)


def facts(source: str, made: Schedule | Patch | Circuit) -> dict[str, Any]:
    """What a summary starts with."""
    if isinstance(made, Circuit):
        return {"circuit": source, **used_sites(made)._asdict()}
    labels = source_of(made).labels()
    names = ("lattice", "direction", "variant", "size", "shear", "shape", "blocks")
    return {name: labels[name] for name in names if name in labels} | {
        "qubits": made.num_qubits,
        "modes": made.num_modes,
        "layers": made.num_layers,
        "widest_operation": made.widest_operation,
    }


def known_distance(made: Experiment) -> int | None:
    """A patch was just measured under this very noise, unless the periods or the faults were changed."""
    from floquet_fermi.experiments.metadata import distance_of

    source = source_in(made)
    if isinstance(source, PatchSource) and not made.qubit_noise and made.periods >= source.patch.periods:
        return source.patch.distance
    return distance_of(made)


def warn_if_short(found: int | None, wanted: int | None) -> None:
    """A code is sized for faults on the modes, over its default periods. Other choices can need fewer."""
    if found is not None and wanted is not None and found < wanted:
        warnings.warn(
            f"With this qubit noise or these periods the distance is only known to be at least {found}, not "
            f"{wanted}. Give a larger --distance, or more --periods.",
            stacklevel=1,
        )
