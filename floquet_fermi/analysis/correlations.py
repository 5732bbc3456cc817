"""Correlations of pairs of detectors, pooled over the pairs that are alike in colour and separation."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.moments import Floats, Integers, Moments

# Coordinates are rounded, and detectors at one place are set a thousandth apart in time.
_SAME_SEPARATION = 1.5e-3


class PairCorrelation(NamedTuple):
    """All pairs of detectors that share a fault and have these colours and this separation.

    The correlation coefficient is pooled: the summed covariance over the root of the product of
    the two summed variances.
    """

    colours: tuple[int, int]
    distance: float
    """In the units of the coordinates; on a torus, the shortest way round."""
    delay: float
    """In the units of time of the statistics."""
    pairs: int
    measured: float | None
    """None if the detectors on one side never varied in the sample."""
    predicted: float | None
    """None without a noise model."""


def pooled_correlations(
    measured: Moments, predicted: Moments | None, positions: Floats, colours: Integers, torus: Floats | None
) -> tuple[PairCorrelation, ...]:
    """One correlation for each class of the pairs, which the two sets of moments must share."""
    # Each pair is ordered by colour and then by rate, so that the variances pooled on one side are alike.
    rank = (colours + (predicted or measured).fractions)[measured.pairs]
    first, second = np.where(rank[0] <= rank[1], measured.pairs, measured.pairs[::-1])
    steps = positions[second] - positions[first]
    distances, delays = _lengths(steps[:, :2], torus), np.abs(steps[:, 2])
    classes = _classes(colours[first], colours[second], distances, delays)
    _, examples, sizes = np.unique(classes, return_index=True, return_counts=True)

    def pooled(moments: Moments | None) -> list[float | None]:
        if moments is None:
            return [None] * len(sizes)
        variances = moments.fractions * (1 - moments.fractions)
        covariances = np.bincount(classes, moments.covariances)
        spreads = np.sqrt(np.bincount(classes, variances[first]) * np.bincount(classes, variances[second]))
        return [
            float(both / spread) if spread else None
            for both, spread in zip(covariances, spreads, strict=True)
        ]

    return tuple(
        PairCorrelation(
            colours=(int(colours[first[pair]]), int(colours[second[pair]])),
            distance=round(float(distances[pair]), 3),
            delay=round(float(delays[pair]), 3),
            pairs=int(size),
            measured=seen,
            predicted=expected,
        )
        for pair, size, seen, expected in zip(
            examples, sizes, pooled(measured), pooled(predicted), strict=True
        )
        if predicted is None or expected is not None
    )


def _classes(*properties: Floats | Integers) -> Integers:
    """A number from 0 for each pair, which is the same for pairs that agree in all the properties."""
    classes = np.zeros(len(properties[0]), dtype=np.int64)
    for values in properties:
        distinct, ranks = np.unique(values, return_inverse=True)
        starts_a_level = np.diff(distinct, prepend=distinct[:1]) > _SAME_SEPARATION
        levels = np.cumsum(starts_a_level)[ranks]
        _, classes = np.unique(classes * len(distinct) + levels, return_inverse=True)
    return classes


def _lengths(steps: Floats, torus: Floats | None) -> Floats:
    """The length of each step, taken the shortest way round if there is a torus."""
    lengths: Floats = np.linalg.norm(steps, axis=1)
    if torus is None:
        return lengths
    # In a basis of the two shortest translations, the nearest copy is next to the rounded one.
    basis = _shortest_translations(torus)
    rounded = steps - (steps @ np.linalg.inv(basis)).round() @ basis
    for copy in product((-1, 0, 1), repeat=2):
        lengths = np.minimum(lengths, np.linalg.norm(rounded + np.array(copy) @ basis, axis=1))
    return lengths


def _shortest_translations(torus: Floats) -> Floats:
    """Lagrange's reduction: shorten the longer by multiples of the shorter, until it stays the longer."""
    short, long = sorted(torus, key=lambda vector: vector @ vector)
    while True:
        long = long - round(long @ short / (short @ short)) * short
        if long @ long >= short @ short:
            return np.array([short, long])
        short, long = long, short
