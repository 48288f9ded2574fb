"""Telling gross outliers from heavy tails."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._core.arrays import Array

_FAR = 10.0  # robust standard deviations
_LONE_GAP, _LEAST_GAP = 6.0, 2.0  # ratios of distances that even t3 tails seldom show
_MOST_OUTLYING_MASS = 0.4


@dataclass(frozen=True)
class Fence:
    """Values farther than `distance` from `centre` are gross outliers."""

    centre: float
    distance: float

    def excludes(self, values: Array) -> Array:
        return np.abs(values - self.centre) > self.distance


def outlier_fence(values: Array, mass: Array, n_rows: int, resolution: float) -> Fence:
    """A fence in the first wide gap far out. Heavy tails are far out too, but leave no gap."""
    order = np.argsort(values)
    centre = values[order][np.searchsorted(np.cumsum(mass[order]), 0.5)]
    distances = np.abs(values - centre)
    order = np.argsort(distances)
    # Ties at the centre, which rounding makes, say nothing about the spread.
    tied = max(resolution, 1e-9 * np.abs(centre))
    order = order[distances[order] > tied]
    if order.size < 5:
        return Fence(centre, np.inf)
    distances, below = distances[order], np.cumsum(mass[order])
    spread = 1.48 * distances[np.searchsorted(below, below[-1] / 2)]
    beyond = below[-1] - below[:-1]
    count = np.maximum(np.round(beyond * n_rows), 1)
    needed = np.maximum(_LONE_GAP ** (1 / count), _LEAST_GAP)
    gaps = (distances[1:] > needed * distances[:-1]) & (distances[1:] > _FAR * spread)
    gaps &= beyond < _MOST_OUTLYING_MASS
    if not gaps.any():
        return Fence(centre, np.inf)
    at = int(np.argmax(gaps))
    return Fence(centre, (distances[at] + distances[at + 1]) / 2)
