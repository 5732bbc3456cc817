"""Gives each detector a position (x, y, t) that no other has, in any run of any loop."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from floquet_fermi.annotation.folding import Slot, Tree, with_slots
from floquet_fermi.annotation.steps import Parity, is_mode
from floquet_fermi.annotation.trace import Loop, Trace
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.coordinates import in_plane
from floquet_fermi.circuit.instruction import Instruction, Repeat, Statement

Point = tuple[float, float]

_UNDO = "undo"
_NEXT_RUN = Instruction("SHIFT_COORDS", arguments=(0.0, 0.0, 1.0))


def with_advancing_time(statements: Iterable[Statement]) -> Iterator[Statement]:
    """The statements, with the shifts of coordinates that are needed to tell runs of a loop apart.

    A loop that measures, but does not shift the time, gets a shift. One that would turn time back or change
    the colours is undone at once.
    """
    for statement in statements:
        if isinstance(statement, Repeat):
            body = tuple(with_advancing_time(statement.body))
            if statement.num_results and not any(map(_time_step, Circuit(body).written())):
                body = (_NEXT_RUN, *body)
            yield replace(statement, body=body)
            continue
        if statement.name == "SHIFT_COORDS" and statement.tag == _UNDO:
            continue  # From an earlier annotation.
        yield statement
        if statement.name == "SHIFT_COORDS":
            _, _, time, colour, *_ = *statement.arguments, 0.0, 0.0, 0.0, 0.0
            if time < 0 or colour:
                undoing = (0.0, 0.0, max(0.0, -time), 0.0 - colour)
                yield Instruction("SHIFT_COORDS", arguments=undoing, tag=_UNDO)


def positions_of(circuit: Circuit, trace: Trace, detectors: Sequence[Parity]) -> list[tuple[float, ...]]:
    """The first three arguments of each detector, given in order of their last results.

    In space, a detector stands amid the sites that it measures. In time, the *moments* at which detectors
    end are spread evenly up to the next shift. Two that would coincide get moments of their own.
    """
    layout = _Layout(circuit, trace)
    points = [layout.centre(detector) for detector in detectors]
    moments, most_moments = _moments_of(trace, detectors, points)
    time_steps = [step for step in map(_time_step, circuit.written()) if step]
    spacing = min(time_steps, default=1.0) / max(most_moments, 1)
    return [(*point, _rounded(moment * spacing, 6)) for point, moment in zip(points, moments, strict=True)]


def _moments_of(trace: Trace, detectors: Sequence[Parity], points: Sequence[Point]) -> tuple[list[int], int]:
    """For each detector, its moment since the last shift in time; and the most moments before any shift."""
    moments: list[int] = []
    first_free = most_moments = 0
    waiting = deque(zip(detectors, points, strict=True))
    for entry in _slots_and_shifts(trace.tree, 0):
        if not isinstance(entry, Slot):
            most_moments = max(most_moments, first_free)
            first_free = 0
            continue
        detectors_at: Counter[Point] = Counter()
        while waiting and max(waiting[0][0]) in entry.results:
            _, point = waiting.popleft()
            moments.append(first_free + detectors_at[point])
            detectors_at[point] += 1
        first_free += max(detectors_at.values(), default=0)
    return moments, most_moments


def _slots_and_shifts(tree: Tree, results: int) -> Iterator[Slot | Instruction]:
    for entry in with_slots(tree, results):
        if isinstance(entry, Loop):
            for run, start in zip(entry.runs, entry.starts, strict=False):
                yield from _slots_and_shifts(run, start)
        elif isinstance(entry, Slot) or _time_step(entry):
            yield entry


def _time_step(instruction: Instruction) -> float:
    is_shift = instruction.name == "SHIFT_COORDS" and len(instruction.arguments) > 2
    return max(0.0, instruction.arguments[2]) if is_shift and instruction.tag != _UNDO else 0.0


class _Layout:
    """Where the sites are. Without coordinates, qubit k stands at (k, 0) and mode k at (k, 1)."""

    def __init__(self, circuit: Circuit, trace: Trace) -> None:
        self._measured = [step.sites for step in trace.steps if step.kind == "measure"]
        self._points: dict[int, Point] = {}
        for reset in trace.steps[: trace.num_sites]:
            [site] = reset.sites
            is_true_mode = is_mode(site) and circuit.num_modes > 0
            positions = circuit.mode_positions if is_true_mode else circuit.qubit_positions
            number, row = divmod(site, 2)
            self._points[site] = in_plane(positions.get(number) or (float(number), float(row)))
        self._extents = [max(values) - min(values) for values in zip(*self._points.values(), strict=True)]

    def centre(self, detector: Parity) -> Point:
        sites = {site for result in detector for site in self._measured[result]}
        if not sites:
            return -1.0, -1.0
        xs, ys = zip(*(self._points[site] for site in sites), strict=True)
        return _middle(sorted(xs), self._extents[0]), _middle(sorted(ys), self._extents[1])


def _middle(values: list[float], extent: float) -> float:
    """The mean. Of values on both sides of a torus's seam, only those on the fuller side count."""
    for split, (below, above) in enumerate(pairwise(values), start=1):
        if above - below > extent / 2:
            fuller_side = values[:split] if 2 * split >= len(values) else values[split:]
            return _rounded(fmean(fuller_side), 5)
    return _rounded(fmean(values), 5)


def _rounded(value: float, digits: int) -> float:
    """Stim prints six digits, and positions must stay apart when it does."""
    return float(f"{round(value, 9):.{digits}g}") + 0.0
