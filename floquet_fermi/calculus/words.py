"""The sign of a word of occupied legs. Rewrites compare one term of each side with it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi.calculus.leg import Leg


def permutation_sign(order: Sequence[int]) -> int:
    """The sign of a permutation of 0..n-1. A cycle of k places is k - 1 exchanges."""
    seen = [False] * len(order)
    sign = 1
    for start, place in enumerate(order):
        seen[start] = True
        while not seen[place]:
            seen[place] = True
            place = order[place]
            sign = -sign
    return sign


def word_sign(*parts: Iterable[Leg]) -> int:
    """The sign of sorting legs, all in an odd state, by name with ``c-`` before ``c+``.

    That order contracts every pair, so two words with the same open legs differ by the product
    of their signs. Qubits are skipped.

    >>> word_sign([Leg("c", -1), Leg("c", 1)]), word_sign([Leg("c", 1)], [Leg("c", -1)])
    (1, -1)
    """
    keys = [(leg.name, leg.direction) for part in parts for leg in part if leg.odd]
    sorting_order = sorted(range(len(keys)), key=keys.__getitem__)
    return permutation_sign(sorting_order)
