"""A diagram laid flat: its own positions brought into the plane, or else an automatic layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from floquet_fermi.calculus.drawing.layout import place
from floquet_fermi.calculus.drawing.routes import End, line_ends
from floquet_fermi.calculus.leg import fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.sketch import Point, Sketch
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote

MAX_COORDINATE = 10_000
_ROOM_BETWEEN_NODES = 0.75
_SHORTEST_BOND = 1.2
_STUB_SHARE = 0.55
# Space is seen with z upwards, x to the left, and y towards the viewer at the best of these slants.
_SLANTS = [
    length * np.exp(1j * angle) for length in (0.45, 0.55, 0.65, 0.8) for angle in np.arange(0.35, 0.9, 0.05)
]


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


def _axes(nodes: Sequence[Node], sketch: Sketch) -> list[complex]:
    """Where each axis points on paper. Points in space are seen so that they cover each other least."""
    from scipy.spatial import KDTree

    points = np.array([sketch.positions[index] for index in range(len(nodes))])
    if points.shape[1] == 2:
        return [1, 1j]

    def room(slant: complex) -> float:
        seen = points @ np.array([-1, -slant, 1j])
        plane = np.column_stack([seen.real, seen.imag])
        return float(KDTree(plane).query(plane, k=2)[0][:, 1].min()) or 1e-3

    slant = max(_SLANTS, key=room)
    axes = np.array([-1, -slant, 1j])
    bonds = [points[pair[0].node] - points[pair[-1].node] for pair in line_ends(nodes).values()]
    shortest = min((abs(bond @ axes) for bond in bonds if bond @ axes), default=1)
    zoom = max(_ROOM_BETWEEN_NODES / room(slant), _SHORTEST_BOND / shortest)
    scaled: list[complex] = (zoom * axes).tolist()
    return scaled
