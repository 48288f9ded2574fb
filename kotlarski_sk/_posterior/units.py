"""Each unit's posterior, from its measurements in the data's units and its exact covariates."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.condensing import Ties
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.posterior import Posterior, fit_posterior
from kotlarski_sk._posterior.subsample import subsample
from kotlarski_sk._power.box_cox import transformed

_FARTHEST_SCORE = 3.5
_MEAN_TOLERANCE, _ABSURD_RATIO, _STANDARD_ERRORS = 0.1, 10.0, 4.0


@dataclass(frozen=True)
class Units:
    """`lowest` is the lowest value that was fitted, after the power.

    If the power that was asked for has been given up, `excess` is the mean of the long-run means
    under it, over that of the measurements.
    """

    posterior: Posterior
    power: float | None
    lowest: float
    coefficients: Array = field(default_factory=lambda: np.zeros(1))
    excess: float | None = None

    def measured(self, values: Array, covariates: Array | None = None) -> Measured:
        """(n, k) values as the posterior takes them."""
        shifts = np.full(len(values), self.coefficients[0])
        if covariates is not None:
            shifts += covariates @ self.coefficients[1:]
        return Measured(_after_power(values, self.power, self.lowest).T, shifts)

    def nodes(
        self, values: Array, covariates: Array | None = None, count: int = 15
    ) -> tuple[Array, Array]:
        """A rule for each row's E[f(X) | row]: points of shape (n, count), and (count,) weights.

        The points are the posterior's quantiles at evenly spaced normal scores.
        """
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, count)
        levels, weights = np.tile(ndtr(scores), (len(values), 1)), np.exp(-(scores**2) / 2)
        points = self.posterior.quantiles(self.measured(values, covariates), levels)
        return points, weights / weights.sum()


def fit_units(
    values: Array,
    weights: Array,
    covariates: Array | None = None,
    *,
    power: float | None = None,
    survey: bool = False,
) -> Units:
    """From (n, k) values with NaN for holes, and (n, p) covariates without a constant."""
    kept, worth = subsample(values, weights, survey)
    values, covariates = values[kept], None if covariates is None else covariates[kept]

    def fitted(power: float | None, excess: float | None = None) -> Units:
        lowest = float(np.nanmin(values if power is None else transformed(values, power)))
        moved, coefficients, shifts = _after_power(values, power, lowest), np.zeros(1), 0 * worth
        if covariates is not None:
            root, means = np.sqrt(worth), np.average(covariates, 0, worth)
            terms = root[:, None] * (covariates - means)
            slopes = np.linalg.lstsq(terms, root * np.nanmean(moved, axis=1))[0]
            coefficients, shifts = np.append(-means @ slopes, slopes), (covariates - means) @ slopes
        posterior = fit_posterior(Measured(moved.T, shifts), worth, Ties.of(moved.T, worth), power)
        return Units(posterior, power, lowest, coefficients, excess)

    units = fitted(power)
    if power in (None, 1):
        return units
    excess = _excess(values[:, 0], worth, units.posterior.means(units.measured(values, covariates)))
    return units if excess is None else fitted(1.0, excess)


def _after_power(rows: Array, power: float | None, lowest: float) -> Array:
    """A row of zeros alone has no transform, and is put at the `lowest` value that was fitted."""
    if power is None:
        return rows
    moved = transformed(rows, power)
    return np.where(np.isnan(moved) & ~np.isnan(rows), lowest, moved)


def _excess(first: Array, weights: Array, estimates: Array) -> float | None:
    """The mean of the long-run means over the first column's, if it is clearly not one.

    The model can fit the transformed values and still be far out in the tail that sets the mean.
    """
    there = ~np.isnan(first)
    if not there.any():
        return None
    values, mass = np.stack([first[there], estimates[there]]), weights[there] / weights[there].sum()
    measured, estimated = means = values @ mass
    error = np.sqrt(np.sum((values - means[:, None]) ** 2 @ mass) / weights[there].sum())
    clear = np.ptp(means) > max(_MEAN_TOLERANCE * measured, _STANDARD_ERRORS * error)
    if measured > 0 and (clear or estimated > _ABSURD_RATIO * measured):
        return float(estimated / measured)
    return None
