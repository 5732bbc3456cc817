"""The normal form of a Clifford tensor: a quadratic phase on an affine space of entries."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.calculus.evaluation.masks import has_bit, mask_of
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import Flat

ROUNDING = 1e-14
"""A phase this close to a power of i, such as ``exp(1j * pi / 2)``, is read as that power."""


class FreeBit(NamedTuple):
    """Where this bit is 1, an entry has the factor ``i^turns``, and -1 for each neighbour that is 1 too."""

    turns: int
    neighbours: int


class FixedBit(NamedTuple):
    """On every non-zero entry, this bit is the constant plus the parity of some higher, free bits."""

    constant: int
    terms: int


@dataclass(frozen=True)
class CliffordTensor:
    """A tensor on modes and qubits. Bit k of an entry's index is the state of the k-th leg from the end.

    A non-zero tensor has exactly one such form, so equal tensors have equal fields.
    """

    scalar: Scalar
    free: dict[int, FreeBit]
    fixed: dict[int, FixedBit]

    @classmethod
    def recognise(cls, flat: Flat) -> CliffordTensor | None:
        """The form of these entries, or None if they are not a Clifford tensor's.

        A few entries determine the only form that they could have. That is then compared with all of them.
        """
        sizes = np.abs(flat)
        largest = float(sizes[sizes.argmax()])
        if not largest:
            return cls(Scalar(0), {}, {})
        noise = ROUNDING * largest
        is_non_zero = sizes > noise
        if np.count_nonzero(sizes[is_non_zero] < largest - 2 * noise):
            return None

        support = np.flatnonzero(is_non_zero).tolist()
        origin = support[0]
        steps = _steps_of_free_bits(support)
        bit_count = len(flat).bit_length() - 1
        first_entry = complex(flat[origin])
        guess = cls(
            Scalar(first_entry), _free_bits(flat, origin, steps), _fixed_bits(bit_count, origin, steps)
        )
        error = np.abs(first_entry * guess.phases() - flat).max()
        return guess if error <= noise else None

    def entry(self, index: int) -> Scalar:
        """One entry."""
        for bit, fixed in self.fixed.items():
            required = (fixed.constant + (index & fixed.terms).bit_count()) % 2
            if has_bit(index, bit) != required:
                return Scalar(0)
        turns = 0
        for bit in bits(index):
            if free := self.free.get(bit):
                # Each edge is met from both ends, and so gives two turns.
                turns += free.turns + (free.neighbours & index).bit_count()
        return self.scalar * POWERS_OF_I[turns % 4]

    def phases(self) -> Flat:
        """All entries over the scalar, as a flat array.

        The list of non-zero entries starts from the one whose free bits are all 0. Each free bit doubles it.
        """
        origin = mask_of(bit for bit, fixed in self.fixed.items() if fixed.constant)
        indices = np.array([origin])
        turns = np.zeros(1, dtype=np.uint8)
        for bit, free in self.free.items():
            set_neighbours = np.bitwise_count(indices & free.neighbours)
            new_turns = (turns + free.turns + 2 * set_neighbours) % 4
            turns = np.concatenate([turns, new_turns])
            indices = np.concatenate([indices, indices ^ self.followers(bit)])
        bit_count = len(self.free) + len(self.fixed)
        flat = np.zeros(1 << bit_count, dtype=np.complex128)
        flat[indices] = np.array(POWERS_OF_I)[turns]
        return flat

    def ratio_to(self, other: CliffordTensor) -> Scalar | None:
        """The factor that makes the other this tensor, if there is one. Neither may be zero."""
        if self.free != other.free or self.fixed != other.fixed:
            return None
        return self.scalar / other.scalar

    def followers(self, bit: int) -> int:
        """The mask of a free bit, and of the fixed bits that change with it."""
        dependent = [other for other, fixed in self.fixed.items() if has_bit(fixed.terms, bit)]
        return mask_of([bit, *dependent])


def _steps_of_free_bits(support: list[int]) -> dict[int, int]:
    """For each free bit of an affine space, the change of an index when that alone of the free bits flips.

    In ascending order, the space counts through its free bits. So the k-th is set alone at the place 2^k.
    """
    steps = {}
    dimension = len(support).bit_length() - 1
    for k in range(dimension):
        step = support[1 << k] ^ support[0]
        free_bit = step.bit_length() - 1
        steps[free_bit] = step
    return steps


def _free_bits(flat: Flat, origin: int, steps: dict[int, int]) -> dict[int, FreeBit]:
    """The quadratic phase, read from the entries that are one or two steps from the origin."""

    def turns_at(step: int) -> int:
        angle = cmath.phase(flat[origin ^ step] / complex(flat[origin]))
        return round(angle / (math.pi / 2)) % 4

    turns = {bit: turns_at(step) for bit, step in steps.items()}
    neighbours = dict.fromkeys(steps, 0)
    for first, second in combinations(steps, 2):
        if turns_at(steps[first] ^ steps[second]) != (turns[first] + turns[second]) % 4:
            neighbours[first] |= 1 << second
            neighbours[second] |= 1 << first
    return {bit: FreeBit(turns[bit], neighbours[bit]) for bit in steps}


def _fixed_bits(bit_count: int, origin: int, steps: dict[int, int]) -> dict[int, FixedBit]:
    """Each other bit has its value at the origin, and flips with the free bits whose steps include it."""
    fixed = {}
    for bit in range(bit_count):
        if bit not in steps:
            terms = mask_of(free_bit for free_bit, step in steps.items() if has_bit(step, bit))
            fixed[bit] = FixedBit(int(has_bit(origin, bit)), terms)
    return fixed


def has_tiny_entries(array: Flat) -> bool:
    """Whether `CliffordTensor.recognise` reads an entry as zero that is not."""
    sizes = np.abs(array[array != 0])
    return bool((sizes <= ROUNDING * sizes.max(initial=0)).any())


def quarter_turns(z: complex) -> int | None:
    """The power of i that z is, if it is one."""
    for turns, power in enumerate(POWERS_OF_I):
        if abs(z - power) <= ROUNDING:
            return turns
    return None
