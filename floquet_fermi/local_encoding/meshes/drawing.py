"""Draws a graph without crossings on some modes, so that it follows their interactions."""

from __future__ import annotations

import cmath
import math
import random
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations, count

from floquet_fermi.local_encoding.meshes.geometry import clockwise_area
from floquet_fermi.local_encoding.meshes.mesh import odd_ones
from floquet_fermi.local_encoding.meshes.parts import (
    DrawnFace,
    Interaction,
    Line,
    Move,
    TiledChain,
    at_home,
    line_of,
    reverse,
)
from floquet_fermi.schedule.pattern import Ref

NEIGHBOURS = 6
"""How many of its nearest modes each mode is first offered an edge to."""

# Sites often coincide or lie in a row. Moving each by this share of their spacing leaves no ties.
_JITTER = 0.01
# A denser graph has heavier parities. A sparser one has fewer qubits, but can halve the distance.
_LONGEST_DETOUR = 3
_PULLS = 8


class Drawing(ABC):
    """Straight lines are drawn in turn, each unless it would cross an earlier one.

    First come the pairs of modes between which a fermion hops. Other modes that interact, and then near
    neighbours, are joined only if the shortest path between them has more than three edges.

    Args:
        places: Where each mode is.
        interactions: The operations that the drawing should serve.
        spacing: A typical distance between modes.
        seed: Picks one of the ways to break ties between places. An odd one also moves the modes.

    Attributes:
        places: Where each mode is drawn.
        lines: In the order in which they were drawn.
        arcs: The arcs that leave each mode, anticlockwise once the drawing is done.
        faces: Those that are constraints.
    """

    def __init__(
        self, places: Mapping[int, complex], interactions: Sequence[Interaction], *, spacing: float, seed: int
    ) -> None:
        self.interactions = interactions
        self.lines: list[Line] = []
        self.arcs: dict[int, list[int]] = {mode: [] for mode in places}
        self.faces: list[DrawnFace] = []
        self._partners: set[Line] = set()
        """Between any two modes of one operation."""
        for interaction in interactions:
            self._partners.update(Line.between(*pair) for pair in combinations(interaction.modes, 2))
        if seed % 2:
            places = self._pulled_together(places)
        nudges = self._nudges(seed)
        self.places = {mode: place + _JITTER * spacing * nudges[mode] for mode, place in places.items()}

    def draw(self) -> None:
        """Add lines until the graph is connected and cuts its surface into discs."""
        hops = self._count_hops()
        self._offer(sorted(hops, key=lambda line: (-hops[line], self.length(line))), detour=1)
        self._offer(sorted(self._partners, key=self.length), detour=_LONGEST_DETOUR)
        for reach in count(1):
            self._offer(sorted(self._lines_to_neighbours(reach), key=self.length), detour=_LONGEST_DETOUR)
            traced = self._trace_faces()
            faces = None if traced is None else self._constraints_among(traced)
            if faces is not None:
                self.faces = faces
                return

    def place(self, mode: Ref) -> complex:
        """Where a copy of a mode is drawn."""
        site, i, j = mode
        return self.places[site] + self.shift(i, j)

    def length(self, line: Line) -> float:
        return abs(self.place(line.end) - self.places[line.tail])

    def follow(self, mode: Ref, arc: int) -> Move:
        """Go from a copy of a mode along one of the arcs that leave it."""
        number, is_backwards = divmod(arc, 2)
        line = self.lines[number]
        _, i, j = mode
        if is_backwards:
            i, j = i - line.i, j - line.j
            return Move((number, i, j), (line.tail, i, j))
        return Move((number, i, j), (line.head, i + line.i, j + line.j))

    def chain(self, interaction: Interaction) -> TiledChain:
        """The fewest edges that join the unpaired Majoranas of an interaction in pairs."""
        paths = {pair: self._path(*pair) or [] for pair in combinations(interaction.unpaired, 2)}
        pairs = _cheapest_pairs({pair: len(path) for pair, path in paths.items()})
        return frozenset(odd_ones(paths[pair] for pair in pairs))

    # What differs between a torus and the plane.

    @abstractmethod
    def shift(self, i: int, j: int) -> complex:
        """The translation to tile (i, j)."""

    @abstractmethod
    def _lines_to_neighbours(self, reach: int) -> Iterable[Line]:
        """Lines from each mode to its nearest ones: `NEIGHBOURS` of them, and more as the reach grows."""

    @abstractmethod
    def _claim_room(self, line: Line) -> bool:
        """Reserve the line's course and say True, unless it would cross a line or one of its translates."""

    @abstractmethod
    def _constraints_among(self, faces: list[DrawnFace]) -> list[DrawnFace] | None:
        """The faces that are constraints, or None if the drawing still needs lines."""

    def alike_modes(self) -> Iterable[list[int]]:
        """Groups of modes that get the same order of their arcs."""
        return ([mode] for mode in self.arcs)

    def _kind_of(self, line: Line) -> Hashable:
        """Lines of one kind are offered together."""
        return line

    def _nudges(self, seed: int) -> dict[int, complex]:
        """For each mode, a random point of the unit square."""
        draw = random.Random(seed).random
        return {mode: complex(draw(), draw()) for mode in self.arcs}

    def _angle(self, mode: int, arc: int) -> float:
        """The direction in which an arc leaves its mode."""
        neighbour = self.follow(at_home(mode), arc).end
        return cmath.phase(self.place(neighbour) - self.places[mode])

    # The steps of drawing.

    def _pulled_together(self, places: Mapping[int, complex]) -> Mapping[int, complex]:
        """Each mode moved towards those it interacts with, which can undo crossings."""
        partners = sorted(self._partners)
        for _ in range(_PULLS):
            pulls = {mode: [place] for mode, place in places.items()}
            for tail, head, i, j in partners:
                pulls[tail].append(places[head] + self.shift(i, j))
                pulls[head].append(places[tail] - self.shift(i, j))
            places = {mode: sum(points) / len(points) for mode, points in pulls.items()}
        return places

    def _count_hops(self) -> Counter[Line]:
        """How many operations hop along each line, if their Majoranas pair up as closely as they can."""
        hops: Counter[Line] = Counter()
        for interaction in self.interactions:
            lines = {pair: Line.between(*pair) for pair in combinations(interaction.unpaired, 2)}
            for pair in _cheapest_pairs({pair: self.length(line) for pair, line in lines.items()}):
                hops[lines[pair]] += 1
        return hops

    def _offer(self, lines: Iterable[Line], *, detour: int) -> None:
        """Draw each line, unless it has no room or a path of ``detour`` edges joined its ends before.

        Lines of one kind are all judged before any is drawn, so that translates are treated alike.
        """
        by_kind: dict[Hashable, list[Line]] = defaultdict(list)
        for line in lines:
            by_kind[self._kind_of(line)].append(line)
        for alike in by_kind.values():
            needed = [line for line in alike if self._path(at_home(line.tail), line.end, detour) is None]
            for line in filter(self._claim_room, needed):
                arc = 2 * len(self.lines)
                self.arcs[line.tail].append(arc)
                self.arcs[line.head].append(reverse(arc))
                self.lines.append(line)

    def _path(self, start: Ref, goal: Ref, longest: float = math.inf) -> list[Ref] | None:
        """The edges of a shortest path, or None if it has more than ``longest``."""
        paths: dict[Ref, list[Ref]] = {start: []}
        queue = [start]
        for mode in queue:
            if mode == goal:
                return paths[mode]
            if len(paths[mode]) >= longest:
                continue
            for arc in self.arcs[mode[0]]:
                edge, neighbour = self.follow(mode, arc)
                if neighbour not in paths:
                    paths[neighbour] = [*paths[mode], edge]
                    queue.append(neighbour)
        return None

    def _trace_faces(self) -> list[DrawnFace] | None:
        """Walk round each face, turning into the next arc at every mode. None if a face has no end."""
        next_arc: dict[int, int] = {}
        for mode, arcs in self.arcs.items():
            arcs.sort(key=lambda arc: self._angle(mode, arc))
            next_arc.update(zip(arcs, arcs[1:] + arcs[:1], strict=True))
        faces = []
        for arc in list(next_arc):
            if arc not in next_arc:
                continue  # An earlier face has taken this turn.
            moves = self._walk_round(reverse(arc), next_arc)
            if moves[-1].end != at_home(moves[-1].end[0]):
                return None  # The walk has ended in another tile, so the face is an endless strip.
            faces.append(self._face_within(moves))
        return faces

    def _walk_round(self, first: int, next_arc: dict[int, int]) -> list[Move]:
        """The moves round a face, from tile (0, 0). The turns taken are removed from ``next_arc``."""
        line = self.lines[line_of(first)]
        corner = at_home(line.head if first % 2 else line.tail)
        moves: list[Move] = []
        arc = first
        while arc != first or not moves:
            moves.append(self.follow(corner, arc))
            corner = moves[-1].end
            arc = next_arc.pop(reverse(arc))
        return moves

    def _face_within(self, moves: Sequence[Move]) -> DrawnFace:
        """An edge that juts into the face is walked twice, and is no part of its chain."""
        chain = frozenset(odd_ones([move.edge] for move in moves))
        *others, start = [self.place(move.end) for move in moves]
        corners = [start, *others]
        return DrawnFace(chain, sum(corners) / len(corners), clockwise_area(corners))


def _cheapest_pairs(costs: Mapping[tuple[Ref, Ref], float]) -> Sequence[tuple[Ref, Ref]]:
    """A perfect matching of least cost."""
    if len(costs) <= 1:
        return list(costs)
    import networkx as nx

    graph = nx.Graph((*pair, {"weight": cost}) for pair, cost in costs.items())
    chosen = set(map(frozenset, nx.min_weight_matching(graph)))
    return [pair for pair in costs if frozenset(pair) in chosen]
