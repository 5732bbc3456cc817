"""Where the picture of a bosonization puts the vertices and the edges of its graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from floquet_fermi import validation
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.errors import InputError
from floquet_fermi.plotting.geometry.plane import Points, arc, left_of

_POINTS_ON_EDGE = 21
MIDDLE = _POINTS_ON_EDGE // 2
"""The point of an edge's curve at which its qubit sits."""

_BULGE = 0.27
"""How far an edge bows for each thing that it avoids, as a share of the shortest edge."""


def vertex_places(bosonization: Bosonization, positions: Mapping[Any, Sequence[float]] | None) -> Points:
    """The place of each vertex: as given, or else as its name says, or else from the lengths of paths."""
    vertices: Sequence[Any] = bosonization.vertices
    if positions is not None:
        return _given_places(vertices, positions)
    if all(map(_is_point, vertices)):
        return np.array([in_plane(vertex) for vertex in vertices], dtype=float)
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    graph.add_edges_from(edge[:2] for edge in bosonization.edges)
    layout = nx.kamada_kawai_layout(graph)
    return np.array([layout[vertex] for vertex in vertices], dtype=float)


def _given_places(vertices: Sequence[Any], positions: Mapping[Any, Sequence[float]]) -> Points:
    refusal = InputError("positions must give two finite numbers (x, y) for every vertex of the graph.")
    try:
        places = np.array([positions[vertex] for vertex in vertices], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise refusal from None
    if places.shape != (len(vertices), 2) or not np.isfinite(places).all():
        raise refusal
    return places


def _is_point(vertex: object) -> bool:
    """Whether a vertex is named by a tuple of one or two numbers."""
    if not isinstance(vertex, tuple) or len(vertex) not in (1, 2):
        return False
    return all(validation.as_real(entry) is not None for entry in vertex)


def edge_curves(bosonization: Bosonization, places: Points) -> list[Points]:
    """Each edge as a line, bowed where it would hide a vertex or a parallel edge."""
    ends = [sorted(map(bosonization.mode, edge[:2])) for edge in bosonization.edges]
    lengths = [np.linalg.norm(places[head] - places[tail]) for tail, head in ends]
    shortest = min(lengths, default=1.0)
    if shortest == 0:
        raise InputError("Two neighbouring vertices have the same position. Give positions that differ.")

    curves = []
    drawn_between: Counter[tuple[int, int]] = Counter()
    for (tail, head), length in zip(ends, lengths, strict=True):
        start, end = places[tail], places[head]
        obstacles = drawn_between[tail, head]
        if _runs_over_a_vertex(start, end, places):
            obstacles += 1
        drawn_between[tail, head] += 1
        left = left_of(end - start) / length
        curves.append(arc(start, end, _BULGE * shortest * obstacles * left, _POINTS_ON_EDGE))
    return curves


def _runs_over_a_vertex(start: Points, end: Points, places: Points) -> bool:
    """Whether a straight line would seem to touch a vertex between its ends."""
    span = end - start
    # In these coordinates the line runs from (0, 0) to (1, 0).
    along = (places - start) @ span / (span @ span)
    across = (places - start) @ left_of(span) / (span @ span)
    is_between_ends = (along > 0.01) & (along < 0.99)
    return bool(np.any(is_between_ends & (abs(across) < 0.02)))
