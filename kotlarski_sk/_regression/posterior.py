"""Each row's joint posterior of the noisy regressors, given its measurements and exact regressors.

It starts as the product of the denoiser's posteriors, and is tilted as little as possible until
its first two moments agree with those that the data identify under any errors of mean zero. The
tilt brings in the other regressors, corrects much of a wrong model of the errors, and gives the
first step an influence function. It is the entropic device of Schennach (2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.units import Units, fit_units
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.regressors import Regressors, Scaling, counts
from kotlarski_sk._regression.scoring import inverse, newton

MOST_REGRESSORS = 5
"""With more noisy regressors than this, the nodes would be too thin."""

_QUANTILES, _NODES_FOR_EACH, _OVERSPREAD = 21, 32, 1.3
_PRIOR_SD = 10.0  # of each tilt; it keeps one finite when its moment is out of reach
_TOLERANCE = 1e-2  # in squared standard errors
_SMALLEST_VARIANCE = 1e-6
_MOST_MASS_ON_A_NODE = 0.75  # in an average row
_ROWS_AT_ONCE = 50_000


class Nodes(NamedTuple):
    """Some rows' posteriors: (m, q, G) true values `x`, and their (m, G) `mass`.

    `statistics` (m, F, G) are what is tilted. The first q are x, and act times each `exact` column.
    """

    x: Array
    mass: Array
    statistics: Array
    exact: Array

    def expected(self, values: Array) -> Array:
        """Of (m, r, G) values."""
        return np.einsum("irg,ig->ir", values, self.mass)

    def covariances(self, values: Array) -> Array:
        """Of (m, r, G) values with the statistics, as (m, r, F)."""
        centred = (values - self.expected(values)[:, :, None]) * self.mass[:, None]
        return centred @ self.statistics.transpose(0, 2, 1)

    def by_tilt(self, values: Array) -> Array:
        """From one value for each row and statistic to one for each row and tilt."""
        count = self.x.shape[1]
        linear = values[:, :count, None] * self.exact[:, None]
        return np.hstack([linear.reshape(len(values), -1), values[:, count:]])


@dataclass(frozen=True)
class JointPosterior:
    units: Sequence[Units]
    error_variances: Array
    tilt: Array

    def quantiles(self, scaling: Scaling, regressors: Regressors) -> tuple[Array, Array]:
        """Each regressor's own posterior as (n, q, quantiles) points, and the points' weights."""
        table = np.empty((len(regressors), len(self.units), _QUANTILES), np.float32)
        for j, (units, values) in enumerate(zip(self.units, regressors.noisy, strict=True)):
            for start in range(0, len(table), _ROWS_AT_ONCE):
                x, weights = units.nodes(values[start : start + _ROWS_AT_ONCE], count=_QUANTILES)
                table[start : start + len(x), j] = scaling.standard(x, j).clip(-1e15, 1e15)
        return table, weights

    def nodes(
        self, scaling: Scaling, regressors: Regressors, table: Array, weights: Array
    ) -> Nodes:
        count, design = len(self.units), scaling.design(regressors)
        places, log_weights = _rule(count, tuple(weights))
        x = table[:, np.arange(count)[:, None], places].astype(float)
        sizes = np.column_stack([counts(values) for values in regressors.noisy])
        errors = (design[:, :count, None] - x) * np.sqrt(sizes / self.error_variances)[:, :, None]
        first, second = np.triu_indices(count)
        products = [each[:, first] * each[:, second] for each in (x, errors)]
        statistics, exact = np.concatenate([x, *products], axis=1), design[:, count:]
        linear, quadratic = np.split(self.tilt, [count * exact.shape[1]])
        tilts = np.hstack([exact @ linear.reshape(count, -1).T, np.tile(quadratic, (len(x), 1))])
        logs = np.einsum("if,ifg->ig", tilts, statistics) + log_weights
        mass = np.exp(logs - logs.max(axis=1, keepdims=True))
        return Nodes(x, mass / mass.sum(axis=1, keepdims=True), statistics, exact)


@dataclass(frozen=True)
class FirstStep:
    """The posterior of the rows that it was fitted to. `spread` is its information's inverse."""

    data: Observations
    posterior: JointPosterior
    table: Array
    weights: Array
    spread: Array

    def nodes(self, at: At) -> Nodes:
        data = self.data
        return self.posterior.nodes(data.scaling, data.regressors[at], self.table[at], self.weights)

    def gaps(self, at: At, nodes: Nodes) -> Array:
        """For each row and tilt, an unbiased estimate of its statistic less the posterior's."""
        errors, measurements = self.data.errors, self.data.measurements(at)
        means, sds = (
            self.data.design(at)[:, : len(measurements)],
            self.posterior.error_variances**0.5,
        )
        of_x = means[:, :, None] * means[:, None] - errors.of_rows(measurements)
        of_errors = errors.of_rows(measurements, per_occasion=True) / np.outer(sds, sds)
        first, second = np.triu_indices(len(measurements))
        targets = np.hstack([means, of_x[:, first, second], of_errors[:, first, second]])
        return nodes.by_tilt(targets - nodes.expected(nodes.statistics))

    def score(self, tilt: Array) -> tuple[Array, Array]:
        """The mean of the `gaps` under another tilt, and how fast it falls with that tilt."""
        moved, count = (
            replace(self, posterior=replace(self.posterior, tilt=tilt)),
            self.data.n_noisy,
        )
        score, information = np.zeros(tilt.size), np.zeros((tilt.size,) * 2)
        for at in self.data.weighting.blocks():
            nodes, mass = moved.nodes(at), self.data.weighting.mass[at]
            score += mass @ moved.gaps(at, nodes)
            covariances = nodes.covariances(nodes.statistics).transpose(1, 0, 2)
            information += np.vstack(
                [
                    (nodes.exact.T * mass if number < count else mass) @ nodes.by_tilt(covariance)
                    for number, covariance in enumerate(covariances)
                ]
            )
        return score, information


def fit_first_step(data: Observations) -> FirstStep | None:
    """None if no tilt of the denoiser's posteriors has the moments of the data."""
    weighting, count = data.weighting, data.n_noisy
    weights = weighting.mass * weighting.size
    counted = np.ptp(weighting.variance_weights / weighting.mass) < 1e-9 / weighting.size
    units = [
        fit_units(values, weights, power=power, survey=not counted)
        for values, power in zip(data.regressors.noisy, data.powers, strict=True)
    ]
    start = np.zeros(count * (len(data.moments) + 1))
    variances = np.maximum(np.diag(data.errors.pooled), _SMALLEST_VARIANCE)
    posterior = JointPosterior(units, variances, start)
    step = FirstStep(data, posterior, *posterior.quantiles(data.scaling, data.regressors), start)
    ridge = np.eye(start.size) / (_PRIOR_SD**2 * weighting.size)
    tilt, information, _, converged = newton(step.score, start, ridge, _TOLERANCE / weighting.size)
    step = replace(step, posterior=replace(posterior, tilt=tilt), spread=inverse(information))
    largest = sum(weighting.mass[at] @ step.nodes(at).mass.max(axis=1) for at in weighting.blocks())
    return step if converged and largest < _MOST_MASS_ON_A_NODE else None


@cache
def _rule(count: int, weights: tuple[float, ...]) -> tuple[Array, Array]:
    """Which quantile of each regressor makes up each joint node, and the nodes' log weights.

    For several regressors the nodes are a Kronecker sequence, with mirror images, under a law that
    is wider than the posterior.
    """
    logs = np.log(weights)
    if count == 1:
        return np.arange(logs.size)[None], logs
    ratio = np.roots([1, *[0] * (count - 1), -1, -1]).real.max()  # the golden ratio's relatives
    steps = ratio ** -np.arange(1.0, count + 1)
    levels = (0.5 + np.outer(steps, np.arange(_NODES_FOR_EACH * count // 2) + 0.5)) % 1
    wider = np.exp(logs / _OVERSPREAD**2)
    places = np.searchsorted(np.cumsum(wider) / wider.sum(), levels)
    places = np.hstack([places, logs.size - 1 - places])
    return places, (logs - np.log(wider))[places].sum(axis=0)
