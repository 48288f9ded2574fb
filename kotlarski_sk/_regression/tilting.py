"""Tilting the denoiser's posteriors, as little as possible, until they have the data's moments.

The moments are those that hold under any errors of mean zero. The tilt brings in the other
regressors, corrects much of a wrong model of the errors, and gives the first step an influence
function. It is the entropic device of Schennach (2014).

The last statistic, s² g, has no such moment. Two measurements do not identify its mean, since
skewed errors and errors that grow with the level look alike. Only an outcome tells them apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.units import fit_units
from kotlarski_sk._regression.observations import At, Observations
from kotlarski_sk._regression.posterior import JointPosterior, Nodes, level
from kotlarski_sk._regression.scoring import inverse, newton

_SHAPES = 4  # statistics for each regressor, after the first and second moments
_PRIOR_SD = 10.0  # of each tilt; it keeps one finite when its moment is out of reach
_TOLERANCE = 1e-2  # in squared standard errors
_SMALLEST_VARIANCE = 1e-6
_MOST_MASS_ON_A_NODE = 0.75  # in an average row
_ROWS_KEPT = 30_000  # with one noisy regressor; their nodes take 50 MB

Value = TypeVar("Value")


@dataclass(frozen=True)
class Tilted:
    """The posterior of the rows that it was fitted to, and the rows' estimates of its statistics.

    For each regressor, `ambiguity` is the change of tilt that spans what the measurements do not
    identify. `information` is how fast the `gaps` fall with the tilt.
    """

    data: Observations
    posterior: JointPosterior
    untilted: Callable[[At], Nodes]
    targets: Callable[[At], Array]
    trends: Array
    information: Array
    ambiguity: Array

    @cached_property
    def nodes(self) -> Callable[[At], Nodes]:
        untilted, tilt = self.untilted, self.posterior.tilt
        return _kept(self.data, lambda at: untilted(at).tilted(tilt))

    @property
    def spread(self) -> Array:
        """How the tilt follows the mean of the `gaps`."""
        count = self.data.n_noisy
        return np.pad(inverse(self.information[:-count, :-count]), (0, count))

    def gaps(self, at: At, nodes: Nodes) -> Array:
        """For each row and tilt, the estimate of its statistic less the posterior's mean of it."""
        return nodes.by_tilt(self.targets(at) - nodes.expected(nodes.statistics))

    def moved(self, shares: Array) -> "Tilted":
        """By these shares of the `ambiguity`."""
        tilt = self.posterior.tilt + shares @ self.ambiguity
        return replace(self, posterior=replace(self.posterior, tilt=tilt))

    def settled(self) -> "Tilted | None":
        """With the gaps closed, if a tilt can do that without putting the mass on single nodes."""
        weighting = self.data.weighting
        start, held = np.split(self.posterior.tilt, [-self.data.n_noisy])
        ridge = np.eye(self.posterior.tilt.size) / (_PRIOR_SD**2 * weighting.size)
        information, free = ridge.copy(), slice(start.size)

        def score(tilt: Array) -> tuple[Array, Array]:
            gaps, information[:] = self._score(np.append(tilt, held))  # the last one is kept
            return gaps[free], information[free, free]

        found = newton(score, start, ridge[free, free], _TOLERANCE / weighting.size)
        posterior = replace(self.posterior, tilt=np.append(found.coefficients, held))
        result = replace(self, posterior=posterior, information=information + ridge)
        largest = sum(
            weighting.mass[at] @ result.nodes(at).mass.max(1) for at in weighting.blocks()
        )
        return result if found.converged and largest < _MOST_MASS_ON_A_NODE else None

    def _score(self, tilt: Array) -> tuple[Array, Array]:
        score, information = np.zeros(tilt.size), np.zeros((tilt.size,) * 2)
        for at in self.data.weighting.blocks():
            nodes, mass = self.untilted(at).tilted(tilt), self.data.weighting.mass[at]
            score += mass @ self.gaps(at, nodes)
            covariances = nodes.covariances(nodes.statistics).transpose(1, 0, 2)
            information += np.vstack(
                [
                    (nodes.exact.T * mass if row < self.data.n_noisy else mass)
                    @ nodes.by_tilt(each)
                    for row, each in enumerate(covariances)
                ]
            )
        return score, information


def fit_tilted(data: Observations) -> Tilted | None:
    """None if no tilt of the denoiser's posteriors has the moments of the data."""
    weighting, count = data.weighting, data.n_noisy
    counted = np.ptp(weighting.variance_weights / weighting.mass) < 1e-9 / weighting.size
    worth = weighting.mass * weighting.size
    units = [
        fit_units(values, worth, power=power, survey=not counted, undersmooth=True)
        for values, power in zip(data.regressors.noisy, data.powers, strict=True)
    ]
    variances = np.maximum(np.diag(data.errors.pooled), _SMALLEST_VARIANCE)
    plain = JointPosterior(units, variances, np.zeros(count * (len(data.moments) + 1 + _SHAPES)))
    table, weights = plain.quantiles(data.scaling, data.regressors)

    def untilted(at: At) -> Nodes:
        return plain.untilted(data.scaling, data.regressors[at], table[at], weights)

    # The mean of (s² - 1) g is zero if errors are skewed, and about this if they grow instead.
    trends, unset = np.zeros(count), np.empty(0)
    for at in weighting.blocks():
        spreads = plain.spreads(data.measurements(at))
        trends += weighting.mass[at] @ ((spreads - 1) * level(data.design(at)[:, :count]))
    targets = _kept(data, partial(_targets, data, plain))
    found = Tilted(data, plain, _kept(data, untilted), targets, trends, unset, unset).settled()
    if found is not None:
        found = replace(found, ambiguity=inverse(found.information)[-count:] * trends[:, None])
    return found


def _kept(data: Observations, compute: Callable[[At], Value]) -> Callable[[At], Value]:
    """The same function, which remembers its results for the first blocks of rows."""
    rows = _ROWS_KEPT // data.n_noisy**3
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
    return np.hstack([means, of_x[:, j, k], of_errors[:, j, k], np.tile(0 * means, _SHAPES)])
