"""Finds a shallow order for the gates of a period, whose hook errors spare the distance where they can.

Fans that are translates of each other get the same times. The problem is then as small as a unit cell and
the edges of the circuit, and a SAT solver finds the least depth. The rules come from the actual gates, so
a poor guess at which fans are alike can cost depth, but never gives a wrong circuit.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.local_encoding.compilation.fans import (
    Clash,
    Fan,
    Rules,
    Slot,
    fans_of,
    rules_of,
    tip_of,
    visits_by_qubit,
)
from floquet_fermi.local_encoding.compilation.gates import Gate, Task
from floquet_fermi.local_encoding.compilation.hooks import Hook, Hooks, Ratings, avoidable
from floquet_fermi.local_encoding.compilation.scheduling import TimeStep
from floquet_fermi.local_encoding.compilation.timetable import Solution, Timetable, Use, Wire
from floquet_fermi.local_encoding.compilation.turning import TimedGate, with_turns
from floquet_fermi.local_encoding.meshes.mesh import Position

# The solver gives up on a depth after so many conflicts. Unlike a time limit, that is alike on all machines.
_CONFLICTS = 20_000
# The hooks of so many fans stand for those of all that are like them.
_RATED_FANS = 6
# An order that avoids hook errors may take this many times the steps of the plain one.
_ROOM_FOR_HOOKS = 1.5
_DECIMALS = 2


class _Period(NamedTuple):
    """What is to be ordered."""

    fans: list[Fan]
    rules: Rules
    last_frames: dict[int, str]
    """The frame that each qubit must end in. An ancilla has none."""


class _Order(NamedTuple):
    gates: list[TimedGate]
    depth: int


class _Shape(NamedTuple):
    """What a fan shares with its translates."""

    kind: str
    letters: tuple[str, ...]
    offsets: tuple[Position, ...]
    """From the qubit of its first gate to that of each."""
    stage: int
    """The length of the longest chain of fans that must come before it."""


class Interleaver:
    """Schedules periods.

    Args:
        hooks: Of the circuit whose distance is to be kept.
        positions: Of the qubits, for telling which fans are translates.
        native: The two-qubit gate, CX or CZ.
        gather: Whether ancillas are reset in the first step and measured in the last.
    """

    def __init__(self, hooks: Hooks, positions: Mapping[int, Position], *, native: str, gather: bool) -> None:
        self._hooks = hooks
        self._positions, self._native, self._gather = positions, native, gather

    def steps(self, layers: Sequence[Sequence[Task]], *, plain_depth: int) -> list[TimeStep] | None:
        """The time steps of a period, or None if no order is found that is nearly as shallow as the plain."""
        period = self._period_of([task for layer in layers for task in layer])
        horizon = math.ceil(_ROOM_FOR_HOOKS * plain_depth)
        order = self._shallowest_order(period, self._kinds_of_translates(period), horizon)
        if order is None or order.depth > plain_depth:
            # Fans that are alike may have to differ in their times, so each is taken on its own.
            if order is not None:
                horizon = order.depth - 1
            order = self._shallowest_order(period, range(len(period.fans)), horizon) or order
        if order is None:
            return None
        return with_turns(
            order.gates, order.depth, period.last_frames, native=self._native, gather=self._gather
        )

    def _period_of(self, tasks: Sequence[Task]) -> _Period:
        """The gates of each fan are sorted by place, so that translates list theirs alike."""
        unsorted, owed = fans_of(tasks)
        fans = [fan._replace(gates=tuple(sorted(fan.gates, key=self._place_of))) for fan in unsorted]
        ancillas = {task.ancilla for task in tasks}
        last_frames = {qubit: frame for qubit, frame in owed.items() if qubit not in ancillas}
        return _Period(fans, rules_of(fans), last_frames)

    def _shallowest_order(self, period: _Period, kinds: Sequence[Hashable], horizon: int) -> _Order | None:
        """Within so many steps, with the same times for all fans of one kind."""
        problem = _Problem(period, kinds)
        with closing(Timetable(problem.num_gates, horizon, self._native)) as timetable:
            problem.pose(timetable, self._hooks)
            solution = _shallowest(timetable, horizon)
        return None if solution is None else problem.order_from(solution)

    def _place_of(self, gate: Gate) -> Position:
        """That of the qubit which it reaches. Qubits without coordinates are taken to lie in a row."""
        qubit = tip_of(gate)
        return self._positions.get(qubit, (qubit, 0.0))

    def _kinds_of_translates(self, period: _Period) -> list[Hashable]:
        """For each fan: its shape, and how many earlier fans have that shape in the very same place."""
        stages = [0] * len(period.fans)
        for early, late in period.rules.ordered:
            stages[late.fan] = max(stages[late.fan], stages[early.fan] + 1)
        seen: Counter[tuple[_Shape, Position]] = Counter()
        kinds: list[Hashable] = []
        for fan, stage in zip(period.fans, stages, strict=True):
            shape, place = self._shape_of(fan, stage), self._place_of(fan.gates[0])
            kinds.append((shape, seen[shape, place]))
            seen[shape, place] += 1
        return kinds

    def _shape_of(self, fan: Fan, stage: int) -> _Shape:
        places = list(map(self._place_of, fan.gates))
        first_x, first_y = places[0]
        offsets = [(round(x - first_x, _DECIMALS), round(y - first_y, _DECIMALS)) for x, y in places]
        letters = [factor.letter for gate in fan.gates for factor in gate.factors]
        return _Shape(fan.kind, tuple(letters), tuple(offsets), stage)


class _Problem:
    """Gives the gates of all fans of one kind the same numbers, and states the rules in those numbers."""

    def __init__(self, period: _Period, kinds: Sequence[Hashable]) -> None:
        self._period = period
        self.num_gates = 0
        self._numbers: list[range] = []
        """Of each fan's gates."""
        self._fans_with: dict[range, list[Fan]] = defaultdict(list)
        numbers_of_kind: dict[Hashable, range] = {}
        for fan, kind in zip(period.fans, kinds, strict=True):
            if kind not in numbers_of_kind:
                numbers_of_kind[kind] = range(self.num_gates, self.num_gates + len(fan.gates))
                self.num_gates += len(fan.gates)
            numbers = numbers_of_kind[kind]
            self._numbers.append(numbers)
            self._fans_with[numbers].append(fan)

    def pose(self, timetable: Timetable, hooks: Hooks) -> None:
        """State every rule. Translates give the same ones, which `dict.fromkeys` takes once and in order."""
        rules = self._period.rules
        for early, late in dict.fromkeys(map(self._numbered, rules.ordered)):
            timetable.require_order(early, late)
        even = [tuple(sorted(map(self._numbered, clashes))) for clashes in rules.even]
        for pairs in dict.fromkeys(even):
            timetable.require_even_exchanges(pairs)
        for wire in dict.fromkeys(self._wires()):
            timetable.add_wire(wire)
        for numbers, fans in self._fans_with.items():
            for hook in avoidable(_ratings_by_gate(fans, numbers, hooks), Hook(numbers)):
                others = [number for number in numbers if number not in hook]
                timetable.forbid_coming_last(sorted(hook), others)

    def order_from(self, solution: Solution) -> _Order:
        """The solver's answer, for the gates of every fan."""
        gates = []
        for fan, numbers in zip(self._period.fans, self._numbers, strict=True):
            for gate, number in zip(fan.gates, numbers, strict=True):
                gates.append(TimedGate(gate, solution.times[number], solution.hub_is_control[number]))
        return _Order(gates, solution.depth)

    def _number(self, slot: Slot) -> int:
        return self._numbers[slot.fan][slot.gate]

    def _numbered(self, clash: Clash) -> tuple[int, int]:
        return self._number(clash.early), self._number(clash.late)

    def _wires(self) -> list[Wire]:
        wires = []
        for qubit, visits in visits_by_qubit(self._period.fans).items():
            uses = []
            for slot, letter in visits:
                fan = self._period.fans[slot.fan]
                uses.append(Use(self._number(slot), fan.kind, letter, is_hub=fan.hub.qubit == qubit))
            wires.append(Wire(tuple(sorted(uses)), self._period.last_frames.get(qubit)))
        return wires


def _ratings_by_gate(fans: Sequence[Fan], numbers: range, hooks: Hooks) -> Ratings:
    """The worst harm of each hook among some fans of one kind, with gates in place of qubits."""
    worst = Ratings({}, {}, {})
    if len(numbers) == 1:
        return worst
    stride = math.ceil(len(fans) / _RATED_FANS)
    # On a patch the first and the last are those nearest the corners.
    for fan in [*fans[::stride], fans[-1]]:
        gate_on = dict(zip(map(tip_of, fan.gates), numbers, strict=True))
        for worst_harms, harms in zip(worst, hooks.ratings(fan.operation), strict=True):
            for qubits, harm in harms.items():
                hook = Hook(gate_on[qubit] for qubit in qubits)
                worst_harms[hook] = max(harm, worst_harms.get(hook, 0))
    return worst


def _shallowest(timetable: Timetable, horizon: int) -> Solution | None:
    """Ask for one step fewer, until the solver shows that there is no such order or gives up."""
    best, depth = None, horizon
    with progress.stage("Interleaving") as stage:
        while depth > 0 and (solution := timetable.solve(depth, _CONFLICTS)):
            best, depth = solution, solution.depth - 1
            stage.detail = f"{solution.depth} steps"
        return None if best is None else timetable.tidied(best, _CONFLICTS // 4)
