"""A circuit as the sequence of pictures that the page steps through.

Long loops lose runs in their middle, and a circuit that is still too long loses its end. Layers and detectors
keep the numbers that they have in the whole circuit.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, actions_of
from floquet_fermi.circuit.circuit import Circuit, count_where
from floquet_fermi.circuit.coordinates import shifted
from floquet_fermi.circuit.footprints import footprints_of, kind_of, moments_of
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement
from floquet_fermi.error_models.distance import Fault
from floquet_fermi.error_models.loops import count_targets, shortened
from floquet_fermi.errors import LimitError
from floquet_fermi.viewer.clock import Clock, Gap
from floquet_fermi.viewer.sites import Site, sites_of

MAX_STEPS = 3000
MAX_TARGETS = 1_000_000
"""Of all the instructions on the page. A line of noise counts as one."""

_SPARE_RUNS = 8
"""A shortened loop keeps so many runs, and one more for each fault of the logical error."""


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


class _OpenLayer:
    """The layer that is being filled. An operation on a site that is in use starts its next part.

    Attributes:
        parts: One step for each.
        start: The clock at its first operation, once it has one.
        busy: The sites that the last part uses.
    """

    def __init__(self) -> None:
        self.parts = [Step()]
        self.start: Clock | None = None
        self.busy: set[Site] = set()

    def add(self, instruction: Instruction, sites: frozenset[Site] = frozenset()) -> None:
        """Add operations that can all happen at once on these sites, or noise, or an annotation."""
        if not self.busy.isdisjoint(sites):
            self.parts.append(Step())
            self.busy = set()
        self.busy |= sites
        self.parts[-1].instructions.append(instruction)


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
        self._num_periods = count_where(hints.starts_period, circuit.statements)
        self._clock = Clock()
        self._layer = _OpenLayer()
        self._gaps: list[Gap] = []
        self._num_targets = 0
        self._readout_layers = 0
        # Runs that were left out, and that no step has yet been told of.
        self._unreported_runs = 0
        # The runs of a loop share their pieces, so that later passes can do their work once.
        self._pieces_of = cache(_pieces_of)

        try:
            self.folded = shortened(circuit, _SPARE_RUNS + len(faults))
        except LimitError:
            # Its loops are too long to see whether they recur. Its start can still be shown exactly.
            self.folded = circuit
        self._fill(circuit)

    @property
    def runs_left_out(self) -> int:
        """Of all the loops that the steps pass."""
        return self._unreported_runs + sum(step.runs_left_out for step in self.steps)

    @cached_property
    def circuit(self) -> Circuit:
        """The instructions of all steps. Its results and detectors are numbered as the page has them."""
        return Circuit(tuple(instruction for step in self.steps for instruction in step.instructions))

    def renumbered(self, fault: Fault) -> Fault | None:
        """A fault of the whole circuit as one of `circuit`, or None if it strikes where no step is."""
        if self.is_cut_off or any(gap.hides(fault) for gap in self._gaps):
            return None
        earlier = [gap for gap in self._gaps if gap.before.actions < fault.actions]
        actions = sum(gap.after.actions - gap.before.actions for gap in earlier)
        results = sum(gap.after.results - gap.before.results for gap in earlier)
        result = None if fault.result is None else fault.result - results
        return replace(fault, actions=fault.actions - actions, result=result)

    def _fill(self, circuit: Circuit) -> None:
        """Make the steps, until the circuit ends or the page is full."""
        for instruction in self._played(circuit):
            num_steps = len(self.steps) + len(self._layer.parts)
            if num_steps > MAX_STEPS or self._num_targets > MAX_TARGETS:
                self.is_cut_off = True
                break
            self._add(instruction)
        if self._layer.busy or not self.steps:
            self._close_layer(is_noiseless=not self.is_cut_off)
        else:
            # Annotations after the last TICK make no picture of their own.
            self.steps[-1].instructions += self._layer.parts[0].instructions

    def _played(self, circuit: Circuit) -> Iterator[Instruction]:
        """The instructions of the folded circuit, while the clock jumps over the runs that it lacks."""
        for whole, short in zip(circuit.statements, self.folded.statements, strict=True):
            if isinstance(whole, Repeat) and isinstance(short, Repeat) and short.count < whole.count:
                yield from self._played_with_gap(short, left_out=whole.count - short.count)
            else:
                yield from _unrolled(whole)

    def _played_with_gap(self, loop: Repeat, *, left_out: int) -> Iterator[Instruction]:
        """The runs of a shortened loop. Between two of them, the clock passes the runs that are left out."""
        run = Clock()
        for instruction in _unrolled(replace(loop, count=1)):
            run.advance(instruction)
        runs_before = self._runs_before_gap(run, loop.count, left_out)
        yield from _unrolled(replace(loop, count=runs_before))
        # By now the caller has added those runs, so the clock stands at the gap.
        gap = self._gap_after(0, run, left_out)
        self._gaps.append(gap)
        self._clock = replace(gap.after)
        self._unreported_runs += left_out
        yield from _unrolled(replace(loop, count=loop.count - runs_before))

    def _runs_before_gap(self, run: Clock, kept: int, left_out: int) -> int:
        """Where to leave runs out: as near to the middle as can be without losing a fault."""

        def drawbacks(runs_before: int) -> tuple[int, float]:
            gap = self._gap_after(runs_before, run, left_out)
            lost_faults = sum(map(gap.hides, self._faults))
            return lost_faults, abs(runs_before - kept / 2)

        return min(range(kept + 1), key=drawbacks)

    def _gap_after(self, runs: int, run: Clock, left_out: int) -> Gap:
        """The gap that would open after some more runs."""
        before = replace(self._clock)
        if runs:
            before.jump(run, runs)
        after = replace(before)
        after.jump(run, left_out)
        return Gap(before, after)

    def _add(self, instruction: Instruction) -> None:
        """Put the next instruction into the open layer, which a ``TICK`` closes."""
        self._num_targets += 1 if instruction.name in CHANNELS else 1 + len(instruction.targets)
        if instruction.name == "TICK":
            self._close_layer(is_noiseless=instruction.tag == hints.NOISELESS)
        elif instruction.name == "DETECTOR":
            coordinates = shifted(instruction.arguments, self._clock.shift)
            self.detectors.append(NamedDetector(self._clock.detectors, coordinates))
            self._layer.add(instruction)
        else:
            for piece in self._pieces_of(instruction):
                if piece.sites:
                    self._start_layer()
                self._layer.add(piece.instruction, piece.sites)
        self._clock.advance(instruction)

    def _start_layer(self) -> Clock:
        """The clock at the layer's first operation. A loop, and so a gap, may start in mid-layer."""
        layer = self._layer
        if layer.start is None:
            layer.start = replace(self._clock)
            layer.parts[0].runs_left_out = self._unreported_runs
            self._unreported_runs = 0
        return layer.start

    def _close_layer(self, *, is_noiseless: bool) -> None:
        """Name the parts of the open layer, make them steps, and open the next."""
        label = self._label_layer(self._start_layer(), is_noiseless=is_noiseless)
        parts = self._layer.parts
        for number, part in enumerate(parts, 1):
            part.label = f"{label}, part {number}" if len(parts) > 1 else label
        self.steps += parts
        self._layer = _OpenLayer()

    def _label_layer(self, start: Clock, *, is_noiseless: bool) -> str:
        """The name of the layer that began at this clock. Periods and layers are counted as in a `Fault`.

        Before the first period comes the preparation. The noiseless layers of the last are the readout.
        """
        layer = f"layer {start.ticks + 1:,}"
        if not self._num_periods:
            return layer
        if not start.periods:
            return f"preparation, {layer}" if start.ticks else "preparation"
        if start.periods == self._num_periods and is_noiseless:
            self._readout_layers += 1
            return f"readout, layer {self._readout_layers}" if self._readout_layers > 1 else "readout"
        return f"period {start.periods:,}, {layer}"


def _unrolled(statement: Statement) -> Iterator[Instruction]:
    """Its instructions one by one. An empty loop is passed at once, however often it runs."""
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
