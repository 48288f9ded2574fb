"""Each unit's posterior, from its measurements in the data's units."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from kotlarski_sk._arrays import Array
from kotlarski_sk._first_step.model import FirstStep
from kotlarski_sk._posterior.condensing import Ties
from kotlarski_sk._posterior.fitting import Options
from kotlarski_sk._posterior.model import Measured
from kotlarski_sk._posterior.posterior import Posterior, fit_posterior
from kotlarski_sk._posterior.subsample import subsample
from kotlarski_sk._power.box_cox import inverse, transformed

_FARTHEST_SCORE = 3.5
_MEAN_TOLERANCE, _ABSURD_RATIO, _STANDARD_ERRORS = 0.1, 10.0, 4.0

FitStep = Callable[[Array], tuple[FirstStep, Measured]]
"""From all (n, k) values after the power: a first step, and the rows as it leaves them."""


@dataclass(frozen=True)
class Units:
    """The `posterior` takes values after the `power`, and after any first `step`.

    `lowest` is the lowest value that was fitted, after the power. If another power was asked for
    and given up, `excess` is the mean of its long-run means over that of the measurements.
    """

    posterior: Posterior
    power: float | None
    lowest: float
    step: FirstStep | None = None
    excess: float | None = None

    @property
    def loadings(self) -> Array:
        return np.ones(self.posterior.origins.size) if self.step is None else self.step.loadings

    def after_power(self, values: Array) -> Array:
        return _after_power(values, self.power, self.lowest)

    def nodes(self, values: Array, count: int = 15) -> tuple[Array, Array]:
        """A rule for each row's E[f(X) | row]: points of shape (n, count), and (count,) weights.

        The points are the posterior's quantiles at evenly spaced normal scores. It is for a fit
        without a first step.
        """
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, count)
        levels, weights = np.tile(ndtr(scores), (len(values), 1)), np.exp(-(scores**2) / 2)
        points = self.posterior.quantiles(Measured.alike(self.after_power(values)), levels)
        return points, weights / weights.sum()


def fit_units(
    values: Array,
    weights: Array,
    *,
    power: float | None = None,
    survey: bool = False,
    fit_step: FitStep | None = None,
    exact_gains: bool = False,
    undersmooth: bool = False,
) -> Units:
    """From (n, k) values with NaN for holes. A power that the means contradict gives way to 1."""
    kept, worth = subsample(values, weights, survey)
    rows = values[kept]
    lowest = float(np.nanmin(rows if power is None else transformed(rows, power)))
    moved = _after_power(rows, power, lowest)
    step, measured, ties = None, Measured.alike(moved), Ties.of(moved.T, worth)
    if fit_step is not None:
        step, measured = fit_step(_after_power(values, power, lowest))
        measured = measured.of(kept)
        ties = ties._replace(steps=ties.steps / np.abs(step.loadings[:, None]))
    options = Options(exact_gains, undersmooth)
    units = Units(fit_posterior(measured, worth, ties, power, options), power, lowest, step)
    if power is None or power == 1:
        return units
    first = rows[:, 0]
    if step is not None and step.occasions.coefficients.size:
        first = inverse(
            measured.columns[0], power
        )  # at the reference occasion, as the estimates are
    excess = _excess(first, worth, units.posterior.means(measured))
    if excess is None:
        return units
    units = fit_units(
        values, weights, power=1.0, survey=survey, fit_step=fit_step, **options._asdict()
    )
    return replace(units, excess=excess)


def _after_power(rows: Array, power: float | None, lowest: float) -> Array:
    """A row of zeros alone has no transform, and is put at the `lowest` value that was fitted."""
    if power is None:
        return rows
    moved = transformed(rows, power)
    return np.where(np.isnan(moved) & ~np.isnan(rows), lowest, moved)


def _excess(first: Array, weights: Array, estimates: Array) -> float | None:
    """The mean of the long-run means over the first column's, if it is clearly not one.

    The model can fit the transformed values and still be far out in the tail that sets the mean.
    """
    there = ~np.isnan(first)
    if not there.any():
        return None
    values, mass = np.stack([first[there], estimates[there]]), weights[there] / weights[there].sum()
    measured, estimated = means = values @ mass
    error = np.sqrt(np.sum((values - means[:, None]) ** 2 @ mass) / weights[there].sum())
    clear = np.ptp(means) > max(_MEAN_TOLERANCE * measured, _STANDARD_ERRORS * error)
    if measured > 0 and (clear or estimated > _ABSURD_RATIO * measured):
        return float(estimated / measured)
    return None
