"""Preparing rows for the likelihood: fewer of them, and without the ties of rounded data."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.quadrature import row_medians
from kotlarski_sk._posterior.start import Start

_LEVEL_STEP = 0.2  # of the normal score
_RATIO_STEP, _EVEN_BELOW = 0.25, 0.15  # the second in sd of the errors
_SHIFT_STEP = 0.7  # sd of X; within a row, the shift matters only for the size of the errors
_DITHER = 0.4  # steps; with less noise, the steps still show
_MOST_COPIES = 50_000


def merged(measured: Measured, weights: Array, start: Start) -> tuple[Measured, Array]:
    """Rows that are nearly alike, replaced by their mean. Pairs leave about a thousand at most.

    Cells are even in the log of a value's distance from its row's median, so that small errors
    and large ones both lose under 1% of their variance.
    """
    columns, shifts = measured.columns - measured.shifts, measured.shifts
    medians = row_medians(columns)
    # By rank too, so that cells are narrow where rows are dense, as at an edge.
    order = np.argsort(medians, kind="stable")
    below = np.cumsum(weights[order]) - weights[order] / 2
    ranks = np.interp(medians, medians[order], below / weights.sum())
    levels = ndtri(ranks.clip(1e-6, 1 - 1e-6)) + np.arcsinh(medians)
    distances = np.arcsinh((columns - medians) / (_EVEN_BELOW * start.error_sds.mean()))
    moved = shifts / np.sqrt(1 + np.average(shifts**2, weights=weights))
    keys = [levels / _LEVEL_STEP, distances / _RATIO_STEP + 0.5, moved / _SHIFT_STEP + 0.5]
    cells = equal_rows(np.floor(np.vstack(keys)))
    totals = np.bincount(cells, weights)
    means = (
        np.array([np.bincount(cells, weights * v) for v in (*measured.columns, shifts)]) / totals
    )
    return Measured(means[:-1], means[-1]), totals


def equal_rows(columns: Array) -> Array:
    """A number for each row that equal rows share, counting from zero in sorted order."""
    keys = np.where(np.isnan(columns), np.inf, columns)
    order = np.lexsort(keys)
    ordered, numbers = keys[:, order], np.zeros(order.size, np.intp)
    numbers[order[1:]] = np.cumsum((ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    return numbers


class Ties(NamedTuple):
    """How coarse some (k, n) measurements are.

    `steps` is the distance from each value that recurs in its column to its nearer neighbour, and
    zero for the rest. `chance` is that of two units having the same value in a column.
    """

    steps: Array
    chance: float

    @classmethod
    def of(cls, columns: Array, weights: Array) -> "Ties":
        steps, tied, pairs = np.zeros(columns.shape), 0.0, 0.0
        numbers = equal_rows(columns)
        distinct, totals = np.unique(numbers, return_index=True)[1], np.bincount(numbers, weights)
        for step, column in zip(steps, columns, strict=True):
            there = ~np.isnan(column[distinct])
            values, places, counts = np.unique(
                column[distinct[there]], return_inverse=True, return_counts=True
            )
            if values.size < 2:
                continue
            tied += np.sum(np.bincount(places, totals[there]) ** 2 * (counts > 1))
            pairs += totals[there].sum() ** 2
            gaps = np.diff(values, prepend=-np.inf, append=np.inf)
            # A code like 999 recurs too, and is far from its neighbours.
            nearest = np.minimum(np.minimum(gaps[1:], gaps[:-1]), 4 * np.median(gaps[1:-1]))
            step[:] = (nearest * (counts > 1)).take(np.searchsorted(values, column), mode="clip")
        return cls(steps * ~np.isnan(columns), tied / (pairs or 1))


def dithered(measured: Measured, weights: Array, steps: Array) -> tuple[Measured, Array]:
    """Distinct rows, with each value that recurs blurred over its step.

    Ties would let the likelihood grow without bound, through an error law with a spike at zero.
    """
    if not steps.any():
        return measured, weights
    copies = np.ceil(weights * min(1, _MOST_COPIES / weights.sum()) - 1e-9).astype(int).clip(1)
    rows = np.repeat(np.arange(weights.size), copies)
    noise = np.random.default_rng(0).normal(0, _DITHER, (rows.size, len(steps))).T
    spread = measured.columns[:, rows] + noise * steps[:, rows]
    return Measured(spread, measured.shifts[rows]), (weights / copies)[rows]
