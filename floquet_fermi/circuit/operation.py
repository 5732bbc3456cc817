"""Measurements and Clifford gates on numbered qubits and modes."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, get_args

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    from floquet_fermi.calculus import Diagram

Kind = Literal["measure", "controlled", "swap", "permute", "rotate", "apply", "reset"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, slots=True)
class Operation:
    """One measurement, gate or reset.

    Args:
        kind: What happens.

            - ``measure``: measures ``operator``. The result 0 means the eigenvalue +1.
            - ``controlled``: applies ``operator`` where ``control`` is -1.
            - ``swap``: exchanges the two qubits, or the two modes, that ``operator`` acts on.
            - ``permute``: moves each Majorana of ``cycle`` to the next; see `permutation`.
            - ``rotate``: the quarter turn exp(-iπ ``operator`` / 4).
            - ``apply``: applies ``operator`` itself.
            - ``reset``: puts one qubit into the +1 eigenstate of ``operator``.
        operator: A Hermitian, parity-even product.
        control: Another, for a controlled gate.
        cycle: The indices of the Majoranas that a permutation moves.

    >>> print(Operation("controlled", Monomial.parse("i g'0 g1"), Monomial.parse("Z0")))
    if Z0: +i g'0 g1
    """

    kind: Kind
    operator: Monomial
    control: Monomial | None = None
    cycle: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        has_control = self.control is not None
        if self.kind not in KINDS or has_control != (self.kind == "controlled"):
            raise InputError(
                f"An operation is one of {', '.join(KINDS)}; only a controlled one has a control."
            )
        self._check_operators()
        if self.kind == "swap":
            self._check_swap()
        elif self.kind == "reset":
            self._check_reset()
        if self.kind == "permute" or self.cycle:
            self._check_cycle()

    def _check_operators(self) -> None:
        for monomial in self.monomials:
            if not (monomial.is_even and monomial.is_hermitian):
                raise InputError(
                    f"An operation needs Hermitian, parity-even operators, and {monomial} is not one."
                )
        if self.control is not None and not self.control.commutes(self.operator):
            raise InputError(f"The control {self.control} must commute with {self.operator}.")

    def _check_swap(self) -> None:
        if (len(self.qubits), len(self.modes)) not in [(2, 0), (0, 2)]:
            raise InputError(f"A swap acts on two qubits or on two modes, but got {self.operator}.")

    def _check_reset(self) -> None:
        if len(self.qubits) != 1 or self.modes or self.operator.phase:
            raise InputError(
                f"A reset takes +X, +Y or +Z of one qubit, but got {self.operator}. "
                "To prepare a mode, measure its P."
            )

    def _check_cycle(self) -> None:
        is_cycle = len(set(self.cycle)) == len(self.cycle) >= 2
        if self.kind != "permute" or not is_cycle or self.operator != _parity_of(self.cycle):
            raise InputError(
                f"A permutation needs two or more different Majoranas, but got {self.cycle}. "
                "Make one with Operation.permutation."
            )

    @classmethod
    def permutation(cls, *cycle: int) -> Operation:
        """The gate U with U γ U† = the next Majorana of the cycle. Mode k has the indices 2k and 2k + 1.

        The last goes to the first. In a cycle of even length it takes a minus sign there, without which
        the gate would change the fermion parity. ``operator`` is the parity of the modes concerned.

        >>> Operation.permutation(1, 3, 5).conjugated(Monomial.parse("g'0"))
        Monomial.parse("+g'1")
        """
        return cls("permute", _parity_of(cycle), cycle=cycle)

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

    def elementary(self) -> tuple[Operation, ...]:
        """The same as a sequence without swaps and permutations, up to a phase."""
        if self.kind == "permute":
            # Neighbours in a cycle are near each other, so these braids stay light under a local encoding.
            return tuple(_braid(*pair) for pair in reversed(list(pairwise(self.cycle))))
        if self.kind != "swap":
            return (self,)
        if self.modes:
            a, b = self.modes
            return _braid(2 * a, 2 * b), _braid(2 * a + 1, 2 * b + 1), Operation("apply", Monomial.parity(a))
        a, b = self.qubits
        return _cnot(a, b), _cnot(b, a), _cnot(a, b)

    def conjugated(self, monomial: Monomial, *, backwards: bool = False) -> Monomial:
        """U M U† for this gate U, with its sign; or U† M U if ``backwards``."""
        if self.kind in ("measure", "reset"):
            raise InputError(f"'{self}' is no gate, so it cannot conjugate an operator.")
        if self.kind in ("swap", "permute"):
            gates = self.elementary()
            for gate in reversed(gates) if backwards else gates:
                monomial = gate.conjugated(monomial, backwards=backwards)
            return monomial
        commutes = monomial.commutes(self.operator)
        if self.control is not None:
            # What anticommutes with one side of the gate picks up the other side.
            image = monomial if monomial.commutes(self.control) else monomial * self.operator
            return image if commutes else self.control * image
        if commutes:
            return monomial
        if self.kind == "apply":
            return -monomial
        # A quarter turn about T takes an anticommuting M to i M T.
        turned = monomial * self.operator
        return turned.with_phase(turned.phase + (-1 if backwards else 1))

    def to_diagram(self) -> Diagram:
        """Its diagram, with the legs ``q0``, ``q0'`` on qubit 0 and ``m0``, ``m0'`` on mode 0.

        A measurement or a reset is the projector onto the eigenvalue +1.
        """
        from floquet_fermi.circuit.diagram import operation_diagram

        return operation_diagram(self)

    def __str__(self) -> str:
        if self.kind == "swap":
            return (
                "swap {} {}".format(*self.qubits) if self.qubits else "swap modes {} {}".format(*self.modes)
            )
        if self.kind == "permute":
            return "permute " + " ".join(str(Monomial(majoranas=(index,)))[1:] for index in self.cycle)
        if self.control is None:
            return f"{self.kind} {self.operator}"
        return f"if {str(self.control).removeprefix('+')}: {self.operator}"

    def __repr__(self) -> str:
        cycle = f", cycle={self.cycle}" if self.cycle else ""
        return f"Operation(kind={self.kind!r}, operator={self.operator!r}, control={self.control!r}{cycle})"


def _parity_of(majoranas: tuple[int, ...]) -> Monomial:
    modes = sorted({index // 2 for index in majoranas})
    return letters.hermitian((True, mode, letters.P) for mode in modes)


def _braid(source: int, target: int) -> Operation:
    """The quarter turn that takes the source Majorana to the target, and the target to minus the source."""
    pair = Monomial(majoranas=(source,)) * Monomial(majoranas=(target,))
    return Operation("rotate", pair.with_phase(pair.phase - 1))


def _cnot(control: int, target: int) -> Operation:
    return Operation("controlled", Monomial.pauli("X", target), Monomial.pauli("Z", control))
