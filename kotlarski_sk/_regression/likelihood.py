"""The model of the outcome, averaged over each row's posterior.

For a binary outcome its quasi-score is the score of the likelihood. For counts it rests on the
mean alone, so that overdispersion is not taken for an effect of the true value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.calibration import Influences
from kotlarski_sk._regression.curve import Grid
from kotlarski_sk._regression.families import FAMILIES
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At
from kotlarski_sk._regression.posterior import Nodes
from kotlarski_sk._regression.scoring import Fitted, influences, inverse, newton, quasi_score
from kotlarski_sk._regression.tilting import Tilted

_TOLERANCE = 1e-2  # in squared standard errors
# The sd of the linear predictor within a posterior. Beyond it the outcome is a step function of
# the true value, for all that the data can tell.
_STEEPEST = 6.0
_AMBIGUITY_SHARE = 0.6  # the truth lies between the two accounts; see benchmarks/regression


@dataclass(frozen=True)
class Averaged:
    """The outcome's mean and variance given a row. A `grid` lets one regressor's effect bend."""

    family: str
    grid: Grid | None = None
    dispersion: float = 1.0

    def predictor(self, coefficients: Array, nodes: Nodes) -> Array:
        """The linear predictor at each node."""
        noisy, exact, bends = np.split(
            coefficients, np.cumsum([nodes.x.shape[1], nodes.exact.shape[1]])
        )
        values = np.einsum("j,ijg->ig", noisy, nodes.x) + (nodes.exact @ exact)[:, None]
        if self.grid is not None:
            values += self.grid.values(bends, nodes.x[:, self.grid.regressor])
        return values

    def means(self, coefficients: Array, nodes: Nodes) -> Array:
        """The outcome's mean at each node."""
        return FAMILIES[self.family].moments(self.predictor(coefficients, nodes))[0]

    def on(self, nodes: Callable[[At], Nodes], coefficients: Array, at: At) -> Fitted:
        return self.fitted(coefficients, nodes(at))

    def fitted(self, coefficients: Array, nodes: Nodes) -> Fitted:
        means, slopes = FAMILIES[self.family].moments(self.predictor(coefficients, nodes))
        mean, slopes = np.einsum("ig,ig->i", means, nodes.mass), slopes * nodes.mass
        slope = slopes.sum(axis=1)
        between = np.einsum("ig,ig->i", np.square(means - mean[:, None]), nodes.mass)
        gradient = [np.einsum("ijg,ig->ij", nodes.x, slopes), nodes.exact * slope[:, None]]
        if self.grid is not None:
            gradient.append(self.grid.totals(nodes.x[:, self.grid.regressor], slopes))
        return Fitted(mean, self.dispersion * slope + between, np.hstack(gradient))


def fit_likelihood(naive: NaiveFit, first: Tilted) -> tuple[Array, Influences, Array] | None:
    """The coefficients and their `two_step_errors`, or None if they do not settle."""
    data, model, count = naive.data, Averaged(naive.family), naive.data.n_noisy
    evaluate = partial(quasi_score, data, partial(model.on, first.nodes))
    found = newton(evaluate, naive.coefficients, naive.ridge, _TOLERANCE / data.weighting.size)
    slopes = found.coefficients[:count]
    errors, truth = data.error_moments[:count, :count], np.linalg.inv(data.true_moments)
    unsure = errors - errors @ np.linalg.solve(errors + inverse(truth[:count, :count]), errors)
    if not (found.converged and slopes @ unsure @ slopes < _STEEPEST**2):
        return None
    spread = inverse(found.information)
    return found.coefficients, *two_step_errors(first, model, found.coefficients, spread)


def two_step_errors(
    first: Tilted, model: Averaged, coefficients: Array, spread: Array
) -> tuple[Influences, Array]:
    """The rows' influences, through the outcome and through the tilt; and a further covariance,
    for what the measurements leave open about the posterior.
    """
    data, by_tilt = first.data, np.zeros((first.posterior.tilt.size, coefficients.size))
    for at in data.weighting.blocks():
        nodes = first.nodes(at)
        _, variance, gradient = model.fitted(coefficients, nodes)
        moves = nodes.by_tilt(nodes.covariances(model.means(coefficients, nodes)[:, None])[:, 0])
        by_tilt += moves.T * (data.weighting.mass[at] / variance) @ gradient
    by_gap = first.spread @ by_tilt @ spread

    def of_rows(at: At) -> Array:
        nodes = first.nodes(at)
        direct, inflation = influences(data, at, model.fitted(coefficients, nodes), spread)
        return direct * inflation - first.gaps(at, nodes) @ by_gap

    moves = _AMBIGUITY_SHARE * first.ambiguity @ by_tilt @ spread
    return of_rows, moves.T @ moves
