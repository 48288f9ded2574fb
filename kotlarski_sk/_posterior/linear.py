"""The best linear predictor, which needs only the means and variances to be right."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_expit

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Model

_LOG_RATIOS = (-12.0, 40.0)  # of the variance of X to that of an error
_LEAST_VARIANCE = 1e-16


@dataclass(frozen=True)
class LinearPredictor:
    """The posterior if all laws were normal and the errors did not depend on the unit.

    `variances` are those of X and then of each column's error, and `means[0]` is the mean of X.
    The methods take a model's `centred` values. A value that lies `reach` sd out halves the
    predictor's say in its row. `mean_square` is that of the model's trend factor over the units.
    """

    means: Array
    variances: Array
    reach: float = 3.5
    mean_square: float | None = None

    def posterior(self, values: Array, shifts: Array) -> tuple[Array, Array]:
        """Each row's mean and variance."""
        precisions = 1 / self.variances
        variance = 1 / (precisions[0] + precisions[1:] @ ~np.isnan(values))
        total = precisions[1:] @ np.nan_to_num(values)
        return variance * (precisions[0] * (self.means[0] + shifts) + total), variance

    def at_level(self, variances: Array, trend: Array) -> Array:
        """Posterior `variances`, with the errors' part raised where the model's `trend` is high."""
        if self.mean_square is None:
            return variances
        of_errors = 1 - variances / self.variances[0]
        # None is lowered: where the errors are small the predictor shrinks too much.
        return variances * (1 + of_errors * np.maximum(np.exp(2 * trend) / self.mean_square - 1, 0))

    def distances(self, values: Array, shifts: Array, means: Array) -> Array:
        """The square of the most sd by which a row with this posterior mean is out."""
        errors = (values - means) ** 2 / self.variances[1:, None]
        levels = (means - self.means[0] - shifts) ** 2 / self.variances[0]
        return np.fmax(np.fmax.reduce(errors), levels)

    def plausibility(self, values: Array, shifts: Array, means: Array) -> Array:
        """From one down to zero. A wild value drags the predictor, which must then have no say."""
        return 1 / (1 + np.square(np.square(self.distances(values, shifts, means) / self.reach**2)))


def fit_linear(model: Model, values: Array, shifts: Array, weights: Array) -> LinearPredictor:
    """By the normal likelihood. The columns keep the model's relative precisions.

    The reliability has a uniform prior, and its logit is put at the mode. A variance of X that the
    data cannot tell from zero is then about one standard error, and no interval has zero width.
    """
    relative, present = (model.sds[1:] / model.sds[1:].mean()) ** 2, ~np.isnan(values)
    precision = (1 / relative) @ present
    average = (1 / relative) @ np.nan_to_num(values) / precision
    within = weights @ ((1 / relative) @ np.nan_to_num(values - average) ** 2)
    count, average = weights @ present.sum(axis=0), average - shifts

    def at(log_ratio: float) -> tuple[float, float, float]:
        """Minus the log posterior, the mean of X, and the errors' variance."""
        variances = np.exp(log_ratio) + 1 / precision
        mean = np.average(average, weights=weights / variances)
        factor = max(
            (within + weights @ ((average - mean) ** 2 / variances)) / count, _LEAST_VARIANCE
        )
        prior = log_expit(log_ratio) + log_expit(-log_ratio)
        return (count * np.log(factor) + weights @ np.log(variances)) / 2 - prior, mean, factor

    best = minimize_scalar(lambda log_ratio: at(log_ratio)[0], bounds=_LOG_RATIOS).x
    _, mean, factor = at(best)
    return LinearPredictor(np.array([mean]), factor * np.append(np.exp(best), relative))
