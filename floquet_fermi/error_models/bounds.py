"""Closes in on the distance from both sides, and does no more work than it takes for the two to meet."""

from __future__ import annotations

import math
from functools import cached_property

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.beam_search import BeamSearch
from floquet_fermi.error_models.exhaustion import Proof, bounds_from_two_colours, try_small_errors
from floquet_fermi.error_models.faults import Faults, Symptom, without_collection
from floquet_fermi.error_models.graphlike import graphlike_error
from floquet_fermi.error_models.lower_bound import Bound, class_bounds, unprotected_observables

# A chain may need this many times the faults of its bound, to clear what it flips on the way.
_LONGEST_CHAIN = 4
_OBSERVABLES_SEARCHED = 4


class Bounds:
    """The bounds on the distance of some faults, from the quickest step to the slowest:

    1. the shortest logical cycle of faults that are edges, which is an error;
    2. the shortest logical cycle of `lower_bound`, which no error can beat;
    3. if those differ, a trial of all errors of a few faults, first as two colours see them;
    4. if they still differ, a beam search for a smaller error.
    """

    def __init__(self, faults: Faults) -> None:
        self._faults = faults

    @without_collection()
    def lower(self, enough: int | None = None) -> int | None:
        """The best bound that can be shown, or any that is at least ``enough``.

        It is None if the faults make no undetected logical error.
        """
        if not self._observables:
            return None
        if enough is not None:
            shown = self._weakest(class_bounds(self._faults, self._observables, enough))
            if shown >= enough:
                return shown
        return self._proof.lower

    @without_collection()
    def smallest_error(self) -> list[Symptom]:
        """The smallest logical error found, or none."""
        if not self._observables:
            return []
        lower, best = self._proof.lower, self._proof.error or self._with_pairs
        weakest_first = sorted(self._bounds.values(), key=lambda bound: bound.length)
        for bound in weakest_first[:_OBSERVABLES_SEARCHED]:
            if len(best) == lower or bound.length >= _size(best):
                break
            most = len(best) - 1 if best else _LONGEST_CHAIN * max(lower, int(bound.length))
            best = BeamSearch(self._faults, bound).error_within(most) or best
        return best

    @cached_property
    def _proof(self) -> Proof:
        shown = self._weakest(self._bounds)
        if shown == len(self._graphlike):
            return Proof(shown, self._graphlike)
        if shown == len(self._with_pairs):
            return Proof(shown, self._with_pairs)
        if not self._faults.is_complete:
            return Proof(shown, [])
        upper = _size(self._with_pairs)
        shown = self._by_two_colours(upper)
        return Proof(shown, []) if shown == upper else try_small_errors(self._faults, shown, upper)

    def _by_two_colours(self, upper: float) -> int:
        """The weakest bound, once each that is short of ``upper`` has been tried on pairs of colours."""
        lengths = self._lengths(self._bounds)
        weak = sum(1 << observable for observable, length in lengths.items() if length < upper)
        for decided, lower in bounds_from_two_colours(self._faults, weak, upper):
            for observable in bits(decided):
                lengths[observable] = max(lengths[observable], lower)
        return int(min(lengths.values()))

    def _weakest(self, bounds: dict[int, Bound]) -> int:
        return int(min(self._lengths(bounds).values()))

    def _lengths(self, bounds: dict[int, Bound]) -> dict[int, float]:
        """For each observable that can be flipped. One that no graph decides takes at least one fault."""
        return {k: bounds[k].length if k in bounds else 1 for k in bits(self._observables)}

    @cached_property
    def _bounds(self) -> dict[int, Bound]:
        return class_bounds(self._faults, self._observables, enough=_size(self._graphlike))

    @cached_property
    def _observables(self) -> int:
        return unprotected_observables(self._faults)

    @cached_property
    def _graphlike(self) -> list[Symptom]:
        return graphlike_error(self._faults, with_pairs=False) or self._with_pairs

    @cached_property
    def _with_pairs(self) -> list[Symptom]:
        return graphlike_error(self._faults, with_pairs=True)


def _size(error: list[Symptom]) -> float:
    """As an upper bound, so that no error counts as an endless one."""
    return len(error) or math.inf
