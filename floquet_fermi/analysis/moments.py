"""Exact first and second moments of the detectors of an error model.

Its faults are independent. Give each the weight -ln(1 - 2p). Then the mean of (-1)^(a sum of
detectors) is exp(-w), where w is the total weight of the faults that flip that sum.
"""

from __future__ import annotations

import math
import re
from array import array
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.errors import InputError

if TYPE_CHECKING:
    import stim

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# A fair coin has infinite weight. exp(-50) is as good as 0, and can be subtracted from itself.
_HEAVIEST = 50.0
_ERROR_LINE = re.compile(r"^error\((?P<probability>.*?)\)(?P<targets>.*)", re.MULTILINE)


class Moments(NamedTuple):
    fractions: Floats
    """The probability that each detector fires."""
    pairs: Integers
    """Two rows: the pairs of detectors that share a fault. All other pairs are independent."""
    covariances: Floats
    odd: float
    """The probability that an odd number of detectors fire."""

    @property
    def mean(self) -> float:
        """Of the number of detectors that fire."""
        return float(self.fractions.sum())

    @property
    def variance(self) -> float:
        return float(self.fractions @ (1 - self.fractions) + 2 * self.covariances.sum())

    def on(self, pairs: Integers) -> Moments:
        """The same for other pairs. One that is not among the present pairs has the covariance 0."""
        from scipy.sparse import csr_array

        known = csr_array((self.covariances, tuple(self.pairs)), shape=(len(self.fractions),) * 2)
        return self._replace(pairs=pairs, covariances=known[tuple(pairs)] if pairs.size else np.zeros(0))


def moments_of(model: stim.DetectorErrorModel) -> Moments:
    """The moments of the model's detectors, over the pairs that share a fault."""
    from scipy.sparse import diags_array, triu

    weights, flips = _faults(model)
    # The weights of the faults that flip a detector, both of a pair, just one of a pair, and an odd number.
    alone = flips.T @ weights
    weighted_flips = diags_array(weights, shape=(len(weights), len(weights))) @ flips
    shared = triu(flips.T @ weighted_flips, k=1, format="coo")
    pairs = np.array([shared.row, shared.col], dtype=np.int64)
    just_one = alone[pairs].sum(axis=0) - 2 * shared.data
    odd = float(weights @ (flips.sum(axis=1) % 2))
    return Moments(
        fractions=-np.expm1(-alone) / 2,
        pairs=pairs,
        covariances=np.exp(-just_one) * -np.expm1(-2 * shared.data) / 4,
        odd=-math.expm1(-odd) / 2,
    )


def _faults(model: stim.DetectorErrorModel) -> tuple[Floats, Any]:
    """The weight of each fault, and a sparse matrix with a row of flipped detectors for each."""
    from scipy.sparse import csr_array

    probabilities, detectors, row_ends = array("d"), array("q"), array("q", [0])
    # Reading the text is several times faster than making an object of each target.
    for error in _ERROR_LINE.finditer(str(model.without_tags().flattened())):
        probabilities.append(float(error["probability"]))
        detectors.extend([int(target[1:]) for target in error["targets"].split() if target[0] == "D"])
        row_ends.append(len(detectors))
    if max(probabilities, default=0) > 0.5:
        raise InputError("The error model has a fault that is likelier than 0.5. Use weaker noise.")
    rows = (np.ones(len(detectors)), np.asarray(detectors), np.asarray(row_ends))
    flips = csr_array(rows, shape=(len(probabilities), model.num_detectors))
    # A detector that two parts of a decomposed fault name is not flipped.
    flips.sum_duplicates()
    flips.data %= 2
    with np.errstate(divide="ignore"):
        weights = -np.log1p(-2 * np.asarray(probabilities))
    return np.minimum(weights, _HEAVIEST), flips


def count_curve(mean: float, variance: float, odd: float, length: int) -> Floats:
    """A distribution of the number of detection events with these moments, from 0 up to ``length - 1``.

    Events come mostly in pairs. So the count is modelled as 2k + b, where b is 1 with probability
    ``odd``, and k is negative binomial or, if its variance is below its mean, binomial.
    """
    k_mean = (mean - odd) / 2
    k_variance = (variance - odd * (1 - odd)) / 4
    chances_of_k = _distribution(k_mean, k_variance, least_length=length // 2 + 1)
    curve: Floats = np.outer(chances_of_k, [1 - odd, odd]).ravel()[:length]
    return curve


def _distribution(mean: float, variance: float, *, least_length: int) -> Floats:
    """The chances of 0, 1, 2 and so on, far enough into the tail that they can be normalised."""
    far_tail = math.ceil(mean + 12 * math.sqrt(max(variance, 0))) + 20
    k = np.arange(max(least_length, far_tail))
    if min(mean, variance) <= 0:
        return np.where(k == round(mean), 1.0, 0.0)
    # Both families, and the Poisson distribution between them, have P(k + 1) / P(k) of this form.
    ratios = (mean**2 + (variance - mean) * k[:-1]) / (variance * k[1:])
    with np.errstate(divide="ignore"):
        log_ratios = np.log(np.maximum(ratios, 0))
    logarithms = np.cumsum([0, *log_ratios])
    chances: Floats = np.exp(logarithms - logarithms.max())
    return chances / float(chances.sum())
