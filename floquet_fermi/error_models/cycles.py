"""The one search behind every distance: the shortest logical cycle in a graph of detectors.

An edge stands for a fault that flips the detectors at its two ends, and its *label* is the bit mask of the
observables that it flips. A cycle flips no detector, so it is *logical* if its labels do not cancel.

Any circuit gets such a graph from `lower_bound`. A torus builds the same graph from one tile, and a patch
from the tables of its cut, because they are asked many times before there is a circuit.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_DISTANCES_AT_ONCE = 200_000


class LogicalCycle(NamedTuple):
    """Two paths from a source to the node opposite, whose labels sum to different values."""

    length: int
    source: int
    opposite: int
    sheets: tuple[int, int]
    """The sum of the labels along each path."""

    @property
    def label(self) -> int:
        """The observables that the cycle flips."""
        return self.sheets[0] ^ self.sheets[1]


class DetectorGraph:
    """A graph whose edges flip observables.

    It is searched on its *cover*, which has one copy of the nodes, a *sheet*, for each sum of labels. An edge
    with the label l leads from sheet s to sheet s ^ l. So a logical cycle is a path between two copies of one
    node. The sheets double with each bit of the labels, so give one or two observables at a time.

    Args:
        nodes: How many there are.
        ends: The two nodes of each edge, one row each. Edges may repeat.
        labels: For each edge, the observables that it flips. By default none.
        lengths: For each edge, a positive number, such that cycles have whole lengths. By default 1.

    >>> ring = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    >>> graph = DetectorGraph(4, ring, labels=np.array([0, 0, 0, 1, 0]))
    >>> cycle = graph.shortest_cycle([0])
    >>> cycle.length, sorted(graph.edges_of(cycle))
    (3, [2, 3, 4])
    """

    def __init__(
        self, nodes: int, ends: Integers, labels: Integers | None = None, lengths: ArrayLike = 1
    ) -> None:
        self.nodes, self._ends = nodes, ends
        self._labels = np.zeros(len(ends), dtype=np.int64) if labels is None else labels
        self._lengths: Floats = np.broadcast_to(np.asarray(lengths, dtype=np.float64), len(ends))
        self._sheets = 1 << int(self._labels.max(initial=0)).bit_length()
        self._first_exit, self._exits = _exits_by_node(nodes, ends)
        self._cover = self._build_cover()

    def _build_cover(self) -> csr_array:
        """The matrix of the cover, in which node n of sheet s is ``s * nodes + n``."""
        from scipy.sparse import csr_array

        edges = self._exits // 2
        far_ends = self._ends.ravel()[self._exits ^ 1].astype(np.int32)
        # Axes: sheet, exit.
        sheets = np.arange(self._sheets, dtype=np.int32)[:, None]
        far_sheets = sheets ^ self._labels[edges].astype(np.int32)
        columns = far_sheets * np.int32(self.nodes) + far_ends
        row_starts = self._first_exit[:-1] + sheets * len(edges)
        row_starts = np.append(row_starts, columns.size).astype(np.int32)
        lengths = np.tile(self._lengths[edges], self._sheets)
        size = self._sheets * self.nodes
        return csr_array((lengths, columns.ravel(), row_starts), shape=(size, size))

    def distances(self, sources: ArrayLike, limit: float = math.inf) -> Floats:
        """The lengths of the shortest paths. The axes are the source, the node and the sum of the labels.

        Args:
            sources: The nodes to start from.
            limit: A longer path counts as infinite.
        """
        from scipy.sparse.csgraph import dijkstra

        lengths: Floats = dijkstra(self._cover, indices=sources, limit=limit)
        return lengths.reshape(-1, self._sheets, self.nodes).transpose(0, 2, 1)

    def shortest_cycle(
        self, sources: ArrayLike, *, below: float = math.inf, at_once: int = _DISTANCES_AT_ONCE
    ) -> LogicalCycle | None:
        """The shortest logical cycle through any of the sources, or None if there is none.

        Its two halves meet in the middle. So once any cycle is known, the search from each further source
        need only go half as far.

        Args:
            sources: Nodes of which some shortest cycle passes one. See `sources_for`.
            below: Only cycles shorter than this are looked for.
            at_once: The most distances to hold in memory.
        """
        starts = np.asarray(sources)
        if not len(starts):
            return None
        longest_edge = self._lengths.max(initial=0)
        group_size = max(1, at_once // (self._sheets * self.nodes))
        best = None
        # The first source goes alone, to set a limit for the others.
        for group in np.split(starts, range(1, len(starts), group_size)):
            distances = self.distances(group, limit=(below - 1 + longest_edge) / 2)
            for one, other in combinations(range(self._sheets), 2):
                totals = distances[:, :, one] + distances[:, :, other]
                source, opposite = np.unravel_index(np.argmin(totals), totals.shape)
                if totals[source, opposite] < below:
                    below = int(totals[source, opposite])
                    best = LogicalCycle(below, int(group[source]), int(opposite), (one, other))
        return best

    def sources_for(self, boundary: int) -> Integers:
        """Few nodes of which every logical cycle passes one, in a graph that has no known symmetry.

        On a patch, the boundary is enough. Any other logical cycle has an edge with a label, and lies in a
        part of the graph where the sheets are connected even without the boundary.
        """
        from scipy.sparse.csgraph import connected_components

        is_inner = (self._ends != boundary).all(axis=1)
        inner = DetectorGraph(self.nodes, self._ends[is_inner], self._labels[is_inner])
        _, components = connected_components(inner._cover, directed=False)
        by_sheet = components.reshape(-1, self.nodes)
        joins_sheets = (by_sheet[1:] == by_sheet[0]).any(axis=0)
        on_labelled_edge = np.unique(self._ends[is_inner & (self._labels != 0), 0])
        return np.append(boundary, on_labelled_edge[joins_sheets[on_labelled_edge]])

    def edges_of(self, cycle: LogicalCycle) -> list[int]:
        """The edges of a cycle, by their rows in ``ends``."""
        from scipy.sparse.csgraph import dijkstra

        _, previous = dijkstra(
            self._cover, indices=cycle.source, limit=cycle.length, return_predecessors=True
        )
        edges = []
        for sheet in cycle.sheets:
            here = sheet * self.nodes + cycle.opposite
            while here != cycle.source:
                edges.append(self._edge_between(here, previous[here]))
                here = previous[here]
        return edges

    def _edge_between(self, here: int, there: int) -> int:
        """The shortest edge between two nodes of the cover, and of equal ones the first."""
        (sheet, node), (far_sheet, far_node) = divmod(here, self.nodes), divmod(there, self.nodes)
        exits = self._exits[self._first_exit[node] : self._first_exit[node + 1]]
        edges = exits[self._ends.ravel()[exits ^ 1] == far_node] // 2
        edges = edges[self._labels[edges] == sheet ^ far_sheet]
        return int(edges[np.argmin(self._lengths[edges])])


def _exits_by_node(nodes: int, ends: Integers) -> tuple[Integers, Integers]:
    """Where the exits of each node begin, and all exits sorted by node. Edge e has the exits 2e and 2e + 1.

    Turning a matrix's columns into rows is a counting sort, which is several times faster than `np.argsort`.
    """
    from scipy.sparse import csc_array

    count = ends.size
    exits = csc_array((np.ones(count, dtype=bool), ends.ravel(), np.arange(count + 1)), shape=(nodes, count))
    by_node = exits.tocsr()
    return by_node.indptr, by_node.indices
