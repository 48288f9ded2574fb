"""Fitting a curve, with penalties on its bends averaged by their evidence, and its band."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, softmax, stdtrit

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._posterior.start import quantiles
from kotlarski_sk._regression.curve import POINTS, Grid, bends
from kotlarski_sk._regression.likelihood import Averaged
from kotlarski_sk._regression.naive import NaiveFit
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.posterior import Nodes
from kotlarski_sk._regression.scoring import inverse, newton, quasi_score
from kotlarski_sk._regression.tilting import Tilted

RANGE = (0.05, 0.95)
"""The levels of the true value between which the band holds."""

_GRID_LEVELS, _ROWS_FOR_RANGE = (0.002, 0.998), 20_000
_BEND_SIZES = np.logspace(-1.5, 2, 15)  # prior root mean square, in the outcome's natural unit
_ROUNDS, _TOLERANCE = 3, 1.0
_LEAST_DISPERSION = 0.01  # of the residuals' own
_STRETCH, _DRAWS = 1.5, 2000  # the stretch is for corners, which the penalties round off


@dataclass(frozen=True)
class Curve:
    """The linear predictor at evenly spaced `points`, in the data's units, with its band.

    The band holds over `span`. `naive` is the same kind of curve through the rows' means.
    """

    points: Array
    heights: Array
    half_widths: Array
    naive: Array
    span: tuple[float, float]

    def at(self, x: Array, naive: bool = False) -> Array:
        heights = self.naive if naive else self.heights
        cells = np.searchsorted(self.points, x).clip(1, self.points.size - 1) - 1
        slopes = np.diff(heights) / np.diff(self.points)
        return heights[cells] + slopes[cells] * (x - self.points[cells])

    def band(self, x: Array) -> Bounds:
        inside = (x >= self.points[0]) & (x <= self.points[-1]) & np.isfinite(self.half_widths[0])
        half = np.where(inside, np.interp(x, self.points, self.half_widths), np.inf)
        centre = self.at(np.where(np.isinf(x), 0, x))
        return centre - half, centre + half


class Smooth(NamedTuple):
    """`spread` is the inverse of the penalised information of an average row.

    `doubt` is the covariance that the penalty's bias and its choice add to that of sampling.
    """

    model: Averaged
    coefficients: Array
    spread: Array
    doubt: Array


def placed(data: Observations, regressor: int, first: Tilted | None) -> tuple[Grid, Array]:
    """A grid over nearly all true values, and their quantiles at `RANGE`, in standard units."""
    at = slice(None, None, -(-len(data.outcome) // _ROWS_FOR_RANGE))
    nodes = at_means(data, at) if first is None else first.nodes(at)
    mass = nodes.mass * data.weighting.mass[at, None]
    ends = quantiles(nodes.x[:, regressor].ravel(), mass.ravel(), [*_GRID_LEVELS, *RANGE])
    ends += 1e-3 * np.array([-2, 2, -1, 1])  # apart, even if most values are tied
    return Grid(regressor, *ends[:2]), ends[2:]


def at_means(data: Observations, at: At) -> Nodes:
    """One node at each row's means, as if there were no errors."""
    means, exact = np.hsplit(data.design(at), [data.n_noisy])
    return Nodes(means[:, :, None], np.ones((len(means), 1)), means[:, :, None], exact)


def fit_smooth(naive: NaiveFit, start: Array, nodes: Callable[[At], Nodes], grid: Grid) -> Smooth:
    """From the coefficients of a straight line. Counts and real outcomes get a dispersion."""
    data, size = naive.data, naive.data.weighting.size
    model, unit = Averaged(naive.family, grid), 1.0
    if naive.family == "gaussian":
        unit = np.sqrt(np.cov(data.outcome, aweights=data.weighting.mass, ddof=0)) or 1.0
        model = replace(model, dispersion=unit**2)
    penalties = np.pad(_penalties() / unit**2, [(0, 0), (start.size, 0), (start.size, 0)])
    penalties[:, : start.size, : start.size] = size * naive.ridge
    point = np.pad(start, (0, POINTS - 2))
    for rounds_left in range(_ROUNDS, -1, -1):
        if naive.family != "logistic":
            model = replace(model, dispersion=_dispersion(data, model, point, nodes))
        evaluate = partial(quasi_score, data, partial(model.on, nodes))
        score, information = evaluate(point)
        spreads = np.array([inverse(size * information + each) for each in penalties])
        target = size * (score + information @ point)
        modes = spreads @ target
        occam = np.linalg.slogdet(penalties[:, start.size :, start.size :])[1]
        shares = softmax(((modes - point) @ target + occam + np.linalg.slogdet(spreads)[1]) / 2)
        if rounds_left:
            ridge = penalties[np.argmax(shares)] / size
            point = newton(evaluate, point, ridge, _TOLERANCE / size).coefficients
    point = shares @ modes
    doubt = np.tensordot(shares, spreads @ penalties @ spreads, 1)
    doubt += (modes - point).T * shares @ (modes - point)
    return Smooth(model, point, size * np.tensordot(shares, spreads, 1), doubt)


@cache
def _penalties() -> Array:
    """Precisions of the bends, if their second or their third differences are independent."""
    second, third = (np.diff(bends(), order, axis=0) for order in (2, 3))
    shapes = [second.T @ second, third.T @ third + second.T @ second / POINTS**2]
    shapes = [shape * np.trace(np.linalg.inv(shape)) / POINTS for shape in shapes]
    return np.array([shape / size**2 for shape in shapes for size in _BEND_SIZES])


def _dispersion(
    data: Observations, model: Averaged, point: Array, nodes: Callable[[At], Nodes]
) -> float:
    """One step of weighted least squares, of the squared residuals on their expectations."""
    totals = np.zeros(3)
    for at in data.weighting.blocks():
        mean, variance, gradient = model.fitted(point, nodes(at))
        slope, squares = gradient[:, len(data.moments) - 1], (data.outcome[at] - mean) ** 2
        weights = data.weighting.mass[at] * slope / variance / variance
        totals += np.array([squares, variance, slope]) @ weights
    seen, expected = totals[:2] / totals[2]
    return max(model.dispersion + seen - expected, _LEAST_DISPERSION * seen, 1e-9 * expected)


def heights_at(grid: Grid, x: Array, size: int) -> Array:
    """The matrix from `size` coefficients to the curve, with other regressors at their means."""
    matrix = np.zeros((x.size, size))
    matrix[:, grid.regressor], matrix[:, 1 - POINTS] = x, 1
    matrix[:, 2 - POINTS :] = grid.totals(x[:, None], np.ones((x.size, 1)))
    return matrix


def half_widths(grid: Grid, span: Array, covariance: Array, alpha: float, degrees: float) -> Array:
    """At the grid's points, for a band that holds at once over the `span`."""
    points = np.linspace(grid.low, grid.high, POINTS)
    matrix = heights_at(grid, points, len(covariance))
    of_heights = matrix @ covariance @ matrix.T
    sds = np.sqrt(np.diag(of_heights).clip(1e-300))
    inside = np.abs(points - span.mean()) < np.ptp(span) / 2 + points[1] - points[0]
    values, vectors = np.linalg.eigh((of_heights / np.outer(sds, sds))[np.ix_(inside, inside)])
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    largest = np.abs(np.random.default_rng(0).normal(size=(_DRAWS, len(root))) @ root).max(axis=1)
    # Too few draws lie beyond a small alpha, and Bonferroni's bound takes over.
    few = alpha * _DRAWS < 10
    critical = -ndtri(alpha / 2 / len(root)) if few else np.quantile(largest, 1 - alpha)
    return _STRETCH * critical * stdtrit(degrees, alpha / 2) / ndtri(alpha / 2) * sds
