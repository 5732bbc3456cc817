"""PyMatching, guarded against the two ways in which it silently changes an error model."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import stim

from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    from floquet_fermi.sampling.decoders import Decode

_TAG_OR_COMMENT = re.compile(r"\[[^\]\n]*\]|#.*")
_THREE_DETECTORS = re.compile(r"D\d++[ \tL\d]++D\d++[ \tL\d]++D\d+")
# Too rare to change an edge's weight.
_NEGLIGIBLE = 1e-100


def refuse_hyperedges(model: str, *, decoder: str) -> None:
    """Refuse a fault, or a part of a decomposed one, with over two detectors: PyMatching would drop it."""
    found = _THREE_DETECTORS.search(_bare(model).upper())
    if found:
        raise InputError(
            f'The decoder "{decoder}" matches detectors in pairs, but a fault flips three or more '
            f'({found[0]}). Decompose the error model, or use the decoder "chromobius" or "tesseract".'
        )


def compile_matching(model: stim.DetectorErrorModel, *, correlated: bool) -> Decode:
    """A matching decoder in which the likeliest of parallel edges gives the observables."""
    import pymatching

    build = partial(pymatching.Matching.from_detector_error_model, enable_correlations=correlated)
    matching = build(model)
    # PyMatching merges parallel edges and keeps the observables of the first, so put the likeliest first.
    winners = _overruled_edges(model, matching)
    if winners:
        first = stim.DetectorErrorModel("\n".join(f"error({_NEGLIGIBLE}) {edge}" for edge in winners))
        matching = build(first + model)
    return partial(
        matching.decode_batch,
        bit_packed_shots=True,
        bit_packed_predictions=True,
        enable_correlations=correlated,
    )


def _bare(model: str) -> str:
    return _TAG_OR_COMMENT.sub("", model) if "[" in model or "#" in model else model


Observables = frozenset[int]
Detectors = tuple[int, ...]


def _overruled_edges(model: stim.DetectorErrorModel, matching: Any) -> list[str]:
    """The targets of each edge whose likeliest observables are not those that ``matching`` holds."""
    winners = []
    for detectors, chances in _edges_with_observables(model).items():
        is_boundary = len(detectors) == 1
        edge = (matching.get_boundary_edge_data if is_boundary else matching.get_edge_data)(*detectors)
        # The faults that flip no observable make up the rest of the merged edge: undo `_either`.
        flipping = reduce(_either, chances.values())
        if flipping != 0.5:
            chances[frozenset()] = (edge["error_probability"] - flipping) / (1 - 2 * flipping)
        likeliest = max(chances, key=chances.__getitem__)
        if likeliest != edge["fault_ids"]:
            targets = [f"D{detector}" for detector in detectors] + [f"L{k}" for k in sorted(likeliest)]
            winners.append(" ".join(targets))
    return winners


def _edges_with_observables(model: stim.DetectorErrorModel) -> dict[Detectors, dict[Observables, float]]:
    """For each edge, the chance of each non-empty set of observables. Few faults flip one: this is quick."""
    edges: dict[Detectors, dict[Observables, float]] = defaultdict(dict)
    for line in _bare(str(model.flattened())).splitlines():
        if "L" not in line or not line.startswith("error("):
            continue
        chance, _, targets = line.removeprefix("error(").partition(")")
        for detectors, observables in map(_read_edge, targets.split("^")):
            if detectors and observables and float(chance):
                chances = edges[detectors]
                chances[observables] = _either(chances.get(observables, 0.0), float(chance))
    return edges


def _read_edge(targets: str) -> tuple[Detectors, Observables]:
    """From text like ``D3 D8 L0``. An observable that is listed twice is not flipped."""
    words = targets.split()
    listed = [int(word[1:]) for word in words if word[0] == "L"]
    detectors = sorted(int(word[1:]) for word in words if word[0] == "D")
    return tuple(detectors), frozenset(k for k in listed if listed.count(k) % 2)


def _either(p: float, q: float) -> float:
    """The chance that just one of two independent faults happens."""
    return p + q - 2 * p * q
