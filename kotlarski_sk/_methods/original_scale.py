"""A band that was fitted after a power, answering for the long-run mean on the original scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import ndtri

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._methods.fitted_band import FittedBand
from kotlarski_sk._methods.usual_level import LevelMap, level_map, maps_of_other_powers

_SHOWN_REACH = (-2.5, 3.0)  # sd of Z. Toward zero, 1 / h′ makes the upper bound large.
_LARGEST_LEVEL = 1e100


@dataclass(frozen=True)
class OriginalScaleBand(FittedBand):
    """Each bound is the widest under the estimated map and those at its limits."""

    @cached_property
    def _maps(self) -> list[LevelMap]:
        if not self.has_band:
            return [level_map(self.data, 0.0)]
        limit = as_student(-ndtri(self.settings.alpha / 2), self.data.sample.degrees_of_freedom)
        maps = [level_map(self.data, errors) for errors in (0.0, -limit, limit)]
        return maps + maps_of_other_powers(self.data)

    def _widest(self, bounds: Callable[[LevelMap], Bounds]) -> Bounds:
        lower, upper = zip(*map(bounds, self._maps), strict=True)
        return np.min(lower, axis=0), np.max(upper, axis=0)

    def as_fitted(self, x: Array) -> list[tuple[Array, Array]]:
        points = [each.from_level(x) for each in self._maps]
        return [(z, each.jacobian(z)) for each, z in zip(self._maps, points, strict=True)]

    def points(self, count: int) -> Array:
        data = self.data
        low, high = self._maps[0].to_level(data.centre + data.spread * np.array(_SHOWN_REACH))
        return np.linspace(low, high, count)

    def _density_bounds(self, bounds: Callable[[Array], Bounds], x: Array) -> Bounds:
        def under(each: LevelMap) -> Bounds:
            z = each.from_level(x)
            jacobian = each.jacobian(z)
            lower, upper = FittedBand._density_bounds(self, bounds, z)
            return lower * jacobian, upper * np.where(np.isinf(upper), 1, jacobian)

        return self._widest(under)

    def cdf_band(self, x: Array) -> Bounds:
        return self._widest(lambda each: FittedBand.cdf_band(self, each.from_level(x)))

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = super().quantile_band(p)
        return self._widest(lambda each: (each.to_level(lower), each.to_level(upper)))

    def probability(self, start: Array, stop: Array) -> Bounds:
        return self._widest(
            lambda each: FittedBand.probability(self, each.from_level(start), each.from_level(stop))
        )

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean of T is that of the first measurement. Its sd is that of the estimate."""
        sample, density = self.data.sample, self._density
        mean = float(sample.mass @ self.data.as_measured(sample.first))
        variance = trapezoid((density.x - mean) ** 2 * density.values, density.x)
        return mean, float(np.sqrt(variance))

    @property
    def _units_of_density(self) -> tuple[float, float]:
        return 0.0, 1.0

    @cached_property
    def _density(self) -> Density:
        """The estimate for Z, mapped to T, less any mass that would fall below zero."""
        fitted, central = FittedBand(self.data, self.settings, self.result), self._maps[0]
        z = self.data.centre + self.data.spread * GRID
        x, at = np.unique(central.to_level(z), return_index=True)
        kept = (x > 0) & (x < _LARGEST_LEVEL)
        x, z = x[kept], z[at[kept]]
        curve = fitted.pdf(z) * central.jacobian(z)
        return Density.nearest(
            x, curve / trapezoid(curve, x), self.band(x) if self.has_band else None
        )
