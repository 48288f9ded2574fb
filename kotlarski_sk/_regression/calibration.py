"""Correcting a fit by the regressors' moments, and the best linear predictor of the true values.

In a linear model this is the method of moments. In the others it is regression calibration, in
the form of Rosner, Spiegelman and Willett (1990).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.errors import shares_of_pooled
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.regressors import Regressors, Scaling

_UNMEASURED = 1e12  # the error variance that stands for no measurement

Influences = Callable[[At], Array]
"""Maps the positions of some rows to their influences on the coefficients, one row for each."""


def calibrated(naive: NaiveFit) -> tuple[Array, Influences]:
    data, count = naive.data, naive.data.n_noisy
    spread = np.linalg.inv(data.true_moments)
    correction = spread @ (data.share_removed * data.error_moments) @ naive.coefficients
    coefficients = naive.coefficients + correction

    def influences(at: At) -> Array:
        design, (of_naive, inflation) = data.design(at), naive.influences(at)
        scores = of_naive @ data.moments - design * (design @ correction)[:, None]
        errors = data.share_removed * data.errors.of_rows(data.measurements(at))
        scores[:, :count] += errors @ coefficients[:count]
        return scores @ spread * inflation

    return coefficients, influences


@dataclass(frozen=True)
class LinearPrediction:
    """The true values' `slopes` on the exact regressors, the `covariance` that these leave, and
    the errors' covariance on one occasion.
    """

    slopes: Array
    covariance: Array
    errors: Array

    @classmethod
    def of(cls, data: Observations) -> "LinearPrediction":
        count, moments = data.n_noisy, data.true_moments
        slopes = np.linalg.solve(moments[count:, count:], moments[count:, :count])
        covariance = moments[:count, :count] - moments[:count, count:] @ slopes
        return cls(slopes, covariance, data.errors.pooled)

    def design(self, scaling: Scaling, regressors: Regressors) -> Array:
        """With the predictions in place of the rows' means."""
        design, count = scaling.design(regressors), len(self.errors)
        if count:
            shares = shares_of_pooled(scaling.measurements(regressors))
            errors = shares * self.errors + _UNMEASURED * (shares == 0) * np.eye(count)
            expected = design[:, count:] @ self.slopes
            gaps = (design[:, :count] - expected)[:, :, None]
            pulls = np.linalg.solve(self.covariance + errors, gaps)[:, :, 0]
            design[:, :count] = expected + pulls @ self.covariance
        return design
