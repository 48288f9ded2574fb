"""Fitting the posterior after a power, and giving up a power that the means contradict."""

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.posterior import Posterior, fit_posterior
from kotlarski_sk._power.box_cox import transformed

_MEAN_TOLERANCE, _ABSURD_RATIO, _STANDARD_ERRORS = 0.1, 10.0, 4.0


def fit_after_power(
    rows: Array, weights: Array, power: float | None, lowest: float
) -> tuple[Posterior, float | None, float | None]:
    """The posterior, the power that it was fitted with, and `_excess` under the power asked for."""
    moved = after_power(rows, power, lowest)
    posterior = fit_posterior(moved, weights, power)
    excess = None if power in (None, 1) else _excess(rows, weights, posterior.means(moved))
    if excess is None:
        return posterior, power, None
    return fit_posterior(rows, weights, 1.0), 1.0, excess


def after_power(rows: Array, power: float | None, lowest: float) -> Array:
    """A row of zeros alone has no transform, and is put at the `lowest` value that was fitted."""
    if power is None:
        return rows
    moved = transformed(rows, power)
    return np.where(np.isnan(moved) & (rows == 0), lowest, moved)


def _excess(rows: Array, weights: Array, estimates: Array) -> float | None:
    """The mean of the long-run means over the first column's, if it is clearly not one.

    The model can fit the transformed values and still be far out in the tail that sets the mean.
    """
    there = ~np.isnan(rows[:, 0])
    if not there.any():
        return None
    values, mass = (
        np.stack([rows[there, 0], estimates[there]]),
        weights[there] / weights[there].sum(),
    )
    measured, estimated = means = values @ mass
    error = np.sqrt(np.sum((values - means[:, None]) ** 2 @ mass) / weights[there].sum())
    clear = np.ptp(means) > max(_MEAN_TOLERANCE * measured, _STANDARD_ERRORS * error)
    if measured > 0 and (clear or estimated > _ABSURD_RATIO * measured):
        return float(estimated / measured)
    return None
