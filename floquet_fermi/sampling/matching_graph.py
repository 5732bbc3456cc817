"""The graph that a matching decoder works on, as arrays."""

from __future__ import annotations

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


class MatchingGraph:
    """The edges of a decoder's model. The boundary is one more node, after the detectors.

    Attributes:
        ends: The two nodes of each edge. Only the second can be the boundary.
        chances: The probability of each edge.
        flips: Whether an edge flips an observable. The axes are the edge and the observable.
        is_inner: Whether an edge joins two detectors.
        component: For each edge, a label that it shares with the edges that detectors connect it to.
    """

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        import pymatching

        edges = pymatching.Matching.from_detector_error_model(model).edges()
        self.boundary: int = model.num_detectors
        self.ends = np.zeros((len(edges), 2), dtype=np.int64)
        self.chances = np.zeros(len(edges))
        self.flips = np.zeros((len(edges), model.num_observables), dtype=np.bool_)
        for edge, (first, second, attributes) in enumerate(edges):
            self.ends[edge] = first, self.boundary if second is None else second
            self.chances[edge] = attributes["error_probability"]
            self.flips[edge, list(attributes["fault_ids"])] = True
        self.is_inner = self.ends[:, 1] != self.boundary
        self.component = self._component_of_detectors()[self.ends[:, 0]]

    def _component_of_detectors(self) -> NDArray[np.int64]:
        first_ends, second_ends = self.ends[self.is_inner].T
        links = csr_array((np.ones(len(first_ends)), (first_ends, second_ends)), shape=(self.boundary,) * 2)
        _, components = connected_components(links, directed=False)
        return np.asarray(components, dtype=np.int64)

    def edges_of_faults(self, flipped: csr_array, rng: np.random.Generator) -> csr_array:
        """Give each fault, in each component, at most one of the edges whose detectors it flips.

        Args:
            flipped: A row for each fault, with a 1 for each detector that it flips.
            rng: It decides between several such edges, once those with two detectors have been preferred.

        Returns:
            A row for each fault, with a 1 for each of its edges.
        """
        fault, edge = self._edges_within(flipped)
        by_preference = np.lexsort((rng.random(len(edge)), ~self.is_inner[edge]))
        fault, edge = fault[by_preference], edge[by_preference]
        fault_and_component = fault * self.boundary + self.component[edge]
        _, best = np.unique(fault_and_component, return_index=True)
        shape = flipped.shape[0], len(self.ends)
        return csr_array((np.ones(len(best)), (fault[best], edge[best])), shape=shape)

    def _edges_within(self, flipped: csr_array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The faults and the edges of all the pairs in which the fault flips each detector of the edge."""
        edges = len(self.ends)
        ones, edge_of_end = np.ones(2 * edges, dtype=np.int8), np.repeat(np.arange(edges), 2)
        edges_at_node = csr_array((ones, (self.ends.ravel(), edge_of_end)), shape=(self.boundary + 1, edges))
        flipped_ends = (flipped @ edges_at_node[: self.boundary]).tocoo()
        detectors_of_edge = np.where(self.is_inner, 2, 1)
        is_whole = flipped_ends.data == detectors_of_edge[flipped_ends.col]
        return flipped_ends.row[is_whole].astype(np.int64), flipped_ends.col[is_whole]
