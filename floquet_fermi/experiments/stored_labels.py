"""The public fits, which first complete the labels of tables that version 0.1 wrote.

Those hold only ``distance``, that of the weakest basis. A fit needs ``basis_distance``, that of the basis
that was sampled. So the experiment is built again from its labels, and trusted if it has all of them.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from floquet_fermi.analysis import footprint, periods, summary, suppression, threshold
from floquet_fermi.analysis.families import listed
from floquet_fermi.analysis.labels import Labels, labels_of, lacks_basis_distance
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError
from floquet_fermi.lattice import BUILTIN_LATTICES, Lattice
from floquet_fermi.progress import counted
from floquet_fermi.sampling import store

if TYPE_CHECKING:
    import sinter

P = ParamSpec("P")
T = TypeVar("T")

PLOTTED_LATTICE = "plotted-lattice.toml"

_RECIPE = ("lattice", "direction", "size", "basis", "periods", "noise", "p", "poisoning", "rates")
_PROOF = ("schedule", "sites", "layers")
_ANY_STRENGTH = 0.001


def read_results(folder_or_csv: str | os.PathLike[str]) -> list[sinter.TaskStats]:
    """The totals of each task in a results folder or a table in sinter's format. No file is changed.

    Args:
        folder_or_csv: A folder that holds ``stats.csv``, or any table of sinter's. Tasks of version 0.1 on
            a lattice of your own gain the label ``basis_distance`` here, if that lattice lies beside the
            table as ``plotted-lattice.toml``.
    """
    stats, path = store.read_results(folder_or_csv), Path(folder_or_csv)
    lattice_file = (path if path.is_dir() else path.parent) / PLOTTED_LATTICE
    if not lattice_file.is_file() or not any(lacks_basis_distance(labels_of(stat)) for stat in stats):
        return stats
    try:
        lattice = Lattice.load(lattice_file)
    except InputError:
        return stats  # The counts are whole, and each fit says that it lacks the distance.
    is_built_in = (
        lattice.name in BUILTIN_LATTICES and lattice.to_toml() == Lattice.load(lattice.name).to_toml()
    )
    return stats if is_built_in else with_basis_distances(stats, lattice.to_toml())


def with_basis_distances(
    stats: Iterable[sinter.TaskStats], lattice_text: str | None = None
) -> list[sinter.TaskStats]:
    """The tasks, with ``basis_distance`` added wherever it is missing and can be found.

    It comes from a task that differs only in p, or else from the lattice with this text or the built-in one.
    """
    tasks = listed(stats)
    labels = [labels_of(stat) for stat in tasks]
    known = {_experiment_key(own): own["basis_distance"] for own in labels if "basis_distance" in own}
    wanted = {_experiment_key(own) for own in labels if lacks_basis_distance(own)}
    for key in counted(sorted(wanted - known.keys()), "Finding the distances of the sampled basis"):
        known[key] = _derived_distance(key, lattice_text)
    completed = []
    for stat, own in zip(tasks, labels, strict=True):
        if lacks_basis_distance(own) and (distance := known[_experiment_key(own)]) is not None:
            stat = stat.with_edits(json_metadata={**stat.json_metadata, "basis_distance": distance})
        completed.append(stat)
    return completed


def _experiment_key(labels: Labels) -> str:
    """The labels that fix a distance, as JSON. Of a rate it matters only whether it is 0."""
    key = {name: labels.get(name) for name in (*_RECIPE, *_PROOF, "shear", "shape", "variant", "qubit_noise")}
    for name in ("p", "poisoning"):
        key[name] = _ANY_STRENGTH if key[name] else 0
    return json.dumps(key, sort_keys=True)


@lru_cache(maxsize=4096)
def _derived_distance(key: str, lattice_text: str | None) -> int | None:
    """None if the labels describe no experiment on this lattice."""
    from floquet_fermi.experiments.deriving import derive
    from floquet_fermi.experiments.experiment import Experiment
    from floquet_fermi.experiments.metadata import metadata_of

    stored = json.loads(key)
    # Any other name would be taken for the path of a file.
    if lattice_text is None and stored["lattice"] not in tuple(BUILTIN_LATTICES):
        return None
    try:
        lattice = Lattice.load(stored["lattice"]) if lattice_text is None else Lattice.from_toml(lattice_text)
        if lattice.name != stored["lattice"]:
            return None
        schedule = derive(lattice, stored["direction"], size=stored["size"])
        if schedule.num_qubits + schedule.num_modes != stored["sites"]:
            return None
        noise = Noise(stored["noise"], p=stored["p"], poisoning=stored["poisoning"], rates=stored["rates"])
        found = metadata_of(
            Experiment(schedule, basis=stored["basis"], periods=stored["periods"], noise=noise)
        )
    except (InputError, TypeError):  # Edited labels can be of any type.
        return None
    return found.get("basis_distance") if all(found[name] == stored[name] for name in _PROOF) else None


def _on_completed_labels(analyse: Callable[P, T]) -> Callable[P, T]:
    """The same function of statistics, after `with_basis_distances`."""

    @wraps(analyse)
    def public(*arguments: Any, **options: Any) -> T:
        if arguments:
            arguments = (with_basis_distances(arguments[0]), *arguments[1:])
        elif "stats" in options:
            options["stats"] = with_basis_distances(options["stats"])
        return analyse(*arguments, **options)

    # Pickle finds a function by these.
    public.__module__ = __name__
    return public


fit_threshold = _on_completed_labels(threshold.fit_threshold)
fit_suppression = _on_completed_labels(suppression.fit_suppression)
sites_needed = _on_completed_labels(footprint.sites_needed)
summarise = _on_completed_labels(summary.summarise)
error_per_period = _on_completed_labels(periods.error_per_period)
