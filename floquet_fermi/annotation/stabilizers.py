"""Follows the stabilizer group through a circuit, to find out exactly which parities are fixed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.annotation.steps import EMPTY, Parity, Step
from floquet_fermi.error_models.backward_walk import Shear

_LEAST_BETWEEN_PRUNINGS = 16
_SHUFFLE = 1009


@dataclass(slots=True)
class _Stabilizer:
    factors: set[int]
    results: set[int]
    """Their parity is its value."""
    birth: int
    """The number of the oldest stabilizer that went into it."""


class Stabilizers:
    """Sparse, unsigned generators of the group, each with the results that give its value.

    Every measured operator joins the generators, unasked whether it is new. From time to time `prune` takes
    out those that younger ones generate, and each of these is a fixed parity. Nothing old is ever kept, so
    a round costs the same however many came before it.
    """

    def __init__(self) -> None:
        self.fixed: list[Parity] = []
        """After `prune`, a basis of all fixed parities so far. It is exact, but need not be local."""
        self.num_results = 0
        self._generators: dict[int, _Stabilizer] = {}
        self._having: defaultdict[int, set[int]] = defaultdict(set)
        self._made = 0
        self._next_pruning = _LEAST_BETWEEN_PRUNINGS

    def do(self, step: Step) -> None:
        if step.kind == "gate":
            for shear in step.shears:
                self._shear(shear)
            return
        [(probe, operator)] = step.shears
        anticommuting = self._with_odd_overlap(probe)
        if step.kind == "feedback":
            for number in anticommuting:
                self._generators[number].results ^= {step.number}
        elif step.kind == "measure":
            self._give_up_one(anticommuting)
            self._add(operator, {self.num_results})
            self.num_results += 1
            if len(self._generators) >= self._next_pruning:
                self.prune()
        elif step.kind == "reset":
            self._give_up_one(anticommuting)
            # What is left on the site is the reset's own operator, whose old value is lost.
            self._give_up_one(set(self._having[operator[0]]))
            self._add(operator, set())

    def prune(self) -> list[frozenset[int]]:
        """Make the generators independent, and return their operators."""
        span, operators = SparseSpan(), []
        for number in sorted(self._generators, key=lambda number: -self._generators[number].birth):
            generator = self._generators[number]
            operator = frozenset(generator.factors)
            parity = span.add_labelled(operator, frozenset(generator.results) or EMPTY)
            if parity is None:
                operators.append(operator)
            else:
                self.fixed.append(parity)
                self._remove(number)
        self._next_pruning = len(operators) * 5 // 4 + _LEAST_BETWEEN_PRUNINGS
        return operators

    def _with_odd_overlap(self, probe: Sequence[int]) -> set[int]:
        numbers: set[int] = set()
        for factor in probe:
            numbers ^= self._having[factor]
        return numbers

    def _shear(self, shear: Shear) -> None:
        if multiplied := self._with_odd_overlap(shear.probe):
            for factor in shear.operator:
                self._having[factor] ^= multiplied
            for number in multiplied:
                self._generators[number].factors.symmetric_difference_update(shear.operator)

    def _give_up_one(self, numbers: set[int]) -> None:
        """Keep only the products of an even number of these generators."""
        if not numbers:
            return
        smallest = min(numbers, key=self._as_pivot)
        pivot = self._remove(smallest)
        numbers.remove(smallest)
        for factor in pivot.factors:
            self._having[factor] ^= numbers
        for number in numbers:
            generator = self._generators[number]
            generator.factors ^= pivot.factors
            generator.results ^= pivot.results
            generator.birth = min(generator.birth, pivot.birth)

    def _as_pivot(self, number: int) -> tuple[int, int]:
        """Small and young generators first. Fresh resets in their own order would grow into long strings."""
        generator = self._generators[number]
        is_fresh_reset = not generator.results
        return len(generator.factors), hash((number,)) % _SHUFFLE if is_fresh_reset else -number

    def _add(self, operator: Sequence[int], results: set[int]) -> None:
        self._generators[self._made] = _Stabilizer(set(operator), results, self._made)
        for factor in operator:
            self._having[factor].add(self._made)
        self._made += 1

    def _remove(self, number: int) -> _Stabilizer:
        generator = self._generators.pop(number)
        for factor in generator.factors:
            self._having[factor].remove(number)
        return generator
