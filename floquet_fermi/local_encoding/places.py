"""Coordinates for the qubits that a pass adds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.local_encoding.meshes.mesh import Position

# A place that is taken is left diagonally, in steps of this share of the typical distance between sites.
_STEP = 0.1


class Places:
    """Hands out places that no qubit of a circuit has yet.

    Attributes:
        of_qubits: Where the circuit's own qubits are, if it says so.
        of_modes: The same for its modes.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.of_qubits = _in_plane(circuit.qubit_positions)
        self.of_modes = _in_plane(circuit.mode_positions)
        self._taken = set(self.of_qubits.values())
        sites = [*self.of_qubits.values(), *self.of_modes.values()]
        self._width = _width(sites)
        spacing = self._width / math.sqrt(len(sites)) if self._width else 1
        self._step = float(f"{_STEP * spacing:.1g}")  # One digit keeps the coordinates short.

    def claim(self, wanted: Position) -> Position:
        """The wanted place, or a free one next to it."""
        x, y = wanted
        while (x, y) in self._taken:
            x, y = round(x + self._step, 9), round(y + self._step, 9)
        self._taken.add((x, y))
        return x, y

    def claim_beside(self, qubits: Iterable[int]) -> Position:
        """A free place amid some qubits. Those across the seam of a torus from the first are left out."""
        points = [self.of_qubits[qubit] for qubit in qubits if qubit in self.of_qubits]
        if not points:
            return self.claim((0.0, 0.0))
        near = [point for point in points if math.dist(point, points[0]) <= self._width / 2]
        return self.claim(centre_of(near))


def centre_of(points: Sequence[Position]) -> Position:
    """Their mean, to the four decimals that coordinates have."""
    xs, ys = zip(*points, strict=True)
    return round(fmean(xs), 4), round(fmean(ys), 4)


def _in_plane(positions: Mapping[int, tuple[float, ...]]) -> dict[int, Position]:
    return {site: in_plane(coordinates) for site, coordinates in positions.items() if coordinates}


def _width(points: Sequence[Position]) -> float:
    """The longer side of their bounding box."""
    return max((max(axis) - min(axis) for axis in zip(*points, strict=True)), default=0.0)
