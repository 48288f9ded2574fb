"""Whether the units that were measured again were chosen by their first measurement."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.regressors import counts

_LEAST_ROWS = 15


def selection_score(data: Observations, regressor: int) -> float:
    """The larger z-score of two links with being repeated: the first value's, and its size's.

    Both are given the outcome and the exact regressors, since a choice by those is harmless.
    """
    values, weighting = data.regressors.noisy[regressor], data.weighting
    repeated, first = counts(values) > 1, data.scaling.standard(values[:, 0], regressor)
    there = ~np.isnan(first)
    if min(np.count_nonzero(there & repeated), np.count_nonzero(there & ~repeated)) < _LEAST_ROWS:
        return 0.0
    outcome = (data.outcome - data.outcome.mean()) / (data.outcome.std() or 1)

    def given(at: At) -> Array:
        return np.column_stack([data.design(at)[:, data.n_noisy :], outcome[at]]) * there[at, None]

    def residuals(target: Array) -> Array:
        blocks, target = weighting.blocks(), np.where(there, target, 0)
        products = np.zeros((1, 1))
        for at in blocks:
            columns = given(at)
            both = np.column_stack([columns, target[at]])
            products = products + columns.T * weighting.mass[at] @ both
        slopes = np.linalg.lstsq(products[:, :-1], products[:, -1], rcond=None)[0]
        return np.concatenate([target[at] - given(at) @ slopes for at in blocks])

    level, chosen = residuals(first), residuals(repeated.astype(float))
    if np.abs(chosen).max() < 1e-6:  # the exact regressors say who was repeated
        return 0.0
    products = chosen * np.stack([level, residuals(np.abs(level))])
    means, covariance = weighting.mean_and_covariance(lambda at: products[:, at])
    return float(np.max(np.abs(means) / np.sqrt(np.diag(covariance).clip(1e-300))))
