"""The sampling variance of weighted means, with or without a design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Design, Scores

_BLOCK = 2048  # rows at a time: bounds memory, and keeps the features in cache

RowFeatures = Callable[[Array | slice], Array]
"""Maps the positions of some rows to their features: one row a feature, one column a position."""


@dataclass(frozen=True)
class Weighting:
    """A mean is Σ mass · g. Without a design, its variance is Σ variance_weights · (g - mean)².

    With W the total weight, those are w/W² for counts and w²/W² for survey weights.
    """

    mass: Array
    variance_weights: Array
    design: Design | None = None

    @classmethod
    def of(cls, weights: Array, survey: bool, design: Design | None = None) -> "Weighting":
        mass = weights / weights.sum()
        return cls(mass, mass**2 if survey else mass / weights.sum(), design)

    @property
    def unit_mass(self) -> Array:
        """The share of weight of each row that `scores` runs over."""
        return self.mass

    @cached_property
    def size(self) -> float:
        """The effective number of rows, from the weights alone."""
        return float(1 / self.variance_weights.sum())

    @cached_property
    def degrees_of_freedom(self) -> float:
        """Of a variance from the design; fewer than its own count if the clusters are uneven."""
        if self.design is None or not self.design.degrees_of_freedom:
            return np.inf if self.design is None else 0.0
        return max(1.0, self.design.degrees_of_freedom * self.design.evenness(self.mass))

    def blocks(self) -> list[slice]:
        return [slice(start, start + _BLOCK) for start in range(0, self.mass.size, _BLOCK)]

    def mean_and_covariance(self, features: RowFeatures) -> tuple[Array, Array]:
        """The mean of each feature, and the sampling covariance of those means."""
        mean = weighted_sum = products = np.zeros(())
        for at in self.blocks():
            values = features(at)
            mean = mean + values @ self.mass[at]
            if self.design is None:
                weighted_sum = weighted_sum + values @ self.variance_weights[at]
                scaled = values * np.sqrt(self.variance_weights[at])
                products = products + scaled @ scaled.T
        if self.design is not None:
            return mean, self.design.covariance(self.scores(features, mean), self.mass)
        cross = np.outer(mean, weighted_sum)
        return mean, products - cross - cross.T + np.outer(mean, mean) / self.size

    def covariance(self, influences: Array) -> Array:
        """The sampling covariance of the means of `influences`, which has one column a row."""
        return self.mean_and_covariance(lambda at: influences[:, at])[1]

    def scores(self, features: RowFeatures, mean: Array) -> Scores:
        """Each row's part in the error of the features' `mean`."""
        return lambda at: (features(at) - mean[:, None]) * self.mass[at]
