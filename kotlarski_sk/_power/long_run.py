"""From a unit's value z after a power g, to its long-run mean h(z) = E g⁻¹(z + U1)."""

from dataclasses import dataclass

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._power.box_cox import forward, inverse


@dataclass(frozen=True)
class LongRunMap:
    """h(z) is g⁻¹(z + shift), with a shift that is linear between the `points` and constant beyond.

    `log_slopes` holds log h′ at the points, where `jacobian` is needed.
    """

    power: float
    points: Array
    shifts: Array
    log_slopes: Array | None = None

    def mean_at(self, z: Array) -> Array:
        """h(z), and zero where that would be negative."""
        return inverse(z + np.interp(z, self.points, self.shifts), self.power)

    def z_at(self, mean: Array) -> Array:
        """The highest z whose long-run mean is at most `mean`; -inf if that is negative."""
        moved = forward(np.maximum(mean, 0), self.power)
        z = moved - np.interp(moved, self.points + self.shifts, self.shifts)
        return np.where(mean < 0, -np.inf, z)

    def jacobian(self, z: Array) -> Array:
        """1 / h′(z), which turns a density of z into one of the mean; zero at infinity."""
        assert self.log_slopes is not None
        return np.exp(-np.interp(z, self.points, self.log_slopes)) * np.isfinite(z)
