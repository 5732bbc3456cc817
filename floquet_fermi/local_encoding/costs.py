"""What the local encoding and compilation cost, in qubits, weights and time steps."""

from __future__ import annotations

from statistics import fmean

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.local_encoding.encoding.images import Images
from floquet_fermi.local_encoding.meshes.mesh import Mesh
from floquet_fermi.local_encoding.meshes.planar import planar_mesh
from floquet_fermi.local_encoding.periods import is_in_the_bulk


def encoding_costs(
    circuit: Circuit, mesh: Mesh | None = None, compiled: Circuit | None = None
) -> dict[str, int | float]:
    """The qubits without references, the weights of the noisy operations, and the deepest period's depth.

    Args:
        circuit: A circuit before it is encoded.
        mesh: The one that it is encoded on, if that was given.
        compiled: The compiled circuit, if there is one.
    """
    images = Images(circuit, mesh or planar_mesh(circuit)) if circuit.num_modes else None
    num_encoded = images.num_qubits if images else circuit.num_qubits
    num_ancillas = compiled.num_qubits - num_encoded if compiled else 0
    num_references = len(tagged_qubits(circuit, hints.NOISELESS))
    weights = _weights(circuit, images) or [0]
    costs: dict[str, int | float] = {
        "physical_qubits": num_encoded + num_ancillas - num_references,
        "max_weight": max(weights),
        "mean_weight": round(fmean(weights), 2),
    }
    if images:
        constraint_weights = [len(constraint.paulis) for constraint in images.constraints]
        costs["constraint_weight"] = max(constraint_weights, default=0)
    if compiled:
        costs["ancillas"] = num_ancillas
        costs["compiled_depth"] = max(_depths(compiled))
    return costs


def _weights(circuit: Circuit, images: Images | None) -> list[int]:
    """For each noisy operation in the circuit's text, how many qubits its image acts on."""
    weights = []
    for instruction in filter(actions_of, circuit.written()):
        # The chains are handed out in turn, so those of the ends must be asked for too.
        parts = images.instructions(instruction) if images else [instruction]
        if is_in_the_bulk(instruction):
            weights += [len(action.qubits) for part in parts for action in actions_of(part)]
    return weights


def _depths(compiled: Circuit) -> list[int]:
    """The time steps of each period in the circuit's text."""
    depths = [0]
    for instruction in compiled.written():
        if hints.starts_period(instruction):
            depths.append(0)
        elif instruction.name == "TICK" and is_in_the_bulk(instruction):
            depths[-1] += 1
    return depths
