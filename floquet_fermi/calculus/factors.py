"""A product of Paulis and Majoranas, taken apart into one factor for each spider of its diagram."""

from __future__ import annotations

from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.calculus.leg import Leg, qubit_leg


class Wire(NamedTuple):
    """A qubit or a mode."""

    is_mode: bool
    number: int

    @property
    def name(self) -> str:
        """That of its output, such as q3 or m0."""
        return f"m{self.number}" if self.is_mode else f"q{self.number}"

    @property
    def input_name(self) -> str:
        """That of its input, which has a prime."""
        return self.name + "'"

    def leg(self, name: str, direction: int) -> Leg:
        """A leg of this wire's kind."""
        return Leg(name, direction) if self.is_mode else qubit_leg(name)


class Factor(NamedTuple):
    """X, Z, γ, γ' or P on one wire."""

    wire: Wire
    code: int

    @property
    def is_diagonal(self) -> bool:
        """Whether it is Z or P."""
        return self.code == letters.diagonal(self.wire.is_mode)

    @property
    def is_majorana(self) -> bool:
        """Whether it is γ or γ'."""
        return self.wire.is_mode and not self.is_diagonal

    def as_drawn(self) -> Monomial:
        """What its spider applies when its arm is occupied. For γ' that is iγ'."""
        operator = letters.hermitian([(*self.wire, self.code)])
        return operator.with_phase(1) if self.is_majorana and self.code == letters.GAMMA_PRIME else operator


class Factored(NamedTuple):
    """The factors of a product from left to right, and the power of i that their spiders leave out."""

    factors: list[Factor]
    turns: int

    @property
    def phase(self) -> complex:
        """That power of i, as a number."""
        return POWERS_OF_I[self.turns]

    @property
    def is_one_diagonal(self) -> bool:
        """Whether it is a multiple of a single Z or P."""
        return len(self.factors) == 1 and self.factors[0].is_diagonal

    @property
    def is_pauli_x(self) -> bool:
        """Whether it is +X on one qubit."""
        if self.turns or len(self.factors) != 1:
            return False
        [(wire, code)] = self.factors
        return not wire.is_mode and code == letters.X


def letters_of(operator: Monomial) -> dict[Wire, int]:
    """The letter of a product on each qubit, and then on each mode, that it acts on."""
    found = {Wire(False, qubit): letters.QUBIT_LETTERS.index(letter) for qubit, letter in operator.paulis}
    for index in operator.majoranas:
        mode, is_primed = divmod(index, 2)
        wire = Wire(True, mode)
        code = letters.GAMMA_PRIME if is_primed else letters.GAMMA
        found[wire] = found.get(wire, 0) | code  # The two together are P.
    return found


def wires_of(operator: Monomial) -> list[Wire]:
    """The qubits and then the modes that a product acts on."""
    return list(letters_of(operator))


def factored(operator: Monomial) -> Factored:
    """The factors of a product. No spider applies Y, so that is X Z."""
    factors = []
    for wire, code in letters_of(operator).items():
        if not wire.is_mode and code == letters.Y:
            factors += [Factor(wire, letters.X), Factor(wire, letters.Z)]
        else:
            factors.append(Factor(wire, code))
    drawn = Monomial.product(factor.as_drawn() for factor in factors)
    return Factored(factors, (operator.phase - drawn.phase) % 4)
