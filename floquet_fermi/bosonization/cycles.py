"""A basis of short cycles, in time near linear in the size of a bounded-degree graph.

Short cycles come from breadth-first searches of growing radius (Horton's candidates), shortest
first. The searches share a budget in proportion to the number of edges. Whatever they leave open
is closed through a spanning tree, so the budget can lengthen the basis but never spoil it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from floquet_fermi.bosonization.graph import OrderedGraph, Walk

# The largest face of any Archimedean lattice.
MAX_LOCAL_LENGTH = 12

_STEPS_PER_EDGE = 200
_STEPS_FOR_ANY_GRAPH = 200_000
_FEW_LOOPS = 8
_MAX_SORTED_LOOPS = 64


@dataclass(frozen=True)
class Cycles:
    """``basis`` is independent and complete. ``local`` may be dependent, and ``loops`` completes it."""

    basis: tuple[Walk, ...]
    local: tuple[Walk, ...]
    loops: tuple[Walk, ...]


class _Quotient:
    """The cycle space over GF(2), modulo the cycles added so far.

    Its generators are edges outside the spanning tree. Each edge holds a set of generators, and
    a cycle's class is the sum over its edges. Adding a cycle eliminates one generator. On a
    lattice nearly every set is soon empty, where rows of an echelon form would grow long.
    """

    def __init__(self, graph: OrderedGraph) -> None:
        in_tree = {arc // 2 for arc in graph.tree.values()}
        self.classes = [set() if edge in in_tree else {edge} for edge in range(len(graph.edges))]
        self.holders = {edge: {edge} for edge, held in enumerate(self.classes) if held}
        self.basis: list[Walk] = []
        self.steps = 0

    def class_of(self, cycle: Walk) -> set[int]:
        total: set[int] = set()
        for arc in cycle:
            total ^= self.classes[arc // 2]
        return total

    def add(self, cycle: Walk) -> None:
        """Put the cycle in the basis, unless it depends on those already there."""
        relation = self.class_of(cycle)
        if not relation:
            return
        self.basis.append(cycle)
        # Eliminate the generator that the fewest edges hold, by adding the relation to each of those edges.
        pivot = min(relation, key=lambda generator: (len(self.holders[generator]), -generator))
        changed = self.holders.pop(pivot)
        for edge in changed:
            self.classes[edge] ^= relation
        for generator in relation - {pivot}:
            self.holders[generator] ^= changed
        self.steps += len(changed) * len(relation)


def find_cycles(graph: OrderedGraph, faces: Sequence[Walk] | None = None) -> Cycles:
    """The cycles of a graph. Without ``faces``, the local ones are told by their length."""
    quotient = _Quotient(graph)
    if faces is None:
        local = _add_short_cycles(graph, quotient)
        searched = list(quotient.basis)
        rest = _close_through_tree(graph, quotient)
        local += [cycle for cycle in rest if len(cycle) <= MAX_LOCAL_LENGTH]
        basis = sorted(searched + rest, key=len)
        loops = [cycle for cycle in basis if len(cycle) > MAX_LOCAL_LENGTH]
        return Cycles(tuple(basis), tuple(local), tuple(loops))
    # Growing outwards from the tree's root keeps the sets of generators small.
    rank = {mode: place for place, mode in enumerate(graph.tree)}
    for face in sorted(faces, key=lambda face: min(rank[graph.starts[arc]] for arc in face)):
        quotient.add(face)
    contractible = tuple(quotient.basis)
    loops = _close_through_tree(graph, quotient)
    return Cycles((*contractible, *loops), tuple(faces), tuple(loops))


def _add_short_cycles(graph: OrderedGraph, quotient: _Quotient) -> list[Walk]:
    """Add cycles, shortest first. Return the local ones that are no sum of shorter ones."""
    budget = _STEPS_FOR_ANY_GRAPH + _STEPS_PER_EDGE * len(graph.edges)
    local: list[Walk] = []
    radius = 2
    while quotient.holders and quotient.steps < budget:
        candidates = _candidates(graph, quotient, radius, budget)
        for length, group in groupby(sorted(candidates, key=len), key=len):
            new = [cycle for cycle in group if quotient.class_of(cycle)]
            for cycle in new:
                # On an expander the elimination itself fills in, so it too has a limit.
                if quotient.steps >= 2 * budget:
                    return local
                quotient.add(cycle)
                if length <= MAX_LOCAL_LENGTH:
                    local.append(cycle)
        # A torus would spend the whole budget on its last loops, which the tree closes as well.
        few_left = 2 * radius >= MAX_LOCAL_LENGTH and len(quotient.holders) <= _FEW_LOOPS
        if few_left and quotient.steps >= _STEPS_FOR_ANY_GRAPH:
            break
        radius += radius // 2
    return local


def _candidates(graph: OrderedGraph, quotient: _Quotient, radius: int, budget: int) -> list[Walk]:
    """Cycles within a radius of each vertex that a new cycle can pass, as far as the budget goes."""
    candidates: list[Walk] = []
    searched: set[int] = set()
    for root in graph.tree:
        # A new cycle has an edge whose class is not zero, and so passes through that edge's tail.
        edges_from_root = (arc // 2 for arc, _ in graph.exits[root] if arc % 2 == 0)
        if any(quotient.classes[edge] for edge in edges_from_root):
            cycles, steps = _cycles_through(graph, root, radius, searched)
            candidates += cycles
            searched.add(root)
            quotient.steps += steps
            if quotient.steps >= budget:
                break
    return candidates


def _cycles_through(graph: OrderedGraph, root: int, radius: int, avoid: set[int]) -> tuple[list[Walk], int]:
    """Cycles of up to ``2 * radius`` edges made of two shortest paths from the root, and their cost."""
    tree = {root: -1}
    branch = {root: -1}  # The first arc on the way to each mode.
    finished: set[int] = set()
    cycles = []
    steps = 0
    layer = [root]
    for _ in range(radius):
        following = []
        for mode in layer:
            finished.add(mode)
            steps += len(graph.exits[mode])
            for arc, neighbour in graph.exits[mode]:
                if neighbour in finished or neighbour in avoid:
                    continue
                if neighbour not in tree:
                    tree[neighbour] = arc
                    branch[neighbour] = arc if mode == root else branch[mode]
                    following.append(neighbour)
                elif branch[neighbour] != branch[mode]:
                    cycles.append(_close(graph, arc, tree))
                    steps += len(cycles[-1])
        layer = following
    return cycles, steps


class _Climb:
    """A way from one mode towards the root of a tree."""

    def __init__(self, mode: int) -> None:
        self.modes = [mode]
        self.arcs: list[int] = []
        """The arc of the tree that leads into each of the modes but the last."""


def _close(graph: OrderedGraph, arc: int, tree: dict[int, int]) -> Walk:
    """The cycle that an arc makes with a breadth-first tree: down to its start, along it, and up again.

    The two ends differ in depth by at most one. So if they climb in turn, one passes their meeting point by
    at most a step or two before the other gets there, however deep the tree is.
    """
    from_start, from_end = _Climb(graph.starts[arc]), _Climb(graph.starts[arc ^ 1])
    while True:
        for climb, other in ((from_start, from_end), (from_end, from_start)):
            step = tree[climb.modes[-1]]
            if step < 0:
                continue  # It is at the root.
            reached = graph.starts[step]
            climb.arcs.append(step)
            climb.modes.append(reached)
            if reached in other.modes[-3:]:
                del other.arcs[other.modes.index(reached) :]
                return (*reversed(from_start.arcs), arc, *(step ^ 1 for step in from_end.arcs))


def _close_through_tree(graph: OrderedGraph, quotient: _Quotient) -> list[Walk]:
    """Cycles of the spanning tree that complete the basis."""

    def close(edges: Iterable[int]) -> list[Walk]:
        return [_close(graph, 2 * edge, graph.tree) for edge in edges]

    if len(quotient.holders) > _MAX_SORTED_LOOPS:
        return close(quotient.holders)
    known = len(quotient.basis)
    for cycle in sorted(close(edge for edge, held in enumerate(quotient.classes) if held), key=len):
        quotient.add(cycle)
    return quotient.basis[known:]
