"""The point estimate of the law of X: two estimates, weighted by the evidence on the errors.

One takes the errors as independent of X, and is the more accurate if they are. The other holds to
first order for errors that depend on the unit. docs/explanation/estimates.md has the details.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.errors import ErrorData
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._estimate.extrapolated import Extrapolation
from kotlarski_sk._estimate.independent import posterior_curve
from kotlarski_sk._estimate.matching import matched
from kotlarski_sk._estimate.scores import density_of
from kotlarski_sk._hermite.grid_band import EDGE, GRID
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._memo import computed_once
from kotlarski_sk._power.ranks import size_by_level

# At each of these the trust in independent errors is halved.
_ROWS, _PVALUE, _LEVEL_DEPENDENCE, _ERROR_SD = 100, 0.005, 0.3, 0.05
_PILE = 0.05  # an end of the measurements that holds this share of them bounds X too
_EDGE_WIDTH = 0.1


@dataclass(frozen=True)
class Law:
    """In standardised units. `trust` is the weight of `independent` in the `density`.

    X lies within the `ends`, which are infinite unless the measurements pile up there.
    """

    density: Density
    trust: float
    independent: Density
    extrapolated: Density
    extrapolation: Extrapolation
    ends: tuple[float, float]


@computed_once
def law_of(data: PreparedData) -> Law:
    """For data that are informative."""
    sample, (low, high) = data.standardised, _bounds(data)
    extrapolation = Extrapolation(sample)
    free = density_of(_inside(extrapolation.quantiles, low, high))
    # The independent estimate ends with its grid. Past that, the rows show the tails themselves.
    x = np.concatenate([free.x[free.x < -EDGE], GRID, free.x[free.x > EDGE]])
    curve = np.where(np.abs(x) > EDGE, free(x), np.interp(x, GRID, posterior_curve(sample)))
    parts = Density.nearest(x, curve * ((x > low) & (x < high)) + 1e-12 * free(x)), free
    independent, extrapolated = (matched(part, 0, 1) for part in parts)
    trust = _trust(sample)
    x = np.union1d(independent.x, extrapolated.x)
    values = trust * independent(x) + (1 - trust) * extrapolated(x)
    density = Density(x, values / trapezoid(values, x))
    return Law(density, trust, independent, extrapolated, extrapolation, (low, high))


def _trust(sample: Sample) -> float:
    """It falls as the model is rejected or the errors' size goes with the level.

    It also falls with few rows or very small errors, where extrapolating costs nothing.
    """
    dependence = size_by_level(sample.first, sample.second, sample.mass)
    error_variance = sample.mass @ (sample.first - sample.second) ** 2 / 2
    evidence = np.array([sample.size, specification_pvalue(sample), error_variance])
    trust = np.prod(evidence / (evidence + np.array([_ROWS, _PVALUE, _ERROR_SD**2])))
    return float(trust / (1 + (dependence / _LEVEL_DEPENDENCE) ** 4))


def _bounds(data: PreparedData) -> Array:
    """The ends of a scale, such as zero or the top rating, in standardised units; or infinity."""
    tally, bounds = data.tally, np.array([-np.inf, np.inf])
    as_measured = data.power is None and data.first_step is None and not isinstance(data, ErrorData)
    if tally.ends is not None and as_measured:
        ends, weights = tally.ends.values[:, :, 0], tally.ends.sums[0, :, :, 0]
        extreme = ends.min(axis=1)
        piled = (weights * (ends == extreme[:, None])).sum(axis=1)
        # One heavy row is no pile.
        rows = piled**2 / (tally.ends.sums[1, :, :, 0] * (ends == extreme[:, None])).sum(axis=1)
        many = piled > _PILE * np.trace(tally.differences.weight)
        bounds = np.where(many & ((rows if data.survey else piled) > 5), extreme * [1, -1], bounds)
    return (bounds - data.centre) / data.spread


def _inside(quantiles: Array, low: float, high: float) -> Array:
    """Quantiles that are past a bound, or near it, are bent to stay inside."""
    for side, bound in ((1, low), (-1, high)):
        if np.isfinite(bound):
            distance = side * (quantiles - bound)
            quantiles = bound + side * (distance + np.hypot(distance, _EDGE_WIDTH)) / 2
    return quantiles
