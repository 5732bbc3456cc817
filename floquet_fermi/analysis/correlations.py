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
    pairs = _oriented(measured.pairs, colours, (predicted or measured).fractions)
    first, second = pairs
    steps = positions[second] - positions[first]
    distances = _lengths(steps[:, :2], torus)
    delays = np.abs(steps[:, 2])
    classes = _classes(colours[first], colours[second], distances, delays)
    seen = _pooled(measured, pairs, classes)
    expected = None if predicted is None else _pooled(predicted, pairs, classes)

    correlations = []
    _, examples, sizes = np.unique(classes, return_index=True, return_counts=True)
    for number, example in enumerate(examples):
        if expected is not None and expected[number] is None:
            continue
        correlation = PairCorrelation(
            colours=(int(colours[first[example]]), int(colours[second[example]])),
            distance=round(float(distances[example]), 3),
            delay=round(float(delays[example]), 3),
            pairs=int(sizes[number]),
            measured=seen[number],
            predicted=None if expected is None else expected[number],
        )
        correlations.append(correlation)
    return tuple(correlations)


def _oriented(pairs: Integers, colours: Integers, fractions: Floats) -> Integers:
    """Each pair ordered by colour and then by rate, so that the variances pooled on one side are alike."""
    # A fraction is at most 1, so it only decides between equal colours.
    first, second = (colours + fractions)[pairs]
    return np.where(first <= second, pairs, pairs[::-1])


def _pooled(moments: Moments, pairs: Integers, classes: Integers) -> list[float | None]:
    """The correlation coefficient of each class, or None if its detectors on one side never vary."""
    variances = moments.fractions * (1 - moments.fractions)
    of_first, of_second = (np.bincount(classes, variances[side]) for side in pairs)
    spreads = np.sqrt(of_first * of_second)
    covariances = np.bincount(classes, moments.covariances)
    return [
        float(covariance / spread) if spread else None
        for covariance, spread in zip(covariances, spreads, strict=True)
    ]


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
