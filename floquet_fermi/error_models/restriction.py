"""Matching graphs for a colour code. The detectors of any two colours see a lone Majorana as an edge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from floquet_fermi.error_models.colouring import colour_pairs
from floquet_fermi.error_models.faults import Faults, Symptom, either
from floquet_fermi.error_models.labels import BOUNDARY, Edge, detectors_of
from floquet_fermi.error_models.model import DecoderModel
from floquet_fermi.error_models.split import MOST_AMBIGUOUS_SHARE, MOST_PAIRED, ColourPairer, LabelledEdges
from floquet_fermi.error_models.text import Error, model_text
from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage


class _Restriction:
    """The graph of two colours, and beside it one for each other colour.

    Args:
        reads_others: Whether an observable may be the winding of the graph plus a sum of other detectors.
    """

    def __init__(self, faults: Faults, pair: tuple[int, int], *, reads_others: bool) -> None:
        self.faults, self.pair = faults, pair
        self.others = {colour for colour in faults.colours if colour not in pair}
        pairer = _pairer(faults, pair)
        self._edges = {symptom: pairer.edges(symptom) for symptom in faults.probabilities}
        terms = (
            {s: (*edges, *self._lone_others(s)) for s, edges in self._edges.items()} if reads_others else None
        )
        self.labelled = LabelledEdges(faults, terms or self._edges)

    def _lone_others(self, symptom: Symptom) -> Iterator[Edge]:
        return ((BOUNDARY, d) for d in symptom.detectors if self.faults.colours[d] in self.others)

    def errors(self, observables: int, *, correlated: bool) -> Iterator[Error]:
        """The faults as products of edges, which flip only these observables."""
        labels = self.labelled.labels
        is_read = {self.faults.colours[edge[1]] for edge, label in labels.items() if label & observables}
        beside = [
            colour for colour in self.others if colour in is_read or (correlated and colour is not None)
        ]
        pairers = [_pairer(self.faults, [colour]) for colour in sorted(beside, key=str)]
        for symptom, chance in self.faults.probabilities.items():
            parts = [Symptom(detectors_of(edge), labels[edge] & observables) for edge in self._edges[symptom]]
            for edge in (edge for pairer in pairers for edge in pairer.edges(symptom)):
                label = reduce(xor, (labels.get((BOUNDARY, end), 0) for end in detectors_of(edge)))
                parts.append(Symptom(detectors_of(edge), label & observables))
            if parts:
                yield Error(chance, tuple(parts))


def _pairer(faults: Faults, colours: Sequence[int | None]) -> ColourPairer:
    pairer = ColourPairer(faults, faults.colours, colours)
    if pairer.widest > MOST_PAIRED:
        raise _no_restriction(f"a fault flips more than {MOST_PAIRED} detectors of one graph")
    return pairer


class _Choice(NamedTuple):
    ambiguous_share: float
    restriction: _Restriction


def _deciding_restrictions(faults: Faults) -> dict[_Restriction, int]:
    """For each observable, the graph that leaves the fewest faults ambiguous. Grouped by graph, as masks."""
    if not (pairs := colour_pairs(faults)):
        raise _no_restriction("the fourth coordinates of its detectors give no two colours")
    best: dict[int, _Choice] = {}
    for reads_others, pair in ((reads, pair) for reads in (False, True) for pair in pairs):
        unsettled = [k for k in range(faults.num_observables) if k not in best or best[k].ambiguous_share]
        if not unsettled:
            break
        restriction = _Restriction(faults, pair, reads_others=reads_others)
        for observable in unsettled:
            share = restriction.labelled.ambiguous_share(1 << observable)
            if observable not in best or share < best[observable].ambiguous_share:
                best[observable] = _Choice(share, restriction)
    deciding: dict[_Restriction, int] = defaultdict(int)
    for observable, (share, restriction) in best.items():
        if share > MOST_AMBIGUOUS_SHARE:
            raise _no_restriction(f"no two colours decide observable {observable}")
        deciding[restriction] |= 1 << observable
    return deciding


def _no_restriction(reason: str) -> InputError:
    return InputError(
        f'The restriction decoders do not fit this circuit: {reason}. Use the decoder "tesseract".'
    )


def restricted(faults: Faults, *, correlated: bool) -> DecoderModel:
    """The graphs that decide the observables, side by side in one model with its own detectors.

    Args:
        faults: Of a circuit whose detectors have colours.
        correlated: Whether each graph gets the remaining colours beside it, and each fault stays whole, so
            that a second pass of matching can learn from them. Otherwise only the edges are listed.
    """
    errors: list[Error] = []
    detector_map: list[int] = []
    with stage("Restricting to two colours"):
        for restriction, observables in _deciding_restrictions(faults).items():
            own = list(restriction.errors(observables, correlated=correlated))
            own = own if correlated else _edges_alone(own)
            read = sorted({detector for error in own for part in error.parts for detector in part.detectors})
            numbers = {detector: len(detector_map) + k for k, detector in enumerate(read)}
            errors += [_renumbered(error, numbers) for error in own]
            detector_map += read
    coordinates = (faults.coordinates[detector] for detector in detector_map)
    return DecoderModel(model_text(errors, coordinates, faults.num_observables), tuple(detector_map))


def _edges_alone(errors: Sequence[Error]) -> list[Error]:
    """Each edge at its overall rate, which is all that plain matching reads."""
    chances: dict[Symptom, float] = defaultdict(float)
    for chance, parts in errors:
        for part in parts:
            chances[part] = either(chances[part], chance)
    return [Error(chance, (part,)) for part, chance in chances.items()]


def _renumbered(error: Error, numbers: dict[int, int]) -> Error:
    parts = (Symptom(tuple([numbers[d] for d in detectors]), label) for detectors, label in error.parts)
    return Error(error.probability, tuple(parts))
