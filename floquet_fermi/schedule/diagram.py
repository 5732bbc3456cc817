"""A schedule as a diagram of the calculus."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.wires import Wires, in_rows
from floquet_fermi.circuit.diagram import add_operation, check_targets
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.progress import stage
from floquet_fermi.validation import whole_number

if TYPE_CHECKING:
    from floquet_fermi.schedule.schedule import Schedule


def schedule_diagram(schedule: Schedule, periods: int = 1) -> Diagram:
    """See `Schedule.to_diagram`."""
    periods = whole_number(periods, "The number of periods")
    sites = schedule.num_qubits + schedule.num_modes
    check_targets(sites, "this schedule")
    check_targets(sites + periods * sum(map(len, schedule.layers)), "this schedule")
    wires = Wires(in_rows(schedule.qubit_positions, schedule.mode_positions))
    with stage("Building the diagram", periods) as building:
        for _ in range(periods):
            add_layers(wires, schedule.layers)
            building.done += 1
        return wires.finish()


def add_layers(wires: Wires, layers: Iterable[Iterable[Operation]]) -> None:
    """Put layers of operations on the wires, with all results +1."""
    for layer in layers:
        for operation in layer:
            add_operation(wires, operation)
        wires.align()
