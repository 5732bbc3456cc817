"""A fermionic operator beside its image on qubits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from floquet_fermi.algebra import Monomial
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.errors import LimitError
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import abridged, with_gammas
from floquet_fermi.plotting.geometry.graph import MIDDLE, edge_curves, vertex_places
from floquet_fermi.plotting.geometry.plane import Points, Window
from floquet_fermi.plotting.style import BLUE, GREEN, GREY, INK, RED, new_figure, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_DRAWN_VERTICES = 150

_PAULI_COLOURS = {"X": RED, "Y": GREEN, "Z": BLUE}
_POWERS_OF_I = ("+1", "+i", "−1", "−i")
_LONGEST_OPERATOR = 39
_TITLE_INCHES = 1.05
# The z-orders of the bare edges, and of those with a Pauli. The vertices cover both.
_BARE_EDGES, _MARKED_EDGES = 0, 0.5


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
    places = vertex_places(bosonization, positions)
    curves = edge_curves(bosonization, places)
    figure = _bare_graph_twice(places, curves)
    left, right = figure.axes
    _draw_operator(left, operator, places)
    _draw_vertices(right, operator, places)
    _draw_image(right, image, curves)
    return figure


def _bare_graph_twice(places: Points, curves: list[Points]) -> Figure:
    """A figure of two panels side by side, each in the shape of the graph and with its edges in grey."""
    points = np.concatenate([places, *curves])
    width, height = Window.around(points).size
    panel_width = max(4.0, 0.9 * math.sqrt(len(places)))
    aspect = float(np.clip(height / (width or 1), 0.25, 1.2))
    figure = new_figure(2 * panel_width, _TITLE_INCHES + panel_width * aspect)
    figure.set_layout_engine("constrained", h_pad=0.2)

    margin = 0.08 * (max(width, height) or 1)
    for axes in figure.subplots(1, 2, sharex=True, sharey=True):
        for curve in curves:
            axes.plot(*curve.T, color=tint(GREY, 0.5), linewidth=1, zorder=_BARE_EDGES)
        parts.show_window(axes, Window.around(points, margin))
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


def _draw_operator(axes: Axes, operator: Monomial, places: Points) -> None:
    """The number of each mode, and the operator's factor on it."""
    # The text form writes γγ' as a parity, and has the sign to match.
    text = with_gammas(str(operator)).replace("-", "−")
    parts.set_title(axes, f"Operator: a mode on each vertex\n{abridged(text, _LONGEST_OPERATOR)}", size=12)
    for mode, place in enumerate(places):
        if letter := _letter_on(mode, operator):
            _draw_badge(axes, place, f"{letter}{mode}", INK, "circle")
        else:
            blank = {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": "none"}
            parts.write(axes, place, str(mode), fontsize=8, color=GREY, bbox=blank)


def _letter_on(mode: int, operator: Monomial) -> str:
    """γ, γ′ or P; or nothing if the operator leaves the mode alone."""
    has_gamma = 2 * mode in operator.majoranas
    has_gamma_prime = 2 * mode + 1 in operator.majoranas
    if has_gamma:
        return "P" if has_gamma_prime else "γ"
    return "γ′" if has_gamma_prime else ""


def _draw_vertices(axes: Axes, operator: Monomial, places: Points) -> None:
    """Each vertex as a dot, which is large where the operator acts."""
    touched = places[list(operator.modes)]
    axes.scatter(places[:, 0], places[:, 1], s=14, color=GREY)
    axes.scatter(touched[:, 0], touched[:, 1], s=110, color=tint(INK, 0.15), edgecolors=INK)


def _draw_image(axes: Axes, image: Monomial, curves: list[Points]) -> None:
    """The Pauli on each edge that has one, and the phase of their product."""
    product = f"{_POWERS_OF_I[image.phase]} × the product of the marked Paulis"
    parts.set_title(axes, f"Image: a qubit on each edge\n{product}", size=12)
    for qubit, letter in image.paulis:
        curve, colour = curves[qubit], _PAULI_COLOURS[letter]
        axes.plot(*curve.T, color=colour, linewidth=3, zorder=_MARKED_EDGES)
        _draw_badge(axes, curve[MIDDLE], letter, colour, "square")


def _draw_badge(axes: Axes, place: Points, text: str, colour: str, shape: str) -> None:
    box = {"boxstyle": f"{shape},pad=0.25", "facecolor": tint(colour, 0.15), "edgecolor": colour}
    parts.write(axes, place, text, fontsize=11, color=INK, bbox=box)
