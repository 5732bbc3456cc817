"""Matching graphs for a colour code. The detectors of any two colours see a lone Majorana as an edge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from floquet_fermi.error_models.colouring import colour_pairs
from floquet_fermi.error_models.faults import Faults, Symptom, either, without_collection
from floquet_fermi.error_models.labels import BOUNDARY, Edge, detectors_of
from floquet_fermi.error_models.model import DecoderModel, Helpers
from floquet_fermi.error_models.new_edges import LabelledEdges, ListedPairer
from floquet_fermi.error_models.split import MOST_AMBIGUOUS_SHARE, MOST_PAIRED
from floquet_fermi.error_models.text import Error, model_text
from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage

_Graph = Callable[[Symptom], Iterable[Symptom]]
"""A matching graph, as the edges that each fault has in it."""


class _Node(NamedTuple):
    """A detector as a node of one graph. Graphs on pairs of colours share their detectors."""

    graph: int
    detector: int


class _Graphs:
    """Matching graphs side by side in one model, which numbers their nodes as it meets them."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.errors: list[Error] = []
        self.numbers: dict[_Node, int] = {}
        self._count = 0

    def add(self, graphs: Sequence[_Graph]) -> None:
        """Each fault becomes the product of its edges in all of these graphs."""
        for symptom, chance in self.faults.probabilities.items():
            parts = []
            for graph, edges_of in enumerate(graphs, self._count):
                for detectors, label in edges_of(symptom):
                    nodes = [self._number(_Node(graph, detector)) for detector in detectors]
                    parts.append(Symptom(tuple(nodes), label))
            if parts:
                self.errors.append(Error(chance, tuple(parts)))
        self._count += len(graphs)

    def _number(self, node: _Node) -> int:
        return self.numbers.setdefault(node, len(self.numbers))


class _Restriction:
    """The graph of two colours, with the observables that its edges flip.

    Args:
        reads_others: Whether an observable may be a sum of its edges and of detectors of other colours.
    """

    def __init__(self, faults: Faults, pair: tuple[int, int], *, reads_others: bool) -> None:
        self._faults, self._pair = faults, pair
        self._others = sorted({colour for colour in faults.colours if colour not in pair}, key=str)
        pairer = _pairer(faults, pair)
        self._edges = {symptom: pairer.edges_of(symptom) for symptom in faults.probabilities}
        terms = self._edges
        if reads_others:
            # The share of such a detector is solved for like the label of an edge to the boundary.
            terms = {symptom: (*edges, *self._others_of(symptom)) for symptom, edges in terms.items()}
        self.labelled = LabelledEdges(faults, terms)

    def _others_of(self, symptom: Symptom) -> Iterator[Edge]:
        return ((BOUNDARY, d) for d in symptom.detectors if self._faults.colours[d] not in self._pair)

    def graphs(self, observables: int, helpers: Helpers) -> list[_Graph]:
        """Its own graph and those beside it. Their edges flip only these observables."""
        labels = self.labelled.labels

        def own_edges(symptom: Symptom) -> list[Symptom]:
            return [Symptom(detectors_of(edge), labels[edge] & observables) for edge in self._edges[symptom]]

        graphs: list[_Graph] = [own_edges]
        read = {self._faults.colours[end] for (_, end), label in labels.items() if label & observables}
        for colour in self._others:
            is_guide = helpers == "third colour" and colour is not None
            if is_guide or colour in read:
                graphs.append(self._graph_beside([colour], observables))
        if helpers == "other pairs":
            other_pairs = [pair for pair in colour_pairs(self._faults) if pair != self._pair]
            graphs += [self._graph_beside(pair, observables=0) for pair in other_pairs]
        return graphs

    def _graph_beside(self, colours: Sequence[int | None], observables: int) -> _Graph:
        """An edge of other colours flips what its detectors have a share in, among these observables."""
        pairer = _pairer(self._faults, colours)

        def edges_of(symptom: Symptom) -> Iterator[Symptom]:
            for detectors in pairer.edges(symptom.detectors):
                label = 0
                for detector in detectors:
                    label ^= self.labelled.labels.get((BOUNDARY, detector), 0)
                yield Symptom(detectors, label & observables)

        return edges_of


def _pairer(faults: Faults, colours: Sequence[int | None]) -> ListedPairer:
    pairer = ListedPairer(faults, faults.colours, colours)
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
    for reads_others, pair in product((False, True), pairs):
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


@without_collection()
def restricted(faults: Faults, helpers: Helpers) -> DecoderModel:
    """The graphs that decide the observables and their helpers, in one model with detectors of its own."""
    graphs = _Graphs(faults)
    with stage("Restricting to two colours"):
        for restriction, observables in _deciding_restrictions(faults).items():
            graphs.add(restriction.graphs(observables, helpers))
    errors = _edges_alone(graphs.errors) if helpers == "none" else graphs.errors
    detector_map = tuple(node.detector for node in graphs.numbers)
    coordinates = (faults.coordinates[detector] for detector in detector_map)
    return DecoderModel(model_text(errors, coordinates, faults.num_observables), detector_map)


def _edges_alone(errors: Sequence[Error]) -> list[Error]:
    """Each edge at its overall rate, which is all that plain matching reads."""
    chances: dict[Symptom, float] = defaultdict(float)
    for chance, parts, _ in errors:
        for part in parts:
            chances[part] = either(chances[part], chance)
    return [Error(chance, (part,)) for part, chance in chances.items()]
