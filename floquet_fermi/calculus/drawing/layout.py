"""Where to put the nodes of a diagram."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.routes import End, has_tick, line_ends, route, sample
from floquet_fermi.calculus.node import Node

Points = NDArray[np.complex128]

_REACH = 0.52  # A bond is three of these long: node to tip, tip to tip, and tip to node.
_ORDER_WEIGHT = 6.0
_SHORTEST_BOND = 1.6
_MARGIN = 1.2


class Layout(NamedTuple):
    """The centre of each node, and a preferred direction for each leg."""

    centres: list[complex]
    hints: dict[End, complex]


def place(nodes: Sequence[Node]) -> Layout:
    """Each connected part laid out by itself, in rows. The same nodes always give the same layout."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    bonds = np.array([(pair[0][0], pair[-1][0]) for pair in line_ends(nodes).values()], dtype=int).reshape(
        -1, 2
    )
    count, labels = connected_components(coo_array((np.ones(len(bonds)), bonds.T), (len(nodes),) * 2))
    centres, hints = [0j] * len(nodes), {}
    row_width = max(12, 3 * math.sqrt(len(nodes)))
    left = bottom = 0.0
    rows: list[list[tuple[list[int], list[complex], float]]] = [[]]
    for label in range(count):
        members = np.flatnonzero(labels == label).tolist()
        part = [nodes[index] for index in members]
        layout = _best_layout(part)
        hints.update({(members[index], axis): way for (index, axis), way in layout.hints.items()})
        curves = route(part, layout.centres, layout.hints, {}).curves.values()
        cloud = np.concatenate([layout.centres, *(sample(curve, 6) for curve in curves)])
        if left and left + np.ptp(cloud.real) > row_width:
            left = 0.0
            rows.append([])
        shift = complex(left - cloud.real.min(), -(cloud.imag.min() + cloud.imag.max()) / 2)
        rows[-1].append((members, [centre + shift for centre in layout.centres], float(np.ptp(cloud.imag))))
        left += float(np.ptp(cloud.real)) + _MARGIN
    for row in rows:
        height = max(part_height for _, _, part_height in row) + _MARGIN
        for members, points, _ in row:
            for index, point in zip(members, points, strict=True):
                centres[index] = point + 1j * (bottom - height / 2)
        bottom -= height
    return Layout(centres, hints)


def _best_layout(nodes: Sequence[Node]) -> Layout:
    """The tidiest of several relaxations, from the principal axes and from seeded random starts."""
    ends = [(index, axis) for index, node in enumerate(nodes) for axis in range(len(node.legs))]
    if not ends:
        return Layout([0j], {})
    springs = _Springs(nodes, ends)
    rng = np.random.default_rng(0)
    axes = springs.principal_axes()
    noise = rng.normal(size=(2 + min(10, 600 // len(axes)), len(axes), 2)) @ np.array([1, 1j])
    starts = [axes + 0.01 * noise[0], axes.conj() + 0.01 * noise[1], *noise[2:]]
    layouts = []
    for start in starts:
        points = springs.relax(start)
        points = points * _upright(nodes, ends, points)
        hints = {
            end: complex(tip - points[end[0]]) for end, tip in zip(ends, points[len(nodes) :], strict=True)
        }
        layouts.append(Layout(points[: len(nodes)].tolist(), hints))
    return min(layouts, key=lambda layout: round(_untidiness(nodes, layout), 2))


class _Springs:
    """Stress majorization of the nodes and the tips of their legs, with each node's tips held in order."""

    def __init__(self, nodes: Sequence[Node], ends: Sequence[End]) -> None:
        from scipy.sparse.csgraph import shortest_path

        tip = {end: number for number, end in enumerate(ends, len(nodes))}
        size = len(nodes) + len(ends)
        lengths = np.zeros((size, size))
        lengths[[end[0] for end in ends], list(tip.values())] = _REACH
        for pair in line_ends(nodes).values():
            if len(pair) == 2:
                lengths[tip[pair[0]], tip[pair[1]]] = _REACH
        self.distances = shortest_path(lengths, directed=False)
        self.weights = (1 - np.eye(size)) / (self.distances + np.eye(size)) ** 2
        ordered = [end for end in ends if has_tick(nodes[end[0]])]
        self.owners = np.array([end[0] for end in ordered], dtype=int)
        self.tips = np.array([tip[end] for end in ordered], dtype=int)
        self.star = np.exp(np.array([1j * math.tau * axis / len(nodes[i].legs) for i, axis in ordered]))
        stiffness = self.weights.copy()
        stiffness[self.owners, self.tips] += _ORDER_WEIGHT
        stiffness[self.tips, self.owners] += _ORDER_WEIGHT
        self.compliance = np.linalg.inv(np.diag(stiffness.sum(axis=1)) - stiffness + 1)

    def principal_axes(self) -> Points:
        """Classical scaling of the distances."""
        squares = self.distances**2
        squares -= squares.mean(axis=0)
        values, vectors = np.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
        points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) @ np.array([1j, 1])
        return points

    def relax(self, points: Points) -> Points:
        """Move the points until they rest."""
        pulls = self.weights * self.distances
        for _ in range(max(25, min(150, 20_000 // len(points)))):
            ratios = pulls / (np.abs(points[:, None] - points) + 1e-9)
            forces = ratios.sum(axis=1) * points - _times(ratios, points)
            turns = np.zeros_like(points)
            np.add.at(turns, self.owners, (points[self.tips] - points[self.owners]) / self.star)
            spokes = _ORDER_WEIGHT * _REACH * self.star * np.exp(1j * np.angle(turns[self.owners]))
            forces[self.tips] += spokes
            np.subtract.at(forces, self.owners, spokes)
            points, old = _times(self.compliance, forces), points
            if np.abs(points - old).max() < 2e-4:
                break
        return points


def _times(matrix: NDArray[np.float64], points: Points) -> Points:
    product: Points = matrix @ points.real + 1j * (matrix @ points.imag)
    return product


def _upright(nodes: Sequence[Node], ends: Sequence[End], points: Points) -> complex:
    """The zoom and turn that put outputs on the left and inputs on the right, and lay bonds level."""
    lines = line_ends(nodes)
    centres = points[: len(nodes)] - points[: len(nodes)].mean()
    flow = 0.01 * cmath.sqrt((centres**2).sum())
    for (index, axis), tip in zip(ends, points[len(nodes) :], strict=True):
        leg = nodes[index].legs[axis]
        if len(lines[leg.name]) == 1 and not leg.is_odd_line:
            way = -leg.direction or (0.3 if leg.name.endswith("'") else -0.3)
            flow += way * (tip - points[index])
    turn = cmath.exp(-1j * cmath.phase(flow))
    bonds = np.array([centres[pair[0][0]] - centres[pair[-1][0]] for pair in lines.values()])
    # Short cycles pull their nodes together, and leave no room for arrows.
    zoom = min(1.6, _SHORTEST_BOND / np.abs(bonds[bonds != 0]).min(initial=_SHORTEST_BOND))
    return float(zoom) * turn * cmath.exp(-0.25j * cmath.phase(((turn * bonds) ** 4).sum() or 1))


def _untidiness(nodes: Sequence[Node], layout: Layout) -> float:
    """A price for crossings, for lines that run over nodes, for crowded nodes and for long lines."""
    ends = line_ends(nodes)
    curves = route(nodes, layout.centres, layout.hints, {}).curves
    centres = np.array(layout.centres)
    price = 10.0 * ((np.abs(centres[:, None] - centres) < 0.9).sum() - len(centres))
    pieces = []
    for name, curve in curves.items():
        points = sample(curve, 5)
        near = np.abs(sample(curve, 12)[:, None] - centres).min(axis=0) < 0.4
        near[[index for index, _ in ends[name]]] = False
        price += 6 * near.sum() + np.abs(np.diff(points)).sum()
        pieces.append(np.stack([points[:-1], points[1:]]))
    starts, stops = np.concatenate(pieces, axis=1)
    if len(starts) < 1500:
        sides = [
            ((tips - starts[:, None]) * (stops - starts).conj()[:, None]).imag for tips in (starts, stops)
        ]
        straddles = sides[0] * sides[1] < -1e-9
        price += 1.5 * (straddles & straddles.T).sum()
    return float(price)
