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
    # The weights of the faults that flip a detector, both of a pair, and just one of a pair.
    alone = flips.T @ weights
    shared = triu(flips.T @ diags_array(weights, shape=(len(weights),) * 2) @ flips, k=1, format="coo")
    pairs = np.array([shared.row, shared.col], dtype=np.int64)
    either = alone[pairs].sum(axis=0) - 2 * shared.data
    return Moments(
        fractions=-np.expm1(-alone) / 2,
        pairs=pairs,
        covariances=np.exp(-either) * -np.expm1(-2 * shared.data) / 4,
        odd=-math.expm1(-float(weights @ (flips.sum(axis=1) % 2))) / 2,
    )


def _faults(model: stim.DetectorErrorModel) -> tuple[Floats, Any]:
    """The weight of each fault, and a sparse matrix with a row of flipped detectors for each."""
    from scipy.sparse import csr_array

    probabilities, detectors, ends = array("d"), array("q"), array("q", [0])
    # Reading the text is several times faster than making an object of each target.
    for error in re.finditer(r"^error\((.*?)\)(.*)", str(model.without_tags().flattened()), re.MULTILINE):
        probabilities.append(float(error[1]))
        detectors.extend([int(target[1:]) for target in error[2].split() if target[0] == "D"])
        ends.append(len(detectors))
    if max(probabilities, default=0) > 0.5:
        raise InputError("The error model has a fault that is likelier than 0.5. Use weaker noise.")
    flips = csr_array(
        (np.ones(len(detectors)), np.asarray(detectors), np.asarray(ends)),
        shape=(len(probabilities), model.num_detectors),
    )
    flips.sum_duplicates()
    flips.data %= 2
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-2 * np.asarray(probabilities)), _HEAVIEST), flips


def count_curve(mean: float, variance: float, odd: float, length: int) -> Floats:
    """A distribution of the number of detection events with these moments, from 0 up to ``length - 1``.

    Events come mostly in pairs. So the count is modelled as 2k + b, where b is 1 with probability
    ``odd``, and k is negative binomial or, if its variance is below its mean, binomial.
    """
    k_mean, k_variance = (mean - odd) / 2, (variance - odd * (1 - odd)) / 4
    k = np.arange(max(length // 2 + 1, math.ceil(k_mean + 12 * math.sqrt(max(k_variance, 0))) + 20))
    if min(k_mean, k_variance) <= 0:
        halves = (k == round(k_mean)).astype(np.float64)
    else:
        # Both families, and the Poisson distribution between them, have P(k + 1) / P(k) of this form.
        ratios = (k_mean**2 + (k_variance - k_mean) * k[:-1]) / (k_variance * k[1:])
        with np.errstate(divide="ignore"):
            logarithms = np.r_[0, np.cumsum(np.log(np.maximum(ratios, 0)))]
        halves = np.exp(logarithms - logarithms.max())
    curve: Floats = np.outer(halves / halves.sum(), [1 - odd, odd]).ravel()[:length]
    return curve
