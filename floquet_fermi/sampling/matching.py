"""PyMatching, guarded against the two ways in which it silently changes an error model."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import partial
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


def _overruled_edges(model: stim.DetectorErrorModel, matching: Any) -> list[str]:
    """The targets of each edge whose likeliest observables are not those that ``matching`` holds."""
    winners = []
    for detectors, chances in _edges_with_observables(model).items():
        if len(detectors) == 2:
            edge = matching.get_edge_data(*detectors)
        else:
            edge = matching.get_boundary_edge_data(*detectors)
        flipping = 0.0
        for chance in chances.values():
            flipping = _either(flipping, chance)
        if flipping != 0.5:
            # The faults that flip no observable make up the rest of the merged edge.
            chances[frozenset()] = (edge["error_probability"] - flipping) / (1 - 2 * flipping)
        best = max(chances, key=chances.__getitem__)
        if best != edge["fault_ids"]:
            winners.append(" ".join([*(f"D{d}" for d in detectors), *(f"L{k}" for k in sorted(best))]))
    return winners


def _edges_with_observables(
    model: stim.DetectorErrorModel,
) -> dict[tuple[int, ...], dict[frozenset[int], float]]:
    """For each edge, the chance of each non-empty set of observables. Few faults flip one: this is quick."""
    edges: dict[tuple[int, ...], dict[frozenset[int], float]] = defaultdict(dict)
    for line in _bare(str(model.flattened())).splitlines():
        if "L" not in line or not line.startswith("error("):
            continue
        number, _, targets = line.removeprefix("error(").partition(")")
        for part in targets.split("^"):
            if "L" not in part or "D" not in part or float(number) == 0:
                continue
            detectors = tuple(sorted(int(word[1:]) for word in part.split() if word[0] == "D"))
            observables: frozenset[int] = frozenset()
            for word in part.split():
                if word[0] == "L":
                    observables ^= {int(word[1:])}
            if observables:
                chances = edges[detectors]
                chances[observables] = _either(chances.get(observables, 0.0), float(number))
    return edges


def _either(p: float, q: float) -> float:
    return p + q - 2 * p * q
