"""Linear algebra on the effects of the faults of one channel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from floquet_fermi.circuit.faults import probability_of
from floquet_fermi.error_models.faults import Channel
from floquet_fermi.error_models.regions import NOTHING, Flips

_MOST_DISJOINT_RANK = 8


def basis_of(effects: Iterable[Flips]) -> tuple[Flips, ...]:
    """A basis of their span, by elimination on the highest parity of each."""
    basis: dict[int, Flips] = {}
    for effect in effects:
        while effect and (highest := max(effect)) in basis:
            effect ^= basis[highest]
        if effect:
            basis[highest] = effect
    return tuple(basis.values())


def as_masks(effects: Sequence[Flips]) -> list[int]:
    """Each as a bit mask over the parities that any of them flips."""
    places = {parity: k for k, parity in enumerate(NOTHING.union(*effects))}
    return [sum(1 << places[parity] for parity in effect) for effect in effects]


def as_independent(chances: dict[Flips, float]) -> dict[Flips, float] | None:
    """The chances of independent faults that together act like these exclusive ones. None if there are none.

    For each character χ of the group of effects, the mean of χ over the channel is the product of 1 - 2q
    over the independent faults on which χ is -1. So the logarithms of the means are a Walsh transform of
    the weights -ln(1 - 2q), and its inverse gives those.
    """
    if len(chances) <= 1:
        return chances
    basis = basis_of(chances)
    if len(basis) > _MOST_DISJOINT_RANK:
        return None
    elements = [NOTHING, *Channel(basis, 0.0).effects()]
    cases = [(k, chances[effect]) for k, effect in enumerate(elements) if effect in chances]
    characters = range(len(elements))
    odd_chances = [sum(chance for k, chance in cases if (k & chi).bit_count() % 2) for chi in characters]
    if max(odd_chances) >= 0.5:
        return None
    logs = [math.log1p(-2 * chance) for chance in odd_chances]
    rounding = 1e-13 * max(map(abs, logs))
    exact = {}
    for k, effect in enumerate(elements[1:], 1):
        weight = 2 * math.fsum((-1) ** (k & chi).bit_count() * logs[chi] for chi in characters) / len(logs)
        if weight < -rounding:
            return None
        if weight > rounding and effect in chances:
            exact[effect] = probability_of(weight)
    return exact
