"""Sparse linear equations over GF(2), solved for all observables at once."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)

Equation = tuple[Sequence[T], int]
"""Distinct unknowns, and the bit mask that they sum to."""


class _Value(NamedTuple):
    """A bit mask plus a sum of parameters."""

    constant: int = 0
    parameters: frozenset[int] = frozenset()

    def plus(self, other: _Value) -> _Value:
        parameters = self.parameters ^ other.parameters if other.parameters else self.parameters
        return _Value(self.constant ^ other.constant, parameters)


class Solution(Generic[T]):
    """Bit masks for the unknowns, such that those of each equation sum to its right side.

    Nearly every equation is met at a point where it has one unknown left, and then gives its value. Where
    none has, an unknown becomes a parameter, and the few equations among parameters are solved by
    elimination. A parameter that stays free is 0.

    Args:
        equations: Of two that conflict, the shorter or else the earlier tends to hold.

    Attributes:
        broken: The bits in which some equation could not be met.

    >>> solution = Solution([("ab", 0b01), ("bc", 0b11), ("abc", 0b01)])
    >>> [solution[unknown] for unknown in "abc"], solution.broken
    ([2, 3, 0], 0)
    """

    def __init__(self, equations: Iterable[Equation[T]]) -> None:
        self.broken = 0
        self._values: dict[T, _Value] = {}
        self._parameters: list[T] = []
        self._eliminated: dict[int, _Value] = {}
        """Each such parameter in terms of earlier ones."""

        agenda = _Agenda(list(equations))
        while True:
            for equation in agenda.ready():
                self._meet(equation, agenda)
            unknown = agenda.next_open()
            if unknown is None:
                break
            self._values[unknown] = _Value(0, frozenset({len(self._parameters)}))
            self._parameters.append(unknown)
            agenda.settle(unknown)

    def __getitem__(self, unknown: T) -> int:
        return self._sum([unknown]).constant

    def free_unknowns(self) -> list[T]:
        """One unknown for each choice that the equations leave open."""
        return [unknown for k, unknown in enumerate(self._parameters) if k not in self._eliminated]

    def prefer_zero(self, unknowns: Iterable[T]) -> None:
        """Make these sum to zero, if that is still open."""
        total = self._sum(unknowns)
        if total.parameters:
            self._eliminate(total)

    def _meet(self, equation: Equation[T], agenda: _Agenda[T]) -> None:
        """Use an equation that has at most one open unknown: for that, or else for a parameter."""
        unknowns, right_side = equation
        known = [unknown for unknown in unknowns if unknown in self._values]
        total = self._sum(known, right_side)
        if len(known) < len(unknowns):
            [missing] = [unknown for unknown in unknowns if unknown not in self._values]
            self._values[missing] = total
            agenda.settle(missing)
        elif total.parameters:
            self._eliminate(total)
        else:
            self.broken |= total.constant

    def _sum(self, unknowns: Iterable[T], constant: int = 0) -> _Value:
        """In terms of the parameters that are still free."""
        parameters: frozenset[int] = frozenset()
        for unknown in unknowns:
            value = self._values[unknown]
            if value.parameters:
                value = self._values[unknown] = self._substituted(value)
                parameters ^= value.parameters
            constant ^= value.constant
        return _Value(constant, parameters)

    def _substituted(self, value: _Value) -> _Value:
        while stale := [parameter for parameter in value.parameters if parameter in self._eliminated]:
            latest = max(stale)
            value = _Value(value.constant, value.parameters - {latest}).plus(self._eliminated[latest])
        return value

    def _eliminate(self, zero: _Value) -> None:
        latest = max(zero.parameters)
        self._eliminated[latest] = _Value(zero.constant, zero.parameters - {latest})


class _Agenda(Generic[T]):
    """The order in which to meet equations. An unknown is *open* while it has no value."""

    def __init__(self, equations: list[Equation[T]]) -> None:
        self._equations = equations
        self._uses: dict[T, list[int]] = defaultdict(list)
        """For each open unknown, the equations that have it."""
        for number, (unknowns, _) in enumerate(equations):
            for unknown in unknowns:
                self._uses[unknown].append(number)
        self._all_unknowns = iter(list(self._uses))
        self._open_counts = [len(unknowns) for unknowns, _ in equations]
        self._ready = deque(number for number, count in enumerate(self._open_counts) if count <= 1)
        self._nearly_ready: list[int] = []

    def ready(self) -> Iterator[Equation[T]]:
        """The equations with at most one open unknown, including those that get there meanwhile."""
        while self._ready:
            yield self._equations[self._ready.popleft()]

    def settle(self, unknown: T) -> None:
        """Note that an unknown has got its value."""
        open_counts = self._open_counts
        for number in self._uses.pop(unknown):
            open_counts[number] -= 1
            if open_counts[number] == 1:
                self._ready.append(number)
            elif open_counts[number] == 2:
                self._nearly_ready.append(number)

    def next_open(self) -> T | None:
        """An open unknown, if possible one that makes an equation ready. None if all have values."""
        while self._nearly_ready:
            unknowns, _ = self._equations[self._nearly_ready.pop()]
            for unknown in unknowns:
                if unknown in self._uses:
                    return unknown
        return next((unknown for unknown in self._all_unknowns if unknown in self._uses), None)
