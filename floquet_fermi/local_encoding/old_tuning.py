"""Chooses the mesh, and the order of the edges at each mode, that keep the images light."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.local_encoding.old_mesh import Chain, Mesh
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved

_DRAWINGS = 6

Orders = dict[int, list[int]]
"""For each mode of the tile, its arcs in order."""


class _Corner(NamedTuple):
    """What an image has at one mode."""

    mode: int
    edges: dict[int, int]
    """A bit for the edge of each arc."""
    primed: bool


class _Term(NamedTuple):
    """The image of a step or of a face, as far as its weight goes."""

    qubits: int
    chain: int
    corners: list[_Corner]

    def weight(self, orders: Orders) -> int:
        zs = 0
        for mode, edges, odd in self.corners:
            for arc in reversed(orders[mode]):
                zs ^= edges[arc] * odd
                odd ^= bool(edges[arc] & self.chain)
        return self.qubits + (zs | self.chain).bit_count()


@lru_cache(maxsize=8)
def tuned(pattern: Pattern) -> tuple[Mesh, Orders]:
    """The best found by the sum of the squared weights of a period's operations and constraints."""
    trials = []
    for seed in range(_DRAWINGS):
        mesh = Mesh(pattern, seed=seed)
        terms = _terms(mesh)
        orders = _descend(mesh, terms)
        trials.append((_cost(terms, orders), seed, mesh, orders))
    return min(trials)[2:]


def _cost(terms: list[_Term], orders: Orders) -> int:
    return sum(term.weight(orders) ** 2 for term in terms)


def _terms(mesh: Mesh) -> list[_Term]:
    steps = [_step_term(mesh, step) for step in mesh.pattern.steps]
    return steps + [_term(mesh, face.chain, set(), 0) for face in mesh.faces]


def _step_term(mesh: Mesh, step: Step) -> _Term:
    kinds = mesh.pattern.kinds(step)
    sites = zip(step.sites, step.codes, kinds, strict=True)
    primed = {site for site, code, is_mode in sites if is_mode and code & letters.GAMMA_PRIME}
    return _term(mesh, mesh.chain(step), primed, kinds.count(False))


def _term(mesh: Mesh, chain: Chain, primed: set[Ref], qubits: int) -> _Term:
    bits = {edge: 1 << k for k, edge in enumerate(chain)}
    sites = set(primed)
    for edge, i, j in chain:
        sites |= {(mesh.edges[edge].tail, i, j), moved(mesh.edges[edge][1:], i, j)}
    corners = []
    for site in sites:
        edges = {
            arc: bits.setdefault(mesh.follow(site, arc)[0], 1 << len(bits)) for arc in mesh.arcs[site[0]]
        }
        corners.append(_Corner(site[0], edges, site in primed))
    return _Term(qubits, (1 << len(chain)) - 1, corners)


def _descend(mesh: Mesh, terms: list[_Term]) -> Orders:
    """Move one arc at a time to another place in its order, for as long as that helps."""
    orders = {mode: list(arcs) for mode, arcs in mesh.arcs.items()}
    near: dict[int, list[_Term]] = defaultdict(list)
    for term in terms:
        for mode in {corner.mode for corner in term.corners}:
            near[mode].append(term)
    improved = True
    while improved:
        improved = False
        for mode, order in orders.items():
            best = _cost(near[mode], orders)
            for old, new in permutations(range(len(order)), 2):
                order.insert(new, order.pop(old))
                if (cost := _cost(near[mode], orders)) < best:
                    best, improved = cost, True
                else:
                    order.insert(old, order.pop(new))
    return orders
