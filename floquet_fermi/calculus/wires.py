"""Builds the diagram of a sequence of operators on numbered qubits and modes, laid out as a circuit.

A product M of Paulis and Majoranas has one spider on the wire of each factor, and an arm from there to a
*hub*. A Z hub sums over a bit t, and the arms apply ``M^t``: that gives projectors, quarter turns and
controlled gates. A product of Z and P alone needs no Hadamards if an X hub adds up the occupations.

Time runs from right to left, as a product of operators reads.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.calculus.composition import renamed
from floquet_fermi.calculus.diagram import Diagram, sketched
from floquet_fermi.calculus.factors import Factor, Factored, Wire, factored, letters_of, wires_of
from floquet_fermi.calculus.leg import Leg, fresh_names, qubit_leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.sketch import Point, Sketch
from floquet_fermi.calculus.timeline import Timeline, on_arm

__all__ = ["Wire", "Wires", "all_wires", "in_rows", "letters_of", "monomial_diagram", "wires_of"]

_HALF = Scalar(0.5)
_ROOT_2, _OVER_ROOT_2 = Scalar(root2=1), Scalar(root2=-1)


def all_wires(qubits: int, modes: int) -> list[Wire]:
    """This many qubits and then this many modes."""
    return [Wire(False, qubit) for qubit in range(qubits)] + [Wire(True, mode) for mode in range(modes)]


def in_rows(qubit_positions: Sequence[Point], mode_positions: Sequence[Point]) -> list[Wire]:
    """All wires in the order of their positions, so that neighbours on the device are close on paper."""
    wires = all_wires(len(qubit_positions), len(mode_positions))
    position_of = dict(zip(wires, [*qubit_positions, *mode_positions], strict=True))
    return sorted(wires, key=position_of.__getitem__)


def monomial_diagram(operator: Monomial) -> Diagram:
    """See `Monomial.to_diagram`."""
    wires = Wires(wires_of(operator))
    wires.apply(operator)
    return wires.finish()


class Wires:
    """A diagram in the making. Each method puts one more operator on the left of it.

    Args:
        wires: From the top row to the bottom. Each starts as an open input, unless it is prepared first.
    """

    def __init__(self, wires: Iterable[Wire]) -> None:
        self.scalar = Scalar()
        self._rows = {wire: row for row, wire in enumerate(wires)}
        self._lines: dict[Wire, str | None] = {wire: wire.input_name for wire in self._rows}
        self._nodes: list[Node] = []
        self._points: list[Point] = []
        self._names = fresh_names()
        self._timeline = Timeline(len(self._rows))

    def line(self, wire: Wire) -> str:
        """The name of the line on which the wire ends at present."""
        name = self._lines[wire]
        assert name is not None, "a wire that was measured out is prepared before it is used"
        return name

    def project(self, operator: Monomial) -> dict[str, int]:
        """``(1 + M)/2``. Returns a letter on one line that would make it ``(1 - M)/2``."""
        product = factored(operator)
        if not product.factors:
            self.scalar *= (1 + product.phase) / 2
            return {}
        hub = self._start(wires_of(operator))
        if product.phase == 1 and all(factor.is_diagonal for factor in product.factors):
            arms = [self._tap(factor.wire) for factor in product.factors]
            self._add_beside(Node("Xq", arms), hub)
            return {arms[0].name: letters.X}
        arms = self._add_z_hub(product, hub)
        self.scalar *= _HALF
        return {arms[0].name: letters.diagonal(arms[0].is_mode)}

    def rotate(self, operator: Monomial) -> None:
        """``exp(-iπM/4)``, which is ``(1 - iM)/√2``."""
        product = factored(operator)
        hub = self._start(wires_of(operator))
        if product.is_one_diagonal:
            z = 1j if product.phase == 1 else -1j
            self._on_wire("Z", product.factors[0].wire, z=z)
            self.scalar *= Scalar(1 - z, root2=-1)
        else:
            times_minus_i = Factored(product.factors, (product.turns - 1) % 4)
            self._add_z_hub(times_minus_i, hub)
            self.scalar *= _OVER_ROOT_2

    def control(self, control: Monomial, operator: Monomial) -> None:
        """The operator where the control is -1. A qubit line carries that bit from the one to the other."""
        x, _ = self._start([*wires_of(control), *wires_of(operator)])
        condition = factored(control)
        if condition.is_one_diagonal and condition.phase == 1:
            bit = self._tap(condition.factors[0].wire)
        else:
            bit = self._eigenvalue_bit(condition, x)
            x = self._timeline.next_column()
        product = factored(operator)
        if product.is_pauli_x:
            self._on_wire("Xq", product.factors[0].wire, after=[bit])
        else:
            self._add_z_hub(product, self._hub_among(product, x), copies=[bit])

    def apply(self, operator: Monomial) -> None:
        """The product itself. If it is odd, it has the open odd line ``odd``."""
        product = factored(operator)
        self.scalar *= product.phase
        hub = self._start(wires_of(operator))
        majorana_count = sum(factor.is_majorana for factor in product.factors)
        odd_lines: list[Leg] = []
        for factor in reversed(product.factors):
            if factor.is_majorana:
                line = Leg("odd" if majorana_count == 1 else next(self._names), 1, even=0)
                self._majorana(factor, line)
                odd_lines.insert(0, line)
            elif factor.is_diagonal:
                self._on_wire("Z", factor.wire, z=-1)
            else:
                self._pauli_x(factor.wire)
        if majorana_count > 1:
            hub_legs = [line.dual() for line in odd_lines]
            if not operator.is_even:
                hub_legs.insert(0, Leg("odd", 1, even=0))
            self._add_beside(Node("X", hub_legs), hub)

    def hadamard(self, wire: Wire) -> None:
        """The Hadamard gate on a qubit."""
        self._start([wire])
        self._on_wire("H", wire)

    def swap(self, first: Wire, second: Wire) -> None:
        """Let two wires of one kind cross, between plain nodes that hold them in their rows."""
        self._identity([first, second])
        self._lines[first], self._lines[second] = self._lines[second], self._lines[first]
        self._identity([first, second])

    def prepare(self, wire: Wire, code: int) -> None:
        """Start an unused or ended wire in the +1 eigenstate of a letter. For a mode that is P."""
        self._lines[wire] = name = next(self._names)
        self._cap(wire, wire.leg(name, 1), code, phase=1j if code == letters.Y else 1)

    def end(self, wire: Wire, code: int, *, sign: int = 1) -> None:
        """End a wire in the bra of an eigenstate of a letter. The sign -1 is for qubits only."""
        if sign < 0 and code == letters.Z:  # The state 1 is H times the state -.
            self.hadamard(wire)
            code = letters.X
        phase = -1j if code == letters.Y else 1
        self._cap(wire, wire.leg(self.line(wire), -1), code, phase=sign * phase)
        self._lines[wire] = None

    def align(self) -> None:
        """End a layer: whatever comes next is drawn beyond all that there is."""
        self._timeline.align()

    def finish(self) -> Diagram:
        """The diagram, with an output on each wire that has not ended."""
        for wire, line in self._lines.items():
            if line == wire.input_name:
                self._identity([wire])
        outputs = {line: wire.name for wire, line in self._lines.items() if line is not None}
        diagram = Diagram(renamed(self._nodes, outputs), scalar=self.scalar)
        points: dict[int | str, Point] = dict(enumerate(self._points))
        open_names = {leg.name for leg in diagram.legs}
        for wire, row in self._rows.items():
            if wire.name in open_names:
                points[wire.name] = self._timeline.output_of(row)
            if wire.input_name in open_names:
                points[wire.input_name] = self._timeline.input_of(row)
        return sketched(diagram, Sketch(points))

    def _start(self, wires: Sequence[Wire]) -> Point:
        """Claim the next free column from the first of these wires to the last. Returns a place for a hub."""
        return self._timeline.claim([self._rows[wire] for wire in wires])

    def _hub_among(self, product: Factored, x: float) -> Point:
        return self._timeline.hub_among([self._rows[factor.wire] for factor in product.factors], x)

    def _add(self, node: Node, point: Point) -> None:
        self._nodes.append(node)
        self._points.append(point)

    def _add_beside(self, node: Node, point: Point) -> None:
        self._add(node, point)
        self._timeline.take_beside(point)

    def _on_wire(
        self, kind: str, wire: Wire, *, z: complex = 1, before: Sequence[Leg] = (), after: Sequence[Leg] = ()
    ) -> None:
        """Add a node with the legs ``[before, output, after, input]``."""
        old, new = self.line(wire), next(self._names)
        self._lines[wire] = new
        node = Node(kind, [*before, wire.leg(new, 1), *after, wire.leg(old, -1)], z=z)
        self._add(node, self._timeline.take_on_row(self._rows[wire]))

    def _identity(self, wires: Sequence[Wire]) -> None:
        self._start(wires)
        for wire in wires:
            self._on_wire("Z", wire)

    def _pauli_x(self, wire: Wire) -> None:
        self._on_wire("H", wire)
        self._on_wire("Z", wire, z=-1)
        self._on_wire("H", wire)

    def _majorana(self, factor: Factor, arm: Leg) -> None:
        """The side of the wire on which the arm leaves tells γ from γ'."""
        if factor.code == letters.GAMMA:
            self._on_wire("X", factor.wire, before=[arm])
        else:
            self._on_wire("X", factor.wire, after=[arm])

    def _cap(self, wire: Wire, leg: Leg, code: int, phase: complex) -> None:
        """The state 0 for a diagonal letter, and otherwise the state (1, phase)/√2."""
        self._start([wire])
        if code == letters.diagonal(wire.is_mode):
            node = Node("X" if wire.is_mode else "Xq", [leg])
        else:
            node = Node("Z", [leg], z=phase)
            self.scalar *= _OVER_ROOT_2
        self._add(node, self._timeline.take_on_row(self._rows[wire]))

    def _tap(self, wire: Wire) -> Leg:
        """Copy the occupation of a wire onto a new qubit line."""
        arm = qubit_leg(next(self._names))
        self._on_wire("Z", wire, after=[arm])
        return arm

    def _add_z_hub(self, product: Factored, hub: Point, *, copies: Sequence[Leg] = ()) -> list[Leg]:
        """The sum over t of ``M^t``, with t on the qubit lines ``copies`` too. Returns the hub's arms."""
        arms = [self._arm(factor, hub).dual() for factor in reversed(product.factors)]
        arms.reverse()
        self._add_beside(Node("Z", [*arms, *copies], z=product.phase), hub)
        return arms

    def _arm(self, factor: Factor, hub: Point) -> Leg:
        """Put a factor on its wire, to the power of the state of a new line. Returns that line."""
        name = next(self._names)
        arm = Leg(name, 1) if factor.is_majorana else qubit_leg(name)
        if factor.is_majorana:
            self._majorana(factor, arm)
        elif factor.is_diagonal:
            tap = self._tap(factor.wire)
            self._add(Node("H", [tap, arm]), on_arm(self._points[-1], hub))
            self.scalar *= _ROOT_2
        else:
            self._on_wire("Xq", factor.wire, after=[arm])
        return arm

    def _eigenvalue_bit(self, product: Factored, x: float) -> Leg:
        """A new qubit line whose state b projects on the eigenvalue (-1)^b: the sum of (-1)^(tb) M^t / 2."""
        hub_x, hub_y = hub = self._hub_among(product, x)
        power, bit = qubit_leg(next(self._names)), qubit_leg(next(self._names))
        self._add_z_hub(product, hub, copies=[power])
        self._add_beside(Node("H", [power, bit]), (hub_x - 0.7, hub_y))
        self.scalar *= _OVER_ROOT_2
        return bit
