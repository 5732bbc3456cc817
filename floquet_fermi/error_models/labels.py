"""Shares the observables of each fault out among its edges.

A matching graph needs to know which observables each edge flips, and so does a search for logical cycles.
Only whole faults say so. Each gives one linear equation: the labels of its edges sum to its observables.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from floquet_fermi.error_models.equations import Equation, Solution

BOUNDARY = -1

Edge = tuple[int, int]
"""Two detectors, the lower first; or `BOUNDARY` and a detector."""


def edge_of(detectors: Sequence[int]) -> Edge:
    """The edge of a fault that flips one detector, or two in any order."""
    return (BOUNDARY, detectors[0]) if len(detectors) == 1 else (min(detectors), max(detectors))


def detectors_of(edge: Edge) -> tuple[int, ...]:
    return edge[1:] if edge[0] == BOUNDARY else edge


def neighbours_in(edges: Iterable[Edge]) -> dict[int, set[int]]:
    """For any node, those that an edge joins it to."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for one, other in edges:
        neighbours[one].add(other)
        neighbours[other].add(one)
    return neighbours


class Labels(NamedTuple):
    of_edge: dict[Edge, int]
    """The observables that each edge flips, as a bit mask."""
    broken: int
    """The observables for which no labels meet every equation."""


def label_edges(equations: Sequence[Equation[Edge]]) -> Labels:
    """Labels such that the edges of each equation sum to its observables.

    Edges that only ever occur together leave a choice. It is made so that short cycles flip nothing.
    Otherwise a decoder that went the other way round such a cycle would make a logical error.
    """
    solution = Solution(equations)
    edges = dict.fromkeys(edge for own, _ in equations for edge in own)
    if free := solution.free_unknowns():
        neighbours = neighbours_in(edges)
        for cycles_through in (_triangles, _squares):
            for edge in free:
                for cycle in cycles_through(edge, neighbours):
                    solution.prefer_zero(_edges_round(cycle))
            free = solution.free_unknowns()
    return Labels({edge: solution[edge] for edge in edges}, solution.broken)


def _triangles(edge: Edge, neighbours: dict[int, set[int]]) -> Iterator[tuple[int, ...]]:
    a, b = edge
    return ((a, b, c) for c in sorted(neighbours[a] & neighbours[b]))


def _squares(edge: Edge, neighbours: dict[int, set[int]]) -> Iterator[tuple[int, ...]]:
    a, b = edge
    for c in sorted(neighbours[b] - {a}):
        yield from ((a, b, c, d) for d in sorted(neighbours[a] & neighbours[c] - {b}))


def _edges_round(cycle: Sequence[int]) -> Iterable[Edge]:
    return (edge_of((cycle[k - 1], node)) for k, node in enumerate(cycle))
