"""Rough, robust figures that set the standard units and start the fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.quadrature import row_medians
from kotlarski_sk._posterior.tables import POINTS

_POLISHES = 3
_SIZE_QUANTILE = 0.8  # of absolute values; the median is often zero in rounded data
_ROWS_FOR_OWN_SIZE = 30  # with so many, a column's own size of error counts as much as all columns'
_LEAST_SHARE_OF_X = 0.05  # of the variance of the rows' medians
_SMALLEST_ERROR = 1e-8  # sd of X
_LEVEL_KNEE = 1.5  # sd of X
_SCORES = np.linspace(-3, 3, 9)


class Start(NamedTuple):
    """Standard units are (y - origins) / unit, and the rest is in those units.

    `levels` holds two curves at the tables' points, in which the log of the errors' size may be
    linear. One is x near the centre and its log further out, and the other is the normal score of x
    among the rows' medians. Both are constant beyond the data.
    """

    origins: Array
    unit: float
    error_sds: Array
    levels: Array


def starting_values(measured: Measured, weights: Array) -> Start:
    """From rows that each have a measurement, and some of which have two."""
    (columns, shifts), count = measured, measured.counts
    repeated, their_weights = columns[:, count > 1], weights[count > 1]
    offsets = np.zeros((len(columns), 1))
    for _ in range(_POLISHES):  # Tukey's median polish
        residuals = repeated - offsets - row_medians(repeated - offsets)
        offsets[:, 0] += [quantiles(column, their_weights, 0.5) for column in residuals]
    error = _error_sd(repeated - offsets, their_weights)

    offsets = _without_selection(offsets - offsets[0], columns, weights)
    # A column with few values shows neither its offset nor its size of error.
    filled = ~np.isnan(repeated) @ their_weights
    offsets[np.minimum(filled, filled[0]) * offsets[:, 0] ** 2 < 8 * error**2] = 0
    sizes = np.array([_size(column, their_weights) for column in residuals])
    ratios = sizes / (np.average(sizes, weights=filled) or 1)
    ratios = (filled * ratios + _ROWS_FOR_OWN_SIZE) / (filled + _ROWS_FOR_OWN_SIZE)

    levels = row_medians(columns - offsets)
    medians = levels - shifts
    low, high = quantiles(medians, weights, [0.05, 0.95])
    kept = np.clip(medians, 1.5 * low - high / 2, 1.5 * high - low / 2) if low < high else medians
    centre = np.average(kept, weights=weights)
    total = np.average((kept - centre) ** 2, weights=weights)
    of_x = max(total - error**2 * np.average(1 / count, weights=weights), _LEAST_SHARE_OF_X * total)
    unit = max(np.sqrt(of_x), 0.01 * error, 1e-9 * abs(centre)) or 1e-9
    knots = (quantiles(levels, weights, ndtr(_SCORES)) - centre) / unit
    sd = np.sqrt(1 + np.average((shifts / unit) ** 2, weights=weights))
    curve = _LEVEL_KNEE * np.arcsinh(np.clip(POINTS, knots[0], knots[-1]) / (sd * _LEVEL_KNEE))
    return Start(
        centre + offsets[:, 0],
        float(unit),
        max(error / unit, _SMALLEST_ERROR) * ratios,
        np.stack([curve, np.interp(POINTS, knots, _SCORES)]),
    )


def quantiles(values: Array, weights: Array, p: ArrayLike) -> Array:
    """Weighted quantiles of the values that are not NaN; zero if there are none."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not order.size:
        return np.zeros(np.shape(p))
    below = np.cumsum(weights[order])
    return np.interp(np.multiply(p, below[-1]), below - weights[order] / 2, values[order])


def _without_selection(offsets: Array, columns: Array, weights: Array) -> Array:
    """Each offset from the first column, less as much as regression to the mean could explain.

    If the units with high first values are measured again, their later values are lower.
    """
    medians = np.array([[quantiles(columns[0], weights, 0.5)]] * len(columns))
    for median, column in zip(medians, columns, strict=True):
        if (both := ~np.isnan(column + columns[0])).any():
            median[0] = quantiles(columns[0, both], weights[both], 0.5)
    return np.median([offsets, offsets + medians - medians[0], 0 * offsets], axis=0)


def _size(values: Array, weights: Array) -> float:
    """The sd, if the values are normal with mean zero."""
    return float(
        quantiles(np.abs(values), weights, _SIZE_QUANTILE) / ndtri(0.5 + _SIZE_QUANTILE / 2)
    )


def _error_sd(columns: Array, weights: Array) -> float:
    """From the differences between neighbours in a row, of which a wild value spoils only two."""
    packed = np.take_along_axis(columns, np.argsort(np.isnan(columns), 0, kind="stable"), axis=0)
    gaps = np.diff(packed, axis=0).ravel() / np.sqrt(2)
    weights = np.tile(weights, len(columns) - 1) * ~np.isnan(gaps)
    return _size(gaps, weights) or np.sqrt(np.average(np.nan_to_num(gaps) ** 2, weights=weights))
