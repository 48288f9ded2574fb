"""The weighted sample of pairs that every method starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Design, Scores
from kotlarski_sk._survey.second_phase import SecondPhase
from kotlarski_sk._survey.weighting import RowFeatures, Weighting

Features = Callable[..., Array]
"""Maps the two measurements of some points to one row a feature and one column a point."""


@dataclass(frozen=True)
class Sample:
    """Pairs of measurements with weights. Each may be a mean of several columns.

    `mass`, `variance_weights` and `phase` are as in `Weighting`. `step` is that of
    the lattice that the points were spread on or rounded to, or zero if there is none.
    `origin_error` is the sd of an error that all of `first` shares, and that no row shows.
    `stretch_error` is that of a relative error in the scale of `second`.
    `standardised` says that the origin and the unit were estimated from the sample itself.
    `first_column` labels the sets of points whose `first` has one error law, if there are several.
    With a `design` the points are rows, and variances come from it.
    """

    first: Array
    second: Array
    mass: Array
    variance_weights: Array
    step: float = 0.0
    origin_error: float = 0.0
    standardised: bool = False
    first_column: Array | None = None
    design: Design | None = None
    phase: SecondPhase | None = None
    stretch_error: float = 0.0

    @classmethod
    def of(cls, first: Array, second: Array, weighting: Weighting) -> "Sample":
        weights = weighting.mass, weighting.variance_weights
        return cls(first, second, *weights, design=weighting.design, phase=weighting.phase)

    @cached_property
    def weighting(self) -> Weighting:
        return Weighting(self.mass, self.variance_weights, self.design, self.phase)

    @property
    def size(self) -> float:
        return self.weighting.size

    @property
    def degrees_of_freedom(self) -> float:
        return self.weighting.degrees_of_freedom

    @cached_property
    def clustering(self) -> float:
        """The variance of the mean measurement, over what it would be without the design."""
        if self.design is None:
            return 1.0
        sums = (self.first + self.second)[None]
        without = replace(self, design=None).covariance_of_means(sums).item()
        return self.covariance_of_means(sums).item() / without if without > 0 else 1.0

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
            step=self.step / scale,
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
        blocks = self.weighting.blocks()
        return np.sum([weights[:, at] @ waves(frequencies, y[at]).T for at in blocks], 0)

    def mean_and_covariance(self, features: Features, *labels: Array) -> tuple[Array, Array]:
        """The mean of each real feature, and the sampling covariance of those means.

        Any `labels` have one entry a point, and are passed to `features` after the measurements.
        """
        mean, covariance = self.weighting.mean_and_covariance(self._at_rows(features, labels))
        if self.stretch_error:  # by a whole sd, since a feature may be a step
            stretched = self.second + self.stretch_error * (self.second - self.means[1])
            rows = replace(self, second=stretched)._at_rows(features, labels)
            moved = sum(rows(at) @ self.mass[at] for at in self.weighting.blocks())
            covariance = covariance + np.outer(moved - mean, moved - mean)
        return mean, covariance

    def covariance_of_means(self, values: Array) -> Array:
        """The sampling covariance of the means of `values`, which has one column a point."""
        return self.weighting.covariance(values)

    def scores(self, features: Features, mean: Array, *labels: Array) -> Scores:
        """Each unit's part in the error of the features' `mean`; see `Weighting`."""
        return self.weighting.scores(self._at_rows(features, labels), mean)

    def _at_rows(self, features: Features, labels: tuple[Array, ...]) -> RowFeatures:
        return lambda at: features(*(each[at] for each in (self.first, self.second, *labels)))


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
