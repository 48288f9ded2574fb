"""A band that was fitted on the scale that it answers on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._band.estimate import Scale, density_on
from kotlarski_sk._band.fitted_band import FittedBand, blockwise
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._methods.catalogue import METHODS

_BLOCK_POINTS, _BLOCK_INTERVALS = 2**16, 2**10


@dataclass(frozen=True)
class PlainBand(FittedBand):
    """It only moves and stretches the result."""

    @property
    def after_power(self) -> FittedBand:
        return self

    @property
    def moments(self) -> tuple[float, float]:
        return self.data.centre, self.data.spread

    def as_fitted(self, x: Array) -> list[tuple[Array, Array]]:
        return [(x, np.ones(x.shape))]

    def points(self, count: int) -> Array:
        return self.data.points(count, METHODS[self.settings.method].shown_reach)

    def band(self, x: Array) -> Bounds:
        return self._density_bounds(self.result.band, x)

    def stochastic_band(self, x: Array) -> Bounds:
        return self._density_bounds(self.result.stochastic_band, x)

    def _density_bounds(self, bounds: Callable[[Array], Bounds], x: Array) -> Bounds:
        lower, upper = blockwise(lambda part: bounds(self.in_class_units(part)), _BLOCK_POINTS, x)
        lower /= self.data.scale
        upper /= self.data.scale
        return lower, upper

    def cdf_band(self, x: Array) -> Bounds:
        cdf_band = self.result.cdf_band
        return blockwise(lambda part: cdf_band(self.in_class_units(part)), _BLOCK_POINTS, x)

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = blockwise(self.result.quantile_band, _BLOCK_POINTS, p)
        loc, scale = self.data.loc, self.data.scale
        return loc + scale * lower, loc + scale * upper

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self.in_class_units(start), self.in_class_units(stop)
        return blockwise(self._probability, _BLOCK_INTERVALS, *ends)

    def _probability(self, start: Array, stop: Array) -> Bounds:
        lower, upper = np.empty(start.size), np.empty(start.size)
        bounded = np.isfinite(start) & np.isfinite(stop)
        if not bounded.all():
            # Half-lines come from the distribution function, so that the two always agree.
            start_lower, start_upper = self.result.cdf_band(start)
            stop_lower, stop_upper = self.result.cdf_band(stop)
            lower, upper = stop_lower - start_upper, stop_upper - start_lower
        if bounded.any():
            lower[bounded], upper[bounded] = self.result.probability(start[bounded], stop[bounded])
        upper = np.clip(upper * (start < stop), 0, 1)
        return np.clip(lower, 0, upper), upper

    @cached_property
    def estimate(self) -> Density:
        return density_on(Scale(self.data, None))
