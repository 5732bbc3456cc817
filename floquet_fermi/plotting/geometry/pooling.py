"""Detectors that a picture puts at one point are shown by their mean."""

from __future__ import annotations

import numpy as np

from floquet_fermi.plotting.geometry.plane import Points


class Pools:
    """Items sorted into pools by their place.

    Args:
        places: A number, or a row of coordinates, for each item.

    Attributes:
        places: The distinct ones, in order. Each is one pool.

    >>> pools = Pools(np.array([5.0, 2.0, 5.0]))
    >>> pools.places.tolist(), pools.means(np.array([1.0, 7.0, 2.0])).tolist()
    ([2.0, 5.0], [7.0, 1.5])
    """

    def __init__(self, places: Points) -> None:
        self.places, pool_of_item, self._sizes = np.unique(
            places, axis=0, return_inverse=True, return_counts=True
        )
        self._pool_of_item = pool_of_item.ravel()

    def means(self, values: Points) -> Points:
        """The mean in each pool, given a value for each item."""
        means: Points = np.bincount(self._pool_of_item, values) / self._sizes
        return means
