"""Counts what a circuit has done, also across the runs of a loop that the page leaves out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.coordinates import added
from floquet_fermi.circuit.instruction import Instruction
from floquet_fermi.error_models.distance import Fault


@dataclass
class Clock:
    """How far the whole circuit has run."""

    actions: int = 0
    results: int = 0
    detectors: int = 0
    periods: int = 0
    ticks: int = 0
    """Since the period started."""
    shift: tuple[float, ...] = ()

    def advance(self, instruction: Instruction) -> None:
        """Pass one instruction."""
        self.actions += len(actions_of(instruction))
        self.results += instruction.num_results
        if instruction.name == "DETECTOR":
            self.detectors += 1
        elif instruction.name == "TICK":
            self.ticks += 1
        elif instruction.name == "SHIFT_COORDS":
            self.shift = added(self.shift, instruction.arguments)
        if hints.starts_period(instruction):
            self.periods += 1
            self.ticks = 0

    def jump(self, run: Clock, times: int) -> None:
        """Pass over some runs of a loop, each of which takes a new clock to ``run``."""
        self.actions += times * run.actions
        self.results += times * run.results
        self.detectors += times * run.detectors
        self.periods += times * run.periods
        self.ticks = run.ticks if run.periods else self.ticks + times * run.ticks
        self.shift = added(self.shift, tuple(times * step for step in run.shift))


class Gap(NamedTuple):
    """The runs of a loop that are left out."""

    before: Clock
    after: Clock

    def hides(self, fault: Fault) -> bool:
        """Whether a fault strikes in one of these runs."""
        return self.before.actions < fault.actions <= self.after.actions
