"""What the picture of a logical error and the viewer's page say about their experiment."""

from __future__ import annotations

from floquet_fermi.experiments.experiment import Experiment, has_own_noise, pipeline_of, source_in
from floquet_fermi.lattice.direction import format_direction


def name_of(experiment: Experiment) -> str:
    """The name of a circuit; or a lattice with its direction and its shape."""
    labels = source_in(experiment).labels()
    if "circuit" in labels:
        return str(labels["circuit"])
    code = f"{labels['lattice']} along {format_direction(labels['direction'])}"
    if "variant" in labels:
        code += f" ({labels['variant']})"
    if "size" in labels:
        shape = "torus of size {},{}".format(*labels["size"])
        if "shear" in labels:
            shape += f" sheared by {labels['shear']}"
    else:
        shape = f"block graph {labels['blocks']}" if "blocks" in labels else "patch"
    return f"{code}, {shape}"


def faults_of(experiment: Experiment) -> str:
    """The faults among which its logical error is the smallest, as in "uniform noise without poisoning"."""
    if has_own_noise(experiment):
        return "the circuit's own noise"
    noise = experiment.noise
    words = f"{noise.name if noise else 'uniform'} noise"
    if experiment.qubit_noise:
        return words + (" on the compiled circuit" if experiment.compiled else " on the qubits")
    if not source_in(experiment).has_modes:
        return words
    if pipeline_of(experiment).is_local:
        words += " on the modes"
    return words + (" with poisoning" if noise and noise.poisoning else " without poisoning")
