"""The posterior of each row, in the data's units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.blend import fit_blend
from kotlarski_sk._posterior.condensing import Ties, dithered, equal_rows, merged
from kotlarski_sk._posterior.fitting import Options, fit_models
from kotlarski_sk._posterior.linear import LinearPredictor
from kotlarski_sk._posterior.long_run import CUT, LARGEST_MEAN, long_run_map
from kotlarski_sk._posterior.model import CLASSES, Measured, Model
from kotlarski_sk._posterior.quadrature import Nodes, blocks_of_nodes, normalised
from kotlarski_sk._posterior.start import starting_values
from kotlarski_sk._power.long_run import LongRunMap

_FARTHEST = 1e12  # sd of X; further out, rounding would merge a row's nodes
_NODES_OF_PAIRS, _NODES, _NODES_FOR_QUANTILES = 36, 60, 72
# By Chebyshev's inequality a trim removes at most this mass, which is that beyond 6.3 sd.
_STRAY_MASS, _TRIMS = 0.025, 3
_DERIVATIVE_STEP = 1e-6  # relative


class _Part(NamedTuple):
    """A part of some rows' posteriors: its share of each, and its unnormalised log density."""

    share: Array
    log_density: Callable[[Array], Array]


@dataclass(frozen=True)
class Posterior:
    """A mixture of the posteriors of the model, of its rival, and of the linear predictor.

    The methods take measurements after the power if there is one. With `long_run`, their other
    arguments and their results are long-run means.
    """

    origins: Array
    unit: float
    model: Model
    rival: Model | None
    rival_share: float
    linear: LinearPredictor
    linear_share: float
    long_run: LongRunMap | None

    @property
    def column_offsets(self) -> Array:
        return self.origins - self.origins[0] + self.unit * self.model.gains * self.model.means[1:]

    @property
    def error_sds(self) -> Array:
        return self.unit * self.model.gains * np.sqrt(self.linear.variances[1:])

    @property
    def error_growth(self) -> float:
        return float(np.exp(sum(share * model.log_growth for share, model in self._models)))

    @property
    def _models(self) -> list[tuple[float, Model]]:
        return _shared(self.model, self.rival, self.rival_share)

    def as_read_by(self, column: int, z: Array) -> Array:
        """The mean of a column's values for units whose first column's mean is `z`."""
        gain = np.broadcast_to(self.model.gains, self.origins.shape)[column]
        return self.origins[0] + self.column_offsets[column] + gain * (z - self.origins[0])

    def means(self, measured: Measured) -> Array:
        measured, means = (
            _standard(measured, self.origins, self.unit),
            np.empty(measured.shifts.size),
        )
        count = _NODES_OF_PAIRS if len(measured.columns) == 2 else _NODES
        linear = self._linear(measured)
        # Without a power, the linear part's mean needs no sum over the nodes.
        normal = None if self.long_run is None else linear
        for nodes in blocks_of_nodes(self.model, measured, count, normal=normal):
            parts = self._parts(measured.of(nodes.rows), linear[:, nodes.rows], nodes.classes)
            mass = _mixed(parts[:-1] if self.long_run is None else parts, nodes)
            if len(nodes.x) > count:  # around several centres
                mass = _without_strays(mass, nodes.x)
            mean = _expected(mass, nodes.x)
            if self.long_run is None:
                gap = linear[0, nodes.rows] - mean
                means[nodes.rows] = self._result(mean + parts[-1].share * gap)
            else:
                highest = mean + CUT * np.sqrt(_expected(mass, (nodes.x - mean) ** 2))
                means[nodes.rows] = _expected(mass, self._result(np.minimum(nodes.x, highest)))
        return means

    def quantiles(self, measured: Measured, p: Array) -> Array:
        """At levels `p` of shape (n, m)."""
        x = np.empty(p.shape)
        for at, edges, below in self._distributions(measured):
            x[at] = _interpolated(p[at].T, below, edges).T
        return self._result(x)

    def cdf(self, measured: Measured, points: Array) -> Array:
        """At `points` of shape (n, m)."""
        x, p = self._in_standard_units(points), np.empty(points.shape)
        for at, edges, below in self._distributions(measured):
            p[at] = _interpolated(x[at].T, edges, below).T
        return p

    def pdf(self, measured: Measured, points: Array) -> Array:
        """At `points` of shape (n, m)."""
        x = np.clip(self._in_standard_units(points), -2 * _FARTHEST, 2 * _FARTHEST)
        densities = np.zeros(points.shape)
        for nodes, parts in self._fine_parts(measured):
            for share, log_density in parts:
                total = normalised(log_density(nodes.x) + nodes.log_weights)[1]
                densities[nodes.rows] += (share * np.exp(log_density(x[nodes.rows].T) - total)).T
        if self.long_run is None:
            return densities / self.unit
        inside = (points > 0) & np.isfinite(points)
        t = np.where(inside, points, 1)
        low, high = (self._in_standard_units(t * (1 + s * _DERIVATIVE_STEP)) for s in (-1, 1))
        return inside * densities * (high - low) / (2 * _DERIVATIVE_STEP * t)

    def _result(self, x: Array) -> Array:
        z = self.origins[0] + self.unit * x
        return z if self.long_run is None else self.long_run.mean_at(z).clip(None, LARGEST_MEAN)

    def _in_standard_units(self, points: Array) -> Array:
        z = points if self.long_run is None else self.long_run.z_at(points)
        with np.errstate(over="ignore"):
            return (z - self.origins[0]) / self.unit

    def _linear(self, measured: Measured) -> Array:
        """The linear part's mean, variance and share, for each row."""
        values = self.model.centred(measured.columns)
        mean, variance = self.linear.posterior(values, measured.shifts)
        share = self.linear_share * self.linear.plausibility(values, measured.shifts, mean)
        return np.stack([mean, self.linear.at_level(variance, self.model.trend_at(mean)), share])

    def _parts(self, measured: Measured, linear: Array, classes: Array | None) -> list[_Part]:
        """The models' parts, given the `classes` or summed over them, and then the linear one."""

        def log_joint(model: Model, x: Array) -> Array:
            if classes is not None:
                return model.log_joint(measured, x, classes)
            return normalised(np.array([model.log_joint(measured, x, each) for each in CLASSES]))[1]

        mean, variance, taken = linear
        parts = [_Part(share * (1 - taken), partial(log_joint, m)) for share, m in self._models]
        return [*parts, _Part(taken, lambda x: (x - mean) ** 2 * (-0.5 / variance))]

    def _fine_parts(self, measured: Measured) -> Iterator[tuple[Nodes, list[_Part]]]:
        measured = _standard(measured, self.origins, self.unit)
        linear = self._linear(measured)
        for nodes in blocks_of_nodes(self.model, measured, _NODES_FOR_QUANTILES, normal=linear):
            yield nodes, self._parts(measured.of(nodes.rows), linear[:, nodes.rows], None)

    def _distributions(self, measured: Measured) -> Iterator[tuple[Array, Array, Array]]:
        """Some rows, the edges of cells around their nodes, and the mass below each edge."""
        for nodes, parts in self._fine_parts(measured):
            x, mass = nodes.x, _mixed(parts, nodes)
            if len(x) > _NODES_FOR_QUANTILES:  # around several centres
                order = np.argsort(x, axis=0)
                x, mass = np.take_along_axis(x, order, 0), np.take_along_axis(mass, order, 0)
            below = np.cumsum(np.vstack([np.zeros(x.shape[1]), mass]), axis=0)
            yield nodes.rows, np.vstack([x[0], (x[1:] + x[:-1]) / 2, x[-1]]), below / below[-1]


def fit_posterior(
    measured: Measured, weights: Array, ties: Ties, power: float | None, options: Options
) -> Posterior:
    """From rows after the `power`, each with a measurement, and weights that count observations."""
    # In sorted order and each row once, so that neither the order nor repeats change the result.
    numbers = equal_rows(np.vstack(measured))
    distinct, weights = np.unique(numbers, return_index=True)[1], np.bincount(numbers, weights)
    measured = measured.of(distinct)
    spread, shares = dithered(measured, weights, ties.steps[:, distinct])
    start = starting_values(spread, shares)
    cells, counts = merged(_standard(spread, start.origins, start.unit), shares, start)
    model, rival, rival_share = fit_models(cells, counts, start, options)
    if spread is not measured:
        cells, counts = merged(_standard(measured, start.origins, start.unit), weights, start)
    linear, share = fit_blend(_shared(model, rival, rival_share), cells, counts, ties.chance)
    long_run = None
    if power is not None:
        long_run = long_run_map(model, linear, share, start.origins[0], start.unit, power)
    return Posterior(start.origins, start.unit, model, rival, rival_share, linear, share, long_run)


def _shared(model: Model, rival: Model | None, share: float) -> list[tuple[float, Model]]:
    return [(1.0, model)] if rival is None else [(1 - share, model), (share, rival)]


def _standard(measured: Measured, origins: Array, unit: float) -> Measured:
    parts = np.ascontiguousarray(measured.columns) - origins[:, None], measured.shifts
    return Measured(*(np.clip(part / unit, -_FARTHEST, _FARTHEST) for part in parts))


def _expected(mass: Array, values: Array) -> Array:
    return np.einsum("gi,gi->i", mass, values)


def _without_strays(mass: Array, x: Array) -> Array:
    """A tiny chance that a wild value is right would drag the mean, if the value is far enough."""
    for _ in range(_TRIMS):
        squares = (x - _expected(mass, x)) ** 2
        mass = mass * (_STRAY_MASS * squares <= _expected(mass, squares))
        mass /= mass.sum(axis=0)
    return mass


def _mixed(parts: list[_Part], nodes: Nodes) -> Array:
    """The masses at the nodes, in a mixture of these parts alone."""
    masses = [normalised(part.log_density(nodes.x) + nodes.log_weights)[0] for part in parts]
    if len(parts) == 1:
        return masses[0]
    shares = np.array([part.share for part in parts])
    return np.einsum("pi,pgi->gi", shares / shares.sum(axis=0), masses)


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
