"""The map to a unit's long-run mean that the fitted model gives."""

import numpy as np

from kotlarski_sk._posterior.linear import LinearPredictor
from kotlarski_sk._posterior.model import CLASSES, Model
from kotlarski_sk._posterior.tables import POINTS, WIDTHS
from kotlarski_sk._power.box_cox import forward, inverse
from kotlarski_sk._power.long_run import LongRunMap

CUT = 4.5
"""Before a mean of g⁻¹ is taken, a law is cut at so many sd above its own mean.

Under logs, a law with a polynomial tail has no such mean. The cut lowers that of a normal law with
sd 1 by 0.004%.
"""

_ERROR_REACH = 10.0  # sd; further out lie only wild values
LARGEST_MEAN = 1e150


def long_run_map(
    model: Model, linear: LinearPredictor, share: float, origin: float, unit: float, power: float
) -> LongRunMap:
    """With the first column's error, averaged over the classes of precision.

    Where its variance is above the `linear` predictor's, it is blended with that, as the posterior
    is. Raising a small one too would leave no unit a long-run mean near zero.
    """
    if power == 1:
        return LongRunMap(power, np.zeros(1), np.zeros(1))
    sd, distances = model.shape_sds[1], POINTS - model.shape_means[1]
    near = np.abs(distances) < _ERROR_REACH * sd
    mass = (np.exp(model.log_densities[1]) * WIDTHS)[near]
    mass /= mass.sum()
    errors = np.minimum(distances[near], CUT * sd)
    errors = unit * model.scales[1] * (errors - mass @ errors)

    x = POINTS[1::2]
    z, means = origin + unit * x, np.zeros(x.size)
    for level in CLASSES:
        own = np.exp(2 * (model.trend_at(x) + model.unevenness * level))
        stretch = np.sqrt(
            own - share * np.maximum(own - linear.variances[1] / model.sds[1] ** 2, 0)
        )
        means += (
            inverse(z[:, None] + np.outer(stretch, errors), power).clip(None, LARGEST_MEAN) @ mass
        )
    means = np.maximum.accumulate(
        means / CLASSES.size
    )  # errors that shrink fast could bend it back
    kept = (means > 1 / LARGEST_MEAN) & (means < LARGEST_MEAN / 1e50)
    if not kept.any():
        return LongRunMap(power, np.zeros(1), np.zeros(1))
    return LongRunMap(power, z[kept], forward(means[kept], power) - z[kept])
