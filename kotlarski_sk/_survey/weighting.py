"""The sampling variance of weighted means, with or without a design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._survey.design import Design, Scores
from kotlarski_sk._survey.second_phase import SecondPhase

_BLOCK = 2048  # rows at a time: bounds memory, and keeps the features in cache

RowFeatures = Callable[[Array | slice], Array]
"""Maps the positions of some rows to their features: one row a feature, one column a position."""


class Term(NamedTuple):
    """What p estimated quantities add to the error of some means.

    `slopes` is (features, p): how each mean moves with each quantity. `parts` is (p, units), dense
    or sparse: each unit's part in the quantities' errors, which are the sums over the units.
    """

    slopes: Array
    parts: Any


@dataclass(frozen=True)
class Weighting:
    """A mean is Σ mass · g. Without a design, its variance is Σ variance_weights · (g - mean)².

    With W the total weight, those are w/W² for counts and w²/W² for survey weights. With a `phase`
    the rows stand for single rows too. The units, whose scores make up a mean's error, are then
    the rows followed by the single rows.
    """

    mass: Array
    variance_weights: Array
    design: Design | None = None
    phase: SecondPhase | None = None

    @classmethod
    def of(cls, weights: Array, survey: bool, design: Design | None = None) -> "Weighting":
        mass = weights / weights.sum()
        return cls(mass, mass**2 if survey else mass / weights.sum(), design)

    def scaled(self, factors: Array, phase: SecondPhase | None = None) -> "Weighting":
        """With each row's weight multiplied. A row times zero keeps its place in the design."""
        factors = factors / (self.mass @ factors)
        mass, variance_weights = self.mass * factors, self.variance_weights * factors**2
        return Weighting(mass, variance_weights, self.design, phase or self.phase)

    @property
    def unit_mass(self) -> Array:
        """The share of weight of each unit that `scores` runs over."""
        return self.mass if self.phase is None else self.phase.unit_mass

    @property
    def unit_design(self) -> Design | None:
        return self.design if self.phase is None or self.design is None else self.phase.design

    @cached_property
    def size(self) -> float:
        """The effective number of rows, from the weights alone. Single rows are not counted."""
        return float(1 / self.variance_weights.sum())

    @cached_property
    def degrees_of_freedom(self) -> float:
        """Of a variance from the design; fewer than its own count if the clusters are uneven."""
        if self.design is None or not self.design.degrees_of_freedom:
            return np.inf if self.design is None else 0.0
        return max(1.0, self.design.degrees_of_freedom * self.design.evenness(self.mass))

    def blocks(self) -> list[slice]:
        return [slice(start, start + _BLOCK) for start in range(0, self.mass.size, _BLOCK)]

    def mean_and_covariance(
        self, features: RowFeatures, terms: Sequence[Term] = ()
    ) -> tuple[Array, Array]:
        """The mean of each feature, and the sampling covariance of those means."""
        if self.design is None and self.phase is None and not terms:
            return self._of_independent_rows(features)
        mean, own = self._mean_and_terms(features)
        scores = self._scores(features, mean, [*own, *terms])
        if (design := self.unit_design) is not None:
            return mean, design.covariance(scores, self.unit_mass)
        roots, covariance = np.sqrt(self._dispersions), np.zeros(())
        for at in np.split(np.arange(roots.size), np.arange(_BLOCK, roots.size, _BLOCK)):
            scaled = scores(at) * roots[at]
            covariance = covariance + scaled @ scaled.T
        return mean, covariance

    def covariance(self, influences: Array, terms: Sequence[Term] = ()) -> Array:
        """The sampling covariance of the means of `influences`, which has one column a row."""
        return self.mean_and_covariance(lambda at: influences[:, at], terms)[1]

    def scores(self, features: RowFeatures, mean: Array, terms: Sequence[Term] = ()) -> Scores:
        """Each unit's part in the error of the features' `mean`."""
        own = [] if self.phase is None else self._mean_and_terms(features)[1]
        return self._scores(features, mean, [*own, *terms])

    @property
    def _dispersions(self) -> Array:
        """A unit's squared score times this is its variance: 1 / w for a count of w, or else 1."""
        if self.phase is not None:
            return self.phase.dispersions
        return self.variance_weights / np.where(self.mass > 0, self.mass, 1) ** 2

    def _of_independent_rows(self, features: RowFeatures) -> tuple[Array, Array]:
        """In one pass over the features."""
        mean = weighted_sum = products = np.zeros(())
        for at in self.blocks():
            values = features(at)
            mean = mean + values @ self.mass[at]
            weighted_sum = weighted_sum + values @ self.variance_weights[at]
            scaled = values * np.sqrt(self.variance_weights[at])
            products = products + scaled @ scaled.T
        cross = np.outer(mean, weighted_sum)
        return mean, products - cross - cross.T + np.outer(mean, mean) / self.size

    def _mean_and_terms(self, features: RowFeatures) -> tuple[Array, list[Term]]:
        """The means, and the terms of a second phase: the features' regression on its spline."""
        phase, mean = self.phase, np.zeros(())
        totals = inflated = np.zeros(())
        for at in self.blocks():
            values = features(at)
            mean = mean + values @ self.mass[at]
            if phase is not None:
                totals = totals + (values * self.mass[at]) @ phase.basis[:, at].T
                inflated = inflated + values @ (self.mass[at] * phase.inflation[at])
        if phase is None:
            return mean, []
        slopes = (totals - np.outer(mean, phase.basis @ self.mass)) @ phase.projection
        # Inflated residuals do not sum to zero, and replicates would take their sum for a change.
        excess = inflated - mean * (self.mass @ phase.inflation) + slopes @ phase.parts.sum(axis=1)
        return mean, [Term(slopes, phase.parts), Term(-excess[:, None], phase.unit_mass[None])]

    def _scores(self, features: RowFeatures, mean: Array, terms: Sequence[Term]) -> Scores:
        mass = self.mass if self.phase is None else self.mass * self.phase.inflation

        def own(at: Array) -> Array:
            return (features(at) - mean[:, None]) * mass[at]

        def with_terms(at: Array) -> Array:
            values = np.sum([term.slopes @ term.parts[:, at] for term in terms], axis=0)
            rows = at < mass.size
            if rows.any():
                values[:, rows] += own(at[rows])
            return values

        return with_terms if terms else own
