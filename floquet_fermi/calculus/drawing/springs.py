"""A connected diagram as a system of springs, which settles by stress majorization."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.drawing.angles import has_tick
from floquet_fermi.calculus.drawing.curves import Points, distances
from floquet_fermi.calculus.drawing.routes import End, bonds_of
from floquet_fermi.calculus.node import Node

_REACH = 0.52  # A bond is three of these long: node to tip, tip to tip, and tip to node.
_ORDER_WEIGHT = 6.0
_ANCHOR_WEIGHT = 30.0
_AT_REST = 2e-4


Table = NDArray[np.float64]
"""A number for each two points."""


class Springs:
    """The points are the nodes, and then the tips of their legs.

    Any two points want to be as far apart as they are along the lines. Further springs hold the tips
    of a node with a tick in their order, and hold some tips to anchors.

    Attributes:
        tip_of: The number of the point at the tip of each leg.
        distances: Along the lines, and 0 between points that are not connected.
        weights: The stiffness of the spring between each two points, which falls with their distance.
    """

    def __init__(self, nodes: Sequence[Node], anchored: Sequence[End] = ()) -> None:
        self.tip_of: dict[End, int] = {}
        for index, node in enumerate(nodes):
            for axis in range(len(node.legs)):
                self.tip_of[End(index, axis)] = len(nodes) + len(self.tip_of)
        along_lines = _distances_along_lines(nodes, self.tip_of)
        diagonal = np.eye(len(along_lines))
        self.weights = (1 - diagonal) / (along_lines + diagonal) ** 2
        self.distances = np.where(np.isfinite(along_lines), along_lines, 0)
        self._stars = _Stars(nodes, self.tip_of)
        self._compliance = self._inverse_stiffness([self.tip_of[end] for end in anchored])

    def _inverse_stiffness(self, anchored_tips: list[int]) -> Table:
        """The matrix that takes the forces on all points to the places at which they balance."""
        stiffness = self.weights.copy()
        stiffness[self._stars.hubs, self._stars.tips] += _ORDER_WEIGHT
        stiffness[self._stars.tips, self._stars.hubs] += _ORDER_WEIGHT
        laplacian = np.diag(stiffness.sum(axis=1)) - stiffness
        if anchored_tips:
            laplacian[anchored_tips, anchored_tips] += _ANCHOR_WEIGHT
        else:
            laplacian += 1  # This keeps the centre of mass at the origin.
        inverse: Table = np.linalg.inv(laplacian)
        return inverse

    def principal_axes(self) -> Points:
        """Classical scaling of the distances, which is a good start for a long or flat diagram."""
        squares = self.distances**2
        squares -= squares.mean(axis=0)
        inner_products = (squares.mean(axis=1)[:, None] - squares) / 2
        values, vectors = np.linalg.eigh(inner_products)
        # The largest eigenvalue comes last, and gives x.
        y_and_x = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
        points: Points = y_and_x @ np.array([1j, 1])
        return points

    def relax(self, points: Points, anchors: Mapping[End, complex]) -> Points:
        """Move the points until they rest.

        In each round, every spring pushes along its present direction with its weight times its length.
        The points then jump to where those forces would balance.
        """
        pushes = self.weights * self.distances
        rounds = max(25, min(150, 20_000 // len(points)))
        for _ in range(rounds):
            per_length = pushes / (distances(points, points) + 1e-9)
            forces = per_length.sum(axis=1) * points - _times(per_length, points)
            self._stars.add_forces(forces, points)
            for end, anchor in anchors.items():
                forces[self.tip_of[end]] += _ANCHOR_WEIGHT * anchor
            old_points, points = points, _times(self._compliance, forces)
            if np.abs(points - old_points).max() < _AT_REST:
                break
        return points


class _Stars:
    """The legs of the nodes with a tick, each as a spoke of an even star: its hub, tip and direction."""

    def __init__(self, nodes: Sequence[Node], tip_of: Mapping[End, int]) -> None:
        ends = [end for end in tip_of if has_tick(nodes[end.node])]
        self.hubs = np.array([end.node for end in ends], dtype=int)
        self.tips = np.array([tip_of[end] for end in ends], dtype=int)
        angles = [math.tau * end.axis / len(nodes[end.node].legs) for end in ends]
        self.ways = np.exp(1j * np.array(angles))

    def add_forces(self, forces: Points, points: Points) -> None:
        """Each star turns to where its tips are, and pulls them onto its spokes."""
        turns = np.zeros_like(points)
        np.add.at(turns, self.hubs, (points[self.tips] - points[self.hubs]) / self.ways)
        rotations = np.exp(1j * np.angle(turns[self.hubs]))
        pulls = _ORDER_WEIGHT * _REACH * self.ways * rotations
        forces[self.tips] += pulls
        np.subtract.at(forces, self.hubs, pulls)


def _distances_along_lines(nodes: Sequence[Node], tip_of: Mapping[End, int]) -> Table:
    """The shortest way between each two points; infinite if there is none."""
    from scipy.sparse.csgraph import shortest_path

    size = len(nodes) + len(tip_of)
    lengths = np.zeros((size, size))
    for end, tip in tip_of.items():
        lengths[end.node, tip] = _REACH
    for start, stop in bonds_of(nodes).values():
        lengths[tip_of[start], tip_of[stop]] = _REACH
    shortest: Table = shortest_path(lengths, directed=False)
    return shortest


def _times(matrix: Table, points: Points) -> Points:
    """A product that is quicker than NumPy's, which would first make the matrix complex."""
    product: Points = matrix @ points.real + 1j * (matrix @ points.imag)
    return product
