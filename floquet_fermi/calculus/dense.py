"""From nodes to arrays: the entries of the generators, and the pieces that get contracted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.calculus.contraction import Piece, check_output
from floquet_fermi.calculus.leg import Leg, fresh_names, outgoing_first, qubit_leg
from floquet_fermi.calculus.node import Node, line_names
from floquet_fermi.calculus.signs import Flat, total_parity

_LARGEST_SPIDER = 8
_HADAMARD: Flat = np.array([1, 1, 1, -1]) / math.sqrt(2)


def node_array(node: Node) -> NDArray[np.complex128]:
    """The entries of a node, with one axis for each leg."""
    check_output(node.legs, what=node.summary())
    return _entries(node).astype(np.complex128).reshape([leg.dimension for leg in node.legs])


def _entries(node: Node) -> Flat:
    """Flat entries; real where they can be, since real products are several times faster."""
    if node.kind == "T":
        flat = node.array.ravel()
        return flat if np.count_nonzero(flat.imag) else flat.real.copy()
    if node.kind == "H":
        return _HADAMARD
    if node.kind == "Z":
        return _z_entries(len(node.legs), node.z)
    if node.kind in ("W", "W*"):
        return _w_entries(node)
    return _x_entries(node.legs)


def _x_entries(legs: Sequence[Leg]) -> Flat:
    """1 where the total parity is even. On Xq, the state 1 of a qubit counts as odd."""
    grades = [(1, 1) if leg.is_qubit else (leg.even, leg.odd) for leg in legs]
    return 1.0 - total_parity(grades)


def _z_entries(leg_count: int, z: complex) -> Flat:
    """1 on all zeros and z on all ones. Without legs, the two are one entry."""
    flat = np.zeros(1 << leg_count, dtype=complex if z.imag else float)
    flat[0] = 1
    flat[-1] += z if z.imag else z.real
    return flat


def _w_entries(node: Node) -> Flat:
    """1 where all legs are empty, or the trunk is occupied together with one branch."""
    leg_count = len(node.legs)
    trunk_bit = 0 if node.kind == "W" else leg_count - 1  # The last leg is the lowest bit.
    flat = np.zeros(1 << leg_count)
    flat[0] = 1
    for branch_bit in range(leg_count):
        if branch_bit != trunk_bit:
            flat[(1 << trunk_bit) | (1 << branch_bit)] = 1
    return flat


def unfused(node: Node, names: Iterator[str]) -> list[Node]:
    """A large spider as a chain of ones with three legs, so that its own array is never built."""
    if len(node.legs) <= _LARGEST_SPIDER or node.kind == "T":
        return [node]
    if node.kind == "W*":
        return [link.adjoint() for link in unfused(node.adjoint(), names)]
    chain = []
    first, second, *middle, last = node.legs
    for leg in middle:
        # Each link of a Z spider needs an even number of modes.
        over_qubit = node.kind == "Xq" or (node.kind == "Z" and first.odd == second.odd)
        bond = qubit_leg(next(names)) if over_qubit else Leg(next(names), -1)
        chain.append(Node(node.kind, [first, second, bond]))
        first, second = bond.dual(), leg
    chain.append(Node(node.kind, [first, second, last], z=node.z))
    return chain


def pieces(nodes: Sequence[Node]) -> list[Piece]:
    """The network to contract: small tensors without self-loops."""
    names = fresh_names(line_names(nodes))
    found: list[Piece] = []
    for whole in nodes:
        for node in unfused(whole, names):
            has_loop = len({leg.name for leg in node.legs}) < len(node.legs)
            if has_loop:
                found += _with_loops_opened(node, names)
            else:
                found.append(Piece(node.legs, partial(_entries, node)))
    return found


def _with_loops_opened(node: Node, names: Iterator[str]) -> list[Piece]:
    """A plain wire for each self-loop, and the node with its loops led through those."""
    wires = []
    legs: list[Leg] = []
    for leg in node.legs:
        if any(earlier.name == leg.name for earlier in legs):
            new_end = leg.with_name(next(names))
            wire = outgoing_first([leg, new_end.dual()])
            wires.append(Piece(wire, partial(_identity, leg.dimension)))
            legs.append(new_end)
        else:
            legs.append(leg)
    return [*wires, Piece(legs, partial(_entries, node))]


def _identity(dimension: int) -> Flat:
    return np.eye(dimension).ravel()
