"""Quantiles, shares, ratios and the Gini in the data's units, each with its own interval."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.estimate import Scale, scale_of
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._estimate.intervals import Figures, Linearisation, critical_value, difference
from kotlarski_sk._estimate.law import law_of
from kotlarski_sk._estimate.scores import LEVELS, MASSES, SCORES
from kotlarski_sk._estimate.uncertainty import Uncertainty, uncertainty
from kotlarski_sk._memo import computed_once

Part = tuple[Array, Array]
"""The estimate, se and bounds of some figures; and their weights on the quantiles at `SCORES`."""


@computed_once
def shape_table(fitted: FittedBand) -> "ShapeTable | None":
    """None if the data say nothing about the shape."""
    scale = scale_of(fitted.data)
    return None if scale is None else ShapeTable(fitted, scale)


@dataclass(frozen=True)
class ShapeTable:
    """Every interval comes from those of the quantiles, found in standardised units."""

    fitted: FittedBand
    scale: Scale

    def figures(
        self, levels: Array, below: Array, above: Array, ratios: Array, gini: bool
    ) -> Figures:
        """In the order of the arguments. `ratios` has a row of two levels for each."""
        (shares, se, lower, upper), weights = self._shares(above)
        parts = [self._quantiles(levels), self._shares(below)]
        parts += [
            (np.array([1 - shares, se, 1 - upper, 1 - lower]), -weights),
            self._ratios(ratios),
        ]
        parts += [self._gini()] if gini else []
        tables, each_weights = zip(*parts, strict=True)
        weights, data = np.nan_to_num(np.vstack(each_weights)), self.scale.data
        sampled, total = (
            np.linalg.norm(errors @ weights.T, axis=0)
            for errors in (self._uncertainty.sampling, self._errors)
        )
        extrapolation = law_of(data).extrapolation
        linear = extrapolation.features, weights @ extrapolation.slopes.T
        shares = sampled / np.where(total > 0, total, 1)
        return Figures(np.hstack(tables), Linearisation(data.standardised, *linear, shares))

    @property
    def _uncertainty(self) -> Uncertainty:
        return uncertainty(self.scale.data, self.fitted.settings.seed)

    @cached_property
    def _centre(self) -> Array:
        return self.scale.standardised(self.fitted.tabled.quantile(LEVELS))

    @cached_property
    def _errors(self) -> Array:
        """Independent errors of one sd in `_centre`, one a row."""
        found = self._uncertainty
        return np.vstack([found.sampling, found.doubts, *self.scale.errors(self._centre)])

    @cached_property
    def _critical(self) -> float:
        sample = self.scale.data.sample
        freedom = min(sample.degrees_of_freedom, sample.size - 1)
        return critical_value(self.fitted.settings.alpha, freedom)

    @cached_property
    def _bounds(self) -> Array:
        """At each level. They hold the interval that exact values would give (Woodruff, 1952)."""
        variances = np.square(self._errors).sum(axis=0) + np.outer([-1, 1], self._uncertainty.lean)
        below, above = self._critical * np.sqrt(np.maximum(variances, 0))
        margin = self._critical * np.sqrt(LEVELS * (1 - LEVELS) / self._uncertainty.size)
        lower = np.interp(LEVELS - margin, LEVELS, self._centre, left=-np.inf)
        upper = np.interp(LEVELS + margin, LEVELS, self._centre, right=np.inf)
        low, high = law_of(self.scale.data).ends
        lower = np.maximum(np.minimum(lower, self._centre - below), np.minimum(low, self._centre))
        upper = np.minimum(np.maximum(upper, self._centre + above), np.maximum(high, self._centre))
        return np.array([lower, upper])

    @cached_property
    def _unit(self) -> Array:
        """The data's units in one standardised unit, at each level."""
        ends = [self.scale.measured(self._centre + step) for step in (-1e-3, 1e-3)]
        return (ends[1] - ends[0]) / 2e-3

    def _quantiles(self, levels: Array) -> Part:
        weights, estimate = _interpolating(levels), self.fitted.tabled.quantile(levels)
        errors = np.linalg.norm(self._errors * self._unit @ weights.T, axis=0)
        unbounded = np.isinf(self._bounds)
        bounds = np.where(unbounded, 0, self._bounds - self._centre) @ weights.T
        bounds += self.scale.standardised(estimate)
        outside = np.array([levels < LEVELS[0], levels > LEVELS[-1]])
        lower, upper = np.where(
            (unbounded @ weights.T > 0) | outside,
            [[-np.inf], [np.inf]],
            bounds,
        )
        table = [estimate, errors, self.scale.measured(lower), self.scale.measured(upper)]
        return np.array(table), weights * self._unit

    def _shares(self, thresholds: Array) -> Part:
        """The levels, next to the estimate, at which a quantile's interval holds the threshold."""
        estimate, z = self.fitted.tabled.cdf(thresholds), self.scale.standardised(thresholds)
        lows, highs = np.nan_to_num(self._bounds, posinf=1e100, neginf=-1e100)
        lower, upper = np.empty((2, z.size))
        for place, start in enumerate(np.searchsorted(self._centre, z).clip(1, SCORES.size - 1)):
            rising = np.maximum.accumulate(lows[start - 1 :])
            falling = np.minimum.accumulate(highs[start::-1])[::-1]
            upper[place] = np.interp(z[place], rising, LEVELS[start - 1 :], right=1)
            lower[place] = np.interp(z[place], falling, LEVELS[: start + 1], left=0)
        lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
        table = [estimate, (upper - lower) / 2 / self._critical, lower, upper]
        return np.array(table), -_interpolating(estimate)

    def _ratios(self, pairs: Array) -> Part:
        """On the scale of logs. A ratio is unknown unless both quantiles are positive."""
        (top, of_top), (bottom, of_bottom) = map(self._quantiles, pairs.T)
        moves = [self._errors @ each.T for each in (of_top, of_bottom)]
        with np.errstate(divide="ignore", invalid="ignore"):
            correlation = (moves[0] * moves[1]).sum(axis=0) / top[1] / bottom[1]
            logs = [np.log(np.maximum(each, 0)) for each in (top, bottom)]
            logs[0][1], logs[1][1] = top[1] / top[0], bottom[1] / bottom[0]
            ratio, error, lower, upper = difference(logs[0], logs[1], correlation)
            weights = of_top / top[0, :, None] - of_bottom / bottom[0, :, None]
        table = np.array([np.exp(ratio), np.exp(ratio) * error, np.exp(lower), np.exp(upper)])
        # A quantile that may be negative leaves the sign of the ratio open.
        table[2, (top[2] < 0) | (bottom[2] < 0)] = -np.inf
        return np.where((top[0] > 0) & (bottom[0] > 0), table, np.nan), weights

    def _gini(self) -> Part:
        """It is unknown unless the mean is clearly positive."""
        values, ranks = self.scale.measured(self._centre), MASSES * (2 * LEVELS - 1)
        mean, errors = MASSES @ values, self._errors * self._unit
        if not mean > self._critical * np.linalg.norm(errors @ MASSES):
            return np.full((4, 1), np.nan), np.zeros((1, SCORES.size))
        gini = ranks @ values / mean
        weights = (ranks - gini * MASSES) / mean
        error = np.linalg.norm(errors @ weights)
        lower, upper = gini * np.exp(self._critical * error / gini * np.array([-1, 1]))
        return np.array([[gini], [error], [lower], [upper]]), (weights * self._unit)[None]


def _interpolating(levels: Array) -> Array:
    """The weights on `LEVELS` that interpolate at each level, one a row."""
    places = np.interp(levels, LEVELS, np.arange(LEVELS.size))
    return np.maximum(1 - np.abs(places[:, None] - np.arange(LEVELS.size)), 0)
