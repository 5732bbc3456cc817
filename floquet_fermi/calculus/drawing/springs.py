"""A connected diagram as a system of springs, which settles by stress majorization."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.routes import End, Points, has_tick, line_ends
from floquet_fermi.calculus.node import Node

_REACH = 0.52  # A bond is three of these long: node to tip, tip to tip, and tip to node.
_ORDER_WEIGHT = 6.0
_ANCHOR_WEIGHT = 30.0


class Springs:
    """The points are the nodes, and then the tips of their legs.

    Any two points want to be as far apart as they are along the lines. Further springs hold the tips
    of a node with a tick in their order, and hold some tips to anchors.
    """

    def __init__(self, nodes: Sequence[Node], anchored: Sequence[End] = ()) -> None:
        from scipy.sparse.csgraph import shortest_path

        ends = [End(index, axis) for index, node in enumerate(nodes) for axis in range(len(node.legs))]
        self.tip_of = {end: number for number, end in enumerate(ends, len(nodes))}
        size = len(nodes) + len(ends)
        lengths = np.zeros((size, size))
        lengths[[end.node for end in ends], list(self.tip_of.values())] = _REACH
        for first, *others in line_ends(nodes).values():
            lengths[self.tip_of[first], [self.tip_of[other] for other in others]] = _REACH
        distances = shortest_path(lengths, directed=False)
        self.weights = (1 - np.eye(size)) / (distances + np.eye(size)) ** 2
        self.distances = np.where(np.isfinite(distances), distances, 0)

        ordered = [end for end in ends if has_tick(nodes[end.node])]
        self._owners = np.array([end.node for end in ordered], dtype=int)
        self._tips = np.array([self.tip_of[end] for end in ordered], dtype=int)
        self._star = np.exp(
            np.array([1j * math.tau * end.axis / len(nodes[end.node].legs) for end in ordered])
        )

        stiffness = self.weights.copy()
        stiffness[self._owners, self._tips] += _ORDER_WEIGHT
        stiffness[self._tips, self._owners] += _ORDER_WEIGHT
        laplacian = np.diag(stiffness.sum(axis=1)) - stiffness
        held = [self.tip_of[end] for end in anchored]
        laplacian[held, held] += _ANCHOR_WEIGHT
        # Without anchors, the constant keeps the centre of mass at the origin.
        self._compliance = np.linalg.inv(laplacian if held else laplacian + 1)

    def principal_axes(self) -> Points:
        """Classical scaling of the distances, which is a good start for a long or flat diagram."""
        squares = self.distances**2
        squares -= squares.mean(axis=0)
        values, vectors = np.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
        points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) @ np.array([1j, 1])
        return points

    def relax(self, points: Points, anchors: Mapping[End, complex]) -> Points:
        """Move the points until they rest."""
        pulls = self.weights * self.distances
        for _ in range(max(25, min(150, 20_000 // len(points)))):
            ratios = pulls / (np.abs(points[:, None] - points) + 1e-9)
            forces = ratios.sum(axis=1) * points - _times(ratios, points)
            # Each node's star of legs turns to where its tips are, and pulls them onto its spokes.
            turns = np.zeros_like(points)
            np.add.at(turns, self._owners, (points[self._tips] - points[self._owners]) / self._star)
            spokes = _ORDER_WEIGHT * _REACH * self._star * np.exp(1j * np.angle(turns[self._owners]))
            forces[self._tips] += spokes
            np.subtract.at(forces, self._owners, spokes)
            for end, anchor in anchors.items():
                forces[self.tip_of[end]] += _ANCHOR_WEIGHT * anchor
            points, old = _times(self._compliance, forces), points
            if np.abs(points - old).max() < 2e-4:
                break
        return points


def _times(matrix: NDArray[np.float64], points: Points) -> Points:
    product: Points = matrix @ points.real + 1j * (matrix @ points.imag)
    return product
