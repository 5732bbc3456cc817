"""Detector error models in Stim's text, tiled from the faults of one tile.

No Jordan-Wigner string appears here, so the cost follows the area of the torus.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, repeat
from typing import NamedTuple

import numpy as np

from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.circuit.noise import Noise, probability_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.decomposition import Decomposer, Graph
from floquet_fermi.torus.faults import Effect, Faults, Node, canonical, folded
from floquet_fermi.torus.layout import Layout

Part = tuple[int, tuple[Node, ...]]
"""The number of a graph, and detectors in it."""

_OBSERVABLES = np.array(
    ["".join(f" L{k}" for k in range(4) if mask >> k & 1) for mask in range(16)], dtype=object
)


class Model(NamedTuple):
    text: str
    detector_map: tuple[int, ...] | None
    """For each of its detectors, the detector of the full model that it reads. None if they are the same."""


class Models:
    """The models of one experiment.

    They have one detector more than its circuit: the last, which is a product of others. With it,
    the torus has no special point at which a decoder would see a boundary.
    """

    def __init__(self, tiling: Tiling, layout: Layout, noise: Noise) -> None:
        self.tiling = tiling
        self.faults = Faults(folded(layout), noise)
        self.middle, self.extra = layout.depth + 1, layout.periods - self.faults.layout.periods
        self._whole = [Graph((RED, GREEN, BLUE), tuple(range(len(layout.seams))))]

    def full(self, *, redundant: bool = True) -> str:
        """Every fault with its exact probability."""
        return self._undecomposed(self.faults.weights, redundant)

    def marginal(self) -> str:
        return self._undecomposed(self.faults.marginals, redundant=True)

    def decomposed(self, graphs: Sequence[Graph], *, redundant: bool = True) -> Model:
        """Every fault, as a product of edges."""
        errors = ((weight, parts) for weight, parts in self._split(graphs) if parts)
        return _Writer(self, graphs, redundant).model(errors)

    def edges(self, graphs: Sequence[Graph]) -> Model:
        """The edges alone, each at its overall rate. That is all that plain matching reads."""
        weights: dict[Part, float] = defaultdict(float)
        for weight, parts in self._split(graphs):
            for graph, edge in parts:
                weights[graph, canonical(edge)] += weight
        return _Writer(self, graphs, redundant=True).model(
            (weight, [part]) for part, weight in weights.items()
        )

    def _undecomposed(self, weights: Mapping[Effect, float], redundant: bool) -> str:
        errors = ((weight, [(0, effect)]) for effect, weight in weights.items())
        return _Writer(self, self._whole, redundant).model(errors).text

    def _split(self, graphs: Sequence[Graph]) -> Iterator[tuple[float, list[Part]]]:
        decomposers = [Decomposer(self.faults, graph) for graph in graphs]
        for effect, weight in self.faults.weights.items():
            yield (
                weight,
                [(k, edge) for k, decomposer in enumerate(decomposers) for edge in decomposer.edges(effect)],
            )


class _Writer:
    """Detectors are numbered by block, then by check and graph, then by tile."""

    def __init__(self, models: Models, graphs: Sequence[Graph], redundant: bool) -> None:
        self.models, self.graphs, self.tiling, self.faults = models, graphs, models.tiling, models.faults
        self.slots = [
            [
                (k, g)
                for k, check in enumerate(block)
                for g, graph in enumerate(graphs)
                if check.colour in graph.colours
            ]
            for block in self.faults.blocks
        ]
        self.starts = [0, *accumulate(len(slots) * self.tiling.tiles for slots in self.slots)]
        self.firsts = {
            (block, *slot): self.starts[block] + rank * self.tiling.tiles
            for block, slots in enumerate(self.slots)
            for rank, slot in enumerate(slots)
        }
        self.omitted = None if redundant else self.starts[-1] - 1
        self.names = cache(self._names)
        self.windings = cache(self.tiling.windings)

    def model(self, errors: Iterable[tuple[float, list[Part]]]) -> Model:
        """Each error stands with the block of its first detector, and the middle block repeats."""
        middle, extra = self.models.middle, self.models.extra
        by_block: dict[int, list[str]] = defaultdict(list)
        for weight, parts in errors:
            block = min(nodes[0][0] for _, nodes in parts)
            by_block[block].append(self._error(weight, parts, shifted=bool(extra) and block > middle))
        lines = []
        for block in range(len(self.slots)):
            body = [
                *self._declarations(block, shifted=bool(extra) and block > middle),
                *filter(None, by_block[block]),
            ]
            if extra and block == middle:
                body = [f"repeat {extra + 1} {{", *body, f"shift_detectors(0, 0, 1) {self._stride}", "}"]
            lines += body
        lines += [f"logical_observable L{k}" for k in range(2 * len(self.faults.layout.seams))]
        return Model("\n".join(lines) + "\n", self._detector_map())

    @property
    def _stride(self) -> int:
        return len(self.slots[self.models.middle]) * self.tiling.tiles

    def _names(self, first: int, i: int, j: int, shifted: bool) -> list[str]:
        shift = self._stride if shifted else 0
        numbers = (first + self.tiling.neighbours(i, j)).tolist()
        return ["" if number == self.omitted else f" D{number - shift}" for number in numbers]

    def _declarations(self, block: int, *, shifted: bool) -> Iterator[str]:
        for number, graph in self.slots[block]:
            colour, (x, y, t), _ = self.faults.blocks[block][number]
            places = (self.tiling.origins + np.array([x, y])).round(4).tolist()
            names, rest = (
                self.names(self.firsts[block, number, graph], 0, 0, shifted),
                f"{t - shifted:.4f}, {colour}",
            )
            yield from (
                f"detector({x}, {y}, {rest}){name}"
                for (x, y), name in zip(places, names, strict=True)
                if name
            )

    def _error(self, weight: float, parts: list[Part], *, shifted: bool) -> str:
        """One line for each tile."""
        columns: list[Iterable[str]] = []
        tidy = False
        for graph, nodes in parts:
            odd: dict[tuple[int, int, int], None] = {}
            crossings = np.zeros(self.tiling.tiles, dtype=np.int64)
            for block, number, i, j in nodes:
                # On a small torus, two detectors of the plane may be one, and then it is not flipped.
                key = self.firsts[block, number, graph], *self.tiling.reduce(i, j)
                if odd.pop(key, True):
                    odd[key] = None
                for seam in self.graphs[graph].seams:
                    if self.faults.blocks[block][number].colour in self.faults.layout.seams[seam]:
                        crossings ^= self.windings(i, j) << 2 * seam
            tidy |= not odd or any(first + self.tiling.tiles - 1 == self.omitted for first, _, _ in odd)
            columns += [repeat(" ^")] * bool(columns) + [self.names(*key, shifted) for key in odd]
            columns.append(_OBSERVABLES[crossings].tolist())
        lines = map("".join, zip(repeat(f"error({probability_of(weight)!r})"), *columns))
        return "\n".join(filter(None, map(_without_empty_parts, lines)) if tidy else lines)

    def _detector_map(self) -> tuple[int, ...] | None:
        blocks, tiles = self.faults.blocks, self.tiling.tiles
        if all(
            [k for k, _ in slots] == list(range(len(block)))
            for slots, block in zip(self.slots, blocks, strict=True)
        ):
            return None
        order = sorted([*range(len(blocks)), *[self.models.middle] * self.models.extra])
        starts = accumulate((len(blocks[block]) for block in order), initial=0)
        checks = [
            start + k for block, start in zip(order, starts, strict=False) for k, _ in self.slots[block]
        ]
        return tuple((np.array(checks)[:, None] * tiles + np.arange(tiles)).ravel().tolist())


def _without_empty_parts(line: str) -> str:
    """An edge round a tiny torus may flip no detector. Then its observables join another edge."""
    head, _, targets = line.partition(" ")
    parts = [part.split() for part in targets.split("^")]
    edges = [part for part in parts if part and part[0][0] == "D"] or [[]]
    for part in parts:
        for observable in part if part and part[0][0] == "L" else ():
            (edges[-1].remove if observable in edges[-1] else edges[-1].append)(observable)
    return f"{head} {' ^ '.join(map(' '.join, edges))}" if edges[0] else ""
