"""Preparing rows for the likelihood: fewer of them, and without the ties of rounded data."""

import numpy as np
from scipy.special import ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.quadrature import row_medians
from kotlarski_sk._posterior.start import Start

_LEVEL_STEP = 0.2  # of the normal score
_RATIO_STEP, _EVEN_BELOW = 0.25, 0.15  # the second in sd of the errors
_DITHER = 0.4  # steps; with less noise, the steps still show
_MOST_COPIES = 50_000


def merged(columns: Array, weights: Array, start: Start) -> tuple[Array, Array]:
    """Rows that are nearly alike, replaced by their mean. Pairs leave about a thousand at most.

    Cells are even in the log of a value's distance from its row's median, so that small errors
    and large ones both lose under 1% of their variance.
    """
    medians = row_medians(columns)
    # By rank too, so that cells are narrow where rows are dense, as at an edge.
    order = np.argsort(medians, kind="stable")
    below = np.cumsum(weights[order]) - weights[order] / 2
    ranks = np.interp(medians, medians[order], below / weights.sum())
    levels = ndtri(ranks.clip(1e-6, 1 - 1e-6)) + np.arcsinh(medians)
    distances = np.arcsinh((columns - medians) / (_EVEN_BELOW * start.error_sds.mean()))
    keys = np.floor(np.vstack([levels / _LEVEL_STEP, distances / _RATIO_STEP + 0.5]))
    cells = equal_rows(keys)
    totals = np.bincount(cells, weights)
    return np.array([np.bincount(cells, weights * column) for column in columns]) / totals, totals


def equal_rows(columns: Array) -> Array:
    """A number for each row that equal rows share, counting from zero in sorted order."""
    keys = np.where(np.isnan(columns), np.inf, columns)
    order = np.lexsort(keys)
    ordered, numbers = keys[:, order], np.zeros(order.size, np.intp)
    numbers[order[1:]] = np.cumsum((ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    return numbers


def dithered(rows: Array, weights: Array) -> tuple[Array, Array]:
    """Distinct (n, k) rows, with each value that recurs blurred over the step to its neighbour.

    Ties would let the likelihood grow without bound, through an error law with a spike at zero.
    """
    values, counts = np.unique(rows[~np.isnan(rows)], return_counts=True)
    if values.size < 2 or counts.max() == 1:
        return rows, weights
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    # A code like 999 recurs too, and is far from its neighbours.
    steps = np.minimum(np.minimum(gaps[1:], gaps[:-1]), 4 * np.median(gaps[1:-1])) * (counts > 1)
    copies = np.ceil(weights * min(1, _MOST_COPIES / weights.sum()) - 1e-9).astype(int).clip(1)
    rows = np.repeat(rows, copies, axis=0)
    noise = np.random.default_rng(0).normal(0, _DITHER, rows.shape)
    rows += noise * steps.take(np.searchsorted(values, rows), mode="clip")
    return rows, np.repeat(weights / copies, copies)
