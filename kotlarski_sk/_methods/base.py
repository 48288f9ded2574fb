"""What every method takes and gives. All of it is in standardised units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

import numpy as np

from kotlarski_sk._core.arrays import Array, Bounds
from kotlarski_sk._core.table import DistributionTable

LARGEST_AUTOMATIC_M = 1e7
"""Data that need a rougher density than this are taken to reject the model."""

AUTOMATIC_HEADROOM = 2.0
"""An automatic M is at least this many times the smallest that the data allow."""


@dataclass(frozen=True)
class Settings:
    """Checked settings. None asks for the method's own choice."""

    q: int | None
    M: float
    may_raise_M: bool
    alpha: float
    bootstrap: bool
    max_frequency: float | None
    n_frequencies: int | None
    n_bootstrap: int
    max_iter: int
    seed: int

    def bound_given(self, smallest: float) -> float:
        """The M to use, when the data allow none below `smallest`."""
        if self.may_raise_M and smallest <= LARGEST_AUTOMATIC_M:
            return max(self.M, AUTOMATIC_HEADROOM * smallest)
        return self.M


class Outcome(Enum):
    """Whether there is a band, and if not, why."""

    BAND = "band"
    EMPTY = "empty"
    REJECTED = "rejected"
    UNINFORMATIVE = "uninformative"


@dataclass(frozen=True)
class Tuning:
    """The values that a fit settled on."""

    q: int
    M: float
    frequencies: Array
    critical_value: float = np.nan
    smallest_M: float = np.nan
    eta: float = np.nan
    delta: Array | float = np.nan
    n_iter: int = 1


@dataclass(frozen=True)
class Result(ABC):
    """A fitted confidence set. What few users ask for is solved on first use."""

    tuning: Tuning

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
    def distribution(self) -> DistributionTable:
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
    def for_empty_set(cls, tuning: Tuning, settings: Settings) -> "NoBand":
        return cls(tuning, Outcome.REJECTED if settings.may_raise_M else Outcome.EMPTY)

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
