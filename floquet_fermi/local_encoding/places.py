"""Coordinates for the qubits that a pass adds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import fmean

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.local_encoding.mesh import Position

# A place that is taken is left diagonally, in steps of this share of the typical distance between sites.
_STEP = 0.1


class Places:
    """Hands out places that no qubit of a circuit has yet."""

    def __init__(self, circuit: Circuit) -> None:
        self.of_qubits = {qubit: in_plane(at) for qubit, at in circuit.qubit_positions.items() if at}
        self.of_modes = {mode: in_plane(at) for mode, at in circuit.mode_positions.items() if at}
        sites = [*self.of_qubits.values(), *self.of_modes.values()]
        self._width = max((max(axis) - min(axis) for axis in zip(*sites, strict=True)), default=0.0)
        self._step = float(f"{_STEP * (self._width / len(sites) ** 0.5 if self._width else 1):.1g}")
        self._taken = set(self.of_qubits.values())

    def claim(self, wanted: Position) -> Position:
        """The wanted place, or a free one next to it."""
        x, y = wanted
        while (x, y) in self._taken:
            x, y = round(x + self._step, 9), round(y + self._step, 9)
        self._taken.add((x, y))
        return x, y

    def claim_beside(self, qubits: Iterable[int]) -> Position:
        """A free place amid some qubits. Those across the seam of a torus from the first are left out."""
        points = [self.of_qubits[qubit] for qubit in qubits if qubit in self.of_qubits] or [(0.0, 0.0)]
        near = [point for point in points if math.dist(point, points[0]) <= self._width / 2]
        xs, ys = zip(*near, strict=True)
        return self.claim((round(fmean(xs), 4), round(fmean(ys), 4)))
