"""Where to put the nodes of a diagram that has no positions. The same nodes always give the same layout."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.calculus.drawing.curves import Points, sample
from floquet_fermi.calculus.drawing.routes import End, Layout, Line, bonds_of, lines_of, route
from floquet_fermi.calculus.drawing.springs import Springs
from floquet_fermi.calculus.drawing.tidiness import untidiness
from floquet_fermi.calculus.drawing.w_network import ring_layout
from floquet_fermi.calculus.node import Node

_SHORTEST_BOND = 1.6
_LARGEST_ZOOM = 1.6
_MARGIN = 1.2
_OPEN_LEG = 1.0
_LEFT, _RIGHT = -1, 1
# The steps from one site's row to the next that are tried, in shortest bonds. The order of the rows that
# untangles the ticks may run downwards or upwards.
_ROW_STEPS = (-1, 1, -1.6, 1.6, -2.2, 2.2)


class _Terminal(NamedTuple):
    """An output of an operator, on the left, or an input, on the right: its name, its end, and its row."""

    name: str
    end: End
    row: int
    side: int


def place(nodes: Sequence[Node]) -> Layout:
    """Each part laid out by itself, in rows. All that is joined to an operator's legs is one part."""
    if (ring := ring_layout(nodes)) is not None:
        return ring
    terminals = _terminals(nodes)
    whole = Layout([0j] * len(nodes), {}, {})
    shelves = _Shelves(width=max(12, 3 * math.sqrt(len(nodes))))
    for members in _parts(nodes, terminals):
        part = [nodes[index] for index in members]
        layout = _best_layout(part, _terminals(part) if terminals else [])
        shift = shelves.make_room(_cloud(part, layout))
        for index, centre in zip(members, layout.centres, strict=True):
            whole.centres[index] = centre + shift
        for end, way in layout.hints.items():
            whole.hints[End(members[end.node], end.axis)] = way
        for name, point in layout.pins.items():
            whole.pins[name] = point + shift
    return whole


def _parts(nodes: Sequence[Node], terminals: list[_Terminal]) -> list[list[int]]:
    """The numbers of the nodes of each connected part, where all terminals count as connected."""
    connected: Partition[int] = Partition()
    for start, stop in bonds_of(nodes).values():
        connected.join(start.node, stop.node)
    for terminal in terminals:
        connected.join(terminal.end.node, terminals[0].end.node)
    return connected.classes(range(len(nodes)))


def _cloud(nodes: Sequence[Node], layout: Layout) -> Points:
    """Points that show how far a part extends."""
    on_lines = [sample(curve, 6) for curve in route(nodes, layout).curves.values()]
    return np.concatenate([layout.centres, *on_lines])


class _Shelves:
    """A page that fills from left to right, and row by row downwards."""

    def __init__(self, width: float) -> None:
        self._width = width
        self._corner = 0j  # The upper left one of the next part.
        self._row_height = 0.0

    def make_room(self, cloud: Points) -> complex:
        """Claim the next place for these points, and return the shift that takes them there."""
        width, height = float(np.ptp(cloud.real)), float(np.ptp(cloud.imag))
        if self._corner.real and self._corner.real + width > self._width:
            self._corner = complex(0, self._corner.imag - self._row_height - _MARGIN)
            self._row_height = 0.0
        shift = self._corner - complex(cloud.real.min(), cloud.imag.max())
        self._corner += width + _MARGIN
        self._row_height = max(self._row_height, height)
        return shift


def _terminals(nodes: Sequence[Node]) -> list[_Terminal]:
    """The outputs and inputs, if the diagram is an operator: one with a primed input such as ``a'``."""
    lines = _open_sites(nodes)
    sides = {name: _side_of(line) for name, line in lines.items()}
    outputs = [name for name in lines if sides[name] == _LEFT]
    inputs = [name for name in lines if sides[name] == _RIGHT]
    if not any(name.endswith("'") for name in inputs):
        return []
    rows = _rows(outputs, inputs)
    return [_Terminal(name, line.start, rows[name], sides[name]) for name, line in lines.items()]


def _open_sites(nodes: Sequence[Node]) -> dict[str, Line]:
    """The open legs, but for odd lines."""
    lines = lines_of(nodes)
    return {name: line for name, line in lines.items() if line.stop is None and not line.leg.is_odd_line}


def _side_of(line: Line) -> int:
    """An input is ingoing, or on a qubit has a prime."""
    leg = line.leg
    is_input = leg.direction < 0 if leg.direction else leg.name.endswith("'")
    return _RIGHT if is_input else _LEFT


def _rows(outputs: list[str], inputs: list[str]) -> dict[str, int]:
    """The legs a and a' share a row. The other legs follow, from the same row on each side."""
    sites = [name for name in outputs if name + "'" in inputs]
    rows = {}
    for row, name in enumerate(sorted(sites, key=_in_natural_order)):
        rows[name] = rows[name + "'"] = row
    for side in (outputs, inputs):
        lone = [name for name in side if name not in rows]
        for row, name in enumerate(sorted(lone, key=_in_natural_order), len(sites)):
            rows[name] = row
    return rows


def _in_natural_order(name: str) -> tuple[str, str]:
    """A key by which q2 comes before q10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name), name


def _best_layout(nodes: Sequence[Node], terminals: list[_Terminal]) -> Layout:
    """The tidiest of several relaxations."""
    if not any(node.legs for node in nodes):
        return Layout([0j], {}, {})
    layouts = _operator_layouts(nodes, terminals) if terminals else _free_layouts(nodes)
    return min(layouts, key=lambda layout: round(untidiness(nodes, layout), 2))


def _random_starts(size: int) -> Points:
    """Seeded places for this many points, in a row for each trial. Small systems get more trials."""
    trials = 2 + min(10, 600 // size)
    x_and_y = np.random.default_rng(0).normal(size=(trials, size, 2))
    starts: Points = x_and_y @ np.array([1, 1j])
    return starts


def _settled(springs: Springs, points: Points, pins: dict[str, complex]) -> Layout:
    """The layout in which the nodes are at their points, and each leg prefers the way to its tip."""
    hints = {end: complex(points[tip] - points[end.node]) for end, tip in springs.tip_of.items()}
    node_count = len(points) - len(hints)
    return Layout(points[:node_count].tolist(), hints, pins)


def _free_layouts(nodes: Sequence[Node]) -> Iterator[Layout]:
    """Relaxations from the principal axes, from their mirror image, and from seeded random starts."""
    springs = Springs(nodes)
    axes = springs.principal_axes()
    first_noise, second_noise, *random_starts = _random_starts(len(axes))
    for start in (axes + 0.01 * first_noise, axes.conj() + 0.01 * second_noise, *random_starts):
        points = springs.relax(start, {})
        points = points * _zoom(nodes, points) * _turn(nodes, springs, points)
        yield _settled(springs, points, {})


def _operator_layouts(nodes: Sequence[Node], terminals: list[_Terminal]) -> Iterator[Layout]:
    """Relaxations with the outputs held on the left and the inputs on the right, as a product reads."""
    springs = Springs(nodes, anchored=[terminal.end for terminal in terminals])
    width = _operator_width(springs, terminals)
    for start, row_step in zip(_random_starts(len(springs.weights)), cycle(_ROW_STEPS), strict=False):
        row_height = row_step * _SHORTEST_BOND
        anchors = {}
        for terminal in terminals:
            anchors[terminal.end] = complex(terminal.side * width / 2, row_height * terminal.row)
        points = springs.relax(start, anchors)
        zoom = _zoom(nodes, points)

        # The open legs end in their rows, just beyond the outermost nodes.
        xs = zoom * points[: len(nodes)].real
        edges = {_LEFT: xs.min() - _OPEN_LEG, _RIGHT: xs.max() + _OPEN_LEG}
        pins = {}
        for terminal in terminals:
            pins[terminal.name] = complex(edges[terminal.side], zoom * anchors[terminal.end].imag)
        yield _settled(springs, zoom * points, pins)


def _operator_width(springs: Springs, terminals: list[_Terminal]) -> float:
    """The longest way that some terminal has to go to reach the other side."""
    outputs = [springs.tip_of[terminal.end] for terminal in terminals if terminal.side == _LEFT]
    inputs = [springs.tip_of[terminal.end] for terminal in terminals if terminal.side == _RIGHT]
    is_connected = springs.weights > 0
    ways = np.where(is_connected, springs.distances, np.inf)[np.ix_(outputs, inputs)]
    from_inputs = ways.min(axis=0, initial=np.inf)
    from_outputs = ways.min(axis=1, initial=np.inf)
    shortest = np.concatenate([from_inputs, from_outputs])
    return float(shortest[np.isfinite(shortest)].max(initial=1.5))


def _bond_vectors(nodes: Sequence[Node], points: Points) -> Points:
    """The vector of each line between two different points."""
    bonds = bonds_of(nodes).values()
    vectors = (points[start.node] - points[stop.node] for start, stop in bonds)
    return np.array([vector for vector in vectors if vector], dtype=np.complex128)


def _zoom(nodes: Sequence[Node], points: Points) -> float:
    """Short cycles pull their nodes together, and would leave no room for arrows."""
    shortest = np.abs(_bond_vectors(nodes, points)).min(initial=_SHORTEST_BOND)
    return float(min(_LARGEST_ZOOM, _SHORTEST_BOND / shortest))


def _turn(nodes: Sequence[Node], springs: Springs, points: Points) -> complex:
    """The rotation that points outgoing legs left and ingoing ones right, and lays bonds level."""
    centres = points[: len(nodes)]
    # Each open leg votes for a direction to become the right. The long axis of the nodes breaks a tie.
    long_axis = cmath.sqrt(((centres - centres.mean()) ** 2).sum())
    rightwards = 0.01 * long_axis
    for leg, end, _ in _open_sites(nodes).values():
        outwards = points[springs.tip_of[end]] - points[end.node]
        weight = -leg.direction if leg.direction else -0.3  # A qubit is a faint output.
        rightwards += weight * outwards
    turn = cmath.exp(-1j * cmath.phase(rightwards))
    # The fourth power of a bond is real and positive if the bond is level or upright.
    fourth_powers = (turn * _bond_vectors(nodes, points)) ** 4
    return turn * cmath.exp(-0.25j * cmath.phase(fourth_powers.sum() or 1))
