"""Telling gross outliers from heavy tails."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.digest import Digest

_FAR = 10.0  # robust standard deviations
_LONE_GAP, _LEAST_GAP = 6.0, 2.0  # ratios of distances that even t3 tails seldom show
_MOST_OUTLYING_MASS = 0.4
_CONTRADICTED, _UNUSUAL, _REPEATS = 4.5, 3.0, 4  # the first two in robust standard deviations


@dataclass(frozen=True)
class Fence:
    """Values farther than `distance` from `centre` are gross outliers.

    `spread` is a robust sd of the values.
    """

    centre: float
    spread: float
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
        return Fence(centre, np.inf, np.inf)
    distances, below = distances[order], np.cumsum(mass[order])
    spread = 1.48 * distances[np.searchsorted(below, below[-1] / 2)]
    beyond = below[-1] - below[:-1]
    count = np.maximum(np.round(beyond * n_rows), 1)
    needed = np.maximum(_LONE_GAP ** (1 / count), _LEAST_GAP)
    gaps = (distances[1:] > needed * distances[:-1]) & (distances[1:] > _FAR * spread)
    gaps &= beyond < _MOST_OUTLYING_MASS
    if not gaps.any():
        return Fence(centre, spread, np.inf)
    at = int(np.argmax(gaps))
    return Fence(centre, spread, (distances[at] + distances[at + 1]) / 2)


def coded_rows(digest: Digest, level: Fence, gap: Fence) -> Array:
    """Which of the extreme rows seem to hold a missing-value code, such as 0 or 99.

    A code need not lie beyond a fence. It is a column's lowest or highest value, unusual for X,
    and repeated in rows whose other measurements contradict it. The fences are those of the
    pairs' sum and difference.
    """
    (first, second), columns = digest.extremes.pairs, digest.extremes.columns
    suspect = np.abs(first - second - gap.centre) > _CONTRADICTED * gap.spread
    suspect = suspect & (np.abs(2 * columns - level.centre) > _UNUSUAL * level.spread)
    ends = suspect & (columns == np.stack([digest.lowest, digest.highest])[:, :, None])
    return (ends & (ends.sum(axis=2, keepdims=True) >= _REPEATS)).any(axis=(0, 1))
