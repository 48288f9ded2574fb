"""Bands stored on one fixed grid, and valid between and beyond its nodes.

Every density in the class has bounded curvature, so bounds at the nodes, padded by a little
and joined by straight lines, are bounds everywhere. A look-up then costs the same for every
method, and never depends on the other points in the call.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._hermite import smoothness
from kotlarski_sk._hermite.smoothness import Functionals


def symmetric_grid(*pieces: tuple[float, float]) -> Array:
    """Nodes on both sides of zero, from (end, step) pairs that run outward."""
    half = np.zeros(1)
    for end, step in pieces:
        half = np.append(half, np.arange(half[-1] + step, end + step / 2, step))
    return np.concatenate([-half[:0:-1], half])


EDGE = 12.0
GRID = symmetric_grid((2, 1 / 128), (4, 1 / 64), (8, 1 / 16), (EDGE, 1 / 8))
"""The nodes, in standardised units."""

_STEEPEST_SLOPE = 0.84  # of a density with M = 1: Cramér's bound times √Σ(2j+1)⁻³
_BETWEEN_NODES = 1.05  # the envelopes are read at the nodes, and vary slowly between them


@lru_cache(maxsize=16)
def density_rows(q: int) -> Functionals:
    """The density at every node."""
    return smoothness.density_functionals(GRID, q)


@lru_cache(maxsize=16)
def distribution_rows(q: int) -> Functionals:
    """The distribution function at every node."""
    return smoothness.interval_functionals(np.full(GRID.size, -np.inf), GRID, q)


def _larger_neighbour(values: Array) -> Array:
    return np.maximum(values[:-1], values[1:])


@lru_cache(maxsize=1)
def _interpolation_errors() -> tuple[Array, Array]:
    """How far a density, and its integral, can be from the chord next to each node."""
    steps = np.diff(GRID)
    density = steps**2 / 8 * _larger_neighbour(smoothness.curvature_envelope(GRID))
    distribution = np.minimum(
        steps**2 / 8 * _STEEPEST_SLOPE, steps / 4 * _larger_neighbour(smoothness.envelope(GRID))
    )
    return (
        _BETWEEN_NODES * _larger_neighbour(np.pad(density, 1)),
        _BETWEEN_NODES * _larger_neighbour(np.pad(distribution, 1)),
    )


@dataclass(frozen=True)
class GridBand:
    """Bounds on the density. Beyond the grid they come from the smoothness class alone.

    `lower` is cut at zero on look-up: a cut at the nodes would lift the lines between them.
    """

    lower: Array
    upper: Array
    radius: float

    @classmethod
    def from_nodes(cls, lower: Array, upper: Array, radius: float) -> "GridBand":
        """Pad bounds that hold at the nodes, for the class ‖v‖ ≤ `radius`."""
        pad = radius * _interpolation_errors()[0]
        return cls(lower - pad, np.maximum(upper, np.maximum(lower, 0)) + pad, radius)

    def __call__(self, x: Array) -> Bounds:
        lower, upper = np.interp(x, GRID, self.lower), np.interp(x, GRID, self.upper)
        outside = np.abs(x) > EDGE
        lower[outside] = 0
        upper[outside] = self.radius * smoothness.far_envelope(x[outside])
        return np.maximum(lower, 0), upper


@dataclass(frozen=True)
class GridCdfBand:
    """Monotone bounds on the distribution function, cut to [0, 1] on look-up."""

    lower: Array
    upper: Array
    radius: float

    @classmethod
    def from_nodes(cls, lower: Array, upper: Array, radius: float) -> "GridCdfBand":
        """Pad bounds that hold at the nodes, and tighten them by monotonicity."""
        pad = radius * _interpolation_errors()[1]
        # Tightening comes first: it must leave bounds that hold at the nodes themselves.
        lower = np.maximum.accumulate(np.clip(lower, 0, 1)) - pad
        upper = np.minimum.accumulate(np.clip(upper, 0, 1)[::-1])[::-1] + pad
        # After padding, a node may only move outward, or the lines next to it would lose their pad.
        lower = np.minimum.accumulate(lower[::-1])[::-1]
        upper = np.maximum.accumulate(upper)
        return cls(np.minimum(lower, upper), np.maximum(lower, upper), radius)

    def __call__(self, x: Array) -> Bounds:
        lower, upper = np.interp(x, GRID, self.lower), np.interp(x, GRID, self.upper)
        left, right = x < -EDGE, x > EDGE
        lower[left], upper[right] = 0, 1
        upper[left] = np.minimum(upper[left], self.radius * smoothness.far_mass(x[left]))
        lower[right] = np.maximum(lower[right], 1 - self.radius * smoothness.far_mass(x[right]))
        return np.clip(lower, 0, 1), np.clip(upper, 0, 1)

    def quantiles(self, p: Array) -> Bounds:
        """Bounds on the quantiles: where each bound on the distribution function reaches p."""
        with np.errstate(divide="ignore", over="ignore"):
            reach = self.radius * smoothness.far_mass(np.ones(1))
            far_left = -np.maximum((reach / p) ** 0.4, EDGE)
            far_right = np.maximum((reach / (1 - p)) ** 0.4, EDGE)
        lower = np.where(p <= self.upper[0], far_left, crossing(GRID, self.upper, p, "left"))
        upper = np.where(p >= self.lower[-1], far_right, crossing(GRID, self.lower, p, "right"))
        return lower, upper


def crossing(nodes: Array, values: Array, levels: Array, side: str) -> Array:
    """The first ("left") or last ("right") point where rising `values` meet each level."""
    after = np.searchsorted(values, levels, side="left" if side == "left" else "right")
    after = np.clip(after, 1, nodes.size - 1)
    rise = values[after] - values[after - 1]
    share = np.clip((levels - values[after - 1]) / np.where(rise > 0, rise, 1), 0, 1)
    return nodes[after - 1] + share * (nodes[after] - nodes[after - 1])
