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
from floquet_fermi.errors import InputError
from floquet_fermi.local_encoding.rewriting import is_seam


def require_noiseless(circuit: Circuit, what: str) -> None:
    if is_noisy(circuit):
        raise InputError(
            f"{what} needs a noiseless circuit, because it changes the places where faults can happen, and "
            "this one has noise. Remove its noise, and add a noise model afterwards."
        )


def is_operation(instruction: Instruction) -> bool:
    """Whether it is a gate, a measurement or a reset."""
    return not is_seam(instruction) and kind_of(instruction) is not None


def is_in_the_bulk(instruction: Instruction) -> bool:
    """Whether it is an operation, or the end of a layer, that takes the ordinary noise of a model."""
    is_special = instruction.tag in (hints.NOISELESS, hints.PREPARE, hints.READOUT)
    return (is_operation(instruction) or instruction.name == "TICK") and not is_special


def with_periods(circuit: Circuit) -> Circuit:
    """The circuit itself if it marks its periods, or else one with the marks.

    A period then starts with the circuit, with each run of a loop and after the loop, and wherever the
    circuit goes on to make a measurement again.
    """
    if any(map(hints.starts_period, circuit.written())):
        return circuit
    return Circuit(_marked(circuit.statements))


def _marked(statements: Iterable[Statement]) -> tuple[Statement, ...]:
    marked: list[Statement] = []
    measured: set[Operation] | None = None  # In the present period, if one has started.
    # Where the next period would start: at the first operation of a layer that follows a measurement.
    next_start: int | None = None
    has_ticked = False
    for statement in statements:
        if isinstance(statement, Repeat):
            marked.append(replace(statement, body=_marked(statement.body)))
            measured = None
            continue
        has_ticked = has_ticked or statement.name == "TICK"
        if is_operation(statement) and is_in_the_bulk(statement):
            if next_start is None and has_ticked:
                next_start = len(marked)
            if own := _measurements(statement):
                if measured is not None and not measured.isdisjoint(own):
                    marked.insert(len(marked) if next_start is None else next_start, hints.PERIOD_START)
                    measured = set()
                next_start, has_ticked = None, False
            if measured is None:
                marked.append(hints.PERIOD_START)
                measured = set()
            measured |= own
        marked.append(statement)
    return tuple(marked)


def _measurements(instruction: Instruction) -> set[Operation]:
    operations = (operation for action in actions_of(instruction) for operation in action.operations)
    return {operation for operation in operations if operation.kind == "measure"}
