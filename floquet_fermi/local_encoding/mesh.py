"""The graph of the local encoding: a mode on each vertex, a qubit on each edge, a constraint on each face."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

Position = tuple[float, float]
Chain = tuple[int, ...]
"""The numbers of some edges, ascending."""


class Edge(NamedTuple):
    tail: int
    head: int
    position: Position


class Face(NamedTuple):
    edges: Chain
    position: Position


class Crossing(NamedTuple):
    """A step from one face to its neighbour, across an edge."""

    parent: int
    face: int
    edge: int


class Route(NamedTuple):
    """The chains that join some Majoranas in pairs, for each time that the text of a circuit names them.

    One chain is nearly always enough. But on a small torus two operations can have the same Majoranas and
    still go different ways round, and only their turn tells them apart.
    """

    first: tuple[Chain, ...] = ()
    repeated: tuple[Chain, ...] = ()
    last: tuple[Chain, ...] = ()

    def chains(self, count: int) -> list[Chain]:
        """The chains for Majoranas that are named ``count`` times; fewer if it has not so many."""
        between = max(0, count - len(self.first) - len(self.last))
        return [*self.first, *islice(cycle(self.repeated), between), *self.last]


@dataclass(frozen=True, eq=False)
class Mesh:
    """A connected graph that is drawn without crossings, in the plane or on a torus.

    Each edge lies between two faces. So the faces are local constraints that need no search, and a Z error
    moves a violated constraint from one face to the next. In the plane, the face outside is not listed:
    its constraint is the product of the others.
    """

    edges: tuple[Edge, ...]
    """Those with one tail stand together, and so do those among them with one head. The tails ascend."""
    orders: Mapping[int, Sequence[int]]
    """For each mode, its edges in the order that the bosonization uses."""
    faces: tuple[Face, ...]
    routes: Mapping[tuple[int, ...], Route]
    """By the indices of a product's Majoranas. Other products follow shortest paths."""
    sides: tuple[Position, ...] = ()
    """The two translations that glue a torus. The plane has none."""

    @property
    def is_planar(self) -> bool:
        return not self.sides

    @property
    def outside(self) -> int:
        """The number that stands for the face round a planar mesh."""
        return len(self.faces)

    @cached_property
    def face_tree(self) -> tuple[Crossing, ...]:
        """A way to every face from the outside, or on a torus from face 0. Parents come first."""
        return self.face_tree_from(self.outside if self.is_planar else 0)

    def face_tree_from(self, root: int) -> tuple[Crossing, ...]:
        """A shortest way from one face to each of the others."""
        crossings, queue, seen = [], [root], {root}
        for parent in queue:
            for edge in self._rim if parent == self.outside else self.faces[parent].edges:
                for face in set(self._faces_at[edge]) - seen:
                    crossings.append(Crossing(parent, face, edge))
                    queue.append(face)
                    seen.add(face)
        return tuple(crossings)

    def faces_within(self, chains: Sequence[Collection[int]]) -> list[set[int] | None]:
        """For each chain, the faces whose boundary it is; None if it is open or winds round the torus.

        A closed chain on a torus has two sides, and this gives the smaller.
        """
        regions: list[set[int] | None] = []
        for chain, faces in zip(chains, faces_beyond(chains, self.face_tree), strict=True):
            if not self.is_planar and 2 * len(faces) > len(self.faces):
                faces = set(range(len(self.faces))) - faces
            regions.append(faces if self.boundary(faces) == set(chain) else None)
        return regions

    def boundary(self, faces: Collection[int]) -> set[int]:
        """The edges that have one of these faces on exactly one side."""
        edges: set[int] = set()
        for face in faces:
            edges.symmetric_difference_update(self.faces[face].edges)
        return edges

    @cached_property
    def _rim(self) -> Chain:
        return tuple(sorted(self.boundary(range(len(self.faces)))))

    @cached_property
    def _faces_at(self) -> list[list[int]]:
        """The two faces at each edge, or none if one face lies on both sides of it."""
        faces_at: list[list[int]] = [[] for _ in self.edges]
        for number, edges in enumerate([*(face.edges for face in self.faces), self._rim]):
            for edge in edges:
                faces_at[edge].append(number)
        return faces_at


def faces_beyond(chains: Sequence[Collection[int]], tree: Sequence[Crossing]) -> list[set[int]]:
    """For each chain, the faces that a tree of faces reaches by crossing it an odd number of times."""
    chains_on: dict[int, set[int]] = defaultdict(set)
    for number, chain in enumerate(chains):
        for edge in chain:
            chains_on[edge].add(number)
    # One walk through the tree serves all chains.
    crossed: dict[int, set[int]] = defaultdict(set)
    beyond: list[set[int]] = [set() for _ in chains]
    for parent, face, edge in tree:
        crossed[face] = crossed[parent] ^ chains_on[edge]
        for number in crossed[face]:
            beyond[number].add(face)
    return beyond
