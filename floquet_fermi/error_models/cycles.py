"""Shortest logical cycles in a graph whose edges flip observables."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_DISTANCES_AT_ONCE = 20_000_000


class LogicalCycle(NamedTuple):
    length: int
    label: int
    """The sum of the labels of its edges, which is not zero."""
    edges: list[int]
    """By their places in the arrays that the graph was given."""


class Cover:
    """A graph, copied onto one sheet for each sum of labels.

    Node n on sheet s is ``n * sheets + s``, and an edge with the label l leads from sheet s to sheet s ^ l.
    So a cycle whose labels do not cancel is a path from a node to another of its copies.

    Args:
        nodes: How many the graph has.
        ends: The two nodes of each edge, one row each.
        labels: For each edge, a bit mask below ``sheets``.
        lengths: For each edge, a positive whole number. Of two edges that are alike, the first is kept.
        sheets: A power of two.
    """

    def __init__(self, nodes: int, ends: Integers, labels: Integers, lengths: Integers, sheets: int) -> None:
        from scipy.sparse import csr_array

        self.sheets, self._size = sheets, nodes * sheets
        # Axes: edge, sheet.
        tails = ends[:, :1] * sheets + np.arange(sheets)
        heads = ends[:, 1:] * sheets + (labels[:, None] ^ np.arange(sheets))
        self._keys, kept = np.unique(self._key(tails, heads).ravel(), return_index=True)
        self._edges = kept // sheets
        self._longest = int(lengths.max(initial=1))
        low, high = (part.astype(np.int32) for part in np.divmod(self._keys, self._size))
        both_ways = np.r_[low, high], np.r_[high, low]
        weights = np.tile(lengths[self._edges].astype(np.float64), 2)
        self._graph = csr_array((weights, both_ways), shape=(self._size, self._size))

    def _key(self, a: Integers | int, b: Integers | int) -> Integers:
        key: Integers = np.minimum(a, b) * self._size + np.maximum(a, b)
        return key

    def distances(self, sources: Sequence[int] | Integers, limit: float = np.inf) -> NDArray[np.float64]:
        """From each of these nodes on sheet 0 to every node and sheet, which are the three axes."""
        from scipy.sparse.csgraph import dijkstra

        reach: NDArray[np.float64] = dijkstra(
            self._graph, indices=np.multiply(sources, self.sheets), limit=limit
        )
        return reach.reshape(len(sources), -1, self.sheets)

    def joins_sheets(self) -> NDArray[np.bool_]:
        """For each node, whether any path leads from it to another of its copies."""
        from scipy.sparse.csgraph import connected_components

        components = connected_components(self._graph, directed=False)[1].reshape(-1, self.sheets)
        joined: NDArray[np.bool_] = (components[:, 1:] == components[:, :1]).any(axis=1)
        return joined

    def shortest_cycle(self, sources: Integers, at_once: int = _DISTANCES_AT_ONCE) -> LogicalCycle | None:
        """The shortest through any of these nodes whose labels do not cancel.

        It is two paths from a source to two sheets of the node opposite, so once any cycle is known, the
        search from each further source goes only half as far. No more than ``at_once`` distances are held.
        """
        best: _Meeting | None = None
        chunk = max(1, at_once // self._size)
        for group in np.split(sources, range(1, len(sources), chunk)) if len(sources) else ():
            limit = np.inf if best is None else (best.length - 1 + self._longest) // 2
            reach = self.distances(group, limit)
            for sheets in combinations(range(self.sheets), 2):
                totals = reach[:, :, sheets[0]] + reach[:, :, sheets[1]]
                source, node = np.unravel_index(np.argmin(totals), totals.shape)
                if totals[source, node] < (np.inf if best is None else best.length):
                    best = _Meeting(int(totals[source, node]), int(group[source]), int(node), sheets)
        return None if best is None else self._cycle_of(best)

    def _cycle_of(self, meeting: _Meeting) -> LogicalCycle:
        from scipy.sparse.csgraph import dijkstra

        _, previous = dijkstra(self._graph, indices=meeting.source * self.sheets, return_predecessors=True)
        edges = []
        for sheet in meeting.sheets:
            here = meeting.node * self.sheets + sheet
            while (there := int(previous[here])) >= 0:
                edges.append(int(self._edges[np.searchsorted(self._keys, self._key(here, there))]))
                here = there
        return LogicalCycle(meeting.length, meeting.sheets[0] ^ meeting.sheets[1], edges)


class _Meeting(NamedTuple):
    """Two paths from a source that end on two sheets of one node."""

    length: int
    source: int
    node: int
    sheets: tuple[int, int]


class ObservableGraph:
    """A graph of detectors and a boundary, in which some edges flip one observable.

    Args:
        detectors: How many there are. The boundary, -1 in ``ends``, is the node after the last.
        ends: The two ends of each edge, one row each.
        flipping: For each edge, 1 if it flips the observable and 0 if not.
        lengths: Ascending. By default each edge has the length 1.
    """

    def __init__(
        self, detectors: int, ends: Integers, flipping: Integers, lengths: Integers | None = None
    ) -> None:
        lengths = np.ones_like(flipping) if lengths is None else lengths
        ends = ends % (detectors + 1)
        self.cover = Cover(detectors + 1, ends, flipping, lengths, 2)
        # On a patch every logical cycle passes the boundary, and then that is the only source needed.
        inner = (ends < detectors).all(axis=1)
        winds = Cover(detectors + 1, ends[inner], flipping[inner], lengths[inner], 2).joins_sheets()
        on_seam = np.unique(ends[inner & (flipping == 1), 0])
        self.sources: Integers = np.r_[detectors, on_seam[winds[on_seam]]]
        """Every logical cycle passes one of these nodes."""
        self.shortest = self.cover.shortest_cycle(self.sources, at_once=_DISTANCES_AT_ONCE // 100)
