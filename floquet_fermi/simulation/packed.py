"""Signed operators packed into integers, for loops in which `Monomial` would be too slow."""

from __future__ import annotations

from dataclasses import dataclass

from floquet_fermi.algebra import Monomial


@dataclass(slots=True)
class Packed:
    """``i**phase``, times X on the qubits of ``x``, Z on those of ``z``, and the Majoranas ascending.

    >>> product = Packed.of(Monomial.parse("X0 g1"))
    >>> product.multiply(Packed.of(Monomial.parse("Y0 g0")))
    >>> product == Packed.of(Monomial.parse("X0 g1") * Monomial.parse("Y0 g0"))
    True
    """

    x: int = 0
    z: int = 0
    majoranas: int = 0
    phase: int = 0

    @classmethod
    def of(cls, monomial: Monomial) -> Packed:
        x = sum(1 << qubit for qubit, letter in monomial.paulis if letter != "Z")
        z = sum(1 << qubit for qubit, letter in monomial.paulis if letter != "X")
        # Each Y is iXZ.
        phase = (monomial.phase + (x & z).bit_count()) % 4
        return cls(x, z, sum(1 << index for index in monomial.majoranas), phase)

    @property
    def is_scalar(self) -> bool:
        return not (self.x or self.z or self.majoranas)

    def anticommutes(self, even: Packed) -> bool:
        """With a parity-even operator."""
        clashes = (self.x & even.z) ^ (self.z & even.x) ^ (self.majoranas & even.majoranas)
        return clashes.bit_count() % 2 == 1

    def multiply(self, right: Packed, *, turns: int = 0) -> None:
        """Become ``i**turns`` times this operator times another."""
        swaps = (self.z & right.x).bit_count()
        incoming = right.majoranas
        while incoming:
            # Each Majorana on the right moves past those of ours that have a higher index.
            index = incoming.bit_length() - 1
            swaps += (self.majoranas >> index + 1).bit_count()
            incoming ^= 1 << index
        self.x ^= right.x
        self.z ^= right.z
        self.majoranas ^= right.majoranas
        self.phase = (self.phase + right.phase + 2 * swaps + turns) % 4

    def acts_on_qubit(self, qubit: int) -> bool:
        return bool((self.x | self.z) >> qubit & 1)

    def acts_on_mode(self, mode: int) -> bool:
        return bool(self.majoranas >> 2 * mode & 3)
