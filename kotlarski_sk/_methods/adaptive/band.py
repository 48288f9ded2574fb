"""The adaptive band: the stretched envelope of the draws. Its level rests on simulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.grid_band import EDGE, GRID, GridBand, GridCdfBand
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._identity.linear_problem import linear_problem
from kotlarski_sk._methods.adaptive.draws import Draws, draws
from kotlarski_sk._methods.adaptive.prior import EDGES, NODES
from kotlarski_sk._methods.common.result import NoBand, Outcome, Result
from kotlarski_sk._methods.common.settings import ChosenSettings, Settings

# These were chosen on the tuning laws of benchmarks/calibration.py.
_DENSITY_STRETCH, _PROBABILITY_STRETCH = 1.85, 1.65  # at alpha = 0.05, where the draws are flat
_STEEP_SHARE, _PEAK_SHARE = 1.15, 0.6  # added to the stretch at a jump, and above a corner
_TAIL_SHARE = 0.015
_NOTCH_WIDTH, _SMOOTHING = 3.0, 2.0  # the sds of two Gaussian filters, in nodes
_INDEPENDENT_PLACES = 5

_LARGEST_DISPERSION = 25.0  # residuals five times as large as the noise allows


def fit(data: PreparedData, settings: Settings) -> "AdaptiveResult":
    """Fit the adaptive band. It is found in standardised units, whatever `standardize` says."""
    sample, unit = data.standardised, data.spread / data.scale
    return AdaptiveResult(
        ChosenSettings(0, np.nan, linear_problem(sample).frequencies / unit),
        draws(sample, settings.seed),
        settings.alpha,
        sample.size / max(1, sample.clustering),
        sample.degrees_of_freedom,
        (data.centre - data.loc) / data.scale,
        unit,
    )


def envelope(
    values: Array,
    stretch: float,
    alpha: float,
    degrees_of_freedom: float,
    steepness: Array | float = 0.0,
    peakedness: Array | float = 0.0,
    curve: bool = True,
) -> Bounds:
    """Bounds at level 1 - alpha on each column of `values`, which has one row a draw.

    The distances from the median to the outer draws are multiplied by `stretch`, and by more where
    the density is steep or peaked, since the priors round off edges and corners. At other levels
    than 95% they change in proportion to Bonferroni's critical value for a few independent places.
    """
    low, middle, high = np.quantile(values, [_TAIL_SHARE, 0.5, 1 - _TAIL_SHARE], axis=0)
    distances = np.array([middle - low, high - middle])
    shares = 1 + _STEEP_SHARE * steepness + np.array([[0], [_PEAK_SHARE]]) * peakedness
    if curve:  # a finite number of draws leaves notches and corners
        distances = np.maximum(distances, gaussian_filter1d(distances, _NOTCH_WIDTH))
    distances = gaussian_filter1d(shares * distances, _SMOOTHING) if curve else shares * distances
    critical, reference = ndtri(np.array([alpha, 0.05]) / (2 * _INDEPENDENT_PLACES))
    factor = stretch * as_student(-critical, degrees_of_freedom) / -reference
    return middle - factor * distances[0], middle + factor * distances[1]


@dataclass(frozen=True)
class AdaptiveResult(Result):
    """The draws' x is (x - origin) / unit, for x in the units of the result."""

    draws: Draws
    alpha: float
    size: float
    degrees_of_freedom: float
    origin: float
    unit: float

    def unless_rejected(self) -> Result:
        """This band, or none if no density comes near the data. In a hull, M decides that."""
        if self.draws.dispersion > _LARGEST_DISPERSION:
            return NoBand(self.chosen, Outcome.REJECTED)
        return self

    @property
    def unseen_mass(self) -> float:
        """The most that a region can hold and yet, with probability alpha, have no row in it."""
        return float(-np.log(self.alpha) / self.size)

    @cached_property
    def density(self) -> GridBand:
        shape = self.draws.steepness(NODES), self.draws.peakedness()
        lower, upper = envelope(
            self.draws.densities, _DENSITY_STRETCH, self.alpha, self.degrees_of_freedom, *shape
        )
        upper = np.maximum(upper, self.unseen_mass)  # in each sd
        # Past the grid the bound falls from its last value, as fast as a smoothness class's does.
        radius = float(upper[[0, -1]].max() / smoothness.far_envelope(np.array(EDGE)))
        return GridBand(np.interp(GRID, NODES, lower), np.interp(GRID, NODES, upper), radius)

    @cached_property
    def distribution(self) -> GridCdfBand:
        values, steepness = self.draws.distributions, self.draws.steepness(EDGES)
        lower, upper = self._probability_bounds(values, steepness, curve=True)
        # Made monotone by widening, since the envelope is noisy and holds at no one node for sure.
        lower, upper = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)
        lower, upper = np.interp(GRID, EDGES, lower), np.interp(GRID, EDGES, upper)
        radius = float(max(upper[0], 1 - lower[-1]) / smoothness.far_mass(np.array(EDGE)))
        return GridCdfBand(lower, upper, radius)

    def _probability_bounds(self, values: Array, steepness: Array, curve: bool) -> Bounds:
        lower, upper = envelope(
            values,
            _PROBABILITY_STRETCH,
            self.alpha,
            self.degrees_of_freedom,
            steepness,
            curve=curve,
        )
        return lower - self.unseen_mass, upper + self.unseen_mass

    def _standardised(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return (x - self.origin) / self.unit

    def band(self, x: Array) -> Bounds:
        lower, upper = self.density(self._standardised(x))
        return lower / self.unit, upper / self.unit

    def stochastic_band(self, x: Array) -> Bounds:
        return self.band(x)

    def cdf_band(self, x: Array) -> Bounds:
        return self.distribution(self._standardised(x))

    def quantile_band(self, p: Array) -> Bounds:
        lower, upper = self.distribution.quantiles(p)
        return self.origin + self.unit * lower, self.origin + self.unit * upper

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self._standardised(np.array([start, stop]))
        masses = np.diff(self.draws.distributions_at(ends), axis=1)[:, 0]
        return self._probability_bounds(masses, self.draws.steepness(ends).max(axis=0), curve=False)

    @property
    def gap(self) -> float:
        return 0.0
