"""A large random collection of the short strings of a matching graph that flip an observable.

Matching fails only if the faults and the correction together hold such a *string*: a loop of edges, or a path
from boundary to boundary. The collection merely tells splitting where to look first. It need not be complete,
nor drawn from any exact distribution.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from floquet_fermi.progress import counted
from floquet_fermi.sampling.matching_graph import MatchingGraph

_STRINGS_AN_EDGE = 16
# The *branching* is the greatest total weight of the steps from a detector. Near 1, the strings meander.
_BRANCHING_BY_CHANCE, _BRANCHING_BY_LENGTH = 0.75, 0.5
_ORIGINS_AT_A_TIME = 128
# Longer walks are left out once they add less than this share to the weight of the shorter ones.
_NEGLIGIBLE_SHARE = 0.03
_NO_EDGE = -1


def likely_strings(graph: MatchingGraph, rng: np.random.Generator) -> csr_array | None:
    """A matrix with a row for each string and a 1 for each of its edges, or None if the graph has none.

    Each component of the graph gets strings by its size, whatever its chances: correlations can make a
    component fail much more seldom than its own edges suggest.
    """
    components = np.unique(graph.component[graph.flips.any(axis=1)])
    found: list[csr_array] = []
    for component in counted(components, "finding logical errors"):
        found.extend(_strings_within(graph, np.flatnonzero(graph.component == component), rng))
    return vstack(found, format="csr") if found else None


def _strings_within(
    graph: MatchingGraph, edges: NDArray[np.int64], rng: np.random.Generator
) -> Iterator[csr_array]:
    """The strings of one component: as many for each observable that it flips, and for each weighting."""
    observables = np.flatnonzero(graph.flips[edges].any(axis=0))
    weightings = _weightings(graph, edges)
    count = _STRINGS_AN_EDGE * len(edges) / (len(observables) * len(weightings))
    for observable, weights in itertools.product(observables, weightings):
        yield from _DoubleCover(graph, edges, graph.flips[:, observable], weights).strings(count, rng)


def _weightings(graph: MatchingGraph, edges: NDArray[np.int64]) -> list[NDArray[np.float64]]:
    """Several guesses at weights for the edges, whose product along a string tells how often it fails.

    Half of a string's edges must be struck, which suggests the square roots of their chances. But a string
    that is one edge longer can need no more strikes, so these are also scaled up to the strongest noise.
    And correlated matching sees through the likeliest edges, so the fewest edges can matter more.
    """

    def branching(weights: NDArray[np.float64]) -> float:
        weight_at_node = np.bincount(graph.ends[edges].ravel(), np.repeat(weights[edges], 2))
        return float(weight_at_node[: graph.boundary].max())

    roots, ones = np.sqrt(graph.chances), np.ones(len(graph.chances))
    weightings = [
        roots * _BRANCHING_BY_CHANCE / branching(roots),
        ones * _BRANCHING_BY_LENGTH / branching(ones),
    ]
    is_noise_weak = branching(roots) < _BRANCHING_BY_CHANCE / 2
    return [*weightings, roots] if is_noise_weak else weightings


class _Steps(NamedTuple):
    """Steps along edges, from nodes of a double cover to others."""

    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    edges: NDArray[np.int64]

    def at(self, chosen: NDArray[np.int64] | NDArray[np.bool_]) -> _Steps:
        return _Steps(self.tails[chosen], self.heads[chosen], self.edges[chosen])


class _DoubleCover:
    """Two copies of some edges of the graph, between which those that flip one observable cross over.

    The graph's node v is the nodes 2v and 2v + 1 here. A string is a walk from a node, its *origin*, to the
    twin of that node. Walks may begin and end on the boundary, but do not pass through it.
    """

    def __init__(
        self,
        graph: MatchingGraph,
        edges: NDArray[np.int64],
        crosses: NDArray[np.bool_],
        weights: NDArray[np.float64],
    ) -> None:
        self._weights, self._nodes = weights, 2 * (graph.boundary + 1)
        self._boundary = 2 * graph.boundary
        steps = _steps_of_cover(graph, edges, crosses)
        leaves_the_boundary = steps.tails >= self._boundary
        is_inner = ~leaves_the_boundary & (steps.heads < self._boundary)
        # Every loop has a crossing edge, and can be walked from there towards that edge's higher node.
        opens_a_loop = is_inner & crosses[steps.edges] & (steps.tails < steps.heads)
        is_from_first_copy = steps.tails % 2 == 0
        self._first_steps = steps.at(is_from_first_copy & (opens_a_loop | leaves_the_boundary))

        onward = steps.at(~leaves_the_boundary)
        self._choices = _steps_by_node(onward, self._nodes)
        self._matrix = csr_array(
            (weights[onward.edges], (onward.tails, onward.heads)), shape=(self._nodes, self._nodes)
        )

    def strings(self, count: float, rng: np.random.Generator) -> Iterator[csr_array]:
        """About so many strings between boundaries, and as many loops, in several matrices."""
        origins = np.unique(self._first_steps.tails)
        # A loop's origin is connected to its twin, and not just by way of the boundary.
        _, island = connected_components(self._matrix, connection="strong")
        of_loops = rng.permutation(origins[island[origins] == island[origins + 1]])
        if self._boundary in origins:
            yield from self._strings_from(np.array([self._boundary]), count, rng)
        for first in range(0, len(of_loops), _ORIGINS_AT_A_TIME):
            some = np.sort(of_loops[first : first + _ORIGINS_AT_A_TIME])
            yield from self._strings_from(some, count * len(some) / len(of_loops), rng)

    def _strings_from(
        self, origins: NDArray[np.int64], count: float, rng: np.random.Generator
    ) -> Iterator[csr_array]:
        """Walk from these origins, choosing each step by the total weight of the ways to finish after it."""
        firsts = self._first_steps.at(np.isin(self._first_steps.tails, origins))
        column_of_first = np.searchsorted(origins, firsts.tails)
        ways, longest = self._ways_to_finish(origins, firsts, column_of_first)
        odds = self._weights[firsts.edges] * ways[firsts.heads, column_of_first]
        if odds.any():
            chosen = rng.choice(len(odds), size=int(count) + 1, p=odds / odds.sum())
            walks = self._walks(firsts.at(chosen), column_of_first[chosen], ways, longest, rng)
            yield _as_matrix(walks, edges=len(self._weights))

    def _walks(
        self,
        latest: _Steps,
        columns: NDArray[np.int64],
        ways: NDArray[np.float64],
        longest: int,
        rng: np.random.Generator,
    ) -> NDArray[np.int64]:
        """Continue some first steps to their ends. The result has the edges of one walk in each row."""
        twins = latest.tails + 1
        walkers = np.arange(len(twins))
        walks = np.full((len(twins), longest + 1), _NO_EDGE)
        for step in range(longest + 1):
            walks[walkers, step] = latest.edges
            goes_on = (latest.heads != twins[walkers]) & (latest.heads < self._boundary)
            walkers = walkers[goes_on]
            latest = self._next_steps(latest.at(goes_on), ways, columns[walkers], rng)
        # Those who are still walking have lost their way.
        return np.delete(walks, walkers, axis=0)

    def _ways_to_finish(
        self, origins: NDArray[np.int64], firsts: _Steps, column_of_first: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], int]:
        """The weight of all walks from a node (row) to an origin's twin (column), and their top length."""
        of_this_length = np.zeros((self._nodes, len(origins)))
        of_this_length[origins + 1, np.arange(len(origins))] = 1
        ways, length, closed = of_this_length.copy(), 0, 0.0
        while of_this_length.any():
            # Two steps at a time, since all the strings of a graph can be odd in length, or all even.
            for _ in range(2):
                of_this_length = self._matrix @ of_this_length
                ways += of_this_length
            length += 2
            before, closed = closed, float(self._weights[firsts.edges] @ ways[firsts.heads, column_of_first])
            if closed - before < _NEGLIGIBLE_SHARE * closed:
                break
        return ways, length

    def _next_steps(
        self, latest: _Steps, ways: NDArray[np.float64], columns: NDArray[np.int64], rng: np.random.Generator
    ) -> _Steps:
        """One more step for each walker, never straight back."""
        # The axes are the walker, and the steps that it could take.
        choices = self._choices.at(latest.heads)
        odds = self._weights[choices.edges] * ways[choices.heads, columns[:, None]]
        odds[(choices.edges == _NO_EDGE) | (choices.edges == latest.edges[:, None])] = 0
        totals = np.cumsum(odds, axis=1)
        marks = rng.random(len(totals)) * totals[:, -1]
        taken = np.arange(len(totals)), np.argmax(totals > marks[:, None], axis=1)
        return _Steps(latest.heads, choices.heads[taken], choices.edges[taken])


def _steps_of_cover(graph: MatchingGraph, edges: NDArray[np.int64], crosses: NDArray[np.bool_]) -> _Steps:
    """Four for each edge: in either direction, from either copy."""
    first, second = 2 * graph.ends[edges].T
    tails = np.concatenate([first, first + 1, second, second + 1])
    heads = np.concatenate([second, second + 1, first, first + 1])
    edges = np.tile(edges, 4)
    twins_of_heads = heads ^ 1
    return _Steps(tails, np.where(crosses[edges], twins_of_heads, heads), edges)


def _steps_by_node(steps: _Steps, nodes: int) -> _Steps:
    """The same steps in tables with a row for each tail. Short rows are filled up with no edge."""
    steps = steps.at(np.argsort(steps.tails, kind="stable"))
    place_in_row = np.arange(len(steps.tails)) - np.searchsorted(steps.tails, steps.tails)
    heads = np.zeros((nodes, place_in_row.max() + 1), dtype=np.int64)
    edges = np.full_like(heads, _NO_EDGE)
    heads[steps.tails, place_in_row] = steps.heads
    edges[steps.tails, place_in_row] = steps.edges
    return _Steps(np.arange(nodes), heads, edges)


def _as_matrix(walked: NDArray[np.int64], *, edges: int) -> csr_array:
    """From a table with the edges of one walk in each row. An edge that is walked twice counts once."""
    walk, step = np.nonzero(walked != _NO_EDGE)
    return csr_array(
        (np.ones(len(walk), dtype=np.bool_), (walk, walked[walk, step])), shape=(len(walked), edges)
    )
