"""Finite pieces of the spacetime network, and the planes that cut them.

Points are in units of the network's three translations. So the time of a point is ``point @ direction``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.lattice.network import Network, Offset, plus
from floquet_fermi.plotting.geometry.plane import Points
from floquet_fermi.slicing.assembly import Assembly

SpiderCopy = tuple[int, Offset]
"""A spider of the unit cell, and the cell of its copy."""


class Piece(NamedTuple):
    """Some spiders, and the bonds between them."""

    spiders: Points
    is_z: NDArray[np.bool_]
    """For each spider."""
    bonds: Points
    """Axes: bond, end, coordinate."""
    is_mode: NDArray[np.bool_]
    """For each bond."""
    is_spacelike: NDArray[np.bool_]
    """For each bond, whether its two ends are at one time."""

    @classmethod
    def of(cls, assembly: Assembly, copies: list[SpiderCopy]) -> Piece:
        """These spiders, with every bond that joins two of them."""
        network = assembly.network
        bonds, ends = _bonds_among(network, copies)
        spiders = [spider for spider, _ in copies]
        cells = [cell for _, cell in copies]
        positions = np.array([spider.position for spider in network.spiders], dtype=float)
        places = positions[spiders] + cells
        is_z = np.array([spider.is_z for spider in network.spiders])
        is_mode = np.array([bond.is_mode for bond in network.bonds])
        is_spacelike = np.array([delay == 0 for delay in assembly.clock.delays])
        lines = places[np.array(ends, dtype=int).reshape(-1, 2)]
        return cls(places, is_z[spiders], lines, is_mode[bonds], is_spacelike[bonds])

    def between(self, direction: Points, start: float, end: float) -> Piece:
        """The part between two parallel planes. A bond that passes through one is cut off there.

        Args:
            direction: Gives each point its level, ``point @ direction``.
            start: The level of the first plane. No spider may lie in either.
            end: That of the second.
        """
        spider_levels = self.spiders @ direction
        is_inside = (start < spider_levels) & (spider_levels < end)
        levels = self.bonds @ direction
        reaches_in = (start < levels.max(axis=1)) & (levels.min(axis=1) < end)
        bonds, levels = self.bonds[reaches_in], levels[reaches_in]

        # Each end slides along its bond until its level is in range. A level bond has no end to move.
        rises = np.diff(levels)[..., None]
        step_per_level = np.diff(bonds, axis=1) / np.where(rises == 0, 1, rises)
        change_of_level = levels.clip(start, end) - levels
        return Piece(
            spiders=self.spiders[is_inside],
            is_z=self.is_z[is_inside],
            bonds=bonds + step_per_level * change_of_level[..., None],
            is_mode=self.is_mode[reaches_in],
            is_spacelike=self.is_spacelike[reaches_in],
        )


def _bonds_among(network: Network, copies: list[SpiderCopy]) -> tuple[list[int], list[tuple[int, int]]]:
    """The bonds between these spiders: their numbers in the unit cell, and their ends in the list."""
    index_of = {copy: index for index, copy in enumerate(copies)}
    bonds, ends = [], []
    for z_index, (spider, cell) in enumerate(copies):
        # Every bond joins a Z spider to an X spider, so each is met once.
        if not network.spiders[spider].is_z:
            continue
        for leg in network.spiders[spider].legs:
            bond = network.bonds[leg]
            x_index = index_of.get((bond.x, plus(cell, bond.offset)))
            if x_index is not None:
                bonds.append(leg)
                ends.append((z_index, x_index))
    return bonds, ends


def crossings(lines: Points, direction: Points, time: float) -> Points:
    """The points at which some lines pass through the slice at a time. Axes: line, end, coordinate."""
    starts, ends = lines[:, 0], lines[:, 1]
    start_delays, end_delays = (lines @ direction - time).T
    passes = (start_delays * end_delays <= 0) & (start_delays != end_delays)
    shares = start_delays[passes] / (start_delays - end_delays)[passes]
    points: Points = starts[passes] + shares[:, None] * (ends - starts)[passes]
    return points


def start_of_period(assembly: Assembly) -> float:
    """The time of the slice at which period 0 starts."""
    return float(assembly.clock.time_of_gap(assembly.cut))


def time_normal(assembly: Assembly) -> Points:
    """The gradient of time in Cartesian coordinates, which stands at right angles to the slices."""
    direction = np.array(assembly.clock.direction, dtype=float)
    return np.asarray(np.linalg.solve(assembly.network.vectors, direction), dtype=float)
