"""The graph of the local encoding: a mode on each vertex, a qubit on each edge, a constraint on each face."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple, TypeVar

T = TypeVar("T")

Position = tuple[float, float]
Chain = tuple[int, ...]
"""The numbers of some edges, ascending."""


class Edge(NamedTuple):
    """The place of a qubit, between two modes."""

    tail: int
    head: int
    position: Position


class Face(NamedTuple):
    """The place of a constraint, within some edges."""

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
        num_between = max(0, count - len(self.first) - len(self.last))
        between = islice(cycle(self.repeated), num_between)
        return [*self.first, *between, *self.last]


@dataclass(frozen=True, eq=False)
class Mesh:
    """A connected graph that is drawn without crossings, in the plane or on a torus.

    Each edge lies between two faces. So the faces are local constraints that need no search, and a Z error
    moves a violated constraint from one face to the next. In the plane, the face outside is not listed:
    its constraint is the product of the others.
    """

    edges: tuple[Edge, ...]
    """In the order of their qubits."""
    orders: Mapping[int, Sequence[int]]
    """For each mode, its edges in the order that the bosonization uses."""
    faces: tuple[Face, ...]
    routes: Mapping[tuple[int, ...], Route]
    """By the indices of a product's Majoranas. Other products follow shortest paths."""
    sides: tuple[Position, ...] = ()
    """The two translations that glue a torus. The plane has none."""

    @property
    def is_planar(self) -> bool:
        """Whether it lies in the plane, and not on a torus."""
        return not self.sides

    @cached_property
    def face_tree(self) -> tuple[Crossing, ...]:
        """A shortest way to every face from the outside, or on a torus from face 0. Parents come first."""
        outside = len(self.faces)
        rim = tuple(sorted(self.boundary(range(len(self.faces)))))
        edges_of = [*(face.edges for face in self.faces), rim]
        faces_at: dict[int, list[int]] = defaultdict(list)
        for face, edges in enumerate(edges_of):
            for edge in edges:
                faces_at[edge].append(face)

        root = outside if self.is_planar else 0
        crossings, queue, seen = [], [root], {root}
        for parent in queue:
            for edge in edges_of[parent]:
                for face in faces_at[edge]:
                    if face not in seen:
                        crossings.append(Crossing(parent, face, edge))
                        queue.append(face)
                        seen.add(face)
        return tuple(crossings)

    def boundary(self, faces: Iterable[int]) -> set[int]:
        """The edges that have one of these faces on exactly one side."""
        return odd_ones(self.faces[face].edges for face in faces)

    def faces_within(self, chains: Sequence[Collection[int]]) -> list[set[int] | None]:
        """For each chain, the faces whose boundary it is; None if it is open or winds round the torus.

        A closed chain on a torus has two sides, and this gives the smaller.
        """
        regions: list[set[int] | None] = []
        for chain, faces in zip(chains, self._faces_beyond(chains), strict=True):
            if not self.is_planar and 2 * len(faces) > len(self.faces):
                faces = set(range(len(self.faces))) - faces
            is_boundary = self.boundary(faces) == set(chain)
            regions.append(faces if is_boundary else None)
        return regions

    def _faces_beyond(self, chains: Sequence[Collection[int]]) -> list[set[int]]:
        """For each chain, the faces that the tree of faces reaches by crossing it an odd number of times.

        One walk through the tree serves all chains.
        """
        chains_on: dict[int, set[int]] = defaultdict(set)
        for number, chain in enumerate(chains):
            for edge in chain:
                chains_on[edge].add(number)
        crossed_to: dict[int, set[int]] = defaultdict(set)
        beyond: list[set[int]] = [set() for _ in chains]
        for parent, face, edge in self.face_tree:
            crossed_to[face] = crossed_to[parent] ^ chains_on[edge]
            for number in crossed_to[face]:
                beyond[number].add(face)
        return beyond


def odd_ones(collections: Iterable[Iterable[T]]) -> set[T]:
    """The items that an odd number of the collections hold. That is how chains, or faces, add up."""
    total: set[T] = set()
    for collection in collections:
        total.symmetric_difference_update(collection)
    return total
