"""How fast each column rises with X, by instrumental variables.

Anything that goes with X and not with two columns' errors has covariances with those columns in
the ratio of their loadings. The other columns are such a thing, and so are the covariates.
"""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._first_step.least_squares import Between, UnidentifiedError
from kotlarski_sk._survey.weighting import Weighting

_LEAST_STRENGTH = 4.0  # standard errors; a ratio of weaker covariances is far from normal


def estimated_loadings(
    values: Array, weighting: Weighting, between: Between | None
) -> tuple[Array, Array]:
    """Each column's loading, and the (k, n) influences of the rows on their logs."""
    mass, present = weighting.mass, ~np.isnan(values)
    centred = np.where(present, values - column_means(values, mass), 0)
    spreads = mass @ centred**2
    slopes = (mass * centred[:, 0]) @ centred / np.where(spreads > 0, spreads, 1)
    others, predicted = centred[:, 1:] @ slopes[1:], np.zeros(mass.size)
    if between is not None:
        # Without the row itself, or many covariates would fit the first column's error.
        fitted = between.effect(between.coefficients(centred[:, 0]))
        predicted = (fitted - between.leverage * centred[:, 0]) / (1 - between.leverage)
    loadings, influences = np.ones(len(slopes)), np.zeros(values.T.shape)
    for column in range(1, len(slopes)):
        both = present[:, 0] & present[:, column]
        if not both.any():
            raise UnidentifiedError("loadings", column)
        rest = (others - slopes[column] * centred[:, column]) * (len(slopes) > 2)
        table = np.stack([centred[:, 0], centred[:, column], rest, predicted])
        table = (table - np.average(table, 1, mass * both)[:, None]) * both
        weighted = table[2:] * mass
        best = np.linalg.lstsq(weighted @ table[2:].T, weighted @ table[0], rcond=1e-10)[0]
        products = table[:2] * (best @ table[2:])
        covariances, sampling = products @ mass, weighting.covariance(products)
        if not (covariances**2 > _LEAST_STRENGTH**2 * np.diag(sampling)).all():
            raise UnidentifiedError("loadings", column)
        loadings[column] = covariances[1] / covariances[0]
        influences[column] = products[1] / covariances[1] - products[0] / covariances[0]
    return loadings, influences


def column_means(values: Array, mass: Array) -> Array:
    """Of the values that are there; zero for an empty column."""
    totals = mass @ ~np.isnan(values)
    return mass @ np.nan_to_num(values) / np.where(totals > 0, totals, 1)
