"""Fitting the first step, and what its error adds to that of the band.

X's law does not depend, to first order, on the coefficients of covariates that are independent of
it. What is left is an error in its origin, one in its scale, and the noise of the fitted values.
docs/explanation/covariates.md has the reasons.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._first_step.least_squares import Between, UnidentifiedError, within
from kotlarski_sk._first_step.loadings import column_means, estimated_loadings
from kotlarski_sk._first_step.model import Effect, FirstStep
from kotlarski_sk._survey.weighting import Weighting

_MOST_LEVERAGE = 0.9  # a row above it sets a coefficient alone, as in a category of one
_CHECKED_COLUMNS = 6


@dataclass(frozen=True)
class Terms:
    """What a first step takes out, for rows that each have a measurement and a weight.

    `covariates` is (n, p) and `occasions` (n, k, q). Where `reference` is NaN it is the mean over
    the first column's occasions. `loadings` is None, "auto" or one number for each column.
    """

    covariates: Array | None = None
    occasions: Array | None = None
    reference: Array | None = None
    loadings: Array | str | None = None


class Adjusted(NamedTuple):
    """A first step, and the rows with it taken out.

    `values` have the variances that they would have with the true coefficients. In `independent`
    the noise of the fitted values has become a part of each column's own error.
    """

    step: FirstStep
    values: Array
    independent: Array


def fit_first_step(values: Array, weighting: Weighting, terms: Terms) -> Adjusted:
    """For (n, k) values after any power."""
    mass, present, (n, k) = weighting.mass, ~np.isnan(values), values.shape
    between = None
    if terms.covariates is not None:
        if weighting.size < 2 * terms.covariates.shape[1]:
            raise UnidentifiedError("rows", terms.covariates.shape[1])
        between = Between.of(terms.covariates, weighting)
        _check_apart(values, between)
        between = replace(between, leverage=np.minimum(between.leverage, _MOST_LEVERAGE))
    occasions = np.empty((n, k, 0))
    if terms.occasions is not None:
        occasions = np.where(present[:, :, None], terms.occasions, 0)
    estimated = isinstance(terms.loadings, str)
    loadings = terms.loadings if isinstance(terms.loadings, np.ndarray) else np.ones(k)
    of_loadings, beta = np.zeros((0, n)), np.zeros(occasions.shape[2])
    # Loadings and the occasions' effects each need the other, and two rounds settle them.
    for _ in range(1 + (estimated and beta.size > 0)):
        if estimated:
            cleaned = values - loadings * (occasions @ beta)
            loadings, of_loadings = estimated_loadings(cleaned, weighting, between)
        offsets, beta, of_beta = within(values / loadings, occasions, mass)

    first = present[:, 0] / ((mass @ present[:, 0]) or 1)
    usual = (mass * first) @ occasions[:, 0]
    stated = np.full(beta.size, np.nan) if terms.reference is None else terms.reference
    reference = np.where(np.isnan(stated), usual, stated)
    origin = (reference - usual) @ of_beta
    origin += first * ((occasions[:, 0] - usual) @ (beta * np.isnan(stated)))
    # On the columns' own scales an offset would mean nothing, so it is taken out with them.
    intercepts = np.zeros(k) if terms.loadings is None else -offsets
    of_occasions = Effect(beta, reference, _errors(weighting.covariance(of_beta)))
    step = FirstStep(loadings, intercepts, None, Effect(), of_occasions)
    independent = adjusted = step.whole(values, occasions)

    precisions = np.ones(k) if terms.loadings is None else _precisions(adjusted, mass)
    shares = present * precisions / (present @ precisions)[:, None]
    residuals = np.nansum(shares * (adjusted - intercepts - offsets), axis=1)
    residuals -= mass @ residuals
    if between is not None:
        gamma = between.coefficients(residuals)
        effect = between.effect(gamma)
        residuals -= effect
        origin += effect
        own = between.influence(residuals)
        carried = map(between.coefficients, np.einsum("nk,nkq->qn", shares, occasions))
        through_beta = np.reshape(list(carried), (beta.size, gamma.size)).T
        stretch = (mass @ shares)[: len(of_loadings)] @ of_loadings
        sampling = weighting.mean_and_covariance(
            lambda at: own(at) - through_beta @ of_beta[:, at] - np.outer(gamma, stretch[at])
        )[1]
        step = replace(step, covariates=Effect(gamma, between.means, _errors(sampling)))
        adjusted, independent = _without_fit(adjusted - effect[:, None], residuals, between)

    without, including = np.diag(weighting.covariance(np.stack([residuals, residuals + origin])))
    step = replace(step, origin_error=float(np.sqrt(max(including - without, 0))))
    if estimated:
        step = replace(
            step,
            loading_errors=np.abs(loadings) * _errors(weighting.covariance(of_loadings)),
            variance_error=_variance_error(adjusted, weighting, of_loadings),
        )
    return Adjusted(step, adjusted, independent)


def _check_apart(values: Array, between: Between) -> None:
    """Covariates that give a full column, or the rows' means, hold the errors themselves."""
    mass = between.weighting.mass
    for place, y in enumerate([*values.T[:_CHECKED_COLUMNS], np.nanmean(values, axis=1)]):
        y = y - mass @ y
        if mass @ (y - between.effect(between.coefficients(y))) ** 2 < 1e-9 * mass @ y**2:
            raise UnidentifiedError("measurement", place)


def _without_fit(values: Array, residuals: Array, between: Between) -> tuple[Array, Array]:
    """Undo what fitting does to `values`, whose rows' means are off centre by `residuals`.

    With its own row left out of the fit, a residual is the true one plus normal noise. All columns
    share that noise, so it would pass for a part of X and blur its edges. Adding normal noise with
    the opposite covariance leaves each column with an independent error.
    """
    weighting, leverage = between.weighting, between.leverage
    rest = np.where(leverage < _MOST_LEVERAGE, 1 - leverage, np.nan)
    restored, left_out = residuals / np.sqrt(rest), residuals / rest
    distances = leverage * weighting.mass / weighting.variance_weights
    variances = weighting.mass @ np.nan_to_num(restored) ** 2 * distances / weighting.size / rest
    # Drawn by rank, so that the order of the rows and their units do not matter.
    ranks = np.unique(residuals, return_inverse=True)[1]
    noise = np.random.default_rng(0).standard_normal((ranks.max() + 1, values.shape[1]))[ranks]
    present = ~np.isnan(values)
    counts = present.sum(axis=1, keepdims=True)
    noise -= (noise * present).sum(axis=1, keepdims=True) / counts * (counts > 1)
    noise *= np.sqrt(counts * variances[:, None])
    noise -= column_means(np.where(present, noise, np.nan), weighting.mass)

    def moved(to: Array) -> Array:
        change = (to - residuals)[:, None]
        return values + (change - column_means(change, weighting.mass))

    return moved(restored), moved(left_out) + noise


def _errors(covariance: Array) -> Array:
    return np.sqrt(np.maximum(np.diag(covariance), 0))


def _precisions(values: Array, mass: Array) -> Array:
    """Weights for columns on one scale, so that a very noisy one counts for little."""
    variances = column_means((values - column_means(values, mass)) ** 2, mass)
    return 1 / np.where(variances > 0, variances, variances.max() or 1)


def _variance_error(adjusted: Array, weighting: Weighting, of_loadings: Array) -> float:
    """The standard error of the log of the columns' mean covariance, with the loadings' errors."""
    mass = weighting.mass
    weights = ~np.isnan(adjusted) * _precisions(adjusted, mass)
    centred = weights * np.nan_to_num(adjusted - column_means(adjusted, mass))
    # Each column's products with the others, and the weight of those products.
    products = centred * (centred.sum(axis=1, keepdims=True) - centred)
    pairs = (weights * (weights.sum(axis=1, keepdims=True) - weights)).sum(axis=1)
    parts = mass @ products
    if parts.sum() <= 0:
        return 0.0  # there is then no band
    influence = products.sum(axis=1) / parts.sum() - pairs / (mass @ pairs)
    influence -= 2 * parts / parts.sum() @ of_loadings
    return float(_errors(weighting.covariance(influence[None]))[0])
