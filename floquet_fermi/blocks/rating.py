"""Rates the logical errors of a patch without sampling, as `torus.chains` does those of a torus.

Here a logical error is a chain of faults from a boundary to a boundary that flips an observable. The chains
are summed on the very graph that the decoder gets, so the sides and the corners count too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floquet_fermi.blocks.patch import Patch
from floquet_fermi.circuit.add_noise import add_noise
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.torus.chains import ODD_FACTOR, Floats
from floquet_fermi.torus.goal import Scale

if TYPE_CHECKING:
    import pymatching

# Chains are followed to twice the distance, and this many faults further.
_SPARE_LENGTH = 4


class Rating(NamedTuple):
    """The weight of the logical errors on all observables. It ranks patches, but is no rate."""

    per_shot: float
    """With the default number of periods."""
    per_layer: float

    def is_within(self, factor: float, other: Rating) -> bool:
        """Whether it is at most a multiple of another, however the two are compared."""
        return self.per_shot <= factor * other.per_shot and self.per_layer <= factor * other.per_layer


def rating_of(patch: Patch, scale: Scale, distance: int) -> Rating:
    """Patches that are to be compared must share the scale and the distance, which bounds the chains."""
    total = 0.0
    for basis in ["all"] if "all" in patch.bases else patch.bases:
        graph = _decoding_graph(patch, basis, scale)
        total += weight_of_chains(graph, scale.edge_factor, longest=2 * distance + _SPARE_LENGTH)
    # Mirror images differ only by rounding, which must not be what picks among them.
    total = float(f"{total:.6g}")
    return Rating(total, total / (patch.total_periods() * patch.num_layers))


def _decoding_graph(patch: Patch, basis: str, scale: Scale) -> pymatching.Matching:
    import pymatching
    import stim

    circuit = patch.circuit(basis, quiet_ends=scale.faults.name == "code-capacity")
    model = CircuitErrorModel(add_noise(circuit, scale.faults))
    edges = (
        model.for_restriction("none") if model.has_lone_majoranas else model.for_matching(correlated=False)
    )
    return pymatching.Matching.from_detector_error_model(stim.DetectorErrorModel(edges.text))


def weight_of_chains(graph: pymatching.Matching, edge_factor: float, longest: int) -> float:
    """For each observable, sum the walks from boundary to boundary that flip it, with √rate on each edge.

    The graph is doubled: a walk changes to the other copy whenever it flips the observable. So the walks
    that count are those from the first copy of the boundary to the second.
    """
    from scipy.sparse import csr_array

    boundary, edges = graph.num_nodes, graph.edges()
    tails = np.array([tail for tail, _, _ in edges])
    heads = np.array([boundary if head is None else head for _, head, _ in edges])
    weights = edge_factor * np.sqrt([about["error_probability"] for _, _, about in edges])

    total = 0.0
    for observable in range(graph.num_fault_ids):
        flips = np.array([observable in about["fault_ids"] for _, _, about in edges], dtype=np.int64)
        # Node n of copy c has the number 2n + c.
        rows = np.concatenate([2 * tails, 2 * tails + 1])
        columns = np.concatenate([2 * heads + flips, 2 * heads + 1 - flips])
        one_way = csr_array((np.tile(weights, 2), (rows, columns)), shape=(2 * boundary + 2,) * 2)
        step = one_way + one_way.T

        walks: Floats = np.zeros(2 * boundary + 2)
        walks[2 * boundary] = 1
        for length in range(1, longest + 1):
            walks = step @ walks
            total += walks[2 * boundary + 1] * (ODD_FACTOR if length % 2 else 1)
            walks[2 * boundary :] = 0  # A walk ends where it meets the boundary.
    # Each walk was found from both of its ends.
    return total / 2
