"""What every method gives. All of it is in the units of the smoothness class."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._hermite.grid_band import GridCdfBand
from kotlarski_sk._methods.common.settings import ChosenSettings, Settings


class Outcome(Enum):
    """Whether there is a band, and if not, why."""

    BAND = "band"
    EMPTY = "empty"
    REJECTED = "rejected"
    UNINFORMATIVE = "uninformative"


@dataclass(frozen=True)
class Result(ABC):
    """A fitted confidence set. What few users ask for is solved on first use."""

    chosen: ChosenSettings

    @property
    def outcome(self) -> Outcome:
        return Outcome.BAND

    @abstractmethod
    def band(self, x: Array) -> Bounds:
        """Bounds on the density."""

    @abstractmethod
    def stochastic_band(self, x: Array) -> Bounds:
        """The band without its explicit allowance for bias."""

    @abstractmethod
    def probability(self, start: Array, stop: Array) -> Bounds:
        """Bounds on the probability of each bounded interval, not yet cut to [0, 1]."""

    @abstractmethod
    def cdf_band(self, x: Array) -> Bounds:
        """Bounds on the distribution function."""

    @abstractmethod
    def quantile_band(self, p: Array) -> Bounds:
        """Bounds on the quantiles."""

    @property
    @abstractmethod
    def gap(self) -> float:
        """The share of the band's width on ±2 that may be the solver's slack."""


@dataclass(frozen=True)
class BandResult(Result):
    """A result with a band, whose distribution function and quantiles come from one table."""

    @property
    @abstractmethod
    def distribution(self) -> GridCdfBand:
        """Bounds on the distribution function."""

    def cdf_band(self, x: Array) -> Bounds:
        return self.distribution(x)

    def quantile_band(self, p: Array) -> Bounds:
        return self.distribution.quantiles(p)


@dataclass(frozen=True)
class NoBand(Result):
    """Bounds that say nothing, or NaN when no density at all is accepted."""

    reason: Outcome

    @classmethod
    def for_empty_set(cls, chosen: ChosenSettings, settings: Settings) -> "NoBand":
        return cls(chosen, Outcome.REJECTED if settings.may_raise_M else Outcome.EMPTY)

    @property
    def outcome(self) -> Outcome:
        return self.reason

    def _filled(self, like: Array, lower: float, upper: float) -> Bounds:
        if self.reason is Outcome.EMPTY:
            lower = upper = np.nan
        return np.full(like.shape, lower), np.full(like.shape, upper)

    def band(self, x: Array) -> Bounds:
        return self._filled(x, 0.0, np.inf)

    def stochastic_band(self, x: Array) -> Bounds:
        return self.band(x)

    def probability(self, start: Array, stop: Array) -> Bounds:
        return self.cdf_band(start)

    def cdf_band(self, x: Array) -> Bounds:
        return self._filled(x, 0.0, 1.0)

    def quantile_band(self, p: Array) -> Bounds:
        return self._filled(p, -np.inf, np.inf)

    @property
    def gap(self) -> float:
        return np.nan
