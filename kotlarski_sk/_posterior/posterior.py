"""The posterior of each row, in the data's units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.condensing import dithered, equal_rows, merged
from kotlarski_sk._posterior.fitting import fit_model
from kotlarski_sk._posterior.linear import LinearPredictor, fit_linear
from kotlarski_sk._posterior.long_run import CUT, LongRunMean, long_run_mean
from kotlarski_sk._posterior.model import CLASSES, Model
from kotlarski_sk._posterior.quadrature import Nodes, blocks_of_nodes, normalised
from kotlarski_sk._posterior.start import starting_values

_FARTHEST = 1e12  # sd of X; further out, rounding would merge a row's nodes
_NODES_OF_PAIRS, _NODES, _NODES_FOR_QUANTILES = 36, 60, 72
# By Chebyshev's inequality a trim removes at most this mass, which is that beyond 6.3 sd.
_STRAY_MASS, _TRIMS = 0.025, 3
_DERIVATIVE_STEP = 1e-6  # relative


class _Blend(NamedTuple):
    """Some rows' posterior masses at their nodes, and what their densities are made of."""

    mass: Array
    linear_share: Array
    log_model_total: Array
    log_linear_total: Array


@dataclass(frozen=True)
class Posterior:
    """A mixture of the model's posterior and the linear predictor's.

    The methods take (n, k) rows, after the power if there is one. With `long_run`, their other
    arguments and their results are long-run means.
    """

    origins: Array
    unit: float
    model: Model
    linear: LinearPredictor
    linear_share: float
    long_run: LongRunMean | None

    @property
    def column_offsets(self) -> Array:
        return self.origins - self.origins[0] + self.unit * self.model.means[1:]

    @property
    def error_sds(self) -> Array:
        return self.unit * np.sqrt(self.linear.variances[1:])

    @property
    def error_growth(self) -> float:
        low, high = self.model.trend_at(self.model.means[0] + self.model.sds[0] * np.array([-1, 1]))
        return float(np.exp(high - low))

    def means(self, rows: Array) -> Array:
        columns, means = _standard(rows, self.origins, self.unit), np.empty(len(rows))
        count = _NODES_OF_PAIRS if len(columns) == 2 else _NODES
        for nodes in blocks_of_nodes(self.model, columns, count):
            part = columns[:, nodes.rows]
            joint = self.model.log_joint(part, nodes.x, nodes.classes)
            if self.long_run is None:  # the linear part's mean then needs no sum
                mass = normalised(joint + nodes.log_weights)[0]
            else:
                mass = self._blend(part, nodes, joint).mass
            if len(nodes.x) > count:  # around several centres
                mass = _without_strays(mass, nodes.x)
            mean = _expected(mass, nodes.x)
            if self.long_run is None:
                linear = self.linear.posterior(part)[0]
                share = self.linear_share * self.linear.plausibility(part, linear)
                means[nodes.rows] = self._result(mean + share * (linear - mean))
            else:
                highest = mean + CUT * np.sqrt(_expected(mass, (nodes.x - mean) ** 2))
                means[nodes.rows] = _expected(mass, self._result(np.minimum(nodes.x, highest)))
        return means

    def quantiles(self, rows: Array, p: Array) -> Array:
        """At levels `p` of shape (n, m)."""
        x = np.empty(p.shape)
        for at, edges, below in self._distributions(rows):
            x[at] = _interpolated(p[at].T, below, edges).T
        return self._result(x)

    def cdf(self, rows: Array, points: Array) -> Array:
        """At `points` of shape (n, m)."""
        x, p = self._in_standard_units(points), np.empty(points.shape)
        for at, edges, below in self._distributions(rows):
            p[at] = _interpolated(x[at].T, edges, below).T
        return p

    def pdf(self, rows: Array, points: Array) -> Array:
        """At `points` of shape (n, m)."""
        x = np.clip(self._in_standard_units(points), -2 * _FARTHEST, 2 * _FARTHEST)
        densities = np.empty(points.shape)
        for part, nodes, blend in self._fine_blends(rows):
            at = x[nodes.rows].T
            of_model = np.exp(self._log_joint(part, at) - blend.log_model_total)
            of_linear = np.exp(_log_bell(at, *self.linear.posterior(part)) - blend.log_linear_total)
            densities[nodes.rows] = (of_model + blend.linear_share * (of_linear - of_model)).T
        if self.long_run is None:
            return densities / self.unit
        inside = (points > 0) & np.isfinite(points)
        t = np.where(inside, points, 1)
        low, high = (self._in_standard_units(t * (1 + s * _DERIVATIVE_STEP)) for s in (-1, 1))
        return inside * densities * (high - low) / (2 * _DERIVATIVE_STEP * t)

    def _result(self, x: Array) -> Array:
        z = self.origins[0] + self.unit * x
        return z if self.long_run is None else self.long_run.of(z)

    def _in_standard_units(self, points: Array) -> Array:
        z = points if self.long_run is None else self.long_run.z_at(points)
        with np.errstate(over="ignore"):
            return (z - self.origins[0]) / self.unit

    def _log_joint(self, columns: Array, x: Array) -> Array:
        return logsumexp([self.model.log_joint(columns, x, each) for each in CLASSES], axis=0)

    def _blend(self, columns: Array, nodes: Nodes, log_joint: Array) -> _Blend:
        mass, model_total = normalised(log_joint + nodes.log_weights)
        mean, variance = self.linear.posterior(columns)
        share = self.linear_share * self.linear.plausibility(columns, mean)
        bell, linear_total = normalised(_log_bell(nodes.x, mean, variance) + nodes.log_weights)
        return _Blend(mass + share * (bell - mass), share, model_total, linear_total)

    def _fine_blends(self, rows: Array) -> Iterator[tuple[Array, Nodes, _Blend]]:
        columns = _standard(rows, self.origins, self.unit)
        for nodes in blocks_of_nodes(self.model, columns, _NODES_FOR_QUANTILES):
            part = columns[:, nodes.rows]
            yield part, nodes, self._blend(part, nodes, self._log_joint(part, nodes.x))

    def _distributions(self, rows: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Some rows, the edges of cells around their nodes, and the mass below each edge."""
        for _, nodes, blend in self._fine_blends(rows):
            x, mass = nodes.x, blend.mass
            if len(x) > _NODES_FOR_QUANTILES:  # around several centres
                order = np.argsort(x, axis=0)
                x, mass = np.take_along_axis(x, order, 0), np.take_along_axis(mass, order, 0)
            below = np.cumsum(np.vstack([np.zeros(x.shape[1]), mass]), axis=0)
            yield nodes.rows, np.vstack([x[0], (x[1:] + x[:-1]) / 2, x[-1]]), below / below[-1]


def fit_posterior(rows: Array, weights: Array, power: float | None) -> Posterior:
    """From rows after the `power`, each with a measurement, and weights that count observations."""
    # In sorted order and each row once, so that neither the order nor repeats change the result.
    numbers = equal_rows(rows.T)
    rows, weights = rows[np.unique(numbers, return_index=True)[1]], np.bincount(numbers, weights)
    spread, shares = dithered(rows, weights)
    start = starting_values(np.ascontiguousarray(spread.T), shares)
    columns, counts = merged(_standard(spread, start.origins, start.unit), shares, start)
    model = fit_model(columns, counts, start)
    if spread is not rows:
        columns, counts = merged(_standard(rows, start.origins, start.unit), weights, start)
    long_run = None if power is None else long_run_mean(model, start.origins[0], start.unit, power)
    linear, share = fit_linear(model, columns, counts)
    return Posterior(start.origins, start.unit, model, linear, share, long_run)


def _standard(rows: Array, origins: Array, unit: float) -> Array:
    return np.clip((np.ascontiguousarray(rows.T) - origins[:, None]) / unit, -_FARTHEST, _FARTHEST)


def _expected(mass: Array, values: Array) -> Array:
    return np.einsum("gi,gi->i", mass, values)


def _without_strays(mass: Array, x: Array) -> Array:
    """A tiny chance that a wild value is right would drag the mean, if the value is far enough."""
    for _ in range(_TRIMS):
        squares = (x - _expected(mass, x)) ** 2
        mass = mass * (_STRAY_MASS * squares <= _expected(mass, squares))
        mass /= mass.sum(axis=0)
    return mass


def _log_bell(x: Array, mean: Array, variance: Array) -> Array:
    return (x - mean) ** 2 * (-0.5 / variance)


def _interpolated(points: Array, x: Array, y: Array) -> Array:
    """np.interp for each column, by one bisection over all of them."""
    points, rows = np.clip(points, x[0], x[-1]), np.arange(x.shape[1])
    low, high = np.zeros(points.shape, np.intp), np.full(points.shape, len(x) - 1)
    for _ in range(len(x).bit_length()):
        middle = (low + high) // 2
        above = x[middle, rows] <= points
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    gap = x[high, rows] - x[low, rows]
    share = (points - x[low, rows]) / np.where(gap > 0, gap, 1)
    return y[low, rows] + share * (y[high, rows] - y[low, rows])
