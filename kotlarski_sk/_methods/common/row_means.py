"""What the means of the rows' pairs say about the distribution function of X, with no prior.

A pair's mean W is X plus an error E. The distribution function of W gets the band that exact values
would give. The errors then move its bounds, by less the smaller they are. E has the variance of the
half-difference H, and P(E > δ) and P(E < -δ) are each taken to be at most P(|H| > δ).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, expit, logit, ndtr

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.sample import Sample
from kotlarski_sk._hermite.functions import ROOT_TWO_PI
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._memo import computed_once

_MOST_KNOTS = 600
_TIE = 1e-10  # in sd of X
_TAIL_POWER = 0.6  # of 4p(1 - p), which shares the level among the quantiles p
# The exact band fails with probability near z φ(z) · 4.3 n / (n + 18), as simulation shows.
_CROSSINGS, _HALF_CROSSINGS_SIZE = 4.3, 18.0
_SIZE_LEVELS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_GAP_LEVELS = 1 - np.array([0.6, 0.4, 0.25, 0.15, 0.08, 0.04, 0.02, 0.01, 3e-3, 1e-3, 1e-4, 0])
_UNSEEN_GAPS = 3.0  # rows
_MOST_STRETCH = 0.95  # at one, the rows would bound nothing
_GAP_BINS = np.append(np.linspace(0, 0.9, 7), [0.96, 0.99, 1])

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class RowMeans:
    """In standardised units. `lower` and `upper` bound the distribution function of W at `knots`.

    |H| exceeds each of `gaps` with a chance of at most `chances`. Its law is summarised by the
    `typical_gaps` with their `shares`. `shift` and `stretch` allow for errors of the origin and the
    scale. `tie` is the distance between the values that W can take, if it lies on a lattice.
    """

    knots: Array
    lower: Array
    upper: Array
    gaps: Array
    chances: Array
    typical_gaps: Array
    shares: Array
    shift: float
    stretch: float
    tie: float

    @staticmethod
    @computed_once
    def of(sample: Sample, alpha: float) -> "RowMeans":
        gap = np.abs(sample.first - sample.second) / 2
        order = _ordered(gap, sample)
        gap, mass = gap[order], sample.mass[order]
        below = np.cumsum(mass)
        at = np.searchsorted(below, _GAP_LEVELS - _TIE).clip(max=gap.size - 1)
        chances = np.minimum(1 - below[at] + _UNSEEN_GAPS / sample.size, 0.9)
        sums = np.interp(_GAP_BINS, np.append(0, below), np.append(0, np.cumsum(mass * gap)))
        shares = np.diff(_GAP_BINS)
        # Independent rows locate X so well that the allowance for the errors covers the rest.
        located = sample.covariance_of_means((sample.first - sample.second)[None] / 2).item()
        shared = sample.origin_error**2 + max(0, located - mass @ gap**2 / sample.size)
        z = _multiplier(alpha, sample)
        knots, lower, upper = _exact_band(sample, z)
        # It adds in squares to the band's least half-width, as it is apart from the rows' noise.
        own = (
            np.min(np.interp(_SIZE_LEVELS, lower, knots) - np.interp(_SIZE_LEVELS, upper, knots))
            / 2
        )
        own = max(float(own), 0)
        shift = float(np.sqrt(own**2 + z**2 * shared)) - own
        errors = gap[at], chances, np.diff(sums) / shares, shares
        stretch = min(z * sample.stretch_error / 2, _MOST_STRETCH)
        return RowMeans(knots, lower, upper, *errors, shift, stretch, sample.step / 2)

    def displacement(self, x: Array) -> Array:
        """How far the errors of the origin and the scale can move the rows at x."""
        return self.shift + self.stretch * np.abs(x)

    def exact_lower(self, x: Array) -> Array:
        return np.interp(x, self.knots, self.lower, left=0)

    def exact_upper(self, x: Array) -> Array:
        return np.interp(x, self.knots, self.upper, right=1)

    def for_any_law(self, x: Array) -> Bounds:
        """Bounds on F_X however rough its law, from F_X(x) P(E ≤ δ) ≤ F_W(x + δ) and its mirror."""
        reach, kept = self.gaps[:, None] + self.displacement(x), 1 - self.chances[:, None]
        above = ((1 - self.exact_lower(x - reach)) / kept).min(axis=0)
        return 1 - above, (self.exact_upper(x + reach) / kept).min(axis=0)

    def effect_of_errors(self, nodes: Array) -> Array:
        """The matrix that takes a row of F_X at the `nodes` to F_X - F_W, for symmetric errors."""
        effect, columns = np.eye(nodes.size), np.arange(nodes.size)
        gaps, shares = np.append(self.typical_gaps, -self.typical_gaps), np.tile(self.shares / 2, 2)
        for gap, share in zip(gaps, shares, strict=True):
            place = np.interp(nodes + gap, nodes, columns)
            left = np.minimum(place.astype(int), nodes.size - 2)
            effect[left, columns] -= share * (left + 1 - place)
            effect[left + 1, columns] -= share * (place - left)
        return effect

    @property
    def extent(self) -> tuple[float, float]:
        """Beyond these two points, the rows say no more than they do there."""
        reach = (self.gaps[-1] + self.displacement(self.knots[[0, -1]])) / (1 - self.stretch)
        return self.knots[0] - reach[0], self.knots[-1] + reach[1]


def _ordered(values: Array, sample: Sample) -> Array:
    """The positions of the points that have mass, by rising value."""
    order = np.argsort(values)
    return order[sample.mass[order] > 0]


def _multiplier(alpha: float, sample: Sample) -> float:
    """The standard errors by which the band reaches to either side of the median."""
    crossings = _CROSSINGS * sample.size / (sample.size + _HALF_CROSSINGS_SIZE)

    def excess(z: float) -> float:
        return float(np.log(crossings * z / ROOT_TWO_PI / alpha) - z * z / 2)

    z = brentq(excess, 1, 40) if excess(1) > 0 else 1.0
    return float(as_student(z, sample.degrees_of_freedom))


def _exact_band(sample: Sample, z: float) -> tuple[Array, Array, Array]:
    """Clopper–Pearson limits at the ordered means, at levels that fall toward the tails."""
    average = (sample.first + sample.second) / 2
    order = _ordered(average, sample)
    starts = np.flatnonzero(np.diff(average[order], prepend=-np.inf) > _TIE)
    knots, mass = average[order][starts], np.add.reduceat(sample.mass[order], starts)
    after = np.cumsum(mass)
    sizes = _effective_sizes(sample, average, knots, after)
    if knots.size > _MOST_KNOTS:
        levels = expit(np.linspace(-1, 1, _MOST_KNOTS) * logit(0.5 / sample.size))
        kept = np.unique(np.append(np.searchsorted(after[:-1], levels), [0, knots.size - 1]))
        knots, mass, after = knots[kept], mass[kept], after[kept]
    size, before = sizes(after - mass / 2), after - mass

    def least(beyond: Array) -> Array:
        """Of the mass up to a knot. Tied rows may stand for values on either side of it."""
        count = np.maximum(size * beyond + np.minimum(size * mass, 1), 1e-3)
        share = np.minimum(count / (size + 1), 1 - 1 / (size + 1))
        level = ndtr(-z) * (4 * share * (1 - share)) ** _TAIL_POWER
        return np.nan_to_num(betaincinv(count, np.maximum(size - count, 0) + 1, level))

    lower, upper = least(before), 1 - least(1 - after)
    return knots, np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)


def _effective_sizes(sample: Sample, average: Array, knots: Array, after: Array) -> Curve:
    """At each share, the number of plain rows that would estimate it as well as the sample does."""
    at = np.unique(np.searchsorted(after, _SIZE_LEVELS - _TIE).clip(max=max(knots.size - 2, 0)))
    cuts = knots[at, None] + _TIE

    def below(first: Array, second: Array) -> Array:
        return ((first + second) / 2 <= cuts).astype(float)

    shares, covariance = sample.mean_and_covariance(below)
    # In a thin tail, the variance from a design or from unequal weights is often far too low.
    central = np.minimum(shares, 1 - shares) > _SIZE_LEVELS[2] - 0.05
    least = np.where(central & (sample.design is None), 0.1, 1) / sample.size
    inverse = np.maximum(np.diag(covariance) / np.maximum(shares * (1 - shares), _TIE), least)
    return lambda share: 1 / np.interp(share, shares, inverse)
