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
from kotlarski_sk._regression.regressors import Regressors, Scaling, counts, deviations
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
    """With e a row's mean less x, s² its own variance, and g a bounded level, the statistics are
    x and the products of the x and of the e; e g² and (e² - s²) g, whose means are zero; and s² g.

    The last is never tilted. Two measurements do not identify it, since skewed errors and errors
    that grow with the level look alike.
    """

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

    def spreads(self, measurements: Sequence[Array]) -> Array:
        """Each row's own variance of each regressor, over the pooled one; one if it has none."""
        squares = np.column_stack(
            [np.square(deviations(each)).sum(axis=1) for each in measurements]
        )
        degrees = np.column_stack([counts(each) for each in measurements]) - 1
        return np.where(degrees > 0, squares / np.maximum(degrees, 1) / self.error_variances, 1)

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
        level, spreads = _level(x), self.spreads(scaling.measurements(regressors))[:, :, None]
        surplus = (errors**2 - spreads) * (sizes > 1)[:, :, None]
        shapes = [errors * level**2, surplus * level, (spreads - 1) * level]
        statistics, exact = np.concatenate([x, *products, *shapes], axis=1), design[:, count:]
        linear, quadratic = np.split(self.tilt, [count * exact.shape[1]])
        tilts = np.hstack([exact @ linear.reshape(count, -1).T, np.tile(quadratic, (len(x), 1))])
        logs = np.einsum("if,ifg->ig", tilts, statistics) + log_weights
        mass = np.exp(logs - logs.max(axis=1, keepdims=True))
        return Nodes(x, mass / mass.sum(axis=1, keepdims=True), statistics, exact)


@dataclass(frozen=True)
class FirstStep:
    """The posterior of the rows that it was fitted to. `spread` is its information's inverse.

    For each regressor, `ambiguity` is the change of tilt that spans what the data do not identify.
    """

    data: Observations
    posterior: JointPosterior
    table: Array
    weights: Array
    spread: Array
    ambiguity: Array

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
        targets = np.hstack(
            [means, of_x[:, first, second], of_errors[:, first, second], np.tile(0 * means, 3)]
        )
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
    start = np.zeros(count * (len(data.moments) + 4))
    variances = np.maximum(np.diag(data.errors.pooled), _SMALLEST_VARIANCE)
    posterior = JointPosterior(units, variances, start)
    table = posterior.quantiles(data.scaling, data.regressors)
    step, free = FirstStep(data, posterior, *table, start, start), slice(-count)
    ridge = np.eye(start.size) / (_PRIOR_SD**2 * weighting.size)

    def score(tilt: Array) -> tuple[Array, Array]:
        gaps, information = step.score(np.pad(tilt, (0, count)))
        return gaps[free], information[free, free]

    found = newton(score, start[free], ridge[free, free], _TOLERANCE / weighting.size)
    step = replace(step, posterior=replace(posterior, tilt=np.pad(found.coefficients, (0, count))))
    largest, trends = 0.0, np.zeros(count)
    for at in weighting.blocks():
        largest += weighting.mass[at] @ step.nodes(at).mass.max(axis=1)
        spreads = posterior.spreads(data.measurements(at))
        trends += weighting.mass[at] @ ((spreads - 1) * _level(data.design(at)[:, :count]))
    if not (found.converged and largest < _MOST_MASS_ON_A_NODE):
        return None
    ambiguity = inverse(step.score(step.posterior.tilt)[1] + ridge)[-count:] * trends[:, None]
    return replace(step, spread=np.pad(inverse(found.information), (0, count)), ambiguity=ambiguity)


def _level(x: Array) -> Array:
    return np.tanh(x / 2)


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
