"""The joint law of X and a row's measurements, in standard units.

    Y_k / gain_k = X + offset_k + exp(trend(X) + unevenness · C) · U_k

X, the unit's class of precision C, and the errors U_k are independent. Each U_k has mean zero. A
unit's covariates shift its law of X.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.tables import Reading, Table

CLASSES = np.sqrt(1.5) * np.array([-1.0, 0.0, 1.0])
"""The values of C. They are equally likely, with variance one."""


class Measured(NamedTuple):
    """Some units' (k, n) measurements, and how far the covariates shift each one's law of X."""

    columns: Array
    shifts: Array

    @classmethod
    def alike(cls, rows: Array) -> "Measured":
        """(n, k) rows of units that have no covariates."""
        return cls(rows.T, np.zeros(len(rows)))

    def of(self, rows: Array | slice) -> "Measured":
        return Measured(self.columns[:, rows], self.shifts[rows])

    @property
    def counts(self) -> Array:
        return np.count_nonzero(~np.isnan(self.columns), axis=0)


class Factor(NamedTuple):
    """One law's part in the joint density, at `distances` from its mean in units of its scale."""

    distances: Array
    reading: Reading


@dataclass(frozen=True)
class Model:
    """The laws of X and of each column's error, in that order.

    Each law is a shape, times its scale, moved to its mean. An error's mean is its column's
    offset. Columns beyond the last shape share that one. `trend` is given at the tables' points.
    """

    log_densities: Array
    shape_means: Array
    shape_sds: Array
    means: Array
    scales: Array
    trend: Array
    unevenness: float
    gains: Array | float = 1.0

    @cached_property
    def shape_of(self) -> Array:
        """The number of each law's shape."""
        return np.minimum(np.arange(self.means.size), self.shape_means.size - 1)

    @cached_property
    def sds(self) -> Array:
        """The sd of each law; of an error, at the median level and in the middle class."""
        return self.scales * self.shape_sds[self.shape_of]

    @cached_property
    def log_growth(self) -> float:
        """The rise in the log of the errors' size from one sd below the mean of X to one above."""
        return float(np.diff(self.trend_at(self.means[0] + self.sds[0] * np.array([-1, 1])))[0])

    @cached_property
    def _tables(self) -> list[Table]:
        return [Table(values) for values in (*self.log_densities, self.trend)]

    def trend_at(self, x: Array) -> Array:
        return self._tables[-1].at(x).values

    def centred(self, columns: Array) -> Array:
        """The measurements without their gains and offsets, so that each has the mean X."""
        return columns / np.reshape(self.gains, (-1, 1)) - self.means[1:, None]

    def log_joint(self, measured: Measured, x: Array, classes: Array | float) -> Array:
        """The log density of each row's `centred` measurements and X = x, given C."""
        stretch = np.asarray(self.unevenness * classes)
        if self.trend.any():
            stretch = stretch + self.trend_at(x)
        return self.combined(measured.columns, stretch, self.factors(measured, x, np.exp(-stretch)))

    def factors(self, measured: Measured, x: Array, shrinkage: Array) -> Iterator[Factor]:
        """That of X, and then that of each column. Where a value is missing they mean nothing."""
        yield self._factor(0, x - (self.means[0] + measured.shifts))
        for law, column in enumerate(self.centred(measured.columns), 1):
            errors = np.where(np.isnan(column), 0, column) - x
            errors *= shrinkage
            yield self._factor(law, errors)

    def _factor(self, law: int, distances: Array) -> Factor:
        shape = self.shape_of[law]
        distances *= 1 / self.scales[law]
        return Factor(distances, self._tables[shape].at(distances + self.shape_means[shape]))

    def combined(self, columns: Array, stretch: Array, factors: Iterator[Factor]) -> Array:
        """The log of the factors' product. `stretch` is the log of what multiplies the errors."""
        present, log_scales = ~np.isnan(columns), np.log(self.scales)
        total = next(factors).reading.values - (log_scales[0] + log_scales[1:] @ present)
        total -= stretch * present.sum(axis=0)
        for there, factor in zip(present, factors, strict=True):
            total += factor.reading.values if there.all() else factor.reading.values * there
        return total
