"""Which rows to fit, so that the fit's time and memory are bounded."""

import numpy as np

from kotlarski_sk._arrays import Array

_MOST_VALUES, _LEAST_ROWS = 100_000, 300
# Very many single measurements would bend the errors' laws to fit their own histogram.
_MOST_SINGLES_A_REPEATED_ROW = 20
_CLEAR_GAP = 1.36  # the 5% point of Kolmogorov's law


def subsample(rows: Array, weights: Array, survey: bool) -> tuple[Array, Array]:
    """The positions of some rows with a measurement, and how many observations each is worth.

    Rows with one measurement and rows with more are sampled apart, since either may be rare.
    """
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    levels = rows.sum(axis=1, where=~np.isnan(rows)) / np.maximum(counts, 1)
    most = max(_MOST_VALUES // rows.shape[1], _LEAST_ROWS)
    repeated, single = (np.flatnonzero(kind & (weights > 0)) for kind in (counts > 1, counts == 1))
    total = weights[repeated].sum()
    size = 1 / np.sum((weights[repeated] / total) ** 2) if survey else total
    worth = np.zeros(weights.size)
    for part in (repeated, single):
        worth[part] = _thinned(weights[part], levels[part], most) * (min(size, most) / total)
    excess = weights[single].sum() / total / _MOST_SINGLES_A_REPEATED_ROW
    if excess > 1 and _alike(rows, worth, repeated, single):
        worth[single] /= excess
    return np.flatnonzero(worth), worth[worth > 0]


def _alike(rows: Array, worth: Array, *kinds: Array) -> bool:
    """Whether two kinds of rows have first values of one law, by Kolmogorov and Smirnov's test.

    If the first value decided who was measured again, reweighting one kind would bend that law.
    """
    kinds = tuple(kind[worth[kind] > 0] for kind in kinds)
    firsts = np.concatenate([rows[kind, np.isnan(rows[kind]).argmin(axis=1)] for kind in kinds])
    one, other = (worth[kind] for kind in kinds)
    steps = np.append(one / one.sum(), -other / other.sum())
    gaps = np.cumsum(np.bincount(np.unique(firsts, return_inverse=True)[1], steps))
    return bool(np.abs(gaps).max() * np.sqrt(one.sum()) < _CLEAR_GAP)


def _thinned(weights: Array, levels: Array, most: int) -> Array:
    """Weights with the same total, on one row drawn from each of `most` equal slices by level."""
    if weights.size <= most:
        return weights
    order = np.argsort(levels)
    below = np.cumsum(weights[order])
    targets = (np.arange(most) + np.random.default_rng(0).random(most)) * (below[-1] / most)
    drawn = order.take(np.searchsorted(below, targets), mode="clip")
    return np.bincount(drawn, minlength=weights.size) * (below[-1] / most)
