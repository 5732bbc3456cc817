"""The cheapest way to pair up a few detectors."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache
from typing import Generic, NamedTuple, TypeVar

N = TypeVar("N", bound=Hashable)
"""A detector: its number, or its name in the plane that covers a torus."""


class Pairing(NamedTuple, Generic[N]):
    cost: float
    edges: tuple[tuple[N, ...], ...]
    """Each has two detectors, or one that is paired with the boundary."""


def cheapest_pairing(
    cost_of: Callable[[tuple[N, ...]], float], *, boundary: bool
) -> Callable[[tuple[N, ...]], Pairing[N]]:
    """A function from ascending detectors to their cheapest pairing, which remembers all that it has solved.

    Args:
        cost_of: The cost of an edge.
        boundary: Whether a detector may be left on its own.

    >>> cheapest_pairing(lambda edge: edge[-1] - edge[0], boundary=False)((1, 2, 7, 9))
    Pairing(cost=3.0, edges=((1, 2), (7, 9)))
    """
    cost_of = cache(cost_of)

    @cache
    def paired(detectors: tuple[N, ...]) -> Pairing[N]:
        if not detectors:
            return Pairing(0.0, ())
        first, *others = detectors
        choices: list[tuple[N, ...]] = [(first, other) for other in others]
        if boundary:
            choices.append((first,))
        options = []
        for edge in choices:
            rest = paired(tuple(other for other in others if other not in edge))
            # Rounding makes equal sums equal, so that the detectors break a tie and not the last digit.
            options.append(Pairing(round(rest.cost + cost_of(edge), 6), (edge, *rest.edges)))
        return min(options)

    return paired
