"""Tilting the denoiser's posteriors, as little as possible, until they have the data's moments.

The moments are those that hold under any errors of mean zero. The tilt brings in the other
regressors, corrects much of a wrong model of the errors, and gives the first step an influence
function. It is the entropic device of Schennach (2014).

The last statistic, s² g, is never tilted. Two measurements do not identify its mean, since skewed
errors and errors that grow with the level look alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.units import fit_units
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.posterior import JointPosterior, Nodes, level
from kotlarski_sk._regression.scoring import inverse, newton

_PRIOR_SD = 10.0  # of each tilt; it keeps one finite when its moment is out of reach
_TOLERANCE = 1e-2  # in squared standard errors
_SMALLEST_VARIANCE = 1e-6
_MOST_MASS_ON_A_NODE = 0.75  # in an average row
_ROWS_KEPT = 30_000  # with one noisy regressor; their nodes take 50 MB

Value = TypeVar("Value")


@dataclass(frozen=True)
class Tilted:
    """The posterior of the rows that it was fitted to. `spread` is its information's inverse.

    For each regressor, `ambiguity` is the change of tilt that spans what the data do not identify.
    """

    data: Observations
    posterior: JointPosterior
    nodes: Callable[[At], Nodes]
    targets: Callable[[At], Array]
    spread: Array
    ambiguity: Array

    def gaps(self, at: At, nodes: Nodes) -> Array:
        """For each row and tilt, the estimate of its statistic less the posterior's mean of it."""
        return _gaps(nodes, self.targets(at))


def fit_tilted(data: Observations) -> Tilted | None:
    """None if no tilt of the denoiser's posteriors has the moments of the data."""
    weighting, count = data.weighting, data.n_noisy
    counted = np.ptp(weighting.variance_weights / weighting.mass) < 1e-9 / weighting.size
    worth = weighting.mass * weighting.size
    units = [
        fit_units(values, worth, power=power, survey=not counted, undersmooth=True)
        for values, power in zip(data.regressors.noisy, data.powers, strict=True)
    ]
    start = np.zeros(count * (len(data.moments) + 4))
    variances = np.maximum(np.diag(data.errors.pooled), _SMALLEST_VARIANCE)
    plain = JointPosterior(units, variances, start)
    table, weights = plain.quantiles(data.scaling, data.regressors)
    kept = partial(_kept, _ROWS_KEPT // count**3)
    untilted = kept(
        lambda at: plain.untilted(data.scaling, data.regressors[at], table[at], weights)
    )
    targets = kept(partial(_targets, data, plain))

    # The information of the last evaluation is also that of the statistics which stay untilted.
    ridge, free = np.eye(start.size) / (_PRIOR_SD**2 * weighting.size), slice(-count)
    information = ridge.copy()

    def score(tilt: Array) -> tuple[Array, Array]:
        gaps, information[:] = _score(data, untilted, targets, np.pad(tilt, (0, count)))
        return gaps[free], information[free, free]

    found = newton(score, start[free], ridge[free, free], _TOLERANCE / weighting.size)
    posterior = JointPosterior(units, variances, np.pad(found.coefficients, (0, count)))
    nodes = kept(lambda at: untilted(at).tilted(posterior.tilt))
    largest, trends = 0.0, np.zeros(count)
    for at in weighting.blocks():
        largest += weighting.mass[at] @ nodes(at).mass.max(axis=1)
        spreads = plain.spreads(data.measurements(at))
        trends += weighting.mass[at] @ ((spreads - 1) * level(data.design(at)[:, :count]))
    if not (found.converged and largest < _MOST_MASS_ON_A_NODE):
        return None
    spread = np.pad(inverse(found.information), (0, count))
    ambiguity = inverse(information + ridge)[-count:] * trends[:, None]
    return Tilted(data, posterior, nodes, targets, spread, ambiguity)


def _kept(rows: int, compute: Callable[[At], Value]) -> Callable[[At], Value]:
    """The same function, which remembers its results for blocks among the first `rows`."""
    known: dict[int, Value] = {}

    def remembered(at: At) -> Value:
        if not isinstance(at, slice) or at.stop is None or at.start > rows:
            return compute(at)
        if at.start not in known:
            known[at.start] = compute(at)
        return known[at.start]

    return remembered


def _targets(data: Observations, posterior: JointPosterior, at: At) -> Array:
    measurements, means = data.measurements(at), data.design(at)[:, : data.n_noisy]
    sds = np.sqrt(posterior.error_variances)
    of_x = means[:, :, None] * means[:, None] - data.errors.of_rows(measurements)
    of_errors = data.errors.of_rows(measurements, per_occasion=True) / np.outer(sds, sds)
    j, k = np.triu_indices(data.n_noisy)
    return np.hstack([means, of_x[:, j, k], of_errors[:, j, k], np.tile(0 * means, 3)])


def _gaps(nodes: Nodes, targets: Array) -> Array:
    return nodes.by_tilt(targets - nodes.expected(nodes.statistics))


def _score(
    data: Observations, untilted: Callable[[At], Nodes], targets: Callable[[At], Array], tilt: Array
) -> tuple[Array, Array]:
    """The mean of the gaps, and how fast it falls with the tilt."""
    score, information = np.zeros(tilt.size), np.zeros((tilt.size,) * 2)
    for at in data.weighting.blocks():
        nodes, mass = untilted(at).tilted(tilt), data.weighting.mass[at]
        score += mass @ _gaps(nodes, targets(at))
        covariances = nodes.covariances(nodes.statistics).transpose(1, 0, 2)
        information += np.vstack(
            [
                (nodes.exact.T * mass if number < data.n_noisy else mass) @ nodes.by_tilt(each)
                for number, each in enumerate(covariances)
            ]
        )
    return score, information
