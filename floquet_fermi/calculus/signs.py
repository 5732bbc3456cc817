"""The signs of reordering graded legs, on flat arrays. Every dense fermionic sign comes from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

Grade = tuple[int, int]
"""The numbers of even and of odd states of a leg."""
Flat = NDArray[Any]
"""The entries of a tensor in row-major order, real or complex."""

_CACHED_ENTRIES = 1 << 12


def sign_vector(grades: tuple[Grade, ...], order: tuple[int, ...], twisted: tuple[int, ...]) -> Flat:
    """The sign of each entry when the axes are listed as ``order`` and ``twisted`` axes get a parity.

    An entry gets -1 for each two axes in odd states that pass each other, and for each twisted axis in an
    odd state. The exponents are built up from the last axis, each new axis repeating the table so far.
    """
    rank = {axis: place for place, axis in enumerate(order)}

    def passes(axis: int, other: int) -> bool:
        return (axis < other) != (rank[axis] < rank[other])

    # Axes without even states, such as odd lines, give the same signs in every entry.
    always_odd = [axis for axis, (even, _) in enumerate(grades) if not even]
    constant = sum(starmap(passes, combinations(always_odd, 2))) + sum(axis in twisted for axis in always_odd)
    exponents = np.array([constant % 2], dtype=np.uint8)
    # Bit k of `parities` is the parity of the axis `graded[k]` in each entry.
    parities = np.zeros(1, dtype=np.uint32)
    graded: list[int] = []
    for axis in reversed(range(len(grades))):
        even, odd = grades[axis]
        if not (even and odd):
            exponents, parities = np.tile(exponents, even + odd), np.tile(parities, even + odd)
            continue
        passed = sum(1 << bit for bit, other in enumerate(graded) if passes(axis, other))
        own = (axis in twisted) + sum(passes(axis, other) for other in always_odd)
        when_odd = exponents ^ np.bitwise_count(parities & passed) ^ (own % 2)
        exponents = np.concatenate([exponents] * even + [when_odd] * odd)
        parities = np.concatenate([parities] * even + [parities | (1 << len(graded))] * odd)
        graded.append(axis)
    signs: Flat = 1 - 2 * (exponents & 1).astype(np.int8)
    return signs


def _sources(grades: tuple[Grade, ...], layout: Sequence[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The shape and axis order for NumPy, without axes of length 1, of which it allows only 64."""
    wide = {axis: k for k, axis in enumerate(a for a, grade in enumerate(grades) if sum(grade) > 1)}
    return tuple(sum(grades[axis]) for axis in wide), tuple(wide[axis] for axis in layout if axis in wide)


@lru_cache(maxsize=1024)
def _gather(
    grades: tuple[Grade, ...], order: tuple[int, ...], twisted: tuple[int, ...], layout: tuple[int, ...]
) -> tuple[Flat, Flat]:
    """Where each entry comes from, and its sign. Small tensors repeat, so these are worth keeping."""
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
