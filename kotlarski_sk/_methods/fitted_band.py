"""A method's result, answering in the data's units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._hermite.functions import ROOT_TWO_PI
from kotlarski_sk._hermite.grid_band import GRID
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._methods.adaptive.band import AdaptiveResult
from kotlarski_sk._methods.adaptive.estimate import posterior_curve
from kotlarski_sk._methods.catalogue import METHODS
from kotlarski_sk._methods.hull import HullResult
from kotlarski_sk._methods.result import Outcome, Result
from kotlarski_sk._methods.settings import Settings

_BLOCK_POINTS, _BLOCK_INTERVALS = 2**16, 2**10


@dataclass(frozen=True)
class FittedBand:
    """The data, the settings, and the method's `result` in the units of the smoothness class."""

    data: PreparedData
    settings: Settings
    result: Result

    @property
    def adaptive(self) -> AdaptiveResult | None:
        """The adaptive band, if it is the result or a part of it."""
        part = self.result.adaptive if isinstance(self.result, HullResult) else self.result
        return part if isinstance(part, AdaptiveResult) else None

    @property
    def has_band(self) -> bool:
        return self.result.outcome is Outcome.BAND

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the sd of X."""
        return self.data.centre, self.data.spread

    def as_fitted(self, x: Array) -> list[tuple[Array, Array]]:
        """The points on the scale of the fit, and the factors that bring a density back from it.

        Where the map between the scales is estimated, its confidence limits follow the estimate.
        """
        return [(x, np.ones(x.shape))]

    def points(self, count: int) -> Array:
        """The points to show by default: evenly spaced, as far as the method's band is meant."""
        return self.data.points(count, METHODS[self.settings.method].shown_reach)

    def in_class_units(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return (x - self.data.loc) / self.data.scale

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
    def _density(self) -> Density:
        data = self.data
        if data.uninformative_reason is not None:
            return Density.nearest(GRID, np.exp(-(GRID**2) / 2) / ROOT_TWO_PI)
        within = None
        if self.has_band:
            bounds = np.array(self.band(data.centre + data.spread * GRID))
            within = tuple(np.maximum(bounds * data.spread, 0))
        return Density.nearest(GRID, posterior_curve(data.standardised), within)

    @property
    def _units_of_density(self) -> tuple[float, float]:
        return self.data.centre, self.data.spread

    def pdf(self, x: Array) -> Array:
        origin, unit = self._units_of_density
        with np.errstate(over="ignore"):
            return self._density((x - origin) / unit) / unit

    def cdf(self, x: Array) -> Array:
        origin, unit = self._units_of_density
        with np.errstate(over="ignore"):
            return self._density.cdf((x - origin) / unit)

    def quantile(self, p: Array) -> Array:
        origin, unit = self._units_of_density
        return origin + unit * self._density.quantile(p)

    def table(self, x: Array) -> dict[str, Array]:
        """The columns of every table of the band."""
        lower, upper = self.band(x)
        return {"x": x, "lower": lower, "estimate": self.pdf(x), "upper": upper}


def blockwise(bounds: Callable[..., Bounds], size: int, *points: Array) -> Bounds:
    """`bounds` at the points, in bounded memory, with NaN where a point is NaN."""
    lower, upper = np.full(points[0].size, np.nan), np.full(points[0].size, np.nan)
    for start in range(0, lower.size, size):
        at = slice(start, start + size)
        known = ~np.isnan([values[at] for values in points]).any(axis=0)
        if known.any():
            lower[at][known], upper[at][known] = bounds(*(values[at][known] for values in points))
    return lower, upper
