"""A periodic planar graph on the modes of a pattern, which follows their interactions.

A planar graph puts each edge between two faces, so its faces are local constraints that need no
search, and a Z error moves a violated constraint from one face to the next.
"""

from __future__ import annotations

import cmath
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from floquet_fermi.algebra import letters
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved

Chain = frozenset[Ref]
"""Edges, each with the tile of its tail."""

# Sites often coincide or lie in a row. Moving each by this share of their spacing leaves no ties.
_JITTER = 0.01
# A denser graph has heavier parities. A sparser one has fewer qubits, but can halve the distance.
_DETOUR = 3
_NEIGHBOURS = 6
_ROUNDING = 1e-12


class Edge(NamedTuple):
    """From a site of tile (0, 0) to a site of tile (i, j). Arc 2e runs along edge e, and 2e + 1 back."""

    tail: int
    head: int
    i: int
    j: int


class Face(NamedTuple):
    chain: Chain
    centre: complex


def unpaired(pattern: Pattern, step: Step) -> list[Ref]:
    """The modes on which a step has just one Majorana."""
    sites = zip(step.sites, step.codes, pattern.kinds(step), strict=True)
    return [site for site, code, is_mode in sites if is_mode and code in (letters.GAMMA, letters.GAMMA_PRIME)]


class Mesh:
    """Straight edges are drawn in turn, each unless it would cross an earlier one.

    First come the pairs of modes between which a fermion hops. Other modes that share a step, and then
    near neighbours, are joined only if the shortest path between them has more than three edges.

    Args:
        seed: Picks one of the ways to break ties between places.
    """

    def __init__(self, pattern: Pattern, *, seed: int) -> None:
        self.pattern = pattern
        self.edges: list[Edge] = []
        self._places = _drawing(pattern, seed)
        self.arcs: dict[int, list[int]] = {site: [] for site in self._places}
        """The arcs that leave each mode."""
        self._to_tiles = np.linalg.inv(np.array(pattern.vectors))
        self._segments = np.empty((0, 2, 2))  # Axes: edge, end, coordinate in units of the tile.
        hops = Counter(_edge(*pair) for step in pattern.steps for pair in self._near_pairs(step))
        for edge in sorted(hops, key=lambda edge: (-hops[edge], self._length(edge))):
            self._try(edge, 1)
        for edge in sorted(set(_interactions(pattern)), key=self._length):
            self._try(edge, _DETOUR)
        for round_ in count(1):
            for edge in self._neighbours(round_):
                self._try(edge, _DETOUR)
            if faces := self._faces():
                break
        self.faces = faces

    def place(self, site: Ref) -> complex:
        return self._places[site[0]] + complex(*self.pattern.shift(*site[1:]))

    def follow(self, site: Ref, arc: int) -> tuple[Ref, Ref]:
        """The edge that an arc takes from a mode, and the mode at its other end."""
        (tail, head, di, dj), (_, i, j) = self.edges[arc // 2], site
        if arc % 2:
            return (arc // 2, i - di, j - dj), (tail, i - di, j - dj)
        return (arc // 2, i, j), (head, i + di, j + dj)

    def chain(self, step: Step) -> Chain:
        """The fewest edges that join the step's lone Majoranas in pairs."""
        paths = {pair: self._path(*pair) or [] for pair in combinations(unpaired(self.pattern, step), 2)}
        chain: set[Ref] = set()
        for pair in _cheapest_pairs({pair: len(path) for pair, path in paths.items()}):
            chain.symmetric_difference_update(paths[pair])
        return frozenset(chain)

    def _near_pairs(self, step: Step) -> Sequence[tuple[Ref, Ref]]:
        pairs = combinations(unpaired(self.pattern, step), 2)
        return _cheapest_pairs({pair: self._length(_edge(*pair)) for pair in pairs})

    def _length(self, edge: Edge) -> float:
        return abs(self.place(edge[1:]) - self._places[edge.tail])

    def _neighbours(self, reach: int) -> list[Edge]:
        """Edges to the nearest modes, shortest first. None joins copies of one mode: they may be one."""
        edges = set()
        for tail, place in self._places.items():
            near = []
            for head, other in self._places.items():
                i, j = (np.array([(place - other).real, (place - other).imag]) @ self._to_tiles).tolist()
                offsets = product(range(-reach, reach + 1), repeat=2) if head != tail else ()
                near += [_edge((tail, 0, 0), (head, round(i) + di, round(j) + dj)) for di, dj in offsets]
            edges.update(sorted(near, key=self._length)[: _NEIGHBOURS * reach**2])
        return sorted(edges, key=self._length)

    def _path(self, start: Ref, goal: Ref, longest: float = math.inf) -> list[Ref] | None:
        paths: dict[Ref, list[Ref]] = {start: []}
        queue = [start]
        for site in queue:
            if site == goal:
                return paths[site]
            for arc in self.arcs[site[0]] if len(paths[site]) < longest else ():
                edge, other = self.follow(site, arc)
                if other not in paths:
                    paths[other] = [*paths[site], edge]
                    queue.append(other)
        return None

    def _try(self, edge: Edge, detour: int) -> None:
        if self._path((edge.tail, 0, 0), edge[1:], detour) is not None:
            return
        if edge.tail == edge.head and math.gcd(edge.i, edge.j) > 1:
            return
        ends = [self._places[edge.tail], self.place(edge[1:])]
        segment = np.array([(end.real, end.imag) for end in ends]) @ self._to_tiles
        segments = np.concatenate([self._segments, segment[None]])
        if not _crosses(segment, segments):
            self.arcs[edge.tail].append(2 * len(self.edges))
            self.arcs[edge.head].append(2 * len(self.edges) + 1)
            self.edges.append(edge)
            self._segments = segments

    def _faces(self) -> list[Face]:
        """The faces of one tile, or none unless the graph cuts the plane into discs."""
        turn: dict[int, int] = {}
        for mode, arcs in self.arcs.items():
            if not arcs:
                return []
            aims = {arc: self.place(self.follow((mode, 0, 0), arc)[1]) - self._places[mode] for arc in arcs}
            arcs.sort(key=lambda arc: cmath.phase(aims[arc]))
            turn.update(zip(arcs, arcs[1:] + arcs[:1], strict=True))
        faces = []
        while turn:
            first = arc = next(iter(turn)) ^ 1
            corners = [(self.edges[arc // 2][arc % 2], 0, 0)]
            chain: set[Ref] = set()
            while len(corners) == 1 or arc != first:
                edge, corner = self.follow(corners[-1], arc)
                chain ^= {edge}
                corners.append(corner)
                arc = turn.pop(arc ^ 1)
            if corners.pop() != corners[0]:
                return []
            faces.append(Face(frozenset(chain), sum(map(self.place, corners)) / len(corners)))
        return faces if len(self.arcs) - len(self.edges) + len(faces) == 0 else []


def _edge(a: Ref, b: Ref) -> Edge:
    a, b = sorted((a, b))
    return Edge(a[0], *moved(b, -a[1], -a[2]))


def _interactions(pattern: Pattern) -> Iterator[Edge]:
    for step in pattern.steps:
        modes = [site for site in step.sites if pattern.sites[site[0]].is_mode]
        yield from (_edge(*pair) for pair in combinations(modes, 2))


def _drawing(pattern: Pattern, seed: int) -> dict[int, complex]:
    """A place for each mode. Odd seeds first pull it towards its partners, which can undo crossings."""
    places = {k: complex(site.x, site.y) for k, site in enumerate(pattern.sites) if site.is_mode}
    edges = sorted(set(_interactions(pattern)))
    for _ in range(8 * (seed % 2)):
        pulls: dict[int, list[complex]] = {mode: [place] for mode, place in places.items()}
        for tail, head, i, j in edges:
            pulls[tail].append(places[head] + complex(*pattern.shift(i, j)))
            pulls[head].append(places[tail] - complex(*pattern.shift(i, j)))
        places = {mode: sum(points) / len(points) for mode, points in pulls.items()}
    spacing = math.sqrt(abs(np.linalg.det(pattern.vectors)) / len(places))
    draw = random.Random(seed).random
    return {mode: place + _JITTER * spacing * complex(draw(), draw()) for mode, place in places.items()}


def _cheapest_pairs(costs: dict[tuple[Ref, Ref], float]) -> Sequence[tuple[Ref, Ref]]:
    if len(costs) <= 1:
        return list(costs)
    graph = nx.Graph((*pair, {"weight": cost}) for pair, cost in costs.items())
    chosen: Iterable[frozenset[Ref]] = set(map(frozenset, nx.min_weight_matching(graph)))
    return [pair for pair in costs if frozenset(pair) in chosen]


def _crosses(segment: np.ndarray, others: np.ndarray) -> bool:
    """Whether the segment crosses any translate of the others, away from their ends."""

    def side(line: np.ndarray, points: np.ndarray) -> np.ndarray:
        along, to = line[..., 1:, :] - line[..., :1, :], points - line[..., :1, :]
        areas = along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0]
        signs: np.ndarray = np.sign(areas) * (abs(areas) > _ROUNDING)
        return signs

    reach = int(abs(others[:, 1] - others[:, 0]).max() + 0.5)
    nearest = others + (segment.mean(axis=0) - others.mean(axis=1)).round()[:, None]
    copies = nearest + np.array(list(product(range(-reach, reach + 1), repeat=2)))[:, None, None]
    straddles = side(segment, copies).prod(axis=-1) < 0
    return bool((straddles & (side(copies, segment).prod(axis=-1) < 0)).any())
