"""How the size of the errors goes with the level, by ranks."""

import numpy as np

from kotlarski_sk._arrays import Array


def size_by_level(first: Array, second: Array, mass: Array) -> float:
    """The rank correlation of the centred |first - second| with first + second."""
    gap = first - second
    ranks = np.stack([_mid_ranks(np.abs(gap - mass @ gap), mass), _mid_ranks(first + second, mass)])
    covariance = (ranks * mass) @ ranks.T
    return float(covariance[0, 1] / max(np.sqrt(covariance[0, 0] * covariance[1, 1]), 1e-12))


def _mid_ranks(values: Array, mass: Array) -> Array:
    """Ranks between -1/2 and 1/2. Values that differ by rounding alone are tied."""
    position = np.unique(np.round(values, 9), return_inverse=True)[1]
    tied = np.bincount(position, mass)
    return (np.cumsum(tied) - tied / 2 - 0.5)[position]
