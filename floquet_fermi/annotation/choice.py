"""Chooses the detectors of a trace among its fixed parities.

Nearness decides which parities are detectors and which are logical. Weight cannot: on a small code, a
detector times an observable is often lighter than the detector. Weight then decides the basis.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from floquet_fermi.annotation.descent import Basis
from floquet_fermi.annotation.logicals import Verdicts, judge
from floquet_fermi.annotation.matching import global_parities, hyperedges
from floquet_fermi.annotation.regions import Symptom, Symptoms, on_detectors, regions_of, symptoms_of
from floquet_fermi.annotation.search import nearby_parities
from floquet_fermi.annotation.sparse import SparseSpan
from floquet_fermi.annotation.steps import Parity, by_position
from floquet_fermi.annotation.trace import Trace
from floquet_fermi.progress import stage


@dataclass(frozen=True)
class Choice:
    """With the observables, the detectors and the parities left out are a basis of the fixed parities."""

    detectors: list[Parity]
    symptoms: Symptoms
    verdicts: Verdicts
    global_parities: list[Parity]

    @cached_property
    def hyperedges(self) -> list[Symptom]:
        return hyperedges(on_detectors(self.symptoms.even))


def choose_detectors(trace: Trace) -> Choice:
    radii = nearby_parities(trace)
    with stage("Choosing detectors"):
        beyond = max(radii.values(), default=0) + 1
        radii |= {parity: beyond + rank for rank, parity in enumerate(_distant_parities(trace, radii))}
        candidates = sorted(radii, key=by_position)
        regions = regions_of(trace, candidates)
        weights = [regions.weight(classes) for classes in regions.classes_of]

        def independent(order: Iterable[int], taken: Iterable[Parity] = ()) -> list[int]:
            span = SparseSpan(taken)
            return sorted(k for k in order if span.add(candidates[k]))

        numbers = range(len(candidates))
        nearest_first = sorted(numbers, key=lambda k: (radii[candidates[k]], weights[k]))
        nearest = independent(nearest_first, trace.observables)
        verdicts = judge(trace, candidates, regions, nearest)
        space = SparseSpan(candidates[k] for k in nearest if candidates[k] not in verdicts.logical)
        lightest = independent(sorted((k for k in numbers if candidates[k] in space), key=weights.__getitem__))
        classes = (regions.classes_of[k] for k in lightest)
        basis = Basis((candidates[k] for k in lightest), classes, regions.sizes)
        return _best_for_matching(trace, basis, verdicts)


def _distant_parities(trace: Trace, nearby: Iterable[Parity]) -> list[Parity]:
    """What the search could not reach, from the exact basis and made as light as can be. Lightest first."""
    span = SparseSpan()
    known = [parity for parity in (*sorted(nearby, key=by_position), *trace.observables) if span.add(parity)]
    if span.rank == len(trace.fixed):
        return []
    shortest_first = sorted(trace.fixed, key=lambda parity: (max(parity) - min(parity), by_position(parity)))
    parities = known + [parity for parity in shortest_first if span.add(parity)]
    regions = regions_of(trace, parities)
    basis = Basis(parities, regions.classes_of, regions.sizes)
    distant = range(len(known), len(parities))
    for number in distant:
        basis.shrink(number)
    return [basis.parities[number] for number in sorted(distant, key=basis.weights.__getitem__)]


def _best_for_matching(trace: Trace, basis: Basis, verdicts: Verdicts) -> Choice:
    """Descend with caution. If hyperedges are left, descend all the way, and keep that if it removes them."""
    basis.descend()
    cautious = _without_global_parities(trace, basis, verdicts)
    if not cautious.hyperedges:
        return cautious
    before = list(basis.parities)
    basis.descend(take_every_gain=True)
    if basis.parities == before:
        return cautious
    eager = _without_global_parities(trace, basis, verdicts)
    return cautious if eager.hyperedges else eager


def _without_global_parities(trace: Trace, basis: Basis, verdicts: Verdicts) -> Choice:
    order = sorted(range(len(basis.parities)), key=lambda k: by_position(basis.parities[k]))
    detectors = [basis.parities[k] for k in order]
    whole = Choice(detectors, symptoms_of(trace, detectors, verdicts.logical), verdicts, [])
    if not whole.hyperedges:
        return whole
    dropped = [detectors[k] for k in global_parities([basis.weights[k] for k in order], whole.symptoms.even)]
    if not dropped:
        return whole
    kept = [parity for parity in detectors if parity not in dropped]
    return Choice(kept, symptoms_of(trace, kept, verdicts.logical), verdicts, sorted(dropped, key=by_position))
