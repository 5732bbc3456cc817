"""The times and axes of some gates, as a problem for a SAT solver.

A *literal* is the number of a variable, or minus that for its negation. A clause lists literals of which one
must hold, so ``[-a, -b, c]`` says that a and b together imply c. The solver's answer depends on the order of
the variables and clauses, which is therefore fixed.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from itertools import combinations, product
from typing import NamedTuple

from floquet_fermi.local_encoding.compilation.frames import IDENTITY

_ROUNDS_OF_TIDYING = 10

_Frame = dict[tuple[str, str], int]
"""For each Pauli and each of the axes X and Z, the literal that says the one lies along the other."""


class Use(NamedTuple):
    """A gate, as one of its qubits sees it."""

    gate: int
    kind: str
    letter: str
    is_hub: bool


class Wire(NamedTuple):
    """All that happens on one qubit."""

    uses: tuple[Use, ...]
    last_frame: str | None
    """The frame that it must end in; None for an ancilla."""


class Solution(NamedTuple):
    """A time step for each gate."""

    times: list[int]
    hub_is_control: list[bool]
    """For each CX, whether the hub lies along Z and the other qubit along X, or the other way round."""
    depth: int


class _WireStep(NamedTuple):
    """The variables of one qubit in one time step."""

    is_busy: int
    needs_its_frame: int
    """That it is busy with anything but a reset."""
    frame: _Frame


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
        self._named: dict[Hashable, int] = {}
        self._num_variables = 0
        self._unturned: list[int] = []
        """Literals that each say a CX takes an X or a Z, away from the hub, along its own axis."""
        self._done = [self._new_variables(horizon + 1) for _ in range(num_gates)]
        """Entry t of a gate says that it runs before step t."""
        self._runs = [self._new_variables(horizon) for _ in range(num_gates)]
        """Entry t of a gate says that it runs in step t."""
        for gate in range(num_gates):
            self._require_one_time(gate)
        for time in range(horizon):
            self._add([-self._is_over(time), self._is_over(time + 1)])

    def close(self) -> None:
        """Free the solver's memory."""
        self._solver.delete()

    def require_order(self, early: int, late: int) -> None:
        """One gate runs before another."""
        self._add([self._before(early, late)])

    def require_even_exchanges(self, pairs: Sequence[tuple[int, int]]) -> None:
        """Of these pairs, an even number run in the other order. Each odd choice is ruled out by a clause."""
        in_order = [self._before(early, late) for early, late in pairs]
        for signs in product((-1, 1), repeat=len(pairs)):
            if signs.count(1) % 2:
                self._add([sign * literal for sign, literal in zip(signs, in_order, strict=True)])

    def forbid_coming_last(self, gates: Collection[int], others: Collection[int]) -> None:
        """These gates do not all run after all of the others."""
        self._add([self._before(gate, other) for gate, other in product(gates, others)])

    def add_wire(self, wire: Wire) -> None:
        """The rules of one qubit."""
        for one, other in combinations(wire.uses, 2):
            self._before(one.gate, other.gate)  # So the two cannot share a step.
        for use in filter(self._has_a_choice_of_axes, wire.uses):
            along_z = self._lies_along_z(use)
            if not use.is_hub and use.letter != "Y":
                self._unturned.append(along_z if use.letter == "Z" else -along_z)

        previous = None
        for time in range(self._horizon):
            is_busy, needs_its_frame = self._new_variables(2)
            step = _WireStep(is_busy, needs_its_frame, self._new_frame())
            for use in wire.uses:
                self._require_frame_for(use, time, step)
            self._require_time_to_turn(previous, step)
            self._require_last_frame(wire.last_frame, time, step)
            previous = step

    def solve(self, depth: int, conflicts: int) -> Solution | None:
        """A timetable of at most this depth. None if there is none, or after so many conflicts."""
        self._solver.conf_budget(conflicts)
        if not self._solver.solve_limited(assumptions=[self._is_over(depth)]):
            return None
        return self._solution(depth)

    def tidied(self, solution: Solution, conflicts: int) -> Solution:
        """A timetable as shallow, in which as many CX as is easily had leave their other qubit unturned.

        All of them are asked for at first. Each time that fails, the wishes that clashed are given up.
        """
        wishes = dict.fromkeys(self._unturned)
        if not wishes:
            return solution
        for _ in range(_ROUNDS_OF_TIDYING):
            self._solver.conf_budget(conflicts)
            is_solved = self._solver.solve_limited(assumptions=[self._is_over(solution.depth), *wishes])
            if is_solved:
                return self._solution(solution.depth)
            if is_solved is None:  # The solver has given up.
                break
            for clashing in self._solver.get_core():
                wishes.pop(clashing, None)
        return solution

    def _solution(self, most_steps: int) -> Solution:
        """What the solver has just found."""
        true = {literal for literal in self._solver.get_model() if literal > 0}
        times = []
        for runs in self._runs:
            times.append(next(time for time, literal in enumerate(runs) if literal in true))
        hub_is_control = [self._hub_is_control(gate) in true for gate in range(self._num_gates)]
        depth = next(time for time in range(most_steps + 1) if self._is_over(time) in true)
        return Solution(times, hub_is_control, depth)

    # Clauses.

    def _require_one_time(self, gate: int) -> None:
        """A gate is not done at the start, and done once all is over. It runs where that changes."""
        done, runs = self._done[gate], self._runs[gate]
        self._add([-done[0]])
        self._add([done[self._horizon]])
        for time in range(self._horizon):
            done_before, done_after = done[time], done[time + 1]
            self._add([-done_before, done_after])
            self._add([done_before, -done_after, runs[time]])
            self._add([-runs[time], -done_before])
            self._add([-runs[time], done_after])
            self._add([-self._is_over(time), done_before])

    def _require_frame_for(self, use: Use, time: int, step: _WireStep) -> None:
        """If the gate runs in this step, the qubit is busy, and has its Pauli along the gate's axis."""
        runs = self._runs[use.gate][time]
        self._add([-runs, step.is_busy])
        if use.kind != "reset":
            self._add([-runs, step.needs_its_frame])
        if self._has_a_choice_of_axes(use):
            along_z = self._lies_along_z(use)
            self._add([-runs, -along_z, step.frame[use.letter, "Z"]])
            self._add([-runs, along_z, step.frame[use.letter, "X"]])
        else:
            self._add([-runs, step.frame[use.letter, "Z"]])

    def _require_time_to_turn(self, previous: _WireStep | None, step: _WireStep) -> None:
        """Unless it is reset, a qubit that was busy in the step before has had no time to turn."""
        if previous is None:
            self._require_plain_frame(step.frame, unless=[-step.needs_its_frame])
            return
        for alignment, held_before in previous.frame.items():
            self._add([-step.needs_its_frame, -previous.is_busy, -held_before, step.frame[alignment]])

    def _require_last_frame(self, last_frame: str | None, time: int, step: _WireStep) -> None:
        """A qubit that is busy in the last step cannot turn after it. That will do only in the frame I."""
        has_time_left = [-step.is_busy, -self._is_over(time + 1)]
        if last_frame == IDENTITY:
            self._require_plain_frame(step.frame, unless=has_time_left)
        elif last_frame is not None:
            self._add(has_time_left)

    def _require_plain_frame(self, frame: _Frame, *, unless: list[int]) -> None:
        self._add([*unless, frame["X", "X"]])
        self._add([*unless, frame["Z", "Z"]])

    # Variables.

    def _new_variables(self, count: int) -> range:
        self._num_variables += count
        return range(self._num_variables - count + 1, self._num_variables + 1)

    def _variable(self, *name: Hashable) -> int:
        """The variable of this name, which is made when it is first asked for."""
        if name not in self._named:
            [self._named[name]] = self._new_variables(1)
        return self._named[name]

    def _is_over(self, time: int) -> int:
        """That the timetable has no step at this time, nor any later."""
        return self._variable("over", time)

    def _hub_is_control(self, gate: int) -> int:
        return self._variable("control", gate)

    def _has_a_choice_of_axes(self, use: Use) -> bool:
        """Either qubit of a CX may be its control. Any other gate needs all its qubits along Z."""
        return use.kind == "pair" and self._native == "CX"

    def _lies_along_z(self, use: Use) -> int:
        """That this qubit is the control of its CX."""
        hub_is_control = self._hub_is_control(use.gate)
        return hub_is_control if use.is_hub else -hub_is_control

    def _before(self, one: int, other: int) -> int:
        """That one gate runs before another. Asking also rules out that they run at once."""
        if other < one:
            return -self._before(other, one)
        is_new = ("before", one, other) not in self._named
        before = self._variable("before", one, other)
        if is_new:
            one_is_done, other_is_done = self._done[one], self._done[other]
            for time in range(self._horizon):
                self._add([-before, -other_is_done[time + 1], one_is_done[time]])
                self._add([before, -one_is_done[time + 1], other_is_done[time]])
        return before

    def _new_frame(self) -> _Frame:
        """No Pauli lies along two axes, and no two Paulis along one."""
        alignments = list(product("XYZ", "XZ"))
        frame = dict(zip(alignments, self._new_variables(len(alignments)), strict=True))
        for (letter, axis), (other_letter, other_axis) in combinations(alignments, 2):
            if letter == other_letter or axis == other_axis:
                self._add([-frame[letter, axis], -frame[other_letter, other_axis]])
        return frame
