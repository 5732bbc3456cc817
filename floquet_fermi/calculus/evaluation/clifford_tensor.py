"""The normal form of a Clifford tensor: a quadratic phase on an affine space of entries."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.signs import Flat

POWERS_OF_I = (1, 1j, -1, -1j)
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
        """The form of these entries, or None if they are not a Clifford tensor's."""
        noise = ROUNDING * float(np.abs(flat).max())
        support = np.flatnonzero(np.abs(flat) > noise).tolist()
        if not support:
            return cls(Scalar(0), {}, {})
        if np.ptp(np.abs(flat[support])) > 2 * noise:
            return None
        # An affine space in ascending order counts through its free bits, so each stands alone at 2^k.
        steps = [support[1 << k] ^ support[0] for k in range(len(support).bit_length() - 1)]
        flips = {step.bit_length() - 1: step for step in steps}
        first = complex(flat[support[0]])

        def turns_at(step: int) -> int:
            return round(cmath.phase(flat[support[0] ^ step] / first) / (math.pi / 2)) % 4

        neighbours = dict.fromkeys(flips, 0)
        for a, b in combinations(flips, 2):
            if (turns_at(flips[a] ^ flips[b]) - turns_at(flips[a]) - turns_at(flips[b])) % 4:
                neighbours[a] |= 1 << b
                neighbours[b] |= 1 << a
        free = {bit: FreeBit(turns_at(step), neighbours[bit]) for bit, step in flips.items()}
        fixed = {
            bit: FixedBit(support[0] >> bit & 1, sum(1 << k for k in flips if flips[k] >> bit & 1))
            for bit in range(len(flat).bit_length() - 1)
            if bit not in free
        }
        guess = cls(Scalar(first), free, fixed)
        return guess if np.abs(first * guess.phases() - flat).max() <= noise else None

    def entry(self, index: int) -> Scalar:
        """One entry."""
        for bit, (constant, terms) in self.fixed.items():
            if index >> bit & 1 != (constant + (index & terms).bit_count()) % 2:
                return Scalar(0)
        # Each edge is met from both ends, and so gives two turns.
        occupied = [self.free[bit] for bit in bits(index) if bit in self.free]
        turns = sum(bit.turns + (bit.neighbours & index).bit_count() for bit in occupied)
        return self.scalar * POWERS_OF_I[turns % 4]

    def phases(self) -> Flat:
        """All entries over the scalar, as a flat array."""
        indices = np.array([sum(fixed.constant << bit for bit, fixed in self.fixed.items())])
        turns = np.zeros(1, dtype=np.uint8)
        for bit, free in self.free.items():
            when_set = turns + free.turns + 2 * np.bitwise_count(indices & free.neighbours)
            turns = np.concatenate([turns, when_set % 4])
            indices = np.concatenate([indices, indices ^ self.followers(bit)])
        flat = np.zeros(1 << len(self.free) + len(self.fixed), dtype=np.complex128)
        flat[indices] = np.array(POWERS_OF_I)[turns]
        return flat

    def ratio_to(self, other: CliffordTensor) -> Scalar | None:
        """The factor that makes the other this tensor, if there is one. Neither may be zero."""
        return self.scalar / other.scalar if (self.free, self.fixed) == (other.free, other.fixed) else None

    def followers(self, bit: int) -> int:
        """The mask of a free bit, and of the fixed bits that change with it."""
        return 1 << bit | sum(1 << other for other, fixed in self.fixed.items() if fixed.terms >> bit & 1)


def quarter_turns(z: complex) -> int | None:
    """The power of i that z is, if it is one."""
    return next((turns for turns, power in enumerate(POWERS_OF_I) if abs(z - power) <= ROUNDING), None)
