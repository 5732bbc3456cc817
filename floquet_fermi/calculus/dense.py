"""From nodes to arrays: the entries of the generators, and the pieces that get contracted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.contraction import Piece, check_output
from floquet_fermi.calculus.leg import Leg, fresh_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.signs import Flat, total_parity

_LARGEST_SPIDER = 8
_HADAMARD: Flat = np.array([1, 1, 1, -1]) / math.sqrt(2)


def node_array(node: Node) -> NDArray[np.complex128]:
    """The entries of a node, with one axis for each leg."""
    check_output(node.legs, what=node.summary())
    return _entries(node).astype(np.complex128).reshape([leg.dimension for leg in node.legs])


def _entries(node: Node) -> Flat:
    """Flat entries; real where they can be, since real products are several times faster."""
    count = len(node.legs)
    if node.kind == "T":
        return node.array.ravel() if node.array.imag.any() else node.array.real.ravel()
    if node.kind == "H":
        return _HADAMARD
    if node.kind in ("X", "Xq"):
        return 1.0 - total_parity([(1, 1) if leg.is_qubit else (leg.even, leg.odd) for leg in node.legs])
    flat = np.zeros(1 << count, dtype=complex if node.z.imag else float)
    flat[0] = 1
    if node.kind == "Z":
        flat[-1] += node.z if node.z.imag else node.z.real
    else:
        # The trunk is occupied together with one branch. The last leg is the lowest bit.
        trunk = 0 if node.kind == "W" else count - 1
        flat[[1 << trunk | 1 << branch for branch in range(count) if branch != trunk]] = 1
    return flat


def unfused(node: Node, names: Iterator[str]) -> Iterator[Node]:
    """A large spider as a chain of small ones, so that its own array is never built."""
    if len(node.legs) <= _LARGEST_SPIDER or node.kind == "T":
        yield node
    elif node.kind == "W*":
        yield from (link.adjoint() for link in unfused(node.adjoint(), names))
    else:
        link = list(node.legs[:2])
        for leg in node.legs[2:-1]:
            over_qubit = node.kind == "Xq" or (node.kind == "Z" and sum(x.odd for x in link) % 2 == 0)
            bond = Leg(next(names), 0, 2, 0) if over_qubit else Leg(next(names), -1)
            yield Node(node.kind, [*link, bond])
            link = [bond.dual(), leg]
        yield Node(node.kind, [*link, node.legs[-1]], z=node.z)


def _identity(dimension: int) -> Flat:
    return np.eye(dimension).ravel()


def pieces(nodes: Sequence[Node]) -> list[Piece]:
    """The network to contract: small tensors without self-loops."""
    names = fresh_names({leg.name for node in nodes for leg in node.legs})
    found: list[Piece] = []
    for node in (link for whole in nodes for link in unfused(whole, names)):
        legs = list(node.legs)
        seen: set[str] = set()
        for axis, leg in enumerate(node.legs):
            if leg.name in seen:  # A self-loop is led through a plain wire.
                legs[axis] = leg.with_name(next(names))
                wire = sorted([leg, legs[axis].dual()], key=lambda end: -end.direction)
                found.append(Piece(wire, partial(_identity, leg.dimension)))
            seen.add(leg.name)
        found.append(Piece(legs, partial(_entries, node)))
    return found
