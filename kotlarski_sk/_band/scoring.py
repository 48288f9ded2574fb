"""Scores on held-out rows, for choosing between fits. Higher is better."""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import ndtri

from kotlarski_sk._arrays import Array
from kotlarski_sk._band import assessment
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.grid_band import GRID, density_rows
from kotlarski_sk._identity.held_out import contradiction, held_out_fit
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._identity.specification import specification_pvalue
from kotlarski_sk._methods.common.ridge import AMPLE_DEGREE, RidgePath
from kotlarski_sk._power.ranks import size_by_level
from kotlarski_sk._tallies.tally import Tally

_POINTS, _REACH = 121, 3.0
_CONTRADICTION_COST = 40.0  # 2 / α at 95%, as in the interval score (Gneiting and Raftery, 2007)
_VARIANCES = np.geomspace(1e-3, 1e6, 200)

# Each sign of a wrong scale counts beyond what chance gives, in standard errors. The test counts
# for more, since skewed errors give a trend even on the right scale.
_CHANCE_TREND, _CHANCE_TEST, _TEST_WEIGHT = 2.0, 2.5, 4.0
_MISFIT_COST = 2.0  # enough to outweigh what a more peaked density adds to the score


def midpoint_score(fitted: FittedBand, held_out: Tally) -> float:
    """The held-out fit of the band's midpoint, less the cost of a wrong scale."""
    return assessment.score(fitted, held_out) - _misfit(fitted)


def width_score(fitted: FittedBand, held_out: Tally) -> float:
    """Minus the band's mean width, less the costs of contradiction and of a wrong scale."""
    if not fitted.has_band:
        return assessment.score(fitted, held_out)
    data, inner = fitted.data, fitted.after_power
    # The area between the bounds is the same in any units, and on any scale.
    x = data.as_measured(data.points(_POINTS, _REACH))
    area = trapezoid(np.diff(fitted.band(x), axis=0)[0], x)
    z = data.centre + data.spread * GRID
    excess = contradiction(
        data.spread * np.array(inner.band(z)),
        np.array(inner.cdf_band(z)),
        linear_problem(data.standardised),
        _sample(data, held_out).rescaled(data.sample.means, data.spread),
        data.sample,
    )
    return float(-area / (2 * _REACH) - _CONTRADICTION_COST * excess - _misfit(fitted))


def series_scores(train: PreparedData, held_out: Tally, degrees: Sequence[int]) -> Array:
    """The held-out fit of the ridge estimate of each degree; NaN if the rows cannot show it.

    The ridge is the one of highest marginal likelihood, so neither M nor the method plays a part.
    """
    if not (held_out.n_used and train.tally.n_used) or train.uninformative_reason is not None:
        return np.full(len(degrees), np.nan)
    problem = linear_problem(train.standardised)
    variance = _VARIANCES[RidgePath.build(problem, AMPLE_DEGREE).log_evidence(_VARIANCES).argmax()]
    curves = [
        density_rows(q).head @ RidgePath.build(problem, q).solution(variance) for q in degrees
    ]
    sample = _sample(train, held_out).rescaled(train.sample.means, train.spread)
    return np.asarray(held_out_fit(np.array(curves), problem, sample))


def _sample(train: PreparedData, held_out: Tally) -> Sample:
    counts = train.weight_type == "counts" or (held_out.whole_weights and not train.survey)
    return train.sample_like(held_out, survey=not counts)


def _misfit(fitted: FittedBand) -> float:
    """How far the fitted rows are from the model, on data for which a power can be chosen.

    Held-out rows cannot show this through the density, since they are deconvolved under the same
    wrong model. It is zero for most samples that fit the model, and the same for every q and M.
    """
    data = fitted.data.adjusted or fitted.data
    if not fitted.has_band or (data.power is None and data.tally.lowest.min() < 0):
        return 0.0
    sample = data.unhalved.standardised
    root = np.sqrt(sample.size)
    trend = abs(size_by_level(sample.first, sample.second, sample.mass)) * root
    test = -ndtri(max(specification_pvalue(sample), 1e-300) / 2)
    excess = max(trend - _CHANCE_TREND, 0) + _TEST_WEIGHT * max(test - _CHANCE_TEST, 0)
    return float(_MISFIT_COST * excess / root)
