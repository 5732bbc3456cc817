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

from floquet_fermi import progress
from floquet_fermi.local_encoding.fans import Fan, Rules, Slot, fans_of, rules_of, slots_by_qubit
from floquet_fermi.local_encoding.gates import Gate, Task
from floquet_fermi.local_encoding.hooks import Harms, Hooks, avoidable
from floquet_fermi.local_encoding.mesh import Position
from floquet_fermi.local_encoding.scheduling import TimeStep
from floquet_fermi.local_encoding.timetable import Line, Solution, Timetable, Use
from floquet_fermi.local_encoding.turning import TimedGate, with_turns

# The solver gives up on a depth after so many conflicts. Unlike a time limit, that is alike on all machines.
_CONFLICTS = 20_000
# The hooks of so many fans stand for those of all that are like them.
_RATED_FANS = 6
# An order that avoids hook errors may take this many times the steps of the plain one.
_ROOM_FOR_HOOKS = 1.5
_DECIMALS = 2


class Interleaver:
    """Schedules periods.

    Args:
        hooks: Of the circuit whose distance is to be kept.
        positions: Of the qubits, for telling which fans are translates.
        native: The two-qubit gate, CX or CZ.
        gather: Whether ancillas are reset in the first step and measured in the last.
    """

    def __init__(self, hooks: Hooks, positions: Mapping[int, Position], *, native: str, gather: bool) -> None:
        self._hooks, self._positions, self._native, self._gather = hooks, positions, native, gather

    def steps(self, layers: Sequence[Sequence[Task]], *, plain_depth: int) -> list[TimeStep] | None:
        """The time steps of a period, or None if no order is found that is nearly as shallow as the plain."""
        fans, owed = fans_of(layers)
        ancillas = {task.ancilla for layer in layers for task in layer if task.ancilla is not None}
        last_frames = {qubit: frame for qubit, frame in owed.items() if qubit not in ancillas}
        fans = [fan._replace(gates=tuple(sorted(fan.gates, key=self._place_of_target))) for fan in fans]
        rules = rules_of(fans)

        def solved(kinds: Sequence[Hashable], horizon: int) -> tuple[_Problem, Solution] | None:
            problem = _Problem(fans, kinds)
            with closing(Timetable(problem.num_gates, horizon, self._native)) as timetable:
                problem.pose(timetable, rules, last_frames, self._hooks)
                solution = _shallowest(timetable, horizon)
            return None if solution is None else (problem, solution)

        horizon = math.ceil(_ROOM_FOR_HOOKS * plain_depth)
        best = solved(self._shapes(fans, rules), horizon)
        if best is None or best[1].depth > plain_depth:
            # Fans that are alike may have to differ in their times, so each is taken on its own.
            best = solved(range(len(fans)), horizon if best is None else best[1].depth - 1) or best
        if best is None:
            return None
        problem, solution = best
        timed = [
            TimedGate(gate, solution.times[number], solution.hub_is_control[number])
            for fan, numbers in zip(fans, problem.numbers, strict=True)
            for gate, number in zip(fan.gates, numbers, strict=True)
        ]
        return with_turns(timed, solution.depth, last_frames, native=self._native, gather=self._gather)

    def _place_of_target(self, gate: Gate) -> Position:
        qubit = gate.factors[-1].qubit
        return self._positions.get(qubit, (qubit, 0.0))

    def _shapes(self, fans: Sequence[Fan], rules: Rules) -> list[Hashable]:
        """For each fan, something that it shares with its translates at the same stage of the period."""
        stages = [0] * len(fans)  # The length of the longest chain of fans that must come before it.
        for early, late in rules.ordered:
            stages[late.fan] = max(stages[late.fan], stages[early.fan] + 1)
        seen: Counter[Hashable] = Counter()
        shapes: list[Hashable] = []
        for fan, stage in zip(fans, stages, strict=True):
            places = list(map(self._place_of_target, fan.gates))
            left, bottom = places[0]
            offsets = tuple((round(x - left, _DECIMALS), round(y - bottom, _DECIMALS)) for x, y in places)
            letters = tuple(factor.letter for gate in fan.gates for factor in gate.factors)
            shape = (fan.gates[0].kind, letters, offsets, stage)
            shapes.append((shape, seen[shape, places[0]]))
            seen[shape, places[0]] += 1
        return shapes


class _Problem:
    """Gives the gates of all fans of one kind the same numbers, and states the rules in those numbers."""

    def __init__(self, fans: Sequence[Fan], kinds: Sequence[Hashable]) -> None:
        self._fans = fans
        self.numbers: list[range] = []
        """Of each fan's gates."""
        self.num_gates = 0
        self._members: dict[range, list[Fan]] = defaultdict(list)
        of_kind: dict[Hashable, range] = {}
        for fan, kind in zip(fans, kinds, strict=True):
            if kind not in of_kind:
                of_kind[kind] = range(self.num_gates, self.num_gates + len(fan.gates))
                self.num_gates += len(fan.gates)
            self.numbers.append(of_kind[kind])
            self._members[of_kind[kind]].append(fan)

    def pose(self, timetable: Timetable, rules: Rules, last_frames: Mapping[int, str], hooks: Hooks) -> None:
        for early, late in dict.fromkeys(map(self._pair, rules.ordered)):
            timetable.require_order(early, late)
        for pairs in dict.fromkeys(tuple(sorted(map(self._pair, pairs))) for pairs in rules.even):
            timetable.require_even_exchanges(pairs)
        for line in dict.fromkeys(self._lines(last_frames)):
            timetable.add_line(line)
        for numbers, members in self._members.items():
            for hook in avoidable(_harms_by_gate(members, numbers, hooks), frozenset(numbers)):
                timetable.forbid_coming_last(sorted(hook), [each for each in numbers if each not in hook])

    def _number(self, slot: Slot) -> int:
        return self.numbers[slot.fan][slot.gate]

    def _pair(self, slots: tuple[Slot, Slot]) -> tuple[int, int]:
        return self._number(slots[0]), self._number(slots[1])

    def _lines(self, last_frames: Mapping[int, str]) -> list[Line]:
        lines = []
        for qubit, slots in slots_by_qubit(self._fans).items():
            uses = []
            for slot, letter in slots:
                fan = self._fans[slot.fan]
                uses.append(Use(self._number(slot), fan.gates[0].kind, letter, fan.hub.qubit == qubit))
            lines.append(Line(tuple(sorted(uses)), last_frames.get(qubit)))
        return lines


def _harms_by_gate(members: Sequence[Fan], numbers: range, hooks: Hooks) -> Harms:
    """The worst harm of each hook among some fans of one kind, with gates in place of qubits."""
    harms: Harms = {}
    for fan in members[:: -(-len(members) // _RATED_FANS)] if len(numbers) > 1 else ():
        gate_on = {gate.factors[-1].qubit: number for gate, number in zip(fan.gates, numbers, strict=True)}
        for qubits, harm in hooks.harms(fan.operation).items():
            hook = frozenset(gate_on[qubit] for qubit in qubits)
            harms[hook] = max(harm, harms.get(hook, 0))
    return harms


def _shallowest(timetable: Timetable, horizon: int) -> Solution | None:
    """Ask for one step fewer, until the solver shows that there is no such order or gives up."""
    best, depth = None, horizon
    with progress.stage("Interleaving") as stage:
        while depth > 0 and (solution := timetable.solve(depth, _CONFLICTS)):
            best, depth = solution, solution.depth - 1
            stage.detail = f"{solution.depth} steps"
        return best and timetable.tidied(best, _CONFLICTS // 4)
