"""A lower bound on the distance of any error model whose detectors lie on a torus.

Take a class of detectors of which every fault flips an even number. Join any two that one fault flips.
Undetected faults then form cycles, and a shortest cycle that winds round the torus uses no fault
twice, because that fault's own edge would be a shortcut. If each observable is a sum of detectors and
of such winding numbers, a logical error must wind. That is checked here, not assumed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations
from operator import xor
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.noise import weight_of

_SOURCES_AT_ONCE = 64


class Symptom(NamedTuple):
    """What one fault flips."""

    detectors: tuple[int, ...]
    observables: int
    """As a bit mask."""


def symptoms_of(model: stim.DetectorErrorModel) -> dict[Symptom, float]:
    """The distinct ones of a model that is not decomposed, each with the weight of its faults."""
    weights: dict[Symptom, float] = defaultdict(float)
    for line in str(model.flattened()).splitlines():
        if line.startswith("error("):
            head, *words = line.split()
            detectors = tuple(sorted(int(word[1:]) for word in words if word[0] == "D"))
            observables = sum(1 << int(word[1:]) for word in words if word[0] == "L")
            weights[Symptom(detectors, observables)] += weight_of(float(head.removeprefix("error(")[:-1]))
    return weights


class Winding:
    """The graph of an even class of detectors, with a seam across one axis of the torus.

    In its double cover, detector d is the nodes 2d and 2d + 1, and a winding cycle leads from one to
    the other.

    Args:
        parts: For each fault, the detectors of the class that it flips.
        places: Where each detector is along the axis, from 0 to 1.
    """

    def __init__(self, parts: Sequence[tuple[int, ...]], places: Sequence[float]) -> None:
        lifts = {part: _lifted(part, places) for part in set(parts)}
        self.nodes = [lifts[part] for part in parts]
        """For each fault, the nodes that it flips in one of its two copies."""
        self.crossing = _mask(fault for fault, nodes in enumerate(self.nodes) if sum(nodes) % 2)
        """The faults that cross the seam."""
        pairs = {pair for nodes in lifts.values() for pair in combinations(nodes, 2)}
        ends = np.array([(a ^ k, b ^ k) for a, b in pairs for k in (0, 1)], dtype=np.int32).reshape(-1, 2)
        self._graph = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(2 * len(places),) * 2)
        self.cycles: dict[int, float] = {}
        """For a node at each edge across the seam, the shortest winding cycle through it."""
        sources = sorted({a & ~1 for a, b in pairs if (a ^ b) & 1})
        for start in range(0, len(sources), _SOURCES_AT_ONCE):
            group = sources[start : start + _SOURCES_AT_ONCE]
            reach = self.distances(group)
            self.cycles.update((source, reach[k, source + 1]) for k, source in enumerate(group))
        self.length = min(self.cycles.values(), default=math.inf)

    def distances(self, sources: Sequence[int]) -> NDArray[np.float64]:
        """From each source to every node."""
        reach: NDArray[np.float64] = dijkstra(self._graph, directed=False, indices=sources, unweighted=True)
        return reach


class Windings:
    """The windings of some classes of detectors, along both axes.

    Args:
        places: The two coordinates of each detector, from 0 to 1 round the torus.
        classes: The sets of detectors to try. One that some fault flips oddly is passed over.
        fillers: Detectors that may be added to a class to make it even.
    """

    def __init__(
        self,
        symptoms: Sequence[Symptom],
        places: Sequence[Sequence[float]],
        classes: Iterable[frozenset[int]],
        fillers: Sequence[int],
    ) -> None:
        self.symptoms = symptoms
        self.flippers: list[list[int]] = [[] for _ in places]
        """The faults that flip each detector."""
        for fault, symptom in enumerate(symptoms):
            for detector in symptom.detectors:
                self.flippers[detector].append(fault)
        self._rows = list(map(_mask, self.flippers))
        self._observables = [
            _mask(fault for fault, symptom in enumerate(symptoms) if symptom.observables >> bit & 1)
            for bit in range(max((symptom.observables for symptom in symptoms), default=0).bit_length())
        ]
        filling = Span(self._rows[detector] for detector in fillers)
        self.by_class: dict[frozenset[int], list[Winding]] = {}
        """For each even class, its windings along the two axes."""
        for members in classes:
            added = filling.solve(reduce(xor, (self._rows[detector] for detector in members), 0))
            if added is not None:
                even = members ^ {fillers[k] for k in bits(added)}
                parts = [tuple(d for d in symptom.detectors if d in even) for symptom in symptoms]
                self.by_class[even] = [Winding(parts, [place[axis] for place in places]) for axis in (0, 1)]
        self.found = sorted((w for pair in self.by_class.values() for w in pair), key=lambda w: w.length)

    def sums(self, windings: Sequence[Winding]) -> list[int] | None:
        """Each observable as a sum of detectors and then these windings, in a bit mask; or None."""
        known = Span([*self._rows, *(winding.crossing for winding in windings)])
        sums = [known.solve(row) for row in self._observables]
        return None if None in sums else [total or 0 for total in sums]

    def bound(self) -> int:
        """No fewer faults than this flip an observable and no detector."""
        known = Span(self._rows)
        for winding in reversed(self.found):
            known.add(winding.crossing)
            if winding.length < math.inf and all(known.solve(row) is not None for row in self._observables):
                return int(winding.length)
        return 1


def _lifted(part: tuple[int, ...], places: Sequence[float]) -> tuple[int, ...]:
    """A fault is taken to be as short as it can be: it does not span the widest gap between its detectors."""
    order = sorted(part, key=places.__getitem__)
    gaps = [places[detector] - places[order[k - 1]] + (k == 0) for k, detector in enumerate(order)]
    first = max(range(len(gaps)), key=gaps.__getitem__, default=0)
    return tuple(2 * detector + (k < first) for k, detector in enumerate(order))


def _mask(positions: Iterable[int]) -> int:
    ones = np.fromiter(positions, dtype=np.int64)
    flags = np.zeros(ones.max(initial=0) + 1, dtype=np.uint8)
    flags[ones] = 1
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
