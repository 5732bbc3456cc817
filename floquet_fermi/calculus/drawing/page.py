"""A diagram laid flat: its own positions brought into the plane, or else an automatic layout."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.layout import place
from floquet_fermi.calculus.drawing.routes import End, Points, leg_wishes, line_ends
from floquet_fermi.calculus.leg import fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.sketch import Point, Sketch
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote

MAX_COORDINATE = 10_000
_ROOM_BETWEEN_NODES = 0.75
_ROOM_FROM_BONDS = 0.35
_SHORTEST_BOND = 1.2
_STUB_SHARE = 0.55
# Space is seen with z upwards, x to the left, and y towards the viewer at the best of these slants.
_SLANTS = [complex(x, y) for x in np.arange(0.25, 0.76, 0.04) for y in np.arange(0.2, 0.46, 0.04)]


@dataclass
class Page:
    """Where things are on paper. Points are complex."""

    nodes: list[Node]
    centres: list[complex]
    hints: dict[End, complex] = field(default_factory=dict)
    """A preferred direction for some legs."""
    pins: dict[str, complex] = field(default_factory=dict)
    """Where some open legs end."""
    web: dict[str, int] = field(default_factory=dict)
    stubs: dict[str, str] = field(default_factory=dict)
    """A bond round a torus is drawn as two open legs. This gives the bond's name for each."""


def on_paper(nodes: Sequence[Node], sketch: Sketch) -> Page:
    """The page of a diagram."""
    if not sketch.positions:
        layout = place(nodes)
        return Page(list(nodes), layout.centres, layout.hints, layout.pins, dict(sketch.web))
    if len(set(sketch.positions.values())) < len(sketch.positions):
        raise InputError("Two entries of positions are the same point. Move one.")
    axes = _axes(nodes, sketch)

    def flat(point: Point) -> complex:
        return complex(np.dot(point, axes))

    for key, point in sketch.positions.items():
        if abs(flat(point)) > MAX_COORDINATE:
            raise InputError(
                f"The position of {quote(key)} is too far out to draw. Bring the nodes together."
            )
    centres = [flat(sketch.positions[index]) for index in range(len(nodes))]
    pins = {name: flat(point) for name, point in sketch.positions.items() if isinstance(name, str)}
    page = Page(list(nodes), centres, pins=pins, web=dict(sketch.web))
    ends = line_ends(nodes)
    for (name, step), twin in zip(sketch.seams.items(), fresh_names(ends), strict=False):
        _cut(page, name, twin, sorted(ends[name]), flat(step))
    wishes = leg_wishes(page.nodes, page.centres, page.hints, page.pins)
    page.nodes = list(map(_with_qubits_where_they_point, page.nodes, wishes))
    return page


def _cut(page: Page, name: str, twin: str, ends: list[End], step: complex) -> None:
    """Make two stubs of a bond, which point to where the torus would continue."""
    first, second = ends
    names = [leg.name for leg in page.nodes[second.node].legs]
    names[second.axis] = twin
    page.nodes[second.node] = page.nodes[second.node].with_names(names)
    page.pins[name] = page.centres[first.node] + _STUB_SHARE * step
    page.pins[twin] = page.centres[second.node] - _STUB_SHARE * step
    page.stubs |= {name: name, twin: name}
    if name in page.web:
        page.web[twin] = page.web[name]


def _with_qubits_where_they_point(node: Node, wishes: list[complex]) -> Node:
    """Qubit legs move past modes without a sign, so on a Z spider they need not twist to keep their place."""
    modes = [axis for axis, leg in enumerate(node.legs) if leg.odd]
    if node.kind != "Z" or not modes or not all(wishes):
        return node
    angles = [cmath.phase(wish / wishes[modes[0]]) % math.tau for wish in wishes]
    by_angle = sorted(range(len(node.legs)), key=angles.__getitem__)
    in_order = iter(modes)
    legs = [node.legs[next(in_order) if axis in modes else axis] for axis in by_angle]
    return Node("Z", legs, z=node.z)


def _axes(nodes: Sequence[Node], sketch: Sketch) -> list[complex]:
    """Where each axis points on paper. Space is seen so that nodes cover each other and the bonds least."""
    from scipy.spatial import KDTree

    points = np.array([sketch.positions[index] for index in range(len(nodes))])
    if points.shape[1] == 2:
        return [1, 1j]
    pairs = [
        (ends[0].node, ends[-1].node) for name, ends in line_ends(nodes).items() if name not in sketch.seams
    ]
    starts, stops = (points[[pair[side] for pair in pairs if pair[0] != pair[1]]] for side in (0, 1))
    on_bonds = np.concatenate([starts + share * (stops - starts) for share in np.linspace(0.25, 0.75, 9)])

    def seen(spots: NDArray[np.float64], axes: Points) -> NDArray[np.float64]:
        return np.column_stack([spots @ axes.real, spots @ axes.imag])

    def room(axes: Points) -> float:
        """The least distance on paper from a node to another, or to a bond, which may come nearer."""
        tree = KDTree(seen(points, axes))
        to_nodes = tree.query(tree.data, k=2)[0][:, 1].min()
        to_bonds = tree.query(seen(on_bonds, axes))[0].min(initial=np.inf)
        return float(min(to_nodes, _ROOM_BETWEEN_NODES / _ROOM_FROM_BONDS * to_bonds))

    axes = max((np.array([-1, -slant, 1j]) for slant in _SLANTS), key=room)
    shortest = np.abs((stops - starts) @ axes).min(initial=1) or 1
    # Past this zoom, room for a few nodes would make all the others tiny.
    zoom = np.clip(
        _ROOM_BETWEEN_NODES / (room(axes) or 1e-9), _SHORTEST_BOND / shortest, 4 * _SHORTEST_BOND / shortest
    )
    scaled: list[complex] = (zoom * axes).tolist()
    return scaled
