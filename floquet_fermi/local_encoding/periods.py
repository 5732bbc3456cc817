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
from floquet_fermi.local_encoding.rewriting import is_seam


def require_noiseless(circuit: Circuit, what: str) -> None:
    if is_noisy(circuit):
        raise InputError(
            f"{what} needs a noiseless circuit, because it changes the places where faults can happen, and "
            "this one has noise. Remove it, as with circuit.without_noise(), and add a noise model instead."
        )


def is_operation(instruction: Instruction) -> bool:
    """Whether it is a gate, a measurement or a reset."""
    return not is_seam(instruction) and kind_of(instruction) is not None


def is_in_the_bulk(instruction: Instruction) -> bool:
    """Whether it is an operation, or the end of a layer, that takes the ordinary noise of a model."""
    is_special = instruction.tag in (hints.NOISELESS, hints.PREPARE, hints.READOUT)
    return (is_operation(instruction) or instruction.name == "TICK") and not is_special


def with_hints(circuit: Circuit) -> Circuit:
    """The circuit itself if it marks its periods, or else one that marks them and its readout.

    A period then starts with the circuit, with each run of a loop and after the loop, and wherever the
    circuit goes on to make its measurements again.
    """
    if any(map(hints.starts_period, circuit.written())):
        return circuit
    statements = list(circuit.statements)
    for place in range(start_of_readout(statements), len(statements)):
        line = statements[place]
        if isinstance(line, Instruction) and is_operation(line):
            statements[place] = replace(line, tag=hints.READOUT)
    # A readout of products would be an ideal one, which the author did not ask for.
    tagged = (each for each in Circuit(tuple(statements)).written() if each.tag == hints.READOUT)
    is_site_by_site = all(len(act.qubits + act.modes) == 1 for each in tagged for act in actions_of(each))
    return Circuit(_marked(statements if is_site_by_site else circuit.statements))


def _marked(statements: Iterable[Statement]) -> tuple[Statement, ...]:
    marked: list[Statement] = []
    period: _Period | None = None
    # Where the next period would start: at the first operation of a layer that follows a measurement.
    next_start: int | None = None
    has_ticked = False
    for statement in statements:
        if isinstance(statement, Repeat):
            marked.append(replace(statement, body=_marked(statement.body)))
            period = None
            continue
        has_ticked = has_ticked or statement.name == "TICK"
        if is_operation(statement) and is_in_the_bulk(statement):
            if period is None:
                marked.append(hints.PERIOD_START)
                period, next_start, has_ticked = _Period(), None, False
            if next_start is None and has_ticked:
                next_start = len(marked)
            if measurements := _measurements(statement):
                if period.is_repeated_by(measurements):
                    marked.insert(len(marked) if next_start is None else next_start, hints.PERIOD_START)
                    period = _Period()
                period.add(measurements)
                next_start, has_ticked = None, False
        marked.append(statement)
    return tuple(marked)


class _Period:
    """The measurements of a period so far."""

    def __init__(self) -> None:
        self._measured: set[Operation] = set()
        self._widest_line = 0

    def add(self, line: set[Operation]) -> None:
        self._measured |= line
        self._widest_line = max(self._widest_line, len(line))

    def is_repeated_by(self, line: set[Operation]) -> bool:
        """A few measurements, such as those at a boundary, may well come twice in one period."""
        return 2 * len(line & self._measured) > self._widest_line


def _measurements(instruction: Instruction) -> set[Operation]:
    operations = (operation for action in actions_of(instruction) for operation in action.operations)
    return {operation for operation in operations if operation.kind == "measure"}
