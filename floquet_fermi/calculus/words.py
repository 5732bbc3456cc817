"""The sign of a word of occupied legs. Rewrites compare one term of each side with it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from floquet_fermi.calculus.leg import Leg


def permutation_sign(order: Sequence[int]) -> int:
    """The sign of a permutation of 0..n-1."""
    seen = [False] * len(order)
    sign = 1
    for start in range(len(order)):
        seen[start], place = True, order[start]
        while not seen[place]:
            seen[place], place, sign = True, order[place], -sign
    return sign


def word_sign(*parts: Iterable[Leg]) -> int:
    """The sign of sorting legs, all in an odd state, by name with ``c-`` before ``c+``.

    That order contracts every pair, so two words with the same open legs differ by the product
    of their signs. Qubits are skipped.
    """
    keys = [(leg.name, leg.direction) for part in parts for leg in part if leg.odd]
    return permutation_sign(sorted(range(len(keys)), key=keys.__getitem__))
