"""The rates of faults that shots imply, and how far they lie from those of a model.

Detection fractions and correlations are not sums of the rates of faults, but *weights* are: give a fault
of probability p the weight -ln(1 - 2p), and write s = ±1 for a detector that is quiet or fires. Then

    weight of the faults that flip detector i    = -ln <s_i>
    weight of the faults that flip both i and j  = ½ ln( <s_i s_j> / (<s_i> <s_j>) ).

The second, as a probability, is the p_ij that experiments report for an edge of the matching graph.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from floquet_fermi.analysis.moments import Floats, Integers, Moments

MOST_EDGES = 5000
# Among half a million pairs that share no fault, chance alone reaches about five.
_UNEXPECTED_DEVIATION = 6.0
# A mean sign below this is a coin toss, of which the logarithm says nothing.
_LEAST_SIGN = 0.05


class Edge(NamedTuple):
    """Two detectors, and the chance that faults flip both."""

    first: int
    second: int
    measured: float
    predicted: float | None
    """None without a noise model."""
    deviation: float
    """By how many standard deviations the measured chance exceeds the predicted one, or 0 without one."""


class Weights(NamedTuple):
    """One entry for each detector, and then one for each pair."""

    values: Floats
    variances: Floats
    """Of the values in a sample of so many shots. Infinite where the shots cannot fix a value."""


def weights_of(moments: Moments, shots: int) -> Weights:
    """The weights that these moments imply, and their variances to first order."""
    signs = 1 - 2 * moments.fractions
    first, second = signs[moments.pairs]
    both = first * second + 4 * moments.covariances

    # A mean sign must also stand three standard deviations above 0. Smaller ones are raised to that floor.
    floor = min(max(_LEAST_SIGN, 3 / math.sqrt(shots)), 0.5)
    is_resolved = (first > floor) & (second > floor) & (both > floor)
    signs, first, second, both = (np.maximum(sign, floor) for sign in (signs, first, second, both))

    of_detectors = -np.log(signs)
    of_pairs = np.log(both / (first * second)) / 2
    detector_variances = signs**-2 - 1
    pair_variances = np.where(is_resolved, _variance_of_pair(first, second, both), np.inf)
    in_one_shot = np.maximum(np.concatenate([detector_variances, pair_variances]), 0)
    # One more event is allowed for, so that none at all does not count as an exact 0.
    variances = (in_one_shot + 4 / shots) / shots
    return Weights(np.concatenate([of_detectors, of_pairs]), variances)


def _variance_of_pair(first: Floats, second: Floats, both: Floats) -> Floats:
    """The variance of a pair's weight in one shot, given <s_i>, <s_j> and <s_i s_j>.

    A shot moves the weight by ½ (s_i s_j / both - s_i / first - s_j / second), whose mean is -½.
    """
    squares = both**-2 + first**-2 + second**-2
    crossed = both / (first * second) - second / (both * first) - first / (both * second)
    return (squares + 2 * crossed - 1) / 4


def chance_of(weights: Floats) -> Floats:
    """The probability of one fault with each weight."""
    return -np.expm1(-weights) / 2


def deviations_of(measured: Weights, predicted: Weights | None) -> Floats:
    """Measured less predicted, in units of the larger of their standard deviations.

    Under the smaller one, a few events where almost none are expected would look like a sure sign.
    """
    if predicted is None:
        deviations: Floats = measured.values / np.sqrt(measured.variances)
        return deviations
    return (measured.values - predicted.values) / np.sqrt(np.maximum(measured.variances, predicted.variances))


def find_edges(
    pairs: Integers, linked: int, measured: Weights, predicted: Weights | None
) -> tuple[Edge, ...]:
    """The first ``linked`` pairs, and any other that is clearly correlated. The most deviant come first."""
    of_pairs = slice(len(measured.values) - pairs.shape[1], None)
    deviations = deviations_of(measured, predicted)[of_pairs]
    is_linked = np.arange(pairs.shape[1]) < linked
    is_unexpected = deviations > _UNEXPECTED_DEVIATION
    is_resolved = np.isfinite(measured.variances[of_pairs])
    kept = np.flatnonzero((is_linked | is_unexpected) & is_resolved)
    kept = kept[np.argsort(-np.abs(deviations[kept]), kind="stable")]

    seen = chance_of(measured.values[of_pairs])
    expected = None if predicted is None else np.maximum(chance_of(predicted.values[of_pairs]), 0)
    edges = []
    for pair in _thinned(kept):
        first, second = pairs[:, pair].tolist()
        prediction = None if expected is None else float(expected[pair])
        edges.append(Edge(first, second, float(seen[pair]), prediction, float(deviations[pair])))
    return tuple(edges)


def _thinned(worst_first: Integers) -> Integers:
    """At most `MOST_EDGES`: a fifth of that room is filled in order, and the rest evenly."""
    if len(worst_first) <= MOST_EDGES:
        return worst_first
    worst, others = np.split(worst_first, [MOST_EDGES // 5])
    evenly = np.linspace(0, len(others) - 1, MOST_EDGES - len(worst)).astype(int)
    return np.concatenate([worst, others[evenly]])
