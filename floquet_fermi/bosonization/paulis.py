"""A sparse Pauli product that grows by one factor at a time."""

from __future__ import annotations

from collections.abc import Iterable

import stim

from floquet_fermi.algebra import Monomial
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
        paulis = [(first_qubit + q, "Z" if q not in xs else "Y" if q in zs else "X") for q in sorted(xs | zs)]
        return tuple(paulis), (self.phase - len(xs & zs)) % 4  # XZ = -iY

    def to_monomial(self, first_qubit: int = 0, spectators: Letters = ()) -> Monomial:
        """The product moved up to ``first_qubit``, after Paulis on lower qubits."""
        paulis, phase = self.letters(first_qubit)
        return Monomial(spectators + paulis, (), phase)


def to_pauli_string(operator: Monomial, qubits: int) -> stim.PauliString:
    """The dense form of a monomial without Majoranas."""
    string = stim.PauliString(qubits)
    for qubit, letter in operator.paulis:
        string[qubit] = letter
    string.sign = (1, 1j, -1, -1j)[operator.phase]
    return string


def require_monomial(operator: object) -> None:
    """Refuse anything but a monomial."""
    if not isinstance(operator, Monomial):
        raise InputError(
            f"Expected a Monomial, but got a {type(operator).__name__}. "
            'Build one with Monomial.parse, such as Monomial.parse("i g0 g1").'
        )


def require_room(operator: Monomial, first_qubit: int) -> None:
    """Refuse an operator whose own qubits would collide with those that hold its modes."""
    require_monomial(operator)
    if not hasattr(first_qubit, "__index__") or first_qubit < 0:
        raise InputError(f"first_qubit must be a whole number, 0 or more, but got {first_qubit!r}.")
    if operator.paulis and operator.paulis[-1][0] >= first_qubit:
        raise InputError(
            f"{operator} acts on qubit {operator.paulis[-1][0]}, but the qubits from {first_qubit} on "
            "hold the modes. Set first_qubit to the number of your own qubits."
        )
