"""The times and axes of some gates, as a problem for a SAT solver."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

_LETTERS = "XYZ"
_ROUNDS_OF_TIDYING = 10


class Use(NamedTuple):
    """A gate, as one of its qubits sees it."""

    gate: int
    kind: str
    letter: str
    is_hub: bool


class Line(NamedTuple):
    """All that happens on one qubit."""

    uses: tuple[Use, ...]
    last_frame: str | None
    """The frame that it must end in; None for an ancilla."""


class Solution(NamedTuple):
    times: list[int]
    hub_is_control: list[bool]
    """For each CX, whether the hub lies along Z and the other qubit along X, or the other way round."""
    depth: int


class Timetable:
    """Gates are numbered from 0, and each runs in one of the time steps before a horizon.

    A qubit does one thing in a step. It keeps its frame from one gate to the next, unless a free step between
    them leaves time for a turn. It starts in the frame I.
    """

    def __init__(self, num_gates: int, horizon: int, native: str) -> None:
        from pysat.solvers import Solver

        self._num_gates, self._horizon, self._native = num_gates, horizon, native
        self._solver = Solver(name="cadical195")
        self._add = self._solver.add_clause
        self._variables: dict[Hashable, int] = {}
        self._num_lines = 0
        self._unturned: list[int] = []
        """Literals that each say a CX takes an X or a Z, away from the hub, along its own axis."""
        self._done = [
            [self._variable("done", gate, time) for time in range(-1, horizon)] for gate in range(num_gates)
        ]
        """Entry t of a gate says that it runs before step t."""
        self._runs = [
            [self._variable("runs", gate, time) for time in range(horizon)] for gate in range(num_gates)
        ]
        for done, runs in zip(self._done, self._runs, strict=True):
            self._add([-done[0]])
            self._add([done[horizon]])
            for time in range(horizon):
                self._add([-done[time], done[time + 1]])
                self._add([done[time], -done[time + 1], runs[time]])
                self._add([-runs[time], -done[time]])
                self._add([-runs[time], done[time + 1]])
                self._add([-self._is_over(time), done[time]])
        for time in range(horizon):
            self._add([-self._is_over(time), self._is_over(time + 1)])

    def close(self) -> None:
        self._solver.delete()

    def require_order(self, early: int, late: int) -> None:
        self._add([self._before(early, late)])

    def require_even_exchanges(self, pairs: Sequence[tuple[int, int]]) -> None:
        """Of these pairs, an even number run in the other order."""
        in_order = [self._before(early, late) for early, late in pairs]
        for exchanged in product((False, True), repeat=len(pairs)):
            if sum(exchanged) % 2:
                self._add([kept if swap else -kept for kept, swap in zip(in_order, exchanged, strict=True)])

    def forbid_coming_last(self, gates: Collection[int], others: Collection[int]) -> None:
        """These gates do not all run after all of the others."""
        self._add([self._before(gate, other) for gate in gates for other in others])

    def add_line(self, line: Line) -> None:
        """The rules of one qubit."""
        number, self._num_lines = self._num_lines, self._num_lines + 1
        for one, other in combinations(line.uses, 2):
            self._before(one.gate, other.gate)
        for use in line.uses:
            for axis, unless in self._axes(use):
                if axis == use.letter and unless and not use.is_hub:
                    self._unturned.append(-unless[0])
        for time in range(self._horizon):
            is_busy, keeps_frame = self._variable("busy", number, time), self._variable("keeps", number, time)
            frame = self._frame(number, time)
            for use in line.uses:
                runs = self._runs[use.gate][time]
                self._add([-runs, is_busy])
                if use.kind != "reset":
                    self._add([-runs, keeps_frame])
                for axis, unless in self._axes(use):
                    self._add([-runs, *unless, frame[use.letter, axis]])

            # Unless it is reset, a qubit that was busy in the step before has had no time to turn.
            if time == 0:
                self._require_plain_frame(frame, unless=[-keeps_frame])
            else:
                unless = [-keeps_frame, -self._variable("busy", number, time - 1)]
                for key, earlier in self._frame(number, time - 1).items():
                    self._add([*unless, -earlier, frame[key]])
            not_last = [-is_busy, -self._is_over(time + 1)]
            if line.last_frame == "I":
                self._require_plain_frame(frame, unless=not_last)
            elif line.last_frame is not None:
                self._add(not_last)

    def solve(self, depth: int, conflicts: int) -> Solution | None:
        """A timetable of at most this depth. None if there is none, or after so many conflicts."""
        self._solver.conf_budget(conflicts)
        if not self._solver.solve_limited(assumptions=[self._is_over(depth)]):
            return None
        return self._solution(depth)

    def tidied(self, solution: Solution, conflicts: int) -> Solution:
        """A timetable as shallow, in which as many CX as is easily had leave their other qubit unturned."""
        wishes = dict.fromkeys(self._unturned)
        for _ in range(_ROUNDS_OF_TIDYING if wishes else 0):
            self._solver.conf_budget(conflicts)
            verdict = self._solver.solve_limited(assumptions=[self._is_over(solution.depth), *wishes])
            if verdict is None:
                break
            if verdict:
                return self._solution(solution.depth)
            for clashing in self._solver.get_core():
                wishes.pop(clashing, None)
        return solution

    def _solution(self, depth: int) -> Solution:
        true = {literal for literal in self._solver.get_model() if literal > 0}
        times = [next(time for time, runs in enumerate(row) if runs in true) for row in self._runs]
        controls = [self._variable("control", gate) in true for gate in range(self._num_gates)]
        return Solution(
            times, controls, next(time for time in range(depth + 1) if self._is_over(time) in true)
        )

    def _variable(self, *name: Hashable) -> int:
        return self._variables.setdefault(name, len(self._variables) + 1)

    def _is_over(self, time: int) -> int:
        """That the timetable has no step at this time, nor any later."""
        return self._variable("over", time)

    def _before(self, one: int, other: int) -> int:
        """That one gate runs before another. Asking also rules out that they run at once."""
        if other < one:
            return -self._before(other, one)
        is_new = ("before", one, other) not in self._variables
        before = self._variable("before", one, other)
        for time in range(self._horizon if is_new else 0):
            self._add([-before, -self._done[other][time + 1], self._done[one][time]])
            self._add([before, -self._done[one][time + 1], self._done[other][time]])
        return before

    def _frame(self, line: int, time: int) -> dict[tuple[str, str], int]:
        """For each Pauli and each of the axes X and Z, that a gate has needed the one along the other."""
        is_new = ("frame", line, time, "X", "X") not in self._variables
        frame = {key: self._variable("frame", line, time, *key) for key in product(_LETTERS, "XZ")}
        for one, other in combinations(frame, 2) if is_new else ():
            if one[0] == other[0] or one[1] == other[1]:
                self._add([-frame[one], -frame[other]])
        return frame

    def _require_plain_frame(self, frame: dict[tuple[str, str], int], *, unless: list[int]) -> None:
        self._add([*unless, frame["X", "X"]])
        self._add([*unless, frame["Z", "Z"]])

    def _axes(self, use: Use) -> Iterable[tuple[str, list[int]]]:
        """Each axis that the gate may need this qubit along, with the literal that says it does not."""
        if use.kind != "pair" or self._native == "CZ":
            return [("Z", [])]
        is_control = self._variable("control", use.gate) * (1 if use.is_hub else -1)
        return [("Z", [-is_control]), ("X", [is_control])]
