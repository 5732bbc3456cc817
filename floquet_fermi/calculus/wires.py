"""Builds the diagram of a sequence of operators on numbered qubits and modes, laid out as a circuit.

A product M of Paulis and Majoranas has one spider on the wire of each factor, and an arm from there to a
*hub*. A Z hub sums over a bit t, and the arms apply ``M^t``: that gives projectors, quarter turns and
controlled gates. A product of Z and P alone needs no Hadamards if an X hub adds up the occupations.

Time runs from right to left, as a product of operators reads.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus.composition import renamed
from floquet_fermi.calculus.diagram import Diagram, sketched
from floquet_fermi.calculus.evaluation.clifford_tensor import POWERS_OF_I
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.sketch import Point, Sketch

_ROW = 1.8
_COLUMN = 1.3
_HALF = Scalar(0.5)
_ROOT_2, _OVER_ROOT_2 = Scalar(root2=1), Scalar(root2=-1)


class Wire(NamedTuple):
    """A qubit or a mode."""

    is_mode: bool
    number: int

    @property
    def name(self) -> str:
        """That of its output, such as q3 or m0. Its input has a prime."""
        return f"{'m' if self.is_mode else 'q'}{self.number}"

    def leg(self, name: str, direction: int) -> Leg:
        """A leg of this wire's kind."""
        return Leg(name, direction) if self.is_mode else _qubit(name)


class _Factor(NamedTuple):
    """X, Z, γ, γ' or P on one wire."""

    wire: Wire
    code: int

    @property
    def is_diagonal(self) -> bool:
        return self.code == letters.diagonal(self.wire.is_mode)

    @property
    def is_majorana(self) -> bool:
        return self.wire.is_mode and not self.is_diagonal

    def as_drawn(self) -> Monomial:
        """What its spider applies when its arm is occupied. For γ' that is iγ'."""
        operator = letters.hermitian([(*self.wire, self.code)])
        return operator.with_phase(1) if self.is_majorana and self.code == letters.GAMMA_PRIME else operator


def letters_of(operator: Monomial) -> dict[Wire, int]:
    """The letter of a product on each qubit, and then on each mode, that it acts on."""
    found = {Wire(False, qubit): letters.QUBIT_LETTERS.index(letter) for qubit, letter in operator.paulis}
    for index in operator.majoranas:
        wire = Wire(True, index // 2)
        found[wire] = found.get(wire, 0) | (letters.GAMMA_PRIME if index % 2 else letters.GAMMA)
    return found


def wires_of(operator: Monomial) -> list[Wire]:
    """The qubits and then the modes that a product acts on."""
    return list(letters_of(operator))


def all_wires(qubits: int, modes: int) -> list[Wire]:
    """This many qubits and then this many modes."""
    return [*(Wire(False, qubit) for qubit in range(qubits)), *(Wire(True, mode) for mode in range(modes))]


def in_rows(qubit_positions: Sequence[Point], mode_positions: Sequence[Point]) -> list[Wire]:
    """All wires in the order of their positions, so that neighbours on the device are close on paper."""
    wires = all_wires(len(qubit_positions), len(mode_positions))
    return [wire for _, wire in sorted(zip([*qubit_positions, *mode_positions], wires, strict=True))]


def monomial_diagram(operator: Monomial) -> Diagram:
    """See `Monomial.to_diagram`."""
    wires = Wires(wires_of(operator))
    wires.apply(operator)
    return wires.finish()


def _factored(operator: Monomial) -> tuple[list[_Factor], int]:
    """The factors from left to right, with Y as X Z, and the power of i that their spiders leave out."""
    factors = []
    for wire, code in letters_of(operator).items():
        is_y = not wire.is_mode and code == letters.Y
        factors += [_Factor(wire, part) for part in ((letters.X, letters.Z) if is_y else (code,))]
    drawn = Monomial.product(factor.as_drawn() for factor in factors)
    return factors, (operator.phase - drawn.phase) % 4


def _qubit(name: str) -> Leg:
    return Leg(name, 0, 2, 0)


class Wires:
    """A diagram in the making. Each method puts one more operator on the left of it.

    Args:
        wires: From the top row to the bottom. Each starts as an open input, unless it is prepared first.
    """

    def __init__(self, wires: Iterable[Wire]) -> None:
        self.scalar = Scalar()
        self._rows = {wire: row for row, wire in enumerate(wires)}
        self._lines: dict[Wire, str | None] = {wire: wire.name + "'" for wire in self._rows}
        self._nodes: list[Node] = []
        self._points: list[Point] = []
        self._names = (f"_{number}" for number in count())
        # How far each row is filled, and the rows that the operator at hand spans.
        self._filled = [0.0] * len(self._rows)
        self._span = slice(0, 0)

    def line(self, wire: Wire) -> str:
        """The name of the line on which the wire ends at present."""
        name = self._lines[wire]
        assert name is not None, "a wire that was measured out is prepared before it is used"
        return name

    def project(self, operator: Monomial) -> dict[str, int]:
        """``(1 + M)/2``. Returns a letter on one line that would make it ``(1 - M)/2``."""
        factors, turns = _factored(operator)
        if not factors:
            self.scalar *= (1 + POWERS_OF_I[turns]) / 2
            return {}
        hub = self._start(wires_of(operator))
        if not turns and all(factor.is_diagonal for factor in factors):
            arms = [self._tap(factor.wire) for factor in factors]
            self._add(Node("Xq", arms), hub)
            return {arms[0].name: letters.X}
        arms = self._arms(factors, hub)
        self._add(Node("Z", arms, z=POWERS_OF_I[turns]), hub)
        self.scalar *= _HALF
        return {arms[0].name: letters.diagonal(arms[0].is_mode)}

    def rotate(self, operator: Monomial) -> None:
        """``exp(-iπM/4)``, which is ``(1 - iM)/√2``."""
        factors, turns = _factored(operator)
        hub = self._start(wires_of(operator))
        if len(factors) == 1 and factors[0].is_diagonal:
            phase = -1j if turns else 1j
            self._on_wire("Z", factors[0].wire, z=phase)
            self.scalar *= Scalar(1 - phase, root2=-1)
        else:
            self._add(Node("Z", self._arms(factors, hub), z=POWERS_OF_I[turns - 1]), hub)
            self.scalar *= _OVER_ROOT_2

    def control(self, control: Monomial, operator: Monomial) -> None:
        """The operator where the control is -1."""
        x, _ = self._start([*wires_of(control), *wires_of(operator)])
        factors, turns = _factored(control)
        hub = self._hub_among(factors, x)
        if len(factors) == 1 and factors[0].is_diagonal and not turns:
            bit = self._tap(factors[0].wire)
        else:
            # The projector on the eigenvalue (-1)^bit is the sum over t of (-1)^(t bit) C^t / 2.
            power, bit = self._fresh_qubit(), self._fresh_qubit()
            self._add(Node("Z", [*self._arms(factors, hub), power], z=POWERS_OF_I[turns]), hub)
            self._add(Node("H", [power, bit]), (hub[0] - 0.7, hub[1]))
            self.scalar *= _OVER_ROOT_2
            x = self._next_column()
        factors, turns = _factored(operator)
        if [factor.code for factor in factors] == [letters.X] and not turns:
            self._on_wire("Xq", factors[0].wire, after=[bit])
            return
        hub = self._hub_among(factors, x)
        self._add(Node("Z", [*self._arms(factors, hub), bit], z=POWERS_OF_I[turns]), hub)

    def apply(self, operator: Monomial) -> None:
        """The product itself. If it is odd, it has the open odd line ``odd``."""
        factors, turns = _factored(operator)
        self.scalar *= POWERS_OF_I[turns]
        hub = self._start(wires_of(operator))
        lines: list[Leg] = []
        for factor in reversed(factors):
            if factor.is_majorana:
                is_alone = sum(other.is_majorana for other in factors) == 1
                lines.insert(0, Leg("odd" if is_alone else next(self._names), 1, even=0))
                self._majorana(factor, lines[0])
            elif factor.is_diagonal:
                self._on_wire("Z", factor.wire, z=-1)
            else:
                for kind, z in (("H", 1), ("Z", -1), ("H", 1)):
                    self._on_wire(kind, factor.wire, z=z)
        if len(lines) > 1:
            open_line = [] if operator.is_even else [Leg("odd", 1, even=0)]
            self._add(Node("X", [*open_line, *(line.dual() for line in lines)]), hub)

    def hadamard(self, wire: Wire) -> None:
        """The Hadamard gate on a qubit."""
        self._start([wire])
        self._on_wire("H", wire)

    def swap(self, first: Wire, second: Wire) -> None:
        """Let two wires of one kind cross."""
        for has_crossed in (False, True):
            self._start([first, second])
            if has_crossed:
                self._lines[first], self._lines[second] = self._lines[second], self._lines[first]
            for wire in (first, second):
                self._on_wire("Z", wire)

    def prepare(self, wire: Wire, code: int) -> None:
        """Start an unused or ended wire in the +1 eigenstate of a letter. For a mode that is P."""
        self._lines[wire] = name = next(self._names)
        self._cap(wire, wire.leg(name, 1), code, phase=1j if code == letters.Y else 1)

    def end(self, wire: Wire, code: int, *, sign: int = 1) -> None:
        """End a wire in the bra of an eigenstate of a letter. The sign -1 is for qubits only."""
        leg = wire.leg(self.line(wire), -1)
        if sign < 0 and code == letters.Z:  # The state 1 is H times the state -.
            self.hadamard(wire)
            leg, code = wire.leg(self.line(wire), -1), letters.X
        self._cap(wire, leg, code, phase=sign * (-1j if code == letters.Y else 1))
        self._lines[wire] = None

    def align(self) -> None:
        """End a layer: whatever comes next is drawn beyond all that there is."""
        self._filled = [max(self._filled, default=0.0)] * len(self._filled)

    def finish(self) -> Diagram:
        """The diagram, with an output on each wire that has not ended."""
        for wire, line in self._lines.items():
            if line == wire.name + "'":
                self._start([wire])
                self._on_wire("Z", wire)
        outputs = {line: wire.name for wire, line in self._lines.items() if line is not None}
        diagram = Diagram(renamed(self._nodes, outputs), scalar=self.scalar)
        points: dict[int | str, Point] = dict(enumerate(self._points))
        open_names = {leg.name for leg in diagram.legs}
        for wire, row in self._rows.items():
            ends = {wire.name: (-max(self._filled), -_ROW * row), wire.name + "'": (_COLUMN, -_ROW * row)}
            points |= {name: point for name, point in ends.items() if name in open_names}
        return sketched(diagram, Sketch(points))

    def _start(self, wires: Sequence[Wire]) -> Point:
        """Claim the next free column from the first of these wires to the last. Returns a place for a hub."""
        rows = [self._rows[wire] for wire in wires] or range(len(self._rows))
        self._span = slice(min(rows, default=0), max(rows, default=0) + 1)
        x = self._next_column()
        middle = (self._span.start + self._span.stop - 1) // 2
        return x - (0.8 if len(rows) > 2 else 0), -_ROW * (middle + 0.5)

    def _next_column(self) -> float:
        """Level the rows of the operator at hand, and return the x at which they are all free."""
        rows = self._filled[self._span]
        filled = max(rows, default=_COLUMN * len(self._nodes))
        self._filled[self._span] = [filled] * len(rows)
        return -filled

    def _hub_among(self, factors: Sequence[_Factor], x: float) -> Point:
        rows = [self._rows[factor.wire] for factor in factors] or [self._span.start]
        middle = (min(rows) + max(rows)) // 2
        return x - 0.8, -_ROW * (middle + 0.5)

    def _add(self, node: Node, point: Point) -> None:
        """Add a node beside the wires, and keep later operators clear of it."""
        self._nodes.append(node)
        self._points.append(point)
        clear = _COLUMN - point[0]
        self._filled[self._span] = [max(filled, clear) for filled in self._filled[self._span]]

    def _place_on(self, wire: Wire, node: Node) -> None:
        row = self._rows[wire]
        self._nodes.append(node)
        self._points.append((-self._filled[row], -_ROW * row))
        self._filled[row] += _COLUMN

    def _on_wire(
        self, kind: str, wire: Wire, *, z: complex = 1, before: Sequence[Leg] = (), after: Sequence[Leg] = ()
    ) -> None:
        """Add a node with the legs ``[before, output, after, input]``."""
        old, new = self.line(wire), next(self._names)
        self._lines[wire] = new
        self._place_on(wire, Node(kind, [*before, wire.leg(new, 1), *after, wire.leg(old, -1)], z=z))

    def _cap(self, wire: Wire, leg: Leg, code: int, phase: complex) -> None:
        self._start([wire])
        if code == letters.diagonal(wire.is_mode):
            self._place_on(wire, Node("X" if wire.is_mode else "Xq", [leg]))
        else:
            self._place_on(wire, Node("Z", [leg], z=phase))
            self.scalar *= _OVER_ROOT_2

    def _fresh_qubit(self) -> Leg:
        return _qubit(next(self._names))

    def _tap(self, wire: Wire) -> Leg:
        """Copy the occupation of a wire onto a new qubit line."""
        arm = self._fresh_qubit()
        self._on_wire("Z", wire, after=[arm])
        return arm

    def _majorana(self, factor: _Factor, arm: Leg) -> None:
        """The side of the wire on which the arm leaves tells γ from γ'."""
        if factor.code == letters.GAMMA:
            self._on_wire("X", factor.wire, before=[arm])
        else:
            self._on_wire("X", factor.wire, after=[arm])

    def _arms(self, factors: Sequence[_Factor], hub: Point) -> list[Leg]:
        """Put the spiders of ``M^t`` on the wires, and return the legs for the hub that holds t."""
        arms: list[Leg] = []
        for factor in reversed(factors):
            arm = Leg(next(self._names), 1) if factor.is_majorana else self._fresh_qubit()
            if factor.is_majorana:
                self._majorana(factor, arm)
            elif factor.is_diagonal:
                tap = self._tap(factor.wire)
                x, y = self._points[-1]
                self._nodes.append(Node("H", [tap, arm]))
                self._points.append((x, y + (0.25 if hub[1] > y else -0.25) * _ROW))
                self.scalar *= _ROOT_2
            else:
                self._on_wire("Xq", factor.wire, after=[arm])
            arms.append(arm.dual())
        return arms[::-1]
