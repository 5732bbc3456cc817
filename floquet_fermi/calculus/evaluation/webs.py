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
from floquet_fermi.calculus.evaluation.masks import has_bit, mask_of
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
        free = tensor.free[bit]
        return free.turns % 2, free.neighbours

    differing = []
    for bit, leg in enumerate(_by_bit(legs)):
        if unsigned(first, bit) != unsigned(second, bit):
            differing.append(leg)
    return differing


def frame_between(first: CliffordTensor, second: CliffordTensor, legs: Sequence[Leg]) -> Letters | None:
    """Letters on the legs that make either tensor a non-zero multiple of the other, if there are any."""
    if not first.scalar or not second.scalar or legs_beyond_a_frame(first, second, legs):
        return None
    flips = mask_of(bit for bit, fixed in first.fixed.items() if fixed != second.fixed[bit])
    signs = mask_of(bit for bit, free in first.free.items() if free != second.free[bit])
    return _letters(legs, flips, signs)


def symmetries(tensor: CliffordTensor, legs: Sequence[Leg]) -> Iterator[Letters]:
    """Generators of the products of letters that leave the tensor as it is, up to a phase.

    A fixed bit gives a parity that is the same on every non-zero entry. A free bit can be flipped with its
    followers, at the price of a sign on its neighbours, and on itself if it has an odd number of turns.
    """
    for bit, fixed in tensor.fixed.items():
        yield _letters(legs, flips=0, signs=fixed.terms | (1 << bit))
    for bit, free in tensor.free.items():
        signs = free.neighbours
        if free.turns % 2:
            signs |= 1 << bit
        yield _letters(legs, flips=tensor.followers(bit), signs=signs)


def _by_bit(legs: Sequence[Leg]) -> list[Leg]:
    """The legs in the order of their bits in an entry's index."""
    return [leg for leg in reversed(legs) if not leg.is_odd_line]


def _letters(legs: Sequence[Leg], flips: int, signs: int) -> Letters:
    """The operator that flips some bits of an entry's index and gives -1 for others, without its strings."""
    found: Letters = {}
    is_in_string = False
    for bit, leg in enumerate(_by_bit(legs)):
        is_flipped, has_sign = has_bit(flips, bit), has_bit(signs, bit)
        flip_letter = letters.X
        if leg.is_mode:
            # A Majorana has a Jordan-Wigner string on the legs before it; on an ingoing leg, on that too.
            flip_letter = letters.GAMMA if leg.direction > 0 else letters.GAMMA_PRIME
            has_sign ^= is_in_string
            is_in_string ^= is_flipped
        code = flip_letter if is_flipped else 0
        if has_sign:
            code ^= letters.diagonal(leg.is_mode)
        if code:
            found[leg.name] = code
    return found


@lru_cache(maxsize=1024)
def _node_symmetries(node: Node) -> list[Letters]:
    return list(symmetries(clifford_tensor([node], node.legs, Scalar()), node.legs))


def symmetries_by_axis(node: Node) -> list[dict[int, int]]:
    """Generators of a Clifford node's symmetries, as letters on the places of its list."""
    # With its legs named by their places, the node shares its answer with all others of its form.
    numbered = node.with_names(map(str, range(len(node.legs))))
    generators = []
    for symmetry in _node_symmetries(numbered):
        generators.append({int(name): code for name, code in symmetry.items()})
    return generators


def find_web(nodes: Sequence[Node], probes: Sequence[Probe]) -> Letters | None:
    """A closed web that answers the probes, or None if there is none.

    A closed web is a symmetry of every node, such that the two ends of each bond agree and open legs
    stay bare. Each generator of each node is an unknown over GF(2). The equations are one for each probe,
    and then two for each line: the bits of the letters at its ends add up to zero.
    """
    equations = _WebEquations(probes)
    for node in nodes:
        equations.add_node(node)
    wanted = mask_of(row for row, probe in enumerate(probes) if probe.anticommutes)
    solution = equations.columns.solve(wanted)
    if solution is None:
        return None
    web: Letters = {}
    for unknown in bits(solution):
        for name, code in equations.letters_of_unknown[unknown].items():
            web[name] = web.get(name, 0) ^ code
    return {name: code for name, code in web.items() if code}


class _WebEquations:
    """The linear system of `find_web`, by columns. A line's letter is read at the end that comes first."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self.columns = Span()
        self.letters_of_unknown: list[Letters] = []
        self._probe_count = len(probes)
        self._row_of_line: dict[str, int] = {}
        # For each line, the letter that each probe has on it, by the probe's row.
        self._probes_on: dict[str, dict[int, int]] = {}
        for row, probe in enumerate(probes):
            for name, code in probe.operator.items():
                self._probes_on.setdefault(name, {})[row] = code

    def add_node(self, node: Node) -> None:
        """Add an unknown for each generator of the node's symmetries."""
        first_ends = set()
        for axis, leg in enumerate(node.legs):
            if leg.name not in self._row_of_line:
                self._row_of_line[leg.name] = self._probe_count + 2 * len(self._row_of_line)
                first_ends.add(axis)
        for symmetry in symmetries_by_axis(node):
            column = 0
            shown: Letters = {}
            for axis, code in symmetry.items():
                leg = node.legs[axis]
                column ^= code << self._row_of_line[leg.name]
                if axis in first_ends:
                    shown[leg.name] = code
                    column ^= self._anticommuting_probes(leg, code)
            self.columns.add(column)
            self.letters_of_unknown.append(shown)

    def _anticommuting_probes(self, leg: Leg, code: int) -> int:
        """The mask of the probes with which this letter on this line anticommutes."""
        probes = self._probes_on.get(leg.name)
        if not probes:
            return 0
        return mask_of(row for row, other in probes.items() if letters.clash(leg.is_mode, code, other))
