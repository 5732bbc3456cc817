"""Draws a graph without crossings on some modes, so that it follows their interactions.

A vertex is a `Ref`: a mode, and the offset of its tile. A drawing of the whole plane has the one tile (0, 0).
"""

from __future__ import annotations

import cmath
import math
import random
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, count
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from floquet_fermi.algebra import letters
from floquet_fermi.schedule.pattern import Ref, moved

TiledChain = frozenset[Ref]
"""Edges, each with the tile of its tail."""

NEIGHBOURS = 6
"""How many of its nearest modes each mode is first offered an edge to."""

# Sites often coincide or lie in a row. Moving each by this share of their spacing leaves no ties.
_JITTER = 0.01
# A denser graph has heavier parities. A sparser one has fewer qubits, but can halve the distance.
_LONGEST_DETOUR = 3
_PULLS = 8
_ROUNDING = 1e-12


class Interaction(NamedTuple):
    """What the mesh needs to know of one operation."""

    modes: tuple[Ref, ...]
    codes: tuple[int, ...]
    """The letter on each mode: γ, γ' or P."""
    num_qubits: int

    @property
    def unpaired(self) -> list[Ref]:
        """The modes on which it has just one Majorana. Its image must join them in pairs."""
        return [mode for mode, code in zip(self.modes, self.codes, strict=True) if code != letters.P]


class Line(NamedTuple):
    """An edge from a mode of tile (0, 0) to one of tile (i, j). Arc 2e runs along line e, 2e + 1 back."""

    tail: int
    head: int
    i: int
    j: int

    @classmethod
    def between(cls, one: Ref, other: Ref) -> Line:
        """The one name of the line between two modes and of all its translates."""
        (tail, i, j), head = sorted((one, other))
        return cls(tail, *moved(head, -i, -j))

    @property
    def end(self) -> Ref:
        return self.head, self.i, self.j


class Cell(NamedTuple):
    """A face of the drawing."""

    chain: TiledChain
    centre: complex
    area: float
    """Negative for the face outside a drawing in the plane."""


class Drawing(ABC):
    """Straight lines are drawn in turn, each unless it would cross an earlier one.

    First come the pairs of modes between which a fermion hops. Other modes that interact, and then near
    neighbours, are joined only if the shortest path between them has more than three edges.

    Args:
        places: Where each mode is.
        interactions: The operations that the drawing should serve.
        spacing: A typical distance between modes.
        seed: Picks one of the ways to break ties between places.
    """

    def __init__(
        self, places: Mapping[int, complex], interactions: Sequence[Interaction], *, spacing: float, seed: int
    ) -> None:
        self.interactions = interactions
        self.lines: list[Line] = []
        self.arcs: dict[int, list[int]] = {mode: [] for mode in places}
        """The arcs that leave each mode."""
        self.cells: list[Cell] = []
        self._partners = [
            Line.between(*pair) for each in interactions for pair in combinations(each.modes, 2)
        ]
        if seed % 2:
            places = self._pulled_together(places)
        nudges = self._nudges(seed)
        self.places = {mode: place + _JITTER * spacing * nudges[mode] for mode, place in places.items()}

    def alike_modes(self) -> Iterable[list[int]]:
        """Groups of modes that get the same order of their arcs."""
        return ([mode] for mode in self.arcs)

    def _nudges(self, seed: int) -> dict[int, complex]:
        """For each mode, a random point of the unit square."""
        draw = random.Random(seed).random
        return {mode: complex(draw(), draw()) for mode in self.arcs}

    def _kind_of(self, line: Line) -> Hashable:
        """Lines of one kind are offered together."""
        return line

    @abstractmethod
    def shift(self, i: int, j: int) -> complex:
        """The translation to tile (i, j)."""

    @abstractmethod
    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """Lines from each mode to its nearest ``NEIGHBOURS * reach**2`` modes."""

    @abstractmethod
    def _claim_room(self, line: Line) -> bool:
        """Reserve the line's course and say True, unless it would cross a line or one of its translates."""

    @abstractmethod
    def _faces_among(self, cells: list[Cell]) -> list[Cell] | None:
        """The cells that are constraints, or None if the drawing still needs lines."""

    def draw(self) -> None:
        """Add lines until the graph is connected and cuts its surface into discs."""
        hops = Counter(Line.between(*pair) for each in self.interactions for pair in self._near_pairs(each))
        self._offer(sorted(hops, key=lambda line: (-hops[line], self.length(line))), detour=1)
        self._offer(sorted(set(self._partners), key=self.length), detour=_LONGEST_DETOUR)
        for reach in count(1):
            self._offer(sorted(self._lines_to_neighbours(reach), key=self.length), detour=_LONGEST_DETOUR)
            cells = self._trace_cells()
            if cells is not None and (faces := self._faces_among(cells)) is not None:
                self.cells = faces
                return

    def place(self, mode: Ref) -> complex:
        return self.places[mode[0]] + self.shift(*mode[1:])

    def length(self, line: Line) -> float:
        return abs(self.place(line.end) - self.places[line.tail])

    def follow(self, mode: Ref, arc: int) -> tuple[Ref, Ref]:
        """The edge that an arc takes from a mode, and the mode at its other end."""
        number, backwards = divmod(arc, 2)
        tail, head, di, dj = self.lines[number]
        _, i, j = mode
        if backwards:
            return (number, i - di, j - dj), (tail, i - di, j - dj)
        return (number, i, j), (head, i + di, j + dj)

    def chain(self, interaction: Interaction) -> TiledChain:
        """The fewest edges that join the unpaired Majoranas of an interaction in pairs."""
        paths = {pair: self._path(*pair) or [] for pair in combinations(interaction.unpaired, 2)}
        chain: set[Ref] = set()
        for pair in _cheapest_pairs({pair: len(path) for pair, path in paths.items()}):
            chain.symmetric_difference_update(paths[pair])
        return frozenset(chain)

    def _pulled_together(self, places: Mapping[int, complex]) -> Mapping[int, complex]:
        """Each mode moved towards those it interacts with, which can undo crossings."""
        for _ in range(_PULLS):
            pulls = {mode: [place] for mode, place in places.items()}
            for tail, head, i, j in sorted(set(self._partners)):
                pulls[tail].append(places[head] + self.shift(i, j))
                pulls[head].append(places[tail] - self.shift(i, j))
            places = {mode: sum(points) / len(points) for mode, points in pulls.items()}
        return places

    def _near_pairs(self, interaction: Interaction) -> Sequence[tuple[Ref, Ref]]:
        pairs = combinations(interaction.unpaired, 2)
        return _cheapest_pairs({pair: self.length(Line.between(*pair)) for pair in pairs})

    def _path(self, start: Ref, goal: Ref, longest: float = math.inf) -> list[Ref] | None:
        """The edges of a shortest path, or None if it has more than ``longest``."""
        paths: dict[Ref, list[Ref]] = {start: []}
        queue = [start]
        for mode in queue:
            if mode == goal:
                return paths[mode]
            for arc in self.arcs[mode[0]] if len(paths[mode]) < longest else ():
                edge, neighbour = self.follow(mode, arc)
                if neighbour not in paths:
                    paths[neighbour] = [*paths[mode], edge]
                    queue.append(neighbour)
        return None

    def _offer(self, lines: Iterable[Line], *, detour: int) -> None:
        """Draw each line, unless it has no room or a path of ``detour`` edges joined its ends before."""
        by_kind: dict[Hashable, list[Line]] = defaultdict(list)
        for line in lines:
            by_kind[self._kind_of(line)].append(line)
        for alike in by_kind.values():
            needed = [line for line in alike if self._path((line.tail, 0, 0), line.end, detour) is None]
            for line in filter(self._claim_room, needed):
                self.arcs[line.tail].append(2 * len(self.lines))
                self.arcs[line.head].append(2 * len(self.lines) + 1)
                self.lines.append(line)

    def _trace_cells(self) -> list[Cell] | None:
        """Walk round each face, turning into the next arc at every mode. None if a face has no end."""
        next_arc: dict[int, int] = {}
        for mode, arcs in self.arcs.items():
            arcs.sort(key=lambda arc: self._angle(mode, arc))
            next_arc.update(zip(arcs, arcs[1:] + arcs[:1], strict=True))
        cells = []
        for entry in list(next_arc):
            if entry not in next_arc:
                continue
            edges, corners = zip(*self._walk_round(entry ^ 1, next_arc), strict=True)
            if corners[-1][1:] != (0, 0):
                return None
            chain = frozenset(edge for edge, times in Counter(edges).items() if times % 2)
            points = [self.place(corner) for corner in (corners[-1], *corners[:-1])]
            cells.append(Cell(chain, sum(points) / len(points), _clockwise_area(points)))
        return cells

    def _walk_round(self, first: int, next_arc: dict[int, int]) -> Iterator[tuple[Ref, Ref]]:
        """Each edge of a face with the corner after it. The turns taken are removed from ``next_arc``."""
        line = self.lines[first // 2]
        corner, arc = (line.head if first % 2 else line.tail, 0, 0), first
        while True:
            edge, corner = self.follow(corner, arc)
            yield edge, corner
            arc = next_arc.pop(arc ^ 1)
            if arc == first:
                return

    def _angle(self, mode: int, arc: int) -> float:
        _, neighbour = self.follow((mode, 0, 0), arc)
        return cmath.phase(self.place(neighbour) - self.places[mode])


def crosses(segment: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    """Whether a segment crosses any of the others, away from their ends. The last axes: end, coordinate."""

    def straddles(line: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.bool_]:
        along, to_ends = line[..., 1:, :] - line[..., :1, :], ends - line[..., :1, :]
        areas = along[..., 0] * to_ends[..., 1] - along[..., 1] * to_ends[..., 0]
        sides = np.sign(areas) * (abs(areas) > _ROUNDING)
        on_opposite_sides: NDArray[np.bool_] = sides.prod(axis=-1) < 0
        return on_opposite_sides

    return bool((straddles(segment, others) & straddles(others, segment)).any())


def _clockwise_area(corners: Sequence[complex]) -> float:
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    return sum((start * end.conjugate()).imag for start, end in edges) / 2


def _cheapest_pairs(costs: Mapping[tuple[Ref, Ref], float]) -> Sequence[tuple[Ref, Ref]]:
    """A perfect matching of least cost."""
    if len(costs) <= 1:
        return list(costs)
    graph = nx.Graph((*pair, {"weight": cost}) for pair, cost in costs.items())
    chosen = set(map(frozenset, nx.min_weight_matching(graph)))
    return [pair for pair in costs if frozenset(pair) in chosen]
