"""Measurements and gates on numbered qubits and modes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from floquet_fermi.algebra import Monomial
from floquet_fermi.errors import InputError

Kind = Literal["measure", "controlled", "swap"]
KINDS: tuple[Kind, ...] = ("measure", "controlled", "swap")


@dataclass(frozen=True, slots=True)
class Operation:
    """One measurement or gate.

    - ``measure``: measures ``operator``. The result 0 means the eigenvalue +1.
    - ``controlled``: applies ``operator`` where ``control`` is -1.
    - ``swap``: exchanges the two qubits on which ``operator`` is XX.

    >>> print(Operation("controlled", Monomial.parse("i g'0 g1"), Monomial.parse("Z0")))
    if Z0: +i g'0 g1
    """

    kind: Kind
    operator: Monomial
    control: Monomial | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS or (self.control is None) == (self.kind == "controlled"):
            raise InputError(
                f"An operation is one of {', '.join(KINDS)}; only a controlled one has a control."
            )
        for monomial in self.monomials:
            if not (monomial.is_even and monomial.is_hermitian):
                raise InputError(
                    f"An operation needs Hermitian, parity-even operators, and {monomial} is not one."
                )
        if self.control is not None and not self.control.commutes(self.operator):
            raise InputError(f"The control {self.control} must commute with {self.operator}.")
        if self.kind == "swap" and (len(self.qubits) != 2 or self.modes):
            raise InputError(f"A swap acts on two qubits, but got {self.operator}.")

    @property
    def monomials(self) -> tuple[Monomial, ...]:
        """The control, if there is one, and the operator."""
        return (self.operator,) if self.control is None else (self.control, self.operator)

    @property
    def qubits(self) -> tuple[int, ...]:
        """The qubits it acts on, those of the control first."""
        return tuple(qubit for monomial in self.monomials for qubit in monomial.qubits)

    @property
    def modes(self) -> tuple[int, ...]:
        """The modes it acts on, those of the control first."""
        return tuple(mode for monomial in self.monomials for mode in monomial.modes)

    def __str__(self) -> str:
        if self.kind == "swap":
            return "swap {} {}".format(*self.qubits)
        if self.control is None:
            return f"measure {self.operator}"
        return f"if {str(self.control).removeprefix('+')}: {self.operator}"
