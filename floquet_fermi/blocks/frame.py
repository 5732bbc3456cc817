"""Where the cubes of a block graph lie in the lattice, and in time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.blocks.graph import TIME
from floquet_fermi.blocks.solid import Solid

Form = tuple[int, int]
"""A coordinate of the plane: what it gains from one tile to the next, along the tile's two vectors."""


class Axis(NamedTuple):
    """A row of cubes along one coordinate. Their sides are lines on which the coordinate is constant."""

    form: Form
    start: float
    width: float
    gap: float

    def edges(self, cubes: int) -> NDArray[np.float64]:
        """The coordinates at which one box ends and the next begins."""
        starts = self.start + (self.width + self.gap) * np.arange(cubes)
        return _box_edges(starts, starts + self.width)


class Frame(NamedTuple):
    """All that the search decides."""

    x: Axis
    y: Axis
    periods: int
    """The height of a storey, unless the user chooses another."""
    pause: int
    """The periods between two storeys."""


class Timeline(NamedTuple):
    """The periods of one circuit, counted from the start of its first storey."""

    storeys: tuple[range, ...]
    cores: tuple[range, ...]
    """The noisy periods of each storey of the graph. These grow if the user asks for more periods."""
    noisy: frozenset[int]
    """The cores and the pauses between them."""

    @classmethod
    def of(cls, solid: Solid, *, periods: int, pause: int, span: int, quiet_ends: bool = False) -> Timeline:
        """Stack the storeys of a solid.

        Args:
            solid: The closed graph.
            periods: The noisy periods of each of its storeys.
            pause: The periods between two storeys.
            span: The most boundaries between periods that a detector crosses.
            quiet_ends: Whether the first and the last storey get noiseless periods as well.
        """
        padding = 2 * span if quiet_ends and not solid.has_references else 0
        last = solid.extent[TIME] - 1
        storeys, cores, start = [], [], 0
        for number in range(last + 1):
            if number in solid.quiet_storeys:
                # The middle of a stub must lie clear of the detectors at its lid and of those with noise.
                stop = start + 4 * span
            else:
                first = start + (padding if number == 0 else 0)
                cores.append(range(first, first + periods))
                stop = cores[-1].stop + (padding if number == last else 0)
            storeys.append(range(start, stop))
            start = stop + pause
        noisy = {period for core in cores[:-1] for period in range(core.start, core.stop + pause)}
        return cls(tuple(storeys), tuple(cores), frozenset(noisy.union(cores[-1])))

    @property
    def length(self) -> int:
        return self.storeys[-1].stop

    def edges(self) -> NDArray[np.float64]:
        """The times at which one box ends and the next begins."""
        starts = np.array([storey.start for storey in self.storeys], dtype=float)
        return _box_edges(starts, np.array([storey.stop for storey in self.storeys], dtype=float))

    def middle(self, storey: int) -> int:
        """The first period of a storey's second half."""
        return self.storeys[storey].start + len(self.storeys[storey]) // 2


def _box_edges(starts: NDArray[np.float64], stops: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sort(np.concatenate([starts, stops, (stops[:-1] + starts[1:]) / 2]))
