"""Each row's joint posterior of the noisy regressors, given its measurements and exact regressors.

It is the product of the denoiser's posteriors, times the exponential of some statistics. With e a
row's mean less x, s² its own variance and g a bounded function of x, those are: x times each exact
regressor; the products of the x, and of the e; e g² and (e² - s²) g; each measurement's g² times
the others' errors; and s² g.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.units import Units
from kotlarski_sk._regression.regressors import (
    Regressors,
    Scaling,
    counts,
    deviations,
    filled,
    row_means,
)

MOST_REGRESSORS = 5
"""With more noisy regressors than this, the nodes would be too thin."""

_QUANTILES, _NODES_FOR_EACH, _OVERSPREAD = 21, 32, 1.3
_ROWS_AT_ONCE = 50_000


class Nodes(NamedTuple):
    """Some rows' posteriors: (m, q, G) true values `x`, and their (m, G) `mass`.

    Of the (m, F, G) `statistics`, the first q are x, and stand for x times each `exact` column.
    """

    x: Array
    mass: Array
    statistics: Array
    exact: Array

    def tilted(self, tilt: Array) -> "Nodes":
        count = self.x.shape[1]
        linear, rest = np.split(tilt, [count * self.exact.shape[1]])
        tilts = np.hstack(
            [self.exact @ linear.reshape(count, -1).T, np.tile(rest, (len(self.x), 1))]
        )
        logs = np.einsum("if,ifg->ig", tilts, self.statistics) + np.log(self.mass + 1e-300)
        mass = np.exp(logs - logs.max(axis=1, keepdims=True))
        return self._replace(mass=mass / mass.sum(axis=1, keepdims=True))

    def expected(self, values: Array) -> Array:
        """Of (m, r, G) values."""
        return np.einsum("irg,ig->ir", values, self.mass)

    def covariances(self, values: Array) -> Array:
        """Of (m, r, G) values with the statistics, as (m, r, F)."""
        centred = values - self.expected(values)[:, :, None]
        centred *= self.mass[:, None]
        return centred @ self.statistics.transpose(0, 2, 1)

    def by_tilt(self, values: Array) -> Array:
        """From one value for each row and statistic to one for each row and tilt."""
        count = self.x.shape[1]
        linear = values[:, :count, None] * self.exact[:, None]
        return np.hstack([linear.reshape(len(values), -1), values[:, count:]])


@dataclass(frozen=True)
class JointPosterior:
    """`error_variances` are those of one measurement, by which e and s² are standardised."""

    units: Sequence[Units]
    error_variances: Array
    tilt: Array

    def nodes(self, scaling: Scaling, regressors: Regressors) -> Nodes:
        quantiles = self.quantiles(scaling, regressors)
        return self.untilted(scaling, regressors, *quantiles).tilted(self.tilt)

    def quantiles(self, scaling: Scaling, regressors: Regressors) -> tuple[Array, Array]:
        """Each regressor's own posterior as (n, q, quantiles) points, and the points' weights."""
        table = np.empty((len(regressors), len(self.units), _QUANTILES), np.float32)
        for j, (units, values) in enumerate(zip(self.units, regressors.noisy, strict=True)):
            for start in range(0, len(table), _ROWS_AT_ONCE):
                x, weights = units.nodes(values[start : start + _ROWS_AT_ONCE], count=_QUANTILES)
                table[start : start + len(x), j] = scaling.standard(x, j).clip(-1e15, 1e15)
        return table, weights

    def untilted(
        self, scaling: Scaling, regressors: Regressors, table: Array, weights: Array
    ) -> Nodes:
        count, design = len(self.units), scaling.design(regressors)
        places, mass = _rule(count, tuple(weights))
        x = np.ascontiguousarray(table[:, np.arange(count)[:, None], places], float)
        sizes = np.column_stack([counts(values) for values in regressors.noisy])[:, :, None]
        errors = (design[:, :count, None] - x) * np.sqrt(sizes / self.error_variances[:, None])
        pairs = list(zip(*np.triu_indices(count), strict=True))
        products = [(each[:, j] * each[:, k])[:, None] for each in (x, errors) for j, k in pairs]
        measurements = scaling.measurements(regressors)
        levels, spreads = level(x), self.spreads(measurements)[:, :, None]
        seen, slopes = np.stack([_instrumented(each) for each in measurements], axis=2)[..., None]
        foretold = (seen - slopes * x) / np.sqrt(self.error_variances[:, None])
        surplus = (errors**2 - spreads) * (sizes > 1)
        shapes = [errors * levels**2, surplus * levels, foretold, (spreads - 1) * levels]
        statistics = np.concatenate([x, *products, *shapes], axis=1)
        return Nodes(x, mass[None], statistics, design[:, count:])

    def spreads(self, measurements: Sequence[Array]) -> Array:
        """Each row's own variance of each regressor, over the pooled one; one if it has none."""
        squares = np.column_stack([np.square(deviations(each)).sum(1) for each in measurements])
        degrees = np.column_stack([counts(each) for each in measurements]) - 1
        return np.where(degrees > 0, squares / np.maximum(degrees, 1) / self.error_variances, 1)


def level(x: Array) -> Array:
    """Near x / 2 in the bulk, and bounded, so that a few far rows do not decide a shape."""
    return x / np.sqrt(4 + x * x)


def _instrumented(values: Array) -> Array:
    """Each row's means of a measurement's g² times the mean of the others, and of that g² alone."""
    count = counts(values)[:, None]
    instruments = filled(level(values)) ** 2 * (count > 1) / np.maximum(count, 1)
    others = row_means(values)[:, None] - deviations(values) / np.maximum(count - 1, 1)
    return np.stack([instruments * others, instruments]).sum(axis=2)


@cache
def _rule(count: int, weights: tuple[float, ...]) -> tuple[Array, Array]:
    """Which quantile of each regressor makes up each joint node, and the nodes' weights.

    For several regressors the nodes are a Kronecker sequence, with mirror images, under a law that
    is wider than the posterior.
    """
    own = np.array(weights)
    if count == 1:
        return np.arange(own.size)[None], own
    ratio = np.roots([1, *[0] * (count - 1), -1, -1]).real.max()  # the golden ratio's relatives
    steps = ratio ** -np.arange(1.0, count + 1)
    levels = (0.5 + np.outer(steps, np.arange(_NODES_FOR_EACH * count // 2) + 0.5)) % 1
    wider = own ** (1 / _OVERSPREAD**2)
    places = np.searchsorted(np.cumsum(wider) / wider.sum(), levels)
    places = np.hstack([places, own.size - 1 - places])
    return places, (own / wider)[places].prod(axis=0)
