"""The adaptive band as the second release made it. Only bands that it stored use this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.grid_band import EDGE, GRID, GridCdfBand
from kotlarski_sk._methods.adaptive.envelope import smoothed
from kotlarski_sk._methods.adaptive.prior import EDGES, NODES
from kotlarski_sk._methods.adaptive.result import AdaptiveResult

N_DRAWS = 200

_DENSITY_STRETCH, _PROBABILITY_STRETCH = 1.85, 1.65
_STEEP_SHARE, _PEAK_SHARE = 1.15, 0.6
_TAIL_SHARE = 0.015


@dataclass(frozen=True)
class FirstEditionResult(AdaptiveResult):
    """The stretched distances from the draws' median to their outer quantiles."""

    def _envelope(self, values: Array, stretch: float, shares: Array, curve: bool) -> Bounds:
        low, middle, high = np.quantile(values, [_TAIL_SHARE, 0.5, 1 - _TAIL_SHARE], axis=0)
        distances = np.array([middle - low, high - middle])
        distances = smoothed(distances, 1 + shares) if curve else (1 + shares) * distances
        distances *= stretch * self.envelope.factor
        return middle - distances[0], middle + distances[1]

    def _probability_bounds(self, values: Array, steepness: Array, curve: bool) -> Bounds:
        lower, upper = self._envelope(values, _PROBABILITY_STRETCH, _STEEP_SHARE * steepness, curve)
        return lower - self.envelope.unseen_mass, upper + self.envelope.unseen_mass

    def _density_at_nodes(self) -> Bounds:
        shares = _STEEP_SHARE * self.draws.steepness(NODES)
        shares = shares + np.outer([0, _PEAK_SHARE], self.draws.peakedness())
        return self._envelope(self.draws.densities, _DENSITY_STRETCH, shares, curve=True)

    def _far_density(self, z: Array) -> Array:
        return np.zeros(z.shape)

    @cached_property
    def distribution(self) -> GridCdfBand:  # type: ignore[override]
        values, steepness = self.draws.distributions, self.draws.steepness(EDGES)
        lower, upper = self._probability_bounds(values, steepness, curve=True)
        lower, upper = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)
        lower, upper = np.interp(GRID, EDGES, lower), np.interp(GRID, EDGES, upper)
        radius = float(max(upper[0], 1 - lower[-1]) / smoothness.far_mass(np.array(EDGE)))
        return GridCdfBand(lower, upper, radius)

    def probability(self, start: Array, stop: Array) -> Bounds:
        ends = self.standardised(np.array([start, stop]))
        masses = np.diff(self.draws.distributions_at(ends), axis=1)[:, 0]
        return self._probability_bounds(masses, self.draws.steepness(ends).max(axis=0), curve=False)
