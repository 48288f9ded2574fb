"""How far to fall back on the linear predictor, since the model may be wrong.

If each unit has its own law of error, short rows do not show how X goes with a row's spread, and a
model that fits them well can be far out. The linear predictor is safe then.
docs/explanation/denoiser.md gives the rule, and the data that its constants were chosen on.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.fitting import spread_by_level
from kotlarski_sk._posterior.linear import LinearPredictor, fit_linear
from kotlarski_sk._posterior.model import Measured, Model
from kotlarski_sk._posterior.quadrature import blocks_of_nodes, normalised
from kotlarski_sk._posterior.start import quantiles

_WILD = 15.0  # sd of the model's law; such a value would ruin the moments
_BEYOND = 1.5
_HELD_OUT_COLUMNS, _NODES = 4, 36
_MANY_SINGLES = 0.1
_EXPECTED_MISFIT = 0.15  # the share of its squared error that the model is expected to waste
_SHARES = np.linspace(0, 1, 201)[:-1]  # the model keeps a share, to take over in a wild row
_USUAL_SHARE, _SHARE_IF_WRONG = 0.7, 0.9  # the first is about the best on real populations

# Over these ranges the doubt goes from none to full. Independent t3 errors look uneven by 0.25.
_LOG_GROWTH, _UNEVENNESS, _SPREAD_BY_LEVEL = (0.1, 0.3), (0.3, 0.45), (0.35, 0.5)
_CHANCE_OF_A_TIE, _LOG_ODDS_AGAINST = (0.04, 0.12), (0, 2)

_RISK = 0.02  # of the linear predictor's squared error
_FEW_ROWS, _MOST_ODDS, _SLICES = 300, 8.0, 10

Models = list[tuple[float, Model]]


class _HeldOut(NamedTuple):
    """The share at which the blend best predicts a measurement from the rest of its row.

    That measurement is unbiased for X, so the least-squares share needs no truth.
    """

    share: float
    precision: float

    def log_likelihood(self, share: Array | float) -> Array:
        return -self.precision / 2 * np.square(share - self.share)

    @property
    def log_odds(self) -> float:
        """That the model is right, against its being as wrong as it usually is on real units."""
        return float(self.log_likelihood(0) - self.log_likelihood(_USUAL_SHARE))

    def shrunk(self, distance: float) -> float:
        """Under an exponential prior.

        The further apart the two predictors are, by the mean squared `distance` in posterior sds,
        the less of the gap is likely to be the fault of a model that is not in doubt.
        """
        log_prior = -_SHARES * distance / _EXPECTED_MISFIT
        return float(normalised(log_prior + self.log_likelihood(_SHARES))[0] @ _SHARES)


def fit_blend(
    models: Models, measured: Measured, weights: Array, ties: float
) -> tuple[LinearPredictor, float]:
    """The linear predictor, and its share beside the `models`, of which the first is the likeliest.

    `ties` is the chance that two units have the same value, which the models rule out.
    """
    model = models[0][1]
    estimates = np.sum([share * _model_means(each, measured) for share, each in models], axis=0)
    tame = ~_wild(model, measured, estimates, weights)
    if not tame[measured.counts > 1].any():
        return LinearPredictor(model.means, model.sds**2), 0.0
    measured, weights, estimates = measured.of(tame), weights[tame], estimates[tame]
    values, shifts = model.centred(measured.columns), measured.shifts
    linear = fit_linear(model, values, shifts, weights)
    means, variances = linear.posterior(values, shifts)
    near, far = quantiles(linear.distances(values, shifts, means), weights, [0.95, 0.995]) ** 0.5
    linear = replace(linear, reach=max(linear.reach, float(_BEYOND * far)))

    held_out, coarse = _held_out(model, linear, measured, weights), _ramp(ties, _CHANCE_OF_A_TIE)
    failed = _ramp(-held_out.log_odds, _LOG_ODDS_AGAINST)
    modelled = sum(share * _dependence(each) for share, each in models)
    doubt = max(coarse, failed, modelled, _trend_in_pairs(values, weights))
    # A far value of a real unit is often its own, so the reach then follows the tail that is seen.
    further = max(far * (far / (near or 1)) ** _BEYOND / linear.reach, 1)
    mean_square = float(np.average(np.exp(2 * model.trend_at(means)), weights=weights))
    linear = replace(linear, reach=float(linear.reach * further**doubt), mean_square=mean_square)

    gaps = (means - estimates) * linear.plausibility(values, shifts, means) / np.sqrt(variances)
    distance = np.average(gaps**2, weights=weights)
    # The part that follows from a row's level comes from the law of X, and is seldom at risk.
    at_risk = doubt * distance + (1 - doubt) * _within_levels(gaps, means - shifts, weights)
    limit = _risk_allowed(measured.counts, weights, held_out.log_odds, doubt)
    # A low reliability leaves the model free to make X too narrow, and the intervals with it.
    missing = 1 - sum(share * each.sds[0] ** 2 for share, each in models) / linear.variances[0]
    narrow = 2 * missing * np.average(variances, weights=weights) / linear.variances[0]
    return linear, max(
        held_out.shrunk(distance),
        float(1 - np.sqrt(limit / max(at_risk, limit))),
        float(_SHARE_IF_WRONG * min(max(coarse, narrow, doubt - modelled), 1)),
    )


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.interp(value, ends, [0, 1]))


def _wild(model: Model, measured: Measured, estimates: Array, weights: Array) -> Array:
    sizes = np.exp(model.trend_at(estimates))
    sizes = np.maximum(sizes, np.sqrt(np.average(sizes**2, weights=weights))) * model.sds[1:, None]
    errors = np.abs(model.centred(measured.columns) - estimates)
    far = np.abs(estimates - model.means[0] - measured.shifts) > _WILD * model.sds[0]
    return far | (errors > _WILD * sizes).any(axis=0)


def _dependence(model: Model) -> float:
    """From zero to one, as the size of the model's errors depends on the unit."""
    return max(_ramp(abs(model.log_growth), _LOG_GROWTH), _ramp(model.unevenness, _UNEVENNESS))


def _trend_in_pairs(values: Array, weights: Array) -> float:
    """From zero to one. A model may put it down to skewed errors, which pairs cannot refute."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    if not (pairs := counts == 2).any():
        return 0.0
    seen = _ramp(abs(spread_by_level(values[:, pairs], weights[pairs])), _SPREAD_BY_LEVEL)
    return seen * weights[pairs].sum() / weights[counts > 1].sum()


def _within_levels(gaps: Array, levels: Array, weights: Array) -> float:
    """The variance of the `gaps` among rows of about one level."""
    ends = quantiles(levels, weights, np.arange(1, _SLICES) / _SLICES)
    slices = np.unique(np.searchsorted(ends, levels), return_inverse=True)[1]
    by_level = np.bincount(slices, weights * gaps) / np.bincount(slices, weights)
    return float(np.average((gaps - by_level[slices]) ** 2, weights=weights))


def _risk_allowed(counts: Array, weights: Array, log_odds: float, doubt: float) -> float:
    """The most that the blend may lose if the linear predictor is in fact the best.

    It rises with the rows' length and, as far as there is no `doubt`, with the evidence: the number
    of rows that could have raised one, and the odds from held-out measurements.
    """
    repeats = weights @ (counts - 1)
    evidence = max(1, repeats / _FEW_ROWS) * np.exp(np.clip(log_odds, 0, np.log(_MOST_ODDS)))
    return float(_RISK * repeats / (weights @ (counts > 1)) * evidence ** (1 - doubt))


def _held_out(
    model: Model, linear: LinearPredictor, measured: Measured, weights: Array
) -> _HeldOut:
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
    if not products.any():
        return _HeldOut(0.0, 0.0)
    return _HeldOut(
        float(weights @ products / squares), float(squares**2 / (weights @ products**2))
    )


def _model_means(model: Model, measured: Measured) -> Array:
    means = np.empty(measured.shifts.size)
    for nodes in blocks_of_nodes(model, measured, _NODES):
        joint = model.log_joint(measured.of(nodes.rows), nodes.x, nodes.classes)
        means[nodes.rows] = np.einsum("gi,gi->i", normalised(joint + nodes.log_weights)[0], nodes.x)
    return means
