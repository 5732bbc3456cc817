"""A diagram laid flat: its own positions brought into the plane, or else an automatic layout."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.curves import Points
from floquet_fermi.calculus.drawing.layout import place
from floquet_fermi.calculus.drawing.routes import End, Layout, bonds_of, leg_wishes
from floquet_fermi.calculus.leg import fresh_names
from floquet_fermi.calculus.node import Node, line_names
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
    """Where things are on paper.

    Attributes:
        web: The letter on some lines.
        stubs: A bond round a torus is drawn as two open legs. This gives the bond's name for each.
    """

    nodes: list[Node]
    layout: Layout
    web: dict[str, int]
    stubs: dict[str, str] = field(default_factory=dict)


def on_paper(nodes: Sequence[Node], sketch: Sketch) -> Page:
    """The page of a diagram."""
    if not sketch.positions:
        return Page(list(nodes), place(nodes), dict(sketch.web))
    if len(set(sketch.positions.values())) < len(sketch.positions):
        raise InputError("Two entries of positions are the same point. Move one.")
    axes = _axes(nodes, sketch)
    page = Page(list(nodes), _flattened(len(nodes), sketch, axes), dict(sketch.web))

    bonds = bonds_of(nodes)
    names = fresh_names(line_names(nodes))
    for name, step in sketch.seams.items():
        _cut(page, name, next(names), sorted(bonds[name]), _flat(step, axes))
    wishes = leg_wishes(page.nodes, page.layout)
    page.nodes = list(map(_with_qubits_where_they_point, page.nodes, wishes))
    return page


def _flat(point: Point, axes: list[complex]) -> complex:
    return complex(np.dot(point, axes))


def _flattened(node_count: int, sketch: Sketch, axes: list[complex]) -> Layout:
    """The positions of the nodes and of any open legs, on paper."""
    layout = Layout([0j] * node_count, {}, {})
    for key, position in sketch.positions.items():
        point = _flat(position, axes)
        if abs(point) > MAX_COORDINATE:
            raise InputError(
                f"The position of {quote(key)} is too far out to draw. Bring the nodes together."
            )
        if isinstance(key, str):
            layout.pins[key] = point
        else:
            layout.centres[key] = point
    return layout


def _cut(page: Page, name: str, twin: str, ends: list[End], step: complex) -> None:
    """Make two stubs of a bond, which point to where the torus would continue. The second is ``twin``."""
    first, second = ends
    node = page.nodes[second.node]
    names = [leg.name for leg in node.legs]
    names[second.axis] = twin
    page.nodes[second.node] = node.with_names(names)
    centres, _, pins = page.layout
    pins[name] = centres[first.node] + _STUB_SHARE * step
    pins[twin] = centres[second.node] - _STUB_SHARE * step
    page.stubs[name] = page.stubs[twin] = name
    if name in page.web:
        page.web[twin] = page.web[name]


def _with_qubits_where_they_point(node: Node, wishes: list[complex]) -> Node:
    """Qubit legs move past modes without a sign, so on a Z spider they need not twist to keep their place."""
    mode_axes = [axis for axis, leg in enumerate(node.legs) if leg.odd]
    if node.kind != "Z" or not mode_axes or not all(wishes):
        return node
    first_way = wishes[mode_axes[0]]
    angles = [cmath.phase(wish / first_way) % math.tau for wish in wishes]
    # The modes keep their order, in whichever places go to a mode.
    modes_in_order = iter(mode_axes)
    legs = []
    for axis in sorted(range(len(node.legs)), key=angles.__getitem__):
        legs.append(node.legs[next(modes_in_order) if axis in mode_axes else axis])
    return Node("Z", legs, z=node.z)


def _axes(nodes: Sequence[Node], sketch: Sketch) -> list[complex]:
    """Where each axis points on paper. Space is seen so that nodes cover each other and the bonds least."""
    if all(len(point) == 2 for point in sketch.positions.values()):
        return [1, 1j]
    frame = _SpaceFrame(nodes, sketch)
    views = [np.array([-1, -slant, 1j]) for slant in _SLANTS]
    axes = max(views, key=frame.room)
    zoom_for_nodes = _ROOM_BETWEEN_NODES / (frame.room(axes) or 1e-9)
    zoom_for_bonds = _SHORTEST_BOND / frame.shortest_bond(axes)
    # Past four times that zoom, room for a few nodes would make all the others tiny.
    zoom = np.clip(zoom_for_nodes, zoom_for_bonds, 4 * zoom_for_bonds)
    scaled: list[complex] = (zoom * axes).tolist()
    return scaled


class _SpaceFrame:
    """The nodes of a diagram in space, and the straight bonds between them. Each row is a point."""

    def __init__(self, nodes: Sequence[Node], sketch: Sketch) -> None:
        self._points = np.array([sketch.positions[index] for index in range(len(nodes))])
        start_nodes, stop_nodes = [], []
        for name, (start, stop) in bonds_of(nodes).items():
            if name not in sketch.seams and start.node != stop.node:
                start_nodes.append(start.node)
                stop_nodes.append(stop.node)
        starts = self._points[start_nodes]
        self._bonds = self._points[stop_nodes] - starts
        self._on_bonds = np.concatenate(
            [starts + share * self._bonds for share in np.linspace(0.25, 0.75, 9)]
        )

    def room(self, axes: Points) -> float:
        """The least distance on paper from a node to another, or to a bond, which may come nearer."""
        from scipy.spatial import KDTree

        tree = KDTree(_seen(self._points, axes))
        to_self_and_next, _ = tree.query(tree.data, k=2)
        to_bonds, _ = tree.query(_seen(self._on_bonds, axes))
        between_nodes = to_self_and_next[:, 1].min()
        from_bonds = to_bonds.min(initial=np.inf)
        return float(min(between_nodes, _ROOM_BETWEEN_NODES / _ROOM_FROM_BONDS * from_bonds))

    def shortest_bond(self, axes: Points) -> float:
        """Its length on paper, but at most 1, and 1 if a bond is seen end on."""
        return float(np.abs(self._bonds @ axes).min(initial=1)) or 1


def _seen(points: NDArray[np.float64], axes: Points) -> NDArray[np.float64]:
    """The x and y on paper of points in space."""
    return np.column_stack([points @ axes.real, points @ axes.imag])
