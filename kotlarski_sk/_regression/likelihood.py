"""The model of the outcome, averaged over each row's posterior.

For a binary outcome its quasi-score is the score of the likelihood. For counts it rests on the
mean alone, so that overdispersion is not taken for an effect of the true value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from kotlarski_sk._arrays import Array
from kotlarski_sk._regression.calibration import Influences
from kotlarski_sk._regression.curve import Grid
from kotlarski_sk._regression.families import FAMILIES
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At
from kotlarski_sk._regression.posterior import JointPosterior, Nodes
from kotlarski_sk._regression.scoring import Fitted, influences, inverse, newton, quasi_score
from kotlarski_sk._regression.tilting import Tilted

STEEPEST = 36.0
"""Beyond this `steepness`, odds or rates jump at one true value, for all that the data can tell."""

AMBIGUITY_SD = 0.6
"""The sd of the share of its ambiguity by which the posterior is wrong, on real units."""

# The share of a steep effect's correction that the posterior's other faults leave in doubt. Both
# constants were chosen on the designs of benchmarks/regression/nonlinear.py.
_MISFIT = 0.15
_TOLERANCE = 1e-2  # in squared standard errors
_SMALL_MOVE = 0.02  # in the mean of s² g; a larger one disturbs the other moments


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

    def steepness(self, coefficients: Array, first: Tilted) -> float:
        """The variance of the linear predictor within an average row's posterior."""
        variance = 0.0
        for at in first.data.weighting.blocks():
            nodes = first.nodes(at)
            values = self.predictor(coefficients, nodes)[:, None]
            squares = np.square(values - nodes.expected(values)[:, :, None])
            variance += float(first.data.weighting.mass[at] @ nodes.expected(squares)[:, 0])
        return variance

    def on(self, nodes: Callable[[At], Nodes], coefficients: Array, at: At) -> Fitted:
        return self.fitted(coefficients, nodes(at))

    def fitted(self, coefficients: Array, nodes: Nodes, tilts: Array | None = None) -> Fitted:
        """The gradient is also by the shares of any `tilts`."""
        means, slopes = FAMILIES[self.family].moments(self.predictor(coefficients, nodes))
        mean, slopes = np.einsum("ig,ig->i", means, nodes.mass), slopes * nodes.mass
        slope = slopes.sum(axis=1)
        between = np.einsum("ig,ig->i", np.square(means - mean[:, None]), nodes.mass)
        gradient = [np.einsum("ijg,ig->ij", nodes.x, slopes), nodes.exact * slope[:, None]]
        if self.grid is not None:
            gradient.append(self.grid.totals(nodes.x[:, self.grid.regressor], slopes))
        if tilts is not None:
            gradient.append(_by_tilt(nodes, means) @ tilts.T)
        return Fitted(mean, self.dispersion * slope + between, np.hstack(gradient))


class Likelihood(NamedTuple):
    """`doubt` is a further covariance, for what the data leave open about the posterior."""

    coefficients: Array
    influences: Influences
    doubt: Array
    posterior: JointPosterior


def fit_likelihood(naive: NaiveFit, first: Tilted) -> Likelihood | None:
    """None if the coefficients do not settle.

    They are fitted with the shares of the posterior's ambiguity: if errors grow with the level, a
    row's spread goes with its outcome, and if they are skewed it does not.
    """
    data, count, size = naive.data, naive.data.n_noisy, naive.coefficients.size
    prior = block_diag(0 * naive.ridge, np.eye(count) / (AMBIGUITY_SD**2 * data.weighting.size))
    ridge, model = prior + np.pad(naive.ridge, (0, count)), Averaged(naive.family)

    def fitted(tilted: Tilted, taken: Array, point: Array, at: At) -> Fitted:
        nodes = tilted.nodes(at).tilted((point[size:] - taken) @ tilted.ambiguity)
        return model.fitted(point[:size], nodes, tilted.ambiguity)

    point = np.pad(naive.coefficients, (0, count))
    for last in (False, True):
        evaluate = partial(quasi_score, data, partial(fitted, first, point[size:]))
        found = newton(evaluate, point, ridge, _TOLERANCE / data.weighting.size)
        point, change = found.coefficients, (found.coefficients - point)[size:]
        first = first.moved(change)
        if last or not found.converged or np.abs(change * first.trends).max() < _SMALL_MOVE:
            break
        first = first.settled() or first

    steepness = model.steepness(point[:size], first)
    if not (found.converged and steepness < STEEPEST):
        return None
    spread = inverse(found.information)
    of_all = two_step_errors(first, model, point[:size], spread, first.ambiguity)[0]
    doubt = (spread @ prior @ spread)[:size, :size] / data.weighting.size
    correction = point[:size] - naive.coefficients
    doubt += _MISFIT**2 * steepness / (1 + steepness) * np.outer(correction, correction)
    return Likelihood(point[:size], lambda at: of_all(at)[:, :size], doubt, first.posterior)


def two_step_errors(
    first: Tilted, model: Averaged, coefficients: Array, spread: Array, tilts: Array | None = None
) -> tuple[Influences, Array]:
    """The rows' influences, through the outcome and through the tilt; and the coefficients'
    derivatives by the tilt. With `tilts`, their shares follow the coefficients.
    """
    data, by_tilt = first.data, np.zeros((first.posterior.tilt.size, len(spread)))
    for at in data.weighting.blocks():
        nodes = first.nodes(at)
        _, variance, gradient = model.fitted(coefficients, nodes, tilts)
        moves = _by_tilt(nodes, model.means(coefficients, nodes))
        by_tilt -= moves.T * (data.weighting.mass[at] / variance) @ gradient @ spread
    by_gap = first.spread @ by_tilt

    def of_rows(at: At) -> Array:
        nodes = first.nodes(at)
        direct, inflation = influences(data, at, model.fitted(coefficients, nodes, tilts), spread)
        return direct * inflation + first.gaps(at, nodes) @ by_gap

    return of_rows, by_tilt


def _by_tilt(nodes: Nodes, means: Array) -> Array:
    """The derivatives of each row's expected outcome by the tilt."""
    return nodes.by_tilt(nodes.covariances(means[:, None])[:, 0])
