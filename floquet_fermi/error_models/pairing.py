"""The one split by colour: pairs up the detectors that a fault flips into the edges of a matching graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from functools import cache
from typing import Generic, NamedTuple, TypeVar

D = TypeVar("D", bound=Hashable)
"""A detector: its number, or its name in the plane that covers a torus."""

Colour = int | None

# Each of these costs outweighs all those after it, and the last outweighs any length.
_NEW_EDGE, _TO_THE_BOUNDARY, _TWO_COLOURS = 1e6, 1e4, 1e3


class _Pairing(NamedTuple, Generic[D]):
    cost: float
    edges: tuple[tuple[D, ...], ...]


class ColourPairer(ABC, Generic[D]):
    """Pairs up the detectors of some colours that each fault flips.

    An edge is *known* if some fault flips just its detectors, among those of one colour or of one part. The
    pairing that is chosen has the fewest other edges, then the fewest to the boundary, then the fewest
    between two colours, and then the least length. A subclass says what its detectors are.

    Args:
        faults: The ascending detectors that each flips, with its rate.
        kept: The colours to pair up. Detectors of the others are left out.
        has_boundary: Whether a detector may be left on its own.

    Attributes:
        known: The overall rate of each known edge, by its `shape`.
        widest: The most detectors that must be paired at once.
    """

    def __init__(
        self, faults: Mapping[tuple[D, ...], float], kept: Collection[Colour], *, has_boundary: bool
    ) -> None:
        self._has_boundary = has_boundary
        self._cost, self._cheapest = cache(self._find_cost), cache(self._find_cheapest)
        self._parts: dict[tuple[D, ...], list[tuple[D, ...]]] = {}
        self.known: dict[tuple[D, ...], float] = defaultdict(float)
        self.widest = 0
        for detectors, rate in faults.items():
            by_colour = self._by_colour(detectors, kept)
            parts = self._parts[detectors] = self.parts(by_colour)
            for part in parts:
                self.widest = max(self.widest, len(part))
                if len(part) <= 2:
                    self.known[self.shape(part)] += rate
            for own in by_colour.values():
                if len(own) == 2 and own not in parts:
                    self.known[self.shape(own)] += rate

    @abstractmethod
    def colour_of(self, detector: D) -> Colour: ...

    @abstractmethod
    def parts(self, by_colour: dict[Colour, tuple[D, ...]]) -> list[tuple[D, ...]]:
        """The detectors of one fault, in ascending groups that are each paired within themselves."""

    @abstractmethod
    def length(self, edge: tuple[D, ...]) -> float:
        """What decides between edges of one kind."""

    def shape(self, edge: tuple[D, ...]) -> tuple[D, ...]:
        """The same for an edge and all its copies, if the faults stand for copies of themselves."""
        return edge

    def edges(self, detectors: tuple[D, ...]) -> list[tuple[D, ...]]:
        """The edges of one of the faults. Each has two detectors, or one that is paired with the boundary."""
        edges: list[tuple[D, ...]] = []
        for part in self._parts[detectors]:
            edges += [part] if len(part) <= 2 else self._cheapest(part).edges
        return edges

    def _by_colour(self, detectors: tuple[D, ...], kept: Collection[Colour]) -> dict[Colour, tuple[D, ...]]:
        by_colour: dict[Colour, tuple[D, ...]] = {}
        for detector in detectors:
            if (colour := self.colour_of(detector)) in kept:
                by_colour[colour] = (*by_colour.get(colour, ()), detector)
        return by_colour

    def _find_cheapest(self, detectors: tuple[D, ...]) -> _Pairing[D]:
        """Try each partner for the first detector, with the cheapest pairing of the rest."""
        if not detectors:
            return _Pairing(0.0, ())
        first, *others = detectors
        first_edges: list[tuple[D, ...]] = [(first, other) for other in others]
        if self._has_boundary:
            first_edges.append((first,))
        options = []
        for edge in first_edges:
            rest = self._cheapest(tuple([other for other in others if other not in edge]))
            # Rounding makes equal sums equal, so that the detectors break a tie and not the last digit.
            options.append(_Pairing(round(rest.cost + self._cost(edge), 6), (edge, *rest.edges)))
        return min(options)

    def _find_cost(self, edge: tuple[D, ...]) -> float:
        cost = 0.0 if self.shape(edge) in self.known else _NEW_EDGE
        if len(edge) == 1:
            cost += _TO_THE_BOUNDARY
        elif self.colour_of(edge[0]) != self.colour_of(edge[1]):
            cost += _TWO_COLOURS
        return cost + self.length(edge)
