"""The mesh of a circuit whose modes have positions in the plane."""

from __future__ import annotations

import math
import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from floquet_fermi import progress
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.drawing import (
    NEIGHBOURS,
    Cell,
    Drawing,
    Interaction,
    Line,
    TiledChain,
    crosses,
)
from floquet_fermi.local_encoding.mesh import Chain, Edge, Face, Mesh, Position, Route
from floquet_fermi.local_encoding.periods import is_in_the_bulk
from floquet_fermi.local_encoding.tuning import lightest

_DRAWINGS = 4
_OWN_SHARE_OF_A_NUDGE = 1e-3
_COSINE_OF_A_SLIVER = -0.9


def planar_mesh(circuit: Circuit) -> Mesh:
    """A mesh on the modes that a circuit uses, which keeps its noisy operations light.

    Args:
        circuit: Any circuit with modes. The first two coordinates of each mode are its position.
    """
    places = _places_of_modes(circuit)
    interactions = _interactions(circuit)
    seeds = progress.counted(range(_DRAWINGS), "Drawing the mesh")
    drawing, orders, _ = lightest(_PlaneDrawing(places, list(interactions.values()), seed) for seed in seeds)

    lines = sorted(drawing.lines)
    edge_of_line = {line: edge for edge, line in enumerate(lines)}
    edge_numbers = [edge_of_line[line] for line in drawing.lines]

    def numbered(chain: TiledChain) -> Chain:
        return tuple(sorted(edge_numbers[line] for line, _, _ in chain))

    def centre(chain: Chain) -> Position:
        """The drawing may have moved the modes, so this goes by their true places."""
        mean = statistics.fmean
        ends = [places[mode] for edge in chain for mode in (lines[edge].tail, lines[edge].head)]
        return round(mean(end.real for end in ends), 4), round(mean(end.imag for end in ends), 4)

    boundaries = [numbered(cell.chain) for cell in drawing.cells]
    return Mesh(
        edges=tuple(Edge(line.tail, line.head, centre((edge,))) for edge, line in enumerate(lines)),
        orders={mode: [edge_numbers[arc // 2] for arc in arcs] for mode, arcs in orders.items()},
        faces=tuple(Face(chain, centre(chain)) for chain in boundaries),
        routes={
            product.majoranas: Route(repeated=(numbered(drawing.chain(interaction)),))
            for product, interaction in interactions.items()
        },
    )


def _places_of_modes(circuit: Circuit) -> dict[int, complex]:
    used = {mode for each in circuit.written() for action in actions_of(each) for mode in action.modes}
    positions = circuit.mode_positions
    if missing := sorted(mode for mode in used if not positions.get(mode)):
        others = f" and {len(missing) - 1} more have" if len(missing) > 1 else " has"
        raise InputError(
            f"The local encoding joins modes that are near each other, but mode {missing[0]}{others} no "
            f"position. Give each a line such as MODE_COORDS(0.5, 2) {missing[0]}, or use the encoding jw."
        )
    return {mode: complex(*position[:2]) for mode, position in sorted(positions.items()) if position}


def _bulk(circuit: Circuit) -> list[Instruction]:
    """The noisy operations. Where periods are marked, not those of the ends, which vary by basis."""
    instructions = list(circuit.written())
    starts = [place for place, each in enumerate(instructions) if hints.starts_period(each)]
    if starts:
        instructions = instructions[starts[0] : starts[-1] if len(starts) > 1 else None]
    return list(filter(is_in_the_bulk, instructions))


def _interactions(circuit: Circuit) -> dict[Monomial, Interaction]:
    """Each product with modes that the bulk of the circuit measures or applies."""
    products: dict[Monomial, int] = {}
    for action in (action for instruction in _bulk(circuit) for action in actions_of(instruction)):
        for operation in action.operations if action.modes else ():
            for part in operation.elementary():
                products.update((each, len(part.qubits)) for each in part.monomials if each.majoranas)
    interactions = {}
    for each, num_qubits in products.items():
        codes: dict[int, int] = defaultdict(int)
        for index in each.majoranas:
            codes[index // 2] |= 1 << index % 2
        interactions[each] = Interaction(
            tuple((mode, 0, 0) for mode in codes), tuple(codes.values()), num_qubits
        )
    return interactions


class _PlaneDrawing(Drawing):
    """Modes with the same surroundings are treated alike, so a periodic circuit gets a periodic mesh."""

    def __init__(self, places: Mapping[int, complex], interactions: Sequence[Interaction], seed: int) -> None:
        self._true_places, self._spacing = places, _spacing(places.values())
        self._surroundings = self._surroundings_in(interactions)
        self._segments_in: dict[tuple[int, int], list[np.ndarray]] = defaultdict(list)
        """The lines that may pass through each square of a grid."""
        super().__init__(places, interactions, spacing=self._spacing, seed=seed)

    def alike_modes(self) -> Iterable[list[int]]:
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for mode, arcs in self.arcs.items():
            neighbours = (self.follow((mode, 0, 0), arc)[1][0] for arc in arcs)
            groups[self._surroundings[mode], *(self._offset(mode, other) for other in neighbours)].append(
                mode
            )
        return groups.values()

    def _offset(self, start: int, end: int) -> tuple[int, int]:
        """The way from one mode to another, rounded so that translates agree."""
        way = self._true_places[end] - self._true_places[start]
        unit = 10.0 ** (math.floor(math.log10(self._spacing / 2)) - 1)
        # Round numbers such as 0.125 must not fall on the edge between two results.
        return math.floor(way.real / unit + 0.43), math.floor(way.imag / unit + 0.43)

    def _surroundings_in(self, interactions: Sequence[Interaction]) -> dict[int, str]:
        """For each mode, its interactions as it sees them, and how many modes before it share its place."""
        seen: dict[int, set[str]] = {mode: set() for mode in self._true_places}
        for modes, codes, num_qubits in interactions:
            for mode, _, _ in modes:
                factors = zip((self._offset(mode, other[0]) for other in modes), codes, strict=True)
                seen[mode].add(repr((sorted(factors), num_qubits)))
        sharing: Counter[complex] = Counter()
        surroundings = {}
        for mode, place in self._true_places.items():
            surroundings[mode] = repr((sorted(seen[mode]), sharing[place]))
            sharing[place] += 1
        return surroundings

    def _nudges(self, seed: int) -> dict[int, complex]:
        """Modes that are alike move together, but for a far smaller step that takes them out of a row."""
        nudges = {}
        for mode, own in super()._nudges(seed).items():
            draw = random.Random(f"{seed} {self._surroundings[mode]}").random
            nudges[mode] = complex(draw(), draw()) + _OWN_SHARE_OF_A_NUDGE * own
        return nudges

    def _kind_of(self, line: Line) -> Hashable:
        return max(self._offset(line.tail, line.head), self._offset(line.head, line.tail))

    def _angle(self, mode: int, arc: int) -> float:
        """Counted from a direction that no lattice has, so that a nudge cannot change which arc is first."""
        return (super()._angle(mode, arc) + math.pi - 0.1) % math.tau

    def shift(self, i: int, j: int) -> complex:
        return 0j

    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """Past the nearest neighbours, only lines that join separate parts of the graph are of use."""
        from scipy.spatial import KDTree

        modes = list(self.places)
        points = [(place.real, place.imag) for place in self.places.values()]
        wanted = min(NEIGHBOURS * 4 ** (reach - 1) + 1, len(modes))
        _, nearest = KDTree(points).query(points, k=range(1, wanted + 1))
        parts = self._parts()
        lines: set[Line] = set()
        for mode, row in zip(modes, nearest.tolist(), strict=True):
            near = [modes[k] for k in row if modes[k] != mode]
            if reach == 1:
                heads = [
                    head for head in near if not any(self._lies_between(each, mode, head) for each in near)
                ]
            else:
                heads = [head for head in near if parts.find(head) != parts.find(mode)]
            lines.update(Line.between((mode, 0, 0), (head, 0, 0)) for head in heads)
        return lines

    def _lies_between(self, mode: int, tail: int, head: int) -> bool:
        """Whether a line would pass so close to a mode that it made a sliver of a face."""
        to_tail, to_head = (self._true_places[end] - self._true_places[mode] for end in (tail, head))
        return (to_tail * to_head.conjugate()).real < _COSINE_OF_A_SLIVER * abs(to_tail * to_head)

    def _claim_room(self, line: Line) -> bool:
        ends = (self.places[line.tail], self.places[line.head])
        segment = np.array([(end.real, end.imag) for end in ends]) / self._spacing
        squares = list(_squares_around(segment))
        others = [other for square in squares for other in self._segments_in[square]]
        if others and crosses(segment, np.array(others)):
            return False
        for square in squares:
            self._segments_in[square].append(segment)
        return True

    def _faces_among(self, cells: list[Cell]) -> list[Cell] | None:
        if len(self._parts().classes(self.places)) > 1:
            return None
        outside = min(cells, key=lambda cell: cell.area, default=None)
        return [cell for cell in cells if cell is not outside]

    def _parts(self) -> Partition[int]:
        parts: Partition[int] = Partition()
        for line in self.lines:
            parts.join(line.tail, line.head)
        return parts


def _spacing(places: Iterable[complex]) -> float:
    """The distance between modes if they were spread evenly over a square as wide as they are."""
    points = np.array([(place.real, place.imag) for place in places])
    return float(np.ptp(points, axis=0).max()) / math.sqrt(len(points)) or 1.0


def _squares_around(segment: np.ndarray) -> Iterator[tuple[int, int]]:
    """The squares of the unit grid that meet the bounding box of a segment."""
    (left, bottom), (right, top) = np.floor(np.sort(segment, axis=0)).astype(int).tolist()
    return product(range(left, right + 1), range(bottom, top + 1))
