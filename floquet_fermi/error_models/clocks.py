"""The period, the layer and the counts at each moment of a circuit, by which a fault is located."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import Action, actions_of
from floquet_fermi.circuit.circuit import Circuit


class Clock(NamedTuple):
    """What is done at a moment of the circuit, and the action that it follows."""

    period: int
    layer: int
    actions: int
    results: int
    action: Action | None


def clocks(circuit: Circuit) -> Iterator[Clock]:
    """One for each pause of the backward walk, but forwards.

    A layer counts as done from its first action on. The preparation belongs to the start of the first
    period, and the readout to the start of the period after the last.
    """
    has_periods = any(hints.starts_period(instruction) for instruction in circuit.written())
    periods = ticks = actions = results = 0
    is_in_layer = is_readout = False
    for instruction in circuit.unrolled():
        own = actions_of(instruction)
        if hints.starts_period(instruction):
            periods, ticks, is_in_layer, is_readout = periods + 1, 0, False, False
        elif instruction.name == "TICK":
            ticks, is_in_layer, is_readout = ticks + 1, False, False
        elif instruction.tag == hints.READOUT and has_periods:
            is_readout = not is_in_layer
        elif own:
            is_in_layer = True
        if is_readout or (has_periods and not periods):
            period, layer = periods, 0
        else:
            period, layer = max(periods - 1, 0), ticks + is_in_layer
        for action in own:
            actions += 1
            results += any(operation.kind == "measure" for operation in action.operations)
            yield Clock(period, layer, actions, results, action)
        if not own:
            yield Clock(period, layer, actions, results, None)
