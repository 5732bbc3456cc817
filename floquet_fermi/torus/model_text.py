"""Stim's text of an error model, copied from the faults of one tile to all the others.

The work is done column by column: each target of a fault is a list with one entry for each tile.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import repeat
from typing import NamedTuple, TypeVar

import numpy as np

from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit.faults import probability_of
from floquet_fermi.error_models.model import DecoderModel
from floquet_fermi.error_models.text import observable_lines
from floquet_fermi.progress import counted
from floquet_fermi.schedule.tiling import Integers, Tiling
from floquet_fermi.torus.decomposition import Graph
from floquet_fermi.torus.faults import TileFaults, middle_period
from floquet_fermi.torus.regions import Node

T = TypeVar("T")

_OBSERVABLE_NAMES = np.array(["".join(f" L{k}" for k in bits(mask)) for mask in range(16)], dtype=object)


class Part(NamedTuple):
    """Detectors that a fault flips in one graph, which is given by its number."""

    graph: int
    nodes: tuple[Node, ...]


class TileError(NamedTuple):
    """A fault of one tile, as the product of its parts."""

    weight: float
    parts: Sequence[Part]
    tag: str = ""
    """As in `error_models.text.Error`."""


class _Slot(NamedTuple):
    """A detector of a block, as a node of one graph. The model has a copy of it in each tile."""

    block: int
    number: int
    graph: int


class _TiledPart(NamedTuple):
    """A part in every tile."""

    detectors: list[list[str]]
    """For each of its detectors, the name from each tile. The omitted detector has an empty name."""
    observables: list[str]
    """The names of those that it flips from each tile, run together."""
    masks: Integers
    """The same as bit masks."""


class ModelWriter:
    """Detectors are numbered by block, then by slot, then by tile.

    Args:
        faults: Those of the experiment, cut down to a few periods.
        repeats: How often their middle period runs in the whole experiment.
        graphs: Those that the parts of the errors refer to.
        as_circuit: Whether to have the detectors of the circuit, which lack the last and have unique
            coordinates. Stored counts are found by the text of the other kind, so that must not change.
    """

    def __init__(
        self, tiling: Tiling, faults: TileFaults, repeats: int, graphs: Sequence[Graph], *, as_circuit: bool
    ) -> None:
        self._tiling, self._faults, self._repeats, self._graphs = tiling, faults, repeats, graphs
        self._middle = middle_period(faults.layout)
        self._slots = [self._slots_of(block) for block in range(len(faults.blocks))]
        in_order = [slot for slots in self._slots for slot in slots]
        self._firsts = {slot: rank * tiling.tiles for rank, slot in enumerate(in_order)}
        self._omitted = len(in_order) * tiling.tiles - 1 if as_circuit else None
        self._names = cache(self._find_names)
        self._windings = cache(tiling.windings)
        # The same few edges make up all the faults of a channel.
        self._on_torus = lru_cache(maxsize=256)(self._glue)
        self._tiled = lru_cache(maxsize=256)(self._tile)

    def _slots_of(self, block: int) -> list[_Slot]:
        return [
            _Slot(block, number, index)
            for number, detector in enumerate(self._faults.blocks[block])
            for index, graph in enumerate(self._graphs)
            if detector.colour in graph.colours
        ]

    def model(self, errors: Sequence[TileError]) -> DecoderModel:
        """Each error stands with the block of its first detector, and the middle block repeats."""
        by_block: dict[int, list[str]] = defaultdict(list)
        for error in counted(errors, "Tiling the error model"):
            block = min(part.nodes[0][0] for part in error.parts)
            if text := self._lines_of(error, self._is_after_loop(block)):
                by_block[block].append(text)
        lines = []
        for block in range(len(self._slots)):
            body = [*self._declarations(block), *by_block[block]]
            if self._repeats > 1 and block == self._middle:
                body = [f"repeat {self._repeats} {{", *body, f"shift_detectors(0, 0, 1) {self._stride}", "}"]
            lines += body
        lines += observable_lines(2 * len(self._faults.layout.seams))
        return DecoderModel("\n".join(lines) + "\n", self._detector_map())

    def _is_after_loop(self, block: int) -> bool:
        """There Stim adds the shifts of all runs, one of which the folded numbers and times already have."""
        return self._repeats > 1 and block > self._middle

    @property
    def _stride(self) -> int:
        return len(self._slots[self._middle]) * self._tiling.tiles

    def _find_names(self, slot: _Slot, i: int, j: int, after_loop: bool) -> list[str]:
        """The name of a slot's detector at an offset from each tile."""
        shift = self._stride if after_loop else 0
        numbers = (self._firsts[slot] + self._tiling.neighbours(i, j)).tolist()
        return ["" if number == self._omitted else f" D{number - shift}" for number in numbers]

    def _declarations(self, block: int) -> Iterator[str]:
        after_loop = self._is_after_loop(block)
        times = self._faults.layout.stated_times(block) if self._omitted is not None else None
        for slot in self._slots[block]:
            detector = self._faults.blocks[block][slot.number]
            places = (self._tiling.origins + np.array(detector.position[:2])).round(4).tolist()
            time = (times[slot.number] if times else detector.position[2]) - (1 if after_loop else 0)
            rest = f"{time:.4f}, {detector.colour}"
            for (x, y), name in zip(places, self._names(slot, 0, 0, after_loop), strict=True):
                if name:
                    yield f"detector({x}, {y}, {rest}){name}"

    def _lines_of(self, error: TileError, after_loop: bool) -> str:
        """One line for each tile."""
        head = f"error{error.tag}({probability_of(error.weight)!r})"
        parts = [self._tiled(part, after_loop) for part in error.parts]
        columns: list[Iterable[str]] = []
        for part in parts:
            columns += [repeat(" ^") if columns else repeat(head), *part.detectors, part.observables]
        lines = list(map("".join, zip(*columns, strict=False)))
        for tile in self._tiles_with_empty_parts(parts):
            targets = _without_empty_parts(parts, tile, are_generators=bool(error.tag))
            lines[tile] = f"{head}{targets}" if targets else ""
        return "\n".join(filter(None, lines))

    def _tile(self, part: Part, after_loop: bool) -> _TiledPart:
        # On a small torus, two detectors of the plane may be one, and then it is not flipped.
        odd: list[tuple[_Slot, int, int]] = []
        observables = np.zeros(self._tiling.tiles, dtype=np.int64)
        for node in part.nodes:
            on_torus, crossings = self._on_torus(node, part.graph)
            _toggle(odd, on_torus)
            observables ^= crossings
        names = [self._names(slot, i, j, after_loop) for slot, i, j in odd]
        return _TiledPart(names, _OBSERVABLE_NAMES[observables].tolist(), observables)

    def _glue(self, node: Node, graph: int) -> tuple[tuple[_Slot, int, int], Integers]:
        """A node's slot and reduced offset, and the observables that hold it as seen from each tile.

        An observable is the product of the detectors of its colours on one side of a seam.
        """
        block, number, i, j = node
        crossings = np.zeros(self._tiling.tiles, dtype=np.int64)
        for seam in self._graphs[graph].seams:
            if self._faults.detector(node).colour in self._faults.layout.seams[seam]:
                crossings ^= self._windings(i, j) << 2 * seam
        return (_Slot(block, number, graph), *self._tiling.reduce(i, j)), crossings

    def _tiles_with_empty_parts(self, parts: Sequence[_TiledPart]) -> Iterable[int]:
        """A part may reach right round a tiny torus, or have no detector but the omitted one."""
        if not all(part.detectors for part in parts):
            return range(self._tiling.tiles)
        lone = (part.detectors[0] for part in parts if len(part.detectors) == 1 and self._omitted is not None)
        return [names.index("") for names in lone if "" in names]

    def _detector_map(self) -> tuple[int, ...] | None:
        """For each detector of this model, the sampled one that it reads. None if they are the same."""
        blocks, tiles = self._faults.blocks, self._tiling.tiles
        numbers = [[slot.number for slot in slots] for slots in self._slots]
        if all(own == list(range(len(block))) for own, block in zip(numbers, blocks, strict=True)):
            return None
        sampled_slots: list[int] = []
        first_of_block = 0
        for block, own in enumerate(numbers):
            for _ in range(self._repeats if block == self._middle else 1):
                sampled_slots += [first_of_block + number for number in own]
                first_of_block += len(blocks[block])
        # Axes: slot, tile.
        detectors = np.array(sampled_slots)[:, None] * tiles + np.arange(tiles)
        return tuple(detectors.ravel().tolist())


def _toggle(flipped: list[T], target: T) -> None:
    """What is flipped twice is not flipped."""
    if target in flipped:
        flipped.remove(target)
    else:
        flipped.append(target)


def _without_empty_parts(parts: Sequence[_TiledPart], tile: int, *, are_generators: bool) -> str:
    """The targets in one tile. The observables of an edge without detectors join the last edge with some."""
    edges: list[list[str]] = []
    homeless: list[str] = []
    for part in parts:
        detectors = [names[tile] for names in part.detectors if names[tile]]
        observables = [f" L{k}" for k in bits(int(part.masks[tile]))]
        if detectors or (observables and are_generators):
            edges.append(detectors + observables)
        else:
            homeless += observables
    *others, last = edges or [[]]
    for observable in homeless:
        _toggle(last, observable)
    return " ^".join("".join(edge) for edge in [*others, last])
