"""The weighted sample of pairs that every method starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.design import Design, Scores

_BLOCK = 2048  # points at a time: bounds memory, and keeps the waves in cache

Features = Callable[..., Array]
"""Maps the two measurements of some points to one row a feature and one column a point."""


@dataclass(frozen=True)
class Sample:
    """Pairs of measurements with weights.

    A mean is Σ mass · g, and its variance Σ variance_weights · (g - mean)². With W the total
    weight, those are w/W² for counts and w²/W² for survey weights. `resolution` is the step of
    the lattice that the points were spread on or rounded to, or zero if there is none.
    `origin_error` is the sd of an error that all of `first` shares, and that no row shows.
    `standardised` says that the origin and the unit were estimated from the sample itself.
    `first_column` is the column that each `first` came from, if they are not all from one.
    With a `design` the points are rows, and variances come from it.
    """

    first: Array
    second: Array
    mass: Array
    variance_weights: Array
    resolution: float = 0.0
    origin_error: float = 0.0
    standardised: bool = False
    first_column: Array | None = None
    design: Design | None = None

    @cached_property
    def size(self) -> float:
        """The effective number of rows, from the weights alone."""
        return float(1 / self.variance_weights.sum())

    @cached_property
    def clustering(self) -> float:
        """The variance of the mean measurement, over what it would be without the design."""
        if self.design is None:
            return 1.0
        level = (self.first + self.second)[None]
        without = replace(self, design=None).covariance_of_means(level).item()
        return self.covariance_of_means(level).item() / without if without > 0 else 1.0

    @cached_property
    def degrees_of_freedom(self) -> float:
        """Of a variance from the design; fewer than its own count if the clusters are uneven."""
        if self.design is None or not self.design.degrees_of_freedom:
            return np.inf if self.design is None else 0.0
        return max(1.0, self.design.degrees_of_freedom * self.design.evenness(self.mass))

    @cached_property
    def means(self) -> Array:
        """The mean of each measurement."""
        return np.array([self.mass @ self.first, self.mass @ self.second])

    @cached_property
    def covariance(self) -> Array:
        """The covariance matrix of the two measurements."""
        centred = np.stack([self.first, self.second]) - self.means[:, None]
        return (centred * self.mass) @ centred.T

    def rescaled(self, origins: Array, scale: float) -> "Sample":
        """The sample with each measurement's origin removed, in units of `scale`."""
        return replace(
            self,
            first=(self.first - origins[0]) / scale,
            second=(self.second - origins[1]) / scale,
            resolution=self.resolution / scale,
            origin_error=self.origin_error / scale,
        )

    def subset(self, chosen: Array) -> "Sample":
        """The points where `chosen` is true, as a sample of their own."""
        share = self.mass[chosen].sum()
        mass, variance_weights = self.mass[chosen] / share, self.variance_weights[chosen] / share**2
        return Sample(self.first[chosen], self.second[chosen], mass, variance_weights)

    def transforms(self, frequencies: Array, y: Array, factors: Sequence[Array | float]) -> Array:
        """E[factor · exp(i t y)], one row a factor, for evenly spaced frequencies t."""
        weights = np.array([self.mass * factor for factor in factors], dtype=complex)
        return np.sum([weights[:, at] @ waves(frequencies, y[at]).T for at in self._blocks()], 0)

    def mean_and_covariance(self, features: Features, *labels: Array) -> tuple[Array, Array]:
        """The mean of each real feature, and the sampling covariance of those means.

        Any `labels` have one entry a point, and are passed to `features` after the measurements.
        """
        mean = weighted_sum = products = np.zeros(())
        for at in self._blocks():
            values = features(self.first[at], self.second[at], *(each[at] for each in labels))
            mean = mean + values @ self.mass[at]
            if self.design is None:
                weighted_sum = weighted_sum + values @ self.variance_weights[at]
                scaled = values * np.sqrt(self.variance_weights[at])
                products = products + scaled @ scaled.T
        if self.design is not None:
            return mean, self.design.covariance(self.scores(features, mean, *labels), self.mass)
        cross = np.outer(mean, weighted_sum)
        return mean, products - cross - cross.T + np.outer(mean, mean) / self.size

    def covariance_of_means(self, values: Array) -> Array:
        """The sampling covariance of the means of `values`, which has one column a point."""
        return self.mean_and_covariance(lambda *points: points[2].T, values.T)[1]

    def scores(self, features: Features, mean: Array, *labels: Array) -> Scores:
        """Each point's part in the error of the features' `mean`."""

        def at_points(at: Array) -> Array:
            values = features(*(each[at] for each in (self.first, self.second, *labels)))
            return (values - mean[:, None]) * self.mass[at]

        return at_points

    def _blocks(self) -> list[slice]:
        return [slice(start, start + _BLOCK) for start in range(0, self.mass.size, _BLOCK)]


def waves(frequencies: Array, y: Array) -> Array:
    """exp(i t y) for evenly spaced t, one row each, by products in place of exponentials."""
    values = np.empty((frequencies.size, y.size), dtype=complex)
    values[0] = np.exp(1j * frequencies[0] * y)
    if frequencies.size > 1:
        step = frequencies[1] - frequencies[0]
        turn = values[0] if step == frequencies[0] else np.exp(1j * step * y)
        for row in range(1, frequencies.size):
            np.multiply(values[row - 1], turn, out=values[row])
    return values
