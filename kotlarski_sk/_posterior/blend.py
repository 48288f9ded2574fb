"""How far to fall back on the linear predictor, since the model may be wrong.

If each unit has its own law of error, short rows do not show how X goes with a row's spread, and a
model that fits them well can be far out. The linear predictor is safe then. The constants were
chosen on real populations other than those that benchmarks/real_units.py holds out.
"""

from dataclasses import replace

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.linear import LinearPredictor, fit_linear
from kotlarski_sk._posterior.model import Measured, Model
from kotlarski_sk._posterior.quadrature import blocks_of_nodes, normalised
from kotlarski_sk._posterior.start import quantiles

_WILD = 15.0  # sd of the model's law; such a value would ruin the moments
_HELD_OUT_COLUMNS, _NODES = 4, 36
_MANY_SINGLES = 0.1
_EXPECTED_MISFIT = 0.15  # the share of its squared error that the model is expected to waste
_SHARES = np.linspace(0, 1, 201)[:-1]  # the model keeps a share, to take over in a wild row

# Over these ranges the doubt goes from none to full. Independent t3 errors look uneven by 0.25.
_LOG_GROWTH, _UNEVENNESS, _CHANCE_OF_A_TIE = (0.1, 0.3), (0.3, 0.45), (0.04, 0.12)
_RISK = 0.025  # of the linear predictor's squared error
_ROWS_A_RISK, _SLICES = 150, 10
_SHARE_IF_WRONG = 0.9


def fit_blend(
    models: list[tuple[float, Model]], measured: Measured, weights: Array, ties: float
) -> tuple[LinearPredictor, float]:
    """The linear predictor, and its share beside the `models`, of which the first is the likeliest.

    `ties` is the chance that two units have the same value, which the models rule out.
    """
    model = models[0][1]
    estimates = sum(share * _model_means(each, measured) for share, each in models)
    tame = ~_wild(model, measured, np.asarray(estimates), weights)
    if not tame[measured.counts > 1].any():
        return LinearPredictor(model.means, model.sds**2), 0.0
    measured, weights, estimates = measured.of(tame), weights[tame], np.asarray(estimates)[tame]
    values, shifts = model.centred(measured.columns), measured.shifts
    linear = fit_linear(model, values, shifts, weights)
    means, variances = linear.posterior(values, shifts)

    coarse = np.interp(ties, _CHANCE_OF_A_TIE, [0, 1])
    doubt = max(coarse, sum(share * _dependence(each) for share, each in models))
    # A far value of a real unit is often its own, so the reach follows the tail that is seen.
    near, far = quantiles(linear.distances(values, shifts, means), weights, [0.95, 0.995]) ** 0.5
    beyond = max(far * (far / (near or 1)) ** 1.5 / linear.reach, 1)
    linear = replace(linear, reach=float(linear.reach * beyond**doubt))

    gaps = (means - estimates) * linear.plausibility(values, shifts, means) / np.sqrt(variances)
    # A low reliability leaves the model free to make X too narrow, and the intervals with it.
    missing = 1 - sum(share * each.sds[0] ** 2 for share, each in models) / linear.variances[0]
    narrow = 2 * missing * np.average(variances, weights=weights) / linear.variances[0]
    return linear, max(
        _held_out_share(model, linear, measured, weights, np.average(gaps**2, weights=weights)),
        _safe_share(gaps, means - shifts, measured.counts, weights, doubt),
        float(_SHARE_IF_WRONG * min(max(coarse, narrow), 1)),
    )


def _wild(model: Model, measured: Measured, estimates: Array, weights: Array) -> Array:
    sizes = np.exp(model.trend_at(estimates))
    sizes = np.maximum(sizes, np.sqrt(np.average(sizes**2, weights=weights))) * model.sds[1:, None]
    errors = np.abs(model.centred(measured.columns) - estimates)
    far = np.abs(estimates - model.means[0] - measured.shifts) > _WILD * model.sds[0]
    return far | (errors > _WILD * sizes).any(axis=0)


def _dependence(model: Model) -> float:
    """From zero to one, as the size of the model's errors depends on the unit."""
    by_level = np.interp(abs(model.log_growth), _LOG_GROWTH, [0, 1])
    return float(max(by_level, np.interp(model.unevenness, _UNEVENNESS, [0, 1])))


def _safe_share(gaps: Array, levels: Array, counts: Array, weights: Array, doubt: float) -> float:
    """The least share that limits the loss if the rows' spreads in fact say nothing about X.

    The `gaps` between the two predictors are in posterior sds. Their part that follows from a row's
    level comes from the law of X, and is not at risk. The limit rises with the rows' length and, as
    far as there is no `doubt`, with the number of rows that could have raised one.
    """
    ends = quantiles(levels, weights, np.arange(1, _SLICES) / _SLICES)
    slices = np.unique(np.searchsorted(ends, levels), return_inverse=True)[1]
    by_level = np.bincount(slices, weights * gaps) / np.bincount(slices, weights)
    at_risk = np.average((gaps - by_level[slices]) ** 2, weights=weights)
    repeats = weights @ (counts - 1)
    limit = _RISK * repeats / (weights @ (counts > 1))
    limit *= max(2, repeats / _ROWS_A_RISK) ** (1 - doubt)
    return float(1 - np.sqrt(limit / max(at_risk, limit)))


def _held_out_share(
    model: Model, linear: LinearPredictor, measured: Measured, weights: Array, distance: float
) -> float:
    """The share at which the blend best predicts a measurement from the rest of its row.

    That measurement is unbiased for X, so the least-squares share needs no truth. It is noisy, and
    is shrunk by an exponential prior. The further apart the two predictors are, by the mean squared
    `distance` in posterior sds, the less of the gap is likely to be the model's fault.
    """
    repeated = measured.counts > 1
    usable = ~np.isnan(measured.columns) & repeated
    if np.average(~repeated, weights=weights) > _MANY_SINGLES:
        usable[0] = False  # it is biased for X if it decided who was measured again
    products, squares = np.zeros(weights.size), 0.0
    for column in np.argsort(-np.dot(usable, weights), kind="stable")[:_HELD_OUT_COLUMNS]:
        rows = np.flatnonzero(usable[column])
        rest = measured.of(rows)
        held_out = model.centred(rest.columns)[column]
        rest.columns[column] = np.nan
        estimates, values = _model_means(model, rest), model.centred(rest.columns)
        means = linear.posterior(values, rest.shifts)[0]
        gaps = (means - estimates) * linear.plausibility(values, rest.shifts, means)
        products[rows] += gaps * (held_out - estimates)
        squares += weights[rows] @ gaps**2
    log_posterior = -_SHARES * distance / _EXPECTED_MISFIT
    if products.any():
        log_posterior -= (_SHARES * squares - weights @ products) ** 2 / (2 * weights @ products**2)
    return float(normalised(log_posterior)[0] @ _SHARES)


def _model_means(model: Model, measured: Measured) -> Array:
    means = np.empty(measured.shifts.size)
    for nodes in blocks_of_nodes(model, measured, _NODES):
        joint = model.log_joint(measured.of(nodes.rows), nodes.x, nodes.classes)
        means[nodes.rows] = np.einsum("gi,gi->i", normalised(joint + nodes.log_weights)[0], nodes.x)
    return means
