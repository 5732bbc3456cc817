"""Where to put the nodes of a diagram that has no positions. The same nodes always give the same layout."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.calculus.drawing.routes import End, Layout, Points, line_ends, route, sample
from floquet_fermi.calculus.drawing.springs import Springs
from floquet_fermi.calculus.drawing.w_network import ring_layout
from floquet_fermi.calculus.node import Node

_SHORTEST_BOND = 1.6
_MARGIN = 1.2
_OPEN_LEG = 1.0
_MOST_PIECES_FOR_CROSSINGS = 1500


class _Port(NamedTuple):
    """An open leg of an operator: its name and end, the row of its site, and -1 for left or +1 for right."""

    name: str
    end: End
    row: int
    side: int


def place(nodes: Sequence[Node]) -> Layout:
    """Each part laid out by itself, in rows. All that is joined to an operator's legs is one part."""
    if (ring := ring_layout(nodes)) is not None:
        return ring
    connected: Partition[int] = Partition()
    for pair in line_ends(nodes).values():
        connected.join(pair[0].node, pair[-1].node)
    ports = _ports(nodes)
    for port in ports:
        connected.join(port.end.node, ports[0].end.node)

    whole = Layout([0j] * len(nodes), {}, {})
    row_width = max(12, 3 * math.sqrt(len(nodes)))
    corner, row_height = 0j, 0.0
    for members in connected.classes(range(len(nodes))):
        part = [nodes[index] for index in members]
        layout = _best_layout(part, _ports(part) if ports else [])
        curves = route(part, *layout).curves.values()
        cloud = np.concatenate([layout.centres, *(sample(curve, 6) for curve in curves)])
        if corner.real and corner.real + np.ptp(cloud.real) > row_width:
            corner, row_height = complex(0, corner.imag - row_height - _MARGIN), 0.0
        shift = corner - complex(cloud.real.min(), cloud.imag.max())
        for index, centre in zip(members, layout.centres, strict=True):
            whole.centres[index] = centre + shift
        whole.hints.update({End(members[end.node], end.axis): way for end, way in layout.hints.items()})
        whole.pins.update({name: point + shift for name, point in layout.pins.items()})
        corner += float(np.ptp(cloud.real)) + _MARGIN
        row_height = max(row_height, float(np.ptp(cloud.imag)))
    return whole


def _ports(nodes: Sequence[Node]) -> list[_Port]:
    """The outputs and inputs, if the diagram is an operator: one with a primed input such as ``a'``."""
    ends = {name: pair[0] for name, pair in line_ends(nodes).items() if len(pair) == 1}
    legs = [leg for end in ends.values() if not (leg := nodes[end.node].legs[end.axis]).is_odd_line]
    sides = {leg.name: -leg.direction or (1 if leg.name.endswith("'") else -1) for leg in legs}
    if not any(name.endswith("'") and side > 0 for name, side in sides.items()):
        return []
    # The legs a and a' share a row. The other legs follow, from the same row on each side.
    sites = sorted(
        (name for name in sides if sides[name] < 0 < sides.get(name + "'", 0)), key=_in_natural_order
    )
    rows = {name + prime: row for row, name in enumerate(sites) for prime in ("", "'")}
    for side in (-1, 1):
        others = [name for name in sides if sides[name] == side and name not in rows]
        rows |= {name: row for row, name in enumerate(sorted(others, key=_in_natural_order), len(sites))}
    return [_Port(name, ends[name], rows[name], side) for name, side in sides.items()]


def _in_natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name), name


def _best_layout(nodes: Sequence[Node], ports: list[_Port]) -> Layout:
    """The tidiest of several relaxations."""
    if not any(node.legs for node in nodes):
        return Layout([0j], {}, {})
    layouts = _operator_layouts(nodes, ports) if ports else _free_layouts(nodes)
    return min(layouts, key=lambda layout: round(_untidiness(nodes, layout), 2))


def _random_starts(size: int) -> Points:
    starts: Points = np.random.default_rng(0).normal(size=(2 + min(10, 600 // size), size, 2)) @ np.array(
        [1, 1j]
    )
    return starts


def _settled(springs: Springs, points: Points, pins: dict[str, complex]) -> Layout:
    hints = {end: complex(points[tip] - points[end.node]) for end, tip in springs.tip_of.items()}
    return Layout(points[: len(points) - len(hints)].tolist(), hints, pins)


def _free_layouts(nodes: Sequence[Node]) -> Iterator[Layout]:
    """Relaxations from the principal axes, from their mirror image, and from seeded random starts."""
    springs = Springs(nodes)
    axes = springs.principal_axes()
    noise = _random_starts(len(axes))
    for start in (axes + 0.01 * noise[0], axes.conj() + 0.01 * noise[1], *noise[2:]):
        points = springs.relax(start, {})
        yield _settled(springs, points * _zoom(nodes, points) * _turn(nodes, springs, points), {})


def _operator_layouts(nodes: Sequence[Node], ports: list[_Port]) -> Iterator[Layout]:
    """Relaxations with the outputs held on the left and the inputs on the right, as a product reads."""
    springs = Springs(nodes, [port.end for port in ports])
    outputs, inputs = ([springs.tip_of[port.end] for port in ports if port.side == side] for side in (-1, 1))
    # As wide as the longest way that some input has to go to reach an output.
    ways = np.where(springs.weights > 0, springs.distances, np.inf)[np.ix_(outputs, inputs)]
    nearest = np.concatenate([ways.min(axis=axis, initial=np.inf) for axis in (0, 1)])
    width = nearest[np.isfinite(nearest)].max(initial=1.5)
    for trial, start in enumerate(_random_starts(len(springs.weights))):
        # The order of the rows that untangles the ticks may run downwards or upwards.
        spacing = (-1, 1)[trial % 2] * _SHORTEST_BOND * (1, 1.6, 2.2)[trial // 2 % 3]
        anchors = {port.end: complex(port.side * width / 2, spacing * port.row) for port in ports}
        points = springs.relax(start, anchors)
        zoom = _zoom(nodes, points)
        across = zoom * points[: len(nodes)].real
        edges = {-1: across.min() - _OPEN_LEG, 1: across.max() + _OPEN_LEG}
        pins = {port.name: complex(edges[port.side], zoom * anchors[port.end].imag) for port in ports}
        yield _settled(springs, zoom * points, pins)


def _bonds(nodes: Sequence[Node], points: Points) -> Points:
    """The vector of each line between two nodes."""
    vectors = np.array([points[pair[0].node] - points[pair[-1].node] for pair in line_ends(nodes).values()])
    return np.extract(vectors, vectors)


def _zoom(nodes: Sequence[Node], points: Points) -> float:
    """Short cycles pull their nodes together, and would leave no room for arrows."""
    return float(min(1.6, _SHORTEST_BOND / np.abs(_bonds(nodes, points)).min(initial=_SHORTEST_BOND)))


def _turn(nodes: Sequence[Node], springs: Springs, points: Points) -> complex:
    """The rotation that points outgoing legs left and ingoing ones right, and lays bonds level."""
    centres = points[: len(nodes)] - points[: len(nodes)].mean()
    flow = 0.01 * cmath.sqrt((centres**2).sum())
    for end, *others in line_ends(nodes).values():
        leg = nodes[end.node].legs[end.axis]
        if not others and not leg.is_odd_line:
            flow += (-leg.direction or -0.3) * (points[springs.tip_of[end]] - points[end.node])
    turn = cmath.exp(-1j * cmath.phase(flow))
    # The fourth power of a bond is real and positive if the bond is level or upright.
    return turn * cmath.exp(-0.25j * cmath.phase(((turn * _bonds(nodes, points)) ** 4).sum() or 1))


def _untidiness(nodes: Sequence[Node], layout: Layout) -> float:
    """A price for crowded nodes, for lines that run over nodes, for long lines and for crossings."""
    ends = line_ends(nodes)
    centres = np.array(layout.centres)
    price = 10.0 * ((np.abs(centres[:, None] - centres) < 0.9).sum() - len(centres))
    pieces = []
    for name, curve in route(nodes, *layout).curves.items():
        points = sample(curve, 5)
        is_run_over = np.abs(sample(curve, 12)[:, None] - centres).min(axis=0) < 0.4
        is_run_over[[end.node for end in ends[name]]] = False
        price += 6 * is_run_over.sum() + np.abs(np.diff(points)).sum()
        pieces.append(np.stack([points[:-1], points[1:]]))
    starts, stops = np.concatenate(pieces, axis=1)
    return float(price) + (3 * _crossings(starts, stops) if len(starts) < _MOST_PIECES_FOR_CROSSINGS else 0)


def _crossings(starts: Points, stops: Points) -> int:
    """Two straight pieces cross if each has its ends on opposite sides of the other."""
    along = (stops - starts).conj()[:, None]
    start_side, stop_side = (((tips - starts[:, None]) * along).imag for tips in (starts, stops))
    straddles = start_side * stop_side < -1e-9
    return int((straddles & straddles.T).sum()) // 2
