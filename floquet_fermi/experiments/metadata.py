"""The labels that are stored with an experiment's counts."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from fractions import Fraction
from typing import Any

from floquet_fermi.circuit.noise import Noise
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.torus.sizing import guaranteed_distance

FORMAT = 1


def metadata_of(experiment: Experiment) -> dict[str, Any]:
    schedule, noise = experiment.schedule, experiment.noise or Noise(p=0)
    return {
        "format": FORMAT,
        "lattice": schedule.lattice,
        "direction": list(schedule.direction),
        "schedule": _fingerprint(tiling_of(schedule).pattern),
        "size": list(schedule.size),
        "sites": schedule.num_qubits + schedule.num_modes,
        "layers": schedule.num_layers,
        "widest": schedule.widest_operation,
        "distance": distance_of(experiment),
        "periods": experiment.periods,
        "basis": experiment.basis,
        "observables": experiment.num_observables,
        "noise": noise.name,
        "p": noise.p,
        "poisoning": noise.poisoning,
        "rates": dict(noise.rates),
        "encoding": experiment.encoding,
    } | _qubit_labels(experiment)


def distance_of(experiment: Experiment) -> int:
    """A lower bound under this noise. It holds in every basis, or with qubit noise in its own."""
    if not experiment.is_qubit_level:
        return guaranteed_distance(tiling_of(experiment.schedule), experiment.noise)
    from floquet_fermi.experiments.qubit_distance import lower_bound

    return lower_bound(experiment)


def _qubit_labels(experiment: Experiment) -> dict[str, Any]:
    if not experiment.is_qubit_level:
        return {}
    return {
        "sites": experiment.encoding_costs()["physical_qubits"],
        "qubit_noise": True,
        "compiled": experiment.compiled,
    }


def _fingerprint(pattern: Pattern) -> str:
    """Tells the circuits of two lattices with one name apart, and is the same on every torus."""
    counts = Counter(group.diagram for group in pattern.groups)
    counts.update(f"mode {site.is_mode}" for site in pattern.sites)
    per_cell = sorted(f"{Fraction(n, math.prod(pattern.cells))} {what}" for what, n in counts.items())
    return hashlib.sha256("\n".join(per_cell).encode()).hexdigest()[:8]
