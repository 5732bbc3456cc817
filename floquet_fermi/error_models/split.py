"""Splits each fault into edges, so that matching can decode it.

Best are edges that other faults have on their own, which is all that Stim's decomposition uses. Where those
do not suffice, as under an encoding, the colours say which detectors belong together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from floquet_fermi.error_models.colouring import true_edges
from floquet_fermi.error_models.faults import Faults, Symptom, without_collection
from floquet_fermi.error_models.labels import detectors_of
from floquet_fermi.error_models.new_edges import ColourPairer, LabelledEdges, cost_of
from floquet_fermi.error_models.text import Error
from floquet_fermi.progress import counted

MOST_PAIRED = 20
"""The search for a pairing grows exponentially with the detectors."""

# Faults of three colours at a few detectors are those of a corner. At this share of them, they fill the bulk.
_SHARE_OF_A_COLOUR_CODE = 0.5
# Without colours to go by, new edges may only fill a few gaps among the true ones.
_MOST_STUCK_SHARE = 0.1
MOST_AMBIGUOUS_SHARE = 0.1


class Split(NamedTuple):
    """Every fault as a product of edges; or, with no errors, why there is no such model."""

    errors: list[Error]
    obstacle: str | None = None
    is_colour_code: bool = False
    ambiguous_share: float = 0.0
    """See `LabelledEdges.ambiguous_share`."""


@without_collection()
def split_for_matching(faults: Faults) -> Split:
    """The edges of each fault multiply to it exactly, observables included."""
    true, chances = _TrueEdges(faults), faults.probabilities
    stuck = next((symptom for symptom in counted(chances, "Splitting faults") if not true.of(symptom)), None)
    if stuck is None:
        return Split([Error(chance, true.of(symptom)) for symptom, chance in chances.items()])
    if _is_colour_code(faults, true):
        reason = "its noise has lone Majoranas, or other faults that flip one detector of each colour"
        return Split([], reason, is_colour_code=True)

    has_colours = any(colour is not None for colour in faults.colours)
    best = _along_new_edges(faults, faults.colours) if has_colours else None
    if (best is None or best.ambiguous_share) and true.stuck_share() < _MOST_STUCK_SHARE:
        colourless = _along_new_edges(faults, [None] * len(faults.colours))
        if colourless and not colourless.ambiguous_share:
            best = colourless
    if best is None or best.ambiguous_share > MOST_AMBIGUOUS_SHARE:
        colours = (
            "the colours do not split it either" if has_colours else "there are no colours to split it by"
        )
        return Split(
            [],
            f"no smaller faults make up the one that flips {_listed(stuck)}, and {colours}",
        )
    return best


def _listed(symptom: Symptom) -> str:
    shown = " ".join(f"D{detector}" for detector in symptom.detectors[:8])
    return shown if len(symptom.detectors) <= 8 else f"{shown} ..."


class _Way(NamedTuple):
    cost: float
    edges: tuple[Symptom, ...]


class _TrueEdges:
    """Writes a symptom as the likeliest product of faults that flip one or two detectors each."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._leaving: dict[int, list[tuple[Symptom, float]]] = defaultdict(list)
        """For each detector, the edges of which it is the first, with their costs."""
        for edge, chances in true_edges(faults).items():
            detectors = detectors_of(edge)
            for observables, chance in chances.items():
                self._leaving[detectors[0]].append((Symptom(detectors, observables), cost_of(chance)))
        self._ways = cache(self._find_ways)

    def stuck_share(self) -> float:
        """The share of all faults, by probability, that are no such product."""
        chances = self._faults.probabilities
        return sum(chance for symptom, chance in chances.items() if not self.of(symptom)) / sum(
            chances.values()
        )

    def of(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """The factors, or none if it is no such product."""
        if not symptom.detectors:
            return (symptom,)
        if len(symptom.detectors) > MOST_PAIRED:
            return ()
        way = self._ways(symptom.detectors).get(symptom.observables)
        return way.edges if way else ()

    def _find_ways(self, detectors: tuple[int, ...]) -> dict[int, _Way]:
        """The cheapest for each set of observables that a pairing of these detectors can flip."""
        if not detectors:
            return {0: _Way(0.0, ())}
        ways: dict[int, _Way] = {}
        for edge, cost in self._leaving.get(detectors[0], ()):
            if edge.detectors[-1] in detectors:
                rest = tuple([other for other in detectors if other not in edge.detectors])
                for observables, way in self._ways(rest).items():
                    total = observables ^ edge.observables
                    if total not in ways or way.cost + cost < ways[total].cost:
                        ways[total] = _Way(way.cost + cost, (edge, *way.edges))
        return ways


def _is_colour_code(faults: Faults, true: _TrueEdges) -> bool:
    """Whether faults that flip one detector of each colour fill the bulk, and not all are made of edges."""
    triples = [
        symptom
        for symptom in faults.with_few_detectors(3)
        if {faults.colours[detector] for detector in symptom.detectors} in ({0, 1, 2}, {3, 4, 5})
    ]
    if all(map(true.of, triples)):
        return False
    touched = {detector for symptom in triples for detector in symptom.detectors}
    reachable = {d for s in faults.probabilities for d in s.detectors if faults.colours[d] is not None}
    return len(touched) > _SHARE_OF_A_COLOUR_CODE * len(reachable)


def _along_new_edges(faults: Faults, colours: Sequence[int | None]) -> Split | None:
    """None if some fault flips too many detectors of one colour to pair them up."""
    pairer = ColourPairer(faults, colours, set(colours))
    if pairer.widest > MOST_PAIRED:
        return None
    chances = faults.probabilities
    labelled = LabelledEdges(faults, {s: pairer.edges(s) for s in counted(chances, "Splitting by colour")})
    errors = [Error(chance, labelled.exact_parts(symptom)) for symptom, chance in chances.items()]
    return Split(errors, ambiguous_share=labelled.ambiguous_share(-1))
