"""A method's result, answering in the data's units."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._identity.densities import Density
from kotlarski_sk._methods.adaptive.result import AdaptiveResult
from kotlarski_sk._methods.common.result import Outcome, Result
from kotlarski_sk._methods.common.settings import Settings
from kotlarski_sk._methods.hull import HullResult

_FAR = 0.01  # in a share


@dataclass(frozen=True)
class FittedBand(ABC):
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
    @abstractmethod
    def after_power(self) -> "FittedBand":
        """The band on the scale of the fit."""

    @property
    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the sd of X."""

    @abstractmethod
    def as_fitted(self, x: Array) -> list[tuple[Array, Array]]:
        """The points on the scale of the fit, and the factors that bring a density back from it.

        Where the map between the scales is estimated, its confidence limits follow the estimate.
        """

    @abstractmethod
    def points(self, count: int) -> Array:
        """The points to show by default: evenly spaced, as far as the method's band is meant."""

    @abstractmethod
    def band(self, x: Array) -> Bounds: ...

    @abstractmethod
    def stochastic_band(self, x: Array) -> Bounds: ...

    @abstractmethod
    def cdf_band(self, x: Array) -> Bounds: ...

    @abstractmethod
    def quantile_band(self, p: Array) -> Bounds: ...

    @abstractmethod
    def probability(self, start: Array, stop: Array) -> Bounds: ...

    @property
    @abstractmethod
    def estimate(self) -> Density:
        """The point estimate, before it is held to the band."""

    @cached_property
    def density(self) -> Density:
        """The point estimate, inside the band."""
        free = self.estimate
        if not self.has_band:
            return free
        lower, upper = np.maximum(self.band(free.x), 0)
        return Density.nearest(free.x, free.values, (lower, upper))

    @cached_property
    def displacement(self) -> float:
        """The most that the band changes a share of the estimate."""
        x = self.estimate.x
        return float(np.abs(self.density.cdf(x) - self.estimate.cdf(x)).max())

    @property
    def tabled(self) -> Density:
        """The estimate to report. A band that moves it far rests on a model that is wrong."""
        noise = 0.5 / np.sqrt(self.data.sample.size)  # of a share of exact values
        return self.estimate if self.displacement > max(_FAR, noise) else self.density

    def in_class_units(self, z: Array) -> Array:
        """From points on the scale of the fit."""
        with np.errstate(over="ignore"):
            return (z - self.data.loc) / self.data.scale

    def pdf(self, x: Array) -> Array:
        return self.density(x)

    def cdf(self, x: Array) -> Array:
        return self.density.cdf(x)

    def quantile(self, p: Array) -> Array:
        return self.density.quantile(p)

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
