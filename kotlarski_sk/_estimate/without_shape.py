"""Quantiles and shares where the data give only the mean and an upper bound on the sd."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._estimate.intervals import critical_value
from kotlarski_sk._identity.densities import Density


def cantelli(
    density: Density, moments: Array, levels: Array, below: Array, above: Array, alpha: float
) -> Array:
    """A table with the density's figures, and bounds that hold for any law with those moments."""
    (low, high), sd = moments[2:, 0], moments[3, 1]
    if not sd > 0:
        return np.full((4, levels.size + below.size + above.size), np.nan)

    def shares(x: Array) -> Array:
        with np.errstate(over="ignore"):
            tails = 1 / (1 + (np.maximum([x - high, low - x], 0) / sd) ** 2)
        return np.array([density.cdf(x), 1 - tails[0], tails[1]])

    odds = np.sqrt(levels / (1 - levels))
    quantiles = [density.quantile(levels), low - sd / odds, high + sd * odds]
    estimate, lower, upper = np.hstack([quantiles, shares(below), 1 - shares(above)[[0, 2, 1]]])
    error = (upper - lower) / 2 / critical_value(alpha, np.inf)
    return np.array([np.clip(estimate, lower, upper), error, lower, upper])
