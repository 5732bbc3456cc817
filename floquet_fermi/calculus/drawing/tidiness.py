"""A price for what makes a layout hard to read, by which the best of several is chosen."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from floquet_fermi.calculus.drawing.curves import Curve, Points, distances, sample
from floquet_fermi.calculus.drawing.routes import Layout, Line, lines_of, route
from floquet_fermi.calculus.node import Node

# A unit of a line's length costs 1.
_PRICE_OF_A_CLOSE_NODE, _PRICE_OF_RUNNING_OVER, _PRICE_OF_A_CROSSING = 10.0, 6, 3
_ROOM_BETWEEN_NODES, _ROOM_FROM_LINES = 0.9, 0.4
_MOST_PIECES_FOR_CROSSINGS = 1500


def untidiness(nodes: Sequence[Node], layout: Layout) -> float:
    """The price of crowded nodes, of lines that run over nodes, of long lines and of crossings."""
    lines = lines_of(nodes)
    centres = np.array(layout.centres)
    is_close = distances(centres, centres) < _ROOM_BETWEEN_NODES
    np.fill_diagonal(is_close, False)
    price = _PRICE_OF_A_CLOSE_NODE * is_close.sum()

    # For lengths and crossings, a few straight pieces stand for each curve.
    starts, stops = [], []
    for name, curve in route(nodes, layout).curves.items():
        corners = sample(curve, 5)
        length = np.abs(np.diff(corners)).sum()
        price += _PRICE_OF_RUNNING_OVER * _nodes_run_over(lines[name], curve, centres) + length
        starts += corners[:-1].tolist()
        stops += corners[1:].tolist()
    if len(starts) < _MOST_PIECES_FOR_CROSSINGS:
        price += _PRICE_OF_A_CROSSING * _crossings(np.array(starts), np.array(stops))
    return float(price)


def _nodes_run_over(line: Line, curve: Curve, centres: Points) -> int:
    """How many nodes, other than its own, a line comes too near."""
    is_near = distances(sample(curve, 12), centres).min(axis=0) < _ROOM_FROM_LINES
    for end in line.ends:
        is_near[end.node] = False
    return int(is_near.sum())


def _crossings(starts: Points, stops: Points) -> int:
    """Two straight pieces cross if each has its ends on opposite sides of the other."""
    # Row i holds the cross products that tell on which side of piece i the ends of each piece are.
    along = (stops - starts).conj()[:, None]
    start_sides = ((starts - starts[:, None]) * along).imag
    stop_sides = ((stops - starts[:, None]) * along).imag
    straddles = start_sides * stop_sides < -1e-9
    return int((straddles & straddles.T).sum()) // 2
