"""Where the periods of a circuit start, and which of its instructions take noise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.add_noise import is_noisy
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.footprints import kind_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.places import start_of_readout
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.loops import is_mark


def require_noiseless(circuit: Circuit, what: str) -> None:
    """Refuse a noisy circuit. ``what`` names the pass, and opens the message."""
    if is_noisy(circuit):
        raise InputError(
            f"{what} needs a noiseless circuit, because it changes the places where faults can happen, and "
            "this one has noise. Remove it, as with circuit.without_noise(), and add a noise model instead."
        )


def is_operation(instruction: Instruction) -> bool:
    """Whether it is a gate, a measurement or a reset."""
    return not is_mark(instruction) and kind_of(instruction) is not None


def operations_of(instruction: Instruction) -> list[Operation]:
    """The operations of all its actions, in order."""
    return [operation for action in actions_of(instruction) for operation in action.operations]


def is_in_the_bulk(instruction: Instruction) -> bool:
    """Whether it is an operation, or the end of a layer, that takes the ordinary noise of a model."""
    if instruction.tag in (hints.NOISELESS, hints.PREPARE, hints.READOUT):
        return False
    return instruction.name == "TICK" or is_operation(instruction)


def with_hints(circuit: Circuit) -> Circuit:
    """The circuit itself if it marks its periods, or else one that marks them and its readout.

    A period then starts with the circuit, with each run of a loop and after the loop, and wherever the
    circuit goes on to make its measurements again.
    """
    if any(map(hints.starts_period, circuit.written())):
        return circuit
    tagged = _with_readout_tagged(circuit)
    # A readout of products would be an ideal one, which the author did not ask for.
    chosen = tagged if _is_read_out_site_by_site(tagged) else circuit
    return Circuit(_with_period_starts(chosen.statements))


def _with_readout_tagged(circuit: Circuit) -> Circuit:
    statements = list(circuit.statements)
    for place in range(start_of_readout(statements), len(statements)):
        statement = statements[place]
        if isinstance(statement, Instruction) and is_operation(statement):
            statements[place] = replace(statement, tag=hints.READOUT)
    return Circuit(tuple(statements))


def _is_read_out_site_by_site(circuit: Circuit) -> bool:
    readout = [instruction for instruction in circuit.written() if instruction.tag == hints.READOUT]
    actions = [action for instruction in readout for action in actions_of(instruction)]
    return all(len(action.qubits) + len(action.modes) == 1 for action in actions)


def _with_period_starts(statements: Iterable[Statement]) -> tuple[Statement, ...]:
    finder = _PeriodFinder()
    for statement in statements:
        finder.add(statement)
    return tuple(finder.statements)


class _PeriodFinder:
    """Copies statements, and puts a `hints.PERIOD_START` before each period.

    That a new period has begun shows only when its measurements repeat earlier ones. Its gates have been
    copied by then, so the hint goes back to the first layer after the previous measurement.
    """

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self._is_in_a_period = False
        self._measured: set[Operation] = set()
        """In this period so far."""
        self._widest_line = 0
        """The most measurements that one instruction of this period has had."""
        self._has_ticked = False
        """Since the latest measurement."""
        self._next_start: int | None = None
        """The place of the first operation after that TICK."""

    def add(self, statement: Statement) -> None:
        if isinstance(statement, Repeat):
            statement = replace(statement, body=_with_period_starts(statement.body))
            self._is_in_a_period = False
        elif statement.name == "TICK":
            self._has_ticked = True
        elif is_in_the_bulk(statement):
            self._before_operations(statement)
        self.statements.append(statement)

    def _before_operations(self, instruction: Instruction) -> None:
        if not self._is_in_a_period:
            self._start_period_at(len(self.statements))
        if self._has_ticked and self._next_start is None:
            self._next_start = len(self.statements)
        measurements = {operation for operation in operations_of(instruction) if operation.kind == "measure"}
        if not measurements:
            return
        # A few measurements, such as those at a boundary, may well come twice in one period.
        if 2 * len(measurements & self._measured) > self._widest_line:
            self._start_period_at(len(self.statements) if self._next_start is None else self._next_start)
        self._measured |= measurements
        self._widest_line = max(self._widest_line, len(measurements))
        self._has_ticked, self._next_start = False, None

    def _start_period_at(self, place: int) -> None:
        self.statements.insert(place, hints.PERIOD_START)
        self._is_in_a_period = True
        self._measured, self._widest_line = set(), 0
        self._has_ticked, self._next_start = False, None
