"""Linear algebra on the effects of the faults of one channel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from floquet_fermi.circuit.faults import probability_of
from floquet_fermi.error_models.backward_walk import NOTHING, Flips
from floquet_fermi.error_models.faults import Channel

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
    # Element k is the product of the basis vectors at the bits of k, and so is character k.
    elements = [NOTHING, *Channel(basis, 0.0).effects()]
    cases = {k: chances[effect] for k, effect in enumerate(elements) if effect in chances}
    log_means = []
    for character in range(len(elements)):
        odd_chance = sum(chance for k, chance in cases.items() if _sign(character, k) < 0)
        if odd_chance >= 0.5:
            return None
        log_means.append(math.log1p(-2 * odd_chance))

    rounding = 1e-13 * max(map(abs, log_means))
    independent = {}
    for k, effect in enumerate(elements[1:], 1):
        transform = math.fsum(_sign(character, k) * log for character, log in enumerate(log_means))
        weight = 2 * transform / len(elements)
        if weight < -rounding:
            return None
        if weight > rounding and effect in chances:
            independent[effect] = probability_of(weight)
    return independent


def _sign(character: int, element: int) -> int:
    return -1 if (character & element).bit_count() % 2 else 1
