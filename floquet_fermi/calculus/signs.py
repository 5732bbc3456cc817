"""The signs of reordering graded legs, on flat arrays. Every dense fermionic sign comes from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Grade = tuple[int, int]
Flat = NDArray[Any]

_CACHED_ENTRIES = 1 << 12


def sign_vector(grades: tuple[Grade, ...], order: tuple[int, ...], twisted: tuple[int, ...]) -> Flat:
    """The sign of each entry when the axes are listed as ``order`` and ``twisted`` axes get a parity."""
    rank = {axis: place for place, axis in enumerate(order)}
    # An axis whose states are all odd adds a linear term to the exponent, and needs no bit below.
    fixed = [axis for axis, (even, _) in enumerate(grades) if not even]
    constant = sum(rank[a] > rank[b] for i, a in enumerate(fixed) for b in fixed[i + 1 :])
    exponent = np.array([(constant + sum(axis in twisted for axis in fixed)) % 2], dtype=np.uint8)
    # Grow from the last axis: bit k of `parities` is the parity of the axis `mixed[k]` in each entry.
    parities = np.zeros(1, dtype=np.uint32)
    mixed: list[int] = []
    for axis in reversed(range(len(grades))):
        even, odd = grades[axis]
        if even and odd:
            passed = sum(1 << bit for bit, other in enumerate(mixed) if rank[other] < rank[axis])
            linear = (axis in twisted) + sum((a < axis) != (rank[a] < rank[axis]) for a in fixed)
            when_odd = exponent ^ np.bitwise_count(parities & passed) ^ (linear % 2)
            exponent = np.concatenate([exponent] * even + [when_odd] * odd)
            parities = np.concatenate([parities] * even + [parities | (1 << len(mixed))] * odd)
            mixed.append(axis)
        elif even + odd > 1:
            exponent, parities = np.tile(exponent, even + odd), np.tile(parities, even + odd)
    signs: Flat = 1 - 2 * (exponent & 1).astype(np.int8)
    return signs


def _sources(grades: tuple[Grade, ...], layout: Sequence[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The shape and axis order for NumPy, without axes of length 1, of which it allows only 64."""
    wide = {axis: k for k, axis in enumerate(a for a, grade in enumerate(grades) if sum(grade) > 1)}
    return tuple(sum(grades[axis]) for axis in wide), tuple(wide[axis] for axis in layout if axis in wide)


@lru_cache(maxsize=1024)
def _gather(
    grades: tuple[Grade, ...], order: tuple[int, ...], twisted: tuple[int, ...], layout: tuple[int, ...]
) -> tuple[Flat, Flat]:
    shape, axes = _sources(grades, layout)
    index = np.arange(math.prod(shape)).reshape(shape).transpose(axes).ravel()
    return index, sign_vector(grades, order, twisted)[index].astype(float)


def reorder(
    flat: Flat,
    grades: tuple[Grade, ...],
    order: tuple[int, ...],
    twisted: tuple[int, ...] = (),
    layout: tuple[int, ...] | None = None,
) -> Flat:
    """The entries for the leg list ``order``, stored with the axes in ``layout`` (by default the same)."""
    layout = order if layout is None else layout
    moved: Flat
    if flat.size <= _CACHED_ENTRIES:
        index, signs = _gather(grades, order, twisted, layout)
        moved = flat[index] * signs
    else:
        shape, axes = _sources(grades, layout)
        moved = (flat * sign_vector(grades, order, twisted)).reshape(shape).transpose(axes).ravel()
    return moved


def total_parity(grades: Sequence[Grade]) -> Flat:
    """The parity, 0 or 1, of each entry."""
    parity = np.zeros(1, dtype=np.uint8)
    for even, odd in reversed(grades):
        parity = np.concatenate([parity] * even + [parity ^ 1] * odd)
    return parity
