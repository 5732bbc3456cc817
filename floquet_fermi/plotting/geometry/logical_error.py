"""Where the faults of a logical error lie, and the detectors that they flip. Points are x, y and the time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.places import NO_COLOUR
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.circuit.places import tagged_qubits
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.errors import InputError
from floquet_fermi.plotting.geometry.plane import Points, gaps_between, parallelogram, widest_gap

_LAPS = range(-2, 3)
"""The copies of a torus that are drawn along each side. They cover the window wherever the seams are put."""


class PlacedDetector(NamedTuple):
    """A detector that a fault flips."""

    point: Points
    colour: int


class PlacedFault(NamedTuple):
    """A fault in one piece, even across the seam of a torus."""

    point: Points
    """Among its sites, and midway in time between its detectors."""
    sites: Points
    """The x and y of each."""
    detectors: list[PlacedDetector]


class Projection(NamedTuple):
    """How a panel shows points."""

    camera: Points
    """The matrix that takes them to the page."""
    shifts: list[Points]
    """The translations on the page under which the picture repeats."""


class ErrorView:
    """A logical error among the sites of its circuit.

    Args:
        circuit: Gives the positions of the sites.
        sides: The two vectors that lead round the torus, if the circuit is on one.
        error: The faults.

    Attributes:
        qubits: The place of each. Reference qubits are left out.
        modes: The place of each.
        points: Those of all the faults and their detectors.
    """

    def __init__(
        self, circuit: Circuit, sides: Sequence[Sequence[float]] | None, error: Sequence[Fault]
    ) -> None:
        references = tagged_qubits(circuit, hints.NOISELESS)
        self.qubits = {
            qubit: in_plane(position)
            for qubit, position in circuit.qubit_positions.items()
            if qubit not in references
        }
        self.modes = {mode: in_plane(position) for mode, position in circuit.mode_positions.items()}
        self.sides = None if sides is None else np.array(sides)
        self.faults = [self._placed(fault) for fault in error]
        points = []
        for fault in self.faults:
            points += [fault.point, *(detector.point for detector in fault.detectors)]
        self.points = np.array(points)

    def nearest(self, places: Points, centre: Points) -> Points:
        """The copy of each place that is closest to a centre. Off a torus there is only the one."""
        if self.sides is None:
            return places
        laps = np.round((places - centre) @ np.linalg.inv(self.sides))
        nearest: Points = places - laps @ self.sides
        return nearest

    def outline(self) -> Points | None:
        """The corners of the torus, if there is one."""
        return None if self.sides is None else parallelogram(self.sides, self._seams(self.sides))

    def from_above(self) -> Projection:
        """The view that leaves out time."""
        camera = np.eye(3, 2)
        if self.sides is None:
            return Projection(camera, [np.zeros(2)])
        return Projection(camera, [np.array(laps) @ self.sides for laps in product(_LAPS, repeat=2)])

    def longest_axis(self) -> int:
        """The way in which the error goes furthest: 0 for x or the first side of the torus, and else 1."""
        if self.sides is None:
            return int(np.argmax(np.ptp(self.points[:, :2], axis=0)))
        shares = self.points[:, :2] @ np.linalg.inv(self.sides)
        return int(np.argmin([widest_gap(along_side).width for along_side in shares.T]))

    def in_time(self) -> Projection:
        """The view with time upwards and the longest axis across. A torus runs from 0 to 1, seam to seam."""
        axis = self.longest_axis()
        if self.sides is None:
            across, shifts = np.eye(2)[axis], [np.zeros(2)]
        else:
            across = np.linalg.inv(self.sides)[:, axis]
            seam = self._seams(self.sides)[axis]
            shifts = [np.array([lap - seam, 0.0]) for lap in _LAPS]
        camera = np.array([(across[0], 0), (across[1], 0), (0, 1)])
        return Projection(camera, shifts)

    def _seams(self, sides: Points) -> Points:
        """Where the torus is cut open, as a share of each side."""
        to_shares = np.linalg.inv(sides)
        error = self.points[:, :2] @ to_shares
        sites = np.array([*self.qubits.values(), *self.modes.values()]).reshape(-1, 2) @ to_shares
        return np.array([_seam(error[:, side], sites[:, side]) for side in (0, 1)])

    def _placed(self, fault: Fault) -> PlacedFault:
        """Put a fault amid its sites, or if they have no positions, amid its detectors."""
        detectors = [_detector_at(coordinates) for coordinates in fault.detectors]
        points = np.array([detector.point for detector in detectors]).reshape(-1, 3)
        sites = self._sites_of(fault)
        anchors = sites if len(sites) else points[:, :2]
        centre = self.nearest(anchors, anchors[0]).mean(axis=0) if len(anchors) else np.zeros(2)
        time = points[:, 2].mean() if detectors else fault.period

        points[:, :2] = self.nearest(points[:, :2], centre)
        nearby = [detector._replace(point=point) for detector, point in zip(detectors, points, strict=True)]
        return PlacedFault(np.append(centre, time), self.nearest(sites, centre), nearby)

    def _sites_of(self, fault: Fault) -> Points:
        """The places of the sites that a fault strikes, and of those whose measurement it flips."""
        operators = [fault.operator]
        if fault.flipped:
            operators += fault.flipped.monomials
        qubits = [qubit for operator in operators for qubit in operator.qubits]
        modes = [mode for operator in operators for mode in operator.modes]
        places = [self.qubits[qubit] for qubit in qubits if qubit in self.qubits]
        places += [self.modes[mode] for mode in modes if mode in self.modes]
        return np.array(list(dict.fromkeys(places))).reshape(-1, 2)


def _detector_at(coordinates: Sequence[float]) -> PlacedDetector:
    """The last of up to three coordinates is the time, and a fourth is the colour."""
    if not coordinates:
        raise InputError("This picture needs coordinates on the detectors. Give them some with annotate.")
    *space, time = coordinates[:3]
    colour = int(coordinates[3]) if len(coordinates) > 3 else NO_COLOUR
    return PlacedDetector(np.array([*in_plane(space), time]), colour)


def _seam(error: Points, sites: Points) -> float:
    """Where to cut one side of the torus: between two rows of sites, and as far from the error as can be.

    Args:
        error: How far round that side each point of the error lies, as a share of one lap.
        sites: The same for the sites.
    """
    wanted = widest_gap(error).middle
    gaps = gaps_between(np.concatenate([error, sites]))
    widest = max(gap.width for gap in gaps)
    roomy = [gap.middle for gap in gaps if gap.width > widest / 3]

    def detour(middle: float) -> float:
        return round(abs(math.remainder(middle - wanted, 1)), 6)

    return min(roomy, key=detour)
