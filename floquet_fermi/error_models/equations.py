"""Sparse linear equations over GF(2), solved for all observables at once."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)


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
        equations: Each has distinct unknowns, and a right side. Of two that conflict, the shorter or else
            the earlier tends to hold.

    Attributes:
        broken: The bits in which some equation could not be met.

    >>> solution = Solution([("ab", 0b01), ("bc", 0b11), ("abc", 0b01)])
    >>> [solution[unknown] for unknown in "abc"], solution.broken
    ([2, 3, 0], 0)
    """

    def __init__(self, equations: Iterable[tuple[Sequence[T], int]]) -> None:
        self.broken = 0
        self._values: dict[T, _Value] = {}
        self._parameters: list[T] = []
        self._eliminated: dict[int, _Value] = {}
        """Each such parameter in terms of earlier ones."""
        self._peel(list(equations))

    def __getitem__(self, unknown: T) -> int:
        return self._sum([unknown]).constant

    def free_unknowns(self) -> list[T]:
        """One unknown for each choice that the equations leave open."""
        return [unknown for k, unknown in enumerate(self._parameters) if k not in self._eliminated]

    def prefer_zero(self, unknowns: Iterable[T]) -> bool:
        """Make these sum to zero if that is still open, and tell whether it was."""
        total = self._sum(unknowns)
        if total.parameters:
            self._eliminate(total)
        return bool(total.parameters)

    def _peel(self, equations: list[tuple[Sequence[T], int]]) -> None:
        uses: dict[T, list[int]] = defaultdict(list)
        for number, (unknowns, _) in enumerate(equations):
            for unknown in unknowns:
                uses[unknown].append(number)
        open_counts = [len(unknowns) for unknowns, _ in equations]
        ready = deque(number for number, count in enumerate(open_counts) if count <= 1)
        nearly_ready: list[int] = []
        remaining = iter(uses)

        def settle(unknown: T, value: _Value) -> None:
            self._values[unknown] = value
            for number in uses[unknown]:
                open_counts[number] -= 1
                if open_counts[number] == 1:
                    ready.append(number)
                elif open_counts[number] == 2:
                    nearly_ready.append(number)

        def next_parameter() -> T | None:
            """One beside the settled unknowns, because that lets the peeling go on."""
            while nearly_ready:
                for unknown in equations[nearly_ready.pop()][0]:
                    if unknown not in self._values:
                        return unknown
            return next((unknown for unknown in remaining if unknown not in self._values), None)

        while True:
            while ready:
                unknowns, right_side = equations[ready.popleft()]
                missing = [unknown for unknown in unknowns if unknown not in self._values]
                total = self._sum(
                    (u for u in unknowns if u not in missing) if missing else unknowns, right_side
                )
                if missing:
                    settle(missing[0], total)
                elif total.parameters:
                    self._eliminate(total)
                else:
                    self.broken |= total.constant
            if (parameter := next_parameter()) is None:
                return
            self._parameters.append(parameter)
            settle(parameter, _Value(0, frozenset({len(self._parameters) - 1})))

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
