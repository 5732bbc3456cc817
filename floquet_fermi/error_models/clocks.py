"""The period, the layer and the counts at each moment of a circuit, by which a fault is located."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import Action, actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction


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
    calendar = _Calendar(has_periods=any(map(hints.starts_period, circuit.written())))
    actions = results = 0
    for instruction in circuit.unrolled():
        own_actions = actions_of(instruction)
        calendar.enter(instruction, has_actions=bool(own_actions))
        period, layer = calendar.now()
        for action in own_actions:
            actions += 1
            if any(operation.kind == "measure" for operation in action.operations):
                results += 1
            yield Clock(period, layer, actions, results, action)
        if not own_actions:
            yield Clock(period, layer, actions, results, None)


class _Calendar:
    """Keeps count of the periods and the layers as instructions go by."""

    def __init__(self, *, has_periods: bool) -> None:
        self._has_periods = has_periods
        self._periods_begun = self._ticks = 0
        self._is_in_layer = self._is_readout = False

    def enter(self, instruction: Instruction, *, has_actions: bool) -> None:
        if hints.starts_period(instruction):
            self._periods_begun += 1
            self._ticks = 0
            self._is_in_layer = self._is_readout = False
        elif instruction.name == "TICK":
            self._ticks += 1
            self._is_in_layer = self._is_readout = False
        elif instruction.tag == hints.READOUT and self._has_periods:
            self._is_readout = not self._is_in_layer
        elif has_actions:
            self._is_in_layer = True

    def now(self) -> tuple[int, int]:
        """The period, and how many of its layers are done."""
        is_preparation = self._has_periods and not self._periods_begun
        if is_preparation or self._is_readout:
            return self._periods_begun, 0
        layers = self._ticks + 1 if self._is_in_layer else self._ticks
        return max(self._periods_begun - 1, 0), layers
