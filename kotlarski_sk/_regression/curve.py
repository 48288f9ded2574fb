"""One regressor's effect as a curve: a straight line, plus bends on a fine grid."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import null_space

from kotlarski_sk._arrays import Array

POINTS = 48


@cache
def bends() -> Array:
    """An orthonormal basis of the heights at the points, without the straight lines."""
    return null_space(np.vander(np.arange(POINTS), 2).T)


@dataclass(frozen=True)
class Grid:
    """Evenly spaced points in a regressor's standard units. A curve is straight between them, and
    goes straight on beyond them.
    """

    regressor: int
    low: float
    high: float

    def _cells(self, x: Array) -> tuple[Array, Array]:
        places = (x - self.low) * ((POINTS - 1) / (self.high - self.low))
        cells = places.clip(0, POINTS - 2).astype(np.intp)
        return cells, places - cells

    def values(self, coefficients: Array, x: Array) -> Array:
        heights, (cells, shares) = bends() @ coefficients, self._cells(x)
        return heights[cells] + shares * np.diff(heights)[cells]

    def totals(self, x: Array, weights: Array) -> Array:
        """For each row of `x`, the weighted sum of each bend over its points."""
        cells, shares = self._cells(x)
        cells, size = (cells + POINTS * np.arange(len(x))[:, None]).ravel(), POINTS * len(x)
        totals = np.bincount(cells, (weights * (1 - shares)).ravel(), size)
        totals += np.bincount(cells + 1, (weights * shares).ravel(), size)
        return totals.reshape(-1, POINTS) @ bends()
