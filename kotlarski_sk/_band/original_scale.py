"""A band that was fitted after a power, answering for the long-run mean on the original scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import ndtri

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._band.estimate import estimate_of
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.long_run import long_run_map, maps_of_other_powers
from kotlarski_sk._estimate.moments import mean_and_sd
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._power.long_run import LongRunMap

_SHOWN_REACH = (-2.5, 3.0)  # sd of Z. Toward zero, 1 / h′ makes the upper bound large.


@dataclass(frozen=True)
class OriginalScaleBand(FittedBand):
    """Each bound is the widest under the estimated map and those at its limits."""

    inner: FittedBand

    @property
    def after_power(self) -> FittedBand:
        return self.inner

    @cached_property
    def _maps(self) -> list[LongRunMap]:
        if not self.has_band:
            return [long_run_map(self.data, 0.0)]
        limit = as_student(-ndtri(self.settings.alpha / 2), self.data.sample.degrees_of_freedom)
        maps = [long_run_map(self.data, errors) for errors in (0.0, -limit, limit)]
        return maps + maps_of_other_powers(self.data)

    def _widest(self, bounds: Callable[[LongRunMap], Bounds]) -> Bounds:
        lower, upper = zip(*map(bounds, self._maps), strict=True)
        return np.min(lower, axis=0), np.max(upper, axis=0)

    def as_fitted(self, x: Array) -> list[tuple[Array, Array]]:
        points = [each.z_at(x) for each in self._maps]
        return [(z, each.jacobian(z)) for each, z in zip(self._maps, points, strict=True)]

    def points(self, count: int) -> Array:
        data = self.data
        low, high = self._maps[0].mean_at(data.centre + data.spread * np.array(_SHOWN_REACH))
        return np.linspace(low, high, count)

    def band(self, x: Array) -> Bounds:
        return self._density_bounds(self.inner.band, x)

    def stochastic_band(self, x: Array) -> Bounds:
        return self._density_bounds(self.inner.stochastic_band, x)

    def _density_bounds(self, bounds: Callable[[Array], Bounds], x: Array) -> Bounds:
        def under(each: LongRunMap) -> Bounds:
            z = each.z_at(x)
            jacobian = each.jacobian(z)
            lower, upper = bounds(z)
            return lower * jacobian, upper * np.where(np.isinf(upper), 1, jacobian)

        return self._widest(under)

    def cdf_band(self, x: Array) -> Bounds:
        return self._widest(lambda each: self.inner.cdf_band(each.z_at(x)))

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = self.inner.quantile_band(p)
        return self._widest(lambda each: (each.mean_at(lower), each.mean_at(upper)))

    def probability(self, start: Array, stop: Array) -> Bounds:
        return self._widest(lambda each: self.inner.probability(each.z_at(start), each.z_at(stop)))

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean, sd = mean_and_sd(self.data)
        if sd:
            return mean, sd
        density = self.estimate  # a placeholder, which at least has the right scale
        return mean, float(np.sqrt(trapezoid((density.x - mean) ** 2 * density.values, density.x)))

    @cached_property
    def estimate(self) -> Density:
        return estimate_of(self.data)
