"""A sparse Pauli product that grows by one factor at a time."""

from __future__ import annotations

from collections.abc import Iterable

import stim

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.errors import InputError

Letters = tuple[tuple[int, str], ...]


class PauliProduct:
    """``i**phase`` times X on the qubits ``xs`` times Z on the qubits ``zs``, in that order."""

    __slots__ = ("phase", "xs", "zs")

    def __init__(self, phase: int = 0) -> None:
        self.phase = phase
        self.xs: set[int] = set()
        self.zs: set[int] = set()

    def times_x(self, qubit: int) -> None:
        """Multiply from the right by X."""
        if qubit in self.zs:
            self.phase += 2
        self.xs ^= {qubit}

    def times_z(self, qubits: Iterable[int]) -> None:
        """Multiply from the right by Z on distinct qubits."""
        self.zs.symmetric_difference_update(qubits)

    def letters(self, first_qubit: int = 0) -> tuple[Letters, int]:
        """The factors as X, Y and Z, moved up to ``first_qubit``, and the power of i before them."""
        xs, zs = self.xs, self.zs
        ys = xs & zs
        letter_on = dict.fromkeys(xs, "X") | dict.fromkeys(zs, "Z") | dict.fromkeys(ys, "Y")
        paulis = [(first_qubit + qubit, letter_on[qubit]) for qubit in sorted(letter_on)]
        return tuple(paulis), (self.phase - len(ys)) % 4  # XZ = -iY

    def to_monomial(self, first_qubit: int = 0, spectators: Letters = ()) -> Monomial:
        """The product moved up to ``first_qubit``, after Paulis on lower qubits."""
        paulis, phase = self.letters(first_qubit)
        return Monomial(spectators + paulis, (), phase)


def to_pauli_string(operator: Monomial, qubits: int) -> stim.PauliString:
    """The dense form of a monomial without Majoranas."""
    string = stim.PauliString(qubits)
    for qubit, letter in operator.paulis:
        string[qubit] = letter
    string.sign = POWERS_OF_I[operator.phase]
    return string


def require_monomial(operator: object) -> None:
    """Refuse anything but a monomial."""
    if not isinstance(operator, Monomial):
        raise InputError(
            f"Expected a Monomial, but got a {type(operator).__name__}. "
            'Build one with Monomial.parse, such as Monomial.parse("i g0 g1").'
        )


def checked_first_qubit(first_qubit: object, operator: Monomial) -> int:
    """The first of the qubits that hold the modes. The operator's own qubits must lie below it."""
    require_monomial(operator)
    first = validation.whole_number(first_qubit, "first_qubit", least=0)
    if operator.paulis and operator.paulis[-1][0] >= first:
        raise InputError(
            f"{operator} acts on qubit {operator.paulis[-1][0]}, but the qubits from {first} on "
            "hold the modes. Set first_qubit to the number of your own qubits."
        )
    return first
