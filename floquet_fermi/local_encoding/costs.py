"""What the local encoding and compilation cost, in qubits, weights and time steps."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.local_encoding.images import Images
from floquet_fermi.local_encoding.mesh import Mesh
from floquet_fermi.local_encoding.periods import is_in_the_bulk
from floquet_fermi.local_encoding.planar_mesh import planar_mesh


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
    weights = list(_weights(circuit, images)) or [0]
    num_encoded = images.num_qubits if images else circuit.num_qubits
    num_ancillas = compiled.num_qubits - num_encoded if compiled else 0
    costs: dict[str, int | float] = {
        "physical_qubits": num_encoded - len(tagged_qubits(circuit, hints.NOISELESS)) + num_ancillas,
        "max_weight": max(weights),
        "mean_weight": round(fmean(weights), 2),
    }
    if images:
        costs["constraint_weight"] = max((len(each.paulis) for each in images.constraints), default=0)
    if compiled:
        costs |= {"ancillas": num_ancillas, "compiled_depth": max(_depths(compiled))}
    return costs


def _weights(circuit: Circuit, images: Images | None) -> Iterator[int]:
    for instruction in circuit.written():
        if actions_of(instruction):
            # The chains are handed out in turn, so those of the ends must be asked for too.
            parts = images.instructions(instruction) if images else [instruction]
            if is_in_the_bulk(instruction):
                yield from (len(action.qubits) for part in parts for action in actions_of(part))


def _depths(compiled: Circuit) -> list[int]:
    depths = [0]
    for instruction in compiled.written():
        if hints.starts_period(instruction):
            depths.append(0)
        elif instruction.name == "TICK" and is_in_the_bulk(instruction):
            depths[-1] += 1
    return depths
