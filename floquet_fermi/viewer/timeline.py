"""A circuit as the sequence of pictures that the page steps through.

Long loops lose runs in their middle, and a circuit that is still too long loses its end. Layers and detectors
keep the numbers that they have in the whole circuit.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, Action, actions_of
from floquet_fermi.circuit.circuit import Circuit, count_where
from floquet_fermi.circuit.coordinates import added, shifted
from floquet_fermi.circuit.footprints import footprints_of, kind_of, moments_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.error_models.loops import count_targets, shortened
from floquet_fermi.errors import LimitError

MAX_STEPS = 3000
MAX_TARGETS = 1_000_000
"""Of all the instructions on the page. A line of noise counts as one."""

_SPARE_RUNS = 8
"""A shortened loop keeps so many runs, and one more for each fault of the logical error."""

Site = tuple[bool, int]
"""Whether it is a mode, and its number."""


@dataclass
class Step:
    """One picture: a layer, or a part of a layer that uses a site more than once."""

    label: str = ""
    instructions: list[Instruction] = field(default_factory=list)
    """With the noise and the annotations, but without the ``TICK``."""
    runs_left_out: int = 0
    """Of a loop, just before this step."""


class NamedDetector(NamedTuple):
    """What a detector of the page is in the whole circuit."""

    number: int
    coordinates: tuple[float, ...]


@dataclass
class _Clock:
    """How far the whole circuit has run."""

    actions: int = 0
    results: int = 0
    detectors: int = 0
    periods: int = 0
    ticks: int = 0
    """Since the period started."""
    shift: tuple[float, ...] = ()

    def advance(self, instruction: Instruction) -> None:
        self.actions += len(actions_of(instruction))
        self.results += instruction.num_results
        self.detectors += instruction.name == "DETECTOR"
        self.ticks += instruction.name == "TICK"
        if instruction.name == "SHIFT_COORDS":
            self.shift = added(self.shift, instruction.arguments)
        if hints.starts_period(instruction):
            self.periods, self.ticks = self.periods + 1, 0

    def jump(self, run: _Clock, times: int) -> None:
        """Pass over some runs of a loop, each of which takes a new clock to ``run``."""
        self.actions += times * run.actions
        self.results += times * run.results
        self.detectors += times * run.detectors
        self.periods += times * run.periods
        self.ticks = run.ticks if run.periods else self.ticks + times * run.ticks
        self.shift = added(self.shift, tuple(times * step for step in run.shift))


class _Gap(NamedTuple):
    """The runs of a loop that are left out."""

    before: _Clock
    after: _Clock


class Timeline:
    """The steps of a circuit.

    Args:
        circuit: The whole circuit.
        faults: Those that the page will show. Loops are shortened round them if that can be done.

    Attributes:
        steps: In order.
        detectors: Those that the steps declare, in order.
        folded: The circuit with its long loops shortened.
        is_cut_off: Whether the steps stop before the end, so that the observables are not whole.

    >>> circuit = Circuit.parse("H 0 \\n CX 0 1 \\n TICK \\n M 0 1")
    >>> [step.label for step in Timeline(circuit).steps]
    ['layer 1, part 1', 'layer 1, part 2', 'layer 2']
    """

    def __init__(self, circuit: Circuit, faults: Sequence[Fault] = ()) -> None:
        self.steps: list[Step] = []
        self.detectors: list[NamedDetector] = []
        self.is_cut_off = False
        self._faults = faults
        self._periods = count_where(hints.starts_period, circuit.statements)
        self._clock = _Clock()
        self._gaps: list[_Gap] = []
        self._targets = self._runs_left_out = self._readout_layers = 0
        # The steps of the layer that is being filled, and the sites that the last of them has used.
        self._parts = [Step()]
        self._used: set[Site] = set()
        self._layer_start: _Clock | None = None
        # The runs of a loop share their pieces, so that later passes can do their work once.
        self._pieces_of = cache(_pieces_of)

        try:
            self.folded = shortened(circuit, _SPARE_RUNS + len(faults))
        except LimitError:
            # Its loops are too long to see whether they recur. Its start can still be shown exactly.
            self.folded = circuit
        for instruction in self._played(circuit):
            if len(self.steps) + len(self._parts) > MAX_STEPS or self._targets > MAX_TARGETS:
                self.is_cut_off = True
                break
            self._add(instruction)
        if self._used or not self.steps:
            self._close_layer(is_noiseless=not self.is_cut_off)
        else:
            self.steps[-1].instructions += self._parts[0].instructions

    @property
    def runs_left_out(self) -> int:
        """Of all the loops that the steps pass."""
        return self._runs_left_out + sum(step.runs_left_out for step in self.steps)

    @cached_property
    def circuit(self) -> Circuit:
        """The instructions of all steps. Its results and detectors are numbered as the page has them."""
        return Circuit(tuple(instruction for step in self.steps for instruction in step.instructions))

    def renumbered(self, fault: Fault) -> Fault | None:
        """A fault of the whole circuit as one of `circuit`, or None if it strikes where no step is."""
        if self.is_cut_off or any(_strikes_within(fault, gap) for gap in self._gaps):
            return None
        earlier = [gap for gap in self._gaps if gap.before.actions < fault.actions]
        actions = sum(gap.after.actions - gap.before.actions for gap in earlier)
        results = sum(gap.after.results - gap.before.results for gap in earlier)
        result = None if fault.result is None else fault.result - results
        return replace(fault, actions=fault.actions - actions, result=result)

    def _played(self, circuit: Circuit) -> Iterator[Instruction]:
        """The instructions of the folded circuit, while the clock jumps over the runs that it lacks."""
        for whole, short in zip(circuit.statements, self.folded.statements, strict=True):
            if not (isinstance(whole, Repeat) and isinstance(short, Repeat) and short.count < whole.count):
                yield from _unrolled(whole)
                continue
            run = _Clock()
            for instruction in _unrolled(replace(short, count=1)):
                run.advance(instruction)
            left_out = whole.count - short.count
            runs_before = self._runs_before_gap(run, short.count, left_out)
            yield from _unrolled(replace(short, count=runs_before))
            self._gaps.append(self._gap_after(0, run, left_out))
            self._clock = replace(self._gaps[-1].after)
            self._runs_left_out += left_out
            yield from _unrolled(replace(short, count=short.count - runs_before))

    def _runs_before_gap(self, run: _Clock, kept: int, left_out: int) -> int:
        """Where to leave runs out: as near to the middle as can be without losing a fault."""

        def drawbacks(runs_before: int) -> tuple[int, float]:
            gap = self._gap_after(runs_before, run, left_out)
            lost_faults = sum(_strikes_within(fault, gap) for fault in self._faults)
            return lost_faults, abs(runs_before - kept / 2)

        return min(range(kept + 1), key=drawbacks)

    def _gap_after(self, runs: int, run: _Clock, left_out: int) -> _Gap:
        """The gap that would open after some more runs."""
        before = replace(self._clock)
        if runs:
            before.jump(run, runs)
        after = replace(before)
        after.jump(run, left_out)
        return _Gap(before, after)

    def _add(self, instruction: Instruction) -> None:
        self._targets += 1 if instruction.name in CHANNELS else 1 + len(instruction.targets)
        if instruction.name == "TICK":
            self._close_layer(is_noiseless=instruction.tag == hints.NOISELESS)
        elif instruction.name == "DETECTOR":
            coordinates = shifted(instruction.arguments, self._clock.shift)
            self.detectors.append(NamedDetector(self._clock.detectors, coordinates))
            self._parts[-1].instructions.append(instruction)
        else:
            for piece, sites in self._pieces_of(instruction):
                if sites:
                    self._start_layer()
                if not self._used.isdisjoint(sites):
                    self._parts.append(Step())
                    self._used = set()
                self._used |= sites
                self._parts[-1].instructions.append(piece)
        self._clock.advance(instruction)

    def _start_layer(self) -> _Clock:
        """The clock at the layer's first operation. A loop, and so a gap, may start in mid-layer."""
        if self._layer_start is None:
            self._layer_start = replace(self._clock)
            self._parts[0].runs_left_out, self._runs_left_out = self._runs_left_out, 0
        return self._layer_start

    def _close_layer(self, *, is_noiseless: bool) -> None:
        """Name the steps of a layer. Periods and their layers are counted as in a `Fault`."""
        start = self._start_layer()
        label = f"layer {start.ticks + 1:,}"
        if self._periods and not start.periods:
            label = f"preparation, {label}" if start.ticks else "preparation"
        elif self._periods and start.periods == self._periods and is_noiseless:
            self._readout_layers += 1
            label = f"readout, layer {self._readout_layers}" if self._readout_layers > 1 else "readout"
        elif self._periods:
            label = f"period {start.periods:,}, {label}"
        for number, part in enumerate(self._parts, 1):
            part.label = f"{label}, part {number}" if len(self._parts) > 1 else label
        self.steps += self._parts
        self._parts, self._used, self._layer_start = [Step()], set(), None


def _strikes_within(fault: Fault, gap: _Gap) -> bool:
    return gap.before.actions < fault.actions <= gap.after.actions


def _unrolled(statement: Statement) -> Iterator[Instruction]:
    if isinstance(statement, Instruction):
        yield statement
    elif count_targets(statement.body):
        for _ in range(statement.count):
            for inner in statement.body:
                yield from _unrolled(inner)


class _Piece(NamedTuple):
    """Operations of one instruction that can happen at once."""

    instruction: Instruction
    sites: frozenset[Site]


def _pieces_of(instruction: Instruction) -> list[_Piece]:
    """The instruction, cut wherever an operation has to wait for an earlier one."""
    if kind_of(instruction) is None:
        return [_Piece(instruction, frozenset())]
    pieces = []
    for moment in moments_of(footprints_of(instruction), may_share=instruction.num_results > 0):
        targets = tuple(target for footprint in moment.footprints for target in footprint.targets)
        piece = replace(instruction, targets=targets)
        sites = frozenset(site for action in actions_of(piece) for site in sites_of(action))
        pieces.append(_Piece(piece, sites))
    return pieces


def sites_of(subject: Action | Monomial) -> list[Site]:
    """Its qubits, and then its modes."""
    return [(False, qubit) for qubit in subject.qubits] + [(True, mode) for mode in subject.modes]
