"""Paulis and Majoranas on the lines of Clifford diagrams: symmetries, frames and webs. All are unsigned.

An operator on a line is one of the codes of `algebra.letters`. On an ingoing mode it multiplies from
the right, so the same letter stands at both ends of a bond.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.calculus.evaluation.clifford import clifford_tensor
from floquet_fermi.calculus.evaluation.clifford_tensor import CliffordTensor
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar

Letters = dict[str, int]
"""The letter on each line that has one, by the line's name."""


class Probe(NamedTuple):
    """Asks for a web that anticommutes with this operator, or for one that commutes with it."""

    operator: Mapping[str, int]
    anticommutes: bool


def legs_beyond_a_frame(first: CliffordTensor, second: CliffordTensor, legs: Sequence[Leg]) -> list[Leg]:
    """The legs at which two tensors differ by more than a scalar and a frame of Paulis and Majoranas.

    A frame shifts the affine space, and adds signs that are linear in the index. So it changes the
    constants of the normal form and the upper digit of its turns, and nothing else.
    """

    def unsigned(tensor: CliffordTensor, bit: int) -> tuple[int, ...]:
        if bit in tensor.fixed:
            return (tensor.fixed[bit].terms,)
        return tensor.free[bit].turns % 2, tensor.free[bit].neighbours

    return [leg for bit, leg in enumerate(_by_bit(legs)) if unsigned(first, bit) != unsigned(second, bit)]


def frame_between(first: CliffordTensor, second: CliffordTensor, legs: Sequence[Leg]) -> Letters | None:
    """Letters on the legs that make either tensor a non-zero multiple of the other, if there are any."""
    if not first.scalar or not second.scalar or legs_beyond_a_frame(first, second, legs):
        return None
    flips = sum(1 << bit for bit, fixed in first.fixed.items() if fixed != second.fixed[bit])
    signs = sum(1 << bit for bit, free in first.free.items() if free != second.free[bit])
    return _letters(legs, flips, signs)


def symmetries(tensor: CliffordTensor, legs: Sequence[Leg]) -> Iterator[Letters]:
    """Generators of the products of letters that leave the tensor as it is, up to a phase."""
    for bit, fixed in tensor.fixed.items():
        yield _letters(legs, 0, 1 << bit | fixed.terms)
    for bit, free in tensor.free.items():
        yield _letters(legs, tensor.followers(bit), free.neighbours | free.turns % 2 << bit)


def _by_bit(legs: Sequence[Leg]) -> list[Leg]:
    return [leg for leg in reversed(legs) if not leg.is_odd_line]


def _letters(legs: Sequence[Leg], flips: int, signs: int) -> Letters:
    """The operator that flips some bits of an entry's index and gives -1 for others, without its strings."""
    found: Letters = {}
    in_string = 0
    for bit, leg in enumerate(_by_bit(legs)):
        flip, sign = flips >> bit & 1, signs >> bit & 1
        if leg.is_mode:
            # A Majorana has a Jordan-Wigner string on the legs before it; on an ingoing leg, on that too.
            bare_flip = letters.GAMMA if leg.direction > 0 else letters.GAMMA_PRIME
            code = flip * bare_flip ^ (sign ^ in_string) * letters.P
            in_string ^= flip
        else:
            code = flip * letters.X ^ sign * letters.Z
        if code:
            found[leg.name] = code
    return found


@lru_cache(maxsize=1024)
def _node_symmetries(node: Node) -> list[Letters]:
    return list(symmetries(clifford_tensor([node], node.legs, Scalar()), node.legs))


def symmetries_by_axis(node: Node) -> list[dict[int, int]]:
    """Generators of a Clifford node's symmetries, as letters on the places of its list."""
    numbered = node.with_names(map(str, range(len(node.legs))))
    return [{int(name): code for name, code in found.items()} for found in _node_symmetries(numbered)]


def find_web(nodes: Sequence[Node], probes: Sequence[Probe]) -> Letters | None:
    """A closed web that answers the probes, or None if there is none.

    A closed web is a symmetry of every node, such that the two ends of each bond agree and open legs
    stay bare. Each generator of each node is an unknown over GF(2). The equations are the two bits of
    the letter on each line, and one for each probe.
    """
    first_end: dict[str, tuple[int, int]] = {}
    for index, node in enumerate(nodes):
        for axis, leg in enumerate(node.legs):
            first_end.setdefault(leg.name, (index, axis))
    row_of = {name: len(probes) + 2 * k for k, name in enumerate(first_end)}
    probed: dict[str, list[tuple[int, int]]] = {}
    for row, probe in enumerate(probes):
        for name, code in probe.operator.items():
            probed.setdefault(name, []).append((row, code))

    system = Span()
    contributions: list[Letters] = []
    for index, node in enumerate(nodes):
        for symmetry in symmetries_by_axis(node):
            column, own = 0, {}
            for axis, code in symmetry.items():
                leg = node.legs[axis]
                column ^= code << row_of[leg.name]
                if first_end[leg.name] == (index, axis):
                    own[leg.name] = code
                    for row, other in probed.get(leg.name, ()):
                        column ^= letters.clash(leg.is_mode, code, other) << row
            system.add(column)
            contributions.append(own)

    solution = system.solve(sum(probe.anticommutes << row for row, probe in enumerate(probes)))
    if solution is None:
        return None
    web: Letters = {}
    for unknown in bits(solution):
        for name, code in contributions[unknown].items():
            web[name] = web.get(name, 0) ^ code
    return {name: code for name, code in web.items() if code}
