"""Each unit's posterior, from its measurements in the data's units and its exact covariates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.after_power import after_power, fit_after_power
from kotlarski_sk._posterior.posterior import Posterior, fit_posterior
from kotlarski_sk._posterior.subsample import subsample
from kotlarski_sk._power.box_cox import transformed

_FARTHEST_SCORE = 3.5


@dataclass(frozen=True)
class Units:
    """`coefficients` are those of the covariates, after the intercept."""

    posterior: Posterior
    power: float | None
    lowest: float
    coefficients: Array

    def nodes(
        self, values: Array, covariates: Array | None = None, count: int = 15
    ) -> tuple[Array, Array]:
        """A rule for each row's E[f(X) | row]: points of shape (n, count), and (count,) weights.

        The points are the posterior's quantiles at evenly spaced normal scores.
        """
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, count)
        shifts = _shifts(self.coefficients, covariates)
        rows = after_power(values, self.power, self.lowest) - shifts
        x = self.posterior.quantiles(rows, np.tile(ndtr(scores), (len(rows), 1)), shifts)
        weights = np.exp(-(scores**2) / 2)
        return x, weights / weights.sum()


def fit_units(
    values: Array,
    weights: Array,
    covariates: Array | None = None,
    *,
    power: float | None = None,
    survey: bool = False,
) -> Units:
    """From (n, k) values with NaN for holes, and (n, p) covariates without a constant."""
    moved = values if power is None else transformed(values, power)
    lowest, coefficients = float(np.nanmin(moved)), np.zeros(1)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    if covariates is None:
        posterior, power, _ = fit_after_power(
            *subsample(values, counts, weights, survey), power, lowest
        )
        return Units(posterior, power, lowest, coefficients)
    moved, used = after_power(values, power, lowest), counts > 0
    root = np.sqrt(weights[used])
    terms = np.column_stack([root, root[:, None] * covariates[used]])
    coefficients = np.linalg.lstsq(terms, root * np.nanmean(moved[used], axis=1))[0]
    coefficients[0] = -np.average(covariates, 0, weights) @ coefficients[1:]
    rest = moved - _shifts(coefficients, covariates)
    posterior = fit_posterior(*subsample(rest, counts, weights, survey), power)
    return Units(posterior, power, lowest, coefficients)


def _shifts(coefficients: Array, covariates: Array | None) -> Array:
    if covariates is None:
        return np.zeros((1, 1))
    return (coefficients[0] + covariates @ coefficients[1:])[:, None]
