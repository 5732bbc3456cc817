"""The paper's network for a Gaussian tensor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.pfaffian import Matrix


def network_of(matrix: Matrix, legs: Sequence[Leg]) -> list[Node]:
    """A W or W* for each row, and a Z spider between two of them for each non-zero entry above the diagonal.

    An occupied trunk sends its fermion down one branch, so the terms of the network are the pairings of
    the occupied rows: the terms of the Pfaffian. Rows past those of the legs are hidden, and held occupied.
    """
    names = fresh_names({leg.name for leg in legs})
    hidden = [Leg(next(names), 1) for _ in range(len(legs), len(matrix))]
    trunks = [*legs, *hidden]

    branches: list[list[Leg]] = [[] for _ in trunks]
    z_spiders = []
    for row, column in np.argwhere(np.triu(matrix)).tolist():
        first = trunks[row].with_name(next(names))
        second = trunks[column].with_name(next(names))
        z_spiders.append(Node("Z", [first, second], z=matrix[row, column]))
        branches[row].append(first.dual())
        branches[column].append(second.dual())

    w_nodes = list(map(_w_node, trunks, branches))
    return [*w_nodes, *z_spiders, *_held_occupied(hidden, names)]


def _w_node(trunk: Leg, branches: list[Leg]) -> Node:
    if trunk.direction > 0:
        return Node("W*", [trunk, *branches])
    return Node("W", [*branches, trunk])


def _held_occupied(trunks: list[Leg], names: Iterator[str]) -> list[Node]:
    """X spiders that close these trunks in the state 1, which an odd line does for two at a time."""
    spiders = []
    for first, second in zip(trunks[::2], trunks[1::2], strict=True):
        line = Leg(next(names), 1, even=0)
        spiders.append(Node("X", [second.dual(), line.dual()]))
        spiders.append(Node("X", [line, first.dual()]))
    return spiders
