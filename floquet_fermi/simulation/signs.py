"""The value that a fixed parity has, found by multiplying signed operators back to the start.

Stim reports only changes of a parity, so no sampled detector can show a wrong sign.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Program


class Signs:
    def __init__(self, program: Program) -> None:
        self._plus = set(program.plus)
        self._results: list[tuple[int, Monomial]] = []
        self._gates: list[dict[tuple[bool, int], Operation]] = []
        for block in program.blocks:
            tables = [_gates_by_site(layer) for layer in block.layers]
            for _ in range(block.repeats):
                for layer, table in zip(block.layers, tables, strict=True):
                    self._results += [(len(self._gates), op.operator) for op in layer if op.kind == "measure"]
                    self._gates.append(table)

    def parity(self, results: Iterable[int]) -> int | None:
        """The sum of the results modulo 2, or None if their product is no stabilizer of the start."""
        measured: dict[int, list[Monomial]] = defaultdict(list)
        for result in results:
            measured[self._results[result][0]].append(self._results[result][1])
        flow = Monomial()
        for time in range(max(measured, default=-1), -1, -1):
            sites = [(False, qubit) for qubit in flow.qubits] + [(True, mode) for mode in flow.modes]
            for gate in dict.fromkeys(filter(None, map(self._gates[time].get, sites))):
                flow = _conjugated(flow, gate)
            flow *= Monomial.product(measured.pop(time, ()))
            if not (measured or flow.paulis or flow.majoranas):
                break
        start = [(False, qubit, letters.X if qubit in self._plus else letters.Z) for qubit in flow.qubits]
        fixed = letters.hermitian(start + [(True, mode, letters.P) for mode in flow.modes])
        return {fixed: 0, -fixed: 1}.get(flow)


def _gates_by_site(layer: Iterable[Operation]) -> dict[tuple[bool, int], Operation]:
    return {
        (is_mode, number): operation
        for operation in layer
        if operation.kind != "measure"
        for is_mode, numbers in ((False, operation.qubits), (True, operation.modes))
        for number in numbers
    }


def _conjugated(flow: Monomial, gate: Operation) -> Monomial:
    """Both kinds of gate are their own inverses."""
    if gate.control is None:
        a, b = gate.qubits
        paulis = sorted(({a: b, b: a}.get(qubit, qubit), letter) for qubit, letter in flow.paulis)
        return Monomial(tuple(paulis), flow.majoranas, flow.phase)
    with_control, with_target = flow.commutes(gate.control), flow.commutes(gate.operator)
    if not with_control:
        flow *= gate.operator
    return flow if with_target else gate.control * flow
