"""Chooses the detectors of a trace among its fixed parities.

Nearness decides which parities are detectors and which are logical. Weight cannot: on a small code, a
detector times an observable is often lighter than the detector. Weight then decides the basis.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import NamedTuple

from floquet_fermi.algebra.sparse_span import SparseSpan
from floquet_fermi.annotation.colouring import Colouring, colourings_of
from floquet_fermi.annotation.descent import Pool
from floquet_fermi.annotation.logicals import Verdicts, judge
from floquet_fermi.annotation.matching import Hyperedges, can_be_matched, global_parities, hyperedges
from floquet_fermi.annotation.regions import Symptoms, regions_of, symptoms_of
from floquet_fermi.annotation.search import Remoteness, nearby_parities
from floquet_fermi.annotation.steps import Parity, by_position
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.progress import stage

_ROUNDS_OF_PRODUCTS = 2
_MOST_HEAVY_PARITIES = 200


class _Decoding(NamedTuple):
    is_matchable: bool
    colouring: Colouring | None


@dataclass(frozen=True)
class Choice:
    """With the observables, the detectors and the parities left out are a basis of the fixed parities."""

    detectors: list[Parity]
    symptoms: Symptoms
    verdicts: Verdicts
    global_parities: list[Parity]

    @cached_property
    def hyperedges(self) -> Hyperedges:
        return hyperedges(self.symptoms.even_on_detectors)

    @property
    def is_matchable(self) -> bool:
        return self._decoding.is_matchable

    @property
    def colouring(self) -> Colouring | None:
        """None unless some decoder can use it."""
        return self._decoding.colouring

    @cached_property
    def _decoding(self) -> _Decoding:
        """Whether matching works, and the first colouring with which it does, or else a colour code's."""
        for_a_colour_decoder = None
        for colouring in colourings_of(
            len(self.detectors), self.symptoms, has_hyperedges=self.hyperedges.severe > 0
        ):
            if not self.hyperedges.total:
                return _Decoding(True, colouring)
            if not colouring.has_even_triples and self._can_be_matched(colouring.colours):
                return _Decoding(True, colouring)
            if colouring.is_colour_code:
                for_a_colour_decoder = colouring
        if for_a_colour_decoder:
            return _Decoding(False, for_a_colour_decoder)
        if self.hyperedges.severe:
            return _Decoding(False, None)
        return _Decoding(not self.hyperedges.mild or self._can_be_matched(None), None)

    def _can_be_matched(self, colours: list[int] | None) -> bool:
        return can_be_matched(self.symptoms.even, len(self.detectors), colours)


def choose_detectors(trace: Trace) -> Choice:
    """Take the nearest parities that the observables do not span, and find a light basis of their span."""
    remoteness = nearby_parities(trace)
    with stage("Choosing detectors"):
        remoteness |= _as_most_remote(_distant_parities(trace, remoteness), remoteness)
        regions = regions_of(trace, sorted(remoteness, key=by_position))
        nearest_first = sorted(
            regions.classes, key=lambda parity: (remoteness[parity], regions.weight(parity))
        )
        nearest = _independent(nearest_first, trace.observables)
        end_to_end = {parity for parity in nearest if remoteness[parity].is_end_to_end}
        verdicts = judge(trace, regions, nearest, end_to_end)

        logical = set(verdicts.logical)
        space = SparseSpan(parity for parity in nearest if parity not in logical)
        allowed = {parity: classes for parity, classes in regions.classes.items() if parity in space}
        return _lightest_choice(trace, allowed, regions.sizes, verdicts)


def _as_most_remote(distant: list[Parity], nearby: dict[Parity, Remoteness]) -> dict[Parity, Remoteness]:
    """Rank some parities, in their order, after all that the search found."""
    beyond = max((distance.radius for distance in nearby.values()), default=0) + 1
    return {parity: Remoteness(True, radius) for radius, parity in enumerate(distant, beyond)}


def _lightest_choice(
    trace: Trace, allowed: dict[Parity, set[int]], sizes: list[int], verdicts: Verdicts
) -> Choice:
    """A light basis for the span of some parities, which are given with their regions.

    At first only clear gains in weight are taken. Small ones are worth having only if they mend matching.
    """
    basis = _lightest_basis(allowed, sizes)
    basis.descend()
    cautious = _without_global_parities(trace, basis, verdicts)
    if not cautious.hyperedges.total:
        return cautious

    known = allowed | dict(zip(basis.parities, basis.regions, strict=True))
    basis = _lightest_basis(_with_hidden_parities(known, basis, sizes), sizes)
    basis.descend(take_every_gain=True)
    eager = _without_global_parities(trace, basis, verdicts)
    is_better = eager.hyperedges.is_clearly_better_than(cautious.hyperedges) and eager.is_matchable
    return eager if is_better else cautious


def _with_hidden_parities(
    known: dict[Parity, set[int]], basis: Pool, sizes: list[int]
) -> dict[Parity, set[int]]:
    """The known parities and their regions, and light products of the heavy ones.

    On a small torus, the product of all checks can be nearer than a plaquette and hide it from the search.
    """
    usual = median(basis.weights)
    tried: set[Parity] = set()
    for _ in range(_ROUNDS_OF_PRODUCTS):
        pool = Pool(known, sizes)
        heavy = [
            k for k, weight in enumerate(pool.weights) if weight > usual and pool.parities[k] not in tried
        ]
        if not 0 < len(heavy) <= _MOST_HEAVY_PARITIES:
            break
        tried.update(pool.parities)
        known = known | dict(product for number in heavy for product in pool.products_with(number))
    return known


def _independent(parities: Iterable[Parity], taken: Iterable[Parity] = ()) -> list[Parity]:
    """Those that are independent of the earlier ones and of those taken, in order of position."""
    span = SparseSpan(taken)
    return sorted((parity for parity in parities if span.add(parity)), key=by_position)


def _lightest_basis(regions: dict[Parity, set[int]], sizes: list[int]) -> Pool:
    def by_weight(parity: Parity) -> tuple[int, list[int]]:
        return sum(map(sizes.__getitem__, regions[parity])), by_position(parity)

    return Pool({parity: regions[parity] for parity in _independent(sorted(regions, key=by_weight))}, sizes)


def _distant_parities(trace: Trace, nearby: Iterable[Parity]) -> list[Parity]:
    """What the search could not reach, from the exact basis and made as light as can be. Lightest first."""
    known = _independent([*sorted(nearby, key=by_position), *trace.observables])
    if len(known) == len(trace.fixed):
        return []
    shortest_first = sorted(trace.fixed, key=lambda parity: (max(parity) - min(parity), by_position(parity)))
    distant = set(_independent(shortest_first, known))
    regions = regions_of(trace, [*known, *distant])
    pool = Pool(regions.classes, regions.sizes)
    numbers = [number for number, parity in enumerate(pool.parities) if parity in distant]
    for number in numbers:
        pool.shrink(number)
    return [pool.parities[number] for number in sorted(numbers, key=pool.weights.__getitem__)]


def _without_global_parities(trace: Trace, basis: Pool, verdicts: Verdicts) -> Choice:
    """The basis as detectors, less any global parities that stand in the way of matching."""

    def choice_of(kept: list[int], dropped: list[int]) -> Choice:
        detectors = [basis.parities[number] for number in kept]
        left_out = sorted((basis.parities[number] for number in dropped), key=by_position)
        return Choice(detectors, symptoms_of(trace, detectors, verdicts.logical), verdicts, left_out)

    order = sorted(range(len(basis.parities)), key=lambda number: by_position(basis.parities[number]))
    whole = choice_of(order, [])
    if not whole.hyperedges.total:
        return whole
    weights = [basis.weights[number] for number in order]
    lengths = [len(detector) for detector in whole.detectors]
    dropped = [order[k] for k in global_parities(weights, lengths, whole.symptoms.even, whole.hyperedges)]
    if not dropped:
        return whole
    kept = [number for number in order if number not in dropped]
    without = choice_of(kept, dropped)
    return without if without.is_matchable else whole
