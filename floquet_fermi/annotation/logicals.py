"""Tells which fixed parities look like logical observables that the circuit does not declare.

Nothing in the algebra sets a logical parity apart from a detector. But it lives from the start of the
circuit to its end while the detectors come and go, and it is *protected*: every fault that flips it also
flips a detector.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from floquet_fermi.annotation.matching import outliers
from floquet_fermi.annotation.regions import Regions
from floquet_fermi.annotation.steps import Parity, by_position
from floquet_fermi.annotation.trace import Trace

_LIFELONG = 0.75
"""The share of the circuit's steps."""
_LONGER = 1.3
_HEAVIER = 1.5
_FAR_LARGER = 2.5
_DETECTORS_PER_LOGICAL = 3


class Verdicts(NamedTuple):
    logical: list[Parity]
    """To be left out of the detectors."""
    doubtful: list[Parity]
    """Kept, though they stand out. A superstabilizer does that, and so does a short-lived logical parity."""


def judge(trace: Trace, regions: Regions, basis: list[Parity], end_to_end: set[Parity]) -> Verdicts:
    """Judge a basis of the fixed parities that the observables do not span.

    Args:
        trace: The circuit.
        regions: Those of the basis, and perhaps of other parities.
        basis: The parities to judge.
        end_to_end: Those of them that take both the preparation and the readout of data.
    """
    evidence = _Evidence(regions, basis)
    whole_life = len(trace.steps) - trace.num_sites
    lifelong = {parity for parity in basis if regions.lifetimes[parity] >= _LIFELONG * whole_life}
    long_lived = [group for group in evidence.longest_lived(_LONGER) if group <= lifelong]
    suspects = list(long_lived)
    far_larger = [*evidence.longest_lived(_FAR_LARGER), *evidence.heaviest(_FAR_LARGER)]

    # In a circuit of a round or two everything is lifelong, and only weaker evidence is left. It would take
    # the outer stabilizers of a concatenated code for logical, so declared observables overrule it.
    if not trace.included:
        suspects += [group & lifelong for group in evidence.heaviest(_HEAVIER)]
        if len(end_to_end) <= evidence.most_logicals:
            suspects.append(end_to_end & lifelong)

    logical = evidence.protected_among(suspects)
    doubtful = evidence.protected_among(far_larger)
    if not trace.included:
        doubtful = doubtful.union(*long_lived)
    return Verdicts(sorted(logical, key=by_position), sorted(doubtful - logical, key=by_position))


class _Evidence:
    """Finds the groups of parities in a basis that stand out from the rest."""

    def __init__(self, regions: Regions, basis: list[Parity]) -> None:
        self._regions, self._basis = regions, basis
        self._weights = [regions.weight(parity) for parity in basis]
        self.most_logicals = len(basis) // (1 + _DETECTORS_PER_LOGICAL)

    def longest_lived(self, ratio: float) -> list[set[Parity]]:
        return self._outliers([self._regions.lifetimes[parity] for parity in self._basis], ratio)

    def heaviest(self, ratio: float) -> list[set[Parity]]:
        return self._outliers(self._weights, ratio)

    def protected_among(self, groups: Iterable[set[Parity]]) -> set[Parity]:
        """The parities of each group that no fault flips unless it flips one outside the group too."""
        classes, protected = self._regions.classes, set[Parity]()
        for group in groups:
            unseen = set[int]().union(*(classes[parity] for parity in group))
            for parity in self._basis:
                if parity not in group:
                    unseen -= classes[parity]
            protected.update(parity for parity in group if unseen.isdisjoint(classes[parity]))
        return protected

    def _outliers(self, values: list[int], ratio: float) -> list[set[Parity]]:
        groups = outliers(values, ratio=ratio, most=self.most_logicals)
        return [{self._basis[place] for place in places} for places in groups]
