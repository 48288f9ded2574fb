"""Priors on the curvature of log f, with tails heavy enough for an edge or a peak in one place.

A density is given by a point: a Gaussian process g at the knots, followed by the slope of log f
at zero. Then -(log f)″ = unit · sinh(g + asinh(1 / unit)), so the origin is the standard normal.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import block_diag

from kotlarski_sk._arrays import Array

_STEPS = np.arange(-80, 81)
_WARPED = 0.02 * _STEPS + 1.75e-6 * _STEPS**3

NODES = 2 * np.sinh(_WARPED)
"""In standardised units: 0.04 apart at the centre, and reaching just past ±12."""

EDGES = np.concatenate([NODES[:1], (NODES[:-1] + NODES[1:]) / 2, NODES[-1:]])
WIDTHS = np.diff(EDGES)
"""The cell that each node stands for."""

# The constants of the priors were chosen on the tuning laws of benchmarks/calibration.py.
_ROUGH_LENGTH, _ROUGH_LEVEL, _SMOOTH_LENGTH = 0.8, 0.5, 0.6
_LEVEL_VARIANCE, _SLOPE_SD = 0.25, 3.0
# Each row: whether the process is rough, the unit, the factor on a negative g, and the sds.
_FAMILIES = (
    (True, 0.5, 0.35, (0.2, 0.5, 1.0, 1.7, 2.6, 4.0)),  # valleys are rarer than peaks
    (True, 0.5, 1.0, (1.5, 2.5)),
    (False, 20.0, 1.0, (0.02, 0.06, 0.15, 0.35, 0.8)),  # sinh is nearly linear here
    (False, 20.0, 1.0, (0.003, 0.008, 0.035, 0.1, 0.23, 0.55)),
)
N_BAND_PRIORS = sum(len(family[-1]) for family in _FAMILIES[:-1])
"""The last family serves the point estimate alone, which gains from more trust in smoothness."""

_LARGEST_G = 9.0  # the density then falls to nothing within one cell
_LEAST_LOG_MASS = -60.0  # exp is slow to underflow


@dataclass(frozen=True)
class Priors:
    """One entry a prior. For a point root @ z with z ~ N(0, I), C⁻¹ point is dual_root @ z."""

    covariance: Array
    root: Array
    dual_root: Array
    unit: Array
    dip: Array
    rough: Array

    def masses(self, which: Array, points: Array) -> Array:
        """The mass of each cell, for each point under its prior."""
        parameters = points.copy()
        parameters[:, :-1] = self.unit[which] * np.sinh(self._bent(which, points))
        logs = parameters @ log_density_basis().T
        logs -= logs.max(axis=1, keepdims=True)
        masses = np.exp(np.maximum(logs, _LEAST_LOG_MASS, out=logs), out=logs)
        masses *= WIDTHS / (masses @ WIDTHS)[:, None]
        return masses

    def slopes(self, which: Array, points: Array) -> Array:
        """The derivative of each coefficient of `log_density_basis` in its own coordinate."""
        g, slopes = self._bent(which, points), np.ones_like(points)
        factor = np.where(g < 0, self.dip[which], 1) * (np.abs(g) < _LARGEST_G)
        slopes[:, :-1] = self.unit[which] * np.cosh(g) * factor
        return slopes

    def _bent(self, which: Array, points: Array) -> Array:
        g = points[:, :-1] + np.arcsinh(1 / self.unit[which])
        return np.clip(np.maximum(g, self.dip[which] * g), -_LARGEST_G, _LARGEST_G)


@lru_cache(maxsize=1)
def priors() -> Priors:
    distance = 2 * np.abs(_WARPED[::2, None] - _WARPED[::2])
    scaled = np.sqrt(3) * distance / _SMOOTH_LENGTH
    kernels = {
        True: np.exp(-distance / _ROUGH_LENGTH) + _ROUGH_LEVEL,
        False: (1 + scaled) * np.exp(-scaled),  # Matérn 3/2
    }
    rows = [(rough, unit, dip, sd) for rough, unit, dip, sds in _FAMILIES for sd in sds]
    covariance = np.array(
        [
            block_diag(sd**2 * kernels[rough] + _LEVEL_VARIANCE / (1 + unit**2), _SLOPE_SD**2)
            for rough, unit, _, sd in rows
        ]
    )
    rough, units, dips, _ = map(np.array, zip(*rows, strict=True))
    root = np.linalg.cholesky(covariance)
    dual_root = np.linalg.inv(root).swapaxes(1, 2)
    return Priors(covariance, root, dual_root, units[:, None], dips[:, None], rough)


@lru_cache(maxsize=1)
def log_density_basis() -> Array:
    """Takes -(log f)″ at the knots, which are every second node, and the slope at zero to log f."""
    knots = NODES[::2]
    hats = np.column_stack([np.interp(NODES, knots, row) for row in np.eye(knots.size)])
    for _ in range(2):
        hats = cumulative_trapezoid(hats, NODES, axis=0, initial=0)
        hats -= hats[NODES.size // 2]
    return np.column_stack([-hats, NODES])
