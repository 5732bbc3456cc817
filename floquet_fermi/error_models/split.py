"""Splits each fault into edges, so that matching can decode it.

Best are edges that other faults have on their own, which is all that Stim's decomposition uses. Where those
do not suffice, as under an encoding, the colours say which detectors belong together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from floquet_fermi.error_models.colouring import true_edges
from floquet_fermi.error_models.faults import Faults, Symptom, without_collection
from floquet_fermi.error_models.new_edges import LabelledEdges, ListedPairer, cost_of
from floquet_fermi.error_models.pairing import Colour
from floquet_fermi.error_models.text import Error
from floquet_fermi.error_models.trials import miscorrected_share
from floquet_fermi.progress import counted, stage

MOST_PAIRED = 20
"""The search for a pairing grows exponentially with the detectors."""
MOST_AMBIGUOUS_SHARE = 0.1
"""Past this share of faults whose edges give the wrong observables, a graph is refused."""
MOST_TRIED_FAULTS = 30_000
"""Single faults mislead matching on small codes, and a trial on a large one would take long."""

# Faults of three colours at a few detectors are those of a corner. At this share of them, they fill the bulk.
_SHARE_OF_A_COLOUR_CODE = 0.5
# Without colours to go by, new edges may only fill a few gaps among the true ones.
_MOST_STUCK_SHARE = 0.1
_MOST_LISTED = 8


class Split(NamedTuple):
    """Every fault as a product of edges; or, with no errors, why there is no such model."""

    errors: list[Error]
    obstacle: str | None = None
    is_colour_code: bool = False
    has_new_edges: bool = False
    confused_share: float = 0.0
    """Of the faults, by probability: those that look like others with other observables in these edges."""


@without_collection()
def split_for_matching(faults: Faults) -> Split:
    """The edges of each fault multiply to it exactly, observables included."""
    chances = faults.probabilities
    true = _Products(true_edges(faults))
    stuck = next((symptom for symptom in counted(chances, "Splitting faults") if not true.of(symptom)), None)
    if stuck is None:
        return Split([Error(chance, true.of(symptom)) for symptom, chance in chances.items()])
    if _is_colour_code(faults, true):
        reason = "its noise has lone Majoranas, or other faults that flip one detector of each colour"
        return Split([], reason, is_colour_code=True)

    has_colours = any(colour is not None for colour in faults.colours)
    best = _along_new_edges(faults, faults.colours) if has_colours else None
    if (best is None or best.confused_share) and _stuck_share(faults, true) < _MOST_STUCK_SHARE:
        colourless = _along_new_edges(faults, [None] * len(faults.colours))
        if colourless and not colourless.confused_share:
            best = colourless
    if best is None or best.confused_share > MOST_AMBIGUOUS_SHARE:
        return Split([], _obstacle(stuck, has_colours=has_colours))
    return best


@without_collection()
def after_trial(faults: Faults, split: Split) -> Split:
    """The split that matching does best with on single faults, and the share that it still gets wrong.

    New edges can close a short logical cycle that no faults make. A fault that flips half of such a cycle
    is then mistaken for the other half. Edges between two colours often do that, but may also be needed.
    """
    if not split.has_new_edges or len(split.errors) > MOST_TRIED_FAULTS:
        return split
    with stage("Trying matching on single faults"):
        best = split._replace(confused_share=miscorrected_share(faults, split.errors))
        if best.confused_share and (other := _along_new_edges(faults, faults.colours, joins_colours=False)):
            share = miscorrected_share(faults, other.errors)
            if share < best.confused_share:
                best = other._replace(confused_share=share)
    return best


def _obstacle(stuck: Symptom, *, has_colours: bool) -> str:
    names = [f"D{detector}" for detector in stuck.detectors]
    listed = " ".join(names if len(names) <= _MOST_LISTED else [*names[:_MOST_LISTED], "..."])
    colours = "the colours do not split it either" if has_colours else "there are no colours to split it by"
    return f"no smaller faults make up the one that flips {listed}, and {colours}"


class _Product(NamedTuple):
    cost: float
    edges: tuple[Symptom, ...]


class _Products:
    """Writes a symptom as the likeliest product of some edges, whose observables are given with them."""

    def __init__(self, rates: Mapping[Symptom, float]) -> None:
        self._leaving: dict[int, list[tuple[Symptom, float]]] = defaultdict(list)
        """For each detector, the edges of which it is the first, with their costs."""
        for edge, rate in rates.items():
            self._leaving[edge.detectors[0]].append((edge, cost_of(rate)))
        self._cheapest = cache(self._find_cheapest)

    def of(self, symptom: Symptom) -> tuple[Symptom, ...]:
        """The factors, or none if it is no such product."""
        if not symptom.detectors:
            return (symptom,)
        if len(symptom.detectors) > MOST_PAIRED:
            return ()
        product = self._cheapest(symptom.detectors).get(symptom.observables)
        return product.edges if product else ()

    def _find_cheapest(self, detectors: tuple[int, ...]) -> dict[int, _Product]:
        """The cheapest for each set of observables that a pairing of these detectors can flip."""
        if not detectors:
            return {0: _Product(0.0, ())}
        cheapest: dict[int, _Product] = {}
        for edge, edge_cost in self._leaving.get(detectors[0], ()):
            if edge.detectors[-1] not in detectors:
                continue
            others = tuple([other for other in detectors if other not in edge.detectors])
            for flipped_by_rest, rest in self._cheapest(others).items():
                observables, cost = flipped_by_rest ^ edge.observables, rest.cost + edge_cost
                if observables not in cheapest or cost < cheapest[observables].cost:
                    cheapest[observables] = _Product(cost, (edge, *rest.edges))
        return cheapest


def _stuck_share(faults: Faults, true: _Products) -> float:
    """The share of all faults, by probability, that are no product of true edges."""
    chances = faults.probabilities
    stuck = sum(chance for symptom, chance in chances.items() if not true.of(symptom))
    return stuck / sum(chances.values())


def _is_colour_code(faults: Faults, true: _Products) -> bool:
    """Whether faults that flip one detector of each colour fill the bulk, and not all are made of edges."""

    def has_three_colours(symptom: Symptom) -> bool:
        return {faults.colours[detector] for detector in symptom.detectors} in ({0, 1, 2}, {3, 4, 5})

    triples = list(filter(has_three_colours, faults.with_few_detectors(3)))
    if all(map(true.of, triples)):
        return False
    touched = {detector for symptom in triples for detector in symptom.detectors}
    flippable = {detector for symptom in faults.probabilities for detector in symptom.detectors}
    coloured = [detector for detector in flippable if faults.colours[detector] is not None]
    return len(touched) > _SHARE_OF_A_COLOUR_CODE * len(coloured)


def _along_new_edges(
    faults: Faults, colours: Sequence[Colour], *, joins_colours: bool = True
) -> Split | None:
    """Pair the detectors by colour, and then solve for the observables of the edges.

    It is None if some fault flips too many detectors of one colour to pair them up.
    """
    pairer = ListedPairer(faults, colours, set(colours), joins_colours=joins_colours)
    if pairer.widest > MOST_PAIRED:
        return None
    chances = faults.probabilities
    edges = {symptom: pairer.edges_of(symptom) for symptom in counted(chances, "Splitting by colour")}
    labelled = LabelledEdges(faults, edges)

    # A fault with a mismatch may have been paired the wrong way round a short logical cycle.
    paired_again = {}
    if labelled.mismatches:
        products = _Products(labelled.rates())
        paired_again = {symptom: products.of(symptom) for symptom in labelled.mismatches}
    errors = [
        Error(chance, paired_again.get(symptom) or labelled.exact_parts(symptom))
        for symptom, chance in chances.items()
    ]
    return Split(errors, has_new_edges=True, confused_share=labelled.ambiguous_share(-1))
