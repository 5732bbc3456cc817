"""Tells which fixed parities look like logical observables that the circuit does not declare.

Nothing in the algebra sets a logical parity apart from a detector. But it lives from the start of the
circuit to its end while the detectors come and go, and it is *protected*: every fault that flips it also
flips a detector.
"""

from __future__ import annotations

from collections.abc import Iterator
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
    """Judge a basis of the fixed parities that the observables do not span."""
    lifetimes = [regions.lifetimes[parity] for parity in basis]
    weights = [regions.weight(parity) for parity in basis]

    def groups(values: list[int], ratio: float) -> Iterator[set[Parity]]:
        for places in outliers(values, ratio=ratio, most=len(basis) // (1 + _DETECTORS_PER_LOGICAL)):
            yield {basis[place] for place in places}

    def protected(group: set[Parity]) -> set[Parity]:
        unseen = set[int]().union(*(regions.classes[parity] for parity in group))
        unseen.difference_update(*(regions.classes[parity] for parity in basis if parity not in group))
        return {parity for parity in group if unseen.isdisjoint(regions.classes[parity])}

    whole_life = len(trace.steps) - trace.num_sites
    lifelong = {parity for parity in basis if regions.lifetimes[parity] >= _LIFELONG * whole_life}
    long_lived = [group for group in groups(lifetimes, _LONGER) if group <= lifelong]
    # In a circuit of a round or two everything is lifelong, and only weaker evidence is left. It would take
    # the outer stabilizers of a concatenated code for logical, so declared observables overrule it.
    suspects = [] if trace.included else [group & lifelong for group in groups(weights, _HEAVIER)]
    if not trace.included and len(end_to_end) * (1 + _DETECTORS_PER_LOGICAL) <= len(basis):
        suspects.append(end_to_end & lifelong)
    logical = set[Parity]().union(*map(protected, long_lived + suspects))

    far_larger = [*groups(lifetimes, _FAR_LARGER), *groups(weights, _FAR_LARGER)]
    doubtful = set[Parity]().union(*map(protected, far_larger), *([] if trace.included else long_lived))
    return Verdicts(sorted(logical, key=by_position), sorted(doubtful - logical, key=by_position))
