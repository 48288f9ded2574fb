"""The covariance of the errors, from the spread within rows.

It holds for any errors of mean zero that are independent between occasions, also if their size
depends on the unit. Two regressors' columns in the same position are of one occasion.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.regressors import (
    Regressors,
    Scaling,
    counts,
    deviations,
    filled,
)
from kotlarski_sk._survey.weighting import Weighting

_FIRST_SIGN_OF_EXCESS = 2.0  # standard errors; one more, and the excess is taken in full


@dataclass(frozen=True)
class Errors:
    """`pooled` is the covariance on one occasion, which rows without a spread of their own borrow.

    `lent` is how much is borrowed for each degree of freedom of the other rows, and
    `excess_weights` correct the loan for single measurements from a column of unusual precision.
    """

    pooled: Array
    lent: Array
    excess_weights: Sequence[Array]

    def of_rows(self, measurements: Sequence[Array], per_occasion: bool = False) -> Array:
        """The covariance of the errors of each row's means, as (m, q, q) pseudo-values.

        Their mean is the estimate, and their spread is its sampling error. With `per_occasion`,
        each mean's error is first multiplied by the root of its number of measurements.
        """
        products, degrees, shares = _within(measurements)
        share = shares[int(per_occasion)]
        own = np.where(degrees > 0, products / np.maximum(degrees, 1), self.pooled)
        values = share * own + self.lent[int(per_occasion)] * (products - degrees * self.pooled)
        for j, weights in enumerate(self.excess_weights):
            if weights.any():
                values[:, j, j] += _excesses(measurements[j]) @ weights
        return values


def fit_errors(regressors: Regressors, scaling: Scaling, weighting: Weighting) -> Errors:
    count, mass = len(regressors.noisy), weighting.mass
    totals = np.zeros((4, count, count))
    for at in weighting.blocks() if count else ():
        products, degrees, shares = _within(scaling.measurements(regressors[at]))
        parts = np.stack([products, degrees, *(shares * (degrees == 0))])
        totals += np.tensordot(parts, mass[at], (1, 0))
    totals /= np.where(totals[1] > 0, totals[1], np.inf)
    weights = [_excess_weights(regressors, scaling, j, weighting) for j in range(count)]
    return Errors(totals[0], totals[2:], weights)


def shares_of_pooled(measurements: Sequence[Array]) -> Array:
    """What the covariance on one occasion is multiplied by, for the errors of each row's means."""
    return _within(measurements)[2][0]


def _within(measurements: Sequence[Array]) -> tuple[Array, Array, Array]:
    """For each row and pair of regressors, over their shared occasions: the sum of products of
    deviations, its degrees of freedom, and the shares of `of_rows` without and with `per_occasion`.
    """
    count = len(measurements)
    products, shared = np.empty((2, len(measurements[0]), count, count))
    for j, other in combinations_with_replacement(range(count), 2):
        width = min(measurements[j].shape[1], measurements[other].shape[1])
        first, second = measurements[j][:, :width], measurements[other][:, :width]
        both = first + 0 * second  # NaN where either is
        product = np.einsum("ik,ik->i", deviations(both), filled(second))
        products[:, j, other] = products[:, other, j] = product
        shared[:, j, other] = shared[:, other, j] = counts(both)
    each = np.maximum(np.diagonal(shared, 0, 1, 2), 1)
    sizes = each[:, :, None] * each[:, None, :]
    return products, np.maximum(shared - 1, 0), np.stack([shared / sizes, shared / np.sqrt(sizes)])


def _excesses(values: Array) -> Array:
    """Each row's unbiased estimate of each column's error variance, less that of their mean."""
    count, spread = counts(values)[:, None], deviations(values)
    own = count * spread * values - np.sum(spread**2, axis=1, keepdims=True)
    return filled(own) / np.maximum(count - 1, 1)


def _excess_weights(
    regressors: Regressors, scaling: Scaling, j: int, weighting: Weighting
) -> Array:
    """Zero unless the data show an excess, which is far harder to estimate than the variance."""
    present = ~np.isnan(regressors.noisy[j])
    single = present.sum(axis=1) == 1
    borrowers, lenders = (weighting.mass * np.array([single, ~single])) @ present
    weights = borrowers / np.where(lenders > 0, lenders, np.inf)
    if not weights.any():
        return weights
    excess, variance = weighting.mean_and_covariance(
        lambda at: (_excesses(scaling.measurements(regressors[at])[j]) @ weights)[None]
    )
    score = abs(excess.item()) / np.sqrt(max(variance.item(), 1e-300))
    return weights * np.clip(score - _FIRST_SIGN_OF_EXCESS, 0, 1)
