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

from floquet_fermi.analysis.moments import Floats, Moments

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
    least = min(max(_LEAST_SIGN, 3 / math.sqrt(shots)), 0.5)
    signs = 1 - 2 * moments.fractions
    raw_first, raw_second = signs[moments.pairs]
    raw_both = raw_first * raw_second + 4 * moments.covariances
    is_resolved = np.minimum(np.minimum(raw_first, raw_second), raw_both) > least
    alone, first, second, both = (np.maximum(s, least) for s in (signs, raw_first, raw_second, raw_both))

    # A shot moves a pair's weight by ½ (s_i s_j / both - s_i / first - s_j / second), whose mean is -½.
    squares = both**-2 + first**-2 + second**-2
    crossed = both / (first * second) - second / (both * first) - first / (both * second)
    of_pairs = np.where(is_resolved, (squares + 2 * crossed - 1) / 4, np.inf)
    per_shot = np.concatenate([alone**-2 - 1, of_pairs])
    # One more event is allowed for, so that none at all does not count as an exact 0.
    variances = (np.maximum(per_shot, 0) + 4 / shots) / shots
    return Weights(np.concatenate([-np.log(alone), np.log(both / (first * second)) / 2]), variances)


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
