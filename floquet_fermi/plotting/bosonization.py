"""A fermionic operator beside its image on qubits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_DRAWN_VERTICES = 150

_COLOURS = {"X": RED, "Y": GREEN, "Z": BLUE}
_SIGNS = ("+1", "+i", "−1", "−i")
# By whether a mode has γ and whether it has γ'.
_NAMES = {(False, False): "", (True, False): "γ", (False, True): "γ′", (True, True): "P"}
_CURVE_POINTS = 21

Points = NDArray[np.float64]


def draw_operator_image(
    bosonization: Bosonization, operator: Monomial, *, positions: Mapping[Any, Sequence[float]] | None = None
) -> Figure:
    """An even operator on the vertices, and its image on the edges.

    Args:
        bosonization: The map.
        operator: An even product of Majoranas.
        positions: ``(x, y)`` for each vertex. By default, vertices that are tuples of one or two numbers
            stand at those coordinates, and other graphs are laid out by path length.
    """
    if len(bosonization.vertices) > MAX_DRAWN_VERTICES:
        raise LimitError(
            f"A picture of {len(bosonization.vertices)} vertices is past the limit of {MAX_DRAWN_VERTICES}. "
            "Draw the operator on a smaller patch of the lattice."
        )
    image = bosonization.sparse_image(operator)
    points = _points(bosonization, positions)
    curves = _curves(bosonization, points)
    figure, left, right = _two_panels(points, curves)
    _draw_operator(left, operator, points)

    right.set_title(f"Image: a qubit on each edge\n{_SIGNS[image.phase]} × the product of the marked Paulis")
    touched = points[list(operator.modes)]
    right.scatter(points[:, 0], points[:, 1], s=14, color=GREY)
    right.scatter(touched[:, 0], touched[:, 1], s=110, color=tint(INK, 0.15), edgecolors=INK)
    for qubit, letter in image.paulis:
        right.plot(*curves[qubit].T, color=_COLOURS[letter], linewidth=3, zorder=0.5)
        _badge(right, curves[qubit][_CURVE_POINTS // 2], letter, _COLOURS[letter], "square")
    return figure


def _two_panels(points: Points, curves: list[Points]) -> tuple[Figure, Axes, Axes]:
    """The bare graph twice, side by side, in a figure of its own shape."""
    everything = np.concatenate([points, *curves])
    extent = np.ptp(everything, axis=0)
    panel_width = max(4.0, 0.9 * len(points) ** 0.5)
    aspect = float(np.clip(extent[1] / (extent[0] or 1), 0.25, 1.2))
    figure = new_figure(2 * panel_width, 1.05 + panel_width * aspect)
    figure.set_layout_engine("constrained", h_pad=0.2)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes in (left, right):
        for curve in curves:
            axes.plot(*curve.T, color=tint(GREY, 0.5), linewidth=1, zorder=0)
        axes.set_aspect("equal")
        axes.set_axis_off()
    margin = 0.08 * (extent.max() or 1)
    low, high = everything.min(axis=0) - margin, everything.max(axis=0) + margin
    left.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return figure, left, right


def _draw_operator(axes: Axes, operator: Monomial, points: Points) -> None:
    # The text form writes γγ' as a parity, and has the sign to match.
    text = str(operator).replace("g", "γ").replace("'", "′").replace("-", "−")
    axes.set_title(f"Operator: a mode on each vertex\n{text if len(text) < 40 else text[:38] + '…'}")
    for mode, point in enumerate(points):
        name = _NAMES[2 * mode in operator.majoranas, 2 * mode + 1 in operator.majoranas]
        _badge(axes, point, f"{name}{mode}", INK if name else None, "circle")


def _badge(axes: Axes, point: Points, text: str, colour: str | None, shape: str) -> None:
    box = {
        "boxstyle": f"{shape},pad=0.25",
        "fc": tint(colour or GREY, 0.15 if colour else 0),
        "ec": colour or "none",
    }
    size, ink = (11, INK) if colour else (8, GREY)
    axes.text(point[0], point[1], text, ha="center", va="center", fontsize=size, color=ink, bbox=box)


def _points(bosonization: Bosonization, positions: Mapping[Any, Sequence[float]] | None) -> Points:
    vertices: Sequence[Any] = bosonization.vertices
    if positions is not None:
        try:
            points = np.array([positions[vertex] for vertex in vertices], dtype=float)
        except (KeyError, TypeError, ValueError):
            points = np.empty(0)
        if points.shape != (len(vertices), 2) or not np.isfinite(points).all():
            raise InputError("positions must give two finite numbers (x, y) for every vertex of the graph.")
        return points
    if all(map(_is_point, vertices)):
        return np.array([(*vertex, 0)[:2] for vertex in vertices], dtype=float)
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    graph.add_edges_from(edge[:2] for edge in bosonization.edges)
    layout = nx.kamada_kawai_layout(graph)
    return np.array([layout[vertex] for vertex in vertices], dtype=float)


def _is_point(vertex: object) -> bool:
    is_short_tuple = isinstance(vertex, tuple) and len(vertex) in (1, 2)
    return is_short_tuple and None not in map(validation.as_real, validation.as_list(vertex) or ())


def _curves(bosonization: Bosonization, points: Points) -> list[Points]:
    """Each edge as a line, bent where it would hide a vertex or a parallel edge."""
    places = points[:, 0] + 1j * points[:, 1]
    ends = [sorted(map(bosonization.mode, edge[:2])) for edge in bosonization.edges]
    if any(places[u] == places[v] for u, v in ends):
        raise InputError("Two neighbouring vertices have the same position. Give positions that differ.")
    unit = min((abs(places[u] - places[v]) for u, v in ends), default=1)
    t = np.linspace(0, 1, _CURVE_POINTS)
    drawn: Counter[tuple[int, int]] = Counter()
    curves = []
    for u, v in ends:
        span = places[v] - places[u]
        relative = (places - places[u]) / span  # The edge runs from 0 to 1.
        hides = np.any((abs(relative.imag) < 0.02) & (abs(relative.real - 0.5) < 0.49))
        bend = 0.27 * unit * (drawn[u, v] + hides) / abs(span)
        drawn[u, v] += 1
        curve = places[u] + span * (t + 4j * bend * t * (1 - t))
        curves.append(np.column_stack([curve.real, curve.imag]))
    return curves
