"""From the draws to bounds, in standardised units. docs/explanation/adaptive.md has the rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._identity.critical_values import as_student
from kotlarski_sk._methods.adaptive.draws import Draws
from kotlarski_sk._methods.adaptive.prior import EDGES, NODES
from kotlarski_sk._methods.common.row_means import RowMeans

# These were chosen at alpha = 0.05, on the tuning laws and shapes of benchmarks/calibration.py.
# A pair holds the value for a normal law, and the factor on the draws' roughness.
_DENSITY_STRETCH, _PROBABILITY_STRETCH = (2.85, 1.5), (3.4, 0.5)
_DENSITY_DETAIL, _PROBABILITY_DETAIL = (0.05, 0.49), (0.0, 0.06)
_STEEP_SHARE, _PEAK_SHARE = 1.0, 0.5  # added to the stretch at a jump, and above a corner
_DETAIL_POWER, _LEVEL_POWER = 1.7, 0.4  # of the resolution, and of the density round about
_SIDEWAYS, _SPIKE_HEIGHT = 0.17, 0.8
_EFFECT_SHARE, _EFFECT_REACH = 1.5, 2.0  # the reach is in mean absolute errors

_NOTCH_WIDTH, _SMOOTHING, _LEVEL_WIDTH = 3.0, 2.0, 20.0  # the sds of Gaussian filters, in nodes
_INDEPENDENT_PLACES = 5


@dataclass(frozen=True)
class Envelope:
    """The draws' spread, stretched, and an allowance for detail finer than `resolution`."""

    draws: Draws
    resolution: float
    alpha: float
    size: float
    degrees_of_freedom: float

    @cached_property
    def factor(self) -> float:
        """Bonferroni's critical value for a few independent places, over that at the 95% level."""
        critical, reference = -ndtri(np.array([self.alpha, 0.05]) / (2 * _INDEPENDENT_PLACES))
        return float(as_student(critical, self.degrees_of_freedom) / reference)

    @property
    def unseen_mass(self) -> float:
        """The most that a region can hold and yet, with probability alpha, have no row in it."""
        return float(-np.log(self.alpha) / self.size)

    def _scaled(self, constants: tuple[float, float]) -> float:
        return self.factor * (constants[0] + constants[1] * self.draws.roughness)

    def density(self) -> Bounds:
        """At `NODES`. The priors round off edges and corners, so those get more."""
        draws = self.draws
        shares = _STEEP_SHARE * draws.steepness(NODES)
        shares = 1 + shares + np.outer([0, _PEAK_SHARE], draws.peakedness())
        spread = smoothed(_deviations(draws.densities, draws.median), shares)
        level = gaussian_filter1d(draws.median, _LEVEL_WIDTH)
        detail = _DENSITY_DETAIL[0] - _DENSITY_DETAIL[1] * np.expm1(-draws.roughness)
        detail = self.factor * detail * self.resolution**_DETAIL_POWER * level**_LEVEL_POWER
        below, above = draws.overlooked + np.hypot(self._scaled(_DENSITY_STRETCH) * spread, detail)
        return draws.median - below, draws.median + above

    @cached_property
    def middle(self) -> Array:
        """The median of the draws' distribution functions, at `EDGES`."""
        return np.median(self.draws.distributions, axis=0)

    @cached_property
    def _distribution_spread(self) -> Array:
        shares = 1 + _STEEP_SHARE * self.draws.steepness(EDGES)
        spread = smoothed(_deviations(self.draws.distributions, self.middle), shares)
        return np.hypot(self._scaled(_PROBABILITY_STRETCH) * spread, self.unseen_mass)

    def distribution(self, x: Array) -> Bounds:
        """Where the density changes much within the resolution, mass may lie elsewhere in it."""
        density = np.interp(EDGES, NODES, self.draws.median)
        near = np.abs(EDGES[:, None] - EDGES) <= self.resolution
        change = (near * density).max(axis=1) - np.where(near, density, np.inf).min(axis=1)
        detail = self._scaled(_PROBABILITY_DETAIL) * self.resolution * change
        below, above = np.hypot(self._distribution_spread, detail)
        lower = np.interp(x - self._sideways, EDGES, self.middle - below)
        return lower, np.interp(x + self._sideways, EDGES, self.middle + above)

    @cached_property
    def _sideways(self) -> float:
        """A tall peak is narrower than the data can tell, and may be out of place as a whole."""
        height = self.draws.median.max() * np.sqrt(self.draws.dispersion)
        return float(self.factor * _SIDEWAYS * max(height - _SPIKE_HEIGHT, 0) * self.resolution)

    def from_rows(self, rows: RowMeans, x: Array) -> tuple[Bounds, Bounds]:
        """The rows' exact band, less the errors' effect on the draws: as it is, and with room.

        No band can be narrower than the first. The second allows for the effect to be as far off
        as the draws differ, and by more than its own size, as when the errors depend on X.
        """
        effects = self.draws.distributions @ rows.effect_of_errors(EDGES)
        middle = np.median(effects, axis=0)
        near = np.abs(EDGES[:, None] - EDGES) <= _EFFECT_REACH * rows.shares @ rows.typical_gaps
        shares = 1 + _STEEP_SHARE * self.draws.steepness(EDGES)
        below, above = np.hypot(
            self._scaled(_PROBABILITY_STRETCH) * smoothed(_deviations(effects, middle), shares),
            _EFFECT_SHARE * (near * np.abs(middle)).max(axis=1),
        )
        effect, shift = np.interp(x, EDGES, middle), rows.displacement(x) + self._sideways
        exact = rows.exact_lower(x + rows.tie) + effect, rows.exact_upper(x - rows.tie) + effect
        lower = rows.exact_lower(x - shift) + np.interp(x - shift, EDGES, middle - below)
        upper = rows.exact_upper(x + shift) + np.interp(x + shift, EDGES, middle + above)
        return exact, (lower, upper)

    def probability(self, ends: Array, distribution: Array) -> Bounds:
        """For intervals with these two rows of `ends`, where F has the bounds `distribution`.

        What those bounds add to the draws' spread is added here too.
        """
        masses = np.diff(self.draws.distributions_at(ends), axis=1)[:, 0]
        middle = np.median(masses, axis=0)
        shares = 1 + _STEEP_SHARE * self.draws.steepness(ends).max(axis=0)
        spread = self._scaled(_PROBABILITY_STRETCH) * shares * _deviations(masses, middle)
        below, above = np.hypot(spread, self.unseen_mass)
        under, over = self._distribution_spread
        lowered = np.maximum(np.interp(ends, EDGES, self.middle - under) - distribution[0], 0)
        raised = np.maximum(distribution[1] - np.interp(ends, EDGES, self.middle + over), 0)
        return middle - below - raised[0] - lowered[1], middle + above + lowered[0] + raised[1]


def _deviations(values: Array, middle: Array) -> Array:
    """For each column, an sd from the rows below `middle`, and one from those above."""
    sides = np.maximum([middle - values, values - middle], 0)
    return np.sqrt(2 * np.square(sides).mean(axis=1))


def smoothed(distances: Array, shares: Array) -> Array:
    """Their product, without the notches and corners that a finite number of draws leaves."""
    distances = np.maximum(distances, gaussian_filter1d(distances, _NOTCH_WIDTH))
    return gaussian_filter1d(shares * distances, _SMOOTHING)
