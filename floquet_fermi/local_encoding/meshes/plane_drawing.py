"""The drawing for modes that lie anywhere in the plane."""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product

import numpy as np

from floquet_fermi.algebra.partition import Partition
from floquet_fermi.local_encoding.meshes.drawing import NEIGHBOURS, Drawing
from floquet_fermi.local_encoding.meshes.geometry import Floats, as_rows, crosses
from floquet_fermi.local_encoding.meshes.parts import DrawnFace, Interaction, Line, at_home

_OWN_SHARE_OF_A_NUDGE = 1e-3
_COSINE_OF_A_SLIVER = -0.9
# Rounding adds this in place of a half, so that round numbers such as 0.125 do not fall between two results.
_NEARLY_A_HALF = 0.43
# No lattice has this direction, in radians, so no nudge can take an arc across it.
_ANGLE_OF_NO_ARC = 0.1


class PlaneDrawing(Drawing):
    """Modes with the same surroundings are treated alike, so a periodic circuit gets a periodic mesh."""

    def __init__(self, places: Mapping[int, complex], interactions: Sequence[Interaction], seed: int) -> None:
        self._true_places = places
        self._spacing = _spacing(places.values())
        self._unit = 10.0 ** (math.floor(math.log10(self._spacing / 2)) - 1)
        """Offsets between modes are compared in whole multiples of this."""
        self._surroundings = self._surroundings_in(interactions)
        self._segments_in: dict[tuple[int, int], list[Floats]] = defaultdict(list)
        """The lines that may pass through each square of a grid."""
        super().__init__(places, interactions, spacing=self._spacing, seed=seed)

    def shift(self, i: int, j: int) -> complex:
        return 0j

    def alike_modes(self) -> Iterable[list[int]]:
        """Those with the same surroundings, whose arcs also lead the same ways."""
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for mode, arcs in self.arcs.items():
            ends = [self.follow(at_home(mode), arc).end for arc in arcs]
            ways = tuple(self._offset(mode, neighbour) for neighbour, _, _ in ends)
            groups[self._surroundings[mode], ways].append(mode)
        return groups.values()

    def _offset(self, start: int, end: int) -> tuple[int, int]:
        """The way from one mode to another, rounded so that translates agree."""
        way = self._true_places[end] - self._true_places[start]
        across, up = way.real / self._unit, way.imag / self._unit
        return math.floor(across + _NEARLY_A_HALF), math.floor(up + _NEARLY_A_HALF)

    def _surroundings_in(self, interactions: Sequence[Interaction]) -> dict[int, str]:
        """For each mode, its interactions as it sees them, and how many modes before it share its place.

        They are written as text, which seeds a random nudge in the same way in every process.
        """
        views: dict[int, set[str]] = {mode: set() for mode in self._true_places}
        for interaction in interactions:
            for mode, _, _ in interaction.modes:
                views[mode].add(self._view_from(mode, interaction))
        sharing: Counter[complex] = Counter()
        surroundings = {}
        for mode, place in self._true_places.items():
            surroundings[mode] = repr((sorted(views[mode]), sharing[place]))
            sharing[place] += 1
        return surroundings

    def _view_from(self, mode: int, interaction: Interaction) -> str:
        offsets = [self._offset(mode, other) for other, _, _ in interaction.modes]
        factors = sorted(zip(offsets, interaction.codes, strict=True))
        return repr((factors, interaction.num_qubits))

    def _nudges(self, seed: int) -> dict[int, complex]:
        """Modes that are alike move together, but for a far smaller step that takes them out of a row."""
        nudges = {}
        for mode, own_nudge in super()._nudges(seed).items():
            draw = random.Random(f"{seed} {self._surroundings[mode]}").random
            nudges[mode] = complex(draw(), draw()) + _OWN_SHARE_OF_A_NUDGE * own_nudge
        return nudges

    def _kind_of(self, line: Line) -> Hashable:
        """The same for all translates, whichever of their ends is the tail."""
        return max(self._offset(line.tail, line.head), self._offset(line.head, line.tail))

    def _angle(self, mode: int, arc: int) -> float:
        """Counted so that modes which are alike agree on which arc is first."""
        return (super()._angle(mode, arc) + math.pi - _ANGLE_OF_NO_ARC) % math.tau

    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """Past the nearest neighbours, only lines that join separate parts of the graph are of use."""
        parts = self._parts()
        lines: set[Line] = set()
        for tail, near in self._nearest_modes(NEIGHBOURS * 4 ** (reach - 1)).items():
            if reach == 1:
                heads = [head for head in near if not self._makes_a_sliver(tail, head, near)]
            else:
                heads = [head for head in near if parts.find(head) != parts.find(tail)]
            lines.update(Line.between(at_home(tail), at_home(head)) for head in heads)
        return lines

    def _nearest_modes(self, count: int) -> dict[int, list[int]]:
        """For each mode, so many of the others."""
        from scipy.spatial import KDTree

        modes = list(self.places)
        points = as_rows(self.places.values())
        with_itself = min(count + 1, len(modes))
        _, rows = KDTree(points).query(points, k=range(1, with_itself + 1))
        nearest = {}
        for mode, row in zip(modes, rows.tolist(), strict=True):
            nearest[mode] = [modes[index] for index in row if modes[index] != mode]
        return nearest

    def _makes_a_sliver(self, tail: int, head: int, others: Iterable[int]) -> bool:
        """Whether a line would pass so close to another mode that it made a sliver of a face."""
        for mode in others:
            to_tail = self._true_places[tail] - self._true_places[mode]
            to_head = self._true_places[head] - self._true_places[mode]
            dot_product = (to_tail * to_head.conjugate()).real
            if dot_product < _COSINE_OF_A_SLIVER * abs(to_tail * to_head):
                return True
        return False

    def _claim_room(self, line: Line) -> bool:
        segment = as_rows([self.places[line.tail], self.places[line.head]]) / self._spacing
        squares = _squares_around(segment)
        others = [other for square in squares for other in self._segments_in[square]]
        if others and crosses(segment, np.array(others)):
            return False
        for square in squares:
            self._segments_in[square].append(segment)
        return True

    def _constraints_among(self, faces: list[DrawnFace]) -> list[DrawnFace] | None:
        """All but the face outside, once the graph is connected."""
        if len(self._parts().classes(self.places)) > 1:
            return None
        outside = min(faces, key=lambda face: face.area, default=None)
        return [face for face in faces if face is not outside]

    def _parts(self) -> Partition[int]:
        """The connected parts of the graph so far."""
        parts: Partition[int] = Partition()
        for line in self.lines:
            parts.join(line.tail, line.head)
        return parts


def _spacing(places: Iterable[complex]) -> float:
    """The distance between modes if they were spread evenly over a square as wide as they are."""
    points = as_rows(places)
    width = float(np.ptp(points, axis=0).max())
    return width / math.sqrt(len(points)) if width else 1.0


def _squares_around(segment: Floats) -> list[tuple[int, int]]:
    """The squares of the unit grid that meet the bounding box of a segment."""
    (left, bottom), (right, top) = np.floor(np.sort(segment, axis=0)).astype(int).tolist()
    return list(product(range(left, right + 1), range(bottom, top + 1)))
