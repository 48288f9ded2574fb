"""The smallest band that contains both a band for a smoothness class and the adaptive band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._methods.adaptive.result import AdaptiveResult
from kotlarski_sk._methods.common.cdf_table import CdfTable
from kotlarski_sk._methods.common.result import Result


def _hull(first: Bounds, second: Bounds) -> Bounds:
    return np.minimum(first[0], second[0]), np.maximum(first[1], second[1])


@dataclass(frozen=True)
class HullResult(Result):
    """It holds whenever either part does. `chosen` and `gap` are those of the `pure` part."""

    pure: Result
    adaptive: AdaptiveResult

    def band(self, x: Array) -> Bounds:
        return _hull(self.pure.band(x), self.adaptive.band(x))

    def stochastic_band(self, x: Array) -> Bounds:
        return _hull(self.pure.stochastic_band(x), self.adaptive.stochastic_band(x))

    def probability(self, start: Array, stop: Array) -> Bounds:
        return _hull(self.pure.probability(start, stop), self.adaptive.probability(start, stop))

    def cdf_band(self, x: Array) -> Bounds:
        return _hull(self.pure.cdf_band(x), self.adaptive.cdf_band(x))

    def quantile_band(self, p: Array) -> Bounds:
        return _hull(self.pure.quantile_band(p), self.adaptive.quantile_band(p))

    @property
    def gap(self) -> float:
        return self.pure.gap


@dataclass(frozen=True)
class TrimmedHull(HullResult):
    """A hull whose bounds on probabilities are cut to those that the rows' means allow.

    With small errors, and in the tails, those leave far less room than a smoothness class does.
    """

    @cached_property
    def distribution(self) -> CdfTable:
        """In standardised units."""
        adaptive = self.adaptive
        return adaptive.held_to_rows(
            lambda z: self.pure.cdf_band(adaptive.origin + adaptive.unit * z)
        )

    def cdf_band(self, x: Array) -> Bounds:
        return self.distribution(self.adaptive.standardised(x))

    def quantile_band(self, p: Array) -> Bounds:
        (lower, upper), adaptive = self.distribution.quantiles(p), self.adaptive
        return adaptive.origin + adaptive.unit * lower, adaptive.origin + adaptive.unit * upper

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self.adaptive.standardised(np.array([start, stop]))
        return self.distribution.cut(super().probability(start, stop), ends)
