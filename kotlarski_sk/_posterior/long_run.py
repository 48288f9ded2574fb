"""From a unit's value z after a Box–Cox power g, to its long-run mean T = E g⁻¹(z + U1)."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.power import forward, inverse
from kotlarski_sk._posterior.model import CLASSES, Model
from kotlarski_sk._posterior.tables import POINTS, WIDTHS

CUT = 4.5
"""Before a mean of g⁻¹ is taken, a law is cut at so many sd above its own mean.

Under logs, a law with a polynomial tail has no such mean. The cut lowers that of a normal law with
sd 1 by 0.004%.
"""

_ERROR_REACH = 10.0  # sd; further out lie only wild values
_LARGEST_MEAN = 1e150


@dataclass(frozen=True)
class LongRunMean:
    """T is g⁻¹(z + shift), with a shift that is linear between the `points` and constant beyond."""

    power: float
    points: Array
    shifts: Array

    def of(self, z: Array) -> Array:
        return _capped_inverse(z + np.interp(z, self.points, self.shifts), self.power)

    def z_at(self, t: Array) -> Array:
        """The highest z whose long-run mean is at most `t`."""
        moved = forward(np.maximum(t, 0), self.power)
        z = moved - np.interp(moved, self.points + self.shifts, self.shifts)
        return np.where(t < 0, -np.inf, z)


def long_run_mean(model: Model, origin: float, unit: float, power: float) -> LongRunMean:
    """With the first column's error, averaged over the classes of precision."""
    sd, distances = model.shape_sds[1], POINTS - model.shape_means[1]
    near = np.abs(distances) < _ERROR_REACH * sd
    mass = (np.exp(model.log_densities[1]) * WIDTHS)[near]
    mass /= mass.sum()
    errors = np.minimum(distances[near], CUT * sd)
    errors = unit * model.scales[1] * (errors - mass @ errors)

    x = POINTS[1::2]
    z, means = origin + unit * x, np.zeros(x.size)
    for level in CLASSES:
        stretch = np.exp(model.trend_at(x) + model.unevenness * level)
        means += _capped_inverse(z[:, None] + np.outer(stretch, errors), power) @ mass
    means = np.maximum.accumulate(
        means / CLASSES.size
    )  # errors that shrink fast could bend it back
    kept = (means > 1 / _LARGEST_MEAN) & (means < _LARGEST_MEAN / 1e50)
    if not kept.any():
        return LongRunMean(power, np.zeros(1), np.zeros(1))
    return LongRunMean(power, z[kept], forward(means[kept], power) - z[kept])


def _capped_inverse(z: Array, power: float) -> Array:
    return np.minimum(inverse(z, power), _LARGEST_MEAN)
