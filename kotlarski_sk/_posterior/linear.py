"""The best linear predictor, and how much of it to blend in."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Model
from kotlarski_sk._posterior.quadrature import blocks_of_nodes, normalised

_WILD = 15.0  # sd of the model's law; such a value would ruin the moments
_EM_STEPS = 20
_HELD_OUT_COLUMNS, _NODES = 4, 36
_IMPLAUSIBLE = 3.5  # sd; a value so far out halves the linear predictor's share in its row
_EXPECTED_MISFIT = 0.15  # the share of its squared error that the model is expected to waste
_SHARES = np.linspace(0, 1, 201)[:-1]  # the model keeps a share, to take over in a wild row


@dataclass(frozen=True)
class LinearPredictor:
    """The posterior if all laws were normal and the errors did not depend on the unit.

    `means` and `variances` are those of X and then of each column's error.
    """

    means: Array
    variances: Array

    def posterior(self, columns: Array) -> tuple[Array, Array]:
        """Each row's mean and variance."""
        precisions = 1 / self.variances
        variance = 1 / (precisions[0] + precisions[1:] @ ~np.isnan(columns))
        total = precisions[1:] @ np.nan_to_num(columns - self.means[1:, None])
        return variance * (precisions[0] * self.means[0] + total), variance

    def plausibility(self, columns: Array, means: Array) -> Array:
        """From one down to zero, as a row with these posterior `means` contradicts normal laws.

        A wild value drags the linear predictor, which must then have no say in that row.
        """
        errors = (columns - self.means[1:, None] - means) ** 2 / self.variances[1:, None]
        worst = np.fmax(np.fmax.reduce(errors), (means - self.means[0]) ** 2 / self.variances[0])
        return 1 / (1 + np.square(np.square(worst / _IMPLAUSIBLE**2)))


def fit_linear(model: Model, columns: Array, weights: Array) -> tuple[LinearPredictor, float]:
    """The linear predictor, and its share in the blend."""
    estimates = _model_means(model, columns)
    errors = np.abs(columns - model.means[1:, None] - estimates)
    wild = (errors > _WILD * model.sds[1:, None] * np.exp(model.trend_at(estimates))).any(axis=0)
    wild |= np.abs(estimates - model.means[0]) > _WILD * model.sds[0]
    if wild.all():
        return LinearPredictor(model.means, model.sds**2), 0.0
    columns, weights, estimates = columns[:, ~wild], weights[~wild], estimates[~wild]
    linear = _normal_fit(model, columns, weights)
    means, variances = linear.posterior(columns)
    gaps = (means - estimates) * linear.plausibility(columns, means)
    distance = np.average(gaps**2 / variances, weights=weights)
    return linear, _share(model, linear, columns, weights, distance)


def _normal_fit(model: Model, columns: Array, weights: Array) -> LinearPredictor:
    """By EM from the model's moments. The columns keep their offsets and relative precisions."""
    values, relative = columns - model.means[1:, None], model.sds[1:] ** 2
    present = ~np.isnan(values)
    precision = (1 / relative) @ present
    average = (1 / relative) @ np.nan_to_num(values) / precision
    within = (1 / relative) @ np.nan_to_num(values - average) ** 2
    mass, mean, variance, factor = weights / weights.sum(), model.means[0], model.sds[0] ** 2, 1.0
    count = mass @ present.sum(axis=0)
    for _ in range(_EM_STEPS):
        unsure = 1 / (1 / variance + precision / factor)
        estimates = unsure * (mean / variance + average * precision / factor)
        mean = mass @ estimates
        variance = mass @ ((estimates - mean) ** 2 + unsure)
        factor = mass @ (within + precision * ((average - estimates) ** 2 + unsure)) / count
    return LinearPredictor(np.append(mean, model.means[1:]), np.append(variance, factor * relative))


def _share(
    model: Model, linear: LinearPredictor, columns: Array, weights: Array, distance: float
) -> float:
    """The share at which the blend best predicts a measurement from the rest of its row.

    That measurement is unbiased for X, so the least-squares share needs no truth. It is noisy, and
    is shrunk by an exponential prior. The further apart the two predictors are, by the mean squared
    `distance` in posterior sds, the less of the gap is likely to be the model's fault.
    """
    present = ~np.isnan(columns)
    usable = present & (present.sum(axis=0) > 1)
    products, squares = np.zeros(weights.size), 0.0
    for column in np.argsort(-(usable @ weights), kind="stable")[:_HELD_OUT_COLUMNS]:
        rows = np.flatnonzero(usable[column])
        rest = columns[:, rows]
        held_out = rest[column] - model.means[1 + column]
        rest[column] = np.nan
        estimates, means = _model_means(model, rest), linear.posterior(rest)[0]
        gaps = (means - estimates) * linear.plausibility(rest, means)
        products[rows] += gaps * (held_out - estimates)
        squares += weights[rows] @ gaps**2
    log_posterior = -_SHARES * distance / _EXPECTED_MISFIT
    if products.any():
        log_posterior -= (_SHARES * squares - weights @ products) ** 2 / (2 * weights @ products**2)
    return float(normalised(log_posterior)[0] @ _SHARES)


def _model_means(model: Model, columns: Array) -> Array:
    means = np.empty(columns.shape[1])
    for nodes in blocks_of_nodes(model, columns, _NODES):
        joint = model.log_joint(columns[:, nodes.rows], nodes.x, nodes.classes)
        means[nodes.rows] = np.einsum("gi,gi->i", normalised(joint + nodes.log_weights)[0], nodes.x)
    return means
