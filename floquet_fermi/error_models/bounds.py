"""Closes in on the distance from both sides, and does no more work than it takes for the two to meet."""

from __future__ import annotations

import math
from functools import cached_property

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.error_models.faults import Faults, Symptom, without_collection
from floquet_fermi.error_models.lower_bound import Bound, class_bounds, unprotected_observables
from floquet_fermi.error_models.small_errors import EXHAUSTIVE, BeamSearch, graphlike_error, tiny_error

# A chain may need this many times the faults of its bound, to clear what it flips on the way.
_LONGEST_CHAIN = 4
_OBSERVABLES_SEARCHED = 4


class Bounds:
    """The bounds on the distance of some faults. Each is None if they make no undetected logical error."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults

    @without_collection()
    def lower(self, enough: int | None = None) -> int | None:
        """The best bound that can be shown, or any that is at least ``enough``."""
        if not self._observables:
            return None
        shown = self._weakest(self._best if enough is None else self._reaching(enough))
        if shown > EXHAUSTIVE or shown >= (enough or len(self._graphlike) or math.inf):
            return shown
        if self._faults.unlisted:  # No trial of the listed faults could rule out a smaller error.
            return shown
        return len(self._tiny) or EXHAUSTIVE + 1

    @without_collection()
    def smallest_error(self) -> list[Symptom]:
        """The smallest logical error found, or none."""
        lower, best = self.lower(), self._graphlike
        if lower is None or len(best) == lower:
            return best
        if lower <= EXHAUSTIVE and not self._faults.unlisted:
            return self._tiny
        best = graphlike_error(self._faults, with_pairs=True)
        for bound in sorted(self._best.values(), key=lambda bound: bound.length)[:_OBSERVABLES_SEARCHED]:
            if len(best) == lower or bound.length >= (len(best) or math.inf):
                break
            most = len(best) - 1 if best else _LONGEST_CHAIN * max(lower, int(bound.length))
            best = BeamSearch(self._faults, bound).error_within(most) or best
        return best

    def _weakest(self, bounds: dict[int, Bound]) -> int:
        return int(min(bounds[k].length if k in bounds else 1 for k in bits(self._observables)))

    def _reaching(self, enough: float) -> dict[int, Bound]:
        return class_bounds(self._faults, self._observables, enough)

    @cached_property
    def _best(self) -> dict[int, Bound]:
        return self._reaching(len(self._graphlike) or math.inf)

    @cached_property
    def _observables(self) -> int:
        return unprotected_observables(self._faults)

    @cached_property
    def _graphlike(self) -> list[Symptom]:
        plain = graphlike_error(self._faults, with_pairs=False)
        return plain or graphlike_error(self._faults, with_pairs=True)

    @cached_property
    def _tiny(self) -> list[Symptom]:
        return tiny_error(self._faults)
